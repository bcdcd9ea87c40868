//! The kernels that only an encoder needs. It keeps all samples in 16 bits, at depths up to 10.

use super::scalar::costs as scalar;
use super::{Instructions, Shape, TransformArray, View, simd};

/// `level = (|coefficient| * scale + rounding / 256 of a step) >> shift`, with the coefficient's
/// sign.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quantization {
    pub scale: u32,
    pub shift: u32,
    pub rounding: u32,
}

/// Compares two blocks whose sides are powers of two from 4 to 64.
type CostFn = fn(View<u16>, View<u16>, Shape) -> u32;

/// The table of an encoder's kernels: SAD, SSD, SATD, residuals and quantization.
pub(crate) struct CostKernels {
    /// The sum of the absolute differences.
    pub sad: CostFn,
    /// The sum of the squared differences.
    pub ssd: CostFn,
    /// The sum of the absolute values of the differences' Hadamard transform, on about the scale of
    /// `sad`.
    pub satd: CostFn,
    /// The first square block less the second. The last argument is their side.
    pub subtract: fn(&mut TransformArray<i16>, View<u16>, View<u16>, usize),
    /// Fills the levels, a multiple of 16, and tells whether any is not zero.
    pub quantize: fn(&mut [i16], &TransformArray<i16>, Quantization) -> bool,
}

impl CostKernels {
    pub(super) const SCALAR: Self = Self {
        sad: scalar::sad,
        ssd: scalar::ssd,
        satd: scalar::satd,
        subtract: scalar::subtract,
        quantize: scalar::quantize,
    };

    /// The fastest kernels that this processor runs. All give the same results, so a stream does
    /// not depend on it.
    pub fn best() -> Self {
        Instructions::allowed().find_map(simd::cost_kernels).unwrap_or(Self::SCALAR)
    }
}

//! The number types that kernels work in.

use std::fmt::Debug;
use std::ops::{Add, AddAssign, Mul, Shr};

use super::{Instructions, Kernels, simd};

/// A sample of a picture.
pub(crate) trait Sample:
    Copy + Default + Debug + PartialEq + Into<u16> + Send + Sync + 'static
{
    const IS_BYTE: bool = size_of::<Self>() == 1;

    /// `value` is within the bit depth.
    fn new(value: i32) -> Self;

    fn get(self) -> i32 {
        i32::from(self.into())
    }

    fn clipped(value: i32, depth: u32) -> Self {
        Self::new(value.max(0).min((1 << depth) - 1))
    }
}

impl Sample for u8 {
    fn new(value: i32) -> Self {
        value as u8
    }
}

impl Sample for u16 {
    fn new(value: i32) -> Self {
        value as u16
    }
}

/// A coefficient, a residual, or an interpolated sample.
pub(crate) trait Wide:
    Copy + Default + Debug + PartialEq + Into<i32> + Send + Sync + 'static
{
    /// Holds a row of these, each times a transform coefficient.
    type Sum: Copy
        + Default
        + From<i32>
        + Into<i64>
        + Add<Output = Self::Sum>
        + AddAssign
        + Mul<Output = Self::Sum>
        + Shr<u32, Output = Self::Sum>;

    fn saturated(value: i32) -> Self;

    fn get(self) -> i32 {
        self.into()
    }
}

impl Wide for i16 {
    type Sum = i32;

    fn saturated(value: i32) -> Self {
        value.clamp(i16::MIN.into(), i16::MAX.into()) as i16
    }
}

impl Wide for i32 {
    type Sum = i64;

    /// Stops far beyond any legal value, yet early enough that a few of these can be added.
    fn saturated(value: i32) -> Self {
        value.clamp(-1 << 26, 1 << 26)
    }
}

/// A choice of number types that is wide enough for a sequence.
pub(crate) trait Precision: Sized + 'static {
    type Sample: Sample;
    type Wide: Wide;

    /// `None` if the processor has not these instructions, or the types are too wide for them.
    fn simd_kernels(_: Instructions) -> Option<Kernels<Self>> {
        None
    }
}

/// For 8 bits.
pub(crate) struct Bytes;
/// For up to 12 bits.
pub(crate) struct Words;
/// For up to 16 bits, and for extended precision processing at any depth.
pub(crate) struct Extended;

impl Precision for Bytes {
    type Sample = u8;
    type Wide = i16;

    fn simd_kernels(instructions: Instructions) -> Option<Kernels<Self>> {
        simd::kernels(instructions)
    }
}

impl Precision for Words {
    type Sample = u16;
    type Wide = i16;

    fn simd_kernels(instructions: Instructions) -> Option<Kernels<Self>> {
        simd::kernels(instructions)
    }
}

impl Precision for Extended {
    type Sample = u16;
    type Wide = i32;
}

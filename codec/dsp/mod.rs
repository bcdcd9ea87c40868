//! Pixel kernels behind one table, and the only `unsafe` code of the project.
//!
//! [`scalar`] defines what each kernel does. One of [`simd`] takes its place in the table if the
//! processor allows, and must give the same result on every input.
#![allow(unsafe_code)]

mod costs;
mod extensions;
mod instructions;
mod rows;
mod sample;
mod scalar;
mod simd;
pub(crate) mod tables;
#[cfg(test)]
mod tests;

pub(crate) use costs::{CostKernels, Quantization};
pub(crate) use extensions::Extensions;
use instructions::Instructions;
pub(crate) use rows::{Pool, RowWriter, SharedRows};
pub(crate) use sample::{Bytes, Extended, Precision, Sample, Wide, Words};

use crate::picture::IntraMode;

/// How many samples past its last column a kernel may touch in each row. A plane's rows are this
/// much longer.
pub(crate) const ROW_PADDING: usize = 32;
/// The side of the largest prediction block, and the stride of a [`WideBlock`].
pub(crate) const MAX_BLOCK: usize = 64;
/// What is taken off an interpolated sample, so that the worst case still fits in 16 bits.
const WIDE_BIAS: i32 = 1 << 13;

/// Interpolated samples at 14 bits or more.
pub(crate) type WideBlock<W> = [W; MAX_BLOCK * MAX_BLOCK];
/// The coefficients or the residual of a transform block, whose side is the stride.
pub(crate) type TransformArray<W> = [W; 32 * 32];
/// The neighbours of an intra block: up the left side from below, the corner at [`CORNER`], then
/// along the top.
pub(crate) type IntraEdge<S> = [S; 2 * CORNER + 1 + ROW_PADDING];
/// The index in an [`IntraEdge`] of the sample above and left of the block.
pub(crate) const CORNER: usize = 64;

/// Samples to read, from the first one of a block on.
#[derive(Clone, Copy)]
pub(crate) struct View<'a, S> {
    pub samples: &'a [S],
    pub stride: usize,
}

/// Samples to write, from the first one of a block on.
pub(crate) struct ViewMut<'a, S> {
    pub samples: &'a mut [S],
    pub stride: usize,
}

impl<'a, S> View<'a, S> {
    pub fn row(&self, y: usize, width: usize) -> &'a [S] {
        &self.samples[y * self.stride..][..width]
    }

    /// The view that starts `x` columns and `y` rows further on.
    pub fn at(&self, x: usize, y: usize) -> Self {
        Self { samples: &self.samples[y * self.stride + x..], stride: self.stride }
    }
}

impl<S> ViewMut<'_, S> {
    pub fn row(&mut self, y: usize, width: usize) -> &mut [S] {
        &mut self.samples[y * self.stride..][..width]
    }

    /// The view that starts `x` columns and `y` rows further on.
    pub fn at(&mut self, x: usize, y: usize) -> ViewMut<'_, S> {
        ViewMut { samples: &mut self.samples[y * self.stride + x..], stride: self.stride }
    }
}

/// The size of a block, which is even in both directions, and the bit depth of its samples.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub width: usize,
    pub height: usize,
    pub depth: u32,
}

/// Where interpolated samples go.
pub(crate) enum Interpolated<'a, P: Precision> {
    /// To be weighted or averaged later.
    Wide(&'a mut WideBlock<P::Wide>),
    /// Rounded, into the picture.
    Rounded(ViewMut<'a, P::Sample>),
    /// Averaged with another prediction, into the picture.
    Averaged(ViewMut<'a, P::Sample>, &'a WideBlock<P::Wide>),
}

/// The filter of each direction, or `None` at a whole-sample position. The source begins at the
/// first tap.
pub(crate) type FilterTaps<const N: usize> = [Option<&'static [i8; N]>; 2];

/// Explicit weighting: `(a * factors[0] + b * factors[1] + offset) >> shift`, with rounding part of
/// the offset.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Weighting {
    pub factors: [i32; 2],
    pub offset: i32,
    pub shift: u32,
}

/// How a block is transformed: its columns, then its rows. All of its values outside `columns` and
/// `rows` are zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TransformStages {
    /// The rounding shift after the columns.
    pub first_shift: u32,
    pub columns: usize,
    pub rows: usize,
    /// The bits, without the sign, that the first stage is clipped to.
    pub range_bits: u32,
    /// The rounding shift after the rows.
    pub final_shift: u32,
}

/// How to deblock four lines across an edge. With a `tc` of 0 nothing changes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct EdgeSegment {
    /// β: the activity below which the segment is filtered.
    pub beta: u16,
    /// tC: how far a sample may be moved.
    pub tc: u16,
    /// All ones if the side before the edge may be changed, else zero; likewise the side after it.
    pub p_mask: i16,
    pub q_mask: i16,
}

/// Deblocks four segments, in an area of 16 by 8 samples that the view begins with.
///
/// Vertical edges stand at columns 4 and 12, two segments each. A horizontal edge stands at row 4.
pub(crate) type DeblockFn<S> = fn(ViewMut<S>, &[EdgeSegment; 4], u32);
type InterpolateFn<P, const N: usize> =
    fn(Interpolated<P>, View<<P as Precision>::Sample>, FilterTaps<N>, Shape);
type WeightFn<S, W> = fn(ViewMut<S>, [&WideBlock<W>; 2], Weighting, Shape);
type TransformFn<W> = fn(&mut TransformArray<W>, &TransformArray<W>, TransformStages);
type AddResidualFn<S, W> = fn(ViewMut<S>, &TransformArray<W>, u32);
/// The flag asks for the boundary filter, which smooths the first row or column of a luma block in
/// some modes. The kernel may change the edge.
type IntraFn<S> = fn(ViewMut<S>, &mut IntraEdge<S>, IntraMode, bool, u32);
/// Takes the first of the four bands, and their offsets.
type SaoBandFn<S> = fn(ViewMut<S>, usize, [i16; 4], Shape);
/// The source begins one row above and one column left of the block. Takes the edge class and the
/// four offsets.
type SaoEdgeFn<S> = fn(ViewMut<S>, View<S>, usize, [i16; 4], Shape);

/// One sample of a resampled row: the first of the eight samples under its filter, and that filter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ResampleColumn {
    pub start: usize,
    pub taps: [i16; 8],
}

/// Filters a row to another width, which is a multiple of 16, and shifts it down to 14 bits.
type StretchFn = fn(&mut [i16], &[u16], &[ResampleColumn], u32);
/// Sums such rows, each times its tap, and rounds by a shift.
type BlendFn = fn(&mut [u16], &[(&[i16], i16); 8], u32);

/// The table of kernels. A last argument of type `u32` is the bit depth, except in resampling.
///
/// Arrays of four go by block size, from 4x4 to 32x32; arrays of two have vertical edges first.
pub(crate) struct Kernels<P: Precision> {
    pub interpolate_luma: InterpolateFn<P, 8>,
    pub interpolate_chroma: InterpolateFn<P, 4>,
    pub weight: WeightFn<P::Sample, P::Wide>,
    pub inverse_dct: [TransformFn<P::Wide>; 4],
    pub inverse_dst: TransformFn<P::Wide>,
    pub forward_dct: [TransformFn<P::Wide>; 4],
    pub forward_dst: TransformFn<P::Wide>,
    pub add_residual: [AddResidualFn<P::Sample, P::Wide>; 4],
    pub predict_intra: [IntraFn<P::Sample>; 4],
    pub deblock_luma: [DeblockFn<P::Sample>; 2],
    pub deblock_chroma: [DeblockFn<P::Sample>; 2],
    pub sao_band: SaoBandFn<P::Sample>,
    pub sao_edge: SaoEdgeFn<P::Sample>,
    pub stretch_row: StretchFn,
    pub blend_rows: BlendFn,
}

impl<P: Precision> Kernels<P> {
    /// The fastest kernels that this processor runs.
    pub fn best() -> Self {
        Instructions::allowed().find_map(P::simd_kernels).unwrap_or_else(scalar::kernels)
    }
}

/// The taps of each interpolation filter add up to 2 to this power.
const FILTER_BITS: u32 = 6;

/// The bits by which interpolated samples are finer than those of the picture: `shift1` of
/// 8.5.3.3.4.2.
pub(crate) fn extra_precision(depth: u32) -> u32 {
    14u32.saturating_sub(depth).max(2)
}

impl Weighting {
    /// The weighting of one prediction or two, each with its weight and its offset (8.5.3.3.4.3).
    pub fn new(
        first: (i32, i32),
        second: Option<(i32, i32)>,
        log2_denominator: u32,
        depth: u32,
    ) -> Self {
        let log2_wd = log2_denominator + extra_precision(depth);
        let (w0, o0) = first;
        let mut weighting = match second {
            // 8-275, with the offset moved in before the shift, beside the rounding.
            None => {
                Self { factors: [w0, 0], offset: (2 * o0 + 1) << (log2_wd - 1), shift: log2_wd }
            }
            // 8-277
            Some((w1, o1)) => {
                Self { factors: [w0, w1], offset: (o0 + o1 + 1) << log2_wd, shift: log2_wd + 1 }
            }
        };
        // Each prediction lacks the bias, so the offset makes up for it.
        weighting.offset += WIDE_BIAS * (weighting.factors[0] + weighting.factors[1]);
        weighting
    }
}

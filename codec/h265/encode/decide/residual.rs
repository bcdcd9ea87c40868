//! Transforms and quantizes a residual, and reconstructs it as a decoder will.
//!
//! There is no full RDOQ. A dead-zone quantizer gives the levels, and [`zero_out_costly_groups`]
//! then drops the coefficient groups that are not worth their estimated bits.

use super::ModeDecision;
use crate::dsp::{Quantization, TransformArray, TransformStages, View};
use crate::h265::coding::quantization::{chroma_qp, step_size};
use crate::h265::coding::reconstruction::{Reconstruct, ResidualCoding, Transform, TransformBlock};
use crate::picture::ChromaFormat;
use crate::search::cost::bit_in_squared_steps_x256;

/// What is added to a coefficient before it is rounded down, in 256ths of a step. Less than half a
/// step makes a dead zone: a smaller level takes fewer bits.
const INTRA_ROUNDING: u32 = 100;
const INTER_ROUNDING: u32 = 90;

/// The estimated bits of one more level, 4x4 coefficient group or transform block.
const LEVEL_BITS: i64 = 3;
const GROUP_BITS: i64 = 5;
const BLOCK_BITS: i64 = 2;

impl ModeDecision<'_, '_> {
    /// Codes a block whose prediction is in the reconstructor. Gives its levels, or none if all are
    /// zero.
    pub(super) fn code_block(&mut self, block: TransformBlock, is_intra: bool) -> Vec<i16> {
        let TransformBlock { component, x, y, log2_size } = block;
        let costs = &self.settings.costs;
        let depth = self.settings.depth;
        let side = 1 << log2_size;
        let component_qp =
            if component == 0 { self.qp } else { chroma_qp(self.qp, ChromaFormat::Yuv420) };
        let qp = component_qp + 6 * (depth as i32 - 8);

        let [residual, coefficients] = &mut *self.scratch;
        let predicted = self.reconstructor.samples(component, x, y);
        (costs.subtract)(
            residual,
            self.settings.source.view(component, x, y),
            View { samples: predicted.samples, stride: predicted.stride },
            side,
        );

        let transform = if is_intra && component == 0 && log2_size == 2 {
            Transform::Dst
        } else {
            Transform::Dct
        };
        let kernels = self.reconstructor.kernels();
        let forward = if transform == Transform::Dst {
            kernels.forward_dst
        } else {
            kernels.forward_dct[log2_size as usize - 2]
        };
        // Each stage has a gain of `64 * sqrt(side)`. After these shifts, which keep both within 16
        // bits, a coefficient is the orthonormal one times `2^(15 - depth - log2_size)`.
        let stages = TransformStages {
            columns: side,
            rows: side,
            range_bits: 15,
            first_shift: log2_size + depth - 9,
            final_shift: log2_size + 6,
        };
        forward(coefficients, residual, stages);

        // The decoder's step is `levelScale[qp % 6] * 2^(qp / 6) / 64`. So its inverse is `scale`
        // over `2^(14 + qp / 6)`, and the shift takes off the gain of the transform too.
        let scale = ((1 << 20) / step_size(qp % 6)) as u32;
        let shift = (14 + qp as u32 / 6) + (15 - depth - log2_size);
        let rounding = if is_intra { INTRA_ROUNDING } else { INTER_ROUNDING };
        let quantization = Quantization { scale, shift, rounding };
        let levels = &mut residual[..side * side];
        let lambda_percent = self.settings.lambda_percent();
        if !(costs.quantize)(levels, coefficients, quantization)
            || !zero_out_costly_groups(levels, coefficients, side, quantization, lambda_percent)
        {
            return Vec::new();
        }

        // The decoder's routine takes a list of the levels that are not zero. A zero is written
        // too, and overwritten by the next level, which saves a branch.
        let sparse = &mut *self.coefficients;
        sparse.count = 0;
        for (start, row) in (0..).step_by(4).zip(levels.as_chunks::<4>().0) {
            if *row == [0; 4] {
                continue;
            }
            for (position, &level) in (start..).zip(row) {
                sparse.positions[sparse.count] = position;
                sparse.levels[sparse.count] = level.into();
                sparse.count += usize::from(level != 0);
            }
        }
        self.reconstructor.make_residual(
            block,
            sparse,
            &ResidualCoding { transform, qp, matrix: None, is_rotated: false, rdpcm: None },
        );
        self.reconstructor.add_residual(block);
        levels.to_vec()
    }
}

/// Zeroes the 4x4 groups whose levels remove less distortion than their bits are worth. Tells
/// whether what is left is worth a coded block.
///
/// All amounts are in 256ths of a squared quantizer step. A coefficient of `x` steps leaves an
/// error of `x^2` without a level, and `(x - l)^2` with the level `l`, which so gains `2xl - l^2`.
fn zero_out_costly_groups(
    levels: &mut [i16],
    coefficients: &TransformArray<i16>,
    side: usize,
    quantization: Quantization,
    lambda_percent: u32,
) -> bool {
    let Quantization { scale, shift, .. } = quantization;
    let bit_x256 = i64::from(bit_in_squared_steps_x256(lambda_percent));
    let gain = |(level, coefficient): (&i16, &i16)| {
        let level = i64::from(level.abs());
        let exact_x256 = i64::from((u32::from(coefficient.unsigned_abs()) * scale) >> (shift - 8));
        level * (2 * exact_x256 - 256 * level) - bit_x256 * LEVEL_BITS * level.min(1)
    };

    let mut profit = 0;
    let log2_groups_across = side.ilog2() - 2;
    for group in 0..side * side / 16 {
        let left = (4 * group) & (side - 1);
        let top = 4 * (group >> log2_groups_across);
        let rows = [0, 1, 2, 3].map(|y| (top + y) * side + left);
        if rows.iter().all(|&start| levels[start..start + 4] == [0; 4]) {
            continue;
        }

        // Each group but the first has a flag, and moves the last position further out.
        let overhead_bits = if left + top == 0 { 0 } else { GROUP_BITS + (left + top) as i64 / 4 };
        let mut net = -bit_x256 * overhead_bits;
        for start in rows {
            let row = &levels[start..start + 4];
            if row != [0; 4] {
                net += row.iter().zip(&coefficients[start..start + 4]).map(gain).sum::<i64>();
            }
        }
        if net > 0 {
            profit += net;
        } else {
            for &start in &rows {
                levels[start..start + 4].fill(0);
            }
        }
    }
    profit > bit_x256 * BLOCK_BITS
}

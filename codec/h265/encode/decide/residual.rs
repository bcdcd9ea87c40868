//! Transforms and quantizes what prediction leaves, and reconstructs it as a decoder will.

use super::Decider;
use crate::dsp::{Quantization, Stages, TransformArray, View};
use crate::h265::coding::quantization::{chroma_qp, step_size};
use crate::h265::coding::reconstruction::{Reconstruct, ResidualCoding, Transform, TransformBlock};
use crate::picture::ChromaFormat;

/// What is added to a coefficient before it is rounded down, in 256ths of a step.
const INTRA_ROUNDING: u32 = 100;
const INTER_ROUNDING: u32 = 90;

/// About what it takes to code one more level, 4x4 group or block.
const LEVEL_BITS: i64 = 3;
const GROUP_BITS: i64 = 5;
const BLOCK_BITS: i64 = 2;

impl Decider<'_, '_> {
    /// Codes a block whose prediction is in the reconstructor. Gives its levels, or none if all are
    /// zero.
    pub(super) fn code_block(&mut self, block: TransformBlock, is_intra: bool) -> Vec<i16> {
        let TransformBlock { component, x, y, log2_size } = block;
        let costs = &self.task.costs;
        let depth = self.task.depth;
        let side = 1 << log2_size;
        let qp = if component == 0 { self.qp } else { chroma_qp(self.qp, ChromaFormat::Yuv420) }
            + 6 * (depth as i32 - 8);
        let [residual, coefficients] = &mut *self.scratch;
        let predicted = self.reconstructor.samples(component, x, y);
        (costs.subtract)(
            residual,
            self.task.source.view(component, x, y),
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
        let stages = Stages {
            columns: side,
            rows: side,
            range_bits: 15,
            first_shift: log2_size + depth - 9,
            final_shift: log2_size + 6,
        };
        forward(coefficients, residual, stages);

        // The scale is the inverse of the decoder's step, and the shift takes off the transform's
        // gain too.
        let scale = ((1 << 20) / step_size(qp % 6)) as u32;
        let shift = 29 + qp as u32 / 6 - depth - log2_size;
        let how = Quantization {
            scale,
            shift,
            rounding: if is_intra { INTRA_ROUNDING } else { INTER_ROUNDING },
        };
        let levels = &mut residual[..side * side];
        if !(costs.quantize)(levels, coefficients, how)
            || !prune(levels, coefficients, side, how, self.task.lambda_percent())
        {
            return Vec::new();
        }
        let sparse = &mut *self.coefficients;
        sparse.count = 0;
        for (start, row) in
            (0..).step_by(4).zip(levels.as_chunks::<4>().0).filter(|(_, row)| **row != [0; 4])
        {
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

/// Zeroes the 4x4 groups, or the whole block, whose levels take away less distortion than their
/// bits are worth. Tells whether any level is left.
///
/// In squared steps of the quantizer, a level `l` for a coefficient `x` takes away `2xl - l^2`, and
/// a bit is worth `2^(-8/3)` times the factor of lambda, at every QP.
fn prune(
    levels: &mut [i16],
    coefficients: &TransformArray<i16>,
    side: usize,
    how: Quantization,
    lambda_percent: u32,
) -> bool {
    let bit_x256 = i64::from(lambda_percent) * 403 / 1000;
    let mut profit = 0;
    let log2_groups = side.ilog2() - 2;
    for (left, top) in
        (0..side * side / 16).map(|group| ((4 * group) & (side - 1), 4 * (group >> log2_groups)))
    {
        let rows = [0, 1, 2, 3].map(|y| (top + y) * side + left);
        if rows.iter().all(|&start| levels[start..start + 4] == [0; 4]) {
            continue;
        }
        let gain = |(level, coefficient): (&i16, &i16)| {
            let level = i64::from(level.abs());
            let exact_x256 =
                i64::from((u32::from(coefficient.unsigned_abs()) * how.scale) >> (how.shift - 8));
            level * (2 * exact_x256 - 256 * level) - bit_x256 * LEVEL_BITS * level.min(1)
        };
        let of_row = |start: usize| {
            levels[start..start + 4]
                .iter()
                .zip(&coefficients[start..start + 4])
                .map(gain)
                .sum::<i64>()
        };
        let overhead = if left + top == 0 { 0 } else { GROUP_BITS + (left + top) as i64 / 4 };
        let net = rows
            .into_iter()
            .filter(|&start| levels[start..start + 4] != [0; 4])
            .map(of_row)
            .sum::<i64>()
            - bit_x256 * overhead;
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

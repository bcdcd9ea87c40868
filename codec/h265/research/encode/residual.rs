//! Transforms and quantizes a residual.
//!
//! There is no full RDOQ. A dead-zone quantizer gives the levels, trailing levels of 1 are dropped
//! by an estimate of their bits, and the block is then compared with an empty one by its real cost.

use super::{LAMBDA_PERCENT, MacroblockEncoder};
use crate::dsp::{ROW_PADDING, View};
use crate::h265::cabac_writer::BitCounter;
use crate::h265::research::macroblock::{CellBlock, Macroblock};
use crate::search::cost::{Cost, bit_in_squared_steps_x256};
use crate::search::effort::Effort;

/// A block in raster order, with room for the kernels to read past it.
pub(super) type BlockSamples = [u16; 64 + ROW_PADDING];

/// What is added to a coefficient before it is rounded down, in 256ths of a step.
const INTRA_ROUNDING: u32 = 104;
const INTER_ROUNDING: u32 = 92;
/// What a bit is worth, in 256ths of a squared step.
const BIT_X256: i32 = bit_in_squared_steps_x256(LAMBDA_PERCENT) as i32;
/// About what a last level of 1 takes, and each zero between it and the level before, in quarter
/// bits.
const LAST_QUARTER_BITS: i32 = 14;
const GAP_QUARTER_BITS: i32 = 2;

/// The length that is worth its bits, found by dropping trailing levels of 1.
///
/// For a coefficient of `x` steps, dropping a level of 1 raises the squared error from `(x - 1)^2`
/// to `x^2`, which is by `2x - 1`.
fn pruned_length(levels: &[i16], steps_x256: &[u32]) -> usize {
    let length_within =
        |end: usize| levels[..end].iter().rposition(|&level| level != 0).map_or(0, |last| last + 1);
    let mut length = length_within(levels.len());
    let mut best_length = length;
    let mut best_gain = 0;
    let mut gain = 0;
    while length > 0 && levels[length - 1].abs() == 1 {
        let shorter = length_within(length - 1);
        let quarter_bits = LAST_QUARTER_BITS + GAP_QUARTER_BITS * (length - 1 - shorter) as i32;
        let added_error = 2 * steps_x256[length - 1] as i32 - 256;
        gain += BIT_X256 * quarter_bits / 4 - added_error;
        if gain > best_gain {
            best_gain = gain;
            best_length = shorter;
        }
        length = shorter;
    }
    best_length
}

impl MacroblockEncoder<'_, '_> {
    /// Gives a block its levels, or none if they are not worth their bits, and moves `counter` on
    /// past them. Returns its distortion and its reconstruction.
    pub(super) fn code_block(
        &self,
        mb: &mut Macroblock,
        block: CellBlock,
        prediction: View<u16>,
        counter: &mut BitCounter,
    ) -> (u32, BlockSamples) {
        let side = block.side;
        let count = block.samples();
        let source = self.source(block.square(mb.area));

        let mut samples: BlockSamples = [0; _];
        let mut residual = [0; 64];
        let rows = samples.chunks_exact_mut(side).zip(residual.chunks_exact_mut(side));
        for (y, (samples, residual)) in rows.take(side).enumerate() {
            samples.copy_from_slice(prediction.row(y, side));
            let pairs = source.row(y, side).iter().zip(samples);
            for (difference, (wanted, predicted)) in residual.iter_mut().zip(pairs) {
                *difference = wanted.wrapping_sub(*predicted) as i16;
            }
        }
        let error = |samples: &BlockSamples| {
            (self.costs.ssd)(source, View { samples, stride: side }, self.shape(side))
        };

        // Transform, and quantize in the order of the scan.
        let transformer = self.slice.transformer(mb, block);
        let scan = self.slice.scans.of(&mb.info, block);
        let mut coefficients = [0; 64];
        let mut steps_x256 = [0; 64];
        transformer.forward(&residual, &mut coefficients);
        let rounding = if mb.info.is_intra() { INTRA_ROUNDING } else { INTER_ROUNDING };
        let levels = &mut mb.levels[block.span()];
        for ((level, steps), &at) in levels.iter_mut().zip(&mut steps_x256).zip(scan) {
            let coefficient = coefficients[usize::from(at) % 64];
            *steps = transformer.quantizer.steps_x256(at.into(), coefficient);
            *level = ((*steps + rounding) >> 8) as i16 * coefficient.signum() as i16;
        }
        let length = pruned_length(levels, &steps_x256);

        // The cost without levels.
        let plain_error = error(&samples);
        let mut coded = counter.clone();
        mb.info.set_length(block, 0);
        self.slice.block(counter, mb, block);
        if length == 0 {
            return (plain_error, samples);
        }

        // The cost with them.
        mb.info.set_length(block, length);
        self.slice.block(&mut coded, mb, block);
        transformer.inverse(mb.levels_of(block), scan, &mut residual);
        let mut corrected = samples;
        let top = (1 << self.slice.depth) - 1;
        for (sample, correction) in corrected[..count].iter_mut().zip(residual) {
            *sample = (*sample as i16 + correction).max(0).min(top) as u16;
        }
        let coded_error = error(&corrected);
        if self.lambda.cost(coded_error, coded.bits) >= self.lambda.cost(plain_error, counter.bits)
        {
            mb.info.set_length(block, 0);
            return (plain_error, samples);
        }
        *counter = coded;
        (coded_error, corrected)
    }

    /// Codes the luma of a macroblock that is predicted as a whole, choosing the transform size of
    /// each quarter. Gives its distortion.
    pub(super) fn code_luma(&self, mb: &mut Macroblock, prediction: View<u16>) -> u32 {
        let mut counter = self.counter();
        let mut total = 0;
        for quarter in 0..4 {
            let mut best_cost = Cost::WORST;
            let mut best = (0, mb.clone(), counter.clone());
            for is_split in [false, true] {
                let mut trial = mb.clone();
                let mut scratch = counter.clone();
                let mut after = counter.clone();
                trial.info.is_split[quarter] = is_split;
                let mut distortion = 0;
                for block in CellBlock::of_quarter(quarter, is_split) {
                    let (x, y) = block.offset();
                    let (error, _) =
                        self.code_block(&mut trial, block, prediction.at(x, y), &mut scratch);
                    distortion += error;
                }

                // The quarter is counted again as a whole, since its flags depend on all its
                // blocks.
                self.slice.quarter(&mut after, &mut trial, quarter);
                let cost = self.lambda.cost(distortion, after.bits);
                let is_empty = trial.info.lengths[4 * quarter] == 0;
                if cost < best_cost {
                    best_cost = cost;
                    best = (distortion, trial, after);
                }
                // Smaller blocks seldom help where the large one has found nothing.
                if is_empty && self.settings.effort < Effort::Slow {
                    break;
                }
            }
            let (distortion, chosen, after) = best;
            total += distortion;
            *mb = chosen;
            counter = after;
        }
        total
    }
}

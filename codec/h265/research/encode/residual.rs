//! Transforms and quantizes what prediction leaves.

use super::{Coder, LAMBDA_PERCENT};
use crate::dsp::{ROW_PADDING, View};
use crate::h265::encode::config::Effort;
use crate::h265::research::macroblock::{Block, Macroblock};
use crate::search::bins::Counter;
use crate::search::cost::Cost;

/// A block in raster order, with room for the kernels to read past it.
pub(super) type Samples = [u16; 64 + ROW_PADDING];

/// What is added to a coefficient before it is rounded down, in 256ths of a step.
const INTRA_ROUNDING: u32 = 104;
const INTER_ROUNDING: u32 = 92;
/// What a bit is worth, in 256ths of a squared step: `2^(-8/3)` times the factor of lambda, at
/// every QP.
const BIT: i32 = LAMBDA_PERCENT as i32 * 403 / 1000;
/// About what a last level of 1 takes, and each zero between it and the level before, in quarter
/// bits.
const LAST_QUARTER_BITS: i32 = 14;
const GAP_QUARTER_BITS: i32 = 2;

/// The length that is worth its bits. In squared steps, a level of 1 for a coefficient `x` takes
/// away `2x - 1`.
fn pruned_length(levels: &[i16], steps_x256: &[u32]) -> usize {
    let length_within =
        |end: usize| levels[..end].iter().rposition(|&level| level != 0).map_or(0, |last| last + 1);
    let mut length = length_within(levels.len());
    let mut best = (0, length);
    let mut gain = 0;
    while length > 0 && levels[length - 1].abs() == 1 {
        let shorter = length_within(length - 1);
        let quarter_bits = LAST_QUARTER_BITS + GAP_QUARTER_BITS * (length - 1 - shorter) as i32;
        gain += BIT * quarter_bits / 4 - (2 * steps_x256[length - 1] as i32 - 256);
        best = best.max((gain, shorter));
        length = shorter;
    }
    best.1
}

impl Coder<'_, '_> {
    /// Gives a block its levels, or none if they are not worth their bits, and moves `counter` on
    /// past them. Returns its distortion and its reconstruction.
    pub(super) fn code_block(
        &self,
        mb: &mut Macroblock,
        block: Block,
        prediction: View<u16>,
        counter: &mut Counter,
    ) -> (u32, Samples) {
        let side = block.side;
        let count = block.samples();
        let source = self.source(block.square(mb.area));
        let mut samples: Samples = [0; _];
        let mut residual = [0; 64];
        for (y, (samples, residual)) in samples
            .chunks_exact_mut(side)
            .zip(residual.chunks_exact_mut(side))
            .take(side)
            .enumerate()
        {
            samples.copy_from_slice(prediction.row(y, side));
            for (to, (a, b)) in residual.iter_mut().zip(source.row(y, side).iter().zip(samples)) {
                *to = a.wrapping_sub(*b) as i16;
            }
        }
        let error = |samples: &Samples| {
            (self.costs.ssd)(source, View { samples, stride: side }, self.shape(side))
        };
        let transformer = self.slice.transformer(mb, block);
        let scan = self.slice.scans.of(&mb.outline, block);
        let mut coefficients = [0; 64];
        let mut steps_x256 = [0; 64];
        transformer.forward(&residual, &mut coefficients);
        let rounding = if mb.outline.is_intra() { INTRA_ROUNDING } else { INTER_ROUNDING };
        let levels = &mut mb.levels[block.span()];
        for ((level, steps), &at) in levels.iter_mut().zip(&mut steps_x256).zip(scan) {
            let coefficient = coefficients[usize::from(at) % 64];
            *steps = transformer.quantizer.steps_x256(at.into(), coefficient);
            *level = ((*steps + rounding) >> 8) as i16 * coefficient.signum() as i16;
        }
        let length = pruned_length(levels, &steps_x256);
        let plain_error = error(&samples);
        let mut coded = counter.clone();
        mb.outline.set_length(block, 0);
        self.slice.block(counter, mb, block);
        if length == 0 {
            return (plain_error, samples);
        }
        mb.outline.set_length(block, length);
        self.slice.block(&mut coded, mb, block);
        transformer.inverse(mb.levels_of(block), scan, &mut residual);
        let mut corrected = samples;
        let top = (1 << self.slice.depth) - 1;
        for (to, it) in corrected[..count].iter_mut().zip(residual) {
            *to = (*to as i16 + it).max(0).min(top) as u16;
        }
        let coded_error = error(&corrected);
        if self.lambda.cost(coded_error, coded.bits) >= self.lambda.cost(plain_error, counter.bits)
        {
            mb.outline.set_length(block, 0);
            return (plain_error, samples);
        }
        *counter = coded;
        (coded_error, corrected)
    }

    /// Codes the luma of a macroblock that is predicted as a whole, and gives its distortion.
    pub(super) fn code_luma(&self, mb: &mut Macroblock, prediction: View<u16>) -> u32 {
        let mut counter = self.counter();
        let mut total = 0;
        for quarter in 0..4 {
            let mut best = (Cost::WORST, 0, mb.clone(), counter.clone());
            for is_split in [false, true] {
                let mut trial = mb.clone();
                let mut scratch = counter.clone();
                let mut after = counter.clone();
                trial.outline.is_split[quarter] = is_split;
                let code = |block: Block| {
                    let (x, y) = block.offset();
                    self.code_block(&mut trial, block, prediction.at(x, y), &mut scratch).0
                };
                let distortion: u32 = Block::of_quarter(quarter, is_split).map(code).sum();
                self.slice.quarter(&mut after, &mut trial, quarter);
                let cost = self.lambda.cost(distortion, after.bits);
                let is_empty = trial.outline.lengths[4 * quarter] == 0;
                if cost < best.0 {
                    best = (cost, distortion, trial, after);
                }
                // Smaller blocks seldom help where the large one has found nothing.
                if is_empty && self.task.effort < Effort::Slow {
                    break;
                }
            }
            total += best.1;
            *mb = best.2;
            counter = best.3;
        }
        total
    }
}

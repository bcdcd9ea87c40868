//! Chooses intra modes: all are ranked by their Hadamard cost, and the best few are coded.

use super::{Contest, Decider};
use crate::h265::coding::grid::Area;
use crate::h265::coding::intra_modes;
use crate::h265::coding::motion::Partition;
use crate::h265::coding::reconstruction::{IntraBlock, Reconstruct, TransformBlock};
use crate::h265::encode::config::Effort;
use crate::h265::encode::unit::{LumaMode, Predicted, Residual};
use crate::h265::encode::write::{Counter, block_levels};
use crate::picture::{ChromaFormat, IntraMode};
use crate::search::cost::{Bits, Cost};

fn mode_bits(mode: IntraMode, probable: [IntraMode; 3]) -> Bits {
    Bits::whole(
        probable.iter().position(|&it| it == mode).map_or(6, |index| 2 + index.min(1) as u32),
    )
}

fn area_of(square: TransformBlock) -> Area {
    Area::square(square.x, square.y, square.log2_size)
}

impl Decider<'_, '_> {
    pub(super) fn set_intra_mode(&mut self, area: Area, mode: IntraMode) {
        let stride = self.grid.width / 4;
        for y in area.y / 4..(area.y + area.height) / 4 {
            self.intra_modes[y * stride + area.x / 4..][..area.width / 4].fill(mode);
        }
    }

    fn probable_modes(&self, TransformBlock { x, y, .. }: TransformBlock) -> [IntraMode; 3] {
        let at = |x: usize, y: usize| self.intra_modes[y / 4 * (self.grid.width / 4) + x / 4];
        let above = if y.is_multiple_of(1 << self.grid.log2_ctb_size) {
            IntraMode::DC
        } else {
            at(x, y - 1)
        };
        intra_modes::most_probable(if x == 0 { IntraMode::DC } else { at(x - 1, y) }, above)
    }

    fn predict(&mut self, square: TransformBlock, mode: IntraMode) {
        self.reconstructor
            .predict_intra(self.grid, IntraBlock { square, mode, is_lossless: false });
    }

    fn estimate(&mut self, square: TransformBlock, mode: IntraMode, bits: Bits) -> Cost {
        self.predict(square, mode);
        self.lambda
            .root()
            .cost(self.measure(self.task.costs.satd, square.component, area_of(square)), bits)
    }

    /// Tries every fourth direction, then closes in on the best. Gives up if even the flat and the
    /// probable modes are far worse than `rival`.
    fn estimate_modes(
        &mut self,
        square: TransformBlock,
        probable: [IntraMode; 3],
        rival: Cost,
    ) -> Vec<(Cost, IntraMode)> {
        let mut estimates: Vec<(Cost, IntraMode)> = Vec::with_capacity(24);
        let mut add = |estimates: &mut Vec<(Cost, IntraMode)>, mode: IntraMode| {
            if !estimates.iter().any(|&(_, tried)| tried == mode) {
                estimates.push((self.estimate(square, mode, mode_bits(mode, probable)), mode));
            }
        };
        for mode in probable.into_iter().chain([IntraMode::PLANAR, IntraMode::DC]) {
            add(&mut estimates, mode);
        }
        if estimates.iter().all(|&(cost, _)| !cost.is_within(rival, 14)) {
            return Vec::new();
        }
        for mode in (2..35).step_by(4) {
            add(&mut estimates, IntraMode(mode));
        }
        for step in [2, 1] {
            let best = estimates
                .iter()
                .filter(|(_, mode)| *mode > IntraMode::DC)
                .min()
                .map_or(2, |(_, mode)| mode.0);
            for mode in [best - step, best + step].into_iter().filter(|mode| (2..35).contains(mode))
            {
                add(&mut estimates, IntraMode(mode));
            }
        }
        estimates
    }

    /// Codes a luma block with the best of its modes, unless none comes near `rival`.
    fn luma_block(
        &mut self,
        square: TransformBlock,
        start: &Counter,
        rival: Cost,
    ) -> Option<(LumaMode, Vec<i16>)> {
        let probable = self.probable_modes(square);
        let mut ranked = self.estimate_modes(square, probable, rival);
        let &(estimate, mut mode) =
            ranked.iter().min().filter(|(cost, _)| cost.is_within(rival, 9))?;
        let tries = match self.task.effort {
            Effort::Fast => 1,
            Effort::Medium => 3,
            Effort::Slow => 6,
        };
        ranked.retain(|(cost, _)| cost.is_within(estimate, 10));
        ranked.sort_unstable();
        let finalists = &ranked[..ranked.len().min(tries)];
        let mut best = (Cost::WORST, None);
        // The favourite goes last, so that its reconstruction is most often the one in the
        // reconstructor.
        for &(_, candidate) in finalists.iter().rev().filter(|_| finalists.len() > 1) {
            self.predict(square, candidate);
            let levels = self.code_block(square, true);
            let mut counter = Counter { bits: mode_bits(candidate, probable), ..start.clone() };
            if !levels.is_empty() {
                block_levels(&mut counter, square, Some(candidate), &levels);
            }
            let cost = self
                .lambda
                .cost(self.measure(self.task.costs.ssd, 0, area_of(square)), counter.bits);
            if cost < best.0 {
                best = (cost, (candidate == finalists[0].1).then_some(levels));
                mode = candidate;
            }
        }
        let levels = best.1.unwrap_or_else(|| {
            self.predict(square, mode);
            self.code_block(square, true)
        });
        Some((LumaMode { mode, probable }, levels))
    }

    /// `rival` is the Hadamard cost of the best inter prediction.
    pub(super) fn try_intra(&mut self, contest: &mut Contest, rival: Cost) {
        self.try_partition(contest, Partition::Whole, rival);
        let has_detail = contest.best_unit().is_some_and(|unit| {
            matches!(unit.prediction, Predicted::Intra(..)) && !unit.residual.is_empty()
        });
        if contest.blank.area.width == 8 && has_detail {
            self.try_partition(contest, Partition::Quarters, Cost::WORST);
        }
    }

    fn try_partition(&mut self, contest: &mut Contest, partition: Partition, rival: Cost) {
        let area = contest.blank.area;
        let mut luma = Vec::new();
        let mut residual =
            Residual { is_split: partition != Partition::Whole, ..Residual::default() };
        for (quarter, square) in Residual::blocks(area, residual.is_split, 0..1) {
            let Some((mode, levels)) = self.luma_block(square, &contest.start, rival) else {
                return;
            };
            self.set_intra_mode(area_of(square), mode.mode);
            luma.push(mode);
            residual.levels[quarter][0] = levels;
        }
        let blocks: Vec<(usize, TransformBlock)> =
            Residual::blocks(area, residual.is_split, 1..3).collect();
        let mode_of = |listed| intra_modes::chroma(listed, luma[0].mode, ChromaFormat::Yuv420);
        let choices = [None, Some(0), Some(1), Some(2), Some(3)];
        let chroma = choices
            .into_iter()
            .take(if self.task.effort == Effort::Fast { 2 } else { 5 })
            .min_by_key(|&listed| {
                let bits = Bits::whole(if listed.is_some() { 2 } else { 0 });
                self.estimate(blocks[0].1, mode_of(listed), bits)
                    + self.estimate(blocks[1].1, mode_of(listed), bits)
            });
        for (quarter, square) in blocks {
            self.predict(square, mode_of(chroma.flatten()));
            residual.levels[quarter][square.component] = self.code_block(square, true);
        }
        let prediction = Predicted::Intra(luma, chroma.flatten());
        self.offer(contest, contest.candidate(partition, prediction, residual));
    }
}

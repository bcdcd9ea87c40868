//! Intra mode decision: modes are ranked by SATD, and the best few are coded in full for RDO.

use std::ops::Range;

use super::{CuCandidates, MIN_CU_SIZE, ModeDecision};
use crate::h265::cabac_writer::BitCounter;
use crate::h265::coding::grid::Area;
use crate::h265::coding::intra_modes;
use crate::h265::coding::motion::Partition;
use crate::h265::coding::reconstruction::{IntraBlock, Reconstruct, TransformBlock};
use crate::h265::encode::config::Effort;
use crate::h265::encode::unit::{CuPrediction, LumaMode, Residual};
use crate::h265::encode::write::block_levels;
use crate::picture::{ChromaFormat, IntraMode};
use crate::search::cost::{BitCost, Cost};

const ANGULAR_MODES: Range<u8> = 2..35;

// Limits on SATD costs, in eighths.
/// Angular modes are tried only if planar, DC or an MPM is within this of the inter cost.
const FIRST_MODES_WITHIN_EIGHTHS: u64 = 14;
/// A block is coded in full only if its best mode is within this of the inter cost.
const BEST_MODE_WITHIN_EIGHTHS: u64 = 9;
/// Other modes are coded in full only if they are within this of the best mode.
const FINALISTS_WITHIN_EIGHTHS: u64 = 10;

/// How many luma modes are coded in full, at most.
fn max_finalists(effort: Effort) -> usize {
    match effort {
        Effort::Fast => 1,
        Effort::Medium => 3,
        Effort::Slow => 6,
    }
}

/// The bins of a luma mode: a flag, and then `mpm_idx` or five bits.
fn mode_bits(mode: IntraMode, probable: [IntraMode; 3]) -> BitCost {
    match probable.iter().position(|&mpm| mpm == mode) {
        Some(0) => BitCost::whole(2),
        Some(_) => BitCost::whole(3),
        None => BitCost::whole(6),
    }
}

fn area_of(block: TransformBlock) -> Area {
    Area::square(block.x, block.y, block.log2_size)
}

impl ModeDecision<'_, '_> {
    pub(super) fn set_intra_mode(&mut self, area: Area, mode: IntraMode) {
        let stride = self.grid.width / 4;
        for y in area.y / 4..(area.y + area.height) / 4 {
            self.intra_modes[y * stride + area.x / 4..][..area.width / 4].fill(mode);
        }
    }

    /// The most probable modes (8.4.2). A neighbour in the CTB above counts as DC.
    fn probable_modes(&self, TransformBlock { x, y, .. }: TransformBlock) -> [IntraMode; 3] {
        let at = |x: usize, y: usize| self.intra_modes[y / 4 * (self.grid.width / 4) + x / 4];
        let above = if y.is_multiple_of(1 << self.grid.log2_ctb_size) {
            IntraMode::DC
        } else {
            at(x, y - 1)
        };
        let left = if x == 0 { IntraMode::DC } else { at(x - 1, y) };
        intra_modes::most_probable(left, above)
    }

    fn predict(&mut self, block: TransformBlock, mode: IntraMode) {
        self.reconstructor
            .predict_intra(self.grid, IntraBlock { square: block, mode, is_lossless: false });
    }

    /// The SATD cost of a mode.
    fn estimate(&mut self, block: TransformBlock, mode: IntraMode, bits: BitCost) -> Cost {
        self.predict(block, mode);
        let satd = self.measure(self.settings.costs.satd, block.component, area_of(block));
        self.lambda.root().cost(satd, bits)
    }

    /// Tries every fourth angle, then closes in on the best. Gives nothing if planar, DC and the
    /// MPMs are all far worse than `inter_cost`.
    fn estimate_modes(
        &mut self,
        block: TransformBlock,
        probable: [IntraMode; 3],
        inter_cost: Cost,
    ) -> Vec<(Cost, IntraMode)> {
        let mut estimates: Vec<(Cost, IntraMode)> = Vec::with_capacity(24);
        let mut add = |estimates: &mut Vec<(Cost, IntraMode)>, mode: IntraMode| {
            if !estimates.iter().any(|&(_, tried)| tried == mode) {
                estimates.push((self.estimate(block, mode, mode_bits(mode, probable)), mode));
            }
        };

        for mode in probable.into_iter().chain([IntraMode::PLANAR, IntraMode::DC]) {
            add(&mut estimates, mode);
        }
        let is_near = |cost: Cost| cost.is_within(inter_cost, FIRST_MODES_WITHIN_EIGHTHS);
        if !estimates.iter().any(|&(cost, _)| is_near(cost)) {
            return Vec::new();
        }

        for mode in ANGULAR_MODES.step_by(4) {
            add(&mut estimates, IntraMode(mode));
        }
        for step in [2, 1] {
            let angular = estimates.iter().filter(|(_, mode)| *mode > IntraMode::DC);
            let best = angular.min().map_or(ANGULAR_MODES.start, |(_, mode)| mode.0);
            for mode in [best - step, best + step] {
                if ANGULAR_MODES.contains(&mode) {
                    add(&mut estimates, IntraMode(mode));
                }
            }
        }
        estimates
    }

    /// Codes a luma block with the best of its modes, unless none comes near `inter_cost`.
    fn luma_block(
        &mut self,
        block: TransformBlock,
        start: &BitCounter,
        inter_cost: Cost,
    ) -> Option<(LumaMode, Vec<i16>)> {
        let probable = self.probable_modes(block);
        let mut ranked = self.estimate_modes(block, probable, inter_cost);
        let &(estimate, mut mode) = ranked.iter().min()?;
        if !estimate.is_within(inter_cost, BEST_MODE_WITHIN_EIGHTHS) {
            return None;
        }

        ranked.retain(|(cost, _)| cost.is_within(estimate, FINALISTS_WITHIN_EIGHTHS));
        ranked.sort_unstable();
        let finalists = &ranked[..ranked.len().min(max_finalists(self.settings.effort))];

        // The favourite goes last. If it wins, its reconstruction is in place, and its levels are
        // kept; any other winner is coded once more.
        let mut kept_levels = None;
        if finalists.len() > 1 {
            let mut best_cost = Cost::WORST;
            for &(_, candidate) in finalists.iter().rev() {
                self.predict(block, candidate);
                let levels = self.code_block(block, true);
                let mut counter =
                    BitCounter { bits: mode_bits(candidate, probable), ..start.clone() };
                if !levels.is_empty() {
                    block_levels(&mut counter, block, Some(candidate), &levels);
                }
                let distortion = self.measure(self.settings.costs.ssd, 0, area_of(block));
                let cost = self.lambda.cost(distortion, counter.bits);
                if cost < best_cost {
                    best_cost = cost;
                    mode = candidate;
                    kept_levels = (candidate == finalists[0].1).then_some(levels);
                }
            }
        }
        let levels = kept_levels.unwrap_or_else(|| {
            self.predict(block, mode);
            self.code_block(block, true)
        });
        Some((LumaMode { mode, probable }, levels))
    }

    /// `inter_cost` is the SATD cost of the best inter prediction.
    pub(super) fn try_intra(&mut self, candidates: &mut CuCandidates, inter_cost: Cost) {
        self.try_partition(candidates, Partition::Whole, inter_cost);

        // NxN is tried only where 2Nx2N leads and still needs a residual.
        let has_detail = candidates.best_unit().is_some_and(|unit| {
            matches!(unit.prediction, CuPrediction::Intra(..)) && !unit.residual.is_empty()
        });
        if candidates.blank.area.width == MIN_CU_SIZE && has_detail {
            self.try_partition(candidates, Partition::Quarters, Cost::WORST);
        }
    }

    fn try_partition(
        &mut self,
        candidates: &mut CuCandidates,
        partition: Partition,
        inter_cost: Cost,
    ) {
        let area = candidates.blank.area;
        let mut luma = Vec::new();
        let mut residual =
            Residual { is_split: partition != Partition::Whole, ..Residual::default() };
        for (quarter, block) in Residual::blocks(area, residual.is_split, 0..1) {
            let Some((mode, levels)) = self.luma_block(block, &candidates.start, inter_cost) else {
                return;
            };
            self.set_intra_mode(area_of(block), mode.mode);
            luma.push(mode);
            residual.levels[quarter][0] = levels;
        }

        // The chroma mode is chosen by SATD alone. `None` is the luma mode.
        let blocks: Vec<(usize, TransformBlock)> =
            Residual::blocks(area, residual.is_split, 1..3).collect();
        let mode_of = |listed| intra_modes::chroma(listed, luma[0].mode, ChromaFormat::Yuv420);
        let choices = [None, Some(0), Some(1), Some(2), Some(3)];
        let tries = if self.settings.effort == Effort::Fast { 2 } else { choices.len() };
        let satd_cost = |&listed: &Option<usize>| {
            let bits = BitCost::whole(if listed.is_some() { 2 } else { 0 });
            self.estimate(blocks[0].1, mode_of(listed), bits)
                + self.estimate(blocks[1].1, mode_of(listed), bits)
        };
        let chroma = choices.into_iter().take(tries).min_by_key(satd_cost).flatten();
        for (quarter, block) in blocks {
            self.predict(block, mode_of(chroma));
            residual.levels[quarter][block.component] = self.code_block(block, true);
        }

        let prediction = CuPrediction::Intra(luma, chroma);
        self.offer(candidates, candidates.candidate(partition, prediction, residual));
    }
}

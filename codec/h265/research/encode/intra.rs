//! Intra mode decision: modes are ranked by SATD, and the best few are coded in full for RDO.

use super::residual::BlockSamples;
use super::{MacroblockCandidate, MacroblockEncoder};
use crate::dsp::{ROW_PADDING, View};
use crate::h265::cabac_writer::BitCounter;
use crate::h265::coding::reconstruction::Reconstruct;
use crate::h265::research::contexts as ctx;
use crate::h265::research::macroblock::{CellBlock, LUMA_SAMPLES, Macroblock, MacroblockType};
use crate::h265::research::predict::PredictionEdge;
use crate::h265::research::reconstruct::{area_of, neighbours};
use crate::h265::research::symbols::Symbols;
use crate::picture::research::{MacroblockMode, ResearchMode};
use crate::search::cost::{BitCost, Cost};
use crate::search::effort::Effort;

/// Blocks of 8x8 and 4x4 are tried only if intra 16x16 costs at most so many eighths of inter.
const NXN_WITHIN_EIGHTHS: u64 = 12;
/// The estimated bits of a probable mode, and of any other.
const PROBABLE_MODE_BITS: u32 = 2;
const OTHER_MODE_BITS: u32 = 5;
/// How many modes of a block are coded in full. At the effort `Slow`, all are.
const FAST_FINALISTS: usize = 2;
const MEDIUM_FINALISTS: usize = 6;

/// A macroblock that is decided up to some block.
#[derive(Clone)]
struct PartialMacroblock {
    macroblock: Macroblock,
    counter: BitCounter,
    distortion: u32,
}

impl MacroblockEncoder<'_, '_> {
    /// The best intra macroblock. `inter_cost` is the cost of the best inter one.
    pub(super) fn intra(&mut self, blank: &Macroblock, inter_cost: Cost) -> MacroblockCandidate {
        let PartialMacroblock { macroblock: base, distortion: chroma, .. } = self.chroma(blank);

        // Intra 16x16.
        let square = base.square(0);
        let mut samples = [0; LUMA_SAMPLES + ROW_PADDING];
        let edge = neighbours(&mut self.reconstructor, self.grid, square);
        let mut modes = MacroblockMode::ALL.map(|mode| {
            self.slice.predict_whole(&edge, square, mode, &mut samples);
            let prediction = View { samples: &samples, stride: 16 };
            ((self.costs.satd)(self.source(square), prediction, self.shape(16)), mode)
        });
        modes.sort_by_key(|&(estimate, _)| estimate);
        let mut code_whole = |(_, mode): (u32, MacroblockMode)| {
            let mut mb = base.clone();
            mb.info.kind = MacroblockType::Intra16x16(mode);
            self.slice.predict_whole(&edge, square, mode, &mut samples);
            let luma = self.code_luma(&mut mb, View { samples: &samples, stride: 16 });
            self.price(mb, [luma, chroma])
        };
        let mut whole = code_whole(modes[0]);
        if self.settings.effort == Effort::Slow {
            for &mode in &modes[1..] {
                whole = whole.or(code_whole(mode));
            }
        }
        if !whole.cost.is_within(inter_cost, NXN_WITHIN_EIGHTHS) {
            return whole;
        }

        let mut partial =
            PartialMacroblock { macroblock: base, counter: self.counter(), distortion: 0 };
        for quarter in 0..4 {
            self.quarter(&mut partial, quarter);
        }
        whole.or(self.price(partial.macroblock, [partial.distortion, chroma]))
    }

    fn cost(&self, partial: &PartialMacroblock) -> Cost {
        self.lambda.cost(partial.distortion, partial.counter.bits)
    }

    /// Codes the chroma in each of its modes, and keeps the best.
    fn chroma(&mut self, blank: &Macroblock) -> PartialMacroblock {
        let edges = [1, 2].map(|component| {
            neighbours(&mut self.reconstructor, self.grid, blank.square(component))
        });
        let [mut best, others @ ..] = MacroblockMode::ALL.map(|chroma_mode| {
            let mut macroblock = Macroblock { chroma_mode, ..blank.clone() };
            let mut counter = self.counter();
            let mut distortion = 0;
            counter.tree(chroma_mode as usize, 2, ctx::CHROMA_MODE);
            for (block, edge) in CellBlock::CHROMA.into_iter().zip(&edges) {
                let mut samples: BlockSamples = [0; _];
                self.slice.predict_whole(edge, block.square(blank.area), chroma_mode, &mut samples);
                let prediction = View { samples: &samples, stride: 8 };
                let (error, _) = self.code_block(&mut macroblock, block, prediction, &mut counter);
                distortion += error;
            }
            PartialMacroblock { macroblock, counter, distortion }
        });
        for other in others {
            if self.cost(&other) < self.cost(&best) {
                best = other;
            }
        }
        best
    }

    /// Chooses between one 8x8 block and four 4x4 blocks. Leaves the reconstruction in place, for
    /// the next quarters to be predicted from.
    fn quarter(&mut self, partial: &mut PartialMacroblock, quarter: usize) {
        let after_split_flag = |is_split| {
            let mut partial = partial.clone();
            partial.macroblock.info.is_split[quarter] = is_split;
            self.slice.intra_split(&mut partial.counter, &partial.macroblock.info, quarter);
            partial
        };
        let mut whole = after_split_flag(false);
        let mut split = after_split_flag(true);

        let large = CellBlock { cell: 4 * quarter, side: 8 };
        let samples = self.block(&mut whole, large);
        let is_settled =
            whole.macroblock.info.length(large) == 0 && self.settings.effort < Effort::Slow;

        // The split is given up as soon as its blocks so far cost as much as the whole.
        let mut keeps_ahead = |block| {
            self.block(&mut split, block);
            self.cost(&split) < self.cost(&whole)
        };
        if !is_settled && CellBlock::of_quarter(quarter, true).all(&mut keeps_ahead) {
            *partial = split;
        } else {
            let area = area_of(large.square(whole.macroblock.area));
            self.reconstructor.set_samples(0, area, &samples);
            *partial = whole;
        }
    }

    /// Codes the block in the modes with the least SATD cost, and keeps the best. Gives its
    /// reconstruction.
    fn block(&mut self, partial: &mut PartialMacroblock, block: CellBlock) -> BlockSamples {
        let mb = &mut partial.macroblock;
        let side = block.side;
        let square = block.square(mb.area);
        let code = self.slice.mode_code(&mb.info, block);
        let edge =
            PredictionEdge::new(&neighbours(&mut self.reconstructor, self.grid, square), side);
        let mut samples: BlockSamples = [0; _];

        let mut modes: Vec<ResearchMode> = code.choices().collect();
        if self.settings.effort < Effort::Slow {
            modes.sort_by_cached_key(|&mode| {
                edge.predict(self.slice.tables, mode, &mut samples);
                let prediction = View { samples: &samples, stride: side };
                let satd = (self.costs.satd)(self.source(square), prediction, self.shape(side));
                let bits =
                    if code.is_probable(mode) { PROBABLE_MODE_BITS } else { OTHER_MODE_BITS };
                self.lambda.root().cost(satd, BitCost::whole(bits))
            });
            let is_fast = self.settings.effort == Effort::Fast;
            modes.truncate(if is_fast { FAST_FINALISTS } else { MEDIUM_FINALISTS });
        }

        let mut best_cost = Cost::WORST;
        let mut best = (mb.info, partial.counter.clone(), 0, samples);
        let mut levels = [0; 64];
        for mode in modes {
            let mut counter = partial.counter.clone();
            mb.info.modes[block.cells()].fill(code.code(&mut counter, mode));
            edge.predict(self.slice.tables, mode, &mut samples);
            let prediction = View { samples: &samples, stride: side };
            let (distortion, reconstruction) = self.code_block(mb, block, prediction, &mut counter);
            let cost = self.lambda.cost(distortion, counter.bits);
            if cost < best_cost {
                best_cost = cost;
                best = (mb.info, counter, distortion, reconstruction);
                levels[..block.samples()].copy_from_slice(&mb.levels[block.span()]);
            }
        }

        let (info, counter, distortion, reconstruction) = best;
        mb.levels[block.span()].copy_from_slice(&levels[..block.samples()]);
        mb.info = info;
        partial.counter = counter;
        partial.distortion += distortion;
        self.reconstructor.set_samples(0, area_of(square), &reconstruction);
        reconstruction
    }
}

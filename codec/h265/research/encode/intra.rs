//! Chooses the intra modes and the sizes of their blocks.

use super::residual::Samples;
use super::{Choice, Coder};
use crate::dsp::{ROW_PADDING, View};
use crate::h265::coding::reconstruction::Reconstruct;
use crate::h265::encode::config::Effort;
use crate::h265::research::contexts as ctx;
use crate::h265::research::macroblock::{Block, Kind, LUMA_SAMPLES, Macroblock};
use crate::h265::research::predict::Edge;
use crate::h265::research::reconstruct::{area_of, neighbours};
use crate::h265::research::symbols::Symbols;
use crate::picture::research::{MacroblockMode, ResearchMode};
use crate::search::bins::Counter;
use crate::search::cost::{Bits, Cost};

/// A macroblock that is decided up to some block.
#[derive(Clone)]
struct Draft {
    macroblock: Macroblock,
    counter: Counter,
    distortion: u32,
}

impl Coder<'_, '_> {
    /// `rival` is the cost of the best inter macroblock.
    pub(super) fn intra(&mut self, blank: &Macroblock, rival: Cost) -> Choice {
        let Draft { macroblock: base, distortion: chroma, .. } = self.chroma(blank);
        let square = base.square(0);
        let mut samples = [0; LUMA_SAMPLES + ROW_PADDING];
        let edge = neighbours(&mut self.reconstructor, self.grid, square);
        let mut modes = MacroblockMode::ALL.map(|mode| {
            self.slice.predict_whole(&edge, square, mode, &mut samples);
            (
                (self.costs.satd)(
                    self.source(square),
                    View { samples: &samples, stride: 16 },
                    self.shape(16),
                ),
                mode,
            )
        });
        modes.sort_by_key(|&(estimate, _)| estimate);
        let mut whole = |(_, mode): (u32, MacroblockMode)| {
            let mut mb = base.clone();
            mb.outline.kind = Kind::Whole(mode);
            self.slice.predict_whole(&edge, square, mode, &mut samples);
            let luma = self.code_luma(&mut mb, View { samples: &samples, stride: 16 });
            self.price(mb, [luma, chroma])
        };
        let first = whole(modes[0]);
        let others = if self.task.effort == Effort::Slow { &modes[1..] } else { &[] };
        let whole = others.iter().copied().map(whole).fold(first, Choice::or);
        if !whole.cost.is_within(rival, 12) {
            return whole;
        }
        let mut draft = Draft { macroblock: base, counter: self.counter(), distortion: 0 };
        for quarter in 0..4 {
            self.quarter(&mut draft, quarter);
        }
        whole.or(self.price(draft.macroblock, [draft.distortion, chroma]))
    }

    fn cost(&self, draft: &Draft) -> Cost {
        self.lambda.cost(draft.distortion, draft.counter.bits)
    }

    fn chroma(&mut self, blank: &Macroblock) -> Draft {
        let edges = [1, 2].map(|component| {
            neighbours(&mut self.reconstructor, self.grid, blank.square(component))
        });
        let [first, others @ ..] = MacroblockMode::ALL.map(|chroma_mode| {
            let mut macroblock = Macroblock { chroma_mode, ..blank.clone() };
            let mut counter = self.counter();
            let mut distortion = 0;
            counter.tree(chroma_mode as usize, 2, ctx::CHROMA_MODE);
            for (block, edge) in Block::CHROMA.into_iter().zip(&edges) {
                let mut samples: Samples = [0; _];
                self.slice.predict_whole(edge, block.square(blank.area), chroma_mode, &mut samples);
                distortion += self
                    .code_block(
                        &mut macroblock,
                        block,
                        View { samples: &samples, stride: 8 },
                        &mut counter,
                    )
                    .0;
            }
            Draft { macroblock, counter, distortion }
        });
        others.into_iter().fold(first, |best, other| {
            if self.cost(&other) < self.cost(&best) { other } else { best }
        })
    }

    /// Leaves the quarter's reconstruction in the reconstructor, for the next ones to be predicted
    /// from.
    fn quarter(&mut self, draft: &mut Draft, quarter: usize) {
        let [mut whole, mut split] = [false, true].map(|is_split| {
            let mut draft = draft.clone();
            draft.macroblock.outline.is_split[quarter] = is_split;
            self.slice.intra_split(&mut draft.counter, &draft.macroblock.outline, quarter);
            draft
        });
        let large = Block { cell: 4 * quarter, side: 8 };
        let samples = self.block(&mut whole, large);
        let is_settled =
            whole.macroblock.outline.length(large) == 0 && self.task.effort < Effort::Slow;
        let mut keeps_ahead = |block| {
            self.block(&mut split, block);
            self.cost(&split) < self.cost(&whole)
        };
        if !is_settled && Block::of_quarter(quarter, true).all(&mut keeps_ahead) {
            *draft = split;
        } else {
            self.reconstructor.set_samples(
                0,
                area_of(large.square(whole.macroblock.area)),
                &samples,
            );
            *draft = whole;
        }
    }

    /// Codes the block in the modes with the least Hadamard cost, and keeps the best.
    fn block(&mut self, draft: &mut Draft, block: Block) -> Samples {
        let mb = &mut draft.macroblock;
        let side = block.side;
        let square = block.square(mb.area);
        let code = self.slice.mode_code(&mb.outline, block);
        let edge = Edge::new(&neighbours(&mut self.reconstructor, self.grid, square), side);
        let mut samples: Samples = [0; _];
        let mut modes: Vec<ResearchMode> = code.choices().collect();
        if self.task.effort < Effort::Slow {
            modes.sort_by_cached_key(|&mode| {
                edge.predict(self.slice.tables, mode, &mut samples);
                let error = (self.costs.satd)(
                    self.source(square),
                    View { samples: &samples, stride: side },
                    self.shape(side),
                );
                self.lambda
                    .root()
                    .cost(error, Bits::whole(if code.is_probable(mode) { 2 } else { 5 }))
            });
            modes.truncate(if self.task.effort == Effort::Fast { 2 } else { 6 });
        }
        let mut best = (Cost::WORST, mb.outline, draft.counter.clone(), 0, samples);
        let mut levels = [0; 64];
        for mode in modes {
            let mut counter = draft.counter.clone();
            mb.outline.modes[block.cells()].fill(code.code(&mut counter, mode));
            edge.predict(self.slice.tables, mode, &mut samples);
            let (distortion, made) =
                self.code_block(mb, block, View { samples: &samples, stride: side }, &mut counter);
            let cost = self.lambda.cost(distortion, counter.bits);
            if cost < best.0 {
                best = (cost, mb.outline, counter, distortion, made);
                levels[..block.samples()].copy_from_slice(&mb.levels[block.span()]);
            }
        }
        let (_, outline, counter, distortion, made) = best;
        mb.levels[block.span()].copy_from_slice(&levels[..block.samples()]);
        mb.outline = outline;
        draft.counter = counter;
        draft.distortion += distortion;
        self.reconstructor.set_samples(0, area_of(square), &made);
        made
    }
}

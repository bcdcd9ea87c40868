//! What one pass over the training pictures gathers, and the tables that follow from it.

use std::collections::BTreeMap;

use super::residuals::Residuals;
use crate::h265::coding::contexts::{ContextId, Contexts};
use crate::h265::research::contexts;
use crate::h265::research::encode::Coder;
use crate::h265::research::macroblock::{Block, Macroblock};
use crate::h265::research::predict::Edge;
use crate::h265::research::reconstruct::neighbours;
use crate::h265::research::scan::{self, CERTAIN, SCANS};
use crate::picture::research::ResearchMode;
use crate::search::bins::{Bins, Counter};
use crate::search::cost::Bits;

/// How often each context has had a 0 and a 1.
struct Tally([[u64; 2]; contexts::COUNT]);

impl Bins for Tally {
    fn flag(&mut self, id: ContextId, bin: bool) {
        self.0[usize::from(id.0)][usize::from(bin)] += 1;
    }

    fn bypass(&mut self, _: u32, _: u32) {}

    fn terminate(&mut self, _: bool) {}

    fn samples(&mut self, _: &[u16], _: u32) {}
}

pub(super) struct Statistics {
    /// By size and mode.
    pub residuals: [[Residuals; 18]; 2],
    /// By scan: its blocks with levels, and how many of them have one at each position.
    levels: [(u64, [u64; 64]); SCANS],
    /// By whether the slice is predicted, and its QP.
    bins: BTreeMap<(bool, i32), Tally>,
}

impl Statistics {
    pub fn new() -> Self {
        let residuals = [4, 8].map(|side| std::array::from_fn(|_| Residuals::new(side)));
        Self { residuals, levels: [(0, [0; 64]); SCANS], bins: BTreeMap::new() }
    }

    pub fn observe(&mut self, coder: &mut Coder, mb: &Macroblock) {
        let slice = &coder.slice;
        let outline = &mb.outline;
        let tally = self.bins.entry((slice.is_predicted(), slice.qp)).or_insert(Tally([[0; 2]; _]));
        slice.macroblock(tally, &mut mb.clone());
        for block in outline.coded_blocks() {
            let (blocks, counts) = &mut self.levels[scan::index(outline, block)];
            let placed = slice.scans.of(outline, block).iter().zip(mb.levels_of(block));
            for (&at, &level) in placed {
                counts[usize::from(at)] += u64::from(level != 0);
            }
            *blocks += 1;
        }
        for block in outline.luma_blocks() {
            if let Some(mode) = outline.mode(block) {
                self.observe_intra(coder, mb, block, mode);
            }
        }
    }

    fn observe_intra(
        &mut self,
        coder: &mut Coder,
        mb: &Macroblock,
        block: Block,
        mode: ResearchMode,
    ) {
        let square = block.square(mb.area);
        let side = block.side;
        let edge = Edge::new(&neighbours(&mut coder.reconstructor, coder.grid, square), side);
        let source = coder.source(square);
        let residual_of = |mode| -> Vec<f64> {
            let mut samples = [0; 64];
            edge.predict(coder.slice.tables, mode, &mut samples);
            (0..side)
                .flat_map(|y| source.row(y, side))
                .zip(samples)
                .map(|(&a, b)| f64::from(a) - f64::from(b))
                .collect()
        };
        let gathered = &mut self.residuals[side / 8][usize::from(mode.0)];
        let residual = residual_of(mode);
        if mode.is_directional() && mb.outline.length(block) > 0 {
            gathered.add(&residual);
        }
        if let Some(parts) = mode.parts() {
            gathered.add_blend(&residual, &parts.map(residual_of));
        }
    }

    pub fn scans(&self) -> [Vec<i32>; SCANS] {
        std::array::from_fn(|index| {
            let (blocks, counts) = &self.levels[index];
            counts[..scan::side_of(index).pow(2)]
                .iter()
                .map(|count| (count * CERTAIN as u64 / blocks.max(&1)) as i32)
                .collect()
        })
    }

    /// Gives each context that was used the `initValue` with which its bins would be cheapest if it
    /// never adapted.
    pub fn fit_contexts(&self, is_predicted: bool, values: &mut [i32]) {
        let tallies: Vec<_> =
            self.bins.iter().filter(|((kind, _), _)| *kind == is_predicted).collect();
        let price = |value: u8, qp: i32, bin: bool| {
            let mut counter = Counter {
                contexts: Contexts::from_values([value].into_iter(), qp),
                bits: Bits::default(),
            };
            counter.flag(ContextId(0), bin);
            u64::from(counter.bits.0)
        };
        for (id, value) in values.iter_mut().enumerate() {
            // A few bins of each kind keep a context that is seldom used from being sure.
            let cost = |&candidate: &u8| -> u64 {
                let of = |&(&(_, qp), tally): &(&(bool, i32), &Tally)| {
                    [false, true]
                        .map(|bin| (tally.0[id][usize::from(bin)] + 2) * price(candidate, qp, bin))
                };
                tallies.iter().flat_map(of).sum()
            };
            if tallies.iter().any(|(_, tally)| tally.0[id] != [0; 2]) {
                *value = (0..=u8::MAX).min_by_key(cost).map_or(*value, i32::from);
            }
        }
    }
}

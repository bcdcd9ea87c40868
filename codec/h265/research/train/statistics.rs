//! What one pass over the training pictures gathers, and the tables that follow from it.

use std::collections::BTreeMap;

use super::residuals::ResidualStatistics;
use crate::h265::cabac_writer::{BinSink, BitCounter};
use crate::h265::coding::contexts::{ContextId, Contexts};
use crate::h265::research::contexts;
use crate::h265::research::encode::MacroblockEncoder;
use crate::h265::research::macroblock::{CellBlock, Macroblock};
use crate::h265::research::predict::PredictionEdge;
use crate::h265::research::reconstruct::neighbours;
use crate::h265::research::scan::{self, CERTAIN, SCANS};
use crate::picture::research::ResearchMode;

/// Added to the count of each bin value, so that a context which is seldom used is not too sure.
const PRIOR_BINS: u64 = 2;

/// How often each context has had a 0 and a 1.
struct BinCounts([[u64; 2]; contexts::COUNT]);

impl BinSink for BinCounts {
    fn flag(&mut self, id: ContextId, bin: bool) {
        self.0[usize::from(id.0)][usize::from(bin)] += 1;
    }

    fn bypass(&mut self, _: u32, _: u32) {}

    fn terminate(&mut self, _: bool) {}

    fn samples(&mut self, _: &[u16], _: u32) {}
}

pub(super) struct TrainingStatistics {
    /// By size and mode.
    pub residuals: [[ResidualStatistics; 18]; 2],
    /// By scan: its blocks with levels, and how many of them have one at each position.
    levels: [(u64, [u64; 64]); SCANS],
    /// By whether the slice is predicted, and its QP.
    bins: BTreeMap<(bool, i32), BinCounts>,
}

impl TrainingStatistics {
    pub fn new() -> Self {
        let residuals = [4, 8].map(|side| std::array::from_fn(|_| ResidualStatistics::new(side)));
        Self { residuals, levels: [(0, [0; 64]); SCANS], bins: BTreeMap::new() }
    }

    /// Adds the bins, the levels and the intra residuals of a macroblock.
    pub fn observe(&mut self, encoder: &mut MacroblockEncoder, mb: &Macroblock) {
        let slice = &encoder.slice;
        let info = &mb.info;
        let tally =
            self.bins.entry((slice.is_predicted(), slice.qp)).or_insert(BinCounts([[0; 2]; _]));
        slice.macroblock(tally, &mut mb.clone());

        for block in info.coded_blocks() {
            let (blocks, counts) = &mut self.levels[scan::index(info, block)];
            let placed = slice.scans.of(info, block).iter().zip(mb.levels_of(block));
            for (&at, &level) in placed {
                counts[usize::from(at)] += u64::from(level != 0);
            }
            *blocks += 1;
        }

        for block in info.luma_blocks() {
            if let Some(mode) = info.mode(block) {
                self.observe_intra(encoder, mb, block, mode);
            }
        }
    }

    fn observe_intra(
        &mut self,
        encoder: &mut MacroblockEncoder,
        mb: &Macroblock,
        block: CellBlock,
        mode: ResearchMode,
    ) {
        let square = block.square(mb.area);
        let side = block.side;
        let edge = PredictionEdge::new(
            &neighbours(&mut encoder.reconstructor, encoder.grid, square),
            side,
        );
        let source = encoder.source(square);
        let residual_of = |mode| -> Vec<f64> {
            let mut samples = [0; 64];
            edge.predict(encoder.slice.tables, mode, &mut samples);
            (0..side)
                .flat_map(|y| source.row(y, side))
                .zip(samples)
                .map(|(&wanted, predicted)| f64::from(wanted) - f64::from(predicted))
                .collect()
        };

        let gathered = &mut self.residuals[side / 8][usize::from(mode.0)];
        let residual = residual_of(mode);
        if mode.is_directional() && mb.info.length(block) > 0 {
            gathered.add(&residual);
        }
        if let Some(parts) = mode.parts() {
            gathered.add_blend(&residual, &parts.map(residual_of));
        }
    }

    /// For each scan, the chance of a level at each position, out of [`CERTAIN`].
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
        let mut tallies = Vec::new();
        for (&(is_of_p_slices, qp), tally) in &self.bins {
            if is_of_p_slices == is_predicted {
                tallies.push((qp, tally));
            }
        }
        let bin_cost = |init_value: u8, qp: i32, bin: bool| {
            let mut counter = BitCounter::new(Contexts::from_values([init_value].into_iter(), qp));
            counter.flag(ContextId(0), bin);
            u64::from(counter.bits.0)
        };

        for (id, value) in values.iter_mut().enumerate() {
            if tallies.iter().all(|(_, tally)| tally.0[id] == [0; 2]) {
                continue;
            }
            // An `initValue` gives another probability at each QP, so all 256 are tried on all QPs.
            let total_cost = |&init_value: &u8| {
                let mut total = 0;
                for &(qp, tally) in &tallies {
                    let [zeros, ones] = tally.0[id];
                    total += (zeros + PRIOR_BINS) * bin_cost(init_value, qp, false);
                    total += (ones + PRIOR_BINS) * bin_cost(init_value, qp, true);
                }
                total
            };
            *value = (0..=u8::MAX).min_by_key(total_cost).map_or(*value, i32::from);
        }
    }
}

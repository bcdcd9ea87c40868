//! Inter mode decision: merge candidates, a motion search with AMVP in each reference, and
//! bi-prediction from the best of both lists.
//!
//! Candidates are ranked by SATD, and only the best are coded in full for RDO.

use super::{CuCandidates, MAX_TB_SIZE, MIN_CU_SIZE, ModeDecision};
use crate::h265::coding::grid::Area;
use crate::h265::coding::motion::{BlockMotion, Partition, PredictionBlock};
use crate::h265::encode::config::Effort;
use crate::h265::encode::unit::{CuPrediction, InterBlock, MotionSignal, Residual};
use crate::picture::{MotionVector, ReferenceKind};
use crate::search::cost::{BitCost, Cost};
use crate::search::motion::{self, MotionCost, VectorBounds, mvd_bits};

/// Searched motion is coded in full if its SATD cost is at most so many eighths of the best merge
/// candidate's.
const SEARCHED_WITHIN_EIGHTHS: u64 = 9;
/// How far out the search probes, in samples, for blocks of at least this width or at the effort
/// `Slow`.
const WIDE_SEARCH_REACH: i16 = 64;
const WIDE_SEARCH_MIN_WIDTH: usize = 32;
/// At the effort `Slow`, a skipped unit ends the search only up to this width.
const SLOW_EARLY_SKIP_MAX_WIDTH: usize = 16;
/// The estimated bits of explicit motion, beside its MVD and a bit for each step of `ref_idx`.
const AMVP_FLAG_BITS: u32 = 2;

/// The motion of a prediction block, with its SATD cost.
#[derive(Clone, Copy)]
struct InterCandidate {
    cost: Cost,
    block: InterBlock,
}

/// The best uni-prediction from one reference picture list.
#[derive(Clone, Copy)]
struct UniPrediction {
    cost: Cost,
    motion: BlockMotion,
    /// Its two AMVP predictors.
    predictors: [MotionVector; 2],
    bits: BitCost,
}

/// The search for the vector of one list. The other list, if `motion` uses it, stays as it is.
struct VectorSearch<'a, 'b, 'c> {
    decision: &'a mut ModeDecision<'b, 'c>,
    area: Area,
    motion: BlockMotion,
    list: usize,
    predictors: [MotionVector; 2],
}

impl VectorSearch<'_, '_, '_> {
    /// The bits of the MVD from the nearer predictor.
    fn bits(&self, vector: MotionVector) -> BitCost {
        let [first, second] = self.predictors.map(|predictor| mvd_bits(vector, predictor));
        first.min(second)
    }
}

impl MotionCost for VectorSearch<'_, '_, '_> {
    fn coarse(&mut self, vector: MotionVector) -> Cost {
        let bits = self.bits(vector);
        let shape = self.decision.shape(self.area);
        let settings = self.decision.settings;
        let reference = self.decision.reconstructor.reference_luma(
            self.motion.slots[self.list],
            self.area,
            vector,
        );
        let source = settings.source.view(0, self.area.x, self.area.y);
        let sad = (settings.costs.sad)(source, reference, shape);
        self.decision.lambda.root().cost(sad, bits)
    }

    fn fine(&mut self, vector: MotionVector) -> Cost {
        self.motion.vectors[self.list] = vector;
        self.decision.estimate_motion(self.area, &self.motion, self.bits(vector))
    }
}

impl ModeDecision<'_, '_> {
    /// The SATD cost of a luma prediction.
    fn estimate_motion(&mut self, area: Area, motion: &BlockMotion, bits: BitCost) -> Cost {
        self.reconstructor.inter(1, area, motion, None);
        self.lambda.root().cost(self.measure(self.settings.costs.satd, 0, area), bits)
    }

    /// Gives the SATD cost of the best prediction, or `None` if skipping is so good that nothing
    /// else need be tried.
    pub(super) fn try_inter(&mut self, candidates: &mut CuCandidates) -> Option<Cost> {
        let unit = candidates.blank.area;
        let effort = self.settings.effort;
        let whole = PredictionBlock { area: unit, unit, partition: Partition::Whole, index: 0 };

        let merges = self.merge_candidates(&whole);
        let merges_to_code = if effort == Effort::Fast { 1 } else { 2 };
        let mut has_residual = false;
        for (rank, merged) in merges.iter().take(merges_to_code).enumerate() {
            let with_residual = rank == 0 || effort == Effort::Slow;
            has_residual |=
                self.try_motion(candidates, Partition::Whole, vec![merged.block], with_residual);
        }
        let trusts_skip = match effort {
            Effort::Fast => true,
            Effort::Medium => !has_residual,
            Effort::Slow => !has_residual && unit.width <= SLOW_EARLY_SKIP_MAX_WIDTH,
        };
        if trusts_skip && candidates.best_is_skipped() {
            return None;
        }

        let merge_cost = merges.first().map_or(Cost::WORST, |merged| merged.cost);
        let searched = self.search_block(&whole);
        if searched.cost.is_within(merge_cost, SEARCHED_WITHIN_EIGHTHS) {
            self.try_motion(candidates, Partition::Whole, vec![searched.block], true);
        }
        let is_skipped = candidates.best_is_skipped();
        if is_skipped && unit.width == MIN_CU_SIZE && effort < Effort::Slow {
            return None;
        }

        let best = merge_cost.min(searched.cost);
        if effort == Effort::Slow && !is_skipped {
            // 2NxN and Nx2N.
            for partition in [Partition::Rows(2), Partition::Columns(2)] {
                let first = self.choose_half(unit, partition, 0);
                let second = self.choose_half(unit, partition, 1);
                if first.cost + second.cost < best {
                    self.try_motion(candidates, partition, vec![first.block, second.block], true);
                }
            }
        }
        Some(best)
    }

    /// The better of merging and searching for one half of a unit. Its motion is left in the grid,
    /// where the second half finds its predictors.
    fn choose_half(&mut self, unit: Area, partition: Partition, index: usize) -> InterCandidate {
        let block = PredictionBlock { area: partition.block(unit, index), unit, partition, index };
        let mut chosen = self.search_block(&block);
        if let Some(&merged) = self.merge_candidates(&block).first()
            && merged.cost < chosen.cost
        {
            chosen = merged;
        }
        self.grid.try_motion(block.area, &chosen.block.motion);
        chosen
    }

    /// Offers a prediction without a residual, and if `with_residual` also with one. Tells whether
    /// any residual survived quantization.
    fn try_motion(
        &mut self,
        candidates: &mut CuCandidates,
        partition: Partition,
        blocks: Vec<InterBlock>,
        with_residual: bool,
    ) -> bool {
        let area = candidates.blank.area;
        let predict = |decision: &mut Self| {
            for (i, block) in blocks.iter().enumerate() {
                decision.reconstructor.inter(3, partition.block(area, i), &block.motion, None);
            }
        };
        let unit = |candidates: &CuCandidates, residual| {
            candidates.candidate(partition, CuPrediction::Inter(blocks.clone()), residual)
        };
        predict(self);
        self.offer(candidates, unit(candidates, Residual::default()));
        if !with_residual {
            return false;
        }

        let fits_one_block = area.width <= MAX_TB_SIZE;
        let mut has_residual = false;
        for is_split in [false, true] {
            if !is_split && !fits_one_block {
                continue;
            }
            // Smaller blocks seldom help where one large block has found nothing.
            if is_split && fits_one_block {
                if !has_residual || self.settings.effort == Effort::Fast {
                    break;
                }
                predict(self);
            }
            let mut residual = Residual { is_split, ..Residual::default() };
            for (quarter, block) in Residual::blocks(area, is_split, 0..3) {
                residual.levels[quarter][block.component] = self.code_block(block, false);
            }
            if !residual.is_empty() {
                has_residual = true;
                self.offer(candidates, unit(candidates, residual));
            }
        }
        has_residual
    }

    /// The distinct merge candidates, best first.
    fn merge_candidates(&mut self, block: &PredictionBlock) -> Vec<InterCandidate> {
        let context = self.settings.syntax.motion;
        let mut merges = Vec::<InterCandidate>::with_capacity(5);
        for index in 0..context.merge_candidates {
            let motion = context.merged(self.grid, block, index);
            if !merges.iter().any(|earlier| earlier.block.motion == motion) {
                let cost =
                    self.estimate_motion(block.area, &motion, BitCost::whole(1 + index as u32));
                let signal = MotionSignal::Merged(index);
                merges.push(InterCandidate { cost, block: InterBlock { motion, signal } });
            }
        }
        merges.sort_by_key(|merged| merged.cost);
        merges
    }

    fn bounds(&self, area: Area, reference: ReferenceKind) -> VectorBounds {
        /// How far down a vector into the other view may point: the 56 samples that
        /// `inter_view_mv_vert_constraint_flag` promises.
        const INTER_VIEW_REACH: i16 = 4 * 56;
        let VectorBounds { least, most } =
            VectorBounds::around(area.into(), self.grid.width, self.grid.height);
        let down = if reference == ReferenceKind::ShortTerm { i16::MAX } else { INTER_VIEW_REACH };
        VectorBounds { least, most: MotionVector { y: most.y.min(down), ..most } }
    }

    /// The best explicit motion of a block: from list 0, from list 1, or from both.
    fn search_block(&mut self, block: &PredictionBlock) -> InterCandidate {
        let lists = self.search_lists(block);
        let better = usize::from(lists[1].cost < lists[0].cost);
        let mut cost = lists[better].cost;
        let mut motion = lists[better].motion;

        // Blocks of 8x4 and 4x8 cannot be bi-predicted.
        if lists[1].cost < Cost::WORST && block.area.width + block.area.height > 12 {
            let (bi_cost, bi_motion) = self.bi_predict(block.area, &lists, better);
            if bi_cost < cost {
                cost = bi_cost;
                motion = bi_motion;
            }
        }

        let signal = [0, 1].map(|list| {
            let [first, second] = lists[list].predictors;
            let is_second =
                mvd_bits(motion.vectors[list], second) < mvd_bits(motion.vectors[list], first);
            (is_second, if is_second { second } else { first })
        });
        InterCandidate { cost, block: InterBlock { motion, signal: MotionSignal::Amvp(signal) } }
    }

    /// Searches the references of each list. A list without any has the worst cost.
    #[inline]
    fn search_lists(&mut self, block: &PredictionBlock) -> [UniPrediction; 2] {
        let context = self.settings.syntax.motion;
        let area = block.area;
        let lambda = self.lambda.root();
        let effort = self.settings.effort;
        let skips_far_references =
            effort == Effort::Fast || (effort == Effort::Medium && area.width == MIN_CU_SIZE);
        let is_wide = area.width >= WIDE_SEARCH_MIN_WIDTH || effort == Effort::Slow;
        let reach = if is_wide { WIDE_SEARCH_REACH } else { 0 };

        let nothing = UniPrediction {
            cost: Cost::WORST,
            motion: BlockMotion::NONE,
            predictors: [MotionVector::default(); 2],
            bits: BitCost::default(),
        };
        let mut best = [nothing; 2];
        // The vector found in each reference picture. One that is in both lists is searched once.
        let mut searched: Vec<(u8, MotionVector)> = Vec::new();
        for (list, best) in best.iter_mut().enumerate() {
            for (ref_idx, entry) in context.lists[list].iter().enumerate() {
                // In SHVC, a vector into the reference layer must be zero.
                let is_fixed = matches!(entry.kind, ReferenceKind::InterLayer(_))
                    && !self.settings.has_inter_layer_vectors;
                let known = if is_fixed {
                    Some(MotionVector::default())
                } else {
                    searched.iter().find(|(slot, _)| *slot == entry.slot).map(|&(_, vector)| vector)
                };
                let is_far = entry.kind == ReferenceKind::ShortTerm && ref_idx > 0;
                if known.is_none() && is_far && skips_far_references {
                    continue;
                }

                let mut motion = BlockMotion::NONE;
                let hint = self.found_vectors[list][ref_idx];
                context.set_list(&mut motion, list, ref_idx, MotionVector::default());
                let predictors = [false, true]
                    .map(|second| context.predictor(self.grid, block, list, ref_idx, second));
                let bounds = self.bounds(area, entry.kind);
                let mut search = VectorSearch { decision: self, area, motion, list, predictors };
                let (cost, vector) = match known {
                    Some(vector) => (search.fine(vector), vector),
                    None => {
                        let starts = [predictors[0], predictors[1], hint, MotionVector::default()];
                        motion::search(&mut search, &starts, bounds, reach)
                    }
                };

                let index_bits = BitCost::whole(AMVP_FLAG_BITS + ref_idx as u32);
                let cost = cost + lambda.cost(0u32, index_bits);
                let bits = search.bits(vector) + index_bits;
                motion.vectors[list] = vector;
                self.found_vectors[list][ref_idx] = vector;
                searched.push((entry.slot, vector));
                if cost < best.cost {
                    *best = UniPrediction { cost, motion, predictors, bits };
                }
            }
        }
        best
    }

    /// Combines both lists. The vector of the `better` one stays, and the other is refined.
    #[inline]
    fn bi_predict(
        &mut self,
        area: Area,
        lists: &[UniPrediction; 2],
        better: usize,
    ) -> (Cost, BlockMotion) {
        let list = 1 - better;
        let mut motion = lists[better].motion;
        motion.copy_list(list, &lists[list].motion);
        let entry = self.settings.syntax.motion.entry(&motion, list);
        let kind = entry.map_or(ReferenceKind::ShortTerm, |entry| entry.kind);
        let is_fixed = kind != ReferenceKind::ShortTerm && !self.settings.has_inter_layer_vectors;
        let keeps_vector = is_fixed || self.settings.effort == Effort::Fast;
        let bounds = self.bounds(area, kind);

        let predictors = lists[list].predictors;
        let start = motion.vectors[list];
        let mut search = VectorSearch { decision: self, area, motion, list, predictors };
        let (cost, vector) = if keeps_vector {
            (search.fine(start), start)
        } else {
            motion::refine(&mut search, start, &predictors[..1], bounds)
        };
        motion.vectors[list] = vector;

        // The search has counted only the MVD of its own list.
        let other_bits = lists[better].bits + BitCost::whole(1);
        (cost + self.lambda.root().cost(0u32, other_bits), motion)
    }
}

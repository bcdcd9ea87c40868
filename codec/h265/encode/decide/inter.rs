//! Chooses motion: merging, searching each reference, and pairing the best of both lists.

use super::{Contest, Decider};
use crate::h265::coding::grid::{Area, UnitMode};
use crate::h265::coding::motion::{BlockMotion, Partition, PredictionBlock};
use crate::h265::encode::config::Effort;
use crate::h265::encode::unit::{InterBlock, MotionSignal, Predicted, Residual};
use crate::picture::{MotionVector, ReferenceKind};
use crate::search::cost::{Bits, Cost};
use crate::search::motion::{self, Bounds, Matcher, difference_bits};

/// A block with its Hadamard cost.
type Estimate = (Cost, InterBlock);

/// The search for the vector of one list. The other list, if `motion` uses it, stays as it is.
struct Search<'a, 'b, 'c> {
    decider: &'a mut Decider<'b, 'c>,
    area: Area,
    motion: BlockMotion,
    list: usize,
    predictors: [MotionVector; 2],
}

impl Search<'_, '_, '_> {
    /// Whether the second predictor is nearer, and the bits of the difference from the nearer one.
    fn predictor(&self, vector: MotionVector) -> (bool, Bits) {
        let [first, second] = self.predictors.map(|predictor| difference_bits(vector, predictor));
        (second < first, first.min(second))
    }
}

impl Matcher for Search<'_, '_, '_> {
    fn coarse(&mut self, vector: MotionVector) -> Cost {
        let bits = self.predictor(vector).1;
        let shape = self.decider.shape(self.area);
        let task = self.decider.task;
        let reference = self.decider.reconstructor.reference_luma(
            self.motion.slots[self.list],
            self.area,
            vector,
        );
        self.decider.lambda.root().cost(
            (task.costs.sad)(task.source.view(0, self.area.x, self.area.y), reference, shape),
            bits,
        )
    }

    fn fine(&mut self, vector: MotionVector) -> Cost {
        self.motion.vectors[self.list] = vector;
        self.decider.estimate_motion(self.area, &self.motion, self.predictor(vector).1)
    }
}

impl Decider<'_, '_> {
    fn estimate_motion(&mut self, area: Area, motion: &BlockMotion, bits: Bits) -> Cost {
        self.reconstructor.inter(1, area, motion, None);
        self.lambda.root().cost(self.measure(self.task.costs.satd, 0, area), bits)
    }

    /// Gives the Hadamard cost of the best prediction, or `None` if skipping is so good that
    /// nothing else need be tried.
    pub(super) fn try_inter(&mut self, contest: &mut Contest) -> Option<Cost> {
        let unit = contest.blank.area;
        let effort = self.task.effort;
        let block = |partition: Partition, index| PredictionBlock {
            area: partition.block(unit, index),
            unit,
            partition,
            index,
        };
        let merges = self.merges(&block(Partition::Whole, 0));
        let mut has_residual = false;
        for (rank, &(_, merged)) in
            merges.iter().take(if effort == Effort::Fast { 1 } else { 2 }).enumerate()
        {
            has_residual |= self.try_motion(
                contest,
                Partition::Whole,
                vec![merged],
                rank == 0 || effort == Effort::Slow,
            );
        }
        let is_skipped = |contest: &Contest| {
            contest.best_unit().is_some_and(|unit| unit.mode() == UnitMode::Skip)
        };
        if is_skipped(contest)
            && (!has_residual && (effort < Effort::Slow || unit.width <= 16)
                || effort == Effort::Fast)
        {
            return None;
        }
        let mut best = merges.first().map_or(Cost::WORST, |&(cost, _)| cost);
        let (cost, searched) = self.search_block(&block(Partition::Whole, 0));
        if cost.is_within(best, 9) {
            self.try_motion(contest, Partition::Whole, vec![searched], true);
        }
        best = best.min(cost);
        if is_skipped(contest) && unit.width == 8 && effort < Effort::Slow {
            return None;
        }
        let tries_halves = effort == Effort::Slow && !is_skipped(contest);
        for partition in
            [Partition::Rows(2), Partition::Columns(2)].into_iter().filter(|_| tries_halves)
        {
            let [first, second] = [0, 1].map(|index| {
                let block = block(partition, index);
                let by_cost = |estimate: &Estimate| estimate.0;
                let searched = self.search_block(&block);
                let chosen = self
                    .merges(&block)
                    .into_iter()
                    .min_by_key(by_cost)
                    .filter(|it| it.0 < searched.0)
                    .unwrap_or(searched);
                self.grid.try_motion(block.area, &chosen.1.motion);
                chosen
            });
            if first.0 + second.0 < best {
                self.try_motion(contest, partition, vec![first.1, second.1], true);
            }
        }
        Some(best)
    }

    /// Offers a prediction as it is, and if `with_residual` also corrected. Tells whether there was
    /// anything to correct.
    fn try_motion(
        &mut self,
        contest: &mut Contest,
        partition: Partition,
        blocks: Vec<InterBlock>,
        with_residual: bool,
    ) -> bool {
        let area = contest.blank.area;
        let predict = |decider: &mut Self| {
            for (i, block) in blocks.iter().enumerate() {
                decider.reconstructor.inter(3, partition.block(area, i), &block.motion, None);
            }
        };
        let unit = |contest: &Contest, residual| {
            contest.candidate(partition, Predicted::Inter(blocks.clone()), residual)
        };
        predict(self);
        self.offer(contest, unit(contest, Residual::default()));
        let mut has_residual = false;
        for is_split in [false, true]
            .into_iter()
            .filter(|&is_split| with_residual && (is_split || area.width <= 32))
        {
            // Smaller blocks seldom help where one large block has found nothing.
            if is_split && area.width <= 32 {
                if !has_residual || self.task.effort == Effort::Fast {
                    break;
                }
                predict(self);
            }
            let mut residual = Residual { is_split, ..Residual::default() };
            for (quarter, square) in Residual::blocks(area, is_split, 0..3) {
                residual.levels[quarter][square.component] = self.code_block(square, false);
            }
            if !residual.is_empty() {
                has_residual = true;
                self.offer(contest, unit(contest, residual));
            }
        }
        has_residual
    }

    /// The merge candidates that differ, best first.
    fn merges(&mut self, block: &PredictionBlock) -> Vec<Estimate> {
        let context = self.task.syntax.motion;
        let mut merges = Vec::<Estimate>::with_capacity(5);
        for index in 0..context.merge_candidates {
            let motion = context.merged(self.grid, block, index);
            if !merges.iter().any(|(_, earlier)| earlier.motion == motion) {
                let cost = self.estimate_motion(block.area, &motion, Bits::whole(1 + index as u32));
                merges.push((cost, InterBlock { motion, signal: MotionSignal::Merged(index) }));
            }
        }
        merges.sort_by_key(|&(cost, _)| cost);
        merges
    }

    fn bounds(&self, area: Area, reference: ReferenceKind) -> Bounds {
        /// How far down a vector into the other view may point, as
        /// `inter_view_mv_vert_constraint_flag` promises.
        const INTER_VIEW_REACH: i16 = 4 * 56;
        let Bounds { least, most } = Bounds::around(area, self.grid.width, self.grid.height);
        let down = if reference == ReferenceKind::ShortTerm { i16::MAX } else { INTER_VIEW_REACH };
        Bounds { least, most: MotionVector { y: most.y.min(down), ..most } }
    }

    fn search_block(&mut self, block: &PredictionBlock) -> Estimate {
        let context = self.task.syntax.motion;
        let area = block.area;
        let lambda = self.lambda.root();
        let effort = self.task.effort;
        // For each list: the cost, the motion, its predictors, and its bits.
        let mut best =
            [(Cost::WORST, BlockMotion::NONE, [MotionVector::default(); 2], Bits::default()); 2];
        let mut searched: Vec<(u8, MotionVector)> = Vec::new();
        for (list, ref_idx) in (0..2)
            .flat_map(|list| (0..context.lists[list].len()).map(move |ref_idx| (list, ref_idx)))
        {
            let entry = context.lists[list][ref_idx];
            let is_fixed = matches!(entry.kind, ReferenceKind::InterLayer(_))
                && !self.task.moves_between_layers;
            let known = if is_fixed {
                Some(MotionVector::default())
            } else {
                searched.iter().find(|it| it.0 == entry.slot).map(|it| it.1)
            };
            let is_far = entry.kind == ReferenceKind::ShortTerm && ref_idx > 0;
            if known.is_none()
                && is_far
                && (effort == Effort::Fast || effort == Effort::Medium && area.width == 8)
            {
                continue;
            }
            let mut motion = BlockMotion::NONE;
            let hint = self.found_vectors[list][ref_idx];
            context.set_list(&mut motion, list, ref_idx, MotionVector::default());
            let predictors = [false, true]
                .map(|second| context.predictor(self.grid, block, list, ref_idx, second));
            let bounds = self.bounds(area, entry.kind);
            let mut search = Search { decider: self, area, motion, list, predictors };
            let reach = if area.width >= 32 || effort == Effort::Slow { 64 } else { 0 };
            let (cost, vector) = match known {
                Some(vector) => (search.fine(vector), vector),
                None => motion::search(
                    &mut search,
                    &[predictors[0], predictors[1], hint, MotionVector::default()],
                    bounds,
                    reach,
                ),
            };
            let index_bits = Bits::whole(2 + ref_idx as u32);
            let cost = cost + lambda.cost(0u32, index_bits);
            let bits = search.predictor(vector).1 + index_bits;
            motion.vectors[list] = vector;
            self.found_vectors[list][ref_idx] = vector;
            searched.push((entry.slot, vector));
            if cost < best[list].0 {
                best[list] = (cost, motion, predictors, bits);
            }
        }
        let better = usize::from(best[1].0 < best[0].0);
        let mut cost = best[better].0;
        let mut motion = best[better].1;
        if best[1].0 < Cost::WORST && area.width + area.height > 12 {
            // The worse list is the one to adjust, given the better.
            let list = 1 - better;
            let mut both = motion;
            both.copy_list(list, &best[list].1);
            let kind =
                context.entry(&both, list).map_or(ReferenceKind::ShortTerm, |entry| entry.kind);
            let is_fixed = kind != ReferenceKind::ShortTerm && !self.task.moves_between_layers;
            let bounds = self.bounds(area, kind);
            let mut search =
                Search { decider: self, area, motion: both, list, predictors: best[list].2 };
            let start = both.vectors[list];
            let (paired, vector) = match effort == Effort::Fast || is_fixed {
                true => (search.fine(start), start),
                false => motion::refine(&mut search, start, &best[list].2[..1], bounds),
            };
            both.vectors[list] = vector;
            let paired = paired + lambda.cost(0u32, best[better].3 + Bits::whole(1));
            if paired < cost {
                cost = paired;
                motion = both;
            }
        }
        let signal = [0, 1].map(|list| {
            let [first, second] = best[list].2;
            let is_second = difference_bits(motion.vectors[list], second)
                < difference_bits(motion.vectors[list], first);
            (is_second, if is_second { second } else { first })
        });
        (cost, InterBlock { motion, signal: MotionSignal::Explicit(signal) })
    }
}

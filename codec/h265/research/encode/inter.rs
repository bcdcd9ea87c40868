//! Chooses the partition and the motion of a macroblock.

use super::{Choice, Coder};
use crate::dsp::{ROW_PADDING, Shape, View};
use crate::h265::coding::grid::Area;
use crate::h265::coding::motion::{BlockMotion, Partition, PredictionBlock};
use crate::h265::encode::config::Effort;
use crate::h265::research::macroblock::{Block, Kind, Macroblock, MotionSignal, SAMPLES};
use crate::h265::research::syntax::PARTITIONS;
use crate::picture::MotionVector;
use crate::search::cost::{Bits, Cost};
use crate::search::motion::{self, Bounds, Matcher, difference_bits};

/// The motion of a part, with its Hadamard cost.
#[derive(Clone, Copy)]
struct Estimate {
    cost: Cost,
    signal: MotionSignal,
    motion: BlockMotion,
}

/// The search in one reference picture.
struct Search<'a, 'b, 'c> {
    coder: &'a mut Coder<'b, 'c>,
    area: Area,
    motion: BlockMotion,
    predictors: [MotionVector; 2],
}

impl Search<'_, '_, '_> {
    fn bits(&self, vector: MotionVector) -> [Bits; 2] {
        self.predictors.map(|predictor| difference_bits(vector, predictor))
    }
}

impl Matcher for Search<'_, '_, '_> {
    fn coarse(&mut self, vector: MotionVector) -> Cost {
        let [first, second] = self.bits(vector);
        let (source, shape) = self.coder.luma(self.area);
        let sad = self.coder.costs.sad;
        let lambda = self.coder.lambda.root();
        lambda.cost(
            sad(
                source,
                self.coder.reconstructor.reference_luma(self.motion.slots[0], self.area, vector),
                shape,
            ),
            first.min(second),
        )
    }

    fn fine(&mut self, vector: MotionVector) -> Cost {
        let [first, second] = self.bits(vector);
        self.motion.vectors[0] = vector;
        self.coder.estimate(self.area, &self.motion, first.min(second))
    }
}

impl<'a> Coder<'a, '_> {
    /// Also tells whether the choice is so good that nothing else need be tried.
    pub(super) fn inter(&mut self, blank: &Macroblock) -> (Choice, bool) {
        let merged = self.merge(&blank.part(0));
        let (mut best, needs_residual) = self.compensate(blank, Partition::Whole, &[merged]);
        if !needs_residual && self.task.effort < Effort::Slow {
            return (best, true);
        }
        let mut least = merged.cost;
        let mut hint = merged.motion.vectors[0];
        for partition in
            PARTITIONS.into_iter().take(if self.task.effort == Effort::Fast { 1 } else { 4 })
        {
            let layout = Macroblock { partition, ..blank.clone() };
            let choose = |index| {
                let part = layout.part(index);
                let is_whole = partition == Partition::Whole;
                let searched = self.search(&part, hint);
                let chosen = (!is_whole)
                    .then(|| self.merge(&part))
                    .filter(|it| it.cost < searched.cost)
                    .unwrap_or(searched);
                self.grid.try_motion(part.area, &chosen.motion);
                chosen
            };
            let parts: Vec<Estimate> = (0..partition.count()).map(choose).collect();
            let cost = parts.iter().fold(Cost(0), |sum, part| sum + part.cost);
            if cost.is_within(least, if partition == Partition::Whole { 9 } else { 8 }) {
                best = best.or(self.compensate(blank, partition, &parts).0);
                least = least.min(cost);
                hint = parts[0].motion.vectors[0];
            }
            if best.macroblock.outline.kind == Kind::Skip && self.task.effort < Effort::Slow {
                return (best, true);
            }
        }
        (best, false)
    }

    fn luma(&self, area: Area) -> (View<'a, u16>, Shape) {
        (
            self.task.source[0].at(area.x, area.y),
            Shape { width: area.width, height: area.height, depth: self.slice.depth },
        )
    }

    fn estimate(&mut self, area: Area, motion: &BlockMotion, bits: Bits) -> Cost {
        self.reconstructor.inter(1, area, motion, None);
        let (source, shape) = self.luma(area);
        let made = self.reconstructor.samples(0, area.x, area.y);
        self.lambda.root().cost(
            (self.costs.satd)(source, View { samples: made.samples, stride: made.stride }, shape),
            bits,
        )
    }

    /// The best merge candidate.
    fn merge(&mut self, part: &PredictionBlock) -> Estimate {
        let mut best = Estimate {
            cost: Cost::WORST,
            signal: MotionSignal::Merged(0),
            motion: BlockMotion::NONE,
        };
        for index in 0..self.slice.motion.merge_candidates {
            let motion = self.slice.motion.merged(self.grid, part, index);
            let cost = if motion == best.motion {
                best.cost
            } else {
                self.estimate(part.area, &motion, Bits::whole(1 + index as u32))
            };
            if cost < best.cost {
                best = Estimate { cost, signal: MotionSignal::Merged(index), motion };
            }
        }
        best
    }

    fn search(&mut self, part: &PredictionBlock, hint: MotionVector) -> Estimate {
        let context = self.slice.motion;
        let area = part.area;
        let is_whole = part.partition == Partition::Whole;
        let bounds = Bounds::around(area, self.grid.width, self.grid.height);
        let mut in_reference = |ref_idx: usize| {
            let predictors =
                [false, true].map(|second| context.predictor(self.grid, part, 0, ref_idx, second));
            let mut search = Search { coder: self, area, motion: BlockMotion::NONE, predictors };
            context.set_list(&mut search.motion, 0, ref_idx, hint);
            let starts = [predictors[0], predictors[1], hint, MotionVector::default()];
            let (cost, vector) =
                motion::search(&mut search, &starts, bounds, if is_whole { 32 } else { 0 });
            let [first, second] = search.bits(vector);
            let mut motion = search.motion;
            let from = predictors[usize::from(second < first)];
            let difference =
                MotionVector { x: vector.x.wrapping_sub(from.x), y: vector.y.wrapping_sub(from.y) };
            motion.vectors[0] = vector;
            Estimate {
                cost: cost + self.lambda.root().cost(0u32, Bits::whole(2 + ref_idx as u32)),
                signal: MotionSignal::Explicit {
                    ref_idx,
                    has_second_predictor: second < first,
                    difference,
                },
                motion,
            }
        };
        let nearest = in_reference(0);
        (1..context.lists[0].len())
            .map(in_reference)
            .fold(nearest, |best, it| if it.cost < best.cost { it } else { best })
    }

    /// The better of a prediction as it is and corrected. Tells whether there was anything to
    /// correct.
    fn compensate(
        &mut self,
        blank: &Macroblock,
        partition: Partition,
        parts: &[Estimate],
    ) -> (Choice, bool) {
        let mut mb = Macroblock { partition, ..blank.clone() };
        mb.outline.kind = Kind::Inter;
        for (index, part) in parts.iter().enumerate() {
            mb.motion[index] = part.signal;
            self.reconstructor.inter(3, mb.part(index).area, &part.motion, None);
        }
        let mut samples = [0; SAMPLES + ROW_PADDING];
        let mut errors = [0; 2];
        for (component, area, span) in mb.planes() {
            let mut made = self.reconstructor.samples(component, area.x, area.y);
            let rows = samples[span.clone()].chunks_exact_mut(area.width);
            for (y, row) in rows.enumerate() {
                row.copy_from_slice(made.row(y, area.width));
            }
            let made = View { samples: &samples[span.start..], stride: area.width };
            errors[component.min(1)] +=
                (self.costs.ssd)(self.source(mb.square(component)), made, self.shape(area.width));
        }
        let mut plain = mb.clone();
        if let [Estimate { signal: MotionSignal::Merged(_), .. }] = parts {
            plain.outline.kind = Kind::Skip;
        }
        let luma = self.code_luma(&mut mb, View { samples: &samples, stride: 16 });
        let mut counter = self.counter();
        let [cb, cr] = Block::CHROMA.map(|block| {
            self.code_block(
                &mut mb,
                block,
                View { samples: &samples[block.span().start..], stride: 8 },
                &mut counter,
            )
            .0
        });
        let needs_residual = mb.outline.has_levels();
        (self.price(plain, errors).or(self.price(mb, [luma, cb + cr])), needs_residual)
    }
}

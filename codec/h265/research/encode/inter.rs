//! Inter mode decision: the partition of a macroblock, and merge or AMVP for each part.

use super::{MacroblockCandidate, MacroblockEncoder};
use crate::dsp::{ROW_PADDING, Shape, View};
use crate::h265::coding::grid::Area;
use crate::h265::coding::motion::{BlockMotion, Partition, PredictionBlock};
use crate::h265::research::macroblock::{
    CellBlock, Macroblock, MacroblockType, MotionSyntax, SAMPLES,
};
use crate::h265::research::syntax::PARTITIONS;
use crate::picture::MotionVector;
use crate::search::cost::{BitCost, Cost};
use crate::search::effort::Effort;
use crate::search::motion::{self, MotionCost, VectorBounds, mvd_bits};

/// A partition is coded in full if its SATD cost is at most so many eighths of the best so far.
const WHOLE_WITHIN_EIGHTHS: u64 = 9;
const SPLIT_WITHIN_EIGHTHS: u64 = 8;
/// How far out the search probes for a 16x16 partition, in samples.
const WIDE_SEARCH_REACH: i16 = 32;
/// The estimated bits of explicit motion, beside its MVD and a bit for each step of `ref_idx`.
const AMVP_FLAG_BITS: u32 = 2;

/// The motion of a part, with its SATD cost.
#[derive(Clone, Copy)]
struct PartitionMotion {
    cost: Cost,
    signal: MotionSyntax,
    motion: BlockMotion,
}

/// The search in one reference picture.
struct ReferenceSearch<'a, 'b, 'c> {
    encoder: &'a mut MacroblockEncoder<'b, 'c>,
    area: Area,
    motion: BlockMotion,
    predictors: [MotionVector; 2],
}

impl ReferenceSearch<'_, '_, '_> {
    /// The bits of the MVD from each predictor.
    fn bits(&self, vector: MotionVector) -> [BitCost; 2] {
        self.predictors.map(|predictor| mvd_bits(vector, predictor))
    }
}

impl MotionCost for ReferenceSearch<'_, '_, '_> {
    fn coarse(&mut self, vector: MotionVector) -> Cost {
        let [first, second] = self.bits(vector);
        let (source, shape) = self.encoder.luma(self.area);
        let sad = self.encoder.costs.sad;
        let lambda = self.encoder.lambda.root();
        let slot = self.motion.slots[0];
        let reference = self.encoder.reconstructor.reference_luma(slot, self.area, vector);
        lambda.cost(sad(source, reference, shape), first.min(second))
    }

    fn fine(&mut self, vector: MotionVector) -> Cost {
        let [first, second] = self.bits(vector);
        self.motion.vectors[0] = vector;
        self.encoder.estimate(self.area, &self.motion, first.min(second))
    }
}

impl<'a> MacroblockEncoder<'a, '_> {
    /// The best inter macroblock, and whether it is so good that intra need not be tried.
    pub(super) fn inter(&mut self, blank: &Macroblock) -> (MacroblockCandidate, bool) {
        let merged = self.merge(&blank.part(0));
        let (mut best, needs_residual) = self.compensate(blank, Partition::Whole, &[merged]);
        if !needs_residual && self.settings.effort < Effort::Slow {
            return (best, true);
        }

        let mut least = merged.cost;
        let mut hint = merged.motion.vectors[0];
        let partitions = if self.settings.effort == Effort::Fast { 1 } else { PARTITIONS.len() };
        for partition in PARTITIONS.into_iter().take(partitions) {
            let layout = Macroblock { partition, ..blank.clone() };
            let is_whole = partition == Partition::Whole;
            let mut parts = Vec::with_capacity(partition.count());
            let mut cost = Cost(0);
            for index in 0..partition.count() {
                let part = layout.part(index);
                let mut chosen = self.search(&part, hint);
                // Merging the whole macroblock has been tried above.
                if !is_whole {
                    let merged = self.merge(&part);
                    if merged.cost < chosen.cost {
                        chosen = merged;
                    }
                }
                self.grid.try_motion(part.area, &chosen.motion);
                cost += chosen.cost;
                parts.push(chosen);
            }

            let eighths = if is_whole { WHOLE_WITHIN_EIGHTHS } else { SPLIT_WITHIN_EIGHTHS };
            if cost.is_within(least, eighths) {
                best = best.or(self.compensate(blank, partition, &parts).0);
                least = least.min(cost);
                hint = parts[0].motion.vectors[0];
            }
            if best.macroblock.info.kind == MacroblockType::Skip
                && self.settings.effort < Effort::Slow
            {
                return (best, true);
            }
        }
        (best, false)
    }

    fn luma(&self, area: Area) -> (View<'a, u16>, Shape) {
        let shape = Shape { width: area.width, height: area.height, depth: self.slice.depth };
        (self.settings.source[0].at(area.x, area.y), shape)
    }

    /// The SATD cost of a luma prediction.
    fn estimate(&mut self, area: Area, motion: &BlockMotion, bits: BitCost) -> Cost {
        self.reconstructor.inter(1, area, motion, None);
        let (source, shape) = self.luma(area);
        let predicted = self.reconstructor.samples(0, area.x, area.y);
        let predicted = View { samples: predicted.samples, stride: predicted.stride };
        self.lambda.root().cost((self.costs.satd)(source, predicted, shape), bits)
    }

    /// The best merge candidate.
    fn merge(&mut self, part: &PredictionBlock) -> PartitionMotion {
        let mut best = PartitionMotion {
            cost: Cost::WORST,
            signal: MotionSyntax::Merged(0),
            motion: BlockMotion::NONE,
        };
        for index in 0..self.slice.motion.merge_candidates {
            let motion = self.slice.motion.merged(self.grid, part, index);
            let cost = if motion == best.motion {
                best.cost
            } else {
                self.estimate(part.area, &motion, BitCost::whole(1 + index as u32))
            };
            if cost < best.cost {
                best = PartitionMotion { cost, signal: MotionSyntax::Merged(index), motion };
            }
        }
        best
    }

    /// The best explicit motion, over all reference pictures.
    fn search(&mut self, part: &PredictionBlock, hint: MotionVector) -> PartitionMotion {
        let context = self.slice.motion;
        let area = part.area;
        let reach = if part.partition == Partition::Whole { WIDE_SEARCH_REACH } else { 0 };
        let bounds = VectorBounds::around(area.into(), self.grid.width, self.grid.height);
        let mut in_reference = |ref_idx: usize| {
            let predictors =
                [false, true].map(|second| context.predictor(self.grid, part, 0, ref_idx, second));
            let mut search =
                ReferenceSearch { encoder: self, area, motion: BlockMotion::NONE, predictors };
            context.set_list(&mut search.motion, 0, ref_idx, hint);
            let starts = [predictors[0], predictors[1], hint, MotionVector::default()];
            let (cost, vector) = motion::search(&mut search, &starts, bounds, reach);

            let [first, second] = search.bits(vector);
            let mut motion = search.motion;
            let from = predictors[usize::from(second < first)];
            let difference =
                MotionVector { x: vector.x.wrapping_sub(from.x), y: vector.y.wrapping_sub(from.y) };
            motion.vectors[0] = vector;
            let index_bits = BitCost::whole(AMVP_FLAG_BITS + ref_idx as u32);
            PartitionMotion {
                cost: cost + self.lambda.root().cost(0u32, index_bits),
                signal: MotionSyntax::Amvp {
                    ref_idx,
                    has_second_predictor: second < first,
                    difference,
                },
                motion,
            }
        };

        let mut best = in_reference(0);
        for ref_idx in 1..context.lists[0].len() {
            let found = in_reference(ref_idx);
            if found.cost < best.cost {
                best = found;
            }
        }
        best
    }

    /// The better of a prediction without and with a residual. Also tells whether any residual
    /// survived quantization.
    fn compensate(
        &mut self,
        blank: &Macroblock,
        partition: Partition,
        parts: &[PartitionMotion],
    ) -> (MacroblockCandidate, bool) {
        let mut mb = Macroblock { partition, ..blank.clone() };
        mb.info.kind = MacroblockType::Inter;
        for (index, part) in parts.iter().enumerate() {
            mb.motion[index] = part.signal;
            self.reconstructor.inter(3, mb.part(index).area, &part.motion, None);
        }

        // A copy of the prediction, and its distortion.
        let mut samples = [0; SAMPLES + ROW_PADDING];
        let mut errors = [0; 2];
        for (component, area, span) in mb.planes() {
            let mut predicted = self.reconstructor.samples(component, area.x, area.y);
            let rows = samples[span.clone()].chunks_exact_mut(area.width);
            for (y, row) in rows.enumerate() {
                row.copy_from_slice(predicted.row(y, area.width));
            }
            let copy = View { samples: &samples[span.start..], stride: area.width };
            let source = self.source(mb.square(component));
            errors[component.min(1)] += (self.costs.ssd)(source, copy, self.shape(area.width));
        }
        let mut plain = mb.clone();
        if let [PartitionMotion { signal: MotionSyntax::Merged(_), .. }] = parts {
            plain.info.kind = MacroblockType::Skip;
        }

        let luma = self.code_luma(&mut mb, View { samples: &samples, stride: 16 });
        let mut counter = self.counter();
        let mut chroma = 0;
        for block in CellBlock::CHROMA {
            let prediction = View { samples: &samples[block.span().start..], stride: 8 };
            let (distortion, _) = self.code_block(&mut mb, block, prediction, &mut counter);
            chroma += distortion;
        }
        let needs_residual = mb.info.has_levels();
        (self.price(plain, errors).or(self.price(mb, [luma, chroma])), needs_residual)
    }
}

//! Inter coding units: `part_mode`, `prediction_unit()` and `mvd_coding()` (7.3.8.6, 7.3.8.9).

use super::SliceDecoder;
use super::unit::CodingUnit;
use crate::dsp::Weighting;
use crate::h265::coding::contexts as ctx;
use crate::h265::coding::grid::{Area, UnitMode};
use crate::h265::coding::motion::{BlockMotion, Partition, PredictionBlock};
use crate::h265::coding::reconstruction::BlockWeights;
use crate::h265::syntax::SliceType;
use crate::h265::syntax::slice::WeightTable;
use crate::picture::{BitUse, Motion, MotionVector, Prediction, ReferenceKind};

impl SliceDecoder<'_, '_> {
    pub(super) fn inter_unit(&mut self, cu: &mut CodingUnit) {
        let skipped = cu.unit.mode == UnitMode::Skip;
        if !skipped {
            cu.partition = self.partition(cu.log2_size);
        }
        self.charge(BitUse::Structure);
        let mut is_merged = false;
        for index in 0..cu.partition.count() {
            let block = PredictionBlock {
                area: cu.partition.block(cu.area, index),
                unit: cu.area,
                partition: cu.partition,
                index,
            };
            is_merged = skipped || self.flag(ctx::MERGE_FLAG);
            let mut motion = if is_merged {
                self.merged_motion(&block)
            } else {
                self.explicit_motion(&block, cu.unit.depth)
            };
            if self.restricts_vectors {
                if self.pps.scc.pps_curr_pic_ref_enabled_flag
                    && self.exceeds_bandwidth(block.area, &motion)
                {
                    motion.drop_list(1);
                }
                self.check_vectors(&block, &motion);
            }
            self.apply_motion(block.area, &motion, skipped);
        }
        self.charge(BitUse::Motion);
        // A whole merged unit without a residual would have been skipped.
        if !skipped
            && (is_merged && cu.partition == Partition::Whole || self.flag(ctx::RQT_ROOT_CBF))
        {
            self.transform_tree(cu);
        }
    }

    fn partition(&mut self, log2_size: u32) -> Partition {
        if self.flag(ctx::PART_MODE) {
            return Partition::Whole;
        }
        let has_rows = self.flag(ctx::PART_MODE + 1);
        let is_smallest = log2_size == self.sps.log2_min_cb_size();
        if is_smallest && !has_rows && log2_size > 3 && !self.flag(ctx::PART_MODE + 2) {
            return Partition::Quarters;
        }
        let is_asymmetric =
            !is_smallest && self.sps.amp_enabled_flag && !self.flag(ctx::PART_MODE + 3);
        let quarters = if is_asymmetric { 1 + 2 * u8::from(self.cabac.bypass()) } else { 2 };
        if has_rows { Partition::Rows(quarters) } else { Partition::Columns(quarters) }
    }

    /// Whether the vectors to a reference picture count in whole samples.
    fn has_whole_vectors(&self, kind: ReferenceKind) -> bool {
        self.slice.header.use_integer_mv_flag || kind == ReferenceKind::Current
    }

    fn merged_motion(&mut self, block: &PredictionBlock) -> BlockMotion {
        let context = &self.slice.motion;
        let merge_idx =
            self.unary(context.merge_candidates - 1, |i| (i == 0).then_some(ctx::MERGE_IDX));
        let mut motion = context.merged(self.target.grid, block, merge_idx);
        if self.sps.extensions.scc {
            for list in 0..2 {
                if context
                    .entry(&motion, list)
                    .is_some_and(|entry| self.has_whole_vectors(entry.kind))
                {
                    motion.vectors[list] = motion.vectors[list].whole();
                }
            }
        }
        motion
    }

    fn explicit_motion(&mut self, block: &PredictionBlock, depth: u8) -> BlockMotion {
        let context = &self.slice.motion;
        let header = self.slice.header;
        let lists = match header.slice_type {
            SliceType::B
                if block.area.width + block.area.height > 12
                    && self.flag(ctx::INTER_PRED_IDC + depth.into()) =>
            {
                0..2
            }
            SliceType::B if self.flag(ctx::INTER_PRED_IDC + 4) => 1..2,
            _ => 0..1,
        };
        let mut motion = BlockMotion::NONE;
        for list in lists.clone() {
            let ref_idx =
                self.unary(context.lists[list].len() - 1, |i| (i < 2).then(|| ctx::REF_IDX + i));
            let is_implied = list == 1 && lists.len() == 2 && header.mvd_l1_zero_flag;
            let [mut dx, mut dy] = if is_implied { [0; 2] } else { self.vector_difference() };
            let second = self.flag(ctx::MVP_FLAG);
            let mut predictor = context.predictor(self.target.grid, block, list, ref_idx, second);
            if self.has_whole_vectors(context.lists[list][ref_idx].kind) {
                predictor = predictor.whole();
                dx <<= 2;
                dy <<= 2;
            }
            let vector =
                MotionVector { x: predictor.x.wrapping_add(dx), y: predictor.y.wrapping_add(dy) };
            context.set_list(&mut motion, list, ref_idx, vector);
        }
        motion
    }

    fn vector_difference(&mut self) -> [i16; 2] {
        let is_nonzero = [(); 2].map(|()| self.flag(ctx::ABS_MVD_GREATER0_FLAG));
        let is_large =
            is_nonzero.map(|is_nonzero| is_nonzero && self.flag(ctx::ABS_MVD_GREATER1_FLAG));
        [0, 1].map(|i| {
            let magnitude = if is_large[i] {
                2 + i64::from(self.cabac.exp_golomb(1))
            } else {
                is_nonzero[i].into()
            };
            let difference =
                if is_nonzero[i] && self.cabac.bypass() { -magnitude } else { magnitude };
            self.checked(
                "a motion vector difference",
                difference,
                i16::MIN.into()..=i16::MAX.into(),
            ) as i16
        })
    }

    /// Keeping an unfiltered copy of the picture costs memory bandwidth. The screen content
    /// profiles win it back by giving an 8x8 block only one of two different fractional vectors.
    fn exceeds_bandwidth(&self, area: Area, motion: &BlockMotion) -> bool {
        let context = &self.slice.motion;
        let [first, second] = motion.vectors;
        let has_filters = self.sps.sample_adaptive_offset_enabled_flag
            || !self.pps.deblocking.disabled
            || self.pps.deblocking_filter_override_enabled_flag;
        let pictures = context.entry(motion, 0).zip(context.entry(motion, 1));
        (area.width, area.height) == (8, 8)
            && has_filters
            && first != first.whole()
            && second != second.whole()
            && pictures.is_some_and(|(a, b)| a.poc != b.poc || first != second)
    }

    fn apply_motion(&mut self, area: Area, motion: &BlockMotion, skipped: bool) {
        let context = &self.slice.motion;
        self.target.grid.set_motion(area, motion);
        context.store(self.target.field, area, motion);
        let weights =
            self.slice.header.weights.as_ref().and_then(|table| self.weights(table, motion));
        self.target.reconstructor.predict_inter(area, motion, weights.as_ref());
        self.record(area, || {
            let used = |list: usize| {
                let entry = context.entry(motion, list)?;
                Some(Motion {
                    vector: motion.vectors[list],
                    reference_poc: entry.poc,
                    reference: entry.kind,
                })
            };
            Prediction::Inter { skipped, motion: [used(0), used(1)] }
        });
    }

    /// `None` if the table leaves the block's references at their defaults.
    fn weights(&self, table: &WeightTable, motion: &BlockMotion) -> Option<BlockWeights> {
        let used = [0, 1].into_iter().filter_map(|list| Some((list, motion.ref_idx(list)?)));
        let is_weighted = |component: usize| {
            used.clone().any(|(list, ref_idx)| table.is_weighted(list, ref_idx, component))
        };
        let weighting = |component: usize| {
            let mut parts = used
                .clone()
                .map(|(list, ref_idx)| table.weight_and_offset(self.sps, list, ref_idx, component));
            let denominator = table.log2_denominator(component) as u32;
            let depth = self.sps.format.bit_depth(component);
            Some(Weighting::new(parts.next()?, parts.next(), denominator, depth))
        };
        (is_weighted(0) || is_weighted(1)).then(|| {
            [0, 1, 2].map(|component| is_weighted(component).then(|| weighting(component))?)
        })
    }
}

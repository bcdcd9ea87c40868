//! Inter CUs: `part_mode`, `prediction_unit()` and `mvd_coding()` (7.3.8.6, 7.3.8.9).

use std::ops::Range;

use super::SliceDecoder;
use super::unit::CodingUnit;
use crate::dsp::Weighting;
use crate::h265::coding::contexts as ctx;
use crate::h265::coding::grid::{Area, PredMode};
use crate::h265::coding::motion::{BlockMotion, Partition, PredictionBlock};
use crate::h265::coding::reconstruction::BlockWeights;
use crate::h265::syntax::SliceType;
use crate::h265::syntax::slice::WeightTable;
use crate::picture::{BitUse, Motion, MotionVector, Prediction, ReferenceKind};

impl SliceDecoder<'_, '_> {
    pub(super) fn inter_cu(&mut self, cu: &mut CodingUnit) {
        let skipped = cu.info.mode == PredMode::Skip;
        if !skipped {
            cu.partition = self.part_mode(cu.log2_size);
        }
        self.charge(BitUse::Structure);

        let mut is_merged = false;
        for index in 0..cu.partition.count() {
            let area = cu.partition.block(cu.area, index);
            let block = PredictionBlock { area, unit: cu.area, partition: cu.partition, index };

            is_merged = skipped || self.flag(ctx::MERGE_FLAG);
            let mut motion = if is_merged {
                self.merge_motion(&block)
            } else {
                self.amvp_motion(&block, cu.info.depth)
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

        if skipped {
            return;
        }
        // A merged 2Nx2N CU without a residual would have been skipped.
        let is_residual_implied = is_merged && cu.partition == Partition::Whole;
        if is_residual_implied || self.flag(ctx::RQT_ROOT_CBF) {
            self.transform_tree(cu);
        }
    }

    /// The binarization of 9.3.3.7.
    fn part_mode(&mut self, log2_size: u32) -> Partition {
        if self.flag(ctx::PART_MODE) {
            return Partition::Whole;
        }
        let has_rows = self.flag(ctx::PART_MODE + 1);

        // Only the smallest CU may be NxN, and not if that would give 4x4 PUs.
        let is_smallest = log2_size == self.sps.log2_min_cb_size();
        if is_smallest && !has_rows && log2_size > 3 && !self.flag(ctx::PART_MODE + 2) {
            return Partition::Quarters;
        }

        // An asymmetric partition (AMP) divides the CU after one quarter or after three.
        let is_asymmetric =
            !is_smallest && self.sps.amp_enabled_flag && !self.flag(ctx::PART_MODE + 3);
        let quarters = if is_asymmetric { 1 + 2 * u8::from(self.cabac.bypass()) } else { 2 };
        if has_rows { Partition::Rows(quarters) } else { Partition::Columns(quarters) }
    }

    /// Whether the vectors to a reference picture count in whole samples.
    fn has_whole_vectors(&self, kind: ReferenceKind) -> bool {
        self.slice.header.use_integer_mv_flag || kind == ReferenceKind::Current
    }

    /// A PU that takes the motion of a merge candidate (8.5.3.2.2).
    fn merge_motion(&mut self, block: &PredictionBlock) -> BlockMotion {
        let context = &self.slice.motion;
        let largest_idx = context.merge_candidates - 1;
        let merge_idx = self.unary(largest_idx, |bin| (bin == 0).then_some(ctx::MERGE_IDX));
        let mut motion = context.merged(self.target.grid, block, merge_idx);

        if self.sps.extensions.scc {
            for list in 0..2 {
                if let Some(entry) = context.entry(&motion, list)
                    && self.has_whole_vectors(entry.kind)
                {
                    motion.vectors[list] = motion.vectors[list].whole();
                }
            }
        }
        motion
    }

    /// The reference picture lists that a PU uses (9.3.3.9).
    #[inline(always)]
    fn inter_pred_idc(&mut self, area: Area, depth: u8) -> Range<usize> {
        if self.slice.header.slice_type != SliceType::B {
            return 0..1;
        }
        // PUs of 8x4 and 4x8 cannot be bi-predicted, and lack the first bin.
        let may_use_both = area.width + area.height > 12;
        if may_use_both && self.flag(ctx::INTER_PRED_IDC + depth.into()) {
            0..2
        } else if self.flag(ctx::INTER_PRED_IDC + 4) {
            1..2
        } else {
            0..1
        }
    }

    /// A PU whose vectors are coded as differences from AMVP predictors (8.5.3.2.1).
    fn amvp_motion(&mut self, block: &PredictionBlock, depth: u8) -> BlockMotion {
        let context = &self.slice.motion;
        let header = self.slice.header;
        let lists = self.inter_pred_idc(block.area, depth);
        let is_bipredicted = lists.len() == 2;

        let mut motion = BlockMotion::NONE;
        for list in lists {
            let largest_idx = context.lists[list].len() - 1;
            let ref_idx = self.unary(largest_idx, |bin| (bin < 2).then(|| ctx::REF_IDX + bin));
            let is_mvd_zero = list == 1 && is_bipredicted && header.mvd_l1_zero_flag;
            let [mut dx, mut dy] = if is_mvd_zero { [0; 2] } else { self.mvd_coding() };
            let mvp_flag = self.flag(ctx::MVP_FLAG);

            let mut predictor = context.predictor(self.target.grid, block, list, ref_idx, mvp_flag);
            if self.has_whole_vectors(context.lists[list][ref_idx].kind) {
                // The difference is in whole samples, and vectors are in quarters (8-98).
                predictor = predictor.whole();
                dx <<= 2;
                dy <<= 2;
            }
            // The sum wraps around in 16 bits (8-94 to 8-97).
            let vector =
                MotionVector { x: predictor.x.wrapping_add(dx), y: predictor.y.wrapping_add(dy) };
            context.set_list(&mut motion, list, ref_idx, vector);
        }
        motion
    }

    /// The flags of both directions come first, so that the bypass bins stand together.
    fn mvd_coding(&mut self) -> [i16; 2] {
        let x_above_0 = self.flag(ctx::ABS_MVD_GREATER0_FLAG);
        let y_above_0 = self.flag(ctx::ABS_MVD_GREATER0_FLAG);
        let x_above_1 = x_above_0 && self.flag(ctx::ABS_MVD_GREATER1_FLAG);
        let y_above_1 = y_above_0 && self.flag(ctx::ABS_MVD_GREATER1_FLAG);
        let x = self.mvd_component(x_above_0, x_above_1);
        let y = self.mvd_component(y_above_0, y_above_1);
        [x, y]
    }

    /// `abs_mvd_minus2` and `mvd_sign_flag`.
    #[inline(always)]
    fn mvd_component(&mut self, is_above_0: bool, is_above_1: bool) -> i16 {
        let magnitude =
            if is_above_1 { 2 + i64::from(self.cabac.exp_golomb(1)) } else { is_above_0.into() };
        let is_negative = is_above_0 && self.cabac.bypass();
        self.checked_mvd(if is_negative { -magnitude } else { magnitude })
    }

    /// Keeping an unfiltered copy of the picture costs memory bandwidth. The screen content
    /// profiles win it back by giving an 8x8 block only one of two different fractional vectors
    /// (8-102, 8-103).
    fn exceeds_bandwidth(&self, area: Area, motion: &BlockMotion) -> bool {
        let context = &self.slice.motion;
        let Some(entry_l0) = context.entry(motion, 0) else { return false };
        let Some(entry_l1) = context.entry(motion, 1) else { return false };
        let [vector_l0, vector_l1] = motion.vectors;

        let is_8x8 = area.width == 8 && area.height == 8;
        let has_filters = self.sps.sample_adaptive_offset_enabled_flag
            || !self.pps.deblocking.disabled
            || self.pps.deblocking_filter_override_enabled_flag;
        let are_fractional = vector_l0 != vector_l0.whole() && vector_l1 != vector_l1.whole();
        let are_identical = entry_l0.poc == entry_l1.poc && vector_l0 == vector_l1;
        is_8x8 && has_filters && are_fractional && !are_identical
    }

    /// Stores the motion of a PU for its neighbours and for later pictures, and predicts it.
    fn apply_motion(&mut self, area: Area, motion: &BlockMotion, skipped: bool) {
        let context = &self.slice.motion;
        self.target.grid.set_motion(area, motion);
        context.store(self.target.field, area, motion);

        let table = self.slice.header.weights.as_ref();
        let weights = table.and_then(|table| self.weights(table, motion));
        self.target.reconstructor.predict_inter(area, motion, weights.as_ref());

        self.record(area, || {
            let used = |list: usize| {
                let entry = context.entry(motion, list)?;
                let vector = motion.vectors[list];
                Some(Motion { vector, reference_poc: entry.poc, reference: entry.kind })
            };
            Prediction::Inter { skipped, motion: [used(0), used(1)] }
        });
    }

    /// The explicit weights of a PU (8.5.3.3.4.3). `None` if the table leaves its references at
    /// their defaults.
    fn weights(&self, table: &WeightTable, motion: &BlockMotion) -> Option<BlockWeights> {
        let used = [0, 1].into_iter().filter_map(|list| Some((list, motion.ref_idx(list)?)));
        let is_weighted = |component: usize| {
            used.clone().any(|(list, ref_idx)| table.is_weighted(list, ref_idx, component))
        };
        // Cb and Cr share a flag.
        if !is_weighted(0) && !is_weighted(1) {
            return None;
        }

        let weighting = |component: usize| {
            if !is_weighted(component) {
                return None;
            }
            let mut parts = used
                .clone()
                .map(|(list, ref_idx)| table.weight_and_offset(self.sps, list, ref_idx, component));
            let first = parts.next()?;
            let second = parts.next();
            let log2_denominator = table.log2_denominator(component) as u32;
            let depth = self.sps.format.bit_depth(component);
            Some(Weighting::new(first, second, log2_denominator, depth))
        };
        Some([0, 1, 2].map(weighting))
    }
}

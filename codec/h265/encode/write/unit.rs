//! `coding_unit()` and all below it, for the block sizes and tools that the encoder's SPS has.

use super::levels;
use crate::h265::cabac_writer::BinSink;
use crate::h265::coding::grid::PredMode;
use crate::h265::coding::level_contexts::LevelBlock;
use crate::h265::coding::motion::{MotionContext, Partition};
use crate::h265::coding::reconstruction::TransformBlock;
use crate::h265::coding::scan::ScanType;
use crate::h265::coding::{contexts as ctx, intra_modes};
use crate::h265::encode::unit::{
    CodedCu, CuPrediction, InterBlock, LumaMode, MotionSignal, QuadtreeNode, Residual,
};
use crate::picture::{ChromaFormat, IntraMode, MotionVector};

/// What the syntax of a unit depends on in its slice.
#[derive(Clone, Copy)]
pub(crate) struct CuSyntax<'a> {
    pub motion: &'a MotionContext<'a>,
    pub pcm_depth: u32,
}

impl CuSyntax<'_> {
    pub fn node(self, bins: &mut impl BinSink, node: &QuadtreeNode) {
        match node {
            QuadtreeNode::Split(is_split, increment) => {
                bins.flag(ctx::SPLIT_CU_FLAG + *increment, *is_split)
            }
            QuadtreeNode::Unit(unit) => self.unit(bins, unit),
        }
    }

    /// `coding_unit()` (7.3.8.5)
    pub fn unit(self, bins: &mut impl BinSink, unit: &CodedCu) {
        let mode = unit.mode();
        let is_whole = unit.partition == Partition::Whole;
        if !self.motion.lists[0].is_empty() {
            bins.flag(ctx::CU_SKIP_FLAG + unit.skipped_neighbours, mode == PredMode::Skip);
            if mode != PredMode::Skip {
                bins.flag(ctx::PRED_MODE_FLAG, mode == PredMode::Intra);
            }
        }
        if mode == PredMode::Inter || (mode == PredMode::Intra && unit.area.width == 8) {
            bins.flag(ctx::PART_MODE, is_whole);
        }
        if mode == PredMode::Intra && is_whole && unit.area.width <= 32 {
            // `pcm_flag`
            bins.terminate(matches!(unit.prediction, CuPrediction::Pcm(_)));
        }
        match &unit.prediction {
            CuPrediction::Pcm(samples) => {
                bins.samples(samples, self.pcm_depth);
                return;
            }
            CuPrediction::Intra(luma, chroma) => intra_modes(bins, luma, *chroma),
            CuPrediction::Inter(blocks) => {
                if !is_whole {
                    bins.flag(ctx::PART_MODE + 1, matches!(unit.partition, Partition::Rows(_)));
                }
                for block in blocks {
                    self.prediction_unit(bins, unit, block, mode);
                }
                if !unit.is_merged_whole() {
                    bins.flag(ctx::RQT_ROOT_CBF, !unit.residual.is_empty());
                }
                if unit.residual.is_empty() {
                    return;
                }
            }
        }
        transform_tree(bins, unit);
    }

    /// `prediction_unit()` (7.3.8.6)
    fn prediction_unit(
        self,
        bins: &mut impl BinSink,
        unit: &CodedCu,
        block: &InterBlock,
        mode: PredMode,
    ) {
        if mode != PredMode::Skip {
            bins.flag(ctx::MERGE_FLAG, matches!(block.signal, MotionSignal::Merged(_)));
        }
        let predictors = match block.signal {
            MotionSignal::Merged(index) => {
                let context = |bin| (bin == 0).then_some(ctx::MERGE_IDX);
                bins.unary(index, self.motion.merge_candidates - 1, context);
                return;
            }
            MotionSignal::Amvp(predictors) => predictors,
        };

        if !self.motion.lists[1].is_empty() {
            // Blocks of 8x4 and 4x8 cannot be bi-predicted, and lack the first bin.
            if unit.area.width > 8 || unit.partition == Partition::Whole {
                bins.flag(
                    ctx::INTER_PRED_IDC + unit.depth as usize,
                    block.motion.is_bidirectional(),
                );
            }
            if !block.motion.is_bidirectional() {
                bins.flag(ctx::INTER_PRED_IDC + 4, block.motion.ref_idx(1).is_some());
            }
        }

        for (list, (is_second, predictor)) in predictors.into_iter().enumerate() {
            if let Some(ref_idx) = block.motion.ref_idx(list) {
                let context = |bin| (bin < 2).then(|| ctx::REF_IDX + bin);
                bins.unary(ref_idx, self.motion.lists[list].len() - 1, context);
                mvd_coding(bins, block.motion.vectors[list], predictor);
                bins.flag(ctx::MVP_FLAG, is_second);
            }
        }
    }
}

/// `mvd_coding()` (7.3.8.9)
fn mvd_coding(bins: &mut impl BinSink, vector: MotionVector, predictor: MotionVector) {
    let parts = [vector.x.wrapping_sub(predictor.x), vector.y.wrapping_sub(predictor.y)];
    let moved = parts.into_iter().filter(|&part| part != 0);
    for &part in &parts {
        bins.flag(ctx::ABS_MVD_GREATER0_FLAG, part != 0);
    }
    for part in moved.clone() {
        bins.flag(ctx::ABS_MVD_GREATER1_FLAG, part.unsigned_abs() > 1);
    }
    for part in moved {
        if part.unsigned_abs() > 1 {
            bins.exp_golomb(u32::from(part.unsigned_abs()) - 2, 1);
        }
        bins.bypass((part < 0).into(), 1);
    }
}

fn intra_modes(bins: &mut impl BinSink, luma: &[LumaMode], chroma: Option<usize>) {
    for LumaMode { mode, probable } in luma {
        bins.flag(ctx::PREV_INTRA_LUMA_PRED_FLAG, probable.contains(mode));
    }
    for LumaMode { mode, probable } in luma {
        match probable.iter().position(|mpm| mpm == mode) {
            Some(index) => bins.unary(index, 2, |_| None),
            None => {
                // `rem_intra_luma_pred_mode` counts only the modes that are no MPM.
                let mpms_below = probable.iter().filter(|&mpm| mpm < mode).count() as u32;
                bins.bypass(u32::from(mode.0) - mpms_below, 5);
            }
        }
    }
    bins.flag(ctx::INTRA_CHROMA_PRED_MODE, chroma.is_some());
    if let Some(listed) = chroma {
        bins.bypass(listed as u32, 2);
    }
}

/// Writes the levels of a block, of an intra unit if it has a mode.
pub(crate) fn block_levels(
    bins: &mut impl BinSink,
    block: TransformBlock,
    mode: Option<IntraMode>,
    values: &[i16],
) {
    let log2_size = block.log2_size;
    let is_luma = block.component == 0;
    let scan = ScanType::of_block(mode, log2_size, is_luma);
    levels::write(
        bins,
        LevelBlock { log2_size, is_luma, scan, has_one_significance_context: false },
        values,
    );
}

/// `transform_tree()` (7.3.8.8), which here has one level or two, and its transform units.
fn transform_tree(bins: &mut impl BinSink, unit: &CodedCu) {
    let Residual { is_split, levels } = &unit.residual;
    let log2_size = unit.area.width.ilog2();
    let intra = match &unit.prediction {
        CuPrediction::Intra(luma, chroma) => Some((luma, *chroma)),
        _ => None,
    };
    if intra.is_none() && log2_size <= 5 {
        bins.flag(ctx::SPLIT_TRANSFORM_FLAG + (5 - log2_size as usize), *is_split);
    }

    let has_any =
        [0, 1, 2].map(|component| levels.iter().any(|quarter| !quarter[component].is_empty()));
    for &has in &has_any[1..] {
        bins.flag(ctx::CBF_CHROMA, has);
    }

    let mut qp_delta = unit.qp_delta;
    for (quarter, block) in Residual::blocks(unit.area, *is_split, 0..3) {
        let has = levels[quarter].each_ref().map(|levels| !levels.is_empty());
        // The flags of a transform unit come before its first block.
        if block.component == 0 {
            let has_own_chroma = *is_split && log2_size > 3;
            for component in (1..3).filter(|&component| has_own_chroma && has_any[component]) {
                bins.flag(ctx::CBF_CHROMA + 1, has[component]);
            }
            let has_chroma =
                if has_own_chroma { has[1] || has[2] } else { has_any[1] || has_any[2] };
            // Otherwise `cbf_luma` is inferred, as something must be coded.
            if intra.is_some() || *is_split || has_chroma {
                bins.flag(ctx::CBF_LUMA + usize::from(!is_split), has[0]);
            }
            if (has[0] || has_chroma)
                && let Some(delta) = qp_delta.take()
            {
                delta_qp(bins, delta);
            }
        }
        if has[block.component] {
            let mode = intra.map(|(luma, chroma)| match block.component {
                0 => luma[quarter % luma.len()].mode,
                _ => intra_modes::chroma(chroma, luma[0].mode, ChromaFormat::Yuv420),
            });
            block_levels(bins, block, mode, &levels[quarter][block.component]);
        }
    }
}

/// `cu_qp_delta_abs` (9.3.3.10) and its sign.
fn delta_qp(bins: &mut impl BinSink, delta: i32) {
    let magnitude = delta.unsigned_abs();
    bins.unary(magnitude.min(5) as usize, 5, |i| Some(ctx::CU_QP_DELTA_ABS + i.min(1)));
    if magnitude >= 5 {
        bins.exp_golomb(magnitude - 5, 0);
    }
    if delta != 0 {
        bins.bypass((delta < 0).into(), 1);
    }
}

//! `coding_unit()` and all below it, for the block sizes and tools that the encoder's SPS has.

use super::{Bins, levels};
use crate::h265::coding::grid::UnitMode;
use crate::h265::coding::level_contexts::LevelBlock;
use crate::h265::coding::motion::{MotionContext, Partition};
use crate::h265::coding::reconstruction::TransformBlock;
use crate::h265::coding::scan::Scan;
use crate::h265::coding::{contexts as ctx, intra_modes};
use crate::h265::encode::unit::{
    CodedUnit, InterBlock, LumaMode, MotionSignal, Node, Predicted, Residual,
};
use crate::picture::{ChromaFormat, IntraMode, MotionVector};

/// What the syntax of a unit depends on in its slice.
#[derive(Clone, Copy)]
pub(crate) struct UnitSyntax<'a> {
    pub motion: &'a MotionContext<'a>,
    pub pcm_depth: u32,
}

impl UnitSyntax<'_> {
    pub fn node(self, bins: &mut impl Bins, node: &Node) {
        match node {
            Node::Split(is_split, increment) => {
                bins.flag(ctx::SPLIT_CU_FLAG + *increment, *is_split)
            }
            Node::Unit(unit) => self.unit(bins, unit),
        }
    }

    pub fn unit(self, bins: &mut impl Bins, unit: &CodedUnit) {
        let mode = unit.mode();
        let is_whole = unit.partition == Partition::Whole;
        if !self.motion.lists[0].is_empty() {
            bins.flag(ctx::CU_SKIP_FLAG + unit.skipped_neighbours, mode == UnitMode::Skip);
            if mode != UnitMode::Skip {
                bins.flag(ctx::PRED_MODE_FLAG, mode == UnitMode::Intra);
            }
        }
        if mode == UnitMode::Inter || mode == UnitMode::Intra && unit.area.width == 8 {
            bins.flag(ctx::PART_MODE, is_whole);
        }
        if mode == UnitMode::Intra && is_whole && unit.area.width <= 32 {
            bins.terminate(matches!(unit.prediction, Predicted::Pcm(_)));
        }
        match &unit.prediction {
            Predicted::Pcm(samples) => return bins.samples(samples, self.pcm_depth),
            Predicted::Intra(luma, chroma) => intra_modes(bins, luma, *chroma),
            Predicted::Inter(blocks) => {
                if !is_whole {
                    bins.flag(ctx::PART_MODE + 1, matches!(unit.partition, Partition::Rows(_)));
                }
                for block in blocks {
                    self.motion(bins, unit, block, mode);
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

    fn motion(self, bins: &mut impl Bins, unit: &CodedUnit, block: &InterBlock, mode: UnitMode) {
        if mode != UnitMode::Skip {
            bins.flag(ctx::MERGE_FLAG, matches!(block.signal, MotionSignal::Merged(_)));
        }
        let predictors = match block.signal {
            MotionSignal::Merged(index) => {
                return bins.unary(index, self.motion.merge_candidates - 1, |i| {
                    (i == 0).then_some(ctx::MERGE_IDX)
                });
            }
            MotionSignal::Explicit(predictors) => predictors,
        };
        if !self.motion.lists[1].is_empty() {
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
                bins.unary(ref_idx, self.motion.lists[list].len() - 1, |i| {
                    (i < 2).then(|| ctx::REF_IDX + i)
                });
                vector_difference(bins, block.motion.vectors[list], predictor);
                bins.flag(ctx::MVP_FLAG, is_second);
            }
        }
    }
}

fn vector_difference(bins: &mut impl Bins, vector: MotionVector, predictor: MotionVector) {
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

fn intra_modes(bins: &mut impl Bins, luma: &[LumaMode], chroma: Option<usize>) {
    for it in luma {
        bins.flag(ctx::PREV_INTRA_LUMA_PRED_FLAG, it.probable.contains(&it.mode));
    }
    for LumaMode { mode, probable } in luma {
        match probable.iter().position(|it| it == mode) {
            Some(index) => bins.unary(index, 2, |_| None),
            None => bins.bypass(
                u32::from(mode.0) - probable.iter().filter(|&it| it < mode).count() as u32,
                5,
            ),
        }
    }
    bins.flag(ctx::INTRA_CHROMA_PRED_MODE, chroma.is_some());
    bins.bypass(chroma.unwrap_or(0) as u32, if chroma.is_some() { 2 } else { 0 });
}

/// Writes the levels of a block, of an intra unit if it has a mode.
pub(crate) fn block_levels(
    bins: &mut impl Bins,
    square: TransformBlock,
    mode: Option<IntraMode>,
    values: &[i16],
) {
    let log2_size = square.log2_size;
    let is_luma = square.component == 0;
    let scan = Scan::of_block(mode, log2_size, is_luma);
    levels::write(
        bins,
        LevelBlock { log2_size, is_luma, scan, has_one_significance_context: false },
        values,
    );
}

fn transform_tree(bins: &mut impl Bins, unit: &CodedUnit) {
    let Residual { is_split, levels } = &unit.residual;
    let log2_size = unit.area.width.ilog2();
    let intra = if let Predicted::Intra(luma, chroma) = &unit.prediction {
        Some((luma, *chroma))
    } else {
        None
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
    for (quarter, square) in Residual::blocks(unit.area, *is_split, 0..3) {
        let has = levels[quarter].each_ref().map(|levels| !levels.is_empty());
        if square.component == 0 {
            let has_own_chroma = *is_split && log2_size > 3;
            for component in (1..3).filter(|&component| has_own_chroma && has_any[component]) {
                bins.flag(ctx::CBF_CHROMA + 1, has[component]);
            }
            let has_chroma =
                if has_own_chroma { has[1] || has[2] } else { has_any[1] || has_any[2] };
            if intra.is_some() || *is_split || has_chroma {
                bins.flag(ctx::CBF_LUMA + usize::from(!is_split), has[0]);
            }
            if let Some(delta) = qp_delta.take_if(|_| has[0] || has_chroma) {
                delta_qp(bins, delta);
            }
        }
        if has[square.component] {
            let mode = intra.map(|(luma, chroma)| match square.component {
                0 => luma[quarter % luma.len()].mode,
                _ => intra_modes::chroma(chroma, luma[0].mode, ChromaFormat::Yuv420),
            });
            block_levels(bins, square, mode, &levels[quarter][square.component]);
        }
    }
}

fn delta_qp(bins: &mut impl Bins, delta: i32) {
    let magnitude = delta.unsigned_abs();
    bins.unary(magnitude.min(5) as usize, 5, |i| Some(ctx::CU_QP_DELTA_ABS + i.min(1)));
    if magnitude >= 5 {
        bins.exp_golomb(magnitude - 5, 0);
    }
    bins.bypass((delta < 0).into(), (delta != 0).into());
}

//! `transform_tree()` and `transform_unit()` (7.3.8.8, 7.3.8.10).

use super::SliceDecoder;
use super::unit::CodingUnit;
use crate::h265::coding::contexts as ctx;
use crate::h265::coding::grid::{Area, CODED_STRENGTH, INTRA_STRENGTH};
use crate::h265::coding::motion::Partition;
use crate::h265::coding::reconstruction::{IntraBlock, TransformBlock};
use crate::picture::{ChromaFormat, IntraMode};

/// `cbf_cb` and `cbf_cr`, each for the upper block and for the lower one that 4:2:2 adds.
type ChromaCbfs = [[bool; 2]; 2];

const NO_CHROMA: ChromaCbfs = [[false; 2]; 2];

/// A node of the transform tree, in luma samples.
#[derive(Clone, Copy)]
struct TransformNode {
    x: usize,
    y: usize,
    log2_size: u32,
    /// `trafoDepth`
    depth: u32,
}

impl SliceDecoder<'_, '_> {
    pub(super) fn transform_tree(&mut self, cu: &CodingUnit) {
        let root = TransformNode { x: cu.area.x, y: cu.area.y, log2_size: cu.log2_size, depth: 0 };
        let has_chroma = self.chroma != ChromaFormat::Monochrome;
        self.transform_node(cu, root, [[has_chroma, false]; 2]);
    }

    /// The flag as it is read, or as it is inferred (7.4.9.8).
    fn split_transform_flag(&mut self, cu: &CodingUnit, node: TransformNode) -> bool {
        let TransformNode { log2_size, depth, .. } = node;
        let sps = self.sps;
        let has_several_pus = cu.partition != Partition::Whole;
        let max_depth = if cu.is_intra() {
            sps.max_transform_hierarchy_depth_intra + u32::from(has_several_pus)
        } else {
            sps.max_transform_hierarchy_depth_inter
        };

        // `IntraSplitFlag` or `interSplitFlag`.
        let splits_root = has_several_pus && (cu.is_intra() || max_depth == 0);
        if log2_size > sps.log2_max_tb_size() || (splits_root && depth == 0) {
            return true;
        }
        let may_split = log2_size > sps.log2_min_tb_size() && depth < max_depth;
        may_split && self.flag(ctx::SPLIT_TRANSFORM_FLAG + (5 - log2_size as usize))
    }

    fn transform_node(&mut self, cu: &CodingUnit, node: TransformNode, parent: ChromaCbfs) {
        let TransformNode { x, y, log2_size, depth } = node;
        let is_split = self.split_transform_flag(cu, node);

        // Subsampled chroma stops at 4x4, so four 4x4 luma blocks share the flags of their parent.
        let mut chroma = parent;
        if log2_size > 2 || self.chroma == ChromaFormat::Yuv444 {
            let has_lower = self.chroma == ChromaFormat::Yuv422 && (!is_split || log2_size == 3);
            let context = ctx::CBF_CHROMA + depth as usize;
            for cbfs in &mut chroma {
                if *cbfs != [false; 2] {
                    let upper = self.flag(context);
                    let lower = has_lower && self.flag(context);
                    *cbfs = [upper, lower];
                }
            }
        }

        if is_split {
            let half = 1 << (log2_size - 1);
            for (x, y) in [(x, y), (x + half, y), (x, y + half), (x + half, y + half)] {
                let child = TransformNode { x, y, log2_size: log2_size - 1, depth: depth + 1 };
                self.transform_node(cu, child, chroma);
            }
            return;
        }

        // After `rqt_root_cbf`, the only TU of an inter CU has some residual.
        let is_luma_implied = !cu.is_intra() && depth == 0 && chroma == NO_CHROMA;
        let cbf_luma = is_luma_implied || self.flag(ctx::CBF_LUMA + usize::from(depth == 0));

        let area = Area::square(x, y, log2_size);
        let [cb, cr] = chroma;
        self.record_transform(area, || [cbf_luma, cb.contains(&true), cr.contains(&true)]);
        if cu.is_intra() || cbf_luma {
            let strength = if cu.is_intra() { INTRA_STRENGTH } else { CODED_STRENGTH };
            self.target.grid.mark_edges(area, strength);
        }
        if cu.is_intra() || cbf_luma || chroma != NO_CHROMA {
            self.transform_unit(cu, node, cbf_luma, chroma);
        }
    }

    fn transform_unit(
        &mut self,
        cu: &CodingUnit,
        TransformNode { x, y, log2_size, .. }: TransformNode,
        cbf_luma: bool,
        chroma: ChromaCbfs,
    ) {
        let cbf_chroma = chroma != NO_CHROMA;
        let is_444 = self.chroma == ChromaFormat::Yuv444;
        // Whether the residuals went through the adaptive colour transform.
        let mut uses_act = false;
        if cbf_luma || cbf_chroma {
            let has_act_flag = self.pps.scc.residual_adaptive_colour_transform_enabled_flag
                && cu.chroma_follows_luma == [true; 4];
            uses_act = has_act_flag && self.flag(ctx::TU_RESIDUAL_ACT_FLAG) && is_444;
            self.qp_changes(cbf_chroma && !cu.is_lossless);
        }

        // Luma. The intra modes are those of the quarter of the CU in which the TU starts.
        let half = cu.area.width / 2;
        let is_right = x - cu.area.x >= half;
        let is_lower = y - cu.area.y >= half;
        let quarter = usize::from(is_right) + 2 * usize::from(is_lower);
        let luma = TransformBlock { component: 0, x, y, log2_size };
        self.transform_block(cu, luma, cu.luma_modes[quarter], cbf_luma, 0, uses_act);

        // Chroma. What four 4x4 luma blocks share comes with the last of them.
        let shares_chroma = log2_size == 2 && !is_444;
        let is_last_of_four = x & y & 4 != 0;
        if self.chroma == ChromaFormat::Monochrome || (shares_chroma && !is_last_of_four) {
            return;
        }
        let (shift_x, shift_y) = self.chroma.shifts();
        let origin_offset = if shares_chroma { 4 } else { 0 };
        let chroma_x = (x - origin_offset) >> shift_x;
        let chroma_y = (y - origin_offset) >> shift_y;
        let log2_size = if shares_chroma { 2 } else { log2_size - shift_x };
        // 4:2:2 has two square blocks, one above the other.
        let block_count = 1 + (shift_x - shift_y) as usize;

        let mode = cu.chroma_modes[quarter];
        let may_predict = self.pps.range.cross_component_prediction_enabled_flag
            && is_444
            && cbf_luma
            && cu.chroma_follows_luma[quarter];
        for (component, cbfs) in [(1, chroma[0]), (2, chroma[1])] {
            let luma_scale = if may_predict { self.cross_comp_pred(component - 1) } else { 0 };
            for (number, cbf) in cbfs.into_iter().enumerate().take(block_count) {
                let y = chroma_y + (number << log2_size);
                let block = TransformBlock { component, x: chroma_x, y, log2_size };
                self.transform_block(cu, block, mode, cbf, luma_scale, uses_act);
            }
        }

        if uses_act {
            self.target.reconstructor.undo_colour_transform(log2_size, cu.is_lossless);
            for component in 0..3 {
                self.target.reconstructor.add_residual(TransformBlock { component, ..luma });
            }
        }
    }

    /// Predicts a block if it is intra, and makes its residual. That is added at once, unless the
    /// colour transform has to wait for all three components.
    #[inline(always)]
    fn transform_block(
        &mut self,
        cu: &CodingUnit,
        block: TransformBlock,
        mode: IntraMode,
        cbf: bool,
        luma_scale: i32,
        uses_act: bool,
    ) {
        if cu.is_intra() {
            let intra = IntraBlock { square: block, mode, is_lossless: cu.is_lossless };
            self.target.reconstructor.predict_intra(self.target.grid, intra);
        }

        if cbf {
            self.residual_coding(cu, block, mode, uses_act);
        } else if luma_scale != 0 || uses_act {
            self.target.reconstructor.clear_residual(block);
        } else {
            return;
        }

        if luma_scale != 0 {
            self.target.reconstructor.predict_residual(block, luma_scale);
        }
        if !uses_act {
            self.target.reconstructor.add_residual(block);
        }
    }

    /// `ResScaleVal` of Cb or Cr: 0, or 1, 2, 4 or 8 with a sign (7.3.8.12, 7.4.9.12).
    fn cross_comp_pred(&mut self, chroma_index: usize) -> i32 {
        let first_context = ctx::LOG2_RES_SCALE_ABS_PLUS1 + 4 * chroma_index;
        let log2_res_scale_abs_plus1 = self.unary(4, |bin| Some(first_context + bin));
        if log2_res_scale_abs_plus1 == 0 {
            return 0;
        }
        let magnitude = 1 << (log2_res_scale_abs_plus1 - 1);
        let is_negative = self.flag(ctx::RES_SCALE_SIGN_FLAG + chroma_index);
        if is_negative { -magnitude } else { magnitude }
    }
}

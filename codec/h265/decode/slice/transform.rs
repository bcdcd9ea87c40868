//! `transform_tree()` and `transform_unit()` (7.3.8.8, 7.3.8.10).

use super::SliceDecoder;
use super::unit::CodingUnit;
use crate::h265::coding::contexts as ctx;
use crate::h265::coding::grid::Area;
use crate::h265::coding::motion::Partition;
use crate::h265::coding::reconstruction::{IntraBlock, TransformBlock};
use crate::picture::{ChromaFormat, IntraMode};

/// `cbf_cb` and `cbf_cr`, each for the upper block and for the lower one that 4:2:2 adds.
type ChromaFlags = [[bool; 2]; 2];

#[derive(Clone, Copy)]
struct Node {
    x: usize,
    y: usize,
    log2_size: u32,
    depth: u32,
}

impl SliceDecoder<'_, '_> {
    pub(super) fn transform_tree(&mut self, cu: &CodingUnit) {
        let has_chroma = self.chroma != ChromaFormat::Monochrome;
        self.transform_node(
            cu,
            Node { x: cu.area.x, y: cu.area.y, log2_size: cu.log2_size, depth: 0 },
            [[has_chroma, false]; 2],
        );
    }

    fn is_split(&mut self, cu: &CodingUnit, Node { log2_size, depth, .. }: Node) -> bool {
        let sps = self.sps;
        let is_divided = cu.partition != Partition::Whole;
        let (max_depth, follows_partition) = match cu.is_intra() {
            true => (sps.max_transform_hierarchy_depth_intra + u32::from(is_divided), is_divided),
            false => (
                sps.max_transform_hierarchy_depth_inter,
                is_divided && sps.max_transform_hierarchy_depth_inter == 0,
            ),
        };
        log2_size > sps.log2_max_tb_size()
            || follows_partition && depth == 0
            || log2_size > sps.log2_min_tb_size()
                && depth < max_depth
                && self.flag(ctx::SPLIT_TRANSFORM_FLAG + (5 - log2_size as usize))
    }

    fn transform_node(&mut self, cu: &CodingUnit, node: Node, parent: ChromaFlags) {
        let Node { x, y, log2_size, depth } = node;
        let is_split = self.is_split(cu, node);
        // Subsampled chroma stops at 4x4, so four 4x4 luma blocks share the flags of their parent.
        let mut chroma = parent;
        if log2_size > 2 || self.chroma == ChromaFormat::Yuv444 {
            let has_lower = self.chroma == ChromaFormat::Yuv422 && (!is_split || log2_size == 3);
            let id = ctx::CBF_CHROMA + depth as usize;
            for flags in chroma.iter_mut().filter(|flags| **flags != [false; 2]) {
                *flags = [self.flag(id), has_lower && self.flag(id)];
            }
        }
        if is_split {
            let half = 1 << (log2_size - 1);
            for (x, y) in [(x, y), (x + half, y), (x, y + half), (x + half, y + half)] {
                self.transform_node(
                    cu,
                    Node { x, y, log2_size: log2_size - 1, depth: depth + 1 },
                    chroma,
                );
            }
            return;
        }
        let is_implied = !cu.is_intra() && depth == 0 && chroma == [[false; 2]; 2];
        let has_luma = is_implied || self.flag(ctx::CBF_LUMA + usize::from(depth == 0));
        self.record_transform(Area::square(x, y, log2_size), || {
            [has_luma, chroma[0].contains(&true), chroma[1].contains(&true)]
        });
        if cu.is_intra() || has_luma {
            self.target.grid.mark_edges(Area::square(x, y, log2_size), 1 + u8::from(cu.is_intra()));
        }
        if cu.is_intra() || has_luma || chroma != [[false; 2]; 2] {
            self.transform_unit(cu, node, has_luma, chroma);
        }
    }

    fn transform_unit(
        &mut self,
        cu: &CodingUnit,
        Node { x, y, log2_size, .. }: Node,
        has_luma: bool,
        chroma: ChromaFlags,
    ) {
        let has_chroma = chroma != [[false; 2]; 2];
        let is_444 = self.chroma == ChromaFormat::Yuv444;
        let mut transforms_colour = false;
        if has_luma || has_chroma {
            let may_transform = self.pps.scc.residual_adaptive_colour_transform_enabled_flag
                && cu.chroma_follows_luma == [true; 4];
            transforms_colour = may_transform && self.flag(ctx::TU_RESIDUAL_ACT_FLAG) && is_444;
            self.quantizer_changes(has_chroma && !cu.is_lossless);
        }
        let half = cu.area.width / 2;
        let quarter = usize::from(x - cu.area.x >= half) + 2 * usize::from(y - cu.area.y >= half);
        let luma = TransformBlock { component: 0, x, y, log2_size };
        self.transform_block(cu, luma, cu.luma_modes[quarter], has_luma, 0, transforms_colour);

        let shares_chroma = log2_size == 2 && !is_444;
        if self.chroma == ChromaFormat::Monochrome || shares_chroma && x & y & 4 == 0 {
            return;
        }
        let (shift_x, shift_y) = self.chroma.shifts();
        let (x, y, log2_size) =
            if shares_chroma { (x - 4, y - 4, 2) } else { (x, y, log2_size - shift_x) };
        let mode = cu.chroma_modes[quarter];
        let may_predict = self.pps.range.cross_component_prediction_enabled_flag
            && is_444
            && has_luma
            && cu.chroma_follows_luma[quarter];
        for (component, flags) in [(1, chroma[0]), (2, chroma[1])] {
            let scale = if may_predict { self.cross_component_scale(component - 1) } else { 0 };
            for (i, is_coded) in
                flags.into_iter().enumerate().take(1 + (shift_x - shift_y) as usize)
            {
                let block = TransformBlock {
                    component,
                    x: x >> shift_x,
                    y: (y >> shift_y) + (i << log2_size),
                    log2_size,
                };
                self.transform_block(cu, block, mode, is_coded, scale, transforms_colour);
            }
        }
        if transforms_colour {
            self.target.reconstructor.undo_colour_transform(log2_size, cu.is_lossless);
            for component in 0..3 {
                self.target.reconstructor.add_residual(TransformBlock { component, ..luma });
            }
        }
    }

    /// Predicts a block if it is intra, and makes its residual. That is added at once, unless it
    /// `transforms_colour`.
    #[inline(always)]
    fn transform_block(
        &mut self,
        cu: &CodingUnit,
        square: TransformBlock,
        mode: IntraMode,
        is_coded: bool,
        luma_scale: i32,
        transforms_colour: bool,
    ) {
        if cu.is_intra() {
            self.target.reconstructor.predict_intra(
                self.target.grid,
                IntraBlock { square, mode, is_lossless: cu.is_lossless },
            );
        }
        if is_coded {
            self.residual_coding(cu, square, mode, transforms_colour);
        } else if luma_scale != 0 || transforms_colour {
            self.target.reconstructor.clear_residual(square);
        } else {
            return;
        }
        if luma_scale != 0 {
            self.target.reconstructor.predict_residual(square, luma_scale);
        }
        if !transforms_colour {
            self.target.reconstructor.add_residual(square);
        }
    }

    /// `cross_comp_pred()`: `ResScaleVal`.
    fn cross_component_scale(&mut self, chroma: usize) -> i32 {
        let magnitude =
            1 << self.unary(4, |i| Some(ctx::LOG2_RES_SCALE_ABS_PLUS1 + (4 * chroma + i))) >> 1;
        if magnitude > 0 && self.flag(ctx::RES_SCALE_SIGN_FLAG + chroma) {
            -magnitude
        } else {
            magnitude
        }
    }
}

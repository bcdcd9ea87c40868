//! `coding_quadtree()` and `coding_unit()` (7.3.8.4, 7.3.8.5).

use super::SliceDecoder;
use crate::h265::coding::contexts as ctx;
use crate::h265::coding::grid::{Area, CuInfo, Filters, PredMode};
use crate::h265::coding::motion::Partition;
use crate::h265::syntax::SliceType;
use crate::picture::IntraMode;

/// The CU that is being parsed.
pub(super) struct CodingUnit {
    pub area: Area,
    pub log2_size: u32,
    /// What it leaves in the grid.
    pub info: CuInfo,
    /// `cu_transquant_bypass_flag`
    pub is_lossless: bool,
    pub partition: Partition,
    /// `IntraPredModeY` of each quarter.
    pub luma_modes: [IntraMode; 4],
    /// `IntraPredModeC` of each quarter.
    pub chroma_modes: [IntraMode; 4],
    /// By quarter, whether chroma takes the mode of luma. In an inter CU it counts as doing so.
    pub chroma_follows_luma: [bool; 4],
}

impl CodingUnit {
    pub fn is_intra(&self) -> bool {
        self.info.mode == PredMode::Intra
    }
}

/// `ctxInc` from the CUs to the left and above: how many of them meet a condition (9.3.4.2.2).
#[inline(always)]
fn neighbour_context([left, above]: [Option<CuInfo>; 2], meets: impl Fn(CuInfo) -> bool) -> usize {
    usize::from(left.is_some_and(&meets)) + usize::from(above.is_some_and(&meets))
}

impl SliceDecoder<'_, '_> {
    pub(super) fn coding_quadtree(&mut self, x: usize, y: usize, log2_size: u32) {
        let grid = &self.target.grid;
        let half = 1 << (log2_size - 1);
        let width = grid.width;
        let height = grid.height;
        let depth = grid.log2_ctb_size - log2_size;
        let neighbours = grid.neighbours(x, y);

        let is_split = if log2_size <= self.sps.log2_min_cb_size() {
            false
        } else if x + 2 * half > width || y + 2 * half > height {
            // A block that crosses the edge of the picture is split without a flag.
            true
        } else {
            let deeper = neighbour_context(neighbours, |cu| u32::from(cu.depth) > depth);
            self.flag(ctx::SPLIT_CU_FLAG + deeper)
        };
        self.start_quantization_groups(x, y, depth, is_split);

        if !is_split {
            let skipped = neighbour_context(neighbours, |cu| cu.mode == PredMode::Skip);
            self.coding_unit(Area::square(x, y, log2_size), depth, skipped);
            return;
        }
        for (x, y) in [(x, y), (x + half, y), (x, y + half), (x + half, y + half)] {
            if x < width && y < height {
                self.coding_quadtree(x, y, log2_size - 1);
            }
        }
    }

    fn coding_unit(&mut self, area: Area, depth: u32, skipped_neighbours: usize) {
        let is_lossless =
            self.pps.transquant_bypass_enabled_flag && self.flag(ctx::CU_TRANSQUANT_BYPASS_FLAG);
        let mode = if self.slice.header.slice_type == SliceType::I {
            PredMode::Intra
        } else if self.flag(ctx::CU_SKIP_FLAG + skipped_neighbours) {
            PredMode::Skip
        } else if self.flag(ctx::PRED_MODE_FLAG) {
            PredMode::Intra
        } else {
            PredMode::Inter
        };

        // The CU's own blocks look at the grid, so it is entered before all is known of it.
        let filters = if is_lossless { Filters::None } else { Filters::All };
        let provisional = CuInfo { qp: self.qp.luma as i8, depth: depth as u8, mode, filters };
        let mut cu = CodingUnit {
            area,
            log2_size: area.width.ilog2(),
            info: provisional,
            is_lossless,
            partition: Partition::Whole,
            luma_modes: [IntraMode::DC; 4],
            chroma_modes: [IntraMode::DC; 4],
            chroma_follows_luma: [true; 4],
        };
        self.target.grid.set_units(area, provisional);

        if cu.is_intra() {
            self.intra_cu(&mut cu);
        } else {
            self.inter_cu(&mut cu);
        }

        // The QP comes with the first residual, and applies to the whole CU.
        cu.info.qp = self.qp.luma as i8;
        if cu.info.qp != provisional.qp || cu.info.filters != provisional.filters {
            self.target.grid.set_units(area, cu.info);
        }
        if self.target.map.is_some() {
            self.record_cu(&cu);
        }
    }
}

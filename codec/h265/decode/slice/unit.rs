//! `coding_quadtree()` and `coding_unit()` (7.3.8.4, 7.3.8.5).

use super::SliceDecoder;
use crate::h265::coding::contexts as ctx;
use crate::h265::coding::grid::{Area, Filters, Unit, UnitMode};
use crate::h265::coding::motion::Partition;
use crate::h265::syntax::SliceType;
use crate::picture::IntraMode;

pub(super) struct CodingUnit {
    pub area: Area,
    pub log2_size: u32,
    /// What it leaves in the grid.
    pub unit: Unit,
    pub is_lossless: bool,
    pub partition: Partition,
    /// By quarter, as is the next one.
    pub luma_modes: [IntraMode; 4],
    pub chroma_modes: [IntraMode; 4],
    /// By quarter, whether chroma takes the mode of luma. In an inter unit it counts as doing so.
    pub chroma_follows_luma: [bool; 4],
}

impl CodingUnit {
    pub fn is_intra(&self) -> bool {
        self.unit.mode == UnitMode::Intra
    }
}

impl SliceDecoder<'_, '_> {
    pub(super) fn coding_quadtree(&mut self, x: usize, y: usize, log2_size: u32) {
        let grid = &self.target.grid;
        let half = 1 << (log2_size - 1);
        let width = grid.width;
        let height = grid.height;
        let depth = grid.log2_ctb_size - log2_size;
        let neighbours = grid.neighbours(x, y);
        let count = |holds: &dyn Fn(Unit) -> bool| {
            neighbours.into_iter().flatten().filter(|&unit| holds(unit)).count()
        };
        let is_split = log2_size > self.sps.log2_min_cb_size()
            && (x + 2 * half > width
                || y + 2 * half > height
                || self.flag(ctx::SPLIT_CU_FLAG + count(&|unit| u32::from(unit.depth) > depth)));
        self.open_groups(x, y, depth, is_split);
        if !is_split {
            return self.coding_unit(
                Area::square(x, y, log2_size),
                depth,
                count(&|unit| unit.mode == UnitMode::Skip),
            );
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
        let slice_type = self.slice.header.slice_type;
        let mode = match slice_type {
            SliceType::I => UnitMode::Intra,
            _ if self.flag(ctx::CU_SKIP_FLAG + skipped_neighbours) => UnitMode::Skip,
            _ if self.flag(ctx::PRED_MODE_FLAG) => UnitMode::Intra,
            _ => UnitMode::Inter,
        };
        let filters = if is_lossless { Filters::None } else { Filters::All };
        let first_unit = Unit { qp: self.quantizer.qp as i8, depth: depth as u8, mode, filters };
        let mut cu = CodingUnit {
            area,
            log2_size: area.width.ilog2(),
            unit: first_unit,
            is_lossless,
            partition: Partition::Whole,
            luma_modes: [IntraMode::DC; 4],
            chroma_modes: [IntraMode::DC; 4],
            chroma_follows_luma: [true; 4],
        };
        self.target.grid.set_units(area, first_unit);
        if cu.is_intra() {
            self.intra_unit(&mut cu)
        } else {
            self.inter_unit(&mut cu)
        }

        // The QP comes with the first residual, and holds for the whole unit.
        cu.unit.qp = self.quantizer.qp as i8;
        if (cu.unit.qp, cu.unit.filters) != (first_unit.qp, first_unit.filters) {
            self.target.grid.set_units(area, cu.unit);
        }
        if self.target.map.is_some() {
            self.record_unit(&cu);
        }
    }
}

//! `sao()` (7.3.8.3): the sample adaptive offset parameters of a CTB.

use super::SliceDecoder;
use crate::h265::coding::contexts as ctx;
use crate::h265::coding::grid::Sao;

const CR: usize = 2;
const EDGE_CLASS_BITS: u32 = 2;
const BAND_POSITION_BITS: u32 = 5;

impl SliceDecoder<'_, '_> {
    pub(super) fn sao(&mut self, column: usize, row: usize) {
        let has_luma = self.slice.header.slice_sao_luma_flag;
        let has_chroma = self.slice.header.slice_sao_chroma_flag;
        if !has_luma && !has_chroma {
            return;
        }

        // `sao_merge_left_flag`, then `sao_merge_up_flag`.
        for (dx, dy) in [(-1, 0), (0, -1)] {
            if self.target.grid.has_ctb_at(dx, dy) && self.flag(ctx::SAO_MERGE_FLAG) {
                let grid = &mut *self.target.grid;
                let source_column = column.wrapping_add_signed(dx);
                let source_row = row.wrapping_add_signed(dy);
                grid.current_ctb().sao = grid.ctb_mut(source_column, source_row).sao;
                return;
            }
        }

        let mut sao = [Sao::Off; 3];
        if has_luma {
            sao[0] = self.sao_of_component(0, Sao::Off);
        }
        if has_chroma {
            sao[1] = self.sao_of_component(1, Sao::Off);
            sao[CR] = self.sao_of_component(CR, sao[1]);
        }
        self.target.grid.current_ctb().sao = sao;
    }

    /// Cr takes its type and its edge class from `cb`, which is `Off` for the other components.
    fn sao_of_component(&mut self, component: usize, cb: Sao) -> Sao {
        // The two bins of `sao_type_idx`.
        let is_on = if component == CR { cb != Sao::Off } else { self.flag(ctx::SAO_TYPE_IDX) };
        if !is_on {
            return Sao::Off;
        }
        let is_edge =
            if component == CR { matches!(cb, Sao::Edge { .. }) } else { self.cabac.bypass() };

        let log2_scale = if component == 0 {
            self.pps.range.log2_sao_offset_scale_luma
        } else {
            self.pps.range.log2_sao_offset_scale_chroma
        };
        let largest = Sao::largest_offset(self.sps.format.bit_depth(component));
        let mut offsets = [0; 4];
        for offset in &mut offsets {
            *offset = (self.cabac.unary(largest) << log2_scale) as i16;
        }

        if is_edge {
            // The signs are implied: valleys are raised, and peaks are lowered.
            offsets[2] = -offsets[2];
            offsets[3] = -offsets[3];
            let class = match cb {
                Sao::Edge { class, .. } => class,
                _ => self.cabac.bits(EDGE_CLASS_BITS) as u8,
            };
            return Sao::Edge { class, offsets };
        }

        for offset in &mut offsets {
            if *offset != 0 && self.cabac.bypass() {
                *offset = -*offset;
            }
        }
        Sao::Band { first: self.cabac.bits(BAND_POSITION_BITS) as u8, offsets }
    }
}

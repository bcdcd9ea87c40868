//! `sao()` (7.3.8.3).

use super::SliceDecoder;
use crate::h265::coding::contexts as ctx;
use crate::h265::coding::grid::{Ctb, Sao};

impl SliceDecoder<'_, '_> {
    pub(super) fn sample_adaptive_offset(&mut self, column: usize, row: usize) {
        let has_luma = self.slice.header.slice_sao_luma_flag;
        let has_chroma = self.slice.header.slice_sao_chroma_flag;
        if !has_luma && !has_chroma {
            return;
        }
        let merged = [(-1, 0), (0, -1)].into_iter().find(|&(dx, dy)| {
            self.target.grid.has_ctb_at(dx, dy) && self.flag(ctx::SAO_MERGE_FLAG)
        });
        let source = merged.and_then(|(dx, dy)| {
            self.target.grid.ctb(column.wrapping_add_signed(dx), row.wrapping_add_signed(dy))
        });
        if let Some(&Ctb { sao, .. }) = source {
            self.target.grid.current_ctb().sao = sao;
            return;
        }
        let mut previous = Sao::Off;
        for component in
            (0..3).filter(|&component| if component == 0 { has_luma } else { has_chroma })
        {
            previous = self.offsets(component, if component == 2 { previous } else { Sao::Off });
            self.target.grid.current_ctb().sao[component] = previous;
        }
    }

    /// Cr takes its type and its edge class from `cb`.
    fn offsets(&mut self, component: usize, cb: Sao) -> Sao {
        let is_edge = match cb {
            Sao::Off if component == 2 => return Sao::Off,
            _ if component == 2 => matches!(cb, Sao::Edge { .. }),
            _ if self.flag(ctx::SAO_TYPE_IDX) => self.cabac.bypass(),
            _ => return Sao::Off,
        };
        let range = &self.pps.range;
        let scale = if component == 0 {
            range.log2_sao_offset_scale_luma
        } else {
            range.log2_sao_offset_scale_chroma
        };
        let largest = Sao::largest_offset(self.sps.format.bit_depth(component));
        let [a, b, c, d] = [(); 4].map(|()| (self.cabac.unary(largest) << scale) as i16);
        if is_edge {
            let class =
                if let Sao::Edge { class, .. } = cb { class } else { self.cabac.bits(2) as u8 };
            return Sao::Edge { class, offsets: [a, b, -c, -d] };
        }
        let offsets = [a, b, c, d]
            .map(|offset| if offset != 0 && self.cabac.bypass() { -offset } else { offset });
        Sao::Band { first: self.cabac.bits(5) as u8, offsets }
    }
}

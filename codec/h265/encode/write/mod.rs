//! Slice data as bins (7.3.8). The same code feeds the CABAC encoder and the bit counter of RDO.

mod levels;
mod unit;

pub(super) use unit::{CuSyntax, block_levels};

use super::unit::SaoChoice;
use crate::h265::cabac_writer::BinSink;
use crate::h265::coding::contexts as ctx;
use crate::h265::coding::grid::Sao;

/// `sao()` (7.3.8.3)
pub(super) fn sao(bins: &mut impl BinSink, choice: &SaoChoice, depth: u32) {
    for side in (0..2).filter(|&side| choice.has_neighbours[side]) {
        bins.flag(ctx::SAO_MERGE_FLAG, choice.merges == Some(side));
        if choice.merges == Some(side) {
            return;
        }
    }
    for component in 0..3 {
        sao_offsets(bins, component, choice.sao[component], depth);
    }
}

/// Cr has the type and the edge class of Cb.
pub(super) fn sao_offsets(bins: &mut impl BinSink, component: usize, sao: Sao, depth: u32) {
    if component < 2 {
        let is_on = sao != Sao::Off;
        bins.flag(ctx::SAO_TYPE_IDX, is_on);
        if is_on {
            bins.bypass(matches!(sao, Sao::Edge { .. }).into(), 1);
        }
    }
    let (Sao::Band { offsets, .. } | Sao::Edge { offsets, .. }) = sao else { return };
    for offset in &offsets {
        bins.unary(offset.unsigned_abs().into(), Sao::largest_offset(depth) as usize, |_| None);
    }
    match sao {
        Sao::Band { first, .. } => {
            for &offset in offsets.iter().filter(|&&offset| offset != 0) {
                bins.bypass((offset < 0).into(), 1);
            }
            bins.bypass(first.into(), 5);
        }
        Sao::Edge { class, .. } if component < 2 => bins.bypass(class.into(), 2),
        _ => {}
    }
}

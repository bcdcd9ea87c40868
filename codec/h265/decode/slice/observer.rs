//! Fills the block map, if one is kept. Otherwise each call is one branch that is never taken.

use super::SliceDecoder;
use super::unit::CodingUnit;
use crate::h265::coding::grid::Area;
use crate::picture::{BitUse, Bits, Block, CodingBlock, Prediction, TransformUnit, TreeBlock};

/// How far the bits of a slice segment have been accounted for.
#[derive(Default)]
pub(super) struct Ledger {
    position: usize,
    /// Since the last coding unit or SAO parameters.
    of_unit: Bits,
}

impl SliceDecoder<'_, '_> {
    /// Charges the bits that were read since the last charge.
    #[inline(always)]
    pub(super) fn charge(&mut self, purpose: BitUse) {
        if self.target.map.is_some() {
            self.charge_up_to(self.cabac.position(), purpose);
        }
    }

    #[inline(never)]
    pub(super) fn charge_up_to(&mut self, position: usize, purpose: BitUse) {
        let Some(map) = &mut self.target.map else { return };
        let bits = position.min(8 * self.cabac.data().len()).saturating_sub(self.ledger.position);
        self.ledger.position += bits;
        map.bits.add(purpose, bits);
        match purpose {
            BitUse::Sao => self.ledger.of_unit = Bits::default(),
            _ => self.ledger.of_unit.add(purpose, bits),
        }
    }

    #[inline(always)]
    pub(super) fn record(&mut self, area: Area, prediction: impl FnOnce() -> Prediction) {
        if let Some(map) = &mut self.target.map {
            map.blocks.push(Block { area: area.into(), prediction: prediction(), qp: 0 });
        }
    }

    #[inline(always)]
    pub(super) fn record_transform(&mut self, area: Area, is_coded: impl FnOnce() -> [bool; 3]) {
        if let Some(map) = &mut self.target.map {
            map.transform_units.push(TransformUnit { area: area.into(), is_coded: is_coded() });
        }
    }

    #[inline(never)]
    pub(super) fn record_unit(&mut self, cu: &CodingUnit) {
        self.charge(BitUse::Residual);
        let Some(map) = &mut self.target.map else { return };
        let own = map.blocks.iter_mut().rev().take(cu.partition.count());
        for block in own {
            block.qp = cu.unit.qp;
        }
        let bits = std::mem::take(&mut self.ledger.of_unit);
        map.coding_blocks.push(CodingBlock {
            area: cu.area.into(),
            is_lossless: cu.is_lossless,
            bits,
        });
    }

    pub(super) fn record_tree(&mut self, column: usize, row: usize, segment: usize) {
        let Some(map) = &mut self.target.map else { return };
        let area = self.target.grid.ctb_area(column, row).into();
        let ctb = self.target.grid.current_ctb();
        map.tree_blocks.push(TreeBlock {
            area,
            slice: ctb.slice,
            segment: segment as u32,
            tile: ctb.tile,
            sao: ctb.sao,
        });
    }
}

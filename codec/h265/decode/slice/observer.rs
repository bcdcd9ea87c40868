//! Fills the block map, if one is kept. Otherwise each call is one branch that is never taken.

use super::SliceDecoder;
use super::unit::CodingUnit;
use crate::h265::coding::grid::Area;
use crate::picture::{BitUse, Bits, Block, CodingBlock, Prediction, TransformUnit, TreeBlock};

/// How far the bits of a slice segment have been accounted for.
#[derive(Default)]
pub(super) struct BitAccount {
    position: usize,
    /// The bits since the last CU or the last SAO parameters.
    of_cu: Bits,
}

impl SliceDecoder<'_, '_> {
    /// Charges the bits that were read since the last charge.
    #[inline(always)]
    pub(super) fn charge(&mut self, purpose: BitUse) {
        if self.target.map.is_some() {
            self.charge_up_to(self.cabac.position(), purpose);
        }
    }

    /// Charges the bits up to `position`, or up to the end of the data.
    #[inline(never)]
    pub(super) fn charge_up_to(&mut self, position: usize, purpose: BitUse) {
        let Some(map) = &mut self.target.map else { return };
        let end = position.min(8 * self.cabac.data().len());
        let bits = end.saturating_sub(self.bit_account.position);
        self.bit_account.position += bits;
        map.bits.add(purpose, bits);
        match purpose {
            // A CTU's first CU starts here, and what came before is not its own.
            BitUse::Sao => self.bit_account.of_cu = Bits::default(),
            _ => self.bit_account.of_cu.add(purpose, bits),
        }
    }

    /// Records a prediction block. Its QP comes later, with its CU.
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
    pub(super) fn record_cu(&mut self, cu: &CodingUnit) {
        self.charge(BitUse::Residual);
        let Some(map) = &mut self.target.map else { return };
        let own_blocks = map.blocks.iter_mut().rev().take(cu.partition.count());
        for block in own_blocks {
            block.qp = cu.info.qp;
        }
        let bits = std::mem::take(&mut self.bit_account.of_cu);
        map.coding_blocks.push(CodingBlock {
            area: cu.area.into(),
            is_lossless: cu.is_lossless,
            bits,
        });
    }

    /// Takes back what was recorded of a CTB whose data is not whole.
    pub(super) fn forget_ctb(&mut self, column: usize, row: usize) {
        if let Some(map) = &mut self.target.map {
            map.forget(self.target.grid.ctb_area(column, row).into());
        }
    }

    /// `segment` is the address in tile scan of the segment's first CTB.
    pub(super) fn record_ctb(&mut self, column: usize, row: usize, segment: usize) {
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

//! Enters a macroblock in the block map, which the overlays draw.

use super::macroblock::{CellBlock, Macroblock, MacroblockType};
use super::reconstruct::area_of;
use super::slice::ResearchSlice;
use crate::h265::coding::grid::Area;
use crate::h265::coding::motion::BlockMotion;
use crate::picture::{Bits, BlockMap, CodingBlock, Motion, Prediction, TransformUnit, TreeBlock};

impl ResearchSlice<'_> {
    /// `motion` is what [`Self::reconstruct`] gave.
    pub fn describe(
        &self,
        map: &mut BlockMap,
        mb: &Macroblock,
        motion: &[BlockMotion; 4],
        bits: Bits,
    ) {
        let info = &mb.info;
        let area = mb.area.into();
        let mut add = |area: Area, prediction| {
            map.blocks.push(crate::picture::Block {
                area: area.into(),
                prediction,
                qp: mb.qp as i8,
            })
        };
        match info.kind {
            MacroblockType::IntraNxN => {
                for block in info.luma_blocks() {
                    let mode = info.modes[block.cell];
                    add(area_of(block.square(mb.area)), Prediction::ResearchIntra(mode));
                }
            }
            MacroblockType::Intra16x16(mode) => add(mb.area, Prediction::MacroblockIntra(mode)),
            MacroblockType::Pcm => {
                add(mb.area, Prediction::QuantizedPcm { steps: mb.steps.map(|step| step as u8) })
            }
            MacroblockType::Skip | MacroblockType::Inter => {
                for (index, motion) in motion.iter().enumerate().take(mb.partition.count()) {
                    let used = self.motion.entry(motion, 0).map(|entry| Motion {
                        vector: motion.vectors[0],
                        reference_poc: entry.poc,
                        reference: entry.kind,
                    });
                    let skipped = info.kind == MacroblockType::Skip;
                    add(mb.part(index).area, Prediction::Inter { skipped, motion: [used, None] });
                }
            }
        }

        if info.has_levels()
            || matches!(info.kind, MacroblockType::IntraNxN | MacroblockType::Intra16x16(_))
        {
            for luma in info.luma_blocks() {
                let components = [luma, CellBlock::CHROMA[0], CellBlock::CHROMA[1]];
                map.transform_units.push(TransformUnit {
                    area: area_of(luma.square(mb.area)).into(),
                    is_coded: components.map(|block| info.length(block) > 0),
                });
            }
        }
        map.coding_blocks.push(CodingBlock { area, is_lossless: false, bits });
        map.tree_blocks.push(TreeBlock {
            area,
            slice: 0,
            segment: 0,
            tile: 0,
            sao: Default::default(),
        });
    }
}

//! Enters a macroblock in the block map.

use super::macroblock::{Block, Kind, Macroblock};
use super::reconstruct::area_of;
use super::slice::Slice;
use crate::h265::coding::grid::Area;
use crate::h265::coding::motion::BlockMotion;
use crate::picture::{Bits, BlockMap, CodingBlock, Motion, Prediction, TransformUnit, TreeBlock};

impl Slice<'_> {
    /// `motion` is what [`Self::reconstruct`] gave.
    pub fn describe(
        &self,
        map: &mut BlockMap,
        mb: &Macroblock,
        motion: &[BlockMotion; 4],
        bits: Bits,
    ) {
        let outline = &mb.outline;
        let area = mb.area.into();
        let mut add = |area: Area, prediction| {
            map.blocks.push(crate::picture::Block {
                area: area.into(),
                prediction,
                qp: mb.qp as i8,
            })
        };
        match outline.kind {
            Kind::Blocks => outline.luma_blocks().for_each(|block| {
                add(
                    area_of(block.square(mb.area)),
                    Prediction::ResearchIntra(outline.modes[block.cell]),
                );
            }),
            Kind::Whole(mode) => add(mb.area, Prediction::MacroblockIntra(mode)),
            Kind::Pcm => {
                add(mb.area, Prediction::QuantizedPcm { steps: mb.steps.map(|step| step as u8) })
            }
            Kind::Skip | Kind::Inter => {
                for (index, motion) in motion.iter().enumerate().take(mb.partition.count()) {
                    let used = self.motion.entry(motion, 0).map(|entry| Motion {
                        vector: motion.vectors[0],
                        reference_poc: entry.poc,
                        reference: entry.kind,
                    });
                    add(
                        mb.part(index).area,
                        Prediction::Inter {
                            skipped: outline.kind == Kind::Skip,
                            motion: [used, None],
                        },
                    );
                }
            }
        }
        if outline.has_levels() || matches!(outline.kind, Kind::Blocks | Kind::Whole(_)) {
            map.transform_units.extend(outline.luma_blocks().map(|block| {
                TransformUnit {
                    area: area_of(block.square(mb.area)).into(),
                    is_coded: [block, Block::CHROMA[0], Block::CHROMA[1]]
                        .map(|block| outline.length(block) > 0),
                }
            }));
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

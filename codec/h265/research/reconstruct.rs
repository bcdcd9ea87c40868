//! Reconstructs the samples of a macroblock, and leaves in the grid what its neighbours and the
//! deblocking filter need.

use super::macroblock::{CellBlock, LUMA_SAMPLES, Macroblock, MacroblockType, MotionSyntax};
use super::pcm;
use super::predict::{self, PredictionEdge};
use super::slice::ResearchSlice;
use crate::dsp::{IntraEdge, RowWriter};
use crate::h265::coding::grid::{Area, CuInfo, Filters, Grid, PredMode};
use crate::h265::coding::motion::{BlockMotion, PredictionBlock, StoredMotion};
use crate::h265::coding::reconstruction::{Reconstruct, TransformBlock};
use crate::picture::research::MacroblockMode;
use crate::picture::{Levels, MotionVector};

/// The boundary strengths of the deblocking filter.
const INTRA_STRENGTH: u8 = 2;
const RESIDUAL_STRENGTH: u8 = 1;

/// The picture being reconstructed.
pub(crate) struct Surface<'a> {
    pub grid: &'a mut Grid,
    pub reconstructor: &'a mut dyn Reconstruct,
    pub field: &'a mut RowWriter<StoredMotion>,
}

pub(super) fn area_of(square: TransformBlock) -> Area {
    Area::square(square.x, square.y, square.log2_size)
}

/// The reference samples of an intra block, found and substituted as in H.265.
pub(super) fn neighbours(
    reconstructor: &mut dyn Reconstruct,
    grid: &Grid,
    square: TransformBlock,
) -> IntraEdge<u16> {
    let mut edge = [0; _];
    reconstructor.intra_edge(grid, square, &mut edge);
    edge
}

impl Macroblock {
    /// One of its inter partitions.
    pub(super) fn part(&self, index: usize) -> PredictionBlock {
        PredictionBlock {
            area: self.partition.block(self.area, index),
            unit: self.area,
            partition: self.partition,
            index,
        }
    }

    /// The 16x16 block of luma, or the 8x8 block of a chroma component.
    pub(super) fn square(&self, component: usize) -> TransformBlock {
        match component {
            0 => TransformBlock { component, x: self.area.x, y: self.area.y, log2_size: 4 },
            _ => CellBlock::CHROMA[component - 1].square(self.area),
        }
    }
}

impl ResearchSlice<'_> {
    /// Gives the motion of each part of an inter macroblock.
    pub fn reconstruct(&self, on: &mut Surface, mb: &Macroblock) -> [BlockMotion; 4] {
        let info = &mb.info;
        let mut motion = [BlockMotion::NONE; 4];
        let mode = if info.is_intra() { PredMode::Intra } else { PredMode::Inter };
        on.grid
            .set_units(mb.area, CuInfo { qp: mb.qp as i8, depth: 0, mode, filters: Filters::All });

        match info.kind {
            MacroblockType::Skip | MacroblockType::Inter => {
                for (index, motion) in motion.iter_mut().enumerate().take(mb.partition.count()) {
                    let part = mb.part(index);
                    *motion = self.motion_of(on.grid, &part, mb.motion[index]);
                    on.grid.set_motion(part.area, motion);
                    self.motion.store(on.field, part.area, motion);
                    on.reconstructor.predict_inter(part.area, motion, None);
                }
            }
            MacroblockType::IntraNxN => {
                // Each block is predicted from the reconstruction of those before it.
                for block in info.luma_blocks() {
                    let square = block.square(mb.area);
                    let mut samples = [0; 64];
                    let edge = PredictionEdge::new(
                        &neighbours(on.reconstructor, on.grid, square),
                        block.side,
                    );
                    edge.predict(self.tables, info.modes[block.cell], &mut samples);
                    on.reconstructor.set_samples(0, area_of(square), &samples);
                    self.add_residual(on, mb, block);
                }
            }
            MacroblockType::Intra16x16(mode) => self.place_whole(on, mb.square(0), mode),
            MacroblockType::Pcm => self.place_pcm(on, mb),
        }
        if let MacroblockType::IntraNxN | MacroblockType::Intra16x16(_) = info.kind {
            for component in 1..3 {
                self.place_whole(on, mb.square(component), mb.chroma_mode);
            }
        }

        // The residuals of all that was predicted as a whole.
        if info.has_levels() {
            for block in info.coded_blocks() {
                if info.mode(block).is_none() {
                    self.add_residual(on, mb, block);
                }
            }
        }
        self.mark_edges(on.grid, mb);
        motion
    }

    pub(super) fn motion_of(
        &self,
        grid: &Grid,
        part: &PredictionBlock,
        signal: MotionSyntax,
    ) -> BlockMotion {
        match signal {
            MotionSyntax::Merged(index) => self.motion.merged(grid, part, index),
            MotionSyntax::Amvp {
                ref_idx,
                has_second_predictor,
                difference: MotionVector { x, y },
            } => {
                let from = self.motion.predictor(grid, part, 0, ref_idx, has_second_predictor);
                let mut motion = BlockMotion::NONE;
                let vector = MotionVector { x: from.x.wrapping_add(x), y: from.y.wrapping_add(y) };
                self.motion.set_list(&mut motion, 0, ref_idx, vector);
                motion
            }
        }
    }

    pub(super) fn predict_whole(
        &self,
        edge: &IntraEdge<u16>,
        square: TransformBlock,
        mode: MacroblockMode,
        samples: &mut [u16],
    ) {
        let predict =
            if square.component == 0 { predict::whole::<16> } else { predict::whole::<8> };
        predict(edge, mode, self.depth, samples);
    }

    fn place_whole(&self, on: &mut Surface, square: TransformBlock, mode: MacroblockMode) {
        let mut samples = [0; LUMA_SAMPLES];
        let edge = neighbours(on.reconstructor, on.grid, square);
        self.predict_whole(&edge, square, mode, &mut samples);
        on.reconstructor.set_samples(square.component, area_of(square), &samples);
    }

    fn place_pcm(&self, on: &mut Surface, mb: &Macroblock) {
        let offset = self.tools.pcm.and_then(|pcm| pcm.pcm_rounding_offset);
        for (component, area, span) in mb.planes() {
            let restored = mb.samples[span]
                .iter()
                .map(|&coded| pcm::restore(coded, mb.steps[component.min(1)], offset));
            on.reconstructor.set_samples(component, area, &Vec::from_iter(restored));
        }
    }

    #[inline]
    fn add_residual(&self, on: &mut Surface, mb: &Macroblock, block: CellBlock) {
        let levels = mb.levels_of(block);
        if levels.is_empty() {
            return;
        }
        let transformer = self.transformer(mb, block);
        let scan = self.scans.of(&mb.info, block);
        let square = block.square(mb.area);
        let mut residual = [0; 64];
        transformer.inverse(levels, scan, &mut residual);

        // The closure is called only if the stages of decoding are being recorded.
        let placed = || scan.iter().zip(levels).filter(|&(_, &level)| level != 0);
        on.reconstructor.set_residual(square, &residual[..block.samples()], &|| Levels {
            component: square.component,
            area: area_of(square).into(),
            transform: transformer.kind,
            qp: self.block_qp(mb, block),
            values: placed().map(|(&at, &level)| (at.into(), level.into())).collect(),
            scan: scan.into(),
        });
        on.reconstructor.add_residual(square);
    }

    /// As in H.265, only edges on the grid of eight are filtered.
    fn mark_edges(&self, grid: &mut Grid, mb: &Macroblock) {
        let info = &mb.info;
        match info.kind {
            MacroblockType::Skip => {}
            MacroblockType::Pcm => grid.mark_edges(mb.area, INTRA_STRENGTH),
            MacroblockType::Inter => {
                let luma = info.coded_blocks().filter(|block| block.component() == 0);
                for block in luma {
                    grid.mark_edges(area_of(block.square(mb.area)), RESIDUAL_STRENGTH);
                }
            }
            MacroblockType::IntraNxN | MacroblockType::Intra16x16(_) => {
                grid.mark_edges(mb.area, INTRA_STRENGTH);
                // The sides of two quarters on a diagonal are all the inner edges.
                for at in [0, 8] {
                    let quarter = Area::square(mb.area.x + at, mb.area.y + at, 3);
                    grid.mark_edges(quarter, INTRA_STRENGTH);
                }
            }
        }
    }
}

//! What is coded for 16x16 luma samples and their chroma.

use std::num::NonZeroU32;
use std::ops::Range;

use crate::h265::coding::grid::Area;
use crate::h265::coding::motion::Partition;
use crate::h265::coding::reconstruction::TransformBlock;
use crate::picture::MotionVector;
use crate::picture::research::{MacroblockMode, ResearchMode};

/// The side of a macroblock, in luma samples.
pub(crate) const MACROBLOCK_SIZE: usize = 16;
pub(super) const LUMA_SAMPLES: usize = MACROBLOCK_SIZE * MACROBLOCK_SIZE;
/// With both chroma planes.
pub(super) const SAMPLES: usize = LUMA_SAMPLES * 3 / 2;

pub(super) const CB_CELL: usize = 16;
const CR_CELL: usize = 17;
// Masks with a bit for each cell.
const LUMA_CELLS: u32 = 0xffff;
/// The first cell of each luma quarter, and both chroma cells.
const FIRST_CELLS_OF_8X8: u32 = 0x3_1111;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum MacroblockType {
    Skip,
    Inter,
    /// Intra, with a mode for each 8x8 or 4x4 block.
    #[default]
    IntraNxN,
    /// Intra, with one mode.
    Intra16x16(MacroblockMode),
    Pcm,
}

/// A transform block, by the first of the 4x4 cells that it covers: 0 to 15 are luma in z order, 16
/// is Cb and 17 Cr.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct CellBlock {
    pub cell: usize,
    pub side: usize,
}

/// What a macroblock shows to the syntax of its neighbours. The default stands for one outside the
/// picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct MacroblockInfo {
    pub kind: MacroblockType,
    /// By quarter, whether it has 4x4 blocks.
    pub is_split: [bool; 4],
    /// By cell; DC unless the kind is [`MacroblockType::IntraNxN`].
    pub modes: [ResearchMode; 16],
    /// By cell, the steps of its block's scan up to the last level that is not zero.
    pub lengths: [u8; 18],
}

/// How the motion of a partition is coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum MotionSyntax {
    /// The merge index.
    Merged(usize),
    Amvp {
        ref_idx: usize,
        has_second_predictor: bool,
        difference: MotionVector,
    },
}

/// All that is coded for 16x16 luma samples and their chroma.
#[derive(Clone, Debug)]
pub(crate) struct Macroblock {
    pub(super) area: Area,
    pub(super) info: MacroblockInfo,
    pub(super) chroma_mode: MacroblockMode,
    pub(super) partition: Partition,
    pub(super) motion: [MotionSyntax; 4],
    pub(super) qp: i32,
    /// Those of each block in the order of its scan. Past the block's length they mean nothing.
    pub(super) levels: [i16; SAMPLES],
    /// The shifts of PCM luma and chroma, and the coded samples of the three planes.
    pub(super) steps: [u32; 2],
    pub(super) samples: Vec<u16>,
}

impl CellBlock {
    pub const CHROMA: [Self; 2] =
        [Self { cell: CB_CELL, side: 8 }, Self { cell: CR_CELL, side: 8 }];

    /// The luma blocks of a quarter: four of 4x4, or one of 8x8.
    pub fn of_quarter(quarter: usize, is_split: bool) -> impl Iterator<Item = Self> {
        let count = if is_split { 4 } else { 1 };
        let side = if is_split { 4 } else { 8 };
        (0..count).map(move |i| Self { cell: 4 * quarter + i, side })
    }

    pub fn component(self) -> usize {
        self.cell.saturating_sub(CB_CELL - 1)
    }

    pub fn samples(self) -> usize {
        self.side * self.side
    }

    pub fn cells(self) -> Range<usize> {
        let count = if self.component() == 0 && self.side == 8 { 4 } else { 1 };
        self.cell..self.cell + count
    }

    /// Sets the value of each of its cells.
    #[inline(always)]
    pub fn fill<T: Copy>(self, by_cell: &mut [T], value: T) {
        match &mut by_cell[self.cells()] {
            [a, b, c, d] => {
                *a = value;
                *b = value;
                *c = value;
                *d = value;
            }
            cells => cells[0] = value,
        }
    }

    /// Where its levels stand among those of the macroblock.
    pub fn span(self) -> Range<usize> {
        // A luma cell has 16 levels, but that of Cb has 64.
        let start = 16 * self.cell + if self.cell == CR_CELL { 64 - 16 } else { 0 };
        start..start + self.samples()
    }

    /// Its corner within the macroblock's part of its plane.
    pub fn offset(self) -> (usize, usize) {
        if self.component() > 0 {
            return (0, 0);
        }
        // In z order, bits 0 and 2 of a cell are its column, and bits 1 and 3 its row.
        let coordinate = |bits: usize| 4 * (bits & 0b001) + 2 * (bits & 0b100);
        (coordinate(self.cell), coordinate(self.cell >> 1))
    }

    /// Its place in its plane of the picture.
    pub fn square(self, macroblock: Area) -> TransformBlock {
        let component = self.component();
        let (x, y) = self.offset();
        let shift = component.min(1);
        TransformBlock {
            component,
            x: (macroblock.x >> shift) + x,
            y: (macroblock.y >> shift) + y,
            log2_size: self.side.ilog2(),
        }
    }
}

impl Default for MacroblockInfo {
    fn default() -> Self {
        Self {
            kind: MacroblockType::default(),
            is_split: [false; 4],
            modes: [ResearchMode::DC; 16],
            lengths: [0; 18],
        }
    }
}

impl MacroblockInfo {
    pub fn is_intra(&self) -> bool {
        !matches!(self.kind, MacroblockType::Skip | MacroblockType::Inter)
    }

    pub fn has_levels(&self) -> bool {
        self.lengths != [0; 18]
    }

    pub fn length(&self, block: CellBlock) -> usize {
        self.lengths[block.cell].into()
    }

    pub fn set_length(&mut self, block: CellBlock, length: usize) {
        block.fill(&mut self.lengths, length as u8);
    }

    /// Its blocks that start at the cells whose bits are set.
    #[inline(always)]
    fn blocks_at(&self, mut cells: u32) -> impl Iterator<Item = CellBlock> {
        let mut cells_of_4x4 = 0;
        for (quarter, &is_split) in self.is_split.iter().enumerate() {
            cells_of_4x4 |= if is_split { 0b1111 << (4 * quarter) } else { 0 };
        }
        cells &= cells_of_4x4 | FIRST_CELLS_OF_8X8;
        std::iter::from_fn(
            #[inline(always)]
            move || {
                let cell = NonZeroU32::new(cells)?.trailing_zeros();
                // This clears the lowest bit that is set.
                cells &= cells - 1;
                let is_4x4 = (cells_of_4x4 >> cell) & 1 == 1;
                Some(CellBlock { cell: cell as usize, side: if is_4x4 { 4 } else { 8 } })
            },
        )
    }

    #[inline(always)]
    pub fn luma_blocks(&self) -> impl Iterator<Item = CellBlock> {
        self.blocks_at(LUMA_CELLS)
    }

    /// The mode of a block that has one of its own.
    pub fn mode(&self, block: CellBlock) -> Option<ResearchMode> {
        self.modes.get(block.cell).copied().filter(|_| self.kind == MacroblockType::IntraNxN)
    }

    /// The blocks that have levels.
    #[inline(always)]
    pub fn coded_blocks(&self) -> impl Iterator<Item = CellBlock> {
        let mut cells = 0;
        for (cell, &length) in self.lengths.iter().enumerate() {
            cells |= u32::from(length > 0) << cell;
        }
        self.blocks_at(cells)
    }
}

impl Macroblock {
    pub fn new(area: Area) -> Self {
        Self {
            area,
            info: MacroblockInfo::default(),
            chroma_mode: MacroblockMode::Dc,
            partition: Partition::Whole,
            motion: [MotionSyntax::Merged(0); 4],
            qp: 0,
            levels: [0; SAMPLES],
            steps: [0; 2],
            samples: Vec::new(),
        }
    }

    pub(super) fn levels_of(&self, block: CellBlock) -> &[i16] {
        &self.levels[block.span()][..self.info.length(block)]
    }

    /// Each component, with its area in its own plane and the place of its PCM samples.
    pub(super) fn planes(&self) -> [(usize, Area, Range<usize>); 3] {
        let chroma = self.area.subsampled((1, 1));
        let [cb, cr] = CellBlock::CHROMA.map(CellBlock::span);
        [(0, self.area, 0..LUMA_SAMPLES), (1, chroma, cb), (2, chroma, cr)]
    }
}

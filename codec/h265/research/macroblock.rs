//! What is coded for 16x16 luma samples and their chroma.

use std::num::NonZeroU32;
use std::ops::Range;

use crate::h265::coding::grid::Area;
use crate::h265::coding::motion::Partition;
use crate::h265::coding::reconstruction::TransformBlock;
use crate::picture::MotionVector;
use crate::picture::research::{MacroblockMode, ResearchMode};

pub(super) const LUMA_SAMPLES: usize = 256;
pub(super) const SAMPLES: usize = 384;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Kind {
    Skip,
    Inter,
    /// Intra, with a mode for each 8x8 or 4x4 block.
    #[default]
    Blocks,
    /// Intra, with one mode.
    Whole(MacroblockMode),
    Pcm,
}

/// A transform block, by the first of the 4x4 cells that it covers: 0 to 15 are luma in z order, 16
/// is Cb and 17 Cr.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Block {
    pub cell: usize,
    pub side: usize,
}

/// What a macroblock shows to the syntax of its neighbours. The default stands for one outside the
/// picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Outline {
    pub kind: Kind,
    /// By quarter, whether it has 4x4 blocks.
    pub is_split: [bool; 4],
    /// By cell; DC unless the kind is [`Kind::Blocks`].
    pub modes: [ResearchMode; 16],
    /// By cell, the steps of its block's scan up to the last level that is not zero.
    pub lengths: [u8; 18],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum MotionSignal {
    Merged(usize),
    Explicit { ref_idx: usize, has_second_predictor: bool, difference: MotionVector },
}

#[derive(Clone, Debug)]
pub(crate) struct Macroblock {
    pub(super) area: Area,
    pub(super) outline: Outline,
    pub(super) chroma_mode: MacroblockMode,
    pub(super) partition: Partition,
    pub(super) motion: [MotionSignal; 4],
    pub(super) qp: i32,
    /// Those of each block in the order of its scan. Past the block's length they mean nothing.
    pub(super) levels: [i16; SAMPLES],
    /// The shifts of PCM luma and chroma, and the coded samples of the three planes.
    pub(super) steps: [u32; 2],
    pub(super) samples: Vec<u16>,
}

impl Block {
    pub const CHROMA: [Self; 2] = [Self { cell: 16, side: 8 }, Self { cell: 17, side: 8 }];

    pub fn of_quarter(quarter: usize, is_split: bool) -> impl Iterator<Item = Self> {
        let (count, side) = if is_split { (4, 4) } else { (1, 8) };
        (0..count).map(move |i| Self { cell: 4 * quarter + i, side })
    }

    pub fn component(self) -> usize {
        self.cell.saturating_sub(15)
    }

    pub fn samples(self) -> usize {
        self.side * self.side
    }

    pub fn cells(self) -> Range<usize> {
        self.cell..self.cell + if self.component() == 0 && self.side == 8 { 4 } else { 1 }
    }

    /// Sets the value of each of its cells.
    #[inline(always)]
    pub fn fill<T: Copy>(self, by_cell: &mut [T], value: T) {
        match &mut by_cell[self.cells()] {
            [a, b, c, d] => [*a, *b, *c, *d] = [value; 4],
            cells => cells[0] = value,
        }
    }

    /// Where its levels stand among those of the macroblock.
    pub fn span(self) -> Range<usize> {
        let start = 16 * self.cell + if self.cell == 17 { 48 } else { 0 };
        start..start + self.samples()
    }

    /// Its corner within the macroblock's part of its plane.
    pub fn offset(self) -> (usize, usize) {
        let along =
            |bits: usize| if self.component() == 0 { 4 * (bits & 1) + 2 * (bits & 4) } else { 0 };
        (along(self.cell), along(self.cell >> 1))
    }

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

impl Default for Outline {
    fn default() -> Self {
        Self {
            kind: Kind::default(),
            is_split: [false; 4],
            modes: [ResearchMode::DC; 16],
            lengths: [0; 18],
        }
    }
}

impl Outline {
    pub fn is_intra(&self) -> bool {
        !matches!(self.kind, Kind::Skip | Kind::Inter)
    }

    pub fn has_levels(&self) -> bool {
        self.lengths != [0; 18]
    }

    pub fn length(&self, block: Block) -> usize {
        self.lengths[block.cell].into()
    }

    pub fn set_length(&mut self, block: Block, length: usize) {
        block.fill(&mut self.lengths, length as u8);
    }

    /// Its blocks that start at the cells whose bits are set.
    #[inline(always)]
    fn blocks_at(&self, mut cells: u32) -> impl Iterator<Item = Block> {
        let mut split = 0;
        for (quarter, &is_split) in self.is_split.iter().enumerate() {
            split |= if is_split { 0xf << (4 * quarter) } else { 0 };
        }
        cells &= split | 0x3_1111;
        std::iter::from_fn(
            #[inline(always)]
            move || {
                let cell = NonZeroU32::new(cells)?.trailing_zeros();
                cells &= cells - 1;
                Some(Block {
                    cell: cell as usize,
                    side: if split >> cell & 1 == 1 { 4 } else { 8 },
                })
            },
        )
    }

    #[inline(always)]
    pub fn luma_blocks(&self) -> impl Iterator<Item = Block> {
        self.blocks_at(0xffff)
    }

    /// The mode of a block that has one of its own.
    pub fn mode(&self, block: Block) -> Option<ResearchMode> {
        self.modes.get(block.cell).copied().filter(|_| self.kind == Kind::Blocks)
    }

    /// The blocks that have levels.
    #[inline(always)]
    pub fn coded_blocks(&self) -> impl Iterator<Item = Block> {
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
            outline: Outline::default(),
            chroma_mode: MacroblockMode::Dc,
            partition: Partition::Whole,
            motion: [MotionSignal::Merged(0); 4],
            qp: 0,
            levels: [0; SAMPLES],
            steps: [0; 2],
            samples: Vec::new(),
        }
    }

    pub(super) fn levels_of(&self, block: Block) -> &[i16] {
        &self.levels[block.span()][..self.outline.length(block)]
    }

    /// Each component, with its area in its own plane and the place of its PCM samples.
    pub(super) fn planes(&self) -> [(usize, Area, Range<usize>); 3] {
        let chroma = self.area.subsampled((1, 1));
        let [cb, cr] = Block::CHROMA.map(Block::span);
        [(0, self.area, 0..LUMA_SAMPLES), (1, chroma, cb), (2, chroma, cr)]
    }
}

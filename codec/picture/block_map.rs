//! What the decoder chose for each block of a picture.

use super::{Bits, CodingBlock, Rect, TransformUnit, TreeBlock};
use crate::ids::{LayerId, Poc};
use crate::picture::research::{MacroblockMode, ResearchMode};

/// The blocks of a picture, each kind in decoding order. What could not be decoded has none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BlockMap {
    pub(crate) blocks: Vec<Block>,
    pub(crate) coding_blocks: Vec<CodingBlock>,
    pub(crate) transform_units: Vec<TransformUnit>,
    pub(crate) tree_blocks: Vec<TreeBlock>,
    pub(crate) bits: Bits,
    pub(crate) pcm_bit_depths: Option<[u8; 2]>,
    pub(crate) has_groups: bool,
}

impl BlockMap {
    /// The prediction blocks. With separate colour planes, all blocks are those of the first.
    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// Whether its blocks are the groups of DSC.
    pub fn has_groups(&self) -> bool {
        self.has_groups
    }

    pub fn coding_blocks(&self) -> &[CodingBlock] {
        &self.coding_blocks
    }

    /// A coding unit without a transform tree has none.
    pub fn transform_units(&self) -> &[TransformUnit] {
        &self.transform_units
    }

    pub fn tree_blocks(&self) -> &[TreeBlock] {
        &self.tree_blocks
    }

    /// All bits of the slice segments that were decoded.
    pub fn bits(&self) -> &Bits {
        &self.bits
    }

    /// The bits of a luma and of a chroma PCM sample, if the sequence allows PCM.
    pub fn pcm_bit_depths(&self) -> Option<[u8; 2]> {
        self.pcm_bit_depths
    }

    /// Empties it for another picture, keeping the memory.
    pub(crate) fn restart(&mut self, pcm_bit_depths: Option<[u8; 2]>) {
        self.blocks.clear();
        self.coding_blocks.clear();
        self.transform_units.clear();
        self.tree_blocks.clear();
        self.bits = Bits::default();
        self.pcm_bit_depths = pcm_bit_depths;
    }

    /// Drops the blocks of the latest CTB, which lie in `area`.
    pub(crate) fn forget(&mut self, area: Rect) {
        let is_inside = |block: Rect| area.contains(block.x, block.y);
        while self.blocks.pop_if(|it| is_inside(it.area)).is_some() {}
        while self.coding_blocks.pop_if(|it| is_inside(it.area)).is_some() {}
        while self.transform_units.pop_if(|it| is_inside(it.area)).is_some() {}
    }

    /// Takes over the bits of another colour plane.
    pub(crate) fn add_bits_of(&mut self, other: &Self) {
        self.add_bits(&other.bits);
    }

    pub(crate) fn add_bits(&mut self, bits: &Bits) {
        for &purpose in super::BitUse::ALL {
            self.bits.add(purpose, bits.of(purpose) as usize);
        }
    }

    pub(crate) fn size_bytes(&self) -> usize {
        fn of<T>(list: &Vec<T>) -> usize {
            list.capacity() * size_of::<T>()
        }
        of(&self.blocks)
            + of(&self.coding_blocks)
            + of(&self.transform_units)
            + of(&self.tree_blocks)
    }

    /// The block that holds a luma sample of the coded picture.
    pub fn at(&self, x: u32, y: u32) -> Option<&Block> {
        self.blocks.iter().find(|block| block.area.contains(x, y))
    }
}

/// One prediction block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Block {
    /// In luma samples of the coded picture, before cropping.
    pub area: Rect,
    pub prediction: Prediction,
    /// The final `QpY` of its coding unit, or the QP of a DSC group.
    pub qp: i8,
}

/// How a block is predicted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Prediction {
    /// From its neighbours, with this luma mode.
    Intra(IntraMode),
    /// Not at all: its samples are coded as they are.
    Pcm,
    /// As indices into a palette.
    Palette,
    /// From reference pictures, with a motion for each list that it uses.
    Inter { skipped: bool, motion: [Option<Motion>; 2] },
    /// As a group of a DSC picture.
    Group(super::GroupCoding),
    /// In the research profile, a 4x4 or 8x8 block from its neighbours.
    ResearchIntra(ResearchMode),
    /// In the research profile, a whole macroblock from its neighbours.
    MacroblockIntra(MacroblockMode),
    /// In the research profile, PCM whose luma and chroma samples are shifted right by these steps.
    QuantizedPcm { steps: [u8; 2] },
}

/// An intra prediction mode: 0 is planar, 1 is DC, and 2 to 34 are directions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IntraMode(pub u8);

impl IntraMode {
    pub const PLANAR: Self = Self(0);
    pub const DC: Self = Self(1);
    pub const HORIZONTAL: Self = Self(10);
    pub const VERTICAL: Self = Self(26);

    /// Where a directional mode takes its samples from: x to the right and y down, the longer of
    /// them 32.
    pub fn direction(self) -> Option<(i32, i32)> {
        match self.0 {
            2..18 => Some((-32, self.angle())),
            18..=34 => Some((self.angle(), -32)),
            _ => None,
        }
    }

    /// `intraPredAngle` of a directional mode (8.4.4.2.6).
    pub(crate) fn angle(self) -> i32 {
        const BY_DISTANCE: [i32; 9] = [0, 2, 5, 9, 13, 17, 21, 26, 32];
        let steps = if self.0 < 18 { 10 - i32::from(self.0) } else { i32::from(self.0) - 26 };
        steps.signum() * BY_DISTANCE[steps.unsigned_abs() as usize]
    }
}

/// A displacement in quarter luma samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct MotionVector {
    pub x: i16,
    pub y: i16,
}

/// The use of one reference picture by a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Motion {
    pub vector: MotionVector,
    pub reference_poc: Poc,
    pub reference: ReferenceKind,
}

/// What a reference picture is to the picture that uses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ReferenceKind {
    ShortTerm,
    LongTerm,
    /// The picture of another layer in the same access unit.
    InterLayer(LayerId),
    /// The picture itself (screen content).
    Current,
}

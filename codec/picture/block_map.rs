//! What the decoder chose for each block of a picture.

use super::{BitUse, Bits, CodingBlock, GroupCoding, Rect, TransformUnit, TreeBlock};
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

    /// The coding units.
    pub fn coding_blocks(&self) -> &[CodingBlock] {
        &self.coding_blocks
    }

    /// The leaves of the transform trees. A coding unit without such a tree has none.
    pub fn transform_units(&self) -> &[TransformUnit] {
        &self.transform_units
    }

    /// The coding tree blocks, or the slices of DSC.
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
        let is_inside = |inner: Rect| area.contains(inner.x, inner.y);
        while self.blocks.pop_if(|block| is_inside(block.area)).is_some() {}
        while self.coding_blocks.pop_if(|block| is_inside(block.area)).is_some() {}
        while self.transform_units.pop_if(|block| is_inside(block.area)).is_some() {}
    }

    /// Takes over the bits of another colour plane.
    pub(crate) fn add_bits_of(&mut self, other: &Self) {
        self.add_bits(&other.bits);
    }

    pub(crate) fn add_bits(&mut self, bits: &Bits) {
        for &purpose in BitUse::ALL {
            self.bits.add(purpose, bits.of(purpose) as usize);
        }
    }

    pub(crate) fn size_bytes(&self) -> usize {
        fn bytes_of<T>(list: &Vec<T>) -> usize {
            list.capacity() * size_of::<T>()
        }
        bytes_of(&self.blocks)
            + bytes_of(&self.coding_blocks)
            + bytes_of(&self.transform_units)
            + bytes_of(&self.tree_blocks)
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
    /// Its area, in luma samples of the coded picture before cropping.
    pub area: Rect,
    /// How it is predicted.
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
    Inter {
        /// `cu_skip_flag`
        skipped: bool,
        /// For list 0 and list 1.
        motion: [Option<Motion>; 2],
    },
    /// As a group of a DSC picture.
    Group(GroupCoding),
    /// In the research profile, a 4x4 or 8x8 block from its neighbours.
    ResearchIntra(ResearchMode),
    /// In the research profile, a whole macroblock from its neighbours.
    MacroblockIntra(MacroblockMode),
    /// In the research profile, PCM whose luma and chroma samples are quantized.
    QuantizedPcm {
        /// The bits by which luma and chroma samples are shifted right.
        steps: [u8; 2],
    },
}

/// An intra prediction mode: 0 is planar, 1 is DC, and 2 to 34 are angular.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IntraMode(pub u8);

impl IntraMode {
    /// `INTRA_PLANAR`
    pub const PLANAR: Self = Self(0);
    /// `INTRA_DC`
    pub const DC: Self = Self(1);
    /// Each row repeats the sample on its left.
    pub const HORIZONTAL: Self = Self(10);
    /// Each column repeats the sample above it.
    pub const VERTICAL: Self = Self(26);
    /// From this mode on, the samples come from above, and before it from the left.
    const DIAGONAL: Self = Self(18);

    /// Where an angular mode takes its samples from: x to the right and y down, the longer of them
    /// 32.
    pub fn direction(self) -> Option<(i32, i32)> {
        if !(2..=34).contains(&self.0) {
            return None;
        }
        Some(if self < Self::DIAGONAL { (-32, self.angle()) } else { (self.angle(), -32) })
    }

    /// `intraPredAngle` of an angular mode (8.4.4.2.6). It grows with the distance from the
    /// horizontal or the vertical mode, and is negative towards the diagonal between them.
    pub(crate) fn angle(self) -> i32 {
        const BY_DISTANCE: [i32; 9] = [0, 2, 5, 9, 13, 17, 21, 26, 32];
        let distance = if self.0 < Self::DIAGONAL.0 {
            i32::from(Self::HORIZONTAL.0) - i32::from(self.0)
        } else {
            i32::from(self.0) - i32::from(Self::VERTICAL.0)
        };
        distance.signum() * BY_DISTANCE[distance.unsigned_abs() as usize]
    }
}

/// A displacement in quarter luma samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct MotionVector {
    /// To the right.
    pub x: i16,
    /// Downwards.
    pub y: i16,
}

/// The use of one reference picture by a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Motion {
    /// Where the prediction is, relative to the block.
    pub vector: MotionVector,
    /// The picture order count of the reference picture.
    pub reference_poc: Poc,
    /// What kind of reference that picture is.
    pub reference: ReferenceKind,
}

/// What a reference picture is to the picture that uses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ReferenceKind {
    /// A short-term reference picture of the same layer.
    ShortTerm,
    /// A long-term reference picture of the same layer.
    LongTerm,
    /// The picture of another layer in the same access unit.
    InterLayer(LayerId),
    /// The picture itself (screen content).
    Current,
}

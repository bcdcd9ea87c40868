//! How a picture is divided above and below its prediction blocks, and what its bits are spent on.

use super::Rect;

/// One coding tree block. Areas are in luma samples of the coded picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TreeBlock {
    /// The part of it that lies in the picture.
    pub area: Rect,
    /// The place in coding order of the first CTB of its slice.
    pub slice: u32,
    /// The same for its slice segment.
    pub segment: u32,
    /// The address in raster order of the first CTB of its tile.
    pub tile: u32,
    /// By component.
    pub sao: [Sao; 3],
}

/// The sample adaptive offset of one component of a CTB.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sao {
    #[default]
    Off,
    /// For four bands of sample values, from the `first` of 32 on.
    Band { first: u8, offsets: [i16; 4] },
    /// For local valleys and peaks. The classes compare along 0, 90, 135 and 45 degrees.
    Edge { class: u8, offsets: [i16; 4] },
}

impl Sao {
    /// The largest `sao_offset_abs` at a bit depth.
    pub(crate) fn largest_offset(depth: u32) -> u32 {
        (1 << (depth.min(10) - 5)) - 1
    }
}

/// One coding unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CodingBlock {
    pub area: Rect,
    /// `cu_transquant_bypass_flag`
    pub is_lossless: bool,
    /// What was read for it and for the split flags that lead to it. The arithmetic decoder reads
    /// whole bits, so the fraction that one element costs may be charged to the next.
    pub bits: Bits,
}

/// A leaf of a transform tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TransformUnit {
    pub area: Rect,
    /// The coded block flag of each component. Four 4x4 units that share their chroma share its
    /// flags.
    pub is_coded: [bool; 3],
}

/// What bits are spent on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BitUse {
    /// NAL unit headers and slice segment headers.
    Headers,
    /// The start and end of the arithmetic decoder, alignment, padding and emulation prevention.
    Framing,
    Sao,
    /// Split flags, the prediction mode and the partitioning.
    Structure,
    IntraModes,
    /// Merge indices, reference indices and vector differences.
    Motion,
    /// Transform trees, QP changes and coefficients.
    Residual,
    Pcm,
    Palette,
}

impl BitUse {
    pub const ALL: &[Self] = &[
        Self::Headers,
        Self::Framing,
        Self::Sao,
        Self::Structure,
        Self::IntraModes,
        Self::Motion,
        Self::Residual,
        Self::Pcm,
        Self::Palette,
    ];
}

/// A count of bits for each [`BitUse`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Bits([u32; BitUse::ALL.len()]);

impl Bits {
    pub fn of(&self, purpose: BitUse) -> u64 {
        self.0[purpose as usize].into()
    }

    pub fn total(&self) -> u64 {
        self.0.iter().copied().map(u64::from).sum()
    }

    pub(crate) fn add(&mut self, purpose: BitUse, bits: usize) {
        let count = &mut self.0[purpose as usize];
        *count = count.saturating_add(bits.try_into().unwrap_or(u32::MAX));
    }
}

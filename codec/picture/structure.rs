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
    /// The sample adaptive offset of each component.
    pub sao: [Sao; 3],
}

/// The sample adaptive offset of one component of a CTB.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sao {
    /// No offsets.
    #[default]
    Off,
    /// Band offset: for four adjacent bands of sample values.
    Band {
        /// `sao_band_position`: the first of the four, out of 32.
        first: u8,
        /// What is added in each band.
        offsets: [i16; 4],
    },
    /// Edge offset: for local valleys and peaks.
    Edge {
        /// `SaoEoClass`: samples are compared along 0, 90, 135 or 45 degrees.
        class: u8,
        /// What is added in each category, from a valley to a peak.
        offsets: [i16; 4],
    },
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
    /// Its area, in luma samples of the coded picture.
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
    /// Its area, in luma samples of the coded picture.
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
    /// The parameters of sample adaptive offset.
    Sao,
    /// Split flags, the prediction mode and the partitioning.
    Structure,
    /// Luma and chroma intra prediction modes.
    IntraModes,
    /// Merge indices, reference indices and vector differences.
    Motion,
    /// Transform trees, QP changes and coefficients. In DSC, the groups in P-mode.
    Residual,
    /// PCM samples, and the restart of the arithmetic decoder after them.
    Pcm,
    /// Palettes and their indices. In DSC, the groups in ICH-mode.
    Palette,
}

impl BitUse {
    /// Every use, in the order of their declaration.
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
    /// The bits that are spent on one use.
    pub fn of(&self, purpose: BitUse) -> u64 {
        self.0[purpose as usize].into()
    }

    /// The sum over all uses.
    pub fn total(&self) -> u64 {
        self.0.iter().copied().map(u64::from).sum()
    }

    pub(crate) fn add(&mut self, purpose: BitUse, bits: usize) {
        let count = &mut self.0[purpose as usize];
        *count = count.saturating_add(bits.try_into().unwrap_or(u32::MAX));
    }
}

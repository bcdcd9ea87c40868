//! What a picture of the research profile is coded with.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::IntraMode;

/// The transform of the intra modes that have a direction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ResearchTransform {
    /// The one that all other blocks have.
    #[default]
    Integer,
    /// `Y = C X R`, with two trained matrices for each mode.
    Separable,
    /// `y = T x`, with one.
    NonSeparable,
}

/// The order in which levels are coded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ResearchScan {
    /// The zig-zag scan, for every mode.
    #[default]
    ZigZag,
    /// A fixed, trained scan for each mode.
    Trained,
    /// The trained scan at first, which is then sorted by where the slice has had levels.
    Adaptive,
}

/// The form of the mantissa-exponent quantizer. Each has an integer transform of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ResearchQuantizer {
    /// A mantissa for each position, as the basis functions differ in their norms.
    #[default]
    Matrix,
    /// One for the block, which is applied after the inverse transform.
    Scalar,
}

/// How a decoder learns the steps of a PCM block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum PcmSignalling {
    /// From the depths in the SPS.
    Sequence,
    /// From the picture's first PCM block.
    Picture,
    /// The first has its steps, and each later one the differences from the one before.
    #[default]
    Delta,
    /// Each block has its own.
    Block,
    /// They follow from the block's QP.
    Inferred,
}

/// An intra mode of the research profile: 0 to 8 have one direction or none, and 9 to 17 blend two
/// of those.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ResearchMode(pub(crate) u8);

impl ResearchMode {
    pub(crate) const DC: Self = Self(2);
    pub(crate) const SIMPLE: u8 = 9;
    pub(crate) const COUNT: u8 = 18;

    /// Its number, from 0 to 17.
    pub fn number(self) -> u8 {
        self.0
    }

    /// The two modes that it blends, if it does.
    #[inline]
    pub fn parts(self) -> Option<[Self; 2]> {
        const PAIRS: [[u8; 2]; 9] =
            [[0, 1], [2, 0], [2, 1], [3, 1], [4, 0], [5, 1], [6, 0], [7, 1], [8, 0]];
        let [first, second] = PAIRS[usize::from(self.0.checked_sub(Self::SIMPLE)?)];
        Some([Self(first), Self(second)])
    }

    /// The mode of H.265 that is most like it, or like each of its parts.
    pub fn nearest(self) -> (IntraMode, Option<IntraMode>) {
        /// The intra mode of H.265 for each simple mode.
        const NEAREST: [u8; 9] = [26, 10, 1, 34, 18, 21, 15, 31, 5];
        let nearest = |mode: Self| IntraMode(NEAREST[usize::from(mode.0)]);
        match self.parts() {
            Some([first, second]) => (nearest(first), Some(nearest(second))),
            None => (nearest(self), None),
        }
    }
}

/// It prints as its name, such as `vertical + horizontal`.
impl fmt::Display for ResearchMode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const NAMES: [&str; 9] = [
            "vertical",
            "horizontal",
            "DC",
            "down-left",
            "down-right",
            "vertical-right",
            "horizontal-down",
            "vertical-left",
            "horizontal-up",
        ];
        match self.parts() {
            Some([first, second]) => write!(f, "{first} + {second}"),
            None => f.pad(NAMES[usize::from(self.0)]),
        }
    }
}

/// How the research profile predicts a whole macroblock, or its chroma.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum MacroblockMode {
    /// Each column repeats the sample above it.
    Vertical,
    /// Each row repeats the sample on its left.
    Horizontal,
    /// The mean of the neighbours.
    #[default]
    Dc,
    /// A plane that is fitted to the neighbours.
    Plane,
}

impl MacroblockMode {
    pub(crate) const ALL: [Self; 4] = [Self::Vertical, Self::Horizontal, Self::Dc, Self::Plane];

    /// Its number, from 0 to 3.
    pub fn number(self) -> u8 {
        self as u8
    }

    /// The mode of H.265 that is most like it.
    pub fn nearest(self) -> IntraMode {
        match self {
            Self::Vertical => IntraMode::VERTICAL,
            Self::Horizontal => IntraMode::HORIZONTAL,
            Self::Dc => IntraMode::DC,
            Self::Plane => IntraMode::PLANAR,
        }
    }
}

impl fmt::Display for MacroblockMode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Vertical => "vertical",
            Self::Horizontal => "horizontal",
            Self::Dc => "DC",
            Self::Plane => "plane",
        })
    }
}

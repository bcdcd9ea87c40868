//! The kinds of block, and their colours. Those are Okabe and Ito's and the viridis and inferno
//! scales, which colour-blind eyes tell apart.

use epaint::Color32;
use nalyze_codec::{FlatnessType, GroupMode, IntraMode, MotionVector, Prediction};

const WHITE: Color32 = Color32::WHITE;
pub(super) const SKY_BLUE: Color32 = Color32::from_rgb(86, 180, 233);
pub(super) const ORANGE: Color32 = Color32::from_rgb(255, 176, 20);
const BLUE: Color32 = Color32::from_rgb(0, 90, 190);
const YELLOW: Color32 = Color32::from_rgb(240, 228, 66);
const GREEN: Color32 = Color32::from_rgb(0, 190, 138);
const VERMILION: Color32 = Color32::from_rgb(240, 94, 0);
const PURPLE: Color32 = Color32::from_rgb(226, 134, 185);
const GREY: Color32 = Color32::from_gray(150);

type Scale = [[u8; 3]; 5];
const VIRIDIS: Scale = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];
const INFERNO: Scale = [[0, 0, 4], [87, 16, 110], [188, 55, 84], [249, 142, 9], [252, 255, 164]];

/// What a block is drawn as. A `rank` is its place on a colour scale, from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Symbol {
    Intra(IntraMode),
    /// A bidirectional mode of the research profile.
    Blend([IntraMode; 2]),
    Palette,
    /// The number is its luma depth, or in the research profile its luma step.
    Pcm {
        number: u8,
    },
    InterLayer,
    Qp {
        qp: i8,
        rank: f32,
    },
    Bits {
        bits: i32,
        rank: f32,
    },
    Type(PredictionType),
    /// By reference list.
    Motion([Option<MotionVector>; 2]),
    Grid(Grid),
    Border(Border, Side),
    Sao(Offset),
    Flatness,
    /// A DSC group that is signalled so.
    Flat(FlatnessType),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PredictionType {
    /// With PCM and palettes.
    Intra,
    OnePicture,
    TwoPictures,
    Skip,
    Median,
    Block,
    Midpoint,
    History,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grid {
    Coding,
    Prediction,
    Transform { is_coded: bool },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Border {
    Tile,
    Slice,
    Segment,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Left,
    Top,
}

/// The SAO of a CTB's luma.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Offset {
    Band,
    Edge(u8),
    ChromaOnly,
}

/// How much tints hide of the picture, in percent. Below the default, marks fade too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Opacity(pub u8);

impl Default for Opacity {
    fn default() -> Self {
        Self(45)
    }
}

impl Opacity {
    pub fn of_tints(self) -> f32 {
        f32::from(self.0.min(100)) / 100.
    }

    pub fn of_marks(self) -> f32 {
        (self.of_tints() / Self::default().of_tints()).min(1.)
    }
}

impl PredictionType {
    pub const COUNT: usize = Self::History as usize + 1;

    /// Those of H.265, or those of DSC.
    pub fn all(of_groups: bool) -> [Self; 4] {
        match of_groups {
            false => [Self::Intra, Self::OnePicture, Self::TwoPictures, Self::Skip],
            true => [Self::Median, Self::Block, Self::Midpoint, Self::History],
        }
    }

    pub fn of(prediction: Prediction) -> Self {
        match prediction {
            Prediction::Inter { skipped: true, .. } => Self::Skip,
            Prediction::Inter { motion: [Some(_), Some(_)], .. } => Self::TwoPictures,
            Prediction::Inter { .. } => Self::OnePicture,
            Prediction::Group(group) => match group.mode {
                GroupMode::Block { .. } => Self::Block,
                GroupMode::Midpoint => Self::Midpoint,
                GroupMode::History => Self::History,
                _ => Self::Median,
            },
            _ => Self::Intra,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Intra => "intra",
            Self::OnePicture => "uni-predicted",
            Self::TwoPictures => "bi-predicted",
            Self::Skip => "skipped",
            Self::Median => "median",
            Self::Block => "block",
            Self::Midpoint => "midpoint",
            Self::History => "history",
        }
    }
}

fn on_scale(scale: Scale, rank: f32) -> Color32 {
    let position = rank * (scale.len() - 1) as f32;
    let below = (position as usize).min(scale.len() - 2);
    let [from, to] = [scale[below], scale[below + 1]].map(|[r, g, b]| Color32::from_rgb(r, g, b));
    from.lerp_to_gamma(to, position - below as f32)
}

impl Symbol {
    pub(super) fn colour(self) -> Color32 {
        match self {
            Self::Intra(IntraMode::PLANAR) | Self::Grid(Grid::Prediction) | Self::Motion(_) => {
                SKY_BLUE
            }
            Self::Intra(IntraMode::DC) | Self::Grid(Grid::Transform { is_coded: true }) => YELLOW,
            Self::Intra(_) | Self::Grid(Grid::Coding) | Self::Border(Border::Segment, _) => WHITE,
            Self::Grid(Grid::Transform { is_coded: false }) | Self::Sao(Offset::ChromaOnly) => GREY,
            Self::Palette | Self::Flatness | Self::Border(Border::Tile, _) => GREEN,
            Self::Pcm { .. } | Self::Border(Border::Slice, _) => VERMILION,
            Self::InterLayer => PURPLE,
            Self::Blend(_) | Self::Type(PredictionType::Intra) | Self::Sao(Offset::Band) => ORANGE,
            Self::Type(PredictionType::OnePicture) | Self::Sao(Offset::Edge(_)) => SKY_BLUE,
            Self::Type(PredictionType::TwoPictures | PredictionType::Median) => BLUE,
            Self::Type(PredictionType::Block) => GREEN,
            Self::Flat(FlatnessType::Very) => WHITE,
            Self::Type(PredictionType::Midpoint) => VERMILION,
            Self::Type(PredictionType::History) => YELLOW,
            Self::Flat(FlatnessType::Somewhat) => PURPLE,
            Self::Type(PredictionType::Skip) => Color32::from_gray(40),
            Self::Qp { rank, .. } => on_scale(VIRIDIS, rank),
            Self::Bits { rank, .. } => on_scale(INFERNO, rank),
        }
    }

    /// The colour of the whole block at full opacity.
    pub(super) fn tint(self) -> Option<Color32> {
        Some(self.colour().gamma_multiply(match self {
            Self::Motion(_) | Self::Grid(_) | Self::Border(..) => return None,
            Self::Intra(_) | Self::Blend(_) => 0.3,
            Self::Palette => 0.7,
            _ => 1.,
        }))
    }
}

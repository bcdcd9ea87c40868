//! Turns a block map into colours and shapes: one source for the window and for PNG export.
//!
//! An overlay has two parts. Its tint colours whole blocks and does not depend on the zoom. Its
//! marks are lines and numbers of constant weight, drawn where a block is large enough to hold
//! them.

mod items;
mod legend;
mod marks;
mod png;
mod raster;
mod samples;
mod scene;
mod symbol;

use clap::ValueEnum;
use epaint::{Rect, pos2, vec2};
pub use items::qp_span;
pub use legend::Legend;
pub use marks::Mark;
pub use png::{PngOptions, write_png};
pub use samples::{Plane, Samples, Stage};
pub use scene::{Look, Scene};
pub use symbol::{Opacity, PredictionType, Symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Overlay {
    /// Intra modes, with the direction of prediction
    Intra,
    /// PCM blocks, with their bit depth
    Pcm,
    /// The luma QP of each block
    Qp,
    /// Blocks that are predicted from another layer
    InterLayer,
    /// Motion vectors
    Motion,
    /// Intra, inter from one or two pictures, or skipped; for DSC, the mode of each group
    #[value(alias = "mode")]
    PredictionType,
    /// The bits of each coding unit
    Bits,
    /// The borders of coding blocks
    CodingBlocks,
    /// The borders of prediction blocks
    PredictionBlocks,
    /// The borders of transform blocks, and which have coefficients
    TransformBlocks,
    /// The borders of slices, slice segments and tiles
    #[value(alias = "tiles")]
    Slices,
    /// The sample adaptive offset of each CTB
    Sao,
    /// Blocks in which a busy area gives way to a flat one; for DSC, the groups that are signalled
    /// as flat
    Flatness,
}

impl Overlay {
    pub fn title(self) -> &'static str {
        match self {
            Self::Intra => "Intra",
            Self::Pcm => "PCM",
            Self::Qp => "QP",
            Self::InterLayer => "Inter-layer",
            Self::Motion => "Motion",
            Self::PredictionType => "Type",
            Self::Bits => "Bits",
            Self::CodingBlocks => "CB",
            Self::PredictionBlocks => "PB",
            Self::TransformBlocks => "TB",
            Self::Slices => "Slices",
            Self::Sao => "SAO",
            Self::Flatness => "Flatness",
        }
    }

    /// Whether a DSC picture has what it shows.
    pub fn suits_dsc(self) -> bool {
        matches!(
            self,
            Self::Qp
                | Self::PredictionType
                | Self::PredictionBlocks
                | Self::Slices
                | Self::Flatness
        )
    }

    /// What it shows, in a line.
    pub fn description(self) -> String {
        self.to_possible_value()
            .and_then(|value| value.get_help().map(ToString::to_string))
            .unwrap_or_default()
    }
}

/// A set of overlays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Overlays(u32);

impl Overlays {
    pub fn contains(self, overlay: Overlay) -> bool {
        self.0 >> overlay as u32 & 1 == 1
    }

    pub fn toggled(self, overlay: Overlay) -> Self {
        Self(self.0 ^ 1 << overlay as u32)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = Overlay> {
        Overlay::value_variants().iter().copied().filter(move |&overlay| self.contains(overlay))
    }
}

impl FromIterator<Overlay> for Overlays {
    fn from_iter<I: IntoIterator<Item = Overlay>>(overlays: I) -> Self {
        Self(overlays.into_iter().fold(0, |set, overlay| set | 1 << overlay as u32))
    }
}

pub fn rect(area: nalyze_codec::Rect) -> Rect {
    Rect::from_min_size(
        pos2(area.x as f32, area.y as f32),
        vec2(area.width as f32, area.height as f32),
    )
}

//! A colour for the way in which each block is predicted.

use epaint::emath::Align2;
use epaint::{Color32, Rect, Vec2};
use nalyze_codec::{GroupMode, Prediction};

use crate::overlay::colours::{BLUE, DARK_GREY, GREEN, ORANGE, SKY_BLUE, VERMILION, YELLOW};
use crate::overlay::marks::BlockPen;
use crate::overlay::registry::{OverlaySpec, OverlayStyle};
use crate::overlay::sheet::{LegendEntry, OverlayInput, OverlaySheet};
use crate::overlay::symbol::{Swatch, Symbol};

inventory::submit!(OverlaySpec {
    name: "prediction-type",
    aliases: &["mode"],
    title: "Type",
    long_title: "Prediction type overlay",
    description: "Intra, inter from one or two pictures, or skipped; \
        for DSC, the mode of each group",
    key: 'T',
    list_order: 60,
    stacking_order: 40,
    style: OverlayStyle::ColourMap,
    needs_layers: false,
    for_h265: sheet,
    for_dsc: Some(dsc_sheet),
});

/// The first four are those of H.265, and the others those of DSC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PredictionType {
    /// With PCM and palettes.
    Intra,
    UniPredicted,
    BiPredicted,
    Skip,
    /// Modified median-adaptive prediction (MMAP).
    Median,
    /// Block prediction (BP).
    Block,
    /// Midpoint prediction (MPP).
    Midpoint,
    /// The indexed colour history (ICH).
    History,
}

fn sheet(input: &OverlayInput<'_>) -> OverlaySheet {
    sheet_with_legend(input, PredictionType::OF_H265)
}

fn dsc_sheet(input: &OverlayInput<'_>) -> OverlaySheet {
    sheet_with_legend(input, PredictionType::OF_DSC)
}

fn sheet_with_legend(input: &OverlayInput<'_>, types: [PredictionType; 4]) -> OverlaySheet {
    let items = input.blocks(|block| Some(PredictionType::of(block.prediction)));
    let legend = types.map(|kind| LegendEntry::new(kind, kind.name()));
    OverlaySheet::new(items, legend.into())
}

impl PredictionType {
    pub const COUNT: usize = Self::History as usize + 1;
    const OF_H265: [Self; 4] = [Self::Intra, Self::UniPredicted, Self::BiPredicted, Self::Skip];
    const OF_DSC: [Self; 4] = [Self::Median, Self::Block, Self::Midpoint, Self::History];

    /// Those of H.265, or those of DSC.
    pub fn all(of_groups: bool) -> [Self; 4] {
        if of_groups { Self::OF_DSC } else { Self::OF_H265 }
    }

    pub fn of(prediction: Prediction) -> Self {
        match prediction {
            Prediction::Inter { skipped: true, .. } => Self::Skip,
            Prediction::Inter { motion: [Some(_), Some(_)], .. } => Self::BiPredicted,
            Prediction::Inter { .. } => Self::UniPredicted,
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
            Self::UniPredicted => "uni-predicted",
            Self::BiPredicted => "bi-predicted",
            Self::Skip => "skipped",
            Self::Median => "median",
            Self::Block => "block",
            Self::Midpoint => "midpoint",
            Self::History => "history",
        }
    }
}

impl Symbol for PredictionType {
    fn colour(&self) -> Color32 {
        match self {
            Self::Intra => ORANGE,
            Self::UniPredicted => SKY_BLUE,
            Self::BiPredicted | Self::Median => BLUE,
            Self::Skip => DARK_GREY,
            Self::Block => GREEN,
            Self::Midpoint => VERMILION,
            Self::History => YELLOW,
        }
    }

    /// A chip in the corner tells the type where another overlay has the tint.
    fn draw(&self, pen: &mut BlockPen<'_>) {
        if pen.has_room_for_detail() {
            let size = Vec2::splat(pen.sign_radius() + 2.);
            pen.fill(Align2::RIGHT_TOP.align_size_within_rect(size, pen.area.shrink(2.)));
        }
    }

    fn swatch(&self, _area: Rect) -> Swatch {
        Swatch::Colour
    }
}

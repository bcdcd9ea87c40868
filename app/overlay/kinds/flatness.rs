//! A frame and a chevron on each block where the picture turns flat.

use epaint::{Color32, Vec2, vec2};
use nalyze_codec::{Flatness, FlatnessType, Prediction};

use crate::overlay::colours::{GREEN, PURPLE, WHITE};
use crate::overlay::marks::BlockPen;
use crate::overlay::registry::{OverlaySpec, OverlayStyle};
use crate::overlay::sheet::{LegendEntry, OverlayInput, OverlaySheet, count_of};
use crate::overlay::symbol::Symbol;
use crate::wording::{count, dsc};

inventory::submit!(OverlaySpec {
    name: "flatness",
    aliases: &[],
    title: "Flatness",
    long_title: "Flatness overlay",
    description: "Blocks in which a busy area gives way to a flat one; \
        for DSC, the groups that are signalled as flat",
    key: 'H',
    list_order: 130,
    stacking_order: 100,
    style: OverlayStyle::Signs,
    needs_layers: false,
    for_h265: sheet,
    for_dsc: Some(dsc_sheet),
});

#[derive(Clone, Copy, PartialEq)]
enum FlatnessSymbol {
    /// What the encoder's detector finds in the decoded picture.
    Transition,
    /// What a DSC picture signals for a group.
    Signalled(FlatnessType),
}

fn sheet(input: &OverlayInput<'_>) -> OverlaySheet {
    let transitions = input.frame.flatness_transitions(&Flatness::default());
    let label = count(transitions.len() as u64, "transition");
    let items = transitions.into_iter().map(|area| (area, FlatnessSymbol::Transition)).collect();
    OverlaySheet::new(items, vec![LegendEntry::new(FlatnessSymbol::Transition, label)])
}

fn dsc_sheet(input: &OverlayInput<'_>) -> OverlaySheet {
    let items = input.blocks(|block| {
        let Prediction::Group(group) = block.prediction else { return None };
        group.flatness.map(FlatnessSymbol::Signalled)
    });

    let mut legend = Vec::new();
    for kind in [FlatnessType::Somewhat, FlatnessType::Very] {
        let symbol = FlatnessSymbol::Signalled(kind);
        let label = format!("{} {} flat", count_of(&items, symbol), dsc::flatness(kind));
        legend.push(LegendEntry::new(symbol, label));
    }
    OverlaySheet::new(items, legend)
}

impl Symbol for FlatnessSymbol {
    fn colour(&self) -> Color32 {
        match self {
            Self::Transition => GREEN,
            Self::Signalled(FlatnessType::Somewhat) => PURPLE,
            Self::Signalled(FlatnessType::Very) => WHITE,
        }
    }

    fn draw(&self, pen: &mut BlockPen<'_>) {
        pen.border();
        let radius = pen.sign_radius();
        let tip = Vec2::X * radius;
        pen.line(vec2(0., -radius), tip);
        pen.line(vec2(0., radius), tip);
    }
}

//! A colour for the SAO type of each CTB's luma, and a sign in its lower right corner.

use epaint::{Color32, Vec2, vec2};
use nalyze_codec::Sao;

use crate::overlay::colours::{GREY, ORANGE, SKY_BLUE, WHITE};
use crate::overlay::marks::BlockPen;
use crate::overlay::registry::{OverlaySpec, OverlayStyle};
use crate::overlay::sheet::{LegendEntry, OverlayInput, OverlaySheet};
use crate::overlay::symbol::Symbol;

inventory::submit!(OverlaySpec {
    name: "sao",
    aliases: &[],
    title: "SAO",
    long_title: "SAO overlay",
    description: "The sample adaptive offset of each CTB",
    key: 'A',
    list_order: 120,
    stacking_order: 30,
    style: OverlayStyle::ColourMap,
    needs_layers: false,
    for_h265: sheet,
    for_dsc: None,
});

/// The line along which each edge offset class compares samples: 0, 90, 135 and 45 degrees.
const EDGE_DIRECTIONS: [Vec2; 4] = [vec2(1., 0.), vec2(0., 1.), vec2(1., 1.), vec2(1., -1.)];

#[derive(Clone, Copy)]
enum SaoSymbol {
    Band,
    Edge { class: u8 },
    ChromaOnly,
}

fn sheet(input: &OverlayInput<'_>) -> OverlaySheet {
    let mut items = Vec::new();
    for ctb in input.map.tree_blocks() {
        let symbol = match ctb.sao {
            [Sao::Off, Sao::Off, Sao::Off] => continue,
            [Sao::Off, ..] => SaoSymbol::ChromaOnly,
            [Sao::Band { .. }, ..] => SaoSymbol::Band,
            [Sao::Edge { class, .. }, ..] => SaoSymbol::Edge { class },
        };
        items.push((ctb.area, symbol));
    }

    let legend = vec![
        LegendEntry::new(SaoSymbol::Band, "band"),
        LegendEntry::new(SaoSymbol::Edge { class: 2 }, "edge, along the line"),
        LegendEntry::new(SaoSymbol::ChromaOnly, "chroma only"),
    ];
    OverlaySheet::new(items, legend)
}

impl Symbol for SaoSymbol {
    fn colour(&self) -> Color32 {
        match self {
            Self::Band => ORANGE,
            Self::Edge { .. } => SKY_BLUE,
            Self::ChromaOnly => GREY,
        }
    }

    fn draw(&self, pen: &mut BlockPen<'_>) {
        pen.faint_border();
        // Its own colour would be lost in its tint.
        pen.colour = WHITE;
        let radius = pen.sign_radius();
        let to_corner = pen.area.size() / 2.;
        let centre = to_corner - Vec2::splat(radius + 3.).min(to_corner);
        match *self {
            Self::Edge { class } => {
                let reach = EDGE_DIRECTIONS[usize::from(class) % EDGE_DIRECTIONS.len()] * radius;
                pen.line(centre - reach, centre + reach);
            }
            Self::Band => {
                for y in [-0.6, 0.6] {
                    pen.line(centre + vec2(-1., y) * radius, centre + vec2(1., y) * radius);
                }
            }
            Self::ChromaOnly => {}
        }
    }
}

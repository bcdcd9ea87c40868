//! A line for an angular mode, a square for planar, a ring for DC and a cross for a palette.

use epaint::{Color32, Rect, Vec2, vec2};
use nalyze_codec::{IntraMode, Prediction};

use crate::overlay::colours::{GREEN, ORANGE, SKY_BLUE, WHITE, YELLOW};
use crate::overlay::marks::BlockPen;
use crate::overlay::registry::{OverlaySpec, OverlayStyle};
use crate::overlay::sheet::{LegendEntry, OverlayInput, OverlaySheet, count_of};
use crate::overlay::symbol::Symbol;

inventory::submit!(OverlaySpec {
    name: "intra",
    aliases: &[],
    title: "Intra",
    long_title: "Intra overlay",
    description: "Intra modes, with the direction of prediction",
    key: 'I',
    list_order: 10,
    stacking_order: 10,
    style: OverlayStyle::Signs,
    needs_layers: false,
    for_h265: sheet,
    for_dsc: None,
});

/// The angular mode that predicts from the upper left.
const DIAGONAL: IntraMode = IntraMode(18);

#[derive(Clone, Copy, PartialEq)]
enum IntraSymbol {
    Mode(IntraMode),
    /// A mode of the research profile, as the two nearest modes of H.265.
    Bidirectional([IntraMode; 2]),
    Palette,
}

fn sheet(input: &OverlayInput<'_>) -> OverlaySheet {
    let items = input.blocks(|block| symbol_of(block.prediction));

    let mut legend = vec![
        LegendEntry::new(IntraSymbol::Mode(IntraMode::PLANAR), "planar"),
        LegendEntry::new(IntraSymbol::Mode(IntraMode::DC), "DC"),
        LegendEntry::new(IntraSymbol::Mode(DIAGONAL), "angular, from the dot"),
    ];
    if count_of(&items, IntraSymbol::Palette) > 0 {
        legend.push(LegendEntry::new(IntraSymbol::Palette, "palette"));
    }
    if items.iter().any(|(_, symbol)| matches!(symbol, IntraSymbol::Bidirectional(_))) {
        let cross = IntraSymbol::Bidirectional([IntraMode::VERTICAL, IntraMode::HORIZONTAL]);
        legend.push(LegendEntry::new(cross, "bidirectional (research profile)"));
    }
    OverlaySheet::new(items, legend)
}

fn symbol_of(prediction: Prediction) -> Option<IntraSymbol> {
    match prediction {
        Prediction::Intra(mode) => Some(IntraSymbol::Mode(mode)),
        Prediction::MacroblockIntra(mode) => Some(IntraSymbol::Mode(mode.nearest())),
        Prediction::ResearchIntra(mode) => match mode.nearest() {
            (first, Some(second)) => Some(IntraSymbol::Bidirectional([first, second])),
            (only, None) => Some(IntraSymbol::Mode(only)),
        },
        Prediction::Palette => Some(IntraSymbol::Palette),
        _ => None,
    }
}

impl Symbol for IntraSymbol {
    fn colour(&self) -> Color32 {
        match *self {
            Self::Mode(IntraMode::PLANAR) => SKY_BLUE,
            Self::Mode(IntraMode::DC) => YELLOW,
            Self::Mode(_) => WHITE,
            Self::Bidirectional(_) => ORANGE,
            Self::Palette => GREEN,
        }
    }

    fn tint(&self) -> Option<Color32> {
        let strength = if *self == Self::Palette { 0.7 } else { 0.3 };
        Some(self.colour().gamma_multiply(strength))
    }

    fn draw(&self, pen: &mut BlockPen<'_>) {
        pen.faint_border();
        match *self {
            Self::Mode(mode) => draw_mode(pen, mode),
            Self::Bidirectional([first, second]) => {
                draw_mode(pen, first);
                draw_mode(pen, second);
            }
            Self::Palette => {
                for direction in [Vec2::X, Vec2::Y] {
                    let arm = direction * 1.3 * pen.sign_radius();
                    pen.line(-arm, arm);
                }
            }
        }
    }
}

fn draw_mode(pen: &mut BlockPen<'_>, mode: IntraMode) {
    let centre = pen.area.center();
    match mode.direction() {
        Some((x, y)) => {
            let reach = vec2(x as f32, y as f32).normalized() * pen.side * 0.36;
            pen.line(-reach, reach);
            // Modes 2 and 34 lie on one line, and differ in the end that they start from.
            if pen.has_room_for_detail() {
                pen.ring(centre + reach, pen.weight * 0.8);
            }
        }
        None if mode == IntraMode::DC => pen.ring(centre, pen.sign_radius()),
        None => pen.outline(Rect::from_center_size(centre, Vec2::splat(2. * pen.sign_radius()))),
    }
}

#[cfg(test)]
mod tests {
    use epaint::Pos2;

    use super::*;
    use crate::overlay::marks::Mark;

    /// The ends of a symbol's lines that have a dot, from the centre of the block.
    fn source_ends(symbol: IntraSymbol) -> Vec<(i32, i32)> {
        let mut dots = Vec::new();
        let mut note_dot = |mark| {
            if let Mark::Ring { centre, .. } = mark {
                dots.push((centre.x.round() as i32, centre.y.round() as i32));
            }
        };
        let area = Rect::from_center_size(Pos2::ZERO, vec2(100., 100.));
        symbol.draw(&mut BlockPen::new(area, 1., WHITE, &mut note_dot));
        dots.dedup();
        dots
    }

    #[test]
    fn a_bidirectional_mode_shows_both_its_directions() {
        let symbol = IntraSymbol::Bidirectional([IntraMode(34), IntraMode(10)]);
        assert_eq!(source_ends(symbol), [(25, -25), (-36, 0)]);
    }

    #[test]
    fn the_dot_is_on_the_side_that_the_samples_come_from() {
        let source_end = |mode| source_ends(IntraSymbol::Mode(IntraMode(mode)))[0];
        assert_eq!(
            [2, 10, 18, 26, 34].map(source_end),
            [(-25, 25), (-36, 0), (-25, -25), (0, -36), (25, -25)]
        );
    }
}

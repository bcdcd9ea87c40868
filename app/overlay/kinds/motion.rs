//! An arrow from each inter block to where it is predicted from.

use epaint::{Color32, Rect, Vec2, vec2};
use nalyze_codec::{MotionVector, Prediction};

use crate::overlay::colours::{ORANGE, SKY_BLUE};
use crate::overlay::marks::BlockPen;
use crate::overlay::registry::{OverlaySpec, OverlayStyle};
use crate::overlay::sheet::{LegendEntry, OverlayInput, OverlaySheet};
use crate::overlay::symbol::{Swatch, Symbol};

inventory::submit!(OverlaySpec {
    name: "motion",
    aliases: &[],
    title: "Motion",
    long_title: "Motion overlay",
    description: "Motion vectors",
    key: 'M',
    list_order: 50,
    stacking_order: 130,
    style: OverlayStyle::Signs,
    needs_layers: false,
    for_h265: sheet,
    for_dsc: None,
});

/// Of reference picture lists 0 and 1.
const LIST_COLOURS: [Color32; 2] = [SKY_BLUE, ORANGE];
/// A motion vector counts quarter samples.
const UNITS_PER_SAMPLE: f32 = 4.;
const LEAST_HEADED_ARROW_PX: f32 = 6.;
const ARROW_HEAD_PX: f32 = 3.5;

/// By reference picture list.
struct MotionSymbol([Option<MotionVector>; 2]);

fn sheet(input: &OverlayInput<'_>) -> OverlaySheet {
    let items = input.blocks(|block| {
        let Prediction::Inter { motion, .. } = block.prediction else { return None };
        Some(MotionSymbol(motion.map(|list| Some(list?.vector))))
    });

    let example = Some(MotionVector { x: 48, y: -40 });
    let legend = vec![
        LegendEntry::new(MotionSymbol([example, None]), "list 0"),
        LegendEntry::new(MotionSymbol([None, example]), "list 1"),
    ];
    OverlaySheet::new(items, legend)
}

impl Symbol for MotionSymbol {
    fn colour(&self) -> Color32 {
        LIST_COLOURS[0]
    }

    fn tint(&self) -> Option<Color32> {
        None
    }

    fn draw(&self, pen: &mut BlockPen<'_>) {
        for (vector, colour) in self.0.into_iter().zip(LIST_COLOURS) {
            if let Some(vector) = vector {
                pen.colour = colour;
                draw_arrow(pen, vector);
            }
        }
    }

    /// The arrow starts near a corner, to have the whole square, and a larger block gives it
    /// weight.
    fn swatch(&self, area: Rect) -> Swatch {
        Swatch::Block(area.expand(7.).translate(vec2(-6., 5.)))
    }
}

/// An arrow of less than a pixel is a dot.
fn draw_arrow(pen: &mut BlockPen<'_>, vector: MotionVector) {
    let tip = vec2(vector.x.into(), vector.y.into()) * pen.scale / UNITS_PER_SAMPLE;
    if tip.length_sq() < 1. {
        pen.fill(Rect::from_center_size(pen.area.center(), Vec2::splat(pen.weight * 2.)));
        return;
    }
    pen.line(Vec2::ZERO, tip);
    if pen.has_room_for_detail() && tip.length() >= LEAST_HEADED_ARROW_PX {
        let back = -tip.normalized() * ARROW_HEAD_PX;
        let aside = back.rot90() * 0.6;
        pen.line(tip, tip + back + aside);
        pen.line(tip, tip + back - aside);
    }
}

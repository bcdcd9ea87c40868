//! The QP of each block, on a colour scale from the lowest to the highest.

use epaint::emath::Align2;
use epaint::{Color32, Rect};
use nalyze_codec::Frame;

use crate::overlay::colours::VIRIDIS;
use crate::overlay::marks::BlockPen;
use crate::overlay::registry::{OverlaySpec, OverlayStyle};
use crate::overlay::sheet::{LegendEntry, OverlayInput, OverlaySheet};
use crate::overlay::symbol::{Swatch, Symbol};

inventory::submit!(OverlaySpec {
    name: "qp",
    aliases: &[],
    title: "QP",
    long_title: "QP overlay",
    description: "The luma QP of each block",
    key: 'Q',
    list_order: 30,
    stacking_order: 60,
    style: OverlayStyle::ColourMap,
    needs_layers: false,
    for_h265: sheet,
    for_dsc: Some(sheet),
});

const LEGEND_STEPS: i16 = 4;

struct QpSymbol {
    qp: i8,
    /// Its place on the scale, from 0 to 1.
    rank: f32,
}

fn sheet(input: &OverlayInput<'_>) -> OverlaySheet {
    let span = input.qp_span.or_else(|| qp_span([input.frame]));
    let items = input.blocks(|block| Some(QpSymbol::new(block.qp, span?)));
    OverlaySheet::new(items, span.map(legend).unwrap_or_default())
}

/// The lowest and the highest QP of some pictures.
pub fn qp_span<'a>(frames: impl IntoIterator<Item = &'a Frame>) -> Option<[i8; 2]> {
    let mut span = None;
    for map in frames.into_iter().filter_map(Frame::block_map) {
        for block in map.blocks() {
            let [least, most] = span.unwrap_or([block.qp; 2]);
            span = Some([least.min(block.qp), most.max(block.qp)]);
        }
    }
    span
}

fn legend(span: [i8; 2]) -> Vec<LegendEntry> {
    let [least, most] = span.map(i16::from);
    let qp_at = |step| (least + (most - least) * step / LEGEND_STEPS) as i8;
    let mut qps: Vec<i8> = (0..=LEGEND_STEPS).map(qp_at).collect();
    qps.dedup();
    qps.into_iter().map(|qp| LegendEntry::new(QpSymbol::new(qp, span), qp.to_string())).collect()
}

impl QpSymbol {
    fn new(qp: i8, span: [i8; 2]) -> Self {
        let [least, most] = span.map(f32::from);
        let rank = if most > least { (f32::from(qp) - least) / (most - least) } else { 0.5 };
        Self { qp, rank }
    }
}

impl Symbol for QpSymbol {
    fn colour(&self) -> Color32 {
        VIRIDIS.at(self.rank)
    }

    fn draw(&self, pen: &mut BlockPen<'_>) {
        pen.faint_border();
        pen.number(self.qp.into(), Align2::LEFT_TOP);
    }

    fn swatch(&self, _area: Rect) -> Swatch {
        Swatch::Colour
    }
}

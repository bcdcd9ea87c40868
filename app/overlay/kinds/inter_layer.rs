//! A frame and a chevron on each block that has an inter-layer reference picture.

use epaint::{Color32, vec2};
use nalyze_codec::{Block, Prediction, ReferenceKind};

use crate::overlay::colours::PURPLE;
use crate::overlay::marks::BlockPen;
use crate::overlay::registry::{OverlaySpec, OverlayStyle};
use crate::overlay::sheet::{LegendEntry, OverlayInput, OverlaySheet};
use crate::overlay::symbol::Symbol;
use crate::wording::count;

inventory::submit!(OverlaySpec {
    name: "inter-layer",
    aliases: &[],
    title: "Inter-layer",
    long_title: "Inter-layer overlay",
    description: "Blocks that are predicted from another layer",
    key: 'L',
    list_order: 40,
    stacking_order: 20,
    style: OverlayStyle::Signs,
    needs_layers: true,
    for_h265: sheet,
    for_dsc: None,
});

struct InterLayerSymbol;

fn sheet(input: &OverlayInput<'_>) -> OverlaySheet {
    let items = input.blocks(|block| is_inter_layer(block).then_some(InterLayerSymbol));
    let label = count(items.len() as u64, "block");
    OverlaySheet::new(items, vec![LegendEntry::new(InterLayerSymbol, label)])
}

fn is_inter_layer(block: &Block) -> bool {
    let Prediction::Inter { motion, .. } = block.prediction else { return false };
    motion.iter().flatten().any(|motion| matches!(motion.reference, ReferenceKind::InterLayer(_)))
}

impl Symbol for InterLayerSymbol {
    fn colour(&self) -> Color32 {
        PURPLE
    }

    fn draw(&self, pen: &mut BlockPen<'_>) {
        pen.border();
        let radius = pen.sign_radius();
        let tip = vec2(0., -0.6) * radius;
        pen.line(vec2(-1., 0.6) * radius, tip);
        pen.line(vec2(1., 0.6) * radius, tip);
    }
}

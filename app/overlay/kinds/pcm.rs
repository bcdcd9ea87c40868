//! A frame around each PCM block.

use epaint::Color32;
use epaint::emath::Align2;
use nalyze_codec::Prediction;

use crate::overlay::colours::VERMILION;
use crate::overlay::marks::BlockPen;
use crate::overlay::registry::{OverlaySpec, OverlayStyle};
use crate::overlay::sheet::{LegendEntry, OverlayInput, OverlaySheet, count_of};
use crate::overlay::symbol::Symbol;
use crate::wording::count;

inventory::submit!(OverlaySpec {
    name: "pcm",
    aliases: &[],
    title: "PCM",
    long_title: "PCM overlay",
    description: "PCM blocks, with their bit depth",
    key: 'P',
    list_order: 20,
    stacking_order: 110,
    style: OverlayStyle::Signs,
    needs_layers: false,
    for_h265: sheet,
    for_dsc: None,
});

/// How many quantizer steps the PCM of the research profile has.
const RESEARCH_STEPS: u8 = 16;

/// The luma bit depth, or in the research profile the luma step.
#[derive(Clone, Copy, PartialEq)]
struct PcmSymbol(u8);

fn sheet(input: &OverlayInput<'_>) -> OverlaySheet {
    let bit_depths = input.map.pcm_bit_depths();
    let [luma_depth, _] = bit_depths.unwrap_or_default();
    let items = input.blocks(|block| match block.prediction {
        Prediction::Pcm => Some(PcmSymbol(luma_depth)),
        Prediction::QuantizedPcm { steps: [luma, _] } => Some(PcmSymbol(luma)),
        _ => None,
    });

    let mut legend = Vec::new();
    if bit_depths.is_none() && !items.is_empty() {
        // In the research profile each block has a step of its own.
        for step in 0..RESEARCH_STEPS {
            let blocks = count_of(&items, PcmSymbol(step));
            if blocks > 0 {
                let label = format!("{} of step {step}", count(blocks, "block"));
                legend.push(LegendEntry::new(PcmSymbol(step), label));
            }
        }
    } else {
        let mut label = count(items.len() as u64, "block");
        if let Some([luma, chroma]) = bit_depths {
            label += &format!(", {luma}-bit luma, {chroma}-bit chroma");
        }
        legend.push(LegendEntry::new(PcmSymbol(0), label));
    }
    OverlaySheet::new(items, legend)
}

impl Symbol for PcmSymbol {
    fn colour(&self) -> Color32 {
        VERMILION
    }

    fn draw(&self, pen: &mut BlockPen<'_>) {
        pen.border();
        pen.number(self.0.into(), Align2::CENTER_CENTER);
    }
}

//! The bits of each coding unit, and a colour for its bits a luma sample.

use epaint::emath::Align2;
use epaint::{Color32, Rect};

use crate::overlay::colours::INFERNO;
use crate::overlay::marks::BlockPen;
use crate::overlay::registry::{OverlaySpec, OverlayStyle};
use crate::overlay::sheet::{LegendEntry, OverlayInput, OverlaySheet};
use crate::overlay::symbol::{BlockBorder, Swatch, Symbol};

inventory::submit!(OverlaySpec {
    name: "bits",
    aliases: &[],
    title: "Bits",
    long_title: "Bits overlay",
    description: "The bits of each coding unit",
    key: 'B',
    list_order: 70,
    stacking_order: 50,
    style: OverlayStyle::ColourMap,
    needs_layers: false,
    for_h265: sheet,
    for_dsc: None,
});

/// The ends of the colour scale, as log2 of the bits a luma sample: 1/64 and 4. The scale is the
/// same for every picture.
const LEAST_LOG2_DENSITY: f32 = -6.;
const MOST_LOG2_DENSITY: f32 = 2.;
const OCTAVES: f32 = MOST_LOG2_DENSITY - LEAST_LOG2_DENSITY;

struct BitsSymbol {
    bits: i32,
    /// Its place on the scale, from 0 to 1.
    rank: f32,
}

fn sheet(input: &OverlayInput<'_>) -> OverlaySheet {
    let mut items = Vec::new();
    for unit in input.map.coding_blocks() {
        let bits = unit.bits.total();
        let density = bits as f32 / (unit.area.width * unit.area.height) as f32;
        let rank = ((density.log2() - LEAST_LOG2_DENSITY) / OCTAVES).clamp(0., 1.);
        items.push((unit.area, BitsSymbol { bits: bits as i32, rank }));
    }

    let legend = if input.is_tinting {
        [0., 0.25, 0.5, 0.75, 1.].map(scale_entry).into()
    } else {
        let label = "the number at the lower left of a large unit";
        vec![LegendEntry::new(BlockBorder::CODING_BLOCK, label)]
    };
    OverlaySheet::new(items, legend)
}

fn scale_entry(rank: f32) -> LegendEntry {
    let density = (LEAST_LOG2_DENSITY + OCTAVES * rank).exp2();
    let label = if density < 1. {
        format!("1/{:.0}", density.recip())
    } else if rank < 1. {
        format!("{density:.0}")
    } else {
        format!("{density:.0} a sample")
    };
    LegendEntry::new(BitsSymbol { bits: 0, rank }, label)
}

impl Symbol for BitsSymbol {
    fn colour(&self) -> Color32 {
        INFERNO.at(self.rank)
    }

    fn draw(&self, pen: &mut BlockPen<'_>) {
        pen.number(self.bits, Align2::LEFT_BOTTOM);
    }

    fn swatch(&self, _area: Rect) -> Swatch {
        Swatch::Colour
    }
}

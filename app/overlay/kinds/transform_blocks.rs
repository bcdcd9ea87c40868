//! A border around each transform unit: yellow if it has coefficients, and otherwise grey.

use crate::overlay::colours::{GREY, YELLOW};
use crate::overlay::registry::{OverlaySpec, OverlayStyle};
use crate::overlay::sheet::{LegendEntry, OverlayInput, OverlaySheet, count_of};
use crate::overlay::symbol::{BlockBorder, BorderDetail};

inventory::submit!(OverlaySpec {
    name: "transform-blocks",
    aliases: &[],
    title: "TB",
    long_title: "Transform block overlay",
    description: "The borders of transform blocks, and which have coefficients",
    key: 'X',
    list_order: 100,
    stacking_order: 70,
    style: OverlayStyle::BlockBorders,
    needs_layers: false,
    for_h265: sheet,
    for_dsc: None,
});

const CODED: BlockBorder = BlockBorder { colour: YELLOW, when_large: BorderDetail::Inset };
const UNCODED: BlockBorder = BlockBorder { colour: GREY, when_large: BorderDetail::Plain };

fn sheet(input: &OverlayInput<'_>) -> OverlaySheet {
    let mut items = Vec::new();
    for unit in input.map.transform_units() {
        let border = if unit.is_coded.contains(&true) { CODED } else { UNCODED };
        items.push((unit.area, border));
    }

    let legend = vec![
        LegendEntry::new(CODED, format!("{} with coefficients", count_of(&items, CODED))),
        LegendEntry::new(UNCODED, format!("{} without", count_of(&items, UNCODED))),
    ];
    OverlaySheet::new(items, legend)
}

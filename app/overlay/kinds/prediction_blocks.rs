//! A blue border around each prediction block, or each group of DSC.

use crate::overlay::colours::SKY_BLUE;
use crate::overlay::registry::{OverlaySpec, OverlayStyle};
use crate::overlay::sheet::{LegendEntry, OverlayInput, OverlaySheet};
use crate::overlay::symbol::{BlockBorder, BorderDetail};
use crate::wording::count;

inventory::submit!(OverlaySpec {
    name: "prediction-blocks",
    aliases: &[],
    title: "PB",
    long_title: "Prediction block overlay",
    description: "The borders of prediction blocks",
    key: 'U',
    list_order: 90,
    stacking_order: 80,
    style: OverlayStyle::BlockBorders,
    needs_layers: false,
    for_h265: sheet,
    for_dsc: Some(sheet),
});

const BORDER: BlockBorder = BlockBorder { colour: SKY_BLUE, when_large: BorderDetail::Plain };

fn sheet(input: &OverlayInput<'_>) -> OverlaySheet {
    let items = input.blocks(|_| Some(BORDER));
    let label = count(items.len() as u64, "block");
    OverlaySheet::new(items, vec![LegendEntry::new(BORDER, label)])
}

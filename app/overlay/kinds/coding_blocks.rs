//! A white border around each coding block.

use crate::overlay::registry::{OverlaySpec, OverlayStyle};
use crate::overlay::sheet::{LegendEntry, OverlayInput, OverlaySheet};
use crate::overlay::symbol::BlockBorder;
use crate::wording::count;

inventory::submit!(OverlaySpec {
    name: "coding-blocks",
    aliases: &[],
    title: "CB",
    long_title: "Coding block overlay",
    description: "The borders of coding blocks",
    key: 'C',
    list_order: 80,
    stacking_order: 90,
    style: OverlayStyle::BlockBorders,
    needs_layers: false,
    for_h265: sheet,
    for_dsc: None,
});

fn sheet(input: &OverlayInput<'_>) -> OverlaySheet {
    let blocks = input.map.coding_blocks();
    let items = blocks.iter().map(|block| (block.area, BlockBorder::CODING_BLOCK)).collect();
    let label = count(blocks.len() as u64, "block");
    OverlaySheet::new(items, vec![LegendEntry::new(BlockBorder::CODING_BLOCK, label)])
}

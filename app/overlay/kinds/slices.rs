//! A line along each side of a CTB whose neighbour is in another tile, slice or slice segment.

use std::collections::HashMap;

use epaint::{Color32, Rect, vec2};
use nalyze_codec::TreeBlock;

use crate::overlay::colours::{GREEN, VERMILION, WHITE};
use crate::overlay::marks::BlockPen;
use crate::overlay::registry::{OverlaySpec, OverlayStyle};
use crate::overlay::sheet::{LegendEntry, OverlayInput, OverlaySheet};
use crate::overlay::symbol::{Swatch, Symbol};
use crate::wording::count;

inventory::submit!(OverlaySpec {
    name: "slices",
    aliases: &["tiles"],
    title: "Slices",
    long_title: "Slice and tile overlay",
    description: "The borders of slices, slice segments and tiles",
    key: 'S',
    list_order: 110,
    stacking_order: 120,
    style: OverlayStyle::RegionBorders,
    needs_layers: false,
    for_h265: sheet,
    for_dsc: Some(dsc_sheet),
});

#[derive(Clone, Copy, PartialEq, Eq)]
enum RegionKind {
    Tile,
    Slice,
    Segment,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum CtbSide {
    Left,
    Top,
}

struct RegionBorder(RegionKind, CtbSide);

fn sheet(input: &OverlayInput<'_>) -> OverlaySheet {
    // The CTBs are in decoding order, so those of a region are consecutive.
    let regions = |id_of: fn(&TreeBlock) -> u32| {
        input.map.tree_blocks().chunk_by(|a, b| id_of(a) == id_of(b)).count()
    };
    let legend = vec![
        legend_entry(RegionKind::Slice, regions(|ctb| ctb.slice), "slice"),
        legend_entry(RegionKind::Segment, regions(|ctb| ctb.segment), "segment"),
        legend_entry(RegionKind::Tile, regions(|ctb| ctb.tile), "tile"),
    ];
    OverlaySheet::new(borders(input.map.tree_blocks()), legend)
}

/// The block map of DSC has one tree block a slice.
fn dsc_sheet(input: &OverlayInput<'_>) -> OverlaySheet {
    let slices = input.map.tree_blocks();
    let legend = vec![legend_entry(RegionKind::Slice, slices.len(), "slice")];
    OverlaySheet::new(borders(slices), legend)
}

fn legend_entry(kind: RegionKind, regions: usize, noun: &str) -> LegendEntry {
    LegendEntry::new(RegionBorder(kind, CtbSide::Left), count(regions as u64, noun))
}

fn borders(ctbs: &[TreeBlock]) -> Vec<(nalyze_codec::Rect, RegionBorder)> {
    // Each CTB is filed under the position of the CTB to its right, and of the one below it.
    let mut neighbours = HashMap::new();
    for ctb in ctbs {
        let area = ctb.area;
        neighbours.insert((CtbSide::Left, area.x + area.width, area.y), ctb);
        neighbours.insert((CtbSide::Top, area.x, area.y + area.height), ctb);
    }

    let mut borders = Vec::new();
    for ctb in ctbs {
        for side in [CtbSide::Left, CtbSide::Top] {
            if let Some(neighbour) = neighbours.get(&(side, ctb.area.x, ctb.area.y))
                && let Some(kind) = border_between(ctb, neighbour)
            {
                borders.push((ctb.area, RegionBorder(kind, side)));
            }
        }
    }
    borders
}

fn border_between(a: &TreeBlock, b: &TreeBlock) -> Option<RegionKind> {
    if a.tile != b.tile {
        Some(RegionKind::Tile)
    } else if a.slice != b.slice {
        Some(RegionKind::Slice)
    } else if a.segment != b.segment {
        Some(RegionKind::Segment)
    } else {
        None
    }
}

impl Symbol for RegionBorder {
    fn colour(&self) -> Color32 {
        match self.0 {
            RegionKind::Tile => GREEN,
            RegionKind::Slice => VERMILION,
            RegionKind::Segment => WHITE,
        }
    }

    fn tint(&self) -> Option<Color32> {
        None
    }

    fn draw(&self, pen: &mut BlockPen<'_>) {
        let Self(kind, side) = *self;
        let area = pen.area;
        let end = match side {
            CtbSide::Left => area.left_bottom(),
            CtbSide::Top => area.right_top(),
        };
        pen.weight = if kind == RegionKind::Segment { 1. } else { 2.2 };
        pen.line(area.min - area.center(), end - area.center());
    }

    /// The left side runs down the middle of the square.
    fn swatch(&self, area: Rect) -> Swatch {
        Swatch::Block(area.translate(vec2(area.width() / 2., 0.)))
    }
}

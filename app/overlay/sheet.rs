//! What one overlay draws on one picture: a symbol for each block, and the legend.

use std::cmp::Reverse;
use std::sync::Arc;

use epaint::Color32;
use nalyze_codec::{Block, BlockMap, Frame, Rect};

use super::marks::{BlockPen, Mark, Opacity};
use super::symbol::{Swatch, Symbol};

/// What an overlay is made from.
pub struct OverlayInput<'a> {
    pub frame: &'a Frame,
    pub map: &'a BlockMap,
    /// The lowest and the highest QP of the scale, if they are not the picture's own.
    pub qp_span: Option<[i8; 2]>,
    /// False for a colour map that lies under another.
    pub is_tinting: bool,
}

impl OverlayInput<'_> {
    /// The prediction blocks for which `symbol_of` gives a symbol.
    pub fn blocks<S>(&self, symbol_of: impl Fn(&Block) -> Option<S>) -> Vec<(Rect, S)> {
        let mut items = Vec::new();
        for block in self.map.blocks() {
            if let Some(symbol) = symbol_of(block) {
                items.push((block.area, symbol));
            }
        }
        items
    }
}

/// How many of the items have `symbol`.
pub fn count_of<S: PartialEq>(items: &[(Rect, S)], symbol: S) -> u64 {
    items.iter().filter(|(_, own)| *own == symbol).count() as u64
}

/// Hides an overlay's type of symbol, with no allocation for each block.
trait SymbolList: Send + Sync {
    fn symbol(&self, index: usize) -> &dyn Symbol;
}

impl<S: Symbol> SymbolList for Vec<(Rect, S)> {
    fn symbol(&self, index: usize) -> &dyn Symbol {
        &self[index].1
    }
}

pub struct OverlaySheet {
    /// The largest first, so that those which are large enough for marks are a prefix.
    areas: Vec<Rect>,
    symbols: Box<dyn SymbolList>,
    pub legend: Vec<LegendEntry>,
}

impl OverlaySheet {
    pub fn new<S: Symbol>(mut items: Vec<(Rect, S)>, legend: Vec<LegendEntry>) -> Self {
        items.sort_by_key(|(area, _)| Reverse(shorter_side(area)));
        let areas = items.iter().map(|(area, _)| *area).collect();
        Self { areas, symbols: Box::new(items), legend }
    }

    /// The blocks that are at least `least_px` wide and high, at `scale` pixels a sample.
    pub fn blocks_of_size(
        &self,
        least_px: f32,
        scale: f32,
    ) -> impl Iterator<Item = (Rect, &dyn Symbol)> {
        let is_large = |area: &Rect| shorter_side(area) as f32 * scale >= least_px;
        self.blocks().take(self.areas.partition_point(is_large))
    }

    pub fn blocks(&self) -> impl Iterator<Item = (Rect, &dyn Symbol)> {
        self.areas.iter().enumerate().map(|(index, &area)| (area, self.symbols.symbol(index)))
    }
}

fn shorter_side(area: &Rect) -> u32 {
    area.width.min(area.height)
}

/// What the symbols of one overlay mean.
#[derive(Clone)]
pub struct Legend {
    pub title: &'static str,
    pub entries: Vec<LegendEntry>,
}

impl Legend {
    /// The side of the square that shows a symbol.
    pub const SWATCH_PX: f32 = 18.;
}

#[derive(Clone)]
pub struct LegendEntry {
    symbol: Arc<dyn Symbol>,
    pub label: String,
}

impl LegendEntry {
    pub(super) fn new(symbol: impl Symbol, label: impl Into<String>) -> Self {
        Self { symbol: Arc::new(symbol), label: label.into() }
    }

    /// Gives the marks that show its symbol in `area`.
    pub fn draw_swatch(&self, area: epaint::Rect, draw: &mut dyn FnMut(Mark)) {
        const BACKGROUND: Color32 = Color32::from_gray(72);
        let colour = self.symbol.colour();
        match self.symbol.swatch(area) {
            Swatch::Colour => {
                draw(Mark::Fill { area, colour: Color32::GRAY });
                draw(Mark::Fill { area: area.shrink(1.), colour });
            }
            Swatch::Block(block) => {
                draw(Mark::Fill { area, colour: BACKGROUND });
                if let Some(tint) = self.symbol.tint() {
                    let colour = tint.gamma_multiply(Opacity::default().of_tints());
                    draw(Mark::Fill { area, colour });
                }
                self.symbol.draw(&mut BlockPen::new(block, 1., colour, draw));
            }
        }
    }
}

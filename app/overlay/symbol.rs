//! What a block is drawn as. Each overlay has a type of symbol; the border is shared by several.

use epaint::{Color32, Rect, Stroke};

use super::colours::WHITE;
use super::marks::{BlockPen, Mark};

/// Symbols differ in shape as well as in colour, so that nobody has to rely on the colour.
pub trait Symbol: Send + Sync + 'static {
    fn colour(&self) -> Color32;

    /// The colour of the whole block at full opacity.
    fn tint(&self) -> Option<Color32> {
        Some(self.colour())
    }

    /// Draws its marks, the lowest first. The pen starts with [`Self::colour`].
    fn draw(&self, pen: &mut BlockPen<'_>);

    /// How a legend shows it in the square `area`.
    fn swatch(&self, area: Rect) -> Swatch {
        Swatch::Block(area)
    }
}

pub enum Swatch {
    /// As a patch of its colour.
    Colour,
    /// With its tint, and the marks of a block that covers this area.
    Block(Rect),
}

/// A thin line around a block.
#[derive(Clone, Copy, PartialEq)]
pub struct BlockBorder {
    pub colour: Color32,
    pub when_large: BorderDetail,
}

/// What a border gains where its block has room for detail.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BorderDetail {
    Plain,
    Halo,
    /// It moves inside the block, where a neighbour's border of another colour cannot cover it.
    Inset,
}

impl BlockBorder {
    pub const CODING_BLOCK: Self = Self { colour: WHITE, when_large: BorderDetail::Halo };
}

impl Symbol for BlockBorder {
    fn colour(&self) -> Color32 {
        self.colour
    }

    fn tint(&self) -> Option<Color32> {
        None
    }

    fn draw(&self, pen: &mut BlockPen<'_>) {
        let area = pen.area;
        let detail = if pen.has_room_for_detail() { self.when_large } else { BorderDetail::Plain };
        match detail {
            BorderDetail::Plain => {
                let stroke = Stroke::new(pen.weight.min(1.), self.colour);
                pen.mark(Mark::Outline { area, stroke });
            }
            BorderDetail::Halo => {
                pen.weight = 1.;
                pen.outline(area);
            }
            BorderDetail::Inset => {
                let stroke = Stroke::new(1., self.colour);
                pen.mark(Mark::Outline { area: area.shrink(1.5), stroke });
            }
        }
    }

    fn swatch(&self, area: Rect) -> Swatch {
        Swatch::Block(area.shrink(2.))
    }
}

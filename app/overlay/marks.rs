//! The shapes that overlays are made of, and the pen that draws them in a block.

use epaint::emath::Align2;
use epaint::{Color32, Pos2, Rect, Stroke, Vec2, pos2, vec2};

/// Lies under every line, so that it shows on a light picture as on a dark one.
const HALO: Color32 = Color32::from_black_alpha(130);
/// In widths of the line over it.
const HALO_WIDTH: f32 = 2.2;
const FAINT_BORDER: Color32 = Color32::from_black_alpha(80);
/// A smaller block has no room for a number.
const LEAST_NUMBERED_PX: f32 = 36.;
/// A smaller block has no room for fine detail.
const LEAST_DETAILED_PX: f32 = 14.;

/// A shape, in pixels. The stroke of an outline is centred on the edge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    Line { ends: [Pos2; 2], stroke: Stroke },
    Outline { area: Rect, stroke: Stroke },
    Ring { centre: Pos2, radius: f32, stroke: Stroke },
    Fill { area: Rect, colour: Color32 },
    Number { top_left: Pos2, value: i32, colour: Color32 },
}

impl Mark {
    /// The height of a number's font.
    pub const NUMBER_PX: f32 = 10.;

    pub fn faded(mut self, opacity: Opacity) -> Self {
        let colour = match &mut self {
            Self::Line { stroke, .. }
            | Self::Outline { stroke, .. }
            | Self::Ring { stroke, .. } => &mut stroke.color,
            Self::Fill { colour, .. } | Self::Number { colour, .. } => colour,
        };
        if opacity.of_marks() < 1. {
            *colour = colour.gamma_multiply(opacity.of_marks());
        }
        self
    }
}

/// How much tints hide of the picture, in percent. Below the default, marks fade too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Opacity(pub u8);

impl Default for Opacity {
    fn default() -> Self {
        Self(45)
    }
}

impl Opacity {
    pub fn of_tints(self) -> f32 {
        f32::from(self.0.min(100)) / 100.
    }

    pub fn of_marks(self) -> f32 {
        (self.of_tints() / Self::default().of_tints()).min(1.)
    }
}

/// An area of samples, in the coordinates that drawing takes.
pub fn rect(area: nalyze_codec::Rect) -> Rect {
    let top_left = pos2(area.x as f32, area.y as f32);
    Rect::from_min_size(top_left, vec2(area.width as f32, area.height as f32))
}

/// Draws within one block. All lengths are in pixels.
pub struct BlockPen<'a> {
    pub area: Rect,
    /// The shorter side of the block.
    pub side: f32,
    /// Pixels a sample.
    pub scale: f32,
    /// The width of lines.
    pub weight: f32,
    pub colour: Color32,
    draw: &'a mut dyn FnMut(Mark),
}

impl<'a> BlockPen<'a> {
    pub fn new(area: Rect, scale: f32, colour: Color32, draw: &'a mut dyn FnMut(Mark)) -> Self {
        let side = area.size().min_elem();
        let weight = (side / 20.).clamp(0.8, 1.6);
        Self { area, side, scale, weight, colour, draw }
    }

    pub fn has_room_for_detail(&self) -> bool {
        self.side >= LEAST_DETAILED_PX
    }

    /// Half the side of a small sign.
    pub fn sign_radius(&self) -> f32 {
        (self.side * 0.16).clamp(1., 6.)
    }

    /// Draws a mark as it is, with no halo.
    pub fn mark(&mut self, mark: Mark) {
        (self.draw)(mark);
    }

    fn with_halo(&mut self, mark: impl Fn(Stroke) -> Mark) {
        self.mark(mark(Stroke::new(self.weight * HALO_WIDTH, HALO)));
        self.mark(mark(Stroke::new(self.weight, self.colour)));
    }

    /// The ends count from the centre of the block.
    pub fn line(&mut self, from: Vec2, to: Vec2) {
        let ends = [self.area.center() + from, self.area.center() + to];
        self.with_halo(|stroke| Mark::Line { ends, stroke });
    }

    pub fn ring(&mut self, centre: Pos2, radius: f32) {
        self.with_halo(|stroke| Mark::Ring { centre, radius, stroke });
    }

    pub fn outline(&mut self, area: Rect) {
        self.with_halo(|stroke| Mark::Outline { area, stroke });
    }

    pub fn fill(&mut self, area: Rect) {
        self.mark(Mark::Fill { area, colour: self.colour });
    }

    /// A frame just inside the block.
    pub fn border(&mut self) {
        self.outline(self.area.shrink(self.weight));
    }

    pub fn faint_border(&mut self) {
        let width = if self.side < 12. { 0.5 } else { 1. };
        self.mark(Mark::Outline { area: self.area, stroke: Stroke::new(width, FAINT_BORDER) });
    }

    /// Writes `value` on a dark plate, if the block has room.
    pub fn number(&mut self, value: i32, corner: Align2) {
        /// In parts of the font's height.
        const DIGIT_WIDTH: f32 = 0.6;
        const MARGIN: Vec2 = vec2(1.5, 0.);

        if self.side < LEAST_NUMBERED_PX {
            return;
        }
        let digits = value.unsigned_abs().max(1).ilog10() + 1;
        let characters = digits + u32::from(value < 0);
        let width = characters as f32 * DIGIT_WIDTH * Mark::NUMBER_PX + 2. * MARGIN.x;
        let size = vec2(width, Mark::NUMBER_PX + 2.);
        let plate = corner.align_size_within_rect(size, self.area.shrink(2.));
        self.mark(Mark::Fill { area: plate, colour: HALO });
        self.mark(Mark::Number { top_left: plate.min + MARGIN, value, colour: Color32::WHITE });
    }
}

//! The shapes of each symbol. They differ as the colours do, so that neither has to be told apart
//! alone.

use epaint::emath::Align2;
use epaint::{Color32, Pos2, Rect, Stroke, Vec2, vec2};
use nalyze_codec::{IntraMode, MotionVector};

use super::symbol::{Border, Grid, ORANGE, Offset, SKY_BLUE, Side};
use super::{Opacity, Symbol};

/// Lies under every line, so that it shows on a light picture as on a dark one.
const HALO: Color32 = Color32::from_black_alpha(130);
const GRID: Color32 = Color32::from_black_alpha(80);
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
        let (Self::Line { stroke: Stroke { color: colour, .. }, .. }
        | Self::Outline { stroke: Stroke { color: colour, .. }, .. }
        | Self::Ring { stroke: Stroke { color: colour, .. }, .. }
        | Self::Fill { colour, .. }
        | Self::Number { colour, .. }) = &mut self;
        if opacity.of_marks() < 1. {
            *colour = colour.gamma_multiply(opacity.of_marks());
        }
        self
    }
}

/// Draws within one block.
struct Pen<'a, F> {
    area: Rect,
    side: f32,
    weight: f32,
    colour: Color32,
    draw: &'a mut F,
}

impl<F: FnMut(Mark)> Pen<'_, F> {
    fn stroke(&mut self, mark: impl Fn(Stroke) -> Mark) {
        (self.draw)(mark(Stroke::new(self.weight * 2.2, HALO)));
        (self.draw)(mark(Stroke::new(self.weight, self.colour)));
    }

    /// The ends count from the centre.
    fn line(&mut self, from: Vec2, to: Vec2) {
        let ends = [self.area.center() + from, self.area.center() + to];
        self.stroke(|stroke| Mark::Line { ends, stroke });
    }

    fn outline(&mut self, area: Rect) {
        self.stroke(|stroke| Mark::Outline { area, stroke });
    }

    fn border(&mut self) {
        self.outline(self.area.shrink(self.weight));
    }

    fn faint_border(&mut self) {
        let stroke = Stroke::new(if self.side < 12. { 0.5 } else { 1. }, GRID);
        (self.draw)(Mark::Outline { area: self.area, stroke });
    }

    fn number(&mut self, value: i32, corner: Align2) {
        if self.side >= LEAST_NUMBERED_PX {
            let digits = value.unsigned_abs().max(1).ilog10() + 1 + u32::from(value < 0);
            let size = vec2(digits as f32 * 0.6 * Mark::NUMBER_PX + 3., Mark::NUMBER_PX + 2.);
            let plate = corner.align_size_within_rect(size, self.area.shrink(2.));
            (self.draw)(Mark::Fill { area: plate, colour: HALO });
            (self.draw)(Mark::Number {
                top_left: plate.min + vec2(1.5, 0.),
                value,
                colour: Color32::WHITE,
            });
        }
    }

    /// The half side of a sign in the middle.
    fn small(&self) -> f32 {
        (self.side * 0.16).clamp(1., 6.)
    }

    fn intra(&mut self, mode: IntraMode) {
        let centre = self.area.center();
        let small = self.small();
        let radius = self.weight * 0.8;
        match mode.direction() {
            Some((x, y)) => {
                let reach = vec2(x as f32, y as f32).normalized() * self.side * 0.36;
                self.line(-reach, reach);
                // Modes 2 and 34 lie on one line, and differ in the end that they start from.
                if self.side >= LEAST_DETAILED_PX {
                    self.stroke(|stroke| Mark::Ring { centre: centre + reach, radius, stroke });
                }
            }
            None if mode == IntraMode::DC => {
                self.stroke(|stroke| Mark::Ring { centre, radius: small, stroke })
            }
            None => self.outline(Rect::from_center_size(centre, Vec2::splat(2. * small))),
        }
    }

    /// An arrow to where the block is taken from.
    fn vector(&mut self, vector: MotionVector, scale: f32) {
        let reach = vec2(vector.x.into(), vector.y.into()) * scale / 4.;
        if reach.length_sq() < 1. {
            let dot = Rect::from_center_size(self.area.center(), Vec2::splat(self.weight * 2.));
            return (self.draw)(Mark::Fill { area: dot, colour: self.colour });
        }
        self.line(Vec2::ZERO, reach);
        if self.side >= LEAST_DETAILED_PX && reach.length() >= 6. {
            let back = -reach.normalized() * 3.5;
            for turn in [0.6, -0.6] {
                self.line(reach, reach + back + back.rot90() * turn);
            }
        }
    }

    fn offset(&mut self, offset: Offset) {
        self.faint_border();
        // Its own colour would be lost in its tint.
        self.colour = Color32::WHITE;
        let small = self.small();
        let corner = self.area.size() / 2. - Vec2::splat(small + 3.).min(self.area.size() / 2.);
        match offset {
            Offset::Edge(class) => {
                let along = [vec2(1., 0.), vec2(0., 1.), vec2(1., 1.), vec2(1., -1.)]
                    [usize::from(class % 4)]
                    * small;
                self.line(corner - along, corner + along);
            }
            Offset::Band => [-0.6, 0.6].into_iter().for_each(|y| {
                self.line(corner + vec2(-1., y) * small, corner + vec2(1., y) * small);
            }),
            Offset::ChromaOnly => {}
        }
    }
}

impl Symbol {
    /// Gives the shapes for a block that covers `area`, at `scale` pixels a sample, the lowest
    /// first.
    pub fn marks(self, area: Rect, scale: f32, draw: &mut impl FnMut(Mark)) {
        let side = area.size().min_elem();
        let mut pen =
            Pen { area, side, weight: (side / 20.).clamp(0.8, 1.6), colour: self.colour(), draw };
        let small = pen.small();
        match self {
            Self::Intra(mode) => {
                pen.faint_border();
                pen.intra(mode);
            }
            Self::Blend(modes) => {
                pen.faint_border();
                for mode in modes {
                    pen.intra(mode);
                }
            }
            Self::Palette => {
                pen.faint_border();
                for arm in [vec2(1.3, 0.), vec2(0., 1.3)] {
                    pen.line(-arm * small, arm * small);
                }
            }
            Self::InterLayer => {
                pen.border();
                for x in [-1., 1.] {
                    pen.line(vec2(x, 0.6) * small, vec2(0., -0.6) * small);
                }
            }
            Self::Pcm { number } => {
                pen.border();
                pen.number(number.into(), Align2::CENTER_CENTER);
            }
            Self::Flatness | Self::Flat(_) => {
                pen.border();
                pen.line(vec2(0., -1.) * small, Vec2::X * small);
                pen.line(vec2(0., 1.) * small, Vec2::X * small);
            }
            Self::Qp { qp, .. } => {
                pen.faint_border();
                pen.number(qp.into(), Align2::LEFT_TOP);
            }
            Self::Bits { bits, .. } => pen.number(bits, Align2::LEFT_BOTTOM),
            // The chip tells the type where another overlay has the tint.
            Self::Type(_) if side >= LEAST_DETAILED_PX => {
                let chip = Align2::RIGHT_TOP
                    .align_size_within_rect(Vec2::splat(small + 2.), area.shrink(2.));
                (pen.draw)(Mark::Fill { area: chip, colour: pen.colour });
            }
            Self::Type(_) => {}
            Self::Motion(vectors) => {
                for (vector, colour) in vectors.into_iter().zip([SKY_BLUE, ORANGE]) {
                    pen.colour = colour;
                    if let Some(vector) = vector {
                        pen.vector(vector, scale);
                    }
                }
            }
            Self::Grid(Grid::Coding) if side >= LEAST_DETAILED_PX => {
                pen.weight = 1.;
                pen.outline(area);
            }
            // Inset, or the border with a neighbour that has no coefficients would be of either
            // colour.
            Self::Grid(Grid::Transform { is_coded: true }) if side >= LEAST_DETAILED_PX => {
                (pen.draw)(Mark::Outline {
                    area: area.shrink(1.5),
                    stroke: Stroke::new(1., pen.colour),
                });
            }
            Self::Grid(_) => (pen.draw)(Mark::Outline {
                area,
                stroke: Stroke::new(pen.weight.min(1.), pen.colour),
            }),
            Self::Border(border, side) => {
                pen.weight = if border == Border::Segment { 1. } else { 2.2 };
                let end = if side == Side::Left { area.left_bottom() } else { area.right_top() };
                pen.line(area.min - area.center(), end - area.center());
            }
            Self::Sao(offset) => pen.offset(offset),
        }
    }

    /// Gives the shapes of a legend's sample of it.
    pub fn swatch(self, area: Rect, draw: &mut impl FnMut(Mark)) {
        if let Self::Qp { .. } | Self::Bits { .. } | Self::Type(_) = self {
            draw(Mark::Fill { area, colour: Color32::GRAY });
            return draw(Mark::Fill { area: area.shrink(1.), colour: self.colour() });
        }
        draw(Mark::Fill { area, colour: Color32::from_gray(72) });
        if let Some(tint) = self.tint() {
            draw(Mark::Fill { area, colour: tint.gamma_multiply(Opacity::default().of_tints()) });
        }
        let block = match self {
            Self::Grid(_) => area.shrink(2.),
            Self::Border(..) => area.translate(vec2(area.width() / 2., 0.)),
            _ => area,
        };
        // An arrow needs the whole of the sample, and the weight of a larger block.
        let block = if let Self::Motion(_) = self {
            area.expand(7.).translate(vec2(-6., 5.))
        } else {
            block
        };
        self.marks(block, 1., draw);
    }
}

#[cfg(test)]
mod tests {
    use epaint::pos2;

    use super::*;

    /// The ends of a symbol's lines that have a dot, from the centre of the block.
    fn source_ends(symbol: Symbol) -> Vec<(i32, i32)> {
        let mut dots = Vec::new();
        symbol.marks(Rect::from_center_size(pos2(0., 0.), vec2(100., 100.)), 1., &mut |mark| {
            if let Mark::Ring { centre, .. } = mark {
                dots.push((centre.x.round() as i32, centre.y.round() as i32));
            }
        });
        dots.dedup();
        dots
    }

    #[test]
    fn a_blend_shows_both_its_directions() {
        assert_eq!(
            source_ends(Symbol::Blend([IntraMode(34), IntraMode(10)])),
            [(25, -25), (-36, 0)]
        );
    }

    #[test]
    fn the_dot_is_on_the_side_that_the_samples_come_from() {
        let source_end = |mode| source_ends(Symbol::Intra(IntraMode(mode)))[0];
        assert_eq!(
            [2, 10, 18, 26, 34].map(source_end),
            [(-25, 25), (-36, 0), (-25, -25), (0, -36), (25, -25)]
        );
    }
}

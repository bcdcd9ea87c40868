//! Paints the marks of overlays. They go straight into one mesh, as a frame may have a hundred
//! thousand.

use egui::epaint::{CircleShape, TessellationOptions, Tessellator};
use egui::{Align2, Color32, FontId, Mesh, Painter, Pos2, Rect, Stroke, pos2};

use crate::overlay::Mark;

struct Brush {
    mesh: Mesh,
    tessellator: Tessellator,
    pixels_per_point: f32,
    numbers: Vec<(Pos2, i32, Color32)>,
}

/// Paints what `marks` draws, with the numbers on top.
pub fn paint(painter: &Painter, marks: impl FnOnce(&mut dyn FnMut(Mark))) {
    let pixels_per_point = painter.pixels_per_point();
    // On the pixel grid a line would leave its halo.
    let options =
        TessellationOptions { round_line_segments_to_pixels: false, ..Default::default() };
    let tessellator = Tessellator::new(pixels_per_point, options, [1, 1], Vec::new());
    let mut brush =
        Brush { mesh: Mesh::default(), tessellator, pixels_per_point, numbers: Vec::new() };
    marks(&mut |mark| brush.draw(mark));
    painter.add(brush.mesh);
    for (top_left, value, colour) in brush.numbers {
        painter.text(top_left, Align2::LEFT_TOP, value, FontId::monospace(Mark::NUMBER_PX), colour);
    }
}

impl Brush {
    fn draw(&mut self, mark: Mark) {
        match mark {
            Mark::Line { ends, stroke } => {
                self.tessellator.tessellate_line_segment(ends, stroke, &mut self.mesh)
            }
            Mark::Outline { area, stroke } => self.outline(area, stroke),
            // egui draws the stroke outside the radius.
            Mark::Ring { centre, radius, stroke } => {
                let ring =
                    CircleShape::stroke(centre, (radius - stroke.width / 2.).max(0.01), stroke);
                self.tessellator.tessellate_circle(ring, &mut self.mesh);
            }
            Mark::Fill { area, colour } => self.mesh.add_colored_rect(area, colour),
            Mark::Number { top_left, value, colour } => {
                self.numbers.push((top_left, value, colour))
            }
        }
    }

    /// On whole pixels, so that it is sharp without feathered edges.
    fn outline(&mut self, area: Rect, stroke: Stroke) {
        /// Two triangles for each side. Vertices 0 to 3 are the outer corners, and 4 to 7 the
        /// inner.
        const TRIANGLES: [u32; 24] =
            [0, 1, 4, 1, 5, 4, 1, 2, 5, 2, 6, 5, 2, 3, 6, 3, 7, 6, 3, 0, 7, 0, 4, 7];

        let scale = self.pixels_per_point;
        let exact_width = stroke.width * scale;
        let width = nearest_pixel(exact_width).max(1);
        // A line that is thinner than a pixel is drawn fainter instead.
        let mut colour = stroke.color;
        if exact_width < 1. {
            colour = colour.gamma_multiply(exact_width);
        }

        let edges = [area.min.x, area.min.y, area.max.x, area.max.y];
        let [left, top, right, bottom] = edges.map(|edge| nearest_pixel(edge * scale) - width / 2);
        let outer = [left, top, right + width, bottom + width];
        let inner = [left + width, top + width, right, bottom];
        let first = self.mesh.vertices.len() as u32;
        for [left, top, right, bottom] in [outer, inner] {
            for (x, y) in [(left, top), (right, top), (right, bottom), (left, bottom)] {
                self.mesh.colored_vertex(pos2(x as f32 / scale, y as f32 / scale), colour);
            }
        }
        self.mesh.indices.extend(TRIANGLES.map(|corner| first + corner));
    }
}

/// Rounds by a cast, as `round` is a call into the C library on most targets. A cast truncates
/// towards zero, so the value is first moved to where it is positive.
fn nearest_pixel(value: f32) -> i32 {
    const BIAS: i32 = 1 << 16;
    (value + (BIAS as f32 + 0.5)) as i32 - BIAS
}

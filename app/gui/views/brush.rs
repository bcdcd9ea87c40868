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
        const TRIANGLES: [u32; 24] =
            [0, 1, 4, 1, 5, 4, 1, 2, 5, 2, 6, 5, 2, 3, 6, 3, 7, 6, 3, 0, 7, 0, 4, 7];
        let scale = self.pixels_per_point;
        let wanted = stroke.width * self.pixels_per_point;
        // Casts, as rounding is a call into the C library on most targets.
        let whole = |value: f32| (value + 65_536.5) as i32 - 65_536;
        let width = whole(wanted).max(1);
        let colour = if wanted < 1. { stroke.color.gamma_multiply(wanted) } else { stroke.color };
        let edges = [area.min.x, area.min.y, area.max.x, area.max.y];
        let [left, top, right, bottom] = edges.map(|edge| whole(edge * scale) - width / 2);
        let first = self.mesh.vertices.len() as u32;
        for [left, top, right, bottom] in
            [[left, top, right + width, bottom + width], [left + width, top + width, right, bottom]]
        {
            for (x, y) in [(left, top), (right, top), (right, bottom), (left, bottom)] {
                self.mesh.colored_vertex(pos2(x as f32 / scale, y as f32 / scale), colour);
            }
        }
        self.mesh.indices.extend(TRIANGLES.map(|corner| first + corner));
    }
}

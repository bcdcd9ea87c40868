//! Draws egui's triangles on the CPU, so that snapshots need no display and no graphics driver.
//!
//! It blends as egui's OpenGL back end does: premultiplied alpha, in gamma space. It has no
//! mipmaps, so a reduced picture is coarser than on a screen.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use egui::epaint::{ImageDelta, Primitive, Vertex};
use egui::{Color32, ColorImage, ImageData, Pos2, Rect, TextureFilter, TextureId, TexturesDelta};
use egui_kittest::TestRenderer;
use image::{Rgb, RgbImage};

/// Vertices snap to this many steps a pixel, as on a GPU. The edge tests are then exact.
const SUBPIXELS: f32 = 256.;

/// Red, green, blue and alpha, premultiplied, from 0 to 255.
type Channels = [f32; 4];

/// Its clones share their textures: the harness feeds one, and the test draws with another.
#[derive(Clone, Default)]
pub struct Rasterizer {
    textures: Rc<RefCell<HashMap<TextureId, StoredTexture>>>,
    /// The last frame may still draw with these.
    to_free: Vec<TextureId>,
}

impl TestRenderer for Rasterizer {
    fn handle_delta(&mut self, delta: &mut TexturesDelta) {
        let mut textures = self.textures.borrow_mut();
        for id in self.to_free.drain(..) {
            textures.remove(&id);
        }
        for (id, changes) in delta.set.drain() {
            for change in changes {
                textures.entry(id).or_default().update(&change);
            }
        }
        self.to_free.extend(delta.free.drain());
    }
}

impl Rasterizer {
    /// The image of a frame, at one pixel a point.
    pub fn draw(&self, ctx: &egui::Context, frame: &egui::FullOutput) -> RgbImage {
        let screen = ctx.content_rect();
        let mut image = RgbImage::new(screen.width() as u32, screen.height() as u32);
        let textures = self.textures.borrow();
        for clipped in ctx.tessellate(frame.shapes.clone(), 1.) {
            let Primitive::Mesh(mesh) = clipped.primitive else {
                panic!("the window uses a paint callback, which needs a GPU");
            };
            let clip = clipped.clip_rect.intersect(screen);
            for indices in mesh.triangles() {
                let corners = indices.map(|index| mesh.vertices[index as usize]);
                fill_triangle(&mut image, clip, corners, &textures[&mesh.texture_id]);
            }
        }
        image
    }
}

#[derive(Default)]
struct StoredTexture {
    image: ColorImage,
    is_nearest: bool,
}

impl StoredTexture {
    fn update(&mut self, change: &ImageDelta) {
        let ImageData::Color(patch) = &change.image;
        self.is_nearest = change.options.magnification == TextureFilter::Nearest;
        let Some([left, top]) = change.pos else {
            self.image = ColorImage::clone(patch);
            return;
        };
        for y in 0..patch.height() {
            for x in 0..patch.width() {
                self.image[(left + x, top + y)] = patch[(x, y)];
            }
        }
    }

    fn sample(&self, uv: Pos2) -> Channels {
        let x = uv.x * self.image.width() as f32;
        let y = uv.y * self.image.height() as f32;
        if self.is_nearest {
            return self.texel(x, y);
        }

        // Bilinear. The centre of a texel lies half a texel from its corner.
        let left = (x - 0.5).floor();
        let top = (y - 0.5).floor();
        let across = x - 0.5 - left;
        let down = y - 0.5 - top;
        let upper = mix(self.texel(left, top), self.texel(left + 1., top), across);
        let lower = mix(self.texel(left, top + 1.), self.texel(left + 1., top + 1.), across);
        mix(upper, lower, down)
    }

    /// Clamps to the edge.
    fn texel(&self, x: f32, y: f32) -> Channels {
        let x = (x as usize).min(self.image.width() - 1);
        let y = (y as usize).min(self.image.height() - 1);
        channels(self.image[(x, y)])
    }
}

fn channels(colour: Color32) -> Channels {
    let [red, green, blue, alpha] = colour.to_array();
    [red.into(), green.into(), blue.into(), alpha.into()]
}

fn mix(from: Channels, to: Channels, share: f32) -> Channels {
    if from == to {
        return from;
    }
    std::array::from_fn(|channel| from[channel] + (to[channel] - from[channel]) * share)
}

/// One side of a triangle whose corners run clockwise, in subpixels.
struct TriangleEdge {
    start: [i64; 2],
    step: [i64; 2],
}

impl TriangleEdge {
    fn new(from: Pos2, to: Pos2) -> Self {
        let start = snap(from);
        let end = snap(to);
        Self { start, step: [end[0] - start[0], end[1] - start[1]] }
    }

    /// Twice the area of the triangle that the edge makes with `point`. It is negative outside.
    fn area_with(&self, point: [i64; 2]) -> i64 {
        self.step[0] * (point[1] - self.start[1]) - self.step[1] * (point[0] - self.start[0])
    }

    /// A point on the edge is inside only if it is a top or a left edge, so that no pixel is
    /// blended twice where two triangles meet.
    fn includes(&self, point: [i64; 2]) -> bool {
        let is_top_or_left = self.step[1] < 0 || (self.step[1] == 0 && self.step[0] > 0);
        let area = self.area_with(point);
        area > 0 || (area == 0 && is_top_or_left)
    }
}

fn snap(position: Pos2) -> [i64; 2] {
    [(position.x * SUBPIXELS).round() as i64, (position.y * SUBPIXELS).round() as i64]
}

fn fill_triangle(image: &mut RgbImage, clip: Rect, corners: [Vertex; 3], texture: &StoredTexture) {
    let [a, mut b, mut c] = corners;
    let area = TriangleEdge::new(a.pos, b.pos).area_with(snap(c.pos));
    if area < 0 {
        std::mem::swap(&mut b, &mut c);
    }
    let area = area.abs() as f32;
    let opposite_a = TriangleEdge::new(b.pos, c.pos);
    let opposite_b = TriangleEdge::new(c.pos, a.pos);
    let opposite_c = TriangleEdge::new(a.pos, b.pos);
    let colours = [channels(a.color), channels(b.color), channels(c.color)];

    let bounds = Rect::from_points(&[a.pos, b.pos, c.pos]).expand(1.).intersect(clip);
    for y in bounds.top().round() as u32..bounds.bottom().round() as u32 {
        for x in bounds.left().round() as u32..bounds.right().round() as u32 {
            let centre = snap(Pos2::new(x as f32 + 0.5, y as f32 + 0.5));
            let is_inside = opposite_a.includes(centre)
                && opposite_b.includes(centre)
                && opposite_c.includes(centre);
            if !is_inside {
                continue;
            }

            // The weight of a corner is the share of the area that lies opposite it.
            let weight_b = opposite_b.area_with(centre) as f32 / area;
            let weight_c = opposite_c.area_with(centre) as f32 / area;
            let mut source =
                texture.sample(a.uv + (b.uv - a.uv) * weight_b + (c.uv - a.uv) * weight_c);
            for (channel, value) in source.iter_mut().enumerate() {
                let at_a = colours[0][channel];
                let towards_b = (colours[1][channel] - at_a) * weight_b;
                let towards_c = (colours[2][channel] - at_a) * weight_c;
                *value *= (at_a + towards_b + towards_c) / 255.;
            }
            blend(image.get_pixel_mut(x, y), source);
        }
    }
}

fn blend(pixel: &mut Rgb<u8>, source: Channels) {
    let transparency = 1. - source[3] / 255.;
    for (below, above) in pixel.0.iter_mut().zip(source) {
        *below = (above + f32::from(*below) * transparency).round() as u8;
    }
}

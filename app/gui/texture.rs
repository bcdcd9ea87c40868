//! An image on the graphics card, in tiles, since H.265 pictures can be larger than a texture may
//! be.

use std::sync::Arc;

use egui::{
    Color32, ColorImage, Painter, Rect, TextureFilter, TextureHandle, TextureOptions, pos2, vec2,
};

const WHOLE: Rect = Rect::from_min_max(pos2(0., 0.), pos2(1., 1.));

#[derive(Clone)]
pub struct Texture {
    /// Each with its area, in parts of the whole.
    tiles: Vec<(Rect, TextureHandle)>,
}

impl Texture {
    pub fn new(ctx: &egui::Context, image: Arc<ColorImage>) -> Self {
        // Enlarged, a sample is a square; reduced, fine detail must not alias.
        let options =
            TextureOptions { magnification: TextureFilter::Nearest, ..TextureOptions::LINEAR };
        let options = options.with_mipmap_mode(Some(TextureFilter::Linear));
        let [width, height] = image.size;
        let tile_px = ctx.input(|input| input.max_texture_side);
        if width.max(height) <= tile_px {
            return Self { tiles: vec![(WHOLE, ctx.load_texture("picture", image, options))] };
        }
        let fraction = |x: usize, y: usize| vec2(x as f32 / width as f32, y as f32 / height as f32);
        let mut tiles = Vec::new();
        for y in (0..height).step_by(tile_px) {
            for x in (0..width).step_by(tile_px) {
                let size = [tile_px.min(width - x), tile_px.min(height - y)];
                let area =
                    Rect::from_min_size(fraction(x, y).to_pos2(), fraction(size[0], size[1]));
                let tile = image.region_by_pixels([x, y], size);
                tiles.push((area, ctx.load_texture("picture", tile, options)));
            }
        }
        Self { tiles }
    }

    pub fn paint(&self, painter: &Painter, area: Rect, opacity: f32) {
        let placement = egui::emath::RectTransform::from_to(WHOLE, area);
        let tint = Color32::WHITE.gamma_multiply(opacity);
        for (part, tile) in &self.tiles {
            painter.image(tile.id(), placement.transform_rect(*part), WHOLE, tint);
        }
    }
}

//! A picture with its overlays and their legends, as PNG.

use std::io::Write;

use anyhow::{Result, ensure};
use epaint::emath::TSTransform;
use epaint::{Color32, Pos2, Rect, Vec2, pos2, vec2};
use image::codecs::png::PngEncoder;
use image::{DynamicImage, Rgba, RgbaImage, imageops};

use super::marks::{Opacity, rect};
use super::raster::MarkRasterizer;
use super::scene::Scene;
use super::sheet::Legend;

const MAX_SIDE_PX: u64 = 32_768;
const MAX_PIXELS: u64 = 1 << 28;
/// Without a scale, a picture with overlays is enlarged to about this size, so that its small
/// blocks can be read.
const COMFORTABLE_SIDE_PX: u32 = 1920;
const MAX_DEFAULT_SCALE: u32 = 8;
/// A smaller block has only its tint: a mark would cover it.
const LEAST_MARKED_PX: f32 = 6.;

const LEGEND_MIN_WIDTH_PX: u32 = 320;
const LEGEND_TEXT_PX: f32 = 13.;
const LEGEND_ROW_PX: f32 = 26.;
const LEGEND_TITLE_PX: f32 = 108.;
const LEGEND_GAP_PX: f32 = 8.;
const LEGEND_TEXT_COLOUR: Color32 = Color32::from_gray(225);
const BACKGROUND: Rgba<u8> = Rgba([24, 27, 32, 255]);

#[derive(Clone, Copy, Debug)]
pub struct PngOptions {
    pub opacity: Opacity,
    /// Pixels a sample.
    pub scale: Option<u32>,
    pub legend: bool,
}

pub fn write_png(scene: &Scene, options: PngOptions, output: &mut impl Write) -> Result<()> {
    let visible = scene.frame.format().visible;
    let overlays = scene.look.overlays;
    let longer_side = visible.width.max(visible.height).max(1);
    let default_scale = if overlays.is_empty() {
        1
    } else {
        (COMFORTABLE_SIDE_PX / longer_side).clamp(1, MAX_DEFAULT_SCALE)
    };
    let scale = options.scale.unwrap_or(default_scale);
    let width = u64::from(visible.width) * u64::from(scale);
    let height = u64::from(visible.height) * u64::from(scale);
    ensure!(
        width.max(height) <= MAX_SIDE_PX && width * height <= MAX_PIXELS,
        "an image of {width}x{height} is too large; choose a smaller scale"
    );

    let mut image = picture(scene, scale, options.opacity)?;
    if options.legend && !overlays.is_empty() {
        image = with_legends(&image, &scene.legends())?;
    }
    // Encoded in memory, so that a failed write is an I/O error and not the encoder's.
    let mut bytes = Vec::new();
    DynamicImage::from(image).into_rgb8().write_with_encoder(PngEncoder::new(&mut bytes))?;
    Ok(output.write_all(&bytes)?)
}

fn picture(scene: &Scene, scale: u32, opacity: Opacity) -> Result<RgbaImage> {
    let visible = scene.frame.format().visible;
    let pixels = scene.pixels();
    let tints = scene.tint();
    let mut image = RgbaImage::from_fn(visible.width * scale, visible.height * scale, |x, y| {
        let x = x / scale;
        let y = y / scale;
        let mut colour = pixels[(x as usize, y as usize)];
        if let Some(tints) = &tints {
            let column = (visible.x + x) / scene.cell_side;
            let row = (visible.y + y) / scene.cell_side;
            let tint = tints[(column as usize, row as usize)];
            colour = colour.blend(tint.gamma_multiply(opacity.of_tints()));
        }
        Rgba([colour.r(), colour.g(), colour.b(), u8::MAX])
    });

    let cropping = TSTransform::from_translation(-rect(visible).min.to_vec2());
    let placement = TSTransform::from_scaling(scale as f32) * cropping;
    let view = placement * rect(visible);
    let mut rasterizer = MarkRasterizer::over(&image)?;
    scene.marks(placement, view, LEAST_MARKED_PX, &mut |mark| rasterizer.draw(mark.faded(opacity)));
    rasterizer.paint(&mut image)?;
    Ok(image)
}

/// The picture in the top left corner, and under it a row or more for each legend.
fn with_legends(picture: &RgbaImage, legends: &[Legend]) -> Result<RgbaImage> {
    const LABEL_INDENT_PX: f32 = Legend::SWATCH_PX + LEGEND_GAP_PX;

    // The layout comes first, as it gives the height of the image.
    let width = picture.width().max(LEGEND_MIN_WIDTH_PX);
    let mut cursor = pos2(0., picture.height() as f32 + LEGEND_GAP_PX);
    let mut labels: Vec<(Pos2, &str)> = Vec::new();
    let mut swatches = Vec::new();
    for legend in legends {
        labels.push((pos2(LEGEND_GAP_PX, cursor.y), legend.title));
        cursor.x = LEGEND_TITLE_PX;
        for entry in &legend.entries {
            let label_width = MarkRasterizer::text_width(&entry.label, LEGEND_TEXT_PX);
            let entry_width = LABEL_INDENT_PX + label_width;
            if cursor.x + entry_width > width as f32 {
                cursor = pos2(LEGEND_TITLE_PX, cursor.y + LEGEND_ROW_PX);
            }
            swatches.push((Rect::from_min_size(cursor, Vec2::splat(Legend::SWATCH_PX)), entry));
            labels.push((cursor + vec2(LABEL_INDENT_PX, 0.), &entry.label));
            cursor.x += (entry_width + 2. * LEGEND_GAP_PX).round();
        }
        cursor.y += LEGEND_ROW_PX;
    }

    let mut image = RgbaImage::from_pixel(width, cursor.y as u32, BACKGROUND);
    imageops::replace(&mut image, picture, 0, 0);
    let mut rasterizer = MarkRasterizer::over(&image)?;
    for (area, entry) in swatches {
        entry.draw_swatch(area, &mut |mark| rasterizer.draw(mark));
    }
    for (top_left, label) in labels {
        rasterizer.text(label, top_left + vec2(0., 2.), LEGEND_TEXT_PX, LEGEND_TEXT_COLOUR);
    }
    rasterizer.paint(&mut image)?;
    Ok(image)
}

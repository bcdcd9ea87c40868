//! Draws marks and lettering onto an image, with no window.

use anyhow::{Context, Result};
use epaint::{Color32, Pos2, Rect, Stroke};
use image::RgbaImage;
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::OutlinePen;
use skrifa::{FontRef, MetadataProvider};
use vello_cpu::color::AlphaColor;
use vello_cpu::kurbo::{self, BezPath, Circle, Line, Shape};
use vello_cpu::{CompositeMode, PixmapMut, RasterizerSettings, RenderContext, Resources};

use super::marks::Mark;

/// The metrics of the monospace font, in parts of its size.
const ADVANCE: f32 = 0.602;
const ASCENT: f32 = 0.93;
/// How far a curve may stray from its true course.
const TOLERANCE_PX: f64 = 0.05;

/// Collects shapes for an image of a fixed size.
pub struct MarkRasterizer {
    context: RenderContext,
    font: FontRef<'static>,
}

impl MarkRasterizer {
    pub fn over(image: &RgbaImage) -> Result<Self> {
        let context = RenderContext::new(image.width().try_into()?, image.height().try_into()?);
        Ok(Self { context, font: FontRef::new(epaint_default_fonts::HACK_REGULAR)? })
    }

    pub fn text_width(text: &str, size_px: f32) -> f32 {
        text.chars().count() as f32 * size_px * ADVANCE
    }

    pub fn draw(&mut self, mark: Mark) {
        match mark {
            Mark::Line { ends: [from, to], stroke } => {
                self.stroke(&Line::new(point(from), point(to)), stroke)
            }
            Mark::Outline { area, stroke } => self.stroke(&rect(area), stroke),
            Mark::Ring { centre, radius, stroke } => {
                self.stroke(&Circle::new(point(centre), radius.into()), stroke)
            }
            Mark::Fill { area, colour } => {
                self.set_colour(colour);
                self.context.fill_rect(&rect(area));
            }
            Mark::Number { top_left, value, colour } => {
                self.text(&value.to_string(), top_left, Mark::NUMBER_PX, colour)
            }
        }
    }

    pub fn text(&mut self, text: &str, top_left: Pos2, size_px: f32, colour: Color32) {
        let baseline = top_left + epaint::vec2(0., size_px * ASCENT);
        let mut pen = GlyphPen { path: BezPath::new(), origin: baseline };
        let characters = self.font.charmap();
        let outlines = self.font.outline_glyphs();
        for character in text.chars() {
            if let Some(glyph) = characters.map(character).and_then(|id| outlines.get(id)) {
                // The font is built in, and all its outlines are sound.
                let _ = glyph.draw((Size::new(size_px), LocationRef::default()), &mut pen);
            }
            pen.origin.x += size_px * ADVANCE;
        }
        self.set_colour(colour);
        self.context.fill_path(&pen.path);
    }

    /// Draws what was collected over an opaque image.
    pub fn paint(mut self, image: &mut RgbaImage) -> Result<()> {
        self.context.flush();
        let target = PixmapMut::new(self.context.width(), self.context.height(), image)
            .context("the image has changed its size")?;
        let settings =
            RasterizerSettings { composite_mode: CompositeMode::SrcOver, ..Default::default() };
        self.context.render_with(target, &mut Resources::new(), settings);
        Ok(())
    }

    fn stroke(&mut self, shape: &impl Shape, stroke: Stroke) {
        self.set_colour(stroke.color);
        let style = kurbo::Stroke::new(stroke.width.into())
            .with_join(kurbo::Join::Miter)
            .with_caps(kurbo::Cap::Butt);
        self.context.set_stroke(style);
        self.context.stroke_path(&shape.to_path(TOLERANCE_PX));
    }

    fn set_colour(&mut self, colour: Color32) {
        let [red, green, blue, alpha] = colour.to_srgba_unmultiplied();
        self.context.set_paint(AlphaColor::from_rgba8(red, green, blue, alpha));
    }
}

fn point(position: Pos2) -> kurbo::Point {
    kurbo::Point::new(position.x.into(), position.y.into())
}

fn rect(area: Rect) -> kurbo::Rect {
    kurbo::Rect::from_points(point(area.min), point(area.max))
}

/// Takes a glyph's outline, whose y axis points up, into a path.
struct GlyphPen {
    path: BezPath,
    origin: Pos2,
}

impl GlyphPen {
    fn at(&self, x: f32, y: f32) -> kurbo::Point {
        point(self.origin + epaint::vec2(x, -y))
    }
}

impl OutlinePen for GlyphPen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.at(x, y));
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.at(x, y));
    }

    fn quad_to(&mut self, cx: f32, cy: f32, x: f32, y: f32) {
        self.path.quad_to(self.at(cx, cy), self.at(x, y));
    }

    fn curve_to(&mut self, cx0: f32, cy0: f32, cx1: f32, cy1: f32, x: f32, y: f32) {
        self.path.curve_to(self.at(cx0, cy0), self.at(cx1, cy1), self.at(x, y));
    }

    fn close(&mut self) {
        self.path.close_path();
    }
}

//! The size and sample format of a video file that has no header.

use std::path::Path;

use egui::{TextEdit, Ui};
use nalyze_codec::SourceFormat;

use crate::video::{self, PixelFormat, VideoFormat};

pub struct RawFormatFields {
    size: String,
    pixels: String,
}

impl RawFormatFields {
    pub fn new(format: Option<SourceFormat>) -> Self {
        let pixels =
            format.map(|it| PixelFormat { chroma: it.chroma, bit_depth: it.bit_depth }.to_string());
        Self {
            size: format.map(|it| format!("{}x{}", it.width, it.height)).unwrap_or_default(),
            pixels: pixels.unwrap_or_else(|| "yuv420p".to_owned()),
        }
    }

    /// `None` for a file that needs none.
    pub fn format_of(&self, path: &Path) -> anyhow::Result<Option<SourceFormat>> {
        if VideoFormat::named_by(path) != Some(VideoFormat::Raw) {
            return Ok(None);
        }
        let (width, height) = video::parse_size(self.size.trim())?;
        Ok(Some(self.pixels.trim().parse::<PixelFormat>()?.at_size(width.get(), height.get())))
    }

    /// Shows nothing for a file that needs none.
    pub fn show(&mut self, ui: &mut Ui, path: Option<&Path>) {
        let Some(format) = path.and_then(|path| self.format_of(path).transpose()) else { return };
        ui.horizontal(|ui| {
            for (name, text) in [("Size", &mut self.size), ("Pixel format", &mut self.pixels)] {
                let label = ui.label(name);
                ui.add(TextEdit::singleline(text).desired_width(110.)).labelled_by(label.id);
            }
        });
        if let Err(problem) = format {
            ui.colored_label(
                ui.visuals().warn_fg_color,
                format!("Raw video has no header: {problem}."),
            );
        }
    }
}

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
        let Some(format) = format else {
            return Self { size: String::new(), pixels: "yuv420p".to_owned() };
        };
        let pixels = PixelFormat { chroma: format.chroma, bit_depth: format.bit_depth };
        Self { size: format!("{}x{}", format.width, format.height), pixels: pixels.to_string() }
    }

    /// `None` for a file that needs none.
    pub fn format_of(&self, path: &Path) -> anyhow::Result<Option<SourceFormat>> {
        if VideoFormat::named_by(path) != Some(VideoFormat::Raw) {
            return Ok(None);
        }
        let (width, height) = video::parse_size(self.size.trim())?;
        let pixels: PixelFormat = self.pixels.trim().parse()?;
        Ok(Some(pixels.at_size(width.get(), height.get())))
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
            let text = format!("Raw video has no header: {problem}.");
            ui.colored_label(ui.visuals().warn_fg_color, text);
        }
    }
}

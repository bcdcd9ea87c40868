//! What the HTML page shows beside a finding: its picture, and its syntax element among its
//! neighbours.

use std::io::Cursor;

use anyhow::Result;
use base64::prelude::{BASE64_STANDARD, Engine};
use image::ImageFormat;
use nalyze_codec::{ElementId, PictureBrowser, PictureId, Progress, Report, Stream};
use serde::Serialize;

use super::listing::ListedFinding;
use crate::overlay::{self, Look, Opacity, PngOptions, Scene};
use crate::wording;

/// Keeps a page small enough for mail.
const MAX_PICTURE_SIDE_PX: u32 = 640;
/// The elements that are quoted before and after the one at fault.
const NEIGHBOURS: usize = 3;

#[derive(Serialize)]
pub struct Illustration {
    picture: Option<EmbeddedPicture>,
    /// Why the picture is missing.
    problem: Option<String>,
    excerpt: Option<Excerpt>,
}

#[derive(Serialize)]
struct EmbeddedPicture {
    png_base64: String,
    caption: String,
}

#[derive(Serialize)]
struct Excerpt {
    unit: String,
    lines: Vec<ExcerptLine>,
}

#[derive(Serialize)]
struct ExcerptLine {
    bit: u64,
    text: String,
    is_at_fault: bool,
}

impl Illustration {
    /// A check that has decoded no picture gets none.
    pub fn new(
        stream: &Stream,
        report: &Report,
        listed: &ListedFinding,
        browser: &mut PictureBrowser,
    ) -> Self {
        let element = listed.element(stream, report);
        let excerpt = element.and_then(|element| Excerpt::new(stream, element));
        let mut illustration = Self { picture: None, problem: None, excerpt };
        if let Some(id) = listed.finding.picture
            && report.pictures_decoded > 0
        {
            match EmbeddedPicture::new(stream, browser, id) {
                Ok(picture) => illustration.picture = Some(picture),
                Err(error) => illustration.problem = Some(wording::error_line(&error)),
            }
        }
        illustration
    }
}

impl EmbeddedPicture {
    fn new(stream: &Stream, browser: &mut PictureBrowser, id: PictureId) -> Result<Self> {
        let frame = browser.picture(id, &Progress::default())?;
        let is_concealed = frame.is_concealed();

        let mut png = Vec::new();
        let options = PngOptions { opacity: Opacity::default(), scale: Some(1), legend: false };
        overlay::write_png(&Scene::new(frame, Look::default()), options, &mut png)?;
        let image = image::load_from_memory_with_format(&png, ImageFormat::Png)?;
        if image.width().max(image.height()) > MAX_PICTURE_SIDE_PX {
            png.clear();
            let small = image.thumbnail(MAX_PICTURE_SIDE_PX, MAX_PICTURE_SIDE_PX);
            small.write_to(Cursor::new(&mut png), ImageFormat::Png)?;
        }

        let mut caption = stream.picture(id).as_ref().map(wording::picture).unwrap_or_default();
        if is_concealed {
            caption += ". Damaged parts are concealed.";
        }
        Ok(Self { png_base64: BASE64_STANDARD.encode(png), caption })
    }
}

impl Excerpt {
    fn new(stream: &Stream, at_fault: ElementId) -> Option<Self> {
        let unit = stream.nal_unit(at_fault.nal_unit)?;
        let trace = stream.trace(at_fault.nal_unit).ok()?;
        let mut lines = Vec::new();
        for (index, element) in trace.iter().enumerate() {
            if index.abs_diff(at_fault.index) <= NEIGHBOURS {
                lines.push(ExcerptLine {
                    bit: element.bit_position,
                    text: wording::element(element),
                    is_at_fault: index == at_fault.index,
                });
            }
        }
        Some(Self { unit: wording::nal_unit(&unit), lines })
    }
}

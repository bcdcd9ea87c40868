//! What the page shows of the place of a finding: its picture, and its syntax element among its
//! neighbours.

use std::io::Cursor;

use anyhow::Result;
use base64::prelude::{BASE64_STANDARD, Engine};
use image::ImageFormat;
use nalyze_codec::{ElementId, PictureBrowser, PictureId, Progress, Report, Stream};
use serde::Serialize;

use super::ListedFinding;
use crate::overlay::{self, Look, Opacity, PngOptions, Scene};
use crate::wording;

/// Keeps a page small enough for mail.
const MAX_PICTURE_SIDE_PX: u32 = 640;
/// The elements that are quoted before and after the one at fault.
const NEIGHBOURS: usize = 3;

#[derive(Serialize)]
pub struct Place {
    picture: Option<Picture>,
    /// Why the picture is missing.
    problem: Option<String>,
    excerpt: Option<Excerpt>,
}

#[derive(Serialize)]
struct Picture {
    png_base64: String,
    caption: String,
}

#[derive(Serialize)]
struct Excerpt {
    unit: String,
    lines: Vec<Line>,
}

#[derive(Serialize)]
struct Line {
    bit: u64,
    text: String,
    is_at_fault: bool,
}

impl Place {
    /// A check that has decoded no picture gets none.
    pub fn new(
        stream: &Stream,
        report: &Report,
        listed: &ListedFinding,
        browser: &mut PictureBrowser,
    ) -> Self {
        let wanted = listed.finding.picture.filter(|_| report.pictures_decoded > 0);
        let picture = wanted.map(|id| Picture::new(stream, browser, id)).transpose();
        Self {
            problem: picture.as_ref().err().map(wording::error_line),
            picture: picture.ok().flatten(),
            excerpt: listed
                .element(stream, report)
                .and_then(|element| Excerpt::new(stream, element)),
        }
    }
}

impl Picture {
    fn new(stream: &Stream, browser: &mut PictureBrowser, id: PictureId) -> Result<Self> {
        let frame = browser.picture(id, &Progress::default())?;
        let mut png = Vec::new();
        let options = PngOptions { opacity: Opacity::default(), scale: Some(1), legend: false };
        overlay::write_png(&Scene::new(frame.clone(), Look::default()), options, &mut png)?;
        let image = image::load_from_memory_with_format(&png, ImageFormat::Png)?;
        if image.width().max(image.height()) > MAX_PICTURE_SIDE_PX {
            png.clear();
            let small = image.thumbnail(MAX_PICTURE_SIDE_PX, MAX_PICTURE_SIDE_PX);
            small.write_to(Cursor::new(&mut png), ImageFormat::Png)?;
        }
        let about = stream.picture(id).as_ref().map(wording::picture).unwrap_or_default();
        let damage = if frame.is_concealed() { ". Damaged parts are concealed." } else { "" };
        Ok(Self { png_base64: BASE64_STANDARD.encode(png), caption: about + damage })
    }
}

impl Excerpt {
    fn new(stream: &Stream, at: ElementId) -> Option<Self> {
        let trace = stream.trace(at.nal_unit).ok()?;
        let near =
            trace.iter().enumerate().filter(|(index, _)| index.abs_diff(at.index) <= NEIGHBOURS);
        let lines = near.map(|(index, element)| Line {
            bit: element.bit_position,
            text: wording::element(element),
            is_at_fault: index == at.index,
        });
        Some(Self {
            unit: wording::nal_unit(&stream.nal_unit(at.nal_unit)?),
            lines: lines.collect(),
        })
    }
}

//! PNG images as source pictures in YCbCr.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use image::{DynamicImage, ImageReader};
use nalyze_codec::{ChromaFormat, SourceFormat};

use super::{PixelFormat, has_extension};

/// The shares of red and of blue in the luma of BT.709.
const KR: f32 = 0.2126;
const KB: f32 = 0.0722;

/// The limited range at 8 bits: luma from 16 to 235, and chroma from 16 to 240.
const BLACK: f32 = 16.;
const LUMA_SPAN: f32 = 219.;
const NEUTRAL_CHROMA: f32 = 128.;
const CHROMA_HALF_SPAN: f32 = 112.;

/// Files keep the order that they are given in. Those of a folder are sorted so that `2.png` is
/// before `10.png`.
pub fn list(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        let name = path.display();
        if path.is_dir() {
            let found = images_in(path).with_context(|| name.to_string())?;
            ensure!(!found.is_empty(), "{name}: the folder has no PNG image");
            files.extend(found);
        } else {
            ensure!(has_extension(path, "png"), "{name}: only PNG images can be given together");
            files.push(path.clone());
        }
    }
    Ok(files)
}

fn images_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in folder.read_dir()? {
        let file = entry?.path();
        if has_extension(&file, "png") {
            files.push(file);
        }
    }
    files.sort_by_cached_key(|file| {
        let stem = file.file_stem().unwrap_or_default().to_string_lossy();
        let prefix = stem.trim_end_matches(|character: char| character.is_ascii_digit());
        let number = stem[prefix.len()..].parse::<u128>().ok();
        (prefix.to_owned(), number, file.clone())
    });
    Ok(files)
}

pub fn decode(path: &Path) -> Result<DynamicImage> {
    let name = || path.display().to_string();
    let reader = ImageReader::open(path).with_context(name)?;
    reader.decode().with_context(name)
}

pub fn format_of(image: &DynamicImage) -> SourceFormat {
    let bit_depth = 8 * image.color().bytes_per_pixel() / image.color().channel_count();
    let pixels = PixelFormat { chroma: ChromaFormat::Yuv444, bit_depth };
    let mut format = pixels.at_size(image.width(), image.height());
    format.is_bt709 = true;
    format
}

/// The planes of an image, in the `format` of the first of its sequence.
pub fn read(path: &Path, format: &SourceFormat) -> Result<Vec<u16>> {
    let image = decode(path)?.into_rgba16();
    let (width, height) = image.dimensions();
    ensure!(
        width == format.width && height == format.height,
        "{}: it is {width}x{height}, and the first is {}x{}",
        path.display(),
        format.width,
        format.height
    );

    let plane_samples = image.pixels().len();
    let depth_factor = f32::from(1_u16 << (format.bit_depth - 8));
    let mut planes = vec![0; 3 * plane_samples];
    for (position, pixel) in image.pixels().enumerate() {
        for (plane, value) in to_ycbcr(pixel.0).into_iter().enumerate() {
            planes[plane * plane_samples + position] = (value * depth_factor).round() as u16;
        }
    }
    Ok(planes)
}

/// Y, Cb and Cr of BT.709, in the limited range of 8 bits. What is transparent becomes black.
fn to_ycbcr(rgba: [u16; 4]) -> [f32; 3] {
    let [red, green, blue, alpha] = rgba.map(|value| f32::from(value) / f32::from(u16::MAX));
    let [red, green, blue] = [red, green, blue].map(|value| value * alpha);
    let luma = KR * red + (1. - KR - KB) * green + KB * blue;
    // A primary differs from the luma by at most 1 less its share, so the quotient is within ±1.
    let chroma = |primary: f32, share: f32| {
        NEUTRAL_CHROMA + CHROMA_HALF_SPAN * (primary - luma) / (1. - share)
    };
    [BLACK + LUMA_SPAN * luma, chroma(blue, KB), chroma(red, KR)]
}

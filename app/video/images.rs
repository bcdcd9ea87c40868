//! PNG images as source pictures.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use image::{DynamicImage, ImageReader};
use nalyze_codec::{ChromaFormat, SourceFormat};

use super::{PixelFormat, has_extension};

/// Files keep the order that they are given in. Those of a folder are sorted so that `2.png` is
/// before `10.png`.
pub fn list(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        if !path.is_dir() {
            ensure!(
                has_extension(path, "png"),
                "{}: only PNG images can be given together",
                path.display()
            );
            files.push(path.clone());
            continue;
        }
        let entries =
            path.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut found: Vec<PathBuf> = entries.with_context(|| path.display().to_string())?;
        found.retain(|file| has_extension(file, "png"));
        ensure!(!found.is_empty(), "{}: the folder has no PNG image", path.display());
        found.sort_by_cached_key(|file| {
            let name = file.file_stem().unwrap_or_default().to_string_lossy();
            let (start, number) =
                name.split_at(name.trim_end_matches(|it: char| it.is_ascii_digit()).len());
            (start.to_owned(), number.parse::<u128>().ok(), file.clone())
        });
        files.extend(found);
    }
    Ok(files)
}

pub fn decode(path: &Path) -> Result<DynamicImage> {
    let decode = || anyhow::Ok(ImageReader::open(path)?.decode()?);
    decode().with_context(|| path.display().to_string())
}

pub fn format(path: &Path) -> Result<SourceFormat> {
    Ok(format_of(&decode(path)?))
}

pub fn format_of(image: &DynamicImage) -> SourceFormat {
    let bit_depth = 8 * image.color().bytes_per_pixel() / image.color().channel_count();
    let mut format = PixelFormat { chroma: ChromaFormat::Yuv444, bit_depth }
        .at_size(image.width(), image.height());
    format.is_bt709 = true;
    format
}

/// Converts to BT.709 of limited range. What is transparent becomes black.
pub fn read(path: &Path, format: &SourceFormat) -> Result<Vec<u16>> {
    const KR: f32 = 0.2126;
    const KB: f32 = 0.0722;

    let image = decode(path)?.into_rgba16();
    let (width, height) = image.dimensions();
    let first = (format.width, format.height);
    ensure!(
        (width, height) == first,
        "{}: it is {width}x{height}, and the first is {}x{}",
        path.display(),
        first.0,
        first.1
    );
    let count = image.pixels().len();
    let step = f32::from(1u16 << (format.bit_depth - 8));
    let mut planes = vec![0; 3 * count];
    for (i, pixel) in image.pixels().enumerate() {
        let [red, green, blue, alpha] = pixel.0.map(|value| f32::from(value) / f32::from(u16::MAX));
        let [red, green, blue] = [red, green, blue].map(|value| value * alpha);
        let luma = KR * red + (1.0 - KR - KB) * green + KB * blue;
        let chroma = |primary: f32, share: f32| 128.0 + 112.0 * (primary - luma) / (1.0 - share);
        for (plane, value) in
            [16.0 + 219.0 * luma, chroma(blue, KB), chroma(red, KR)].into_iter().enumerate()
        {
            planes[plane * count + i] = (value * step).round() as u16;
        }
    }
    Ok(planes)
}

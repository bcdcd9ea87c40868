//! PNG images as planes of red, green and blue, which DSC codes as they are.

use std::io::{self, Write};
use std::path::Path;

use anyhow::Result;
use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};
use nalyze_codec::{Frame, SourceFormat};

use super::images;

/// A sample of RGB at another depth. White stays white.
pub fn rescale(sample: u16, from: u8, to: u8) -> u16 {
    let [before, after] = [from, to].map(|depth| (1u64 << depth) - 1);
    ((u64::from(sample) * after + before / 2) / before) as u16
}

/// The planes, one after the other. What is transparent becomes black.
pub fn read(path: &Path) -> Result<(SourceFormat, Vec<u16>)> {
    let image = images::decode(path)?;
    let format = images::format_of(&image);
    let image = image.into_rgba16();
    let plane = |component: usize| {
        let covered = move |pixel: [u16; 4]| {
            (u32::from(pixel[component]) * u32::from(pixel[3]) / 0xffff) as u16
        };
        image.pixels().map(move |pixel| rescale(covered(pixel.0), 16, format.bit_depth))
    };
    Ok((format, (0..3).flat_map(plane).collect()))
}

/// RGB of more than 8 bits is written at 16, and loses nothing. YCbCr is converted, to 8 bits.
pub fn write_png(frame: &Frame, output: &mut impl Write) -> io::Result<()> {
    let visible = frame.format().visible;
    let depth = frame.format().luma_bit_depth;
    let (bytes, kind) = if frame.is_rgb() && depth > 8 {
        let planes = [0, 1, 2].map(|component| frame.plane(component));
        let samples = (0..planes[0].len()).flat_map(|at| planes.each_ref().map(|plane| plane[at]));
        (
            samples.flat_map(|sample| rescale(sample, depth, 16).to_ne_bytes()).collect(),
            ExtendedColorType::Rgb16,
        )
    } else {
        (frame.to_rgb(), ExtendedColorType::Rgb8)
    };
    let mut png = Vec::new();
    PngEncoder::new(&mut png)
        .write_image(&bytes, visible.width, visible.height, kind)
        .map_err(io::Error::other)?;
    output.write_all(&png)
}

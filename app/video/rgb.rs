//! PNG images as planes of red, green and blue, which DSC codes as they are.

use std::io::{self, Write};
use std::path::Path;

use anyhow::Result;
use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};
use nalyze_codec::{Frame, SourceFormat};

use super::images;

/// A sample of RGB at another depth, rounded. White stays white.
pub fn rescale(sample: u16, from_depth: u8, to_depth: u8) -> u16 {
    let old_white = (1_u64 << from_depth) - 1;
    let new_white = (1_u64 << to_depth) - 1;
    ((u64::from(sample) * new_white + old_white / 2) / old_white) as u16
}

/// The planes, one after the other. What is transparent becomes black.
pub fn read(path: &Path) -> Result<(SourceFormat, Vec<u16>)> {
    const ALPHA: usize = 3;

    let image = images::decode(path)?;
    let format = images::format_of(&image);
    let image = image.into_rgba16();
    let mut planes = Vec::with_capacity(format.samples());
    for component in 0..3 {
        for pixel in image.pixels() {
            let weighted = u32::from(pixel[component]) * u32::from(pixel[ALPHA]);
            let over_black = (weighted / u32::from(u16::MAX)) as u16;
            planes.push(rescale(over_black, 16, format.bit_depth));
        }
    }
    Ok((format, planes))
}

/// RGB of more than 8 bits is written at 16, and loses nothing. YCbCr is converted, to 8 bits.
pub fn write_png(frame: &Frame, output: &mut impl Write) -> io::Result<()> {
    let format = frame.format();
    let (pixels, colour_type) = if frame.is_rgb() && format.luma_bit_depth > 8 {
        (interleaved_at_16_bits(frame), ExtendedColorType::Rgb16)
    } else {
        (frame.to_rgb(), ExtendedColorType::Rgb8)
    };
    let mut png = Vec::new();
    PngEncoder::new(&mut png)
        .write_image(&pixels, format.visible.width, format.visible.height, colour_type)
        .map_err(io::Error::other)?;
    output.write_all(&png)
}

/// In the machine's byte order, as the PNG encoder takes it.
fn interleaved_at_16_bits(frame: &Frame) -> Vec<u8> {
    let depth = frame.format().luma_bit_depth;
    let planes = [0, 1, 2].map(|component| frame.plane(component));
    let mut bytes = Vec::new();
    for position in 0..planes[0].len() {
        for plane in &planes {
            bytes.extend(rescale(plane[position], depth, 16).to_ne_bytes());
        }
    }
    bytes
}

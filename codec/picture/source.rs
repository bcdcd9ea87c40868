//! The format of the pictures that an encoder is given.

use super::ChromaFormat;
use crate::ratio::Ratio;

/// What all source pictures have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceFormat {
    /// The width in luma samples. An odd size is coded one larger.
    pub width: u32,
    /// The height in luma samples.
    pub height: u32,
    /// How its chroma is subsampled. The H.265 encoder converts any format to 4:2:0.
    pub chroma: ChromaFormat,
    /// The bits of a sample.
    pub bit_depth: u8,
    /// Pictures a second.
    pub frame_rate: Ratio,
    /// The width of a sample to its height, if it is known.
    pub sample_aspect_ratio: Option<Ratio>,
    /// Whether the samples are known to be BT.709.
    pub is_bt709: bool,
    /// Whether the samples use their whole range, and not the limited one of video.
    pub is_full_range: bool,
}

impl SourceFormat {
    /// 4:2:0 at 8 bits and 25 pictures a second.
    pub fn new(width: u32, height: u32) -> Self {
        Self {
            width,
            height,
            chroma: ChromaFormat::Yuv420,
            bit_depth: 8,
            frame_rate: Ratio { numerator: 25, denominator: 1 },
            sample_aspect_ratio: None,
            is_bt709: false,
            is_full_range: false,
        }
    }

    /// The width and height of plane 0, 1 or 2.
    pub fn plane_size(&self, component: usize) -> (usize, usize) {
        let (shift_x, shift_y) = self.chroma.shifts_of(component);
        let width = self.width.div_ceil(1 << shift_x);
        let height = self.height.div_ceil(1 << shift_y);
        (width as usize, height as usize)
    }

    /// The samples of a picture, over all its planes.
    pub fn samples(&self) -> usize {
        (0..self.chroma.components())
            .map(|component| self.plane_size(component))
            .map(|(width, height)| width * height)
            .sum()
    }
}

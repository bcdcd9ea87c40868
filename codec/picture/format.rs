//! The geometry and sample format of pictures.

use std::fmt;

use serde::Serialize;

/// The largest picture that nalyze takes. Level 6.2 of H.265 allows 35 651 584 samples, and 16 888
/// in one direction.
const MAX_LUMA_SAMPLES: u64 = 1 << 26;
const MAX_DIMENSION: u32 = 1 << 15;

/// Fails, with the reason, for a picture that is larger than nalyze takes.
pub(crate) fn check_size_limit(width: u32, height: u32) -> Result<(), String> {
    let samples = u64::from(width) * u64::from(height);
    if width.max(height) > MAX_DIMENSION || samples > MAX_LUMA_SAMPLES {
        return Err(format!(
            "its pictures are {width}x{height}, and the limit is {MAX_LUMA_SAMPLES} samples and \
            {MAX_DIMENSION} a side"
        ));
    }
    Ok(())
}

/// How the chroma planes are subsampled. It prints as `4:2:0` and so on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub enum ChromaFormat {
    /// Luma alone.
    #[serde(rename = "4:0:0")]
    Monochrome,
    /// Chroma at half the width and half the height.
    #[default]
    #[serde(rename = "4:2:0")]
    Yuv420,
    /// Chroma at half the width.
    #[serde(rename = "4:2:2")]
    Yuv422,
    /// Chroma at the full size.
    #[serde(rename = "4:4:4")]
    Yuv444,
}

impl ChromaFormat {
    /// By `chroma_format_idc`.
    pub(crate) const ALL: [Self; 4] = [Self::Monochrome, Self::Yuv420, Self::Yuv422, Self::Yuv444];

    /// The number of planes.
    pub fn components(self) -> usize {
        if self == Self::Monochrome { 1 } else { 3 }
    }

    /// `Log2(SubWidthC)` and `Log2(SubHeightC)`.
    pub(crate) fn shifts(self) -> (u32, u32) {
        match self {
            Self::Yuv420 => (1, 1),
            Self::Yuv422 => (1, 0),
            Self::Monochrome | Self::Yuv444 => (0, 0),
        }
    }

    /// By how many bits a luma column and a luma row are shifted to give those of plane 0, 1 or 2.
    pub fn shifts_of(self, component: usize) -> (u32, u32) {
        if component == 0 { (0, 0) } else { self.shifts() }
    }
}

impl fmt::Display for ChromaFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Monochrome => "4:0:0",
            Self::Yuv420 => "4:2:0",
            Self::Yuv422 => "4:2:2",
            Self::Yuv444 => "4:4:4",
        })
    }
}

/// A rectangle of samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub struct Rect {
    /// The column of its left edge.
    pub x: u32,
    /// The row of its top edge.
    pub y: u32,
    /// The number of columns.
    pub width: u32,
    /// The number of rows.
    pub height: u32,
}

impl Rect {
    /// Whether the sample at `x`, `y` lies inside.
    pub fn contains(self, x: u32, y: u32) -> bool {
        // A position before the rectangle wraps around to one far beyond it.
        x.wrapping_sub(self.x) < self.width && y.wrapping_sub(self.y) < self.height
    }

    /// The same area in a plane that is subsampled as [`ChromaFormat::shifts_of`] says.
    pub fn subsampled(self, (x, y): (u32, u32)) -> Self {
        Self { x: self.x >> x, y: self.y >> y, width: self.width >> x, height: self.height >> y }
    }
}

/// The size and sample format of a picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[non_exhaustive]
pub struct PictureFormat {
    /// The width as coded, in luma samples. Block positions count in the coded area.
    pub coded_width: u32,
    /// The height as coded, in luma samples.
    pub coded_height: u32,
    /// The conformance window: the part of the coded area that is output.
    pub visible: Rect,
    /// How chroma is subsampled.
    pub chroma: ChromaFormat,
    /// `BitDepthY`
    pub luma_bit_depth: u8,
    /// `BitDepthC`
    pub chroma_bit_depth: u8,
}

impl PictureFormat {
    /// The bit depth of plane 0, 1 or 2.
    pub fn bit_depth(&self, component: usize) -> u8 {
        if component == 0 { self.luma_bit_depth } else { self.chroma_bit_depth }
    }

    /// The greatest bit depth of the planes that the picture has.
    pub fn max_bit_depth(&self) -> u8 {
        self.luma_bit_depth.max(self.bit_depth(self.chroma.components() - 1))
    }

    /// The coded width and height of a plane.
    pub fn plane_size(&self, component: usize) -> (usize, usize) {
        let (shift_x, shift_y) = self.chroma.shifts_of(component);
        ((self.coded_width >> shift_x) as usize, (self.coded_height >> shift_y) as usize)
    }

    /// Whether two pictures have the same planes, whatever part of them is visible.
    pub(crate) fn has_planes_of(&self, other: &Self) -> bool {
        Self { visible: other.visible, ..*self } == *other
    }
}

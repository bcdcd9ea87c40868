//! Uncompressed video: Y4M and raw files, PSNR and SSIM.
//!
//! A picture is one list of samples: its planes one after the other, each in raster order.
//! [`VideoReader`] gives pictures in that form, and the encoder and [`VideoWriter`] take them.
//! A [`SourceFormat`] says how large the planes are.
//!
//! In a file, a sample takes one byte at 8 bits, and otherwise two, little-endian.
//!
//! ```
//! use nalyze_codec::SourceFormat;
//! use nalyze_codec::video::{PlanePair, VideoReader, VideoWriter, split_planes};
//!
//! let format = SourceFormat::new(16, 16);
//! let grey = vec![128; format.samples()];
//! let mut file = Vec::new();
//! VideoWriter::y4m(&mut file).write_picture(&format, &grey)?;
//!
//! let mut reader = VideoReader::y4m(file.as_slice())?;
//! while let Some(picture) = reader.read_picture()? {
//!     let luma = split_planes(&format, &picture)[0];
//!     let pair = PlanePair::new(luma, &[129; 256], 16, format.bit_depth);
//!     assert_eq!(format!("{:.2} dB", pair.psnr()), "48.13 dB");
//! }
//! # Ok::<(), nalyze_codec::Error>(())
//! ```

mod metrics;
mod reader;
mod writer;
pub(crate) mod y4m;

pub use metrics::{PlanePair, psnr};
pub use reader::VideoReader;
pub use writer::VideoWriter;
pub use y4m::Y4M_SIGNATURE;

use crate::picture::PictureFormat;
use crate::picture::source::SourceFormat;

/// The format that decoded pictures have in a file: cropped to the conformance window, and at the
/// larger of their two bit depths.
pub fn raw_format(decoded: &PictureFormat) -> SourceFormat {
    let mut format = SourceFormat::new(decoded.visible.width, decoded.visible.height);
    format.chroma = decoded.chroma;
    format.bit_depth = decoded.max_bit_depth();
    format
}

/// The planes of a picture: one for 4:0:0, otherwise three. A plane is empty if `samples` ends
/// before the plane does.
pub fn split_planes<'a>(format: &SourceFormat, samples: &'a [u16]) -> Vec<&'a [u16]> {
    let mut planes = Vec::new();
    let mut start = 0;
    for component in 0..format.chroma.components() {
        let (width, height) = format.plane_size(component);
        let end = start + width * height;
        planes.push(samples.get(start..end).unwrap_or_default());
        start = end;
    }
    planes
}

/// Whether a sample takes two bytes in a file.
fn has_wide_samples(format: &SourceFormat) -> bool {
    format.bit_depth > 8
}

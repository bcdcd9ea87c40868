//! VESA Display Stream Compression (DSC), versions 1.1 and 1.2.
//!
//! [`encode_dsc`] writes one picture as a `.dsc` file. [`Stream`](crate::Stream) opens such a file,
//! and checks, decodes and traces it with the same calls as an H.265 stream.
//! [`Stream::rate_buffer`](crate::Stream::rate_buffer) gives the rate buffer of a slice.
//!
//! ```
//! use nalyze_codec::dsc::{DscConfig, DscSampling, encode_dsc};
//! use nalyze_codec::{ChromaFormat, Progress, SourceFormat, Stream};
//!
//! let mut source = SourceFormat::new(96, 64);
//! source.chroma = ChromaFormat::Yuv444;
//! let grey = vec![128; source.samples()];
//! let config = DscConfig::new(DscSampling::Rgb, 8.0);
//! let file = encode_dsc(&config, &source, &grey, None, &Progress::default())?;
//!
//! let buffer = Stream::from_bytes("grey.dsc", file)?.rate_buffer(0)?;
//! assert!(buffer.points.iter().all(|point| point.fullness_bits <= buffer.size_bits));
//! # Ok::<(), nalyze_codec::Error>(())
//! ```

// A slice is coded a group of three pixels at a time. Its bits say little, because both ends run
// the same `model::SliceModel`, which settles the predictors, the ICH and the QP. The decoder feeds
// the model the groups that it reads, and the encoder those that it chooses.
//
// The terms are the standard's:
//
//   P-mode   a group is coded as residuals, each component with one of MMAP, BP and MPP
//   MMAP     modified median-adaptive prediction, from the left and from above
//   BP       block prediction, from 3 to 10 pixels to the left
//   MPP      midpoint prediction, from the middle of the range
//   ICH      indexed colour history; in ICH-mode a group is three indices into it
//   unit     the three residuals of one component of a group, with their size prefix
//   SSP      substream processor; each component has its own substream
//   qLevel   the bits that quantization takes from a component at a QP

mod colour;
mod decode;
mod derived;
mod encode;
pub(crate) mod file;
mod format;
mod group;
mod info;
mod model;
mod mux;
mod pps;
mod rules;
mod slice;
#[cfg(test)]
mod tests;

pub use encode::config::{DscConfig, FlatnessDetector};
pub use encode::encode_dsc;
pub use info::{DscInfo, DscSampling, DscVersion, RateBuffer, RatePoint};

pub use crate::picture::{FlatnessType, GroupCoding, GroupMode};

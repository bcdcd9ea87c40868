//! VESA Display Stream Compression, versions 1.1 and 1.2.
//!
//! A slice is coded a group of three pixels at a time. Its bits say little, as both ends run one
//! [`model::Model`] that settles the predictors, the colour history and the QP. The decoder feeds
//! it the groups that it reads, and the encoder those that it chooses.

mod colour;
mod derived;
pub(crate) mod encode;
pub(crate) mod file;
mod format;
mod group;
mod model;
mod mux;
pub(crate) mod parameters;
mod picture;
pub(crate) mod pps;
pub(crate) mod slice;
#[cfg(test)]
mod tests;
mod workers;

pub(crate) use file::File;
pub use format::{DscInfo, DscSampling, DscVersion};
pub(crate) use picture::Wanted;
pub use slice::{RateBuffer, RatePoint};

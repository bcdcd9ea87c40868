//! Picture files as the commands name them: Y4M, raw planes and PNG images.
//!
//! Y4M and raw planes are read and written by [`nalyze_codec::video`].

mod frames;
mod images;
mod input;
mod pixel_format;
pub mod rgb;

use std::num::NonZeroU32;
use std::path::Path;

use anyhow::{Context, Result};
pub use frames::FrameWriter;
pub use input::{PictureInput, read_at};
pub use pixel_format::PixelFormat;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VideoFormat {
    Raw,
    Y4m,
}

impl VideoFormat {
    /// For a file that is known to be uncompressed video.
    pub fn of_path(path: &Path) -> Self {
        Self::named_by(path).unwrap_or(Self::Raw)
    }

    /// For a file that may as well be a stream.
    pub fn named_by(path: &Path) -> Option<Self> {
        if has_extension(path, "y4m") {
            Some(Self::Y4m)
        } else if has_extension(path, "yuv") || has_extension(path, "raw") {
            Some(Self::Raw)
        } else {
            None
        }
    }
}

/// The width and the height of `1920x1080`.
pub fn parse_size(text: &str) -> Result<(NonZeroU32, NonZeroU32)> {
    let parse = || {
        let (width, height) = text.split_once(['x', 'X'])?;
        Some((width.parse().ok()?, height.parse().ok()?))
    };
    parse().context("expected a width and a height, such as 1920x1080")
}

/// Upper and lower case are alike.
pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

//! Writes decoded pictures as Y4M or raw planes.

use std::io::{self, Write};

use nalyze_codec::video::{VideoWriter, raw_format};
use nalyze_codec::{Error, Frame, Ratio};

use super::VideoFormat;

pub struct FrameWriter<W> {
    writer: VideoWriter<W>,
    format: VideoFormat,
    frame_rate: Option<Ratio>,
    sample_aspect_ratio: Option<Ratio>,
}

impl<W: Write> FrameWriter<W> {
    /// The two ratios go into the header of Y4M.
    pub fn new(
        output: W,
        format: VideoFormat,
        frame_rate: Option<Ratio>,
        sample_aspect_ratio: Option<Ratio>,
    ) -> Self {
        let writer = match format {
            VideoFormat::Raw => VideoWriter::raw(output),
            VideoFormat::Y4m => VideoWriter::y4m(output),
        };
        Self { writer, format, frame_rate, sample_aspect_ratio }
    }

    pub fn write(&mut self, frame: &Frame) -> io::Result<()> {
        if self.format == VideoFormat::Y4m {
            check_fits_y4m(frame)?;
        }
        let mut format = raw_format(&frame.format());
        format.frame_rate = self.frame_rate.unwrap_or(format.frame_rate);
        format.sample_aspect_ratio = self.sample_aspect_ratio;
        format.is_full_range = frame.is_full_range();
        match self.writer.write_picture_with(&format, |output| frame.write_raw(output)) {
            Ok(()) => Ok(()),
            Err(Error::Io(error)) => Err(error),
            Err(refusal) => Err(needs_raw(&refusal.to_string())),
        }
    }
}

/// Checks what a decoded picture can have, and a source format cannot say.
fn check_fits_y4m(frame: &Frame) -> io::Result<()> {
    if frame.is_rgb() {
        return Err(needs_raw("Y4M cannot hold RGB"));
    }
    let format = frame.format();
    let last_plane = format.chroma.components() - 1;
    if format.bit_depth(last_plane) != format.luma_bit_depth {
        return Err(needs_raw("Y4M cannot hold luma and chroma of different bit depths"));
    }
    Ok(())
}

fn needs_raw(reason: &str) -> io::Error {
    io::Error::other(format!("{reason}; use --format raw"))
}

//! Writes pictures as Y4M or as raw planes.

use std::io::{self, Write};

use super::{has_wide_samples, y4m};
use crate::error::{Error, Result};
use crate::picture::source::SourceFormat;

/// Writes pictures as Y4M or as raw planes. It neither buffers nor flushes its output.
///
/// Raw pictures may have any format. Y4M cannot hold a change of format, depths of 11, 13 or 15
/// bits, or 14-bit 4:0:0; for those, writing fails with [`Error::Unsupported`].
#[derive(Debug)]
pub struct VideoWriter<W> {
    output: W,
    is_y4m: bool,
    /// The Y4M header, once it is written. It stands for the whole file.
    header: Option<String>,
}

impl<W: Write> VideoWriter<W> {
    /// Writes Y4M. The header is written with the first picture, from its format.
    pub fn y4m(output: W) -> Self {
        Self { output, is_y4m: true, header: None }
    }

    /// Writes the samples and nothing else.
    pub fn raw(output: W) -> Self {
        Self { output, is_y4m: false, header: None }
    }

    /// Writes one picture. `samples` has its planes, one after the other.
    pub fn write_picture(&mut self, format: &SourceFormat, samples: &[u16]) -> Result<()> {
        let found = samples.len();
        let wanted = format.samples();
        if found != wanted {
            let message = format!("the picture has {found} samples, and its format {wanted}");
            return Err(Error::Malformed(message));
        }
        let bytes: Vec<u8> = if has_wide_samples(format) {
            samples.iter().flat_map(|sample| sample.to_le_bytes()).collect()
        } else {
            samples.iter().map(|&sample| sample as u8).collect()
        };
        self.write_picture_with(format, |output| output.write_all(&bytes))
    }

    /// Writes one picture without copying it. `write_planes` must write its samples as a raw file
    /// has them, which [`Frame::write_raw`](crate::Frame::write_raw) does.
    pub fn write_picture_with(
        &mut self,
        format: &SourceFormat,
        write_planes: impl FnOnce(&mut W) -> io::Result<()>,
    ) -> Result<()> {
        if self.is_y4m {
            self.write_y4m_headers(format)?;
        }
        Ok(write_planes(&mut self.output)?)
    }

    fn write_y4m_headers(&mut self, format: &SourceFormat) -> Result<()> {
        let header = y4m::header(format)?;
        match &self.header {
            None => {
                self.output.write_all(header.as_bytes())?;
                self.header = Some(header);
            }
            Some(first) if *first == header => {}
            Some(_) => {
                let message = "Y4M cannot hold pictures that change their size or format";
                return Err(Error::Unsupported(message.into()));
            }
        }
        Ok(writeln!(self.output, "{}", y4m::FRAME_MARKER)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn y4m_has_one_header_and_one_format() {
        let format = SourceFormat::new(2, 2);
        let mut file = Vec::new();
        let mut writer = VideoWriter::y4m(&mut file);
        writer.write_picture(&format, &[65; 6]).unwrap();
        writer.write_picture(&format, &[66; 6]).unwrap();
        let other_size = writer.write_picture(&SourceFormat::new(4, 2), &[0; 12]);
        assert!(matches!(other_size, Err(Error::Unsupported(_))));
        let too_short = writer.write_picture(&format, &[0; 5]);
        assert!(matches!(too_short, Err(Error::Malformed(_))));

        let expected = "YUV4MPEG2 W2 H2 F25:1 Ip A0:0 C420mpeg2\nFRAME\nAAAAAAFRAME\nBBBBBB";
        assert_eq!(file, expected.as_bytes());
    }

    #[test]
    fn deep_samples_are_little_endian() {
        let mut format = SourceFormat::new(1, 1);
        format.bit_depth = 11;
        let mut file = Vec::new();
        VideoWriter::raw(&mut file).write_picture(&format, &[0x102, 3, 4]).unwrap();
        assert_eq!(file, [2, 1, 3, 0, 4, 0]);
    }
}

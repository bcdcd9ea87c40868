//! Reads the pictures of a Y4M or raw file.

use std::io::{BufRead, Read, Seek};

use super::{has_wide_samples, y4m};
use crate::error::{Error, Result};
use crate::picture::source::SourceFormat;

const MAX_LUMA_SAMPLES: u64 = 1 << 30;

/// Gives the pictures of a Y4M or raw file in turn. The source may be a pipe.
///
/// It reads 4:0:0, 4:2:0, 4:2:2 and 4:4:4 at 8 to 16 bits, with up to 2³⁰ luma samples a picture.
#[derive(Debug)]
pub struct VideoReader<R> {
    source: R,
    format: SourceFormat,
    has_frame_headers: bool,
}

impl<R: BufRead> VideoReader<R> {
    /// Reads the header of a Y4M file. Without a frame rate in it, 25 a second is assumed.
    pub fn y4m(mut source: R) -> Result<Self> {
        let format = y4m::read_header(&mut source)?;
        check_format(&format)?;
        Ok(Self { source, format, has_frame_headers: true })
    }

    /// Reads planar pictures of `format` that have no headers.
    pub fn raw(source: R, format: SourceFormat) -> Result<Self> {
        check_format(&format)?;
        Ok(Self { source, format, has_frame_headers: false })
    }

    /// The format of all its pictures.
    pub fn format(&self) -> SourceFormat {
        self.format
    }

    /// The bytes that the samples of one picture take in the file.
    pub fn picture_bytes(&self) -> u64 {
        let sample_bytes = if has_wide_samples(&self.format) { 2 } else { 1 };
        self.format.samples() as u64 * sample_bytes
    }

    /// The next picture, or `None` at the end of the file. A truncated picture is an error.
    pub fn read_picture(&mut self) -> Result<Option<Vec<u16>>> {
        if self.source.fill_buf()?.is_empty() {
            return Ok(None);
        }
        if self.has_frame_headers {
            y4m::read_frame_header(&mut self.source)?;
        }

        // The buffer grows with what arrives, so a false size in a header costs no memory.
        let wanted = self.picture_bytes();
        let mut bytes = Vec::new();
        let found = self.source.by_ref().take(wanted).read_to_end(&mut bytes)? as u64;
        if found != wanted {
            return Err(Error::Malformed(format!("it ends after {found} of its {wanted} bytes")));
        }

        if has_wide_samples(&self.format) {
            let (pairs, _) = bytes.as_chunks();
            Ok(Some(pairs.iter().map(|&pair| u16::from_le_bytes(pair)).collect()))
        } else {
            Ok(Some(bytes.into_iter().map(u16::from).collect()))
        }
    }
}

impl<R: BufRead + Seek> VideoReader<R> {
    /// Seeks past `count` pictures, without reading their samples. If the file has fewer, either
    /// this fails or the next [`Self::read_picture`] gives `None`.
    pub fn skip_pictures(&mut self, count: usize) -> Result<()> {
        for _ in 0..count {
            if self.has_frame_headers {
                y4m::read_frame_header(&mut self.source)?;
            }
            self.source.seek_relative(self.picture_bytes() as i64)?;
        }
        Ok(())
    }
}

fn check_format(format: &SourceFormat) -> Result<()> {
    let SourceFormat { width, height, bit_depth, .. } = *format;
    let luma_samples = u64::from(width) * u64::from(height);
    if !(1..=MAX_LUMA_SAMPLES).contains(&luma_samples) {
        return Err(Error::Limit(format!("pictures cannot be {width}x{height}")));
    }
    if !(8..=16).contains(&bit_depth) {
        return Err(Error::Unsupported(format!("samples have 8 to 16 bits, not {bit_depth}")));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;

    const TWO_PICTURES: &[u8] =
        b"YUV4MPEG2 W2 H1 Cmono10\nFRAME\n\x01\0\0\x02FRAME Ip\n\x03\0\x04\0";

    #[test]
    fn pictures_are_read_in_turn_or_skipped() {
        let mut reader = VideoReader::y4m(TWO_PICTURES).unwrap();
        assert_eq!(reader.read_picture().unwrap(), Some(vec![1, 512]));
        assert_eq!(reader.read_picture().unwrap(), Some(vec![3, 4]));
        assert_eq!(reader.read_picture().unwrap(), None);

        let mut reader = VideoReader::y4m(Cursor::new(TWO_PICTURES)).unwrap();
        reader.skip_pictures(1).unwrap();
        assert_eq!(reader.read_picture().unwrap(), Some(vec![3, 4]));
    }

    #[test]
    fn a_truncated_picture_is_an_error() {
        let mut reader = VideoReader::raw(&[0; 11][..], SourceFormat::new(2, 2)).unwrap();
        assert!(reader.read_picture().unwrap().is_some());
        assert_eq!(
            reader.read_picture().unwrap_err().to_string(),
            "it ends after 5 of its 6 bytes"
        );
    }

    #[test]
    fn an_impossible_format_is_refused() {
        let mut too_deep = SourceFormat::new(2, 2);
        too_deep.bit_depth = 17;
        for format in [SourceFormat::new(0, 8), SourceFormat::new(1 << 16, 1 << 15), too_deep] {
            assert!(VideoReader::raw(&[][..], format).is_err(), "{format:?}");
        }
    }
}

//! The headers of Y4M. Every reader and writer of the format in nalyze goes through this file.
//!
//! The `y4m` crate would not do: it stops at 12 bits, and takes a truncated file for a whole one.

use std::io::{BufRead, Read};

use crate::error::{Error, Result};
use crate::picture::ChromaFormat;
use crate::picture::source::SourceFormat;
use crate::ratio::Ratio;

/// The bytes that every Y4M file starts with.
pub const Y4M_SIGNATURE: &str = "YUV4MPEG2";

/// Starts the line before each picture.
pub(super) const FRAME_MARKER: &str = "FRAME";

/// FFmpeg's extension field for full-range samples.
const FULL_RANGE: &str = " XCOLORRANGE=FULL";
const MAX_LINE_BYTES: u64 = 1 << 16;
const UNKNOWN_RATIO: Ratio = Ratio { numerator: 0, denominator: 0 };

/// How the colour tag starts, by `chroma_format_idc`.
const SAMPLINGS: [(&str, ChromaFormat); 4] = [
    ("mono", ChromaFormat::Monochrome),
    ("420", ChromaFormat::Yuv420),
    ("422", ChromaFormat::Yuv422),
    ("444", ChromaFormat::Yuv444),
];

/// How the colour tag may end. The chroma siting does not change the layout of the samples.
const SITINGS: [&str; 3] = ["jpeg", "mpeg2", "paldv"];

fn read_line(source: &mut impl BufRead) -> Result<String> {
    let mut line = Vec::new();
    source.take(MAX_LINE_BYTES).read_until(b'\n', &mut line)?;
    if !line.ends_with(b"\n") {
        return Err(Error::Malformed("its header has no end".into()));
    }
    Ok(String::from_utf8_lossy(&line).into_owned())
}

/// Reads the first line of a file.
pub(crate) fn read_header(source: &mut impl BufRead) -> Result<SourceFormat> {
    let line = read_line(source)?;
    if !line.starts_with(Y4M_SIGNATURE) {
        return Err(Error::Malformed(format!("it does not begin with {Y4M_SIGNATURE}")));
    }

    let tag = field(&line, 'C').unwrap_or("420");
    let Some((chroma, bit_depth)) = parse_colour_tag(tag) else {
        return Err(Error::Unsupported(format!("its colour format C{tag} is not supported")));
    };
    let mut format = SourceFormat::new(size_field(&line, 'W')?, size_field(&line, 'H')?);
    format.chroma = chroma;
    format.bit_depth = bit_depth;
    if let Some(frame_rate) = ratio_field(&line, 'F')? {
        format.frame_rate = frame_rate;
    }
    format.sample_aspect_ratio = ratio_field(&line, 'A')?;
    format.is_full_range = line.contains(FULL_RANGE);
    Ok(format)
}

/// Reads the line before a picture. Its fields are ignored.
pub(crate) fn read_frame_header(source: &mut impl BufRead) -> Result<()> {
    if !read_line(source)?.starts_with(FRAME_MARKER) {
        return Err(Error::Malformed(format!("it does not begin with {FRAME_MARKER}")));
    }
    Ok(())
}

/// The value of the field that starts with `letter`.
fn field(line: &str, letter: char) -> Option<&str> {
    let mut fields = line.split_ascii_whitespace().skip(1);
    fields.find_map(|field| field.strip_prefix(letter))
}

fn size_field(line: &str, letter: char) -> Result<u32> {
    let size = field(line, letter).and_then(|text| text.parse().ok());
    size.ok_or_else(|| Error::Malformed(format!("its header has no valid field {letter}")))
}

/// `None` if the field is missing, or says with a zero that the ratio is unknown.
fn ratio_field(line: &str, letter: char) -> Result<Option<Ratio>> {
    let Some(text) = field(line, letter) else { return Ok(None) };
    let Some(ratio) = parse_ratio(text) else {
        return Err(Error::Malformed(format!("its header's {letter}{text} is not a ratio")));
    };
    let is_known = ratio.numerator != 0 && ratio.denominator != 0;
    Ok(is_known.then_some(ratio))
}

fn parse_ratio(text: &str) -> Option<Ratio> {
    let (numerator, denominator) = text.split_once(':')?;
    Some(Ratio { numerator: numerator.parse().ok()?, denominator: denominator.parse().ok()? })
}

/// The chroma format and the bit depth of a tag such as `420jpeg`, `422p10` or `mono16`.
fn parse_colour_tag(tag: &str) -> Option<(ChromaFormat, u8)> {
    let tag = SITINGS.iter().find_map(|siting| tag.strip_suffix(siting)).unwrap_or(tag);
    let tag = tag.replace('p', "");
    let (sampling, chroma) = SAMPLINGS.into_iter().find(|(start, _)| tag.starts_with(start))?;
    let bit_depth = match &tag[sampling.len()..] {
        "" => 8,
        digits => digits.parse().ok()?,
    };
    (8..=16).contains(&bit_depth).then_some((chroma, bit_depth))
}

/// The first line of a file, with its line feed.
pub(super) fn header(format: &SourceFormat) -> Result<String> {
    let ratio = |ratio: Ratio| format!("{}:{}", ratio.numerator, ratio.denominator);
    let SourceFormat { width, height, .. } = format;
    let rate = ratio(format.frame_rate);
    let aspect = ratio(format.sample_aspect_ratio.unwrap_or(UNKNOWN_RATIO));
    let colour = colour_tag(format.chroma, format.bit_depth)?;
    let range = if format.is_full_range { FULL_RANGE } else { "" };
    Ok(format!("{Y4M_SIGNATURE} W{width} H{height} F{rate} Ip A{aspect} C{colour}{range}\n"))
}

/// Only the tags that FFmpeg reads are written.
fn colour_tag(chroma: ChromaFormat, bit_depth: u8) -> Result<String> {
    use ChromaFormat::{Monochrome, Yuv420, Yuv422, Yuv444};

    let (sampling, _) = SAMPLINGS[chroma as usize];
    match (chroma, bit_depth) {
        // The chroma siting that H.265 has by default.
        (Yuv420, 8) => Ok("420mpeg2".to_owned()),
        (_, 8) => Ok(sampling.to_owned()),
        (Monochrome, 9 | 10 | 12 | 16) => Ok(format!("{sampling}{bit_depth}")),
        (Yuv420 | Yuv422 | Yuv444, 9 | 10 | 12 | 14 | 16) => Ok(format!("{sampling}p{bit_depth}")),
        _ => Err(Error::Unsupported(format!("Y4M cannot hold {bit_depth}-bit {chroma}"))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_header_that_is_written_is_read_back() {
        let mut written = 0;
        for (_, chroma) in SAMPLINGS {
            for bit_depth in 8..=16 {
                let mut format = SourceFormat::new(33, 17);
                format.chroma = chroma;
                format.bit_depth = bit_depth;
                format.frame_rate = Ratio { numerator: 30_000, denominator: 1001 };
                format.sample_aspect_ratio = Some(Ratio { numerator: 4, denominator: 3 });
                format.is_full_range = true;
                if let Ok(line) = header(&format) {
                    assert_eq!(read_header(&mut line.as_bytes()).unwrap(), format, "{line}");
                    written += 1;
                }
            }
        }
        assert_eq!(written, 5 + 3 * 6);
    }

    #[test]
    fn a_bad_header_is_refused_by_its_field() {
        let endless = format!("YUV4MPEG2 W8 H8 X{}\n", "x".repeat(MAX_LINE_BYTES as usize));
        for (line, cause) in [
            ("P6 W8 H8\n", "YUV4MPEG2"),
            ("YUV4MPEG2 W8 H8", "no end"),
            (&endless, "no end"),
            ("YUV4MPEG2 W8\n", "field H"),
            ("YUV4MPEG2 W-8 H8\n", "field W"),
            ("YUV4MPEG2 W8 H8 F25\n", "F25 is not a ratio"),
            ("YUV4MPEG2 W8 H8 C411\n", "C411"),
            ("YUV4MPEG2 W8 H8 C420p17\n", "C420p17"),
        ] {
            let error = read_header(&mut line.as_bytes()).unwrap_err();
            assert!(error.to_string().contains(cause), "{error}");
        }
    }
}

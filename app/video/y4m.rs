//! The Y4M format. The `y4m` crate stops at 12 bits, and takes a file that is cut short for a whole
//! one.

use std::io::{self, BufRead, Read, Write};

use anyhow::{Context, Result, ensure};
use nalyze_codec::{ChromaFormat, Frame, PictureFormat, Ratio, SourceFormat};

use super::PixelFormat;

pub const SIGNATURE: &str = "YUV4MPEG2";
const FULL_RANGE: &str = " XCOLORRANGE=FULL";

fn read_line(source: &mut impl BufRead) -> Result<String> {
    const MAX_BYTES: u64 = 1 << 16;
    let mut line = Vec::new();
    source.take(MAX_BYTES).read_until(b'\n', &mut line)?;
    ensure!(line.ends_with(b"\n"), "its header has no end");
    Ok(String::from_utf8_lossy(&line).into_owned())
}

pub fn read_header(source: &mut impl BufRead) -> Result<SourceFormat> {
    use ChromaFormat::*;

    let line = read_line(source)?;
    let field = |letter: char| {
        line.split_ascii_whitespace().skip(1).find_map(|field| field.strip_prefix(letter))
    };
    let side = |letter: char| {
        field(letter)
            .and_then(|it| it.parse().ok())
            .with_context(|| format!("its header has no valid field {letter}"))
    };
    // A zero says that the ratio is unknown.
    let ratio = |letter: char| {
        let text = field(letter).unwrap_or("0:0");
        let terms = text
            .split_once(':')
            .and_then(|(above, below)| above.parse().ok().zip(below.parse().ok()));
        let (numerator, denominator) =
            terms.with_context(|| format!("its header's {letter}{text} is no ratio"))?;
        anyhow::Ok((numerator != 0 && denominator != 0).then_some(Ratio { numerator, denominator }))
    };
    let tag = field('C').unwrap_or("420");
    let sampled = [("420", Yuv420), ("422", Yuv422), ("444", Yuv444), ("mono", Monochrome)];
    let plain = ["jpeg", "mpeg2", "paldv"]
        .into_iter()
        .find_map(|siting| tag.strip_suffix(siting))
        .unwrap_or(tag);
    let pixels = PixelFormat::parse(&plain.replace('p', ""), &sampled);
    let mut format = pixels
        .with_context(|| format!("its colour format C{tag} is not supported"))?
        .at_size(side('W')?, side('H')?);
    format.frame_rate = ratio('F')?.unwrap_or(format.frame_rate);
    format.sample_aspect_ratio = ratio('A')?;
    format.is_full_range = line.contains(FULL_RANGE);
    Ok(format)
}

pub fn read_frame_header(source: &mut impl BufRead) -> Result<()> {
    ensure!(read_line(source)?.starts_with("FRAME"), "it does not begin with FRAME");
    Ok(())
}

pub struct Writer {
    rate: Ratio,
    sample_shape: Ratio,
    /// The header that has been written, which holds for the whole file.
    header: Option<String>,
}

impl Writer {
    pub fn new(rate: Option<Ratio>, sample_shape: Option<Ratio>) -> Self {
        const COMMON_RATE: Ratio = Ratio { numerator: 25, denominator: 1 };
        const UNKNOWN: Ratio = Ratio { numerator: 0, denominator: 0 };
        Self {
            rate: rate.unwrap_or(COMMON_RATE),
            sample_shape: sample_shape.unwrap_or(UNKNOWN),
            header: None,
        }
    }

    pub fn write(&mut self, frame: &Frame, output: &mut impl Write) -> io::Result<()> {
        if frame.is_rgb() {
            return Err(unfit("RGB"));
        }
        let format = frame.format();
        let [rate, shape] =
            [self.rate, self.sample_shape].map(|it| format!("{}:{}", it.numerator, it.denominator));
        let width = format.visible.width;
        let height = format.visible.height;
        let colour = colour_tag(&format)?;
        let range = if frame.is_full_range() { FULL_RANGE } else { "" };
        let header =
            format!("{SIGNATURE} W{width} H{height} F{rate} Ip A{shape} C{colour}{range}\n");
        match &self.header {
            None => output.write_all(self.header.insert(header).as_bytes())?,
            Some(first) if *first == header => {}
            Some(_) => return Err(unfit("pictures that change their size or format")),
        }
        output.write_all(b"FRAME\n")?;
        frame.write_raw(output)
    }
}

/// The tags are those that ffmpeg reads.
fn colour_tag(format: &PictureFormat) -> io::Result<String> {
    let depth = format.luma_bit_depth;
    if format.bit_depth(format.chroma.components() - 1) != depth {
        return Err(unfit("luma and chroma of different bit depths"));
    }
    let sampling = format.chroma.to_string().replace(':', "");
    Ok(match (format.chroma, depth) {
        (ChromaFormat::Monochrome, 8) => "mono".to_owned(),
        (ChromaFormat::Monochrome, 9 | 10 | 12 | 16) => format!("mono{depth}"),
        // The chroma siting that H.265 has by default.
        (ChromaFormat::Yuv420, 8) => "420mpeg2".to_owned(),
        (_, 8) => sampling,
        (ChromaFormat::Monochrome, _) | (_, 11 | 13 | 15) => {
            return Err(unfit(&format!("{depth}-bit {}", format.chroma)));
        }
        _ => format!("{sampling}p{depth}"),
    })
}

fn unfit(what: &str) -> io::Error {
    io::Error::other(format!("Y4M cannot hold {what}; use --format raw"))
}

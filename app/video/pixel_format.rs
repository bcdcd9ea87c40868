//! The formats of raw video, by FFmpeg's names.

use std::fmt;
use std::str::FromStr;

use anyhow::{Context, Result};
use nalyze_codec::{ChromaFormat, SourceFormat};

/// By `chroma_format_idc`.
const NAMES: [(&str, ChromaFormat); 4] = [
    ("gray", ChromaFormat::Monochrome),
    ("yuv420p", ChromaFormat::Yuv420),
    ("yuv422p", ChromaFormat::Yuv422),
    ("yuv444p", ChromaFormat::Yuv444),
];

/// A planar format, such as `yuv420p10le`. Samples of more than 8 bits are little-endian.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PixelFormat {
    pub chroma: ChromaFormat,
    pub bit_depth: u8,
}

impl PixelFormat {
    pub fn at_size(self, width: u32, height: u32) -> SourceFormat {
        let mut format = SourceFormat::new(width, height);
        format.chroma = self.chroma;
        format.bit_depth = self.bit_depth;
        format
    }

    fn parse(text: &str) -> Option<Self> {
        let text = text.strip_suffix("le").unwrap_or(text);
        let (name, chroma) = NAMES.into_iter().find(|(name, _)| text.starts_with(name))?;
        let bit_depth = match &text[name.len()..] {
            "" => 8,
            digits => digits.parse().ok()?,
        };
        (8..=16).contains(&bit_depth).then_some(Self { chroma, bit_depth })
    }
}

impl FromStr for PixelFormat {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text).context(
            "expected yuv420p, yuv422p, yuv444p or gray, perhaps with a depth, as in yuv420p10le",
        )
    }
}

impl fmt::Display for PixelFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, _) = NAMES[self.chroma as usize];
        match self.bit_depth {
            8 => f.write_str(name),
            bit_depth => write!(f, "{name}{bit_depth}le"),
        }
    }
}

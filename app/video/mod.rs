//! Uncompressed pictures in files: Y4M, raw planes and PNG images.

mod images;
pub mod rgb;
mod y4m;

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;
use nalyze_codec::{ChromaFormat, Frame, PictureFormat, Ratio, SourceFormat};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum VideoFormat {
    Raw,
    Y4m,
}

impl VideoFormat {
    pub fn of_path(path: &Path) -> Self {
        if has_extension(path, "y4m") { Self::Y4m } else { Self::Raw }
    }

    /// For a file that may as well be a stream.
    pub fn named_by(path: &Path) -> Option<Self> {
        ["y4m", "yuv", "raw"]
            .into_iter()
            .any(|extension| has_extension(path, extension))
            .then(|| Self::of_path(path))
    }
}

pub fn parse_size(text: &str) -> Result<(NonZeroU32, NonZeroU32)> {
    let sides = text
        .split_once(['x', 'X'])
        .and_then(|(width, height)| width.parse().ok().zip(height.parse().ok()));
    sides.context("expected a width and a height, such as 1920x1080")
}

/// The format in which decoded pictures stand in a raw file.
pub fn raw_format(format: &PictureFormat) -> SourceFormat {
    let pixels = PixelFormat { chroma: format.chroma, bit_depth: format.max_bit_depth() };
    pixels.at_size(format.visible.width, format.visible.height)
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|it| it.eq_ignore_ascii_case(extension))
}

pub struct VideoWriter(Option<y4m::Writer>);

impl VideoWriter {
    pub fn new(
        format: VideoFormat,
        frame_rate: Option<Ratio>,
        sample_aspect_ratio: Option<Ratio>,
    ) -> Self {
        Self(
            (format == VideoFormat::Y4m).then(|| y4m::Writer::new(frame_rate, sample_aspect_ratio)),
        )
    }

    pub fn write(&mut self, frame: &Frame, output: &mut impl Write) -> io::Result<()> {
        match &mut self.0 {
            Some(y4m) => y4m.write(frame, output),
            None => frame.write_raw(output),
        }
    }
}

/// A planar format, by ffmpeg's name for it. Samples of more than 8 bits are little-endian.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PixelFormat {
    pub chroma: ChromaFormat,
    pub bit_depth: u8,
}

impl PixelFormat {
    const NAMES: [(&str, ChromaFormat); 4] = [
        ("gray", ChromaFormat::Monochrome),
        ("yuv420p", ChromaFormat::Yuv420),
        ("yuv422p", ChromaFormat::Yuv422),
        ("yuv444p", ChromaFormat::Yuv444),
    ];

    /// `text` is one of `names`, and then perhaps a depth.
    fn parse(text: &str, names: &[(&str, ChromaFormat)]) -> Option<Self> {
        names.iter().find_map(|&(name, chroma)| {
            let depth = text.strip_prefix(name)?;
            let bit_depth = if depth.is_empty() {
                8
            } else {
                depth.parse().ok().filter(|it| (8..=16).contains(it))?
            };
            Some(Self { chroma, bit_depth })
        })
    }

    pub fn at_size(self, width: u32, height: u32) -> SourceFormat {
        let mut format = SourceFormat::new(width, height);
        format.chroma = self.chroma;
        format.bit_depth = self.bit_depth;
        format
    }
}

impl FromStr for PixelFormat {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text.strip_suffix("le").unwrap_or(text), &Self::NAMES).context(
            "expected yuv420p, yuv422p, yuv444p or gray, perhaps with a depth, as in yuv420p10le",
        )
    }
}

impl std::fmt::Display for PixelFormat {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (name, _) = Self::NAMES[self.chroma as usize];
        if self.bit_depth == 8 {
            f.write_str(name)
        } else {
            write!(f, "{name}{}le", self.bit_depth)
        }
    }
}

enum Pictures {
    Planes { bytes: Box<dyn BufRead>, layout: VideoFormat },
    Images(Vec<PathBuf>),
}

/// Gives the pictures of a file or a pipe in turn. Its errors name the file and the frame, counted
/// from 0.
pub struct VideoReader {
    pub format: SourceFormat,
    /// How many pictures there are, or about, if that can be known.
    pub expected: Option<u64>,
    name: String,
    pictures: Pictures,
    next: usize,
}

impl VideoReader {
    /// `paths` is one video, "-" for standard input, a folder of PNG images, or some images. `raw`
    /// is the format of a video that has no header.
    pub fn open(paths: &[PathBuf], raw: Option<SourceFormat>) -> Result<Self> {
        let [path, others @ ..] = paths else { bail!("there is no input") };
        let name = if path == Path::new("-") {
            "standard input".to_owned()
        } else {
            path.display().to_string()
        };
        if path.is_dir() || has_extension(path, "png") || !others.is_empty() {
            ensure!(raw.is_none(), "--size is for raw video, and PNG images have their own");
            let files = images::list(paths)?;
            let format = images::format(&files[0])?;
            let expected = Some(files.len() as u64);
            return Ok(Self { format, expected, name, pictures: Pictures::Images(files), next: 0 });
        }
        Self::open_planes(path, raw, name.clone()).context(name)
    }

    fn open_planes(path: &Path, raw: Option<SourceFormat>, name: String) -> Result<Self> {
        let file = (path != Path::new("-")).then(|| File::open(path)).transpose()?;
        let length = file
            .as_ref()
            .and_then(|file| file.metadata().ok())
            .map(|it| it.len())
            .filter(|&it| it > 0);
        let mut source: Box<dyn Read> =
            file.map_or_else(|| Box::new(io::stdin()) as _, |file| Box::new(file) as _);
        let mut start = Vec::new();
        source.by_ref().take(y4m::SIGNATURE.len() as u64).read_to_end(&mut start)?;
        ensure!(!start.is_empty(), "it is empty");
        let is_y4m = start == y4m::SIGNATURE.as_bytes();
        let mut bytes = Box::new(BufReader::new(io::Cursor::new(start).chain(source)));
        let (format, layout) = match raw {
            None if is_y4m => (y4m::read_header(&mut bytes)?, VideoFormat::Y4m),
            None => bail!(
                "it is neither Y4M nor named .png; for raw video, give --size and perhaps --pixel-format"
            ),
            Some(_) if is_y4m => bail!("it is Y4M, which has its own size; leave out --size"),
            Some(format) => (format, VideoFormat::Raw),
        };
        ensure_size(&format)?;
        let expected = length.map(|length| length / picture_bytes(&format));
        Ok(Self { format, expected, name, pictures: Pictures::Planes { bytes, layout }, next: 0 })
    }

    /// The files that an output must not replace, beside those that were named.
    pub fn files(&self) -> &[PathBuf] {
        if let Pictures::Images(files) = &self.pictures { files } else { &[] }
    }

    /// The planes of the next picture, one after the other.
    pub fn next(&mut self) -> Result<Option<Vec<u16>>> {
        let number = self.next;
        self.next += 1;
        match &mut self.pictures {
            Pictures::Images(files) => {
                files.get(number).map(|file| images::read(file, &self.format)).transpose()
            }
            Pictures::Planes { bytes, layout } => read_planes(bytes, *layout, &self.format)
                .with_context(|| format!("{}: frame {number}", self.name)),
        }
    }
}

/// One picture of a Y4M or raw file, without reading those before it.
pub fn read_at(
    path: &Path,
    raw: Option<SourceFormat>,
    number: usize,
) -> Result<Option<(SourceFormat, Vec<u16>)>> {
    let mut file = BufReader::new(File::open(path)?);
    let layout = if raw.is_some() { VideoFormat::Raw } else { VideoFormat::Y4m };
    let format = raw.map_or_else(|| y4m::read_header(&mut file), Ok)?;
    ensure_size(&format)?;
    for _ in 0..number {
        if layout == VideoFormat::Y4m {
            y4m::read_frame_header(&mut file)?;
        }
        file.seek_relative(picture_bytes(&format) as i64)?;
    }
    Ok(read_planes(&mut file, layout, &format)?.map(|samples| (format, samples)))
}

fn ensure_size(format: &SourceFormat) -> Result<()> {
    let luma_samples = u64::from(format.width) * u64::from(format.height);
    ensure!(
        (1..=1 << 30).contains(&luma_samples),
        "pictures cannot be {}x{}",
        format.width,
        format.height
    );
    Ok(())
}

fn picture_bytes(format: &SourceFormat) -> u64 {
    format.samples() as u64 * u64::from(format.bit_depth.div_ceil(8))
}

fn read_planes(
    source: &mut impl BufRead,
    layout: VideoFormat,
    format: &SourceFormat,
) -> Result<Option<Vec<u16>>> {
    if source.fill_buf()?.is_empty() {
        return Ok(None);
    }
    if layout == VideoFormat::Y4m {
        y4m::read_frame_header(source)?;
    }
    let wanted = picture_bytes(format);
    let mut bytes = Vec::new();
    let found = source.take(wanted).read_to_end(&mut bytes)? as u64;
    ensure!(found == wanted, "it ends after {found} of its {wanted} bytes");
    Ok(Some(match format.bit_depth {
        8 => bytes.into_iter().map(u16::from).collect(),
        _ => bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).collect(),
    }))
}

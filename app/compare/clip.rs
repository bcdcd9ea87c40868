//! One side of a comparison: a layer of a stream, a video file, or an image.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use nalyze_codec::video::raw_format;
use nalyze_codec::{DecodeOptions, LayerId, PictureBrowser, Progress, SourceFormat, Stream};

use super::raster::Raster;
use crate::source::Source;
use crate::video::{self, PictureInput, VideoFormat};

#[derive(Clone)]
pub enum Clip {
    /// The layer that the options choose, in output order.
    Stream(Stream, DecodeOptions),
    /// `raw` is the format of a file that has no header.
    Video { path: PathBuf, raw: Option<SourceFormat> },
    /// A PNG image, as RGB.
    Image(PathBuf),
}

fn video_file(source: &Source) -> Option<(&Path, VideoFormat)> {
    let path = *source.paths().first()?;
    Some((path, VideoFormat::named_by(path)?))
}

impl Clip {
    /// A file that is not named as a video is a stream. Of that, `options` choose the layer if it
    /// has it.
    pub fn open(
        source: &Source,
        raw: Option<SourceFormat>,
        options: &DecodeOptions,
        progress: &Progress,
    ) -> Result<Self> {
        if let [path] = source.paths()[..]
            && video::has_extension(path, "png")
        {
            return Ok(Self::Image(path.to_owned()));
        }
        let Some((path, format)) = video_file(source) else {
            return Ok(Self::Stream(source.open(progress)?, options.clone()));
        };
        let name = path.display();
        ensure!(
            *source == Source::file(path.to_owned()),
            "{name}: a video file has no track, segment or base layer"
        );
        let raw = match format {
            VideoFormat::Y4m => None,
            VideoFormat::Raw => {
                Some(raw.with_context(|| format!("{name}: raw video needs --size"))?)
            }
        };
        Ok(Self::Video { path: path.to_owned(), raw })
    }

    /// Opens the other side of a comparison with this clip. By default a raw file has this clip's
    /// format, and a stream gives this clip's layer if it has it.
    pub fn open_other(
        &self,
        source: &Source,
        mut raw: Option<SourceFormat>,
        progress: &Progress,
    ) -> Result<Self> {
        let mut options = DecodeOptions::default();
        if let Self::Stream(_, own) = self {
            options.threads = own.threads;
        }
        if raw.is_none() && matches!(video_file(source), Some((_, VideoFormat::Raw))) {
            raw = self.raw_format()?;
        }

        let mut other = Self::open(source, raw, &options, progress)?;
        if let Self::Stream(stream, options) = &mut other
            && let Some(layer) = self.layer()
            && stream.pictures().any(|picture| picture.layer == layer)
        {
            options.layer = Some(layer);
        }
        Ok(other)
    }

    /// The layer that is compared, if it is a stream.
    pub fn layer(&self) -> Option<LayerId> {
        let Self::Stream(stream, options) = self else { return None };
        stream.choose_output(options).ok().map(|choice| choice.layer)
    }

    /// The format that its first picture would have in a raw file.
    fn raw_format(&self) -> Result<Option<SourceFormat>> {
        match self {
            Self::Video { path, raw } => Ok(Some(open_video(path, *raw)?.format)),
            Self::Image(path) => {
                let (format, _) = video::rgb::read(path)?;
                Ok(Some(format))
            }
            Self::Stream(stream, options) => {
                let order = stream.picture_order(options)?;
                let first = order.first().and_then(|&id| stream.picture(id));
                Ok(first.map(|picture| raw_format(&picture.format)))
            }
        }
    }

    fn raster(&self, format: &SourceFormat, samples: &[u16]) -> Raster {
        let is_rgb = match self {
            Self::Image(_) => Some(true),
            Self::Video { raw: Some(_), .. } => None,
            Self::Video { raw: None, .. } | Self::Stream(..) => Some(false),
        };
        Raster::of_video(format, samples, is_rgb)
    }

    /// Gives `sink` each picture in turn, until it answers `false`.
    pub(super) fn each_picture(
        &self,
        progress: &Progress,
        mut sink: impl FnMut(Raster) -> bool,
    ) -> Result<()> {
        match self {
            Self::Stream(stream, options) => decode_each(stream, options, progress, sink)?,
            Self::Image(_) => {
                sink(self.picture(0, None, progress)?);
            }
            Self::Video { path, raw } => {
                let mut input = open_video(path, *raw)?;
                for number in 0.. {
                    progress.step(number, input.expected.unwrap_or(u64::MAX))?;
                    let Some(samples) = input.read_picture()? else { break };
                    if !sink(self.raster(&input.format, &samples)) {
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    /// What makes [`Self::picture`] quick, if it is a stream.
    pub fn browser(&self) -> Option<PictureBrowser> {
        let Self::Stream(stream, options) = self else { return None };
        Some(stream.browser(options.threads))
    }

    /// Any one picture, by its place in output order.
    pub fn picture(
        &self,
        number: usize,
        browser: Option<&mut PictureBrowser>,
        progress: &Progress,
    ) -> Result<Raster> {
        let missing = || format!("the other side has no picture {number}");
        match self {
            Self::Stream(stream, options) => {
                let id = *stream.picture_order(options)?.get(number).with_context(missing)?;
                let frame = match browser {
                    Some(browser) => browser.picture(id, progress)?,
                    None => stream.browser(options.threads).picture(id, progress)?,
                };
                Ok(Raster::of_frame(frame))
            }
            Self::Video { path, raw } => {
                ensure!(path.is_file(), "{} is not a file that can be read again", path.display());
                let picture = video::read_at(path, *raw, number)?;
                let (format, samples) = picture.with_context(missing)?;
                Ok(self.raster(&format, &samples))
            }
            Self::Image(path) => {
                ensure!(number == 0, missing());
                let (format, samples) = video::rgb::read(path)?;
                Ok(self.raster(&format, &samples))
            }
        }
    }
}

fn open_video(path: &Path, raw: Option<SourceFormat>) -> Result<PictureInput> {
    PictureInput::open(&[path.to_owned()], raw)
}

fn decode_each(
    stream: &Stream,
    options: &DecodeOptions,
    progress: &Progress,
    mut sink: impl FnMut(Raster) -> bool,
) -> Result<()> {
    let mut options = options.clone();
    options.block_map = true;
    let mut wants_more = true;
    let outcome = stream.decode(&options, progress, |frame| {
        wants_more = sink(Raster::of_frame(frame));
        if wants_more { Ok(()) } else { Err(io::ErrorKind::Interrupted.into()) }
    });
    // Otherwise the error is the one above, which only stops the decoder.
    if wants_more {
        outcome.context(stream.name().to_owned())?;
    }
    Ok(())
}

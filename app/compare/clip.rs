//! One side of a comparison: a layer of a stream, a video file, or an image.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use nalyze_codec::{DecodeOptions, LayerId, PictureBrowser, Progress, SourceFormat, Stream};

use super::pair::Raster;
use crate::source::Source;
use crate::video::{self, VideoFormat, VideoReader};

#[derive(Clone)]
pub enum Clip {
    /// In output order.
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

    /// The same for the other side of this clip. It lends a raw file its format, and a stream its
    /// layer if that has it.
    pub fn open_other(
        &self,
        source: &Source,
        raw: Option<SourceFormat>,
        progress: &Progress,
    ) -> Result<Self> {
        let mut options = DecodeOptions::default();
        if let Self::Stream(_, own) = self {
            options.threads = own.threads;
        }
        let borrows_format =
            raw.is_none() && matches!(video_file(source), Some((_, VideoFormat::Raw)));
        let mut other = Self::open(
            source,
            if borrows_format { self.raw_format()? } else { raw },
            &options,
            progress,
        )?;
        if let Self::Stream(stream, options) = &mut other {
            options.layer = self
                .layer()
                .filter(|&layer| stream.pictures().any(|picture| picture.layer == layer));
        }
        Ok(other)
    }

    pub fn layer(&self) -> Option<LayerId> {
        let Self::Stream(stream, options) = self else { return None };
        stream.choose_output(options).ok().map(|choice| choice.layer)
    }

    /// The format in which its first picture would stand in a raw file.
    fn raw_format(&self) -> Result<Option<SourceFormat>> {
        Ok(match self {
            Self::Video { .. } => Some(self.reader()?.format),
            Self::Image(path) => Some(video::rgb::read(path)?.0),
            Self::Stream(stream, options) => {
                let first =
                    stream.picture_order(options)?.first().and_then(|&id| stream.picture(id));
                first.map(|picture| video::raw_format(&picture.format))
            }
        })
    }

    fn reader(&self) -> Result<VideoReader> {
        let Self::Video { path, raw } = self else { anyhow::bail!("a stream is not a video file") };
        VideoReader::open(std::slice::from_ref(path), *raw)
    }

    fn raster(&self, format: &SourceFormat, samples: &[u16]) -> Raster {
        let is_raw = matches!(self, Self::Video { raw: Some(_), .. });
        Raster::of_video(format, samples, (!is_raw).then_some(matches!(self, Self::Image(_))))
    }

    /// Gives `sink` each picture in turn, until it answers `false`.
    pub(super) fn each(
        &self,
        progress: &Progress,
        mut sink: impl FnMut(Raster) -> bool,
    ) -> Result<()> {
        if let Self::Stream(stream, options) = self {
            let mut options = options.clone();
            let mut is_wanted = true;
            options.block_map = true;
            let outcome = stream.decode(&options, progress, |frame| {
                is_wanted = sink(Raster::of_frame(frame));
                if is_wanted { Ok(()) } else { Err(io::ErrorKind::Interrupted.into()) }
            });
            return if is_wanted {
                outcome.map(drop).context(stream.name().to_owned())
            } else {
                Ok(())
            };
        }
        if let Self::Image(_) = self {
            sink(self.picture(0, None, progress)?);
            return Ok(());
        }
        let mut reader = self.reader()?;
        for number in 0.. {
            progress.step(number, reader.expected.unwrap_or(u64::MAX))?;
            if !reader.next()?.is_some_and(|samples| sink(self.raster(&reader.format, &samples))) {
                break;
            }
        }
        Ok(())
    }

    /// What makes [`Self::picture`] quick, if it is a stream.
    pub fn browser(&self) -> Option<PictureBrowser> {
        if let Self::Stream(stream, options) = self {
            Some(stream.browser(options.threads))
        } else {
            None
        }
    }

    /// Any one picture.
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
                Ok(Raster::of_frame(
                    browser
                        .unwrap_or(&mut stream.browser(options.threads))
                        .picture(id, progress)?,
                ))
            }
            Self::Video { path, raw } => {
                ensure!(path.is_file(), "{} is not a file that can be read again", path.display());
                let (format, samples) =
                    video::read_at(path, *raw, number)?.with_context(missing)?;
                Ok(self.raster(&format, &samples))
            }
            Self::Image(path) => {
                ensure!(number == 0, missing());
                video::rgb::read(path).map(|(format, samples)| self.raster(&format, &samples))
            }
        }
    }
}

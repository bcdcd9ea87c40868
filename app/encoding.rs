//! Feeds the encoder from video files, for the command line and the window.

use std::io::Write;
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use nalyze_codec::{
    Encoder, EncoderConfig, Progress, Rate, RateMode, Ratio, Reconstruction, Scalability,
    SourceFormat,
};

use crate::output::Output;
use crate::video::VideoReader;
use crate::wording::count;

/// What to encode, and how.
#[derive(Clone, Debug, PartialEq)]
pub struct Recipe {
    /// As [`VideoReader::open`] takes them.
    pub input: Vec<PathBuf>,
    pub second_view: Option<PathBuf>,
    /// The format of input that has no header.
    pub raw: Option<SourceFormat>,
    /// In place of the input's own.
    pub frame_rate: Option<Ratio>,
    /// The most frames to take.
    pub frames: Option<NonZeroU64>,
    pub config: EncoderConfig,
}

/// Work that is ready to run: the inputs are open, and the encoder has accepted its settings.
pub struct Encoding {
    pub source: SourceFormat,
    pub layers: usize,
    encoder: Encoder,
    views: Vec<VideoReader>,
    most: Option<u64>,
}

pub struct Encoded {
    pub bytes: Vec<u8>,
    frames: u64,
    frame_rate: Ratio,
}

/// A bit rate, with the buffer of the rate before it if that had one. `mode` overrides its mode.
pub fn bit_rate(before: Rate, per_second: u64, mode: Option<RateMode>) -> Rate {
    const DEFAULT_BUFFER_MS: u32 = 1000;
    let (buffer_ms, own_mode) = match before {
        Rate::Bits { buffer_ms, mode, .. } => (buffer_ms, mode),
        _ => (DEFAULT_BUFFER_MS, RateMode::Vbr),
    };
    Rate::Bits { per_second, buffer_ms, mode: mode.unwrap_or(own_mode) }
}

impl Recipe {
    fn config_for_views(&self) -> Result<EncoderConfig> {
        let mut config = self.config.clone();
        if self.second_view.is_some() && config.layers.len() == 1 {
            config.scalability = Scalability::Multiview;
            config.layers.push(Default::default());
        }
        match (config.scalability == Scalability::Multiview, self.second_view.is_some()) {
            (true, false) => bail!("scalability: Multiview needs --second-view"),
            (false, true) => {
                bail!("--second-view cannot go with scalable layers; set scalability: Multiview")
            }
            _ => Ok(config),
        }
    }

    fn views(&self) -> Result<Vec<VideoReader>> {
        let mut views = vec![VideoReader::open(&self.input, self.raw)?];
        if let Some(path) = &self.second_view {
            ensure!(
                *path != Path::new("-") || *path != self.input[0],
                "only one view can come from standard input"
            );
            let second = VideoReader::open(std::slice::from_ref(path), self.raw)?;
            let [ours, theirs] = [views[0].format, second.format]
                .map(|it| (it.width, it.height, it.chroma, it.bit_depth));
            ensure!(
                ours == theirs,
                "{}: its size or format is not the first view's",
                path.display()
            );
            views.push(second);
        }
        Ok(views)
    }

    pub fn open(&self, threads: Option<NonZeroUsize>) -> Result<Encoding> {
        let config = self.config_for_views()?;
        let views = self.views()?;
        let mut source = views[0].format;
        source.frame_rate = self.frame_rate.unwrap_or(source.frame_rate);
        let layers = config.layers.len();
        let most = self.frames.map(NonZeroU64::get);
        Ok(Encoding {
            source,
            layers,
            encoder: Encoder::new(config, source, threads)?,
            views,
            most,
        })
    }

    /// Does all the work. A failure or a cancellation leaves no file.
    pub fn save(
        &self,
        path: &Path,
        threads: Option<NonZeroUsize>,
        progress: &Progress,
    ) -> Result<Encoded> {
        let encoding = self.open(threads)?;
        let mut output = Output::create(path, &self.inputs(&encoding))?;
        let total = encoding.expected_frames();
        let encoded = encoding
            .run(|frames, _| Ok(progress.step(frames, total.unwrap_or(u64::MAX).max(frames))?))?;
        output.write_all(&encoded.bytes)?;
        output.finish().map(|()| encoded)
    }

    /// The files that an output must not replace.
    pub fn inputs<'a>(&'a self, encoding: &'a Encoding) -> Vec<&'a Path> {
        let listed = encoding.views.iter().flat_map(VideoReader::files);
        self.input.iter().chain(&self.second_view).chain(listed).map(PathBuf::as_path).collect()
    }
}

impl Encoding {
    /// How many frames there will be, or about, if that can be known.
    pub fn expected_frames(&self) -> Option<u64> {
        self.views[0].expected.into_iter().chain(self.most).min()
    }

    /// After each frame, `watch` gets the number taken so far and the pictures that have been coded
    /// since.
    pub fn run(
        mut self,
        mut watch: impl FnMut(u64, Vec<Reconstruction>) -> Result<()>,
    ) -> Result<Encoded> {
        let mut frames = 0;
        while self.most != Some(frames)
            && let Some(pictures) = self.next_pictures(frames)?
        {
            frames += 1;
            watch(
                frames,
                self.encoder.push(&pictures.iter().map(Vec::as_slice).collect::<Vec<_>>())?,
            )?;
        }
        let (last, bytes) = self.encoder.finish()?;
        watch(frames, last)?;
        Ok(Encoded { bytes, frames, frame_rate: self.source.frame_rate })
    }

    /// The next picture of every view, if there is one.
    fn next_pictures(&mut self, number: u64) -> Result<Option<Vec<Vec<u16>>>> {
        let pictures: Vec<_> =
            self.views.iter_mut().map(VideoReader::next).collect::<Result<_>>()?;
        let is_even = pictures.iter().all(|it| it.is_some() == pictures[0].is_some());
        ensure!(is_even, "frame {number}: only one view has it");
        Ok(pictures.into_iter().collect())
    }
}

impl Encoded {
    /// "encoded 49 frames in 1200 bytes, 4.9 kbit/s".
    pub fn describe(&self) -> String {
        let seconds = self.frames as f64 * f64::from(self.frame_rate.denominator)
            / f64::from(self.frame_rate.numerator);
        let size = count(self.bytes.len() as u64, "byte");
        let rate = self.bytes.len() as f64 * 8e-3 / seconds;
        format!("encoded {} in {size}, {rate:.1} kbit/s", count(self.frames, "frame"))
    }
}

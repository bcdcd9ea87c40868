//! Feeds the encoder from video files, for the command line and the window.

use std::io::Write;
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use nalyze_codec::{
    Encoder, EncoderConfig, Progress, Rate, RateMode, Ratio, Reconstruction, Scalability,
    SourceFormat,
};

use crate::output::Destination;
use crate::video::PictureInput;
use crate::wording::count;

/// What to encode, and how.
#[derive(Clone, Debug, PartialEq)]
pub struct Recipe {
    /// As [`PictureInput::open`] takes them.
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
    /// How many the stream will have.
    pub layers: usize,
    encoder: Encoder,
    views: Vec<PictureInput>,
    max_frames: Option<u64>,
}

/// A finished stream.
pub struct Encoded {
    pub bytes: Vec<u8>,
    frames: u64,
    frame_rate: Ratio,
}

/// Rate control at a new bit rate. It keeps the buffer of `before`, and its mode unless `mode` is
/// given.
pub fn bit_rate(before: Rate, per_second: u64, mode: Option<RateMode>) -> Rate {
    const DEFAULT_BUFFER_MS: u32 = 1000;
    let (buffer_ms, own_mode) = match before {
        Rate::Bits { buffer_ms, mode, .. } => (buffer_ms, mode),
        _ => (DEFAULT_BUFFER_MS, RateMode::Vbr),
    };
    Rate::Bits { per_second, buffer_ms, mode: mode.unwrap_or(own_mode) }
}

impl Recipe {
    /// A second view makes a configuration of one layer a multiview one.
    fn config_for_views(&self) -> Result<EncoderConfig> {
        let mut config = self.config.clone();
        if self.second_view.is_some() && config.layers.len() == 1 {
            config.scalability = Scalability::Multiview;
            config.layers.push(Default::default());
        }
        let is_multiview = config.scalability == Scalability::Multiview;
        match (is_multiview, self.second_view.is_some()) {
            (true, false) => bail!("scalability: Multiview needs --second-view"),
            (false, true) => {
                bail!("--second-view cannot go with scalable layers; set scalability: Multiview")
            }
            _ => Ok(config),
        }
    }

    fn open_views(&self) -> Result<Vec<PictureInput>> {
        let first = PictureInput::open(&self.input, self.raw)?;
        let Some(path) = &self.second_view else { return Ok(vec![first]) };
        let both_are_piped = *path == Path::new("-") && *path == self.input[0];
        ensure!(!both_are_piped, "only one view can come from standard input");

        let second = PictureInput::open(std::slice::from_ref(path), self.raw)?;
        let layout =
            |format: SourceFormat| (format.width, format.height, format.chroma, format.bit_depth);
        ensure!(
            layout(first.format) == layout(second.format),
            "{}: its size or format differs from the first view's",
            path.display()
        );
        Ok(vec![first, second])
    }

    pub fn open(&self, threads: Option<NonZeroUsize>) -> Result<Encoding> {
        let config = self.config_for_views()?;
        let views = self.open_views()?;
        let mut source = views[0].format;
        source.frame_rate = self.frame_rate.unwrap_or(source.frame_rate);
        let layers = config.layers.len();
        let max_frames = self.frames.map(NonZeroU64::get);
        let encoder = Encoder::new(config, source, threads)?;
        Ok(Encoding { source, layers, encoder, views, max_frames })
    }

    /// Does all the work. A failure or a cancellation leaves no file.
    pub fn save(
        &self,
        path: &Path,
        threads: Option<NonZeroUsize>,
        progress: &Progress,
    ) -> Result<Encoded> {
        let encoding = self.open(threads)?;
        let mut output = Destination::create(path, &self.inputs(&encoding))?;
        let total = encoding.expected_frames().unwrap_or(u64::MAX);
        let encoded = encoding.run(|frames, _| Ok(progress.step(frames, total.max(frames))?))?;
        output.write_all(&encoded.bytes)?;
        output.finish()?;
        Ok(encoded)
    }

    /// The files that an output must not replace.
    pub fn inputs<'a>(&'a self, encoding: &'a Encoding) -> Vec<&'a Path> {
        let listed = encoding.views.iter().flat_map(PictureInput::images);
        self.input.iter().chain(&self.second_view).chain(listed).map(PathBuf::as_path).collect()
    }
}

impl Encoding {
    /// How many frames there will be, or about, if that can be known.
    pub fn expected_frames(&self) -> Option<u64> {
        self.views[0].expected.into_iter().chain(self.max_frames).min()
    }

    /// After each frame, `watch` gets the number taken so far and the pictures that have been coded
    /// since.
    pub fn run(
        mut self,
        mut watch: impl FnMut(u64, Vec<Reconstruction>) -> Result<()>,
    ) -> Result<Encoded> {
        let mut frames = 0;
        while self.max_frames != Some(frames)
            && let Some(pictures) = self.next_pictures(frames)?
        {
            frames += 1;
            let views: Vec<&[u16]> = pictures.iter().map(Vec::as_slice).collect();
            let coded = self.encoder.push(&views)?;
            watch(frames, coded)?;
        }
        let (last, bytes) = self.encoder.finish()?;
        watch(frames, last)?;
        Ok(Encoded { bytes, frames, frame_rate: self.source.frame_rate })
    }

    /// The next picture of every view, if there is one.
    fn next_pictures(&mut self, number: u64) -> Result<Option<Vec<Vec<u16>>>> {
        let mut pictures = Vec::new();
        for view in &mut self.views {
            if let Some(picture) = view.read_picture()? {
                pictures.push(picture);
            }
        }
        if pictures.is_empty() {
            return Ok(None);
        }
        ensure!(pictures.len() == self.views.len(), "frame {number}: only one view has it");
        Ok(Some(pictures))
    }
}

impl Encoded {
    /// "encoded 49 frames in 1200 bytes, 4.9 kbit/s".
    pub fn describe(&self) -> String {
        const KBIT_PER_BYTE: f64 = 8e-3;

        let Ratio { numerator, denominator } = self.frame_rate;
        let seconds = self.frames as f64 * f64::from(denominator) / f64::from(numerator);
        let rate = self.bytes.len() as f64 * KBIT_PER_BYTE / seconds;
        let frames = count(self.frames, "frame");
        let size = count(self.bytes.len() as u64, "byte");
        format!("encoded {frames} in {size}, {rate:.1} kbit/s")
    }
}

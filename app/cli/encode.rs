//! `nalyze encode`

use std::io::Write;
use std::num::{NonZeroU32, NonZeroU64};
use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::builder::PossibleValuesParser;
use nalyze_codec::{ChromaFormat, FrameRate, LayerId, Rate, RateMode, Ratio, SourceFormat};

use super::args::Threads;
use super::encode_dsc;
use super::terminal::{self, Exit, say};
use super::what_if::{amount, frame_rate};
use crate::encoding::{self, Recipe};
use crate::presets;
use crate::video::{self, PixelFormat, VideoFormat, VideoWriter};
use crate::wording::count;

#[derive(clap::Args)]
pub struct Args {
    /// A Y4M or raw file, "-" for standard input, or PNG images or a folder of them
    #[arg(required = true, value_name = "IN")]
    input: Vec<PathBuf>,
    /// Write the stream here, or with "-" to standard output
    #[arg(short, long, value_name = "PATH")]
    output: PathBuf,
    /// Code at a constant QP [default: 27]
    #[arg(long, value_name = "N", allow_negative_numbers = true, conflicts_with = "bit_rate")]
    qp: Option<i8>,
    /// Code for this rate in bit/s, such as 2500000, 2500k or 2.5M
    #[arg(long, value_name = "RATE", value_parser = amount)]
    bit_rate: Option<NonZeroU64>,
    /// Keep the rate constant, with filler data
    #[arg(long, requires = "bit_rate")]
    cbr: bool,
    /// The settings to start from
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(presets::names()))]
    preset: Option<String>,
    /// Settings in RON. They override the preset's, and flags override them
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The distance between IDR pictures
    #[arg(long, value_name = "N")]
    keyint: Option<u32>,
    /// Stop after so many frames
    #[arg(long, value_name = "N")]
    frames: Option<NonZeroU64>,
    /// Write the pictures that a decoder will give: as Y4M if the name ends in .y4m, else raw
    #[arg(long, value_name = "FILE")]
    recon: Option<PathBuf>,
    /// The layer of those pictures [default: the highest]
    #[arg(long, value_name = "ID", requires = "recon")]
    recon_layer: Option<u8>,
    /// The second view of an MV-HEVC stream, in the format of the first
    #[arg(long, value_name = "IN")]
    second_view: Option<PathBuf>,
    /// The size of raw input, such as 1920x1080
    #[arg(long, value_name = "WxH", value_parser = video::parse_size)]
    size: Option<(NonZeroU32, NonZeroU32)>,
    /// The format of raw input, such as yuv420p10le
    #[arg(long, value_name = "NAME", default_value = "yuv420p", requires = "size")]
    pixel_format: PixelFormat,
    /// Pictures a second, such as 25, 29.97 or 30000/1001 [default: the Y4M header's, or 25]
    #[arg(long, value_name = "FPS", value_parser = frame_rate)]
    frame_rate: Option<FrameRate>,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    dsc: encode_dsc::Args,
}

impl Args {
    fn raw(&self) -> Option<SourceFormat> {
        self.size.map(|(width, height)| self.pixel_format.at_size(width.get(), height.get()))
    }

    fn dsc_job(&self) -> Result<encode_dsc::Job<'_>> {
        for (flag, is_given) in [
            ("--qp", self.qp.is_some()),
            ("--bit-rate", self.bit_rate.is_some()),
            ("--preset", self.preset.is_some()),
            ("--config", self.config.is_some()),
            ("--keyint", self.keyint.is_some()),
            ("--recon", self.recon.is_some()),
            ("--second-view", self.second_view.is_some()),
            ("--frame-rate", self.frame_rate.is_some()),
            ("--frames above 1", self.frames.is_some_and(|frames| frames.get() > 1)),
        ] {
            ensure!(!is_given, "{flag} is for H.265, and the output is DSC");
        }
        let raw = self.raw();
        let takes_first = self.frames.is_some();
        let threads = self.threads.count;
        Ok(encode_dsc::Job { input: &self.input, output: &self.output, raw, takes_first, threads })
    }

    fn recipe(&self) -> Result<Recipe> {
        let mut config = presets::load(self.preset.as_deref(), self.config.as_deref())?;
        if let Some(qp) = self.qp {
            config.rate = Rate::Qp(qp);
        }
        if let Some(rate) = self.bit_rate {
            config.rate =
                encoding::bit_rate(config.rate, rate.get(), self.cbr.then_some(RateMode::Cbr));
        }
        config.keyint = self.keyint.unwrap_or(config.keyint);
        Ok(Recipe {
            input: self.input.clone(),
            second_view: self.second_view.clone(),
            raw: self.raw(),
            frame_rate: self
                .frame_rate
                .map(|it| Ratio { numerator: it.pictures.get(), denominator: it.seconds.get() }),
            frames: self.frames,
            config,
        })
    }
}

pub fn run(args: &Args) -> Result<Exit> {
    if args.dsc.is_chosen(&args.output)? {
        return encode_dsc::run(&args.dsc, &args.dsc_job()?);
    }
    let recipe = args.recipe()?;
    let encoding = recipe.open(args.threads.count)?;
    let source = encoding.source;
    let layers = encoding.layers;
    let shown = LayerId(args.recon_layer.unwrap_or(layers as u8 - 1));
    ensure!(
        usize::from(shown.0) < layers,
        "--recon-layer: the stream has {}",
        count(layers as u64, "layer")
    );

    let mut inputs = recipe.inputs(&encoding);
    inputs.extend(args.config.as_deref());
    let mut output = terminal::binary_output(&args.output, &inputs)?;
    let mut recon =
        args.recon.as_deref().map(|path| terminal::binary_output(path, &inputs)).transpose()?;
    ensure!(
        !recon.as_ref().is_some_and(|it| it.is_same_as(&output)),
        "--recon and --output are the same file"
    );
    let format = args.recon.as_deref().map_or(VideoFormat::Raw, VideoFormat::of_path);
    let mut writer = VideoWriter::new(format, Some(source.frame_rate), source.sample_aspect_ratio);

    let counter = terminal::counter("Encoding", encoding.expected_frames());
    let encoded = encoding.run(|frames, pictures| {
        counter.set_position(frames);
        let Some(recon) = &mut recon else { return Ok(()) };
        Ok(pictures
            .iter()
            .filter(|it| it.layer == shown)
            .try_for_each(|it| writer.write(&it.frame, recon))?)
    })?;
    drop(counter);
    output.write_all(&encoded.bytes)?;
    output.flush()?;
    recon.map_or(Ok(()), |recon| recon.finish())?;
    output.finish()?;
    say(encoded.describe());
    conversions(&source).for_each(say);
    Ok(Exit::Success)
}

/// What Main and Main 10 cannot keep of a source.
fn conversions(source: &SourceFormat) -> impl Iterator<Item = String> {
    let [width, height] = [source.width, source.height].map(|side| side.next_multiple_of(2));
    let changes = [
        (
            (width, height) != (source.width, source.height),
            format!("4:2:0 has even sizes, so the pictures are {width}x{height}"),
        ),
        (
            source.chroma != ChromaFormat::Yuv420,
            format!("the input's {} is coded as 4:2:0", source.chroma),
        ),
        (
            source.bit_depth > 10,
            format!("the input's {} bits are more than are coded", source.bit_depth),
        ),
    ];
    changes.into_iter().filter_map(|(applies, message)| applies.then_some(message))
}

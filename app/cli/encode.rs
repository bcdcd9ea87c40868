//! `nalyze encode`

use std::io::Write;
use std::num::{NonZeroU32, NonZeroU64};
use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::builder::PossibleValuesParser;
use nalyze_codec::{ChromaFormat, FrameRate, LayerId, Rate, RateMode, Ratio, SourceFormat};

use super::args::ThreadArgs;
use super::encode_dsc::{self, DscArgs, DscRequest};
use super::standard;
use super::terminal::{self, Exit, say};
use super::what_if::{amount, frame_rate};
use crate::encoding::{self, Encoded, Encoding, Recipe};
use crate::output::Destination;
use crate::presets;
use crate::video::{self, FrameWriter, PixelFormat, VideoFormat};
use crate::wording::count;

#[derive(clap::Args)]
pub struct EncodeArgs {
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
    threads: ThreadArgs,
    #[command(flatten)]
    dsc: DscArgs,
}

impl EncodeArgs {
    fn raw(&self) -> Option<SourceFormat> {
        self.size.map(|(width, height)| self.pixel_format.at_size(width.get(), height.get()))
    }

    fn dsc_request(&self) -> Result<DscRequest<'_>> {
        let h265_flags = [
            ("--qp", self.qp.is_some()),
            ("--bit-rate", self.bit_rate.is_some()),
            ("--preset", self.preset.is_some()),
            ("--config", self.config.is_some()),
            ("--keyint", self.keyint.is_some()),
            ("--recon", self.recon.is_some()),
            ("--second-view", self.second_view.is_some()),
            ("--frame-rate", self.frame_rate.is_some()),
            ("--frames above 1", self.frames.is_some_and(|frames| frames.get() > 1)),
        ];
        for (flag, is_given) in h265_flags {
            ensure!(!is_given, "{flag} is for H.265, and the output is DSC");
        }
        Ok(DscRequest {
            input: &self.input,
            output: &self.output,
            raw: self.raw(),
            takes_first: self.frames.is_some(),
            threads: self.threads.count,
        })
    }

    fn recipe(&self) -> Result<Recipe> {
        let mut config = presets::load(self.preset.as_deref(), self.config.as_deref())?;
        if let Some(qp) = self.qp {
            config.rate = Rate::Qp(qp);
        }
        if let Some(rate) = self.bit_rate {
            let mode = self.cbr.then_some(RateMode::Cbr);
            config.rate = encoding::bit_rate(config.rate, rate.get(), mode);
        }
        if let Some(keyint) = self.keyint {
            config.keyint = keyint;
        }
        let as_ratio = |rate: FrameRate| Ratio {
            numerator: rate.pictures.get(),
            denominator: rate.seconds.get(),
        };
        Ok(Recipe {
            input: self.input.clone(),
            second_view: self.second_view.clone(),
            raw: self.raw(),
            frame_rate: self.frame_rate.map(as_ratio),
            frames: self.frames,
            config,
        })
    }

    /// The layer whose pictures `--recon` gets.
    fn recon_layer(&self, layers: usize) -> Result<LayerId> {
        let layer = self.recon_layer.unwrap_or(layers as u8 - 1);
        let all = count(layers as u64, "layer");
        ensure!(usize::from(layer) < layers, "--recon-layer: the stream has {all}");
        Ok(LayerId(layer))
    }
}

pub fn run(args: &EncodeArgs) -> Result<Exit> {
    match standard::dsc_settings(&args.dsc, &args.output)? {
        Some(settings) => encode_dsc::run(settings, &args.dsc_request()?),
        None => run_h265(args),
    }
}

fn run_h265(args: &EncodeArgs) -> Result<Exit> {
    let recipe = args.recipe()?;
    let encoding = recipe.open(args.threads.count)?;
    let source = encoding.source;
    let recon_layer = args.recon_layer(encoding.layers)?;

    let mut inputs = recipe.inputs(&encoding);
    inputs.extend(args.config.as_deref());
    let mut output = terminal::binary_output(&args.output, &inputs)?;
    let mut recon = None;
    if let Some(path) = &args.recon {
        let file = terminal::binary_output(path, &inputs)?;
        ensure!(!file.is_same_as(&output), "--recon and --output are the same file");
        recon = Some((file, VideoFormat::of_path(path)));
    }

    let recon_writer = recon.as_mut().map(|(file, format)| {
        FrameWriter::new(file, *format, Some(source.frame_rate), source.sample_aspect_ratio)
    });
    let encoded = encode(encoding, recon_writer, recon_layer)?;

    // Neither file appears before the bytes of both are written.
    output.write_all(&encoded.bytes)?;
    output.flush()?;
    if let Some((file, _)) = recon {
        file.finish()?;
    }
    output.finish()?;

    say(encoded.describe());
    tell_conversions(&source);
    Ok(Exit::Success)
}

/// Runs the encoder with a progress bar, and writes the reconstructed pictures of one layer.
fn encode(
    encoding: Encoding,
    mut recon: Option<FrameWriter<&mut Destination>>,
    recon_layer: LayerId,
) -> Result<Encoded> {
    let counter = terminal::counter("Encoding", encoding.expected_frames());
    encoding.run(|frames, pictures| {
        counter.set_position(frames);
        if let Some(recon) = &mut recon {
            for picture in pictures.iter().filter(|picture| picture.layer == recon_layer) {
                recon.write(&picture.frame)?;
            }
        }
        Ok(())
    })
}

/// Says what Main and Main 10 cannot keep of a source.
fn tell_conversions(source: &SourceFormat) {
    const MAX_CODED_BIT_DEPTH: u8 = 10;

    let width = source.width.next_multiple_of(2);
    let height = source.height.next_multiple_of(2);
    if width != source.width || height != source.height {
        say(format_args!("4:2:0 has even sizes, so the pictures are {width}x{height}"));
    }
    if source.chroma != ChromaFormat::Yuv420 {
        say(format_args!("the input's {} is coded as 4:2:0", source.chroma));
    }
    if source.bit_depth > MAX_CODED_BIT_DEPTH {
        say(format_args!("the input's {} bits are more than are coded", source.bit_depth));
    }
}

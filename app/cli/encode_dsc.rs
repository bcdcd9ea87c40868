//! `nalyze encode`, to a `.dsc` file.

use std::io::Write;
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;
use nalyze_codec::{
    ChromaFormat, DscConfig, DscSampling, DscVersion, FlatnessDetector, SourceFormat, Stream,
};

use super::terminal::{self, Exit, say, with_progress};
use crate::video::{self, PictureInput};
use crate::wording::{self, count};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum DetectorChoice {
    /// DSC's own: by the range of the samples
    Minmax,
    /// By the fall of the complexity, as in ES 2 702 213
    Complexity,
    /// Signal no flatness
    Off,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum VersionChoice {
    #[value(name = "1.1")]
    V1_1,
    #[value(name = "1.2")]
    V1_2,
}

#[derive(clap::Args, Default, PartialEq)]
#[group(id = "dsc")]
#[command(next_help_heading = "DSC (with --bpp, or an output named .dsc)")]
pub struct DscArgs {
    /// Bits a pixel, in steps of 1/16 [default: 8; 7 for native 4:2:2; 6 for 4:2:0]
    #[arg(long, value_name = "N")]
    pub bpp: Option<f64>,
    /// What finds the flat groups, in which the QP drops [default: minmax]
    #[arg(long, value_name = "DETECTOR")]
    flatness: Option<DetectorChoice>,
    /// For --flatness complexity: the floor, and T1, T2 and T3 in percent [default: 4,2,3,10]
    #[arg(long, value_name = "F,T1,T2,T3", value_parser = parse_thresholds)]
    flatness_thresholds: Option<[u32; 4]>,
    /// The version of DSC [default: 1.2]
    #[arg(long, value_name = "VERSION")]
    dsc_version: Option<VersionChoice>,
    /// The size of a slice [default: at most 2560 wide, and about 108 high]
    #[arg(long, value_name = "WxH", value_parser = video::parse_size)]
    slice: Option<(NonZeroU32, NonZeroU32)>,
    /// Bits a component: 8, 10, 12, 14 or 16 [default: the input's]
    #[arg(long, value_name = "N")]
    bit_depth: Option<u8>,
    /// Bits a component in the line buffer [default: enough to lose nothing]
    #[arg(long, value_name = "N")]
    line_buffer: Option<u8>,
    /// Leave out block prediction, which not every display has
    #[arg(long)]
    no_block_prediction: bool,
    /// Code 4:2:2 input as 4:4:4, as version 1.1 always does
    #[arg(long = "simple-422")]
    simple_422: bool,
    /// Let chunks be shorter than the rate allows
    #[arg(long)]
    vbr: bool,
}

fn parse_thresholds(text: &str) -> Result<[u32; 4]> {
    let numbers: Option<Vec<u32>> = text.split(',').map(|number| number.parse().ok()).collect();
    let thresholds = numbers.and_then(|numbers| numbers.try_into().ok());
    thresholds.context("expected four whole numbers, such as 12,20,15,40")
}

/// Those arguments of `encode` that are not for one standard alone.
pub struct DscRequest<'a> {
    pub input: &'a [PathBuf],
    pub output: &'a Path,
    pub raw: Option<SourceFormat>,
    /// Whether the user has asked for the first picture alone.
    pub takes_first: bool,
    pub threads: Option<NonZeroUsize>,
}

impl DscArgs {
    fn config(&self, chroma: ChromaFormat, is_rgb: bool) -> Result<DscConfig> {
        let version = match self.dsc_version {
            Some(VersionChoice::V1_1) => DscVersion::V1_1,
            Some(VersionChoice::V1_2) | None => DscVersion::V1_2,
        };
        ensure!(
            !self.simple_422 || chroma == ChromaFormat::Yuv422,
            "--simple-422: the input is {chroma}"
        );
        let (sampling, default_bpp) = match chroma {
            _ if is_rgb => (DscSampling::Rgb, 8.),
            ChromaFormat::Yuv444 => (DscSampling::Ycbcr444, 8.),
            ChromaFormat::Yuv422 if self.simple_422 || version == DscVersion::V1_1 => {
                (DscSampling::Simple422, 8.)
            }
            ChromaFormat::Yuv422 => (DscSampling::Native422, 7.),
            ChromaFormat::Yuv420 => (DscSampling::Native420, 6.),
            ChromaFormat::Monochrome => bail!("the input is 4:0:0, which DSC does not have"),
        };
        let mut config = DscConfig::new(sampling, self.bpp.unwrap_or(default_bpp));
        config.version = version;
        config.bit_depth = self.bit_depth;
        config.line_buffer_depth = self.line_buffer;
        config.slice_width = self.slice.map(|(width, _)| width.get());
        config.slice_height = self.slice.map(|(_, height)| height.get());
        config.has_block_prediction = !self.no_block_prediction;
        config.is_vbr = self.vbr;
        config.flatness = self.detector()?;
        Ok(config)
    }

    fn detector(&self) -> Result<FlatnessDetector> {
        let mut thresholds = FlatnessDetector::tuned_thresholds();
        if let Some([floor, fall, flat, complex]) = self.flatness_thresholds {
            ensure!(
                self.flatness == Some(DetectorChoice::Complexity),
                "--flatness-thresholds needs --flatness complexity"
            );
            thresholds.floor = floor;
            thresholds.fall_percent = fall;
            thresholds.flat_percent = flat;
            thresholds.complex_percent = complex;
        }
        Ok(match self.flatness {
            None | Some(DetectorChoice::Minmax) => FlatnessDetector::MinMax,
            Some(DetectorChoice::Complexity) => FlatnessDetector::Complexity(thresholds),
            Some(DetectorChoice::Off) => FlatnessDetector::Off,
        })
    }
}

pub fn run(args: &DscArgs, request: &DscRequest) -> Result<Exit> {
    let mut input = PictureInput::open(request.input, request.raw)?;
    let paths = request.input.iter().chain(input.images());
    let paths: Vec<&Path> = paths.map(PathBuf::as_path).collect();
    let mut output = terminal::binary_output(request.output, &paths)?;
    let is_rgb = !input.images().is_empty();
    let config = args.config(input.format.chroma, is_rgb)?;
    let (source, samples) = read_only_picture(&mut input, request.takes_first)?;

    let bytes = with_progress("Encoding", |progress| {
        nalyze_codec::encode_dsc(&config, &source, &samples, request.threads, progress)
    })?;
    output.write_all(&bytes)?;
    output.finish()?;

    let info = Stream::from_bytes("", bytes)?.info();
    let coding = info.dsc.as_ref().map(wording::dsc::coding).unwrap_or_default();
    say(format_args!("encoded 1 picture in {}: {coding}", count(info.size_bytes, "byte")));
    Ok(Exit::Success)
}

/// An image is read as RGB. A second picture is an error, unless the user has asked for the first.
fn read_only_picture(
    input: &mut PictureInput,
    takes_first: bool,
) -> Result<(SourceFormat, Vec<u16>)> {
    const ONE_PICTURE: &str =
        "a .dsc file holds one picture, and the input has more; --frames 1 takes the first";

    if let [first, others @ ..] = input.images() {
        ensure!(takes_first || others.is_empty(), ONE_PICTURE);
        return video::rgb::read(first);
    }
    let samples = input.read_picture()?.context("the input has no picture")?;
    ensure!(takes_first || input.read_picture()?.is_none(), ONE_PICTURE);
    Ok((input.format, samples))
}

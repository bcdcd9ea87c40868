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
use crate::video::{self, VideoReader};
use crate::wording::{self, count};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Detector {
    /// DSC's own: by the range of the samples
    Minmax,
    /// By the fall of the complexity, as in ES 2 702 213
    Complexity,
    /// Signal no flatness
    Off,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Version {
    #[value(name = "1.1")]
    V1_1,
    #[value(name = "1.2")]
    V1_2,
}

#[derive(clap::Args, Default, PartialEq)]
#[group(id = "dsc")]
#[command(next_help_heading = "DSC (with --bpp, or an output named .dsc)")]
pub struct Args {
    /// Bits a pixel, in steps of 1/16 [default: 8; 7 for native 4:2:2; 6 for 4:2:0]
    #[arg(long, value_name = "N")]
    bpp: Option<f64>,
    /// What finds the flat groups, in which the QP drops [default: minmax]
    #[arg(long, value_name = "DETECTOR")]
    flatness: Option<Detector>,
    /// For --flatness complexity: the floor, and T1, T2 and T3 in percent [default: 4,2,3,10]
    #[arg(long, value_name = "F,T1,T2,T3", value_parser = parse_thresholds)]
    flatness_thresholds: Option<[u32; 4]>,
    /// The version of DSC [default: 1.2]
    #[arg(long, value_name = "VERSION")]
    dsc_version: Option<Version>,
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
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .context("expected four whole numbers, such as 12,20,15,40")
}

/// What `encode` takes for either standard.
pub struct Job<'a> {
    pub input: &'a [PathBuf],
    pub output: &'a Path,
    pub raw: Option<SourceFormat>,
    /// Whether the user has asked for the first picture alone.
    pub takes_first: bool,
    pub threads: Option<NonZeroUsize>,
}

impl Args {
    /// Whether DSC is to be written. It is an error to give its settings for H.265.
    pub fn is_chosen(&self, output: &Path) -> Result<bool> {
        let is_chosen = self.bpp.is_some() || video::has_extension(output, "dsc");
        ensure!(
            is_chosen || *self == Self::default(),
            "a setting is for DSC: give --bpp, or name the output .dsc"
        );
        Ok(is_chosen)
    }

    fn config(&self, chroma: ChromaFormat, is_rgb: bool) -> Result<DscConfig> {
        let version = if self.dsc_version == Some(Version::V1_1) {
            DscVersion::V1_1
        } else {
            DscVersion::V1_2
        };
        ensure!(
            !self.simple_422 || chroma == ChromaFormat::Yuv422,
            "--simple-422: the input is {chroma}"
        );
        let (sampling, usual_rate) = match chroma {
            _ if is_rgb => (DscSampling::Rgb, 8.),
            ChromaFormat::Yuv444 => (DscSampling::Ycbcr444, 8.),
            ChromaFormat::Yuv422 if self.simple_422 || version == DscVersion::V1_1 => {
                (DscSampling::Simple422, 8.)
            }
            ChromaFormat::Yuv422 => (DscSampling::Native422, 7.),
            ChromaFormat::Yuv420 => (DscSampling::Native420, 6.),
            ChromaFormat::Monochrome => bail!("the input is 4:0:0, which DSC does not have"),
        };
        let mut config = DscConfig::new(sampling, self.bpp.unwrap_or(usual_rate));
        config.version = version;
        config.bit_depth = self.bit_depth;
        config.line_buffer_depth = self.line_buffer;
        (config.slice_width, config.slice_height) =
            self.slice.map(|(w, h)| (w.get(), h.get())).unzip();
        config.has_block_prediction = !self.no_block_prediction;
        config.is_vbr = self.vbr;
        config.flatness = self.detector()?;
        Ok(config)
    }

    fn detector(&self) -> Result<FlatnessDetector> {
        let mut it = FlatnessDetector::tuned_thresholds();
        if let Some(thresholds) = self.flatness_thresholds {
            ensure!(
                self.flatness == Some(Detector::Complexity),
                "--flatness-thresholds needs --flatness complexity"
            );
            [it.floor, it.fall_percent, it.flat_percent, it.complex_percent] = thresholds;
        }
        Ok(match self.flatness {
            None | Some(Detector::Minmax) => FlatnessDetector::MinMax,
            Some(Detector::Complexity) => FlatnessDetector::Complexity(it),
            Some(Detector::Off) => FlatnessDetector::Off,
        })
    }
}

pub fn run(args: &Args, job: &Job) -> Result<Exit> {
    const ONE_PICTURE: &str =
        "a .dsc file holds one picture, and the input has more; --frames 1 takes the first";
    let mut reader = VideoReader::open(job.input, job.raw)?;
    let inputs: Vec<&Path> = job.input.iter().chain(reader.files()).map(PathBuf::as_path).collect();
    let mut output = terminal::binary_output(job.output, &inputs)?;
    let config = args.config(reader.format.chroma, !reader.files().is_empty())?;
    let (source, samples) = match reader.files() {
        [first, others @ ..] => {
            ensure!(job.takes_first || others.is_empty(), ONE_PICTURE);
            video::rgb::read(first)?
        }
        [] => {
            let samples = reader.next()?.context("the input has no picture")?;
            ensure!(job.takes_first || reader.next()?.is_none(), ONE_PICTURE);
            (reader.format, samples)
        }
    };
    let encode =
        |progress: &_| nalyze_codec::encode_dsc(&config, &source, &samples, job.threads, progress);
    let bytes = with_progress("Encoding", encode)?;
    output.write_all(&bytes)?;
    output.finish()?;
    let info = Stream::from_bytes("", bytes)?.info();
    let coding = info.dsc.as_ref().map(wording::dsc::coding).unwrap_or_default();
    say(format_args!("encoded 1 picture in {}: {coding}", count(info.size_bytes, "byte")));
    Ok(Exit::Success)
}

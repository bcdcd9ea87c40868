//! `nalyze compare`

use std::io::Write;
use std::num::NonZeroU32;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ValueEnum;
use nalyze_codec::{DecodeOptions, LayerId, TrackId};

use super::args::{ReadingArgs, ThreadArgs, layer_parser, parse_track};
use super::terminal::{self, Exit, with_progress};
use crate::compare::{Clip, Comparison};
use crate::source::Source;
use crate::video::{self, PixelFormat};

#[derive(Clone, Copy, Default, ValueEnum)]
enum CompareFormat {
    #[default]
    Text,
    Csv,
}

#[derive(clap::Args)]
pub struct CompareArgs {
    /// A stream, a .y4m file, raw video named .yuv, or for RGB a .png image
    a: PathBuf,
    /// What to compare it with, of the same kinds
    b: PathBuf,
    /// A line a picture and a summary, or a table
    #[arg(long, value_enum, default_value_t)]
    format: CompareFormat,
    /// Write the result here instead of to standard output
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    #[command(flatten)]
    reading: ReadingArgs,
    /// The layer of A [default: the highest output layer that can be decoded]
    #[arg(long, value_name = "ID", value_parser = layer_parser())]
    layer: Option<u8>,
    /// The layer of B [default: that of A if B has it, else as for A]
    #[arg(long, value_name = "ID", value_parser = layer_parser())]
    layer_b: Option<u8>,
    /// The pictures of B's external base layer; --base-layer, --track and --init are for A
    #[arg(long, value_name = "FILE")]
    base_layer_b: Option<PathBuf>,
    /// The track of B [default: the first H.265 track]
    #[arg(long, value_name = "ID", value_parser = parse_track)]
    track_b: Option<TrackId>,
    /// The initialization segment of B
    #[arg(long, value_name = "FILE")]
    init_b: Option<PathBuf>,
    /// The size of raw video, such as 1920x1080 [default for B: that of A, with its format]
    #[arg(long, value_name = "WxH", value_parser = video::parse_size)]
    size: Option<(NonZeroU32, NonZeroU32)>,
    /// The format of raw video, such as yuv420p10le
    #[arg(long, value_name = "NAME", default_value = "yuv420p", requires = "size")]
    pixel_format: PixelFormat,
    /// Exit with 1 unless both have the same pictures
    #[arg(long)]
    exact: bool,
    #[command(flatten)]
    threads: ThreadArgs,
}

impl CompareArgs {
    fn sources(&self) -> [Source; 2] {
        let b = ReadingArgs {
            track: self.track_b,
            init: self.init_b.clone(),
            base_layer: self.base_layer_b.clone(),
        };
        [self.reading.source(&self.a), b.source(&self.b)]
    }

    fn clips(&self, [source_a, source_b]: &[Source; 2]) -> Result<(Clip, Clip)> {
        let raw =
            self.size.map(|(width, height)| self.pixel_format.at_size(width.get(), height.get()));
        let mut options = DecodeOptions::default();
        options.layer = self.layer.map(LayerId);
        options.threads = self.threads.count;
        let a = with_progress("Reading", |progress| Clip::open(source_a, raw, &options, progress))?;
        let mut b = with_progress("Reading", |progress| a.open_other(source_b, raw, progress))?;

        ensure!(
            self.layer.is_none() || matches!(a, Clip::Stream(..)),
            "--layer: A is not a stream"
        );
        if let Clip::Stream(_, options) = &mut b {
            options.layer = self.layer_b.map(LayerId).or(options.layer);
            options.threads = self.threads.count;
        } else {
            ensure!(self.layer_b.is_none(), "--layer-b: B is not a stream");
        }
        Ok((a, b))
    }
}

pub fn run(args: &CompareArgs) -> Result<Exit> {
    let sources = args.sources();
    let inputs: Vec<_> = sources.iter().flat_map(Source::paths).collect();
    let mut output = terminal::text_output(args.output.as_deref(), &inputs)?;
    let (a, b) = args.clips(&sources)?;
    let comparison = with_progress("Comparing", |progress| Comparison::of(&a, &b, progress))?;
    match args.format {
        CompareFormat::Csv => {
            comparison.write_csv(&mut output)?;
            terminal::say(comparison.describe());
        }
        CompareFormat::Text => write_text(&comparison, &mut output)?,
    }
    output.finish()?;
    let differs = comparison.divergence.is_some() || comparison.longer.is_some();
    Ok(if args.exact && differs { Exit::Violation } else { Exit::Success })
}

fn write_text(comparison: &Comparison, output: &mut impl Write) -> Result<()> {
    for (number, score) in comparison.scores.iter().enumerate() {
        writeln!(output, "{number:>6}  {}", score.describe())?;
    }
    writeln!(output, "  mean  {}", comparison.mean().describe())?;
    writeln!(output, "{}", comparison.describe())?;
    if let Some(divergence) = comparison.divergence {
        writeln!(output, "First difference: {}", divergence.describe())?;
    }
    Ok(())
}

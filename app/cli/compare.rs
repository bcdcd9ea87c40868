//! `nalyze compare`

use std::io::Write;
use std::num::NonZeroU32;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::ValueEnum;
use nalyze_codec::{DecodeOptions, LayerId, TrackId};

use super::args::{Reading, Threads, parse_track};
use super::terminal::{self, Exit, with_progress};
use crate::compare::{Clip, Comparison};
use crate::source::Source;
use crate::video::{self, PixelFormat};

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    #[default]
    Text,
    Csv,
}

#[derive(clap::Args)]
pub struct Args {
    /// A stream, a .y4m file, raw video named .yuv, or for RGB a .png image
    a: PathBuf,
    /// What to hold it against, of the same kinds
    b: PathBuf,
    /// A line a picture and a summary, or a table
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Write the result here instead of to standard output
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    /// The layer of A [default: the highest output layer that can be decoded]
    #[arg(long, value_name = "ID", value_parser = clap::value_parser!(u8).range(..=62))]
    layer: Option<u8>,
    /// The layer of B [default: that of A if B has it, else as for A]
    #[arg(long, value_name = "ID", value_parser = clap::value_parser!(u8).range(..=62))]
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
    threads: Threads,
}

impl Args {
    fn sources(&self) -> [Source; 2] {
        let b = Reading {
            track: self.track_b,
            init: self.init_b.clone(),
            base_layer: self.base_layer_b.clone(),
        };
        [self.reading.of(&self.a), b.of(&self.b)]
    }

    fn clips(&self, [source_a, source_b]: &[Source; 2]) -> Result<(Clip, Clip)> {
        let raw =
            self.size.map(|(width, height)| self.pixel_format.at_size(width.get(), height.get()));
        let mut options = DecodeOptions::default();
        options.layer = self.layer.map(LayerId);
        options.threads = self.threads.count;
        let a = with_progress("Reading", |progress| Clip::open(source_a, raw, &options, progress))?;
        let mut b = with_progress("Reading", |progress| a.open_other(source_b, raw, progress))?;
        match (&a, &mut b) {
            (Clip::Video { .. } | Clip::Image(_), _) if self.layer.is_some() => {
                bail!("--layer: A is not a stream")
            }
            (_, Clip::Video { .. } | Clip::Image(_)) if self.layer_b.is_some() => {
                bail!("--layer-b: B is not a stream")
            }
            (_, Clip::Stream(_, options)) => {
                options.layer = self.layer_b.map(LayerId).or(options.layer);
                options.threads = self.threads.count;
            }
            _ => {}
        }
        Ok((a, b))
    }
}

pub fn run(args: &Args) -> Result<Exit> {
    let sources = args.sources();
    let inputs: Vec<_> = sources.iter().flat_map(Source::paths).collect();
    let mut output = terminal::text_output(args.output.as_deref(), &inputs)?;
    let (a, b) = args.clips(&sources)?;
    let comparison = with_progress("Comparing", |progress| Comparison::of(&a, &b, progress))?;
    match args.format {
        Format::Csv => {
            comparison.write_csv(&mut output)?;
            terminal::say(comparison.describe());
        }
        Format::Text => write_text(&comparison, &mut output)?,
    }
    output.finish()?;
    let differs = comparison.divergence.is_some() || comparison.longer.is_some();
    Ok(if args.exact && differs { Exit::Violation } else { Exit::Success })
}

fn write_text(comparison: &Comparison, output: &mut impl Write) -> Result<()> {
    for (number, score) in comparison.scores.iter().enumerate() {
        writeln!(output, "{number:>6}  {}", score.describe())?;
    }
    writeln!(output, "  mean  {}\n{}", comparison.mean().describe(), comparison.describe())?;
    if let Some(divergence) = comparison.divergence {
        writeln!(output, "First difference: {}", divergence.describe())?;
    }
    Ok(())
}

//! The arguments that several subcommands take.

use std::num::{NonZeroUsize, ParseIntError};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::builder::TypedValueParser;
use clap::{Args, ValueEnum};
use nalyze_codec::{
    AccessUnitId, CheckOptions, ContainerInfo, DecodeOptions, Frame, LayerId, OlsId, OpenOptions,
    PictureId, Stream, TestId, TrackId,
};

use super::terminal::{say, text_output, with_progress};
use crate::output::Destination;
use crate::source::Source;
use crate::wording;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum ListingFormat {
    #[default]
    Text,
    Json,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum TableFormat {
    #[default]
    Csv,
}

/// How and where to write a table.
#[derive(Args)]
pub struct TableArgs {
    /// The table's format
    #[arg(long, value_enum, default_value_t)]
    pub format: TableFormat,
    /// Write the table here instead of to standard output
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
}

impl TableArgs {
    pub fn create(&self, input: &InputArgs) -> Result<Destination> {
        text_output(self.output.as_deref(), &input.paths())
    }
}

/// What to read of a file, and what goes with it.
#[derive(Args)]
pub struct ReadingArgs {
    /// The track of a container: its id, or its PID in MPEG-TS, decimal or 0x… [default: the first
    /// H.265 track]
    #[arg(long, value_name = "ID", value_parser = parse_track)]
    pub track: Option<TrackId>,
    /// The initialization segment of fragmented MP4, if that is a file of its own
    #[arg(long, value_name = "FILE")]
    pub init: Option<PathBuf>,
    /// The pictures of an external base layer, raw or Y4M
    #[arg(long, value_name = "FILE")]
    pub base_layer: Option<PathBuf>,
}

pub fn parse_track(text: &str) -> Result<TrackId, ParseIntError> {
    let id = match text.strip_prefix("0x") {
        Some(digits) => u32::from_str_radix(digits, 16)?,
        None => text.parse()?,
    };
    Ok(TrackId(id))
}

/// Takes a `nuh_layer_id`. The value 63 is reserved.
pub fn layer_parser() -> impl TypedValueParser<Value = u8> {
    clap::value_parser!(u8).range(..=62)
}

fn thread_parser() -> impl TypedValueParser<Value = NonZeroUsize> {
    let counts = clap::value_parser!(u16).range(1..=256);
    counts.try_map(|count| NonZeroUsize::try_from(usize::from(count)))
}

impl ReadingArgs {
    pub fn source(&self, stream: &Path) -> Source {
        let mut options = OpenOptions::default();
        options.track = self.track;
        options.init_segment = self.init.clone();
        Source::File { path: stream.to_owned(), base_layer: self.base_layer.clone(), options }
    }
}

#[derive(Args)]
pub struct InputArgs {
    /// An H.265 byte stream, MP4, MOV, Matroska or MPEG-TS file, a .dsc file, or "-" for standard
    /// input
    file: PathBuf,
    #[command(flatten)]
    reading: ReadingArgs,
}

impl InputArgs {
    /// Names the other video tracks, if the user left the choice open.
    pub fn open(&self) -> Result<Stream> {
        let stream = open(&self.reading.source(&self.file))?;
        if self.reading.track.is_none()
            && let Some(others) = stream.container().and_then(ContainerInfo::other_video)
        {
            say(format_args!("{others} See --track."));
        }
        Ok(stream)
    }

    /// The files that an output must not replace.
    pub fn paths(&self) -> Vec<&Path> {
        let ReadingArgs { init, base_layer, .. } = &self.reading;
        let paths = [Some(&self.file), base_layer.as_ref(), init.as_ref()];
        paths.into_iter().flatten().map(PathBuf::as_path).collect()
    }
}

pub fn open(source: &Source) -> Result<Stream> {
    with_progress("Reading", |progress| source.open(progress))
}

/// A test by the number that `check` gives it.
pub fn numbered_test(stream: &Stream, number: usize) -> Result<TestId> {
    let mut options = CheckOptions::default();
    options.headers_only = true;
    let tests = with_progress("Checking", |progress| stream.check(&options, progress))?.tests;
    let Some(test) = tests.get(number) else {
        let all = wording::count(tests.len() as u64, "test");
        bail!("there is no test {number}; the stream has {all}, counted from 0");
    };
    Ok(test.id())
}

#[derive(Args)]
pub struct ThreadArgs {
    /// The threads to work on [default: one a core]
    #[arg(long = "threads", id = "threads", value_name = "N", value_parser = thread_parser())]
    pub count: Option<NonZeroUsize>,
}

/// Which layer to decode, and how.
#[derive(Args)]
pub struct DecodingArgs {
    /// The output layer set [default: one that outputs the layer]
    #[arg(long, value_name = "N")]
    ols: Option<u16>,
    /// The layer, by its nuh_layer_id [default: the highest output layer that can be decoded]
    #[arg(long, value_name = "ID", value_parser = layer_parser())]
    layer: Option<u8>,
    #[command(flatten)]
    threads: ThreadArgs,
}

impl DecodingArgs {
    /// Chooses the layer, and says which it is if the user left a choice open.
    pub fn options(&self, stream: &Stream) -> Result<(DecodeOptions, LayerId)> {
        let mut options = DecodeOptions::default();
        options.ols = self.ols.map(OlsId);
        options.layer = self.layer.map(LayerId);
        options.threads = self.threads.count;
        let choice = stream.choose_output(&options)?;
        if self.layer.is_none()
            && let layers @ [_, _, ..] = stream.info().layers.as_slice()
        {
            let mut chosen = format!("layer {}", choice.layer);
            if let Some(ols) = choice.ols {
                chosen += &format!(" of output layer set {ols}");
            }
            let all = wording::list(layers.iter().map(|layer| layer.id));
            say(format_args!("decoding {chosen}; the stream has layers {all} (see --layer)"));
        }
        Ok((options, choice.layer))
    }
}

/// One picture of a layer.
#[derive(Args)]
#[group(multiple = false)]
pub struct PictureChoice {
    /// The picture, counted from 0 in the layer's output order
    #[arg(long, value_name = "N")]
    picture: Option<usize>,
    /// The layer's picture in this access unit, as findings count them
    #[arg(long, value_name = "N")]
    access_unit: Option<u32>,
}

impl PictureChoice {
    pub fn is_given(&self) -> bool {
        self.picture.is_some() || self.access_unit.is_some()
    }

    /// Decodes the picture: by default the first that is output.
    pub fn decode(
        &self,
        stream: &Stream,
        options: &DecodeOptions,
        layer: LayerId,
    ) -> Result<Frame> {
        let id = self.find(stream, options, layer)?;
        let mut browser = stream.browser(options.threads);
        Ok(with_progress("Decoding", |progress| browser.picture(id, progress))?)
    }

    pub fn find(
        &self,
        stream: &Stream,
        options: &DecodeOptions,
        layer: LayerId,
    ) -> Result<PictureId> {
        if let Some(unit) = self.access_unit.map(AccessUnitId) {
            for picture in stream.pictures() {
                if picture.access_unit == unit && picture.layer == layer {
                    return Ok(picture.id);
                }
            }
            bail!("layer {layer} has no picture in access unit {unit}");
        }

        let order = stream.picture_order(options)?;
        let number = self.picture.unwrap_or(0);
        let Some(&id) = order.get(number) else {
            let pictures = wording::count(order.len() as u64, "picture");
            bail!("there is no picture {number}; layer {layer} outputs {pictures}, counted from 0");
        };
        Ok(id)
    }
}

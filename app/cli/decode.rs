//! `nalyze decode`

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use nalyze_codec::{Frame, LayerInfo};

use super::args::{DecodingArgs, InputArgs};
use super::standard::{StandardSupport, refuse};
use super::terminal::{self, Exit, say, with_progress};
use crate::output::Destination;
use crate::video::{FrameWriter, VideoFormat, has_extension, rgb};
use crate::wording::count;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum DecodeFormat {
    Raw,
    Y4m,
    /// For a DSC picture
    Png,
}

#[derive(clap::Args)]
pub struct DecodeArgs {
    #[command(flatten)]
    input: InputArgs,
    /// Write the pictures here, or with "-" to standard output [default: discard them]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// The pictures' format [default: y4m if --output ends in .y4m, for DSC png if it ends in .png,
    /// else raw]
    #[arg(long, requires = "output")]
    format: Option<DecodeFormat>,
    /// Compare the pictures with the hashes that the stream carries
    #[arg(long)]
    verify_hashes: bool,
    #[command(flatten)]
    decoding: DecodingArgs,
}

impl DecodeFormat {
    fn of_path(path: Option<&Path>, support: &StandardSupport) -> Self {
        match path {
            Some(path) if has_extension(path, "y4m") => Self::Y4m,
            Some(path) if has_extension(path, "png") && support.why_no_png.is_none() => Self::Png,
            _ => Self::Raw,
        }
    }
}

/// Where the decoded pictures go.
enum FrameSink<'a> {
    Discard,
    Png(&'a mut Destination),
    Video(FrameWriter<&'a mut Destination>),
}

impl<'a> FrameSink<'a> {
    fn new(
        output: Option<&'a mut Destination>,
        format: DecodeFormat,
        layer: Option<&LayerInfo>,
    ) -> Self {
        let Some(output) = output else { return Self::Discard };
        let format = match format {
            DecodeFormat::Png => return Self::Png(output),
            DecodeFormat::Raw => VideoFormat::Raw,
            DecodeFormat::Y4m => VideoFormat::Y4m,
        };
        let frame_rate = layer.and_then(|layer| layer.frame_rate);
        let sample_aspect_ratio = layer.and_then(|layer| layer.sample_aspect_ratio);
        Self::Video(FrameWriter::new(output, format, frame_rate, sample_aspect_ratio))
    }

    fn write(&mut self, frame: &Frame) -> io::Result<()> {
        match self {
            Self::Discard => Ok(()),
            Self::Png(output) => rgb::write_png(frame, output),
            Self::Video(writer) => writer.write(frame),
        }
    }
}

pub fn run(args: &DecodeArgs) -> Result<Exit> {
    let path = args.output.as_deref();
    let mut output = match path {
        Some(path) => Some(terminal::binary_output(path, &args.input.paths())?),
        None => None,
    };
    let stream = args.input.open()?;
    let (mut options, layer) = args.decoding.options(&stream)?;
    options.verify_hashes = args.verify_hashes;

    let support = StandardSupport::of(&stream);
    let format = args.format.unwrap_or_else(|| DecodeFormat::of_path(path, support));
    if format == DecodeFormat::Png {
        refuse(support.why_no_png)?;
    }
    if args.verify_hashes {
        refuse(support.why_no_hashes)?;
    }

    let layers = stream.info().layers;
    let layer_info = layers.iter().find(|info| info.id == layer);
    let mut sink = FrameSink::new(output.as_mut(), format, layer_info);
    let mut pictures = 0;
    let summary = with_progress("Decoding", |progress| {
        stream.decode(&options, progress, |frame| {
            pictures += 1;
            sink.write(&frame)
        })
    })?;

    let exit = terminal::tell_damage(&summary.findings);
    ensure!(pictures > 0, "{}: layer {layer} has no picture to output", stream.name());
    if args.verify_hashes {
        let decoded = count(summary.pictures_decoded, "picture");
        say(format_args!("{} of {decoded} verified by hash", summary.hashes_verified));
    }
    if let Some(output) = output {
        output.finish()?;
    }
    Ok(exit)
}

//! `nalyze decode`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use nalyze_codec::Frame;

use super::args::{Decoding, Input};
use super::terminal::{self, Exit, say, with_progress};
use crate::video::{self, VideoFormat, VideoWriter};
use crate::wording::count;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Raw,
    Y4m,
    /// For a DSC picture
    Png,
}

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// Write the pictures here, or with "-" to standard output [default: discard them]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// The pictures' format [default: y4m if --output ends in .y4m, for DSC png if it ends in .png,
    /// else raw]
    #[arg(long, requires = "output")]
    format: Option<Format>,
    /// Compare the pictures with the hashes that the stream carries
    #[arg(long)]
    verify_hashes: bool,
    #[command(flatten)]
    decoding: Decoding,
}

pub fn run(args: &Args) -> Result<Exit> {
    let mut output = args
        .output
        .as_ref()
        .map(|path| terminal::binary_output(path, &args.input.paths()))
        .transpose()?;
    let stream = args.input.open()?;
    let (mut options, layer) = args.decoding.options(&stream)?;
    options.verify_hashes = args.verify_hashes;
    let is_named =
        |extension| args.output.as_ref().is_some_and(|path| video::has_extension(path, extension));
    let format = args.format.unwrap_or(match () {
        () if is_named("y4m") => Format::Y4m,
        () if is_named("png") && stream.is_dsc() => Format::Png,
        () => Format::Raw,
    });
    ensure!(
        format != Format::Png || stream.is_dsc(),
        "PNG is for DSC; `nalyze render` saves a picture of H.265"
    );
    ensure!(!args.verify_hashes || !stream.is_dsc(), "--verify-hashes: a DSC picture has no hash");
    let info = stream.info().layers.into_iter().find(|info| info.id == layer);
    let (rate, sample_shape) =
        info.map_or((None, None), |it| (it.frame_rate, it.sample_aspect_ratio));
    let layout = if format == Format::Y4m { VideoFormat::Y4m } else { VideoFormat::Raw };
    let mut writer = VideoWriter::new(layout, rate, sample_shape);

    let mut pictures = 0;
    let take = |frame: Frame| {
        pictures += 1;
        output.as_mut().map_or(Ok(()), |output| match format {
            Format::Png => video::rgb::write_png(&frame, output),
            Format::Raw | Format::Y4m => writer.write(&frame, output),
        })
    };
    let summary = with_progress("Decoding", |progress| stream.decode(&options, progress, take))?;

    let exit = terminal::tell_damage(&summary.findings);
    ensure!(pictures > 0, "{}: layer {layer} has no picture to output", stream.name());
    if args.verify_hashes {
        say(format_args!(
            "{} of {} verified by hash",
            summary.hashes_verified,
            count(summary.pictures_decoded, "picture")
        ));
    }
    output.map_or(Ok(()), |output| output.finish())?;
    Ok(exit)
}

//! `nalyze stats`

use anyhow::Result;

use super::args::{DecodingArgs, InputArgs, PictureChoice, TableArgs, TableFormat};
use super::terminal::{self, Exit, with_progress};
use crate::statistics::BlockStatistics;

#[derive(clap::Args)]
pub struct StatsArgs {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    table: TableArgs,
    #[command(flatten)]
    picture: PictureChoice,
    #[command(flatten)]
    decoding: DecodingArgs,
}

pub fn run(args: &StatsArgs) -> Result<Exit> {
    let mut output = args.table.create(&args.input)?;
    let stream = args.input.open()?;
    let (options, layer) = args.decoding.options(&stream)?;
    let statistics = if args.picture.is_given() {
        BlockStatistics::of_frame(&args.picture.decode(&stream, &options, layer)?)
    } else {
        with_progress("Decoding", |progress| {
            BlockStatistics::of_layer(&stream, &options, progress)
        })?
    };
    match args.table.format {
        TableFormat::Csv => statistics.write_csv(&mut output)?,
    }
    output.finish()?;
    if statistics.is_concealed {
        terminal::say(
            "the stream is damaged, and what is concealed is not counted; `nalyze check` says why",
        );
        return Ok(Exit::Violation);
    }
    Ok(Exit::Success)
}

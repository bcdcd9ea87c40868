//! `nalyze stats`

use anyhow::Result;

use super::args::{Decoding, Input, PictureChoice, Table, TableFormat};
use super::terminal::{self, Exit, with_progress};
use crate::statistics::Statistics;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    table: Table,
    #[command(flatten)]
    picture: PictureChoice,
    #[command(flatten)]
    decoding: Decoding,
}

pub fn run(args: &Args) -> Result<Exit> {
    let mut output = args.table.create(&args.input)?;
    let stream = args.input.open()?;
    let (options, layer) = args.decoding.options(&stream)?;
    let statistics = match args.picture.is_given() {
        true => Statistics::of_frame(&args.picture.decode(&stream, &options, layer)?),
        false => {
            with_progress("Decoding", |progress| Statistics::of_layer(&stream, &options, progress))?
        }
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

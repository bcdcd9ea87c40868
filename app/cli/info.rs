//! `nalyze info`

use std::io::{self, Write};

use anyhow::Result;
use nalyze_codec::StreamInfo;
use serde::Serialize;

use super::args::{InputArgs, ListingFormat};
use super::terminal::Exit;
use crate::output::Destination;
use crate::report::write_json_line;
use crate::wording;

#[derive(clap::Args)]
pub struct InfoArgs {
    #[command(flatten)]
    input: InputArgs,
    /// The listing's format
    #[arg(long, value_enum, default_value_t)]
    format: ListingFormat,
}

/// The version of the JSON layout. Fields may be added without a new one.
const SCHEMA: u32 = 1;

#[derive(Serialize)]
struct InfoListing<'a> {
    schema: u32,
    file: &'a str,
    #[serde(flatten)]
    info: &'a StreamInfo,
}

pub fn run(args: &InfoArgs) -> Result<Exit> {
    let stream = args.input.open()?;
    let file = stream.name();
    let info = &stream.info();
    let mut output = Destination::stdout();
    match args.format {
        ListingFormat::Text => write_text(file, info, &mut output)?,
        ListingFormat::Json => {
            write_json_line(&InfoListing { schema: SCHEMA, file, info }, &mut output)?
        }
    }
    output.finish()?;
    Ok(Exit::Success)
}

fn write_text(file: &str, info: &StreamInfo, output: &mut impl Write) -> io::Result<()> {
    writeln!(output, "{}: {}", wording::printable(file), wording::stream_size(info))?;
    for (title, facts) in wording::stream_facts(info) {
        writeln!(output, "\n{title}")?;
        for (name, value) in facts {
            writeln!(output, "  {name:<14}{value}")?;
        }
    }
    Ok(())
}

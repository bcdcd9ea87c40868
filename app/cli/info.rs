//! `nalyze info`

use std::io::{self, Write};

use anyhow::Result;
use nalyze_codec::StreamInfo;
use serde::Serialize;

use super::args::{Input, ListingFormat};
use super::terminal::Exit;
use crate::output::Output;
use crate::report::write_json_line;
use crate::wording;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The listing's format
    #[arg(long, value_enum, default_value_t)]
    format: ListingFormat,
}

#[derive(Serialize)]
struct Listing<'a> {
    schema: u32,
    file: &'a str,
    #[serde(flatten)]
    info: &'a StreamInfo,
}

pub fn run(args: &Args) -> Result<Exit> {
    let stream = args.input.open()?;
    let file = stream.name();
    let info = &stream.info();
    let mut output = Output::stdout();
    match args.format {
        ListingFormat::Text => write_text(file, info, &mut output)?,
        ListingFormat::Json => write_json_line(&Listing { schema: 1, file, info }, &mut output)?,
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

//! `nalyze blocks`

use std::io::{self, IsTerminal, Write};

use anyhow::Result;
use nalyze_codec::{PictureOrder, Progress};

use super::args::{DecodingArgs, InputArgs, PictureChoice, TableArgs, TableFormat};
use super::standard::StandardSupport;
use super::terminal::{self, Exit, with_progress};

#[derive(clap::Args)]
pub struct BlocksArgs {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    table: TableArgs,
    #[command(flatten)]
    picture: PictureChoice,
    #[command(flatten)]
    decoding: DecodingArgs,
}

pub fn run(args: &BlocksArgs) -> Result<Exit> {
    let mut output = args.table.create(&args.input)?;
    let stream = args.input.open()?;
    let (mut options, layer) = args.decoding.options(&stream)?;
    let TableFormat::Csv = args.table.format;
    let StandardSupport { block_columns, write_blocks, is_one_picture, .. } =
        *StandardSupport::of(&stream);

    if is_one_picture || args.picture.is_given() {
        let frame = args.picture.decode(&stream, &options, layer)?;
        writeln!(output, "{block_columns}")?;
        write_blocks(&stream, &frame, &mut output)?;
        output.finish()?;
        return Ok(terminal::tell_concealment(&frame));
    }

    writeln!(output, "{block_columns}")?;
    options.order = PictureOrder::Decoding;
    options.block_map = true;
    let mut decode = |progress: &Progress| {
        stream.decode(&options, progress, |frame| write_blocks(&stream, &frame, &mut output))
    };
    // A progress bar would be drawn among the rows.
    let rows_are_shown = args.table.output.is_none() && io::stdout().is_terminal();
    let summary = if rows_are_shown {
        decode(&Progress::default())?
    } else {
        with_progress("Decoding", decode)?
    };
    let exit = terminal::tell_damage(&summary.findings);
    output.finish()?;
    Ok(exit)
}

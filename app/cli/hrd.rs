//! `nalyze hrd`

use anyhow::Result;
use clap::ValueEnum;
use nalyze_codec::{AccessUnitId, Stream, TimelineOptions, WhatIf};

use super::args::{InputArgs, TableArgs, TableFormat, numbered_test};
use super::standard::StandardSupport;
use super::terminal::{Exit, say};
use super::what_if::WhatIfArgs;
use crate::output::Destination;
use crate::tables::buffers;
use crate::wording;

#[derive(clap::Args)]
pub struct HrdArgs {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    table: TableArgs,
    /// The coded or the decoded picture buffer
    #[arg(long, value_enum, default_value_t)]
    buffer: BufferChoice,
    /// The test, as `check` numbers them [default: the base-layer test, NAL HRD, schedule 0]
    #[arg(long, value_name = "N")]
    test: Option<usize>,
    /// Instead of a timeline, the smallest buffer and initial delay at each of a range of bit rates
    #[arg(long, conflicts_with_all = ["buffer", "held"])]
    curve: bool,
    /// Instead of a timeline, the pictures in the decoded picture buffer at this access unit, and
    /// why each is there
    #[arg(long, value_name = "ACCESS_UNIT", conflicts_with = "buffer")]
    held: Option<u32>,
    #[command(flatten)]
    tried: WhatIfArgs,
}

#[derive(Clone, Copy, Debug, Default, ValueEnum)]
enum BufferChoice {
    #[default]
    Cpb,
    Dpb,
}

pub fn run(args: &HrdArgs) -> Result<Exit> {
    let mut output = args.table.create(&args.input)?;
    let stream = args.input.open()?;
    let mut options = TimelineOptions::default();
    if let Some(number) = args.test {
        options.test = Some(numbered_test(&stream, number)?);
    }
    options.what_if = args.tried.what_if();
    let TableFormat::Csv = args.table.format;

    if args.curve {
        buffers::write_curve(&stream.trade_off(&options)?.curve, &mut output)?;
    } else if let Some(unit) = args.held {
        buffers::write_held(&stream, &options, AccessUnitId(unit), &mut output)?;
    } else {
        match args.buffer {
            BufferChoice::Cpb => write_coded_buffer(&stream, &options, &mut output)?,
            BufferChoice::Dpb => buffers::write_dpb(&stream.dpb_timelines(&options)?, &mut output)?,
        }
    }
    output.finish()?;
    Ok(Exit::Success)
}

fn write_coded_buffer(
    stream: &Stream,
    options: &TimelineOptions,
    output: &mut Destination,
) -> Result<()> {
    // Other values can be tried only in a CPB. The library says so if the stream has none.
    if let Some(write_rate_buffers) = StandardSupport::of(stream).write_rate_buffers
        && options.what_if == WhatIf::default()
    {
        return Ok(write_rate_buffers(stream, output)?);
    }

    let timeline = stream.cpb_timeline(options)?;
    if timeline.model.assumed {
        let model = wording::buffer_model(&timeline.model);
        say(format_args!("the stream signals no buffer, so one is {model}"));
    }
    Ok(buffers::write_cpb(&timeline, output)?)
}

//! `nalyze hrd`

use std::io::{self, Write};

use anyhow::{Result, ensure};
use clap::ValueEnum;
use nalyze_codec::{
    AccessUnitId, BufferNeed, CpbRow, CpbTimeline, DpbRow, DpbTimeline, HeldPicture, ReferenceKind,
    Stream, TimelineOptions,
};

use super::args::{Input, Table, TableFormat, numbered_test};
use super::terminal::{Exit, say};
use super::what_if::Tried;
use crate::wording;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    table: Table,
    /// The coded or the decoded picture buffer
    #[arg(long, value_enum, default_value_t)]
    buffer: Buffer,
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
    tried: Tried,
}

#[derive(Clone, Copy, Debug, Default, ValueEnum)]
enum Buffer {
    #[default]
    Cpb,
    Dpb,
}

pub fn run(args: &Args) -> Result<Exit> {
    let mut output = args.table.create(&args.input)?;
    let stream = args.input.open()?;
    let mut options = TimelineOptions::default();
    options.test = args.test.map(|number| numbered_test(&stream, number)).transpose()?;
    options.what_if = args.tried.what_if();
    match (args.buffer, args.table.format) {
        _ if args.curve => write_curve(&stream.trade_off(&options)?.curve, &mut output)?,
        _ if let Some(unit) = args.held => {
            write_held(&stream, &options, AccessUnitId(unit), &mut output)?
        }
        (Buffer::Cpb, TableFormat::Csv)
            if stream.is_dsc() && options.what_if == Default::default() =>
        {
            crate::tables::write_rate_buffers(&stream, &mut output)?;
        }
        (Buffer::Cpb, TableFormat::Csv) => {
            let timeline = stream.cpb_timeline(&options)?;
            if timeline.model.assumed {
                say(format_args!(
                    "the stream signals no buffer, so one is {}",
                    wording::buffer_model(&timeline.model)
                ));
            }
            write_cpb(&timeline, &mut output)?;
        }
        (Buffer::Dpb, TableFormat::Csv) => {
            write_dpb(&stream.dpb_timelines(&options)?, &mut output)?
        }
    }
    output.finish()?;
    Ok(Exit::Success)
}

fn write_cpb(timeline: &CpbTimeline, output: &mut impl Write) -> io::Result<()> {
    let mut faults: Vec<_> =
        timeline.violations.iter().map(|it| (it.access_unit, it.fault.to_string())).collect();
    faults.sort();
    faults.dedup();
    writeln!(
        output,
        "access_unit,bits,initial_arrival_s,final_arrival_s,removal_s,cpb_bits_before_removal,cpb_size_bits,faults"
    )?;
    for row in &timeline.rows {
        let CpbRow { access_unit, bits, initial_arrival_s, final_arrival_s, removal_s, .. } = *row;
        let from_here = &faults[faults.partition_point(|(unit, _)| *unit < access_unit)..];
        let own = from_here.iter().take_while(|(unit, _)| *unit == access_unit);
        let own: Vec<String> = own.map(|(_, fault)| fault.replace(' ', "-")).collect();
        write!(
            output,
            "{access_unit},{bits},{initial_arrival_s:.9},{final_arrival_s:.9},{removal_s:.9},"
        )?;
        writeln!(
            output,
            "{},{},{}",
            row.cpb_bits_before_removal,
            row.cpb_size_bits,
            own.join(" ")
        )?;
    }
    Ok(())
}

fn write_dpb(timelines: &[DpbTimeline], output: &mut impl Write) -> io::Result<()> {
    writeln!(output, "access_unit,layer,poc,dpb_pictures,reference_pictures,dpb_size_pictures")?;
    for DpbTimeline { layer, rows, .. } in timelines {
        for DpbRow { access_unit, poc, fullness, references, capacity, .. } in rows {
            writeln!(output, "{access_unit},{layer},{poc},{fullness},{references},{capacity}")?;
        }
    }
    Ok(())
}

fn write_curve(curve: &[BufferNeed], output: &mut impl Write) -> io::Result<()> {
    writeln!(output, "bit_rate_bps,cpb_size_bits,initial_delay_s")?;
    for &BufferNeed { bit_rate_bps, cpb_size_bits, initial_delay_90khz, .. } in curve {
        writeln!(
            output,
            "{bit_rate_bps},{cpb_size_bits},{:.9}",
            initial_delay_90khz as f64 / 90e3
        )?;
    }
    Ok(())
}

fn write_held(
    stream: &Stream,
    options: &TimelineOptions,
    unit: AccessUnitId,
    output: &mut impl Write,
) -> Result<()> {
    let timelines = stream.dpb_timelines(options)?;
    let stored = timelines
        .iter()
        .filter_map(|it| Some((it.layer, it.rows.iter().find(|row| row.access_unit == unit)?)));
    let stored: Vec<_> = stored.collect();
    ensure!(!stored.is_empty(), "the test decodes no picture in access unit {unit}");
    writeln!(output, "layer,access_unit,poc,reference,used_by_current,awaits_output")?;
    for (layer, row) in stored {
        for held in stream.held_pictures(options, row.picture)? {
            let HeldPicture { access_unit, poc, is_used_by_current, awaits_output, .. } = held;
            let reference = match held.reference {
                Some(ReferenceKind::Current) => "current",
                Some(ReferenceKind::LongTerm) => "long-term",
                Some(_) => "short-term",
                None => "",
            };
            writeln!(
                output,
                "{layer},{access_unit},{poc},{reference},{is_used_by_current},{awaits_output}"
            )?;
        }
    }
    Ok(())
}

//! `nalyze repair`

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use nalyze_codec::{Finding, RepairOptions, Repaired, Severity};

use super::args::{InputArgs, ThreadArgs, numbered_test};
use super::terminal::{self, Exit, with_progress};
use super::what_if::DeliveryArgs;
use crate::report::{listed_findings, write_section};
use crate::wording::{self, printable};

#[derive(clap::Args)]
pub struct RepairArgs {
    #[command(flatten)]
    input: InputArgs,
    /// Write the byte stream here, or with "-" to standard output
    #[arg(short, long, value_name = "PATH")]
    output: PathBuf,
    /// Add HRD parameters and timing SEI if the stream has none
    #[arg(long)]
    add_hrd: bool,
    /// The test that --bit-rate and --cpb-size are for, as `check` numbers them [default: the
    /// base-layer test]
    #[arg(long, value_name = "N")]
    test: Option<usize>,
    #[command(flatten)]
    threads: ThreadArgs,
    #[command(flatten, next_help_heading = "Values to signal; any of them rewrites the HRD")]
    delivery: DeliveryArgs,
}

pub fn run(args: &RepairArgs) -> Result<Exit> {
    let mut output = terminal::binary_output(&args.output, &args.input.paths())?;
    let stream = args.input.open()?;
    let mut options = RepairOptions::default();
    options.add_hrd = args.add_hrd;
    options.bit_rate_bps = args.delivery.bit_rate;
    options.cpb_size_bits = args.delivery.cpb_size;
    if let Some(number) = args.test {
        options.test = Some(numbered_test(&stream, number)?);
    }
    options.frame_rate = args.delivery.frame_rate;
    options.threads = args.threads.count;

    let repaired = with_progress("Repairing", |progress| stream.repair(&options, progress));
    let repaired = repaired.with_context(|| stream.name().to_owned())?;
    repaired.write(&mut output)?;
    output.finish()?;

    let name = args.output.display().to_string();
    // The file is whole by now, so the status stands even if nobody reads the summary.
    let _ = if terminal::is_stdout(&args.output) {
        write_summary("standard output", &repaired, &mut io::stderr())
    } else {
        write_summary(&name, &repaired, &mut io::stdout())
    };
    Ok(repaired.report.verdict.into())
}

fn write_summary(name: &str, repaired: &Repaired, output: &mut impl Write) -> io::Result<()> {
    let Repaired { changes, report, .. } = repaired;
    writeln!(output, "{}: {} ({})", printable(name), report.verdict, wording::tally(report))?;
    writeln!(output, "  {}", wording::coverage(report))?;
    if changes.is_empty() {
        writeln!(output, "\nNothing was changed: the output is a copy of the input.")?;
    }

    let mut errors = Vec::new();
    for listed in listed_findings(report) {
        let Finding { severity, rule, message, .. } = &listed.finding;
        if *severity == Severity::Error {
            errors.push(format!("{rule} ({}): {message}", listed.place()));
        }
    }
    write_section("Changed", changes, output)?;
    write_section("Not repaired", &errors, output)?;
    write_section("Not checked", &report.unchecked, output)
}

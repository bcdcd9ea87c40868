//! `nalyze repair`

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use nalyze_codec::{RepairOptions, Repaired, Severity};

use super::args::{Input, Threads, numbered_test};
use super::terminal::{self, Exit, with_progress};
use super::what_if::Delivery;
use crate::report::listed_findings;
use crate::wording::{self, printable};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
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
    threads: Threads,
    #[command(
        flatten,
        next_help_heading = "Values to signal; any of them has the HRD written anew"
    )]
    delivery: Delivery,
}

pub fn run(args: &Args) -> Result<Exit> {
    let mut output = terminal::binary_output(&args.output, &args.input.paths())?;
    let stream = args.input.open()?;
    let mut options = RepairOptions::default();
    options.add_hrd = args.add_hrd;
    options.bit_rate_bps = args.delivery.bit_rate;
    options.cpb_size_bits = args.delivery.cpb_size;
    options.test = args.test.map(|number| numbered_test(&stream, number)).transpose()?;
    options.frame_rate = args.delivery.frame_rate;
    options.threads = args.threads.count;
    let repaired = with_progress("Repairing", |progress| stream.repair(&options, progress));
    let repaired = repaired.with_context(|| stream.name().to_owned())?;
    repaired.write(&mut output)?;
    output.finish()?;

    let name = args.output.display().to_string();
    // The file is whole by now, so the status stands even if nobody reads the account.
    let _ = if terminal::is_stdout(&args.output) {
        write_account("standard output", &repaired, &mut io::stderr())
    } else {
        write_account(&name, &repaired, &mut io::stdout())
    };
    Ok(repaired.report.verdict.into())
}

fn write_account(name: &str, repaired: &Repaired, output: &mut impl Write) -> io::Result<()> {
    let Repaired { changes, report, .. } = repaired;
    writeln!(output, "{}: {} ({})", printable(name), report.verdict, wording::tally(report))?;
    writeln!(output, "  {}", wording::coverage(report))?;
    if changes.is_empty() {
        writeln!(output, "\nNothing was changed: the output is a copy of the input.")?;
    }
    let errors = listed_findings(report)
        .into_iter()
        .filter(|listed| listed.finding.severity == Severity::Error);
    let errors = errors.map(|listed| {
        format!("{} ({}): {}", listed.finding.rule, listed.place(), listed.finding.message)
    });
    let sections = [
        ("Changed", changes.clone()),
        ("Not mended by signalling", errors.collect()),
        ("Not checked", report.unchecked.clone()),
    ];
    for (title, lines) in sections.iter().filter(|(_, lines)| !lines.is_empty()) {
        writeln!(output, "\n{title}")?;
        for line in lines {
            writeln!(output, "  {}", printable(line))?;
        }
    }
    Ok(())
}

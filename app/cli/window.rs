//! `nalyze [FILE]`

use std::path::PathBuf;

use nalyze_codec::CheckOptions;

use super::args::{Reading, Threads};
use super::check;
use super::terminal::{Exit, say};
#[cfg(feature = "gui")]
use crate::gui::run as show;
use crate::output::Output;
use crate::report::ReportFormat;
use crate::source::Source;

#[derive(clap::Args)]
#[command(mut_group("Reading", |group| group.requires("file")))]
pub struct Args {
    /// The stream to show [default: a built-in sample]
    file: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    threads: Threads,
}

#[cfg(not(feature = "gui"))]
fn show(_: Source, _: Option<std::num::NonZeroUsize>) -> anyhow::Result<()> {
    anyhow::bail!("this build lacks the feature `gui`")
}

pub fn run(args: &Args) -> Exit {
    let source = args.file.as_ref().map_or(Source::Sample, |file| args.reading.of(file));
    let Err(reason) = show(source.clone(), args.threads.count) else { return Exit::Success };
    let subject = if source == Source::Sample { " of the built-in sample" } else { "" };
    say(format_args!("{reason}, so here is the text report{subject} instead of the window"));
    let mut options = CheckOptions::default();
    options.threads = args.threads.count;
    check::report(&[source], &options, ReportFormat::Text, Output::stdout())
}

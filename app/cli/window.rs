//! `nalyze [FILE]`

use std::path::PathBuf;

use nalyze_codec::CheckOptions;

use super::args::{ReadingArgs, ThreadArgs};
use super::check;
use super::terminal::{Exit, say};
#[cfg(feature = "gui")]
use crate::gui::run as show;
use crate::output::Destination;
use crate::report::ReportFormat;
use crate::source::Source;

#[derive(clap::Args)]
#[command(mut_group("ReadingArgs", |group| group.requires("file")))]
pub struct WindowArgs {
    /// The stream to show [default: a built-in sample]
    file: Option<PathBuf>,
    #[command(flatten)]
    reading: ReadingArgs,
    #[command(flatten)]
    threads: ThreadArgs,
}

#[cfg(not(feature = "gui"))]
fn show(_: Source, _: Option<std::num::NonZeroUsize>) -> anyhow::Result<()> {
    anyhow::bail!("this build lacks the feature `gui`")
}

/// Where no window can open, it prints the report instead.
pub fn run(args: &WindowArgs) -> Exit {
    let source = match &args.file {
        Some(file) => args.reading.source(file),
        None => Source::Sample,
    };
    let Err(reason) = show(source.clone(), args.threads.count) else { return Exit::Success };

    let subject = if source == Source::Sample { " of the built-in sample" } else { "" };
    say(format_args!("{reason}, so here is the text report{subject} instead of the window"));
    let mut options = CheckOptions::default();
    options.threads = args.threads.count;
    check::report(&[source], &options, ReportFormat::Text, Destination::stdout())
}

//! Messages, progress, standard output and the exit status.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use anyhow::{Result, ensure};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use nalyze_codec::{Finding, Frame, Progress, Severity, Verdict};

use crate::output::Destination;
use crate::wording;

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Success = 0,
    /// The stream breaks the standard.
    Violation = 1,
    /// A file cannot be read or written, or the call is wrong.
    Failure = 2,
    /// No violation was found, but a part of the stream was not examined.
    Incomplete = 3,
}

impl Exit {
    /// The status of a run over several files.
    pub fn worst(self, other: Self) -> Self {
        let worst_first = [Self::Failure, Self::Violation, Self::Incomplete];
        let worst = worst_first.into_iter().find(|&exit| exit == self || exit == other);
        worst.unwrap_or(Self::Success)
    }
}

impl From<Verdict> for Exit {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Conforms => Self::Success,
            Verdict::Violates => Self::Violation,
            Verdict::Incomplete => Self::Incomplete,
        }
    }
}

/// Writes a line to standard error. Unlike `eprintln!`, it survives a closed one.
pub fn say(message: impl Display) {
    let _ = writeln!(io::stderr(), "nalyze: {}", wording::printable(&message.to_string()));
}

/// Prints an error, unless it is only that the reader of a pipe has seen enough.
pub fn fail(error: &anyhow::Error) -> Exit {
    if error.chain().any(is_closed_pipe) {
        return Exit::Success;
    }
    say(wording::error_line(error));
    Exit::Failure
}

fn is_closed_pipe(error: &(dyn std::error::Error + 'static)) -> bool {
    let io_error = match error.downcast_ref() {
        Some(nalyze_codec::Error::Io(inner)) => Some(inner),
        _ => error.downcast_ref::<io::Error>(),
    };
    io_error.is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

/// Prints the errors that decoding found.
pub fn tell_damage(findings: &[Finding]) -> Exit {
    let mut exit = Exit::Success;
    for finding in findings.iter().filter(|finding| finding.severity == Severity::Error) {
        say(format_args!("{}: {} ({})", finding.rule, finding.message, wording::place(finding)));
        exit = Exit::Violation;
    }
    exit
}

/// Says so if a single picture is damaged.
pub fn tell_concealment(frame: &Frame) -> Exit {
    if !frame.is_concealed() {
        return Exit::Success;
    }
    say("the picture is damaged, and parts of it are concealed; `nalyze check` says why");
    Exit::Violation
}

pub fn is_stdout(path: &Path) -> bool {
    path == Path::new("-") || path == Path::new("/dev/stdout")
}

/// The output that `-o` names: by default standard output.
pub fn text_output(path: Option<&Path>, inputs: &[&Path]) -> Result<Destination> {
    match path {
        Some(path) if !is_stdout(path) => Destination::create(path, inputs),
        _ => Ok(Destination::stdout()),
    }
}

/// The same for bytes that would garble a terminal.
pub fn binary_output(path: &Path, inputs: &[&Path]) -> Result<Destination> {
    ensure!(
        !(is_stdout(path) && io::stdout().is_terminal()),
        "the output is binary: redirect it, or name a file"
    );
    text_output(Some(path), inputs)
}

/// Shows on a terminal how far work has come, until it is dropped. Without a total, it counts
/// frames.
pub fn counter(activity: &'static str, total: Option<u64>) -> ProgressBar {
    let (bar, template) = match total {
        Some(total) => (ProgressBar::new(total), "{msg} {wide_bar} {percent:>3}%  {eta} left"),
        None => (ProgressBar::no_length(), "{msg} frame {pos}"),
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style).with_message(activity).with_finish(ProgressFinish::AndClear)
}

/// Runs `work`, with a progress bar if it takes a while and standard error is a terminal.
pub fn with_progress<T>(activity: &'static str, work: impl FnOnce(&Progress) -> T) -> T {
    const PAUSE: Duration = Duration::from_millis(250);
    const STEPS: u64 = 1000;

    let progress = &Progress::default();
    if !io::stderr().is_terminal() {
        return work(progress);
    }
    std::thread::scope(|scope| {
        // The sender is dropped when the work returns, and that ends the loop below.
        let (_working, done) = mpsc::channel::<()>();
        scope.spawn(move || {
            let bar = counter(activity, Some(STEPS));
            while done.recv_timeout(PAUSE) == Err(RecvTimeoutError::Timeout) {
                bar.set_position((progress.fraction() * STEPS as f32) as u64);
            }
        });
        work(progress)
    })
}

//! Messages, progress, standard output and the exit status.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use anyhow::{Result, ensure};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use nalyze_codec::{Finding, Frame, Progress, Severity, Verdict};

use crate::output::Output;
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
        let by_gravity = [Self::Failure, Self::Violation, Self::Incomplete];
        by_gravity.into_iter().find(|&exit| exit == self || exit == other).unwrap_or(Self::Success)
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

/// Tells of an error, unless it is only that the reader of a pipe has seen enough.
pub fn fail(error: &anyhow::Error) -> Exit {
    let is_closed_pipe = error.chain().any(|cause| match cause.downcast_ref() {
        Some(nalyze_codec::Error::Io(cause)) => cause.kind() == io::ErrorKind::BrokenPipe,
        _ => cause
            .downcast_ref::<io::Error>()
            .is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe),
    });
    if is_closed_pipe {
        return Exit::Success;
    }
    say(wording::error_line(error));
    Exit::Failure
}

/// Tells of the errors that decoding met.
pub fn tell_damage(findings: &[Finding]) -> Exit {
    let mut exit = Exit::Success;
    for finding in findings.iter().filter(|finding| finding.severity == Severity::Error) {
        say(format_args!("{}: {} ({})", finding.rule, finding.message, wording::place(finding)));
        exit = Exit::Violation;
    }
    exit
}

/// Tells if a single picture is not what its encoder meant.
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
pub fn text_output(path: Option<&Path>, inputs: &[&Path]) -> Result<Output> {
    path.filter(|path| !is_stdout(path))
        .map_or_else(|| Ok(Output::stdout()), |path| Output::create(path, inputs))
}

/// The same for bytes that would garble a terminal.
pub fn binary_output(path: &Path, inputs: &[&Path]) -> Result<Output> {
    ensure!(
        !(is_stdout(path) && io::stdout().is_terminal()),
        "the output is binary: redirect it, or name a file"
    );
    text_output(Some(path), inputs)
}

/// Shows on a terminal how far work has come, until it is dropped. Without a total, it counts
/// frames.
pub fn counter(activity: &'static str, total: Option<u64>) -> ProgressBar {
    let template = if total.is_some() {
        "{msg} {wide_bar} {percent:>3}%  {eta} left"
    } else {
        "{msg} frame {pos}"
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = total.map_or_else(ProgressBar::no_length, ProgressBar::new);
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

//! `nalyze check`

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use nalyze_codec::{CheckOptions, Stream};
use walkdir::WalkDir;

use super::args::{self, Reading, Threads};
use super::rules::Policy;
use super::terminal::{self, Exit, say, with_progress};
use super::what_if::Tried;
use crate::output::Output;
use crate::report::{ReportFormat, ReportWriter};
use crate::source::Source;
use crate::wording;

/// What the streams in a folder are called.
const EXTENSIONS: [&str; 17] = [
    "265", "h265", "hevc", "hvc", "bit", "bin", "mp4", "m4v", "mov", "m4s", "cmfv", "mkv", "ts",
    "m2ts", "mts", "m2t", "trp",
];

#[derive(clap::Args)]
pub struct Args {
    /// H.265 byte streams, MP4, MOV, Matroska or MPEG-TS files, folders to search for them, or "-"
    /// for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The report's format [default: by the extension of --output, else text]
    #[arg(long)]
    format: Option<ReportFormat>,
    /// Write the report here instead of to standard output
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Decode no pictures; the best verdict is then "incomplete"
    #[arg(long)]
    headers_only: bool,
    #[command(flatten)]
    policy: Policy,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    tried: Tried,
}

pub fn run(args: &Args) -> Result<Exit> {
    let severities = args.policy.severities()?;
    let files: Vec<PathBuf> = args.files.iter().flat_map(|path| streams_at(path)).collect();
    ensure!(
        args.reading.base_layer.is_none() || files.len() == 1,
        "--base-layer goes with one stream, not several"
    );
    let sources: Vec<Source> = files.iter().map(|file| args.reading.of(file)).collect();
    let inputs: Vec<&Path> = sources.iter().flat_map(Source::paths).collect();
    let output = terminal::text_output(args.output.as_deref(), &inputs)?;
    let format =
        args.format.or_else(|| ReportFormat::of_path(args.output.as_ref()?)).unwrap_or_default();
    let mut options = CheckOptions::default();
    options.headers_only = args.headers_only;
    options.what_if = args.tried.what_if();
    options.severities = severities;
    options.threads = args.threads.count;
    Ok(report(&sources, &options, format, output))
}

/// The file itself, or the streams in a folder and below it, by name.
///
/// A folder that has none, or cannot be listed, stays in the list, to fail in its turn as an
/// unreadable file does.
fn streams_at(path: &Path) -> Vec<PathBuf> {
    if !path.is_dir() {
        return vec![path.to_owned()];
    }
    let is_stream = |path: &Path| {
        path.extension().is_some_and(|own| EXTENSIONS.iter().any(|it| own.eq_ignore_ascii_case(it)))
    };
    let mut streams = Vec::new();
    let mut others = 0;
    for entry in WalkDir::new(path).sort_by_file_name() {
        match entry {
            Ok(entry) if entry.path().is_dir() => {}
            Ok(entry) if is_stream(entry.path()) => streams.push(entry.into_path()),
            Ok(_) => others += 1,
            Err(error) => streams.push(error.path().unwrap_or(path).to_owned()),
        }
    }
    if streams.is_empty() {
        return vec![path.to_owned()];
    }
    if others > 0 {
        say(format_args!(
            "{}: passing over {} of other kinds",
            path.display(),
            wording::count(others, "file")
        ));
    }
    streams
}

fn open(source: &Source) -> Result<Stream> {
    if let Some(folder) = source.paths().into_iter().next().filter(|path| path.is_dir()) {
        folder.read_dir().with_context(|| folder.display().to_string())?;
        bail!(
            "{}: this folder holds no stream named *.{}",
            folder.display(),
            EXTENSIONS.join(", *.")
        );
    }
    args::open(source)
}

/// Checks every source, also after one has proved unreadable or the pipe has closed: the status
/// covers them all.
pub fn report(
    sources: &[Source],
    options: &CheckOptions,
    format: ReportFormat,
    mut output: Output,
) -> Exit {
    let mut writer = ReportWriter::new(format);
    let mut exit = Exit::Success;
    let mut written = Ok(());
    for source in sources {
        let checked = open(source).and_then(|stream| {
            let report = with_progress("Checking", |progress| stream.check(options, progress));
            Ok((report.with_context(|| stream.name().to_owned())?, stream))
        });
        exit = exit.worst(match checked {
            Ok((report, stream)) => {
                written = written.and_then(|()| writer.add(&stream, &report, &mut output));
                written = written.and_then(|()| Ok(output.flush()?));
                report.verdict.into()
            }
            Err(error) => {
                let name = source.paths().first().map(|path| path.display().to_string());
                writer.add_unreadable(&name.unwrap_or_default(), &error);
                terminal::fail(&error)
            }
        });
    }
    if !writer.is_empty() {
        written = written.and_then(|()| writer.finish(&mut output)).and_then(|()| output.finish());
    }
    written.map_or_else(|error| exit.worst(terminal::fail(&error)), |()| exit)
}

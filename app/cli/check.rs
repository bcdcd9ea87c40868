//! `nalyze check`

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use nalyze_codec::{CheckOptions, Report, Stream};
use walkdir::WalkDir;

use super::args::{self, ReadingArgs, ThreadArgs};
use super::rules::SeverityArgs;
use super::terminal::{self, Exit, say, with_progress};
use super::what_if::WhatIfArgs;
use crate::output::Destination;
use crate::report::{ReportFormat, ReportWriter};
use crate::source::Source;
use crate::video::has_extension;
use crate::wording;

/// The files of a folder that are checked.
const EXTENSIONS: [&str; 18] = [
    "265", "h265", "hevc", "hvc", "bit", "bin", "mp4", "m4v", "mov", "m4s", "cmfv", "mkv", "ts",
    "m2ts", "mts", "m2t", "trp", "dsc",
];

#[derive(clap::Args)]
pub struct CheckArgs {
    /// H.265 byte streams, MP4, MOV, Matroska, MPEG-TS or .dsc files, folders to search for them,
    /// or "-" for standard input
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
    policy: SeverityArgs,
    #[command(flatten)]
    reading: ReadingArgs,
    #[command(flatten)]
    threads: ThreadArgs,
    #[command(flatten)]
    tried: WhatIfArgs,
}

pub fn run(args: &CheckArgs) -> Result<Exit> {
    let severities = args.policy.severities()?;
    let files: Vec<PathBuf> = args.files.iter().flat_map(|path| streams_at(path)).collect();
    ensure!(
        args.reading.base_layer.is_none() || files.len() == 1,
        "--base-layer goes with one stream, not several"
    );
    let sources: Vec<Source> = files.iter().map(|file| args.reading.source(file)).collect();
    let inputs: Vec<&Path> = sources.iter().flat_map(Source::paths).collect();
    let output = terminal::text_output(args.output.as_deref(), &inputs)?;
    let named_format = args.output.as_deref().and_then(ReportFormat::of_path);
    let format = args.format.or(named_format).unwrap_or_default();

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
    let is_stream = |path: &Path| EXTENSIONS.iter().any(|known| has_extension(path, known));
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
        let others = wording::count(others, "file");
        say(format_args!("{}: skipping {others} with another extension", path.display()));
    }
    streams
}

fn check(source: &Source, options: &CheckOptions) -> Result<(Stream, Report)> {
    if let Some(folder) = source.paths().first()
        && folder.is_dir()
    {
        let name = folder.display();
        folder.read_dir().with_context(|| name.to_string())?;
        bail!("{name}: this folder holds no stream named *.{}", EXTENSIONS.join(", *."));
    }
    let stream = args::open(source)?;
    let report = with_progress("Checking", |progress| stream.check(options, progress));
    let report = report.with_context(|| stream.name().to_owned())?;
    Ok((stream, report))
}

/// Checks every source, also after one has proved unreadable or the pipe has closed: the status
/// covers them all.
pub fn report(
    sources: &[Source],
    options: &CheckOptions,
    format: ReportFormat,
    mut output: Destination,
) -> Exit {
    let mut writer = ReportWriter::new(format);
    let mut exit = Exit::Success;
    let mut written = Ok(());
    for source in sources {
        match check(source, options) {
            Ok((stream, report)) => {
                if written.is_ok() {
                    written = add_report(&mut writer, &stream, &report, &mut output);
                }
                exit = exit.worst(report.verdict.into());
            }
            Err(error) => {
                let name = source.paths().first().map(|path| path.display().to_string());
                writer.add_unreadable(&name.unwrap_or_default(), &format!("{error:#}"));
                exit = exit.worst(terminal::fail(&error));
            }
        }
    }

    if written.is_ok() && !writer.is_empty() {
        written = writer.finish(&mut output).and_then(|()| output.finish());
    }
    match written {
        Ok(()) => exit,
        Err(error) => exit.worst(terminal::fail(&error)),
    }
}

/// It flushes, so that each report shows before the next file is checked.
fn add_report(
    writer: &mut ReportWriter,
    stream: &Stream,
    report: &Report,
    output: &mut Destination,
) -> Result<()> {
    writer.add(stream, report, output)?;
    Ok(output.flush()?)
}

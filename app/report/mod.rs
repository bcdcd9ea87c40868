//! Writes the result of a check as text, JSON, RON, HTML or JUnit, as `nalyze check` does.
//!
//! JSON and RON carry every field of a [`Report`], and deserialize into one. The other formats are
//! for people: they tell each fault once, and their wording may change.
//!
//! This program writes one HTML page on several files:
//!
//! ```no_run
#![doc = include_str!("../examples/report.rs")]
//! ```

mod causes;
mod data;
mod html;
mod illustration;
mod junit;
mod listing;
mod matrix;
pub(crate) mod needs;
mod svg;
mod text;

use std::fmt;
use std::io::Write;
use std::path::Path;

use anyhow::Result;
use clap::ValueEnum;
pub(crate) use data::write_json_line;
pub(crate) use listing::{ListedFinding, listed_findings};
pub(crate) use matrix::{KINDS, MatrixRow, matrix};
use nalyze_codec::{Report, Stream};
pub(crate) use text::write_section;

/// The formats of a report.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum ReportFormat {
    /// Plain text, for a terminal
    #[default]
    Text,
    /// Every field, as one object a line
    Json,
    /// Every field, in Rusty Object Notation
    Ron,
    /// One page with plots and pictures, which needs no other file
    Html,
    /// XML for a CI server, with a suite a file
    Junit,
}

impl ReportFormat {
    /// The extension of a file in this format, without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Text => "txt",
            Self::Json => "json",
            Self::Ron => "ron",
            Self::Html => "html",
            Self::Junit => "xml",
        }
    }

    /// The format that the extension of a file name asks for, in upper or lower case.
    pub fn of_path(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        let mut formats = Self::value_variants().iter().copied();
        formats.find(|format| extension.eq_ignore_ascii_case(format.extension()))
    }
}

/// Writes the reports of one or more files as one document.
///
/// Call [`add`](Self::add) for each file and then [`finish`](Self::finish), all with the same
/// output. The writer makes many small writes and does not flush, so give it a buffered output.
pub struct ReportWriter {
    format: ReportFormat,
    is_empty: bool,
    /// A page opens with the verdicts of all its files, so it cannot be written as they come.
    sections: Vec<html::FileSection>,
    /// Nor can JUnit, which opens with its totals.
    suites: Vec<quick_junit::TestSuite>,
}

impl ReportWriter {
    /// Starts an empty document.
    pub fn new(format: ReportFormat) -> Self {
        Self { format, is_empty: true, sections: Vec::new(), suites: Vec::new() }
    }

    /// Whether the document has nothing in it yet.
    pub fn is_empty(&self) -> bool {
        self.is_empty
    }

    /// Adds the `report` that checking `stream` gave.
    ///
    /// Text, JSON and RON are written at once; HTML and JUnit wait for [`finish`](Self::finish).
    /// For HTML, this decodes the pictures of the first few errors.
    pub fn add(&mut self, stream: &Stream, report: &Report, output: &mut impl Write) -> Result<()> {
        let is_first = self.is_empty;
        self.is_empty = false;
        match self.format {
            ReportFormat::Text => {
                if !is_first {
                    writeln!(output)?;
                }
                text::write(&stream.info(), report, output)?;
            }
            ReportFormat::Json => data::write_json_line(report, output)?,
            ReportFormat::Ron => data::write_ron(report, output)?,
            ReportFormat::Html => self.sections.push(html::FileSection::new(stream, report)),
            ReportFormat::Junit => self.suites.push(junit::suite(report)),
        }
        Ok(())
    }

    /// Notes a file that could not be checked, and why.
    ///
    /// Only JUnit shows it, since a CI server reads nothing but the report.
    pub fn add_unreadable(&mut self, file: &str, reason: &str) {
        if self.format == ReportFormat::Junit {
            self.is_empty = false;
            self.suites.push(junit::unreadable(file, reason));
        }
    }

    /// Writes what is left of the document.
    pub fn finish(self, output: &mut impl Write) -> Result<()> {
        match self.format {
            ReportFormat::Html => writeln!(output, "{}", html::page(&self.sections)?)?,
            ReportFormat::Junit => write!(output, "{}", junit::document(self.suites)?)?,
            ReportFormat::Text | ReportFormat::Json | ReportFormat::Ron => {}
        }
        Ok(())
    }
}

impl fmt::Debug for ReportWriter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReportWriter").field("format", &self.format).finish_non_exhaustive()
    }
}

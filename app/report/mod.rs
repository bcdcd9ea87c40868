//! The report of a check, in each of its formats.

mod html;
mod junit;
mod matrix;
pub mod needs;
mod place;
mod svg;
mod text;

use std::io::{self, Write};
use std::path::Path;

use anyhow::Result;
use clap::ValueEnum;
pub use matrix::{KINDS, MatrixRow, matrix};
use nalyze_codec::{ElementId, Finding, Report, Stream};
use serde::Serialize;

use crate::wording;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum ReportFormat {
    #[default]
    Text,
    Json,
    Ron,
    Html,
    Junit,
}

impl ReportFormat {
    pub fn extension(self) -> &'static str {
        match self {
            Self::Text => "txt",
            Self::Json => "json",
            Self::Ron => "ron",
            Self::Html => "html",
            Self::Junit => "xml",
        }
    }

    /// The format that a file name asks for.
    pub fn of_path(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        Self::value_variants()
            .iter()
            .copied()
            .find(|format| extension.eq_ignore_ascii_case(format.extension()))
    }
}

/// Writes the reports of one or more files as one document.
pub struct ReportWriter {
    format: ReportFormat,
    is_empty: bool,
    /// A page opens with the verdicts of all its files, so it cannot be written as they come.
    sections: Vec<html::Section>,
    /// Nor can JUnit, which opens with its totals.
    suites: Vec<quick_junit::TestSuite>,
}

impl ReportWriter {
    pub fn new(format: ReportFormat) -> Self {
        Self { format, is_empty: true, sections: Vec::new(), suites: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.is_empty
    }

    pub fn add(&mut self, stream: &Stream, report: &Report, output: &mut impl Write) -> Result<()> {
        let is_first = std::mem::replace(&mut self.is_empty, false);
        match self.format {
            ReportFormat::Text => {
                write!(output, "{}", if is_first { "" } else { "\n" })?;
                text::write(&stream.info(), report, output)?;
            }
            ReportFormat::Json => write_json_line(report, output)?,
            ReportFormat::Ron => {
                writeln!(
                    output,
                    "{}",
                    ron::ser::to_string_pretty(report, ron::ser::PrettyConfig::default())?
                )?;
            }
            ReportFormat::Html => self.sections.push(html::Section::new(stream, report)),
            ReportFormat::Junit => self.suites.push(junit::suite(report)),
        }
        Ok(())
    }

    /// A CI server reads nothing but the report, so JUnit tells of a file that could not be
    /// checked.
    pub fn add_unreadable(&mut self, file: &str, error: &anyhow::Error) {
        if self.format == ReportFormat::Junit {
            self.is_empty = false;
            self.suites.push(junit::unreadable(file, error));
        }
    }

    pub fn finish(self, output: &mut impl Write) -> Result<()> {
        if self.format == ReportFormat::Html {
            writeln!(output, "{}", html::page(&self.sections)?)?;
        } else if self.format == ReportFormat::Junit {
            write!(output, "{}", junit::document(self.suites)?)?;
        }
        Ok(())
    }
}

pub fn write_json_line(value: &impl Serialize, output: &mut impl Write) -> io::Result<()> {
    serde_json::to_writer(&mut *output, value)?;
    writeln!(output)
}

/// A finding, with the numbers of the tests that made it.
pub struct ListedFinding {
    pub finding: Finding,
    pub tests: Vec<usize>,
}

impl ListedFinding {
    /// The syntax element that it is about, if there is one and the file can still be read.
    pub fn element(&self, stream: &Stream, report: &Report) -> Option<ElementId> {
        let test = self.tests.first().and_then(|&number| report.tests.get(number));
        stream.finding_element(&self.finding, test.map(|test| test.id())).ok()?
    }

    pub fn place(&self) -> String {
        let place = wording::place(&self.finding);
        match self.tests.as_slice() {
            [] => place,
            [test] => format!("test {test}, {place}"),
            tests => format!("tests {}; {place}", wording::list(tests)),
        }
    }
}

/// The findings for people to read: the gravest first, then in stream order. What several tests
/// found alike is one.
pub fn listed_findings(report: &Report) -> Vec<ListedFinding> {
    let of_tests =
        report.tests.iter().enumerate().map(|(number, test)| (Some(number), &test.findings));
    let mut found: Vec<(&Finding, Option<usize>)> = (std::iter::once((None, &report.findings))
        .chain(of_tests))
    .flat_map(|(test, findings)| findings.iter().map(move |finding| (finding, test)))
    .collect();
    found.sort_by_key(|&(it, _)| {
        (std::cmp::Reverse(it.severity), it.access_unit, &it.rule, &it.message)
    });
    let listed = found.chunk_by(|a, b| a.0 == b.0).map(|alike| ListedFinding {
        finding: alike[0].0.clone(),
        tests: alike.iter().filter_map(|&(_, test)| test).collect(),
    });
    listed.collect()
}

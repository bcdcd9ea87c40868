//! The report for a terminal.

use std::io::{self, Write};

use nalyze_codec::{Report, StreamInfo, TestResult, TestVerdict};

use super::listing::{ListedFinding, listed_findings};
use super::{causes, needs};
use crate::wording::{self, printable};

/// The columns at which the further lines of a test and of a finding start.
const TEST_INDENT: usize = 20;
const FINDING_INDENT: usize = 11;

pub fn write(info: &StreamInfo, report: &Report, output: &mut impl Write) -> io::Result<()> {
    write_summary(info, report, output)?;

    if !report.tests.is_empty() {
        writeln!(output, "\nTests")?;
    }
    for (number, test) in report.tests.iter().enumerate() {
        write_test(number, test, output)?;
    }

    let findings = listed_findings(report);
    if !findings.is_empty() {
        writeln!(output, "\nFindings")?;
    }
    for listed in &findings {
        write_finding(listed, output)?;
    }

    write_section("Consequences", &causes::consequences(&report.consequences), output)?;
    write_section("Not checked", &report.unchecked, output)
}

fn write_summary(info: &StreamInfo, report: &Report, output: &mut impl Write) -> io::Result<()> {
    let file = printable(&report.file);
    writeln!(output, "{file}: {} ({})", report.verdict, wording::tally(report))?;
    for (name, summary) in wording::layer_lines(info) {
        writeln!(output, "  {name}: {summary}")?;
    }
    writeln!(output, "  {}", wording::coverage(report))?;
    if let Some(caveats) = needs::caveats(report) {
        writeln!(output, "  {caveats}")?;
    }
    Ok(())
}

fn write_test(number: usize, test: &TestResult, output: &mut impl Write) -> io::Result<()> {
    writeln!(output, "{number:>3}  {:<13}  {}", test.verdict, test.id())?;
    let mut write_line = |line: String| writeln!(output, "{:TEST_INDENT$}{line}", "");
    if let Some(model) = &test.model {
        write_line(wording::buffer_model(model))?;
    }
    if let Some(remedy) = &test.remedy {
        write_line(needs::remedy(remedy))?;
    }
    if test.verdict == TestVerdict::Fails {
        write_line(needs::sources(&test.sources))?;
    }
    // These are not among the findings below, and may be all that the test fails by.
    for line in causes::consequences(&test.findings) {
        write_line(line)?;
    }
    Ok(())
}

fn write_finding(listed: &ListedFinding, output: &mut impl Write) -> io::Result<()> {
    let finding = &listed.finding;
    writeln!(output, "  {:<7}  {} ({})", finding.severity, finding.rule, listed.place())?;
    let mut write_line = |line: &str| writeln!(output, "{:FINDING_INDENT$}{line}", "");
    write_line(&printable(&finding.message))?;
    write_line(&finding.impact)?;
    if let Some(cause) = causes::follows_from(finding) {
        write_line(&cause)?;
    }
    Ok(())
}

/// A title and its lines. Without a line, nothing is written.
pub fn write_section(title: &str, lines: &[String], output: &mut impl Write) -> io::Result<()> {
    if !lines.is_empty() {
        writeln!(output, "\n{title}")?;
    }
    for line in lines {
        writeln!(output, "  {}", printable(line))?;
    }
    Ok(())
}

//! The report for a terminal.

use std::io::{self, Write};

use nalyze_codec::{Report, StreamInfo, TestVerdict};

use super::{listed_findings, needs};
use crate::wording::{self, printable};

pub fn write(info: &StreamInfo, report: &Report, output: &mut impl Write) -> io::Result<()> {
    writeln!(
        output,
        "{}: {} ({})",
        printable(&report.file),
        report.verdict,
        wording::tally(report)
    )?;
    for (name, summary) in wording::layer_lines(info) {
        writeln!(output, "  {name}: {summary}")?;
    }
    writeln!(output, "  {}", wording::coverage(report))?;
    if let Some(caveats) = needs::caveats(report) {
        writeln!(output, "  {caveats}")?;
    }

    heading("Tests", &report.tests, output)?;
    for (number, test) in report.tests.iter().enumerate() {
        writeln!(output, "{number:>3}  {:<13}  {}", test.verdict, test.id())?;
        let details = [
            test.model.as_ref().map(wording::buffer_model),
            test.remedy.as_ref().map(needs::remedy),
            (test.verdict == TestVerdict::Fails).then(|| needs::sources(&test.sources)),
        ];
        for line in details.iter().flatten() {
            writeln!(output, "{:20}{line}", "")?;
        }
    }

    let findings = listed_findings(report);
    heading("Findings", &findings, output)?;
    for listed in &findings {
        let finding = &listed.finding;
        writeln!(output, "  {:<7}  {} ({})", finding.severity, finding.rule, listed.place())?;
        writeln!(output, "{:11}{}", "", printable(&finding.message))?;
        writeln!(output, "{:11}{}", "", finding.impact)?;
    }

    heading("Not checked", &report.unchecked, output)?;
    report.unchecked.iter().try_for_each(|sentence| writeln!(output, "  {}", printable(sentence)))
}

fn heading<T>(title: &str, entries: &[T], output: &mut impl Write) -> io::Result<()> {
    if entries.is_empty() { Ok(()) } else { writeln!(output, "\n{title}") }
}

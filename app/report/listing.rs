//! The findings of a report, as one list for people to read.

use std::cmp::Reverse;

use nalyze_codec::{ElementId, Finding, Report, Stream, TestResult};

use crate::wording;

/// A finding, with the numbers of the tests that made it.
pub struct ListedFinding {
    /// As the first of those tests has it.
    pub finding: Finding,
    pub tests: Vec<usize>,
}

impl ListedFinding {
    /// The syntax element that it is about, if there is one and the file can still be read.
    pub fn element(&self, stream: &Stream, report: &Report) -> Option<ElementId> {
        let test = self.tests.first().and_then(|&number| report.tests.get(number));
        stream.finding_element(&self.finding, test.map(TestResult::id)).ok()?
    }

    /// Its tests, and where it points.
    pub fn place(&self) -> String {
        let place = wording::place(&self.finding);
        match self.tests.as_slice() {
            [] => place,
            [test] => format!("test {test}, {place}"),
            tests => format!("tests {}; {place}", wording::list(tests)),
        }
    }
}

/// The most severe findings first, then in stream order. What several tests found alike is listed
/// once, and consequences are left out.
pub fn listed_findings(report: &Report) -> Vec<ListedFinding> {
    let mut found: Vec<(&Finding, Option<usize>)> = Vec::new();
    for finding in &report.findings {
        found.push((finding, None));
    }
    for (number, test) in report.tests.iter().enumerate() {
        for finding in test.findings.iter().filter(|finding| !finding.is_consequence()) {
            found.push((finding, Some(number)));
        }
    }
    found.sort_by_key(|&(finding, _)| {
        (Reverse(finding.severity), finding.access_unit, &finding.rule, &finding.message)
    });

    let mut listed = Vec::new();
    for alike in found.chunk_by(|(first, _), (second, _)| read_alike(first, second)) {
        let (finding, _) = alike[0];
        let tests = alike.iter().filter_map(|&(_, test)| test).collect();
        listed.push(ListedFinding { finding: finding.clone(), tests });
    }
    listed
}

/// Whether a reader could not tell two findings apart. Their measurements and their later
/// occurrences are not shown, and may differ.
fn read_alike(first: &Finding, second: &Finding) -> bool {
    first.rule == second.rule
        && first.severity == second.severity
        && first.message == second.message
        && first.cause == second.cause
        && wording::place(first) == wording::place(second)
}

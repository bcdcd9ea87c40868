//! The report for a CI server: a suite for each file, with a case for each test and for each rule
//! that it breaks.

use std::collections::BTreeMap;

use nalyze_codec::{Finding, Report, RuleId, Severity, TestVerdict};
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};

use super::needs;
use crate::wording;

pub fn suite(report: &Report) -> TestSuite {
    let mut cases = Vec::new();
    for test in &report.tests {
        let mut case = case(test.id().to_string(), test.findings.iter());
        // An assumed model can have errors too, and they count against the stream.
        if test.verdict == TestVerdict::NotSignalled
            && matches!(case.status, TestCaseStatus::Success { .. })
        {
            case.status = skipped("The stream does not signal this test.");
        }
        cases.push(case);
    }
    let mut by_rule: BTreeMap<&RuleId, Vec<&Finding>> = BTreeMap::new();
    for finding in &report.findings {
        by_rule.entry(&finding.rule).or_default().push(finding);
    }
    cases.extend(
        by_rule.into_iter().map(|(rule, findings)| case(rule.to_string(), findings.into_iter())),
    );
    let rest = match report.unchecked.as_slice() {
        [] => TestCaseStatus::success(),
        sentences => skipped(&sentences.join(" ")),
    };
    cases.push(TestCase::new("all other rules", rest));

    let mut suite = suite_of(&report.file, cases);
    suite.add_property(("verdict", report.verdict.to_string().as_str()));
    suite
        .add_properties(needs::caveats(report).iter().map(|caveats| ("caveats", caveats.as_str())));
    suite
}

/// The suite of a file that could not be checked.
pub fn unreadable(file: &str, error: &anyhow::Error) -> TestSuite {
    let mut status = TestCaseStatus::non_success(NonSuccessKind::Error);
    status.set_message(wording::error_line(error));
    suite_of(file, vec![TestCase::new("reading the file", status)])
}

pub fn document(suites: Vec<TestSuite>) -> anyhow::Result<String> {
    Ok(quick_junit::Report::new("nalyze").add_test_suites(suites).to_string()?)
}

fn suite_of(file: &str, mut cases: Vec<TestCase>) -> TestSuite {
    let file = wording::printable(file);
    for case in &mut cases {
        case.set_classname(file.as_str());
    }
    let mut suite = TestSuite::new(file);
    suite.add_test_cases(cases);
    suite
}

fn skipped(reason: &str) -> TestCaseStatus {
    let mut status = TestCaseStatus::skipped();
    status.set_message(reason);
    status
}

/// It fails by its first error. Without one, its findings stand in its output.
fn case<'a>(name: String, findings: impl Iterator<Item = &'a Finding> + Clone) -> TestCase {
    let line = |it: &Finding| {
        format!(
            "{} {} ({}): {} {}\n",
            it.severity,
            it.rule,
            wording::place(it),
            it.message,
            it.impact
        )
    };
    let text: String = findings.clone().map(line).collect();
    let mut case = TestCase::new(name, TestCaseStatus::success());
    if let Some(error) = findings.into_iter().find(|finding| finding.severity == Severity::Error) {
        case.status = TestCaseStatus::non_success(NonSuccessKind::Failure);
        case.status
            .set_type(error.rule.as_str())
            .set_message(error.message.as_str())
            .set_description(text);
    } else if !text.is_empty() {
        case.set_system_out(text);
    }
    case
}

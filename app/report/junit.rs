//! The report for a CI server: a suite for each file, with a case for each test and for each rule
//! that it breaks.

use std::collections::BTreeMap;

use nalyze_codec::{Finding, Report, RuleId, Severity, TestResult, TestVerdict};
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};

use super::{causes, needs};
use crate::wording;

pub fn suite(report: &Report) -> TestSuite {
    let mut cases: Vec<TestCase> = report.tests.iter().map(case_of_test).collect();

    let mut findings_by_rule: BTreeMap<&RuleId, Vec<&Finding>> = BTreeMap::new();
    for finding in &report.findings {
        findings_by_rule.entry(&finding.rule).or_default().push(finding);
    }
    for (rule, findings) in findings_by_rule {
        cases.push(case(rule.to_string(), &findings));
    }

    // The case of their cause counts against the file, so that one fault is one failure.
    if !report.consequences.is_empty() {
        let lines = causes::consequences(&report.consequences);
        cases.push(TestCase::new("consequences", skipped(&lines.join("; "))));
    }

    let other_rules = match report.unchecked.as_slice() {
        [] => TestCaseStatus::success(),
        sentences => skipped(&sentences.join(" ")),
    };
    cases.push(TestCase::new("all other rules", other_rules));

    let mut suite = suite_of(&report.file, cases);
    suite.add_property(("verdict", report.verdict.to_string().as_str()));
    if let Some(caveats) = needs::caveats(report) {
        suite.add_property(("caveats", caveats.as_str()));
    }
    suite
}

/// The suite of a file that could not be checked.
pub fn unreadable(file: &str, reason: &str) -> TestSuite {
    let mut status = TestCaseStatus::non_success(NonSuccessKind::Error);
    status.set_message(wording::printable(reason));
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

fn case_of_test(test: &TestResult) -> TestCase {
    // Consequences come last, so that the case fails by one only if it has no other error.
    let mut findings: Vec<&Finding> = test.findings.iter().collect();
    findings.sort_by_key(|finding| finding.is_consequence());
    let mut case = case(test.id().to_string(), &findings);

    // An assumed model can have errors too, and they count against the stream.
    let has_no_error = matches!(case.status, TestCaseStatus::Success { .. });
    if test.verdict == TestVerdict::NotSignalled && has_no_error {
        case.status = skipped("The stream does not signal this test.");
    }
    case
}

/// It fails by its first error. Without one, its findings stand in its output.
fn case(name: String, findings: &[&Finding]) -> TestCase {
    let text: String = findings.iter().copied().map(line).collect();
    let mut case = TestCase::new(name, TestCaseStatus::success());
    if let Some(error) = findings.iter().find(|finding| finding.severity == Severity::Error) {
        case.status = TestCaseStatus::non_success(NonSuccessKind::Failure);
        case.status.set_type(error.rule.as_str());
        case.status.set_message(error.message.as_str());
        case.status.set_description(text);
    } else if !text.is_empty() {
        case.set_system_out(text);
    }
    case
}

fn line(finding: &Finding) -> String {
    let Finding { severity, rule, message, impact, .. } = finding;
    let place = wording::place(finding);
    let told = format!("{severity} {rule} ({place}): {message} {impact}");
    match causes::follows_from(finding) {
        Some(cause) => format!("{told} {cause}\n"),
        None => format!("{told}\n"),
    }
}

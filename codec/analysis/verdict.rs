//! The caller's choice of severities, and the verdicts that follow from the findings.

use std::cmp::Reverse;

use super::report::{Report, Verdict};
use crate::finding::{Finding, Severity};
use crate::h265::conformance::buffer_tests::results::TestVerdict;

fn has_error(findings: &[Finding]) -> bool {
    findings.iter().any(|finding| finding.severity == Severity::Error)
}

impl Report {
    /// Gives the findings the severities that were chosen for their rules, and settles the
    /// verdicts.
    pub(super) fn judge(&mut self) {
        self.apply_severities();
        self.findings.sort_by_key(|finding| (Reverse(finding.severity), finding.byte_offset));

        let mut violates = has_error(&self.findings);
        for test in &mut self.tests {
            let fails = has_error(&test.findings);
            violates |= fails;
            if test.verdict != TestVerdict::NotSignalled {
                test.verdict = if fails { TestVerdict::Fails } else { TestVerdict::Passes };
            }
        }
        self.verdict = if violates {
            Verdict::Violates
        } else if self.unchecked.is_empty() {
            Verdict::Conforms
        } else {
            Verdict::Incomplete
        };

        // Only now, with the verdict settled on all of them, are some findings set apart.
        self.consequences =
            self.findings.extract_if(.., |finding| finding.is_consequence()).collect();
    }

    fn apply_severities(&mut self) {
        let of_tests = self.tests.iter_mut().flat_map(|test| &mut test.findings);
        for finding in self.findings.iter_mut().chain(of_tests) {
            if let Some(&severity) = self.severities.get(&finding.rule) {
                finding.severity = severity;
            }
            if let Some(cause) = &mut finding.cause
                && let Some(&severity) = self.severities.get(&cause.rule)
            {
                cause.severity = severity;
            }
        }
    }
}

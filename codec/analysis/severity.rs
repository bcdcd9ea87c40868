//! The caller's choice of severities, and the verdicts that follow from the findings.

use crate::analysis::report::{Report, Verdict};
use crate::finding::{Finding, Severity};
use crate::h265::conformance::buffer_tests::results::TestVerdict;

fn has_error(findings: &[Finding]) -> bool {
    findings.iter().any(|finding| finding.severity == Severity::Error)
}

impl Report {
    /// Gives the findings the severities that were chosen for their rules, and settles the
    /// verdicts.
    pub(super) fn judge(&mut self) {
        let of_tests = self.tests.iter_mut().flat_map(|test| &mut test.findings);
        for finding in self.findings.iter_mut().chain(of_tests) {
            finding.severity = *self.severities.get(&finding.rule).unwrap_or(&finding.severity);
            if let Some(cause) = &mut finding.cause {
                cause.severity = *self.severities.get(&cause.rule).unwrap_or(&cause.severity);
            }
        }
        self.findings
            .sort_by_key(|finding| (std::cmp::Reverse(finding.severity), finding.byte_offset));
        for test in self.tests.iter_mut().filter(|test| test.verdict != TestVerdict::NotSignalled) {
            test.verdict =
                if has_error(&test.findings) { TestVerdict::Fails } else { TestVerdict::Passes };
        }
        self.verdict = if has_error(&self.findings)
            || self.tests.iter().any(|test| has_error(&test.findings))
        {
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
}

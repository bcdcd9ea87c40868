//! Checking a stream.

use std::num::NonZeroUsize;

use super::Stream;
use super::report::{Report, Verdict};
use crate::error::Result;
use crate::finding::{Rule, RuleId, Severity};
use crate::h265::conformance::buffer_tests::results::TestId;
use crate::h265::hrd::what_if::WhatIf;
use crate::progress::Progress;

/// The value of [`Report::schema`].
const SCHEMA: u32 = 1;

/// How to check a stream.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// Leaves the slice data undecoded, so that the best verdict is `incomplete`.
    pub headers_only: bool,
    /// The threads that decode; by default one for each core.
    pub threads: Option<NonZeroUsize>,
    /// Values to try in the buffer tests, in place of those that the stream signals.
    pub what_if: WhatIf,
    /// Severities to give rules in place of their own; the verdicts follow them. Of two for one
    /// rule, the later counts.
    pub severities: Vec<(&'static Rule, Severity)>,
}

/// Which buffer test to run, or to give the timeline of.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TimelineOptions {
    /// By default the base-layer test of all sub-layers with the NAL HRD and schedule 0, or else
    /// the VCL HRD, or else the assumed model.
    pub test: Option<TestId>,
    /// Values to try in place of those that the stream signals.
    pub what_if: WhatIf,
}

impl Stream {
    /// Runs every test and every rule. A stream that breaks them gives a report, not an error.
    pub fn check(&self, options: &CheckOptions, progress: &Progress) -> Result<Report> {
        let results = self.codec.check(options, progress)?;
        let severities = options.severities.iter();
        let mut report = Report {
            schema: SCHEMA,
            file: self.name().to_owned(),
            standard: results.standard,
            verdict: Verdict::Incomplete,
            what_if: (options.what_if != WhatIf::default()).then_some(options.what_if),
            severities: severities.map(|&(rule, severity)| (RuleId::of(rule), severity)).collect(),
            unchecked: results.unchecked,
            pictures: results.pictures,
            pictures_decoded: results.pictures_decoded,
            hashes_verified: results.hashes_verified,
            tests: results.tests,
            findings: results.findings,
            consequences: Vec::new(),
        };
        report.judge();
        Ok(report)
    }
}

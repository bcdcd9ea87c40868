//! The answer to "does this stream conform?".

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::finding::{Finding, RuleId, Severity};
use crate::h265::conformance::buffer_tests::results::TestResult;
use crate::h265::hrd::what_if::WhatIf;

/// The verdict on a stream as a whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Everything was examined, and there is no error.
    Conforms,
    /// There is an error.
    Violates,
    /// There is no error, but a part was not examined.
    Incomplete,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Conforms => "conforms",
            Self::Violates => "violates",
            Self::Incomplete => "incomplete",
        })
    }
}

/// The standard that a stream was checked against.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Standard {
    /// ITU-T H.265, also known as HEVC.
    #[serde(rename = "H.265")]
    H265,
    /// VESA Display Stream Compression.
    #[serde(rename = "DSC")]
    Dsc,
    /// nalyze's own research profile, which has the headers of H.265 and other slice data.
    #[serde(rename = "research-profile")]
    Research,
}

impl fmt::Display for Standard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::H265 => "H.265",
            Self::Dsc => "DSC",
            Self::Research => "research profile",
        })
    }
}

/// Everything that a check found.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// The version of this layout. Fields may be added without a new one.
    pub schema: u32,
    /// The name of the file, as it was given.
    pub file: String,
    /// The standard that the stream was checked against.
    pub standard: Standard,
    /// The verdict on all findings, including those of the tests.
    pub verdict: Verdict,
    /// The values that stood in for the stream's own. With any, the verdict is not one on the file
    /// as it is.
    #[serde(default)]
    pub what_if: Option<WhatIf>,
    /// The severities that the caller gave rules in place of their own. With any, the verdict is
    /// not the standard's.
    #[serde(default)]
    pub severities: BTreeMap<RuleId, Severity>,
    /// What was not examined, a sentence each. Without an error, any entry makes the verdict
    /// `incomplete`.
    pub unchecked: Vec<String>,
    /// Coded pictures in the stream, over all layers.
    pub pictures: u64,
    /// Those of them that were decoded.
    pub pictures_decoded: u64,
    /// Pictures whose decoded picture hash was compared and matched.
    pub hashes_verified: u64,
    /// The buffer tests, each with its own verdict and findings.
    pub tests: Vec<TestResult>,
    /// The findings about the stream as a whole. Those of a test are in the test.
    pub findings: Vec<Finding>,
    /// The findings about the stream as a whole that follow from another which is at least as
    /// severe. Each names its [`Finding::cause`]. They count for the verdict; they are set apart so
    /// that one fault is reported once.
    #[serde(default)]
    pub consequences: Vec<Finding>,
}

impl Report {
    /// The findings about the stream as a whole, then those of each test. Those that only follow
    /// from another are left out.
    pub fn all_findings(&self) -> impl Iterator<Item = &Finding> {
        let of_tests = self.tests.iter().flat_map(|test| &test.findings);
        self.findings.iter().chain(of_tests.filter(|finding| !finding.is_consequence()))
    }
}

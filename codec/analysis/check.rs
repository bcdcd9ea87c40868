//! Checking a stream, and the buffer timelines of its tests.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;

use super::Stream;
use crate::analysis::report::{Report, Standard, Verdict};
use crate::error::Result;
use crate::finding::{Rule, RuleId, Severity};
use crate::h265::conformance::buffer_tests::remedy::TradeOff;
use crate::h265::conformance::buffer_tests::results::{TestId, TestResult};
use crate::h265::conformance::buffer_tests::timelines::{CpbTimeline, DpbTimeline, HeldPicture};
use crate::h265::conformance::buffer_tests::what_if::WhatIf;
use crate::h265::conformance::{self, Suite};
use crate::h265::decode::Summary;
use crate::h265::index::Picture;
use crate::ids::PictureId;
use crate::progress::Progress;

/// How to check a stream.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// Leaves the slice data undecoded, so that the best verdict is `incomplete`.
    pub headers_only: bool,
    /// The threads that decode; by default one a core.
    pub threads: Option<NonZeroUsize>,
    pub what_if: WhatIf,
    /// Severities to give rules in place of their own; the verdicts follow. Of two for one rule,
    /// the later holds.
    pub severities: Vec<(&'static Rule, Severity)>,
}

/// Which timeline to give.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TimelineOptions {
    /// By default the base-layer test of all sub-layers with the NAL HRD and schedule 0, or else
    /// the VCL HRD, or else the assumed model.
    pub test: Option<TestId>,
    pub what_if: WhatIf,
}

impl Stream {
    /// Runs every test and every rule. A stream that breaks them gives a report, not an error.
    pub fn check(&self, options: &CheckOptions, progress: &Progress) -> Result<Report> {
        if let Some(file) = &self.dsc {
            return self.check_dsc(file, options, progress);
        }
        let index = &*self.index;
        let mut findings = index.findings.clone();
        let layers = index.layers() | index.undecodable.keys().copied().collect();
        let mut unchecked: BTreeSet<String> =
            layers.iter().filter_map(|layer| self.why_undecodable(layer)).collect();
        unchecked.extend(index.unread.map(String::from));
        if index.unparsed_nal_units > 0 {
            let count = index.unparsed_nal_units;
            unchecked.insert(format!("NAL units that could not be parsed to their end: {count}."));
        }
        let tests = conformance::check(
            self.suite(progress)?,
            options.what_if,
            progress,
            &mut findings,
            &mut unchecked,
        )?;
        let decoded = if options.headers_only {
            unchecked.insert(
                "Only the headers were checked: slice data and picture hashes were not.".into(),
            );
            Summary::default()
        } else {
            self.verify_pictures(options.threads, progress)?
        };
        if decoded.pictures_concealed > 0 {
            let count = decoded.pictures_concealed;
            unchecked.insert(format!(
                "Pictures that are concealed, or predicted from concealed ones: {count}."
            ));
        }
        findings.merge(decoded.findings);
        progress.step(1, 1)?;

        let findings = index.locate(findings)?;
        let mut report = Report {
            schema: 1,
            file: self.name().to_owned(),
            standard: self.standard(),
            verdict: Verdict::Incomplete,
            what_if: Some(options.what_if).filter(|it| *it != WhatIf::default()),
            severities: options
                .severities
                .iter()
                .map(|&(rule, severity)| (RuleId::of(rule), severity))
                .collect(),
            unchecked: unchecked.into_iter().collect(),
            pictures: index.pictures.len() as u64,
            pictures_decoded: decoded.pictures_decoded,
            hashes_verified: decoded.hashes_verified,
            tests,
            findings,
            consequences: Vec::new(),
        };
        report.judge();
        Ok(report)
    }

    /// What the stream is held against.
    fn standard(&self) -> Standard {
        let is_research =
            |it: &Picture| it.active.sets.sps.profile_tier_level.general.is_research();
        if self.index.pictures.iter().any(is_research) {
            Standard::Research
        } else {
            Standard::H265
        }
    }

    /// Runs one test. It needs the headers only.
    pub fn test(&self, options: &TimelineOptions) -> Result<TestResult> {
        self.suite(&Progress::default())?.test(options.test, options.what_if)
    }

    /// The coded picture buffer of a test over time. It needs the headers only.
    ///
    /// A test whose [`TestResult::model`](crate::TestResult::model) is `None` has none. Asking for
    /// the same test again, with other values to try, reads nothing from the file. So it is for the
    /// three calls below.
    pub fn cpb_timeline(&self, options: &TimelineOptions) -> Result<CpbTimeline> {
        self.suite(&Progress::default())?.cpb_timeline(options.test, options.what_if)
    }

    /// The least rate, buffer, delay and level that a test needs, and its smallest buffer at each
    /// rate.
    pub fn trade_off(&self, options: &TimelineOptions) -> Result<TradeOff> {
        self.suite(&Progress::default())?.trade_off(options.test, options.what_if)
    }

    /// The decoded picture buffer of each layer that has pictures. It needs the headers only.
    ///
    /// The layers that a signalled test decodes follow its output times, and the others output
    /// order.
    pub fn dpb_timelines(&self, options: &TimelineOptions) -> Result<Vec<DpbTimeline>> {
        self.suite(&Progress::default())?.dpb_timelines(options.test, options.what_if)
    }

    /// What the buffer of its layer holds when `picture` has been stored, in decoding order, and
    /// why: the pictures that its row of [`Self::dpb_timelines`] counts.
    pub fn held_pictures(
        &self,
        options: &TimelineOptions,
        picture: PictureId,
    ) -> Result<Vec<HeldPicture>> {
        self.suite(&Progress::default())?.held_pictures(options.test, options.what_if, picture)
    }

    pub(crate) fn suite(&self, progress: &Progress) -> Result<&Suite> {
        self.refuse_dsc("has a rate buffer for each slice, and none of the tests of H.265")?;
        if let Some(suite) = self.suite.get() {
            return Ok(suite);
        }
        let suite = Suite::new(self.index.clone(), progress)?;
        Ok(self.suite.get_or_init(|| suite))
    }
}

//! Drives the steps of the tests of a stream.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use super::bind::timing_sei::TimingSei;
use super::extract::SubBitstream;
use super::judge;
use super::remedy::{RemedySearch, TradeOff};
use super::results::{TestId, TestKind, TestResult};
use super::run::sub_dpb::SubDpb;
use super::run::{HrdInput, HrdRun, assumed, signalled};
use super::select::{MAX_TESTS, SelectedTest, TestList};
use crate::error::{Error, Result};
use crate::finding::{Findings, Severity};
use crate::h265::conformance::rules::sei::buffering_period::{
    SEI_MISSING_BUFFERING_PERIOD, has_hrd,
};
use crate::h265::conformance::rules::sei::picture_timing::SEI_MISSING_PICTURE_TIMING;
use crate::h265::hrd::what_if::WhatIf;
use crate::h265::index::Index;
use crate::h265::limits::LevelTier;
use crate::ids::{LayerId, LayerMask, TemporalId};
use crate::progress::Progress;

/// The clause with the conditions of the first two sets of tests, and that of the third.
const CONDITIONS_CLAUSE: &str = "C.4";
const MULTILAYER_CONDITIONS_CLAUSE: &str = "F.13.4";

/// The tests of a stream and its timing messages, read once.
#[derive(Debug)]
pub(crate) struct BufferTests {
    pub index: Arc<Index>,
    sei: TimingSei,
    list: TestList,
    /// The sub-bitstream of the latest test, so that running it again with other values reads
    /// nothing.
    latest: Mutex<Option<(SelectedTest, Arc<SubBitstream>)>>,
}

impl BufferTests {
    pub fn new(index: Arc<Index>, progress: &Progress) -> Result<Self> {
        let sei = TimingSei::read(&index, progress)?;
        let list = TestList::new(&index, &sei, progress)?;
        Ok(Self { index, sei, list, latest: Mutex::default() })
    }

    /// Runs every test. `of_stream` has the faults that their findings may follow from.
    ///
    /// Adds to `unchecked` what the stream signals and no test covers.
    pub fn run(
        &self,
        what_if: WhatIf,
        of_stream: &Findings,
        progress: &Progress,
        unchecked: &mut BTreeSet<String>,
    ) -> Result<Vec<TestResult>> {
        if self.list.is_truncated {
            unchecked.insert(format!(
                "The stream signals more than {MAX_TESTS} tests, and the rest were not run."
            ));
        }
        if self.lacks_timing_sei(of_stream) {
            let reason = "The signalled buffers were not tested where their timing SEI is missing.";
            unchecked.insert(reason.into());
        }
        let mut results = Vec::new();
        for &test in &self.list.tests {
            progress.step(0, 1)?;
            results.push(self.result(test, what_if, of_stream)?);
        }
        Ok(results)
    }

    /// Whether an SPS has HRD parameters, and messages that go with them are missing.
    fn lacks_timing_sei(&self, of_stream: &Findings) -> bool {
        of_stream.has_any_of(&[SEI_MISSING_BUFFERING_PERIOD, SEI_MISSING_PICTURE_TIMING])
            && self.index.pictures.iter().any(|picture| has_hrd(&picture.active.sets.sps))
    }

    /// Runs one test, by default the main one.
    pub fn test(&self, id: Option<TestId>, what_if: WhatIf) -> Result<TestResult> {
        self.result(self.require(id)?, what_if, &self.index.findings)
    }

    fn result(
        &self,
        test: SelectedTest,
        what_if: WhatIf,
        of_stream: &Findings,
    ) -> Result<TestResult> {
        let mut findings = Findings::default();
        for layer in unsignalled_upper_layers(test) {
            if let Some(run) = self.run_layer(test, layer, what_if)? {
                judge::check(&run, &[], &mut findings);
            }
        }
        // How the limits of an upper layer apply without a signalled partition is not confirmed.
        findings.cap_severity(Severity::Warning);

        let run = self.run_test(test, what_if, &mut findings)?;
        let mut remedy = None;
        if let Some(run) = &run {
            let sub_dpbs: Vec<_> = SubDpb::all(run).collect();
            judge::check(run, &sub_dpbs, &mut findings);
            remedy = Some(RemedySearch::with_sub_dpbs(run, sub_dpbs).remedy());
        }

        let mut findings = findings.fold_after(of_stream);
        for finding in &mut findings {
            if test.id.kind == TestKind::VpsExtension && finding.clause == CONDITIONS_CLAUSE {
                finding.clause = MULTILAYER_CONDITIONS_CLAUSE.into();
            }
        }
        let mut result = TestResult::new(test.id, run.as_ref().map(|run| run.model), findings);
        result.sources = run.map(|run| run.sources).unwrap_or_default();
        result.remedy = remedy;
        Ok(result)
    }

    /// The test with this id, or by default the main one if there is one.
    pub(super) fn find(&self, id: Option<TestId>) -> Result<Option<SelectedTest>> {
        let Some(id) = id else { return Ok(self.list.main_test().copied()) };
        match self.list.tests.iter().find(|test| test.id == id) {
            Some(&test) => Ok(Some(test)),
            None => Err(Error::NotFound(format!("the stream has no such test: {id}"))),
        }
    }

    fn require(&self, id: Option<TestId>) -> Result<SelectedTest> {
        let no_base = "the stream has no picture in its base layer, so there is no base-layer test";
        self.find(id)?.ok_or_else(|| Error::NotFound(no_base.into()))
    }

    fn extract(&self, test: SelectedTest, what_if: WhatIf) -> Result<HrdInput<'_>> {
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        // That of another test is dropped first, so that two are not held at once.
        let known = latest.take().filter(|(known, _)| *known == test);
        let bitstream = match known {
            Some((_, bitstream)) => bitstream,
            None => Arc::new(SubBitstream::extract(&self.index, &self.sei, &test)?),
        };
        *latest = Some((test, Arc::clone(&bitstream)));
        Ok(HrdInput { index: &self.index, sei: &self.sei, test, bitstream, what_if })
    }

    /// Of the tests that are not signalled, only the main one is run, with the assumed model.
    pub(super) fn run_test(
        &self,
        test: SelectedTest,
        what_if: WhatIf,
        findings: &mut Findings,
    ) -> Result<Option<HrdRun<'_>>> {
        let is_main = self.list.main_test() == Some(&test);
        if test.id.hrd.is_none() && !is_main {
            return Ok(None);
        }
        let input = self.extract(test, what_if)?;
        if let Some(hrd) = test.id.hrd
            && let Some(run) = signalled::run(input.clone(), hrd, findings)
        {
            return Ok(Some(run));
        }
        Ok(if is_main { assumed::run(input) } else { None })
    }

    /// One layer of a test on its own, with the assumed model of its level.
    fn run_layer(
        &self,
        test: SelectedTest,
        layer: LayerId,
        what_if: WhatIf,
    ) -> Result<Option<HrdRun<'_>>> {
        let test = SelectedTest { counted_layers: LayerMask::from_iter([layer]), ..test };
        let what_if = WhatIf {
            bit_rate_bps: None,
            cpb_size_bits: None,
            initial_delay_90khz: None,
            ..what_if
        };
        Ok(assumed::run(self.extract(test, what_if)?))
    }

    /// The run of a test, by default the main one.
    pub fn hrd_run(&self, id: Option<TestId>, what_if: WhatIf) -> Result<HrdRun<'_>> {
        let test = self.require(id)?;
        let run = self.run_test(test, what_if, &mut Findings::default())?;
        run.ok_or_else(|| {
            Error::NotFound(format!("the stream signals no buffer for this test: {}", test.id))
        })
    }

    /// The entire bitstream under the assumed model, whatever it signals.
    pub fn assumed_run(&self, what_if: WhatIf) -> Result<Option<HrdRun<'_>>> {
        let mut test = self.require(None)?;
        test.id = TestId { hrd: None, schedule: None, max_tid: TemporalId::MAX, ..test.id };
        Ok(assumed::run(self.extract(test, what_if)?))
    }

    pub fn trade_off(&self, id: Option<TestId>, what_if: WhatIf) -> Result<TradeOff> {
        Ok(RemedySearch::of(&self.hrd_run(id, what_if)?).trade_off())
    }

    /// The levels and tiers that a layer fits in every test.
    pub fn fitting_levels(&self, layer: LayerId, progress: &Progress) -> Result<Vec<LevelTier>> {
        let mut levels: Vec<_> = LevelTier::all().collect();
        let mut keep_fitting = |run: Option<HrdRun>| {
            let Some(run) = run else { return };
            let search = RemedySearch::of(&run);
            levels.retain(|&level| search.fits(level, LayerMask::from_iter([layer])));
        };
        for &test in &self.list.tests {
            progress.step(0, 1)?;
            keep_fitting(self.run_test(test, WhatIf::default(), &mut Findings::default())?);
            for upper in unsignalled_upper_layers(test) {
                keep_fitting(self.run_layer(test, upper, WhatIf::default())?);
            }
        }
        Ok(levels)
    }
}

/// The layers above the base, if the test is of an output layer set without an HRD.
fn unsignalled_upper_layers(test: SelectedTest) -> impl Iterator<Item = LayerId> {
    let is_unsignalled = test.id.kind == TestKind::VpsExtension && test.id.hrd.is_none();
    test.layers.iter().filter(move |&layer| is_unsignalled && layer != LayerId::BASE)
}

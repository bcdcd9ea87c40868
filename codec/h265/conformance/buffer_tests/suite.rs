//! Runs the conformance tests of a stream, for their results or for their timelines.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use super::binding::Test;
use super::level_rates::Gauge;
use super::output_timing::SubDpb;
use super::plan::{MAX_TESTS, Plan};
use super::portions::{Portions, portions};
use super::remedy::Demand;
use super::timing_sei::TimingSei;
use super::trial::{Bench, Trial, add_all};
use super::{assumed, cpb_findings, signalled};
use crate::error::{Error, Result};
use crate::finding::{Findings, Severity};
use crate::h265::conformance::buffer_tests::remedy::TradeOff;
use crate::h265::conformance::buffer_tests::results::{TestId, TestKind, TestResult};
use crate::h265::conformance::buffer_tests::timelines::CpbTimeline;
use crate::h265::conformance::buffer_tests::what_if::WhatIf;
use crate::h265::hrd::fullness::Fullness;
use crate::h265::index::Index;
use crate::h265::limits::LevelTier;
use crate::ids::{LayerId, LayerMask, TemporalId};
use crate::progress::Progress;

/// The tests of a stream and its timing messages, read once.
#[derive(Debug)]
pub(crate) struct Suite {
    pub index: Arc<Index>,
    sei: TimingSei,
    plan: Plan,
    /// The sub-bitstream of the latest test, so that running it again with other values reads
    /// nothing.
    latest: Mutex<Option<(Test, Arc<Portions>)>>,
}

impl Suite {
    pub fn new(index: Arc<Index>, progress: &Progress) -> Result<Self> {
        let sei = TimingSei::read(&index, progress)?;
        let plan = Plan::new(&index, &sei, progress)?;
        Ok(Self { index, sei, plan, latest: Mutex::default() })
    }

    fn bench(&self, test: Test, what_if: WhatIf) -> Result<Bench<'_>> {
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        let portions = match latest.take().filter(|(known, _)| *known == test) {
            Some((_, known)) => known,
            None => portions(&self.index, &self.sei, &test)?.into(),
        };
        *latest = Some((test, Arc::clone(&portions)));
        Ok(Bench { index: &self.index, sei: &self.sei, test, portions, what_if })
    }

    /// Of the tests that are not signalled, only the main one gets the assumed model.
    pub(super) fn set_up(
        &self,
        test: Test,
        what_if: WhatIf,
        findings: &mut Findings,
    ) -> Result<Option<Trial<'_>>> {
        let is_main = self.plan.main_test() == Some(&test);
        if test.id.hrd.is_none() && !is_main {
            return Ok(None);
        }
        let bench = self.bench(test, what_if)?;
        let signalled = test.id.hrd.and_then(|hrd| signalled::trial(bench.clone(), hrd, findings));
        Ok(signalled.or_else(|| is_main.then(|| assumed::trial(bench))?))
    }

    /// For an output layer set without an HRD, the assumed model of each layer above the base, on
    /// its own.
    fn layer_trials(&self, test: Test, what_if: WhatIf) -> impl Iterator<Item = Result<Trial<'_>>> {
        let is_unsignalled = test.id.kind == TestKind::VpsExtension && test.id.hrd.is_none();
        let what_if = WhatIf {
            bit_rate_bps: None,
            cpb_size_bits: None,
            initial_delay_90khz: None,
            ..what_if
        };
        test.layers
            .iter()
            .filter(move |&layer| is_unsignalled && layer != LayerId::BASE)
            .filter_map(move |layer| {
                let test = Test { counted: [layer].into_iter().collect(), ..test };
                self.bench(test, what_if).map(assumed::trial).transpose()
            })
    }

    /// Adds to `unchecked` what the stream signals and no test covers.
    pub fn run(
        &self,
        what_if: WhatIf,
        of_stream: &Findings,
        progress: &Progress,
        unchecked: &mut BTreeSet<String>,
    ) -> Result<Vec<TestResult>> {
        if self.plan.is_cut {
            unchecked.insert(format!(
                "The stream signals more than {MAX_TESTS} tests, and the rest were not run."
            ));
        }
        self.plan
            .tests
            .iter()
            .map(|&test| progress.step(0, 1).and_then(|()| self.result(test, what_if, of_stream)))
            .collect()
    }

    /// `of_stream` has the faults that a finding of the test may follow from.
    fn result(&self, test: Test, what_if: WhatIf, of_stream: &Findings) -> Result<TestResult> {
        let mut findings = Findings::default();
        for trial in self.layer_trials(test, what_if) {
            check(&trial?, &mut findings);
        }
        // How the limits of an upper layer apply without a signalled partition is not confirmed.
        findings.cap_severity(Severity::Warning);
        let trial = self.set_up(test, what_if, &mut findings)?;
        let remedy =
            trial.as_ref().map(|trial| Demand::with(trial, check(trial, &mut findings)).remedy());
        let mut findings = findings.fold_after(of_stream);
        if test.id.kind == TestKind::VpsExtension {
            for it in findings.iter_mut().filter(|it| it.clause == "C.4") {
                it.clause = "F.13.4".into();
            }
        }
        let mut result =
            TestResult::new(test.id, trial.as_ref().map(|trial| trial.model), findings);
        if let Some(trial) = &trial {
            result.sources = trial.sources;
            result.remedy = remedy;
        }
        Ok(result)
    }

    pub(super) fn find(&self, id: Option<TestId>) -> Result<Option<Test>> {
        let Some(id) = id else { return Ok(self.plan.main_test().copied()) };
        let found = self.plan.tests.iter().find(|test| test.id == id).copied();
        found.map(Some).ok_or_else(|| Error::NotFound(format!("the stream has no such test: {id}")))
    }

    fn demanded(&self, id: Option<TestId>) -> Result<Test> {
        let no_base = "the stream has no picture in its base layer, so there is no base-layer test";
        self.find(id)?.ok_or_else(|| Error::NotFound(no_base.into()))
    }

    /// The run of a test, by default the main one.
    pub fn trial(&self, id: Option<TestId>, what_if: WhatIf) -> Result<Trial<'_>> {
        let test = self.demanded(id)?;
        let trial = self.set_up(test, what_if, &mut Findings::default())?;
        trial.ok_or_else(|| {
            Error::NotFound(format!("the stream signals no buffer for this test: {}", test.id))
        })
    }

    /// The entire bitstream under the assumed model, whatever it signals.
    pub fn assumed_trial(&self, what_if: WhatIf) -> Result<Option<Trial<'_>>> {
        let main = self.demanded(None)?;
        let id = TestId { hrd: None, schedule: None, max_tid: TemporalId::MAX, ..main.id };
        Ok(assumed::trial(self.bench(Test { id, ..main }, what_if)?))
    }

    pub fn cpb_timeline(&self, id: Option<TestId>, what_if: WhatIf) -> Result<CpbTimeline> {
        let trial = self.trial(id, what_if)?;
        let Fullness { rows, curve } = Fullness::of(&trial.run);
        Ok(CpbTimeline {
            test: trial.bench.test.id,
            model: trial.model,
            rows,
            curve,
            violations: trial.violations.iter().map(|(_, violation)| violation).collect(),
        })
    }

    pub fn test(&self, id: Option<TestId>, what_if: WhatIf) -> Result<TestResult> {
        self.result(self.demanded(id)?, what_if, &self.index.findings)
    }

    pub fn trade_off(&self, id: Option<TestId>, what_if: WhatIf) -> Result<TradeOff> {
        Ok(Demand::of(&self.trial(id, what_if)?).trade_off())
    }

    /// The levels and tiers that a layer fits in every test.
    pub fn fitting_levels(&self, layer: LayerId, progress: &Progress) -> Result<Vec<LevelTier>> {
        let mut levels: Vec<_> = LevelTier::all().collect();
        let layers: LayerMask = [layer].into_iter().collect();
        for &test in &self.plan.tests {
            progress.step(0, 1)?;
            let own = self.set_up(test, WhatIf::default(), &mut Findings::default()).transpose();
            for trial in own.into_iter().chain(self.layer_trials(test, WhatIf::default())) {
                let trial = trial?;
                let demand = Demand::of(&trial);
                levels.retain(|&level| demand.fits(level, layers));
            }
        }
        Ok(levels)
    }
}

/// Gives the decoded picture buffers that it has run.
fn check<'a>(trial: &'a Trial<'a>, findings: &mut Findings) -> Vec<SubDpb<'a>> {
    let gauge = Gauge::of(trial);
    let model = trial.model;
    if model.tried || trial.bench.test.id.schedule == Some(0) && !model.assumed {
        add_all(findings, gauge.schedules());
    }
    cpb_findings::check(trial, findings);
    add_all(findings, gauge.decoding());
    SubDpb::all(trial).map(|(_, buffer)| buffer).inspect(|buffer| buffer.check(findings)).collect()
}

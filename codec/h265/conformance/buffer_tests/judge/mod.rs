//! Step 5: compares a run with the conditions of C.4 and F.13.4, and with its level (A.4.2).

pub(crate) mod cpb;
mod guessed_sizes;
pub(crate) mod level_buffer;
pub(crate) mod level_rates;
pub(crate) mod output_timing;

use super::results::TimingSource;
use super::run::sub_dpb::SubDpb;
use super::run::{HrdRun, RunPicture};
use crate::finding::{Finding, Findings, Severity};
use crate::h265::hrd::what_if::WhatIf;
use crate::h265::limits::Limits;
use crate::ids::LayerMask;

/// Reports all that a run breaks. `sub_dpbs` are its decoded picture buffers.
pub(super) fn check(run: &HrdRun, sub_dpbs: &[SubDpb], findings: &mut Findings) {
    let level = LevelCheck::of(run);

    // One schedule within the level is enough, so the test of schedule 0 checks them all.
    let is_first_schedule = run.input.test.id.schedule == Some(0) && !run.model.assumed;
    if is_first_schedule || run.model.tried {
        for finding in level.buffer_findings() {
            findings.add(finding);
        }
    }

    cpb::check(run, findings);
    for finding in level.decoding_findings() {
        findings.add(finding);
    }
    for sub_dpb in sub_dpbs {
        output_timing::check(sub_dpb, findings);
        for finding in level.output_findings(sub_dpb) {
            findings.add(finding);
        }
    }
}

/// A finding about unit `n` is only as certain as its timing. It is at most a warning if the timing
/// is not the bitstream's, and without any timing there is none.
fn as_certain_as_timing(run: &HrdRun, n: usize, mut finding: Finding) -> Option<Finding> {
    match run.timings.at(n).source {
        TimingSource::Sei | TimingSource::Bitstream => {}
        TimingSource::Container | TimingSource::User => {
            finding.severity = finding.severity.min(Severity::Warning);
        }
        TimingSource::Default => return None,
    }
    Some(finding)
}

/// Checks some layers of a run against the level that they signal, or against another.
///
/// Its findings come lazily, so that asking whether some level fits stops at the first.
#[derive(Clone, Copy)]
pub(super) struct LevelCheck<'a> {
    pub run: &'a HrdRun<'a>,
    /// The level and the tier to use in place of the signalled ones.
    pub what_if: WhatIf,
    pub layers: LayerMask,
}

impl<'a> LevelCheck<'a> {
    fn of(run: &'a HrdRun<'a>) -> Self {
        Self { run, what_if: run.input.what_if, layers: LayerMask::ALL }
    }

    /// The limits on a picture. `None` if they are unknown, or its layer is not checked.
    pub fn picture_limits(&self, decoded: RunPicture) -> Option<Limits> {
        let layer = decoded.picture.layer();
        if !self.layers.contains(layer) {
            return None;
        }
        let test = &self.run.input.test;
        let signalled = test.profile_tier_level(&decoded.picture.active.sets, layer)?;
        self.what_if.level_override().limits(signalled, test.id.max_tid)
    }

    /// The limits on the buffer at unit `n`.
    pub fn buffer_limits(&self, n: usize) -> Option<Limits> {
        let test = &self.run.input.test;
        let layer = test.buffered_layer().filter(|&layer| self.layers.contains(layer))?;
        let active = self.run.access_unit(n).active(self.run.input.index);
        self.what_if
            .level_override()
            .limits(test.profile_tier_level(&active.sets, layer)?, test.id.max_tid)
    }
}

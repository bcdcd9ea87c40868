//! A test's sub-bitstream, taken through its coded picture buffer.

use std::sync::Arc;

use super::binding::Test;
use super::portions::{Portion, Portions};
use super::timing_sei::TimingSei;
use crate::bits::{Table, row};
use crate::finding::{Finding, Findings, Place, Rule, Severity};
use crate::h265::conformance::buffer_tests::results::{
    BufferModel, Operation, Sources, TimingSource,
};
use crate::h265::conformance::buffer_tests::what_if::WhatIf;
use crate::h265::hrd::cpb::Run;
use crate::h265::hrd::fullness::{Faults, Overflow};
use crate::h265::hrd::timeline::{CpbFault, CpbViolation, RateMode};
use crate::h265::index::{Index, Picture};
use crate::h265::syntax::NalHeader;
use crate::ids::{PictureId, TemporalId};

/// What a trial is made from.
#[derive(Clone)]
pub(crate) struct Bench<'a> {
    pub index: &'a Index,
    pub(super) sei: &'a TimingSei,
    pub test: Test,
    pub(super) portions: Arc<Portions>,
    pub(super) what_if: WhatIf,
}

/// An access unit of a trial, or a decoding unit. The run has a unit for each.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    /// Its place among the portions.
    pub(super) portion: usize,
    pub(super) decoding_unit: Option<usize>,
    /// [`TimingSource::Default`] also where its picture timing message is missing.
    pub timing: TimingSource,
    /// The clock ticks from its removal to its output.
    pub output_delay: Option<i64>,
    /// The clock ticks for which it is shown, where a fixed picture rate or an assumed model says
    /// so.
    pub duration: Option<u32>,
}

row!(Step { portion, decoding_unit, timing, output_delay, duration });
row!(TimingSource: Sei | Bitstream | Container | User | Default);

pub(crate) struct Trial<'a> {
    pub bench: Bench<'a>,
    pub steps: Table<Step>,
    pub run: Run,
    pub(super) overflows: Vec<Overflow>,
    /// Each with the index of its step.
    pub(super) violations: Table<(usize, CpbViolation)>,
    pub model: BufferModel,
    pub(super) sources: Sources,
}

impl Bench<'_> {
    /// Whether the stream's own delivery is set aside for one to try.
    pub(super) fn is_tried(&self, assumed: bool) -> bool {
        self.what_if.sets_buffer() || !assumed && self.what_if.frame_rate.is_some()
    }
}

impl<'a> Trial<'a> {
    /// `None` if there is no access unit.
    pub(super) fn new(
        bench: Bench<'a>,
        steps: Table<Step>,
        run: Run,
        sources: Sources,
    ) -> Option<Self> {
        let first = run.units.get(0)?;
        let timing = steps.get(0)?.timing;
        let assumed = sources.hrd_parameters.is_none();
        let tried = bench.is_tried(assumed);
        let has_own_delays = !assumed && !tried;
        let Faults { violations, overflows } = Faults::of(&run, |n, fault| match fault {
            CpbFault::Underflow => assumed || steps.at(n).timing == TimingSource::Sei,
            CpbFault::RemovalOrder => steps.at(n).timing == TimingSource::Sei,
            // Delays that are not the stream's let a variable rate pause whenever the buffer is
            // full.
            CpbFault::Overflow => has_own_delays || run.units.at(n).schedule.mode == RateMode::Cbr,
            CpbFault::InitialDelay if bench.test.id.operation == Operation::DecodingUnits => false,
            CpbFault::InitialDelay => has_own_delays || tried && run.units.at(n).initializes(),
        });
        let model = BufferModel {
            assumed,
            tried,
            bit_rate_bps: first.schedule.bit_rate_bps.get(),
            cpb_size_bits: first.schedule.cpb_size_bits,
            mode: first.schedule.mode,
            low_delay: first.schedule.low_delay,
            initial_delay_90khz: first.period.unwrap_or_default().initial_delay_90khz.into(),
            timing: if assumed { timing } else { TimingSource::Sei },
            sizes_reconstructed: bench.index.are_sizes_reconstructed(),
            holds: violations.is_empty(),
        };
        Some(Self { bench, steps, run, overflows, violations, model, sources })
    }

    #[inline(always)]
    pub fn portion(&self, n: usize) -> Portion {
        self.bench.portions.all.at(self.steps.at(n).portion)
    }

    pub(super) fn place(&self, n: usize) -> Place {
        self.portion(n).place(self.bench.index)
    }

    /// The pictures that the test decodes, in decoding order.
    pub fn pictures(&self) -> impl Iterator<Item = Decoded<'a>> {
        let whole = (0..self.steps.len()).filter(|&n| self.steps.at(n).decoding_unit.is_none());
        whole.flat_map(move |step| {
            let decoded = move |(id, bytes)| Decoded {
                step,
                id,
                picture: self.bench.index.picture(id),
                bytes,
            };
            self.bench.portions.pictures.list(self.portion(step).pictures).map(decoded)
        })
    }

    /// A finding about step `n` that is only as certain as its timing. Without any timing there is
    /// none.
    pub(super) fn timed(
        &self,
        n: usize,
        rule: &'static Rule,
        place: Place,
        message: String,
    ) -> Option<Finding> {
        let severity = match self.steps.at(n).timing {
            TimingSource::Sei | TimingSource::Bitstream => rule.severity,
            TimingSource::Container | TimingSource::User => rule.severity.min(Severity::Warning),
            TimingSource::Default => return None,
        };
        Some(Finding { severity, ..Finding::new(rule, place, message) })
    }
}

/// A picture of a trial.
#[derive(Clone, Copy)]
pub(crate) struct Decoded<'a> {
    pub step: usize,
    pub id: PictureId,
    pub picture: &'a Picture,
    /// Those of its layer's NAL units in the access unit.
    pub bytes: u64,
}

pub(super) fn add_all(findings: &mut Findings, found: impl IntoIterator<Item = Finding>) {
    for finding in found {
        findings.add(finding);
    }
}

/// Whether no later decoding time may hang on a picture, since a sub-bitstream can lack it.
pub(crate) fn is_discardable(header: NalHeader) -> bool {
    let kind = header.nal_unit_type;
    header.temporal_id() > TemporalId(0) || kind.is_leading() || kind.is_sub_layer_non_reference()
}

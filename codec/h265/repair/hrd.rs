//! Rewrites the base layer's HRD signalling: decides whether to, and with which times.

use super::RepairOptions;
use super::change::{HrdSchedule, StreamChange};
use super::pacing::Pacing;
use super::resignal::{Resignaller, keeps_subsets};
use super::sizing::{ChosenSchedule, ScheduleSearch};
use super::state::RepairState;
use crate::error::{Error, Result};
use crate::finding::{Rule, units};
use crate::h265::conformance::buffer_tests::judge::cpb::{
    CPB_INITIAL_DELAY, CPB_OVERFLOW, CPB_REMOVAL_ORDER, CPB_UNDERFLOW,
};
use crate::h265::conformance::buffer_tests::judge::level_buffer::{LEVEL_BIT_RATE, LEVEL_CPB_SIZE};
use crate::h265::conformance::buffer_tests::judge::output_timing::DPB_OUTPUT_ORDER;
use crate::h265::conformance::buffer_tests::results::{BufferModel, TestKind, TestResult};
use crate::h265::conformance::buffer_tests::suite::BufferTests;
use crate::h265::conformance::rules::dpb::DPB_OVERFLOW;
use crate::h265::conformance::rules::sei::buffering_period::{
    SEI_MISPLACED_BUFFERING_PERIOD, SEI_MISSING_BUFFERING_PERIOD,
};
use crate::h265::conformance::rules::sei::picture_timing::SEI_MISSING_PICTURE_TIMING;
use crate::h265::hrd::what_if::WhatIf;
use crate::ids::TemporalId;

/// Faults of the removal and output times themselves.
const TIME_RULES: [&Rule; 3] = [CPB_REMOVAL_ORDER, DPB_OUTPUT_ORDER, DPB_OVERFLOW];
/// Faults that another rate, buffer or initial delay removes.
pub(super) const DELIVERY_RULES: [&Rule; 3] = [CPB_UNDERFLOW, CPB_OVERFLOW, CPB_INITIAL_DELAY];
const MESSAGE_RULES: [&Rule; 3] =
    [SEI_MISSING_BUFFERING_PERIOD, SEI_MISPLACED_BUFFERING_PERIOD, SEI_MISSING_PICTURE_TIMING];

/// A constant rate leaves no slack, and is given up if these rounds do not get it right.
const CONSTANT_RATE_ROUNDS: usize = 2;

/// The base-layer tests of temporal subsets whose nested messages stay, and so their schedules too.
#[derive(Clone, Copy)]
pub(super) struct KeptSubsets {
    /// Those below this sub-layer, if any stay.
    below: Option<TemporalId>,
}

impl KeptSubsets {
    pub fn of(state: &RepairState) -> Self {
        let base = state.check.tests.iter().filter(|test| test.kind == TestKind::BaseLayer);
        let highest = base.map(|test| test.max_tid).max();
        Self { below: highest.filter(|_| keeps_subsets(&state.tests().index)) }
    }

    fn contains(self, test: &TestResult) -> bool {
        test.kind == TestKind::BaseLayer && self.below.is_some_and(|tid| test.max_tid < tid)
    }

    /// Whether a new HRD in the SPS replaces the schedule of a test. The others are raised in
    /// place.
    pub fn is_replaced(self, test: &TestResult) -> bool {
        test.kind == TestKind::BaseLayer && !self.contains(test)
    }
}

pub(super) fn repair(state: &mut RepairState, options: &RepairOptions, round: usize) -> Result<()> {
    let index = &*state.index();
    let kept = KeptSubsets::of(state);
    let signalled = || state.check.tests.iter().filter(|test| test.hrd.is_some());
    let replaced = || signalled().filter(|test| kept.is_replaced(test));
    let breaks = |rules: &[&Rule]| {
        replaced().flat_map(|test| &test.findings).any(|finding| finding.is_of_any(rules))
    };

    let has_values = options.bit_rate_bps.is_some()
        || options.cpb_size_bits.is_some()
        || options.frame_rate.is_some();
    let adds_hrd = options.add_hrd && signalled().next().is_none();
    let is_requested = round == 0 && (has_values || adds_hrd);
    let has_parameters =
        index.pictures.iter().any(|picture| picture.active.sets.sps.hrd().is_some());
    let lacks_messages = has_parameters
        && state.check.findings.iter().any(|finding| finding.is_of_any(&MESSAGE_RULES));
    let has_bad_times = breaks(&TIME_RULES);
    let is_needed = is_requested || lacks_messages || has_bad_times || breaks(&DELIVERY_RULES);
    if !is_needed && !breaks(&[LEVEL_BIT_RATE, LEVEL_CPB_SIZE]) {
        return Ok(());
    }

    // What cannot be done is an error only if it was requested. Otherwise the fault remains.
    let (old, pacing) = match old_model_and_pacing(state.tests(), options, has_bad_times) {
        Err(Error::NotFound(_) | Error::Unsupported(_)) if !is_requested => return Ok(()),
        result => result?,
    };
    let search = ScheduleSearch::new(index, &pacing, old, options)?;
    let constant = search.constant().filter(|_| round < CONSTANT_RATE_ROUNDS);
    let mut chosen = constant.or_else(|| search.variable(search.level_limits));
    // A schedule whose only fault is its level stays, and the level is raised for it.
    if chosen.is_none() && is_needed {
        chosen = search.variable(None);
    }
    let Some(chosen) = chosen else {
        if !is_requested {
            return Ok(());
        }
        let largest = units::bits(search.with_margin.largest_bits() as f64);
        return Err(Error::Limit(format!(
            "no schedule fits the given values; the largest access unit has {largest}"
        )));
    };

    let drops_schedules = replaced().count() > 1 || old.is_some_and(|old| old.low_delay);
    let has_kept_subsets = signalled().any(|test| kept.contains(test));
    if drops_schedules {
        let temporal_subsets = !keeps_subsets(index);
        state.record(StreamChange::OtherSchedulesDropped { temporal_subsets });
    }
    if has_kept_subsets {
        state.record(StreamChange::SubsetSchedulesKept);
    }
    let mut resignaller =
        Resignaller::new(index, &pacing, chosen.schedule, chosen.first_delay_90khz);
    state.rewrite(|index, access_unit| resignaller.nal_units(index, access_unit))?;
    record_changes(state, old, chosen, &pacing);
    Ok(())
}

/// The stream's own buffer, if it has one, and the times to signal.
fn old_model_and_pacing(
    tests: &BufferTests,
    options: &RepairOptions,
    has_bad_times: bool,
) -> Result<(Option<BufferModel>, Pacing)> {
    let index = &*tests.index;
    let mut used_sps: Vec<_> =
        index.pictures.iter().map(|picture| picture.active.sps_nal).collect();
    used_sps.dedup();
    for id in used_sps {
        if !index.read(id)?.is_whole {
            let message = "an SPS cannot be read to its end, so it cannot be rewritten";
            return Err(Error::Unsupported(message.into()));
        }
    }

    let own = Some(tests.hrd_run(None, WhatIf::default())?).filter(|run| !run.model.assumed);
    let what_if = WhatIf { frame_rate: options.frame_rate, ..WhatIf::default() };
    let Some(entire) = tests.assumed_run(what_if)? else {
        return Err(Error::NotFound("the stream has no picture to time".into()));
    };
    if (0..entire.unit_count()).any(|n| entire.access_unit(n).pictures.is_empty()) {
        let message = "an access unit has no base-layer picture to go with a timing message";
        return Err(Error::Unsupported(message.into()));
    }

    let keeps_times = !has_bad_times && options.frame_rate.is_none();
    let usable = own.as_ref().filter(|own| keeps_times && own.unit_count() == entire.unit_count());
    let pacing = match usable.and_then(Pacing::signalled) {
        Some(pacing) => pacing,
        None => Pacing::derived(&entire)?,
    };
    Ok((own.map(|run| run.model), pacing))
}

fn record_changes(
    state: &mut RepairState,
    old: Option<BufferModel>,
    chosen: ChosenSchedule,
    pacing: &Pacing,
) {
    let old = old.map(|old| HrdSchedule {
        mode: old.mode,
        bit_rate_bps: old.bit_rate_bps,
        cpb_size_bits: old.cpb_size_bits,
        initial_delay_90khz: old.initial_delay_90khz,
    });
    let new = HrdSchedule {
        mode: chosen.schedule.mode,
        bit_rate_bps: chosen.schedule.bit_rate_bps.get(),
        cpb_size_bits: chosen.schedule.cpb_size_bits,
        initial_delay_90khz: chosen.first_delay_90khz.into(),
    };
    if old != Some(new) {
        state.record(StreamChange::Hrd { old, new });
    }

    if pacing.is_signalled {
        state.record(StreamChange::TimingRewritten);
    } else {
        state.record(StreamChange::TimingDerived {
            num_units_in_tick: pacing.tick.num_units.get(),
            time_scale: pacing.tick.time_scale.get(),
        });
    }
}

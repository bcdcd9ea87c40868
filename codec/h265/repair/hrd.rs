//! Writes the base layer's HRD signalling anew: decides whether to, and with which times.

use super::RepairOptions;
use super::pacing::Pacing;
use super::resignal::{Resignaller, keeps_subsets};
use super::sizing::Sizing;
use super::state::RepairState;
use crate::error::{Error, Result};
use crate::finding::{Rule, units};
use crate::h265::conformance::Suite;
use crate::h265::conformance::buffer_tests::cpb_findings::{
    CPB_INITIAL_DELAY, CPB_OVERFLOW, CPB_REMOVAL_ORDER, CPB_UNDERFLOW,
};
use crate::h265::conformance::buffer_tests::level_rates::{LEVEL_BIT_RATE, LEVEL_CPB_SIZE};
use crate::h265::conformance::buffer_tests::output_timing::DPB_OUTPUT_ORDER;
use crate::h265::conformance::buffer_tests::results::{BufferModel, TestKind, TestResult};
use crate::h265::conformance::buffer_tests::what_if::WhatIf;
use crate::h265::conformance::rules::output_order::DPB_OVERFLOW;
use crate::h265::conformance::rules::sei_rules::{
    SEI_MISPLACED_BUFFERING_PERIOD, SEI_MISSING_BUFFERING_PERIOD, SEI_MISSING_PICTURE_TIMING,
};
use crate::h265::hrd::clock::HZ_90K;
use crate::h265::hrd::unit::Schedule;

/// Faults of the removal and output times themselves.
const OF_TIMES: [&Rule; 3] = [CPB_REMOVAL_ORDER, DPB_OUTPUT_ORDER, DPB_OVERFLOW];
pub(super) const OF_DELIVERY: [&Rule; 3] = [CPB_UNDERFLOW, CPB_OVERFLOW, CPB_INITIAL_DELAY];
const OF_MESSAGES: [&Rule; 3] =
    [SEI_MISSING_BUFFERING_PERIOD, SEI_MISPLACED_BUFFERING_PERIOD, SEI_MISSING_PICTURE_TIMING];
/// A constant rate leaves no slack, and is given up if these rounds do not get it right.
const CONSTANT_RATE_ROUNDS: usize = 2;

/// Tells the base-layer tests of temporal subsets whose nested messages stay, and so their
/// schedules too.
pub(super) fn kept_subsets(state: &RepairState) -> impl Fn(&TestResult) -> bool + Copy + use<> {
    let base = state.check.tests.iter().filter(|test| test.kind == TestKind::BaseLayer);
    let highest =
        base.map(|test| test.max_tid).max().filter(|_| keeps_subsets(&state.suite().index));
    move |test| test.kind == TestKind::BaseLayer && Some(test.max_tid) < highest
}

pub(super) fn repair(state: &mut RepairState, options: &RepairOptions, round: usize) -> Result<()> {
    let index = &*state.index();
    let suite = state.suite();
    let is_kept = kept_subsets(state);
    let is_signalled = |test: &&TestResult| {
        test.kind == TestKind::BaseLayer && test.hrd.is_some() && !is_kept(test)
    };
    let tests = state.check.tests.iter().filter(is_signalled);
    let fails = |rules: &[&Rule]| {
        tests.clone().flat_map(|test| &test.findings).any(|it| it.is_of_any(rules))
    };
    let has_parameters =
        index.pictures.iter().any(|picture| picture.active.sets.sps.hrd().is_some());
    let lacks_messages =
        has_parameters && state.check.findings.iter().any(|it| it.is_of_any(&OF_MESSAGES));
    let has_values =
        options.bit_rate_bps.or(options.cpb_size_bits).is_some() || options.frame_rate.is_some();
    let is_asked = round == 0
        && (has_values || options.add_hrd && state.check.tests.iter().all(|it| it.hrd.is_none()));
    let is_due = is_asked || lacks_messages || fails(&OF_TIMES) || fails(&OF_DELIVERY);
    if !is_due && !fails(&[LEVEL_BIT_RATE, LEVEL_CPB_SIZE]) {
        return Ok(());
    }

    let (old, pacing) = match prepare(suite, options, fails(&OF_TIMES)) {
        Err(Error::NotFound(_) | Error::Unsupported(_)) if !is_asked => return Ok(()),
        prepared => prepared?,
    };
    let sizing = Sizing::new(index, &pacing, old, options)?;
    let constant = sizing.constant().filter(|_| round < CONSTANT_RATE_ROUNDS);
    // A schedule that is only beyond its level, and cannot be brought within it, calls for another
    // level.
    let beyond_level = || is_due.then(|| sizing.variable(None))?;
    let Some((schedule, delay_90khz)) =
        constant.or_else(|| sizing.variable(sizing.level)).or_else(beyond_level)
    else {
        let largest = units::bits(sizing.generous.largest_bits() as f64);
        let error = Error::Limit(format!(
            "no delivery fits the given values; the largest access unit has {largest}"
        ));
        return if is_asked { Err(error) } else { Ok(()) };
    };
    if tests.count() > 1 || old.is_some_and(|old| old.low_delay) {
        let subsets = if keeps_subsets(index) { "" } else { ", and no timing of temporal subsets" };
        state.record(format!(
            "Only one NAL schedule is left, without low-delay mode or decoding units{subsets}."
        ));
    }
    if state.check.tests.iter().any(|test| is_kept(test) && test.hrd.is_some()) {
        state.record(
            "The new HRD is that of all sub-layers; the temporal subsets keep their own.".into(),
        );
    }
    let mut resignaller = Resignaller::new(index, &pacing, schedule, delay_90khz);
    state.rewrite(|index, unit| resignaller.pieces(index, unit))?;
    tell(state, old, schedule, delay_90khz, &pacing);
    Ok(())
}

/// The stream's own buffer, if it has one, and the times to signal.
fn prepare(
    suite: &Suite,
    options: &RepairOptions,
    has_bad_times: bool,
) -> Result<(Option<BufferModel>, Pacing)> {
    let index = &*suite.index;
    let mut sets: Vec<_> = index.pictures.iter().map(|picture| picture.active.sps_nal).collect();
    sets.dedup();
    for id in sets {
        if !index.read(id)?.is_whole {
            return Err(Error::Unsupported(
                "an SPS cannot be read to its end, so it cannot be rewritten".into(),
            ));
        }
    }
    let own = Some(suite.trial(None, WhatIf::default())?).filter(|trial| !trial.model.assumed);
    let entire =
        suite.assumed_trial(WhatIf { frame_rate: options.frame_rate, ..WhatIf::default() })?;
    let entire =
        entire.ok_or_else(|| Error::NotFound("the stream has no picture to time".into()))?;
    if (0..entire.steps.len()).any(|n| entire.portion(n).pictures.is_empty()) {
        return Err(Error::Unsupported(
            "an access unit has no base-layer picture to go with a timing message".into(),
        ));
    }
    let keeps_times = !has_bad_times && options.frame_rate.is_none();
    let kept = own
        .as_ref()
        .filter(|own| keeps_times && own.steps.len() == entire.steps.len())
        .and_then(Pacing::signalled);
    Ok((own.map(|trial| trial.model), kept.map_or_else(|| Pacing::derived(&entire), Ok)?))
}

fn tell(
    state: &mut RepairState,
    old: Option<BufferModel>,
    new: Schedule,
    delay_90khz: u32,
    pacing: &Pacing,
) {
    let describe = |mode, bit_rate_bps, cpb_size_bits: u64, delay_90khz: u64| {
        let rate = units::rate(bit_rate_bps);
        let size = units::bits(cpb_size_bits as f64);
        let delay = units::duration(delay_90khz as f64 / HZ_90K as f64);
        format!("{mode} at {rate} with a buffer of {size} and an initial delay of {delay}")
    };
    let new = describe(new.mode, new.bit_rate_bps.get(), new.cpb_size_bits, delay_90khz.into());
    match old
        .map(|old| describe(old.mode, old.bit_rate_bps, old.cpb_size_bits, old.initial_delay_90khz))
    {
        Some(old) if old == new => {}
        Some(old) => state.record(format!("The HRD is {new}, instead of {old}.")),
        None => state.record(format!("The SPS has an HRD now: {new}.")),
    }
    state.record(if pacing.is_signalled {
        "The buffering periods and picture timing are written anew, with the same intervals and exact delays.".into()
    } else {
        let units = pacing.tick.num_units;
let scale = pacing.tick.time_scale;
        format!(
            "The buffering periods and picture timing are new, by output order and a clock tick of {units}/{scale} s."
        )
    });
}

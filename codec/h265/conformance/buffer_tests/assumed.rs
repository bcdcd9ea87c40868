//! Sets up the model for a stream that signals no HRD: the largest rate and buffer of its level,
//! filled before the start.
//!
//! With that delay and a variable rate, an access unit is late only if some run of access units has
//! more bits than the buffer plus what the rate delivers during the run. No schedule within the
//! level could carry such a run.

use std::num::{NonZeroU32, NonZeroU64};

use num_integer::Integer;

use super::binding::{fixed_duration, showings};
use super::scope::Scope;
use super::trial::{Bench, Step, Trial};
use crate::bits::Table;
use crate::h265::conformance::buffer_tests::results::{Location, Sources, TimingSource};
use crate::h265::conformance::rules::levels::luma_samples;
use crate::h265::hrd::clock::Tick;
use crate::h265::hrd::cpb::Run;
use crate::h265::hrd::timeline::RateMode;
use crate::h265::hrd::unit::{Due, Period, Schedule, Unit};
use crate::h265::limits::{Level, Limits, MAX_PICTURES_PER_S};
use crate::h265::syntax::{ParameterSets, ptl};
use crate::ids::TemporalId;

/// 25 pictures a second.
const DEFAULT_TICK: Tick =
    Tick { num_units: NonZeroU32::MIN, time_scale: NonZeroU32::new(25).unwrap() };

/// The bitstream's clock tick, and the ticks that an access unit lasts.
fn pace(sets: &ParameterSets, pic_struct: u8, poc_step: u32) -> Option<(Tick, u32)> {
    let timing =
        sets.sps.vui.as_ref().and_then(|vui| vui.timing).or_else(|| sets.vps.as_ref()?.timing)?;
    let tick = Tick::new(timing.num_units_in_tick, timing.time_scale)?;
    let fixed = sets.sps.hrd().and_then(|hrd| fixed_duration(hrd.sub_layers.last()?, pic_struct));
    let by_poc = timing
        .num_ticks_poc_diff_one_minus1
        .map(|minus1| minus1.saturating_add(1).saturating_mul(poc_step));
    let ticks = fixed.or(by_poc).unwrap_or(showings(pic_struct));
    // A faster clock than any level's picture rate is only a time base, such as 90 kHz, and says
    // nothing of the pace.
    let units = u128::from(ticks) * u128::from(timing.num_units_in_tick);
    (units * u128::from(MAX_PICTURES_PER_S) >= u128::from(timing.time_scale))
        .then_some((tick, ticks))
}

/// The step by which POCs count pictures, which is not always 1.
fn poc_step(bench: &Bench) -> u32 {
    let pocs = bench
        .index
        .access_units
        .iter()
        .filter_map(|unit| Some(bench.index.picture(unit.pictures().next()?).poc.0));
    pocs.clone().zip(pocs.skip(1)).fold(0, |step: u32, (a, b)| step.gcd(&a.abs_diff(b))).max(1)
}

/// Limits to draw a plot with, when the signalled ones are unknown. Nothing is held against them.
fn stand_in(sets: &ParameterSets) -> Option<Limits> {
    let level = Level::lowest_for(luma_samples(&sets.sps), DEFAULT_TICK.time_scale.get().into());
    let main = ptl::Profile { profile_idc: 1, ..Default::default() };
    Limits::at_level(&sets.sps.profile_tier_level.general, level)
        .or_else(|| Limits::at_level(&main, level))
}

pub(super) fn trial(bench: Bench) -> Option<Trial> {
    let index = bench.index;
    let poc_step = poc_step(&bench);
    let layer = bench.test.buffered_layer()?;
    let mut steps = Table::default();
    let mut units = Table::default();
    let mut last = None::<(Unit, u32)>;
    for (at, portion) in bench.portions.all.iter().enumerate() {
        let sets = &portion.active(index).sets;
        let limits = bench
            .test
            .claim(sets, layer)
            .and_then(|claim| bench.what_if.limits(claim, TemporalId::MAX));
        let Some(buffer) = limits.or_else(|| stand_in(sets)).map(|limits| limits.nal_buffer())
        else {
            continue;
        };
        let pic_struct =
            bench.sei.get(Scope::Plain, portion.id).delays.map_or(0, |delays| delays.pic_struct);
        let (timing, (tick, ticks)) =
            match (bench.what_if.frame_rate, pace(sets, pic_struct, poc_step)) {
                (Some(rate), _) => (TimingSource::User, (rate.tick(NonZeroU32::MIN), 1)),
                (None, Some(pace)) => (TimingSource::Bitstream, pace),
                (None, None) => match index
                    .container_rate
                    .and_then(|rate| Tick::new(rate.denominator, rate.numerator))
                {
                    Some(tick) => (TimingSource::Container, (tick, 1)),
                    None => (TimingSource::Default, (DEFAULT_TICK, 1)),
                },
            };
        let schedule = Schedule {
            bit_rate_bps: NonZeroU64::new(buffer.bit_rate_bps).unwrap_or(NonZeroU64::MIN),
            cpb_size_bits: buffer.cpb_size_bits,
            mode: RateMode::Vbr,
            low_delay: false,
            tick,
        };
        // Where the level or the clock changes, the buffer is given the time to fill again.
        let starts =
            portion.starts_bitstream || last.is_none_or(|(last, _)| last.schedule != schedule);
        let period = starts.then(|| Period {
            initial_delay_90khz: schedule.longest_delay_90khz(),
            concatenation_delta_minus1: Some(ticks - 1),
            ..Period::default()
        });
        // An upper layer may have no picture in some access units, whose time passes all the same.
        let due = last.map_or(Due::Start { arrival_delay_90khz: 0 }, |(unit, duration)| {
            Due::After { ticks: duration.saturating_mul(portion.id.0 - unit.id.0) }
        });
        let unit =
            Unit { id: portion.id, bits: portion.bits, schedule, period, due, discardable: false };
        last = Some((unit, ticks));
        units.push(unit);
        steps.push(Step {
            portion: at,
            decoding_unit: None,
            timing,
            output_delay: None,
            duration: Some(ticks),
        });
    }
    if bench.is_tried(true) {
        units = bench.what_if.redeliver(units);
    }
    let profile_tier_level =
        Some(Location::of(index, bench.portions.all.get(0)?.active(index).sps_nal));
    Trial::new(bench, steps, Run::new(units), Sources { profile_tier_level, ..Sources::default() })
}

//! Runs the model for a stream that signals no HRD: the largest rate and buffer of its level,
//! filled before the start.
//!
//! With that delay and a variable rate, an access unit is late only if some run of access units has
//! more bits than the buffer plus what the rate delivers during the run. No schedule within the
//! level could carry such a run.

use std::num::{NonZeroU32, NonZeroU64};

use num_integer::Integer;

use super::{HrdInput, HrdRun, UnitTiming, display_periods, fixed_duration};
use crate::bits::Table;
use crate::h265::conformance::buffer_tests::bind::scope::TimingScope;
use crate::h265::conformance::buffer_tests::extract::ExtractedAccessUnit;
use crate::h265::conformance::buffer_tests::results::{Location, Sources, TimingSource};
use crate::h265::conformance::rules::levels::luma_samples;
use crate::h265::hrd::clock::Tick;
use crate::h265::hrd::cpb::CpbRun;
use crate::h265::hrd::timeline::RateMode;
use crate::h265::hrd::unit::{CpbUnit, PeriodDelays, RemovalDelay, Schedule};
use crate::h265::index::Index;
use crate::h265::limits::{Level, Limits, MAX_PICTURES_PER_S};
use crate::h265::syntax::{ParameterSets, ptl};
use crate::ids::TemporalId;

/// 25 pictures a second.
const DEFAULT_TICK: Tick =
    Tick { num_units: NonZeroU32::MIN, time_scale: NonZeroU32::new(25).unwrap() };

const MAIN_PROFILE_IDC: u8 = 1;

pub(crate) fn run(input: HrdInput) -> Option<HrdRun> {
    let index = input.index;
    let poc_step = poc_step(index);
    let layer = input.test.buffered_layer()?;
    let mut timings = Table::default();
    let mut units = Table::default();
    // The previous unit, and the ticks that it lasts.
    let mut previous: Option<(CpbUnit, u32)> = None;
    for (position, access_unit) in input.bitstream.access_units.iter().enumerate() {
        let sets = &access_unit.active(index).sets;
        let signalled = input.test.profile_tier_level(sets, layer);
        let limits = signalled
            .and_then(|level| input.what_if.level_override().limits(level, TemporalId::MAX));
        let Some(limits) = limits.or_else(|| stand_in_limits(sets)) else { continue };
        let buffer = limits.nal_buffer();
        let PictureDuration { source, tick, ticks } =
            PictureDuration::of(&input, &access_unit, poc_step);
        let schedule = Schedule {
            bit_rate_bps: NonZeroU64::new(buffer.bit_rate_bps).unwrap_or(NonZeroU64::MIN),
            cpb_size_bits: buffer.cpb_size_bits,
            mode: RateMode::Vbr,
            low_delay: false,
            tick,
        };

        // Where the level or the clock changes, the buffer is given the time to fill again.
        let is_new_schedule = previous.is_none_or(|(previous, _)| previous.schedule != schedule);
        let mut period = None;
        if access_unit.starts_bitstream || is_new_schedule {
            period = Some(PeriodDelays {
                initial_delay_90khz: schedule.longest_delay_90khz(),
                concatenation_delta_minus1: Some(ticks - 1),
                ..PeriodDelays::default()
            });
        }

        // An upper layer may have no picture in some access units, whose time passes all the same.
        let id = access_unit.id;
        let removal_delay = match previous {
            Some((previous, duration)) => {
                RemovalDelay::After { ticks: duration.saturating_mul(id.0 - previous.id.0) }
            }
            None => RemovalDelay::Start { arrival_delay_90khz: 0 },
        };

        let bits = access_unit.bits;
        let unit = CpbUnit { id, bits, schedule, period, removal_delay, discardable: false };
        previous = Some((unit, ticks));
        units.push(unit);
        timings.push(UnitTiming {
            position,
            decoding_unit: None,
            source,
            output_delay: None,
            duration: Some(ticks),
        });
    }

    if input.is_tried(true) {
        units = input.what_if.reschedule(units);
    }
    let sps = Location::of(index, input.bitstream.access_units.get(0)?.active(index).sps_nal);
    let sources = Sources { profile_tier_level: Some(sps), ..Sources::default() };
    HrdRun::new(input, timings, CpbRun::new(units), sources)
}

/// How long an access unit lasts, and what says so.
struct PictureDuration {
    source: TimingSource,
    tick: Tick,
    ticks: u32,
}

impl PictureDuration {
    fn of(input: &HrdInput, access_unit: &ExtractedAccessUnit, poc_step: u32) -> Self {
        if let Some(rate) = input.what_if.frame_rate {
            return Self { source: TimingSource::User, tick: rate.tick(NonZeroU32::MIN), ticks: 1 };
        }
        let picture_timing = input.sei.get(TimingScope::NonNested, access_unit.id).picture_timing;
        let pic_struct = picture_timing.map_or(0, |timing| timing.pic_struct);
        let sets = &access_unit.active(input.index).sets;
        if let Some(duration) = Self::by_bitstream(sets, pic_struct, poc_step) {
            return duration;
        }
        if let Some(rate) = input.index.container_rate
            && let Some(tick) = Tick::new(rate.denominator, rate.numerator)
        {
            return Self { source: TimingSource::Container, tick, ticks: 1 };
        }
        Self { source: TimingSource::Default, tick: DEFAULT_TICK, ticks: 1 }
    }

    /// By the clock tick of the VUI, or else of the VPS.
    fn by_bitstream(sets: &ParameterSets, pic_struct: u8, poc_step: u32) -> Option<Self> {
        let of_vui = sets.sps.vui.as_ref().and_then(|vui| vui.timing);
        let timing = of_vui.or_else(|| sets.vps.as_ref()?.timing)?;
        let tick = Tick::new(timing.num_units_in_tick, timing.time_scale)?;

        let highest_sub_layer = sets.sps.hrd().and_then(|hrd| hrd.sub_layers.last());
        let fixed = highest_sub_layer.and_then(|sub_layer| fixed_duration(sub_layer, pic_struct));
        let by_poc = timing
            .num_ticks_poc_diff_one_minus1
            .map(|minus1| minus1.saturating_add(1).saturating_mul(poc_step));
        let ticks = fixed.or(by_poc).unwrap_or(display_periods(pic_struct));

        // A clock that is faster than any level's picture rate is only a time base, such as 90 kHz.
        let units = u128::from(ticks) * u128::from(timing.num_units_in_tick);
        let is_picture_rate =
            units * u128::from(MAX_PICTURES_PER_S) >= u128::from(timing.time_scale);
        is_picture_rate.then_some(Self { source: TimingSource::Bitstream, tick, ticks })
    }
}

/// The step by which POCs count pictures, which is not always 1: the greatest common divisor of
/// their differences.
fn poc_step(index: &Index) -> u32 {
    let mut step = 0_u32;
    let mut previous = None;
    for lowest in index.access_units.iter().filter_map(|unit| unit.pictures().next()) {
        let poc = index.picture(lowest).poc.0;
        if let Some(previous) = previous.replace(poc) {
            step = step.gcd(&poc.abs_diff(previous));
        }
    }
    step.max(1)
}

/// Limits to draw a plot with, when the signalled ones are unknown. Nothing is checked against
/// them.
fn stand_in_limits(sets: &ParameterSets) -> Option<Limits> {
    let level = Level::lowest_for(luma_samples(&sets.sps), DEFAULT_TICK.time_scale.get().into());
    let main = ptl::SignalledProfile { profile_idc: MAIN_PROFILE_IDC, ..Default::default() };
    Limits::at_level(&sets.sps.profile_tier_level.general, level)
        .or_else(|| Limits::at_level(&main, level))
}

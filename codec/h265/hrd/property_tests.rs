//! The coded picture buffer on random input: against a simulation that moves a bit at a time, and
//! at the extremes.

use std::num::NonZeroU64;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::clock::Tick;
use super::cpb::Run;
use super::fullness::{Faults, Fullness};
use super::load::Load;
use super::unit::{Due, Period, Schedule, Unit};
use crate::h265::hrd::timeline::RateMode;
use crate::ids::AccessUnitId;

/// A unit whose times are whole milliseconds. A bit takes a whole number of them to arrive.
#[derive(Clone, Copy, Debug)]
struct Simple {
    bits: u64,
    ticks_after_previous: u32,
    /// The initial delay and offset of a new buffering period.
    period_ms: Option<(u32, u32)>,
}

#[derive(Debug, Default, PartialEq)]
struct Outcome {
    final_arrivals_ms: Vec<i64>,
    removals_ms: Vec<i64>,
    before_removal: Vec<i64>,
    underflows: Vec<usize>,
    overflows: bool,
}

fn step_by_step(units: &[Simple], schedule: Schedule) -> Outcome {
    // The buffer is counted in what arrives in a millisecond.
    let tick_ms = i64::from(schedule.tick.num_units.get());
    let ms_per_bit = 1000 / schedule.bit_rate_bps.get() as i64;
    let mut due = Vec::new();
    let mut earliest = Vec::new();
    let mut period = (0, 0);
    for unit in units {
        period = unit.period_ms.unwrap_or(period);
        let time = due
            .last()
            .map_or(period.0.into(), |last| last + tick_ms * i64::from(unit.ticks_after_previous));
        due.push(time);
        earliest
            .push(time - i64::from(period.0 + if unit.period_ms.is_some() { 0 } else { period.1 }));
    }
    let mut out = Outcome::default();
    let mut sent = 0;
    let mut fullness = 0;
    for now in 0.. {
        while let Some(&time) = due.get(out.removals_ms.len()) {
            let n = out.removals_ms.len();
            let whole = n < out.final_arrivals_ms.len();
            if now < time || (schedule.low_delay && !(whole && (now - time) % tick_ms == 0)) {
                break;
            }
            out.underflows.extend((!whole).then_some(n));
            out.removals_ms.push(now);
            out.before_removal.push(i64::div_euclid(fullness, ms_per_bit));
            fullness -= units[n].bits as i64 * ms_per_bit;
        }
        let n = out.final_arrivals_ms.len();
        if n == units.len() && out.removals_ms.len() == n {
            break;
        }
        if n < units.len() && (schedule.mode == RateMode::Cbr || now >= earliest[n]) {
            sent += 1;
            fullness += 1;
            out.overflows |= fullness > schedule.cpb_size_bits as i64 * ms_per_bit;
            if sent == units[n].bits as i64 * ms_per_bit {
                out.final_arrivals_ms.push(now + 1);
                sent = 0;
            }
        }
    }
    out
}

fn run_of(simple: &[Simple], schedule: Schedule) -> Run {
    let mut units = Vec::new();
    let mut count = 0;
    for (n, unit) in (0..).zip(simple) {
        count += unit.ticks_after_previous;
        let due = Due::Counter { minus1: (count - 1) % 4, length_bits: 2 };
        let period = unit.period_ms.map(|(delay, offset)| {
            count = 0;
            Period {
                initial_delay_90khz: delay * 90,
                initial_offset_90khz: offset * 90,
                ..Period::default()
            }
        });
        units.push(Unit {
            id: AccessUnitId(n),
            bits: unit.bits,
            schedule,
            period,
            due,
            discardable: false,
        });
    }
    units[0].due = Due::Start { arrival_delay_90khz: 0 };
    Run::new(units.into_iter().collect())
}

fn by_the_model(simple: &[Simple], schedule: Schedule) -> Outcome {
    let run = run_of(simple, schedule);
    let rows = Fullness::of(&run).rows;
    let overflows = Faults::of(&run, |_, _| true).overflows;
    Outcome {
        final_arrivals_ms: rows
            .iter()
            .map(|row| (row.final_arrival_s * 1e3).round() as i64)
            .collect(),
        removals_ms: rows.iter().map(|row| (row.removal_s * 1e3).round() as i64).collect(),
        before_removal: rows.iter().map(|row| row.cpb_bits_before_removal).collect(),
        underflows: (0..rows.len()).filter(|&n| run.underflows(n)).collect(),
        overflows: !overflows.is_empty(),
    }
}

fn mode() -> impl Strategy<Value = RateMode> {
    prop_oneof![Just(RateMode::Vbr), Just(RateMode::Cbr)]
}

fn extreme() -> impl Strategy<Value = u32> {
    prop_oneof![Just(1), Just(u32::MAX), 1..=u32::MAX]
}

prop_compose! {
    fn schedule()(
        rate in prop_oneof![Just(250), Just(500), Just(1000)],
        (mode, low_delay, cpb_size_bits, tick_ms) in (mode(), any::<bool>(), 20..250_u64, 5..40_u32),
    ) -> Schedule {
        let (bit_rate_bps, tick) = (NonZeroU64::new(rate).unwrap(), Tick::new(tick_ms, 1000).unwrap());
        Schedule { bit_rate_bps, cpb_size_bits, mode, low_delay, tick }
    }
}

prop_compose! {
    fn simple_unit()(
        bits in 1..45_u64,
        ticks_after_previous in 1..=4_u32,
        period_ms in proptest::option::weighted(0.15, (1..120_u32, 0..60_u32)),
    ) -> Simple {
        Simple { bits, ticks_after_previous, period_ms }
    }
}

prop_compose! {
    fn extreme_unit()(
        [rate, size, bits, num_units, time_scale] in proptest::array::uniform5(extreme()),
        [delay, offset, delta, skipped, minus1] in proptest::array::uniform5(extreme()),
        [low_delay, starts, splices, discardable] in any::<[bool; 4]>(),
        (mode, scale, length_bits) in (mode(), 0..=21, 1..=32_u8),
    ) -> Unit {
        let (bit_rate_bps, tick) = (NonZeroU64::new(u64::from(rate) << scale).unwrap(), Tick::new(num_units, time_scale));
        Unit {
            id: AccessUnitId(0),
            bits: u64::from(bits) << 32,
            schedule: Schedule { bit_rate_bps, cpb_size_bits: u64::from(size) << 19, mode, low_delay, tick: tick.unwrap() },
            period: starts.then_some(Period {
                initial_delay_90khz: delay,
                initial_offset_90khz: offset,
                concatenation_delta_minus1: splices.then_some(delta),
                cpb_delay_offset: skipped,
            }),
            due: Due::Counter { minus1, length_bits },
            discardable,
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(265), failure_persistence: None, ..Default::default() })]

    #[test]
    fn the_model_agrees_with_a_stepped_simulation(
        mut units in vec(simple_unit(), 1..30),
        first_period in (1..120_u32, 0..60_u32),
        schedule in schedule(),
    ) {
        units[0].period_ms = Some(first_period);
        prop_assert_eq!(by_the_model(&units, schedule), step_by_step(&units, schedule));
    }

    #[test]
    fn the_least_buffer_and_delay_hold_in_the_simulation_and_no_less_does(
        mut units in vec(simple_unit(), 1..30),
        schedule in schedule(),
    ) {
        units.iter_mut().for_each(|unit| unit.period_ms = None);
        units[0].period_ms = Some((1, 0));
        let (schedule, rate) = (Schedule { low_delay: false, ..schedule }, schedule.bit_rate_bps.get());
        let need = Load::of(&run_of(&units, schedule)).at(schedule.bit_rate_bps, schedule.mode);
        let mut holds = |cpb_size_bits: u64, delay_ms: u64| {
            let fill_ms = cpb_size_bits * 1000 / rate;
            units[0].period_ms = Some((delay_ms as u32, fill_ms.saturating_sub(delay_ms) as u32));
            let outcome = step_by_step(&units, Schedule { cpb_size_bits, ..schedule });
            delay_ms <= fill_ms && outcome.underflows.is_empty() && !outcome.overflows
        };
        let (size, delay_ms) = (need.cpb_size_bits, need.initial_delay_90khz / 90);
        prop_assert_eq!([holds(size, delay_ms), holds(size - 1, delay_ms), holds(size, delay_ms - 1)], [true, false, false]);
    }

    #[test]
    fn any_values_give_a_finite_curve_in_time_order(mut units in vec(extreme_unit(), 1..40), start in extreme()) {
        units[0].due = Due::Start { arrival_delay_90khz: start };
        let run = Run::new(units.into_iter().collect());
        let fullness = Fullness::of(&run);
        prop_assert_eq!(fullness.rows.len(), run.units.len());
        prop_assert!(Load::of(&run).at(NonZeroU64::MAX, RateMode::Cbr).cpb_size_bits >= Load::of(&run).largest_bits());
        prop_assert!(fullness.curve.is_sorted_by(|a, b| a.time_s <= b.time_s));
        prop_assert!(fullness.curve.iter().all(|point| point.time_s.is_finite() && point.fullness_bits.is_finite()));
        prop_assert!(Faults::of(&run, |_, _| true).violations.iter().all(|(_, violation)| violation.time_s.is_finite()));
    }
}

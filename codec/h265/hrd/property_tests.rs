//! The coded picture buffer on random input: against a simulation that moves a bit at a time, and
//! at the extremes.

use std::num::NonZeroU64;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::clock::Tick;
use super::cpb::CpbRun;
use super::fullness::{CpbFaults, CpbPlot};
use super::leaky_bucket::LeakyBucket;
use super::timeline::RateMode;
use super::unit::{CpbUnit, PeriodDelays, RemovalDelay, Schedule};
use crate::ids::AccessUnitId;

/// A unit whose times are whole milliseconds. A bit takes a whole number of them to arrive.
#[derive(Clone, Copy, Debug)]
struct MillisecondUnit {
    bits: u64,
    ticks_after_previous: u32,
    /// The initial delay and offset of a new buffering period.
    period_ms: Option<(u32, u32)>,
}

#[derive(Debug, Default, PartialEq)]
struct SimulatedCpb {
    final_arrivals_ms: Vec<i64>,
    removals_ms: Vec<i64>,
    before_removal: Vec<i64>,
    underflows: Vec<usize>,
    overflows: bool,
}

fn step_by_step(units: &[MillisecondUnit], schedule: Schedule) -> SimulatedCpb {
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
        let offset = if unit.period_ms.is_some() { 0 } else { period.1 };
        earliest.push(time - i64::from(period.0 + offset));
    }
    let mut out = SimulatedCpb::default();
    let mut sent = 0;
    let mut fullness = 0;
    for now in 0.. {
        while let Some(&time) = due.get(out.removals_ms.len()) {
            let n = out.removals_ms.len();
            let whole = n < out.final_arrivals_ms.len();
            if now < time || (schedule.low_delay && !(whole && (now - time) % tick_ms == 0)) {
                break;
            }
            if !whole {
                out.underflows.push(n);
            }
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

fn run_of(simple: &[MillisecondUnit], schedule: Schedule) -> CpbRun {
    let mut units = Vec::new();
    let mut count = 0;
    for (n, unit) in (0..).zip(simple) {
        count += unit.ticks_after_previous;
        let removal_delay = RemovalDelay::Counter { minus1: (count - 1) % 4, length_bits: 2 };
        let period = unit.period_ms.map(|(delay, offset)| {
            count = 0;
            PeriodDelays {
                initial_delay_90khz: delay * 90,
                initial_offset_90khz: offset * 90,
                ..PeriodDelays::default()
            }
        });
        units.push(CpbUnit {
            id: AccessUnitId(n),
            bits: unit.bits,
            schedule,
            period,
            removal_delay,
            discardable: false,
        });
    }
    units[0].removal_delay = RemovalDelay::Start { arrival_delay_90khz: 0 };
    CpbRun::new(units.into_iter().collect())
}

fn by_the_model(simple: &[MillisecondUnit], schedule: Schedule) -> SimulatedCpb {
    let run = run_of(simple, schedule);
    let rows = CpbPlot::of(&run).rows;
    let overflows = CpbFaults::of(&run, |_, _| true).overflows;
    SimulatedCpb {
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
        mode in mode(),
        low_delay in any::<bool>(),
        cpb_size_bits in 20..250_u64,
        tick_ms in 5..40_u32,
    ) -> Schedule {
        let bit_rate_bps = NonZeroU64::new(rate).unwrap();
        let tick = Tick::new(tick_ms, 1000).unwrap();
        Schedule { bit_rate_bps, cpb_size_bits, mode, low_delay, tick }
    }
}

prop_compose! {
    fn simple_unit()(
        bits in 1..45_u64,
        ticks_after_previous in 1..=4_u32,
        period_ms in proptest::option::weighted(0.15, (1..120_u32, 0..60_u32)),
    ) -> MillisecondUnit {
        MillisecondUnit { bits, ticks_after_previous, period_ms }
    }
}

prop_compose! {
    fn extreme_unit()(
        [rate, size, bits, num_units, time_scale] in proptest::array::uniform5(extreme()),
        [delay, offset, delta, skipped, minus1] in proptest::array::uniform5(extreme()),
        [low_delay, starts, splices, discardable] in any::<[bool; 4]>(),
        (mode, scale, length_bits) in (mode(), 0..=21, 1..=32_u8),
    ) -> CpbUnit {
        let bit_rate_bps = NonZeroU64::new(u64::from(rate) << scale).unwrap();
        let cpb_size_bits = u64::from(size) << 19;
        let tick = Tick::new(num_units, time_scale).unwrap();
        CpbUnit {
            id: AccessUnitId(0),
            bits: u64::from(bits) << 32,
            schedule: Schedule { bit_rate_bps, cpb_size_bits, mode, low_delay, tick },
            period: starts.then_some(PeriodDelays {
                initial_delay_90khz: delay,
                initial_offset_90khz: offset,
                concatenation_delta_minus1: splices.then_some(delta),
                cpb_delay_offset: skipped,
            }),
            removal_delay: RemovalDelay::Counter { minus1, length_bits },
            discardable,
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(265),
        failure_persistence: None,
        ..Default::default()
    })]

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
    fn the_least_buffer_and_delay_pass_in_the_simulation_and_no_less_does(
        mut units in vec(simple_unit(), 1..30),
        schedule in schedule(),
    ) {
        for unit in &mut units {
            unit.period_ms = None;
        }
        units[0].period_ms = Some((1, 0));
        let schedule = Schedule { low_delay: false, ..schedule };
        let rate = schedule.bit_rate_bps.get();
        let bucket = LeakyBucket::of(&run_of(&units, schedule));
        let need = bucket.size_at(schedule.bit_rate_bps, schedule.mode);
        let mut passes = |cpb_size_bits: u64, delay_ms: u64| {
            let fill_ms = cpb_size_bits * 1000 / rate;
            units[0].period_ms = Some((delay_ms as u32, fill_ms.saturating_sub(delay_ms) as u32));
            let outcome = step_by_step(&units, Schedule { cpb_size_bits, ..schedule });
            delay_ms <= fill_ms && outcome.underflows.is_empty() && !outcome.overflows
        };
        let size = need.cpb_size_bits;
        let delay_ms = need.initial_delay_90khz / 90;
        prop_assert!(passes(size, delay_ms));
        prop_assert!(!passes(size - 1, delay_ms));
        prop_assert!(!passes(size, delay_ms - 1));
    }

    #[test]
    fn any_values_give_a_finite_curve_in_time_order(
        mut units in vec(extreme_unit(), 1..40),
        start in extreme(),
    ) {
        units[0].removal_delay = RemovalDelay::Start { arrival_delay_90khz: start };
        let run = CpbRun::new(units.into_iter().collect());
        let fullness = CpbPlot::of(&run);
        prop_assert_eq!(fullness.rows.len(), run.units.len());
        let bucket = LeakyBucket::of(&run);
        let needed = bucket.size_at(NonZeroU64::MAX, RateMode::Cbr);
        prop_assert!(needed.cpb_size_bits >= bucket.largest_bits());
        prop_assert!(fullness.curve.is_sorted_by(|a, b| a.time_s <= b.time_s));
        for point in &fullness.curve {
            prop_assert!(point.time_s.is_finite() && point.fullness_bits.is_finite());
        }
        for (_, violation) in CpbFaults::of(&run, |_, _| true).violations.iter() {
            prop_assert!(violation.time_s.is_finite());
        }
    }
}

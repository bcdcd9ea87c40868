//! The coded picture buffer against cases computed by hand.
//!
//! Unless a test says otherwise, the rate is 1000 bit/s and a tick is 0.1 s, so a tick delivers 100
//! bits.

use std::num::NonZeroU64;

use super::clock::Tick;
use super::cpb::{CpbRun, DelayFault};
use super::decoding_units::{self, DecodingUnitLayout, DecodingUnitLoad};
use super::fullness::{CpbFaults, CpbPlot};
use super::timeline::{CpbFault, CpbPoint, CpbRow, RateMode};
use super::unit::{CpbUnit, PeriodDelays, RemovalDelay, Schedule};
use crate::bits::Table;
use crate::ids::AccessUnitId;

const START: RemovalDelay = RemovalDelay::Start { arrival_delay_90khz: 0 };

fn schedule(mode: RateMode, cpb_size_bits: u64) -> Schedule {
    let bit_rate_bps = NonZeroU64::new(1000).unwrap();
    let tick = Tick::new(1, 10).unwrap();
    Schedule { bit_rate_bps, cpb_size_bits, mode, low_delay: false, tick }
}

fn period(delay_ms: u32) -> PeriodDelays {
    PeriodDelays { initial_delay_90khz: delay_ms * 90, ..PeriodDelays::default() }
}

/// One buffering period, a unit a tick.
fn units(schedule: Schedule, delay_ms: u32, sizes: &[u64]) -> Vec<CpbUnit> {
    let unit = |(n, &bits): (u32, _)| CpbUnit {
        id: AccessUnitId(n),
        bits,
        schedule,
        period: (n == 0).then(|| period(delay_ms)),
        removal_delay: n
            .checked_sub(1)
            .map_or(START, |minus1| RemovalDelay::Counter { minus1, length_bits: 8 }),
        discardable: false,
    };
    (0..).zip(sizes).map(unit).collect()
}

fn column_ms(units: &[CpbUnit], column: fn(&CpbRow) -> f64) -> Vec<i64> {
    CpbPlot::of(&CpbRun::new(units.iter().copied().collect()))
        .rows
        .iter()
        .map(|row| (column(row) * 1e3).round() as i64)
        .collect()
}

fn faults(units: &[CpbUnit]) -> Vec<(CpbFault, usize, i64)> {
    let run = CpbRun::new(units.iter().copied().collect());
    let all = CpbFaults::of(&run, |_, _| true).violations;
    all.iter()
        .map(|(n, violation)| (violation.fault, n, (violation.time_s * 1e3).round() as i64))
        .collect()
}

#[test]
fn cbr_arrives_without_a_pause() {
    let units = units(schedule(RateMode::Cbr, 1000), 500, &[300, 50, 50, 400]);
    assert_eq!(column_ms(&units, |row| row.initial_arrival_s), [0, 300, 350, 400]);
    assert_eq!(column_ms(&units, |row| row.removal_s), [500, 600, 700, 800]);
    assert_eq!(
        column_ms(&units, |row| row.cpb_bits_before_removal as f64 / 1e3),
        [500, 300, 350, 400]
    );
    assert_eq!(faults(&units), []);
}

#[test]
fn vbr_waits_for_the_delay_and_the_offset() {
    let mut units = units(schedule(RateMode::Vbr, 1000), 300, &[10, 10, 10, 10]);
    assert_eq!(column_ms(&units, |row| row.initial_arrival_s), [0, 100, 200, 300]);
    units[0].period = Some(PeriodDelays { initial_offset_90khz: 150 * 90, ..period(300) });
    units[3].period = units[0].period;
    assert_eq!(column_ms(&units, |row| row.initial_arrival_s), [0, 10, 50, 300]);
}

#[test]
fn the_curve_has_every_corner() {
    let run =
        CpbRun::new(units(schedule(RateMode::Vbr, 1000), 200, &[50, 150]).into_iter().collect());
    let round = |point: &CpbPoint| {
        ((point.time_s * 1e3).round() as i64, point.fullness_bits.round() as i64)
    };
    let curve: Vec<_> = CpbPlot::of(&run).curve.iter().map(round).collect();
    assert_eq!(
        curve,
        [(0, 0), (50, 50), (100, 50), (200, 150), (200, 100), (250, 150), (300, 150), (300, 0)]
    );
}

#[test]
fn one_bit_decides_an_underflow() {
    assert_eq!(faults(&units(schedule(RateMode::Vbr, 1000), 500, &[300, 300])), []);
    assert_eq!(
        faults(&units(schedule(RateMode::Vbr, 1000), 500, &[300, 301])),
        [(CpbFault::Underflow, 1, 600)]
    );
}

#[test]
fn one_bit_decides_an_overflow() {
    // 600 bits have arrived by the second removal, and 10 have left.
    assert_eq!(faults(&units(schedule(RateMode::Cbr, 590), 500, &[10, 300, 390])), []);
    assert_eq!(
        faults(&units(schedule(RateMode::Cbr, 589), 500, &[10, 300, 390])),
        [(CpbFault::Overflow, 2, 599)]
    );
}

#[test]
fn low_delay_puts_a_late_removal_off_to_a_tick() {
    let units =
        units(Schedule { low_delay: true, ..schedule(RateMode::Vbr, 1000) }, 100, &[250, 10, 40]);
    assert_eq!(column_ms(&units, |row| row.removal_s), [300, 300, 300]);
    assert_eq!(faults(&units), []);
}

#[test]
fn the_initial_delay_must_match_the_gap() {
    let second_period = |mode, delay_90khz| {
        let mut units = units(schedule(mode, 1000), 500, &[200, 10]);
        units[1].period =
            Some(PeriodDelays { initial_delay_90khz: delay_90khz, ..PeriodDelays::default() });
        CpbRun::new(units.into_iter().collect()).delay_fault(1)
    };
    assert_eq!(second_period(RateMode::Cbr, 36_000), None);
    assert_eq!(second_period(RateMode::Cbr, 36_001), Some(DelayFault::AboveGap { limit: 36_000 }));
    assert_eq!(second_period(RateMode::Cbr, 35_999), Some(DelayFault::BelowGap { limit: 36_000 }));
    assert_eq!(second_period(RateMode::Vbr, 35_999), None);
    assert_eq!(second_period(RateMode::Vbr, 0), Some(DelayFault::Zero));
    assert_eq!(
        second_period(RateMode::Vbr, 90_001),
        Some(DelayFault::AboveBuffer { limit: 90_000 })
    );
}

#[test]
fn the_counter_wraps_against_the_latest_unit_that_is_not_discardable() {
    let mut units = units(schedule(RateMode::Vbr, 1000), 100, &[1; 7]);
    for (unit, minus1) in units[1..].iter_mut().zip([1, 3, 0, 2, 2, 1]) {
        unit.removal_delay = RemovalDelay::Counter { minus1, length_bits: 2 };
    }
    assert_eq!(column_ms(&units, |row| row.removal_s), [100, 300, 500, 600, 800, 1200, 1500]);
    units[4].discardable = true;
    assert_eq!(column_ms(&units, |row| row.removal_s), [100, 300, 500, 600, 800, 800, 1100]);
    assert_eq!(faults(&units), [(CpbFault::RemovalOrder, 5, 800)]);
}

#[test]
fn a_splice_waits_for_the_delta_or_for_the_new_delay() {
    let splice = |delay_ms, delta_minus1, discardable| {
        let mut units = units(schedule(RateMode::Vbr, 1000), 500, &[300, 150, 10]);
        units[1].discardable = discardable;
        units[2].period = Some(PeriodDelays {
            concatenation_delta_minus1: Some(delta_minus1),
            ..period(delay_ms)
        });
        column_ms(&units, |row| row.removal_s)[2]
    };
    assert_eq!(splice(200, 2, false), 900);
    assert_eq!(splice(200, 2, true), 800);
    // The last bit before the splice arrives at 450 ms, and 700 ms later the next tick is at 1200
    // ms.
    assert_eq!(splice(700, 0, false), 1200);
}

#[test]
fn the_delay_offset_closes_the_gap_of_absent_leading_pictures() {
    let mut units = units(schedule(RateMode::Vbr, 1000), 500, &[10, 10, 10, 10]);
    units[0].period = Some(PeriodDelays { cpb_delay_offset: 3, ..period(500) });
    units[1].removal_delay = RemovalDelay::Counter { minus1: 3, length_bits: 8 };
    units[2].removal_delay = RemovalDelay::Counter { minus1: 4, length_bits: 8 };
    units[2].period = Some(period(500));
    units[3].removal_delay = RemovalDelay::Counter { minus1: 0, length_bits: 8 };
    assert_eq!(column_ms(&units, |row| row.removal_s), [500, 600, 700, 800]);
}

#[test]
fn a_new_rate_and_a_larger_size_start_with_the_first_bit() {
    let mut units = units(schedule(RateMode::Cbr, 500), 500, &[400, 600]);
    units[1].schedule =
        Schedule { bit_rate_bps: NonZeroU64::new(3000).unwrap(), ..schedule(RateMode::Cbr, 700) };
    assert_eq!(column_ms(&units, |row| row.final_arrival_s), [400, 600]);
    assert_eq!(faults(&units), []);
    units[1].schedule.cpb_size_bits = 670;
    assert_eq!(faults(&units), [(CpbFault::Overflow, 1, 490)]);
}

#[test]
fn a_smaller_size_starts_with_the_removal() {
    let with_size = |size| {
        let mut units = units(schedule(RateMode::Cbr, 1000), 500, &[100, 300, 300]);
        for unit in &mut units[1..] {
            unit.schedule.cpb_size_bits = size;
        }
        faults(&units)
    };
    assert_eq!(with_size(300), []);
    assert_eq!(with_size(250), [(CpbFault::Overflow, 2, 650)]);
}

#[test]
fn a_partition_starts_to_arrive_late() {
    let mut units = units(schedule(RateMode::Cbr, 1000), 500, &[300, 50]);
    units[0].removal_delay = RemovalDelay::Start { arrival_delay_90khz: 200 * 90 };
    assert_eq!(faults(&units), []);
    units[0].removal_delay = RemovalDelay::Start { arrival_delay_90khz: 200 * 90 + 1 };
    assert_eq!(faults(&units), [(CpbFault::Underflow, 0, 500)]);
}

#[test]
fn a_new_start_waits_until_the_buffer_is_idle() {
    let once = units(schedule(RateMode::Cbr, 1000), 500, &[300, 50]);
    let twice = [once.clone(), once].concat();
    assert_eq!(column_ms(&twice, |row| row.initial_arrival_s), [0, 300, 600, 900]);
    assert_eq!(column_ms(&twice, |row| row.removal_s), [500, 600, 1100, 1200]);
    assert_eq!(faults(&twice), []);
}

#[test]
fn decoding_units_arrive_and_leave_one_by_one() {
    // Ten sub-ticks of 10 ms in a tick. The units may arrive 150 ms before they are due.
    let run = |low_delay| {
        let schedule = Schedule { low_delay, ..schedule(RateMode::Vbr, 1000) };
        let mut all = Table::default();
        let mut layout = |n: usize, parts: [(u64, u64); 2]| DecodingUnitLayout {
            decoding_units: all.append(
                parts.map(|(bits, lead_sub_ticks)| DecodingUnitLoad { bits, lead_sub_ticks }),
            ),
            schedule,
            sub_ticks_per_tick: 10.try_into().unwrap(),
            period: (n == 0).then(|| period(150)),
        };
        let layouts = [layout(0, [(50, 5), (20, 0)]), layout(1, [(155, 4), (10, 0)])];
        let run = decoding_units::run(
            Table::from_iter(units(schedule, 200, &[70, 165])),
            &Table::from_iter(layouts),
            &all,
        );
        let ms = |time| (run.clock.seconds(time) * 1e3).round() as i64;
        let times = run
            .times
            .iter()
            .map(|times| [times.initial_arrival, times.final_arrival, times.removal].map(ms));
        (times.collect::<Vec<_>>(), (0..4).map(|n| run.underflows(n)).collect::<Vec<_>>())
    };
    let times = vec![[0, 50, 150], [50, 70, 200], [110, 265, 260], [265, 275, 300]];
    assert_eq!(run(false), (times, vec![false, false, true, false]));
    assert_eq!((run(true).0[2], run(true).1), ([110, 265, 265], vec![false; 4]));
}

//! The fullness of the coded picture buffer over time: one sweep over the arrivals and removals of
//! a run.

use super::clock::Time;
use super::cpb::{CpbRun, CpbTimes};
use super::timeline::{CpbFault, CpbPoint, CpbRow, CpbViolation};
use super::unit::CpbUnit;
use crate::bits::{Table, row};

/// A stretch of time in which the buffer holds more than its size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Overflow {
    /// The index of the unit that is arriving when it begins.
    pub unit: usize,
    pub time_s: f64,
    pub cpb_size_bits: u64,
    pub peak_bits: f64,
}

row!(CpbViolation { fault, access_unit, time_s, fullness_bits });
row!(CpbFault: Underflow | Overflow | InitialDelay | RemovalOrder);

/// What the sweep finds wrong.
#[derive(Debug, Default)]
pub(crate) struct CpbFaults {
    /// Each with the index of its unit, in time order.
    pub violations: Table<(usize, CpbViolation)>,
    pub overflows: Vec<Overflow>,
}

/// What the sweep gives to show. A check needs none of it.
#[derive(Debug, Default)]
pub(crate) struct CpbPlot {
    pub rows: Vec<CpbRow>,
    pub curve: Vec<CpbPoint>,
}

impl CpbPlot {
    pub fn of(run: &CpbRun) -> Self {
        FullnessSweep::over(run, Some(Self::default())).plot.unwrap_or_default()
    }
}

impl CpbFaults {
    /// The faults of a run, with those of its violations that `counts` for their units.
    pub fn of(run: &CpbRun, counts: impl Fn(usize, CpbFault) -> bool) -> Self {
        let Self { violations: mut all, overflows } = FullnessSweep::over(run, None).faults;
        for overflow in &overflows {
            let violation = CpbViolation {
                fault: CpbFault::Overflow,
                access_unit: run.units.at(overflow.unit).id,
                time_s: overflow.time_s,
                fullness_bits: overflow.cpb_size_bits as f64,
            };
            all.push((overflow.unit, violation));
        }

        // Every unit may have a violation, so the rows stay packed and their numbers are sorted.
        let mut order = Vec::new();
        for (row, (n, violation)) in (0_u32..).zip(all.iter()) {
            if counts(n, violation.fault) {
                order.push(row);
            }
        }
        let time_s = |row: u32| all.at(row as usize).1.time_s;
        order.sort_unstable_by(|&a, &b| time_s(a).total_cmp(&time_s(b)).then(a.cmp(&b)));
        let violations = order.into_iter().map(|row| all.at(row as usize)).collect();
        Self { violations, overflows }
    }
}

/// The unit whose bits are coming in.
#[derive(Clone, Copy)]
struct UnitInTransit {
    initial: Time,
    end: Time,
    bits: u64,
    bit_time: Time,
}

struct FullnessSweep<'a> {
    run: &'a CpbRun,
    faults: CpbFaults,
    plot: Option<CpbPlot>,
    /// The first unit that has not wholly arrived.
    arriving: usize,
    /// That unit, once its first bit has.
    arrival: Option<UnitInTransit>,
    /// The bits of the units before `arriving`, less those removed.
    held_bits: i128,
    /// The `CpbSize` that is in effect.
    cpb_size_bits: u64,
    /// Whether the latest overflow still lasts.
    is_overflowing: bool,
    latest_corner: Time,
}

impl<'a> FullnessSweep<'a> {
    fn over(run: &'a CpbRun, plot: Option<CpbPlot>) -> Self {
        let mut sweep = Self {
            run,
            faults: CpbFaults::default(),
            plot,
            arriving: 0,
            arrival: None,
            held_bits: 0,
            cpb_size_bits: 0,
            is_overflowing: false,
            latest_corner: Time::ZERO,
        };
        // Units leave in decoding order, even if their times say otherwise.
        let mut now = Time::ZERO;
        for (n, times) in run.times.iter().enumerate() {
            now = now.max(times.removal);
            sweep.deliver(Some(now));
            sweep.remove(n, &times, now);
        }
        sweep.deliver(None);
        sweep
    }

    fn size_at(&self, n: usize) -> u64 {
        self.run.units.at(n).schedule.cpb_size_bits
    }

    /// Lets bits arrive up to a time, or to the end.
    fn deliver(&mut self, until: Option<Time>) {
        let is_reached = |time| until.is_none_or(|until| time <= until);
        while self.arriving < self.run.units.len() {
            if let Some(arrival) = self.arrival {
                if !is_reached(arrival.end) {
                    return;
                }
                self.pass_corner(arrival.end);
                self.arriving += 1;
                self.arrival = None;
                self.held_bits += i128::from(arrival.bits);
            } else {
                let times = self.run.times.at(self.arriving);
                if !is_reached(times.initial_arrival) {
                    return;
                }
                self.begin_arrival(&times);
            }
        }
    }

    #[inline(always)]
    fn begin_arrival(&mut self, times: &CpbTimes) {
        let CpbUnit { bits, schedule, .. } = self.run.units.at(self.arriving);
        self.arrival = Some(UnitInTransit {
            initial: times.initial_arrival,
            end: times.final_arrival,
            bits,
            bit_time: self.run.clock.bit(schedule.bit_rate_bps),
        });

        // C.2.2: a larger CpbSize is in effect from the unit's first bit.
        let previous_size = self.arriving.checked_sub(1).map_or(0, |n| self.size_at(n));
        if schedule.cpb_size_bits > previous_size {
            self.cpb_size_bits = self.cpb_size_bits.max(schedule.cpb_size_bits);
        }
        self.pass_corner(times.initial_arrival);
    }

    fn row(&self, n: usize, times: &CpbTimes, now: Time) -> CpbRow {
        let unit = self.run.units.at(n);
        let clock = self.run.clock;
        let mut fullness = self.held_bits;
        if let Some(arrival) = self.arrival {
            fullness += (now - arrival.initial).floor_steps(arrival.bit_time);
        }
        CpbRow {
            access_unit: unit.id,
            bits: unit.bits,
            initial_arrival_s: clock.seconds(times.initial_arrival),
            final_arrival_s: clock.seconds(times.final_arrival),
            removal_s: clock.seconds(times.removal),
            cpb_bits_before_removal: fullness.clamp(i64::MIN.into(), i64::MAX.into()) as i64,
            cpb_size_bits: unit.schedule.cpb_size_bits,
        }
    }

    fn remove(&mut self, n: usize, times: &CpbTimes, now: Time) {
        self.pass_corner(now);
        let interval = self.run.nominal_interval(n);
        let faults = [
            (CpbFault::InitialDelay, self.run.delay_fault(n).is_some()),
            (CpbFault::RemovalOrder, interval.is_some_and(|interval| interval <= Time::ZERO)),
            (CpbFault::Underflow, times.final_arrival > times.removal),
        ];
        if self.plot.is_some() || faults.iter().any(|&(_, is_found)| is_found) {
            let row = self.row(n, times, now);
            if let Some(plot) = &mut self.plot {
                plot.rows.push(row);
            }
            for (fault, _) in faults.into_iter().filter(|&(_, is_found)| is_found) {
                let violation = CpbViolation {
                    fault,
                    access_unit: row.access_unit,
                    time_s: row.removal_s,
                    fullness_bits: row.cpb_bits_before_removal as f64,
                };
                self.faults.violations.push((n, violation));
            }
        }
        self.held_bits -= i128::from(self.run.units.at(n).bits);

        // C.2.2: a smaller CpbSize is in effect from the unit's removal. A later unit that has
        // begun to arrive may have enlarged the buffer again.
        if n > 0 && self.size_at(n) < self.size_at(n - 1) {
            let latest = self.latest_unit().max(n);
            self.cpb_size_bits = self.size_at(n).max(self.size_at(latest));
        }
        self.pass_corner(now);
    }

    /// The latest unit whose first bit has arrived.
    fn latest_unit(&self) -> usize {
        if self.arrival.is_some() { self.arriving } else { self.arriving.saturating_sub(1) }
    }

    /// The curve is straight between corners, so an overflow (C.4, condition 2) shows at one.
    fn pass_corner(&mut self, now: Time) {
        let clock = self.run.clock;
        let room_bits = i128::from(self.cpb_size_bits) - self.held_bits;
        let full_at = self.arrival.map(|arrival| arrival.initial + arrival.bit_time * room_bits);
        let was_overflowing = self.is_overflowing;
        self.is_overflowing = full_at.map_or(room_bits < 0, |full_at| now > full_at);
        let previous_corner = std::mem::replace(&mut self.latest_corner, now);
        if !self.is_overflowing && self.plot.is_none() {
            return;
        }

        let mut fullness_bits = self.held_bits as f64;
        if let Some(arrival) = self.arrival {
            fullness_bits += (now - arrival.initial).in_steps(arrival.bit_time);
        }
        if self.is_overflowing && !was_overflowing {
            self.faults.overflows.push(Overflow {
                unit: self.latest_unit(),
                time_s: clock.seconds(full_at.unwrap_or(now).max(previous_corner)),
                cpb_size_bits: self.cpb_size_bits,
                peak_bits: 0.0,
            });
        }
        if self.is_overflowing
            && let Some(overflow) = self.faults.overflows.last_mut()
        {
            overflow.peak_bits = overflow.peak_bits.max(fullness_bits);
        }

        let point = CpbPoint { time_s: clock.seconds(now), fullness_bits };
        if let Some(plot) = &mut self.plot
            && plot.curve.last() != Some(&point)
        {
            plot.curve.push(point);
        }
    }
}

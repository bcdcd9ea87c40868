//! The fullness of the coded picture buffer over time: one sweep over the arrivals and removals of
//! a run.

use super::clock::Time;
use super::cpb::{Passage, Run};
use super::unit::Unit;
use crate::bits::{Table, row};
use crate::h265::hrd::timeline::{CpbFault, CpbPoint, CpbRow, CpbViolation};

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
pub(crate) struct Faults {
    /// Each with the index of its unit, in time order.
    pub violations: Table<(usize, CpbViolation)>,
    pub overflows: Vec<Overflow>,
}

/// What the sweep gives to show. A check needs none of it.
#[derive(Debug, Default)]
pub(crate) struct Fullness {
    pub rows: Vec<CpbRow>,
    pub curve: Vec<CpbPoint>,
}

impl Fullness {
    pub fn of(run: &Run) -> Self {
        Sweep::over(run, Some(Self::default())).plot.unwrap_or_default()
    }
}

impl Faults {
    /// The faults of a run, with those of its violations that `counts` for their units.
    pub fn of(run: &Run, counts: impl Fn(usize, CpbFault) -> bool) -> Self {
        let Self { violations: mut all, overflows } = Sweep::over(run, None).faults;
        for &Overflow { unit, time_s, cpb_size_bits, .. } in &overflows {
            let fault = CpbFault::Overflow;
            let access_unit = run.units.at(unit).id;
            all.push((
                unit,
                CpbViolation { fault, access_unit, time_s, fullness_bits: cpb_size_bits as f64 },
            ));
        }
        let counted =
            (0..).zip(all.iter()).filter(|&(_, (n, violation))| counts(n, violation.fault));
        let mut order: Vec<u32> = counted.map(|(at, _)| at).collect();
        let time_s = |at: u32| all.at(at as usize).1.time_s;
        order.sort_unstable_by(|&a, &b| time_s(a).total_cmp(&time_s(b)).then(a.cmp(&b)));
        Self { violations: order.into_iter().map(|at| all.at(at as usize)).collect(), overflows }
    }
}

/// The unit whose bits are coming in.
#[derive(Clone, Copy)]
struct Inflow {
    since: Time,
    until: Time,
    bits: u64,
    /// The time of one of them.
    bit: Time,
}

struct Sweep<'a> {
    run: &'a Run,
    faults: Faults,
    plot: Option<Fullness>,
    /// The first unit that has not wholly arrived.
    arriving: usize,
    /// That unit, once its first bit has.
    inflow: Option<Inflow>,
    /// The bits of the units before `arriving`, less those removed.
    held: i128,
    size: u64,
    /// Whether the latest overflow still lasts.
    over: bool,
    latest_corner: Time,
}

impl<'a> Sweep<'a> {
    fn over(run: &'a Run, plot: Option<Fullness>) -> Self {
        let faults = Faults::default();
        let latest_corner = Time::ZERO;
        let mut sweep = Self {
            run,
            faults,
            plot,
            arriving: 0,
            inflow: None,
            held: 0,
            size: 0,
            over: false,
            latest_corner,
        };
        // Units leave in decoding order, even if their times say otherwise.
        let mut now = Time::ZERO;
        for (n, passage) in run.passages.iter().enumerate() {
            now = now.max(passage.removal);
            sweep.deliver(Some(now));
            sweep.remove(n, &passage, now);
        }
        sweep.deliver(None);
        sweep
    }

    fn size_at(&self, n: usize) -> u64 {
        self.run.units.at(n).schedule.cpb_size_bits
    }

    /// Lets bits arrive up to a time, or to the end.
    fn deliver(&mut self, until: Option<Time>) {
        let reached = |time| until.is_none_or(|until| time <= until);
        while self.arriving < self.run.units.len() {
            let Some(inflow) = self.inflow else {
                let Passage { initial_arrival: since, final_arrival: until, .. } =
                    self.run.passages.at(self.arriving);
                if !reached(since) {
                    return;
                }
                let Unit { bits, schedule, .. } = self.run.units.at(self.arriving);
                self.inflow = Some(Inflow {
                    since,
                    until,
                    bits,
                    bit: self.run.clock.bit(schedule.bit_rate_bps),
                });
                // C.2.2: a larger buffer is there for the unit's first bit, a smaller one from its
                // removal.
                if schedule.cpb_size_bits
                    > self.arriving.checked_sub(1).map_or(0, |n| self.size_at(n))
                {
                    self.size = self.size.max(schedule.cpb_size_bits);
                }
                self.mark(since);
                continue;
            };
            if !reached(inflow.until) {
                return;
            }
            self.mark(inflow.until);
            self.arriving += 1;
            self.inflow = None;
            self.held += i128::from(inflow.bits);
        }
    }

    fn row(&self, n: usize, passage: &Passage, now: Time) -> CpbRow {
        let unit = self.run.units.at(n);
        let clock = self.run.clock;
        let whole_bits = self.inflow.map_or(0, |it| (now - it.since).floor_steps(it.bit));
        CpbRow {
            access_unit: unit.id,
            bits: unit.bits,
            initial_arrival_s: clock.seconds(passage.initial_arrival),
            final_arrival_s: clock.seconds(passage.final_arrival),
            removal_s: clock.seconds(passage.removal),
            cpb_bits_before_removal: (self.held + whole_bits)
                .clamp(i64::MIN.into(), i64::MAX.into())
                as i64,
            cpb_size_bits: unit.schedule.cpb_size_bits,
        }
    }

    fn remove(&mut self, n: usize, passage: &Passage, now: Time) {
        self.mark(now);
        let faults = [
            (CpbFault::InitialDelay, self.run.delay_fault(n).is_some()),
            (
                CpbFault::RemovalOrder,
                self.run.nominal_interval(n).is_some_and(|interval| interval <= Time::ZERO),
            ),
            (CpbFault::Underflow, passage.final_arrival > passage.removal),
        ];
        if self.plot.is_some() || faults.iter().any(|&(_, found)| found) {
            let row = self.row(n, passage, now);
            if let Some(plot) = &mut self.plot {
                plot.rows.push(row);
            }
            let access_unit = row.access_unit;
            let time_s = row.removal_s;
            let fullness_bits = row.cpb_bits_before_removal as f64;
            for (fault, _) in faults.into_iter().filter(|&(_, found)| found) {
                self.faults
                    .violations
                    .push((n, CpbViolation { fault, access_unit, time_s, fullness_bits }));
            }
        }
        self.held -= i128::from(self.run.units.at(n).bits);
        if n > 0 && self.size_at(n) < self.size_at(n - 1) {
            // A later unit that has begun to arrive may have enlarged the buffer again.
            self.size = self.size_at(n).max(self.size_at(self.latest_unit().max(n)));
        }
        self.mark(now);
    }

    /// The latest unit whose first bit has arrived.
    fn latest_unit(&self) -> usize {
        self.arriving.saturating_sub(usize::from(self.inflow.is_none()))
    }

    /// Passes a corner. The curve is straight between corners, so an overflow shows at one of them.
    fn mark(&mut self, now: Time) {
        let clock = self.run.clock;
        let room = i128::from(self.size) - self.held;
        let full_at = self.inflow.map(|it| it.since + it.bit * room);
        let was_over =
            std::mem::replace(&mut self.over, full_at.map_or(room < 0, |full_at| now > full_at));
        let previous_corner = std::mem::replace(&mut self.latest_corner, now);
        if !self.over && self.plot.is_none() {
            return;
        }
        let fullness_bits =
            self.held as f64 + self.inflow.map_or(0.0, |it| (now - it.since).in_steps(it.bit));
        if self.over && !was_over {
            let unit = self.latest_unit();
            let time_s = clock.seconds(full_at.unwrap_or(now).max(previous_corner));
            self.faults.overflows.push(Overflow {
                unit,
                time_s,
                cpb_size_bits: self.size,
                peak_bits: 0.0,
            });
        }
        if let Some(overflow) = self.faults.overflows.last_mut().filter(|_| self.over) {
            overflow.peak_bits = overflow.peak_bits.max(fullness_bits);
        }
        let point = CpbPoint { time_s: clock.seconds(now), fullness_bits };
        if let Some(plot) = self.plot.as_mut().filter(|plot| plot.curve.last() != Some(&point)) {
            plot.curve.push(point);
        }
    }
}

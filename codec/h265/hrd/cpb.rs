//! The coded picture buffer at access-unit level: when each unit arrives and leaves (C.2), and what
//! that breaks (C.4).

use std::num::NonZeroU64;

use super::clock::{Clock, Time};
use super::unit::{Due, Period, Unit};
use crate::bits::{Table, row};
use crate::h265::hrd::timeline::RateMode;

/// The times of one access unit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Passage {
    pub initial_arrival: Time,
    pub final_arrival: Time,
    pub nominal_removal: Time,
    /// Later than the nominal time only for a late unit in low-delay mode.
    pub removal: Time,
}

// The removal is nearly always the nominal one, and then takes no room.
row!(
    Passage as ((Time, Time), (Time, Time)),
    |it| (
        (it.initial_arrival, it.final_arrival),
        (it.nominal_removal, it.removal - it.nominal_removal)
    ),
    |((initial_arrival, final_arrival), (nominal_removal, late))| Self {
        initial_arrival,
        final_arrival,
        nominal_removal,
        removal: nominal_removal + late
    }
);

/// How the initial delay of a buffering period misses its limits. The limits are in ticks of the 90
/// kHz clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DelayFault {
    Zero,
    /// It is longer than the rate takes to fill the buffer.
    AboveBuffer {
        limit: u128,
    },
    /// It is longer than the time from the end of the previous unit's arrival to this one's
    /// removal.
    AboveGap {
        limit: i128,
    },
    /// It is shorter than that time, so delivery would have to pause, which CBR does not allow.
    BelowGap {
        limit: i128,
    },
}

/// A sequence of access units, taken through the buffer.
#[derive(Debug)]
pub(crate) struct Run {
    pub clock: Clock,
    pub units: Table<Unit>,
    /// One for each unit.
    pub passages: Table<Passage>,
}

impl Run {
    /// Times the units, of which the first initializes the HRD.
    pub fn new(units: Table<Unit>) -> Self {
        let mut previous = None;
        let rates = units.iter().map(|unit| {
            [NonZeroU64::from(unit.schedule.tick.time_scale), unit.schedule.bit_rate_bps]
        });
        let clock = Clock::dividing(
            rates.filter(|&rates| previous.replace(rates) != Some(rates)).flatten(),
        );
        Self::on(clock, units)
    }

    /// The same on a clock that divides more than the units' own rates.
    pub(super) fn on(clock: Clock, units: Table<Unit>) -> Self {
        let mut timer = Timer::new(clock);
        let passages = units.iter().map(|unit| timer.pass(&unit)).collect();
        Self { clock, units, passages }
    }

    /// Whether unit `n` is due before its last bit is there.
    pub fn underflows(&self, n: usize) -> bool {
        let passage = self.passages.at(n);
        passage.final_arrival > passage.removal
    }

    /// The time from the nominal removal of the unit before `n` to that of `n`.
    pub fn nominal_interval(&self, n: usize) -> Option<Time> {
        Some(
            self.passages.at(n).nominal_removal - self.passages.at(self.before(n)?).nominal_removal,
        )
    }

    /// The unit before `n`, unless `n` initializes the HRD.
    fn before(&self, n: usize) -> Option<usize> {
        n.checked_sub(1).filter(|_| !self.units.at(n).initializes())
    }

    /// What is wrong with the initial delay of the buffering period that starts at unit `n`, if one
    /// does.
    pub fn delay_fault(&self, n: usize) -> Option<DelayFault> {
        let delay = self.units.at(n).period?.initial_delay_90khz;
        let unit = self.units.at(n);
        let limit = unit.schedule.fill_time_90khz();
        if delay == 0 {
            return Some(DelayFault::Zero);
        } else if u128::from(delay) > limit {
            return Some(DelayFault::AboveBuffer { limit });
        }
        let gap =
            self.passages.at(n).nominal_removal - self.passages.at(self.before(n)?).final_arrival;
        let floor = gap.floor_steps(self.clock.tick_90khz());
        let ceil = gap.ceil_steps(self.clock.tick_90khz());
        if i128::from(delay) > ceil {
            Some(DelayFault::AboveGap { limit: ceil })
        } else if unit.schedule.mode == RateMode::Cbr && i128::from(delay) < floor {
            Some(DelayFault::BelowGap { limit: floor })
        } else {
            None
        }
    }
}

/// What the times of the next unit depend on.
#[derive(Clone)]
pub(super) struct Timer {
    clock: Clock,
    tick_90khz: Time,
    previous: Passage,
    period: Period,
    /// The nominal removal of the first unit of `period`.
    period_removal: Time,
    /// The nominal removal of the latest unit that is not discardable.
    anchor_removal: Time,
    /// That unit's removal delay less one, with its wraps. `None` when the counter has just started
    /// again.
    anchor_count: Option<i128>,
}

impl Timer {
    pub fn new(clock: Clock) -> Self {
        Self {
            clock,
            tick_90khz: clock.tick_90khz(),
            previous: Passage::default(),
            period: Period::default(),
            period_removal: Time::ZERO,
            anchor_removal: Time::ZERO,
            anchor_count: None,
        }
    }

    pub fn pass(&mut self, unit: &Unit) -> Passage {
        let tick = self.clock.tick(unit.schedule.tick);
        let nominal_removal = self.nominal_removal(unit, tick);
        if let Some(period) = unit.period {
            self.period = period;
            self.period_removal = nominal_removal;
            self.anchor_count = None;
        }
        if !unit.discardable || unit.initializes() {
            self.anchor_removal = nominal_removal;
        }

        let initial_arrival = self.initial_arrival(unit, nominal_removal);
        let final_arrival =
            initial_arrival + self.clock.bit(unit.schedule.bit_rate_bps) * unit.bits.into();
        let mut removal = nominal_removal;
        if unit.schedule.low_delay && final_arrival > removal {
            removal = removal + tick * (final_arrival - removal).ceil_steps(tick);
        }
        self.previous = Passage { initial_arrival, final_arrival, nominal_removal, removal };
        self.previous
    }

    /// When the units so far have all come and gone.
    fn idle_from(&self) -> Time {
        self.previous.final_arrival.max(self.previous.removal)
    }

    // C.2.3
    fn nominal_removal(&mut self, unit: &Unit, tick: Time) -> Time {
        let initial_delay =
            self.tick_90khz * unit.period.unwrap_or_default().initial_delay_90khz.into();
        let previous = self.previous;
        let offset = i128::from(self.period.cpb_delay_offset);
        match (unit.due, unit.period.and_then(|period| period.concatenation_delta_minus1)) {
            (Due::Start { .. }, _) => self.idle_from() + initial_delay,
            (_, Some(delta_minus1)) => {
                let needed = (initial_delay + previous.final_arrival - previous.nominal_removal)
                    .ceil_steps(tick);
                self.anchor_removal + tick * (needed.max(i128::from(delta_minus1) + 1) - offset)
            }
            (Due::After { ticks }, None) => previous.nominal_removal + tick * ticks.into(),
            (Due::Counter { minus1, length_bits }, None) => {
                let count = unwrapped(minus1, length_bits, self.anchor_count);
                if !unit.discardable {
                    self.anchor_count = Some(count);
                }
                self.period_removal + tick * (count + 1 - offset)
            }
        }
    }

    // C.2.2
    fn initial_arrival(&self, unit: &Unit, nominal_removal: Time) -> Time {
        if let Due::Start { arrival_delay_90khz } = unit.due {
            return self.idle_from() + self.tick_90khz * arrival_delay_90khz.into();
        }
        let lead = self.tick_90khz * self.period.lead_90khz(unit.period.is_some()).into();
        match unit.schedule.mode {
            RateMode::Cbr => self.previous.final_arrival,
            RateMode::Vbr => self.previous.final_arrival.max(nominal_removal - lead),
        }
    }
}

/// The value of a wrapping counter that has moved on from `previous`, by at least one step.
fn unwrapped(counter: u32, length_bits: u8, previous: Option<i128>) -> i128 {
    let counter = i128::from(counter);
    let modulus = 1_i128 << length_bits.min(32);
    previous.map_or(counter, |previous| previous + 1 + (counter - previous - 1).rem_euclid(modulus))
}

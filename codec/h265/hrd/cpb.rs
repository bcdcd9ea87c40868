//! The coded picture buffer at access unit level: when each unit arrives and leaves (C.2), and what
//! that breaks (C.4).

use std::num::NonZeroU64;

use super::clock::{Clock, Time};
use super::timeline::RateMode;
use super::unit::{CpbUnit, PeriodDelays, RemovalDelay};
use crate::bits::{Table, row};

/// The times of one access unit, or of one decoding unit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct CpbTimes {
    /// `initArrivalTime`.
    pub initial_arrival: Time,
    /// `AuFinalArrivalTime`.
    pub final_arrival: Time,
    /// `AuNominalRemovalTime`.
    pub nominal_removal: Time,
    /// `AuCpbRemovalTime`: later than the nominal time only for a late unit in low-delay mode.
    pub removal: Time,
}

// The removal is nearly always the nominal one, and then takes no room.
row!(
    CpbTimes as ((Time, Time), (Time, Time)),
    |times| (
        (times.initial_arrival, times.final_arrival),
        (times.nominal_removal, times.removal - times.nominal_removal)
    ),
    |((initial_arrival, final_arrival), (nominal_removal, late))| Self {
        initial_arrival,
        final_arrival,
        nominal_removal,
        removal: nominal_removal + late
    }
);

/// How the initial delay of a buffering period misses its limits, which are in 90 kHz ticks.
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

/// A sequence of units, taken through the buffer.
#[derive(Debug)]
pub(crate) struct CpbRun {
    pub clock: Clock,
    pub units: Table<CpbUnit>,
    /// Those of each unit.
    pub times: Table<CpbTimes>,
}

impl CpbRun {
    /// Times the units, of which the first initializes the HRD.
    pub fn new(units: Table<CpbUnit>) -> Self {
        let rates = units.iter().map(|unit| {
            [NonZeroU64::from(unit.schedule.tick.time_scale), unit.schedule.bit_rate_bps]
        });
        // The rates seldom change, and each costs the clock a long division.
        let mut previous = None;
        let changed = rates.filter(|&rates| previous.replace(rates) != Some(rates));
        Self::on(Clock::dividing(changed.flatten()), units)
    }

    /// The same on a clock that divides more than the units' own rates.
    pub(super) fn on(clock: Clock, units: Table<CpbUnit>) -> Self {
        let mut timer = CpbTimer::new(clock);
        let times = units.iter().map(|unit| timer.advance(&unit)).collect();
        Self { clock, units, times }
    }

    /// Whether unit `n` is due before its last bit is there (C.4, condition 3).
    pub fn underflows(&self, n: usize) -> bool {
        let times = self.times.at(n);
        times.final_arrival > times.removal
    }

    /// The time from the nominal removal of the unit before `n` to that of `n`.
    pub fn nominal_interval(&self, n: usize) -> Option<Time> {
        let previous = self.previous(n)?;
        Some(self.times.at(n).nominal_removal - self.times.at(previous).nominal_removal)
    }

    /// The unit before `n`, unless `n` initializes the HRD.
    fn previous(&self, n: usize) -> Option<usize> {
        n.checked_sub(1).filter(|_| !self.units.at(n).initializes())
    }

    /// What is wrong with the initial delay of the buffering period that starts at unit `n`, if one
    /// does.
    pub fn delay_fault(&self, n: usize) -> Option<DelayFault> {
        let delay = self.units.at(n).period?.initial_delay_90khz;
        let schedule = self.units.at(n).schedule;
        if delay == 0 {
            return Some(DelayFault::Zero);
        }
        let limit = schedule.fill_time_90khz();
        if u128::from(delay) > limit {
            return Some(DelayFault::AboveBuffer { limit });
        }

        // (C-17): deltaTime90k[n] is AuNominalRemovalTime[n] - AuFinalArrivalTime[n - 1].
        let previous = self.previous(n)?;
        let gap = self.times.at(n).nominal_removal - self.times.at(previous).final_arrival;
        let floor = gap.floor_steps(self.clock.tick_90khz());
        let ceil = gap.ceil_steps(self.clock.tick_90khz());

        // (C-18), and for CBR (C-19).
        if i128::from(delay) > ceil {
            Some(DelayFault::AboveGap { limit: ceil })
        } else if schedule.mode == RateMode::Cbr && i128::from(delay) < floor {
            Some(DelayFault::BelowGap { limit: floor })
        } else {
            None
        }
    }
}

/// Derives the times of one access unit after another.
#[derive(Clone)]
pub(super) struct CpbTimer {
    clock: Clock,
    tick_90khz: Time,
    /// Those of access unit n - 1.
    previous: CpbTimes,
    period: PeriodDelays,
    /// `AuNominalRemovalTime[firstPicInCurrBuffPeriod]`.
    period_removal: Time,
    /// `AuNominalRemovalTime[prevNonDiscardablePic]`.
    non_discardable_removal: Time,
    /// That picture's removal delay less one, with its wraps. `None` when the counter has just
    /// started again.
    non_discardable_count: Option<i128>,
}

impl CpbTimer {
    pub fn new(clock: Clock) -> Self {
        Self {
            clock,
            tick_90khz: clock.tick_90khz(),
            previous: CpbTimes::default(),
            period: PeriodDelays::default(),
            period_removal: Time::ZERO,
            non_discardable_removal: Time::ZERO,
            non_discardable_count: None,
        }
    }

    /// The times of the next access unit.
    pub fn advance(&mut self, unit: &CpbUnit) -> CpbTimes {
        let tick = self.clock.tick(unit.schedule.tick);
        let nominal_removal = self.nominal_removal(unit, tick);
        if let Some(period) = unit.period {
            self.period = period;
            self.period_removal = nominal_removal;
            self.non_discardable_count = None;
        }
        if !unit.discardable || unit.initializes() {
            self.non_discardable_removal = nominal_removal;
        }

        // (C-8): AuFinalArrivalTime = initArrivalTime + sizeInbits / BitRate.
        let initial_arrival = self.initial_arrival(unit, nominal_removal);
        let delivery = self.clock.bit(unit.schedule.bit_rate_bps) * unit.bits.into();
        let final_arrival = initial_arrival + delivery;

        // (C-13): in low-delay mode, AuCpbRemovalTime is the first tick at which the unit is whole.
        let mut removal = nominal_removal;
        if unit.schedule.low_delay && final_arrival > removal {
            removal = removal + tick * (final_arrival - removal).ceil_steps(tick);
        }
        self.previous = CpbTimes { initial_arrival, final_arrival, nominal_removal, removal };
        self.previous
    }

    /// When the units so far have all come and gone. A new start of the HRD counts from here.
    fn idle_from(&self) -> Time {
        self.previous.final_arrival.max(self.previous.removal)
    }

    /// `AuNominalRemovalTime[n]` (C.2.3).
    fn nominal_removal(&mut self, unit: &CpbUnit, tick: Time) -> Time {
        let new_period = unit.period.unwrap_or_default();
        let initial_delay = self.tick_90khz * new_period.initial_delay_90khz.into();
        let previous = self.previous;
        let cpb_delay_offset = i128::from(self.period.cpb_delay_offset);
        match (unit.removal_delay, new_period.concatenation_delta_minus1) {
            // (C-9): InitCpbRemovalDelay / 90 000.
            (RemovalDelay::Start { .. }, _) => self.idle_from() + initial_delay,
            // A splice, with concatenationFlag. (C-10) has the same two delays. Here both count
            // from prevNonDiscardablePic, where the text counts the second from access unit n - 1.
            (_, Some(delta_minus1)) => {
                let signalled = i128::from(delta_minus1) + 1;
                let refill = initial_delay + previous.final_arrival - previous.nominal_removal;
                let ticks = refill.ceil_steps(tick).max(signalled);
                self.non_discardable_removal + tick * (ticks - cpb_delay_offset)
            }
            (RemovalDelay::After { ticks }, None) => previous.nominal_removal + tick * ticks.into(),
            // (C-10) without concatenationFlag, and (C-11): ClockTick * (AuCpbRemovalDelayVal -
            // CpbDelayOffset) after the first picture of the latest earlier buffering period.
            (RemovalDelay::Counter { minus1, length_bits }, None) => {
                let count = unwrapped(minus1, length_bits, self.non_discardable_count);
                if !unit.discardable {
                    self.non_discardable_count = Some(count);
                }
                self.period_removal + tick * (count + 1 - cpb_delay_offset)
            }
        }
    }

    /// `initArrivalTime[m]` (C.2.2).
    fn initial_arrival(&self, unit: &CpbUnit, nominal_removal: Time) -> Time {
        if let RemovalDelay::Start { arrival_delay_90khz } = unit.removal_delay {
            return self.idle_from() + self.tick_90khz * arrival_delay_90khz.into();
        }
        match unit.schedule.mode {
            // (C-3)
            RateMode::Cbr => self.previous.final_arrival,
            // (C-4), with initArrivalEarliestTime from (C-6) or (C-7).
            RateMode::Vbr => {
                let lead = self.tick_90khz * self.period.lead_90khz(unit.period.is_some()).into();
                self.previous.final_arrival.max(nominal_removal - lead)
            }
        }
    }
}

/// A wrapping counter with its high bits, `AuCpbRemovalDelayMsb` (D-1): the least value above
/// `previous` that has these low bits.
fn unwrapped(counter: u32, length_bits: u8, previous: Option<i128>) -> i128 {
    let counter = i128::from(counter);
    let Some(previous) = previous else { return counter };
    let modulus = 1_i128 << length_bits.min(32);
    let least = previous + 1;
    least + (counter - least).rem_euclid(modulus)
}

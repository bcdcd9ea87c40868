//! The coded picture buffer at decoding-unit level (C.2.2, C.2.3): the parts of an access unit
//! arrive and leave one by one, the last at the access unit's nominal time.

use std::num::{NonZeroU32, NonZeroU64};

use super::clock::{Clock, Time};
use super::cpb::{Passage, Run};
use super::unit::{Due, Period, Schedule, Unit};
use crate::bits::{Rows, Table, row};
use crate::h265::hrd::timeline::RateMode;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Part {
    pub bits: u64,
    /// How long before its access unit it is due.
    pub lead_sub_ticks: u64,
}

row!(Part { bits, lead_sub_ticks });

/// How an access unit divides into decoding units, and how these are delivered.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Division {
    pub parts: Rows,
    pub schedule: Schedule,
    pub sub_ticks_per_tick: NonZeroU32,
    /// The alternative delays of a buffering period that starts here, which bound how early a
    /// decoding unit arrives.
    pub period: Option<Period>,
}

row!(Division { parts, schedule, sub_ticks_per_tick, period });

impl Division {
    fn sub_tick_scale(&self) -> NonZeroU64 {
        NonZeroU64::from(self.schedule.tick.time_scale)
            .saturating_mul(self.sub_ticks_per_tick.into())
    }
}

/// A run with a unit for each part. There is a division for each of the `access_units`.
pub(crate) fn run(
    access_units: Table<Unit>,
    divisions: &Table<Division>,
    parts: &Table<Part>,
) -> Run {
    let rates = access_units.iter().zip(divisions.iter()).flat_map(|(unit, division)| {
        [unit.schedule.bit_rate_bps, division.schedule.bit_rate_bps, division.sub_tick_scale()]
    });
    let clock = Clock::dividing(rates);
    let whole = Run::on(clock, access_units);
    let mut run = Run { clock, units: Table::default(), passages: Table::default() };
    let mut period = Period::default();
    let mut line_free = Time::ZERO;
    for ((unit, passage), division) in
        whole.units.iter().zip(whole.passages.iter()).zip(divisions.iter())
    {
        let schedule = division.schedule;
        let sub_tick = clock.bit(division.sub_tick_scale()) * schedule.tick.num_units.get().into();
        period = division.period.unwrap_or(period);
        for (i, part) in parts.list(division.parts).enumerate() {
            let nominal_removal = passage.nominal_removal - sub_tick * part.lead_sub_ticks.into();
            let (own_period, due) =
                if i == 0 { (unit.period, unit.due) } else { (None, Due::After { ticks: 0 }) };
            let initial_arrival = line_free.max(match (due, schedule.mode) {
                (Due::Start { .. }, _) => passage.initial_arrival,
                (_, RateMode::Cbr) => line_free,
                (_, RateMode::Vbr) => {
                    nominal_removal
                        - clock.tick_90khz() * period.lead_90khz(own_period.is_some()).into()
                }
            });
            line_free = initial_arrival + clock.bit(schedule.bit_rate_bps) * part.bits.into();
            // In low-delay mode a late decoding unit leaves as soon as it is whole, not at the next
            // tick.
            let removal =
                if schedule.low_delay { nominal_removal.max(line_free) } else { nominal_removal };
            run.units.push(Unit { bits: part.bits, schedule, period: own_period, due, ..unit });
            run.passages.push(Passage {
                initial_arrival,
                final_arrival: line_free,
                nominal_removal,
                removal,
            });
        }
    }
    run
}

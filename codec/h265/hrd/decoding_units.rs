//! The coded picture buffer at decoding-unit level (C.2.2, C.2.3): the parts of an access unit
//! arrive and leave one by one, the last at the access unit's nominal time.

use std::num::{NonZeroU32, NonZeroU64};

use super::clock::{Clock, Time};
use super::cpb::{CpbRun, CpbTimes};
use super::timeline::RateMode;
use super::unit::{CpbUnit, PeriodDelays, RemovalDelay, Schedule};
use crate::bits::{RowRange, Table, row};

/// The size and the timing of one decoding unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DecodingUnitLoad {
    pub bits: u64,
    /// How long before its access unit it is due.
    pub lead_sub_ticks: u64,
}

row!(DecodingUnitLoad { bits, lead_sub_ticks });

/// How an access unit divides into decoding units, and how these are delivered.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DecodingUnitLayout {
    /// Its rows in the table of [`DecodingUnitLoad`]s.
    pub decoding_units: RowRange,
    pub schedule: Schedule,
    /// `tick_divisor_minus2` + 2.
    pub sub_ticks_per_tick: NonZeroU32,
    /// The alternative delays of a buffering period that starts here, which bound how early a
    /// decoding unit arrives.
    pub period: Option<PeriodDelays>,
}

row!(DecodingUnitLayout { decoding_units, schedule, sub_ticks_per_tick, period });

impl DecodingUnitLayout {
    /// The time scale of `ClockSubTick`, which has as many units as `ClockTick`.
    fn sub_tick_scale(&self) -> NonZeroU64 {
        let time_scale = NonZeroU64::from(self.schedule.tick.time_scale);
        time_scale.saturating_mul(self.sub_ticks_per_tick.into())
    }
}

/// A run with a unit for each decoding unit. There is a layout for each of the `access_units`.
pub(crate) fn run(
    access_units: Table<CpbUnit>,
    layouts: &Table<DecodingUnitLayout>,
    decoding_units: &Table<DecodingUnitLoad>,
) -> CpbRun {
    let rates = access_units.iter().zip(layouts.iter()).flat_map(|(unit, layout)| {
        [unit.schedule.bit_rate_bps, layout.schedule.bit_rate_bps, layout.sub_tick_scale()]
    });
    let clock = Clock::dividing(rates);
    let whole = CpbRun::on(clock, access_units);

    let mut run = CpbRun { clock, units: Table::default(), times: Table::default() };
    let mut delays = PeriodDelays::default();
    let mut final_arrival = Time::ZERO;
    let timed_access_units = whole.units.iter().zip(whole.times.iter());
    for ((access_unit, times), layout) in timed_access_units.zip(layouts.iter()) {
        let schedule = layout.schedule;
        delays = layout.period.unwrap_or(delays);
        // (C-2): ClockSubTick.
        let sub_tick = clock.bit(layout.sub_tick_scale()) * schedule.tick.num_units.get().into();

        for (number, load) in decoding_units.list(layout.decoding_units).enumerate() {
            let mut unit = CpbUnit { bits: load.bits, schedule, ..access_unit };
            if number > 0 {
                unit.period = None;
                unit.removal_delay = RemovalDelay::After { ticks: 0 };
            }

            // (C-12): DuNominalRemovalTime.
            let nominal_removal = times.nominal_removal - sub_tick * load.lead_sub_ticks.into();

            // (C-3) to (C-8): initArrivalTime and DuFinalArrivalTime.
            let earliest_arrival = if unit.initializes() {
                times.initial_arrival
            } else if schedule.mode == RateMode::Cbr {
                final_arrival
            } else {
                let lead_90khz = delays.lead_90khz(unit.period.is_some());
                nominal_removal - clock.tick_90khz() * lead_90khz.into()
            };
            let initial_arrival = final_arrival.max(earliest_arrival);
            final_arrival = initial_arrival + clock.bit(schedule.bit_rate_bps) * load.bits.into();

            // (C-14): in low-delay mode, a late decoding unit leaves as soon as it is whole.
            let mut removal = nominal_removal;
            if schedule.low_delay {
                removal = removal.max(final_arrival);
            }
            run.units.push(unit);
            run.times.push(CpbTimes { initial_arrival, final_arrival, nominal_removal, removal });
        }
    }
    run
}

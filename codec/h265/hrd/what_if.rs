//! Values to try in place of those that a stream signals.

use std::num::{NonZeroU32, NonZeroU64};

use num_integer::Integer;
use serde::{Deserialize, Serialize};

use super::clock::Tick;
use super::cpb::CpbRun;
use super::leaky_bucket::LeakyBucket;
use super::timeline::RateMode;
use super::unit::{CpbUnit, PeriodDelays, RemovalDelay, Schedule};
use crate::bits::Table;
use crate::h265::limits::{LevelId, LevelOverride, LevelTier, Tier};

/// So many `pictures` in so many `seconds`: 30000 in 1001, say.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FrameRate {
    /// The numerator.
    pub pictures: NonZeroU32,
    /// The denominator.
    pub seconds: NonZeroU32,
}

/// Values that apply in every test, in place of the stream's own. The default changes nothing.
///
/// With any of the first four, the stream's initial delays no longer apply, and the most favourable
/// ones stand in. Another bit rate or frame rate makes the rate variable, as a constant one needs
/// the filler that was made for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct WhatIf {
    /// The rate at which bits enter the coded picture buffer.
    pub bit_rate_bps: Option<NonZeroU64>,
    /// The size of the coded picture buffer.
    pub cpb_size_bits: Option<NonZeroU64>,
    /// The time from the first bit to the first removal, in ticks of a 90 kHz clock.
    pub initial_delay_90khz: Option<NonZeroU32>,
    /// The rate of access units with all sub-layers.
    pub frame_rate: Option<FrameRate>,
    /// The level of every layer.
    pub level: Option<LevelId>,
    /// The tier of every layer.
    pub tier: Option<Tier>,
}

impl FrameRate {
    /// The clock tick of which `ticks` make the time of a picture.
    pub(crate) fn tick(self, ticks: NonZeroU32) -> Tick {
        let units = u64::from(self.seconds.get());
        let scale = u64::from(self.pictures.get()) * u64::from(ticks.get());
        let divisor = units.gcd(&scale);

        // In lowest terms the time scale may still pass 32 bits. Both then lose their low bits.
        let excess_bits = ((scale / divisor).ilog2() + 1).saturating_sub(u32::BITS);
        let fitted = |number: u64| {
            NonZeroU32::new(((number / divisor) >> excess_bits) as u32).unwrap_or(NonZeroU32::MIN)
        };
        Tick { num_units: fitted(units), time_scale: fitted(scale) }
    }
}

impl WhatIf {
    pub(crate) fn at(level: LevelTier) -> Self {
        Self { level: Some(level.level), tier: Some(level.tier), ..Self::default() }
    }

    pub(crate) fn sets_buffer(&self) -> bool {
        self.bit_rate_bps.is_some()
            || self.cpb_size_bits.is_some()
            || self.initial_delay_90khz.is_some()
    }

    /// The level and the tier to try.
    pub(crate) fn level_override(&self) -> LevelOverride {
        LevelOverride { level: self.level, tier: self.tier }
    }

    fn schedule(&self, signalled: Schedule) -> Schedule {
        let is_own_rate = self.bit_rate_bps.is_none_or(|rate| rate == signalled.bit_rate_bps);
        let keeps_mode = is_own_rate && self.frame_rate.is_none();
        Schedule {
            bit_rate_bps: self.bit_rate_bps.unwrap_or(signalled.bit_rate_bps),
            cpb_size_bits: self.cpb_size_bits.map_or(signalled.cpb_size_bits, NonZeroU64::get),
            mode: if keeps_mode { signalled.mode } else { RateMode::Vbr },
            ..signalled
        }
    }

    /// The units with the same intervals between their removals, under the schedule and the delay
    /// to try.
    pub(crate) fn reschedule(&self, units: Table<CpbUnit>) -> Table<CpbUnit> {
        let before = CpbRun::new(units);

        // The most favourable delay is the longest at a variable rate. At a constant rate it is the
        // shortest that is enough, since a longer one only fills the buffer more.
        let mut favourable_delay = u64::MAX;
        if let Some(first) = before.units.get(0).map(|unit| self.schedule(unit.schedule))
            && first.mode == RateMode::Cbr
        {
            let needed = LeakyBucket::of(&before).size_at(first.bit_rate_bps, first.mode);
            favourable_delay = needed.initial_delay_90khz;
        }

        let mut rescheduled = Table::default();
        for (n, mut unit) in before.units.iter().enumerate() {
            unit.schedule = self.schedule(unit.schedule);
            let longest = unit.schedule.longest_delay_90khz();
            let delay = if !unit.initializes() {
                longest
            } else if let Some(given) = self.initial_delay_90khz {
                given.get()
            } else {
                favourable_delay.min(longest.into()) as u32
            };
            if let Some(period) = &mut unit.period {
                *period = PeriodDelays {
                    initial_delay_90khz: delay,
                    initial_offset_90khz: longest.saturating_sub(delay),
                    ..PeriodDelays::default()
                };
            }
            if let Some(interval) = before.nominal_interval(n) {
                let ticks = interval.ceil_steps(before.clock.tick(unit.schedule.tick));
                let ticks = ticks.clamp(0, u32::MAX.into()) as u32;
                unit.removal_delay = RemovalDelay::After { ticks };
            }
            rescheduled.push(unit);
        }
        rescheduled
    }
}

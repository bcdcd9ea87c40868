//! Values to try in place of those that a stream signals.

use std::num::{NonZeroU32, NonZeroU64};

use num_integer::Integer;
use serde::{Deserialize, Serialize};

use crate::bits::Table;
use crate::h265::hrd::clock::Tick;
use crate::h265::hrd::cpb::Run;
use crate::h265::hrd::load::Load;
use crate::h265::hrd::timeline::RateMode;
use crate::h265::hrd::unit::{Due, Period, Schedule, Unit};
use crate::h265::limits::{Level, LevelId, LevelTier, Limits, Tier};
use crate::h265::syntax::ptl::{self, ProfileTierLevel};
use crate::ids::TemporalId;

/// So many `pictures` in so many `seconds`: 30000 in 1001, say.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FrameRate {
    pub pictures: NonZeroU32,
    pub seconds: NonZeroU32,
}

/// Values that hold in every test, in place of the stream's own. The default changes nothing.
///
/// With any of the first four, the stream's initial delays no longer apply, and the most favourable
/// ones stand in. Another bit rate or frame rate makes the rate variable, as a constant one needs
/// the filler that was made for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct WhatIf {
    pub bit_rate_bps: Option<NonZeroU64>,
    pub cpb_size_bits: Option<NonZeroU64>,
    /// The time from the first bit to the first removal, in ticks of a 90 kHz clock.
    pub initial_delay_90khz: Option<NonZeroU32>,
    /// The rate of access units with all sub-layers.
    pub frame_rate: Option<FrameRate>,
    /// The level of every layer.
    pub level: Option<LevelId>,
    pub tier: Option<Tier>,
}

impl FrameRate {
    /// The clock tick of which `ticks` make the time of a picture.
    pub(super) fn tick(self, ticks: NonZeroU32) -> Tick {
        let units = u64::from(self.seconds.get());
        let scale = u64::from(self.pictures.get()) * u64::from(ticks.get());
        let divisor = units.gcd(&scale);
        let excess_bits = ((scale / divisor).ilog2() + 1).saturating_sub(u32::BITS);
        let fitted = |number: u64| {
            NonZeroU32::new(((number / divisor) >> excess_bits) as u32).unwrap_or(NonZeroU32::MIN)
        };
        Tick { num_units: fitted(units), time_scale: fitted(scale) }
    }
}

impl WhatIf {
    pub(super) fn at(level: LevelTier) -> Self {
        Self { level: Some(level.level), tier: Some(level.tier), ..Self::default() }
    }

    pub(super) fn sets_buffer(&self) -> bool {
        self.bit_rate_bps.is_some()
            || self.cpb_size_bits.is_some()
            || self.initial_delay_90khz.is_some()
    }

    /// `general_tier_flag` and `general_level_idc`.
    pub(crate) fn general(&self, signalled: &ProfileTierLevel) -> (bool, u8) {
        let tier_flag = self.tier.map_or(signalled.general.tier_flag, |tier| tier == Tier::High);
        (tier_flag, self.level.map_or(signalled.general_level_idc, |level| level.0))
    }

    pub(crate) fn limits(
        &self,
        signalled: &ProfileTierLevel,
        max_tid: TemporalId,
    ) -> Option<Limits> {
        if self.level.is_none() && self.tier.is_none() {
            return Limits::of(signalled, max_tid);
        }
        let (tier_flag, level_idc) = self.general(signalled);
        Limits::at_level(
            &ptl::Profile { tier_flag, ..signalled.general },
            Level::with_idc(level_idc)?,
        )
    }

    pub(super) fn schedule(&self, signalled: Schedule) -> Schedule {
        let is_own_rate = self.bit_rate_bps.is_none_or(|rate| rate == signalled.bit_rate_bps);
        Schedule {
            bit_rate_bps: self.bit_rate_bps.unwrap_or(signalled.bit_rate_bps),
            cpb_size_bits: self.cpb_size_bits.map_or(signalled.cpb_size_bits, NonZeroU64::get),
            mode: if is_own_rate && self.frame_rate.is_none() {
                signalled.mode
            } else {
                RateMode::Vbr
            },
            ..signalled
        }
    }

    /// The units with the same intervals between their removals, under the schedule and the delay
    /// to try.
    pub(super) fn redeliver(&self, units: Table<Unit>) -> Table<Unit> {
        let before = Run::new(units);
        let constant = before.units.get(0).map(|unit| self.schedule(unit.schedule));
        let constant = constant.filter(|schedule| schedule.mode == RateMode::Cbr);
        // At a constant rate a longer delay only fills the buffer more.
        let shortest =
            constant.map(|it| Load::of(&before).at(it.bit_rate_bps, it.mode).initial_delay_90khz);
        let redelivered = |(n, unit): (usize, Unit)| {
            let schedule = self.schedule(unit.schedule);
            let longest = schedule.longest_delay_90khz();
            let favourable = shortest.map_or(longest, |delay| delay.min(longest.into()) as u32);
            let delay = match self.initial_delay_90khz {
                _ if !unit.initializes() => longest,
                given => given.map_or(favourable, NonZeroU32::get),
            };
            let period = unit.period.map(|_| Period {
                initial_delay_90khz: delay,
                initial_offset_90khz: longest.saturating_sub(delay),
                ..Period::default()
            });
            let due = before.nominal_interval(n).map_or(unit.due, |interval| {
                let ticks = interval.ceil_steps(before.clock.tick(schedule.tick));
                Due::After { ticks: ticks.clamp(0, u32::MAX.into()) as u32 }
            });
            Unit { schedule, period, due, ..unit }
        };
        before.units.iter().enumerate().map(redelivered).collect()
    }
}

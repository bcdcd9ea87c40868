//! Chooses the schedule for new HRD signalling: the nearest to the old one that carries the stream.

use std::num::NonZeroU64;

use super::RepairOptions;
use super::output::{OutputNalUnit, access_unit_bits};
use super::pacing::Pacing;
use super::resignal::Resignaller;
use crate::bits::Table;
use crate::error::Result;
use crate::h265::conformance::buffer_tests::results::BufferModel;
use crate::h265::hrd::clock::HZ_90K;
use crate::h265::hrd::cpb::CpbRun;
use crate::h265::hrd::leaky_bucket::{LeakyBucket, lowest_that};
use crate::h265::hrd::signalling::representable;
use crate::h265::hrd::timeline::RateMode;
use crate::h265::hrd::unit::{CpbUnit, RemovalDelay, Schedule};
use crate::h265::index::Index;
use crate::h265::limits::{BufferLimits, Limits};
use crate::ids::{AccessUnitId, TemporalId};

/// What an SPS or a buffering period may grow by when it has other values.
const MARGIN_BITS: u64 = 128;
/// The search goes no further than this rate or size.
const SEARCH_LIMIT: u64 = 1 << 40;
/// The initial delay of a constant rate keeps clear of each end of its range by one part in so
/// many.
const DELAY_MARGIN_ONE_IN: u64 = 8;

#[derive(Clone, Copy)]
pub(super) struct ChosenSchedule {
    pub schedule: Schedule,
    pub first_delay_90khz: u32,
}

pub(super) struct ScheduleSearch<'a> {
    options: &'a RepairOptions,
    /// The old schedule, or the mean rate with a buffer of a second.
    start: Schedule,
    old_delay_90khz: Option<u64>,
    /// The stream as it is with the signalling of `start`.
    exact: LeakyBucket,
    /// The same with room for that of any other schedule.
    pub with_margin: LeakyBucket,
    /// The least that any sequence's level allows.
    pub level_limits: Option<BufferLimits>,
}

/// An access unit with its new signalling.
struct ResignalledSize {
    bits: u64,
    /// Its NAL units whose size depends on the schedule.
    varying_nal_units: u64,
}

impl<'a> ScheduleSearch<'a> {
    pub fn new(
        index: &Index,
        pacing: &Pacing,
        old: Option<BufferModel>,
        options: &'a RepairOptions,
    ) -> Result<Self> {
        let old_rate = old.and_then(|old| NonZeroU64::new(old.bit_rate_bps));
        let mut start = Schedule {
            bit_rate_bps: old_rate.unwrap_or(NonZeroU64::MIN),
            cpb_size_bits: old.map_or(0, |old| old.cpb_size_bits),
            mode: old.map_or(RateMode::Vbr, |old| old.mode),
            low_delay: false,
            tick: pacing.tick,
        };
        let sizes = resignalled_sizes(index, pacing, start)?;
        let exact = leaky_bucket(pacing, start, &sizes, 0);
        let with_margin = leaky_bucket(pacing, start, &sizes, MARGIN_BITS);
        if old.is_none() {
            start.bit_rate_bps = with_margin.mean_rate();
            start.cpb_size_bits = with_margin.mean_rate().get();
        }

        let level_limits = pacing
            .access_units
            .iter()
            .map(|paced| &index.picture(paced.activating).active.sets.sps)
            .filter_map(|sps| Limits::of(&sps.profile_tier_level, TemporalId::MAX))
            .map(|limits| limits.nal_buffer())
            .min_by_key(|limits| limits.bit_rate_bps);
        let old_delay_90khz = old.map(|old| old.initial_delay_90khz);
        Ok(Self { options, start, old_delay_90khz, exact, with_margin, level_limits })
    }

    fn has_given_value(&self) -> bool {
        self.options.bit_rate_bps.is_some() || self.options.cpb_size_bits.is_some()
    }

    /// The old schedule, if it has a constant rate, is within its level, and carries the stream
    /// from some initial delay.
    pub fn constant(&self) -> Option<ChosenSchedule> {
        let schedule = self.start;
        let rate = schedule.bit_rate_bps;
        let is_within_level = self.level_limits.is_none_or(|most| {
            rate.get() <= most.bit_rate_bps && schedule.cpb_size_bits <= most.cpb_size_bits
        });
        if schedule.mode != RateMode::Cbr || !is_within_level || self.has_given_value() {
            return None;
        }

        // The delay may be longer than the shortest by the time that fills the spare room.
        let needed = self.exact.size_at(rate, RateMode::Cbr);
        let spare_bits = schedule.cpb_size_bits.checked_sub(needed.cpb_size_bits)?;
        let spare_90khz = u128::from(spare_bits) * u128::from(HZ_90K) / u128::from(rate.get());
        let spare_90khz = spare_90khz.min(u32::MAX.into()) as u64;
        let shortest = needed.initial_delay_90khz;
        let longest = shortest.checked_add(spare_90khz)?;

        // The sizes are exact but for emulation prevention, hence the margin.
        let margin = spare_90khz / DELAY_MARGIN_ONE_IN;
        let delay = self.old_delay_90khz?.clamp(shortest + margin, longest - margin);
        Some(ChosenSchedule { schedule, first_delay_90khz: delay.try_into().ok()? })
    }

    /// The least schedule of a variable rate that carries the stream, with the values that grow
    /// kept within `most`.
    pub fn variable(&self, most: Option<BufferLimits>) -> Option<ChosenSchedule> {
        let unlimited = BufferLimits { bit_rate_bps: SEARCH_LIMIT, cpb_size_bits: SEARCH_LIMIT };
        let most = most.unwrap_or(unlimited);
        let needed_by =
            |schedule: Schedule| self.with_margin.size_at(schedule.bit_rate_bps, RateMode::Vbr);
        let least = lowest_that(SEARCH_LIMIT, |value| {
            let candidate = self.grown_to(value.get(), most);
            needed_by(candidate).cpb_size_bits <= candidate.cpb_size_bits
        })?;

        let schedule = self.grown_to(least.get(), most);
        let delay = needed_by(schedule).initial_delay_90khz.max(self.old_delay_90khz.unwrap_or(0));
        let first_delay_90khz = delay.min(schedule.longest_delay_90khz().into()) as u32;
        Some(ChosenSchedule { schedule, first_delay_90khz })
    }

    /// A value that the user gave stands, and the other grows to `value`. With neither given, the
    /// rate grows to `value` and the buffer in proportion, which keeps the start-up delay.
    fn grown_to(&self, value: u64, most: BufferLimits) -> Schedule {
        let start_rate = self.start.bit_rate_bps.get();
        let start_size = self.start.cpb_size_bits;
        let rate = value.max(start_rate);
        let size = if self.has_given_value() {
            value.max(start_size)
        } else {
            let in_proportion = u128::from(start_size) * u128::from(rate) / u128::from(start_rate);
            in_proportion.min(SEARCH_LIMIT.into()) as u64
        };

        let rate = NonZeroU64::new(rate.min(most.bit_rate_bps)).unwrap_or(NonZeroU64::MIN);
        let size = size.min(most.cpb_size_bits);
        representable(Schedule {
            bit_rate_bps: self.options.bit_rate_bps.unwrap_or(rate),
            cpb_size_bits: self.options.cpb_size_bits.map_or(size, NonZeroU64::get),
            mode: RateMode::Vbr,
            ..self.start
        })
    }
}

/// The size that each access unit would have with the signalling of `schedule`.
fn resignalled_sizes(
    index: &Index,
    pacing: &Pacing,
    schedule: Schedule,
) -> Result<Vec<ResignalledSize>> {
    let mut dry_run = Resignaller::new(index, pacing, schedule, u32::MAX);
    let mut sizes = Vec::new();
    for id in (0..index.access_units.len() as u32).map(AccessUnitId) {
        let nal_units = dry_run.nal_units(index, id)?;
        let rewritten = nal_units.iter().filter(|unit| !matches!(unit, OutputNalUnit::Kept(_)));
        sizes.push(ResignalledSize {
            bits: access_unit_bits(index, &nal_units),
            // The picture timing is the same whatever the schedule is.
            varying_nal_units: rewritten.count().saturating_sub(1) as u64,
        });
    }
    Ok(sizes)
}

fn leaky_bucket(
    pacing: &Pacing,
    schedule: Schedule,
    sizes: &[ResignalledSize],
    margin_bits: u64,
) -> LeakyBucket {
    let mut units = Table::default();
    for paced in &pacing.access_units {
        let size = &sizes[paced.id.index()];
        let removal_delay = if units.is_empty() {
            RemovalDelay::Start { arrival_delay_90khz: 0 }
        } else {
            RemovalDelay::After { ticks: paced.slot.ticks_after_previous }
        };
        units.push(CpbUnit {
            id: paced.id,
            bits: size.bits + margin_bits * size.varying_nal_units,
            schedule,
            period: None,
            removal_delay,
            discardable: false,
        });
    }
    LeakyBucket::of(&CpbRun::new(units))
}

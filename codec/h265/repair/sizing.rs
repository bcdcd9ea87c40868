//! Chooses the schedule for new HRD signalling: as near to the old one as carries the stream.

use std::num::NonZeroU64;

use super::RepairOptions;
use super::output::{OutputNalUnit, bits};
use super::pacing::Pacing;
use super::resignal::Resignaller;
use crate::error::Result;
use crate::h265::conformance::buffer_tests::results::BufferModel;
use crate::h265::hrd::clock::HZ_90K;
use crate::h265::hrd::cpb::Run;
use crate::h265::hrd::load::{Load, lowest_that};
use crate::h265::hrd::signalling::representable;
use crate::h265::hrd::timeline::RateMode;
use crate::h265::hrd::unit::{Due, Schedule, Unit};
use crate::h265::index::Index;
use crate::h265::limits::{BufferLimits, Limits};
use crate::ids::{AccessUnitId, TemporalId};

/// What an SPS or a buffering period may grow by when it has other values.
const MARGIN_BITS: u64 = 128;
const HIGHEST: u64 = 1 << 40;

/// A schedule, with its first initial delay in ticks of the 90 kHz clock.
type Choice = (Schedule, u32);

pub(super) struct Sizing<'a> {
    options: &'a RepairOptions,
    /// The old schedule, or the mean rate with a buffer of a second.
    start: Schedule,
    old_delay_90khz: Option<u64>,
    /// The stream as it is with the signalling of `start`.
    exact: Load,
    /// The same with room for that of any other schedule.
    pub generous: Load,
    /// The least that any sequence's level allows.
    pub level: Option<BufferLimits>,
}

impl<'a> Sizing<'a> {
    pub fn new(
        index: &Index,
        pacing: &Pacing,
        old: Option<BufferModel>,
        options: &'a RepairOptions,
    ) -> Result<Self> {
        let mut start = Schedule {
            bit_rate_bps: old
                .and_then(|old| NonZeroU64::new(old.bit_rate_bps))
                .unwrap_or(NonZeroU64::MIN),
            cpb_size_bits: old.map_or(0, |old| old.cpb_size_bits),
            mode: old.map_or(RateMode::Vbr, |old| old.mode),
            low_delay: false,
            tick: pacing.tick,
        };
        let mut rehearsal = Resignaller::new(index, pacing, start, u32::MAX);
        let mut sizes = Vec::new();
        for unit in (0..index.access_units.len() as u32).map(AccessUnitId) {
            let pieces = rehearsal.pieces(index, unit)?;
            // The picture timing is the same whatever the schedule is.
            let rewritten = pieces
                .iter()
                .filter(|piece| !matches!(piece, OutputNalUnit::Kept(_)))
                .count()
                .saturating_sub(1);
            sizes.push((bits(index, &pieces), rewritten as u64));
        }
        let [exact, generous] = [0, MARGIN_BITS].map(|margin| {
            let units = pacing.slots.iter().enumerate().map(|(n, &(id, _, slot))| Unit {
                id,
                bits: sizes[id.index()].0 + margin * sizes[id.index()].1,
                schedule: start,
                period: None,
                due: match n {
                    0 => Due::Start { arrival_delay_90khz: 0 },
                    _ => Due::After { ticks: slot.ticks_after_previous },
                },
                discardable: false,
            });
            Load::of(&Run::new(units.collect()))
        });
        if old.is_none() {
            start.bit_rate_bps = generous.mean_rate();
            start.cpb_size_bits = generous.mean_rate().get();
        }
        let claims = pacing
            .slots
            .iter()
            .map(|&(_, picture, _)| &index.picture(picture).active.sets.sps.profile_tier_level);
        let limits =
            claims.filter_map(|claim| Some(Limits::of(claim, TemporalId::MAX)?.nal_buffer()));
        let level = limits.min_by_key(|limits| limits.bit_rate_bps);
        Ok(Self {
            options,
            start,
            old_delay_90khz: old.map(|old| old.initial_delay_90khz),
            exact,
            generous,
            level,
        })
    }

    /// The old schedule, if it has a constant rate, is within its level, and carries the stream
    /// from some initial delay.
    pub fn constant(&self) -> Option<Choice> {
        let schedule = self.start;
        let rate = self.start.bit_rate_bps;
        let options = self.options;
        let is_allowed = self.level.is_none_or(|most| {
            rate.get() <= most.bit_rate_bps && schedule.cpb_size_bits <= most.cpb_size_bits
        });
        if schedule.mode != RateMode::Cbr
            || !is_allowed
            || options.bit_rate_bps.or(options.cpb_size_bits).is_some()
        {
            return None;
        }
        let need = self.exact.at(rate, RateMode::Cbr);
        let spare_bits = schedule.cpb_size_bits.checked_sub(need.cpb_size_bits)?;
        let spare = (u128::from(spare_bits) * u128::from(HZ_90K) / u128::from(rate.get()))
            .min(u32::MAX.into()) as u64;
        // The sizes are exact but for emulation prevention, so the delay keeps clear of both ends
        // of its range.
        let shortest = need.initial_delay_90khz;
        let longest = need.initial_delay_90khz.checked_add(spare)?;
        let delay = self.old_delay_90khz?.clamp(shortest + spare / 8, longest - spare / 8);
        Some((schedule, delay.try_into().ok()?))
    }

    /// The least schedule of a variable rate that carries the stream. A value that the user gave
    /// stands, and the other grows. With neither given, both grow in proportion, which keeps the
    /// start-up delay, each no further than `most`.
    pub fn variable(&self, most: Option<BufferLimits>) -> Option<Choice> {
        let most = most.unwrap_or(BufferLimits { bit_rate_bps: HIGHEST, cpb_size_bits: HIGHEST });
        let rate = self.start.bit_rate_bps.get();
        let size = self.start.cpb_size_bits;
        let candidate = |grown: NonZeroU64| {
            let (grown_rate, grown_size) =
                match (self.options.bit_rate_bps, self.options.cpb_size_bits) {
                    (None, None) => {
                        let grown = grown.get().max(rate);
                        (
                            grown,
                            (u128::from(size) * u128::from(grown) / u128::from(rate))
                                .min(HIGHEST.into()) as u64,
                        )
                    }
                    _ => (grown.get().max(rate), grown.get().max(size)),
                };
            let capped_rate =
                NonZeroU64::new(grown_rate.min(most.bit_rate_bps)).unwrap_or(NonZeroU64::MIN);
            representable(Schedule {
                bit_rate_bps: self.options.bit_rate_bps.unwrap_or(capped_rate),
                cpb_size_bits: self
                    .options
                    .cpb_size_bits
                    .map_or(grown_size.min(most.cpb_size_bits), NonZeroU64::get),
                mode: RateMode::Vbr,
                ..self.start
            })
        };
        let need = |schedule: Schedule| self.generous.at(schedule.bit_rate_bps, RateMode::Vbr);
        let schedule = candidate(lowest_that(HIGHEST, |it| {
            need(candidate(it)).cpb_size_bits <= candidate(it).cpb_size_bits
        })?);
        let delay = need(schedule).initial_delay_90khz.max(self.old_delay_90khz.unwrap_or(0));
        Some((schedule, delay.min(schedule.longest_delay_90khz().into()) as u32))
    }
}

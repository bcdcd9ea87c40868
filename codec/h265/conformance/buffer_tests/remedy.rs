//! What would make a test pass: the least of each of its parameters, with the others as they are.

use std::num::NonZeroU64;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::level_rates::Gauge;
use super::output_timing::SubDpb;
use super::trial::Trial;
use crate::h265::conformance::buffer_tests::results::TimingSource;
use crate::h265::conformance::buffer_tests::what_if::WhatIf;
use crate::h265::conformance::rules::levels;
use crate::h265::hrd::load::{Load, Need};
use crate::h265::hrd::timeline::RateMode;
use crate::h265::limits::LevelTier;
use crate::ids::LayerMask;

const CURVE_POINTS: u32 = 48;

/// The least that the stream needs in a test. Each value, tried as a [`WhatIf`], clears the faults
/// that it concerns.
///
/// Late removals in low-delay mode are not counted on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Remedy {
    /// The lowest variable rate for the test's buffer, if that is full at the start. `None` if no
    /// rate is enough, as a unit is larger than the buffer.
    pub min_bit_rate_bps: Option<u64>,
    /// The lowest variable rate for the test's buffer that starts no later than the test's own rate
    /// fills that buffer, with what it needs. A short stream that may wait for hours gets by on
    /// almost no rate, so this is what to show.
    #[serde(default)]
    pub timely_rate: Option<BufferNeed>,
    /// The smallest buffer for the test's rate, constant or variable as that is.
    pub min_cpb_size_bits: u64,
    /// The shortest start-up delay for the test's rate, in ticks of a 90 kHz clock.
    pub min_initial_delay_90khz: u64,
    /// The lowest level and tier that allow the pictures, and the rate and buffer unless those are
    /// assumed. `None` if none does, or the profile is unknown.
    pub lowest_level: Option<LevelTier>,
}

/// The smallest buffer and start-up delay for one variable rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BufferNeed {
    pub bit_rate_bps: u64,
    pub cpb_size_bits: u64,
    pub initial_delay_90khz: u64,
}

/// What a test needs, and how buffer can be traded for rate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TradeOff {
    pub remedy: Remedy,
    /// By rising rate: from half the stream's mean rate to where the largest unit alone decides the
    /// buffer.
    pub curve: Vec<BufferNeed>,
}

/// A trial, ready to be held against any buffer or level.
pub(super) struct Demand<'a> {
    trial: &'a Trial<'a>,
    load: Load,
    buffers: Vec<SubDpb<'a>>,
}

impl<'a> Demand<'a> {
    pub fn of(trial: &'a Trial<'a>) -> Self {
        Self::with(trial, SubDpb::all(trial).map(|(_, buffer)| buffer).collect())
    }

    /// The same, where the trial's decoded picture `buffers` have been run already.
    pub fn with(trial: &'a Trial<'a>, buffers: Vec<SubDpb<'a>>) -> Self {
        Self { trial, load: Load::of(&trial.run), buffers }
    }

    fn rate(&self) -> NonZeroU64 {
        self.trial.run.units.at(0).schedule.bit_rate_bps
    }

    fn need_at(&self, rate: NonZeroU64) -> BufferNeed {
        let Need { cpb_size_bits, initial_delay_90khz } = self.load.at(rate, RateMode::Vbr);
        BufferNeed { bit_rate_bps: rate.get(), cpb_size_bits, initial_delay_90khz }
    }

    pub fn remedy(&self) -> Remedy {
        let need = self.load.at(self.rate(), self.trial.model.mode);
        let is_known = |level| {
            let gauge = self.gauge(level, LayerMask::ALL);
            gauge.buffer_limits(0).is_some()
                || self.trial.pictures().take(1).any(|it| gauge.limits(it).is_some())
        };
        let longest = self.trial.run.units.at(0).schedule.longest_delay_90khz();
        let most = Need {
            cpb_size_bits: self.trial.model.cpb_size_bits,
            initial_delay_90khz: longest.into(),
        };
        Remedy {
            timely_rate: self.load.lowest_rate_within(most).map(|rate| self.need_at(rate)),
            min_bit_rate_bps: self
                .load
                .lowest_rate(self.trial.model.cpb_size_bits)
                .map(NonZeroU64::get),
            min_cpb_size_bits: need.cpb_size_bits,
            min_initial_delay_90khz: need.initial_delay_90khz,
            lowest_level: LevelTier::all()
                .find(|&level| is_known(level) && self.fits(level, LayerMask::ALL)),
        }
    }

    pub fn trade_off(&self) -> TradeOff {
        let mean = self.load.mean_rate().get() as f64;
        let largest = self.load.largest_bits();
        let flat_from =
            self.load.lowest_rate(largest + largest / 50).map_or(0.0, |rate| rate.get() as f64);
        let lowest = mean / 2.0;
        let highest = flat_from.max(2.0 * mean);
        let rates = (0..CURVE_POINTS)
            .map(|i| lowest * (highest / lowest).powf(f64::from(i) / f64::from(CURVE_POINTS - 1)));
        let mut curve: Vec<BufferNeed> = rates
            .filter_map(|rate| NonZeroU64::new(rate as u64))
            .map(|rate| self.need_at(rate))
            .collect();
        curve.dedup();
        TradeOff { remedy: self.remedy(), curve }
    }

    fn gauge(&self, level: LevelTier, layers: LayerMask) -> Gauge<'a> {
        Gauge { trial: self.trial, level: WhatIf::at(level), layers }
    }

    /// Whether some layers of the trial break no limit of a level.
    pub fn fits(&self, level: LevelTier, layers: LayerMask) -> bool {
        let gauge = self.gauge(level, layers);
        let bench = &self.trial.bench;
        let mut fitting = None;
        let pictures_fit = self.trial.pictures().all(|it| {
            // What the parameter sets decide is asked again only where they change.
            let sets = (Arc::as_ptr(&it.picture.active), it.picture.layer());
            let is_new = fitting.replace(sets) != Some(sets);
            let dpb_size = || {
                bench
                    .test
                    .point()
                    .ordering(it.picture)
                    .max_dec_pic_buffering_minus1
                    .saturating_add(1)
            };
            gauge.limits(it).is_none_or(|limits| {
                (!is_new || levels::allows(limits, dpb_size(), &it.picture.active.sets))
                    && bench.index.segments(it.id).count() <= limits.level.max_slice_segments
            })
        });
        pictures_fit
            && self.buffer_fits(gauge)
            && gauge.decoding().next().is_none()
            && self.buffers.iter().all(|buffer| buffer.output_rate(gauge).next().is_none())
    }

    fn buffer_fits(&self, gauge: Gauge) -> bool {
        let model = self.trial.model;
        if !model.assumed || model.tried {
            return gauge.schedules().next().is_none();
        }
        let Some(most) = gauge.buffer_limits(0).map(|limits| limits.nal_buffer()) else {
            return true;
        };
        let needed = match NonZeroU64::new(most.bit_rate_bps)
            .filter(|_| model.timing != TimingSource::Default)
        {
            Some(rate) => self.load.at(rate, RateMode::Vbr).cpb_size_bits,
            None => self.load.largest_bits(),
        };
        needed <= most.cpb_size_bits
    }
}

//! Step 6: what would make a test pass: the least of each of its parameters, with the others as
//! they are.

use std::num::NonZeroU64;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::judge::LevelCheck;
use super::results::TimingSource;
use super::run::HrdRun;
use super::run::sub_dpb::SubDpb;
use crate::h265::conformance::rules::levels;
use crate::h265::hrd::leaky_bucket::{BucketSize, LeakyBucket};
use crate::h265::hrd::timeline::RateMode;
use crate::h265::hrd::what_if::WhatIf;
use crate::h265::limits::LevelTier;
use crate::ids::LayerMask;

const CURVE_POINTS: u32 = 48;
/// The curve ends where the buffer is larger than the largest unit by one part in so many.
const FLAT_WITHIN_ONE_IN: u64 = 50;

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
    /// The rate.
    pub bit_rate_bps: u64,
    /// The smallest buffer that it needs.
    pub cpb_size_bits: u64,
    /// The shortest start-up delay, in ticks of a 90 kHz clock.
    pub initial_delay_90khz: u64,
}

/// What a test needs, and how buffer can be traded for rate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TradeOff {
    /// The least of each parameter.
    pub remedy: Remedy,
    /// By rising rate: from half the stream's mean rate to where the largest unit alone decides the
    /// buffer.
    pub curve: Vec<BufferNeed>,
}

/// A run, ready to be checked against any buffer or level.
pub(super) struct RemedySearch<'a> {
    run: &'a HrdRun<'a>,
    bucket: LeakyBucket,
    sub_dpbs: Vec<SubDpb<'a>>,
}

impl<'a> RemedySearch<'a> {
    pub fn of(run: &'a HrdRun<'a>) -> Self {
        Self::with_sub_dpbs(run, SubDpb::all(run).collect())
    }

    /// The same, where the decoded picture buffers have been run already.
    pub fn with_sub_dpbs(run: &'a HrdRun<'a>, sub_dpbs: Vec<SubDpb<'a>>) -> Self {
        Self { run, bucket: LeakyBucket::of(&run.cpb), sub_dpbs }
    }

    fn need_at(&self, rate: NonZeroU64) -> BufferNeed {
        let BucketSize { cpb_size_bits, initial_delay_90khz } =
            self.bucket.size_at(rate, RateMode::Vbr);
        BufferNeed { bit_rate_bps: rate.get(), cpb_size_bits, initial_delay_90khz }
    }

    pub fn remedy(&self) -> Remedy {
        let schedule = self.run.cpb.units.at(0).schedule;
        let at_own_rate = self.bucket.size_at(schedule.bit_rate_bps, schedule.mode);
        let timely_rate = self.bucket.lowest_rate_within(BucketSize {
            cpb_size_bits: schedule.cpb_size_bits,
            initial_delay_90khz: schedule.longest_delay_90khz().into(),
        });
        let is_enough = |&level: &_| self.has_limits(level) && self.fits(level, LayerMask::ALL);
        Remedy {
            min_bit_rate_bps: self.bucket.lowest_rate(schedule.cpb_size_bits).map(NonZeroU64::get),
            timely_rate: timely_rate.map(|rate| self.need_at(rate)),
            min_cpb_size_bits: at_own_rate.cpb_size_bits,
            min_initial_delay_90khz: at_own_rate.initial_delay_90khz,
            lowest_level: LevelTier::all().find(is_enough),
        }
    }

    pub fn trade_off(&self) -> TradeOff {
        let mean = self.bucket.mean_rate().get() as f64;
        let largest = self.bucket.largest_bits();
        let flat_from = self.bucket.lowest_rate(largest + largest / FLAT_WITHIN_ONE_IN);
        let lowest = mean / 2.0;
        let highest = flat_from.map_or(0.0, |rate| rate.get() as f64).max(2.0 * mean);

        // The rates are evenly spaced on a logarithmic axis.
        let mut curve = Vec::new();
        for point in 0..CURVE_POINTS {
            let fraction = f64::from(point) / f64::from(CURVE_POINTS - 1);
            let rate = lowest * (highest / lowest).powf(fraction);
            if let Some(rate) = NonZeroU64::new(rate as u64) {
                curve.push(self.need_at(rate));
            }
        }
        curve.dedup();
        TradeOff { remedy: self.remedy(), curve }
    }

    fn level_check(&self, level: LevelTier, layers: LayerMask) -> LevelCheck<'a> {
        LevelCheck { run: self.run, what_if: WhatIf::at(level), layers }
    }

    /// Whether the limits of a level are known for the stream's profile.
    fn has_limits(&self, level: LevelTier) -> bool {
        let check = self.level_check(level, LayerMask::ALL);
        check.buffer_limits(0).is_some()
            || self.run.pictures().next().is_some_and(|first| check.picture_limits(first).is_some())
    }

    /// Whether some layers of the run break no limit of a level.
    pub fn fits(&self, level: LevelTier, layers: LayerMask) -> bool {
        let check = self.level_check(level, layers);
        self.pictures_fit(check)
            && self.buffer_fits(check)
            && check.decoding_findings().next().is_none()
            && self.sub_dpbs.iter().all(|sub_dpb| check.output_findings(sub_dpb).next().is_none())
    }

    /// The limits that do not involve time (A.4.1).
    fn pictures_fit(&self, check: LevelCheck) -> bool {
        let input = &self.run.input;
        let mut previous_sets = None;
        self.run.pictures().all(|decoded| {
            let picture = decoded.picture;
            let sets = Some((Arc::as_ptr(&picture.active), picture.layer()));
            let has_new_sets = sets != previous_sets;
            previous_sets = sets;
            let Some(limits) = check.picture_limits(decoded) else { return true };

            // What the parameter sets decide is asked again only where they change.
            if has_new_sets {
                let ordering = input.test.operation_point().ordering(picture);
                let dpb_size = ordering.max_dec_pic_buffering_minus1.saturating_add(1);
                if !levels::allows(limits, dpb_size, &picture.active.sets) {
                    return false;
                }
            }
            input.index.segments(decoded.id).count() <= limits.level.max_slice_segments
        })
    }

    fn buffer_fits(&self, check: LevelCheck) -> bool {
        let model = self.run.model;
        if !model.assumed || model.tried {
            return check.buffer_findings().next().is_none();
        }

        // Without a schedule, the stream must get through the largest one of the level. Without
        // any timing either, only its largest access unit is known to need room.
        let Some(limits) = check.buffer_limits(0) else { return true };
        let most = limits.nal_buffer();
        let needed_bits = match NonZeroU64::new(most.bit_rate_bps) {
            Some(rate) if model.timing != TimingSource::Default => self.need_at(rate).cpb_size_bits,
            _ => self.bucket.largest_bits(),
        };
        needed_bits <= most.cpb_size_bits
    }
}

#[cfg(test)]
mod tests {
    use std::num::NonZeroU32;

    use super::*;
    use crate::analysis::check::TimelineOptions;
    use crate::analysis::report::Verdict;
    use crate::h265::conformance::buffer_tests::testing::{partitioned, tried};
    use crate::h265::testing::Draft;

    #[test]
    fn each_least_value_passes_and_one_less_does_not() {
        let drafts =
            ["hrd/vbr", "hrd/cbr", "hrd/timing_only", "main/sei_decoding_units"].map(Draft::of);
        for draft in drafts.into_iter().chain([partitioned(900)]) {
            let stream = draft.stream();
            for test in draft.check().tests.iter().filter(|test| test.model.is_some()) {
                let remedy = test.remedy.unwrap();
                let passes = |what_if| {
                    stream
                        .cpb_timeline(&TimelineOptions { test: Some(test.id()), what_if })
                        .unwrap()
                        .model
                        .holds
                };
                let outcomes = [0, 1].map(|less| {
                    let bit_rate_bps = NonZeroU64::new(remedy.min_bit_rate_bps.unwrap() - less);
                    let cpb_size_bits = NonZeroU64::new(remedy.min_cpb_size_bits - less);
                    let initial_delay_90khz =
                        NonZeroU32::new((remedy.min_initial_delay_90khz - less) as u32);
                    let none = WhatIf::default();
                    [
                        WhatIf { bit_rate_bps, ..none },
                        WhatIf { cpb_size_bits, ..none },
                        WhatIf { initial_delay_90khz, ..none },
                    ]
                    .map(passes)
                });
                // If the whole stream fits the buffer, any rate does.
                let any_rate = remedy.min_bit_rate_bps == Some(1);
                assert_eq!(
                    outcomes,
                    [[true; 3], [any_rate, false, false]],
                    "{}: {remedy:?}",
                    test.id()
                );
            }
        }
    }

    #[test]
    fn no_rate_carries_a_unit_that_is_larger_than_the_buffer() {
        let what_if = WhatIf { cpb_size_bits: NonZeroU64::new(1000), ..WhatIf::default() };
        let report = tried(&Draft::of("hrd/vbr").stream(), what_if);
        assert_eq!((report.what_if, report.verdict), (Some(what_if), Verdict::Violates));
        assert_eq!(report.tests[0].remedy.unwrap().min_bit_rate_bps, None);
    }

    #[test]
    fn the_curve_falls_to_the_largest_unit() {
        let stream = Draft::of("hrd/vbr").stream();
        let curve = stream.trade_off(&Default::default()).unwrap().curve;
        let largest = stream
            .cpb_timeline(&Default::default())
            .unwrap()
            .rows
            .iter()
            .map(|row| row.bits)
            .max()
            .unwrap();
        assert!(curve.is_sorted_by(|a, b| a.bit_rate_bps < b.bit_rate_bps
            && a.initial_delay_90khz >= b.initial_delay_90khz));
        assert!(curve[0].cpb_size_bits > largest * 3 / 2);
        assert!((largest..=largest * 21 / 20).contains(&curve.last().unwrap().cpb_size_bits));
    }

    #[test]
    fn the_lowest_level_is_the_lowest_that_passes() {
        let stream = Draft::of("sample").stream();
        let lowest =
            tried(&stream, WhatIf::default()).tests[0].remedy.unwrap().lowest_level.unwrap();
        assert_eq!(lowest.to_string(), "level 2.1");
        let verdict = |level: &str| {
            tried(&stream, WhatIf { level: level.parse().ok(), ..WhatIf::default() }).verdict
        };
        assert_eq!(["2.1", "2"].map(verdict), [Verdict::Incomplete, Verdict::Violates]);
    }
}

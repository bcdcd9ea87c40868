//! The limits of a level that involve time (A.4.2). Annexes G and H apply them to each layer on its
//! own.
//!
//! Findings come lazily, so that asking whether some level fits stops at the first.

use super::trial::{Decoded, Trial};
use crate::finding::rule::rule;
use crate::finding::units::{bits, duration, rate};
use crate::finding::{Finding, Place, Rule, Unit};
use crate::h265::conformance::buffer_tests::results::HrdKind;
use crate::h265::conformance::buffer_tests::what_if::WhatIf;
use crate::h265::conformance::rules::levels::luma_samples;
use crate::h265::hrd::clock::Time;
use crate::h265::hrd::unit::Schedule;
use crate::h265::limits::{Limits, MAX_PICTURES_PER_S};
use crate::ids::LayerMask;

/// A level's number of tiles holds for this many pictures a second.
const TILED_PICTURES_PER_S: u128 = 120;

/// Holds some layers of a trial against the level that they claim, or against another.
#[derive(Clone, Copy)]
pub(super) struct Gauge<'a> {
    pub trial: &'a Trial<'a>,
    pub level: WhatIf,
    pub layers: LayerMask,
}

rule!(LEVEL_PICTURE_RATE {
    id: "level.picture-rate",
    family: Level,
    severity: Error,
    clause: "A.4.2",
    title: "Pictures are decoded no faster than the level's luma sample rate, and at most 300 a \
        second",
    impact: "A player built for this level falls behind and drops pictures.",
});

rule!(LEVEL_COMPRESSION_RATIO {
    id: "level.compression-ratio",
    family: Level,
    severity: Error,
    clause: "A.4.2",
    title: "An access unit is compressed at least by the level's minimum ratio",
    impact: "A player built for this level cannot parse the picture in time.",
});

rule!(LEVEL_SLICE_RATE {
    id: "level.slice-rate",
    family: Level,
    severity: Warning,
    clause: "A.4.2",
    title: "A picture that follows another sooner than the level's largest picture could has \
        fewer slice segments in proportion",
    impact: "A hardware decoder may fall behind.",
});

rule!(LEVEL_TILE_RATE {
    id: "level.tile-rate",
    family: Level,
    severity: Warning,
    clause: "A.4.2",
    title: "Above 120 pictures a second, a picture has fewer tiles than the level's most in \
        proportion",
    impact: "A hardware decoder may fall behind.",
});

impl<'a> Gauge<'a> {
    pub fn of(trial: &'a Trial<'a>) -> Self {
        Self { trial, level: trial.bench.what_if, layers: LayerMask::ALL }
    }

    pub fn limits(&self, it: Decoded) -> Option<Limits> {
        let test = &self.trial.bench.test;
        let layer = it.picture.layer();
        let claim =
            test.claim(&it.picture.active.sets, layer).filter(|_| self.layers.contains(layer))?;
        self.level.limits(claim, test.id.max_tid)
    }

    /// The limits on the buffer at step `n`.
    pub fn buffer_limits(&self, n: usize) -> Option<Limits> {
        let bench = &self.trial.bench;
        let layer = bench.test.buffered_layer().filter(|&layer| self.layers.contains(layer))?;
        let claim = bench.test.claim(&self.trial.portion(n).active(bench.index).sets, layer)?;
        self.level.limits(claim, bench.test.id.max_tid)
    }

    /// The bit rate and the buffer size, wherever other parameter sets become active.
    pub fn schedules(self) -> impl Iterator<Item = Finding> {
        let trial = self.trial;
        let bench = &self.trial.bench;
        let origin = move |n| {
            (
                trial.portion(n).active(bench.index).sps_nal,
                trial.portion(n).active(bench.index).vps_nal,
            )
        };
        let changes = (0..trial.steps.len()).filter(move |&n| n == 0 || origin(n) != origin(n - 1));
        changes.filter_map(move |n| Some((n, self.buffer_limits(n)?))).flat_map(
            move |(n, limits)| {
                let offered = if trial.model.assumed || trial.model.tried {
                    vec![trial.run.units.at(n).schedule]
                } else {
                    bench.test.schedules(&trial.portion(n).active(bench.index).sets)
                };
                check_schedules(
                    &offered,
                    bench.test.id.hrd.unwrap_or(HrdKind::Nal),
                    limits,
                    trial.place(n),
                )
            },
        )
    }

    /// What each picture asks of a decoder, in the time since the picture before it in its layer.
    pub fn decoding(self) -> impl Iterator<Item = Finding> {
        let mut previous = [None::<Decoded>; 64];
        let passages = &self.trial.run.passages;
        self.trial.pictures().flat_map(move |it| {
            let before = previous[it.picture.layer().index()].replace(it);
            let before = before.filter(|_| !self.trial.run.units.at(it.step).initializes());
            let Some(limits) = self.limits(it) else { return Vec::new() };
            let Some(before) = before else { return Vec::from_iter(self.first_size(it, limits)) };
            let interval =
                passages.at(it.step).nominal_removal - passages.at(before.step).nominal_removal;
            // Times that do not rise are a fault of their own.
            if interval <= Time::ZERO {
                return Vec::new();
            }
            let time =
                interval.max(passages.at(it.step).removal - passages.at(before.step).removal);
            let too_fast = self.interval(LEVEL_PICTURE_RATE, "decoded", [before, it], interval);
            let mut found = Vec::from_iter(too_fast);
            found.extend(self.size(it, time, limits));
            found.extend(self.segments(it, time, limits));
            found.extend(self.tiles(it, time, limits));
            found
        })
    }

    fn finding(&self, rule: &'static Rule, it: Decoded, predicate: String) -> Option<Finding> {
        let message = format!("Access unit {} {predicate}.", it.picture.access_unit);
        self.trial.timed(it.step, rule, self.trial.bench.index.place_of_picture(it.id), message)
    }

    /// Checks the time from one picture to the next.
    pub fn interval(
        &self,
        rule: &'static Rule,
        verb: &str,
        [before, it]: [Decoded; 2],
        time: Time,
    ) -> Option<Finding> {
        let limits = self.limits(it)?;
        let clock = self.trial.run.clock;
        let samples = luma_samples(&before.picture.active.sets.sps);
        let per_s = limits.level.max_luma_samples_per_s;
        if clock.suffices(time, samples.into(), per_s.into())
            && clock.suffices(time, 1, MAX_PICTURES_PER_S.into())
        {
            return None;
        }
        let most = (per_s as f64 / samples as f64).min(MAX_PICTURES_PER_S as f64);
        let predicate = format!(
            "is {verb} {} after the picture before it, which makes {:.2} pictures a second; at {samples} luma samples a \
             picture, {limits} allows {most:.2}",
            duration(clock.seconds(time)),
            1.0 / clock.seconds(time),
        );
        self.finding(rule, it, predicate)
    }

    /// Checks that `count` of something fit into `time` at `per_s`, a numerator and a denominator.
    /// One always fits.
    fn ration(
        &self,
        rule: &'static Rule,
        (it, time, limits): (Decoded, Time, Limits),
        (count, what): (u64, &str),
        per_s: (u128, u64),
    ) -> Option<Finding> {
        let clock = self.trial.run.clock;
        if count <= 1 || clock.suffices(time, u128::from(count) * u128::from(per_s.1), per_s.0) {
            return None;
        }
        let most = (clock.seconds(time) * per_s.0 as f64 / per_s.1 as f64).floor().max(1.0);
        let time = duration(clock.seconds(time));
        let predicate = format!(
            "has {count} {what}, and {limits} allows {most} in the {time} since the picture before it"
        );
        self.finding(rule, it, predicate)
    }

    /// A picture may have a share of the raw bytes of the samples that the level could decode in
    /// its time.
    fn size(&self, it: Decoded, time: Time, limits: Limits) -> Option<Finding> {
        let (numerator, denominator) = limits.max_bytes_per_sample();
        let per_s = u128::from(limits.level.max_luma_samples_per_s) * u128::from(numerator);
        self.ration(
            LEVEL_COMPRESSION_RATIO,
            (it, time, limits),
            (it.bytes, "bytes"),
            (per_s, denominator),
        )
    }

    /// The level's number of slice segments holds for the time that its largest picture takes.
    fn segments(&self, it: Decoded, time: Time, limits: Limits) -> Option<Finding> {
        let level = limits.level;
        let count = self.trial.bench.index.segments(it.id).count() as u64;
        let per_s = level.max_slice_segments as u128 * u128::from(level.max_luma_samples_per_s);
        self.ration(
            LEVEL_SLICE_RATE,
            (it, time, limits),
            (count, "slice segments"),
            (per_s, level.max_luma_samples),
        )
    }

    fn tiles(&self, it: Decoded, time: Time, limits: Limits) -> Option<Finding> {
        let pps = &it.picture.active.sets.pps;
        let count =
            (pps.num_tile_columns_minus1 as u64 + 1) * (pps.num_tile_rows_minus1 as u64 + 1);
        let per_s = (limits.level.max_tile_columns * limits.level.max_tile_rows) as u128
            * TILED_PICTURES_PER_S;
        self.ration(LEVEL_TILE_RATE, (it, time, limits), (count, "tiles"), (per_s, 1))
    }

    /// The first picture is allowed its own samples, or those of the shortest picture interval.
    /// Whatever the timing is, only a late removal in low-delay mode adds to that.
    fn first_size(&self, it: Decoded, limits: Limits) -> Option<Finding> {
        let run = &self.trial.run;
        let samples = luma_samples(&it.picture.active.sets.sps);
        let (numerator, denominator) = limits.max_bytes_per_sample();
        let per_s = u128::from(limits.level.max_luma_samples_per_s);
        // In three hundredths of a sample, so that all is whole.
        let scale = u128::from(MAX_PICTURES_PER_S);
        let allowed = (u128::from(samples) * scale).max(per_s) * u128::from(numerator);
        let excess =
            (u128::from(it.bytes) * u128::from(denominator) * scale).saturating_sub(allowed);
        let late = run.passages.at(it.step).removal - run.passages.at(it.step).nominal_removal;
        if run.clock.suffices(late, excess, per_s * scale * u128::from(numerator)) {
            return None;
        }
        let message = format!(
            "Access unit {} has {} bytes with its parameter sets and SEI, and {limits} allows {} for a first picture of \
             {samples} luma samples.",
            it.picture.access_unit,
            it.bytes,
            allowed / (scale * u128::from(denominator)),
        );
        Some(Finding::new(
            LEVEL_COMPRESSION_RATIO,
            self.trial.bench.index.place_of_picture(it.id),
            message,
        ))
    }
}

rule!(LEVEL_BIT_RATE {
    id: "level.bit-rate",
    family: Level,
    severity: Error,
    clause: "A.4.2",
    title: "At least one delivery schedule has a bit rate within the limit of the tier and \
        level",
    impact: "A player built for this level cannot take the bits as fast as they come.",
});

rule!(LEVEL_CPB_SIZE {
    id: "level.cpb-size",
    family: Level,
    severity: Error,
    clause: "A.4",
    title: "A delivery schedule that is within the bit rate limit is within the buffer limit \
        too",
    impact: "A player built for this level has a smaller buffer than the stream needs.",
});

/// One schedule within the limits is enough; the others may go beyond them.
fn check_schedules(
    offered: &[Schedule],
    hrd: HrdKind,
    limits: Limits,
    place: Place,
) -> Vec<Finding> {
    let most = if hrd == HrdKind::Nal { limits.nal_buffer() } else { limits.vcl_buffer() };
    let is_too_fast = |it: &Schedule| it.bit_rate_bps.get() > most.bit_rate_bps;
    let mut found = Vec::new();
    if let Some(slowest) =
        offered.iter().min_by_key(|it| it.bit_rate_bps).filter(|it| is_too_fast(it))
    {
        let own = slowest.bit_rate_bps;
        let limit = most.bit_rate_bps;
        let most = rate(limit);
        let message =
            format!("The {hrd} HRD has a bit rate of {own} bit/s, and {limits} allows {most}.");
        found.push(
            Finding::new(LEVEL_BIT_RATE, place, message).about("bit_rate_value_minus1").measured(
                own.get(),
                ..=limit,
                Unit::BitsPerSecond,
            ),
        );
    }
    let best = offered.iter().min_by_key(|it| (is_too_fast(it), it.cpb_size_bits));
    if let Some(size) = best.map(|it| it.cpb_size_bits).filter(|&size| size > most.cpb_size_bits) {
        let most = bits(most.cpb_size_bits as f64);
        let message =
            format!("The {hrd} HRD has a buffer of {size} bits, and {limits} allows {most}.");
        found.push(Finding::new(LEVEL_CPB_SIZE, place, message).about("cpb_size_value_minus1"));
    }
    found
}

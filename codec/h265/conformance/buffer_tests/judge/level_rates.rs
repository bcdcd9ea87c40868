//! The limits of a level on what a picture may ask of a decoder in its time (A.4.2). They are
//! applied to each layer on its own.

use super::{LevelCheck, as_certain_as_timing};
use crate::finding::rule::rule;
use crate::finding::units::duration;
use crate::finding::{Finding, Rule, Unit};
use crate::h265::conformance::buffer_tests::extract::LAYER_IDS;
use crate::h265::conformance::buffer_tests::run::RunPicture;
use crate::h265::conformance::buffer_tests::run::sub_dpb::{SubDpb, TimedOutput};
use crate::h265::conformance::rules::levels::luma_samples;
use crate::h265::hrd::clock::{NANOSECONDS_PER_S, Time};
use crate::h265::limits::{Limits, MAX_PICTURES_PER_S};

/// A picture, and the time since the one before it in its layer was removed.
#[derive(Clone, Copy)]
struct PictureInterval<'a> {
    decoded: RunPicture<'a>,
    time: Time,
    limits: Limits,
}

/// How much of something a level allows: `amount` in `seconds`.
struct Allowance {
    rule: &'static Rule,
    what: &'static str,
    unit: Unit,
    amount: u128,
    seconds: u64,
}

impl LevelCheck<'_> {
    /// Checks each picture against the time since the picture before it in its layer.
    pub fn decoding_findings(self) -> impl Iterator<Item = Finding> {
        let mut previous_in_layer = [None; LAYER_IDS];
        self.run.pictures().flat_map(move |decoded| {
            let previous = previous_in_layer[decoded.picture.layer().index()].replace(decoded);
            self.check_picture(previous, decoded)
        })
    }

    fn check_picture(&self, previous: Option<RunPicture>, decoded: RunPicture) -> Vec<Finding> {
        let cpb = &self.run.cpb;
        let Some(limits) = self.picture_limits(decoded) else { return Vec::new() };
        let previous = previous.filter(|_| !cpb.units.at(decoded.unit).initializes());
        let Some(previous) = previous else {
            return Vec::from_iter(self.first_picture_size(decoded, limits));
        };

        let times = cpb.times.at(decoded.unit);
        let previous_times = cpb.times.at(previous.unit);
        let nominal_interval = times.nominal_removal - previous_times.nominal_removal;
        // Times that do not rise break cpb.removal-order.
        if nominal_interval <= Time::ZERO {
            return Vec::new();
        }
        let time = nominal_interval.max(times.removal - previous_times.removal);
        let interval = PictureInterval { decoded, time, limits };

        let mut found = Vec::new();
        let pair = [previous, decoded];
        found.extend(self.picture_rate(LEVEL_PICTURE_RATE, "decoded", pair, nominal_interval));
        found.extend(self.picture_size(interval));
        found.extend(self.slice_segments(interval));
        found.extend(self.tiles(interval));
        found
    }

    /// `predicate` follows "Access unit n".
    fn finding(&self, rule: &'static Rule, decoded: RunPicture, predicate: String) -> Finding {
        let message = format!("Access unit {} {predicate}.", decoded.picture.access_unit);
        let place = self.run.input.index.place_of_picture(decoded.id);
        Finding::new(rule, place, message).about("general_level_idc")
    }

    /// Checks that a picture has no more of something than its interval allows. It may always have
    /// one.
    fn check_allowance(
        &self,
        interval: PictureInterval,
        count: u64,
        allowance: Allowance,
    ) -> Option<Finding> {
        let PictureInterval { decoded, time, limits } = interval;
        let Allowance { rule, what, unit, amount, seconds } = allowance;
        let clock = self.run.cpb.clock;
        if count <= 1 || clock.suffices(time, u128::from(count) * u128::from(seconds), amount) {
            return None;
        }

        let most = (clock.seconds(time) * amount as f64 / seconds as f64).floor().max(1.0) as u64;
        let predicate = format!(
            "has {count} {what}, and {limits} allows {most} in the {} since the picture before it",
            duration(clock.seconds(time))
        );
        let finding = self.finding(rule, decoded, predicate).measured(count, ..=most, unit);
        as_certain_as_timing(self.run, decoded.unit, finding)
    }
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

rule!(LEVEL_OUTPUT_RATE {
    id: "level.output-rate",
    family: Level,
    severity: Error,
    clause: "A.4.2",
    title: "Pictures are output no faster than the level's luma sample rate, and at most 300 a \
        second",
    impact: "A player built for this level cannot show every picture.",
});

impl LevelCheck<'_> {
    /// Checks each `DpbOutputInterval` (C-16).
    pub fn output_findings(self, sub_dpb: &SubDpb) -> impl Iterator<Item = Finding> {
        let index = self.run.input.index;
        // The rate of output does not depend on the coded size.
        let picture_of = move |TimedOutput { unit, id, .. }| RunPicture {
            unit,
            id,
            picture: index.picture(id),
            bytes: 0,
        };
        // Times that do not rise break dpb.output-order.
        let in_order = sub_dpb.output_pairs().filter(|[previous, next]| next.time > previous.time);
        in_order.filter_map(move |[previous, next]| {
            let pair = [picture_of(previous), picture_of(next)];
            self.picture_rate(LEVEL_OUTPUT_RATE, "output", pair, next.time - previous.time)
        })
    }

    /// Items a and b: the time from one picture to the next is at least
    /// Max(PicSizeInSamplesY / MaxLumaSr, fR).
    fn picture_rate(
        &self,
        rule: &'static Rule,
        verb: &str,
        [previous, next]: [RunPicture; 2],
        time: Time,
    ) -> Option<Finding> {
        let limits = self.picture_limits(next)?;
        let clock = self.run.cpb.clock;
        let samples = luma_samples(&previous.picture.active.sets.sps);
        let max_luma_sr = limits.level.max_luma_samples_per_s;
        if clock.suffices(time, samples.into(), max_luma_sr.into())
            && clock.suffices(time, 1, MAX_PICTURES_PER_S.into())
        {
            return None;
        }

        let most_per_s = (max_luma_sr as f64 / samples as f64).min(MAX_PICTURES_PER_S as f64);
        let predicate = format!(
            "is {verb} {} after the picture before it, which makes {:.2} pictures a second; at \
             {samples} luma samples a picture, {limits} allows {most_per_s:.2}",
            duration(clock.seconds(time)),
            1.0 / clock.seconds(time),
        );
        let second_ns = u128::from(NANOSECONDS_PER_S);
        let by_samples_ns = (u128::from(samples) * second_ns).div_ceil(max_luma_sr.into());
        let shortest_ns = by_samples_ns.max(second_ns.div_ceil(MAX_PICTURES_PER_S.into())) as i128;
        let time_ns = clock.floor_nanoseconds(time);
        let finding = self.finding(rule, next, predicate);
        let finding = finding.measured(time_ns, shortest_ns.., Unit::Nanoseconds);
        as_certain_as_timing(self.run, next.unit, finding)
    }
}

rule!(LEVEL_SLICE_RATE {
    id: "level.slice-rate",
    family: Level,
    severity: Warning,
    clause: "A.4.2",
    title: "The slice segments of a picture are within the level's limit, scaled by the time \
        since the picture before it",
    impact: "A hardware decoder may fall behind.",
});

impl LevelCheck<'_> {
    /// Item d: MaxSliceSegmentsPerPicture * MaxLumaSr / MaxLumaPs a second.
    fn slice_segments(&self, interval: PictureInterval) -> Option<Finding> {
        let level = interval.limits.level;
        let count = self.run.input.index.segments(interval.decoded.id).count() as u64;
        let allowance = Allowance {
            rule: LEVEL_SLICE_RATE,
            what: "slice segments",
            unit: Unit::Number,
            amount: level.max_slice_segments as u128 * u128::from(level.max_luma_samples_per_s),
            seconds: level.max_luma_samples,
        };
        self.check_allowance(interval, count, allowance)
    }
}

rule!(LEVEL_COMPRESSION_RATIO {
    id: "level.compression-ratio",
    family: Level,
    severity: Error,
    clause: "A.4.2",
    title: "An access unit is compressed at least by the level's minimum ratio",
    impact: "A player built for this level cannot parse the picture in time.",
});

impl LevelCheck<'_> {
    /// Item g: the first picture may have FormatCapabilityFactor / MinCr bytes for each of
    /// Max(PicSizeInSamplesY, fR * MaxLumaSr) samples. Only a late removal in low-delay mode adds
    /// to that, so the finding does not depend on the timing.
    fn first_picture_size(&self, decoded: RunPicture, limits: Limits) -> Option<Finding> {
        let cpb = &self.run.cpb;
        let samples = luma_samples(&decoded.picture.active.sets.sps);
        let max_luma_sr = u128::from(limits.level.max_luma_samples_per_s);
        let (numerator, denominator) = limits.max_bytes_per_sample();

        // All sizes are multiplied by the denominator and by 1 / fR, so that they are whole.
        let per_fr = u128::from(MAX_PICTURES_PER_S);
        let scale = per_fr * u128::from(denominator);
        let allowed = (u128::from(samples) * per_fr).max(max_luma_sr) * u128::from(numerator);
        let allowed_per_s = max_luma_sr * per_fr * u128::from(numerator);
        let excess = (u128::from(decoded.bytes) * scale).saturating_sub(allowed);
        let times = cpb.times.at(decoded.unit);
        if cpb.clock.suffices(times.removal - times.nominal_removal, excess, allowed_per_s) {
            return None;
        }

        let most = allowed / scale;
        let predicate = format!(
            "has {} bytes with its parameter sets and SEI, and {limits} allows {most} for a first \
             picture of {samples} luma samples",
            decoded.bytes
        );
        let finding = self.finding(LEVEL_COMPRESSION_RATIO, decoded, predicate);
        Some(finding.measured(decoded.bytes.into(), ..=most, Unit::Bytes))
    }

    /// Item h: FormatCapabilityFactor * MaxLumaSr / MinCr bytes a second.
    fn picture_size(&self, interval: PictureInterval) -> Option<Finding> {
        let max_luma_sr = interval.limits.level.max_luma_samples_per_s;
        let (numerator, denominator) = interval.limits.max_bytes_per_sample();
        let allowance = Allowance {
            rule: LEVEL_COMPRESSION_RATIO,
            what: "bytes",
            unit: Unit::Bytes,
            amount: u128::from(max_luma_sr) * u128::from(numerator),
            seconds: denominator,
        };
        self.check_allowance(interval, interval.decoded.bytes, allowance)
    }
}

rule!(LEVEL_TILE_RATE {
    id: "level.tile-rate",
    family: Level,
    severity: Warning,
    clause: "A.4.2",
    title: "Above 120 pictures a second, the level's limit on tiles falls in proportion",
    impact: "A hardware decoder may fall behind.",
});

/// A level allows its most tiles at up to this picture rate.
const TILED_PICTURES_PER_S: u128 = 120;

impl LevelCheck<'_> {
    /// Item j: MaxTileCols * MaxTileRows * 120 a second.
    fn tiles(&self, interval: PictureInterval) -> Option<Finding> {
        let level = interval.limits.level;
        let pps = &interval.decoded.picture.active.sets.pps;
        let columns = pps.num_tile_columns_minus1 as u64 + 1;
        let rows = pps.num_tile_rows_minus1 as u64 + 1;
        let allowance = Allowance {
            rule: LEVEL_TILE_RATE,
            what: "tiles",
            unit: Unit::Number,
            amount: (level.max_tile_columns * level.max_tile_rows) as u128 * TILED_PICTURES_PER_S,
            seconds: 1,
        };
        self.check_allowance(interval, columns * rows, allowance)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::conformance::buffer_tests::parameters::TestParameter;
    use crate::h265::conformance::buffer_tests::testing::{NO_HRD, values};
    use crate::h265::syntax::Body;
    use crate::h265::testing::{Draft, TIMED, borderline};
    use crate::testing::{access_unit, rule_test};

    rule_test!(pictures_are_decoded_within_the_sample_rate, {
        // Level 1 takes 552 960 samples a second, and a picture has 6144.
        let finding = borderline(LEVEL_PICTURE_RATE, NO_HRD, [90, 91], Draft::pictures_per_s);
        assert_eq!(values(&finding), (10_989_010, Some(11_111_112), None, Unit::Nanoseconds));
        assert_eq!(TestParameter::of_finding(&finding), Some(TestParameter::Level));

        let finding = borderline(LEVEL_PICTURE_RATE, TIMED, [300, 301], Draft::pictures_per_s);
        assert_eq!(values(&finding), (3_322_259, Some(3_333_334), None, Unit::Nanoseconds));
    });

    rule_test!(pictures_are_output_within_the_picture_rate, {
        // Access units are decoded two ticks apart, and the last one is output a tick after the one
        // before it, or two.
        borderline(LEVEL_OUTPUT_RATE, TIMED, [3, 2], |draft, delay| {
            draft.pictures_per_s(400);
            draft.entries.retain(|entry| entry.access_unit < 2);
            draft.timing(0).pic_dpb_output_delay = 3;
            draft.timing(1).au_cpb_removal_delay_minus1 = 1;
            draft.timing(1).pic_dpb_output_delay = delay;
        });
    });

    rule_test!(a_short_interval_allows_fewer_slice_segments, {
        // Level 1 takes 16 slice segments 15 times a second.
        let finding = borderline(LEVEL_SLICE_RATE, NO_HRD, [120, 121], |draft, rate| {
            draft.pictures_per_s(rate);
            let first = draft.slice_at(1);
            let mut second = draft.entries[first].clone();
            let Body::Slice { header, .. } = &mut second.unit.body else { unreachable!() };
            header.first_slice_segment_in_pic_flag = false;
            header.slice_segment_address = 1;
            draft.entries.insert(first + 1, second);
        });
        assert_eq!(values(&finding), (2, None, Some(1), Unit::Number));
    });

    rule_test!(an_access_unit_keeps_the_compression_ratio, {
        let grow = |unit| {
            move |draft: &mut Draft, total: usize| draft.pad(unit, total - draft.extent(unit).0)
        };
        // Half of 1.5 bytes for each of the picture's 6144 samples.
        let first = borderline(LEVEL_COMPRESSION_RATIO, NO_HRD, [4608, 4609], grow(0));
        assert_eq!(values(&first), (4609, None, Some(4608), Unit::Bytes));

        // Later, for each of the 552 960 / 25 samples in its time.
        let later = borderline(LEVEL_COMPRESSION_RATIO, NO_HRD, [16_588, 16_589], grow(5));
        assert_eq!(access_unit(&later), 5);
        assert_eq!(values(&later), (16_589, None, Some(16_588), Unit::Bytes));
    });

    rule_test!(a_short_interval_allows_fewer_tiles, {
        // Level 3 takes its four tiles 120 times a second.
        let finding = borderline(LEVEL_TILE_RATE, "main/tiles", [120, 121], |draft, rate| {
            draft.level(90);
            draft.sps(|sps| sps.vui.get_or_insert_default().timing = Some(Default::default()));
            draft.pictures_per_s(rate);
        });
        assert_eq!(values(&finding), (4, None, Some(3), Unit::Number));
    });
}

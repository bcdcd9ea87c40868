//! What would fix a test, the values that can be tried, and where a test's parameters come from.

use std::num::{NonZeroU32, NonZeroU64};

use super::Draft;
use super::plan::partitioned;
use crate::analysis::Stream;
use crate::analysis::check::{CheckOptions, TimelineOptions};
use crate::analysis::report::{Report, Verdict};
use crate::finding::Severity;
use crate::h265::conformance::buffer_tests::what_if::{FrameRate, WhatIf};
use crate::h265::syntax::NalType;
use crate::progress::Progress;

fn tried(stream: &Stream, what_if: WhatIf) -> Report {
    stream
        .check(
            &CheckOptions { headers_only: true, what_if, ..Default::default() },
            &Progress::default(),
        )
        .unwrap()
}

fn per_s(pictures: u32) -> WhatIf {
    let frame_rate =
        NonZeroU32::new(pictures).map(|pictures| FrameRate { pictures, seconds: NonZeroU32::MIN });
    WhatIf { frame_rate, ..WhatIf::default() }
}

#[test]
fn each_least_value_holds_and_one_less_does_not() {
    let drafts =
        ["hrd/vbr", "hrd/cbr", "hrd/timing_only", "main/sei_decoding_units"].map(Draft::of);
    for draft in drafts.into_iter().chain([partitioned(900)]) {
        let stream = draft.stream();
        for test in draft.check().tests.iter().filter(|test| test.model.is_some()) {
            let remedy = test.remedy.unwrap();
            let holds = |what_if| {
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
                .map(holds)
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
    assert!(
        curve.is_sorted_by(|a, b| a.bit_rate_bps < b.bit_rate_bps
            && a.initial_delay_90khz >= b.initial_delay_90khz)
    );
    assert!(curve[0].cpb_size_bits > largest * 3 / 2);
    assert!((largest..=largest * 21 / 20).contains(&curve.last().unwrap().cpb_size_bits));
}

#[test]
fn the_lowest_level_is_the_lowest_that_passes() {
    let stream = Draft::of("sample").stream();
    let lowest = tried(&stream, WhatIf::default()).tests[0].remedy.unwrap().lowest_level.unwrap();
    assert_eq!(lowest.to_string(), "level 2.1");
    let verdict = |level: &str| {
        tried(&stream, WhatIf { level: level.parse().ok(), ..WhatIf::default() }).verdict
    };
    assert_eq!(["2.1", "2"].map(verdict), [Verdict::Incomplete, Verdict::Violates]);
}

#[test]
fn another_frame_rate_scales_the_times() {
    for fixture in ["hrd/vbr", "main/low_delay_p"] {
        let options = TimelineOptions { what_if: per_s(50), ..Default::default() };
        let rows = Draft::of(fixture).stream().cpb_timeline(&options).unwrap().rows;
        assert!((rows[5].removal_s - rows[0].removal_s - 0.1).abs() < 1e-9);
    }
    let report = tried(&Draft::of("hrd/timing_only").stream(), per_s(100));
    assert_eq!(report.tests[0].findings[0].severity, Severity::Warning);
}

#[test]
fn a_result_points_at_what_it_used() {
    let draft = partitioned(900);
    let index = draft.stream().index;
    let sources = draft.check().tests[4].sources;
    let all = [
        sources.hrd_parameters,
        sources.buffering_period,
        sources.picture_timing,
        sources.profile_tier_level,
    ];
    let nals = all.map(|location| index.nal(location.unwrap().nal_unit));
    assert_eq!(
        nals.map(|nal| nal.header.nal_unit_type),
        [NalType::VPS, NalType::PREFIX_SEI, NalType::PREFIX_SEI, NalType::VPS]
    );
    assert_eq!(nals.map(|nal| nal.span.offset), all.map(|location| location.unwrap().byte_offset));
}

#[test]
fn every_picture_that_is_counted_is_held_for_a_reason() {
    for fixture in ["hrd/vbr", "main/random_access", "shvc/snr"] {
        let stream = Draft::of(fixture).stream();
        for row in stream
            .dpb_timelines(&Default::default())
            .unwrap()
            .iter()
            .flat_map(|timeline| &timeline.rows)
        {
            let held = stream.held_pictures(&Default::default(), row.picture).unwrap();
            let references = held.iter().filter(|it| it.reference.is_some()).count();
            assert_eq!(
                (held.len() as u32, references as u32),
                (row.fullness, row.references),
                "{fixture}: {row:?}"
            );
            assert!(held.iter().all(|it| it.reference.is_some() || it.awaits_output));
        }
    }
}

//! Which tests a stream gets, which parameters, messages and bits each of them takes, and the
//! report that they make.

use std::collections::HashSet;
use std::num::NonZeroU32;

use super::judge::cpb::CPB_UNDERFLOW;
use super::judge::level_buffer::LEVEL_BIT_RATE;
use super::judge::output_timing::DPB_OUTPUT_ORDER;
use super::results::{Operation, TestResult, TestVerdict, TimingSource};
use super::testing::*;
use crate::analysis::Stream;
use crate::analysis::check::{CheckOptions, TimelineOptions};
use crate::analysis::report::{Report, Verdict};
use crate::error::Error;
use crate::finding::{Rule, Severity};
use crate::h265::hrd::what_if::{FrameRate, WhatIf};
use crate::h265::syntax::hrd::CpbSpecification;
use crate::h265::syntax::sei::{SeiPayload, SeiType};
use crate::h265::syntax::vps::VpsHrd;
use crate::h265::syntax::{Body, NalType};
use crate::h265::testing::Draft;
use crate::ids::{LayerId, PictureId};
use crate::progress::Progress;
use crate::testing::findings_of;

fn outcomes(report: &Report) -> Vec<String> {
    report.tests.iter().map(|test| format!("{}: {}", test.id(), test.verdict)).collect()
}

fn removal_ms(draft: &Draft, access_unit: usize) -> i64 {
    (default_timeline(draft).rows[access_unit].removal_s * 1e3).round() as i64
}

fn per_s(pictures: u32) -> WhatIf {
    let frame_rate =
        NonZeroU32::new(pictures).map(|pictures| FrameRate { pictures, seconds: NonZeroU32::MIN });
    WhatIf { frame_rate, ..WhatIf::default() }
}

// Selection, extraction and binding.

#[test]
fn each_schedule_is_a_test_and_one_within_the_level_is_enough() {
    let mut draft = Draft::of("hrd/vbr");
    draft.hrd(|hrd| {
        hrd.cpb_cnt_minus1 = 1;
        hrd.nal.push(CpbSpecification { bit_rate_value_minus1: 99_999, ..hrd.nal[0] });
    });
    for unit in [0, 8, 16] {
        let delays = &mut draft.period(unit).nal;
        delays.push(Default::default());
        delays[1].initial_cpb_removal_delay = 10;
    }
    let report = draft.check();
    let name = "base-layer, TemporalId <= 0, NAL HRD, schedule";
    assert_eq!(outcomes(&report), [format!("{name} 0: passes"), format!("{name} 1: fails")]);
    assert_eq!(report.tests[1].model.unwrap().bit_rate_bps, 6_400_000);
    assert!(findings_of(&report, LEVEL_BIT_RATE).is_empty());
    // Each has its own rate and its own delay.
    for (test, bit_rate_bps, delay_90khz) in [(0, 200e3, 24_300.0), (1, 6.4e6, 10.0)] {
        let first = timeline_of(&draft, &report.tests[test]).rows[0];
        assert!((first.final_arrival_s - first.bits as f64 / bit_rate_bps).abs() < 1e-12);
        assert!((first.removal_s - delay_90khz / 90e3).abs() < 1e-12);
    }
}

#[test]
fn the_vcl_hrd_counts_slices_and_filler_data_only() {
    let mut draft = Draft::of("sample");
    draft.pad(1, 100);
    let report = draft.check();
    let (bytes, units) = draft.extent(1);
    let slice_bytes = draft.stream().picture(PictureId(1)).unwrap().size_bytes;
    let bits = |test: usize| timeline_of(&draft, &report.tests[test]).rows[1].bits;
    assert_eq!([bits(0), bits(1)], [8 * (bytes + 4 * units) as u64, 8 * (slice_bytes + 100)]);
}

#[test]
fn non_nested_messages_serve_the_vps_when_the_sps_has_no_hrd() {
    let mut draft = Draft::of("main/low_delay_p");
    draft.vps(|vps| {
        vps.timing = Some(TIMING);
        vps.hrds = vec![VpsHrd { parameters: nal_hrd(640_000, 1), ..Default::default() }];
    });
    for unit in 0..8 {
        draft.insert(unit, 0, NalType::PREFIX_SEI, Body::Sei(timing_messages(unit, 0)));
    }
    let expected = [
        "base-layer, TemporalId <= 0: not-signalled",
        "vps-base, layer set 0, TemporalId <= 0, NAL HRD, schedule 0: passes",
    ];
    assert_eq!(outcomes(&draft.check()), expected);
}

#[test]
fn each_partition_has_a_buffer_of_its_own() {
    let draft = partitioned(900);
    let report = draft.check();
    let name = "vps-extension, layer set 1, OLS 1, TemporalId <= 0, scheme 0, partition";
    let expected = [
        "base-layer, TemporalId <= 0: not-signalled".into(),
        "vps-base, layer set 0, TemporalId <= 0: not-signalled".into(),
        "vps-base, layer set 1, TemporalId <= 0: not-signalled".into(),
        format!("{name} 0, NAL HRD, schedule 0: passes"),
        format!("{name} 1, NAL HRD, schedule 0: passes"),
    ];
    assert_eq!(outcomes(&report), expected);
    let [entire, lower, upper] =
        [0, 3, 4].map(|test| timeline_of(&draft, &report.tests[test]).rows[0]);
    assert_eq!(entire.bits, lower.bits + upper.bits);
    assert_eq!([lower.initial_arrival_s, upper.initial_arrival_s], [0.0, 0.01]);
    assert!((upper.final_arrival_s - (0.01 + upper.bits as f64 / 640e3)).abs() < 1e-12);
    assert_eq!([lower.removal_s, upper.removal_s], [0.5; 2]);
    assert!(report.unchecked.iter().all(|gap| gap.contains("Only the headers")));

    let late = outcomes(&partitioned(45_000).check());
    assert_eq!(late[3..], [expected[3].clone(), format!("{name} 1, NAL HRD, schedule 0: fails")]);
}

#[test]
fn a_partition_times_the_sub_dpb_of_its_layer_and_has_its_level() {
    let mut draft = partitioned(900);
    draft.vps(|vps| {
        let extension = vps.extension.as_mut().unwrap();
        extension.profile_tier_levels.last_mut().unwrap().profile_tier_level.general_level_idc = 30;
    });
    let SeiPayload::PictureTiming(timing) = &mut upper_partition_messages(&mut draft, 1)[0].payload
    else {
        panic!()
    };
    timing.pic_dpb_output_delay = 50;
    let report = draft.check();
    assert_eq!(
        [report.tests[3].verdict, report.tests[4].verdict],
        [TestVerdict::Passes, TestVerdict::Fails]
    );
    for rule in [DPB_OUTPUT_ORDER, LEVEL_BIT_RATE] {
        assert_eq!(findings_of(&report, rule)[0].layer, Some(LayerId(1)));
    }
}

#[test]
fn a_result_points_at_what_it_used() {
    let draft = partitioned(900);
    let index = draft.stream().index().clone();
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

// Runs.

#[test]
fn a_splice_counts_from_the_last_picture_that_cannot_be_dropped() {
    let mut draft = Draft::of("hrd/vbr");
    draft.period(16).concatenation_flag = true;
    draft.period(16).au_cpb_removal_delay_delta_minus1 = 9;
    // Access unit 15 is a sub-layer non-reference picture.
    assert_eq!(removal_ms(&draft, 16), removal_ms(&draft, 14) + 400);
}

#[test]
fn alternative_delays_apply_for_a_bla_picture_without_leading_pictures() {
    let with_first_picture = |kind| {
        let mut draft = Draft::of("hrd/vbr");
        draft.nal_header(0).nal_unit_type = kind;
        let period = draft.period(0);
        period.irap_cpb_params_present_flag = true;
        period.nal[0].initial_alt_cpb_removal_delay = 18_000;
        (
            removal_ms(&draft, 0),
            draft.check().tests.iter().any(|test| test.operation == Operation::WithoutRasl),
        )
    };
    assert_eq!(with_first_picture(NalType::BLA_N_LP), (200, false));
    assert_eq!(with_first_picture(NalType::CRA), (270, true));
}

#[test]
fn an_end_of_bitstream_starts_the_hrd_again() {
    let pause_ms = |end| {
        let mut draft = Draft::of("hrd/vbr");
        draft.insert(7, 2, end, Body::Opaque(Vec::new()));
        removal_ms(&draft, 8) - removal_ms(&draft, 7)
    };
    assert_eq!([NalType::EOS, NalType::EOB].map(pause_ms), [40, 300]);
}

#[test]
fn a_lost_picture_timing_message_is_the_only_error() {
    for unit in [0, 5, 8] {
        let mut draft = Draft::of("hrd/vbr");
        draft.entries.remove(draft.sei_at(unit, SeiType::PICTURE_TIMING));
        let rules: Vec<String> =
            draft.check().all_findings().map(|finding| finding.rule.to_string()).collect();
        assert_eq!(rules, ["sei.missing-picture-timing"]);
    }
}

#[test]
fn the_assumed_model_is_the_largest_of_the_level() {
    let report = Draft::of("hrd/timing_only").check();
    let test = &report.tests[0];
    let model = report.tests[0].model.unwrap();
    assert_eq!(
        (test.verdict, test.hrd, model.assumed, model.holds),
        (TestVerdict::NotSignalled, None, true, true)
    );
    assert_eq!(
        (model.bit_rate_bps, model.cpb_size_bits, model.initial_delay_90khz),
        (140_800, 385_000, 246_093)
    );
    assert_eq!(model.timing, TimingSource::Bitstream);
}

#[test]
fn a_start_without_rasl_pictures_has_its_own_delays() {
    let outcomes = |delay| {
        let mut draft = Draft::of("hrd/vbr");
        draft.nal_header(8).nal_unit_type = NalType::CRA;
        draft.nal_header(9).nal_unit_type = NalType::RASL_N;
        let period = draft.period(8);
        period.irap_cpb_params_present_flag = true;
        period.cpb_delay_offset = 1;
        period.nal[0].initial_alt_cpb_removal_delay = delay;
        period.nal[0].initial_alt_cpb_removal_offset = 0;
        draft.entries.retain(|entry| entry.access_unit < 12);
        let is_late =
            |test: &TestResult| test.findings.iter().any(|finding| finding.is_of(CPB_UNDERFLOW));
        (
            draft.check().tests.iter().map(is_late).collect::<Vec<_>>(),
            rows_by(&draft, Operation::WithoutRasl),
        )
    };
    let (late, rows) = outcomes(27_000);
    assert_eq!(rows.iter().map(|row| row.access_unit.0).collect::<Vec<_>>(), [8, 10, 11]);
    assert_eq!((late, removals_us(&rows)), (vec![false, false], vec![300_000, 340_000, 380_000]));
    assert_eq!(outcomes(90).0, [false, true]);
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

// The report.

#[test]
fn no_fixture_but_the_starved_one_has_a_finding() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures");
    let table = std::fs::read_to_string(format!("{folder}/expected.tsv")).unwrap();
    let files: HashSet<&str> =
        table.lines().skip(1).filter_map(|line| line.split('\t').next()).collect();
    let options = CheckOptions { headers_only: true, ..Default::default() };
    let has_finding = |file: &&str| {
        let stream = Stream::open(format!("{folder}/{file}"), &Progress::default()).unwrap();
        stream
            .check(&options, &Progress::default())
            .unwrap()
            .all_findings()
            .any(|finding| finding.severity > Severity::Note)
    };
    assert_eq!(files.into_iter().filter(has_finding).collect::<Vec<_>>(), ["hrd/starved.265"]);
}

#[test]
fn what_was_not_checked_makes_a_clean_stream_incomplete() {
    let report = Draft::of("hrd/vbr").check();
    assert_eq!((report.verdict, report.unchecked.len()), (Verdict::Incomplete, 1));
}

#[test]
fn the_json_has_its_fixed_fields_and_reads_back() {
    let report = Draft::of("hrd/starved").check();
    let json = serde_json::to_value(&report).unwrap();
    assert_eq!([&json["standard"], &json["verdict"]], ["H.265", "violates"]);
    let test = &json["tests"][0];
    let finding = &json["tests"][0]["findings"][0];
    assert_eq!([&test["kind"], &test["hrd"], &test["verdict"]], ["base-layer", "nal", "fails"]);
    assert_eq!([&finding["rule"], &finding["severity"]], ["cpb.underflow", "error"]);
    assert_eq!([&json["schema"], &test["schedule"], &test["max_tid"]], [1, 0, 0]);
    assert!(
        ["layer_set", "ols", "scheme", "partition"]
            .iter()
            .all(|field| test.get(field).unwrap().is_null())
    );
    assert_eq!(serde_json::from_value::<Report>(json).unwrap(), report);
}

#[test]
fn a_check_can_be_cancelled() {
    let progress = Progress::default();
    progress.cancel();
    assert!(matches!(
        Draft::of("hrd/vbr").stream().check(&Default::default(), &progress),
        Err(Error::Cancelled)
    ));
}

#[test]
fn rule_ids_are_distinct() {
    assert_eq!(Rule::all().map(|rule| rule.id).collect::<HashSet<_>>().len(), Rule::all().count());
}

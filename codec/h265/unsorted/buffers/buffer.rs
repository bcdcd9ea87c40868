//! The coded picture buffer of real streams.
//!
//! `hrd/vbr` has 25 pictures a second, 200 kbit/s, a buffer of 60 kbit, and buffering periods at
//! access units 0, 8 and 16, with initial delays of 0.27 s, 0.3 s and 0.3 s. `hrd/timing_only` has
//! no HRD, and is of level 1.

use super::{Draft, access_unit, borderline, findings_of};
use crate::h265::conformance::buffer_tests::cpb_findings::{
    CPB_INITIAL_DELAY, CPB_OVERFLOW, CPB_REMOVAL_ORDER, CPB_UNDERFLOW,
};
use crate::h265::conformance::buffer_tests::results::{Operation, TestVerdict, TimingSource};
use crate::h265::conformance::buffer_tests::timelines::CpbTimeline;
use crate::h265::hrd::timeline::CpbFault;
use crate::h265::syntax::sei::SeiType;
use crate::h265::syntax::{Body, NalType};

fn timeline(draft: &Draft) -> CpbTimeline {
    draft.stream().cpb_timeline(&Default::default()).unwrap()
}

fn removal_ms(draft: &Draft, access_unit: usize) -> i64 {
    (timeline(draft).rows[access_unit].removal_s * 1e3).round() as i64
}

/// Pads an access unit until it has `total` bytes in the byte stream.
fn fill(draft: &mut Draft, access_unit: u32, total: usize) {
    let (bytes, units) = draft.extent(access_unit);
    draft.pad(access_unit, total - bytes - 4 * (units + 1));
}

#[test]
fn one_byte_decides_an_underflow() {
    // 0.27 s at 200 kbit/s.
    let finding = borderline(CPB_UNDERFLOW, "hrd/vbr", [6750, 6751], |draft, bytes| {
        fill(draft, 0, bytes);
        draft.entries.retain(|entry| entry.access_unit == 0);
    });
    assert_eq!(
        finding.message,
        "Access unit 0 is complete 40 µs after it is due: 54 kbit at 200 kbit/s."
    );
}

#[test]
fn a_long_offset_overflows_the_buffer() {
    borderline(CPB_OVERFLOW, "hrd/vbr", [2700, 60_000], |draft, offset| {
        // These arrive early only with a long offset, while small pictures leave.
        for unit in 6..8 {
            fill(draft, unit, 4000);
        }
        draft.period(0).nal[0].initial_cpb_removal_offset = offset;
    });
}

#[test]
fn the_initial_delay_fits_the_buffer() {
    let finding = borderline(CPB_INITIAL_DELAY, "hrd/vbr", [27_000, 27_001], |draft, delay| {
        draft.period(8).nal[0].initial_cpb_removal_delay = delay;
    });
    assert_eq!(access_unit(&finding), 8);
}

#[test]
fn removal_times_rise() {
    let finding = borderline(CPB_REMOVAL_ORDER, "hrd/vbr", [4, 3], |draft, minus1| {
        draft.timing(5).au_cpb_removal_delay_minus1 = minus1;
    });
    assert_eq!(
        finding.message,
        "Access unit 5 is due together with the access unit that precedes it."
    );
}

#[test]
fn the_timeline_marks_what_the_report_counts() {
    let draft = Draft::of("hrd/starved");
    let report = draft.check();
    let timeline = timeline(&draft);
    let finding = findings_of(&report, CPB_UNDERFLOW)[0];
    let marks: Vec<_> =
        timeline.violations.iter().filter(|it| it.fault == CpbFault::Underflow).collect();
    assert_eq!(
        (marks.len() as u64, Some(marks[0].access_unit)),
        (finding.count, finding.access_unit)
    );
    assert_eq!(
        (report.tests[0].verdict, report.tests[0].model),
        (TestVerdict::Fails, Some(timeline.model))
    );
    assert!(!timeline.model.holds);
}

#[test]
fn low_delay_forgives_a_late_access_unit() {
    borderline(CPB_UNDERFLOW, "hrd/starved", [true, false], |draft, low_delay| {
        draft.hrd(|hrd| {
            hrd.fixed_pic_rate_general_flag = false;
            hrd.fixed_pic_rate_within_cvs_flag = false;
            hrd.low_delay_hrd_flag = low_delay;
        });
    });
}

#[test]
fn a_splice_counts_from_the_last_picture_that_cannot_be_dropped() {
    let mut draft = Draft::of("hrd/vbr");
    draft.period(16).concatenation_flag = true;
    draft.period(16).au_cpb_removal_delay_delta_minus1 = 9;
    // Access unit 15 is a sub-layer non-reference picture.
    assert_eq!(removal_ms(&draft, 16), removal_ms(&draft, 14) + 400);
}

#[test]
fn alternative_delays_hold_for_a_bla_picture_without_leading_pictures() {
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
fn an_end_of_bitstream_starts_the_hrd_anew() {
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
fn failing_the_assumed_model_is_an_error_only_with_the_bitstreams_timing() {
    // Each of these fits the buffer, but the two do not arrive in time. A 90 kHz clock tells
    // nothing of the pace.
    let finding = borderline(CPB_UNDERFLOW, "hrd/timing_only", [90_000, 25], |draft, rate| {
        draft.pictures_per_s(rate);
        for unit in 1..3 {
            fill(draft, unit, 30_000);
        }
        assert!(!timeline(draft).model.holds);
    });
    assert_eq!(access_unit(&finding), 2);
}

#[test]
fn an_access_unit_larger_than_the_levels_buffer_fails_without_any_timing() {
    borderline(CPB_UNDERFLOW, "main/low_delay_p", [206_250, 206_251], |draft, bytes| {
        fill(draft, 3, bytes)
    });
}

//! Operation by decoding unit and without RASL pictures, and what the timing messages promise.
//!
//! `main/sei_decoding_units` has three decoding units in each access unit, 100 sub-ticks in a tick
//! of 40 ms, a rate of 513 024 bit/s and an initial delay of 0.5 s. In access unit 0 the units are
//! due 15 and 17 sub-ticks apart.

use super::plan::partitioned;
use super::{Draft, access_unit, borderline, findings_of};
use crate::analysis::check::TimelineOptions;
use crate::h265::conformance::buffer_tests::audit::{CPB_ARRIVAL_TIME, DPB_DECODING_UNIT_OUTPUT};
use crate::h265::conformance::buffer_tests::cpb_findings::{
    CPB_DECODING_UNIT_ORDER, CPB_LATE_REMOVAL, CPB_UNDERFLOW,
};
use crate::h265::conformance::buffer_tests::division::CPB_DECODING_UNITS;
use crate::h265::conformance::buffer_tests::level_rates::LEVEL_BIT_RATE;
use crate::h265::conformance::buffer_tests::output_timing::{
    DPB_FIXED_RATE, DPB_OUTPUT_ORDER, DPB_POC_TIMING,
};
use crate::h265::conformance::buffer_tests::results::{Operation, TestVerdict};
use crate::h265::hrd::timeline::CpbRow;
use crate::h265::syntax::sei::{SeiPayload, SeiType};
use crate::h265::syntax::{Body, NalType};
use crate::ids::LayerId;

const UNITS: &str = "main/sei_decoding_units";

fn rows(draft: &Draft, operation: Operation) -> Vec<CpbRow> {
    let test =
        draft.check().tests.iter().find(|test| test.operation == operation).map(|test| test.id());
    draft.stream().cpb_timeline(&TimelineOptions { test, ..Default::default() }).unwrap().rows
}

fn removals_us(rows: &[CpbRow]) -> Vec<i64> {
    rows.iter().take(3).map(|row| (row.removal_s * 1e6).round() as i64).collect()
}

/// Moves the times of the decoding units into their own messages, where they are counted back from
/// the last unit.
fn lead_by(draft: &mut Draft, leads: [u32; 3]) {
    draft.sps(|sps| {
        sps.vui
            .as_mut()
            .unwrap()
            .hrd
            .as_mut()
            .unwrap()
            .common
            .sub_pic_cpb_params_in_pic_timing_sei_flag = false
    });
    for entry in &mut draft.entries {
        if let Body::Sei(messages) = &mut entry.unit.body
            && let SeiPayload::DecodingUnitInfo(info) = &mut messages[0].payload
        {
            info.du_spt_cpb_removal_delay_increment = leads[info.decoding_unit_idx as usize];
        }
    }
}

#[test]
fn decoding_units_leave_before_their_access_unit() {
    let mut draft = Draft::of(UNITS);
    let parts = rows(&draft, Operation::DecodingUnits);
    let whole = rows(&draft, Operation::AccessUnits);
    assert_eq!(removals_us(&parts), [487_200, 493_200, 500_000]);
    assert_eq!(parts[..3].iter().map(|row| row.bits).sum::<u64>(), whole[0].bits);
    // A decoding unit message of 7 bytes and a slice of 425, with their start codes.
    assert_eq!(parts[1].bits, 8 * (7 + 425 + 8));

    lead_by(&mut draft, [50, 10, 0]);
    let parts = rows(&draft, Operation::DecodingUnits);
    assert_eq!(
        (removals_us(&parts), parts[1].bits),
        (vec![480_000, 496_000, 500_000], 8 * (8 + 425 + 8))
    );
}

#[test]
fn a_decoding_unit_can_underflow_where_its_access_unit_does_not() {
    // With a delay of 40 ms, the first unit is whole after 11 ms, and due 17 sub-ticks and these
    // before 40 ms.
    let finding = borderline(CPB_UNDERFLOW, UNITS, [50, 60], |draft, minus1| {
        draft.entries.retain(|entry| entry.access_unit == 0);
        draft.period(0).nal[0].initial_cpb_removal_delay = 3600;
        draft.timing(0).decoding_units[0].du_cpb_removal_delay_increment_minus1 = minus1;
    });
    assert!(
        finding.message.starts_with("Access unit 0 (decoding unit 0) is complete"),
        "{finding:?}"
    );
}

#[test]
fn decoding_units_divide_their_access_unit_and_keep_their_order() {
    borderline(CPB_DECODING_UNITS, UNITS, [2, 3], |draft, minus1| {
        draft.timing(1).decoding_units[2].num_nalus_in_du_minus1 = minus1;
    });
    borderline(CPB_DECODING_UNIT_ORDER, UNITS, [99, 100], |draft, lead| {
        lead_by(draft, [lead, 10, 0])
    });
    borderline(DPB_DECODING_UNIT_OUTPUT, UNITS, [0, 1], |draft, delay| {
        draft.timing(2).pic_dpb_output_du_delay = delay
    });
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
        let is_late = |test: &crate::h265::conformance::buffer_tests::results::TestResult| {
            test.findings.iter().any(|it| it.rule.as_str() == CPB_UNDERFLOW.id)
        };
        (
            draft.check().tests.iter().map(is_late).collect::<Vec<_>>(),
            rows(&draft, Operation::WithoutRasl),
        )
    };
    let (late, rows) = outcomes(27_000);
    assert_eq!(rows.iter().map(|row| row.access_unit.0).collect::<Vec<_>>(), [8, 10, 11]);
    assert_eq!((late, removals_us(&rows)), (vec![false, false], vec![300_000, 340_000, 380_000]));
    assert_eq!(outcomes(90).0, [false, true]);
}

#[test]
fn a_late_removal_is_noted() {
    let finding = borderline(CPB_LATE_REMOVAL, "hrd/vbr", [24_300, 90], |draft, delay| {
        draft.period(0).nal[0].initial_cpb_removal_delay = delay;
        draft.hrd(|hrd| {
            hrd.fixed_pic_rate_general_flag = false;
            hrd.fixed_pic_rate_within_cvs_flag = false;
            hrd.low_delay_hrd_flag = true;
        });
    });
    assert_eq!(access_unit(&finding), 0);
}

#[test]
fn output_times_keep_the_promises_of_the_sps() {
    borderline(DPB_FIXED_RATE, "hrd/vbr", [0, 1], |draft, minus1| {
        draft.hrd(|hrd| {
            (hrd.fixed_pic_rate_within_cvs_flag, hrd.elemental_duration_in_tc_minus1) =
                (true, minus1)
        });
    });
    borderline(DPB_POC_TIMING, "hrd/vbr", [0, 1], |draft, minus1| {
        draft.sps(|sps| {
            sps.vui.as_mut().unwrap().timing.as_mut().unwrap().num_ticks_poc_diff_one_minus1 =
                Some(minus1)
        });
    });
}

#[test]
fn an_upper_partition_says_when_it_arrives() {
    let mut draft = partitioned(900);
    assert!(findings_of(&draft.check(), CPB_ARRIVAL_TIME).is_empty());
    let SeiPayload::ScalableNesting(outer) =
        &mut draft.messages(0, SeiType::SCALABLE_NESTING)[0].payload
    else {
        panic!()
    };
    let SeiPayload::PartitionNesting(inner) = &mut outer.messages[1].payload else { panic!() };
    inner.messages.pop();
    assert_eq!(findings_of(&draft.check(), CPB_ARRIVAL_TIME).len(), 1);
}

#[test]
fn a_partition_times_the_sub_dpb_of_its_layer_and_has_its_level() {
    let mut draft = partitioned(900);
    draft.vps(|vps| {
        let extension = vps.extension.as_mut().unwrap();
        extension.profile_tier_levels.last_mut().unwrap().profile_tier_level.general_level_idc = 30;
    });
    let SeiPayload::ScalableNesting(outer) =
        &mut draft.messages(1, SeiType::SCALABLE_NESTING)[0].payload
    else {
        panic!()
    };
    let SeiPayload::PartitionNesting(inner) = &mut outer.messages[1].payload else { panic!() };
    let SeiPayload::PictureTiming(timing) = &mut inner.messages[0].payload else { panic!() };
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

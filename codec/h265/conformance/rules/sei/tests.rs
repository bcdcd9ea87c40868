//! What the buffer tests make of a stream whose timing messages are nested, lost or misplaced.

use super::buffering_period::{SEI_MISPLACED_BUFFERING_PERIOD, SEI_MISSING_BUFFERING_PERIOD};
use super::picture_timing::SEI_MISSING_PICTURE_TIMING;
use super::testing::{PERIOD, TIMING, insert_prefix};
use crate::h265::conformance::buffer_tests::judge::cpb::CPB_REMOVAL_ORDER;
use crate::h265::conformance::buffer_tests::judge::output_timing::DPB_OUTPUT_ORDER;
use crate::h265::index::indexer::splices::DPB_REPEATED_POC;
use crate::h265::syntax::hrd::{CpbSpecification, HrdCommon, SubLayerHrd, TimingInfo};
use crate::h265::syntax::sei::{
    BufferingPeriod, InitialDelays, NestedOperationPoint, PictureTiming, ScalableNesting,
    SeiMessage, SeiPayload, SeiType,
};
use crate::h265::syntax::{Body, HrdParameters, NalType};
use crate::h265::testing::draft::{Entry, message};
use crate::h265::testing::{Draft, TEMPORAL, TIMED};
use crate::ids::{LayerId, LayerSetId};
use crate::testing::{access_unit, findings_of};
use crate::{CpbRow, TestResult, TimelineOptions};

/// It has two layers, with a bitstream partition each.
const SAMPLE: &str = "../assets/samples/sample";

/// Gives the SPS a clock of 25 Hz, and a NAL HRD of 640 kbit/s and 640 kbit for three sub-layers.
fn add_hrd(draft: &mut Draft) {
    let cpb = CpbSpecification {
        bit_rate_value_minus1: 640_000 / 64 - 1,
        cpb_size_value_minus1: 640_000 / 16 - 1,
        ..Default::default()
    };
    let hrd = HrdParameters {
        common: HrdCommon { nal_hrd_parameters_present_flag: true, ..HrdCommon::inferred() },
        sub_layers: vec![SubLayerHrd { nal: vec![cpb], ..Default::default() }; 3],
    };
    draft.vui(|vui| {
        vui.timing =
            Some(TimingInfo { num_units_in_tick: 1, time_scale: 25, ..Default::default() });
        vui.hrd = Some(hrd.clone());
    });
}

/// The messages of a picture that is due `ticks` after the first, which waits half a second.
fn timing_messages(ticks: u32, pic_dpb_output_delay: u32) -> Vec<SeiMessage> {
    let mut messages = Vec::new();
    if ticks == 0 {
        let delays = InitialDelays { initial_cpb_removal_delay: 45_000, ..Default::default() };
        let period = BufferingPeriod { nal: vec![delays], ..Default::default() };
        messages.push(message(PERIOD, SeiPayload::BufferingPeriod(period)));
    }
    let timing = PictureTiming {
        au_cpb_removal_delay_minus1: ticks.saturating_sub(1),
        pic_dpb_output_delay,
        ..Default::default()
    };
    messages.push(message(TIMING, SeiPayload::PictureTiming(timing)));
    messages
}

fn nested_for_lowest_sub_layer(messages: Vec<SeiMessage>) -> SeiMessage {
    let point =
        NestedOperationPoint { nesting_op_idx: LayerSetId(0), nesting_max_temporal_id_plus1: 1 };
    let nesting = ScalableNesting {
        bitstream_subset_flag: true,
        nesting_op_flag: true,
        operation_points: vec![point],
        messages,
        ..Default::default()
    };
    message(SeiType::SCALABLE_NESTING, SeiPayload::ScalableNesting(nesting))
}

fn timeline_rows(draft: &Draft, test: &TestResult) -> Vec<CpbRow> {
    let options = TimelineOptions { test: Some(test.id()), ..Default::default() };
    draft.stream().cpb_timeline(&options).unwrap().rows
}

#[test]
fn a_temporal_subset_needs_messages_of_its_own() {
    let mut draft = Draft::of(TEMPORAL);
    add_hrd(&mut draft);
    for (unit, poc) in (0..).zip([0, 4, 2, 1, 3, 8, 6, 5, 7, 12, 10, 9, 11]) {
        let messages = timing_messages(unit, poc + 2 - unit);
        draft.insert(unit, 0, NalType::PREFIX_SEI, Body::Sei(messages));
    }
    for (unit, ticks) in [(0, 0), (1, 4), (5, 8), (9, 12)] {
        insert_prefix(&mut draft, unit, 0, nested_for_lowest_sub_layer(timing_messages(ticks, 0)));
    }

    let report = draft.check();
    let outcomes: Vec<_> =
        report.tests.iter().map(|test| format!("{}: {}", test.id(), test.verdict)).collect();
    let expected = [
        "base-layer, TemporalId <= 0, NAL HRD, schedule 0: passes",
        "base-layer, TemporalId <= 1: not-signalled",
        "base-layer, TemporalId <= 2, NAL HRD, schedule 0: passes",
    ];
    assert_eq!(outcomes, expected);

    let subset = timeline_rows(&draft, &report.tests[0]);
    let removals_ms: Vec<_> = subset
        .iter()
        .map(|row| (row.access_unit.0, (row.removal_s * 1e3).round() as u32))
        .collect();
    assert_eq!(removals_ms, [(0, 500), (1, 660), (5, 820), (9, 980)]);
    // The subset has lost the messages that are not nested.
    assert!(subset[1].bits < timeline_rows(&draft, &report.tests[2])[1].bits);

    draft.entries.remove(draft.sei_at(5, SeiType::SCALABLE_NESTING));
    assert!(draft.check().tests[0].findings[0].is_of(SEI_MISSING_PICTURE_TIMING));
}

#[test]
fn a_lost_period_is_no_wrap_of_the_counter() {
    let mut draft = Draft::of(TIMED);
    draft.entries.remove(draft.sei_at(8, PERIOD));
    let report = draft.check();
    assert_eq!(access_unit(findings_of(&report, SEI_MISSING_BUFFERING_PERIOD)[0]), 8);
    assert!(findings_of(&report, CPB_REMOVAL_ORDER).is_empty());
    assert!(findings_of(&report, DPB_OUTPUT_ORDER).is_empty());

    let rows = draft.stream().cpb_timeline(&Default::default()).unwrap().rows;
    assert!(rows.iter().all(|row| row.removal_s < 10.0));
}

/// The sample without the first picture of layer 1. That layer keeps its other NAL units.
fn without_first_upper_picture() -> Draft {
    let is_of_first_pictures = |entry: &Entry| {
        let kind = entry.unit.header.nal_unit_type;
        entry.access_unit == 0 && (kind.is_slice() || kind == NalType::SUFFIX_SEI)
    };
    let is_upper = |entry: &Entry| entry.unit.header.nuh_layer_id == LayerId(1);
    let mut draft = Draft::of(SAMPLE);
    draft.entries.retain(|entry| !(is_of_first_pictures(entry) && is_upper(entry)));
    // What is left of layer 1 goes before the base picture, to stay in its access unit.
    draft.entries.sort_by_key(|entry| (entry.access_unit, is_of_first_pictures(entry)));
    draft
}

#[test]
fn a_partition_counts_from_a_period_that_has_no_picture() {
    let report = without_first_upper_picture().check();
    assert_eq!(access_unit(findings_of(&report, SEI_MISPLACED_BUFFERING_PERIOD)[0]), 0);
    assert!(report.tests.iter().all(|test| test.model.is_some()));
}

#[test]
fn a_layer_that_loses_its_idr_picture_is_blamed_from_there_on() {
    let mut draft = Draft::of(SAMPLE);
    let lost = draft.entries.last().unwrap().access_unit + 1;
    draft.entries.extend(without_first_upper_picture().entries);
    let report = draft.check();
    assert_eq!(access_unit(findings_of(&report, SEI_MISPLACED_BUFFERING_PERIOD)[0]), lost);
    assert_eq!(access_unit(findings_of(&report, DPB_REPEATED_POC)[0]), lost + 1);
    assert_eq!(report.all_findings().find(|finding| access_unit(finding) < lost), None);
}

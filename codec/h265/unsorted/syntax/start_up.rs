//! Layers that start late or never, and buffering periods that are lost.

use super::draft::Entry;
use super::{Draft, access_unit, findings_of, only_in_second};
use crate::analysis::report::Verdict;
use crate::h265::conformance::buffer_tests::cpb_findings::CPB_REMOVAL_ORDER;
use crate::h265::conformance::buffer_tests::output_timing::DPB_OUTPUT_ORDER;
use crate::h265::conformance::rules::sei_rules::{
    SEI_MISPLACED_BUFFERING_PERIOD, SEI_MISSING_BUFFERING_PERIOD,
};
use crate::h265::conformance::rules::start_up::LAYER_LATE_START;
use crate::h265::index::indexer::joints::DPB_REPEATED_POC;
use crate::h265::syntax::NalType;
use crate::h265::syntax::sei::SeiType;
use crate::ids::LayerId;
use crate::progress::Progress;

const SAMPLE: &str = "../assets/samples/sample";

/// Drops the picture of layer 1 in some access units, which keep its other NAL units.
fn without_upper(fixture: &str, is_dropped: impl Fn(u32) -> bool) -> Draft {
    let mut draft = Draft::of(fixture);
    let is_of_picture = |entry: &Entry| {
        let kind = entry.unit.header.nal_unit_type;
        (kind.is_slice() || kind == NalType::SUFFIX_SEI) && is_dropped(entry.access_unit)
    };
    draft
        .entries
        .retain(|entry| !(is_of_picture(entry) && entry.unit.header.nuh_layer_id == LayerId(1)));
    draft.entries.sort_by_key(|entry| (entry.access_unit, is_of_picture(entry)));
    draft
}

#[test]
fn a_partition_counts_from_a_period_that_has_no_picture() {
    let report = without_upper(SAMPLE, |unit| unit == 0).check();
    assert_eq!(access_unit(findings_of(&report, SEI_MISPLACED_BUFFERING_PERIOD)[0]), 0);
    assert!(report.tests.iter().all(|test| test.model.is_some()));
}

#[test]
fn a_lost_period_is_no_wrap_of_the_counter() {
    let mut draft = Draft::of("hrd/vbr");
    draft.entries.remove(draft.sei_at(8, SeiType::BUFFERING_PERIOD));
    let report = draft.check();
    let rows = draft.stream().cpb_timeline(&Default::default()).unwrap().rows;
    assert_eq!(access_unit(findings_of(&report, SEI_MISSING_BUFFERING_PERIOD)[0]), 8);
    assert!(
        [CPB_REMOVAL_ORDER, DPB_OUTPUT_ORDER]
            .iter()
            .all(|rule| findings_of(&report, rule).is_empty())
    );
    assert!(rows.iter().all(|row| row.removal_s < 10.0));
}

#[test]
fn a_layer_that_loses_its_idr_picture_is_blamed_from_there_on() {
    let mut draft = Draft::of(SAMPLE);
    let lost = draft.entries.last().unwrap().access_unit + 1;
    draft.entries.extend(without_upper(SAMPLE, |unit| unit == 0).entries);
    let report = draft.check();
    assert_eq!(access_unit(findings_of(&report, SEI_MISPLACED_BUFFERING_PERIOD)[0]), lost);
    assert_eq!(access_unit(findings_of(&report, DPB_REPEATED_POC)[0]), lost + 1);
    assert_eq!(report.all_findings().find(|finding| access_unit(finding) < lost), None);
}

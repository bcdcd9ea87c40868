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
fn a_late_layer_is_noted_and_one_that_never_starts_is_unchecked() {
    let check = |dropped: &[u32]| {
        let stream = without_upper("shvc/snr", |unit| dropped.contains(&unit)).stream();
        stream.check(&Default::default(), &Progress::default()).unwrap()
    };
    let late = check(&[0]);
    let never = check(&[0, 5]);
    assert_eq!((late.verdict, never.verdict), (Verdict::Conforms, Verdict::Incomplete));
    assert_eq!(
        never.unchecked,
        ["Layer 1 was not decoded from access unit 1 on: no IRAP picture starts it."]
    );
    let note = only_in_second(LAYER_LATE_START, [check(&[]), late]);
    assert_eq!((access_unit(&note), note.count), (1, 4));
}

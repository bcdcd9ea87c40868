//! One fault never hides another, whatever the caller allows.

use proptest::prelude::*;
use proptest::sample::subsequence;
use proptest::test_runner::RngSeed;

use super::check::CheckOptions;
use super::report::{Report, Verdict};
use crate::analysis::Stream;
use crate::container::tests::mp4::Movie;
use crate::container::tests::{open, plain};
use crate::finding::{Finding, Rule, Severity};
use crate::h265::syntax::sei::{SeiPayload, SeiType};
use crate::h265::syntax::{Body, NalType};
use crate::h265::testing::{Draft, PLAIN, TEMPORAL, TIMED};
use crate::ids::AccessUnitId;
use crate::progress::Progress;

/// The id of a rule, and how to break it in an access unit.
type Plant = (&'static str, fn(&mut Draft, u32));

const PLANTS: [Plant; 6] = [
    ("order.undeclared-sub-layer", |draft, at| draft.nal_header(at).nuh_temporal_id_plus1 = 4),
    ("order.temporal-id", |draft, at| {
        let hash = draft.slice_at(at) + 1;
        draft.entries[hash].unit.header.nuh_temporal_id_plus1 = 1;
    }),
    ("order.delimiter-picture-type", |draft, at| {
        draft.insert(at, 0, NalType::AUD, Body::Delimiter { pic_type: 0 });
    }),
    ("syntax.slice-qp", |draft, at| draft.slice(at).slice_qp_delta = 60),
    ("syntax.filler-data", |draft, at| {
        draft.insert(at, 1, NalType::FD, Body::Filler(vec![0xfe]));
    }),
    ("hash.mismatch", |draft, at| {
        // hash_type 0, and an MD5 of each of three planes.
        let wrong_hash = [vec![0], vec![7; 48]].concat();
        draft.messages(at, SeiType::PICTURE_HASH)[0].payload = SeiPayload::Opaque(wrong_hash);
    }),
];

/// The access units of the highest sub-layer, from which no picture is predicted.
const LEAVES: [u32; 6] = [3, 4, 7, 8, 11, 12];

fn check_allowing(draft: &Draft, allowed: &[&str]) -> Report {
    check_stream_allowing(&draft.stream(), allowed)
}

fn check_stream_allowing(stream: &Stream, allowed: &[&str]) -> Report {
    let severities = allowed.iter().map(|id| (Rule::find(id).unwrap(), Severity::Note)).collect();
    let options = CheckOptions { severities, ..CheckOptions::default() };
    stream.check(&options, &Progress::default()).unwrap()
}

fn occurs(finding: &Finding, rule: &str, access_unit: u32) -> bool {
    let mut places = finding.occurrences.iter().map(|occurrence| occurrence.access_unit);
    finding.rule.as_str() == rule && places.any(|place| place == Some(AccessUnitId(access_unit)))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 96,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn allowing_one_of_two_faults_leaves_the_other(
        plants in subsequence(PLANTS.to_vec(), 2).prop_shuffle(),
        places in subsequence(LEAVES.to_vec(), 2),
    ) {
        let mut draft = Draft::of(TEMPORAL);
        for (&(_, plant), &place) in plants.iter().zip(&places) {
            plant(&mut draft, place);
        }
        for (allowed, other) in [(0, 1), (1, 0)] {
            let report = check_allowing(&draft, &[plants[allowed].0]);
            prop_assert_eq!(report.verdict, Verdict::Violates);
            let is_error = |finding: &&Finding| finding.severity == Severity::Error;
            let mut errors = report.findings.iter().filter(is_error);
            let is_shown = errors.any(|finding| occurs(finding, plants[other].0, places[other]));
            prop_assert!(is_shown, "{report:#?}");
            let mut all = report.findings.iter().chain(&report.consequences);
            let is_kept = all.any(|finding| occurs(finding, plants[allowed].0, places[allowed]));
            prop_assert!(is_kept, "{report:#?}");
        }
    }
}

#[test]
fn a_consequence_is_shown_when_its_cause_is_allowed() {
    let (cause, plant) = PLANTS[0];
    let mut draft = Draft::of(TEMPORAL);
    plant(&mut draft, 3);

    let report = check_allowing(&draft, &[]);
    assert!(matches!(&report.findings[..], [only] if occurs(only, cause, 3)));
    assert!(matches!(&report.consequences[..], [only] if occurs(only, "order.temporal-id", 3)));

    let report = check_allowing(&draft, &[cause]);
    assert_eq!(report.verdict, Verdict::Violates);
    assert!(occurs(&report.findings[0], "order.temporal-id", 3));
    assert_eq!(report.findings[0].cause.as_ref().unwrap().rule.as_str(), cause);
    assert_eq!(check_allowing(&draft, &[cause, "order.temporal-id"]).verdict, Verdict::Conforms);
}

#[test]
fn a_fault_soon_after_a_lost_picture_still_counts() {
    let mut draft = Draft::of(TEMPORAL);
    draft.entries.retain(|entry| entry.access_unit != 2);
    draft.sps(|sps| {
        for ordering in &mut sps.ordering.sub_layers {
            ordering.max_num_reorder_pics = 0;
        }
    });
    let report = check_allowing(&draft, &["reference.missing"]);
    assert_eq!(report.verdict, Verdict::Violates);
    assert!(report.findings.iter().any(|finding| occurs(finding, "dpb.reorder", 2)), "{report:#?}");
}

/// Even with every rule allowed, the verdict is `incomplete`, for a reason that has these words.
#[track_caller]
fn assert_left_unchecked(stream: &Stream, words: &str) {
    let everything: Vec<&str> = Rule::all().map(|rule| rule.id).collect();
    let report = check_stream_allowing(stream, &everything);
    assert_eq!(report.verdict, Verdict::Incomplete);
    assert!(report.unchecked.iter().any(|reason| reason.contains(words)), "{:?}", report.unchecked);
}

#[test]
fn an_unparsed_nal_unit_is_left_unchecked() {
    let mut draft = Draft::of(PLAIN);
    draft.slice(7).slice_qp_delta = 60;
    assert_left_unchecked(&draft.stream(), "could not be parsed");
}

#[test]
fn a_concealed_picture_is_left_unchecked() {
    let mut draft = Draft::of(PLAIN);
    draft.entries.retain(|entry| entry.access_unit != 3);
    assert_left_unchecked(&draft.stream(), "concealed");
}

#[test]
fn a_missing_vps_leaves_rules_unchecked() {
    let mut draft = Draft::of(PLAIN);
    draft.entries.retain(|entry| entry.unit.header.nal_unit_type != NalType::VPS);
    assert_left_unchecked(&draft.stream(), "need a VPS");
}

#[test]
fn missing_timing_sei_leaves_the_buffer_unchecked() {
    let without = |kind: SeiType, access_units: &[u32]| {
        let mut draft = Draft::of(TIMED);
        for &access_unit in access_units {
            let at = draft.sei_at(access_unit, kind);
            draft.entries.remove(at);
        }
        draft
    };
    let last = Draft::of(TIMED).entries.last().unwrap().access_unit;
    let untimed = without(SeiType::PICTURE_TIMING, &Vec::from_iter(0..=last));
    assert_left_unchecked(&untimed.stream(), "timing SEI");
    assert_left_unchecked(&without(SeiType::BUFFERING_PERIOD, &[0]).stream(), "timing SEI");

    // Without HRD parameters, no test depends on the message.
    let mut fields = Draft::of(PLAIN);
    fields.vui(|vui| vui.frame_field_info_present_flag = true);
    assert_eq!(check_allowing(&fields, &[]).verdict, Verdict::Violates);
    assert_eq!(check_allowing(&fields, &["sei.missing-picture-timing"]).verdict, Verdict::Conforms);
}

#[test]
fn what_a_container_lost_is_left_unchecked() {
    let mut movie = Movie::of(&plain());
    movie.chunks[0].1[7][..6].fill(0xff);
    assert_left_unchecked(&open(movie.bytes()), "lost or damaged");
}

#[test]
fn the_rest_of_a_cut_dsc_picture_is_left_unchecked() {
    let whole = include_bytes!("../../fixtures/dsc/v12_rgb_10_vbr.dsc");
    assert_left_unchecked(&open(whole[..whole.len() / 2].to_vec()), "to their ends");
}

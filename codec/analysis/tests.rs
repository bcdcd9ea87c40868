//! One fault never hides another, whatever the caller allows.

use proptest::prelude::*;
use proptest::sample::subsequence;
use proptest::test_runner::RngSeed;

use super::check::CheckOptions;
use super::report::{Report, Verdict};
use crate::finding::{Finding, Rule, Severity};
use crate::h265::syntax::sei::{SeiPayload, SeiType};
use crate::h265::syntax::{Body, NalType};
use crate::h265::testing::{Draft, PLAIN, TEMPORAL};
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
    let severities = allowed.iter().map(|id| (Rule::find(id).unwrap(), Severity::Note)).collect();
    let options = CheckOptions { severities, ..CheckOptions::default() };
    draft.stream().check(&options, &Progress::default()).unwrap()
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

#[test]
fn what_an_allowed_fault_left_unchecked_does_not_conform() {
    let mut unparsed = Draft::of(PLAIN);
    unparsed.slice(7).slice_qp_delta = 60;
    let mut concealed = Draft::of(PLAIN);
    concealed.entries.retain(|entry| entry.access_unit != 3);
    let everything: Vec<&str> = Rule::all().map(|rule| rule.id).collect();
    for draft in [unparsed, concealed] {
        assert_eq!(check_allowing(&draft, &everything).verdict, Verdict::Incomplete);
    }
}

//! How findings are shown and weighed, whatever their rule.

use super::nal_units::header::ORDER_RESERVED_NAL_TYPE;
use super::nal_units::temporal_id::ORDER_IRAP_TEMPORAL_ID;
use crate::analysis::check::CheckOptions;
use crate::analysis::report::Verdict;
use crate::finding::{Family, Rule, Severity};
use crate::h265::conformance::buffer_tests::results::TestVerdict;
use crate::h265::syntax::{Body, NalType};
use crate::h265::testing::{CLOSED_GOP, Draft, PLAIN, SLICES};
use crate::progress::Progress;
use crate::testing::check_fully;

/// The ids of the findings that are shown for an edited fixture.
fn shown(fixture: &str, edit: fn(&mut Draft)) -> Vec<String> {
    let mut draft = Draft::of(fixture);
    edit(&mut draft);
    let report = check_fully(&draft.stream());
    report.findings.iter().map(|finding| finding.rule.to_string()).collect()
}

#[test]
fn one_fault_is_one_finding() {
    let found = shown(PLAIN, |draft| draft.sps(|sps| sps.format.bit_depth_luma_minus8 = 9));
    assert_eq!(found, ["syntax.bit-depth"]);

    let found = shown(PLAIN, |draft| draft.slice(2).slice_qp_delta = 60);
    assert_eq!(found, ["syntax.slice-qp"]);

    let found = shown(SLICES, |draft| draft.nth(1, 0).0.slice.slice_qp_delta = 60);
    assert_eq!(found, ["syntax.slice-qp"]);

    let found = shown(SLICES, |draft| draft.nth(1, 3).0.slice.slice_qp_delta = 60);
    assert_eq!(found, ["syntax.slice-qp"]);

    let found = shown(CLOSED_GOP, |draft| draft.nal_header(5).nuh_temporal_id_plus1 = 2);
    assert_eq!(found, [ORDER_IRAP_TEMPORAL_ID.id]);
}

#[test]
fn verdicts_follow_the_chosen_severities() {
    let verdicts = |draft: &Draft, severities: &[_]| {
        let options = CheckOptions { severities: severities.into(), ..Default::default() };
        let report = draft.stream().check(&options, &Progress::default()).unwrap();
        (report.verdict, report.tests[0].verdict)
    };

    let starved = Draft::of("hrd/starved");
    let cpb_rules = Rule::all().filter(|rule| rule.family == Family::Cpb);
    let mut severities: Vec<_> = cpb_rules.map(|rule| (rule, Severity::Note)).collect();
    assert_eq!(verdicts(&starved, &severities), (Verdict::Conforms, TestVerdict::Passes));
    severities.push((Rule::find("cpb.underflow").unwrap(), Severity::Error));
    assert_eq!(verdicts(&starved, &severities), (Verdict::Violates, TestVerdict::Fails));

    let mut reserved = Draft::of(PLAIN);
    reserved.insert(3, 2, NalType(47), Body::Opaque(vec![0x80]));
    assert_eq!(verdicts(&reserved, &[]).0, Verdict::Conforms);
    let denied = [(ORDER_RESERVED_NAL_TYPE, Severity::Error)];
    assert_eq!(verdicts(&reserved, &denied).0, Verdict::Violates);
}

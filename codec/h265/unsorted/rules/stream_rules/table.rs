//! The rule table as a whole, and how findings are told.

use super::*;
use crate::analysis::check::CheckOptions;
use crate::analysis::report::Verdict;
use crate::finding::Severity;
use crate::finding::ranges::{SYNTAX_BIT_DEPTH, SYNTAX_SLICE_QP};
use crate::h265::conformance::buffer_tests::cpb_findings::CPB_UNDERFLOW;
use crate::h265::conformance::buffer_tests::results::TestVerdict;
use crate::h265::conformance::rules::nal_order::{ORDER_IRAP_TEMPORAL_ID, ORDER_RESERVED_NAL_TYPE};

#[test]
fn one_fault_is_one_finding() {
    let rules_of = |fixture, edit: fn(&mut Draft)| {
        let mut draft = Draft::of(fixture);
        edit(&mut draft);
        check_fully(&draft.stream())
            .findings
            .iter()
            .map(|it| it.rule.to_string())
            .collect::<Vec<_>>()
    };
    assert_eq!(
        rules_of(PLAIN, |d| d.sps(|it| it.format.bit_depth_luma_minus8 = 9)),
        [SYNTAX_BIT_DEPTH.id]
    );
    assert_eq!(rules_of(PLAIN, |d| d.slice(2).slice_qp_delta = 60), [SYNTAX_SLICE_QP.id]);
    assert_eq!(rules_of(SLICES, |d| d.nth(1, 0).0.slice.slice_qp_delta = 60), [SYNTAX_SLICE_QP.id]);
    assert_eq!(rules_of(SLICES, |d| d.nth(1, 3).0.slice.slice_qp_delta = 60), [SYNTAX_SLICE_QP.id]);
    assert_eq!(
        rules_of(CLOSED_GOP, |d| d.nal_header(5).nuh_temporal_id_plus1 = 2),
        [ORDER_IRAP_TEMPORAL_ID.id]
    );
}

#[test]
fn verdicts_follow_the_chosen_severities() {
    let verdicts = |draft: &Draft, severities: &[_]| {
        let options = CheckOptions { severities: severities.into(), ..Default::default() };
        let report = draft.stream().check(&options, &Progress::default()).unwrap();
        (report.verdict, report.tests[0].verdict)
    };
    let starved = Draft::of("hrd/starved");
    let allowed: Vec<_> =
        Rule::all().filter(|it| it.family() == "cpb").map(|it| (it, Severity::Note)).collect();
    assert_eq!(verdicts(&starved, &allowed), (Verdict::Conforms, TestVerdict::Passes));
    let but_one = [allowed, vec![(CPB_UNDERFLOW, Severity::Error)]].concat();
    assert_eq!(verdicts(&starved, &but_one), (Verdict::Violates, TestVerdict::Fails));

    let mut reserved = Draft::of(PLAIN);
    reserved.insert(3, 2, NalType(47), Body::Opaque(vec![0x80]));
    assert_eq!(verdicts(&reserved, &[]).0, Verdict::Conforms);
    assert_eq!(
        verdicts(&reserved, &[(ORDER_RESERVED_NAL_TYPE, Severity::Error)]).0,
        Verdict::Violates
    );
}

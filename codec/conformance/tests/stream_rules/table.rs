//! The rule table as a whole, and how findings are told.

use std::path::Path;

use super::*;
use crate::finding::rules::{cpb, order, ranges};
use crate::{CheckOptions, Severity, TestVerdict, Verdict};

/// The text of the tests in a folder, but for this file, which plants no borderline case.
fn sources(folder: &Path) -> String {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let text =
        |path: std::path::PathBuf| if path.is_dir() { sources(&path) } else { std::fs::read_to_string(path).unwrap() };
    paths.filter(|path| !path.ends_with("table.rs")).map(text).collect()
}

#[test]
fn every_rule_has_a_test() {
    let folders = ["conformance/tests", "dsc/tests"].map(|it| Path::new(env!("CARGO_MANIFEST_DIR")).join(it));
    let sources = folders.map(|folder| sources(&folder)).concat();
    let paths: Vec<&str> = sources.split(|it: char| !it.is_alphanumeric() && !"_:".contains(it)).collect();
    let is_untested =
        |rule: &&Rule| !paths.iter().any(|path| path.contains("::") && rule.constant.ends_with(&format!("::{path}")));
    assert_eq!(Rule::all().filter(is_untested).map(|rule| rule.id).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn every_rule_is_in_a_known_family() {
    let families = "syntax order reference slice-data hash sei profile level cpb dpb layer container dsc";
    assert_eq!(Rule::all().find(|rule| !families.split(' ').any(|family| family == rule.family())), None);
}

#[test]
fn one_fault_is_one_finding() {
    let rules_of = |fixture, edit: fn(&mut Draft)| {
        let mut draft = Draft::of(fixture);
        edit(&mut draft);
        check_fully(&draft.stream()).findings.iter().map(|it| it.rule.to_string()).collect::<Vec<_>>()
    };
    assert_eq!(rules_of(PLAIN, |d| d.sps(|it| it.format.bit_depth_luma_minus8 = 9)), [ranges::BIT_DEPTH.id]);
    assert_eq!(rules_of(PLAIN, |d| d.slice(2).slice_qp_delta = 60), [ranges::SLICE_QP.id]);
    assert_eq!(rules_of(SLICES, |d| d.nth(1, 0).0.slice.slice_qp_delta = 60), [ranges::SLICE_QP.id]);
    assert_eq!(rules_of(SLICES, |d| d.nth(1, 3).0.slice.slice_qp_delta = 60), [ranges::SLICE_QP.id]);
    assert_eq!(rules_of(CLOSED_GOP, |d| d.nal_header(5).nuh_temporal_id_plus1 = 2), [order::IRAP_TEMPORAL_ID.id]);
}

#[test]
fn verdicts_follow_the_chosen_severities() {
    let verdicts = |draft: &Draft, severities: &[_]| {
        let options = CheckOptions { severities: severities.into(), ..Default::default() };
        let report = draft.stream().check(&options, &Progress::default()).unwrap();
        (report.verdict, report.tests[0].verdict)
    };
    let starved = Draft::of("hrd/starved");
    let allowed: Vec<_> = Rule::all().filter(|it| it.family() == "cpb").map(|it| (it, Severity::Note)).collect();
    assert_eq!(verdicts(&starved, &allowed), (Verdict::Conforms, TestVerdict::Passes));
    let but_one = [allowed, vec![(cpb::UNDERFLOW, Severity::Error)]].concat();
    assert_eq!(verdicts(&starved, &but_one), (Verdict::Violates, TestVerdict::Fails));

    let mut reserved = Draft::of(PLAIN);
    reserved.insert(3, 2, NalType(47), Body::Opaque(vec![0x80]));
    assert_eq!(verdicts(&reserved, &[]).0, Verdict::Conforms);
    assert_eq!(verdicts(&reserved, &[(order::RESERVED_TYPE, Severity::Error)]).0, Verdict::Violates);
}

//! The report as a whole.

use std::collections::HashSet;

use super::Draft;
use crate::analysis::Stream;
use crate::analysis::check::{CheckOptions, TimelineOptions};
use crate::analysis::report::{Report, Verdict};
use crate::error::Error;
use crate::finding::Severity;
use crate::progress::Progress;

#[test]
fn no_fixture_but_the_starved_one_has_a_finding() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures");
    let table = std::fs::read_to_string(format!("{folder}/expected.tsv")).unwrap();
    let files: HashSet<&str> =
        table.lines().skip(1).filter_map(|line| line.split('\t').next()).collect();
    let options = CheckOptions { headers_only: true, ..Default::default() };
    let has_finding = |file: &&str| {
        let stream = Stream::open(format!("{folder}/{file}"), &Progress::default()).unwrap();
        stream
            .check(&options, &Progress::default())
            .unwrap()
            .all_findings()
            .any(|it| it.severity > Severity::Note)
    };
    assert_eq!(files.into_iter().filter(has_finding).collect::<Vec<_>>(), ["hrd/starved.265"]);
}

#[test]
fn what_was_not_checked_makes_a_clean_stream_incomplete() {
    let report = Draft::of("hrd/vbr").check();
    assert_eq!((report.verdict, report.unchecked.len()), (Verdict::Incomplete, 1));
}

#[test]
fn the_json_has_its_fixed_fields_and_reads_back() {
    let report = Draft::of("hrd/starved").check();
    let json = serde_json::to_value(&report).unwrap();
    assert_eq!([&json["standard"], &json["verdict"]], ["H.265", "violates"]);
    let test = &json["tests"][0];
    let finding = &json["tests"][0]["findings"][0];
    assert_eq!([&test["kind"], &test["hrd"], &test["verdict"]], ["base-layer", "nal", "fails"]);
    assert_eq!([&finding["rule"], &finding["severity"]], ["cpb.underflow", "error"]);
    assert_eq!([&json["schema"], &test["schedule"], &test["max_tid"]], [1, 0, 0]);
    assert!(
        ["layer_set", "ols", "scheme", "partition"]
            .iter()
            .all(|field| test.get(field).unwrap().is_null())
    );
    assert_eq!(serde_json::from_value::<Report>(json).unwrap(), report);
}

#[test]
fn a_test_of_another_stream_is_not_found() {
    let options = TimelineOptions {
        test: Some(Draft::of("hrd/vbr").check().tests[0].id()),
        ..Default::default()
    };
    assert!(matches!(
        Draft::of("hrd/timing_only").stream().cpb_timeline(&options),
        Err(Error::NotFound(_))
    ));
}

#[test]
fn a_check_can_be_cancelled() {
    let progress = Progress::default();
    progress.cancel();
    assert!(matches!(
        Draft::of("hrd/vbr").stream().check(&Default::default(), &progress),
        Err(Error::Cancelled)
    ));
}

#[test]
fn rule_ids_are_distinct() {
    assert_eq!(
        crate::finding::Rule::all().map(|rule| rule.id).collect::<HashSet<_>>().len(),
        crate::finding::Rule::all().count()
    );
}

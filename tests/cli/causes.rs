//! Findings that follow from another, and the fields that say so.

use std::path::PathBuf;

use nalyze::report::{ReportFormat, ReportWriter};
use nalyze_codec::{Progress, Report, Stream};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{copy_of, fixture, nalyze, nalyze_with};

const STREAM: &str = "main/temporal_sub_layers.265";
const CAUSE: &str = "order.undeclared-sub-layer";
const EFFECT: &str = "order.temporal-id";

/// The offset of the header byte with nuh_temporal_id_plus1, in the first NAL unit that matches.
fn temporal_id_byte(filter: &str) -> usize {
    let run = nalyze(&format!("trace {STREAM} --format json {filter}")).exits(0);
    let unit: Value = serde_json::from_str(run.text().lines().next().unwrap()).unwrap();
    unit["byte_offset"].as_u64().unwrap() as usize + 1
}

/// The slice of access unit 3 gets an undeclared TemporalId, which puts its suffix SEI below it.
/// For a second fault, the suffix SEI of access unit 12 gets TemporalId 0.
fn planted(has_second_fault: bool) -> (TempDir, PathBuf) {
    let slice = temporal_id_byte("--access-unit 3");
    let suffix_sei = temporal_id_byte("--access-unit 12 --nal-type SUFFIX_SEI");
    copy_of(STREAM, |bytes| {
        bytes[slice] = 4;
        if has_second_fault {
            bytes[suffix_sei] = 1;
        }
    })
}

/// The rule, the severity and the access unit of each finding in a list.
fn summary(findings: &Value) -> Value {
    let mut summary = Vec::new();
    for finding in findings.as_array().unwrap() {
        summary.push(json!([finding["rule"], finding["severity"], finding["access_unit"]]));
    }
    summary.into()
}

#[test]
fn allowing_one_of_two_faults_leaves_the_other() {
    let (_folder, path) = planted(true);
    let report = nalyze_with("check --format json", &path).exits(1).json();
    assert_eq!(summary(&report["findings"]), json!([[CAUSE, "error", 3], [EFFECT, "error", 12]]));
    assert_eq!(summary(&report["consequences"]), json!([[EFFECT, "error", 3]]));

    let without_cause = nalyze_with(&format!("check --format json --allow {CAUSE}"), &path);
    let report = without_cause.exits(1).json();
    let expected = json!([[EFFECT, "error", 3], [EFFECT, "error", 12], [CAUSE, "note", 3]]);
    assert_eq!(summary(&report["findings"]), expected);
    assert_eq!(report["consequences"], json!([]));

    nalyze_with(&format!("check --allow {EFFECT}"), &path).exits(1);
    nalyze_with(&format!("check --allow {CAUSE},{EFFECT}"), &path).exits(0);
}

#[test]
fn a_consequence_is_named_in_a_line_until_its_cause_is_allowed() {
    let (_folder, path) = planted(false);
    let cause = format!("{CAUSE} at access unit 3, layer 0");
    for format in ["text", "html", "junit"] {
        let run = nalyze_with(&format!("check --format {format}"), &path).exits(1);
        assert!(run.text().contains(&format!("{cause} also breaks {EFFECT}")), "{}", run.text());
        assert!(!run.text().contains("Follows from"), "{}", run.text());

        let run = nalyze_with(&format!("check --format {format} --allow {CAUSE}"), &path).exits(1);
        assert!(run.text().contains(&format!("Follows from {cause}.")), "{}", run.text());
        assert!(!run.text().contains("also breaks"), "{}", run.text());
    }
}

#[test]
fn json_and_ron_carry_the_cause() {
    let (_folder, path) = planted(true);
    let run = nalyze_with("check --format json", &path).exits(1);
    let cause = json!({ "rule": CAUSE, "severity": "error", "access_unit": 3, "layer": 0 });
    assert_eq!(run.json()["consequences"][0]["cause"], cause);
    assert_eq!(run.json()["findings"][0]["cause"], Value::Null);

    let in_ron = nalyze_with("check --format ron", &path).exits(1);
    let report: Report = ron::from_str(in_ron.text()).unwrap();
    assert_eq!(report, serde_json::from_str(run.text()).unwrap());
}

#[test]
fn a_test_that_fails_by_consequences_alone_shows_why() {
    let mut edited = nalyze("check hrd/starved.265 --format json").exits(1).json();
    let cause = json!({ "rule": CAUSE, "severity": "error", "access_unit": 1, "layer": null });
    for finding in edited["tests"][0]["findings"].as_array_mut().unwrap() {
        finding["cause"] = cause.clone();
    }
    let report: Report = serde_json::from_value(edited).unwrap();
    let stream = Stream::open(fixture("hrd/starved.265"), &Progress::default()).unwrap();

    for format in [ReportFormat::Text, ReportFormat::Html, ReportFormat::Junit] {
        let mut bytes = Vec::new();
        let mut writer = ReportWriter::new(format);
        writer.add(&stream, &report, &mut bytes).unwrap();
        writer.finish(&mut bytes).unwrap();
        let text = String::from_utf8(bytes).unwrap();
        assert!(text.contains(&format!("{CAUSE} at access unit 1")), "{text}");
        assert!(text.contains("cpb.underflow"), "{text}");
        assert_eq!(text.contains("<failure"), format == ReportFormat::Junit);
    }
}

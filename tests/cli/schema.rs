//! Reports of schema 1 as an early version wrote them. They must never be edited: users have files
//! like them.

use nalyze_codec::{AccessUnitId, Report, Severity, TestKind, Verdict};
use serde_json::{Value, json};

use crate::nalyze;

const STORED_JSON: &str = include_str!("../data/report-schema-1.json");
const STORED_RON: &str = include_str!("../data/report-schema-1.ron");

#[test]
fn the_stored_reports_deserialize() {
    let report: Report = serde_json::from_str(STORED_JSON).unwrap();
    assert_eq!(ron::from_str::<Report>(STORED_RON).unwrap(), report);
    assert_eq!(
        (report.schema, report.verdict, report.tests[0].kind),
        (1, Verdict::Violates, TestKind::BaseLayer)
    );
    let finding =
        report.all_findings().find(|finding| finding.rule.as_str() == "cpb.underflow").unwrap();
    assert_eq!((finding.severity, finding.access_unit), (Severity::Error, Some(AccessUnitId(2))));
}

#[test]
fn fields_that_a_stored_report_lacks_are_empty() {
    let report: Report = serde_json::from_str(STORED_JSON).unwrap();
    assert!(report.consequences.is_empty());
    for finding in report.all_findings() {
        assert!(finding.element.is_none() && finding.measurement.is_none());
        assert!(finding.cause.is_none() && finding.occurrences.is_empty());
    }
}

#[test]
fn a_finding_lists_every_occurrence() {
    let report = nalyze("check hrd/starved.265 --format json").exits(1).json();
    let finding = &report["tests"][0]["findings"][0];
    let occurrences = finding["occurrences"].as_array().unwrap();
    assert_eq!([&finding["count"], &json!(occurrences.len())], [15, 15]);
    for field in ["access_unit", "picture", "nal_unit", "byte_offset", "measurement"] {
        assert_eq!(occurrences[0].get(field), Some(&finding[field]), "{field}");
    }
    assert_eq!([&occurrences[0]["access_unit"], &occurrences[14]["access_unit"]], [2, 16]);
}

#[test]
fn a_finding_has_its_element_and_its_measurement() {
    let run = nalyze("check hrd/vbr.265 --level 1 --bit-rate 10M --headers-only --format json");
    let report = run.exits(1).json();
    let findings = report["tests"][0]["findings"].as_array().unwrap();
    let finding = findings.iter().find(|finding| finding["rule"] == "level.bit-rate").unwrap();
    assert_eq!(finding["element"], "bit_rate_value_minus1");
    let measurement =
        json!({ "measured": 10_000_000, "min": null, "max": 140_800, "unit": "bits_per_second" });
    assert_eq!(finding["measurement"], measurement);
}

#[test]
fn json_and_ron_say_the_same() {
    let [json, ron] = ["json", "ron"]
        .map(|format| nalyze(&format!("check hrd/starved.265 --format {format}")).exits(1));
    assert_eq!(
        ron::from_str::<Report>(ron.text()).unwrap(),
        serde_json::from_str(json.text()).unwrap()
    );
}

#[test]
fn no_stored_field_is_gone_or_has_another_type() {
    fn assert_kept(stored: &Value, today: &Value, path: &str) {
        assert_eq!(std::mem::discriminant(stored), std::mem::discriminant(today), "{path}");
        match (stored, today) {
            (Value::Object(stored), Value::Object(today)) => {
                for (name, value) in stored {
                    assert_kept(value, today.get(name).expect(name), &format!("{path}.{name}"));
                }
            }
            (Value::Array(stored), Value::Array(today)) => {
                for (stored, today) in stored.iter().zip(today).take(1) {
                    assert_kept(stored, today, path);
                }
            }
            _ => {}
        }
    }
    let today = nalyze("check hrd/starved.265 --format json").exits(1).json();
    assert_kept(&serde_json::from_str(STORED_JSON).unwrap(), &today, "report");
}

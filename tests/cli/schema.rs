//! Reports of schema 1 as an early version wrote them. They must never be edited: users have files
//! like them.

use nalyze_codec::{AccessUnitId, Report, Severity, TestKind, Verdict};
use serde_json::Value;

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

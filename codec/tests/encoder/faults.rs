//! Planted faults are found where they were planted, and nowhere else.

use nalyze_codec::{
    AccessUnitId, Family, Finding, LayerId, Report, Severity, TestKind, TestVerdict,
};

use crate::Clip;

fn report(fault: &str) -> Report {
    Clip::new(48, 48, 14)
        .encode(&format!("layers: [(qp_offset: 6), ()], keyint: 9, faults: [{fault}]"))
        .unwrap()
        .report()
}

fn errors(report: &Report) -> Vec<&Finding> {
    report.all_findings().filter(|finding| finding.severity == Severity::Error).collect()
}

#[test]
fn a_buffer_fault_breaks_the_named_test_alone_at_the_named_access_unit() {
    let tests = [
        ("BaseLayer", TestKind::BaseLayer),
        ("VpsBase(layer_set: 0)", TestKind::VpsBase),
        ("VpsBase(layer_set: 1)", TestKind::VpsBase),
        ("VpsExtension(ols: 1, partition: 0)", TestKind::VpsExtension),
        ("VpsExtension(ols: 1, partition: 1)", TestKind::VpsExtension),
    ];
    for (test, kind) in tests {
        for (fault, unit) in [
            ("Underflow", 0),
            ("Underflow", 5),
            ("Underflow", 13),
            ("Overflow", 1),
            ("Overflow", 11),
        ] {
            let setting = format!("{fault}(test: {test}, access_unit: {unit})");
            let report = report(&setting);
            let failed: Vec<_> = report
                .tests
                .iter()
                .filter(|result| result.verdict != TestVerdict::Passes)
                .map(|result| result.kind)
                .collect();
            assert_eq!(failed, [kind], "{setting}");
            let first = errors(&report)[0];
            let expected = (format!("cpb.{}", fault.to_lowercase()), Some(AccessUnitId(unit)));
            assert_eq!((first.rule.to_string(), first.access_unit), expected, "{setting}");
        }
    }
}

#[test]
fn the_other_faults_are_found_where_they_are_planted() {
    let places = |fault| {
        errors(&report(fault))
            .iter()
            .map(|error| (error.rule.to_string(), error.access_unit, error.layer))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        places("CorruptHash(access_unit: 3, layer: 1)"),
        [("hash.mismatch".into(), Some(AccessUnitId(3)), Some(LayerId(1)))]
    );
    assert_eq!(
        places("DropReference(access_unit: 2, layer: 1)")[0],
        ("reference.missing".into(), Some(AccessUnitId(3)), Some(LayerId(1)))
    );

    let report = Clip::new(320, 200, 2).encode("faults: [UnderstateLevel]").unwrap().report();
    assert!(!errors(&report).is_empty());
    assert!(errors(&report).iter().all(|error| error.family() == Some(Family::Level)));
}

#[test]
fn a_dropped_access_unit_takes_its_timing_with_it() {
    let report = Clip::new(48, 48, 17)
        .encode("faults: [DropReference(access_unit: 1, layer: 0)]")
        .unwrap()
        .report();
    assert_eq!(
        errors(&report).iter().map(|error| error.rule.as_str()).collect::<Vec<_>>(),
        ["reference.missing"]
    );
}

#[test]
fn a_buffer_that_is_to_run_dry_keeps_the_rate_that_was_asked_for() {
    for mode in ["vbr", "cbr"] {
        let rate = format!("rate: Bits(per_second: 640000, buffer_ms: 100, mode: {mode})");
        let fields = format!("{rate}, faults: [Underflow(test: BaseLayer, access_unit: 5)]");
        let report = Clip::new(16, 16, 14).encode(&fields).unwrap().report();
        let model = report.tests[0].model.as_ref().unwrap();
        assert_eq!(model.bit_rate_bps, 640_000);
        assert_eq!(model.mode.to_string().to_lowercase(), mode);
        let first = errors(&report)[0];
        assert_eq!(first.rule.as_str(), "cpb.underflow");
        assert_eq!(first.access_unit, Some(AccessUnitId(5)));
        assert_eq!(report.tests[1].verdict, TestVerdict::Passes);
    }
}

//! The rule table, the choice of rules, folders, and the JUnit report.

use std::fs;

use serde_json::Value;

use crate::{copy_of, fixture, nalyze, nalyze_with};

fn lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn the_page_of_rules_is_current() {
    let is_current =
        nalyze("rules --format markdown").exits(0).text() == include_str!("../../docs/rules.md");
    assert!(is_current, "run `nalyze rules --format markdown > docs/rules.md`");
}

#[test]
fn rules_are_listed_by_name_or_family() {
    assert!(lines(nalyze("rules --format json").exits(0).text()).len() >= 200);
    let chosen = lines(nalyze("rules hash cpb.overflow --format json").text());
    let ids: Vec<_> = chosen.iter().map(|rule| &rule["id"]).collect();
    assert_eq!(ids, ["cpb.overflow", "hash.mismatch", "hash.reserved-type"]);
    assert_eq!([&chosen[1]["severity"], &chosen[1]["clause"]], ["error", "D.3"]);
    assert!(
        nalyze("rules hash.mismatch").text().starts_with("error    hash.mismatch (clause D.3)\n")
    );
}

#[test]
fn an_unknown_or_contradictory_name_is_a_wrong_call() {
    for line in
        ["rules cbp", "check hrd/vbr.265 --allow cpb.under", "check hrd/vbr.265 --deny hash,"]
    {
        assert!(nalyze(line).exits(2).stderr.contains("no such rule or family"), "{line}");
    }
    nalyze("check hrd/vbr.265 --allow cpb --deny cpb").refuses("both allowed and denied");
}

#[test]
fn an_allowed_rule_is_a_note_and_the_verdicts_follow() {
    let report = nalyze("check hrd/starved.265 --allow cpb --format json").exits(0).json();
    assert_eq!([&report["verdict"], &report["tests"][0]["verdict"]], ["conforms", "passes"]);
    assert_eq!(report["tests"][0]["findings"][0]["severity"], "note");
    assert_eq!(report["severities"]["cpb.underflow"], "note");
    for format in ["text", "html", "junit"] {
        let run = nalyze(&format!("check hrd/starved.265 --allow cpb.underflow --format {format}"))
            .exits(0);
        assert!(
            run.text().contains("a chosen severity for 1 rule: cpb.underflow as note"),
            "{format}"
        );
    }
    nalyze("check hrd/starved.265 --allow cpb --headers-only").exits(3);
    nalyze("check hrd/starved.265 --deny cpb.underflow --allow cpb").exits(1);
}

#[test]
fn a_denied_warning_is_an_error() {
    let (_folder, path) = copy_of("main/slices.265", |bytes| bytes.insert(0, 7));
    nalyze_with("check", &path).exits(0);
    nalyze_with("check --deny container", &path).exits(1);
    nalyze_with("check --deny container --allow hash,container.leading-junk", &path).exits(0);
}

#[test]
fn a_folder_is_checked_in_order_past_a_bad_file() {
    let folder = tempfile::tempdir().unwrap();
    nalyze_with("check", folder.path()).refuses("holds no stream");
    fs::create_dir(folder.path().join("c")).unwrap();
    fs::copy(fixture("hrd/vbr.265"), folder.path().join("c/d.HEVC")).unwrap();
    fs::copy(fixture("hrd/starved.265"), folder.path().join("a.265")).unwrap();
    fs::write(folder.path().join("b.265"), "no video").unwrap();
    fs::write(folder.path().join("notes.txt"), "no video").unwrap();
    let run = nalyze_with("check --format json", folder.path()).exits(2);
    let reports = lines(run.text());
    assert_eq!(
        reports.iter().map(|report| &report["verdict"]).collect::<Vec<_>>(),
        ["violates", "conforms"]
    );
    assert!(
        run.stderr.contains("b.265") && run.stderr.contains("skipping 1 file"),
        "{}",
        run.stderr
    );
}

#[test]
fn junit_has_a_suite_for_every_file() {
    let (_folder, path) = copy_of("main/slices.265", |bytes| bytes[4] |= 0x80);
    let run =
        nalyze_with("check --format junit hrd/vbr.265 hrd/starved.265 a<b.265", &path).exits(2);
    let suites: Vec<&str> = run.text().split("<testsuite ").skip(1).collect();
    assert!(
        suites[0].contains(r#"errors="0" failures="0""#)
            && suites[0].contains(r#"value="conforms""#)
    );
    assert!(suites[1].contains("<failure") && suites[1].contains(r#"type="cpb.underflow""#));
    assert!(suites[2].contains(r#"name="a&lt;b.265""#) && suites[2].contains("<error"));
    assert!(
        suites[3].contains(r#"<testcase name="syntax.forbidden-bit""#)
            && suites[3].contains("<skipped")
    );
}

#[test]
fn junit_is_written_though_no_file_can_be_read() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("report.xml");
    nalyze_with("check absent.265 -o", &path).exits(2);
    assert!(fs::read_to_string(path).unwrap().contains("<error"));
}

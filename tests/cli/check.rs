use serde_json::{Value, json};

use crate::{Run, command, copy_of, nalyze, nalyze_with};

#[test]
fn a_valid_stream_conforms_with_every_hash_verified() {
    let run = nalyze("check hrd/vbr.265").exits(0);
    assert!(run.text().starts_with("hrd/vbr.265: conforms (0 errors"), "{}", run.text());
    assert!(run.text().contains("17 of 17 pictures decoded, 17 verified by hash"));
    assert_eq!(run.stderr, "");
}

#[test]
fn an_underflow_fails_its_test_and_names_its_place() {
    let report = nalyze("check hrd/starved.265 --format json").exits(1).json();
    assert_eq!([&report["schema"], &report["standard"]], [&json!(1), &json!("H.265")]);
    assert_eq!([&report["file"], &report["verdict"]], ["hrd/starved.265", "violates"]);
    let test = &report["tests"][0];
    assert_eq!([&test["kind"], &test["hrd"], &test["verdict"]], ["base-layer", "nal", "fails"]);
    let findings = test["findings"].as_array().unwrap();
    let finding = findings.iter().find(|finding| finding["rule"] == "cpb.underflow").unwrap();
    assert_eq!(finding["severity"], "error");

    let place = format!("access unit {}, ", finding["access_unit"]);
    let text = nalyze("check hrd/starved.265").exits(1);
    assert!(
        text.text()
            .lines()
            .any(|line| line.starts_with("  error    cpb.underflow") && line.contains(&place))
    );
}

#[test]
fn headers_alone_never_give_conforms() {
    let report = nalyze("check hrd/vbr.265 --headers-only --format json").exits(3).json();
    assert_eq!(
        [&report["verdict"], &report["pictures_decoded"]],
        [&json!("incomplete"), &json!(0)]
    );
    nalyze("check hrd/starved.265 --headers-only").exits(1);
}

#[test]
fn a_missing_external_base_makes_the_verdict_incomplete() {
    assert!(nalyze("check shvc/external_base.265").exits(3).text().contains("Not checked"));
    let run = nalyze(
        "check shvc/external_base.265 --base-layer shvc/external_base.base.yuv --format json",
    );
    assert_eq!(run.exits(0).json()["hashes_verified"], 4);
}

#[test]
fn several_files_give_a_line_each_and_the_worst_status() {
    let run = nalyze("check hrd/starved.265 absent.265 hrd/vbr.265 --format json").exits(2);
    let verdicts = run
        .text()
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap()["verdict"].clone());
    assert_eq!(verdicts.collect::<Vec<_>>(), ["violates", "conforms"]);
    assert!(run.stderr.starts_with("nalyze: absent.265: "));
    nalyze("check shvc/external_base.265 hrd/starved.265 hrd/vbr.265").exits(1);
    nalyze("check shvc/external_base.265 hrd/vbr.265").exits(3);
}

#[test]
fn the_html_report_stands_alone_and_marks_the_underflow() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("report.html");
    assert_eq!(nalyze_with("check hrd/starved.265 hrd/vbr.265 -o", &path).exits(1).text(), "");
    let page = std::fs::read_to_string(path).unwrap();
    assert_eq!([page.matches("<!DOCTYPE html>").count(), page.matches("<article").count()], [1, 2]);
    let (starved, valid) = page.rsplit_once("<article").unwrap();
    assert!(
        starved.contains("<title>Underflow</title>")
            && starved.contains("<code>cpb.underflow</code>")
    );
    assert!(valid.contains("Decoded picture buffer of layer 0") && !valid.contains("Underflow"));
    assert!(starved.contains("Test matrix") && starved.contains(r#"class="at-fault"><td>"#));
    let (text, picture) = page.split_once(r#"src="data:image/png;base64,iVBOR"#).unwrap();
    let page = format!("{text}{}", picture.split_once('"').unwrap().1);
    for foreign in ["<script", "<link", "src=", "url(", "NaN"] {
        assert!(!page.contains(foreign), "{foreign}");
    }
}

#[cfg(unix)]
#[test]
fn a_file_name_stays_text() {
    let (folder, path) = copy_of("hrd/vbr.265", |_| {});
    let named = folder.path().join("<b>\x1b[2J\n.265");
    std::fs::rename(path, &named).unwrap();
    assert!(nalyze_with("check", &named).exits(0).text().contains(r"<b>\u{1b}[2J\n.265: conforms"));
    let page = nalyze_with("check --format html", &named).exits(0);
    assert!(page.text().contains("&lt;b&gt;") && !page.text().contains("<b>"));
    let suite = nalyze_with("check --format junit", &named).exits(0);
    assert!(suite.text().contains(r"&lt;b&gt;\u{1b}[2J\n.265") && !suite.text().contains("<b>"));
}

#[test]
fn without_a_display_the_report_is_printed_instead_of_the_window() {
    let run = nalyze("").exits(0);
    assert!(
        run.stderr.starts_with("nalyze: there is no display") && run.stderr.lines().count() == 1
    );
    assert!(run.text().starts_with("sample.265: conforms"));
    assert!(Run::of(&mut command("hrd/starved.265")).exits(1).text().contains("cpb.underflow"));
}

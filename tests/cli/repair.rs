//! `repair`, and the values that `check` and `hrd` can try.

use crate::{Run, assert_reference_pictures, command, copy_of, fixture, nalyze, nalyze_with};

#[test]
fn a_repaired_stream_conforms_and_has_the_same_pictures() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.265");
    let run = nalyze_with("repair hrd/starved.265 -o", &path).exits(0);
    assert!(run.text().contains("Changed\n  The HRD is "), "{}", run.text());
    nalyze_with("check", &path).exits(0);
    assert_reference_pictures(
        &nalyze_with("decode -o -", &path).exits(0).stdout,
        "hrd/starved.265",
        "0",
    );
}

#[test]
fn a_stream_that_conforms_is_copied() {
    let run = nalyze("repair hrd/vbr.265 -o -").exits(0);
    assert_eq!(run.stdout, std::fs::read(fixture("hrd/vbr.265")).unwrap());
    assert!(run.stderr.contains("Nothing was changed"), "{}", run.stderr);
}

#[test]
fn what_remains_is_told() {
    let (folder, path) = copy_of("hrd/starved.265", |bytes| bytes.truncate(bytes.len() - 100));
    let run =
        Run::of(command("repair").arg(&path).arg("-o").arg(folder.path().join("out.265"))).exits(1);
    assert!(run.text().contains("Not repaired\n  slice-data."), "{}", run.text());
}

#[test]
fn a_refusal_leaves_the_input_and_no_other_file() {
    let (folder, path) = copy_of("main/low_delay_p.265", |_| ());
    let repair_to = |output| Run::of(command("repair --add-hrd").arg(&path).arg("-o").arg(output));
    repair_to(path.clone()).refuses("it is an input");
    repair_to(folder.path().join("out.265")).refuses("a frame rate is needed");
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn the_rate_that_the_report_names_is_the_lowest_that_passes() {
    let report = nalyze("check hrd/starved.265 --format json").exits(1).json();
    let lowest = report["tests"][0]["remedy"]["min_bit_rate_bps"].as_u64().unwrap();
    nalyze(&format!("check hrd/starved.265 --bit-rate {}", lowest - 1)).exits(1);
    let run = nalyze(&format!("check hrd/starved.265 --bit-rate {lowest}")).exits(0);
    assert!(
        run.text().contains("Tried with") && run.text().contains("s with this buffer; or CPB"),
        "{}",
        run.text()
    );
}

#[test]
fn values_are_read_with_their_units() {
    let line = "check hrd/vbr.265 --format json --bit-rate 1.5M --cpb-size 900k \
                --initial-delay 250ms --frame-rate 29.97";
    let tried = &nalyze(&format!("{line} --level 4.1 --tier high")).exits(0).json()["what_if"];
    let expected = serde_json::json!({
        "bit_rate_bps": 1_500_000, "cpb_size_bits": 900_000, "initial_delay_90khz": 22_500,
        "frame_rate": { "pictures": 30_000, "seconds": 1001 }, "level": "4.1", "tier": "high",
    });
    assert_eq!(*tried, expected);
    for wrong in [
        "--bit-rate 0",
        "--cpb-size NaN",
        "--initial-delay 1e9",
        "--frame-rate 1/0",
        "--level 7",
        "--tier low",
    ] {
        nalyze(&format!("hrd hrd/vbr.265 {wrong}")).exits(2);
    }
}

#[test]
fn hrd_gives_the_tried_timeline_the_curve_and_the_pictures_held() {
    assert_eq!(
        nalyze("hrd hrd/vbr.265 --initial-delay 0.25").exits(0).csv()[0]["removal_s"],
        "0.250000000"
    );
    let run = nalyze("hrd hrd/vbr.265 --curve").exits(0);
    let rates: Vec<u64> =
        run.csv().iter().map(|row| row["bit_rate_bps"].parse().unwrap()).collect();
    assert!(rates.len() > 10 && rates.is_sorted());
    let run = nalyze("hrd hrd/vbr.265 --held 1").exits(0);
    let held: Vec<_> = run.csv().iter().map(|row| (row["poc"], row["reference"])).collect();
    assert_eq!(held, [("0", "short-term"), ("1", "current")]);
}

#[test]
fn the_printed_remedies_pass_when_they_are_typed_in() {
    for file in ["hrd/starved.265", "hrd/cbr.265", "hrd/timing_only.265", "sample.265"] {
        let text = nalyze(&format!("check {file} --headers-only"))
            .text()
            .replace(" k", "k")
            .replace(" M", "M");
        let after = |part: &str, label| {
            part.split_once(label).unwrap().1.split([' ', 'b']).next().unwrap().to_owned()
        };
        let parts: Vec<&str> =
            text.lines().find(|line| line.contains("needs ")).unwrap().split(';').collect();
        let with_delay = |part: &str, label| {
            format!("{} --initial-delay {}", after(part, label), after(part, "delay "))
        };
        let by_rate = with_delay(parts[0], "VBR ");
        let by_size = with_delay(parts[1], "CPB ");
        for values in [format!("--bit-rate {by_rate}"), format!("--cpb-size {by_size}")] {
            let report =
                nalyze(&format!("check {file} --headers-only --format json {values}")).json();
            assert_eq!(report["tests"][0]["model"]["holds"], true, "{file} {values}");
        }
    }
}

#[test]
fn the_rate_for_a_short_stream_rests_on_no_long_wait() {
    let report = nalyze("check hrd/timing_only.265 --headers-only --format json").json();
    let need = &report["tests"][0]["remedy"]["timely_rate"];
    let needed = need["initial_delay_90khz"].as_u64().unwrap();
    let own = report["tests"][0]["model"]["initial_delay_90khz"].as_u64().unwrap();
    assert!(needed <= own && need["bit_rate_bps"].as_u64().unwrap() > 1000, "{need}");
}

#[test]
fn values_go_to_the_test_that_is_named_and_no_lower_than_it_needs() {
    let folder = tempfile::tempdir().unwrap();
    let rates = |values: &str| {
        let path = folder.path().join("out.265");
        nalyze_with(&format!("repair ../assets/samples/failing.265 {values} -o"), &path).exits(0);
        let report = nalyze_with("check --headers-only --format json", &path).json();
        [8, 9].map(|test| report["tests"][test]["model"]["bit_rate_bps"].as_u64().unwrap())
    };
    let least = rates("");
    assert_eq!(rates("--test 9 --bit-rate 640k"), [least[0], 640_000]);
    assert_eq!(rates("--test 9 --bit-rate 1k"), least);
}

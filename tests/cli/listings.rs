//! `info`, `trace`, `hrd` and `completions`.

use serde_json::json;

use crate::{fixture, nalyze};

#[test]
fn info_lists_layers_dependencies_and_sets() {
    let info = nalyze("info shvc/three_layers.265 --format json").exits(0).json();
    assert_eq!([&info["schema"], &info["access_units"]], [1, 5]);
    assert_eq!(info["layers"][1]["references"], json!([0]));
    assert_eq!(
        info["layers"][1]["formats"][0]["visible"],
        json!({ "x": 0, "y": 0, "width": 128, "height": 96 })
    );
    assert_eq!(info["output_layer_sets"][3]["output_layers"], json!([0, 1, 2]));

    let run = nalyze("info mvhevc/two_views.265").exits(0);
    for line in [
        "Layer 1 (view)",
        "  Depends on    layer 0",
        "  Set 1         layers 0, 1",
        "layer 1: Multiview Main profile",
    ] {
        assert!(run.text().contains(line), "{line} is not in {}", run.text());
    }
    assert!(
        nalyze("info main/conformance_window.265")
            .exits(0)
            .text()
            .contains("122x90 (coded 128x96) 4:2:0 8-bit")
    );
}

#[test]
fn trace_gives_each_element_with_its_bits() {
    let unit =
        nalyze("trace main/tiles.265 --nal-type sps --access-unit 0 --format json").exits(0).json();
    assert_eq!([&unit["nal_type"], &unit["id"]], [33, 1]);
    let elements = unit["elements"].as_array().unwrap();
    let width =
        elements.iter().find(|element| element["name"] == "pic_width_in_luma_samples").unwrap();
    assert_eq!([&width["kind"]["value"], &width["bits"]], [544, 19]);

    let run = nalyze("trace main/tiles.265").exits(0);
    let expected = format!("{} 19 pic_width_in_luma_samples = 544", width["bit_position"]);
    assert!(run.text().lines().any(|line| line.split_whitespace().eq(expected.split(' '))));
    assert!(run.text().starts_with("NAL unit 0: VPS, layer 0, TemporalId 0, access unit 0, "));
    nalyze("trace main/tiles.265 --layer 1").refuses("no NAL unit");
}

#[test]
fn hrd_accounts_for_every_bit_and_marks_the_late_access_units() {
    let run = nalyze("hrd hrd/starved.265 --format csv").exits(0);
    let columns =
        "access_unit,bits,initial_arrival_s,final_arrival_s,removal_s,cpb_bits_before_removal,";
    assert!(run.text().starts_with(columns));
    let rows = run.csv();
    let number = |cell: &str| cell.parse::<f64>().unwrap();
    let file_bits = 8 * fixture("hrd/starved.265").metadata().unwrap().len();
    assert_eq!(
        (rows.len(), rows.iter().map(|row| number(row["bits"])).sum()),
        (17, file_bits as f64)
    );
    for row in &rows {
        assert_eq!(
            row["faults"].contains("underflow"),
            number(row["final_arrival_s"]) > number(row["removal_s"])
        );
    }
    assert!(rows.iter().any(|row| row["faults"] == "underflow"));
    assert_eq!(nalyze("hrd hrd/starved.265 --test 0").exits(0).text(), run.text());
    nalyze("hrd hrd/starved.265 --test 99").refuses("there is no test 99");
}

#[test]
fn hrd_says_when_the_buffer_is_assumed_and_gives_the_dpb() {
    assert!(nalyze("hrd hrd/timing_only.265").exits(0).stderr.contains("assumed from the level"));
    let run = nalyze("hrd main/low_delay_p.265 --buffer dpb").exits(0);
    let start: Vec<_> =
        run.csv().iter().take(2).map(|row| [row["poc"], row["dpb_pictures"]]).collect();
    assert_eq!(start, [["0", "1"], ["1", "2"]]);
}

#[test]
fn completions_know_the_commands_and_their_flags() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let run = nalyze(&format!("completions {shell}")).exits(0);
        assert!(["repair", "headers-only"].iter().all(|word| run.text().contains(word)), "{shell}");
    }
}

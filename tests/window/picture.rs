//! The Picture, Block, Statistics and Compare panes, and the Encode dialog.

use std::time::{Duration, Instant};

use egui::accesskit::Role;
use egui::{Key, Modifiers};
use egui_kittest::kittest::Queryable;
use nalyze::Source;

use crate::{Session, fixture};

#[test]
fn buttons_keys_and_the_slider_step_in_output_order() {
    let mut session = Session::of("main/random_access.265");
    session.assert_shows("Access unit 0, layer 0, POC 0, I, IDR");
    session.click("Next picture");
    session.assert_shows("POC 1,");
    for (key, poc) in [
        (Key::ArrowRight, 2),
        (Key::End, 16),
        (Key::ArrowRight, 16),
        (Key::PageUp, 6),
        (Key::Home, 0),
    ] {
        session.press(Modifiers::NONE, key);
        session.assert_shows(&format!("POC {poc},"));
    }
    session.harness.get_by_role(Role::Slider).click();
    session.settle();
    session.assert_shows("POC 8,");
}

#[test]
fn decoding_order_steps_by_access_unit() {
    let mut session = Session::of("main/random_access.265");
    session.click("Order");
    session.click("Decoding order");
    session.click("Next picture");
    session.assert_shows("Access unit 1, layer 0, POC 8,");
}

#[test]
fn another_layer_shows_the_same_access_unit() {
    let mut session = Session::of("shvc/spatial_2x.265");
    session.press(Modifiers::NONE, Key::End);
    session.assert_shows("Access unit 1, layer 1, POC 4,");
    session.click("Inter-layer");
    assert!(session.shows("Inter-layer:") && !session.shows("0 blocks"));
    session.click("Layer");
    session.click("Layer 0 (base)");
    session.assert_shows("Access unit 1, layer 0, POC 4,");
    session.assert_shows("0 blocks");
}

#[test]
fn overlays_bring_their_legends() {
    let mut session = Session::of("main/pcm.265");
    assert!(!session.shows("planar") && !session.shows("Inter-layer"));
    session.click("Intra");
    session.press(Modifiers::NONE, Key::P);
    session.assert_shows("planar");
    session.assert_shows("PCM:");
    session.click("Intra");
    assert!(!session.shows("planar") && session.shows("PCM:"));
}

#[test]
fn the_pointer_reads_the_block_under_it_at_any_zoom() {
    let mut session = Session::of("main/pcm.265");
    let middle = session.harness.get_by_label("Decoded picture").rect().center();
    session.harness.hover_at(middle + egui::vec2(-20.5, 10.5));
    session.press(Modifiers::NONE, Key::Num1);
    session.assert_shows("100%");
    session.assert_shows("(11, 42): Y ");
    session.press(Modifiers::NONE, Key::Plus);
    session.assert_shows("200%");
    session.assert_shows("(21, 37): Y ");
}

impl Session {
    /// The three numbers after the first text that begins so.
    fn numbers_after(&self, start: &str) -> Vec<i32> {
        let texts = self.texts();
        let values = &texts[texts.iter().position(|text| text == start).unwrap() + 1..];
        let line = values.iter().find(|text| text.starts_with("Y ")).unwrap();
        line.split([' ', ',']).filter_map(|word| word.parse().ok()).collect()
    }
}

#[test]
fn every_overlay_has_a_button_and_a_legend() {
    let mut session = Session::start(Source::Sample);
    for (button, legend) in [
        ("PCM", "-bit luma"),
        ("Motion", "list 1"),
        ("Type", "bi-predicted"),
        ("Bits", "4 a sample"),
        ("CB", "CB:"),
        ("PB", "PB:"),
        ("TB", "with coefficients"),
        ("Slices", "1 tile"),
        ("SAO", "chroma only"),
        ("Flatness", "transitions"),
    ] {
        assert!(!session.shows(legend), "{legend}");
        session.click(button);
        session.assert_shows(legend);
        session.click("No overlay");
    }
}

#[test]
fn a_click_on_a_block_shows_its_bits_its_stages_and_its_coefficients() {
    let mut session = Session::of("main/intra_all_modes.265");
    let middle = session.harness.get_by_label("Decoded picture").rect().center();
    session.click_at(middle);
    for text in ["Coding unit", "bits: ", "Transform unit", "coefficient"] {
        session.assert_shows(text);
    }
    let prediction = session.numbers_after("Prediction sample");
    let residual = session.numbers_after("Residual sample");
    let unfiltered = session.numbers_after("Unfiltered sample");
    let sums: Vec<i32> = prediction.iter().zip(&residual).map(|(a, b)| a + b).collect();
    assert_eq!(sums, unfiltered);

    session.pick("Stage", "Residual");
    session.harness.hover_at(middle);
    session.settle();
    session.assert_shows(&format!("): Y {}, Cb {}", residual[0], residual[1]));
    session.click("Deselect");
    session.assert_shows("Click a block");
}

#[test]
fn layers_stand_side_by_side_and_a_click_chooses_one() {
    let mut session = Session::of("shvc/spatial_2x.265");
    session.click("Side by side");
    session.assert_shows("Layer 1 (enhancement), ");
    session.assert_shows("Layer 0 (base), ");
    let canvas = session.harness.get_by_label("Decoded picture").rect();
    session.click_at(canvas.center() - egui::vec2(canvas.width() / 4., 0.));
    session.assert_shows("of layer 0, POC 0");
}

#[test]
fn playback_runs_to_the_last_picture_and_stops() {
    let mut session = Session::of("main/random_access.265");
    session.press(Modifiers::NONE, Key::Space);
    let deadline = Instant::now() + Duration::from_secs(60);
    while session.shows("Pause") {
        assert!(Instant::now() < deadline, "it never stops");
        session.settle();
    }
    session.settle();
    session.assert_shows("POC 16,");
}

#[test]
fn hdr_says_that_it_is_tone_mapped() {
    Session::of("main/hdr_sei.265").assert_shows("PQ, tone-mapped");
}

#[test]
fn the_picture_is_exported_with_its_overlays() {
    let mut session = Session::of("main/cu_qp_delta.265");
    let folder = tempfile::tempdir().unwrap();
    session.press(Modifiers::NONE, Key::Q);
    session.click("PNG…");
    session.type_path(&folder.path().join("a.png"));
    session.click("Save");
    let render = std::process::Command::new(env!("CARGO_BIN_EXE_nalyze"))
        .args(["render", "--overlay", "qp", "-o", "-"])
        .arg(fixture("main/cu_qp_delta.265"))
        .output();
    assert!(std::fs::read(folder.path().join("a.png")).unwrap() == render.unwrap().stdout);
}

#[test]
fn statistics_follow_the_picture_or_cover_the_layer() {
    let mut session = Session::of("main/random_access.265");
    session.click("Statistics");
    session.assert_shows("Prediction, intra: 100.0%");
    session.click("Next picture");
    assert!(!session.shows("Prediction, intra: 100.0%"));
    session.click("Whole layer");
    session.assert_shows("17 pictures;");
    session.assert_shows("Bits, motion: ");
}

#[test]
fn a_video_is_encoded_opened_and_compared_with_its_source() {
    let mut session = Session::of("main/pcm.265");
    let folder = tempfile::tempdir().unwrap();
    let source = folder.path().join("ramp.y4m");
    let mut video = b"YUV4MPEG2 W64 H48 F25:1 C420\n".to_vec();
    for frame in 0..3 {
        video.extend(b"FRAME\n");
        video.extend((0..64 * 72).map(|sample: u32| (sample * sample / 7 + frame) as u8));
    }
    std::fs::write(&source, video).unwrap();
    session.click("File");
    session.harness.get_by_label_contains("Encode a video…").click();
    session.settle();
    session.type_path(&source);
    session.pick("Choice of preset", "snr");
    session.click("Encode and open");
    session.assert_shows("Encoded 3 frames in ");
    session.assert_shows("ramp.265: ");
    session.assert_shows("Access unit 0, layer 1, POC 0");

    session.click("Compare");
    session.click("Compare with…");
    session.type_path(&folder.path().join("missing.y4m"));
    session.click("Start");
    session.assert_shows("Cannot compare: ");
    session.click("Compare with…");
    session.type_path(&source);
    session.click("Start");
    session.assert_shows("Layer 1 against ramp.y4m: 3 pictures compared, 3 differ");
    session.press(Modifiers::NONE, Key::End);
    session.assert_shows("Picture 2: PSNR Y ");
    session.click("First difference");
    session.assert_shows("(0, 0) of layer 1, POC 0");
    session.assert_shows("Grey is 0");
}

#[test]
fn a_block_of_the_research_profile_shows_its_mode_its_transform_and_its_scan() {
    let mut session = Session::of("research/intra.265");
    session.assert_shows("research profile, not H.265");
    let middle = session.harness.get_by_label("Decoded picture").rect().center();
    session.click_at(middle);
    for text in ["research intra", " transform", "Scan order"] {
        session.assert_shows(text);
    }
}

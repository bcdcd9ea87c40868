//! The verdict, the findings and the buffer plots.

use egui::{Key, Modifiers};
use egui_kittest::kittest::Queryable;
use nalyze::Source;

use crate::{Session, fixture};

#[test]
fn the_sample_conforms_and_points_to_ones_own_file() {
    let mut session = Session::start(Source::Sample);
    for text in [
        "Conforms",
        "98 of 98 pictures decoded",
        "This is the built-in sample",
        "Open a stream…",
        "CPB size",
    ] {
        session.assert_shows(text);
    }
    assert!(!session.shows("Underflow"));
    session.click("Stream");
    session.assert_shows("640x360 4:2:0 8-bit");
    assert!(
        session.harness.try_run().is_ok_and(|frames| frames < 10),
        "an idle window must stop repainting"
    );
}

#[test]
fn a_finding_leads_to_its_picture() {
    let mut session = Session::of("hrd/starved.265");
    for text in ["Violates", "fails", "× Underflow"] {
        session.assert_shows(text);
    }
    session.press(Modifiers::NONE, Key::End);
    assert!(!session.shows("Access unit 2, layer 0"));
    session.click("cpb.underflow");
    session.assert_shows("Access unit 2, layer 0");
}

#[test]
fn a_zoomed_plot_follows_the_selection() {
    let mut session = Session::of("hrd/vbr.265");
    let area = session.harness.get_by_label("Plot: Coded picture buffer").rect();
    session.harness.hover_at(area.left_center() + egui::vec2(20., 0.));
    session.harness.step();
    session.harness.event(egui::Event::Zoom(20.));
    session.settle();
    session.press(Modifiers::NONE, Key::End);
    session.click_at(area.center());
    session.assert_shows("Access unit 16, layer 0");
}

#[test]
fn a_click_on_a_plot_selects_the_access_unit_there() {
    for plot in ["Coded picture buffer", "Decoded picture buffer of layer 0"] {
        let mut session = Session::of("hrd/vbr.265");
        session.click(plot.trim_end_matches(" of layer 0"));
        let area = session.harness.get_by_label_contains(&format!("Plot: {plot}")).rect();
        session.click_at(area.right_center() - egui::vec2(2., 0.));
        session.assert_shows("Access unit 16, layer 0");
    }
}

/// A stream without the first slice segment after its IDR picture.
fn with_lost_picture(bytes: &[u8]) -> Vec<u8> {
    const START_CODE: [u8; 3] = [0, 0, 1];
    const FIRST_NON_VCL_TYPE: u8 = 32;
    let starts: Vec<usize> =
        (0..bytes.len()).filter(|&offset| bytes[offset..].starts_with(&START_CODE)).collect();
    let is_slice = |unit: &&[usize]| bytes[unit[0] + START_CODE.len()] >> 1 < FIRST_NON_VCL_TYPE;
    let lost = starts.windows(2).filter(is_slice).nth(1).unwrap();
    [&bytes[..lost[0]], &bytes[lost[1]..]].concat()
}

#[test]
fn a_test_that_fails_by_another_fault_names_it_and_consequences_come_last() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lost.265");
    let bytes = std::fs::read(fixture("hrd/vbr.265")).unwrap();
    std::fs::write(&path, with_lost_picture(&bytes)).unwrap();
    let mut session = Session::start(Source::file(path));
    const CAUSE: &str = "Follows from reference.missing at access unit 1, layer 0.";

    // Findings has the cause, then the consequences in the stream and in the test.
    let top = |rule: &str| session.harness.get_by_label(rule).rect().top();
    for consequence in ["order.suffix-before-slice", "dpb.output-order"] {
        assert!(top("reference.missing") < top(consequence), "{consequence}");
    }
    assert!(session.texts().iter().any(|text| text == CAUSE));

    // With Findings behind another tab, Conformance still says why the test fails.
    session.click("Block");
    session.assert_shows("Test 0: fails");
    let is_reason = |text: &String| text.starts_with("dpb.output-order: ") && text.ends_with(CAUSE);
    assert!(session.texts().iter().any(is_reason), "{:#?}", session.texts());
}

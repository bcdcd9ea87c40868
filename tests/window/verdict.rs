//! The verdict, the findings and the buffer plots.

use egui::{Key, Modifiers};
use egui_kittest::kittest::Queryable;
use nalyze::Source;

use crate::Session;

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

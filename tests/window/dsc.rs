//! A VESA DSC picture in the views.

use super::*;

#[test]
fn the_buffer_view_follows_the_slice_of_the_selected_group() {
    let mut session = Session::of("dsc/v12_rgb_8.dsc");
    session.assert_shows("Conforms");
    session.assert_shows("Plot: Rate buffer of slice 0");
    session.click("Next slice");
    session.assert_shows("Plot: Rate buffer of slice 1");
    let canvas = session.harness.get_by_label("Decoded picture").rect();
    session.click_at(canvas.center() + egui::vec2(-30., 40.));
    session.assert_shows("Plot: Rate buffer of slice 2");
    session.assert_shows("2, 59x28 at (0, 32)");
}

#[test]
fn only_the_overlays_of_groups_are_offered() {
    let mut session = Session::of("dsc/v12_rgb_8.dsc");
    assert!(!session.shows("Motion"));
    session.click("Type");
    session.assert_shows("midpoint");
    session.click("Flatness");
    session.assert_shows("very flat");
}

#[test]
fn a_file_without_a_picture_shows_its_parameter_set() {
    let folder = tempfile::tempdir().unwrap();
    let mut bytes = std::fs::read(fixture("dsc/v12_rgb_8.dsc")).unwrap();
    bytes[16..18].fill(0);
    let path = folder.path().join("broken.dsc");
    std::fs::write(&path, bytes).unwrap();
    let mut session = Session::start(Source::file(path));
    session.assert_shows("Violates");
    session.click("Syntax");
    session.assert_shows("DSC picture parameter set, 128 bytes at byte 4");
    session.assert_shows("dsc_version_minor: 2");
}

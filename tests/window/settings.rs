//! Settings, recent files, reloading and help.

use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use egui::{Key, Modifiers};
use nalyze::Source;

use crate::{Session, fixture};

const STORED: &str = include_str!("../data/settings-1.ron");

fn with_settings(path: &Path) -> Session {
    Session::with_settings(Source::Sample, Some(path.to_owned()))
}

#[test]
fn settings_of_version_1_are_read_and_gain_the_views_that_they_lack() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("settings.ron");
    for text in [STORED.to_owned(), format!("\u{feff}{}", STORED.replace('\n', "\r\n"))] {
        fs::write(&path, text).unwrap();
        let mut session = with_settings(&path);
        assert!(
            !session.shows("default settings") && session.harness.ctx.theme() == egui::Theme::Light
        );
        session.assert_shows("Output layer set 1");
        session.click("Timeline");
        session.assert_shows("Bars of the pictures");
        session.click("File");
        session.click_part("Open recent");
        session.assert_shows("/streams/evening news.265");
    }
}

#[test]
fn the_theme_the_layout_and_the_recent_files_outlast_the_window() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new folder/settings.ron");
    let source = Source::file(fixture("hrd/starved.265"));
    let mut session = Session::with_settings(source, Some(path.clone()));
    session.click("Layers");
    session.click("View");
    session.click_part("Theme");
    session.click("Light");

    let mut session = with_settings(&path);
    assert_eq!(session.harness.ctx.theme(), egui::Theme::Light);
    session.assert_shows("Output layer set 1");
    session.click("File");
    session.click_part("Open recent");
    session.click_part("starved.265");
    session.assert_shows("Violates");
}

#[test]
fn damaged_settings_are_set_aside_with_a_notice() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("settings.ron");
    for (text, cause) in [
        (STORED[..90].to_owned(), "cannot be read"),
        (STORED.replace("version: 1", "version: 2"), "it is of version 2"),
        (STORED.replace("0.7", "NaN"), "a share of the layout is NaN"),
        (STORED.replace("[Picture]", "[Cpb]"), "has a view twice"),
        (STORED.replace("[Picture]", "[]"), "is empty"),
        (STORED.replace("100", "0"), "scale_percent"),
    ] {
        fs::write(&path, &text).unwrap();
        let session = with_settings(&path);
        for shown in ["The default settings are in use", cause, "Bars of the pictures"] {
            session.assert_shows(shown);
        }
        assert_eq!(fs::read_to_string(folder.path().join("settings.ron.unused")).unwrap(), text);
    }
}

#[test]
fn a_changed_file_is_read_again_at_the_same_picture() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("encoder output.265");
    fs::copy(fixture("hrd/vbr.265"), &path).unwrap();
    let mut session = Session::start(Source::file(path.clone()));
    session.press(Modifiers::NONE, Key::PageDown);
    session.assert_shows("Conforms");
    fs::copy(fixture("hrd/starved.265"), &path).unwrap();
    let deadline = Instant::now() + Duration::from_secs(120);
    while !session.shows("Violates") {
        assert!(Instant::now() < deadline, "the change goes unnoticed");
        std::thread::sleep(Duration::from_millis(100));
        session.settle();
    }
    session.assert_shows("POC 10,");
}

#[test]
fn the_help_sheet_lists_the_keys() {
    let mut session = Session::of("hrd/vbr.265");
    session.press(Modifiers::NONE, Key::F1);
    session.assert_shows("Next finding");
    session.click("Close");
    assert!(!session.shows("Next finding"));
}

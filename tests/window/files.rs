//! Opening and exporting. The system's file chooser is never called up.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::accesskit::Role;
use egui::{Key, Modifiers};
use egui_kittest::kittest::Queryable;
use nalyze::Source;

use crate::{Session, fixture};

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        fs::read(&self.0).map_err(|error| error.to_string())
    }
}

#[test]
fn a_refused_file_is_named_and_a_dropped_one_opens() {
    let mut session = Session::of("README.md");
    session.assert_shows("No stream is open");
    session.assert_shows("README.md: ");
    session.harness.input_mut().dropped_files.push(Arc::new(Dropped(fixture("hrd/starved.265"))));
    session.settle();
    assert!(session.shows("Violates") && !session.shows("README.md"));
}

#[test]
fn a_typed_path_opens_and_a_wrong_one_keeps_the_stream() {
    let mut session = Session::of("hrd/vbr.265");
    for (name, text) in [("absent.265", "Conforms"), ("hrd/starved.265", "Violates")] {
        session.press(Modifiers::COMMAND, Key::L);
        session.type_path(&fixture(name));
        session.press(Modifiers::NONE, Key::Enter);
        session.assert_shows(text);
        assert_eq!(session.shows("Cannot open"), name == "absent.265");
    }
}

#[test]
fn a_missing_base_layer_can_be_supplied() {
    let mut session = Session::of("shvc/external_base.265");
    session.assert_shows("Incomplete");
    session.click("Choose the base layer…");
    session
        .harness
        .get_by_role_and_label(Role::TextInput, "External base layer, raw or Y4M, if it has one")
        .focus();
    session.settle();
    session.type_path(&fixture("shvc/external_base.base.yuv"));
    session.click("Open");
    session.assert_shows("4 verified by hash");
    session.assert_shows("Decoded picture");
}

#[test]
fn the_report_is_exported_in_each_format() {
    let folder = tempfile::tempdir().unwrap();
    let mut session = Session::of("hrd/starved.265");
    for (format, name, text) in [
        ("HTML", "report.html", "<title>Underflow</title>"),
        ("Text", "report.txt", "error    cpb.underflow"),
        ("JSON", "report.json", r#""verdict":"violates""#),
        ("RON", "report.ron", "verdict: violates"),
        ("JUnit", "report.xml", "<failure"),
    ] {
        session.click("Export report…");
        session.type_path(&folder.path().join("report.html"));
        session.click(format);
        session.click("Save");
        session.assert_shows("Saved the report as");
        assert!(fs::read_to_string(folder.path().join(name)).unwrap().contains(text), "{format}");
    }
}

#[test]
fn an_export_warns_of_an_existing_file_and_spares_the_stream() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("own.265");
    let size = fs::copy(fixture("main/pcm.265"), &path).unwrap();
    let mut session = Session::start(Source::file(path.clone()));
    session.press(Modifiers::COMMAND, Key::E);
    session.type_path(&path);
    session.click("Replace");
    session.assert_shows("it is an input");
    assert_eq!(path.metadata().unwrap().len(), size);
}

#[test]
fn another_track_is_chosen() {
    assert!(!Session::of("containers/plain.mov").shows("Choice of track"));
    let mut session = Session::of("containers/two_programs.ts");
    session.click("Stream");
    session.assert_shows("program 1 (read)");
    session.click("Choice of track");
    session.click("Track 257 (H.265 video, program 2)");
    session.assert_shows("program 2 (read)");
}

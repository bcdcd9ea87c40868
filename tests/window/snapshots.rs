//! Compares the image of each pane and dialog with its PNG in `snapshots/`.
//!
//! `UPDATE_SNAPSHOTS=1 cargo test --test window snapshots` writes the PNGs anew.
//!
//! Files are opened by relative paths, since the status bar shows the path.

use std::fs;
use std::path::{Path, PathBuf};

use egui::{Key, Modifiers, Vec2, vec2};
use egui_kittest::kittest::Queryable;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{RgbImage, imageops};
use nalyze::Source;

use crate::Session;

const PANE_SIZE: Vec2 = vec2(720., 400.);
const DIALOG_SIZE: Vec2 = vec2(800., 680.);
/// Glyphs and curves may round differently on another processor.
const TOLERATED_LEVELS: u8 = 4;

fn file(name: &str) -> Source {
    Source::file(format!("fixtures/{name}").into())
}

fn snapshot_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/window/snapshots/{name}.png"))
}

/// A window that `pane` fills, and the folder of its settings. The other panes are tabs behind it.
fn open_pane(pane: &str, source: Source) -> (Session, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("settings.ron");
    let settings = format!("(version: 1, theme: Dark, layout: Tabs(views: [{pane}], active: 0))");
    fs::write(&path, settings).unwrap();
    (Session::with_size(source, Some(path), PANE_SIZE), folder)
}

impl Session {
    /// With the pointer outside, so that nothing is hovered.
    fn image(&mut self) -> RgbImage {
        self.harness.remove_cursor();
        self.settle();
        self.rasterizer.draw(&self.harness.ctx, self.harness.output())
    }
}

fn save(image: &RgbImage, path: &Path) {
    let mut bytes = Vec::new();
    let encoder =
        PngEncoder::new_with_quality(&mut bytes, CompressionType::Best, FilterType::NoFilter);
    image.write_with_encoder(encoder).unwrap();
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, bytes).unwrap();
}

fn look_alike(a: &RgbImage, b: &RgbImage) -> bool {
    let mut levels = a.as_raw().iter().zip(b.as_raw());
    a.dimensions() == b.dimensions() && levels.all(|(a, b)| a.abs_diff(*b) <= TOLERATED_LEVELS)
}

fn assert_snapshot(name: &str, image: &RgbImage) {
    let path = snapshot_path(name);
    let rejected = path.with_extension("new.png");
    let _ = fs::remove_file(&rejected);
    if image::open(&path).is_ok_and(|stored| look_alike(&stored.into_rgb8(), image)) {
        return;
    }
    if std::env::var_os("UPDATE_SNAPSHOTS").is_some_and(|value| value == "1") {
        save(image, &path);
        return;
    }
    save(image, &rejected);
    panic!(
        "{} is missing or differs from {}. If that is right, run again with UPDATE_SNAPSHOTS=1.",
        path.display(),
        rejected.display()
    );
}

/// Makes a test for each pane, by its name in the settings, and lists those names in `PANES`.
macro_rules! pane_snapshots {
    ($($test:ident: $pane:literal, $source:expr $(, $prepare:ident)?;)*) => {
        const PANES: &[&str] = &[$($pane),*];
        $(
            #[test]
            fn $test() {
                let (mut session, _settings) = open_pane($pane, $source);
                $($prepare(&mut session);)?
                assert_snapshot(stringify!($test), &session.image());
            }
        )*
    };
}

pane_snapshots! {
    picture: "Picture", file("main/pcm.265"), turn_on_overlays;
    cpb: "Cpb", Source::FailingSample;
    dpb: "Dpb", file("main/random_access.265"), go_to_second_picture;
    conformance: "Conformance", Source::FailingSample;
    findings: "Findings", Source::FailingSample;
    stream: "Stream", Source::Sample;
    what_if: "WhatIf", Source::FailingSample;
    timeline: "Timeline", Source::FailingSample, go_to_second_picture;
    syntax: "Syntax", Source::FailingSample, go_to_first_finding;
    layers: "Layers", Source::Sample;
    block: "Block", file("main/intra_all_modes.265"), select_middle_block;
    statistics: "Statistics", file("main/random_access.265"), go_to_second_picture;
    compare: "Compare", file("hrd/starved.265"), compare_with_other_stream;
    dsc_rate_buffer: "Cpb", file("dsc/v12_rgb_8.dsc");
    dsc_conformance: "Conformance", file("dsc/v12_rgb_8.dsc");
}

fn turn_on_overlays(session: &mut Session) {
    for key in [Key::I, Key::P, Key::Q] {
        session.press(Modifiers::NONE, key);
    }
}

fn go_to_second_picture(session: &mut Session) {
    session.press(Modifiers::NONE, Key::ArrowRight);
}

fn go_to_first_finding(session: &mut Session) {
    session.press(Modifiers::NONE, Key::N);
    // Only the rows in view are drawn, so the tree has scrolled to the element.
    session.assert_shows("● au_cpb_removal_delay_minus1");
}

fn select_middle_block(session: &mut Session) {
    session.click("Picture");
    let middle = session.harness.get_by_label("Decoded picture").rect().center();
    session.click_at(middle);
}

fn compare_with_other_stream(session: &mut Session) {
    session.click("Compare with…");
    session.type_path(Path::new("fixtures/hrd/vbr.265"));
    session.click("Start");
}

#[test]
fn every_pane_has_a_snapshot() {
    // The window adds the panes that the settings lack, and saves them all.
    let (_session, folder) = open_pane("Stream", file("main/pcm.265"));
    let saved = fs::read_to_string(folder.path().join("settings.ron")).unwrap();
    let (_, list) = saved.split_once("views: [").unwrap();
    let (list, _) = list.split_once(']').unwrap();
    let panes: Vec<&str> = list.split(',').map(str::trim).filter(|name| !name.is_empty()).collect();
    assert!(panes.len() > 1, "{saved}");
    for pane in panes {
        assert!(PANES.contains(&pane), "add {pane} to pane_snapshots!");
    }
}

#[test]
fn default_layout_in_the_light_theme() {
    let mut session = Session::start(file("main/pcm.265"));
    session.harness.ctx.set_theme(egui::Theme::Light);
    assert_snapshot("default_layout", &session.image());
}

#[test]
fn start_page() {
    let (mut session, _settings) = open_pane("Picture", file("absent.265"));
    session.click("Dismiss");
    assert_snapshot("start_page", &session.image());
}

/// Compares only the area of the dialog that `open` brings up.
fn assert_dialog(name: &str, open: impl FnOnce(&mut Session)) {
    let mut session = Session::with_size(file("main/pcm.265"), None, DIALOG_SIZE);
    open(&mut session);
    let window = session.image();
    let area = session.harness.ctx.memory(|memory| memory.area_rect(memory.top_modal_layer()?.id));
    // The window shows through at the round corners.
    let area = area.expect("no dialog is open").shrink(3.);
    let dialog = imageops::crop_imm(
        &window,
        area.left() as u32,
        area.top() as u32,
        area.width() as u32,
        area.height() as u32,
    );
    assert_snapshot(name, &dialog.to_image());
}

#[test]
fn open_dialog() {
    assert_dialog("open_dialog", |session| session.press(Modifiers::COMMAND, Key::L));
}

#[test]
fn export_dialog() {
    assert_dialog("export_dialog", |session| {
        session.press(Modifiers::COMMAND, Key::E);
        // The proposed path is absolute.
        session.type_path(Path::new("pcm.report.html"));
    });
}

#[test]
fn compare_dialog() {
    assert_dialog("compare_dialog", |session| {
        session.click("File");
        session.click_part("Compare with another file…");
        session.type_path(Path::new("source.yuv"));
    });
}

#[test]
fn encode_dialog() {
    assert_dialog("encode_dialog", |session| {
        session.click("File");
        session.click_part("Encode a video…");
        session.type_path(Path::new("source.y4m"));
    });
}

#[test]
fn help_dialog() {
    assert_dialog("help_dialog", |session| session.press(Modifiers::NONE, Key::F1));
}

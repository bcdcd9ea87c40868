//! Measures the work of the UI thread for a frame: input, layout and tessellation, without the
//! graphics card. The times are processor time of that thread, so other programs disturb them
//! little.
//!
//! `cargo bench --bench window` takes a stream of 200 000 pictures. `-- FILE KEYS` takes that file
//! instead, and first presses each letter of KEYS, to turn on overlays.

mod driver;

use std::path::{Path, PathBuf};

use driver::{WindowDriver, press};
use egui::{Event, Key, pos2};

const PICTURES: usize = 200_000;
const CLIP: &[u8] = include_bytes!("../fixtures/hrd/vbr.265");
const CLIP_PICTURES: usize = 17;
/// An end of bitstream NAL unit, after which the buffers start anew.
const END_OF_BITSTREAM: [u8; 5] = [0, 0, 1, 37 << 1, 1];

/// Every view whose work grows with the stream is in front.
const SETTINGS: &str = "(version: 1, layout: Column([
    (2, Row([
        (2, Tabs(views: [Picture], active: 0)),
        (1, Tabs(views: [Conformance], active: 0)),
        (1, Tabs(views: [WhatIf], active: 0)),
    ])),
    (1, Row([(1, Tabs(views: [Timeline], active: 0)), (1, Tabs(views: [Syntax], active: 0))])),
    (1, Row([(1, Tabs(views: [Cpb], active: 0)), (1, Tabs(views: [Dpb], active: 0))])),
]))";

fn long_stream(folder: &Path) -> std::io::Result<PathBuf> {
    let path = folder.join("long.265");
    let copies = PICTURES.div_ceil(CLIP_PICTURES);
    std::fs::write(&path, [CLIP, &END_OF_BITSTREAM].concat().repeat(copies))?;
    Ok(path)
}

fn main() -> std::io::Result<()> {
    let mut arguments = std::env::args().skip(1).filter(|argument| !argument.starts_with("--"));
    let folder = tempfile::tempdir()?;
    let path = match arguments.next() {
        Some(path) => PathBuf::from(path),
        None => long_stream(folder.path())?,
    };
    let mut driver = WindowDriver::open(path, SETTINGS)?;
    driver.press_letters(&arguments.next().unwrap_or_default());

    let pointer = |share: f32, y| Event::PointerMoved(pos2(80. + 800. * share, y));
    driver.measure("pointer over the timeline", |share| vec![pointer(share, 700.)]);
    driver.measure("pointer over the CPB plot", |share| vec![pointer(share, 940.)]);
    driver.measure("pointer over the picture", |share| vec![pointer(share, 300.)]);
    driver.measure("a step to the next picture", |_| press(Key::ArrowRight));
    driver.measure("zooming into the timeline", |_| vec![pointer(0.5, 700.), Event::Zoom(1.04)]);
    driver.measure("zooming into the picture", |_| vec![pointer(0.5, 300.), Event::Zoom(1.02)]);
    driver.run_until_idle(vec![Event::PointerGone]);
    Ok(())
}

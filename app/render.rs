//! A decoded picture with overlays, as a PNG file.
//!
//! This program draws the intra modes and the QPs of a picture, as `nalyze render` does:
//!
//! ```no_run
#![doc = include_str!("examples/render.rs")]
//! ```

use std::fmt;
use std::io::Write;
use std::num::NonZeroU32;
use std::str::FromStr;

use anyhow::{Error, Result, anyhow, ensure};
use clap::ValueEnum;
use nalyze_codec::Frame;

use crate::overlay::{self, Look, Opacity, Overlay, PngOptions, Scene};

/// One of the overlays. It parses from, and prints as, its name in `--overlay`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OverlayName(Overlay);

impl OverlayName {
    /// Every overlay.
    pub fn all() -> impl Iterator<Item = Self> {
        Overlay::all().map(Self)
    }
}

impl FromStr for OverlayName {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let ignores_case = false;
        let overlay = Overlay::from_str(name, ignores_case);
        overlay.map(Self).map_err(|_| anyhow!("there is no overlay {name:?}"))
    }
}

impl fmt::Display for OverlayName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.0.spec().name)
    }
}

/// What to draw over a picture, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RenderOptions {
    /// One that the picture's codec lacks draws nothing.
    pub overlays: Vec<OverlayName>,
    /// How much the overlays hide of the picture, from 0 to 100.
    pub opacity_percent: u8,
    /// Pixels a sample. By default 1, or with overlays as many as fit in 1920 pixels, up to 8.
    pub scale: Option<NonZeroU32>,
    /// Whether the legends of the overlays stand under the picture.
    pub legend: bool,
}

impl Default for RenderOptions {
    fn default() -> Self {
        Self {
            overlays: Vec::new(),
            opacity_percent: Opacity::default().0,
            scale: None,
            legend: true,
        }
    }
}

/// Writes `frame` as a PNG file. Overlays need its block map, which a picture from
/// [`Stream::browser`](nalyze_codec::Stream::browser) has.
pub fn write_png(frame: &Frame, options: &RenderOptions, output: &mut impl Write) -> Result<()> {
    let RenderOptions { ref overlays, opacity_percent, scale, legend } = *options;
    ensure!(opacity_percent <= 100, "an opacity of {opacity_percent} percent is above 100");
    ensure!(
        overlays.is_empty() || frame.block_map().is_some(),
        "overlays need the block map, and the picture was decoded without it"
    );
    let look = Look { overlays: overlays.iter().map(|name| name.0).collect(), ..Look::default() };
    let png = PngOptions { opacity: Opacity(opacity_percent), scale: scale.map(u32::from), legend };
    overlay::write_png(&Scene::new(frame.clone(), look), png, output)
}

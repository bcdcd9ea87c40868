//! The `nalyze` command, and the parts of it that other programs can use.
//!
//! [`presets`] gives the encoder's presets and reads configuration files. [`report`] writes the
//! result of a check as text, JSON, RON, HTML or JUnit. [`render`] draws a picture with overlays,
//! and [`statistics`] counts its blocks. None of them needs the feature `gui`. Everything that
//! knows a bitstream is in [`nalyze_codec`].
//!
//! Only those four modules are a stable interface. The other public items serve the binary and its
//! tests.
//!
//! A module imports only from those on the lines below its own:
//!
//! ```text
//! cli
//! gui
//! compare  encoding  render  report  statistics  tables
//! chart  output  overlay
//! presets  source  video  wording
//! ```

#![deny(missing_docs)]
// The shared modules have parts that only the window uses. The default build finds what nothing
// uses.
#![cfg_attr(not(feature = "gui"), allow(dead_code, unused_imports))]

mod chart;
mod cli;
mod compare;
mod encoding;
#[cfg(feature = "gui")]
mod gui;
mod output;
mod overlay;
pub mod presets;
pub mod render;
pub mod report;
mod source;
pub mod statistics;
mod tables;
mod video;
mod wording;

pub use cli::run;
#[cfg(feature = "gui")]
pub use gui::Window;
pub use source::Source;

//! The body of the `nalyze` command. It promises no API: programs use `nalyze-codec`.
//!
//! A module imports only from those on the lines below its own:
//!
//! ```text
//! cli
//! gui
//! compare  encoding  report  statistics
//! chart  overlay  output
//! presets  source  video  wording
//! ```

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
mod presets;
mod report;
mod source;
mod statistics;
mod tables;
mod video;
mod wording;

pub use cli::run;
#[cfg(feature = "gui")]
pub use gui::Window;
pub use source::Source;

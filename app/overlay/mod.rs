//! Turns a block map into colours and shapes: one source for the window and for PNG export.
//!
//! An overlay has two parts. Its tint colours whole blocks and does not depend on the zoom. Its
//! marks are lines and numbers of constant weight, drawn where a block is large enough to hold
//! them.
//!
//! Each overlay is one file in `kinds/`. `kinds/mod.rs` says how to add one.

mod colours;
mod kinds;
mod marks;
mod png;
mod raster;
mod registry;
mod samples;
mod scene;
mod sheet;
mod symbol;

pub use kinds::prediction_type::PredictionType;
pub use kinds::qp::qp_span;
pub use marks::{Mark, Opacity, rect};
pub use png::{PngOptions, write_png};
pub use registry::{Overlay, Overlays};
pub use samples::{Plane, Stage, StageSamples};
pub use scene::{Look, Scene};
pub use sheet::{Legend, LegendEntry};

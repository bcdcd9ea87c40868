//! Tells what a stream holds, from its headers alone.
//!
//! [`Stream::info`](crate::Stream::info) gives its container, layers and profiles.
//! [`Stream::pictures`](crate::Stream::pictures) and
//! [`Stream::nal_units`](crate::Stream::nal_units) list its parts, and
//! [`Stream::trace`](crate::Stream::trace) gives each [`SyntaxElement`] of a NAL unit with its bit
//! position.
//!
//! ```no_run
//! use nalyze_codec::inspect::{ElementKind, NalType};
//! use nalyze_codec::{Progress, Stream};
//!
//! let stream = Stream::open("clip.265", &Progress::default())?;
//! for layer in stream.info().layers {
//!     println!("layer {} has {} pictures", layer.id, layer.pictures);
//! }
//! for sps in stream.nal_units().filter(|unit| unit.nal_type == NalType::SPS) {
//!     for element in stream.trace(sps.id)? {
//!         if let ElementKind::Value(value) = element.kind {
//!             println!("{} = {value}", element.name);
//!         }
//!     }
//! }
//! # Ok::<(), nalyze_codec::Error>(())
//! ```

pub use crate::analysis::elements::ElementId;
pub use crate::analysis::info::{
    LayerInfo, LayerRole, LayerSetInfo, NecessaryLayer, OutputLayerSetInfo, PictureInfo,
    ProfileInfo, StreamInfo,
};
pub use crate::analysis::units::NalInfo;
pub use crate::coder::trace::{ElementKind, SyntaxElement};
pub use crate::container::track::{ContainerInfo, ContainerKind, TrackInfo, TrackKind};
pub use crate::h265::index::Metadata;
pub use crate::h265::syntax::{NalType, SliceType};

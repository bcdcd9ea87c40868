//! A file an overlay.
//!
//! To add one, copy `inter_layer.rs`, which is the simplest, and add its line below. The file
//! registers an `OverlaySpec`, all of whose fields must be given. The button, the key, the value of
//! `--overlay` and the legend follow from that.

mod bits;
mod coding_blocks;
mod flatness;
mod inter_layer;
mod intra;
mod motion;
mod pcm;
mod prediction_blocks;
pub mod prediction_type;
pub mod qp;
mod sao;
mod slices;
mod transform_blocks;

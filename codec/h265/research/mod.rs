//! The slice data of the research profile, which docs/research-format.md specifies.
//!
//! A [`Macroblock`] holds what is coded for 16x16 samples. One description of its [`syntax`] reads
//! it, writes it and counts its bits, and one routine [`reconstruct`]s it, so encoder and decoder
//! cannot drift apart. Motion prediction and compensation, the reference samples of intra blocks
//! and deblocking are those of H.265.
//!
//! # The seam
//!
//! The profile replaces `slice_segment_data()` and nothing else; its SPS extension is in
//! `h265::syntax`. Two files import this module, and it exposes only what they use:
//!
//! - `decode/research.rs` has a [`ResearchSlice`] read each [`Macroblock`] from a [`SymbolReader`],
//!   with the released [`Tables`], and reconstruct it on a [`Surface`].
//! - `encode/research.rs` runs a [`MacroblockEncoder`] over each picture, with
//!   [`ResearchSliceSettings`], and gives [`train()`] the encodings that it learns from.
//!
//! [`settings`] has the switches, which are a part of the encoder's public configuration.

mod contexts;
mod describe;
mod encode;
mod levels;
mod macroblock;
mod modes;
mod pcm;
mod predict;
mod quantizer;
mod reconstruct;
mod scan;
pub(crate) mod settings;
mod slice;
mod symbols;
mod syntax;
mod tables;
#[cfg(test)]
mod tests;
mod train;
mod transform;

pub(crate) use encode::{MacroblockEncoder, ResearchSliceSettings};
pub(crate) use macroblock::{MACROBLOCK_SIZE, Macroblock};
pub(crate) use reconstruct::Surface;
pub(crate) use slice::ResearchSlice;
pub(crate) use symbols::SymbolReader;
pub(crate) use tables::Tables;
pub(crate) use train::{MacroblockObserver, train};

//! The picture coder of the research profile, which docs/research-format.md specifies.
//!
//! A [`Macroblock`] holds what is coded for 16x16 samples. One description of its [`syntax`] reads
//! it, writes it and prices it, and one routine [`reconstruct`]s it, so encoder and decoder cannot
//! part. Motion prediction and compensation, the neighbours of intra blocks and deblocking are
//! those of H.265.

mod contexts;
mod describe;
pub(crate) mod encode;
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
pub(crate) mod train;
mod transform;

pub(crate) use macroblock::Macroblock;
pub(crate) use reconstruct::Surface;
pub(crate) use slice::Slice;
pub(crate) use symbols::Reader;
pub(crate) use tables::Tables;

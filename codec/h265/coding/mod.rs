//! What a decoder shares with an encoder: contexts, scans, motion candidates, reconstruction and
//! the loop filters.

pub(crate) mod cabac;
pub(crate) mod contexts;
pub(crate) mod grid;
pub(crate) mod hash;
pub(crate) mod inter_layer;
pub(crate) mod intra_modes;
pub(crate) mod level_contexts;
pub(crate) mod motion;
pub(crate) mod planes;
pub(crate) mod quantization;
pub(crate) mod reconstruction;
pub(crate) mod scan;

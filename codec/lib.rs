//! The library of nalyze: the parser, the decoder, the encoder and the conformance tests of H.265,
//! and of VESA DSC.
//!
//! Each job has a module, with its types and an example:
//!
//! | Module | Job |
//! |---|---|
//! | [`check`] | Does a stream conform, and where does it break? |
//! | [`inspect`] | Its layers, pictures, NAL units and syntax elements |
//! | [`decode`] | Its pictures, and how each block is coded |
//! | [`buffers`] | The buffer tests, and the CPB and the DPB over time |
//! | [`rewrite`] | Extract a sub-bitstream, or repair the signalling |
//! | [`encode`] | Write an H.265 stream |
//! | [`research`] | Write a stream in nalyze's research profile |
//! | [`dsc`] | Write a VESA DSC picture, and see its rate buffers |
//! | [`video`] | Read, write and compare uncompressed pictures |
//! | [`parallel`] | Run independent jobs on several threads |
//!
//! Most jobs start at [`Stream`], which opens a file. A stream that breaks the standard gives a
//! [`Report`] with [`Finding`]s; an [`Error`] means that work cannot go on. The names of the first
//! eight modules can also be imported from the root, as this program does:
//!
//! ```no_run
#![doc = include_str!("examples/check.rs")]
//! ```

#![deny(missing_docs)]

// A module imports only from those on the lines below its own:
//
// ```text
// api
// analysis
// h265  dsc
// container  video
// coder  frame  search
// dsp
// picture  finding
// bits
// progress
// ids  ratio  error  parallel
// ```

// This comes first, as it defines macros for the rest.
#[macro_use]
mod coder;

mod analysis;
mod api;
mod bits;
mod container;
pub mod dsc;
mod dsp;
mod error;
mod finding;
mod frame;
mod h265;
mod ids;
pub mod parallel;
mod picture;
mod progress;
mod ratio;
mod search;
#[cfg(test)]
mod testing;
pub mod video;

pub use analysis::Stream;
pub use analysis::open::OpenOptions;
pub use api::{buffers, check, decode, encode, inspect, research, rewrite};
pub use error::{Error, Result};
pub use ids::{
    AccessUnitId, LayerId, LayerSetId, NalId, OlsId, PictureId, Poc, TemporalId, TrackId,
};
pub use progress::Progress;
pub use ratio::Ratio;

#[doc(no_inline)]
pub use self::{
    buffers::*, check::*, decode::*, dsc::*, encode::*, inspect::*, research::*, rewrite::*,
};

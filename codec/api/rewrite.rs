//! Writes an H.265 stream out again, without coding its pictures anew.
//!
//! [`Stream::extract`](crate::Stream::extract) writes a sub-bitstream of some layers and
//! sub-layers. [`Stream::repair`](crate::Stream::repair) corrects the level, the DPB sizes and the
//! HRD signalling, and checks the result. [`Stream::rewrite`](crate::Stream::rewrite) writes the
//! stream as it is, which turns the track of a container into a byte stream.
//!
//! ```no_run
//! use std::fs::File;
//!
//! use nalyze_codec::rewrite::{ExtractedLayers, RepairOptions};
//! use nalyze_codec::{OlsId, Progress, Stream, TemporalId};
//!
//! let progress = Progress::default();
//! let stream = Stream::open("layered.265", &progress)?;
//! let base_layer = ExtractedLayers::OutputLayerSet(OlsId(0));
//! stream.extract(base_layer, TemporalId::MAX, &mut File::create("base.265")?, &progress)?;
//!
//! let repaired = stream.repair(&RepairOptions::default(), &progress)?;
//! println!("{} changes; the result {}", repaired.changes.len(), repaired.report.verdict);
//! repaired.write(&mut File::create("repaired.265")?)?;
//! # Ok::<(), nalyze_codec::Error>(())
//! ```

pub use crate::analysis::write::{
    ChangedSet, DpbParameter, Extracted, ExtractedLayers, HrdSchedule, Repaired, Rewritten,
    StreamChange,
};
pub use crate::h265::repair::RepairOptions;

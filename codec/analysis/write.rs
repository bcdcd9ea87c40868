//! Writes a stream out again: as it is, as a sub-bitstream, or repaired.

use std::io::{self, Read, Write};
use std::sync::Arc;

use super::Stream;
use super::check::CheckOptions;
use super::h265::H265Stream;
use super::report::Report;
use crate::error::Result;
use crate::finding::Finding;
use crate::h265::index::Index;
use crate::h265::repair::change::sentences;
pub use crate::h265::repair::change::{ChangedSet, DpbParameter, HrdSchedule, StreamChange};
use crate::h265::repair::{self, RepairOptions, extraction};
use crate::h265::syntax::NalUnit;
use crate::ids::{LayerMask, LayerSetId, NalId, OlsId, TemporalId};
use crate::progress::Progress;

/// The layers of a sub-bitstream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExtractedLayers {
    /// The layers of the layer set that an output layer set rests on.
    OutputLayerSet(OlsId),
    /// The layers of a layer set of the VPS. Set 0 is the base layer.
    LayerSet(LayerSetId),
}

/// What [`Stream::rewrite`] did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rewritten {
    /// The NAL units that were written from their syntax.
    pub written: u64,
    /// Those that were copied, being too broken for their syntax to stand for their bytes.
    pub copied: u64,
}

/// What [`Stream::extract_detailed`] did, beyond leaving out NAL units.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Extracted {
    /// What was changed, in the order in which it was done.
    pub changes: Vec<StreamChange>,
    /// The first error that remains in the sub-bitstream, where the stream's headers had none.
    pub new_error: Option<Finding>,
}

/// A repaired stream, which lives in a temporary file until it is dropped.
#[derive(Debug)]
#[non_exhaustive]
pub struct Repaired {
    /// What was changed, a sentence each. With none, the stream is the input, byte for byte.
    pub changes: Vec<String>,
    /// The same changes as data, in the order in which they were made.
    pub change_details: Vec<StreamChange>,
    /// The full check of the result. Its errors are those that could not be repaired.
    pub report: Report,
    index: Arc<Index>,
}

impl Repaired {
    /// Writes the bytes that were checked.
    pub fn write(&self, output: &mut impl Write) -> Result<()> {
        copy_file(&self.index, output)
    }
}

impl Stream {
    /// Reads every NAL unit into its syntax elements and writes those. The bytes come out as they
    /// went in; from a container, they are the byte stream of its track.
    pub fn rewrite(&self, output: &mut impl Write) -> Result<Rewritten> {
        let index = &self.h265("has no NAL units to rewrite")?.index;
        index.input.source.copy(index.wrapping.junk_bytes(), output)?;

        let mut summary = Rewritten::default();
        for (nal, id) in index.nal_units.iter().zip((0..).map(NalId)) {
            let rbsp = index.rbsp(id)?;
            let parsed = NalUnit::read(&rbsp, nal.context());
            let is_sound = parsed.is_whole
                && parsed.violations.is_empty()
                && rbsp.forbidden_pattern_at.is_none();
            let bytes = if is_sound {
                summary.written += 1;
                parsed.unit.write(nal.context())
            } else {
                summary.copied += 1;
                index.bytes(id)?
            };

            // B.2: the start code is the leading zeros and a 1.
            write_zeros(nal.span.leading_zeros.into(), output)?;
            output.write_all(&[1])?;
            output.write_all(&bytes)?;
            write_zeros(nal.span.trailing_zeros().into(), output)?;
        }
        Ok(summary)
    }

    /// Writes the sub-bitstream of some layers, up to the sub-layer `max_tid` (clause 10, F.10).
    ///
    /// It gets the timing messages and the HRD parameters of its operation point. If the stream's
    /// headers have no error and those of the sub-bitstream would, it is repaired. The result says
    /// what was changed, and any new error that remains, a sentence each. Nothing is written if the
    /// stream has no such set, or no picture in it.
    pub fn extract(
        &self,
        layers: ExtractedLayers,
        max_tid: TemporalId,
        output: &mut impl Write,
        progress: &Progress,
    ) -> Result<Vec<String>> {
        let extracted = self.extract_detailed(layers, max_tid, output, progress)?;
        let mut told = sentences(&extracted.changes);
        if let Some(Finding { rule, message, .. }) = extracted.new_error {
            told.push(format!("The sub-bitstream does not conform: {rule}: {message}"));
        }
        Ok(told)
    }

    /// The same as [`Self::extract`], with the result as data.
    pub fn extract_detailed(
        &self,
        layers: ExtractedLayers,
        max_tid: TemporalId,
        output: &mut impl Write,
        progress: &Progress,
    ) -> Result<Extracted> {
        let stream = self.h265("has no layers or sub-layers to extract")?;
        let layers = layers_of(stream, layers)?;
        let input = stream.suite(progress)?;
        let edited = extraction::extract(input, layers, max_tid, progress)?;
        copy_file(&edited.rewritten.as_ref().unwrap_or(input).index, output)?;
        Ok(Extracted { changes: edited.changes, new_error: edited.new_error })
    }

    /// Repairs the level, the tier, the DPB sizes, the HRD parameters, the timing SEI and its
    /// order, where they are at fault. The pictures stay as they are. A fault that remains is in
    /// the result's report, and is no error of this call. The result is a byte stream, also where
    /// the input is a container.
    ///
    /// It fails if the result would have an error that this stream does not have.
    pub fn repair(&self, options: &RepairOptions, progress: &Progress) -> Result<Repaired> {
        let stream = self.h265(
            "cannot be repaired: its parameters steer the decoding of every group, so encode it \
             again",
        )?;
        let edited = repair::repair(stream.suite(progress)?, options, progress)?;

        // The result keeps the name and the external base layer.
        let mut result = stream.clone();
        if let Some(tests) = edited.rewritten {
            result.index = Arc::clone(&tests.index);
            result.suite = Arc::new(tests.into());
        }
        let index = Arc::clone(&result.index);
        let result = Self::new(self.name().to_owned(), Arc::new(result));

        let check = CheckOptions { threads: options.threads, ..CheckOptions::default() };
        let report = result.check(&check, progress)?;
        Ok(Repaired {
            changes: sentences(&edited.changes),
            change_details: edited.changes,
            report,
            index,
        })
    }
}

fn layers_of(stream: &H265Stream, layers: ExtractedLayers) -> Result<LayerMask> {
    match layers {
        ExtractedLayers::OutputLayerSet(id) => {
            let sets = stream.output_layer_sets();
            let missing = || super::no_such("output layer set", id, 0..sets.len());
            Ok(sets.get(id.index()).ok_or_else(missing)?.layers)
        }
        ExtractedLayers::LayerSet(id) => {
            let sets = stream.layer_sets();
            let missing = || super::no_such("layer set", id, 0..sets.len());
            sets.get(id.index()).copied().ok_or_else(missing)
        }
    }
}

fn write_zeros(count: u64, output: &mut impl Write) -> io::Result<u64> {
    io::copy(&mut io::repeat(0).take(count), output)
}

fn copy_file(index: &Index, output: &mut impl Write) -> Result<()> {
    let source = &index.input.source;
    source.copy(source.len(), output)
}

//! Writes a stream out again through the syntax writer, and names the layers of a sub-bitstream.

use std::io::Write;

use super::Stream;
use crate::error::Result;
use crate::h265::syntax::NalUnit;
use crate::ids::{LayerMask, LayerSetId, NalId, OlsId};

/// The layers of a sub-bitstream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExtractedLayers {
    /// The layers of the layer set that an output layer set rests on.
    OutputLayerSet(OlsId),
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

/// What stands around a NAL unit in the byte stream.
#[derive(Clone, Copy)]
struct Framing {
    /// The zeros before the start code's 1.
    leading_zeros: u64,
    trailing_zeros: u64,
}

impl Framing {
    fn write(self, unit: &[u8], output: &mut impl Write) -> Result<()> {
        let zeros = |count| std::io::Read::take(std::io::repeat(0), count);
        std::io::copy(&mut zeros(self.leading_zeros), output)?;
        output.write_all(&[1])?;
        output.write_all(unit)?;
        std::io::copy(&mut zeros(self.trailing_zeros), output)?;
        Ok(())
    }
}

impl Stream {
    /// Reads every NAL unit into its syntax elements and writes those. The bytes come out as they
    /// went in; from a container, they are the byte stream of its track.
    pub fn rewrite(&self, output: &mut impl Write) -> Result<Rewritten> {
        self.refuse_dsc("has no NAL units to rewrite")?;
        let index = &self.index;
        index.input.source.copy(index.wrapping.junk_bytes(), output)?;
        let mut summary = Rewritten::default();
        for (id, framing) in self.framings() {
            let rbsp = index.rbsp(id)?;
            let context = index.nal(id).context();
            let parsed = NalUnit::read(&rbsp, context);
            let is_sound = parsed.is_whole
                && parsed.violations.is_empty()
                && rbsp.forbidden_pattern_at.is_none();
            *if is_sound { &mut summary.written } else { &mut summary.copied } += 1;
            framing.write(
                &if is_sound { parsed.unit.write(context) } else { index.bytes(id)? },
                output,
            )?;
        }
        Ok(summary)
    }

    pub(crate) fn layers_of(&self, layers: ExtractedLayers) -> Result<LayerMask> {
        let (sets, number, name): (Vec<LayerMask>, _, _) = match layers {
            ExtractedLayers::OutputLayerSet(id) => (
                self.output_layer_sets().iter().map(|set| set.layers).collect(),
                id.index(),
                "output layer set",
            ),
            ExtractedLayers::LayerSet(id) => (self.layer_sets().to_vec(), id.index(), "layer set"),
        };
        sets.get(number).copied().ok_or_else(|| super::no_such(name, number, 0..sets.len()))
    }

    fn framings(&self) -> impl Iterator<Item = (NalId, Framing)> {
        self.index.nal_units.iter().zip(0..).map(|(nal, id)| {
            let leading_zeros = nal.span.leading_zeros.into();
            let trailing_zeros = nal.span.trailing_zeros().into();
            (NalId(id), Framing { leading_zeros, trailing_zeros })
        })
    }
}

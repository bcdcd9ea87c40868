//! The NAL units of the next version of a stream, and their framing in the byte stream.

use std::io::{self, Read, Write};

use crate::error::Result;
use crate::h265::index::Index;
use crate::h265::syntax::{Body, NalType};
use crate::ids::{LayerId, NalId};

const START_CODE: [u8; 4] = [0, 0, 0, 1];

/// A NAL unit of the next version.
pub(super) enum OutputNalUnit {
    Kept(NalId),
    Changed(NalId, Vec<u8>),
    Added(Vec<u8>),
}

impl OutputNalUnit {
    /// The bytes of its start code and of the zeros after it, which a constant rate may depend on.
    fn framing(&self, index: &Index, is_first: bool) -> u64 {
        let own = match self {
            Self::Kept(id) | Self::Changed(id, _) => {
                index.nal(*id).span.stream_size - index.nal(*id).span.size
            }
            Self::Added(_) => 4,
        };
        own.max(3 + u32::from(is_first)).into()
    }

    pub fn write(&self, index: &Index, is_first: bool, output: &mut impl Write) -> Result<()> {
        let framing = self.framing(index, is_first);
        output.write_all(&START_CODE[usize::from(framing < 4)..])?;
        match self {
            Self::Kept(id) => output.write_all(&index.bytes(*id)?)?,
            Self::Changed(_, bytes) | Self::Added(bytes) => output.write_all(bytes)?,
        }
        io::copy(&mut io::repeat(0).take(framing.saturating_sub(4)), output)?;
        Ok(())
    }

    /// The NAL unit `id`, with `edit` applied if it is a VPS or an SPS that can be read to its end.
    pub fn of_set(index: &Index, id: NalId, edit: impl FnOnce(LayerId, &mut Body)) -> Result<Self> {
        let nal = index.nal(id);
        if !matches!(nal.header.nal_unit_type, NalType::VPS | NalType::SPS) {
            return Ok(Self::Kept(id));
        }
        let parsed = index.read(id)?;
        let mut unit = parsed.unit.clone();
        if parsed.is_whole {
            edit(nal.header.nuh_layer_id, &mut unit.body);
        }
        Ok(if unit == parsed.unit {
            Self::Kept(id)
        } else {
            Self::Changed(id, unit.write(nal.context()))
        })
    }
}

/// The bits of an access unit in the byte stream.
pub(super) fn bits(index: &Index, pieces: &[OutputNalUnit]) -> u64 {
    let size = |piece: &OutputNalUnit| match piece {
        OutputNalUnit::Kept(id) => index.nal(*id).span.size.into(),
        OutputNalUnit::Changed(_, bytes) | OutputNalUnit::Added(bytes) => bytes.len() as u64,
    };
    8 * pieces
        .iter()
        .enumerate()
        .map(|(i, piece)| size(piece) + piece.framing(index, i == 0))
        .sum::<u64>()
}

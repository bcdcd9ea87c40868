//! The NAL units of the next version of a stream, and their framing in the byte stream.

use std::io::{self, Read, Write};

use crate::error::Result;
use crate::h265::index::Index;
use crate::h265::syntax::sei::SeiMessage;
use crate::h265::syntax::{Body, Context, NalHeader, NalType, NalUnit, ParameterSets};
use crate::ids::{AccessUnitId, LayerId, NalId};

/// The start code with its `zero_byte`, which the first NAL unit of an access unit needs (B.2).
const LONG_START_CODE: &[u8] = &[0, 0, 0, 1];
const SHORT_START_CODE: &[u8] = &[0, 0, 1];

/// A NAL unit of the next version.
pub(super) enum OutputNalUnit {
    Kept(NalId),
    /// Other bytes, in the framing of this NAL unit.
    Changed(NalId, Vec<u8>),
    Added(Vec<u8>),
}

impl OutputNalUnit {
    /// The NAL unit `id`, with `edit` applied if it is a VPS or an SPS that can be read to its end.
    pub fn edited(index: &Index, id: NalId, edit: impl FnOnce(LayerId, &mut Body)) -> Result<Self> {
        let nal = index.nal(id);
        if !matches!(nal.header.nal_unit_type, NalType::VPS | NalType::SPS) {
            return Ok(Self::Kept(id));
        }
        let parsed = index.read(id)?;
        if !parsed.is_whole {
            return Ok(Self::Kept(id));
        }
        let mut unit = parsed.unit.clone();
        edit(nal.header.nuh_layer_id, &mut unit.body);
        if unit == parsed.unit {
            return Ok(Self::Kept(id));
        }
        Ok(Self::Changed(id, unit.write(nal.context())))
    }

    /// A base-layer prefix SEI NAL unit with one message, whose syntax depends on `sets`.
    pub fn sei(
        index: &Index,
        access_unit: AccessUnitId,
        sets: &ParameterSets,
        message: SeiMessage,
    ) -> Self {
        let header = NalHeader {
            nal_unit_type: NalType::PREFIX_SEI,
            nuh_layer_id: LayerId::BASE,
            nuh_temporal_id_plus1: index.access_unit(access_unit).temporal_id.0 + 1,
        };
        let context = Context { vps: None, sets: Some(sets) };
        Self::Added(NalUnit { header, body: Body::Sei(vec![message]) }.write(context))
    }

    /// The SEI NAL unit `id` with only the messages `left` of `all` that it had, unless none is.
    pub fn reduced_sei(
        index: &Index,
        id: NalId,
        all: &[SeiMessage],
        left: Vec<SeiMessage>,
    ) -> Option<Self> {
        if left.is_empty() {
            return None;
        }
        if left == all {
            return Some(Self::Kept(id));
        }
        let nal = index.nal(id);
        let bytes = NalUnit { header: nal.header, body: Body::Sei(left) }.write(nal.context());
        Some(Self::Added(bytes))
    }

    /// The bytes of its start code and of the zeros after it, which a constant rate may depend on.
    fn framing_bytes(&self, index: &Index, is_first: bool) -> u64 {
        let own = match self {
            Self::Kept(id) | Self::Changed(id, _) => {
                let span = index.nal(*id).span;
                (span.stream_size - span.size).into()
            }
            Self::Added(_) => LONG_START_CODE.len() as u64,
        };
        let least = if is_first { LONG_START_CODE } else { SHORT_START_CODE };
        own.max(least.len() as u64)
    }

    pub fn write(&self, index: &Index, is_first: bool, output: &mut impl Write) -> Result<()> {
        let framing = self.framing_bytes(index, is_first);
        let is_long = framing >= LONG_START_CODE.len() as u64;
        let start_code = if is_long { LONG_START_CODE } else { SHORT_START_CODE };
        output.write_all(start_code)?;
        match self {
            Self::Kept(id) => output.write_all(&index.bytes(*id)?)?,
            Self::Changed(_, bytes) | Self::Added(bytes) => output.write_all(bytes)?,
        }
        let trailing_zeros = framing - start_code.len() as u64;
        io::copy(&mut io::repeat(0).take(trailing_zeros), output)?;
        Ok(())
    }
}

/// The bits of an access unit in the byte stream.
pub(super) fn access_unit_bits(index: &Index, nal_units: &[OutputNalUnit]) -> u64 {
    let mut total = 0;
    for (position, nal_unit) in nal_units.iter().enumerate() {
        total += nal_unit.framing_bytes(index, position == 0);
        total += match nal_unit {
            OutputNalUnit::Kept(id) => index.nal(*id).span.size.into(),
            OutputNalUnit::Changed(_, bytes) | OutputNalUnit::Added(bytes) => bytes.len() as u64,
        };
    }
    8 * total
}

/// The messages of a prefix SEI NAL unit, if it can be read to its end.
pub(super) fn prefix_messages(index: &Index, id: NalId) -> Result<Option<Vec<SeiMessage>>> {
    if index.nal(id).header.nal_unit_type != NalType::PREFIX_SEI {
        return Ok(None);
    }
    let parsed = index.read(id)?;
    match parsed.unit.body {
        Body::Sei(messages) if parsed.is_whole => Ok(Some(messages)),
        _ => Ok(None),
    }
}

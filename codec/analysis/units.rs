//! The NAL units of a stream, and their syntax.

use serde::Serialize;

use super::Stream;
use crate::coder::trace::SyntaxElement;
use crate::error::{Error, Result};
use crate::h265::syntax::NalType;
use crate::ids::{AccessUnitId, LayerId, NalId, PictureId, TemporalId};

/// One NAL unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct NalInfo {
    /// Its number, from 0 in file order.
    pub id: NalId,
    /// `nal_unit_type`
    pub nal_type: NalType,
    /// `nuh_layer_id`
    pub layer: LayerId,
    /// Its temporal sub-layer.
    pub temporal_id: TemporalId,
    /// The access unit that it belongs to.
    pub access_unit: AccessUnitId,
    /// For a slice segment or SEI, the picture that it belongs to.
    pub picture: Option<PictureId>,
    /// Where its header is in the file.
    pub byte_offset: u64,
    /// Its size, with emulation prevention bytes and without the start code.
    pub size_bytes: u64,
    /// Whether it is the picture parameter set of a DSC file, which is listed as a PPS NAL unit.
    #[serde(skip)]
    pub is_dsc: bool,
}

impl Stream {
    /// Every NAL unit, in file order.
    pub fn nal_units(&self) -> impl ExactSizeIterator<Item = NalInfo> {
        (0..self.codec.unit_count() as u32).map(|id| self.codec.unit(NalId(id)))
    }

    /// One NAL unit, if the stream has that many.
    pub fn nal_unit(&self, id: NalId) -> Option<NalInfo> {
        self.require_unit(id).ok()?;
        Some(self.codec.unit(id))
    }

    /// The bytes of a NAL unit without emulation prevention, in which
    /// [`SyntaxElement::bit_position`] counts.
    pub fn unescaped_bytes(&self, id: NalId) -> Result<Vec<u8>> {
        self.require_unit(id)?;
        self.codec.unescaped_bytes(id)
    }

    /// The header syntax of a NAL unit, as far as it can be read.
    pub fn trace(&self, id: NalId) -> Result<Vec<SyntaxElement>> {
        self.require_unit(id)?;
        self.codec.trace(id)
    }

    fn require_unit(&self, id: NalId) -> Result<()> {
        if id.index() >= self.codec.unit_count() {
            return Err(Error::NotFound(format!("there is no NAL unit {id}")));
        }
        Ok(())
    }
}

//! The NAL units of a stream, and their syntax.

use serde::Serialize;

use super::Stream;
use crate::bits::Rbsp;
use crate::coder::trace::SyntaxElement;
use crate::error::{Error, Result};
use crate::h265::index::Usage;
use crate::h265::syntax::{NalType, NalUnit};
use crate::ids::{AccessUnitId, LayerId, NalId, PictureId, TemporalId};

/// One NAL unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct NalInfo {
    pub id: NalId,
    pub nal_type: NalType,
    pub layer: LayerId,
    pub temporal_id: TemporalId,
    pub access_unit: AccessUnitId,
    /// For a slice segment or SEI, the picture that it belongs to.
    pub picture: Option<PictureId>,
    /// Where its header stands in the file.
    pub byte_offset: u64,
    /// With emulation prevention bytes, and without the start code.
    pub size_bytes: u64,
    /// Whether it is the picture parameter set of a DSC file, which stands as a PPS.
    #[serde(skip)]
    pub is_dsc: bool,
}

impl Stream {
    /// Every NAL unit, in file order.
    pub fn nal_units(&self) -> impl ExactSizeIterator<Item = NalInfo> {
        (0..self.unit_count() as u32).map(|id| self.describe(NalId(id)))
    }

    pub fn nal_unit(&self, id: NalId) -> Option<NalInfo> {
        (id.index() < self.unit_count()).then(|| self.describe(id))
    }

    pub(super) fn unit_count(&self) -> usize {
        self.index.nal_units.len() + usize::from(self.is_dsc())
    }

    fn describe(&self, id: NalId) -> NalInfo {
        if let Some(file) = &self.dsc {
            return super::dsc::unit(file);
        }
        let nal = self.index.nal(id);
        NalInfo {
            id,
            nal_type: nal.header.nal_unit_type,
            layer: nal.header.nuh_layer_id,
            temporal_id: nal.header.temporal_id(),
            access_unit: self.index.access_unit_of(id),
            picture: nal.picture(),
            byte_offset: nal.span.offset,
            size_bytes: nal.span.size.into(),
            is_dsc: false,
        }
    }

    /// The NAL unit that holds the first slice segment of a picture. For DSC it is the parameter
    /// set.
    pub fn first_segment(&self, id: PictureId) -> Option<NalId> {
        let of_dsc = self.picture(id).filter(|_| self.is_dsc()).map(|_| NalId(0));
        self.index.pictures.get(id.index()).map(|picture| picture.first_segment).or(of_dsc)
    }

    /// `SliceQpY` of a picture's first slice, if its header can be read.
    pub fn slice_qp(&self, id: PictureId) -> Result<Option<i32>> {
        let Some(picture) = self.index.pictures.get(id.index()) else { return Ok(None) };
        Ok(self
            .index
            .segment_header(picture.first_segment)?
            .map(|header| header.slice.qp(&picture.active.sets.pps)))
    }

    /// The pictures that a picture may be predicted from, in its own layer and in others.
    pub fn references(&self, id: PictureId) -> impl Iterator<Item = PictureId> {
        let all = self
            .index
            .pictures
            .get(id.index())
            .into_iter()
            .flat_map(|picture| picture.references.iter());
        all.filter(|it| it.usage == Usage::Current)
            .filter_map(|it| it.picture)
            .filter(move |&other| other != id)
    }

    /// The bytes of a NAL unit without emulation prevention, in which
    /// [`SyntaxElement::bit_position`] counts.
    pub fn unescaped_bytes(&self, id: NalId) -> Result<Vec<u8>> {
        match &self.dsc {
            Some(file) if id == NalId(0) => Ok(file.pps_bytes().to_vec()),
            _ => Ok(self.rbsp(id)?.bytes),
        }
    }

    /// The header syntax of a NAL unit, as far as it can be read.
    pub fn trace(&self, id: NalId) -> Result<Vec<SyntaxElement>> {
        if let (Some(file), NalId(0)) = (&self.dsc, id) {
            return Ok(file.trace.clone());
        }
        Ok(NalUnit::trace(&self.rbsp(id)?, self.index.nal(id).context()).trace)
    }

    fn rbsp(&self, id: NalId) -> Result<Rbsp> {
        self.nal_unit(id).ok_or_else(|| Error::NotFound(format!("there is no NAL unit {id}")))?;
        self.index.rbsp(id)
    }
}

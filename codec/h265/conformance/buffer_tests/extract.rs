//! Step 2: the sub-bitstream of a test, as what it keeps of each access unit.

use super::bind::timing_sei::TimingSei;
use super::results::{HrdKind, Operation, TestKind};
use super::select::SelectedTest;
use crate::bits::{RowRange, Table, row};
use crate::error::Result;
use crate::finding::Place;
use crate::h265::index::{Active, Index, NalEntry, Subset};
use crate::h265::syntax::{NalHeader, NalType};
use crate::ids::{AccessUnitId, LayerId, LayerMask, NalId, PictureId};

/// `nuh_layer_id` has six bits.
pub(super) const LAYER_IDS: usize = 64;

/// `BitstreamToDecode`, or a partition of it. It holds sizes, and no data.
#[derive(Debug, Default)]
pub(crate) struct SubBitstream {
    pub access_units: Table<ExtractedAccessUnit>,
    /// Each with the bytes of its layer's NAL units, without start codes.
    pub pictures: Table<(PictureId, u64)>,
    /// Each with the bits that it adds.
    pub nal_units: Table<(NalId, u64)>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ExtractedAccessUnit {
    pub id: AccessUnitId,
    /// The bits that fill the buffer.
    pub bits: u64,
    /// Its first counted VCL NAL unit, at which findings point. Without one, that of another
    /// partition.
    first_vcl: NalId,
    /// The counted pictures that the test decodes.
    pub pictures: RowRange,
    /// The picture whose parameter sets apply to the test.
    pub activating: PictureId,
    /// Whether an end of bitstream precedes it.
    pub starts_bitstream: bool,
    /// For operation by decoding unit only, its NAL units.
    pub nal_units: RowRange,
}

row!(ExtractedAccessUnit {
    id,
    bits,
    first_vcl,
    pictures,
    activating,
    starts_bitstream,
    nal_units
});

impl SubBitstream {
    /// The access units that have a picture in the counted layers of a test, and those where its
    /// partition has only a buffering period, from which the later removal delays count.
    pub(super) fn extract(index: &Index, sei: &TimingSei, test: &SelectedTest) -> Result<Self> {
        // The entire bitstream also has the layers whose headers could not be read.
        let is_entire = test.id.kind == TestKind::BaseLayer;
        let layers = if is_entire { LayerMask::ALL } else { test.layers };
        let counted = if is_entire { LayerMask::ALL } else { test.counted_layers };
        let subset = Subset::new(index, layers, test.id.max_tid);
        let point = test.operation_point();

        let mut extracted = Self::default();
        let mut activating = None;
        let mut starts_bitstream = false;
        for (access_unit, id) in index.access_units.iter().zip((0..).map(AccessUnitId)) {
            if let Some(lowest) = access_unit.pictures().next()
                && (!is_entire || index.picture(lowest).layer() == LayerId::BASE)
            {
                activating = Some(lowest);
            }

            let mut bits = 0;
            let mut layer_bytes = [0; LAYER_IDS];
            let mut nal_units = Vec::new();
            let mut first_vcl = None;
            let mut ends_bitstream = false;
            for nal_id in access_unit.nal_units() {
                let nal = index.nal(nal_id);
                let header = nal.header;
                ends_bitstream |= header.nal_unit_type == NalType::EOB;
                if !counted.contains(header.nuh_layer_id) || !subset.keeps(index, nal_id)? {
                    continue;
                }
                if first_vcl.is_none() && header.nal_unit_type.is_slice() {
                    first_vcl = Some(nal_id);
                }
                layer_bytes[header.nuh_layer_id.index()] += u64::from(nal.span.size);
                let nal_bits = counted_bits(nal, test.id.hrd);
                bits += nal_bits;
                if test.id.operation == Operation::DecodingUnits {
                    nal_units.push((nal_id, nal_bits));
                }
            }

            let first_vcl =
                first_vcl.or_else(|| slice_beside_period(index, sei, test, &subset, id));
            if let Some((first_vcl, activating)) = first_vcl.zip(activating) {
                let pictures = access_unit
                    .pictures()
                    .map(|id| (id, index.picture(id)))
                    .filter(|(_, picture)| counted.contains(picture.layer()))
                    .filter(|(_, picture)| point.decodes(picture))
                    .map(|(id, picture)| (id, layer_bytes[picture.layer().index()]));
                extracted.access_units.push(ExtractedAccessUnit {
                    id,
                    bits,
                    first_vcl,
                    pictures: extracted.pictures.append(pictures),
                    activating,
                    starts_bitstream,
                    nal_units: extracted.nal_units.append(nal_units),
                });
                starts_bitstream = false;
            }
            starts_bitstream |= ends_bitstream;
        }
        Ok(extracted)
    }
}

/// The VCL HRD counts at the Type I conformance point of Figure C.1: VCL and filler data NAL units.
/// The NAL HRD counts at the Type II point: every byte of the byte stream.
fn counted_bits(nal: &NalEntry, hrd: Option<HrdKind>) -> u64 {
    let kind = nal.header.nal_unit_type;
    let bytes = match hrd {
        Some(HrdKind::Vcl) if kind.is_vcl() || kind == NalType::FD => nal.span.size,
        Some(HrdKind::Vcl) => 0,
        _ => nal.span.stream_size,
    };
    8 * u64::from(bytes)
}

/// A slice of another partition, if the test's own partition has a buffering period here.
fn slice_beside_period(
    index: &Index,
    sei: &TimingSei,
    test: &SelectedTest,
    subset: &Subset,
    id: AccessUnitId,
) -> Option<NalId> {
    test.id.partition?;
    let mut pictures = index.access_unit(id).pictures().map(|id| index.picture(id));
    let other = pictures.find(|picture| subset.spans(index.nal(picture.first_segment)))?;
    let scope = test.bind(&other.active.sets)?.scope;
    sei.get(scope, id).buffering_period.map(|_| other.first_segment)
}

impl ExtractedAccessUnit {
    pub fn place(&self, index: &Index) -> Place {
        index.place(self.first_vcl)
    }

    pub fn header(&self, index: &Index) -> NalHeader {
        index.nal(self.first_vcl).header
    }

    /// Whether the base layer has an IRAP picture in its access unit, which then needs a buffering
    /// period.
    pub fn is_irap(&self, index: &Index) -> bool {
        let Some(lowest) = index.access_unit(self.id).pictures().next() else { return false };
        let picture = index.picture(lowest);
        picture.layer() == LayerId::BASE && picture.nal_type().is_irap()
    }

    pub fn active<'a>(&self, index: &'a Index) -> &'a Active {
        &index.picture(self.activating).active
    }
}

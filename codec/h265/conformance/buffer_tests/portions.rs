//! What a test keeps of each access unit.

use super::binding::Test;
use super::timing_sei::TimingSei;
use crate::bits::{Rows, Table, row};
use crate::error::Result;
use crate::finding::Place;
use crate::h265::conformance::buffer_tests::results::{HrdKind, Operation, TestKind};
use crate::h265::index::{Active, Index, Subset};
use crate::h265::syntax::{NalHeader, NalType};
use crate::ids::{AccessUnitId, LayerId, LayerMask, NalId, PictureId};

#[derive(Debug, Default)]
pub(crate) struct Portions {
    pub all: Table<Portion>,
    /// Each with the bytes of its layer's NAL units, without start codes.
    pub pictures: Table<(PictureId, u64)>,
    /// Each with the bits that it adds.
    pub nal_units: Table<(NalId, u64)>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Portion {
    pub id: AccessUnitId,
    /// The bits that fill the buffer.
    pub bits: u64,
    /// Its first counted VCL NAL unit, at which findings point. Without one, that of another
    /// partition.
    first_vcl: NalId,
    /// The counted pictures that the test decodes.
    pub pictures: Rows,
    /// The picture whose parameter sets hold for the test.
    pub activating: PictureId,
    /// Whether an end of bitstream precedes it.
    pub starts_bitstream: bool,
    /// For operation by decoding unit only, its NAL units.
    pub nal_units: Rows,
}

row!(Portion { id, bits, first_vcl, pictures, activating, starts_bitstream, nal_units });

/// The access units that have a picture in the counted layers of a test, and those where its
/// partition has only a buffering period, from which the later removal delays count.
pub(super) fn portions(index: &Index, sei: &TimingSei, test: &Test) -> Result<Portions> {
    let is_entire = test.id.kind == TestKind::BaseLayer;
    // The entire bitstream also has the layers whose headers could not be read.
    let (layers, counted) =
        if is_entire { (LayerMask::ALL, LayerMask::ALL) } else { (test.layers, test.counted) };
    let subset = Subset::new(index, layers, test.id.max_tid);
    let point = test.point();
    let mut kept = Portions::default();
    let mut active = None;
    let mut starts_bitstream = false;
    for (unit, id) in index.access_units.iter().zip((0..).map(AccessUnitId)) {
        active = unit
            .pictures()
            .next()
            .filter(|&id| !is_entire || index.picture(id).layer() == LayerId::BASE)
            .or(active);
        let mut bits = 0;
        let mut layer_bytes = [0; 64];
        let mut nal_units = Vec::new();
        let mut first_vcl = None;
        let mut ends_bitstream = false;
        for nal_id in unit.nal_units() {
            let nal = index.nal(nal_id);
            let header = index.nal(nal_id).header;
            let kind = header.nal_unit_type;
            ends_bitstream |= kind == NalType::EOB;
            if !counted.contains(header.nuh_layer_id) || !subset.keeps(index, nal_id)? {
                continue;
            }
            first_vcl = first_vcl.or(kind.is_slice().then_some(nal_id));
            layer_bytes[header.nuh_layer_id.index()] += u64::from(nal.span.size);
            let own_bits = 8 * u64::from(match test.id.hrd {
                Some(HrdKind::Vcl) if kind.is_vcl() || kind == NalType::FD => nal.span.size,
                Some(HrdKind::Vcl) => 0,
                _ => nal.span.stream_size,
            });
            bits += own_bits;
            nal_units.extend(
                (test.id.operation == Operation::DecodingUnits).then_some((nal_id, own_bits)),
            );
        }
        let beside_period = || {
            let mut pictures = unit.pictures().map(|id| index.picture(id));
            let other = pictures.find(|it| {
                test.id.partition.is_some() && subset.spans(index.nal(it.first_segment))
            })?;
            sei.get(test.bind(&other.active.sets)?.scope, id).period.map(|_| other.first_segment)
        };
        if let (Some(first_vcl), Some(activating)) = (first_vcl.or_else(beside_period), active) {
            let decoded = unit.pictures().map(|id| (id, index.picture(id)));
            let decoded = decoded
                .filter(|(_, picture)| counted.contains(picture.layer()) && point.holds(picture));
            let pictures = kept
                .pictures
                .append(decoded.map(|(id, picture)| (id, layer_bytes[picture.layer().index()])));
            let nal_units = kept.nal_units.append(nal_units);
            kept.all.push(Portion {
                id,
                bits,
                first_vcl,
                pictures,
                activating,
                starts_bitstream,
                nal_units,
            });
            starts_bitstream = false;
        }
        starts_bitstream |= ends_bitstream;
    }
    Ok(kept)
}

impl Portion {
    pub fn place(&self, index: &Index) -> Place {
        index.place(self.first_vcl)
    }

    pub fn header(&self, index: &Index) -> NalHeader {
        index.nal(self.first_vcl).header
    }

    /// Whether the base layer has an IRAP picture in its access unit, which then needs a buffering
    /// period.
    pub fn is_irap(&self, index: &Index) -> bool {
        let lowest = index.access_unit(self.id).pictures().next().map(|id| index.picture(id));
        lowest
            .is_some_and(|picture| picture.layer() == LayerId::BASE && picture.nal_type().is_irap())
    }

    pub fn active<'a>(&self, index: &'a Index) -> &'a Active {
        &index.picture(self.activating).active
    }
}

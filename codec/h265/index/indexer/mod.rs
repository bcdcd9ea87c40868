//! The index pass: one read through the file, and then one through its SEI.
//!
//! The container hands each NAL unit to [`receiver`], which gives it to the [`Indexer`]. Slice
//! segments go on to [`segments`] and [`pictures`].

mod file;
mod nal_limit;
mod pictures;
mod receiver;
mod record;
mod segments;
mod sei;
mod slice_agreement;
pub(crate) mod splices;
pub(crate) mod undersized;

use std::collections::{BTreeMap, BTreeSet};

use super::activation::Activator;
use super::decoding_state::DecodingState;
use super::references::ReferencePatterns;
use super::violations::{report_forbidden_pattern, report_violations};
use super::{AccessUnit, Index, Metadata, NalDependency, NalEntry, Picture};
use crate::bits::Rbsp;
use crate::container::{Input, NalSpan, Wrapping};
use crate::error::Result;
use crate::finding::rule::rule;
use crate::finding::{Findings, Place};
use crate::h265::syntax::{NalHeader, NalType, NalUnit, VpsId};
use crate::ids::{AccessUnitId, LayerId, LayerMask, NalId, PictureId};

const NAL_HEADER_BYTES: usize = 2;
/// The type given to a NAL unit that is too short for its header. Nothing acts on it.
const UNSPECIFIED_TYPE: NalType = NalType(63);

/// An [`Index`] in the making. The fields at the top become those of the index.
#[derive(Default)]
struct Indexer {
    nal_units: Vec<NalEntry>,
    access_units: Vec<AccessUnit>,
    pictures: Vec<Picture>,
    findings: Findings,
    undecodable: BTreeMap<LayerId, String>,
    unparsed_nal_units: u64,
    unread: Option<&'static str>,
    metadata: BTreeSet<Metadata>,

    activator: Activator,
    decoding: DecodingState,
    reference_patterns: ReferencePatterns,
    /// The picture that the next slice segment may continue.
    open_picture: Option<segments::OpenPicture>,
    /// The layer of the latest slice segment, readable or not.
    segment_layer: Option<LayerId>,
    /// The latest picture of each layer.
    latest_pictures: BTreeMap<LayerId, PictureId>,
    /// The layers that have lost a first slice segment to a reported fault since their last IRAP
    /// picture. That explains the pictures that they miss.
    damaged_layers: LayerMask,
    /// The first NAL unit since the last slice that would begin an access unit, should the next
    /// slice be in a new one.
    boundary: Option<NalId>,
    /// Whether a delimiter or an end of sequence has come since the last slice.
    boundary_is_certain: bool,
}

/// The lists of the index are most of the memory that a check takes, so they grow by an eighth when
/// they are full, and do not double.
fn push_sparingly<T>(list: &mut Vec<T>, item: T) {
    if list.len() == list.capacity() {
        list.reserve_exact(list.len() / 8 + 16);
    }
    list.push(item);
}

/// The sentence that says why pictures of a layer cannot be decoded.
fn undecodable_sentence(layer: LayerId, reason: &str) -> String {
    let mut reason = reason.trim_end_matches('.').to_owned();
    reason[..1].make_ascii_lowercase();
    format!("Layer {layer} has pictures that cannot be decoded: {reason}.")
}

/// A NAL unit, of which the container has read only the first bytes.
#[derive(Clone, Copy)]
struct IncomingNal<'a> {
    input: &'a Input,
    span: NalSpan,
    head: &'a [u8],
}

impl IncomingNal<'_> {
    fn head_rbsp(self) -> Rbsp {
        Rbsp::unescape(self.head)
    }

    fn whole_rbsp(self) -> Result<Rbsp> {
        if self.head.len() < self.span.size as usize {
            Ok(Rbsp::unescape(&self.input.read(self.span, usize::MAX)?))
        } else {
            Ok(self.head_rbsp())
        }
    }
}

impl Indexer {
    fn newest(&self) -> NalId {
        NalId(self.nal_units.len() as u32 - 1)
    }

    fn newest_entry(&mut self) -> &mut NalEntry {
        let id = self.newest();
        &mut self.nal_units[id.index()]
    }

    /// The place of the newest NAL unit. Its access unit and picture are filled in once all are
    /// known.
    fn place(&self) -> Place {
        let id = self.newest();
        let nal = &self.nal_units[id.index()];
        Place {
            layer: Some(nal.header.nuh_layer_id),
            nal_unit: Some(id),
            byte_offset: Some(nal.span.offset),
            ..Place::default()
        }
    }

    fn current_access_unit(&self) -> AccessUnitId {
        AccessUnitId(self.access_units.len().saturating_sub(1) as u32)
    }

    fn mark_undecodable(&mut self, layer: LayerId, reason: &str) {
        self.undecodable.entry(layer).or_insert_with(|| undecodable_sentence(layer, reason));
    }

    fn add(&mut self, nal: IncomingNal) -> Result<()> {
        let mut header = NalHeader::read(nal.head);
        if nal.head.len() < NAL_HEADER_BYTES {
            header.nal_unit_type = UNSPECIFIED_TYPE;
        }
        let entry = NalEntry {
            span: nal.span,
            header,
            picture: None,
            is_damaged: false,
            depends_on: NalDependency::None,
        };
        push_sparingly(&mut self.nal_units, entry);

        if header.has_reserved_layer() {
            Ok(())
        } else if header.nal_unit_type.is_slice() {
            self.add_segment(header, nal)
        } else {
            self.add_other(header, nal)
        }
    }

    /// Takes a NAL unit that is no slice segment.
    fn add_other(&mut self, header: NalHeader, nal: IncomingNal) -> Result<()> {
        let kind = header.nal_unit_type;
        let layer = header.nuh_layer_id;
        let has_dolby_vision = self.metadata.contains(&Metadata::DolbyVision);
        if let Some(metadata) = Metadata::of_unit(header, nal.head, has_dolby_vision) {
            self.metadata.insert(metadata);
        }

        if kind.is_prefix() && self.boundary.is_none() {
            self.boundary = Some(self.newest());
        }
        self.boundary_is_certain |= matches!(kind, NalType::AUD | NalType::EOS | NalType::EOB);
        if kind == NalType::EOS && layer != LayerId::BASE {
            self.decoding.end_sequence(LayerMask::from_iter([layer]));
        } else if matches!(kind, NalType::EOS | NalType::EOB) {
            self.decoding.end_sequence(LayerMask::ALL);
        }

        // SEI is read at the end, when its parameter sets are known.
        if kind.is_sei() { Ok(()) } else { self.parse_other(header, nal) }
    }

    fn parse_other(&mut self, header: NalHeader, nal: IncomingNal) -> Result<()> {
        let kind = header.nal_unit_type;
        let rbsp = match kind {
            NalType::VPS | NalType::SPS | NalType::PPS | NalType::AUD | NalType::FD => {
                nal.whole_rbsp()?
            }
            _ => nal.head_rbsp(),
        };

        // The syntax of an SPS above the base layer depends on the VPS, whose id is in the first
        // four bits.
        if kind == NalType::SPS
            && header.nuh_layer_id != LayerId::BASE
            && let Some(first_byte) = rbsp.bytes.get(NAL_HEADER_BYTES)
            && let Some(vps) = self.activator.store.vps.get(&VpsId(first_byte >> 4))
        {
            self.newest_entry().depends_on = NalDependency::Vps(vps.set.clone());
        }

        let parsed = NalUnit::read(&rbsp, self.newest_entry().context());
        let place = self.place();
        report_violations(&mut self.findings, place, &rbsp, &parsed.violations);
        report_forbidden_pattern(&mut self.findings, place, &rbsp);
        self.unparsed_nal_units += u64::from(!parsed.is_whole);
        self.activator.store.receive(self.newest(), header, parsed.unit.body, parsed.is_whole);
        Ok(())
    }

    /// Begins an access unit for the newest NAL unit, a slice segment.
    fn start_access_unit(&mut self, header: NalHeader) {
        let boundary = self.boundary.unwrap_or(self.newest());
        let mut first_nal = 0;
        if let Some(previous) = self.access_units.last_mut() {
            first_nal = boundary.0;
            previous.nal_units.end = first_nal;
        }
        let first_picture = self.pictures.len() as u32;
        let unit = AccessUnit {
            nal_units: first_nal..first_nal,
            pictures: first_picture..first_picture,
            temporal_id: header.temporal_id(),
        };
        push_sparingly(&mut self.access_units, unit);
    }

    /// Leaves out the access unit that was begun last, and is not known to be whole.
    fn drop_last_access_unit(&mut self) {
        let Some(last) = self.access_units.pop() else { return };
        self.nal_units.truncate(last.nal_units.start as usize);
        self.pictures.truncate(last.pictures.start as usize);
        self.unread = Some("Only the start of the file was read.");
    }

    fn finish(mut self, input: Input, wrapping: Wrapping, is_partial: bool) -> Index {
        if is_partial {
            self.drop_last_access_unit();
        }
        check_has_picture(&mut self);
        if let Some(last) = self.access_units.last_mut() {
            last.nal_units.end = self.nal_units.len() as u32;
        }
        self.nal_units.shrink_to_fit();
        self.access_units.shrink_to_fit();
        self.pictures.shrink_to_fit();

        let last_nal = self.newest();
        let container_rate = match &wrapping {
            Wrapping::Container(container) => container.frame_rate,
            _ => None,
        };
        let index = Index {
            input,
            wrapping,
            container_rate,
            nal_units: self.nal_units,
            access_units: self.access_units,
            pictures: self.pictures,
            findings: Findings::default(),
            undecodable: self.undecodable,
            unparsed_nal_units: self.unparsed_nal_units,
            unread: self.unread,
            is_partial,
            metadata: self.metadata,
        };

        // A fault of the container stands before a NAL unit, which may never have come.
        let mut findings = self.findings;
        findings.complete_places(|nal| index.place(nal.min(last_nal)));
        Index { findings, ..index }
    }
}

rule!(ORDER_NO_PICTURE {
    id: "order.no-picture",
    family: Order,
    severity: Error,
    clause: "7.4.2.4",
    title: "A stream holds at least one picture",
    impact: "There is nothing to show.",
});

/// A stream without a slice gets one access unit all the same, to hold its NAL units.
fn check_has_picture(indexer: &mut Indexer) {
    if indexer.access_units.is_empty() {
        indexer.findings.report(ORDER_NO_PICTURE, indexer.place(), "The stream has no slice.");
        indexer.start_access_unit(NalHeader::default());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(parameter_sets_alone_are_no_stream, {
        in_bytes(ORDER_NO_PICTURE, PLAIN, [4, 3], |units, count| units.truncate(count));
    });
}

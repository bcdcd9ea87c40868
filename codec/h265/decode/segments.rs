//! Runs the slice segments of a picture in turn, conceals what they leave out, and reports what is
//! wrong with them.

use super::research;
use super::slice::{self, Fault, Slice};
use super::target::Target;
use crate::bits::Rbsp;
use crate::container::samples::CONTAINER_TRUNCATED;
use crate::error::Result;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::finding::{Findings, Place};
use crate::h265::coding::motion::{ListEntry, MotionContext};
use crate::h265::coding::planes::StoredPicture;
use crate::h265::coding::quantization::ScalingMatrices;
use crate::h265::decode::picture::REFERENCE_UNUSABLE;
use crate::h265::decode::slice::SLICE_DATA_TERMINATION;
use crate::h265::index::{Active, Index, Picture, Reference, Usage, report_forbidden_pattern};
use crate::h265::syntax::slice::ReferenceSlot;
use crate::h265::syntax::{Body, NalUnit, SegmentHeader};
use crate::ids::PictureId;
use crate::picture::{BitUse, BlockMap, ReferenceKind};

pub(super) struct Segment<'a> {
    place: Place,
    active: &'a Active,
    header: Box<SegmentHeader>,
    data: Vec<u8>,
    rbsp: Rbsp,
    /// The colour plane that it codes, if they are separate.
    pub plane: usize,
}

rule!(SLICE_DATA_ENTRY_POINT {
    id: "slice-data.entry-point",
    family: SliceData,
    severity: Error,
    clause: "7.4.7.1",
    title: "The entry points of a slice segment are where its tiles and wavefront rows start",
    impact: "A player that decodes tiles or rows in parallel shows garbage; others do not \
        notice.",
});

impl<'a> Segment<'a> {
    /// The segments of a picture, in the order of the stream.
    pub fn read_all(index: &'a Index, id: PictureId, findings: &mut Findings) -> Result<Vec<Self>> {
        let mut segments: Vec<Self> = Vec::new();
        for id in index.segments(id) {
            let nal = index.nal(id);
            let rbsp = index.rbsp(id)?;
            let place = index.place(id);
            report_forbidden_pattern(findings, place, &rbsp);
            let parsed = NalUnit::read(&rbsp, nal.context());
            if let (Body::Slice { header, data }, Some(active), true) =
                (parsed.unit.body, nal.active(), parsed.is_whole)
            {
                let inherited = segments
                    .last()
                    .filter(|_| header.dependent_slice_segment_flag)
                    .map(|last| last.plane);
                segments.push(Self {
                    place,
                    active,
                    plane: inherited.unwrap_or(header.slice.colour_plane_id),
                    header,
                    data,
                    rbsp,
                });
            }
        }
        Ok(segments)
    }

    /// Where a byte of the slice data stands in the NAL unit as it is in the file.
    fn escaped(&self, byte: usize) -> usize {
        self.rbsp.escaped_position(self.rbsp.bytes.len() - self.data.len() + byte)
    }

    /// Charges what lies outside its slice data.
    fn charge_wrapping(&self, map: &mut BlockMap) {
        let length = self.rbsp.bytes.len();
        let header = self.rbsp.bytes.len() - self.data.len();
        map.bits.add(BitUse::Headers, 8 * header);
        map.bits.add(BitUse::Framing, 8 * (self.rbsp.escaped_position(length) - length));
    }

    fn report(&self, findings: &mut Findings, fault: Fault) {
        findings.report(fault.rule, self.place.shifted(self.escaped(fault.byte)), fault.message);
    }

    /// An offset counts emulation prevention bytes. One just before a substream's first byte may go
    /// to either side.
    fn check_entry_points(&self, findings: &mut Findings, substreams: &[usize]) {
        let signalled = &self.header.entry_point_offset_minus1;
        if signalled.len() != substreams.len() {
            let message = format!(
                "A slice segment signals {} entry points, and has {}.",
                signalled.len(),
                substreams.len()
            );
            return findings.report(SLICE_DATA_ENTRY_POINT, self.place, message);
        }
        let mut position = self.escaped(0);
        for (i, (&offset_minus1, &start)) in signalled.iter().zip(substreams).enumerate() {
            position += offset_minus1 as usize + 1;
            if !(self.escaped(start - 1) + 1..=self.escaped(start)).contains(&position) {
                let actual = self.escaped(start);
                let message = format!(
                    "Entry point {i} is byte {position} of the NAL unit, but its data starts at byte {actual}."
                );
                return findings.report(
                    SLICE_DATA_ENTRY_POINT,
                    self.place.shifted(actual),
                    message,
                );
            }
        }
    }
}

/// What the segments of one colour plane, or of all three together, are decoded with.
pub(super) struct SegmentRunner<'a> {
    pub picture: &'a Picture,
    pub place: Place,
    /// The pictures that it may be predicted from, by slot.
    pub references: &'a [StoredPicture],
    pub findings: &'a mut Findings,
    pub is_damaged: bool,
}

rule!(SLICE_DATA_COVERAGE {
    id: "slice-data.coverage",
    family: SliceData,
    severity: Error,
    clause: "6.3.1",
    title: "The slice segments of a picture cover each of its CTBs once, in order",
    impact: "A player shows a hole or stale blocks, and the damage spreads.",
});

rule!(SLICE_DATA_EXCESS_DATA {
    id: "slice-data.excess-data",
    family: SliceData,
    severity: Error,
    clause: "7.3.2",
    title: "Only cabac_zero_words follow the trailing bits of a slice segment",
    impact: "Most often the slice is damaged; if the bytes are only padding, players do not \
        notice.",
});

impl<'a> SegmentRunner<'a> {
    pub fn run(&mut self, segments: &[&Segment], target: &mut Target) {
        let active = target.active;
        let total = target.active.sets.sps.size_in_ctbs();
        let start_of =
            |segment: &Segment| active.tiles.coding_order(segment.header.slice_segment_address);
        let matrices = ScalingMatrices::new(&active.sets.sps, &active.sets.pps);
        let mut slice = None;
        // Whether the CTBs that are missing next have been accounted for by a finding already.
        let mut is_explained = false;
        for (i, segment) in segments.iter().enumerate() {
            let start = start_of(segment);
            if start < target.next {
                let message = format!(
                    "A slice segment starts at CTB {start}, which an earlier one has passed."
                );
                self.findings.report(SLICE_DATA_COVERAGE, segment.place, message);
                continue;
            }
            self.fill_gap(target, start, segment.place, is_explained);
            if !segment.header.dependent_slice_segment_flag {
                slice = self.slice(segment, start, matrices.as_deref());
            } else if target.segment_end.is_none() {
                // It goes on from the state of a segment that is lost.
                slice = None;
            }
            let Some(slice) = &slice else {
                is_explained = true;
                continue;
            };
            let limit = segments
                .get(i + 1)
                .map(|next| start_of(next))
                .filter(|&next| next > start)
                .unwrap_or(total);
            if let Some(map) = &mut target.map {
                segment.charge_wrapping(map);
            }
            let decode = if slice.sps.research.is_some() {
                research::decode_segment
            } else {
                slice::decode_segment
            };
            let outcome = decode(slice, &segment.data, limit, target);
            is_explained = outcome.failure.is_some();
            // Bytes to spare after a segment that has covered its CTBs do no harm.
            let is_at_end = |fault: &Fault| {
                [SLICE_DATA_TERMINATION, SLICE_DATA_EXCESS_DATA].contains(&fault.rule)
            };
            self.is_damaged |=
                outcome.failure.as_ref().is_some_and(|it| !is_at_end(it) || target.next < limit);
            // Past its first fault a segment is garbage, which breaks any other rule by chance.
            if let Some(fault) = outcome.bad_value.or(outcome.failure) {
                segment.report(self.findings, fault);
                is_explained = true;
            } else {
                segment.check_entry_points(self.findings, &outcome.substreams);
                for fault in outcome.breaches {
                    segment.report(self.findings, fault);
                }
            }
        }
        self.fill_gap(target, total, self.place, is_explained);
    }

    fn fill_gap(&mut self, target: &mut Target, end: usize, place: Place, is_explained: bool) {
        if target.next == end {
            return;
        }
        if !is_explained && !self.picture.has_unread_segment {
            let poc = self.picture.poc;
            let first = target.next;
            let last = end - 1;
            let message = format!(
                "No slice segment covers CTBs {first} to {last} of the picture with POC {poc}."
            );
            self.findings.report(SLICE_DATA_COVERAGE, place, message);
        }
        self.is_damaged = true;
        target.conceal(end, !self.references.is_empty());
    }

    /// `None` if the slice names a picture that the first slice did not.
    fn slice<'b>(
        &mut self,
        segment: &'b Segment,
        start: usize,
        matrices: Option<&'b ScalingMatrices>,
    ) -> Option<Slice<'b>>
    where
        'a: 'b,
    {
        let sets = &segment.active.sets;
        let header = &segment.header.slice;
        let poc = self.picture.poc;
        let used: Vec<Reference> =
            self.picture.references.iter().filter(|it| it.usage == Usage::Current).collect();
        let entry = |slot: ReferenceSlot| {
            let slot = match slot {
                ReferenceSlot::Temporal(index) => index,
                ReferenceSlot::InterLayer(layer) => {
                    used.iter().position(|it| it.kind == ReferenceKind::InterLayer(layer))?
                }
                ReferenceSlot::Current => {
                    return Some(ListEntry {
                        slot: used.len() as u8,
                        poc,
                        kind: ReferenceKind::Current,
                    });
                }
            };
            used.get(slot).map(|reference| ListEntry {
                slot: slot as u8,
                poc: reference.poc,
                kind: reference.kind,
            })
        };
        let lists = [0, 1].map(|list| {
            header.reference_list(list, sets).into_iter().map(entry).collect::<Option<Vec<_>>>()
        });
        let [Some(first), Some(second)] = lists else {
            let message = "A slice is predicted from a layer that the first slice of its picture does not name.";
            self.findings.report(REFERENCE_UNUSABLE, segment.place, message);
            return None;
        };
        let field_of = |slot: usize| self.references.get(slot)?.motion.get(segment.plane);
        let motion = MotionContext::new(poc, [first, second], header, &sets.pps, field_of);
        Some(Slice { sps: &sets.sps, pps: &sets.pps, header, start, motion, matrices })
    }
}

explains!(&[CONTAINER_TRUNCATED], Reach::After(0), &[SLICE_DATA_COVERAGE]);

//! Runs the slice segments of a picture in turn, and conceals the CTBs that they leave out.

use super::slice::ranges::RANGE_RULES;
use super::slice::{self, SegmentOutcome, SliceContext, ending};
use super::target::DecodeTarget;
use super::{entry_points, references, research};
use crate::bits::Rbsp;
use crate::container::damage::CONTAINER_TRUNCATED;
use crate::error::Result;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::finding::{Finding, Findings, Place, Unit};
use crate::h265::coding::motion::MotionContext;
use crate::h265::coding::planes::StoredPicture;
use crate::h265::coding::quantization::ScalingMatrices;
use crate::h265::index::{Active, Index, Picture, report_forbidden_pattern};
use crate::h265::syntax::{Body, NalUnit, SegmentHeader};
use crate::ids::PictureId;
use crate::picture::{BitUse, BlockMap};

/// A slice segment NAL unit whose header has been parsed.
pub(super) struct SliceSegment<'a> {
    pub place: Place,
    pub active: &'a Active,
    pub header: Box<SegmentHeader>,
    /// The colour plane that it codes, if they are separate.
    pub plane: usize,
    /// `slice_segment_data()` and all that follows it: the end of `rbsp`.
    data: Vec<u8>,
    rbsp: Rbsp,
}

impl<'a> SliceSegment<'a> {
    /// The segments of a picture, in the order of the stream.
    pub fn read_all(index: &'a Index, id: PictureId, findings: &mut Findings) -> Result<Vec<Self>> {
        let mut segments: Vec<Self> = Vec::new();
        for nal_id in index.segments(id) {
            let nal = index.nal(nal_id);
            let rbsp = index.rbsp(nal_id)?;
            let place = index.place(nal_id);
            report_forbidden_pattern(findings, place, &rbsp);

            let parsed = NalUnit::read(&rbsp, nal.context());
            if parsed.is_whole
                && let Body::Slice { header, data } = parsed.unit.body
                && let Some(active) = nal.active()
            {
                let plane = match segments.last() {
                    Some(previous) if header.dependent_slice_segment_flag => previous.plane,
                    _ => header.slice.colour_plane_id,
                };
                segments.push(Self { place, active, header, plane, data, rbsp });
            }
        }
        Ok(segments)
    }

    fn header_bytes(&self) -> usize {
        self.rbsp.bytes.len() - self.data.len()
    }

    /// Where a byte of the slice data stands in the NAL unit, with emulation prevention bytes.
    pub fn escaped_position(&self, byte: usize) -> usize {
        self.rbsp.escaped_position(self.header_bytes() + byte)
    }

    /// Charges the bits that are not slice data: the header and the emulation prevention bytes.
    fn charge_overhead(&self, map: &mut BlockMap) {
        let length = self.rbsp.bytes.len();
        let prevention_bytes = self.rbsp.escaped_position(length) - length;
        map.bits.add(BitUse::Headers, 8 * self.header_bytes());
        map.bits.add(BitUse::Framing, 8 * prevention_bytes);
    }

    /// Decodes it from `target.next` on, and stops before the CTB `limit` at the latest.
    fn decode(
        &self,
        slice: &SliceContext,
        limit: usize,
        target: &mut DecodeTarget,
    ) -> SegmentOutcome {
        if let Some(map) = &mut target.map {
            self.charge_overhead(map);
        }
        if slice.sps.research.is_some() {
            research::decode_segment(slice, &self.data, limit, target)
        } else {
            slice::decode_segment(slice, &self.data, limit, target)
        }
    }
}

rule!(SLICE_DATA_COVERAGE {
    id: "slice-data.coverage",
    family: SliceData,
    severity: Error,
    clause: "6.3.1",
    title: "The slice segments of a picture cover each of its CTBs once, in order",
    impact: "A player shows a hole or stale blocks, and the damage spreads.",
});

// A file that is cut short lacks the last segments of its last picture.
explains!(&[CONTAINER_TRUNCATED], Reach::After(0), &[SLICE_DATA_COVERAGE]);
// Damaged data gives an end_of_slice_segment_flag too early, which leaves a gap.
explains!(RANGE_RULES, Reach::SamePicture, &[SLICE_DATA_COVERAGE]);
explains!(ending::TRAILER_RULES, Reach::SamePicture, &[SLICE_DATA_COVERAGE]);

/// Decodes the segments of one colour plane, or of all three together.
pub(super) struct SegmentRunner<'a> {
    pub picture: &'a Picture,
    pub place: Place,
    /// The pictures that it may be predicted from, by slot.
    pub references: &'a [StoredPicture],
    pub findings: &'a mut Findings,
    /// Whether a segment could not be decoded to its end, or a CTB was concealed.
    pub is_damaged: bool,
}

impl<'a> SegmentRunner<'a> {
    pub fn run(&mut self, segments: &[&SliceSegment], target: &mut DecodeTarget) {
        let active = target.active;
        let ctb_count = active.sets.sps.size_in_ctbs();
        let matrices = ScalingMatrices::new(&active.sets.sps, &active.sets.pps);
        let start_of = |segment: &SliceSegment| {
            active.tiles.coding_order(segment.header.slice_segment_address)
        };

        let mut current_slice = None;
        // The CTBs after a segment that was not decoded to its end may well be its own.
        let mut is_end_known = true;
        for (number, segment) in segments.iter().enumerate() {
            let start = start_of(segment);
            if start < target.next {
                self.report_overlap(segment, start, target.next);
                continue;
            }
            self.fill_gap(target, start, segment.place, is_end_known);

            if !segment.header.dependent_slice_segment_flag {
                current_slice = self.start_slice(segment, start, matrices.as_deref());
            } else if target.segment_end.is_none() {
                // It goes on from the state of a segment that is lost.
                current_slice = None;
            }
            let Some(slice) = &current_slice else {
                is_end_known = false;
                continue;
            };

            let limit = match segments.get(number + 1) {
                Some(next) if start_of(next) > start => start_of(next),
                _ => ctb_count,
            };
            let outcome = segment.decode(slice, limit, target);
            is_end_known = outcome.has_ended;
            // Bytes to spare after a segment that has covered its CTBs do no harm.
            self.is_damaged |= !outcome.has_ended;

            for fault in &outcome.faults {
                let place = segment.place.shifted(segment.escaped_position(fault.byte));
                self.findings.add(fault.to_finding(place));
            }
            entry_points::check(segment, &outcome, self.findings);
        }
        self.fill_gap(target, ctb_count, self.place, is_end_known);
    }

    fn report_overlap(&mut self, segment: &SliceSegment, start: usize, first_free: usize) {
        let message = format!(
            "A slice segment starts at CTB {start}, but earlier ones already reach CTB {}.",
            first_free - 1
        );
        let finding = Finding::new(SLICE_DATA_COVERAGE, segment.place, message)
            .about(slice::SLICE_DATA)
            .measured(start, first_free.., Unit::Number);
        self.findings.add(finding);
    }

    /// Conceals the CTBs from `target.next` up to `end`, if there are any.
    fn fill_gap(&mut self, target: &mut DecodeTarget, end: usize, place: Place, is_certain: bool) {
        if target.next == end {
            return;
        }
        if is_certain && !self.picture.has_unread_segment {
            let poc = self.picture.poc;
            let first = target.next;
            let last = end - 1;
            let message = format!(
                "No slice segment covers CTBs {first} to {last} of the picture with POC {poc}."
            );
            let finding = Finding::new(SLICE_DATA_COVERAGE, place, message)
                .about(slice::SLICE_DATA)
                .measured(end - first, 0..=0, Unit::Number);
            self.findings.add(finding);
        }
        self.is_damaged = true;
        target.conceal(end, !self.references.is_empty());
    }

    /// `None` if the slice's reference picture lists cannot be built.
    fn start_slice<'b>(
        &mut self,
        segment: &'b SliceSegment,
        start: usize,
        matrices: Option<&'b ScalingMatrices>,
    ) -> Option<SliceContext<'b>>
    where
        'a: 'b,
    {
        let sets = &segment.active.sets;
        let header = &segment.header.slice;
        let lists = references::lists(self.picture, segment, self.findings)?;
        let field_of = |slot: usize| self.references.get(slot)?.motion.get(segment.plane);
        let motion = MotionContext::new(self.picture.poc, lists, header, &sets.pps, field_of);
        Some(SliceContext { sps: &sets.sps, pps: &sets.pps, header, start, motion, matrices })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::{SLICES, decoded};
    use crate::testing::rule_test;

    rule_test!(the_last_segment_of_a_picture_is_lost, {
        let finding = decoded(SLICE_DATA_COVERAGE, SLICES, [0, 1], |draft, lost| {
            let last = draft.nth_at(1, 7);
            draft.entries.drain(last..last + lost);
        });
        assert_eq!(finding.element.as_deref(), Some("slice_segment_data"));
        // It held CTBs 45 to 47.
        assert_eq!(finding.measurement.unwrap().measured, 3);
    });
}

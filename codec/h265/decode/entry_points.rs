//! Compares the entry points in a slice segment header with where its substreams really start.

use super::segments::SliceSegment;
use super::slice::SegmentOutcome;
use super::slice::ending::ENDING_RULES;
use super::slice::ranges::RANGE_RULES;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::finding::{Finding, Findings, Unit};

rule!(SLICE_DATA_ENTRY_POINT {
    id: "slice-data.entry-point",
    family: SliceData,
    severity: Error,
    clause: "7.4.7.1",
    title: "The entry points of a slice segment are where its tiles and WPP rows start",
    impact: "A player that decodes tiles or rows in parallel shows garbage; others do not \
        notice.",
});

// In a damaged segment, the substreams seem to start anywhere.
explains!(RANGE_RULES, Reach::SameNalUnit, &[SLICE_DATA_ENTRY_POINT]);
explains!(ENDING_RULES, Reach::SameNalUnit, &[SLICE_DATA_ENTRY_POINT]);

pub(super) fn check(segment: &SliceSegment, outcome: &SegmentOutcome, findings: &mut Findings) {
    let offsets_minus1 = &segment.header.entry_point_offset_minus1;

    // A segment that was not decoded to its end may have more substreams than were found.
    let signalled = offsets_minus1.len();
    let found = outcome.substream_starts.len();
    if outcome.has_ended && signalled != found {
        let message = format!("A slice segment signals {signalled} entry points, but has {found}.");
        let finding = Finding::new(SLICE_DATA_ENTRY_POINT, segment.place, message)
            .about("num_entry_point_offsets")
            .measured(signalled, found..=found, Unit::Number);
        findings.add(finding);
        // There is no telling which offset belongs to which substream.
        return;
    }

    let mut position = segment.escaped_position(0);
    let pairs = offsets_minus1.iter().zip(&outcome.substream_starts);
    for (number, (&offset_minus1, &start)) in pairs.enumerate() {
        position += offset_minus1 as usize + 1;

        // An offset counts emulation prevention bytes. One that stands just before the first byte
        // of a substream may be counted on either side.
        let actual = segment.escaped_position(start);
        let allowed = segment.escaped_position(start - 1) + 1..=actual;
        if !allowed.contains(&position) {
            let message = format!(
                "Entry point {number} is byte {position} of the NAL unit, but its data starts at \
                 byte {actual}."
            );
            let place = segment.place.shifted(actual);
            let finding = Finding::new(SLICE_DATA_ENTRY_POINT, place, message)
                .about("entry_point_offset_minus1")
                .measured(position, allowed, Unit::Bytes);
            findings.add(finding);
            // The offsets add up, so this one moves all later entry points too.
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::decoded;
    use crate::testing::rule_test;

    rule_test!(an_offset_is_off_by_one, {
        let finding = decoded(SLICE_DATA_ENTRY_POINT, "main/wpp", [0, 1], |draft, bit| {
            draft.segment(0).entry_point_offset_minus1[1] ^= bit;
        });
        assert_eq!(finding.element.as_deref(), Some("entry_point_offset_minus1"));
        let measurement = finding.measurement.unwrap();
        assert_eq!(measurement.measured.abs_diff(measurement.max.unwrap()), 1);
    });

    rule_test!(an_entry_point_is_left_out, {
        let finding = decoded(SLICE_DATA_ENTRY_POINT, "main/wpp", [0, 1], |draft, left_out| {
            let offsets = &mut draft.segment(0).entry_point_offset_minus1;
            offsets.truncate(offsets.len() - left_out);
        });
        assert_eq!(finding.element.as_deref(), Some("num_entry_point_offsets"));
        let measurement = finding.measurement.unwrap();
        assert_eq!(measurement.min, Some(measurement.measured + 1));
    });
}

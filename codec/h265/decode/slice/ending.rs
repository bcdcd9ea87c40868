//! How a slice segment and each of its substreams must end (7.3.8.1, 7.3.2).

use super::ranges::RANGE_RULES;
use super::{SegmentOutcome, SliceDecoder, SliceFault};
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::finding::{Rule, Unit};
use crate::h265::coding::cabac::CabacDecoder;
use crate::h265::index::indexer::undersized::SLICE_DATA_TRUNCATED;

/// The rules that a segment breaks when it ends in the wrong place, or in the wrong way.
pub(crate) const ENDING_RULES: &[&Rule] =
    &[SLICE_DATA_TRUNCATED, SLICE_DATA_OVERRUN, SLICE_DATA_TERMINATION, SLICE_DATA_EXCESS_DATA];

/// Those of them that are about what follows the end.
pub(crate) const TRAILER_RULES: &[&Rule] = &[SLICE_DATA_TERMINATION, SLICE_DATA_EXCESS_DATA];

// A value out of range shows that CABAC has lost step, and then the end comes anywhere.
explains!(RANGE_RULES, Reach::SameNalUnit, ENDING_RULES);

/// The CABAC decoder has read past the end of the data, in `block`.
#[cold]
pub(in crate::h265::decode) fn truncated(cabac: &CabacDecoder, block: &str) -> SliceFault {
    SliceFault::at(cabac, SLICE_DATA_TRUNCATED, format!("The slice data ends within {block}."))
}

rule!(SLICE_DATA_OVERRUN {
    id: "slice-data.overrun",
    family: SliceData,
    severity: Error,
    clause: "7.3.8.1",
    title: "A slice segment ends before the next one starts, and within the picture",
    impact: "The slice is damaged; a player shows wrong blocks, and the damage spreads.",
});

/// `block` is the last that the segment may have, and its `end_of_slice_segment_flag` is 0.
#[cold]
pub(in crate::h265::decode) fn overrun(cabac: &CabacDecoder, block: &str) -> SliceFault {
    let message = format!("A slice segment must end with {block}, but goes on.");
    SliceFault::at(cabac, SLICE_DATA_OVERRUN, message)
}

rule!(SLICE_DATA_TERMINATION {
    id: "slice-data.termination",
    family: SliceData,
    severity: Error,
    clause: "7.3.8.1",
    title: "A slice segment, a tile and a WPP row each end in a stop bit and zero bits",
    impact: "Most often the slice is damaged, and a player shows wrong blocks.",
});

impl SliceDecoder<'_, '_> {
    /// Reads the end of a tile or a WPP row, and gives the byte at which the next one starts.
    pub(super) fn end_substream(&mut self) -> Result<usize, SliceFault> {
        let end_of_subset_one_bit = self.cabac.terminate();
        let (next_start, is_aligned) = self.cabac.aligned_end();
        if end_of_subset_one_bit && is_aligned {
            return Ok(next_start);
        }
        let message = format!(
            "The data before {} lacks its end_of_subset_one_bit or its byte alignment.",
            self.ctb_name()
        );
        Err(SliceFault::at(&self.cabac, SLICE_DATA_TERMINATION, message))
    }
}

rule!(SLICE_DATA_EXCESS_DATA {
    id: "slice-data.excess-data",
    family: SliceData,
    severity: Error,
    clause: "7.3.2",
    title: "Only cabac_zero_words follow the trailing bits of a slice segment",
    impact: "Most often the slice is damaged; if the bytes are only padding, players do not \
        notice.",
});

// A segment that ends too early has more of its data where the trailing bits should be.
explains!(&[SLICE_DATA_EXCESS_DATA], Reach::SameNalUnit, &[SLICE_DATA_TERMINATION]);

/// Notes an `end_of_slice_segment_flag` of 1, and checks what follows it.
pub(in crate::h265::decode) fn end_segment(cabac: &CabacDecoder, outcome: &mut SegmentOutcome) {
    outcome.has_ended = true;
    let (end, is_aligned) = cabac.aligned_end();

    let rest = &cabac.data()[end..];
    if rest.iter().any(|&byte| byte != 0) {
        let bytes = rest.len();
        let message = format!("A slice segment ends {bytes} bytes before its NAL unit does.");
        let fault = SliceFault::at(cabac, SLICE_DATA_EXCESS_DATA, message);
        outcome.note(fault.measured(bytes, 0..=0, Unit::Bytes));
    }
    if !is_aligned {
        let message = "A slice segment lacks its trailing bits.";
        outcome.note(SliceFault::at(cabac, SLICE_DATA_TERMINATION, message));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::{Draft, PLAIN, SLICES, decoded};
    use crate::testing::{check_fully, findings_of, rule_test};

    rule_test!(the_next_segment_starts_a_ctb_early, {
        decoded(SLICE_DATA_OVERRUN, SLICES, [19, 18], |draft, address| {
            draft.nth(1, 3).0.slice_segment_address = address;
        });
    });

    rule_test!(an_alignment_bit_is_set, {
        decoded(SLICE_DATA_TERMINATION, PLAIN, [0, 1], |draft, bit| {
            *draft.nth(1, 0).1.last_mut().unwrap() |= bit;
        });
    });

    rule_test!(a_word_after_the_end_is_not_zero, {
        let finding = decoded(SLICE_DATA_EXCESS_DATA, PLAIN, [[0, 0], [0, 9]], |draft, bytes| {
            draft.nth(1, 0).1.extend(bytes);
        });
        assert_eq!(finding.element.as_deref(), Some("slice_segment_data"));
        assert_eq!(finding.measurement.unwrap().measured, 2);
    });

    #[test]
    fn excess_data_does_not_hide_wrong_trailing_bits() {
        let mut draft = Draft::of(PLAIN);
        let data = draft.nth(1, 0).1;
        *data.last_mut().unwrap() |= 1;
        data.push(9);

        let report = check_fully(&draft.stream());
        assert_eq!(findings_of(&report, SLICE_DATA_EXCESS_DATA).len(), 1);
        assert!(report.consequences.iter().any(|finding| finding.is_of(SLICE_DATA_TERMINATION)));
    }
}

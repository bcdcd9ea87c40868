//! What all slice segments of a picture must have in common (7.4.2.2, 7.4.2.4.2, 7.4.7.1).

use super::splices::ORDER_SPS_CHANGE;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::finding::{Finding, Findings, Place, Rule};
use crate::h265::index::{Active, Picture};
use crate::h265::syntax::{NalHeader, SegmentHeader};

/// A picture with the header of its `first` slice segment, and a later segment of it.
pub(super) struct SegmentPair<'a> {
    pub picture: &'a Picture,
    pub first: &'a SegmentHeader,
    pub nal: NalHeader,
    pub header: &'a SegmentHeader,
    pub active: &'a Active,
}

rule!(ORDER_MIXED_NAL_TYPES {
    id: "order.mixed-nal-types",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "The slice segments of a picture have one NAL unit type",
    impact: "A player drops the picture, and a gateway may drop a part of it.",
});

rule!(ORDER_PPS_CHANGE {
    id: "order.pps-change",
    family: Order,
    severity: Error,
    clause: "7.4.2.4.2",
    title: "The active PPS does not change within a picture",
    impact: "A player drops the later slices, or decodes them with the first PPS.",
});

rule!(SYNTAX_SLICE_MISMATCH {
    id: "syntax.slice-mismatch",
    family: Syntax,
    severity: Error,
    clause: "7.4.7.1",
    title: "The slices of a picture agree on the output flags, the reference picture set and \
        temporal vector prediction",
    impact: "A player drops the slice, or decodes it with the values of another.",
});

// The NAL unit type and the parameter sets decide how the rest of the header is read. A segment of
// another stream differs in all of them.
explains!(&[ORDER_MIXED_NAL_TYPES], Reach::SameNalUnit, &[ORDER_PPS_CHANGE, ORDER_SPS_CHANGE]);
explains!(&[ORDER_PPS_CHANGE], Reach::SameNalUnit, &[ORDER_SPS_CHANGE]);
explains!(
    &[ORDER_MIXED_NAL_TYPES, ORDER_PPS_CHANGE, ORDER_SPS_CHANGE],
    Reach::SameNalUnit,
    &[SYNTAX_SLICE_MISMATCH]
);

impl SegmentPair<'_> {
    /// Reports each difference. Returns whether the segment can be decoded with its picture.
    pub fn check(&self, place: Place, findings: &mut Findings) -> bool {
        let sets = &self.active.sets;
        let first_sets = &self.picture.active.sets;
        let has_same_sps = sets.sps == first_sets.sps;

        if self.nal.nal_unit_type != self.picture.nal_type() {
            let finding = difference(ORDER_MIXED_NAL_TYPES, place, "its NAL unit type");
            findings.add(finding.about("nal_unit_type"));
        }
        if sets.pps != first_sets.pps {
            let finding = difference(ORDER_PPS_CHANGE, place, "its PPS");
            findings.add(finding.about("slice_pic_parameter_set_id"));
        }
        if !has_same_sps {
            findings.add_apart("within a picture", difference(ORDER_SPS_CHANGE, place, "its SPS"));
        }

        let has_same_rps = self.header.dependent_slice_segment_flag || self.has_same_rps();
        self.check_header_values(has_same_rps, place, findings);
        has_same_sps && has_same_rps && self.active.tiles == self.picture.active.tiles
    }

    fn has_same_rps(&self) -> bool {
        let slice = &self.header.slice;
        let first = &self.first.slice;
        let short_term = slice.short_term_rps(&self.active.sets.sps).entries();
        let first_short_term = first.short_term_rps(&self.picture.active.sets.sps).entries();
        short_term.eq(first_short_term) && slice.long_term == first.long_term
    }

    fn check_header_values(&self, has_same_rps: bool, place: Place, findings: &mut Findings) {
        let mismatch = |element| difference(SYNTAX_SLICE_MISMATCH, place, element).about(element);

        if self.header.no_output_of_prior_pics_flag != self.first.no_output_of_prior_pics_flag {
            findings.add(mismatch("no_output_of_prior_pics_flag"));
        }
        // A dependent segment has none of the others.
        if self.header.dependent_slice_segment_flag {
            return;
        }

        let slice = &self.header.slice;
        let first = &self.first.slice;
        if slice.pic_output_flag != first.pic_output_flag {
            findings.add(mismatch("pic_output_flag"));
        }
        // These three are one fault, in what the RPS is or in how it is signalled.
        if !has_same_rps {
            findings.add(difference(SYNTAX_SLICE_MISMATCH, place, "its reference picture set"));
        } else if slice.short_term_ref_pic_set_sps_flag != first.short_term_ref_pic_set_sps_flag {
            findings.add(mismatch("short_term_ref_pic_set_sps_flag"));
        } else if slice.short_term_ref_pic_set_idx != first.short_term_ref_pic_set_idx {
            findings.add(mismatch("short_term_ref_pic_set_idx"));
        }
        if slice.slice_temporal_mvp_enabled_flag != first.slice_temporal_mvp_enabled_flag {
            findings.add(mismatch("slice_temporal_mvp_enabled_flag"));
        }
    }
}

fn difference(rule: &'static Rule, place: Place, subject: &str) -> Finding {
    let message = format!("A slice segment differs from the first of its picture in {subject}.");
    Finding::new(rule, place, message)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::NalType;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(all_segments_have_one_nal_unit_type, {
        let kinds = [NalType::TRAIL_R, NalType::TRAIL_N];
        borderline(ORDER_MIXED_NAL_TYPES, SLICES, kinds, |draft, kind| {
            draft.nth_header(1, 1).nal_unit_type = kind;
        });
    });

    rule_test!(a_pps_changes_only_between_pictures, {
        borderline(ORDER_PPS_CHANGE, SLICES, [0, 3], |draft, offset| {
            draft.resend(2, 1, offset, change_content);
        });
    });

    rule_test!(all_slices_agree_on_temporal_mvp, {
        let finding = borderline(SYNTAX_SLICE_MISMATCH, SLICES, [true, false], |draft, flag| {
            draft.nth(1, 3).0.slice.slice_temporal_mvp_enabled_flag = flag;
        });
        assert_about(&finding, "slice_temporal_mvp_enabled_flag");
    });

    #[test]
    fn a_segment_reports_each_difference() {
        let mut draft = Draft::of(SLICES);
        draft.nth_header(1, 3).nal_unit_type = NalType::TRAIL_N;
        draft.nth(1, 3).0.slice.slice_temporal_mvp_enabled_flag = false;
        assert_explains(&draft.check(), ORDER_MIXED_NAL_TYPES, SYNTAX_SLICE_MISMATCH);
    }
}

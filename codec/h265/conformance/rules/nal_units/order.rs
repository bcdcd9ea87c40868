//! The order of the NAL units in an access unit (7.4.2.4.4), and its delimiter (7.4.3.5).

use crate::error::Result;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::index::activation::ORDER_MISSING_PARAMETER_SET;
use crate::h265::index::indexer::splices::{ORDER_FIRST_PICTURE, REFERENCE_MISSING};
use crate::h265::index::{AccessUnit, Index};
use crate::h265::syntax::{Body, NalType, SliceType};
use crate::ids::{LayerId, NalId};

/// Follows the NAL units of one access unit, without those that decoders ignore.
pub(super) struct NalOrder {
    first_slice: NalId,
    last_slice: NalId,
    previous: Option<NalType>,
    is_past_last_picture: bool,
}

impl NalOrder {
    /// `None` if the access unit has no slice.
    pub fn new(index: &Index, unit: &AccessUnit) -> Option<Self> {
        let is_slice = |id: &NalId| index.nal(*id).header.nal_unit_type.is_slice();
        Some(Self {
            first_slice: unit.nal_units().find(is_slice)?,
            last_slice: unit.nal_units().rfind(is_slice)?,
            previous: None,
            is_past_last_picture: false,
        })
    }

    /// Whether the NAL units now belong to an access unit whose picture never comes.
    pub fn is_past_last_picture(&self) -> bool {
        self.is_past_last_picture
    }

    /// Checks the current NAL unit against those before it.
    pub fn check(&mut self, cx: &mut RuleContext, unit: &AccessUnit) -> Result<()> {
        let kind = cx.index.nal(cx.nal).header.nal_unit_type;
        check_unfinished(cx, self, kind);
        if self.is_past_last_picture {
            return Ok(());
        }

        if let Some(previous) = self.previous {
            check_late_delimiter(cx, previous, kind);
        } else if kind == NalType::AUD {
            check_picture_type(cx, unit)?;
        }
        check_early_suffix(cx, self.first_slice, kind);
        if let Some(previous) = self.previous {
            check_after_end(cx, previous, kind);
        }
        self.previous = Some(kind);
        Ok(())
    }
}

rule!(ORDER_DELIMITER {
    id: "order.delimiter",
    family: Order,
    severity: Error,
    clause: "7.4.2.4.4",
    title: "An access unit delimiter is the first NAL unit of its access unit",
    impact: "A demultiplexer cuts the access unit in the wrong place.",
});

// The NAL units of a picture whose slices are lost, or cut off, fall into the next access unit.
explains!(
    &[
        ORDER_MISSING_PARAMETER_SET,
        ORDER_FIRST_PICTURE,
        REFERENCE_MISSING,
        ORDER_SUFFIX_BEFORE_SLICE
    ],
    Reach::After(0),
    &[ORDER_DELIMITER]
);

fn check_late_delimiter(cx: &mut RuleContext, previous: NalType, kind: NalType) {
    if kind == NalType::AUD && cx.index.nal(cx.nal).header.nuh_layer_id == LayerId::BASE {
        let message = format!("An access unit delimiter follows a NAL unit of type {previous}.");
        cx.report(ORDER_DELIMITER, message);
    }
}

rule!(ORDER_SUFFIX_BEFORE_SLICE {
    id: "order.suffix-before-slice",
    family: Order,
    severity: Error,
    clause: "7.4.2.4.4",
    title: "Suffix SEI and filler data do not precede the first slice of their access unit",
    impact: "A player ties them to the wrong picture, and counts their bits there.",
});

// The suffix SEI of a picture whose slices are lost, or cut off, falls into the next access unit.
explains!(
    &[ORDER_MISSING_PARAMETER_SET, ORDER_FIRST_PICTURE, REFERENCE_MISSING],
    Reach::After(0),
    &[ORDER_SUFFIX_BEFORE_SLICE]
);

fn check_early_suffix(cx: &mut RuleContext, first_slice: NalId, kind: NalType) {
    if matches!(kind, NalType::SUFFIX_SEI | NalType::FD) && cx.nal < first_slice {
        let message =
            format!("A NAL unit of type {kind} precedes the first slice of its access unit.");
        cx.report(ORDER_SUFFIX_BEFORE_SLICE, message);
    }
}

rule!(ORDER_AFTER_END_OF_SEQUENCE {
    id: "order.after-end-of-sequence",
    family: Order,
    severity: Error,
    clause: "7.4.2.4.4",
    title: "In its access unit, only an end of bitstream follows an end of sequence",
    impact: "A player ties the NAL unit to the wrong sequence, or drops it.",
});

// One misplaced NAL unit can break both.
explains!(
    &[ORDER_DELIMITER, ORDER_SUFFIX_BEFORE_SLICE],
    Reach::SameNalUnit,
    &[ORDER_AFTER_END_OF_SEQUENCE]
);

fn check_after_end(cx: &mut RuleContext, previous: NalType, kind: NalType) {
    let is_end = |kind| matches!(kind, NalType::EOS | NalType::EOB);
    if is_end(previous) && !is_end(kind) {
        let message =
            format!("A NAL unit of type {kind} follows the {previous} of its access unit.");
        cx.report(ORDER_AFTER_END_OF_SEQUENCE, message);
    }
}

rule!(ORDER_UNFINISHED_ACCESS_UNIT {
    id: "order.unfinished-access-unit",
    family: Order,
    severity: Warning,
    clause: "7.4.2.4.4",
    title: "The stream does not end with the first NAL units of an access unit that has no \
        picture",
    impact: "The file was probably cut. Players ignore these NAL units.",
});

/// Only the last access unit of a file can hold a NAL unit that would begin another.
fn check_unfinished(cx: &mut RuleContext, order: &mut NalOrder, kind: NalType) {
    if cx.nal > order.last_slice && kind.is_prefix() && !order.is_past_last_picture {
        order.is_past_last_picture = true;
        let message =
            format!("The last picture is followed by a NAL unit of type {kind}, and no slice.");
        cx.report(ORDER_UNFINISHED_ACCESS_UNIT, message);
    }
}

rule!(ORDER_DELIMITER_PICTURE_TYPE {
    id: "order.delimiter-picture-type",
    family: Order,
    severity: Error,
    clause: "7.4.3.5",
    title: "An access unit has only the slice types that its delimiter announces",
    impact: "A player that seeks or fast-forwards by delimiters picks a picture that it cannot \
        decode.",
});

// The delimiter of a picture whose slices are lost is taken for that of the next picture.
explains!(
    &[REFERENCE_MISSING, ORDER_SUFFIX_BEFORE_SLICE],
    Reach::After(0),
    &[ORDER_DELIMITER_PICTURE_TYPE]
);

fn check_picture_type(cx: &mut RuleContext, unit: &AccessUnit) -> Result<()> {
    let index = cx.index;
    let Body::Delimiter { pic_type } = cx.reader.read(cx.nal)?.unit.body else { return Ok(()) };
    let (widest, announced) = match pic_type {
        0 => (SliceType::I, "I slices"),
        1 => (SliceType::P, "I and P slices"),
        _ => return Ok(()),
    };

    // Only the delimiter's own layer counts: the encoder of a base layer cannot know the slice
    // types of the layers that are added later.
    let layer = index.nal(cx.nal).header.nuh_layer_id;
    let mut pictures = unit.pictures().map(|id| index.picture(id));
    let Some(picture) = pictures.find(|picture| picture.layer() == layer) else { return Ok(()) };

    // Slice types are ordered as slice_type is: B, P, I.
    let found = picture.slice_type;
    if found < widest {
        let message = format!(
            "pic_type {pic_type} announces only {announced}, and the picture has a {found:?} slice."
        );
        cx.add(cx.finding(ORDER_DELIMITER_PICTURE_TYPE, message).about("pic_type"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(a_delimiter_comes_first, {
        borderline(ORDER_DELIMITER, PLAIN, [-3, -2], |draft, offset| {
            draft.insert(0, offset, NalType::AUD, Body::Delimiter { pic_type: 0 });
        });
    });

    rule_test!(filler_data_follows_the_first_slice, {
        borderline(ORDER_SUFFIX_BEFORE_SLICE, PLAIN, [1, 0], |draft, offset| {
            draft.insert(0, offset, NalType::FD, Body::Filler(vec![0xff]));
        });
    });

    rule_test!(an_end_of_sequence_comes_last, {
        borderline(ORDER_AFTER_END_OF_SEQUENCE, PLAIN, [2, 1], |draft, offset| {
            draft.insert(7, offset, NalType::EOS, Body::Opaque(Vec::new()));
        });
    });

    rule_test!(a_stream_does_not_end_with_prefix_sei, {
        let kinds = [NalType::SUFFIX_SEI, NalType::PREFIX_SEI];
        borderline(ORDER_UNFINISHED_ACCESS_UNIT, PLAIN, kinds, |draft, kind| {
            draft.insert(7, 2, kind, user_data());
        });
    });

    rule_test!(a_delimiter_announces_p_slices, {
        let finding = borderline(ORDER_DELIMITER_PICTURE_TYPE, PLAIN, [1, 0], |draft, pic_type| {
            draft.insert(1, 0, NalType::AUD, Body::Delimiter { pic_type });
        });
        assert_about(&finding, "pic_type");
    });
}

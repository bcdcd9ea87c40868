//! References across an IRAP picture, which a decoder that starts there does not have (8.3.2).

use super::ResolvedReference;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::conformance::rules::picture_order::leading::{
    ORDER_LEADING_AFTER_TRAILING, ORDER_LEADING_PICTURE_ORDER, ORDER_TRAILING_PICTURE_ORDER,
};
use crate::h265::index::Picture;
use crate::h265::index::indexer::splices::DISCONTINUITIES;
use crate::ids::PictureId;

/// The latest IRAP picture of a layer before the current picture.
#[derive(Default)]
pub(super) struct LatestIrap {
    id: Option<PictureId>,
    pictures_since: usize,
}

impl LatestIrap {
    pub fn add(&mut self, id: PictureId, picture: &Picture) {
        if picture.nal_type().is_irap() {
            *self = Self { id: Some(id), pictures_since: 0 };
        } else {
            self.pictures_since += 1;
        }
    }

    fn is_decoded_after(&self, entry: &ResolvedReference) -> bool {
        self.id.is_some_and(|irap| irap > entry.target_id)
    }

    /// Whether it follows the target in decoding order or in output order.
    fn follows(&self, entry: &ResolvedReference) -> bool {
        self.is_decoded_after(entry) || self.id.is_some() && entry.target.nal_type().is_leading()
    }
}

pub(super) fn check(cx: &mut RuleContext, irap: &LatestIrap, entry: &ResolvedReference) {
    let kind = entry.picture.nal_type();
    if kind.is_irap() {
        check_cra(cx, irap, entry);
    } else if !kind.is_leading() {
        check_trailing(cx, irap, entry);
    } else if !kind.is_rasl() {
        check_radl(cx, irap, entry);
    }
}

// After a loss or a splice, an entry may name a picture that was never meant.
explains!(DISCONTINUITIES, Reach::NEARBY, &[REFERENCE_CRA, REFERENCE_TRAILING, REFERENCE_RADL]);

rule!(REFERENCE_CRA {
    id: "reference.cra",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "A CRA picture keeps no picture from before the previous IRAP picture, in decoding \
        or output order",
    impact: "A player that tuned in at the previous IRAP picture shows broken leading pictures.",
});

fn check_cra(cx: &mut RuleContext, irap: &LatestIrap, entry: &ResolvedReference) {
    if irap.follows(entry) {
        cx.add(entry.finding(cx, REFERENCE_CRA, "which precedes the previous IRAP picture"));
    }
}

rule!(REFERENCE_TRAILING {
    id: "reference.trailing",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "A trailing picture keeps no picture from before its IRAP picture, in decoding or \
        output order",
    impact: "A player that tunes in at the IRAP picture misses the reference, and may show \
        broken pictures.",
});

// A picture with the wrong type, leading or trailing, has the references of its true type.
explains!(
    &[ORDER_TRAILING_PICTURE_ORDER, ORDER_LEADING_PICTURE_ORDER, ORDER_LEADING_AFTER_TRAILING],
    Reach::SamePicture,
    &[REFERENCE_TRAILING]
);

fn check_trailing(cx: &mut RuleContext, irap: &LatestIrap, entry: &ResolvedReference) {
    // The second field of an IRAP frame keeps what the leading pictures after it need.
    let is_second_field =
        irap.pictures_since == 0 && entry.picture.active.sets.sps.has_field_pictures();
    if irap.follows(entry) && !is_second_field {
        cx.add(entry.finding(cx, REFERENCE_TRAILING, "which precedes its IRAP picture"));
    }
}

rule!(REFERENCE_RADL {
    id: "reference.radl",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "A RADL picture uses no RASL picture, and none that was decoded before its IRAP \
        picture",
    impact: "A player that tunes in at the IRAP picture shows the RADL picture broken.",
});

fn check_radl(cx: &mut RuleContext, irap: &LatestIrap, entry: &ResolvedReference) {
    if entry.is_used() && (irap.is_decoded_after(entry) || entry.target.nal_type().is_rasl()) {
        cx.add(entry.finding(cx, REFERENCE_RADL, "which is lost on random access"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::{NalType, SliceType};
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(a_cra_picture_keeps_nothing_before_the_previous_one, {
        // The second CRA picture, with POC 4, keeps the first or the picture before it.
        borderline(REFERENCE_CRA, PLAIN, [-1, -2], |draft, kept| {
            for (unit, kept) in [(3, -1), (4, kept)] {
                draft.retype(unit, NalType::CRA);
                draft.refer(unit, &[], &[kept]).slice_type = SliceType::I;
            }
        });
    });

    rule_test!(a_trailing_picture_keeps_no_leading_picture, {
        borderline(REFERENCE_TRAILING, CLOSED_GOP, [&[][..], &[-4]], |draft, kept| {
            draft.refer(9, &[-2], kept);
        });
    });

    rule_test!(a_radl_picture_uses_nothing_before_its_irap_picture, {
        borderline(REFERENCE_RADL, OPEN_GOP, [&[4][..], &[4, -4]], |draft, used| {
            draft.retype(10, NalType::RADL_R);
            draft.refer(10, used, &[]);
        });
    });
}

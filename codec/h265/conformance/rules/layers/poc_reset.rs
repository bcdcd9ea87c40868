//! POC resets in the slice segment header extension (F.7.4.7.1).

use super::LayerPicture;
use crate::finding::Unit;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::index::Picture;
use crate::h265::syntax::NalType;
use crate::h265::syntax::slice::PocReset;
use crate::ids::LayerId;

const ELEMENT: &str = "poc_reset_idc";

/// `lowest` is the picture of the lowest layer in the same access unit.
pub(super) fn check(cx: &mut RuleContext, current: &LayerPicture, lowest: &LayerPicture) {
    let reset = current.header.extension.poc_reset_idc;
    check_picture_type(cx, current.picture, reset);
    check_same_reset(cx, reset, lowest);
    if reset == PocReset::Full {
        check_full_reset(cx, lowest.picture);
    }
}

rule!(LAYER_POC_RESET_PICTURE {
    id: "layer.poc-reset-picture",
    family: Layer,
    severity: Error,
    clause: "F.7.4.7.1",
    title: "A POC reset is at a picture that no sub-bitstream drops, and a CRA or BLA \
        picture does not have poc_reset_idc 3",
    impact: "A player that drops or starts at the picture has other POCs from then on.",
});

fn check_picture_type(cx: &mut RuleContext, picture: &Picture, reset: PocReset) {
    let kind = picture.nal_type();
    let is_misplaced = match reset {
        PocReset::None => false,
        PocReset::Msb | PocReset::Full => picture.header.is_discardable() || picture.is_discardable,
        PocReset::Repeated => kind == NalType::CRA || kind.is_bla(),
    };
    if is_misplaced {
        let discardable = if picture.is_discardable { "discardable " } else { "" };
        let tid = picture.header.temporal_id();
        let idc = reset as u8;
        let message =
            format!("A {discardable}{kind} picture of TemporalId {tid} has poc_reset_idc {idc}.");
        cx.add(cx.finding(LAYER_POC_RESET_PICTURE, message).about(ELEMENT));
    }
}

rule!(LAYER_POC_RESET_MISMATCH {
    id: "layer.poc-reset-mismatch",
    family: Layer,
    severity: Error,
    clause: "F.7.4.7.1",
    title: "The pictures of an access unit have the same poc_reset_idc",
    impact: "The POCs of the layers drift apart, and a player loses the prediction between them.",
});

fn check_same_reset(cx: &mut RuleContext, reset: PocReset, lowest: &LayerPicture) {
    let lowest_reset = lowest.header.extension.poc_reset_idc;
    // A picture whose PPS has no room for the element does not contradict the others.
    if reset != lowest_reset && reset != PocReset::None && lowest_reset != PocReset::None {
        let idc = reset as u8;
        let expected = lowest_reset as u8;
        let layer = lowest.picture.layer();
        let message = format!("poc_reset_idc is {idc} here, and {expected} in layer {layer}.");
        let finding = cx.finding(LAYER_POC_RESET_MISMATCH, message).about(ELEMENT);
        cx.add(finding.measured(idc, expected..=expected, Unit::Number));
    }
}

rule!(LAYER_FULL_POC_RESET {
    id: "layer.full-poc-reset",
    family: Layer,
    severity: Error,
    clause: "F.7.4.7.1",
    title: "The whole POC is reset only where the base layer has an IDR picture, or none",
    impact: "A player of the base layer alone derives other POCs.",
});

// One wrong value breaks both.
explains!(&[LAYER_POC_RESET_MISMATCH], Reach::SameNalUnit, &[LAYER_FULL_POC_RESET]);

fn check_full_reset(cx: &mut RuleContext, lowest: &Picture) {
    let kind = lowest.nal_type();
    if lowest.layer() == LayerId::BASE && !kind.is_idr() {
        let message = format!("poc_reset_idc is 2 where the base layer has a {kind} picture.");
        cx.add(cx.finding(LAYER_FULL_POC_RESET, message).about(ELEMENT));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    fn set_resets(draft: &mut Draft, by_layer: [PocReset; 2]) {
        for (layer, reset) in by_layer.into_iter().enumerate() {
            draft.nth(4, layer).0.extension.poc_reset_idc = reset;
        }
    }

    rule_test!(a_non_reference_picture_resets_nothing, {
        let kinds = [NalType::TRAIL_R, NalType::TRAIL_N];
        borderline(LAYER_POC_RESET_PICTURE, POC_RESET, kinds, |draft, kind| {
            draft.nth_header(4, 1).nal_unit_type = kind;
        });
    });

    rule_test!(all_layers_have_the_same_reset, {
        let resets = [PocReset::Msb, PocReset::Full];
        let finding = borderline(LAYER_POC_RESET_MISMATCH, POC_RESET, resets, |draft, reset| {
            set_resets(draft, [PocReset::Msb, reset]);
        });
        assert_measured(&finding, 2, 1..=1);
    });

    rule_test!(a_full_reset_needs_an_idr_picture, {
        let resets = [PocReset::Msb, PocReset::Full];
        borderline(LAYER_FULL_POC_RESET, POC_RESET, resets, |draft, reset| {
            set_resets(draft, [reset, reset]);
        });
    });
}

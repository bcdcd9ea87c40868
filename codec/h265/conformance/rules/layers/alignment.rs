//! The picture types of an access unit, against what the VPS VUI states of them (F.7.4.3.1).

use crate::finding::Rule;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::index::Picture;
use crate::h265::syntax::vps::VpsVui;

rule!(LAYER_IRAP_ALIGNMENT {
    id: "layer.irap-alignment",
    family: Layer,
    severity: Warning,
    clause: "F.7.4.3.1",
    title: "With cross_layer_irap_aligned_flag, an access unit has IRAP pictures in all of its \
        layers or in none",
    impact: "A player that tunes in at an IRAP picture cannot start every layer.",
});

rule!(LAYER_TYPE_ALIGNMENT {
    id: "layer.type-alignment",
    family: Layer,
    severity: Warning,
    clause: "F.7.4.3.1",
    title: "With cross_layer_pic_type_aligned_flag, the pictures of an access unit have one NAL \
        unit type",
    impact: "A gateway that reads only the base layer's type misjudges the other layers.",
});

// An IRAP picture and another picture differ in type too.
explains!(&[LAYER_IRAP_ALIGNMENT], Reach::SameNalUnit, &[LAYER_TYPE_ALIGNMENT]);

rule!(LAYER_SINGLE_LAYER_FOR_NON_IRAP {
    id: "layer.single-layer-for-non-irap",
    family: Layer,
    severity: Warning,
    clause: "F.7.4.3.1",
    title: "With single_layer_for_non_irap_flag, an access unit has one picture, or two of \
        which the higher is IRAP",
    impact: "A player that has set up one decoder for both layers falls behind.",
});

rule!(LAYER_IDR_ALIGNMENT {
    id: "layer.idr-alignment",
    family: Layer,
    severity: Warning,
    clause: "F.7.4.3.1",
    title: "With all_layers_idr_aligned_flag, every IRAP picture is an IDR picture",
    impact: "A splicer that expects closed GOPs leaves broken leading pictures.",
});

/// `position` counts the pictures below `picture` in its access unit, of which `lowest` is the
/// first.
pub(super) fn check(
    cx: &mut RuleContext,
    picture: &Picture,
    lowest: &Picture,
    position: usize,
    vui: &VpsVui,
) {
    let kind = picture.nal_type();
    let lowest_kind = lowest.nal_type();
    let mut report = |rule: &'static Rule, flag: &'static str| {
        let message = format!(
            "The VPS sets {flag}, but layer {} has a {kind} picture above a {lowest_kind} picture \
             in layer {}.",
            picture.layer(),
            lowest.layer()
        );
        cx.add(cx.finding(rule, message).about(flag));
    };

    if vui.cross_layer_irap_aligned_flag && kind.is_irap() != lowest_kind.is_irap() {
        report(LAYER_IRAP_ALIGNMENT, "cross_layer_irap_aligned_flag");
    }
    if vui.cross_layer_pic_type_aligned_flag && kind != lowest_kind {
        report(LAYER_TYPE_ALIGNMENT, "cross_layer_pic_type_aligned_flag");
    }
    // Only an IRAP picture may be the second of its access unit.
    let last_position = if kind.is_irap() { 1 } else { 0 };
    if vui.single_layer_for_non_irap_flag && position > last_position {
        report(LAYER_SINGLE_LAYER_FOR_NON_IRAP, "single_layer_for_non_irap_flag");
    }
    if vui.all_layers_idr_aligned_flag && position == 0 && kind.is_irap() && !kind.is_idr() {
        let flag = "all_layers_idr_aligned_flag";
        let message = format!("The VPS sets {flag}, but there is a {kind} picture.");
        cx.add(cx.finding(LAYER_IDR_ALIGNMENT, message).about(flag));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(irap_pictures_are_aligned, {
        borderline(LAYER_IRAP_ALIGNMENT, POC_RESET, [false, true], |draft, flag| {
            draft.vps_vui(|vui| vui.cross_layer_irap_aligned_flag = flag);
        });
    });

    rule_test!(picture_types_are_aligned, {
        borderline(LAYER_TYPE_ALIGNMENT, LAYERED, [false, true], |draft, flag| {
            draft.vps_vui(|vui| vui.cross_layer_pic_type_aligned_flag = flag);
        });
    });

    rule_test!(other_pictures_stand_alone, {
        borderline(LAYER_SINGLE_LAYER_FOR_NON_IRAP, LAYERED, [false, true], |draft, flag| {
            draft.vps_vui(|vui| vui.single_layer_for_non_irap_flag = flag);
        });
    });

    rule_test!(every_irap_picture_is_an_idr_picture, {
        borderline(LAYER_IDR_ALIGNMENT, LAYERED, [false, true], |draft, flag| {
            draft.vps_vui(|vui| vui.all_layers_idr_aligned_flag = flag);
        });
    });
}

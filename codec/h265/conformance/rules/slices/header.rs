//! The reference picture lists, the collocated picture and the weights of each slice (7.4.7,
//! F.7.4.7.1).

use crate::finding::Unit;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::index::Picture;
use crate::h265::syntax::SliceHeader;
use crate::h265::syntax::slice::ReferenceSlot;
use crate::ids::LayerId;

/// What the earlier slices of a picture have chosen.
#[derive(Default)]
pub(super) struct SliceHeaders {
    collocated: Option<ReferenceSlot>,
    lists: [Option<Vec<ReferenceSlot>>; 2],
}

impl SliceHeaders {
    pub fn check(&mut self, cx: &mut RuleContext, picture: &Picture, slice: &SliceHeader) {
        check_restricted_lists(cx, self, picture, slice);
        if let Some(collocated) = collocated_picture(picture, slice) {
            match collocated {
                ReferenceSlot::Current => report_collocated_current(cx, slice),
                ReferenceSlot::InterLayer(source) => check_collocated_motion(cx, picture, source),
                _ => {}
            }
            check_same_collocated(cx, self, picture, collocated);
        }
        check_weights(cx, slice);
    }
}

fn collocated_picture(picture: &Picture, slice: &SliceHeader) -> Option<ReferenceSlot> {
    if !slice.slice_temporal_mvp_enabled_flag {
        return None;
    }
    let list = usize::from(!slice.collocated_from_l0_flag);
    slice.reference_list(list, &picture.active.sets).get(slice.collocated_ref_idx).copied()
}

rule!(REFERENCE_COLLOCATED_CURRENT {
    id: "reference.collocated-current",
    family: Reference,
    severity: Error,
    clause: "7.4.7.1",
    title: "The collocated picture is not the current picture",
    impact: "A player reads motion that it has not decoded yet.",
});

fn report_collocated_current(cx: &mut RuleContext, slice: &SliceHeader) {
    let index = slice.collocated_ref_idx;
    let message = format!("collocated_ref_idx {index} names the picture itself.");
    cx.add(cx.finding(REFERENCE_COLLOCATED_CURRENT, message).about("collocated_ref_idx"));
}

rule!(LAYER_COLLOCATED_MOTION {
    id: "layer.collocated-motion",
    family: Layer,
    severity: Error,
    clause: "F.7.4.7.1",
    title: "An inter-layer picture is the collocated one only if the VPS enables motion \
        prediction from its layer",
    impact: "A player has not kept that layer's motion, and derives wrong vectors.",
});

fn check_collocated_motion(cx: &mut RuleContext, picture: &Picture, source: LayerId) {
    let Some(vps) = picture.active.sets.vps_extension() else { return };
    let Some(dependency) = vps.dependency(picture.layer(), source) else { return };
    if !dependency.predicts_motion() {
        let message = format!(
            "The collocated picture is in layer {source}, from which the VPS allows only sample \
             prediction."
        );
        cx.add(cx.finding(LAYER_COLLOCATED_MOTION, message).about("collocated_ref_idx"));
    }
}

rule!(REFERENCE_COLLOCATED_MISMATCH {
    id: "reference.collocated-mismatch",
    family: Reference,
    severity: Error,
    clause: "7.4.7.1",
    title: "All slices of a picture have the same collocated picture",
    impact: "A player that fetches the collocated motion once a picture derives wrong vectors.",
});

// A slice that names a forbidden picture also differs from the slices that do not.
explains!(
    &[REFERENCE_COLLOCATED_CURRENT, LAYER_COLLOCATED_MOTION],
    Reach::SamePicture,
    &[REFERENCE_COLLOCATED_MISMATCH]
);

fn check_same_collocated(
    cx: &mut RuleContext,
    earlier: &mut SliceHeaders,
    picture: &Picture,
    collocated: ReferenceSlot,
) {
    if *earlier.collocated.get_or_insert(collocated) != collocated {
        let poc = picture.poc;
        let message =
            format!("Two slices of the picture with POC {poc} have different collocated pictures.");
        cx.add(cx.finding(REFERENCE_COLLOCATED_MISMATCH, message).about("collocated_ref_idx"));
    }
}

rule!(REFERENCE_RESTRICTED_LISTS {
    id: "reference.restricted-lists",
    family: Reference,
    severity: Warning,
    clause: "E.3.1",
    title: "With restricted_ref_pic_lists_flag, the slices of a picture have the same reference \
        picture lists",
    impact: "A player that builds the lists once a picture predicts from the wrong pictures.",
});

fn check_restricted_lists(
    cx: &mut RuleContext,
    earlier: &mut SliceHeaders,
    picture: &Picture,
    slice: &SliceHeader,
) {
    let sets = &picture.active.sets;
    if !sets.sps.restrictions().is_some_and(|vui| vui.restricted_ref_pic_lists_flag) {
        return;
    }
    for list in 0..slice.list_count() {
        let entries = slice.reference_list(list, sets);
        if *earlier.lists[list].get_or_insert_with(|| entries.clone()) != entries {
            let poc = picture.poc;
            let message =
                format!("Two slices of the picture with POC {poc} differ in RefPicList{list}.");
            let finding = cx.finding(REFERENCE_RESTRICTED_LISTS, message);
            cx.add(finding.about("restricted_ref_pic_lists_flag"));
        }
    }
}

rule!(SYNTAX_WEIGHT_COUNT {
    id: "syntax.weight-count",
    family: Syntax,
    severity: Error,
    clause: "7.4.7.3",
    title: "A slice has at most 24 explicit weights, a chroma flag counting as two",
    impact: "A hardware decoder has no room for the weights.",
});

fn check_weights(cx: &mut RuleContext, slice: &SliceHeader) {
    const MAX_WEIGHTS: usize = 24;

    let Some(table) = &slice.weights else { return };
    let mut count = 0;
    for entry in table.lists.iter().flatten() {
        count += usize::from(entry.luma_weight_flag) + 2 * usize::from(entry.chroma_weight_flag);
    }
    if count > MAX_WEIGHTS {
        let message =
            format!("A slice has {count} explicit weights, and the limit is {MAX_WEIGHTS}.");
        let finding = cx.finding(SYNTAX_WEIGHT_COUNT, message).about("pred_weight_table");
        cx.add(finding.measured(count, ..=MAX_WEIGHTS, Unit::Number));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    fn set_list_lengths(slice: &mut SliceHeader, minus1: [usize; 2]) {
        slice.num_ref_idx_active_override_flag = true;
        slice.num_ref_idx_active_minus1 = minus1;
    }

    rule_test!(a_picture_is_not_its_own_collocated_picture, {
        let fixture = "scc/current_picture_reference";
        borderline(REFERENCE_COLLOCATED_CURRENT, fixture, [0, 1], |draft, index| {
            let slice = draft.slice(1);
            set_list_lengths(slice, [1, 1]);
            slice.slice_temporal_mvp_enabled_flag = true;
            slice.collocated_ref_idx = index;
        });
    });

    rule_test!(an_inter_layer_collocated_picture_needs_motion_prediction, {
        borderline(LAYER_COLLOCATED_MOTION, LAYERED, [1, 0], |draft, kind| {
            draft.extension(|vps| vps.direct_dependency_all_layers_type = Some(kind));
        });
    });

    rule_test!(all_slices_have_one_collocated_picture, {
        borderline(REFERENCE_COLLOCATED_MISMATCH, SLICES, [0, 1], |draft, second_index| {
            for (segment, index) in [(0, 0), (3, second_index), (6, 0)] {
                let slice = &mut draft.nth(2, segment).0.slice;
                slice.collocated_from_l0_flag = true;
                slice.collocated_ref_idx = index;
            }
        });
    });

    rule_test!(restricted_lists_are_the_same_in_all_slices, {
        borderline(REFERENCE_RESTRICTED_LISTS, SLICES, [false, true], |draft, flag| {
            draft.vui(|vui| {
                vui.restrictions.get_or_insert_default().restricted_ref_pic_lists_flag = flag;
            });
            set_list_lengths(&mut draft.nth(2, 3).0.slice, [2, 2]);
        });
    });

    rule_test!(a_slice_has_24_weights_at_most, {
        let finding = borderline(SYNTAX_WEIGHT_COUNT, PLAIN, [false, true], |draft, one_more| {
            draft.pps(|pps| pps.weighted_pred_flag = true);
            let slice = draft.slice(3);
            set_list_lengths(slice, [11, 0]);
            let entries = &mut slice.weights.get_or_insert_default().lists[0];
            entries.resize(12, Default::default());
            for entry in entries.iter_mut() {
                entry.chroma_weight_flag = true;
            }
            entries[0].luma_weight_flag = one_more;
        });
        assert_measured(&finding, 25, ..=24);
    });
}

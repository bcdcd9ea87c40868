//! A picture and its inter-layer references, against what the VPS says of its layer (F.7.4.3.1,
//! F.7.4.7.1).

use super::LayerPicture;
use crate::finding::Unit;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::conformance::rules::nal_units::temporal_id::ORDER_UNDECLARED_SUB_LAYER;
use crate::h265::index::Picture;
use crate::h265::syntax::SliceHeader;
use crate::h265::syntax::vps::VpsExtension;
use crate::picture::ReferenceKind;

pub(super) fn check(cx: &mut RuleContext, current: &LayerPicture, vps: &VpsExtension) {
    let picture = current.picture;
    let slice = &current.header.slice;
    check_sub_layer(cx, picture, vps);
    check_cross_layer_bla(cx, picture, slice);
    check_reference_order(cx, slice);
    for reference in picture.references.iter() {
        if let ReferenceKind::InterLayer(_) = reference.kind
            && let Some(id) = reference.picture
        {
            let source = cx.index.picture(id);
            check_reference_sub_layer(cx, picture, source, vps);
            check_discardable_reference(cx, picture, source);
        }
    }
}

rule!(LAYER_SUB_LAYER_COUNT {
    id: "layer.sub-layer-count",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3.1",
    title: "A layer has no more sub-layers than the VPS gives it",
    impact: "A player sizes its DPB for fewer sub-layers, and disagrees on the inter-layer \
        references.",
});

// A sub-layer that the SPS lacks is usually not in the VPS either.
explains!(&[ORDER_UNDECLARED_SUB_LAYER], Reach::SamePicture, &[LAYER_SUB_LAYER_COUNT]);

fn check_sub_layer(cx: &mut RuleContext, picture: &Picture, vps: &VpsExtension) {
    let layer = picture.layer();
    let Some(in_vps) = vps.layer(layer) else { return };
    let tid = picture.header.temporal_id().index();
    let max = in_vps.sub_layers_vps_max_minus1;
    if tid > max {
        let message = format!(
            "Layer {layer} has a picture of TemporalId {tid}, and the VPS allows up to {max}."
        );
        let finding = cx.finding(LAYER_SUB_LAYER_COUNT, message).about("nuh_temporal_id_plus1");
        cx.add(finding.measured(tid + 1, ..=max + 1, Unit::Number));
    }
}

rule!(LAYER_CROSS_LAYER_BLA {
    id: "layer.cross-layer-bla",
    family: Layer,
    severity: Warning,
    clause: "F.7.4.7.1",
    title: "Only an IDR picture has cross_layer_bla_flag",
    impact: "Players disagree on whether the layers above start anew.",
});

fn check_cross_layer_bla(cx: &mut RuleContext, picture: &Picture, slice: &SliceHeader) {
    let kind = picture.nal_type();
    if slice.cross_layer_bla_flag() && !kind.is_idr() {
        let message = format!("A {kind} picture has cross_layer_bla_flag.");
        cx.add(cx.finding(LAYER_CROSS_LAYER_BLA, message).about("cross_layer_bla_flag"));
    }
}

rule!(LAYER_REFERENCE_ORDER {
    id: "layer.reference-order",
    family: Layer,
    severity: Error,
    clause: "F.7.4.7.1",
    title: "A slice lists its reference layers in rising order, each once",
    impact: "Players build different reference picture lists.",
});

fn check_reference_order(cx: &mut RuleContext, slice: &SliceHeader) {
    let indices = &slice.inter_layer.inter_layer_pred_layer_idc;
    if !indices.is_sorted_by(|earlier, later| earlier < later) {
        let message = format!("inter_layer_pred_layer_idc is {indices:?}, and must rise.");
        cx.add(cx.finding(LAYER_REFERENCE_ORDER, message).about("inter_layer_pred_layer_idc"));
    }
}

rule!(LAYER_REFERENCE_SUB_LAYER {
    id: "layer.reference-sub-layer",
    family: Layer,
    severity: Error,
    clause: "F.7.4.7.1",
    title: "Inter-layer prediction uses only the pictures that max_tid_il_ref_pics_plus1 allows",
    impact: "A gateway drops the others from the reference layer, and the picture is broken.",
});

fn check_reference_sub_layer(
    cx: &mut RuleContext,
    picture: &Picture,
    source: &Picture,
    vps: &VpsExtension,
) {
    let layer = picture.layer();
    let source_layer = source.layer();
    let limit = vps.dependency(layer, source_layer).unwrap_or_default().max_tid_il_ref_pics_plus1;
    let tid = picture.header.temporal_id();
    let kind = source.nal_type();
    // An IRAP picture may always be used, even with a limit of 0.
    if tid.0 >= limit && !kind.is_irap() {
        let message = format!(
            "Layer {layer} is predicted from a {kind} picture of TemporalId {tid} in layer \
             {source_layer}, and max_tid_il_ref_pics_plus1 is {limit}."
        );
        let finding =
            cx.finding(LAYER_REFERENCE_SUB_LAYER, message).about("max_tid_il_ref_pics_plus1");
        cx.add(finding.measured(tid.0, ..limit, Unit::Number));
    }
}

rule!(LAYER_DISCARDABLE_REFERENCE {
    id: "layer.discardable-reference",
    family: Layer,
    severity: Error,
    clause: "F.7.4.7.1",
    title: "A picture with discardable_flag is no inter-layer reference",
    impact: "A gateway drops that picture, and the layer above is broken.",
});

fn check_discardable_reference(cx: &mut RuleContext, picture: &Picture, source: &Picture) {
    if source.is_discardable {
        let message = format!(
            "Layer {} is predicted from a picture of layer {} with discardable_flag.",
            picture.layer(),
            source.layer()
        );
        cx.add(cx.finding(LAYER_DISCARDABLE_REFERENCE, message).about("discardable_flag"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::vps::VpsLayer;
    use crate::h265::testing::*;
    use crate::ids::LayerId;
    use crate::testing::rule_test;

    rule_test!(the_vps_declares_each_sub_layer_of_a_layer, {
        let finding = borderline(LAYER_SUB_LAYER_COUNT, DISCARDABLE, [2, 1], |draft, minus1| {
            draft.extension(|vps| {
                vps.vps_sub_layers_max_minus1_present_flag = true;
                vps.layers[1].sub_layers_vps_max_minus1 = minus1;
            });
        });
        assert_measured(&finding, 3, ..=2);
    });

    rule_test!(cross_layer_bla_is_for_idr_pictures, {
        borderline(LAYER_CROSS_LAYER_BLA, DISCARDABLE, [0, 1], |draft, unit| {
            draft.slice(unit).extra_flags[1] = true;
        });
    });

    rule_test!(reference_layers_are_listed_in_rising_order, {
        borderline(LAYER_REFERENCE_ORDER, THREE_LAYERS, [[0, 1], [1, 0]], |draft, indices| {
            // A slice lists two reference layers only if it has three or more to choose from.
            draft.vps(|vps| vps.vps_max_layers_minus1 = 3);
            draft.extension(|vps| {
                let fourth = VpsLayer {
                    layer_id_in_nuh: LayerId(3),
                    direct_references: layer_mask(&[0, 1, 2]),
                    dependencies: vec![Default::default(); 3],
                    ..vps.layers[2].clone()
                };
                vps.layers.truncate(3);
                vps.layers.push(fourth);
                vps.max_one_active_ref_layer_flag = false;
            });
            draft.relayer(draft.nth_at(0, 2), 3);
            let inter_layer = &mut draft.nth(0, 2).0.slice.inter_layer;
            inter_layer.num_inter_layer_ref_pics_minus1 = 1;
            inter_layer.inter_layer_pred_layer_idc = indices.into();
        });
    });

    rule_test!(a_limit_of_0_allows_only_irap_references, {
        borderline(LAYER_REFERENCE_SUB_LAYER, LAYERED, [1, 0], |draft, plus1| {
            draft.extension(|vps| {
                vps.max_tid_ref_present_flag = true;
                vps.layers[1].dependencies[0].max_tid_il_ref_pics_plus1 = plus1;
            });
        });
    });

    rule_test!(a_discardable_picture_is_no_inter_layer_reference, {
        borderline(LAYER_DISCARDABLE_REFERENCE, DISCARDABLE, [false, true], |draft, flag| {
            draft.slice(1).extra_flags[0] = flag;
        });
    });
}

//! The pictures of an access unit against each other, and against what the VPS says of their layers
//! (Annex F).

use super::Site;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::conformance::buffer_tests::trial::is_discardable;
use crate::h265::conformance::rules::nal_order::ORDER_UNDECLARED_SUB_LAYER;
use crate::h265::index::Picture;
use crate::h265::syntax::slice::PocReset;
use crate::h265::syntax::vps::VpsExtension;
use crate::h265::syntax::{NalType, SegmentHeader};
use crate::ids::LayerId;
use crate::picture::ReferenceKind;

/// `pictures` are those of one access unit, each with the header of its first slice segment.
pub(super) fn check(site: &mut Site, pictures: &[(&Picture, Box<SegmentHeader>)]) {
    for (position, (picture, header)) in pictures.iter().enumerate() {
        let Some(vps) = picture.active.sets.vps_extension() else { continue };
        check_picture(site.at(picture.first_segment), picture, header, vps);
        check_references(site, picture, vps);
        check_reset(site, picture, header, &pictures[0]);
        check_alignment(site, picture, pictures[0].0, position, vps);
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

rule!(LAYER_REFERENCE_ORDER {
    id: "layer.reference-order",
    family: Layer,
    severity: Error,
    clause: "F.7.4.7.1",
    title: "A slice lists its reference layers in rising order, each once",
    impact: "Players build different reference picture lists.",
});

rule!(LAYER_CROSS_LAYER_BLA {
    id: "layer.cross-layer-bla",
    family: Layer,
    severity: Warning,
    clause: "F.7.4.7.1",
    title: "Only an IDR picture has cross_layer_bla_flag",
    impact: "Players disagree on whether the layers above start anew.",
});

fn check_picture(site: &mut Site, picture: &Picture, header: &SegmentHeader, vps: &VpsExtension) {
    let layer = picture.layer();
    let kind = picture.nal_type();
    let tid = picture.header.temporal_id();
    if let Some(most) =
        vps.layer(layer).map(|it| it.sub_layers_vps_max_minus1).filter(|&most| tid.index() > most)
    {
        let message = format!(
            "Layer {layer} has a picture of TemporalId {tid}, and the VPS allows it {most}."
        );
        site.report(LAYER_SUB_LAYER_COUNT, message);
    }
    if header.slice.cross_layer_bla_flag() && !kind.is_idr() {
        site.report(LAYER_CROSS_LAYER_BLA, format!("A {kind} picture has cross_layer_bla_flag."));
    }
    let chosen = &header.slice.inter_layer.inter_layer_pred_layer_idc;
    if !chosen.is_sorted_by(|a, b| a < b) {
        site.report(
            LAYER_REFERENCE_ORDER,
            format!("inter_layer_pred_layer_idc is {chosen:?}, and must rise."),
        );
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

rule!(LAYER_DISCARDABLE_REFERENCE {
    id: "layer.discardable-reference",
    family: Layer,
    severity: Error,
    clause: "F.7.4.7.1",
    title: "A picture with discardable_flag is no inter-layer reference",
    impact: "A gateway drops that picture, and the layer above is broken.",
});

fn check_references(site: &mut Site, picture: &Picture, vps: &VpsExtension) {
    let layer = picture.layer();
    let tid = picture.header.temporal_id();
    for reference in picture.references.iter() {
        let ReferenceKind::InterLayer(source) = reference.kind else { continue };
        let Some(id) = reference.picture else { continue };
        let other = site.index.picture(id);
        let limit = vps.dependency(layer, source).unwrap_or_default();
        let kind = other.nal_type();
        let limit = limit.max_tid_il_ref_pics_plus1;
        if tid.0 >= limit && !kind.is_irap() {
            let message = format!(
                "Layer {layer} is predicted from a {kind} picture of TemporalId {tid} in layer {source}, and \
                 max_tid_il_ref_pics_plus1 is {limit}."
            );
            site.report(LAYER_REFERENCE_SUB_LAYER, message);
        }
        if other.is_discardable {
            let message = format!(
                "Layer {layer} is predicted from a picture of layer {source} with discardable_flag."
            );
            site.report(LAYER_DISCARDABLE_REFERENCE, message);
        }
    }
}

rule!(LAYER_POC_RESET_PICTURE {
    id: "layer.poc-reset-picture",
    family: Layer,
    severity: Error,
    clause: "F.7.4.7.1",
    title: "A POC reset stands at a picture that no sub-bitstream drops, and a CRA or BLA \
        picture repeats none",
    impact: "A player that drops or starts at the picture has other POCs from then on.",
});

rule!(LAYER_POC_RESET_MISMATCH {
    id: "layer.poc-reset-mismatch",
    family: Layer,
    severity: Error,
    clause: "F.7.4.7.1",
    title: "The pictures of an access unit have the same poc_reset_idc",
    impact: "The POCs of the layers drift apart, and a player loses the prediction between them.",
});

rule!(LAYER_FULL_POC_RESET {
    id: "layer.full-poc-reset",
    family: Layer,
    severity: Error,
    clause: "F.7.4.7.1",
    title: "The whole POC is reset only where the base layer has an IDR picture, or none",
    impact: "A player of the base layer alone derives other POCs.",
});

fn check_reset(
    site: &mut Site,
    picture: &Picture,
    header: &SegmentHeader,
    lowest: &(&Picture, Box<SegmentHeader>),
) {
    let reset = header.extension.poc_reset_idc;
    let lowest_reset = lowest.1.extension.poc_reset_idc;
    let kind = picture.nal_type();
    let idc = reset as u8;
    let lowest = lowest.0;
    let is_misplaced = match reset {
        PocReset::None => false,
        PocReset::Msb | PocReset::Full => is_discardable(picture.header) || picture.is_discardable,
        PocReset::Repeated => kind == NalType::CRA || kind.is_bla(),
    };
    if is_misplaced {
        let tid = picture.header.temporal_id();
        let flag = if picture.is_discardable { "discardable " } else { "" };
        site.report(
            LAYER_POC_RESET_PICTURE,
            format!("A {flag}{kind} picture of TemporalId {tid} has poc_reset_idc {idc}."),
        );
    }
    // A picture whose PPS has no room for the element does not contradict the others.
    if reset != lowest_reset && reset != PocReset::None && lowest_reset != PocReset::None {
        let message = format!(
            "poc_reset_idc is {idc} here, and {} in layer {}.",
            lowest_reset as u8,
            lowest.layer()
        );
        site.report(LAYER_POC_RESET_MISMATCH, message);
    } else if reset == PocReset::Full
        && lowest.layer() == LayerId::BASE
        && !lowest.nal_type().is_idr()
    {
        let message =
            format!("poc_reset_idc is 2 where the base layer has a {} picture.", lowest.nal_type());
        site.report(LAYER_FULL_POC_RESET, message);
    }
}

rule!(LAYER_TYPE_ALIGNMENT {
    id: "layer.type-alignment",
    family: Layer,
    severity: Warning,
    clause: "F.7.4.3.1",
    title: "With cross_layer_pic_type_aligned_flag, the pictures of an access unit have one NAL \
        unit type",
    impact: "A gateway that reads only the base layer's type misjudges the other layers.",
});

rule!(LAYER_IRAP_ALIGNMENT {
    id: "layer.irap-alignment",
    family: Layer,
    severity: Warning,
    clause: "F.7.4.3.1",
    title: "With cross_layer_irap_aligned_flag, an access unit has IRAP pictures in all of its \
        layers or in none",
    impact: "A player that tunes in at an IRAP picture cannot start every layer.",
});

rule!(LAYER_IDR_ALIGNMENT {
    id: "layer.idr-alignment",
    family: Layer,
    severity: Warning,
    clause: "F.7.4.3.1",
    title: "With all_layers_idr_aligned_flag, every IRAP picture is an IDR picture",
    impact: "A splicer that counts on closed groups of pictures leaves broken leading pictures.",
});

rule!(LAYER_SINGLE_LAYER_FOR_NON_IRAP {
    id: "layer.single-layer-for-non-irap",
    family: Layer,
    severity: Warning,
    clause: "F.7.4.3.1",
    title: "With single_layer_for_non_irap_flag, an access unit has one picture, or two of \
        which the higher is IRAP",
    impact: "A player that has set up one decoder for both layers falls behind.",
});

/// The promises of the VPS VUI about picture types. `position` counts the pictures below this one.
fn check_alignment(
    site: &mut Site,
    picture: &Picture,
    lowest: &Picture,
    position: usize,
    vps: &VpsExtension,
) {
    let Some(vui) = &vps.vui else { return };
    let kind = picture.nal_type();
    let lowest_kind = lowest.nal_type();
    let (rule, flag) = if vui.cross_layer_irap_aligned_flag
        && kind.is_irap() != lowest_kind.is_irap()
    {
        (LAYER_IRAP_ALIGNMENT, "cross_layer_irap_aligned_flag")
    } else if vui.cross_layer_pic_type_aligned_flag && kind != lowest_kind {
        (LAYER_TYPE_ALIGNMENT, "cross_layer_pic_type_aligned_flag")
    } else if vui.single_layer_for_non_irap_flag && position > usize::from(kind.is_irap()) {
        (LAYER_SINGLE_LAYER_FOR_NON_IRAP, "single_layer_for_non_irap_flag")
    } else {
        if vui.all_layers_idr_aligned_flag && kind.is_irap() && !kind.is_idr() && position == 0 {
            let message =
                format!("The VPS sets all_layers_idr_aligned_flag, but there is a {kind} picture.");
            site.report(LAYER_IDR_ALIGNMENT, message);
        }
        return;
    };
    let layer = picture.layer();
    let lowest_layer = lowest.layer();
    let message = format!(
        "The VPS sets {flag}, but layer {layer} has a {kind} picture above a {lowest_kind} picture in layer {lowest_layer}."
    );
    site.report(rule, message);
}

explains!(&[ORDER_UNDECLARED_SUB_LAYER], Reach::SamePicture, &[LAYER_SUB_LAYER_COUNT]);

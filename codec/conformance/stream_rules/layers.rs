//! The pictures of an access unit against each other, and against what the VPS says of their layers (Annex F).

use super::Site;
use crate::conformance::trial::is_discardable;
use crate::finding::rules::layer as rules;
use crate::stream::Picture;
use crate::syntax::slice::PocReset;
use crate::syntax::vps::VpsExtension;
use crate::syntax::{NalType, SegmentHeader};
use crate::{LayerId, ReferenceKind};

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

fn check_picture(site: &mut Site, picture: &Picture, header: &SegmentHeader, vps: &VpsExtension) {
    let (layer, kind, tid) = (picture.layer(), picture.nal_type(), picture.header.temporal_id());
    if let Some(most) = vps.layer(layer).map(|it| it.sub_layers_vps_max_minus1).filter(|&most| tid.index() > most) {
        let message = format!("Layer {layer} has a picture of TemporalId {tid}, and the VPS allows it {most}.");
        site.report(rules::SUB_LAYERS, message);
    }
    if header.slice.cross_layer_bla_flag() && !kind.is_idr() {
        site.report(rules::CROSS_LAYER_BLA, format!("A {kind} picture has cross_layer_bla_flag."));
    }
    let chosen = &header.slice.inter_layer.inter_layer_pred_layer_idc;
    if !chosen.is_sorted_by(|a, b| a < b) {
        site.report(rules::REFERENCE_ORDER, format!("inter_layer_pred_layer_idc is {chosen:?}, and must rise."));
    }
}

fn check_references(site: &mut Site, picture: &Picture, vps: &VpsExtension) {
    let (layer, tid) = (picture.layer(), picture.header.temporal_id());
    for reference in picture.references.iter() {
        let (ReferenceKind::InterLayer(source), Some(id)) = (reference.kind, reference.picture) else { continue };
        let (other, limit) = (site.index.picture(id), vps.dependency(layer, source).unwrap_or_default());
        let (kind, limit) = (other.nal_type(), limit.max_tid_il_ref_pics_plus1);
        if tid.0 >= limit && !kind.is_irap() {
            let message = format!(
                "Layer {layer} is predicted from a {kind} picture of TemporalId {tid} in layer {source}, and \
                 max_tid_il_ref_pics_plus1 is {limit}."
            );
            site.report(rules::REFERENCE_SUB_LAYER, message);
        }
        if other.is_discardable {
            let message = format!("Layer {layer} is predicted from a picture of layer {source} with discardable_flag.");
            site.report(rules::DISCARDABLE, message);
        }
    }
}

fn check_reset(site: &mut Site, picture: &Picture, header: &SegmentHeader, lowest: &(&Picture, Box<SegmentHeader>)) {
    let (reset, lowest_reset) = (header.extension.poc_reset_idc, lowest.1.extension.poc_reset_idc);
    let (kind, idc, lowest) = (picture.nal_type(), reset as u8, lowest.0);
    let is_misplaced = match reset {
        PocReset::None => false,
        PocReset::Msb | PocReset::Full => is_discardable(picture.header) || picture.is_discardable,
        PocReset::Repeated => kind == NalType::CRA || kind.is_bla(),
    };
    if is_misplaced {
        let (tid, flag) = (picture.header.temporal_id(), if picture.is_discardable { "discardable " } else { "" });
        site.report(
            rules::RESET_PICTURE,
            format!("A {flag}{kind} picture of TemporalId {tid} has poc_reset_idc {idc}."),
        );
    }
    // A picture whose PPS has no room for the element does not contradict the others.
    if reset != lowest_reset && reset != PocReset::None && lowest_reset != PocReset::None {
        let message = format!("poc_reset_idc is {idc} here, and {} in layer {}.", lowest_reset as u8, lowest.layer());
        site.report(rules::RESET_MISMATCH, message);
    } else if reset == PocReset::Full && lowest.layer() == LayerId::BASE && !lowest.nal_type().is_idr() {
        let message = format!("poc_reset_idc is 2 where the base layer has a {} picture.", lowest.nal_type());
        site.report(rules::FULL_RESET, message);
    }
}

/// The promises of the VPS VUI about picture types. `position` counts the pictures below this one.
fn check_alignment(site: &mut Site, picture: &Picture, lowest: &Picture, position: usize, vps: &VpsExtension) {
    let Some(vui) = &vps.vui else { return };
    let (kind, lowest_kind) = (picture.nal_type(), lowest.nal_type());
    let (rule, flag) = if vui.cross_layer_irap_aligned_flag && kind.is_irap() != lowest_kind.is_irap() {
        (rules::IRAP_ALIGNMENT, "cross_layer_irap_aligned_flag")
    } else if vui.cross_layer_pic_type_aligned_flag && kind != lowest_kind {
        (rules::TYPE_ALIGNMENT, "cross_layer_pic_type_aligned_flag")
    } else if vui.single_layer_for_non_irap_flag && position > usize::from(kind.is_irap()) {
        (rules::SINGLE_LAYER, "single_layer_for_non_irap_flag")
    } else {
        if vui.all_layers_idr_aligned_flag && kind.is_irap() && !kind.is_idr() && position == 0 {
            let message = format!("The VPS sets all_layers_idr_aligned_flag, but there is a {kind} picture.");
            site.report(rules::IDR_ALIGNMENT, message);
        }
        return;
    };
    let (layer, lowest_layer) = (picture.layer(), lowest.layer());
    let message = format!(
        "The VPS sets {flag}, but layer {layer} has a {kind} picture above a {lowest_kind} picture in layer {lowest_layer}."
    );
    site.report(rule, message);
}

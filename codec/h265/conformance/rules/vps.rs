//! The VPS, and what it demands of the SPS and the PPS of each layer (7.4.3, F.7.4.3).

use std::collections::HashSet;

use super::Site;
use super::vui::check_schedules;
use crate::error::Result;
use crate::finding::causes::{Reach, explains};
use crate::finding::ranges::{SYNTAX_DPB_SIZE, SYNTAX_HRD_LAYER_SET, SYNTAX_REORDER_COUNT};
use crate::finding::rule::rule;
use crate::h265::index::Picture;
use crate::h265::syntax::format::RepFormat;
use crate::h265::syntax::ptl::Profile;
use crate::h265::syntax::vps::VpsExtension;
use crate::h265::syntax::{Sps, Vps};
use crate::ids::{LayerId, LayerMask, TemporalId};

rule!(LAYER_MISSING_EXTENSION {
    id: "layer.missing-extension",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3.1",
    title: "A VPS with more than one layer has its extension",
    impact: "A player can decode the base layer at most.",
});

rule!(LAYER_IRAP_SKIP_FLAG {
    id: "layer.irap-skip-flag",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3.1",
    title: "higher_layer_irap_skip_flag goes with single_layer_for_non_irap_flag",
    impact: "A player may skip the decoding of pictures that are more than a resampled copy.",
});

pub(super) fn check(site: &mut Site, vps: &Vps) -> Result<()> {
    if vps.vps_base_layer_internal_flag {
        check_profile(site, "VPS", &vps.profile_tier_level.general);
    }
    check_nesting_flag(
        site,
        "vps",
        vps.vps_max_sub_layers_minus1,
        vps.vps_temporal_id_nesting_flag,
    );
    let mut served = HashSet::new();
    for hrd in &vps.hrds {
        check_schedules(site, &hrd.parameters);
        if !served.insert(hrd.hrd_layer_set_idx) {
            let message = format!(
                "The VPS has two hrd_parameters() for layer set {}.",
                hrd.hrd_layer_set_idx
            );
            site.report(SYNTAX_HRD_LAYER_SET, message);
        }
    }
    if let Some(extension) = &vps.extension {
        check_output_layer_sets(site, vps, extension);
        check_partitions(site, vps, extension);
        if extension
            .vui
            .as_ref()
            .is_some_and(|it| it.higher_layer_irap_skip_flag && !it.single_layer_for_non_irap_flag)
        {
            site.report(
                LAYER_IRAP_SKIP_FLAG,
                "higher_layer_irap_skip_flag is 1, and single_layer_for_non_irap_flag 0.",
            );
        }
    // An extension that could not be read has its own finding, and so have pictures in a layer that
    // it lacks.
    } else if vps.vps_max_layers_minus1 > 0
        && site.index.undecodable.is_empty()
        && site.index.read(site.nal)?.is_whole
    {
        let message = format!(
            "The VPS declares {} layers, but vps_extension_flag is 0.",
            vps.vps_max_layers_minus1 + 1
        );
        site.report(LAYER_MISSING_EXTENSION, message);
    }
    Ok(())
}

rule!(SYNTAX_PROFILE_COMPATIBILITY {
    id: "syntax.profile-compatibility",
    family: Syntax,
    severity: Error,
    clause: "7.4.4",
    title: "The compatibility flag of the signalled profile is set",
    impact: "A player that goes by the flags takes the stream for one that it cannot decode.",
});

rule!(SYNTAX_RESERVED_BITS {
    id: "syntax.reserved-bits",
    family: Syntax,
    severity: Warning,
    clause: "7.4.4",
    title: "The reserved bits of profile_tier_level() are 0",
    impact: "Players must ignore them, but they end up in codec strings, which browsers match.",
});

pub(super) fn check_profile(site: &mut Site, set: &str, profile: &Profile) {
    let idc = profile.profile_idc;
    if profile.profile_space != 0 {
        return;
    }
    // 0 names no profile, which is a finding of its own.
    if idc != 0 && !profile.profile_compatibility_flag[usize::from(idc)] {
        let message =
            format!("In the {set}, general_profile_idc is {idc}, but its compatibility flag is 0.");
        site.report(SYNTAX_PROFILE_COMPATIBILITY, message);
    }
    if profile.reserved_zero_bits != 0 || profile.reserved_zero_7bits != 0 {
        let message = format!(
            "In the {set}, constraint flags are set that general_profile_idc {idc} reserves."
        );
        site.report(SYNTAX_RESERVED_BITS, message);
    }
}

rule!(SYNTAX_TEMPORAL_NESTING_FLAG {
    id: "syntax.temporal-nesting-flag",
    family: Syntax,
    severity: Error,
    clause: "7.4.3",
    title: "With one sub-layer, temporal_id_nesting_flag is 1",
    impact: "A strict player refuses the parameter set.",
});

pub(super) fn check_nesting_flag(
    site: &mut Site,
    prefix: &str,
    max_sub_layers_minus1: usize,
    is_nested: bool,
) {
    if max_sub_layers_minus1 == 0 && !is_nested {
        site.report(
            SYNTAX_TEMPORAL_NESTING_FLAG,
            format!("There is one sub-layer, but {prefix}_temporal_id_nesting_flag is 0."),
        );
    }
}

rule!(LAYER_NO_OUTPUT_LAYER {
    id: "layer.no-output-layer",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3.1",
    title: "Each output layer set has an output layer",
    impact: "A player that chooses this set shows nothing.",
});

rule!(LAYER_UNUSED {
    id: "layer.unused",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3.1",
    title: "Each layer is an output layer, or a reference layer of one, in some output layer \
        set",
    impact: "The layer has no profile and no DPB size, and no player decodes it.",
});

rule!(LAYER_INCOMPLETE_SET {
    id: "layer.incomplete-set",
    family: Layer,
    severity: Warning,
    clause: "F.7.4.3.1",
    title: "An output layer set holds the reference layers of its output layers",
    impact: "The sub-bitstream that is extracted for the set cannot be decoded.",
});

fn check_output_layer_sets(site: &mut Site, vps: &Vps, extension: &VpsExtension) {
    let mut needed = LayerMask::BASE;
    for (ols, set) in extension.output_layer_sets.iter().enumerate() {
        needed = needed | set.necessary_layers;
        if set.output_layers.is_empty() {
            site.report(
                LAYER_NO_OUTPUT_LAYER,
                format!("Output layer set {ols} has no output layer."),
            );
        }
        let mut references = set
            .output_layers
            .iter()
            .filter_map(|id| vps.layer(id))
            .flat_map(|it| it.references.iter());
        if let Some(lacking) = references.find(|&id| !set.layers.contains(id)) {
            let message = format!(
                "Output layer set {ols} lacks layer {lacking}, which an output layer is predicted from."
            );
            site.report(LAYER_INCOMPLETE_SET, message);
        }
    }
    if let Some(unused) =
        extension.layers.iter().map(|it| it.layer_id_in_nuh).find(|&id| !needed.contains(id))
    {
        site.report(LAYER_UNUSED, format!("No output layer set needs layer {unused}."));
    }
}

rule!(LAYER_PARTITIONS {
    id: "layer.partitions",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3.1",
    title: "A partitioning scheme puts each layer of its set in exactly one partition",
    impact: "The bits of the layer count in no buffer, or in two.",
});

rule!(LAYER_PARTITION_SCHEDULE {
    id: "layer.partition-schedule",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3.1",
    title: "bsp_sched_idx names a schedule that its hrd_parameters() has",
    impact: "The partition has no bit rate and no buffer size.",
});

fn check_partitions(site: &mut Site, vps: &Vps, extension: &VpsExtension) {
    let Some(partitioning) = vps.partition_hrd() else { return };
    for (ols, (schemes, set)) in
        partitioning.schemes.iter().zip(&extension.output_layer_sets).enumerate()
    {
        for (number, scheme) in schemes.iter().enumerate() {
            let counts = set
                .layers
                .iter()
                .map(|id| (id, scheme.partitions.iter().filter(|it| it.contains(id)).count()));
            if let Some((id, count)) = counts.into_iter().find(|&(_, count)| count != 1) {
                let message = format!(
                    "Scheme {number} of output layer set {ols} puts layer {id} in {count} partitions."
                );
                site.report(LAYER_PARTITIONS, message);
            }
            for (schedules, tid) in scheme.schedules.iter().zip((0..).map(TemporalId)) {
                for schedule in schedules.iter().flatten() {
                    let hrd = schedule.bsp_hrd_idx;
                    let wanted = schedule.bsp_sched_idx;
                    let last = vps
                        .hrd_by_index(hrd)
                        .and_then(|it| it.sub_layer(tid))
                        .map(|it| it.cpb_cnt_minus1);
                    if let Some(last) = last.filter(|&last| wanted > last) {
                        let message = format!(
                            "bsp_sched_idx is {wanted}, and hrd_parameters() {hrd} ends at {last}."
                        );
                        site.report(LAYER_PARTITION_SCHEDULE, message);
                    }
                }
            }
        }
    }
}

rule!(SYNTAX_SUB_LAYERS_ABOVE_VPS {
    id: "syntax.sub-layers-above-vps",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.2",
    title: "An SPS has no more sub-layers than its VPS",
    impact: "A player may refuse the SPS.",
});

rule!(SYNTAX_NESTING_AGAINST_VPS {
    id: "syntax.nesting-against-vps",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.2",
    title: "If the VPS promises temporal nesting, so does the SPS",
    impact: "A gateway that trusts the VPS adds sub-layers where they cannot be decoded.",
});

rule!(SYNTAX_CLOCK_AGAINST_VPS {
    id: "syntax.clock-against-vps",
    family: Syntax,
    severity: Error,
    clause: "E.3.1",
    title: "The VUI and the VPS state the same clock tick",
    impact: "The picture rate depends on which of the two a player reads.",
});

pub(super) fn check_sps(site: &mut Site, vps: &Vps, sps: &Sps, id: LayerId) {
    let own = sps.sps_max_sub_layers_minus1 + 1;
    let most = vps.vps_max_sub_layers_minus1 + 1;
    if own > most {
        site.report(
            SYNTAX_SUB_LAYERS_ABOVE_VPS,
            format!("The SPS has {own} sub-layers, and the VPS {most}."),
        );
    } else if own > 1 && vps.vps_temporal_id_nesting_flag && !sps.sps_temporal_id_nesting_flag {
        site.report(
            SYNTAX_NESTING_AGAINST_VPS,
            "vps_temporal_id_nesting_flag is 1, and sps_temporal_id_nesting_flag 0.",
        );
    }
    if let Some((own, of_vps)) = sps.vui.as_ref().and_then(|vui| vui.timing).zip(vps.timing) {
        let [own, of_vps] = [own, of_vps].map(|it| (it.num_units_in_tick, it.time_scale));
        if own != of_vps {
            let message = format!(
                "A clock tick is {}/{} s in the VUI, and {}/{} s in the VPS.",
                own.0, own.1, of_vps.0, of_vps.1
            );
            site.report(SYNTAX_CLOCK_AGAINST_VPS, message);
        }
    }
    if let Some(declared) = vps.rep_format(id, None) {
        check_format(site, &sps.format, declared, id);
    }
    // The DPB sizes of the base VPS speak of the base layer only.
    if id == LayerId::BASE && vps.vps_base_layer_internal_flag {
        check_ordering(site, vps, sps);
    }
}

rule!(LAYER_FORMAT_ABOVE_VPS {
    id: "layer.format-above-vps",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3.2",
    title: "The size, chroma format and bit depths of a layer are within those that the VPS \
        gives it",
    impact: "A player that allocates by the VPS has no room for the pictures.",
});

fn check_format(site: &mut Site, own: &RepFormat, declared: &RepFormat, id: LayerId) {
    let values = |it: &RepFormat| {
        let width = it.pic_width_in_luma_samples;
        let height = it.pic_height_in_luma_samples;
        [width, height, it.chroma_format_idc as u32, it.bit_depth(0), it.bit_depth(1)]
    };
    let names = ["width", "height", "chroma_format_idc", "luma bit depth", "chroma bit depth"];
    let mut rows = names.into_iter().zip(values(own).into_iter().zip(values(declared)));
    if let Some((name, (own, most))) = rows.find(|(_, (own, most))| own > most) {
        site.report(
            LAYER_FORMAT_ABOVE_VPS,
            format!("The {name} of layer {id} is {own} in its SPS, and {most} in the VPS."),
        );
    }
}

rule!(SYNTAX_DPB_ABOVE_VPS {
    id: "syntax.dpb-above-vps",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.2",
    title: "An SPS asks for no larger a DPB than its VPS",
    impact: "A player that allocates by the VPS runs out of picture memory.",
});

rule!(SYNTAX_REORDER_ABOVE_VPS {
    id: "syntax.reorder-above-vps",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.2",
    title: "An SPS allows no more reordering than its VPS",
    impact: "A player that goes by the VPS shows pictures in the wrong order.",
});

rule!(SYNTAX_LATENCY_ABOVE_VPS {
    id: "syntax.latency-above-vps",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.2",
    title: "If the VPS limits the latency, the SPS limits it at least as much",
    impact: "A player that goes by the VPS shows pictures too early.",
});

fn check_ordering(site: &mut Site, vps: &Vps, sps: &Sps) {
    // Values that an SPS leaves to be inferred are those of its highest sub-layer, and claim
    // nothing of the lower ones.
    let inferred = if sps.ordering.sub_layer_ordering_info_present_flag {
        0
    } else {
        sps.sps_max_sub_layers_minus1
    };
    for (tid, (own, most)) in
        sps.ordering.sub_layers.iter().zip(&vps.ordering.sub_layers).enumerate().skip(inferred)
    {
        let mut report = |rule, name: &str, own: u32, most: u32| {
            site.report(
                rule,
                format!("sps_{name}[{tid}] is {own}, and vps_{name}[{tid}] is {most}."),
            );
        };
        let size = own.max_dec_pic_buffering_minus1;
        let most_size = most.max_dec_pic_buffering_minus1;
        if size > most_size {
            report(SYNTAX_DPB_ABOVE_VPS, "max_dec_pic_buffering_minus1", size, most_size);
        }
        if own.max_num_reorder_pics > most.max_num_reorder_pics {
            report(
                SYNTAX_REORDER_ABOVE_VPS,
                "max_num_reorder_pics",
                own.max_num_reorder_pics,
                most.max_num_reorder_pics,
            );
        }
        // 0 stands for no limit.
        let latency = own.max_latency_increase_plus1;
        let most_latency = most.max_latency_increase_plus1;
        if most_latency != 0 && !(1..=most_latency).contains(&latency) {
            report(SYNTAX_LATENCY_ABOVE_VPS, "max_latency_increase_plus1", latency, most_latency);
        }
    }
}

rule!(LAYER_EXTERNAL_BASE {
    id: "layer.external-base",
    family: Layer,
    severity: Error,
    clause: "7.4.3.1",
    title: "The stream has base layer pictures only if the VPS says that they are internal and \
        available",
    impact: "A player refuses the VPS, or waits for a base layer from elsewhere.",
});

rule!(LAYER_ABOVE_MAX_ID {
    id: "layer.above-max-id",
    family: Layer,
    severity: Error,
    clause: "7.4.3.1",
    title: "No picture has a nuh_layer_id above vps_max_layer_id",
    impact: "No layer set of the base VPS can hold the layer, so an extractor drops it.",
});

rule!(LAYER_PARAMETER_SET_LAYER {
    id: "layer.parameter-set-layer",
    family: Layer,
    severity: Error,
    clause: "F.7.4.2.4",
    title: "A layer uses only parameter sets of the base layer, of itself or of its reference \
        layers",
    impact: "When the other layer is dropped, its parameter set goes with it.",
});

rule!(LAYER_SCALING_LIST_SOURCE {
    id: "layer.scaling-list-source",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3",
    title: "Scaling lists are inferred only from a reference layer",
    impact: "When the other layer is dropped, the lists are lost.",
});

rule!(LAYER_TILE_USE {
    id: "layer.tile-use",
    family: Layer,
    severity: Warning,
    clause: "F.7.4.3.1",
    title: "A layer has tiles only if the VPS VUI says that it may",
    impact: "A player that has planned its threads by the VPS may be too slow, or fail.",
});

rule!(LAYER_WAVEFRONT_USE {
    id: "layer.wavefront-use",
    family: Layer,
    severity: Warning,
    clause: "F.7.4.3.1",
    title: "A layer has wavefronts only if the VPS VUI says that it may",
    impact: "A player that has planned its threads by the VPS may be too slow, or fail.",
});

/// What the VPS says of the layer of `picture`, against the parameter sets that it uses.
pub(super) fn check_layer(site: &mut Site, vps: &Vps, picture: &Picture) {
    let id = picture.layer();
    let active = &picture.active;
    let pps = &picture.active.sets.pps;
    site.at(picture.first_segment);
    if id == LayerId::BASE
        && !(vps.vps_base_layer_internal_flag && vps.vps_base_layer_available_flag)
    {
        let flag = if vps.vps_base_layer_internal_flag { "available" } else { "internal" };
        site.report(
            LAYER_EXTERNAL_BASE,
            format!("The base layer has a picture, but vps_base_layer_{flag}_flag is 0."),
        );
    }
    if id > vps.vps_max_layer_id {
        let message =
            format!("Layer {id} has a picture, but vps_max_layer_id is {}.", vps.vps_max_layer_id);
        site.report(LAYER_ABOVE_MAX_ID, message);
    }
    let references = vps.layer(id).map(|it| it.references).unwrap_or_default();
    for (set, nal, lists) in [
        ("SPS", active.sps_nal, active.sets.sps.sps_scaling_list_ref_layer_id),
        ("PPS", active.pps_nal, pps.multilayer.pps_scaling_list_ref_layer_id),
    ] {
        let owner = site.index.nal(nal).header.nuh_layer_id;
        if owner != LayerId::BASE && owner != id && !references.contains(owner) {
            let message = format!(
                "The {set} of layer {id} comes in layer {owner}, which is no reference layer of it."
            );
            site.report(LAYER_PARAMETER_SET_LAYER, message);
        }
        if let Some(source) = lists.filter(|&source| !references.contains(source)) {
            let message = format!(
                "The {set} of layer {id} takes scaling lists from layer {source}, no reference layer of it."
            );
            site.report(LAYER_SCALING_LIST_SOURCE, message);
        }
    }
    let promises =
        vps.extension.as_ref().and_then(|it| it.vui.as_ref()?.layers.get(it.layer_index(id)?));
    let Some(promises) = promises else { return };
    if pps.tiles_enabled_flag && !promises.tiles_in_use_flag {
        site.report(
            LAYER_TILE_USE,
            format!("Layer {id} has tiles, and the VPS VUI says that it has none."),
        );
    }
    if pps.entropy_coding_sync_enabled_flag && !promises.wpp_in_use_flag {
        site.report(
            LAYER_WAVEFRONT_USE,
            format!("Layer {id} has wavefronts, and the VPS VUI says that it has none."),
        );
    }
}

explains!(&[LAYER_NO_OUTPUT_LAYER], Reach::SamePicture, &[LAYER_UNUSED]);
explains!(&[SYNTAX_REORDER_COUNT], Reach::SamePicture, &[SYNTAX_REORDER_ABOVE_VPS]);
explains!(&[SYNTAX_DPB_SIZE], Reach::SamePicture, &[SYNTAX_DPB_ABOVE_VPS]);

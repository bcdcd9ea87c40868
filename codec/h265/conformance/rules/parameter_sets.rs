//! The SPS and the PPS of each picture, against each other and against those of the picture before
//! (7.4.2.4.2, 7.4.3).
//!
//! What the decoder relies on is checked when the sets are activated.

use std::collections::{BTreeMap, HashSet};

use super::references::check_set_size;
use super::{Site, vps, vui};
use crate::error::Result;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::index::indexer::joints::ORDER_SPS_CHANGE;
use crate::h265::index::{Active, Picture, Start};
use crate::h265::syntax::scaling_list::ScalingListData;
use crate::h265::syntax::{Pps, Sps};
use crate::ids::LayerId;
use crate::picture::ChromaFormat;
use crate::progress::Progress;

pub(super) fn check(site: &mut Site, progress: &Progress) -> Result<()> {
    let mut seen_sets = HashSet::new();
    let mut seen_together = HashSet::new();
    let mut previous: BTreeMap<LayerId, &Picture> = BTreeMap::new();
    for picture in &site.index.pictures {
        let active = &*picture.active;
        let layer = picture.layer();
        let before = previous.insert(layer, picture);
        check_use(site.at(picture.first_segment), picture, before);
        if before.is_some_and(|before| std::ptr::eq(&*before.active, active))
            || !seen_together.insert((layer, active.vps_nal, active.sps_nal, active.pps_nal))
        {
            continue;
        }
        progress.step(0, 1)?;
        if let Some((nal, vps)) = active.vps_nal.zip(active.sets.vps.as_deref()) {
            if seen_sets.insert((nal, None)) {
                vps::check(site.at(nal), vps)?;
            }
            if seen_sets.insert((active.sps_nal, Some((nal, layer)))) {
                vps::check_sps(site.at(active.sps_nal), vps, &active.sets.sps, layer);
            }
            vps::check_layer(site, vps, picture);
        }
        if seen_sets.insert((active.sps_nal, None)) {
            check_sps(site.at(active.sps_nal), &active.sets.sps);
        }
        check_pps(site.at(active.pps_nal), &active.sets.pps, &active.sets.sps);
    }
    Ok(())
}

rule!(ORDER_PPS_SUB_LAYER {
    id: "order.pps-sub-layer",
    family: Order,
    severity: Error,
    clause: "7.4.7.1",
    title: "A picture uses no PPS of a higher sub-layer",
    impact: "When that sub-layer is dropped, the picture has no PPS.",
});

rule!(ORDER_VPS_CHANGE {
    id: "order.vps-change",
    family: Order,
    severity: Error,
    clause: "7.4.2.4.2",
    title: "The active VPS changes only where a coded video sequence starts",
    impact: "A player may discard the SPS and the PPS that hang on it, and lose the pictures \
        that follow.",
});

rule!(SYNTAX_FIXED_TILES {
    id: "syntax.fixed-tiles",
    family: Syntax,
    severity: Warning,
    clause: "E.3.1",
    title: "With tiles_fixed_structure_flag, all pictures of a sequence have the same tiles",
    impact: "A player that has divided its work by the first PPS decodes wrong pictures.",
});

fn check_use(site: &mut Site, picture: &Picture, previous: Option<&Picture>) {
    let active: &Active = &picture.active;
    let tid = picture.header.temporal_id();
    let of_pps = site.index.nal(active.pps_nal).header.temporal_id();
    if of_pps > tid {
        site.report(
            ORDER_PPS_SUB_LAYER,
            format!("A picture of TemporalId {tid} uses a PPS of TemporalId {of_pps}."),
        );
    }
    let continues = picture.start == Start::Nothing && !picture.follows_break;
    let Some(before) = previous.filter(|_| continues).map(|previous| &previous.active) else {
        return;
    };
    let is_other_vps = before.vps_nal.is_some()
        && before.vps_nal != active.vps_nal
        && before.sets.vps != active.sets.vps;
    if is_other_vps && picture.layer() == LayerId::BASE {
        let message =
            format!("The VPS changes at a {} picture, within a sequence.", picture.nal_type());
        site.report(ORDER_VPS_CHANGE, message);
    }
    if active.sets.sps.restrictions().is_some_and(|it| it.tiles_fixed_structure_flag)
        && before.tiles != active.tiles
    {
        site.report(
            SYNTAX_FIXED_TILES,
            "The VUI sets tiles_fixed_structure_flag, but the tiles change in a sequence.",
        );
    }
}

fn check_sps(site: &mut Site, sps: &Sps) {
    if !sps.inherits_from_vps {
        vps::check_profile(site, "SPS", &sps.profile_tier_level.general);
        vps::check_nesting_flag(
            site,
            "sps",
            sps.sps_max_sub_layers_minus1,
            sps.sps_temporal_id_nesting_flag,
        );
    }
    if site.index.nal(site.nal).header.nuh_layer_id == LayerId::BASE {
        let largest = sps.short_term_ref_pic_sets.iter().map(|set| set.entries().count()).max();
        check_set_size(site, sps, largest.unwrap_or(0));
    }
    check_scaling_lists(site, sps.scaling_list_data.as_ref());
    vui::check(site, sps);
}

rule!(SYNTAX_SCALING_LIST_ZERO {
    id: "syntax.scaling-list-zero",
    family: Syntax,
    severity: Error,
    clause: "7.4.5",
    title: "No entry of a scaling list is 0",
    impact: "A player refuses the parameter set, or loses that frequency.",
});

fn check_scaling_lists(site: &mut Site, data: Option<&ScalingListData>) {
    for (size_id, lists) in data.into_iter().flat_map(|data| data.0.iter().enumerate()) {
        if let Some(matrix_id) =
            lists.iter().position(|list| list.coefficients().any(|value| value == 0))
        {
            let side = 4 << size_id;
            site.report(
                SYNTAX_SCALING_LIST_ZERO,
                format!("The {side}x{side} scaling list with matrixId {matrix_id} holds a 0."),
            );
        }
    }
}

rule!(LAYER_COLOUR_MAPPING_PPS {
    id: "layer.colour-mapping-pps",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3.3",
    title: "Only a PPS with an id below 8 has a colour mapping table",
    impact: "A player has room for eight tables only.",
});

rule!(SYNTAX_SINGLE_TILE {
    id: "syntax.single-tile",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "With tiles_enabled_flag, a picture has more than one tile",
    impact: "A strict player refuses the PPS.",
});

rule!(SYNTAX_TRANSFORM_SKIP_SIZE {
    id: "syntax.transform-skip-size",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "The largest block that may skip its transform is no larger than the largest \
        transform",
    impact: "A strict player refuses the PPS.",
});

rule!(SYNTAX_CROSS_COMPONENT_PREDICTION {
    id: "syntax.cross-component-prediction",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "Cross-component prediction is enabled only for 4:4:4",
    impact: "Players disagree on whether its syntax is present, and some decode garbage.",
});

rule!(SYNTAX_CHROMA_QP_LIST {
    id: "syntax.chroma-qp-list",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "Chroma QP offset lists are enabled only where there is chroma",
    impact: "A strict player refuses the PPS.",
});

rule!(SYNTAX_COLOUR_TRANSFORM {
    id: "syntax.colour-transform",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "The adaptive colour transform is enabled only for 4:4:4",
    impact: "A player refuses the PPS, or decodes garbage.",
});

rule!(SYNTAX_CURRENT_PICTURE_FLAG {
    id: "syntax.current-picture-flag",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "A PPS lets a picture refer to itself only if the SPS does",
    impact: "A player has kept no buffer for the unfiltered picture.",
});

rule!(SYNTAX_SCALING_LIST_DISABLED {
    id: "syntax.scaling-list-disabled",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "A PPS has scaling lists only if the SPS enables them",
    impact: "Players disagree on whether to apply the lists.",
});

fn check_pps(site: &mut Site, pps: &Pps, sps: &Sps) {
    let chroma = sps.format.chroma_array_type();
    let range = &pps.range;
    let scc = &pps.scc;
    if pps.tiles_enabled_flag && pps.num_tile_columns_minus1 + pps.num_tile_rows_minus1 == 0 {
        site.report(
            SYNTAX_SINGLE_TILE,
            "tiles_enabled_flag is set, but there is one tile column and one tile row.",
        );
    }
    let skip = 4 << range.log2_max_transform_skip_block_size_minus2;
    let largest = 1 << sps.log2_max_tb_size();
    if skip > largest {
        let message = format!(
            "Blocks of {skip}x{skip} may skip their transform, and the largest is {largest}x{largest}."
        );
        site.report(SYNTAX_TRANSFORM_SKIP_SIZE, message);
    }
    let is_444 = chroma == ChromaFormat::Yuv444;
    let has_chroma = chroma != ChromaFormat::Monochrome;
    let chroma_tools = [
        (
            SYNTAX_CROSS_COMPONENT_PREDICTION,
            "cross-component prediction",
            range.cross_component_prediction_enabled_flag,
            is_444,
        ),
        (
            SYNTAX_COLOUR_TRANSFORM,
            "the colour transform",
            scc.residual_adaptive_colour_transform_enabled_flag,
            is_444,
        ),
        (
            SYNTAX_CHROMA_QP_LIST,
            "chroma QP offset lists",
            range.chroma_qp_offset_list_enabled_flag,
            has_chroma,
        ),
    ];
    for (rule, tool, ..) in
        chroma_tools.into_iter().filter(|&(.., is_enabled, fits)| is_enabled && !fits)
    {
        site.report(
            rule,
            format!("The PPS enables {tool}, but the pictures are coded as {chroma}."),
        );
    }
    if scc.pps_curr_pic_ref_enabled_flag && !sps.scc.sps_curr_pic_ref_enabled_flag {
        site.report(
            SYNTAX_CURRENT_PICTURE_FLAG,
            "pps_curr_pic_ref_enabled_flag is 1, and sps_curr_pic_ref_enabled_flag 0.",
        );
    }
    if pps.scaling_list_data.is_some() && !sps.scaling_list_enabled_flag {
        site.report(
            SYNTAX_SCALING_LIST_DISABLED,
            "The PPS has scaling lists, but scaling_list_enabled_flag is 0.",
        );
    }
    let id = pps.pps_pic_parameter_set_id.0;
    if pps.multilayer.colour_mapping.is_some() && id >= 8 {
        site.report(
            LAYER_COLOUR_MAPPING_PPS,
            format!("PPS {id} has a colour mapping table; only 0 to 7 may."),
        );
    }
    check_scaling_lists(site, pps.scaling_list_data.as_ref());
    check_palette(site, pps, sps);
}

rule!(SYNTAX_PALETTE_INITIALIZERS {
    id: "syntax.palette-initializers",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "The palette initializers of a PPS fit the predictor, the bit depths and the chroma \
        format of the SPS",
    impact: "A player refuses the PPS, or shows wrong colours.",
});

fn check_palette(site: &mut Site, pps: &Pps, sps: &Sps) {
    let scc = &pps.scc;
    let format = &sps.format;
    let Some(count) =
        scc.palette_initializers.as_ref().map(|it| it.count()).filter(|&count| count > 0)
    else {
        return;
    };
    let most = sps.scc.max_predictor_size();
    let components = if scc.monochrome_palette_flag { 1 } else { 3 };
    let chroma_depth = scc.chroma_bit_depth_entry_minus8 + 8;
    let depths = &[scc.luma_bit_depth_entry_minus8 + 8, chroma_depth, chroma_depth][..components];
    let expected: Vec<u32> =
        (0..format.chroma_format_idc.components()).map(|it| format.bit_depth(it)).collect();
    if count > most {
        let message =
            format!("The PPS has {count} palette initializers, and the predictor holds {most}.");
        site.report(SYNTAX_PALETTE_INITIALIZERS, message);
    } else if depths != expected {
        let message = format!(
            "The palette initializers have components of {depths:?} bits, and the pictures {expected:?}."
        );
        site.report(SYNTAX_PALETTE_INITIALIZERS, message);
    }
}

explains!(&[ORDER_SPS_CHANGE], Reach::After(0), &[ORDER_VPS_CHANGE]);

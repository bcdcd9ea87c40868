//! The tools that profiles forbid or demand, the flags around a profile, and the limits of a level
//! on each interval.

use super::{Draft, borderline};
use crate::finding::Rule;
use crate::h265::conformance::buffer_tests::level_rates::{LEVEL_SLICE_RATE, LEVEL_TILE_RATE};
use crate::h265::conformance::buffer_tests::output_timing::LEVEL_OUTPUT_RATE;
use crate::h265::conformance::rules::levels::{
    LEVEL_PICTURE_SIZE, LEVEL_SUB_LAYER, LEVEL_VPS_BELOW_SPS,
};
use crate::h265::conformance::rules::output_order::DPB_POC_SPAN;
use crate::h265::conformance::rules::profiles::{
    PROFILE_ALIGNMENT_REQUIRED, PROFILE_BYPASS_ALIGNMENT, PROFILE_CHROMA_QP_OFFSETS,
    PROFILE_COLOUR_MAPPING, PROFILE_COMPATIBLE, PROFILE_CONSTRAINT_FLAGS,
    PROFILE_EXTENDED_PRECISION, PROFILE_HIGH_PRECISION_OFFSETS, PROFILE_INTER_VIEW_VECTORS,
    PROFILE_LOWER_BIT_RATE, PROFILE_SCREEN_CONTENT, PROFILE_SEPARATE_PLANES,
    PROFILE_WAVEFRONTS_REQUIRED,
};
use crate::h265::syntax::rps::{RpsEntry, ShortTermRps};
use crate::h265::syntax::{Body, Sps, ptl};

const PLAIN: &str = "main/low_delay_p";
const RANGE: &str = "rext/422_10";

fn general(draft: &mut Draft, edit: impl Fn(&mut ptl::Profile)) {
    draft.sps(|sps| edit(&mut sps.profile_tier_level.general));
}

fn extended(draft: &mut Draft, edit: impl Fn(&mut Sps)) {
    draft.sps(|sps| {
        sps.extensions.present = true;
        sps.extensions.range = true;
        edit(sps);
    });
}

/// The High Throughput 4:4:4 16 Intra profile, or that of 10 bits.
fn high_throughput(draft: &mut Draft, is_intra: bool) {
    general(draft, |it| {
        *it =
            ptl::Profile { profile_idc: 5, intra_constraint_flag: is_intra, ..Default::default() };
        it.max_10bit_constraint_flag = !is_intra;
    });
}

#[test]
fn tools_of_the_sps() {
    type Flag = fn(&mut Sps) -> &mut bool;
    let tools: [(&Rule, Flag); 4] = [
        (PROFILE_EXTENDED_PRECISION, |sps| &mut sps.range.extended_precision_processing_flag),
        (PROFILE_HIGH_PRECISION_OFFSETS, |sps| &mut sps.range.high_precision_offsets_enabled_flag),
        (PROFILE_BYPASS_ALIGNMENT, |sps| &mut sps.range.cabac_bypass_alignment_enabled_flag),
        (PROFILE_SCREEN_CONTENT, |sps| {
            sps.extensions.scc = true;
            &mut sps.scc.intra_boundary_filtering_disabled_flag
        }),
    ];
    for (rule, flag) in tools {
        borderline(rule, PLAIN, [false, true], |draft, enabled| {
            extended(draft, |sps| *flag(sps) = enabled)
        });
    }
}

#[test]
fn tools_of_the_pps() {
    borderline(PROFILE_CHROMA_QP_OFFSETS, RANGE, [false, true], |draft, only_420| {
        general(draft, |it| it.max_420chroma_constraint_flag = only_420);
        draft.pps(|pps| {
            pps.extensions.present = true;
            pps.extensions.range = true;
            pps.range.chroma_qp_offset_list_enabled_flag = true;
        });
    });
    borderline(PROFILE_COLOUR_MAPPING, "shvc/colour_gamut", [7, 6], |draft, idc| {
        draft.vps(|vps| {
            let listed = vps.extension.as_mut().unwrap().profile_tier_levels.last_mut().unwrap();
            listed.profile_tier_level.general.profile_idc = idc;
        });
    });
}

#[test]
fn separate_colour_planes() {
    borderline(PROFILE_SEPARATE_PLANES, RANGE, [false, true], |draft, separate| {
        general(draft, |it| it.max_422chroma_constraint_flag = false);
        draft.sps(|sps| {
            sps.format.chroma_format_idc = crate::picture::ChromaFormat::Yuv444;
            sps.format.separate_colour_plane_flag = separate;
        });
    });
}

#[test]
fn tools_that_a_profile_demands() {
    borderline(PROFILE_WAVEFRONTS_REQUIRED, RANGE, [true, false], |draft, enabled| {
        high_throughput(draft, false);
        draft.pps(|pps| pps.entropy_coding_sync_enabled_flag = enabled);
    });
    borderline(PROFILE_ALIGNMENT_REQUIRED, RANGE, [true, false], |draft, enabled| {
        high_throughput(draft, true);
        extended(draft, |sps| sps.range.cabac_bypass_alignment_enabled_flag = enabled);
    });
    borderline(PROFILE_INTER_VIEW_VECTORS, "mvhevc/two_views", [true, false], |draft, promised| {
        draft.sps(|sps| {
            sps.extensions.present = true;
            sps.extensions.multilayer = true;
            sps.inter_view_mv_vert_constraint_flag = promised;
        });
    });
}

#[test]
fn flags_beside_the_profile() {
    borderline(PROFILE_COMPATIBLE, "main/main10", [false, true], |draft, is_main| {
        general(draft, |it| it.profile_compatibility_flag[1] = is_main);
    });
    borderline(PROFILE_CONSTRAINT_FLAGS, RANGE, [false, true], |draft, only_8_bits| {
        general(draft, |it| it.max_8bit_constraint_flag = only_8_bits);
    });
    borderline(PROFILE_LOWER_BIT_RATE, RANGE, [true, false], |draft, is_lower| {
        general(draft, |it| it.lower_bit_rate_constraint_flag = is_lower);
    });
}

#[test]
fn other_statements_of_the_level() {
    borderline(LEVEL_VPS_BELOW_SPS, PLAIN, [60, 30], |draft, idc| {
        draft.vps(|vps| vps.profile_tier_level.general_level_idc = idc);
    });
    borderline(LEVEL_PICTURE_SIZE, "sample", [63, 60], |draft, idc| {
        draft.vps(|vps| vps.profile_tier_level.general_level_idc = idc);
    });
    borderline(LEVEL_SUB_LAYER, "main/temporal_sub_layers", [60, 63], |draft, idc| {
        draft.level(60);
        draft.sps(|sps| {
            let lowest = &mut sps.profile_tier_level.sub_layers[0];
            lowest.sub_layer_level_present_flag = true;
            lowest.sub_layer_level_idc = idc;
        });
    });
}

#[test]
fn references_stay_within_half_the_range_of_the_poc() {
    borderline(DPB_POC_SPAN, PLAIN, [7, 8], |draft, poc| {
        draft.sps(|sps| sps.log2_max_pic_order_cnt_lsb_minus4 = 0);
        draft.entries.retain(|entry| entry.access_unit < 2);
        let slice = &mut draft.segment(1).slice;
        slice.slice_pic_order_cnt_lsb = poc;
        slice.short_term_ref_pic_set_sps_flag = false;
        let negative = vec![RpsEntry { delta_poc: -(poc as i32), used_by_curr_pic: true }];
        slice.own_short_term_rps = ShortTermRps { negative, ..Default::default() };
    });
}

//! The active parameter sets against each other.

use super::*;
use crate::h265::conformance::rules::parameter_sets::{
    ORDER_PPS_SUB_LAYER, ORDER_VPS_CHANGE, SYNTAX_CHROMA_QP_LIST, SYNTAX_COLOUR_TRANSFORM,
    SYNTAX_CROSS_COMPONENT_PREDICTION, SYNTAX_CURRENT_PICTURE_FLAG, SYNTAX_FIXED_TILES,
    SYNTAX_PALETTE_INITIALIZERS, SYNTAX_SCALING_LIST_DISABLED, SYNTAX_SCALING_LIST_ZERO,
    SYNTAX_SINGLE_TILE, SYNTAX_TRANSFORM_SKIP_SIZE,
};
use crate::h265::conformance::rules::vps::{
    SYNTAX_CLOCK_AGAINST_VPS, SYNTAX_DPB_ABOVE_VPS, SYNTAX_LATENCY_ABOVE_VPS,
    SYNTAX_NESTING_AGAINST_VPS, SYNTAX_PROFILE_COMPATIBILITY, SYNTAX_REORDER_ABOVE_VPS,
    SYNTAX_RESERVED_BITS, SYNTAX_SUB_LAYERS_ABOVE_VPS, SYNTAX_TEMPORAL_NESTING_FLAG,
};
use crate::h265::conformance::rules::vui::{
    SYNTAX_ASPECT_RATIO, SYNTAX_COLOUR_MATRIX, SYNTAX_DISPLAY_WINDOW, SYNTAX_FIELD_INFO_FLAG,
    SYNTAX_FRAME_ONLY_FLAG, SYNTAX_RESERVED_VUI_VALUE, SYNTAX_SCHEDULE_BIT_RATES,
    SYNTAX_SCHEDULE_BUFFER_SIZES,
};
use crate::h265::index::activation::{
    ORDER_MISSING_PARAMETER_SET, SYNTAX_CONFORMANCE_WINDOW, SYNTAX_INITIAL_QP, SYNTAX_MERGE_LEVEL,
    SYNTAX_PARAMETER_SET_MISMATCH, SYNTAX_PICTURE_SIZE, SYNTAX_QUANTIZATION_GROUP,
    SYNTAX_SAO_OFFSET_SCALE, SYNTAX_TILE_LAYOUT,
};
use crate::h265::index::indexer::joints::ORDER_SPS_CHANGE;
use crate::h265::index::indexer::slices::ORDER_PPS_CHANGE;
use crate::h265::syntax::format::Window;
use crate::h265::syntax::hrd::CpbSpecification;
use crate::h265::syntax::pps::Pps;
use crate::h265::syntax::scaling_list::ScalingList;
use crate::h265::syntax::sps_extensions::PaletteInitializers;
use crate::h265::syntax::vui::{AspectRatio, ColourDescription};
use crate::h265::syntax::{SpsId, VpsId};
use crate::picture::ChromaFormat;
use crate::picture::ChromaFormat::{Monochrome, Yuv420, Yuv422, Yuv444};

/// Edits every PPS, which gets the range and the screen content extension.
fn extended(draft: &mut Draft, chroma: ChromaFormat, edit: impl Fn(&mut Pps)) {
    draft.sps(|sps| sps.format.chroma_format_idc = chroma);
    draft.pps(|pps| {
        pps.extensions.present = true;
        pps.extensions.range = true;
        pps.extensions.scc = true;
        edit(pps);
    });
}

fn second_schedule(draft: &mut Draft, edit: impl Fn(&mut CpbSpecification)) {
    draft.hrd(|hrd| {
        hrd.cpb_cnt_minus1 = 1;
        hrd.nal = vec![hrd.nal[0]; 2];
        edit(&mut hrd.nal[1]);
    });
}

fn colour(draft: &mut Draft, transfer_characteristics: u8, matrix_coeffs: u8) {
    let colour = ColourDescription { colour_primaries: 1, transfer_characteristics, matrix_coeffs };
    draft.vui(|vui| vui.video_signal.get_or_insert_default().colour = Some(colour));
}

/// Sends the parameter set in `entries[at]` again, changed, at an offset from the first slice of an
/// access unit.
fn resend(draft: &mut Draft, at: usize, access_unit: u32, offset: isize, edit: impl Fn(&mut Body)) {
    let mut unit = draft.entries[at].unit.clone();
    edit(&mut unit.body);
    draft.insert(access_unit, offset, unit.header.nal_unit_type, unit.body);
}

/// Changes a parameter set in what no slice header depends on.
fn touch(body: &mut Body) {
    match body {
        Body::Vps(vps) => vps.profile_tier_level.general_level_idc += 30,
        Body::Sps(sps) => sps.strong_intra_smoothing_enabled_flag ^= true,
        Body::Pps(pps) => pps.pps_cb_qp_offset += 1,
        _ => unreachable!(),
    }
}

cases! { borderline:
    ORDER_MISSING_PARAMETER_SET, PLAIN, [0, 1], |d, v| d.pps(|it| it.pps_seq_parameter_set_id = SpsId(v));
    ORDER_SPS_CHANGE, TIMED, [8, 7], |d, unit| resend(d, 1, unit, -1, touch);
    ORDER_VPS_CHANGE, TIMED, [8, 7], |d, unit| resend(d, 0, unit, -1, touch);
    ORDER_PPS_CHANGE, SLICES, [0, 3], |d, offset| resend(d, 2, 1, offset, touch);
    // A picture of TemporalId 1 is followed by two of 2, and then by one of 0.
    ORDER_PPS_SUB_LAYER, TEMPORAL, [1, 2], |d, unit| resend(d, 2, unit, 0, touch);
    SYNTAX_PARAMETER_SET_MISMATCH, LAYERED, [0, 9], |d, v| d.sps(|it| it.sps_rep_format_idx = Some(v));

    SYNTAX_PICTURE_SIZE, PLAIN, [120, 124], |d, width| d.size(width, 96);
    SYNTAX_CONFORMANCE_WINDOW, PLAIN, [63, 64], |d, left| {
        d.sps(|it| it.format.conformance_window = Some(Window { left, ..Default::default() }));
    };
    SYNTAX_TILE_LAYOUT, PLAIN, [1, 2], |d, v| {
        d.pps(|it| (it.tiles_enabled_flag, it.num_tile_columns_minus1) = (true, v));
    };
    SYNTAX_SINGLE_TILE, PLAIN, [1, 0], |d, v| d.pps(|it| (it.tiles_enabled_flag, it.num_tile_rows_minus1) = (true, v));
    SYNTAX_QUANTIZATION_GROUP, SLICES, [1, 2], |d, v| {
        d.pps(|it| (it.cu_qp_delta_enabled_flag, it.diff_cu_qp_delta_depth) = (true, v));
    };
    SYNTAX_MERGE_LEVEL, SLICES, [2, 3], |d, v| d.pps(|it| it.log2_parallel_merge_level_minus2 = v);
    SYNTAX_INITIAL_QP, PLAIN, [-26, -27], |d, v| d.pps(|it| it.init_qp_minus26 = v);
    SYNTAX_SAO_OFFSET_SCALE, "main/main10", [0, 1], |d, v| extended(d, Yuv420, |it| it.range.log2_sao_offset_scale_luma = v);
    SYNTAX_TRANSFORM_SKIP_SIZE, SLICES, [2, 3], |d, v| extended(d, Yuv420, |it| {
        (it.transform_skip_enabled_flag, it.range.log2_max_transform_skip_block_size_minus2) = (true, v);
    });
    SYNTAX_CROSS_COMPONENT_PREDICTION, PLAIN, [Yuv444, Yuv422], |d, chroma| {
        extended(d, chroma, |it| it.range.cross_component_prediction_enabled_flag = true);
    };
    SYNTAX_CHROMA_QP_LIST, PLAIN, [Yuv420, Monochrome], |d, chroma| {
        extended(d, chroma, |it| it.range.chroma_qp_offset_list_enabled_flag = true);
    };
    SYNTAX_COLOUR_TRANSFORM, PLAIN, [Yuv444, Yuv422], |d, chroma| {
        extended(d, chroma, |it| it.scc.residual_adaptive_colour_transform_enabled_flag = true);
    };
    SYNTAX_CURRENT_PICTURE_FLAG, "scc/current_picture_reference", [true, false], |d, v| {
        d.sps(|it| it.scc.sps_curr_pic_ref_enabled_flag = v);
    };
    SYNTAX_PALETTE_INITIALIZERS, "scc/palette_444", [0, 1], |d, v| extended(d, Yuv444, |it| {
        it.scc.palette_initializers = Some(PaletteInitializers(vec![vec![9]; 3]));
        it.scc.chroma_bit_depth_entry_minus8 = v;
    });
    SYNTAX_SCALING_LIST_ZERO, PLAIN, [-7, -8], |d, v| {
        let list = ScalingList { scaling_list_pred_mode_flag: true, scaling_list_delta_coef: vec![v], ..Default::default() };
        d.pps(|it| it.scaling_list_data.get_or_insert_default().0[0] = vec![list.clone()]);
    };
    SYNTAX_SCALING_LIST_DISABLED, PLAIN, [true, false], |d, v| {
        d.sps(|it| it.scaling_list_enabled_flag = v);
        d.pps(|it| it.scaling_list_data = Some(Default::default()));
    };
    SYNTAX_PROFILE_COMPATIBILITY, PLAIN, [2, 1], |d, j: usize| {
        d.sps(|it| it.profile_tier_level.general.profile_compatibility_flag[j] = false);
    };
    SYNTAX_RESERVED_BITS, PLAIN, [0, 1], |d, v| d.vps(|it| it.profile_tier_level.general.reserved_zero_bits = v);
    SYNTAX_TEMPORAL_NESTING_FLAG, PLAIN, [true, false], |d, v| d.vps(|it| it.vps_temporal_id_nesting_flag = v);
    SYNTAX_SUB_LAYERS_ABOVE_VPS, TEMPORAL, [2, 1], |d, v| d.vps(|it| it.vps_max_sub_layers_minus1 = v);
    SYNTAX_NESTING_AGAINST_VPS, TEMPORAL, [false, true], |d, v| d.vps(|it| it.vps_temporal_id_nesting_flag = v);
    SYNTAX_DPB_ABOVE_VPS, PLAIN, [2, 3], |d, v| d.sps(|it| it.ordering.sub_layers[0].max_dec_pic_buffering_minus1 = v);
    SYNTAX_REORDER_ABOVE_VPS, PLAIN, [0, 1], |d, v| d.sps(|it| it.ordering.sub_layers[0].max_num_reorder_pics = v);
    SYNTAX_LATENCY_ABOVE_VPS, PLAIN, [5, 0], |d, v| {
        d.vps(|it| it.ordering.sub_layers[0].max_latency_increase_plus1 = 5);
        d.sps(|it| it.ordering.sub_layers[0].max_latency_increase_plus1 = v);
    };
    SYNTAX_CLOCK_AGAINST_VPS, TIMED, [25, 30], |d, time_scale| {
        d.pictures_per_s(25);
        let timing = crate::h265::syntax::hrd::Timing { num_units_in_tick: 1, time_scale, ..Default::default() };
        d.vps(|it| it.timing = Some(timing));
    };
    SYNTAX_SCHEDULE_BIT_RATES, TIMED, [1, 0], |d, more| second_schedule(d, |it| it.bit_rate_value_minus1 += more);
    SYNTAX_SCHEDULE_BUFFER_SIZES, TIMED, [0, 1], |d, more| second_schedule(d, |it| it.cpb_size_value_minus1 += more);
    SYNTAX_ASPECT_RATIO, PLAIN, [0, 6], |d, sar_width| {
        d.vui(|it| it.aspect_ratio = Some(AspectRatio { aspect_ratio_idc: 255, sar_width, sar_height: 4 }));
    };
    SYNTAX_RESERVED_VUI_VALUE, PLAIN, [2, 3], |d, transfer| colour(d, transfer, 1);
    SYNTAX_COLOUR_MATRIX, PLAIN, [8, 0], |d, matrix| colour(d, 1, matrix);
    SYNTAX_DISPLAY_WINDOW, PLAIN, [47, 48], |d, top| {
        d.vui(|it| it.default_display_window = Some(Window { top, ..Default::default() }));
    };
    SYNTAX_FIELD_INFO_FLAG, PLAIN, [true, false], |d, v| {
        d.vui(|it| (it.field_seq_flag, it.frame_field_info_present_flag) = (true, v));
    };
    SYNTAX_FRAME_ONLY_FLAG, PLAIN, [false, true], |d, v| d.vui(|it| it.field_seq_flag = v);
    SYNTAX_FIXED_TILES, "main/tiles", [false, true], |d, v| {
        d.vui(|it| it.restrictions.get_or_insert_default().tiles_fixed_structure_flag = v);
        resend(d, 2, 2, 0, |body| if let Body::Pps(pps) = body { pps.num_tile_columns_minus1 = 2 });
    };
}

#[test]
fn the_base_layer_is_checked_without_its_vps() {
    let mut draft = Draft::of(PLAIN);
    draft.sps(|sps| sps.sps_video_parameter_set_id = VpsId(3));
    let report = check_fully(&draft.stream());
    assert_eq!((report.findings.len(), report.hashes_verified), (1, 8));
    assert_eq!(report.findings[0].message, "A slice needs VPS 3, which has not come.");
}

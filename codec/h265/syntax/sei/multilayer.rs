//! The informative messages of Annex F (F.14.2).

use super::trace_only::ValueCursor;
use crate::coder::Coded;

pub(super) fn layers_not_present(f: &mut ValueCursor) -> Coded {
    f.u("lnp_sei_active_vps_id", 4)?;
    let layers = f.scope.vps().map_or(0, |vps| vps.max_layers_minus1() as i64 + 1);
    f.each(0..layers, |f, _| f.flag("layer_not_present_flag"))
}

pub(super) fn tile_sets(f: &mut ValueCursor) -> Coded {
    let all_exact = f.flag("il_all_tiles_exact_sample_value_match_flag")?;
    if f.flag("il_one_tile_per_tile_set_flag")? {
        return f.all(2, &["all_tiles_ilc_idc"]);
    }
    let last = f.ue("il_num_sets_in_message_minus1")?;
    let has_skipped_set = last > 0 && f.flag("skipped_tile_set_present_flag")?;
    let significant_sets = last + 1 - i64::from(has_skipped_set);
    f.each(0..significant_sets, |f, _| {
        f.ue("ilcts_id")?;
        let last_rect = f.ue("il_num_tile_rects_in_set_minus1")?;
        f.each(0..last_rect + 1, |f, _| {
            f.ue("il_top_left_tile_idx")?;
            f.ue("il_bottom_right_tile_idx")
        })?;
        f.u("ilc_idc", 2)?;
        if !all_exact {
            f.flag("il_exact_sample_value_match_flag")?;
        }
        Ok(())
    })
}

pub(super) fn sub_bitstream_property(f: &mut ValueCursor) -> Coded {
    f.u("sb_property_active_vps_id", 4)?;
    let last = f.ue("num_additional_sub_streams_minus1")?;
    f.each(0..last + 1, |f, _| {
        f.u("sub_bitstream_mode", 2)?;
        f.ue("ols_idx_to_vps")?;
        f.u("highest_sublayer_id", 3)?;
        f.all(16, &["avg_sb_property_bit_rate", "max_sb_property_bit_rate"])
    })
}

pub(super) fn alpha_channel_info(f: &mut ValueCursor) -> Coded {
    if !f.flag("alpha_channel_cancel_flag")? {
        f.u("alpha_channel_use_idc", 3)?;
        let depth_minus8 = f.u("alpha_channel_bit_depth_minus8", 3)?;
        f.all(depth_minus8 + 9, &["alpha_transparent_value", "alpha_opaque_value"])?;
        f.flag("alpha_channel_incr_flag")?;
        if f.flag("alpha_channel_clip_flag")? {
            f.flag("alpha_channel_clip_type_flag")?;
        }
    }
    Ok(())
}

pub(super) fn overlay_info(f: &mut ValueCursor) -> Coded {
    if f.flag("overlay_info_cancel_flag")? {
        return Ok(());
    }
    f.ue("overlay_content_aux_id_minus128")?;
    f.ue("overlay_label_aux_id_minus128")?;
    f.ue("overlay_alpha_aux_id_minus128")?;
    let label_bits = f.ue_to("overlay_element_label_value_length_minus8", 24)? + 8;
    let count = f.ue("num_overlays_minus1")? + 1;
    let mut overlays = Vec::new();
    f.each(0..count, |f, _| {
        f.ue("overlay_idx")?;
        let has_language = f.flag("language_overlay_present_flag")?;
        f.u("overlay_content_layer_id", 6)?;
        let has_label = f.flag("overlay_label_present_flag")?;
        if has_label {
            f.u("overlay_label_layer_id", 6)?;
        }
        if f.flag("overlay_alpha_present_flag")? {
            f.u("overlay_alpha_layer_id", 6)?;
        }
        let elements = if has_label { f.ue("num_overlay_elements_minus1")? + 1 } else { 0 };
        overlays.push((has_language, elements));
        f.each(0..elements, |f, _| f.all(label_bits, &["overlay_element_label_min", "overlay_element_label_max"]))
    })?;
    f.align("overlay_zero_bit")?;
    f.each(0..count, |f, i| {
        let (has_language, elements) = overlays[i];
        if has_language {
            f.string("overlay_language")?;
        }
        f.string("overlay_name")?;
        f.each(0..elements, |f, _| f.string("overlay_element_name"))
    })?;
    f.all(1, &["overlay_info_persistence_flag"])
}

pub(super) fn tmvp_constraints(f: &mut ValueCursor) -> Coded {
    f.all(1, &["prev_pics_not_used_flag", "no_intra_layer_col_pic_flag"])
}

pub(super) fn frame_field_info(f: &mut ValueCursor) -> Coded {
    f.u("ffinfo_pic_struct", 4)?;
    f.u("ffinfo_source_scan_type", 2)?;
    f.all(1, &["ffinfo_duplicate_flag"])
}

//! The messages of Annex G (G.14.2): displays, depth, cameras.

use super::trace_only::ValueCursor;
use crate::coder::Coded;

/// A floating-point magnitude, whose mantissa has the bits that `precision` needs at its exponent.
macro_rules! magnitude {
    ($f:ident, $name:literal, $precision:expr) => {{
        let exponent = $f.u(concat!("exponent_", $name), 6)?;
        // The exponent has a bias of 31. At 0, which marks a subnormal number, it counts as 1.
        let mantissa_bits = (exponent.max(1) + $precision - 31).max(0);
        $f.u(concat!("mantissa_", $name), mantissa_bits)
    }};
}

/// The same, after a sign.
macro_rules! float {
    ($f:ident, $name:literal, $precision:expr) => {{
        $f.flag(concat!("sign_", $name))?;
        magnitude!($f, $name, $precision)
    }};
}

pub(super) fn displays(f: &mut ValueCursor) -> Coded {
    let width_precision = f.ue_to("prec_ref_display_width", 31)?;
    let has_distance = f.flag("ref_viewing_distance_flag")?;
    let distance_precision = if has_distance { f.ue_to("prec_ref_viewing_dist", 31)? } else { 0 };
    let last = f.ue_to("num_ref_displays_minus1", 31)?;
    f.each(0..last + 1, |f, _| {
        f.ue("left_view_id")?;
        f.ue("right_view_id")?;
        magnitude!(f, "ref_display_width", width_precision)?;
        if has_distance {
            magnitude!(f, "ref_viewing_distance", distance_precision)?;
        }
        if f.flag("additional_shift_present_flag")? {
            f.u("num_sample_shift_plus512", 10)?;
        }
        Ok(())
    })?;
    f.all(1, &["three_dimensional_reference_displays_extension_flag"])
}

pub(super) fn depth_representation(f: &mut ValueCursor) -> Coded {
    const NONLINEAR_DISPARITY: i64 = 3;
    let has_z_near = f.flag("z_near_flag")?;
    let has_z_far = f.flag("z_far_flag")?;
    let has_d_min = f.flag("d_min_flag")?;
    let has_d_max = f.flag("d_max_flag")?;
    let representation = f.ue("depth_representation_type")?;
    if has_d_min || has_d_max {
        f.ue("disparity_ref_view_id")?;
    }
    for is_given in [has_z_near, has_z_far, has_d_min, has_d_max] {
        if !is_given {
            continue;
        }
        f.flag("da_sign_flag")?;
        f.u("da_exponent", 7)?;
        let length = f.u("da_mantissa_len_minus1", 5)? + 1;
        f.u("da_mantissa", length)?;
    }
    if representation == NONLINEAR_DISPARITY {
        let last = f.ue("depth_nonlinear_representation_num_minus1")?;
        f.each(1..last + 2, |f, _| f.ue("depth_nonlinear_representation_model"))?;
    }
    Ok(())
}

pub(super) fn scene_info(f: &mut ValueCursor) -> Coded {
    f.se("min_disparity")?;
    f.ue("max_disparity_range")?;
    Ok(())
}

pub(super) fn acquisition_info(f: &mut ValueCursor) -> Coded {
    let views = f.scope.layer_count as i64;
    let intrinsic = f.flag("intrinsic_param_flag")?;
    let extrinsic = f.flag("extrinsic_param_flag")?;
    if intrinsic {
        let cameras = if f.flag("intrinsic_params_equal_flag")? { 1 } else { views };
        let focal = f.ue_to("prec_focal_length", 31)?;
        let principal = f.ue_to("prec_principal_point", 31)?;
        let skew = f.ue_to("prec_skew_factor", 31)?;
        f.each(0..cameras, |f, _| {
            float!(f, "focal_length_x", focal)?;
            float!(f, "focal_length_y", focal)?;
            float!(f, "principal_point_x", principal)?;
            float!(f, "principal_point_y", principal)?;
            float!(f, "skew_factor", skew)
        })?;
    }
    if extrinsic {
        let rotation = f.ue_to("prec_rotation_param", 31)?;
        let translation = f.ue_to("prec_translation_param", 31)?;
        f.each(0..views, |f, _| {
            f.each(0..3, |f, _| {
                f.each(0..3, |f, _| float!(f, "r", rotation))?;
                float!(f, "t", translation)
            })
        })?;
    }
    Ok(())
}

pub(super) fn view_position(f: &mut ValueCursor) -> Coded {
    let last = f.ue_to("num_views_minus1", 62)?;
    f.each(0..last + 1, |f, _| f.ue("view_position"))
}

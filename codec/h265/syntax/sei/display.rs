//! Messages about how to show pictures: HDR metadata, orientation, frame packing and time codes (D.2).

use super::fields::{Cursor, Descriptions};
use crate::coder::Coded;

pub(super) const DESCRIPTIONS: Descriptions = &[
    (45, "frame_packing_arrangement", frame_packing),
    (47, "display_orientation", display_orientation),
    (136, "time_code", time_code),
    (137, "mastering_display_colour_volume", mastering_display),
    (144, "content_light_level_info", |f| f.all(16, &["max_content_light_level", "max_pic_average_light_level"])),
    (147, "alternative_transfer_characteristics", |f| f.all(8, &["preferred_transfer_characteristics"])),
    (148, "ambient_viewing_environment", ambient_viewing_environment),
];

fn frame_packing(f: &mut Cursor) -> Coded {
    const TEMPORAL_INTERLEAVING: i64 = 5;
    f.ue("frame_packing_arrangement_id")?;
    if !f.flag("frame_packing_arrangement_cancel_flag")? {
        let arrangement = f.u("frame_packing_arrangement_type", 7)?;
        let quincunx = f.flag("quincunx_sampling_flag")?;
        f.u("content_interpretation_type", 6)?;
        f.all(1, &["spatial_flipping_flag", "frame0_flipped_flag", "field_views_flag"])?;
        f.all(1, &["current_frame_is_frame0_flag", "frame0_self_contained_flag", "frame1_self_contained_flag"])?;
        if !quincunx && arrangement != TEMPORAL_INTERLEAVING {
            f.all(4, &["frame0_grid_position_x", "frame0_grid_position_y"])?;
            f.all(4, &["frame1_grid_position_x", "frame1_grid_position_y"])?;
        }
        f.u("frame_packing_arrangement_reserved_byte", 8)?;
        f.flag("frame_packing_arrangement_persistence_flag")?;
    }
    f.all(1, &["upsampled_aspect_ratio_flag"])
}

fn display_orientation(f: &mut Cursor) -> Coded {
    if !f.flag("display_orientation_cancel_flag")? {
        f.all(1, &["hor_flip", "ver_flip"])?;
        f.u("anticlockwise_rotation", 16)?;
        f.flag("display_orientation_persistence_flag")?;
    }
    Ok(())
}

fn time_code(f: &mut Cursor) -> Coded {
    let count = f.u("num_clock_ts", 2)?;
    f.each(0..count, |f, _| if f.flag("clock_timestamp_flag")? { clock_timestamp(f) } else { Ok(()) })
}

fn clock_timestamp(f: &mut Cursor) -> Coded {
    f.flag("units_field_based_flag")?;
    f.u("counting_type", 5)?;
    let full = f.flag("full_timestamp_flag")?;
    f.all(1, &["discontinuity_flag", "cnt_dropped_flag"])?;
    f.u("n_frames", 9)?;
    for (flag, value, width, most) in [
        ("seconds_flag", "seconds_value", 6, 59),
        ("minutes_flag", "minutes_value", 6, 59),
        ("hours_flag", "hours_value", 5, 23),
    ] {
        if !full && !f.flag(flag)? {
            break;
        }
        f.u_in(value, width, 0..=most)?;
    }
    let length = f.u("time_offset_length", 5)?;
    if length > 0 {
        f.u("time_offset_value", length)?;
    }
    Ok(())
}

fn mastering_display(f: &mut Cursor) -> Coded {
    f.each(0..3, |f, _| f.all(16, &["display_primaries_x", "display_primaries_y"]))?;
    f.all(16, &["white_point_x", "white_point_y"])?;
    f.all(32, &["max_display_mastering_luminance", "min_display_mastering_luminance"])
}

fn ambient_viewing_environment(f: &mut Cursor) -> Coded {
    f.u_in("ambient_illuminance", 32, 1..=u32::MAX.into())?;
    f.u_in("ambient_light_x", 16, 0..=50_000)?;
    f.u_in("ambient_light_y", 16, 0..=50_000)
}

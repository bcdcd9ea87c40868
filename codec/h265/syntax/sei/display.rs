//! Messages about how to show pictures: HDR metadata, orientation, frame packing and time codes
//! (D.2).

use super::SeiScope;
use super::trace_only::ValueCursor;
use crate::coder::{Coded, Coder};
use crate::finding::rule::rule;

/// A chromaticity of 1: they count in steps of 0.00002.
pub(crate) const MAX_CHROMATICITY: u32 = 50_000;

/// `frame_packing_arrangement()` (D.2.16)
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct FramePacking {
    pub frame_packing_arrangement_id: u32,
    pub frame_packing_arrangement_cancel_flag: bool,
    pub frame_packing_arrangement_type: u8,
    pub quincunx_sampling_flag: bool,
    pub content_interpretation_type: u8,
    pub spatial_flipping_flag: bool,
    pub frame0_flipped_flag: bool,
    pub field_views_flag: bool,
    pub current_frame_is_frame0_flag: bool,
    pub frame0_self_contained_flag: bool,
    pub frame1_self_contained_flag: bool,
    pub frame0_grid_position_x: u8,
    pub frame0_grid_position_y: u8,
    pub frame1_grid_position_x: u8,
    pub frame1_grid_position_y: u8,
    pub frame_packing_arrangement_reserved_byte: u8,
    pub frame_packing_arrangement_persistence_flag: bool,
    pub upsampled_aspect_ratio_flag: bool,
}

impl FramePacking {
    pub(super) fn code(&mut self, c: &mut Coder, _: SeiScope) -> Coded {
        const TEMPORAL_INTERLEAVING: u8 = 5;
        ue!(c, self.frame_packing_arrangement_id);
        flag!(c, self.frame_packing_arrangement_cancel_flag);
        if !self.frame_packing_arrangement_cancel_flag {
            u!(c, 7, self.frame_packing_arrangement_type);
            flag!(c, self.quincunx_sampling_flag);
            u!(c, 6, self.content_interpretation_type);
            flag!(c, self.spatial_flipping_flag);
            flag!(c, self.frame0_flipped_flag);
            flag!(c, self.field_views_flag);
            flag!(c, self.current_frame_is_frame0_flag);
            flag!(c, self.frame0_self_contained_flag);
            flag!(c, self.frame1_self_contained_flag);
            if !self.quincunx_sampling_flag && self.frame_packing_arrangement_type != TEMPORAL_INTERLEAVING {
                u!(c, 4, self.frame0_grid_position_x);
                u!(c, 4, self.frame0_grid_position_y);
                u!(c, 4, self.frame1_grid_position_x);
                u!(c, 4, self.frame1_grid_position_y);
            }
            u!(c, 8, self.frame_packing_arrangement_reserved_byte);
            flag!(c, self.frame_packing_arrangement_persistence_flag);
        }
        flag!(c, self.upsampled_aspect_ratio_flag);
        Ok(())
    }
}

pub(super) fn orientation(f: &mut ValueCursor) -> Coded {
    if !f.flag("display_orientation_cancel_flag")? {
        f.all(1, &["hor_flip", "ver_flip"])?;
        f.u("anticlockwise_rotation", 16)?;
        f.flag("display_orientation_persistence_flag")?;
    }
    Ok(())
}

rule!(SEI_TIME_CODE {
    id: "sei.time-code",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "A time code has at most 23 hours, 59 minutes and 59 seconds",
    impact: "An editor or a playout system drops the time code, or cuts in the wrong place.",
});

pub(super) fn time_code(f: &mut ValueCursor) -> Coded {
    let count = f.u("num_clock_ts", 2)?;
    f.each(0..count, |f, _| {
        if f.flag("clock_timestamp_flag")? {
            clock_timestamp(f)?;
        }
        Ok(())
    })
}

fn clock_timestamp(f: &mut ValueCursor) -> Coded {
    f.flag("units_field_based_flag")?;
    f.u("counting_type", 5)?;
    let is_full = f.flag("full_timestamp_flag")?;
    f.all(1, &["discontinuity_flag", "cnt_dropped_flag"])?;
    f.u("n_frames", 9)?;
    // A partial time stamp ends at its first flag that is 0.
    if is_full || f.flag("seconds_flag")? {
        f.u_in("seconds_value", 6, 0..=59, SEI_TIME_CODE)?;
        if is_full || f.flag("minutes_flag")? {
            f.u_in("minutes_value", 6, 0..=59, SEI_TIME_CODE)?;
            if is_full || f.flag("hours_flag")? {
                f.u_in("hours_value", 5, 0..=23, SEI_TIME_CODE)?;
            }
        }
    }
    let length = f.u("time_offset_length", 5)?;
    if length > 0 {
        f.u("time_offset_value", length)?;
    }
    Ok(())
}

/// `mastering_display_colour_volume()` (D.2.28). Luminances count in steps of 0.0001 cd/m².
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct MasteringDisplay {
    pub display_primaries_x: [u32; 3],
    pub display_primaries_y: [u32; 3],
    pub white_point_x: u32,
    pub white_point_y: u32,
    pub max_display_mastering_luminance: u32,
    pub min_display_mastering_luminance: u32,
}

impl MasteringDisplay {
    pub(super) fn code(&mut self, c: &mut Coder, _: SeiScope) -> Coded {
        for primary in 0..3 {
            c.at(primary, |c| {
                u!(c, 16, "display_primaries_x" => self.display_primaries_x[primary]);
                u!(c, 16, "display_primaries_y" => self.display_primaries_y[primary]);
                Ok(())
            })?;
        }
        u!(c, 16, self.white_point_x);
        u!(c, 16, self.white_point_y);
        u!(c, 32, self.max_display_mastering_luminance);
        u!(c, 32, self.min_display_mastering_luminance);
        Ok(())
    }
}

/// `content_light_level_info()` (D.2.35). The levels are in cd/m², and 0 stands for unknown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ContentLightLevel {
    pub max_content_light_level: u32,
    pub max_pic_average_light_level: u32,
}

impl ContentLightLevel {
    pub(super) fn code(&mut self, c: &mut Coder, _: SeiScope) -> Coded {
        u!(c, 16, self.max_content_light_level);
        u!(c, 16, self.max_pic_average_light_level);
        Ok(())
    }
}

pub(super) fn alternative_transfer(f: &mut ValueCursor) -> Coded {
    f.all(8, &["preferred_transfer_characteristics"])
}

rule!(SEI_AMBIENT_LIGHT {
    id: "sei.ambient-light",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "The ambient illuminance is above 0, and its chromaticity at most 50000",
    impact: "A display adapts the picture to a light that cannot exist.",
});

pub(super) fn ambient_viewing(f: &mut ValueCursor) -> Coded {
    f.u_in("ambient_illuminance", 32, 1..=u32::MAX.into(), SEI_AMBIENT_LIGHT)?;
    f.u_in("ambient_light_x", 16, 0..=MAX_CHROMATICITY.into(), SEI_AMBIENT_LIGHT)?;
    f.u_in("ambient_light_y", 16, 0..=MAX_CHROMATICITY.into(), SEI_AMBIENT_LIGHT)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::sei::SeiType;
    use crate::h265::testing::{PLAIN, borderline};
    use crate::testing::rule_test;

    /// The six bytes of one full time stamp at a whole hour.
    fn time_code_payload(hours: u64) -> Vec<u8> {
        // From num_clock_ts to full_timestamp_flag.
        const START: u64 = 0b01_1000_0001 << 38;
        const STOP_BIT: u64 = 1 << 4;
        let bits = START | (hours << 10) | STOP_BIT;
        bits.to_be_bytes()[2..].into()
    }

    rule_test!(a_day_has_24_hours, {
        let finding = borderline(SEI_TIME_CODE, PLAIN, [23, 24], |draft, hours| {
            draft.say(1, SeiType::TIME_CODE.0, &time_code_payload(hours));
        });
        assert_eq!(finding.element.as_deref(), Some("hours_value"));
    });

    rule_test!(the_ambient_illuminance_is_above_0, {
        borderline(SEI_AMBIENT_LIGHT, PLAIN, [1, 0], |draft, illuminance| {
            draft.say(0, SeiType::AMBIENT_VIEWING.0, &[0, 0, 0, illuminance, 60, 0, 60, 0]);
        });
    });
}

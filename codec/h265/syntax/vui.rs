//! `vui_parameters()` (E.2.1).

use super::format::CropWindow;
use super::hrd::{HrdParameters, TimingInfo};
use crate::coder::{Coded, Coder};

/// The `aspect_ratio_idc` after which the width and the height of a sample are coded.
const EXTENDED_SAR: u8 = 255;
/// The width and the height of a sample for each `aspect_ratio_idc` from 1 on (Table E.1).
const SAMPLE_SHAPES: [(u32, u32); 16] = [
    (1, 1),
    (12, 11),
    (10, 11),
    (16, 11),
    (40, 33),
    (24, 11),
    (20, 11),
    (32, 11),
    (80, 33),
    (18, 11),
    (15, 11),
    (64, 33),
    (160, 99),
    (4, 3),
    (3, 2),
    (2, 1),
];

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Vui {
    pub aspect_ratio: Option<AspectRatio>,
    pub overscan_appropriate_flag: Option<bool>,
    pub video_signal: Option<VideoSignal>,
    /// `chroma_sample_loc_type` of the top and the bottom field.
    pub chroma_location: Option<[u32; 2]>,
    pub neutral_chroma_indication_flag: bool,
    pub field_seq_flag: bool,
    pub frame_field_info_present_flag: bool,
    pub default_display_window: Option<CropWindow>,
    pub timing: Option<TimingInfo>,
    pub hrd: Option<HrdParameters>,
    pub restrictions: Option<BitstreamRestrictions>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct AspectRatio {
    pub aspect_ratio_idc: u8,
    pub sar_width: u32,
    pub sar_height: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct VideoSignal {
    pub video_format: u8,
    pub video_full_range_flag: bool,
    pub colour: Option<ColourDescription>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ColourDescription {
    pub colour_primaries: u8,
    pub transfer_characteristics: u8,
    pub matrix_coeffs: u8,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct BitstreamRestrictions {
    pub tiles_fixed_structure_flag: bool,
    pub motion_vectors_over_pic_boundaries_flag: bool,
    pub restricted_ref_pic_lists_flag: bool,
    pub min_spatial_segmentation_idc: u32,
    pub max_bytes_per_pic_denom: u32,
    pub max_bits_per_min_cu_denom: u32,
    pub log2_max_mv_length_horizontal: u32,
    pub log2_max_mv_length_vertical: u32,
}

impl AspectRatio {
    /// A sample of this width and height, unless they are too large to be stated.
    pub fn of(width: u32, height: u32) -> Option<Self> {
        if width == 0 || height == 0 {
            return None;
        }
        let divisor = num_integer::gcd(width, height);
        let sar_width = u16::try_from(width / divisor).ok()?.into();
        let sar_height = u16::try_from(height / divisor).ok()?.into();
        Some(Self { aspect_ratio_idc: EXTENDED_SAR, sar_width, sar_height })
    }

    /// The width and height of a sample, if they are specified.
    pub fn sample_shape(self) -> Option<(u32, u32)> {
        let idc = usize::from(self.aspect_ratio_idc);
        if (1..=SAMPLE_SHAPES.len()).contains(&idc) {
            return Some(SAMPLE_SHAPES[idc - 1]);
        }
        let is_specified = self.sar_width > 0 && self.sar_height > 0;
        is_specified.then_some((self.sar_width, self.sar_height))
    }
}

impl Vui {
    pub(super) fn code(&mut self, c: &mut Coder, max_sub_layers_minus1: usize) -> Coded {
        c.optional("aspect_ratio_info_present_flag", &mut self.aspect_ratio, |c, aspect| {
            u!(c, 8, aspect.aspect_ratio_idc);
            if aspect.aspect_ratio_idc == EXTENDED_SAR {
                u!(c, 16, aspect.sar_width);
                u!(c, 16, aspect.sar_height);
            }
            Ok(())
        })?;
        c.optional("overscan_info_present_flag", &mut self.overscan_appropriate_flag, |c, appropriate| {
            c.flag("overscan_appropriate_flag", appropriate)
        })?;
        c.optional("video_signal_type_present_flag", &mut self.video_signal, |c, signal| {
            u!(c, 3, signal.video_format);
            flag!(c, signal.video_full_range_flag);
            c.optional("colour_description_present_flag", &mut signal.colour, |c, colour| {
                u!(c, 8, colour.colour_primaries);
                u!(c, 8, colour.transfer_characteristics);
                u!(c, 8, colour.matrix_coeffs);
                Ok(())
            })
        })?;
        c.optional("chroma_loc_info_present_flag", &mut self.chroma_location, |c, [top, bottom]| {
            ue!(c, "chroma_sample_loc_type_top_field" => *top, soft 0..=5);
            ue!(c, "chroma_sample_loc_type_bottom_field" => *bottom, soft 0..=5);
            Ok(())
        })?;
        flag!(c, self.neutral_chroma_indication_flag);
        flag!(c, self.field_seq_flag);
        flag!(c, self.frame_field_info_present_flag);
        c.optional("default_display_window_flag", &mut self.default_display_window, |c, window| {
            window.code(c, window_names!("def_disp_win"))
        })?;
        c.optional("vui_timing_info_present_flag", &mut self.timing, |c, timing| {
            timing.code(c, timing_names!("vui"))?;
            c.optional("vui_hrd_parameters_present_flag", &mut self.hrd, |c, hrd| {
                hrd.code(c, None, max_sub_layers_minus1)
            })
        })?;
        c.optional("bitstream_restriction_flag", &mut self.restrictions, |c, limits| {
            flag!(c, limits.tiles_fixed_structure_flag);
            flag!(c, limits.motion_vectors_over_pic_boundaries_flag);
            flag!(c, limits.restricted_ref_pic_lists_flag);
            ue!(c, limits.min_spatial_segmentation_idc, soft 0..=4095);
            ue!(c, limits.max_bytes_per_pic_denom, soft 0..=16);
            ue!(c, limits.max_bits_per_min_cu_denom, soft 0..=16);
            // The editions of the standard differ over whether 16 is allowed.
            ue!(c, limits.log2_max_mv_length_horizontal, soft 0..=16);
            ue!(c, limits.log2_max_mv_length_vertical, soft 0..=16);
            Ok(())
        })
    }
}

//! The range and screen content extensions of the PPS (7.3.2.3.2, 7.3.2.3.3).

use super::pps::SYNTAX_CHROMA_QP_OFFSET;
use super::sps_extensions::{MAX_PALETTE_PREDICTOR_SIZE, PaletteInitializers};
use crate::coder::{Coded, Coder};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct PpsRangeExtension {
    pub log2_max_transform_skip_block_size_minus2: u32,
    pub cross_component_prediction_enabled_flag: bool,
    pub chroma_qp_offset_list_enabled_flag: bool,
    pub diff_cu_chroma_qp_offset_depth: u32,
    /// The Cb and Cr offsets that a coding unit can choose from.
    pub chroma_qp_offset_list: Vec<[i32; 2]>,
    pub log2_sao_offset_scale_luma: u32,
    pub log2_sao_offset_scale_chroma: u32,
}

impl PpsRangeExtension {
    pub(super) fn code(&mut self, c: &mut Coder, transform_skip_enabled: bool) -> Coded {
        if transform_skip_enabled {
            ue!(c, self.log2_max_transform_skip_block_size_minus2, 0..=3);
        }
        flag!(c, self.cross_component_prediction_enabled_flag);
        flag!(c, self.chroma_qp_offset_list_enabled_flag);
        if self.chroma_qp_offset_list_enabled_flag {
            ue!(c, self.diff_cu_chroma_qp_offset_depth, 0..=3);
            let mut len_minus1 = self.chroma_qp_offset_list.len().saturating_sub(1);
            ue!(c, "chroma_qp_offset_list_len_minus1" => len_minus1, 0..=5);
            c.each(&mut self.chroma_qp_offset_list, 0..=len_minus1, |c, _, [cb, cr]| {
                se!(c, "cb_qp_offset_list" => *cb, -12..=12 => SYNTAX_CHROMA_QP_OFFSET);
                se!(c, "cr_qp_offset_list" => *cr, -12..=12 => SYNTAX_CHROMA_QP_OFFSET);
                Ok(())
            })?;
        }
        ue!(c, self.log2_sao_offset_scale_luma, 0..=6);
        ue!(c, self.log2_sao_offset_scale_chroma, 0..=6);
        Ok(())
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct PpsSccExtension {
    pub pps_curr_pic_ref_enabled_flag: bool,
    pub residual_adaptive_colour_transform_enabled_flag: bool,
    pub pps_slice_act_qp_offsets_present_flag: bool,
    pub pps_act_y_qp_offset_plus5: i32,
    pub pps_act_cb_qp_offset_plus5: i32,
    pub pps_act_cr_qp_offset_plus3: i32,
    pub palette_initializers: Option<PaletteInitializers>,
    pub monochrome_palette_flag: bool,
    pub luma_bit_depth_entry_minus8: u32,
    pub chroma_bit_depth_entry_minus8: u32,
}

impl PpsSccExtension {
    pub(super) fn code(&mut self, c: &mut Coder) -> Coded {
        flag!(c, self.pps_curr_pic_ref_enabled_flag);
        flag!(c, self.residual_adaptive_colour_transform_enabled_flag);
        if self.residual_adaptive_colour_transform_enabled_flag {
            flag!(c, self.pps_slice_act_qp_offsets_present_flag);
            se!(c, self.pps_act_y_qp_offset_plus5, -7..=17);
            se!(c, self.pps_act_cb_qp_offset_plus5, -7..=17);
            se!(c, self.pps_act_cr_qp_offset_plus3, -9..=15);
        }
        c.optional("pps_palette_predictor_initializers_present_flag", &mut self.palette_initializers, |c, entries| {
            let mut count = entries.count();
            ue!(c, "pps_num_palette_predictor_initializers" => count, 0..=MAX_PALETTE_PREDICTOR_SIZE);
            if count == 0 {
                return Ok(());
            }
            flag!(c, self.monochrome_palette_flag);
            ue!(c, self.luma_bit_depth_entry_minus8, 0..=8);
            if !self.monochrome_palette_flag {
                ue!(c, self.chroma_bit_depth_entry_minus8, 0..=8);
            }
            let luma = self.luma_bit_depth_entry_minus8 + 8;
            let chroma = self.chroma_bit_depth_entry_minus8 + 8;
            let depths: &[u32] = if self.monochrome_palette_flag { &[luma] } else { &[luma, chroma, chroma] };
            entries.code(c, "pps_palette_predictor_initializer", count, depths)
        })
    }
}

//! `pic_parameter_set_rbsp()` (7.3.2.3). Ranges that depend on the SPS are checked when the PPS is
//! activated.

use super::extensions::ExtensionFlags;
use super::ids::SYNTAX_PARAMETER_SET_ID;
use super::pps_extensions::{PpsRangeExtension, PpsSccExtension};
use super::pps_multilayer::PpsMultilayerExtension;
use super::scaling_list::ScalingListData;
use super::{PpsId, SpsId};
use crate::coder::tail::RawBits;
use crate::coder::{Coded, Coder};
use crate::finding::rule::rule;

/// A CTB count that no picture within nalyze's limits reaches in one direction.
const MAX_CTBS_ACROSS: usize = 4095;
/// `QpBdOffsetY` for 16 bits, the largest depth.
const MAX_QP_BD_OFFSET: i32 = 48;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Pps {
    pub pps_pic_parameter_set_id: PpsId,
    pub pps_seq_parameter_set_id: SpsId,
    pub dependent_slice_segments_enabled_flag: bool,
    pub output_flag_present_flag: bool,
    pub num_extra_slice_header_bits: usize,
    pub sign_data_hiding_enabled_flag: bool,
    pub cabac_init_present_flag: bool,
    pub num_ref_idx_default_active_minus1: [usize; 2],
    pub init_qp_minus26: i32,
    pub constrained_intra_pred_flag: bool,
    pub transform_skip_enabled_flag: bool,
    pub cu_qp_delta_enabled_flag: bool,
    pub diff_cu_qp_delta_depth: u32,
    pub pps_cb_qp_offset: i32,
    pub pps_cr_qp_offset: i32,
    pub pps_slice_chroma_qp_offsets_present_flag: bool,
    pub weighted_pred_flag: bool,
    pub weighted_bipred_flag: bool,
    pub transquant_bypass_enabled_flag: bool,
    pub tiles_enabled_flag: bool,
    pub entropy_coding_sync_enabled_flag: bool,
    pub num_tile_columns_minus1: usize,
    pub num_tile_rows_minus1: usize,
    pub uniform_spacing_flag: bool,
    pub column_width_minus1: Vec<usize>,
    pub row_height_minus1: Vec<usize>,
    pub loop_filter_across_tiles_enabled_flag: bool,
    pub pps_loop_filter_across_slices_enabled_flag: bool,
    pub deblocking_filter_control_present_flag: bool,
    pub deblocking_filter_override_enabled_flag: bool,
    pub deblocking: Deblocking,
    pub scaling_list_data: Option<ScalingListData>,
    pub lists_modification_present_flag: bool,
    pub log2_parallel_merge_level_minus2: u32,
    pub slice_segment_header_extension_present_flag: bool,
    pub extensions: ExtensionFlags,
    pub range: PpsRangeExtension,
    pub multilayer: PpsMultilayerExtension,
    pub scc: PpsSccExtension,
    pub extension_data: RawBits,
}

/// The deblocking parameters of a PPS, which a slice may override.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Deblocking {
    pub disabled: bool,
    pub beta_offset_div2: i32,
    pub tc_offset_div2: i32,
}

rule!(SYNTAX_DEBLOCKING_OFFSET {
    id: "syntax.deblocking-offset",
    family: Syntax,
    severity: Error,
    clause: "7.4",
    title: "The beta and tc offsets of the deblocking filter are between -6 and 6",
    impact: "A player refuses the PPS or the slice.",
});

impl Deblocking {
    pub(super) fn code(&mut self, c: &mut Coder, [disabled, beta, tc]: [&'static str; 3]) -> Coded {
        flag!(c, disabled => self.disabled);
        if !self.disabled {
            se!(c, beta => self.beta_offset_div2, -6..=6 => SYNTAX_DEBLOCKING_OFFSET);
            se!(c, tc => self.tc_offset_div2, -6..=6 => SYNTAX_DEBLOCKING_OFFSET);
        }
        Ok(())
    }
}

rule!(REFERENCE_LIST_LENGTH {
    id: "reference.list-length",
    family: Reference,
    severity: Error,
    clause: "7.4.7.1",
    title: "A reference picture list has at most 15 entries",
    impact: "A player drops the slice.",
});

rule!(SYNTAX_CHROMA_QP_OFFSET {
    id: "syntax.chroma-qp-offset",
    family: Syntax,
    severity: Error,
    clause: "7.4",
    title: "A chroma QP offset is between -12 and 12, and so is the sum of the offsets of the \
        PPS and the slice",
    impact: "A player refuses the PPS or the slice.",
});

impl Pps {
    pub(super) fn code(&mut self, c: &mut Coder) -> Coded {
        ue!(c, self.pps_pic_parameter_set_id, PpsId::VALID => SYNTAX_PARAMETER_SET_ID);
        ue!(c, self.pps_seq_parameter_set_id, SpsId::VALID => SYNTAX_PARAMETER_SET_ID);
        flag!(c, self.dependent_slice_segments_enabled_flag);
        flag!(c, self.output_flag_present_flag);
        u!(c, 3, self.num_extra_slice_header_bits);
        flag!(c, self.sign_data_hiding_enabled_flag);
        flag!(c, self.cabac_init_present_flag);
        let [default_l0, default_l1] = &mut self.num_ref_idx_default_active_minus1;
        ue!(c, "num_ref_idx_l0_default_active_minus1" => *default_l0, 0..=14 => REFERENCE_LIST_LENGTH);
        ue!(c, "num_ref_idx_l1_default_active_minus1" => *default_l1, 0..=14 => REFERENCE_LIST_LENGTH);
        se!(c, self.init_qp_minus26, -(26 + MAX_QP_BD_OFFSET)..=25);
        flag!(c, self.constrained_intra_pred_flag);
        flag!(c, self.transform_skip_enabled_flag);
        flag!(c, self.cu_qp_delta_enabled_flag);
        if self.cu_qp_delta_enabled_flag {
            ue!(c, self.diff_cu_qp_delta_depth, 0..=3);
        }
        se!(c, self.pps_cb_qp_offset, -12..=12 => SYNTAX_CHROMA_QP_OFFSET);
        se!(c, self.pps_cr_qp_offset, -12..=12 => SYNTAX_CHROMA_QP_OFFSET);
        flag!(c, self.pps_slice_chroma_qp_offsets_present_flag);
        flag!(c, self.weighted_pred_flag);
        flag!(c, self.weighted_bipred_flag);
        flag!(c, self.transquant_bypass_enabled_flag);
        flag!(c, self.tiles_enabled_flag);
        flag!(c, self.entropy_coding_sync_enabled_flag);
        self.code_tiles(c)?;
        flag!(c, self.pps_loop_filter_across_slices_enabled_flag);
        flag!(c, self.deblocking_filter_control_present_flag);
        if self.deblocking_filter_control_present_flag {
            flag!(c, self.deblocking_filter_override_enabled_flag);
            let names = ["pps_deblocking_filter_disabled_flag", "pps_beta_offset_div2", "pps_tc_offset_div2"];
            self.deblocking.code(c, names)?;
        }
        c.optional("pps_scaling_list_data_present_flag", &mut self.scaling_list_data, |c, lists| lists.code(c))?;
        flag!(c, self.lists_modification_present_flag);
        ue!(c, self.log2_parallel_merge_level_minus2, 0..=4);
        flag!(c, self.slice_segment_header_extension_present_flag);
        self.code_extensions(c)
    }

    fn code_tiles(&mut self, c: &mut Coder) -> Coded {
        if !self.tiles_enabled_flag {
            self.uniform_spacing_flag = true;
            self.loop_filter_across_tiles_enabled_flag = true;
            return Ok(());
        }
        ue!(c, self.num_tile_columns_minus1, 0..=MAX_CTBS_ACROSS);
        ue!(c, self.num_tile_rows_minus1, 0..=MAX_CTBS_ACROSS);
        flag!(c, self.uniform_spacing_flag);
        if !self.uniform_spacing_flag {
            list!(c, 0..self.num_tile_columns_minus1, self.column_width_minus1, ue(0..=MAX_CTBS_ACROSS));
            list!(c, 0..self.num_tile_rows_minus1, self.row_height_minus1, ue(0..=MAX_CTBS_ACROSS));
        }
        flag!(c, self.loop_filter_across_tiles_enabled_flag);
        Ok(())
    }

    fn code_extensions(&mut self, c: &mut Coder) -> Coded {
        self.extensions.code(c, extension_names!("pps"))?;
        if self.extensions.range {
            c.structure("pps_range_extension", |c| self.range.code(c, self.transform_skip_enabled_flag))?;
        }
        if self.extensions.multilayer {
            c.structure("pps_multilayer_extension", |c| self.multilayer.code(c))?;
        }
        // The 3D extension is not read, so neither is the one that follows it.
        if self.extensions.scc && !self.extensions.three_d {
            c.structure("pps_scc_extension", |c| self.scc.code(c))?;
        }
        if self.extensions.has_unread_data() {
            c.rest("pps_extension_data_flag", &mut self.extension_data);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::{PLAIN, borderline};
    use crate::testing::rule_test;

    rule_test!(a_default_list_has_at_most_15_entries, {
        let finding = borderline(REFERENCE_LIST_LENGTH, PLAIN, [14, 15], |draft, minus1| {
            draft.pps(|pps| pps.num_ref_idx_default_active_minus1[1] = minus1);
        });
        assert_eq!(finding.element.as_deref(), Some("num_ref_idx_l1_default_active_minus1"));
    });

    rule_test!(a_chroma_qp_offset_is_at_least_minus_12, {
        borderline(SYNTAX_CHROMA_QP_OFFSET, PLAIN, [-12, -13], |draft, offset| {
            draft.pps(|pps| pps.pps_cr_qp_offset = offset);
        });
    });

    rule_test!(a_deblocking_offset_is_at_most_6, {
        let finding = borderline(SYNTAX_DEBLOCKING_OFFSET, PLAIN, [6, 7], |draft, offset| {
            draft.pps(|pps| {
                pps.deblocking_filter_control_present_flag = true;
                pps.deblocking.tc_offset_div2 = offset;
            });
        });
        assert_eq!(finding.element.as_deref(), Some("pps_tc_offset_div2"));
    });
}

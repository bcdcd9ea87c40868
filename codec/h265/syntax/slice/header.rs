//! The part of `slice_segment_header()` that only an independent segment has.

use super::SliceType;
use super::references::{InterLayerChoice, LongTermEntry};
use super::weights::WeightTable;
use crate::coder::{Coded, Coder};
use crate::finding::rule::rule;
use crate::h265::syntax::pps::{Deblocking, Pps, SYNTAX_CHROMA_QP_OFFSET};
use crate::h265::syntax::rps::ShortTermRps;
use crate::h265::syntax::{NalHeader, ParameterSets};
use crate::ids::LayerId;
use crate::picture::ChromaFormat;

const MAX_QP: i32 = 51;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct SliceHeader {
    /// `discardable_flag`, `cross_layer_bla_flag`, then reserved flags.
    pub extra_flags: Vec<bool>,
    pub slice_type: SliceType,
    pub pic_output_flag: bool,
    pub colour_plane_id: usize,
    pub slice_pic_order_cnt_lsb: u32,
    pub short_term_ref_pic_set_sps_flag: bool,
    /// The set that is coded here, if the flag above is not set.
    pub own_short_term_rps: ShortTermRps,
    pub short_term_ref_pic_set_idx: usize,
    pub num_long_term_sps: usize,
    pub long_term: Vec<LongTermEntry>,
    pub slice_temporal_mvp_enabled_flag: bool,
    pub inter_layer: InterLayerChoice,
    pub slice_sao_luma_flag: bool,
    pub slice_sao_chroma_flag: bool,
    pub num_ref_idx_active_override_flag: bool,
    pub num_ref_idx_active_minus1: [usize; 2],
    pub list_entries: [Option<Vec<usize>>; 2],
    pub mvd_l1_zero_flag: bool,
    pub cabac_init_flag: bool,
    pub collocated_from_l0_flag: bool,
    pub collocated_ref_idx: usize,
    pub weights: Option<WeightTable>,
    pub five_minus_max_num_merge_cand: usize,
    pub use_integer_mv_flag: bool,
    pub slice_qp_delta: i32,
    pub slice_cb_qp_offset: i32,
    pub slice_cr_qp_offset: i32,
    pub slice_act_y_qp_offset: i32,
    pub slice_act_cb_qp_offset: i32,
    pub slice_act_cr_qp_offset: i32,
    pub cu_chroma_qp_offset_enabled_flag: bool,
    pub deblocking_filter_override_flag: bool,
    pub deblocking: Deblocking,
    pub slice_loop_filter_across_slices_enabled_flag: bool,
}

impl SliceHeader {
    pub fn discardable_flag(&self) -> bool {
        self.extra_flags.first() == Some(&true)
    }

    pub fn cross_layer_bla_flag(&self) -> bool {
        self.extra_flags.get(1) == Some(&true)
    }

    /// `SliceQpY`
    pub fn qp(&self, pps: &Pps) -> i32 {
        26 + pps.init_qp_minus26 + self.slice_qp_delta
    }

    /// How many reference picture lists the slice has.
    pub fn list_count(&self) -> usize {
        match self.slice_type {
            SliceType::B => 2,
            SliceType::P => 1,
            SliceType::I => 0,
        }
    }

    pub(super) fn code(&mut self, c: &mut Coder, nal: NalHeader, sets: &ParameterSets) -> Coded {
        let sps = &*sets.sps;
        let pps = &*sets.pps;
        self.extra_flags.resize(pps.num_extra_slice_header_bits, false);
        for (i, flag) in self.extra_flags.iter_mut().enumerate() {
            match i {
                0 => c.flag("discardable_flag", flag)?,
                1 => c.flag("cross_layer_bla_flag", flag)?,
                _ => c.at(i, |c| c.flag("slice_reserved_flag", flag))?,
            }
        }
        ue!(c, self.slice_type);
        if pps.output_flag_present_flag {
            flag!(c, self.pic_output_flag);
        } else {
            self.pic_output_flag = true;
        }
        if sps.format.separate_colour_plane_flag {
            u!(c, 2, self.colour_plane_id, 0..=2);
        }
        let layer = sets.vps_extension().and_then(|extension| extension.layer(nal.nuh_layer_id));
        let lsb_is_waived = layer.is_some_and(|layer| layer.poc_lsb_not_present_flag);
        let idr_has_lsb = nal.nuh_layer_id != LayerId::BASE && !lsb_is_waived;
        if !nal.nal_unit_type.is_idr() || idr_has_lsb {
            u!(c, sps.poc_lsb_bits(), self.slice_pic_order_cnt_lsb);
        }
        if !nal.nal_unit_type.is_idr() {
            self.code_reference_picture_set(c, sps)?;
            if sps.sps_temporal_mvp_enabled_flag {
                flag!(c, self.slice_temporal_mvp_enabled_flag);
            }
        }
        if let Some((extension, layer)) = sets.vps_extension().zip(layer) {
            self.inter_layer.code(c, nal.temporal_id(), extension, layer)?;
        }
        if sps.sample_adaptive_offset_enabled_flag {
            flag!(c, self.slice_sao_luma_flag);
            if sps.format.chroma_array_type() != ChromaFormat::Monochrome {
                flag!(c, self.slice_sao_chroma_flag);
            }
        }
        if self.slice_type != SliceType::I {
            self.code_inter_prediction(c, sets)?;
        }
        self.code_quantization(c, sets)?;
        self.code_loop_filters(c, pps)
    }
}

rule!(REFERENCE_COLLOCATED_INDEX {
    id: "reference.collocated-index",
    family: Reference,
    severity: Error,
    clause: "7.4.7.1",
    title: "collocated_ref_idx lies within its reference picture list",
    impact: "A player drops the slice.",
});

rule!(SYNTAX_MERGE_CANDIDATES {
    id: "syntax.merge-candidates",
    family: Syntax,
    severity: Error,
    clause: "7.4.7.1",
    title: "A slice has one to five merge candidates",
    impact: "A player drops the slice.",
});

impl SliceHeader {
    fn code_inter_prediction(&mut self, c: &mut Coder, sets: &ParameterSets) -> Coded {
        let sps = &*sets.sps;
        let pps = &*sets.pps;
        let is_b = self.slice_type == SliceType::B;
        self.code_reference_lists(c, sets)?;
        if is_b {
            flag!(c, self.mvd_l1_zero_flag);
        }
        if pps.cabac_init_present_flag {
            flag!(c, self.cabac_init_flag);
        }
        if self.slice_temporal_mvp_enabled_flag {
            if is_b {
                flag!(c, self.collocated_from_l0_flag);
            } else {
                self.collocated_from_l0_flag = true;
            }
            let list = if self.collocated_from_l0_flag { 0 } else { 1 };
            let last = self.num_ref_idx_active_minus1[list];
            if last > 0 {
                ue!(c, self.collocated_ref_idx, 0..=last => REFERENCE_COLLOCATED_INDEX);
            }
        }
        let is_weighted = if is_b { pps.weighted_bipred_flag } else { pps.weighted_pred_flag };
        if is_weighted {
            let lists = [0, 1].map(|list| self.reference_list(list, sets));
            c.structure("pred_weight_table", |c| self.weights.get_or_insert_default().code(c, sps, &lists))?;
        }
        ue!(c, self.five_minus_max_num_merge_cand, 0..=4 => SYNTAX_MERGE_CANDIDATES);
        match sps.scc.motion_vector_resolution_control_idc {
            2 => flag!(c, self.use_integer_mv_flag),
            idc => self.use_integer_mv_flag = idc == 1,
        }
        Ok(())
    }
}

rule!(SYNTAX_SLICE_QP {
    id: "syntax.slice-qp",
    family: Syntax,
    severity: Error,
    clause: "7.4.7.1",
    title: "The QP of a slice lies between -QpBdOffsetY and 51",
    impact: "A player drops the slice.",
});

impl SliceHeader {
    fn code_quantization(&mut self, c: &mut Coder, sets: &ParameterSets) -> Coded {
        let pps = &*sets.pps;
        let initial_qp = 26 + pps.init_qp_minus26;
        let min_qp = -sets.sps.qp_bd_offset(0);
        se!(c, self.slice_qp_delta, min_qp - initial_qp..=MAX_QP - initial_qp => SYNTAX_SLICE_QP);
        if pps.pps_slice_chroma_qp_offsets_present_flag {
            // The offset, and its sum with that of the PPS, both lie between -12 and 12.
            let range = |pps_offset: i32| (-12 - pps_offset).max(-12)..=(12 - pps_offset).min(12);
            se!(c, self.slice_cb_qp_offset, range(pps.pps_cb_qp_offset) => SYNTAX_CHROMA_QP_OFFSET);
            se!(c, self.slice_cr_qp_offset, range(pps.pps_cr_qp_offset) => SYNTAX_CHROMA_QP_OFFSET);
        }
        if pps.scc.pps_slice_act_qp_offsets_present_flag {
            se!(c, self.slice_act_y_qp_offset, -12..=12);
            se!(c, self.slice_act_cb_qp_offset, -12..=12 => SYNTAX_CHROMA_QP_OFFSET);
            se!(c, self.slice_act_cr_qp_offset, -12..=12 => SYNTAX_CHROMA_QP_OFFSET);
        }
        if pps.range.chroma_qp_offset_list_enabled_flag {
            flag!(c, self.cu_chroma_qp_offset_enabled_flag);
        }
        Ok(())
    }

    fn code_loop_filters(&mut self, c: &mut Coder, pps: &Pps) -> Coded {
        if pps.deblocking_filter_override_enabled_flag {
            flag!(c, self.deblocking_filter_override_flag);
        }
        if self.deblocking_filter_override_flag {
            let names = ["slice_deblocking_filter_disabled_flag", "slice_beta_offset_div2", "slice_tc_offset_div2"];
            self.deblocking.code(c, names)?;
        } else {
            self.deblocking = pps.deblocking;
        }
        let is_filtered = self.slice_sao_luma_flag || self.slice_sao_chroma_flag || !self.deblocking.disabled;
        if pps.pps_loop_filter_across_slices_enabled_flag && is_filtered {
            flag!(c, self.slice_loop_filter_across_slices_enabled_flag);
        } else {
            self.slice_loop_filter_across_slices_enabled_flag = pps.pps_loop_filter_across_slices_enabled_flag;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::{PLAIN, borderline};
    use crate::testing::rule_test;

    rule_test!(the_collocated_picture_is_in_the_list, {
        borderline(REFERENCE_COLLOCATED_INDEX, PLAIN, [1, 2], |draft, index| {
            draft.slice(3).collocated_ref_idx = index;
        });
    });

    rule_test!(a_slice_has_a_merge_candidate, {
        borderline(SYNTAX_MERGE_CANDIDATES, PLAIN, [4, 5], |draft, five_minus| {
            draft.slice(1).five_minus_max_num_merge_cand = five_minus;
        });
    });

    rule_test!(the_qp_of_a_slice_is_at_most_51, {
        borderline(SYNTAX_SLICE_QP, PLAIN, [25, 26], |draft, delta| {
            draft.pps(|pps| pps.init_qp_minus26 = 0);
            draft.slice(1).slice_qp_delta = delta;
        });
    });
}

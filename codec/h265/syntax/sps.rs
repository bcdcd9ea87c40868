//! `seq_parameter_set_rbsp()` (7.3.2.2, F.7.3.2.2).

use super::extensions::ExtensionFlags;
use super::format::RepFormat;
use super::ids::SYNTAX_PARAMETER_SET_ID;
use super::ordering::SubLayerOrdering;
use super::ptl::ProfileTierLevel;
use super::research::ResearchExtension;
use super::rps::ShortTermRps;
use super::scaling_list::ScalingListData;
use super::sps_extensions::{SpsRangeExtension, SpsSccExtension};
use super::vps::{SYNTAX_SUB_LAYER_COUNT, Vps};
use super::vui::{BitstreamRestrictions, Vui};
use super::{HrdParameters, SpsId, VpsId};
use crate::coder::tail::RawBits;
use crate::coder::{Coded, Coder};
use crate::finding::rule::rule;
use crate::ids::LayerId;

/// The `sps_ext_or_max_sub_layers_minus1` that sets `MultiLayerExtSpsFlag`.
const INHERITS_FROM_VPS: usize = 7;
/// No profile has CTBs above 64x64, and the decoder relies on that.
const MAX_LOG2_CTB_SIZE: u32 = 6;
/// Transform blocks and PCM blocks are at most 32x32.
const MAX_LOG2_TB_SIZE: u32 = 5;
const MAX_BIT_DEPTH: u32 = 16;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sps {
    pub sps_video_parameter_set_id: VpsId,
    /// `MultiLayerExtSpsFlag`: the sub-layers, profile, format and DPB size come from the VPS.
    pub inherits_from_vps: bool,
    pub sps_max_sub_layers_minus1: usize,
    pub sps_temporal_id_nesting_flag: bool,
    pub profile_tier_level: ProfileTierLevel,
    pub sps_seq_parameter_set_id: SpsId,
    pub sps_rep_format_idx: Option<usize>,
    pub format: RepFormat,
    pub log2_max_pic_order_cnt_lsb_minus4: u32,
    pub ordering: SubLayerOrdering,
    pub log2_min_luma_coding_block_size_minus3: u32,
    pub log2_diff_max_min_luma_coding_block_size: u32,
    pub log2_min_luma_transform_block_size_minus2: u32,
    pub log2_diff_max_min_luma_transform_block_size: u32,
    pub max_transform_hierarchy_depth_inter: u32,
    pub max_transform_hierarchy_depth_intra: u32,
    pub scaling_list_enabled_flag: bool,
    pub sps_scaling_list_ref_layer_id: Option<LayerId>,
    pub scaling_list_data: Option<ScalingListData>,
    pub amp_enabled_flag: bool,
    pub sample_adaptive_offset_enabled_flag: bool,
    pub pcm: Option<Pcm>,
    pub short_term_ref_pic_sets: Vec<ShortTermRps>,
    pub long_term_ref_pics: Option<Vec<LongTermCandidate>>,
    pub sps_temporal_mvp_enabled_flag: bool,
    pub strong_intra_smoothing_enabled_flag: bool,
    pub vui: Option<Vui>,
    pub extensions: ExtensionFlags,
    pub range: SpsRangeExtension,
    pub inter_view_mv_vert_constraint_flag: bool,
    pub scc: SpsSccExtension,
    /// Only in the research profile.
    pub research: Option<ResearchExtension>,
    pub extension_data: RawBits,
    /// Set once a reader has got through all that decoding needs, so that a broken VUI does not
    /// cost the pictures.
    pub is_usable: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Pcm {
    pub pcm_sample_bit_depth_luma_minus1: u32,
    pub pcm_sample_bit_depth_chroma_minus1: u32,
    pub log2_min_pcm_luma_coding_block_size_minus3: u32,
    pub log2_diff_max_min_pcm_luma_coding_block_size: u32,
    pub pcm_loop_filter_disabled_flag: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct LongTermCandidate {
    pub lt_ref_pic_poc_lsb_sps: u32,
    pub used_by_curr_pic_lt_sps_flag: bool,
}

impl Sps {
    pub fn poc_lsb_bits(&self) -> u32 {
        self.log2_max_pic_order_cnt_lsb_minus4 + 4
    }

    pub fn log2_min_cb_size(&self) -> u32 {
        self.log2_min_luma_coding_block_size_minus3 + 3
    }

    pub fn log2_ctb_size(&self) -> u32 {
        self.log2_min_cb_size() + self.log2_diff_max_min_luma_coding_block_size
    }

    pub fn log2_min_tb_size(&self) -> u32 {
        self.log2_min_luma_transform_block_size_minus2 + 2
    }

    pub fn log2_max_tb_size(&self) -> u32 {
        self.log2_min_tb_size() + self.log2_diff_max_min_luma_transform_block_size
    }

    pub fn width_in_ctbs(&self) -> usize {
        self.format.pic_width_in_luma_samples.div_ceil(1 << self.log2_ctb_size()) as usize
    }

    pub fn height_in_ctbs(&self) -> usize {
        self.format.pic_height_in_luma_samples.div_ceil(1 << self.log2_ctb_size()) as usize
    }

    pub fn size_in_ctbs(&self) -> usize {
        self.width_in_ctbs().saturating_mul(self.height_in_ctbs())
    }

    /// `QpBdOffsetY` for component 0, else `QpBdOffsetC`.
    pub fn qp_bd_offset(&self, component: usize) -> i32 {
        6 * (self.format.bit_depth(component) as i32 - 8)
    }

    /// `Log2(CoeffMax + 1)`: the bits of a coefficient without its sign.
    pub fn coefficient_range_bits(&self, component: usize) -> u32 {
        const DEFAULT_BITS: u32 = 15;
        if self.range.extended_precision_processing_flag {
            DEFAULT_BITS.max(self.format.bit_depth(component) + 6)
        } else {
            DEFAULT_BITS
        }
    }

    pub fn hrd(&self) -> Option<&HrdParameters> {
        self.vui.as_ref()?.hrd.as_ref()
    }

    pub fn restrictions(&self) -> Option<&BitstreamRestrictions> {
        self.vui.as_ref()?.restrictions.as_ref()
    }

    /// `field_seq_flag`
    pub fn has_field_pictures(&self) -> bool {
        self.vui.as_ref().is_some_and(|vui| vui.field_seq_flag)
    }

    /// The bits of that many luma samples with their chroma, uncoded.
    pub fn raw_bits(&self, luma_samples: u64) -> u64 {
        let chroma = self.format.chroma_array_type();
        let mut bits = 0;
        for component in 0..chroma.components() {
            let (shift_x, shift_y) = chroma.shifts_of(component);
            let samples = luma_samples >> (shift_x + shift_y);
            bits += samples * u64::from(self.format.bit_depth(component));
        }
        bits
    }
}

rule!(SYNTAX_POC_LSB_LENGTH {
    id: "syntax.poc-lsb-length",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.2",
    title: "slice_pic_order_cnt_lsb has 4 to 16 bits",
    impact: "A player refuses the SPS.",
});

impl Sps {
    /// `vps` is the one that the SPS names, which only an SPS above the base layer needs.
    pub(super) fn code(&mut self, c: &mut Coder, layer: LayerId, vps: Option<&Vps>) -> Coded {
        u!(c, 4, self.sps_video_parameter_set_id);
        self.code_sub_layers(c, layer, vps)?;
        if !self.inherits_from_vps {
            flag!(c, self.sps_temporal_id_nesting_flag);
            self.profile_tier_level.code(c, true, self.sps_max_sub_layers_minus1)?;
        }
        ue!(c, self.sps_seq_parameter_set_id, SpsId::VALID => SYNTAX_PARAMETER_SET_ID);
        if self.inherits_from_vps {
            c.optional("update_rep_format_flag", &mut self.sps_rep_format_idx, |c, index| {
                u!(c, 8, "sps_rep_format_idx" => *index);
                Ok(())
            })?;
            if let Some(format) = vps.and_then(|vps| vps.rep_format(layer, self.sps_rep_format_idx)) {
                self.format = *format;
            }
        } else {
            self.format.code_in_sps(c)?;
        }
        ue!(c, self.log2_max_pic_order_cnt_lsb_minus4, 0..=12 => SYNTAX_POC_LSB_LENGTH);
        if !self.inherits_from_vps {
            self.ordering.code(c, ordering_names!("sps"), self.sps_max_sub_layers_minus1)?;
        }
        self.code_block_sizes(c)?;
        self.code_scaling_lists(c)?;
        flag!(c, self.amp_enabled_flag);
        flag!(c, self.sample_adaptive_offset_enabled_flag);
        self.code_pcm(c)?;
        self.code_reference_candidates(c)?;
        flag!(c, self.sps_temporal_mvp_enabled_flag);
        flag!(c, self.strong_intra_smoothing_enabled_flag);
        self.is_usable = true;

        // The SPS stays in use after a fault from here on, but not with a part that was half read.
        if let Err(violation) = self.code_vui(c) {
            self.vui = None;
            return Err(violation);
        }
        if let Err(violation) = self.code_extensions(c) {
            self.scc = SpsSccExtension::default();
            return Err(violation);
        }
        Ok(())
    }

    fn code_sub_layers(&mut self, c: &mut Coder, layer: LayerId, vps: Option<&Vps>) -> Coded {
        if layer == LayerId::BASE {
            u!(c, 3, self.sps_max_sub_layers_minus1, 0..=6 => SYNTAX_SUB_LAYER_COUNT);
            return Ok(());
        }
        let mut coded = if self.inherits_from_vps { INHERITS_FROM_VPS } else { self.sps_max_sub_layers_minus1 };
        u!(c, 3, "sps_ext_or_max_sub_layers_minus1" => coded);
        self.inherits_from_vps = coded == INHERITS_FROM_VPS;
        if self.inherits_from_vps {
            self.sps_max_sub_layers_minus1 = vps.map_or(0, |vps| vps.vps_max_sub_layers_minus1);
            self.sps_temporal_id_nesting_flag =
                self.sps_max_sub_layers_minus1 == 0 || vps.is_some_and(|vps| vps.vps_temporal_id_nesting_flag);
        } else {
            self.sps_max_sub_layers_minus1 = coded;
        }
        Ok(())
    }
}

rule!(SYNTAX_CODING_BLOCK_SIZE {
    id: "syntax.coding-block-size",
    family: Syntax,
    severity: Error,
    clause: "A.3",
    title: "Coding blocks are at most 64x64",
    impact: "No player decodes the stream.",
});

rule!(SYNTAX_TRANSFORM_BLOCK_SIZE {
    id: "syntax.transform-block-size",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.2",
    title: "The smallest transform is below the smallest coding block, and the largest within \
        the CTB and 32x32",
    impact: "A player refuses the SPS.",
});

rule!(SYNTAX_TRANSFORM_DEPTH {
    id: "syntax.transform-depth",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.2",
    title: "A transform tree is no deeper than from the CTB to the smallest transform",
    impact: "A player may refuse the SPS.",
});

impl Sps {
    fn code_block_sizes(&mut self, c: &mut Coder) -> Coded {
        ue!(c, self.log2_min_luma_coding_block_size_minus3, 0..=3 => SYNTAX_CODING_BLOCK_SIZE);
        let max_cb_steps = MAX_LOG2_CTB_SIZE.saturating_sub(self.log2_min_cb_size());
        ue!(c, self.log2_diff_max_min_luma_coding_block_size, 0..=max_cb_steps => SYNTAX_CODING_BLOCK_SIZE);

        // With the offsets of 2 and 3, equal values put the transform one size below the coding
        // block.
        let min_cb_minus3 = self.log2_min_luma_coding_block_size_minus3;
        ue!(c, self.log2_min_luma_transform_block_size_minus2, 0..=min_cb_minus3 => SYNTAX_TRANSFORM_BLOCK_SIZE);
        let largest_tb = self.log2_ctb_size().min(MAX_LOG2_TB_SIZE);
        let max_tb_steps = largest_tb.saturating_sub(self.log2_min_tb_size());
        ue!(c, self.log2_diff_max_min_luma_transform_block_size, 0..=max_tb_steps => SYNTAX_TRANSFORM_BLOCK_SIZE);

        let max_depth = self.log2_ctb_size().saturating_sub(self.log2_min_tb_size());
        ue!(c, self.max_transform_hierarchy_depth_inter, soft 0..=max_depth => SYNTAX_TRANSFORM_DEPTH);
        ue!(c, self.max_transform_hierarchy_depth_intra, soft 0..=max_depth => SYNTAX_TRANSFORM_DEPTH);
        Ok(())
    }

    fn code_scaling_lists(&mut self, c: &mut Coder) -> Coded {
        flag!(c, self.scaling_list_enabled_flag);
        if self.scaling_list_enabled_flag && self.inherits_from_vps {
            c.optional("sps_infer_scaling_list_flag", &mut self.sps_scaling_list_ref_layer_id, |c, layer| {
                u!(c, 6, "sps_scaling_list_ref_layer_id" => *layer);
                Ok(())
            })?;
        }
        if self.scaling_list_enabled_flag && self.sps_scaling_list_ref_layer_id.is_none() {
            c.optional("sps_scaling_list_data_present_flag", &mut self.scaling_list_data, |c, lists| lists.code(c))?;
        }
        Ok(())
    }
}

rule!(SYNTAX_PCM_BIT_DEPTH {
    id: "syntax.pcm-bit-depth",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.2",
    title: "PCM samples have no more bits than decoded ones",
    impact: "A player refuses the SPS, or shows wrong PCM blocks.",
});

rule!(SYNTAX_PCM_BLOCK_SIZE {
    id: "syntax.pcm-block-size",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.2",
    title: "PCM blocks lie between the smallest coding block and the CTB, and are at most 32x32",
    impact: "A player may refuse the SPS.",
});

impl Sps {
    fn code_pcm(&mut self, c: &mut Coder) -> Coded {
        // The limits of log2_min_pcm_luma_coding_block_size_minus3.
        let smallest = self.log2_min_cb_size().min(MAX_LOG2_TB_SIZE) - 3;
        let largest = self.log2_ctb_size().min(MAX_LOG2_TB_SIZE) - 3;
        // An SPS that inherits its format may serve layers of several depths.
        let max_depth =
            |component| if self.inherits_from_vps { MAX_BIT_DEPTH } else { self.format.bit_depth(component) };
        let luma_depth = max_depth(0);
        let chroma_depth = max_depth(1);

        c.optional("pcm_enabled_flag", &mut self.pcm, |c, pcm| {
            u!(c, 4, pcm.pcm_sample_bit_depth_luma_minus1, soft 0..=luma_depth - 1 => SYNTAX_PCM_BIT_DEPTH);
            u!(c, 4, pcm.pcm_sample_bit_depth_chroma_minus1, soft 0..=chroma_depth - 1 => SYNTAX_PCM_BIT_DEPTH);
            ue!(c, pcm.log2_min_pcm_luma_coding_block_size_minus3, soft smallest..=largest => SYNTAX_PCM_BLOCK_SIZE);
            let steps = largest.saturating_sub(pcm.log2_min_pcm_luma_coding_block_size_minus3);
            ue!(c, pcm.log2_diff_max_min_pcm_luma_coding_block_size, soft 0..=steps => SYNTAX_PCM_BLOCK_SIZE);
            flag!(c, pcm.pcm_loop_filter_disabled_flag);
            Ok(())
        })
    }

    fn code_reference_candidates(&mut self, c: &mut Coder) -> Coded {
        let sets = &mut self.short_term_ref_pic_sets;
        let mut count = sets.len();
        ue!(c, "num_short_term_ref_pic_sets" => count, 0..=64);
        sets.resize_with(count, ShortTermRps::default);
        for i in 0..count {
            let (earlier, rest) = sets.split_at_mut(i);
            c.at(i, |c| rest[0].code(c, earlier, false))?;
        }
        let lsb_bits = self.poc_lsb_bits();
        c.optional("long_term_ref_pics_present_flag", &mut self.long_term_ref_pics, |c, candidates| {
            let mut count = candidates.len();
            ue!(c, "num_long_term_ref_pics_sps" => count, 0..=32);
            c.each(candidates, 0..count, |c, _, candidate| {
                u!(c, lsb_bits, candidate.lt_ref_pic_poc_lsb_sps);
                flag!(c, candidate.used_by_curr_pic_lt_sps_flag);
                Ok(())
            })
        })
    }

    fn code_vui(&mut self, c: &mut Coder) -> Coded {
        c.optional("vui_parameters_present_flag", &mut self.vui, |c, vui| {
            c.structure("vui_parameters", |c| vui.code(c, self.sps_max_sub_layers_minus1))
        })
    }

    fn code_extensions(&mut self, c: &mut Coder) -> Coded {
        self.extensions.code(c, extension_names!("sps"))?;
        if self.extensions.range {
            c.structure("sps_range_extension", |c| self.range.code(c))?;
        }
        if self.extensions.multilayer {
            flag!(c, self.inter_view_mv_vert_constraint_flag);
        }
        // The 3D extension is not read, so neither are those that follow it.
        if self.extensions.scc && !self.extensions.three_d {
            c.structure("sps_scc_extension", |c| self.scc.code(c, &self.format))?;
        }
        let is_announced =
            self.extensions.reserved_4bits == ResearchExtension::ANNOUNCEMENT && !self.extensions.three_d;
        if is_announced && self.profile_tier_level.general.is_research() {
            let mut research = self.research.unwrap_or_default();
            let depth = self.format.bit_depth(0);
            c.structure("sps_research_extension", |c| research.code(c, depth, &mut self.extension_data))?;
            self.research = Some(research);
        } else if self.extensions.has_unread_data() {
            c.rest("sps_extension_data_flag", &mut self.extension_data);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::{PLAIN, borderline};
    use crate::testing::rule_test;

    rule_test!(the_poc_lsb_has_at_most_16_bits, {
        borderline(SYNTAX_POC_LSB_LENGTH, PLAIN, [12, 13], |draft, minus4| {
            draft.sps(|sps| sps.log2_max_pic_order_cnt_lsb_minus4 = minus4);
        });
    });

    rule_test!(a_ctb_is_at_most_64x64, {
        borderline(SYNTAX_CODING_BLOCK_SIZE, PLAIN, [3, 4], |draft, steps| {
            draft.sps(|sps| sps.log2_diff_max_min_luma_coding_block_size = steps);
        });
    });

    rule_test!(a_transform_block_is_at_most_32x32, {
        borderline(SYNTAX_TRANSFORM_BLOCK_SIZE, PLAIN, [3, 4], |draft, steps| {
            draft.sps(|sps| sps.log2_diff_max_min_luma_transform_block_size = steps);
        });
    });

    rule_test!(a_transform_tree_ends_at_the_smallest_transform, {
        borderline(SYNTAX_TRANSFORM_DEPTH, PLAIN, [4, 5], |draft, depth| {
            draft.sps(|sps| sps.max_transform_hierarchy_depth_intra = depth);
        });
    });

    rule_test!(pcm_samples_are_no_deeper_than_decoded_ones, {
        borderline(SYNTAX_PCM_BIT_DEPTH, PLAIN, [7, 8], |draft, minus1| {
            draft.sps(|sps| sps.pcm.get_or_insert_default().pcm_sample_bit_depth_luma_minus1 = minus1);
        });
    });

    rule_test!(a_pcm_block_is_at_most_32x32, {
        borderline(SYNTAX_PCM_BLOCK_SIZE, PLAIN, [2, 3], |draft, steps| {
            draft.sps(|sps| sps.pcm.get_or_insert_default().log2_diff_max_min_pcm_luma_coding_block_size = steps);
        });
    });
}

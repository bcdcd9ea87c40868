//! `seq_parameter_set_rbsp()` (7.3.2.2, F.7.3.2.2).

use super::extensions::ExtensionFlags;
use super::format::RepFormat;
use super::ordering::SubLayerOrdering;
use super::ptl::ProfileTierLevel;
use super::research::ResearchExtension;
use super::rps::ShortTermRps;
use super::scaling_list::ScalingListData;
use super::sps_extensions::{SpsRangeExtension, SpsSccExtension};
use super::vps::Vps;
use super::vui::{BitstreamRestrictions, Vui};
use super::{HrdParameters, SpsId, VpsId};
use crate::coder::tail::RawBits;
use crate::coder::{Coded, Coder};
use crate::ids::LayerId;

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
    /// Set once a reader has got through all that decoding needs, so that a broken VUI does not cost the pictures.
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
        if self.range.extended_precision_processing_flag { (self.format.bit_depth(component) + 6).max(15) } else { 15 }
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
        let bits = |component| {
            let (across, down) = chroma.shifts_of(component);
            (luma_samples >> (across + down)) * u64::from(self.format.bit_depth(component))
        };
        (0..chroma.components()).map(bits).sum()
    }

    /// `vps` is the one that the SPS names, which only an SPS above the base layer needs.
    pub(super) fn code(&mut self, c: &mut Coder, layer: LayerId, vps: Option<&Vps>) -> Coded {
        u!(c, 4, self.sps_video_parameter_set_id);
        self.code_sub_layers(c, layer, vps)?;
        if !self.inherits_from_vps {
            flag!(c, self.sps_temporal_id_nesting_flag);
            self.profile_tier_level.code(c, true, self.sps_max_sub_layers_minus1)?;
        }
        ue!(c, self.sps_seq_parameter_set_id);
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
        ue!(c, self.log2_max_pic_order_cnt_lsb_minus4, 0..=12);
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
        c.optional("vui_parameters_present_flag", &mut self.vui, |c, vui| {
            c.structure("vui_parameters", |c| vui.code(c, self.sps_max_sub_layers_minus1))
        })
        .inspect_err(|_| self.vui = None)?;
        self.code_extensions(c).inspect_err(|_| self.scc = SpsSccExtension::default())
    }

    fn code_sub_layers(&mut self, c: &mut Coder, layer: LayerId, vps: Option<&Vps>) -> Coded {
        if layer == LayerId::BASE {
            u!(c, 3, self.sps_max_sub_layers_minus1, 0..=6);
            return Ok(());
        }
        let mut coded = if self.inherits_from_vps { 7 } else { self.sps_max_sub_layers_minus1 };
        u!(c, 3, "sps_ext_or_max_sub_layers_minus1" => coded);
        self.inherits_from_vps = coded == 7;
        self.sps_max_sub_layers_minus1 = coded;
        if self.inherits_from_vps {
            self.sps_max_sub_layers_minus1 = vps.map_or(0, |vps| vps.vps_max_sub_layers_minus1);
            self.sps_temporal_id_nesting_flag =
                self.sps_max_sub_layers_minus1 == 0 || vps.is_some_and(|vps| vps.vps_temporal_id_nesting_flag);
        }
        Ok(())
    }

    /// Every profile keeps a CTB between 16 and 64 samples wide; the decoder relies on the upper bound.
    fn code_block_sizes(&mut self, c: &mut Coder) -> Coded {
        ue!(c, self.log2_min_luma_coding_block_size_minus3, 0..=3);
        ue!(c, self.log2_diff_max_min_luma_coding_block_size, 0..=6u32.saturating_sub(self.log2_min_cb_size()));
        ue!(c, self.log2_min_luma_transform_block_size_minus2, 0..=self.log2_min_luma_coding_block_size_minus3);
        let max_tb_steps = self.log2_ctb_size().min(5).saturating_sub(self.log2_min_tb_size());
        ue!(c, self.log2_diff_max_min_luma_transform_block_size, 0..=max_tb_steps);
        let max_depth = self.log2_ctb_size().saturating_sub(self.log2_min_tb_size());
        ue!(c, self.max_transform_hierarchy_depth_inter, soft 0..=max_depth);
        ue!(c, self.max_transform_hierarchy_depth_intra, soft 0..=max_depth);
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

    fn code_pcm(&mut self, c: &mut Coder) -> Coded {
        let [smallest, largest] = [self.log2_min_cb_size(), self.log2_ctb_size()].map(|log2| log2.min(5) - 3);
        // An SPS that inherits its format may serve layers of several depths.
        let [luma, chroma] = [0, 1].map(|it| if self.inherits_from_vps { 16 } else { self.format.bit_depth(it) });
        c.optional("pcm_enabled_flag", &mut self.pcm, |c, pcm| {
            u!(c, 4, pcm.pcm_sample_bit_depth_luma_minus1, soft 0..=luma - 1);
            u!(c, 4, pcm.pcm_sample_bit_depth_chroma_minus1, soft 0..=chroma - 1);
            ue!(c, pcm.log2_min_pcm_luma_coding_block_size_minus3, soft smallest..=largest);
            let steps = largest.saturating_sub(pcm.log2_min_pcm_luma_coding_block_size_minus3);
            ue!(c, pcm.log2_diff_max_min_pcm_luma_coding_block_size, soft 0..=steps);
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

    fn code_extensions(&mut self, c: &mut Coder) -> Coded {
        self.extensions.code(c, extension_names!("sps"))?;
        if self.extensions.range {
            c.structure("sps_range_extension", |c| self.range.code(c))?;
        }
        if self.extensions.multilayer {
            flag!(c, self.inter_view_mv_vert_constraint_flag);
        }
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

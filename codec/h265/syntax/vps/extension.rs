//! `vps_extension()` (F.7.3.2.1.1): its order, and the parts that concern neither layers nor output
//! layer sets.

use std::ops::Range;

use super::Vps;
use super::layers::VpsLayer;
use super::output_sets::OutputLayerSet;
use super::vui::VpsVui;
use crate::bits::ceil_log2;
use crate::coder::{Coded, Coder};
use crate::h265::syntax::format::RepFormat;
use crate::h265::syntax::ptl::ProfileTierLevel;
use crate::ids::{LayerId, LayerMask};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct VpsExtension {
    pub splitting_flag: bool,
    pub scalability_mask_flag: Vec<bool>,
    pub dimension_id_len_minus1: Vec<u32>,
    pub vps_nuh_layer_id_present_flag: bool,
    /// By layer index, which rises with `nuh_layer_id`.
    pub layers: Vec<VpsLayer>,
    pub view_id_len: u32,
    pub view_id_val: Vec<u32>,
    /// For each additional layer set, how many layers it takes from each tree but the first.
    pub highest_layer_idx_plus1: Vec<Vec<usize>>,
    /// Derived: the layer sets of the base VPS, then the additional ones.
    pub layer_sets: Vec<LayerMask>,
    pub vps_sub_layers_max_minus1_present_flag: bool,
    pub max_tid_ref_present_flag: bool,
    pub default_ref_layers_active_flag: bool,
    pub vps_num_profile_tier_level_minus1: usize,
    /// By `profile_tier_level_idx`. The first repeats that of the base VPS; inferred profiles are
    /// filled in.
    pub profile_tier_levels: Vec<ListedProfileTierLevel>,
    pub num_add_olss: usize,
    pub default_output_layer_idc: u8,
    pub output_layer_sets: Vec<OutputLayerSet>,
    pub rep_formats: Vec<RepFormat>,
    pub rep_format_idx_present_flag: bool,
    pub max_one_active_ref_layer_flag: bool,
    pub vps_poc_lsb_aligned_flag: bool,
    pub direct_dep_type_len_minus2: u32,
    pub direct_dependency_all_layers_type: Option<u32>,
    pub vps_non_vui_extension_data_byte: Vec<u8>,
    pub vui: Option<VpsVui>,
    /// Set once a reader has got through all that decoding needs.
    pub is_usable: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ListedProfileTierLevel {
    pub vps_profile_present_flag: bool,
    pub profile_tier_level: ProfileTierLevel,
}

impl VpsExtension {
    pub fn layer(&self, id: LayerId) -> Option<&VpsLayer> {
        self.layers.iter().find(|layer| layer.layer_id_in_nuh == id)
    }

    /// `LayerIdxInVps`
    pub fn layer_index(&self, id: LayerId) -> Option<usize> {
        self.layers.iter().position(|layer| layer.layer_id_in_nuh == id)
    }

    /// The layers that are predicted from `id`, directly or not.
    pub(super) fn predicted_layers(&self, id: LayerId) -> LayerMask {
        let predicted = self.layers.iter().filter(|layer| layer.references.contains(id));
        predicted.map(|layer| layer.layer_id_in_nuh).collect()
    }

    /// `MaxSubLayersInLayerSetMinus1`
    pub fn max_sub_layers_minus1(&self, set: LayerMask) -> usize {
        let layers = set.iter().filter_map(|id| self.layer(id));
        layers.map(|layer| layer.sub_layers_vps_max_minus1).max().unwrap_or(0)
    }

    pub(super) fn code(&mut self, c: &mut Coder, vps: &Vps) -> Coded {
        if self.profile_tier_levels.is_empty() {
            self.profile_tier_levels.push(ListedProfileTierLevel::default());
        }
        self.profile_tier_levels[0].profile_tier_level = vps.profile_tier_level.clone();
        // Entry 1 is the level of the base layer alone.
        if vps.vps_max_layers_minus1 > 0 && vps.vps_base_layer_internal_flag {
            self.code_profile_tier_levels(c, vps, 1..2, false)?;
        }
        self.code_layer_ids(c, vps)?;
        self.code_dependencies(c)?;
        self.code_additional_layer_sets(c, vps)?;
        self.code_sub_layers(c, vps)?;
        flag!(c, self.default_ref_layers_active_flag);
        ue!(c, self.vps_num_profile_tier_level_minus1, 0..=63);
        let first_listed = if vps.vps_base_layer_internal_flag { 2 } else { 1 };
        let listed = first_listed..self.vps_num_profile_tier_level_minus1 + 1;
        self.code_profile_tier_levels(c, vps, listed, true)?;
        self.code_output_layer_sets(c, vps)?;
        self.code_rep_formats(c, vps)?;
        flag!(c, self.max_one_active_ref_layer_flag);
        flag!(c, self.vps_poc_lsb_aligned_flag);
        c.each(&mut self.layers, 1..=vps.max_layers_minus1(), |c, _, layer| {
            if layer.direct_references.is_empty() {
                flag!(c, layer.poc_lsb_not_present_flag);
            }
            Ok(())
        })?;
        c.structure("dpb_size", |c| self.code_dpb_sizes(c, vps))?;
        self.code_dependency_types(c, vps)?;
        self.is_usable = true;

        let mut length = self.vps_non_vui_extension_data_byte.len();
        ue!(c, "vps_non_vui_extension_length" => length, 0..=4096);
        list!(c, 0..length, self.vps_non_vui_extension_data_byte, u(8));
        // It is taken out, since its syntax reads the rest of the extension.
        let mut vui = self.vui.take();
        c.optional("vps_vui_present_flag", &mut vui, |c, vui| {
            c.align("vps_vui_alignment_bit_equal_to_one", 1)?;
            c.structure("vps_vui", |c| vui.code(c, vps, self))
        })?;
        self.vui = vui;
        Ok(())
    }

    /// Codes some entries of the list. With `has_flag`, each has a `vps_profile_present_flag`. One
    /// without a profile takes that of the entry before it.
    fn code_profile_tier_levels(&mut self, c: &mut Coder, vps: &Vps, indices: Range<usize>, has_flag: bool) -> Coded {
        let entry_before = self.profile_tier_levels.get(indices.start - 1);
        let mut previous = entry_before.map(|listed| listed.profile_tier_level.general);
        c.each(&mut self.profile_tier_levels, indices, |c, _, listed| {
            if has_flag {
                flag!(c, listed.vps_profile_present_flag);
            }
            if !listed.vps_profile_present_flag {
                listed.profile_tier_level.general = previous.unwrap_or_default();
            }
            listed.profile_tier_level.code(c, listed.vps_profile_present_flag, vps.vps_max_sub_layers_minus1)?;
            previous = Some(listed.profile_tier_level.general);
            Ok(())
        })
    }

    fn code_rep_formats(&mut self, c: &mut Coder, vps: &Vps) -> Coded {
        let mut last = self.rep_formats.len().saturating_sub(1);
        ue!(c, "vps_num_rep_formats_minus1" => last, 0..=255);
        let mut previous = None;
        c.each(&mut self.rep_formats, 0..=last, |c, _, format| {
            c.structure("rep_format", |c| format.code_in_vps(c, previous))?;
            previous = Some(*format);
            Ok(())
        })?;
        if last > 0 {
            flag!(c, self.rep_format_idx_present_flag);
        }
        // An internal base layer always has format 0.
        let first = if vps.vps_base_layer_internal_flag { 1 } else { 0 };
        c.each(&mut self.layers, first..=vps.max_layers_minus1(), |c, i, layer| {
            if self.rep_format_idx_present_flag {
                u!(c, ceil_log2(last + 1), layer.vps_rep_format_idx, 0..=last);
            } else {
                layer.vps_rep_format_idx = i.min(last);
            }
            Ok(())
        })
    }
}

//! The output layer sets of the VPS extension, and their `dpb_size()`.

use super::{Vps, VpsExtension, code_members, positions_of};
use crate::bits::ceil_log2;
use crate::coder::{Coded, Coder};
use crate::h265::syntax::ordering::{MAX_DPB_SIZE_MINUS1, Ordering, SYNTAX_DPB_SIZE};
use crate::ids::{LayerId, LayerMask, LayerSetId, TemporalId};

// The values of default_output_layer_idc. Any higher one leaves the choice to output_layer_flag.
const OUTPUT_ALL_LAYERS: u8 = 0;
const OUTPUT_HIGHEST_LAYER: u8 = 1;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct OutputLayerSet {
    /// `OlsIdxToLsIdx`
    pub layer_set: LayerSetId,
    /// Derived: the layers of that set.
    pub layers: LayerMask,
    pub output_layers: LayerMask,
    /// Derived: the output layers and their reference layers.
    pub necessary_layers: LayerMask,
    /// By position in `layers`.
    pub profile_tier_level_idx: Vec<usize>,
    pub alt_output_layer_flag: bool,
    pub sub_layer_flag_info_present_flag: bool,
    /// By sub-layer, inferred ones too. Set 0 has none, as the SPS speaks for it.
    pub dpb_sizes: Vec<DpbSize>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct DpbSize {
    pub sub_layer_dpb_info_present_flag: bool,
    /// By position in the layer set.
    pub max_vps_dec_pic_buffering_minus1: Vec<u32>,
    pub max_vps_num_reorder_pics: u32,
    pub max_vps_latency_increase_plus1: u32,
}

impl OutputLayerSet {
    fn position(&self, layer: LayerId) -> Option<usize> {
        self.layers.iter().position(|id| id == layer)
    }

    /// The `profile_tier_level_idx` of a necessary layer.
    pub fn profile_index(&self, layer: LayerId) -> Option<usize> {
        if !self.necessary_layers.contains(layer) {
            return None;
        }
        self.profile_tier_level_idx.get(self.position(layer)?).copied()
    }

    /// The size of a layer's sub-DPB, with the reordering and latency of the whole set.
    pub fn ordering(&self, layer: LayerId, max_tid: TemporalId) -> Option<Ordering> {
        let size = self.dpb_sizes.get(max_tid.index()).or(self.dpb_sizes.last())?;
        Some(Ordering {
            max_dec_pic_buffering_minus1: *size.max_vps_dec_pic_buffering_minus1.get(self.position(layer)?)?,
            max_num_reorder_pics: size.max_vps_num_reorder_pics,
            max_latency_increase_plus1: size.max_vps_latency_increase_plus1,
        })
    }
}

impl VpsExtension {
    pub(super) fn code_output_layer_sets(&mut self, c: &mut Coder, vps: &Vps) -> Coded {
        if self.layer_sets.len() > 1 {
            ue!(c, self.num_add_olss, 0..=1023);
            u!(c, 2, self.default_output_layer_idc);
        }
        let count = self.layer_sets.len() + self.num_add_olss;
        let mut sets = std::mem::take(&mut self.output_layer_sets);
        c.each(&mut sets, 0..count, |c, i, set| {
            self.code_layer_set_index(c, i, set)?;
            self.code_output_layers(c, vps, i, set)?;
            if i == 0 {
                // In a VPS for several layers, entry 1 has the level of the base layer alone.
                set.profile_tier_level_idx = vec![usize::from(vps.vps_max_layers_minus1 > 0)];
                return Ok(());
            }
            self.code_profile_indices(c, set)?;
            self.code_alternative_output(c, set)
        })?;
        self.output_layer_sets = sets;
        Ok(())
    }

    /// The first output layer sets are the layer sets, in order. Each additional one names its own.
    fn code_layer_set_index(&self, c: &mut Coder, i: usize, set: &mut OutputLayerSet) -> Coded {
        let layer_sets = self.layer_sets.len();
        let mut index = i;
        if i >= layer_sets {
            let mut index_minus1 = set.layer_set.index().saturating_sub(1);
            if layer_sets > 2 {
                u!(c, ceil_log2(layer_sets - 1), "layer_set_idx_for_ols_minus1" => index_minus1, 0..=layer_sets - 2);
            }
            index = index_minus1 + 1;
        }
        set.layer_set = LayerSetId(index as u16);
        set.layers = self.layer_sets.get(index).copied().unwrap_or_default();
        Ok(())
    }

    fn code_output_layers(&self, c: &mut Coder, vps: &Vps, i: usize, set: &mut OutputLayerSet) -> Coded {
        let has_default = matches!(self.default_output_layer_idc, OUTPUT_ALL_LAYERS | OUTPUT_HIGHEST_LAYER);
        if i >= vps.layer_sets.len() || (i > 0 && !has_default) {
            code_members(c, "output_layer_flag", &mut set.output_layers, set.layers.iter())?;
        } else if self.default_output_layer_idc == OUTPUT_HIGHEST_LAYER {
            set.output_layers = set.layers.highest().into_iter().collect();
        } else {
            set.output_layers = set.layers;
        }

        let mut needed = set.output_layers;
        for layer in set.output_layers.iter().filter_map(|id| self.layer(id)) {
            needed = needed | layer.references;
        }
        set.necessary_layers = needed & set.layers;
        Ok(())
    }

    fn code_profile_indices(&self, c: &mut Coder, set: &mut OutputLayerSet) -> Coded {
        set.profile_tier_level_idx.resize(set.layers.len(), 0);
        let last = self.vps_num_profile_tier_level_minus1;
        if last > 0 {
            let necessary = positions_of(set.necessary_layers, set.layers);
            list!(c, necessary, set.profile_tier_level_idx, u(ceil_log2(last + 1), soft 0..=last));
        }
        Ok(())
    }

    /// Only a single output layer that has reference layers can be replaced by one of them.
    fn code_alternative_output(&self, c: &mut Coder, set: &mut OutputLayerSet) -> Coded {
        let highest = set.output_layers.highest().and_then(|id| self.layer(id));
        let is_predicted = highest.is_some_and(|layer| !layer.direct_references.is_empty());
        if set.output_layers.len() == 1 && is_predicted {
            flag!(c, set.alt_output_layer_flag);
        }
        Ok(())
    }

    /// `dpb_size()` (F.7.3.2.1.3)
    pub(super) fn code_dpb_sizes(&mut self, c: &mut Coder, vps: &Vps) -> Coded {
        for i in 1..self.output_layer_sets.len() {
            let max_sub_layers_minus1 = self.max_sub_layers_minus1(self.output_layer_sets[i].layers);
            c.at(i, |c| self.output_layer_sets[i].code_dpb_sizes(c, vps, max_sub_layers_minus1))?;
        }
        Ok(())
    }
}

impl OutputLayerSet {
    fn code_dpb_sizes(&mut self, c: &mut Coder, vps: &Vps, max_sub_layers_minus1: usize) -> Coded {
        // An external base layer has no sub-DPB.
        let is_internal = |&id: &LayerId| vps.vps_base_layer_internal_flag || id != LayerId::BASE;
        let stored_layers: LayerMask = self.necessary_layers.iter().filter(is_internal).collect();

        flag!(c, self.sub_layer_flag_info_present_flag);
        let mut below = DpbSize::default();
        c.each(&mut self.dpb_sizes, 0..=max_sub_layers_minus1, |c, j, size| {
            if j > 0 && self.sub_layer_flag_info_present_flag {
                flag!(c, size.sub_layer_dpb_info_present_flag);
            }
            if j == 0 || size.sub_layer_dpb_info_present_flag {
                let stored = positions_of(stored_layers, self.layers);
                let max = MAX_DPB_SIZE_MINUS1;
                list!(c, stored, size.max_vps_dec_pic_buffering_minus1, ue(soft 0..=max => SYNTAX_DPB_SIZE));
                ue!(c, size.max_vps_num_reorder_pics);
                ue!(c, size.max_vps_latency_increase_plus1);
                below = DpbSize { sub_layer_dpb_info_present_flag: false, ..size.clone() };
            } else {
                size.clone_from(&below);
            }
            Ok(())
        })
    }
}

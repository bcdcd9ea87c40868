//! The output layer sets of the VPS extension, and their `dpb_size()`.

use super::{Vps, VpsExtension, code_members};
use crate::bits::ceil_log2;
use crate::coder::{Coded, Coder};
use crate::h265::syntax::ordering::Ordering;
use crate::ids::{LayerId, LayerMask, LayerSetId, TemporalId};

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
        self.profile_tier_level_idx
            .get(self.position(layer)?)
            .copied()
            .filter(|_| self.necessary_layers.contains(layer))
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
        let mut sets = std::mem::take(&mut self.output_layer_sets);
        c.each(&mut sets, 0..self.layer_sets.len() + self.num_add_olss, |c, i, set| self.code_set(c, vps, i, set))?;
        self.output_layer_sets = sets;
        Ok(())
    }

    fn code_set(&self, c: &mut Coder, vps: &Vps, i: usize, set: &mut OutputLayerSet) -> Coded {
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
        if i >= vps.layer_sets.len() || (i > 0 && self.default_output_layer_idc >= 2) {
            code_members(c, "output_layer_flag", &mut set.output_layers, set.layers.iter())?;
        } else if self.default_output_layer_idc == 1 {
            set.output_layers = set.layers.highest().into_iter().collect();
        } else {
            set.output_layers = set.layers;
        }
        let outputs = set.output_layers.iter().filter_map(|id| self.layer(id));
        set.necessary_layers = outputs.fold(set.output_layers, |all, layer| all | layer.references) & set.layers;
        if i == 0 {
            set.profile_tier_level_idx = vec![usize::from(vps.vps_max_layers_minus1 > 0)];
            return Ok(());
        }
        let last = self.vps_num_profile_tier_level_minus1;
        set.profile_tier_level_idx.resize(set.layers.len(), 0);
        let coded = set.layers.iter().enumerate().filter(|&(_, id)| last > 0 && set.necessary_layers.contains(id));
        list!(c, coded.map(|(j, _)| j), set.profile_tier_level_idx, u(ceil_log2(last + 1), soft 0..=last));
        let highest = set.output_layers.highest().and_then(|id| self.layer(id));
        if set.output_layers.len() == 1 && highest.is_some_and(|layer| !layer.direct_references.is_empty()) {
            flag!(c, set.alt_output_layer_flag);
        }
        Ok(())
    }

    pub(super) fn code_dpb_sizes(&mut self, c: &mut Coder, vps: &Vps) -> Coded {
        let sub_layers: Vec<_> =
            self.output_layer_sets.iter().map(|set| self.max_sub_layers_minus1(set.layers)).collect();
        c.each(&mut self.output_layer_sets, 1..sub_layers.len(), |c, i, set| {
            flag!(c, set.sub_layer_flag_info_present_flag);
            let is_stored = |id| set.necessary_layers.contains(id) && (vps.vps_base_layer_internal_flag || id.0 != 0);
            let stored = set.layers.iter().enumerate().filter(|&(_, id)| is_stored(id)).map(|(k, _)| k);
            let mut below = DpbSize::default();
            c.each(&mut set.dpb_sizes, 0..=sub_layers[i], |c, j, size| {
                if j > 0 && set.sub_layer_flag_info_present_flag {
                    flag!(c, size.sub_layer_dpb_info_present_flag);
                }
                if j == 0 || size.sub_layer_dpb_info_present_flag {
                    list!(c, stored.clone(), size.max_vps_dec_pic_buffering_minus1, ue(soft 0..=15));
                    ue!(c, size.max_vps_num_reorder_pics);
                    ue!(c, size.max_vps_latency_increase_plus1);
                    below = DpbSize { sub_layer_dpb_info_present_flag: false, ..size.clone() };
                } else {
                    size.clone_from(&below);
                }
                Ok(())
            })
        })
    }
}

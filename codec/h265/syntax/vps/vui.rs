//! `vps_vui()` (F.7.3.2.1.4): what a multilayer stream promises about its layers.

use super::bsp::PartitionHrd;
use super::{Vps, VpsExtension, positions_of};
use crate::coder::{Coded, Coder};
use crate::ids::{LayerId, LayerMask};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct VpsVui {
    pub cross_layer_pic_type_aligned_flag: bool,
    pub cross_layer_irap_aligned_flag: bool,
    pub all_layers_idr_aligned_flag: bool,
    pub bit_rate_present_vps_flag: bool,
    pub pic_rate_present_vps_flag: bool,
    /// By layer set and sub-layer.
    pub rates: Vec<Vec<Rates>>,
    pub video_signal_info_idx_present_flag: bool,
    pub video_signals: Vec<VideoSignalInfo>,
    pub tiles_not_in_use_flag: bool,
    pub wpp_not_in_use_flag: bool,
    pub single_layer_for_non_irap_flag: bool,
    pub higher_layer_irap_skip_flag: bool,
    pub ilp_restricted_ref_layers_flag: bool,
    /// By layer index.
    pub layers: Vec<LayerVui>,
    pub partition_hrd: Option<PartitionHrd>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Rates {
    pub bit_rate_present_flag: bool,
    pub pic_rate_present_flag: bool,
    pub avg_bit_rate: u32,
    pub max_bit_rate: u32,
    pub constant_pic_rate_idc: u8,
    pub avg_pic_rate: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct VideoSignalInfo {
    pub video_vps_format: u8,
    pub video_full_range_vps_flag: bool,
    pub colour_primaries_vps: u8,
    pub transfer_characteristics_vps: u8,
    pub matrix_coeffs_vps: u8,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct LayerVui {
    pub vps_video_signal_info_idx: usize,
    pub tiles_in_use_flag: bool,
    pub loop_filter_not_across_tiles_flag: bool,
    /// By direct reference layer, as is the next list.
    pub tile_boundaries_aligned_flag: Vec<bool>,
    pub restrictions: Vec<InterLayerRestriction>,
    pub wpp_in_use_flag: bool,
    pub base_layer_parameter_set_compatibility_flag: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct InterLayerRestriction {
    pub min_spatial_segment_offset_plus1: u32,
    pub ctu_based_offset_enabled_flag: bool,
    pub min_horizontal_ctu_offset_plus1: u32,
}

impl VpsVui {
    pub(super) fn code(&mut self, c: &mut Coder, vps: &Vps, extension: &VpsExtension) -> Coded {
        let first = vps.first_internal_layer();
        let count = extension.layers.len();
        self.layers.resize_with(count, LayerVui::default);
        flag!(c, self.cross_layer_pic_type_aligned_flag);
        if self.cross_layer_pic_type_aligned_flag {
            self.cross_layer_irap_aligned_flag = true;
        } else {
            flag!(c, self.cross_layer_irap_aligned_flag);
        }
        if self.cross_layer_irap_aligned_flag {
            flag!(c, self.all_layers_idr_aligned_flag);
        }
        self.code_rates(c, first, extension)?;
        self.code_video_signals(c, first)?;
        self.code_tiles(c, first, extension)?;
        flag!(c, self.wpp_not_in_use_flag);
        if !self.wpp_not_in_use_flag {
            c.each(&mut self.layers, first..count, |c, _, layer| {
                flag!(c, layer.wpp_in_use_flag);
                Ok(())
            })?;
        }
        flag!(c, self.single_layer_for_non_irap_flag);
        flag!(c, self.higher_layer_irap_skip_flag);
        self.code_restrictions(c, vps, extension)?;
        c.optional("vps_vui_bsp_hrd_present_flag", &mut self.partition_hrd, |c, hrd| {
            c.structure("vps_vui_bsp_hrd_params", |c| hrd.code(c, vps, extension))
        })?;
        c.each(&mut self.layers, 1..count, |c, i, layer| {
            if extension.layers[i].direct_references.is_empty() {
                flag!(c, layer.base_layer_parameter_set_compatibility_flag);
            }
            Ok(())
        })
    }

    fn code_rates(&mut self, c: &mut Coder, first: usize, extension: &VpsExtension) -> Coded {
        flag!(c, self.bit_rate_present_vps_flag);
        flag!(c, self.pic_rate_present_vps_flag);
        if !self.bit_rate_present_vps_flag && !self.pic_rate_present_vps_flag {
            return Ok(());
        }
        c.each(&mut self.rates, first..extension.layer_sets.len(), |c, i, sub_layers| {
            c.each(sub_layers, 0..=extension.max_sub_layers_minus1(extension.layer_sets[i]), |c, _, rates| {
                if self.bit_rate_present_vps_flag {
                    flag!(c, rates.bit_rate_present_flag);
                }
                if self.pic_rate_present_vps_flag {
                    flag!(c, rates.pic_rate_present_flag);
                }
                if rates.bit_rate_present_flag {
                    u!(c, 16, rates.avg_bit_rate);
                    u!(c, 16, rates.max_bit_rate);
                }
                if rates.pic_rate_present_flag {
                    u!(c, 2, rates.constant_pic_rate_idc);
                    u!(c, 16, rates.avg_pic_rate);
                }
                Ok(())
            })
        })
    }

    fn code_video_signals(&mut self, c: &mut Coder, first: usize) -> Coded {
        let layers = self.layers.len();
        flag!(c, self.video_signal_info_idx_present_flag);
        // Without indices, each internal layer has an entry of its own.
        let mut last = (layers - 1).saturating_sub(first);
        if self.video_signal_info_idx_present_flag {
            last = self.video_signals.len().saturating_sub(1);
            u!(c, 4, "vps_num_video_signal_info_minus1" => last);
        }
        c.each(&mut self.video_signals, 0..=last, |c, _, signal| {
            u!(c, 3, signal.video_vps_format);
            flag!(c, signal.video_full_range_vps_flag);
            u!(c, 8, signal.colour_primaries_vps);
            u!(c, 8, signal.transfer_characteristics_vps);
            u!(c, 8, signal.matrix_coeffs_vps);
            Ok(())
        })?;
        c.each(&mut self.layers, first..layers, |c, i, layer| {
            if !self.video_signal_info_idx_present_flag {
                layer.vps_video_signal_info_idx = i - first;
            } else if last > 0 {
                u!(c, 4, layer.vps_video_signal_info_idx, soft 0..=last);
            }
            Ok(())
        })
    }

    fn code_tiles(&mut self, c: &mut Coder, first: usize, extension: &VpsExtension) -> Coded {
        flag!(c, self.tiles_not_in_use_flag);
        if self.tiles_not_in_use_flag {
            return Ok(());
        }
        let count = self.layers.len();
        c.each(&mut self.layers, first..count, |c, _, layer| {
            flag!(c, layer.tiles_in_use_flag);
            if layer.tiles_in_use_flag {
                flag!(c, layer.loop_filter_not_across_tiles_flag);
            }
            Ok(())
        })?;

        let mut tiled = LayerMask::default();
        for (layer, vui) in extension.layers.iter().zip(&self.layers) {
            if vui.tiles_in_use_flag {
                tiled.insert(layer.layer_id_in_nuh);
            }
        }
        c.each(&mut self.layers, first + 1..count, |c, i, layer| {
            if layer.tiles_in_use_flag {
                let tiled_references = positions_of(tiled, extension.layers[i].direct_references);
                list!(c, tiled_references, layer.tile_boundaries_aligned_flag, flag());
            }
            Ok(())
        })
    }

    fn code_restrictions(&mut self, c: &mut Coder, vps: &Vps, extension: &VpsExtension) -> Coded {
        flag!(c, self.ilp_restricted_ref_layers_flag);
        if !self.ilp_restricted_ref_layers_flag {
            return Ok(());
        }
        c.each(&mut self.layers, 1..extension.layers.len(), |c, i, layer| {
            let references = extension.layers[i].direct_references;
            let is_internal = |&id: &LayerId| vps.vps_base_layer_internal_flag || id != LayerId::BASE;
            let internal: LayerMask = references.iter().filter(is_internal).collect();
            c.each(&mut layer.restrictions, positions_of(internal, references), |c, _, restriction| {
                ue!(c, restriction.min_spatial_segment_offset_plus1);
                if restriction.min_spatial_segment_offset_plus1 > 0 {
                    flag!(c, restriction.ctu_based_offset_enabled_flag);
                    if restriction.ctu_based_offset_enabled_flag {
                        ue!(c, restriction.min_horizontal_ctu_offset_plus1);
                    }
                }
                Ok(())
            })
        })
    }
}

//! The VPS, SPS and PPS of the encoder's streams. `stream` adds their HRD parameters.

use std::sync::Arc;

use super::mini_gop::intra_qp_offset;
use super::plan::DpbNeeds;
use super::research;
use super::validate::{EncoderSetup, LayerSetup};
use crate::h265::limits::{LevelTier, Tier};
use crate::h265::syntax::extensions::ExtensionFlags;
use crate::h265::syntax::format::{CropWindow, RepFormat};
use crate::h265::syntax::hrd::TimingInfo;
use crate::h265::syntax::ordering::{Ordering, SubLayerOrdering};
use crate::h265::syntax::pps::Deblocking;
use crate::h265::syntax::pps_multilayer::RefLocation;
use crate::h265::syntax::ptl::{ProfileTierLevel, SignalledProfile};
use crate::h265::syntax::sps::Pcm;
use crate::h265::syntax::vps::layers::LayerDependency;
use crate::h265::syntax::vps::{
    DpbSize, ListedProfileTierLevel, OutputLayerSet, VpsExtension, VpsLayer,
};
use crate::h265::syntax::vui::{AspectRatio, ColourDescription, VideoSignal, Vui};
use crate::h265::syntax::{ParameterSets, Pps, PpsId, Sps, SpsId, Vps};
use crate::ids::{LayerId, LayerMask, LayerSetId};
use crate::picture::PictureFormat;
use crate::search::pcm;

/// Values of `general_profile_idc`.
const MAIN: u8 = 1;
const MAIN_10: u8 = 2;
const MULTIVIEW_MAIN: u8 = 6;
const SCALABLE_MAIN: u8 = 7;
/// Indices of `scalability_mask_flag`.
const MULTIVIEW_DIMENSION: usize = 1;
const SPATIAL_OR_QUALITY_DIMENSION: usize = 2;
/// The colour primaries, the transfer characteristics and the matrix of BT.709 share this value.
const BT709: u8 = 1;
pub(super) const UNSPECIFIED_VIDEO_FORMAT: u8 = 5;
/// `init_qp` lies this far above the QP of anchor pictures, among the QPs of the deeper levels of a
/// mini-GOP, which most pictures have.
const INIT_QP_OFFSET: i32 = 5;

/// What the parameter sets say that is only known once the pictures are coded. No slice header
/// depends on it.
#[derive(Clone, Debug, Default)]
pub(crate) struct SignalledLimits {
    pub(super) dpb: DpbNeeds,
    /// By layer.
    pub levels: Vec<LevelTier>,
}

/// The parameter sets of each layer. `qp` is the expected QP of anchor pictures.
pub(super) fn parameter_sets(
    setup: &EncoderSetup,
    qp: i32,
    limits: &SignalledLimits,
) -> Vec<ParameterSets> {
    let vps = Arc::new(vps(setup, limits));
    let of_layer = |layer| {
        let mut sets = ParameterSets {
            vps: Some(vps.clone()),
            sps: Arc::new(sps(setup, layer, qp, limits)),
            pps: Arc::new(pps(setup, layer, qp)),
        };
        research::adapt_parameter_sets(&mut sets, setup, layer, qp);
        sets
    };
    setup.layers.iter().map(of_layer).collect()
}

/// The QP of a layer's first picture, which the PCM depth of the whole sequence is matched to.
pub(super) fn first_qp(setup: &EncoderSetup, layer: &LayerSetup, qp: i32) -> i32 {
    qp + layer.qp_offset + intra_qp_offset(setup)
}

/// The greatest PCM depth that stays within the limit on the bits of a sample.
pub(super) fn max_pcm_depth(setup: &EncoderSetup) -> u32 {
    setup.config.pcm.limit_bits_per_sample.map_or(u32::MAX, |limit| limit as u32)
}

fn profile_tier_level(
    setup: &EncoderSetup,
    layer: LayerId,
    limits: &SignalledLimits,
) -> ProfileTierLevel {
    let is_8_bit = setup.layers[0].format.luma_bit_depth == 8;
    let level_tier = limits.levels[layer.index()];
    let general_level_idc = level_tier.level.0;
    let tier_flag = level_tier.tier == Tier::High;
    let mut general = SignalledProfile {
        tier_flag,
        progressive_source_flag: true,
        non_packed_constraint_flag: true,
        frame_only_constraint_flag: true,
        ..SignalledProfile::default()
    };
    if layer == LayerId::BASE {
        general.profile_idc = if is_8_bit { MAIN } else { MAIN_10 };
        general.profile_compatibility_flag[usize::from(MAIN_10)] = true;
    } else {
        general = SignalledProfile {
            profile_idc: if setup.is_multiview() { MULTIVIEW_MAIN } else { SCALABLE_MAIN },
            max_12bit_constraint_flag: true,
            max_10bit_constraint_flag: true,
            max_8bit_constraint_flag: is_8_bit,
            max_422chroma_constraint_flag: true,
            max_420chroma_constraint_flag: true,
            lower_bit_rate_constraint_flag: true,
            ..general
        };
    }
    general.profile_compatibility_flag[usize::from(general.profile_idc)] = true;
    ProfileTierLevel { general, general_level_idc, sub_layers: Vec::new() }
}

fn ordering(dpb: DpbNeeds) -> Ordering {
    let reorder = dpb.reorder as u32;
    Ordering {
        max_dec_pic_buffering_minus1: reorder.max(dpb.pictures.saturating_sub(1) as u32),
        max_num_reorder_pics: reorder,
        max_latency_increase_plus1: 0,
    }
}

fn sub_layer_ordering(setup: &EncoderSetup, limits: &SignalledLimits) -> SubLayerOrdering {
    SubLayerOrdering {
        sub_layer_ordering_info_present_flag: false,
        sub_layers: vec![ordering(limits.dpb); setup.config.temporal_layers.into()],
    }
}

fn timing(setup: &EncoderSetup) -> TimingInfo {
    TimingInfo {
        num_units_in_tick: setup.tick.num_units.get(),
        time_scale: setup.tick.time_scale.get(),
        num_ticks_poc_diff_one_minus1: None,
    }
}

/// What the coded picture has to the right of and below the visible one, in chroma samples.
fn margins(format: &PictureFormat) -> (u32, u32) {
    let right = (format.coded_width - format.visible.width) / 2;
    let bottom = (format.coded_height - format.visible.height) / 2;
    (right, bottom)
}

fn rep_format(format: &PictureFormat) -> RepFormat {
    let (right, bottom) = margins(format);
    let window = CropWindow { right, bottom, ..CropWindow::default() };
    let depth_minus8 = u32::from(format.luma_bit_depth) - 8;
    RepFormat {
        pic_width_in_luma_samples: format.coded_width,
        pic_height_in_luma_samples: format.coded_height,
        conformance_window: (right + bottom > 0).then_some(window),
        bit_depth_luma_minus8: depth_minus8,
        bit_depth_chroma_minus8: depth_minus8,
        chroma_and_bit_depth_vps_present_flag: true,
        ..RepFormat::default()
    }
}

fn vps(setup: &EncoderSetup, limits: &SignalledLimits) -> Vps {
    let sub_layers = usize::from(setup.config.temporal_layers);
    Vps {
        vps_base_layer_internal_flag: true,
        vps_base_layer_available_flag: true,
        vps_max_layers_minus1: setup.layers.len() - 1,
        vps_max_sub_layers_minus1: sub_layers - 1,
        vps_temporal_id_nesting_flag: sub_layers == 1,
        vps_reserved_0xffff_16bits: 0xffff,
        profile_tier_level: profile_tier_level(setup, LayerId::BASE, limits),
        ordering: sub_layer_ordering(setup, limits),
        vps_max_layer_id: LayerId(setup.layers.len() as u8 - 1),
        layer_sets: setup.layer_sets.clone(),
        timing: Some(timing(setup)),
        extension: (setup.layers.len() > 1).then(|| Box::new(vps_extension(setup, limits))),
        ..Vps::default()
    }
}

fn vps_extension(setup: &EncoderSetup, limits: &SignalledLimits) -> VpsExtension {
    let is_multiview = setup.is_multiview();
    let ordering = ordering(limits.dpb);
    let layer = |layer: &LayerSetup| VpsLayer {
        layer_id_in_nuh: layer.id,
        dimension_id: vec![layer.id.0.into()],
        direct_references: layer.reference.into_iter().collect(),
        sub_layers_vps_max_minus1: usize::from(setup.config.temporal_layers) - 1,
        dependencies: vec![LayerDependency::default(); layer.id.index()],
        ..VpsLayer::default()
    };
    // The list starts with the base VPS's own entry, and then has one for each layer.
    let listed = |id: LayerId| ListedProfileTierLevel {
        vps_profile_present_flag: id != LayerId::BASE,
        profile_tier_level: profile_tier_level(setup, id, limits),
    };
    let output_set = |&(layer_set, output_layers): &(LayerSetId, LayerMask)| {
        let layers = setup.layer_sets[layer_set.index()];
        let size = DpbSize {
            max_vps_dec_pic_buffering_minus1: vec![
                ordering.max_dec_pic_buffering_minus1;
                layers.len()
            ],
            max_vps_num_reorder_pics: ordering.max_num_reorder_pics,
            ..DpbSize::default()
        };
        let profile_tier_level_idx = layers.iter().map(|id| id.index() + 1).collect();
        OutputLayerSet {
            layer_set,
            layers,
            output_layers,
            profile_tier_level_idx,
            dpb_sizes: vec![size],
            ..OutputLayerSet::default()
        }
    };
    let dimension = if is_multiview { MULTIVIEW_DIMENSION } else { SPATIAL_OR_QUALITY_DIMENSION };
    let listed_layers = [LayerId::BASE].into_iter().chain(setup.all_layers().iter());
    // Both views share one format.
    let layers_with_format = if is_multiview { &setup.layers[..1] } else { &setup.layers };

    VpsExtension {
        scalability_mask_flag: (0..16).map(|index| index == dimension).collect(),
        dimension_id_len_minus1: vec![2],
        layers: setup.layers.iter().map(layer).collect(),
        view_id_len: is_multiview.into(),
        view_id_val: if is_multiview { vec![0, 1] } else { Vec::new() },
        default_ref_layers_active_flag: true,
        vps_num_profile_tier_level_minus1: setup.layers.len(),
        profile_tier_levels: listed_layers.map(listed).collect(),
        num_add_olss: setup.output_sets.len() - setup.layer_sets.len(),
        default_output_layer_idc: u8::from(!is_multiview),
        output_layer_sets: setup.output_sets.iter().map(output_set).collect(),
        rep_formats: layers_with_format.iter().map(|layer| rep_format(&layer.format)).collect(),
        max_one_active_ref_layer_flag: true,
        // Samples only, and no motion.
        direct_dependency_all_layers_type: Some(0),
        is_usable: true,
        ..VpsExtension::default()
    }
}

fn vui(setup: &EncoderSetup) -> Vui {
    let source = &setup.source;
    let aspect_ratio = source
        .sample_aspect_ratio
        .and_then(|ratio| AspectRatio::of(ratio.numerator, ratio.denominator));
    let colour = source.is_bt709.then_some(ColourDescription {
        colour_primaries: BT709,
        transfer_characteristics: BT709,
        matrix_coeffs: BT709,
    });
    let signal = VideoSignal {
        video_format: UNSPECIFIED_VIDEO_FORMAT,
        video_full_range_flag: source.is_full_range,
        colour,
    };
    Vui {
        aspect_ratio,
        video_signal: (source.is_bt709 || source.is_full_range).then_some(signal),
        timing: Some(timing(setup)),
        ..Vui::default()
    }
}

fn sps(setup: &EncoderSetup, layer: &LayerSetup, qp: i32, limits: &SignalledLimits) -> Sps {
    let config = &setup.config;
    let is_base = layer.id == LayerId::BASE;
    let is_second_view = setup.is_multiview() && !is_base;
    let depth = layer.format.luma_bit_depth.into();
    let matching = pcm::matching_depth(first_qp(setup, layer, qp), depth);
    let pcm_depth = config.pcm.depth.map_or(matching.min(max_pcm_depth(setup)), u32::from);
    Sps {
        inherits_from_vps: !is_base,
        sps_max_sub_layers_minus1: usize::from(config.temporal_layers) - 1,
        sps_temporal_id_nesting_flag: config.temporal_layers == 1,
        profile_tier_level: profile_tier_level(setup, layer.id, limits),
        sps_seq_parameter_set_id: SpsId(layer.id.0),
        format: rep_format(&layer.format),
        log2_max_pic_order_cnt_lsb_minus4: 4,
        ordering: sub_layer_ordering(setup, limits),
        // Coding blocks from 8 to 64, and transform blocks from 4 to 32.
        log2_diff_max_min_luma_coding_block_size: 3,
        log2_diff_max_min_luma_transform_block_size: 3,
        max_transform_hierarchy_depth_inter: 1,
        sample_adaptive_offset_enabled_flag: config.sao,
        pcm: Some(Pcm {
            pcm_sample_bit_depth_luma_minus1: pcm_depth - 1,
            pcm_sample_bit_depth_chroma_minus1: pcm_depth - 1,
            log2_diff_max_min_pcm_luma_coding_block_size: 2,
            ..Pcm::default()
        }),
        sps_temporal_mvp_enabled_flag: true,
        strong_intra_smoothing_enabled_flag: true,
        vui: is_base.then(|| vui(setup)),
        extensions: ExtensionFlags {
            present: is_second_view,
            multilayer: is_second_view,
            ..ExtensionFlags::default()
        },
        inter_view_mv_vert_constraint_flag: is_second_view,
        ..Sps::default()
    }
}

fn pps(setup: &EncoderSetup, layer: &LayerSetup, qp: i32) -> Pps {
    let config = &setup.config;
    let references = usize::from(setup.config.references);
    let mut pps = Pps {
        pps_pic_parameter_set_id: PpsId(layer.id.0),
        pps_seq_parameter_set_id: SpsId(layer.id.0),
        // List 0 has the inter-layer reference too.
        num_ref_idx_default_active_minus1: [
            references - usize::from(layer.reference.is_none()),
            references - 1,
        ],
        init_qp_minus26: (qp + layer.qp_offset + INIT_QP_OFFSET).clamp(0, 51) - 26,
        cu_qp_delta_enabled_flag: config.modulation().is_on(),
        // Quantization groups of 16x16 in CTBs of 64x64.
        diff_cu_qp_delta_depth: 2,
        deblocking_filter_control_present_flag: !config.deblocking,
        deblocking: Deblocking { disabled: !config.deblocking, ..Deblocking::default() },
        ..Pps::default()
    };

    // The visible parts of two layers show the same scene, so resampling leaves out the margins.
    let below = layer.reference.map(|id| &setup.layers[id.index()]);
    if let Some(below) = below
        && below.format != layer.format
    {
        let offsets = |format| {
            let (right, bottom) = margins(format);
            Some([0, 0, right as i32, bottom as i32])
        };
        pps.extensions.present = true;
        pps.extensions.multilayer = true;
        pps.multilayer.ref_locations = vec![RefLocation {
            ref_loc_offset_layer_id: below.id,
            scaled_ref_layer_offsets: offsets(&layer.format),
            ref_region_offsets: offsets(&below.format),
            phases: None,
        }];
    }
    pps
}

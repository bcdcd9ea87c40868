//! The VPS extension, and the layers against it.

use super::*;
use crate::h265::conformance::rules::layers::{
    LAYER_CROSS_LAYER_BLA, LAYER_DISCARDABLE_REFERENCE, LAYER_FULL_POC_RESET, LAYER_IDR_ALIGNMENT,
    LAYER_IRAP_ALIGNMENT, LAYER_POC_RESET_MISMATCH, LAYER_POC_RESET_PICTURE, LAYER_REFERENCE_ORDER,
    LAYER_REFERENCE_SUB_LAYER, LAYER_SINGLE_LAYER_FOR_NON_IRAP, LAYER_SUB_LAYER_COUNT,
    LAYER_TYPE_ALIGNMENT,
};
use crate::h265::conformance::rules::nal_order::{LAYER_BASE_ONLY_NAL_UNIT, LAYER_RESERVED_ID};
use crate::h265::conformance::rules::parameter_sets::LAYER_COLOUR_MAPPING_PPS;
use crate::h265::conformance::rules::slices::LAYER_COLLOCATED_MOTION;
use crate::h265::conformance::rules::vps::{
    LAYER_ABOVE_MAX_ID, LAYER_EXTERNAL_BASE, LAYER_FORMAT_ABOVE_VPS, LAYER_INCOMPLETE_SET,
    LAYER_IRAP_SKIP_FLAG, LAYER_MISSING_EXTENSION, LAYER_NO_OUTPUT_LAYER,
    LAYER_PARAMETER_SET_LAYER, LAYER_PARTITION_SCHEDULE, LAYER_PARTITIONS,
    LAYER_SCALING_LIST_SOURCE, LAYER_TILE_USE, LAYER_UNUSED, LAYER_WAVEFRONT_USE,
};
use crate::h265::index::activation::LAYER_UNDECLARED;
use crate::h265::index::indexer::slices::{LAYER_MISSING_REFERENCE, LAYER_POC_MISMATCH};
use crate::h265::syntax::PpsId;
use crate::h265::syntax::slice::PocReset;
use crate::h265::syntax::vps::VpsLayer;
use crate::ids::LayerMask;

/// Each layer is predicted from the one below. The entries 1 to 3 are their SPSs.
const THREE: &str = "shvc/three_layers";
/// In access unit 4 the base layer has a CRA picture and the other a trailing picture, and both
/// reset the POC MSB.
const RESET: &str = "shvc/poc_reset_cra";
/// It has three sub-layers, of which the highest is discardable, and three extra slice header bits.
const FLAGGED: &str = "shvc/discardable";

fn layers(ids: &[u8]) -> LayerMask {
    ids.iter().copied().map(LayerId).collect()
}

/// Edits the VPS VUI.
macro_rules! promise {
    ($draft:ident, |$vui:ident| $edit:expr) => {
        $draft.extension(|extension| {
            let $vui = extension.vui.as_mut().unwrap();
            $edit
        })
    };
}

/// Gives output layer set 1 a scheme of one partition, with one schedule.
fn partition(draft: &mut Draft, members: &[u8], bsp_sched_idx: usize) {
    promise!(draft, |vui| {
        let partitioning = vui.partition_hrd.insert(Default::default());
        partitioning.added_hrds.push(Default::default());
        partitioning.schemes = vec![vec![], vec![Default::default(); 2]];
        let scheme = &mut partitioning.schemes[1][1];
        (scheme.partitions, scheme.schedules) =
            (vec![layers(members)], vec![vec![vec![Default::default()]]]);
        scheme.schedules[0][0][0].bsp_sched_idx = bsp_sched_idx;
    });
}

fn reset(draft: &mut Draft, resets: [PocReset; 2]) {
    for (n, reset) in resets.into_iter().enumerate() {
        draft.nth(4, n).0.extension.poc_reset_idc = reset;
    }
}

cases! { borderline:
    LAYER_UNDECLARED, LAYERED, [1, 2], |d, layer| d.relayer(d.nth_at(3, 1), layer);
    LAYER_MISSING_REFERENCE, LAYERED, [1, 0], |d, lost| { d.entries.remove(d.nth_at(3, lost)); };
    LAYER_POC_MISMATCH, LAYERED, [1, 5], |d, lsb| d.nth(3, 1).0.slice.slice_pic_order_cnt_lsb = lsb;
    LAYER_MISSING_EXTENSION, PLAIN, [0, 1], |d, v| d.vps(|it| it.vps_max_layers_minus1 = v);
    LAYER_EXTERNAL_BASE, PLAIN, [true, false], |d, v| d.vps(|it| it.vps_base_layer_available_flag = v);
    LAYER_ABOVE_MAX_ID, THREE, [2, 1], |d, v| d.vps(|it| {
        it.vps_max_layer_id = LayerId(v);
        it.layer_sets[2] = layers(&[0, 1]);
    });
    LAYER_BASE_ONLY_NAL_UNIT, LAYERED, [0, 1], |d, layer| d.relayer(d.entries.len() - 1, layer);
    LAYER_RESERVED_ID, PLAIN, [62, 63], |d, layer| d.relayer(4, layer);
    LAYER_NO_OUTPUT_LAYER, LAYERED, [&[1][..], &[]], |d, ids| d.extension(|it| {
        (it.default_output_layer_idc, it.output_layer_sets[1].output_layers) = (2, layers(ids));
    });
    LAYER_UNUSED, LAYERED, [1, 0], |d, id| d.extension(|it| {
        (it.default_output_layer_idc, it.output_layer_sets[1].output_layers) = (2, layers(&[id]));
    });
    LAYER_INCOMPLETE_SET, LAYERED, [&[0, 1][..], &[1]], |d, ids| d.vps(|it| it.layer_sets[1] = layers(ids));
    LAYER_PARTITIONS, LAYERED, [&[0, 1][..], &[1]], |d, ids| partition(d, ids, 0);
    LAYER_PARTITION_SCHEDULE, LAYERED, [0, 1], |d, index| partition(d, &[0, 1], index);
    LAYER_SUB_LAYER_COUNT, FLAGGED, [2, 1], |d, v| d.extension(|it| {
        (it.vps_sub_layers_max_minus1_present_flag, it.layers[1].sub_layers_vps_max_minus1) = (true, v);
    });
    LAYER_FORMAT_ABOVE_VPS, "shvc/spatial_2x", [96, 88], |d, v| d.extension(|it| it.rep_formats[0].pic_width_in_luma_samples = v);
    LAYER_PARAMETER_SET_LAYER, THREE, [1, 2], |d, layer| d.relayer(2, layer);
    LAYER_SCALING_LIST_SOURCE, LAYERED, [0, 1], |d, source| {
        let Body::Pps(mut pps) = d.entries[6].unit.body.clone() else { unreachable!() };
        (pps.extensions.present, pps.extensions.multilayer) = (true, true);
        pps.multilayer.pps_scaling_list_ref_layer_id = Some(LayerId(source));
        d.insert(1, 2, NalType::PPS, Body::Pps(pps)).nuh_layer_id = LayerId(1);
    };
    LAYER_COLOUR_MAPPING_PPS, "shvc/colour_gamut", [7, 8], |d, id| {
        d.pps(|it| if it.multilayer.colour_mapping.is_some() { it.pps_pic_parameter_set_id = PpsId(id) });
        d.nth(0, 1).0.slice_pic_parameter_set_id = PpsId(id);
    };
    // Only of three reference layers or more can a slice list two.
    LAYER_REFERENCE_ORDER, THREE, [[0, 1], [1, 0]], |d, chosen| {
        d.vps(|it| it.vps_max_layers_minus1 = 3);
        d.extension(|it| {
            let top = VpsLayer { direct_references: layers(&[0, 1, 2]), ..it.layers[2].clone() };
            it.layers.truncate(3);
            it.layers.push(VpsLayer { layer_id_in_nuh: LayerId(3), dependencies: vec![Default::default(); 3], ..top });
            it.max_one_active_ref_layer_flag = false;
        });
        d.relayer(d.nth_at(0, 2), 3);
        let choice = &mut d.nth(0, 2).0.slice.inter_layer;
        (choice.num_inter_layer_ref_pics_minus1, choice.inter_layer_pred_layer_idc) = (1, chosen.into());
    };
    LAYER_REFERENCE_SUB_LAYER, LAYERED, [1, 0], |d, v| d.extension(|it| {
        (it.max_tid_ref_present_flag, it.layers[1].dependencies[0].max_tid_il_ref_pics_plus1) = (true, v);
    });
    LAYER_DISCARDABLE_REFERENCE, FLAGGED, [false, true], |d, v| d.slice(1).extra_flags[0] = v;
    LAYER_COLLOCATED_MOTION, LAYERED, [1, 0], |d, v| d.extension(|it| it.direct_dependency_all_layers_type = Some(v));
    LAYER_POC_RESET_PICTURE, RESET, [NalType::TRAIL_R, NalType::TRAIL_N], |d, kind| d.nth_header(4, 1).nal_unit_type = kind;
    LAYER_POC_RESET_MISMATCH, RESET, [PocReset::Msb, PocReset::Full], |d, v| reset(d, [PocReset::Msb, v]);
    LAYER_FULL_POC_RESET, RESET, [PocReset::Msb, PocReset::Full], |d, v| reset(d, [v, v]);
    LAYER_CROSS_LAYER_BLA, FLAGGED, [0, 1], |d, unit| d.slice(unit).extra_flags[1] = true;

    LAYER_TYPE_ALIGNMENT, LAYERED, [false, true], |d, v| promise!(d, |it| it.cross_layer_pic_type_aligned_flag = v);
    LAYER_IRAP_ALIGNMENT, RESET, [false, true], |d, v| promise!(d, |it| it.cross_layer_irap_aligned_flag = v);
    LAYER_IDR_ALIGNMENT, LAYERED, [false, true], |d, v| promise!(d, |it| it.all_layers_idr_aligned_flag = v);
    LAYER_SINGLE_LAYER_FOR_NON_IRAP, LAYERED, [false, true], |d, v| promise!(d, |it| it.single_layer_for_non_irap_flag = v);
    LAYER_IRAP_SKIP_FLAG, LAYERED, [true, false], |d, v| {
        promise!(d, |it| (it.higher_layer_irap_skip_flag, it.single_layer_for_non_irap_flag) = (true, v));
    };
    LAYER_TILE_USE, LAYERED, [true, false], |d, v| {
        d.pps(|it| (it.tiles_enabled_flag, it.num_tile_columns_minus1) = (true, 1));
        promise!(d, |it| {
            it.tiles_not_in_use_flag = false;
            (it.layers[0].tiles_in_use_flag, it.layers[1].tiles_in_use_flag) = (true, v);
        });
    };
    LAYER_WAVEFRONT_USE, LAYERED, [false, true], |d, v| {
        d.pps(|it| it.entropy_coding_sync_enabled_flag = true);
        promise!(d, |it| {
            it.wpp_not_in_use_flag = v;
            it.layers.iter_mut().for_each(|layer| layer.wpp_in_use_flag = true);
        });
    };
}

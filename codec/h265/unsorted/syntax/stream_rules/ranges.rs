//! What one NAL unit can get wrong on its own.

use super::*;
use crate::coder::tail::SYNTAX_TRAILING_BITS;
use crate::coder::{SYNTAX_FIXED_BITS, SYNTAX_RANGE, SYNTAX_TRUNCATED};
use crate::finding::ranges::{
    LAYER_ID_ORDER, REFERENCE_COLLOCATED_INDEX, REFERENCE_LIST_ENTRY, REFERENCE_LIST_LENGTH,
    REFERENCE_NONE, REFERENCE_SET_INDEX, SEI_AMBIENT_LIGHT, SEI_TIME_CODE, SYNTAX_BIT_DEPTH,
    SYNTAX_CHROMA_QP_OFFSET, SYNTAX_CLOCK_TICK, SYNTAX_CODING_BLOCK_SIZE, SYNTAX_DEBLOCKING_OFFSET,
    SYNTAX_DPB_SIZE, SYNTAX_ENTRY_POINT_COUNT, SYNTAX_FORBIDDEN_BIT, SYNTAX_HRD_LAYER_SET,
    SYNTAX_MERGE_CANDIDATES, SYNTAX_PALETTE_SIZE, SYNTAX_PARAMETER_SET_ID, SYNTAX_PCM_BIT_DEPTH,
    SYNTAX_PCM_BLOCK_SIZE, SYNTAX_POC_LSB_LENGTH, SYNTAX_PREDICTION_WEIGHT, SYNTAX_REORDER_COUNT,
    SYNTAX_SCALING_LIST_PREDICTION, SYNTAX_SLICE_ADDRESS, SYNTAX_SLICE_QP, SYNTAX_SUB_LAYER_COUNT,
    SYNTAX_TEMPORAL_ID_PLUS1, SYNTAX_TRANSFORM_BLOCK_SIZE, SYNTAX_TRANSFORM_DEPTH,
};
use crate::h265::index::SYNTAX_EMULATION_PREVENTION;
use crate::h265::index::indexer::CONTAINER_LEADING_JUNK;
use crate::h265::syntax::PpsId;
use crate::h265::syntax::scaling_list::ScalingList;
use crate::h265::syntax::sei::{SEI_PARTITION_PAYLOAD_TYPE, SEI_PAYLOAD};
use crate::h265::syntax::unit::SYNTAX_FILLER_DATA;
use crate::ids::LayerSetId;

cases! { in_bytes:
    SYNTAX_FORBIDDEN_BIT, PLAIN, [0, 0x80], |units, bit| units[5][4] |= bit;
    SYNTAX_TRUNCATED, PLAIN, [0, 6], |units, cut| { let left = units[1].len() - cut; units[1].truncate(left) };
    SYNTAX_TRAILING_BITS, PLAIN, [0, 0x80], |units, byte| units[2].push(byte);
    // The hash of the first picture has 49 bytes.
    SEI_PAYLOAD, PLAIN, [49, 50], |units, size| units[4][7] = size;
    // The level is followed by four flags of the lower sub-layers, and then by reserved bits.
    SYNTAX_FIXED_BITS, TEMPORAL, [0, 1], |units, bit| {
        let level = units[1].iter().position(|&byte| byte == 60).unwrap();
        units[1][level + 1] |= bit;
    };
}

/// One full time stamp at a whole hour.
fn time_code(hours: u64) -> Vec<u8> {
    (0b01_1000_0001 << 38 | hours << 10 | 1 << 4).to_be_bytes()[2..].into()
}

/// Nesting for layer set 0, of a message for a bitstream partition that holds user data.
fn partition_nesting(kind: u8) -> Vec<u8> {
    [&[0b1111_0000, kind, 20, 0b1111_0000, 5, 17][..], &[7; 17]].concat()
}

cases! { borderline:
    SYNTAX_RANGE, CLOSED_GOP, [2, 3], |d, pic_type| d.entries[0].unit.body = Body::Delimiter { pic_type };
    SYNTAX_FILLER_DATA, PLAIN, [0xff, 0xfe], |d, byte| { d.insert(1, 1, NalType::FD, Body::Filler(vec![0xff, byte])); };
    SEI_PARTITION_PAYLOAD_TYPE, LAYERED, [162, 161], |d, kind| d.say(1, 133, &partition_nesting(kind));
    SYNTAX_TEMPORAL_ID_PLUS1, PLAIN, [1, 0], |d, v| d.nal_header(1).nuh_temporal_id_plus1 = v;
    SYNTAX_PARAMETER_SET_ID, PLAIN, [63, 64], |d, v| d.pps(|it| it.pps_pic_parameter_set_id = PpsId(v));
    SYNTAX_SUB_LAYER_COUNT, PLAIN, [6, 7], |d, v| d.sps(|it| it.sps_max_sub_layers_minus1 = v);
    SYNTAX_BIT_DEPTH, PLAIN, [8, 9], |d, v| d.sps(|it| it.format.bit_depth_chroma_minus8 = v);
    SYNTAX_POC_LSB_LENGTH, PLAIN, [12, 13], |d, v| d.sps(|it| it.log2_max_pic_order_cnt_lsb_minus4 = v);
    SYNTAX_DPB_SIZE, PLAIN, [15, 16], |d, v| d.vps(|it| it.ordering.sub_layers[0].max_dec_pic_buffering_minus1 = v);
    SYNTAX_REORDER_COUNT, PLAIN, [2, 3], |d, v| d.sps(|it| it.ordering.sub_layers[0].max_num_reorder_pics = v);
    SYNTAX_CODING_BLOCK_SIZE, PLAIN, [3, 4], |d, v| d.sps(|it| it.log2_diff_max_min_luma_coding_block_size = v);
    SYNTAX_TRANSFORM_BLOCK_SIZE, PLAIN, [3, 4], |d, v| d.sps(|it| it.log2_diff_max_min_luma_transform_block_size = v);
    SYNTAX_TRANSFORM_DEPTH, PLAIN, [4, 5], |d, v| d.sps(|it| it.max_transform_hierarchy_depth_intra = v);
    SYNTAX_PCM_BIT_DEPTH, PLAIN, [7, 8], |d, v| {
        d.sps(|it| it.pcm.get_or_insert_default().pcm_sample_bit_depth_luma_minus1 = v);
    };
    SYNTAX_PCM_BLOCK_SIZE, PLAIN, [2, 3], |d, v| {
        d.sps(|it| it.pcm.get_or_insert_default().log2_diff_max_min_pcm_luma_coding_block_size = v);
    };
    SYNTAX_SCALING_LIST_PREDICTION, PLAIN, [0, 1], |d, v| {
        let first = ScalingList { scaling_list_pred_matrix_id_delta: v, ..Default::default() };
        d.pps(|it| it.scaling_list_data.get_or_insert_default().0[0] = vec![first.clone()]);
    };
    SYNTAX_PALETTE_SIZE, "scc/palette_444", [63, 64], |d, v| d.sps(|it| it.scc.palette_max_size = v);
    SYNTAX_CLOCK_TICK, TIMED, [1, 0], |d, v| d.pictures_per_s(v);
    SYNTAX_HRD_LAYER_SET, LAYERED, [1, 0], |d, v| d.vps(|it| {
        it.timing.get_or_insert_default();
        it.hrds.resize_with(2, Default::default);
        it.hrds[1].hrd_layer_set_idx = LayerSetId(v);
    });
    SYNTAX_CHROMA_QP_OFFSET, PLAIN, [-12, -13], |d, v| d.pps(|it| it.pps_cr_qp_offset = v);
    SYNTAX_DEBLOCKING_OFFSET, PLAIN, [6, 7], |d, v| {
        d.pps(|it| (it.deblocking_filter_control_present_flag, it.deblocking.tc_offset_div2) = (true, v));
    };
    SYNTAX_SLICE_QP, PLAIN, [25, 26], |d, v| { d.pps(|it| it.init_qp_minus26 = 0); d.slice(1).slice_qp_delta = v };
    SYNTAX_SLICE_ADDRESS, SLICES, [47, 48], |d, v| d.nth(1, 7).0.slice_segment_address = v;
    SYNTAX_MERGE_CANDIDATES, PLAIN, [4, 5], |d, v| d.slice(1).five_minus_max_num_merge_cand = v;
    SYNTAX_PREDICTION_WEIGHT, PLAIN, [7, 8], |d, v| {
        d.pps(|it| it.weighted_pred_flag = true);
        d.slice(1).weights.get_or_insert_default().luma_log2_weight_denom = v;
    };
    SYNTAX_ENTRY_POINT_COUNT, "main/wpp", [4, 5], |d, v| d.segment(1).entry_point_offset_minus1.resize(v, 0);
    REFERENCE_SET_INDEX, PLAIN, [2, 3], |d, v| d.slice(3).short_term_ref_pic_set_idx = v;
    REFERENCE_NONE, PLAIN, [&[-1][..], &[]], |d, used| { d.refer(3, used, &[-2]); };
    REFERENCE_LIST_LENGTH, PLAIN, [14, 15], |d, v| d.pps(|it| it.num_ref_idx_default_active_minus1[1] = v);
    REFERENCE_LIST_ENTRY, PLAIN, [2, 3], |d, v| {
        d.pps(|it| it.lists_modification_present_flag = true);
        d.refer(3, &[-1, -2, -3], &[]).list_entries[0] = Some(vec![v]);
    };
    REFERENCE_COLLOCATED_INDEX, PLAIN, [1, 2], |d, v| d.slice(3).collocated_ref_idx = v;
    LAYER_ID_ORDER, LAYERED, [1, 0], |d, v| {
        d.extension(|it| (it.vps_nuh_layer_id_present_flag, it.layers[1].layer_id_in_nuh) = (true, LayerId(v)));
    };
    SEI_TIME_CODE, PLAIN, [23, 24], |d, hours| d.say(1, 136, &time_code(hours));
    SEI_AMBIENT_LIGHT, PLAIN, [1, 0], |d, v| d.say(0, 148, &[0, 0, 0, v, 60, 0, 60, 0]);
}

#[test]
fn unknown_messages_and_extension_data_are_legal() {
    let mut draft = Draft::of(PLAIN);
    let unknown = message(SeiType(999), SeiPayload::Opaque(vec![1, 2, 3]));
    draft.insert(1, 0, NalType::PREFIX_SEI, Body::Sei(vec![unknown]));
    draft.insert(1, 1, NalType(62), Body::Opaque(vec![9, 0x80]));
    draft.pps(|it| (it.extensions.present, it.extensions.reserved_4bits) = (true, 1));
    assert_eq!(check_fully(&draft.stream()).findings, []);
}

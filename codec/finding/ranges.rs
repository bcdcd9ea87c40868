//! The ranges that have a rule of their own. Any other element falls under `syntax.range` or
//! `slice-data.range`.

use crate::finding::Rule;
use crate::finding::rule::rule;

rule!(SYNTAX_FORBIDDEN_BIT {
    id: "syntax.forbidden-bit",
    family: Syntax,
    severity: Error,
    clause: "7.4.2.2",
    title: "forbidden_zero_bit is 0",
    impact: "Networks set this bit to mark a damaged NAL unit, so a player may drop it.",
});

rule!(SYNTAX_TEMPORAL_ID_PLUS1 {
    id: "syntax.temporal-id-plus1",
    family: Syntax,
    severity: Error,
    clause: "7.4.2.2",
    title: "nuh_temporal_id_plus1 is not 0",
    impact: "A player drops the NAL unit, and its header may pass for a start code.",
});

rule!(SYNTAX_PARAMETER_SET_ID {
    id: "syntax.parameter-set-id",
    family: Syntax,
    severity: Error,
    clause: "7.4",
    title: "An SPS id is at most 15, and a PPS id at most 63",
    impact: "A player has no place for the parameter set, and loses the pictures that use it.",
});

rule!(SYNTAX_SUB_LAYER_COUNT {
    id: "syntax.sub-layer-count",
    family: Syntax,
    severity: Error,
    clause: "7.4.3",
    title: "A VPS or an SPS declares at most seven sub-layers",
    impact: "A player refuses the parameter set.",
});

rule!(SYNTAX_BIT_DEPTH {
    id: "syntax.bit-depth",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.2",
    title: "Samples have 8 to 16 bits",
    impact: "No player decodes the stream.",
});

rule!(SYNTAX_POC_LSB_LENGTH {
    id: "syntax.poc-lsb-length",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.2",
    title: "slice_pic_order_cnt_lsb has 4 to 16 bits",
    impact: "A player refuses the SPS.",
});

rule!(SYNTAX_DPB_SIZE {
    id: "syntax.dpb-size",
    family: Syntax,
    severity: Error,
    clause: "7.4.3",
    title: "The DPB holds at most 16 pictures, and no fewer for a sub-layer than for the one \
        below",
    impact: "A player refuses the parameter set, or allocates too little.",
});

rule!(SYNTAX_REORDER_COUNT {
    id: "syntax.reorder-count",
    family: Syntax,
    severity: Error,
    clause: "7.4.3",
    title: "max_num_reorder_pics fits in the DPB, and is no less for a sub-layer than for the \
        one below",
    impact: "A player waits for more pictures than it can hold.",
});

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

rule!(SYNTAX_SCALING_LIST_PREDICTION {
    id: "syntax.scaling-list-prediction",
    family: Syntax,
    severity: Error,
    clause: "7.4.5",
    title: "A scaling list is copied from an earlier list of its size",
    impact: "A player refuses the parameter set.",
});

rule!(SYNTAX_PALETTE_SIZE {
    id: "syntax.palette-size",
    family: Syntax,
    severity: Error,
    clause: "A.3",
    title: "A palette has at most 63 entries, and its predictor at most 128",
    impact: "A player has no room for the palette.",
});

rule!(SYNTAX_CLOCK_TICK {
    id: "syntax.clock-tick",
    family: Syntax,
    severity: Error,
    clause: "E.3.1",
    title: "num_units_in_tick and time_scale are above 0",
    impact: "A player has no picture rate, or divides by zero.",
});

rule!(SYNTAX_HRD_LAYER_SET {
    id: "syntax.hrd-layer-set",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.1",
    title: "Each hrd_parameters() of a VPS is for a layer set that exists, and no two are for \
        the same",
    impact: "A player cannot tell which buffer the layer set needs.",
});

rule!(SYNTAX_CHROMA_QP_OFFSET {
    id: "syntax.chroma-qp-offset",
    family: Syntax,
    severity: Error,
    clause: "7.4",
    title: "A chroma QP offset lies within 12, as does the sum of those of the PPS and the \
        slice",
    impact: "A player refuses the PPS or the slice.",
});

rule!(SYNTAX_DEBLOCKING_OFFSET {
    id: "syntax.deblocking-offset",
    family: Syntax,
    severity: Error,
    clause: "7.4",
    title: "The beta and tc offsets of the deblocking filter lie within 6",
    impact: "A player refuses the PPS or the slice.",
});

rule!(SYNTAX_SLICE_QP {
    id: "syntax.slice-qp",
    family: Syntax,
    severity: Error,
    clause: "7.4.7.1",
    title: "The QP of a slice lies between -QpBdOffsetY and 51",
    impact: "A player drops the slice.",
});

rule!(SYNTAX_SLICE_ADDRESS {
    id: "syntax.slice-address",
    family: Syntax,
    severity: Error,
    clause: "7.4.7.1",
    title: "A slice segment starts within the picture",
    impact: "A player drops the slice segment.",
});

rule!(SYNTAX_MERGE_CANDIDATES {
    id: "syntax.merge-candidates",
    family: Syntax,
    severity: Error,
    clause: "7.4.7.1",
    title: "A slice has one to five merge candidates",
    impact: "A player drops the slice.",
});

rule!(SYNTAX_PREDICTION_WEIGHT {
    id: "syntax.prediction-weight",
    family: Syntax,
    severity: Error,
    clause: "7.4.7.3",
    title: "The denominators, weights and offsets of weighted prediction stay within their \
        ranges",
    impact: "A player drops the slice, or its arithmetic overflows.",
});

rule!(SYNTAX_ENTRY_POINT_COUNT {
    id: "syntax.entry-point-count",
    family: Syntax,
    severity: Error,
    clause: "7.4.7.1",
    title: "A slice segment has fewer entry points than the picture has tiles or wavefront rows",
    impact: "A player drops the slice segment.",
});

rule!(REFERENCE_SET_INDEX {
    id: "reference.set-index",
    family: Reference,
    severity: Error,
    clause: "7.4.7.1",
    title: "A slice chooses, or predicts from, a reference picture set that the SPS has",
    impact: "A player drops the picture.",
});

rule!(REFERENCE_NONE {
    id: "reference.none",
    family: Reference,
    severity: Error,
    clause: "7.4.7.1",
    title: "A P or B slice has at least one picture to refer to",
    impact: "A player drops the slice.",
});

rule!(REFERENCE_LIST_LENGTH {
    id: "reference.list-length",
    family: Reference,
    severity: Error,
    clause: "7.4.7.1",
    title: "A reference picture list has at most 15 entries",
    impact: "A player drops the slice.",
});

rule!(REFERENCE_LIST_ENTRY {
    id: "reference.list-entry",
    family: Reference,
    severity: Error,
    clause: "7.4.7.2",
    title: "A modified reference picture list names only pictures that the slice may use",
    impact: "A player drops the slice, or predicts it from garbage.",
});

rule!(REFERENCE_COLLOCATED_INDEX {
    id: "reference.collocated-index",
    family: Reference,
    severity: Error,
    clause: "7.4.7.1",
    title: "collocated_ref_idx lies within its reference picture list",
    impact: "A player drops the slice.",
});

rule!(LAYER_ID_ORDER {
    id: "layer.id-order",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3.1",
    title: "The VPS lists its layers by rising nuh_layer_id",
    impact: "A player refuses the VPS extension, and decodes the base layer at most.",
});

rule!(SEI_TIME_CODE {
    id: "sei.time-code",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "A time code has at most 23 hours, 59 minutes and 59 seconds",
    impact: "An editor or a playout system drops the time code, or cuts in the wrong place.",
});

rule!(SEI_AMBIENT_LIGHT {
    id: "sei.ambient-light",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "The ambient illuminance is above 0, and its chromaticity at most 50000",
    impact: "A display adapts the picture to a light that cannot exist.",
});

/// The elements of each rule, by how their names end.
const ELEMENTS: &[(&Rule, &[&str])] = &[
    (SYNTAX_FORBIDDEN_BIT, &["forbidden_zero_bit"]),
    (SYNTAX_TEMPORAL_ID_PLUS1, &["nuh_temporal_id_plus1"]),
    (SYNTAX_PARAMETER_SET_ID, &["_parameter_set_id"]),
    (SYNTAX_SUB_LAYER_COUNT, &["_max_sub_layers_minus1"]),
    (
        SYNTAX_BIT_DEPTH,
        &[
            "bit_depth_luma_minus8",
            "bit_depth_chroma_minus8",
            "_vps_luma_minus8",
            "_vps_chroma_minus8",
        ],
    ),
    (SYNTAX_POC_LSB_LENGTH, &["log2_max_pic_order_cnt_lsb_minus4"]),
    (SYNTAX_DPB_SIZE, &["_dec_pic_buffering_minus1"]),
    (SYNTAX_REORDER_COUNT, &["_max_num_reorder_pics"]),
    (
        SYNTAX_CODING_BLOCK_SIZE,
        &["min_luma_coding_block_size_minus3", "min_luma_coding_block_size"],
    ),
    (
        SYNTAX_TRANSFORM_BLOCK_SIZE,
        &["luma_transform_block_size_minus2", "luma_transform_block_size"],
    ),
    (SYNTAX_TRANSFORM_DEPTH, &["hierarchy_depth_inter", "hierarchy_depth_intra"]),
    (
        SYNTAX_PCM_BIT_DEPTH,
        &["pcm_sample_bit_depth_luma_minus1", "pcm_sample_bit_depth_chroma_minus1"],
    ),
    (SYNTAX_PCM_BLOCK_SIZE, &["pcm_luma_coding_block_size_minus3", "pcm_luma_coding_block_size"]),
    (SYNTAX_SCALING_LIST_PREDICTION, &["scaling_list_pred_matrix_id_delta"]),
    (SYNTAX_PALETTE_SIZE, &["palette_max_size", "delta_palette_max_predictor_size"]),
    (SYNTAX_CLOCK_TICK, &["_num_units_in_tick", "_time_scale"]),
    (SYNTAX_HRD_LAYER_SET, &["hrd_layer_set_idx"]),
    (SYNTAX_CHROMA_QP_OFFSET, &["_cb_qp_offset", "_cr_qp_offset", "_qp_offset_list"]),
    (SYNTAX_DEBLOCKING_OFFSET, &["_offset_div2"]),
    (SYNTAX_SLICE_QP, &["slice_qp_delta"]),
    (SYNTAX_SLICE_ADDRESS, &["slice_segment_address"]),
    (SYNTAX_MERGE_CANDIDATES, &["five_minus_max_num_merge_cand"]),
    (
        SYNTAX_PREDICTION_WEIGHT,
        &["_weight_denom", "_weight_l0", "_weight_l1", "_offset_l0", "_offset_l1"],
    ),
    (SYNTAX_ENTRY_POINT_COUNT, &["num_entry_point_offsets"]),
    (
        REFERENCE_SET_INDEX,
        &[
            "short_term_ref_pic_set_sps_flag",
            "short_term_ref_pic_set_idx",
            "delta_idx_minus1",
            "lt_idx_sps",
        ],
    ),
    (REFERENCE_NONE, &["NumPicTotalCurr"]),
    (REFERENCE_LIST_LENGTH, &["_active_minus1"]),
    (REFERENCE_LIST_ENTRY, &["list_entry_l0", "list_entry_l1"]),
    (REFERENCE_COLLOCATED_INDEX, &["collocated_ref_idx"]),
    (LAYER_ID_ORDER, &["layer_id_in_nuh"]),
    (SEI_TIME_CODE, &["seconds_value", "minutes_value", "hours_value"]),
    (SEI_AMBIENT_LIGHT, &["ambient_illuminance", "ambient_light_x", "ambient_light_y"]),
];

/// The rule that an illegal value of an element breaks, if it has one of its own.
pub(crate) fn of_element(name: &str) -> Option<&'static Rule> {
    ELEMENTS
        .iter()
        .find(|(_, endings)| endings.iter().any(|ending| name.ends_with(ending)))
        .map(|&(rule, _)| rule)
}

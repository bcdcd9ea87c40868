//! The ranges that can be checked only once an SPS and a PPS are active together (7.4.3.2,
//! 7.4.3.3). The decoder relies on these.

use super::ActivationError;
use crate::finding::rule::rule;
use crate::finding::{Finding, Findings, Place, Rule, Unit};
use crate::h265::index::Tiles;
use crate::h265::syntax::{ParameterSets, Pps, Sps};

rule!(SYNTAX_PICTURE_SIZE {
    id: "syntax.picture-size",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.2",
    title: "The width and the height are multiples of the smallest coding block",
    impact: "A player refuses the SPS, and with it every picture.",
});

pub(super) fn check_picture_size(sps: &Sps, place: Place) -> Result<(), ActivationError> {
    let width = sps.format.pic_width_in_luma_samples;
    let height = sps.format.pic_height_in_luma_samples;
    let min_cb_size = 1 << sps.log2_min_cb_size();
    let (element, size) = if !width.is_multiple_of(min_cb_size) {
        ("pic_width_in_luma_samples", width)
    } else if !height.is_multiple_of(min_cb_size) {
        ("pic_height_in_luma_samples", height)
    } else {
        return Ok(());
    };
    let message = format!(
        "The picture size, {width}x{height}, is not a multiple of the smallest coding block, \
         {min_cb_size}."
    );
    let finding = Finding::new(SYNTAX_PICTURE_SIZE, place, message).about(element);
    Err(finding.measured(size, .., Unit::LumaSamples).into())
}

rule!(SYNTAX_TILE_LAYOUT {
    id: "syntax.tile-layout",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "The tiles fit in the picture, each at least one CTB wide and high",
    impact: "A player refuses the PPS, and the pictures that use it.",
});

pub(super) fn checked_tiles(sets: &ParameterSets, place: Place) -> Result<Tiles, ActivationError> {
    Tiles::new(&sets.sps, &sets.pps).ok_or_else(|| {
        let width = sets.sps.width_in_ctbs();
        let height = sets.sps.height_in_ctbs();
        let message =
            format!("The tiles of the PPS do not fit in a picture of {width}x{height} CTBs.");
        Finding::new(SYNTAX_TILE_LAYOUT, place, message).about("tiles_enabled_flag").into()
    })
}

/// Checks the ranges past whose faults the decoder can go on.
pub(super) fn check_tolerable(sets: &ParameterSets, place: Place, findings: &mut Findings) {
    check_upper_limits(&sets.sps, &sets.pps, place, findings);
    check_initial_qp(&sets.sps, &sets.pps, place, findings);
    check_conformance_window(&sets.sps, place, findings);
}

rule!(SYNTAX_QUANTIZATION_GROUP {
    id: "syntax.quantization-group",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "A quantization group is no smaller than the smallest coding block",
    impact: "A player may refuse the PPS.",
});

rule!(SYNTAX_MERGE_LEVEL {
    id: "syntax.merge-level",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "The parallel merge level is no larger than the CTB",
    impact: "A player may refuse the PPS.",
});

rule!(SYNTAX_SAO_OFFSET_SCALE {
    id: "syntax.sao-offset-scale",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "SAO offsets are scaled by no more bits than the samples have above 10",
    impact: "A player refuses the PPS, or its offsets overflow.",
});

fn check_upper_limits(sps: &Sps, pps: &Pps, place: Place, findings: &mut Findings) {
    let mut limit = |rule: &'static Rule, element: &'static str, value: u32, max: u32| {
        if value > max {
            let message = format!("{element} is {value}, and the SPS allows at most {max}.");
            let finding = Finding::new(rule, place, message).about(element);
            findings.add(finding.measured(value, ..=max, Unit::Number));
        }
    };

    let max_depth = sps.log2_diff_max_min_luma_coding_block_size;
    let depth = pps.diff_cu_qp_delta_depth;
    limit(SYNTAX_QUANTIZATION_GROUP, "diff_cu_qp_delta_depth", depth, max_depth);
    let depth = pps.range.diff_cu_chroma_qp_offset_depth;
    limit(SYNTAX_QUANTIZATION_GROUP, "diff_cu_chroma_qp_offset_depth", depth, max_depth);

    let level = pps.log2_parallel_merge_level_minus2;
    limit(SYNTAX_MERGE_LEVEL, "log2_parallel_merge_level_minus2", level, sps.log2_ctb_size() - 2);

    let max_scale = |component| sps.format.bit_depth(component).saturating_sub(10);
    let scale = pps.range.log2_sao_offset_scale_luma;
    limit(SYNTAX_SAO_OFFSET_SCALE, "log2_sao_offset_scale_luma", scale, max_scale(0));
    let scale = pps.range.log2_sao_offset_scale_chroma;
    limit(SYNTAX_SAO_OFFSET_SCALE, "log2_sao_offset_scale_chroma", scale, max_scale(1));
}

rule!(SYNTAX_INITIAL_QP {
    id: "syntax.initial-qp",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "The initial QP of the PPS is within the range of the bit depth",
    impact: "A player may refuse the PPS.",
});

fn check_initial_qp(sps: &Sps, pps: &Pps, place: Place, findings: &mut Findings) {
    let value = pps.init_qp_minus26;
    let min = -26 - sps.qp_bd_offset(0);
    if value < min {
        let message = format!("init_qp_minus26 is {value}, and the SPS allows at least {min}.");
        let finding = Finding::new(SYNTAX_INITIAL_QP, place, message).about("init_qp_minus26");
        findings.add(finding.measured(value, min.., Unit::Number));
    }
}

rule!(SYNTAX_CONFORMANCE_WINDOW {
    id: "syntax.conformance-window",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.2",
    title: "The conformance window leaves something of the picture",
    impact: "A player refuses the SPS, or shows the picture uncropped.",
});

fn check_conformance_window(sps: &Sps, place: Place, findings: &mut Findings) {
    if sps.format.visible_area().is_none() {
        let width = sps.format.pic_width_in_luma_samples;
        let height = sps.format.pic_height_in_luma_samples;
        let message = format!("The conformance window leaves nothing of {width}x{height} samples.");
        let finding = Finding::new(SYNTAX_CONFORMANCE_WINDOW, place, message);
        findings.add(finding.about("conformance_window_flag"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::format::CropWindow;
    use crate::h265::testing::*;
    use crate::picture::ChromaFormat;
    use crate::testing::rule_test;

    rule_test!(the_width_is_whole_coding_blocks, {
        let finding = borderline(SYNTAX_PICTURE_SIZE, PLAIN, [120, 124], |draft, width| {
            draft.size(width, 96)
        });
        assert_about(&finding, "pic_width_in_luma_samples");
    });

    rule_test!(each_tile_column_has_a_ctb, {
        borderline(SYNTAX_TILE_LAYOUT, PLAIN, [1, 2], |draft, columns_minus1| {
            draft.pps(|pps| {
                pps.tiles_enabled_flag = true;
                pps.num_tile_columns_minus1 = columns_minus1;
            });
        });
    });

    rule_test!(a_quantization_group_is_a_coding_block_or_more, {
        let finding = borderline(SYNTAX_QUANTIZATION_GROUP, SLICES, [1, 2], |draft, depth| {
            draft.pps(|pps| {
                pps.cu_qp_delta_enabled_flag = true;
                pps.diff_cu_qp_delta_depth = depth;
            });
        });
        assert_about(&finding, "diff_cu_qp_delta_depth");
        assert_measured(&finding, 2, ..=1);
    });

    rule_test!(the_merge_level_is_within_the_ctb, {
        borderline(SYNTAX_MERGE_LEVEL, SLICES, [2, 3], |draft, minus2| {
            draft.pps(|pps| pps.log2_parallel_merge_level_minus2 = minus2);
        });
    });

    rule_test!(sao_offsets_of_10_bits_are_not_scaled, {
        borderline(SYNTAX_SAO_OFFSET_SCALE, "main/main10", [0, 1], |draft, scale| {
            draft.extended_pps(ChromaFormat::Yuv420, |pps| {
                pps.range.log2_sao_offset_scale_luma = scale;
            });
        });
    });

    rule_test!(the_initial_qp_of_8_bits_is_not_negative, {
        let finding = borderline(SYNTAX_INITIAL_QP, PLAIN, [-26, -27], |draft, minus26| {
            draft.pps(|pps| pps.init_qp_minus26 = minus26);
        });
        assert_measured(&finding, -27, -26..);
    });

    rule_test!(the_conformance_window_leaves_a_column, {
        borderline(SYNTAX_CONFORMANCE_WINDOW, PLAIN, [63, 64], |draft, left| {
            let window = CropWindow { left, ..Default::default() };
            draft.sps(|sps| sps.format.conformance_window = Some(window));
        });
    });
}

//! The PPS, alone and against its SPS (7.4.3.3, F.7.4.3.3).

use super::scaling_lists;
use crate::finding::rule::rule;
use crate::finding::{Rule, Unit};
use crate::h265::conformance::rules::RuleContext;
use crate::h265::syntax::{Pps, Sps};
use crate::picture::ChromaFormat;

pub(super) fn check(cx: &mut RuleContext, pps: &Pps, sps: &Sps) {
    check_tile_count(cx, pps);
    check_transform_skip_size(cx, pps, sps);
    check_chroma_tools(cx, pps, sps);
    check_current_picture_flag(cx, pps, sps);
    check_scaling_lists(cx, pps, sps);
    check_colour_mapping(cx, pps);
    check_palette(cx, pps, sps);
}

rule!(SYNTAX_SINGLE_TILE {
    id: "syntax.single-tile",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "With tiles_enabled_flag, a picture has more than one tile",
    impact: "A strict player refuses the PPS.",
});

fn check_tile_count(cx: &mut RuleContext, pps: &Pps) {
    if pps.tiles_enabled_flag && pps.num_tile_columns_minus1 + pps.num_tile_rows_minus1 == 0 {
        let message = "tiles_enabled_flag is set, but there is one tile column and one tile row.";
        cx.add(cx.finding(SYNTAX_SINGLE_TILE, message).about("tiles_enabled_flag"));
    }
}

rule!(SYNTAX_TRANSFORM_SKIP_SIZE {
    id: "syntax.transform-skip-size",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "The largest block that may skip its transform is no larger than the largest \
        transform",
    impact: "A strict player refuses the PPS.",
});

fn check_transform_skip_size(cx: &mut RuleContext, pps: &Pps, sps: &Sps) {
    let size: i32 = 4 << pps.range.log2_max_transform_skip_block_size_minus2;
    let max = 1 << sps.log2_max_tb_size();
    if size > max {
        let message = format!(
            "Transform skip is allowed up to {size}x{size}, and the largest transform is \
             {max}x{max}."
        );
        let finding = cx
            .finding(SYNTAX_TRANSFORM_SKIP_SIZE, message)
            .about("log2_max_transform_skip_block_size_minus2");
        cx.add(finding.measured(size, ..=max, Unit::LumaSamples));
    }
}

rule!(SYNTAX_CROSS_COMPONENT_PREDICTION {
    id: "syntax.cross-component-prediction",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "Cross-component prediction is enabled only for 4:4:4",
    impact: "Players disagree on whether its syntax is present, and some decode garbage.",
});

rule!(SYNTAX_COLOUR_TRANSFORM {
    id: "syntax.colour-transform",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "The adaptive colour transform is enabled only for 4:4:4",
    impact: "A player refuses the PPS, or decodes garbage.",
});

rule!(SYNTAX_CHROMA_QP_LIST {
    id: "syntax.chroma-qp-list",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "Chroma QP offset lists are enabled only where there is chroma",
    impact: "A strict player refuses the PPS.",
});

fn check_chroma_tools(cx: &mut RuleContext, pps: &Pps, sps: &Sps) {
    let chroma = sps.format.chroma_array_type();
    let mut report = |rule: &'static Rule, element: &'static str, tool: &str| {
        let message = format!("The PPS enables {tool}, but the pictures are coded as {chroma}.");
        cx.add(cx.finding(rule, message).about(element));
    };

    if pps.range.cross_component_prediction_enabled_flag && chroma != ChromaFormat::Yuv444 {
        let element = "cross_component_prediction_enabled_flag";
        report(SYNTAX_CROSS_COMPONENT_PREDICTION, element, "cross-component prediction");
    }
    if pps.scc.residual_adaptive_colour_transform_enabled_flag && chroma != ChromaFormat::Yuv444 {
        let element = "residual_adaptive_colour_transform_enabled_flag";
        report(SYNTAX_COLOUR_TRANSFORM, element, "the colour transform");
    }
    if pps.range.chroma_qp_offset_list_enabled_flag && chroma == ChromaFormat::Monochrome {
        let element = "chroma_qp_offset_list_enabled_flag";
        report(SYNTAX_CHROMA_QP_LIST, element, "chroma QP offset lists");
    }
}

rule!(SYNTAX_CURRENT_PICTURE_FLAG {
    id: "syntax.current-picture-flag",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "A PPS lets a picture refer to itself only if the SPS does",
    impact: "A player has kept no buffer for the unfiltered picture.",
});

fn check_current_picture_flag(cx: &mut RuleContext, pps: &Pps, sps: &Sps) {
    if pps.scc.pps_curr_pic_ref_enabled_flag && !sps.scc.sps_curr_pic_ref_enabled_flag {
        let message = "pps_curr_pic_ref_enabled_flag is 1, and sps_curr_pic_ref_enabled_flag 0.";
        let finding = cx.finding(SYNTAX_CURRENT_PICTURE_FLAG, message);
        cx.add(finding.about("pps_curr_pic_ref_enabled_flag"));
    }
}

rule!(SYNTAX_SCALING_LIST_DISABLED {
    id: "syntax.scaling-list-disabled",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "A PPS has scaling lists only if the SPS enables them",
    impact: "Players disagree on whether to apply the lists.",
});

fn check_scaling_lists(cx: &mut RuleContext, pps: &Pps, sps: &Sps) {
    let Some(lists) = &pps.scaling_list_data else { return };
    if !sps.scaling_list_enabled_flag {
        let message = "The PPS has scaling lists, but scaling_list_enabled_flag is 0.";
        let finding = cx.finding(SYNTAX_SCALING_LIST_DISABLED, message);
        cx.add(finding.about("scaling_list_enabled_flag"));
    }
    scaling_lists::check(cx, lists);
}

rule!(SYNTAX_PALETTE_INITIALIZERS {
    id: "syntax.palette-initializers",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "The palette initializers of a PPS fit the predictor, the bit depths and the chroma \
        format of the SPS",
    impact: "A player refuses the PPS, or shows wrong colours.",
});

fn check_palette(cx: &mut RuleContext, pps: &Pps, sps: &Sps) {
    let scc = &pps.scc;
    let count = scc.palette_initializers.as_ref().map_or(0, |initializers| initializers.count());
    if count == 0 {
        return;
    }

    let max = sps.scc.max_predictor_size();
    if count > max {
        let message =
            format!("The PPS has {count} palette initializers, and the predictor holds {max}.");
        let finding = cx
            .finding(SYNTAX_PALETTE_INITIALIZERS, message)
            .about("pps_num_palette_predictor_initializers");
        cx.add(finding.measured(count, ..=max, Unit::Number));
    }

    let mut depths = vec![scc.luma_bit_depth_entry_minus8 + 8];
    if !scc.monochrome_palette_flag {
        depths.extend([scc.chroma_bit_depth_entry_minus8 + 8; 2]);
    }
    let components = 0..sps.format.chroma_format_idc.components();
    let expected: Vec<u32> = components.map(|component| sps.format.bit_depth(component)).collect();
    if depths != expected {
        let element = if depths.len() != expected.len() {
            "monochrome_palette_flag"
        } else if depths[0] != expected[0] {
            "luma_bit_depth_entry_minus8"
        } else {
            "chroma_bit_depth_entry_minus8"
        };
        let message = format!(
            "The palette initializers have components of {depths:?} bits, and the pictures \
             {expected:?}."
        );
        cx.add(cx.finding(SYNTAX_PALETTE_INITIALIZERS, message).about(element));
    }
}

rule!(LAYER_COLOUR_MAPPING_PPS {
    id: "layer.colour-mapping-pps",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3.3",
    title: "Only a PPS with an id below 8 has a colour mapping table",
    impact: "A player has room for eight tables only.",
});

fn check_colour_mapping(cx: &mut RuleContext, pps: &Pps) {
    const MAX_ID: u8 = 7;
    let id = pps.pps_pic_parameter_set_id.0;
    if pps.multilayer.colour_mapping.is_some() && id > MAX_ID {
        let message = format!("PPS {id} has a colour mapping table; only 0 to {MAX_ID} may.");
        let finding =
            cx.finding(LAYER_COLOUR_MAPPING_PPS, message).about("pps_pic_parameter_set_id");
        cx.add(finding.measured(id, ..=MAX_ID, Unit::Number));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::PpsId;
    use crate::h265::syntax::sps_extensions::PaletteInitializers;
    use crate::h265::testing::*;
    use crate::picture::ChromaFormat::{Monochrome, Yuv420, Yuv422, Yuv444};
    use crate::testing::rule_test;

    rule_test!(enabled_tiles_are_two_or_more, {
        borderline(SYNTAX_SINGLE_TILE, PLAIN, [1, 0], |draft, rows_minus1| {
            draft.pps(|pps| {
                pps.tiles_enabled_flag = true;
                pps.num_tile_rows_minus1 = rows_minus1;
            });
        });
    });

    rule_test!(transform_skip_is_within_the_largest_transform, {
        let finding = borderline(SYNTAX_TRANSFORM_SKIP_SIZE, SLICES, [2, 3], |draft, minus2| {
            draft.extended_pps(Yuv420, |pps| {
                pps.transform_skip_enabled_flag = true;
                pps.range.log2_max_transform_skip_block_size_minus2 = minus2;
            });
        });
        assert_measured(&finding, 32, ..=16);
    });

    rule_test!(cross_component_prediction_needs_444, {
        borderline(SYNTAX_CROSS_COMPONENT_PREDICTION, PLAIN, [Yuv444, Yuv422], |draft, chroma| {
            draft.extended_pps(chroma, |pps| {
                pps.range.cross_component_prediction_enabled_flag = true;
            });
        });
    });

    rule_test!(the_colour_transform_needs_444, {
        borderline(SYNTAX_COLOUR_TRANSFORM, PLAIN, [Yuv444, Yuv422], |draft, chroma| {
            draft.extended_pps(chroma, |pps| {
                pps.scc.residual_adaptive_colour_transform_enabled_flag = true;
            });
        });
    });

    rule_test!(chroma_qp_offset_lists_need_chroma, {
        borderline(SYNTAX_CHROMA_QP_LIST, PLAIN, [Yuv420, Monochrome], |draft, chroma| {
            draft.extended_pps(chroma, |pps| pps.range.chroma_qp_offset_list_enabled_flag = true);
        });
    });

    rule_test!(current_picture_referencing_needs_the_sps_flag, {
        let fixture = "scc/current_picture_reference";
        borderline(SYNTAX_CURRENT_PICTURE_FLAG, fixture, [true, false], |draft, flag| {
            draft.sps(|sps| sps.scc.sps_curr_pic_ref_enabled_flag = flag);
        });
    });

    rule_test!(scaling_lists_need_the_sps_flag, {
        borderline(SYNTAX_SCALING_LIST_DISABLED, PLAIN, [true, false], |draft, flag| {
            draft.sps(|sps| sps.scaling_list_enabled_flag = flag);
            draft.pps(|pps| pps.scaling_list_data = Some(Default::default()));
        });
    });

    rule_test!(palette_initializers_have_the_depth_of_the_pictures, {
        let fixture = "scc/palette_444";
        let finding = borderline(SYNTAX_PALETTE_INITIALIZERS, fixture, [0, 1], |draft, minus8| {
            draft.extended_pps(Yuv444, |pps| {
                pps.scc.palette_initializers = Some(PaletteInitializers(vec![vec![9]; 3]));
                pps.scc.chroma_bit_depth_entry_minus8 = minus8;
            });
        });
        assert_about(&finding, "chroma_bit_depth_entry_minus8");
    });

    rule_test!(colour_mapping_is_for_the_first_eight_ids, {
        borderline(LAYER_COLOUR_MAPPING_PPS, "shvc/colour_gamut", [7, 8], |draft, id| {
            draft.pps(|pps| {
                if pps.multilayer.colour_mapping.is_some() {
                    pps.pps_pic_parameter_set_id = PpsId(id);
                }
            });
            draft.nth(0, 1).0.slice_pic_parameter_set_id = PpsId(id);
        });
    });
}

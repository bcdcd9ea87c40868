//! The SPS, alone and against its VPS (7.4.3.2).

use super::{ptl, scaling_lists, vps};
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::finding::{Finding, Rule, Unit};
use crate::h265::conformance::rules::{RuleContext, references, vui};
use crate::h265::syntax::ordering::{Ordering, SYNTAX_DPB_SIZE, SYNTAX_REORDER_COUNT};
use crate::h265::syntax::{Sps, Vps};
use crate::ids::LayerId;

pub(super) fn check(cx: &mut RuleContext, sps: &Sps) {
    if !sps.inherits_from_vps {
        ptl::check(cx, "SPS", &sps.profile_tier_level.general);
        vps::check_nesting_flag(
            cx,
            "sps_temporal_id_nesting_flag",
            sps.sps_temporal_id_nesting_flag,
            sps.sps_max_sub_layers_minus1,
        );
    }
    if cx.index.nal(cx.nal).header.nuh_layer_id == LayerId::BASE {
        let sizes = sps.short_term_ref_pic_sets.iter().map(|set| set.entries().count());
        references::set::check_size(cx, sps, sizes.max().unwrap_or(0));
    }
    if let Some(lists) = &sps.scaling_list_data {
        scaling_lists::check(cx, lists);
    }
    vui::check(cx, sps);
}

/// Checks an SPS that `layer` uses.
pub(super) fn check_against_vps(cx: &mut RuleContext, sps: &Sps, vps: &Vps, layer: LayerId) {
    check_sub_layers(cx, sps, vps);
    check_nesting(cx, sps, vps);
    vui::check_against_vps(cx, sps, vps);
    // The DPB sizes outside the VPS extension are those of the base layer.
    if layer == LayerId::BASE && vps.vps_base_layer_internal_flag {
        check_ordering(cx, sps, vps);
    }
}

rule!(SYNTAX_SUB_LAYERS_ABOVE_VPS {
    id: "syntax.sub-layers-above-vps",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.2",
    title: "An SPS has no more sub-layers than its VPS",
    impact: "A player may refuse the SPS.",
});

fn check_sub_layers(cx: &mut RuleContext, sps: &Sps, vps: &Vps) {
    let in_sps = sps.sps_max_sub_layers_minus1 + 1;
    let in_vps = vps.vps_max_sub_layers_minus1 + 1;
    if in_sps > in_vps {
        let message = format!("The SPS has {in_sps} sub-layers, and the VPS {in_vps}.");
        let finding =
            cx.finding(SYNTAX_SUB_LAYERS_ABOVE_VPS, message).about("sps_max_sub_layers_minus1");
        cx.add(finding.measured(in_sps, ..=in_vps, Unit::Number));
    }
}

rule!(SYNTAX_NESTING_AGAINST_VPS {
    id: "syntax.nesting-against-vps",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.2",
    title: "If the VPS signals temporal nesting, so does the SPS",
    impact: "A gateway that trusts the VPS adds sub-layers where they cannot be decoded.",
});

// A VPS that wrongly has one sub-layer must set its nesting flag.
explains!(&[SYNTAX_SUB_LAYERS_ABOVE_VPS], Reach::SameNalUnit, &[SYNTAX_NESTING_AGAINST_VPS]);

fn check_nesting(cx: &mut RuleContext, sps: &Sps, vps: &Vps) {
    let has_sub_layers = sps.sps_max_sub_layers_minus1 > 0;
    if has_sub_layers && vps.vps_temporal_id_nesting_flag && !sps.sps_temporal_id_nesting_flag {
        let message = "vps_temporal_id_nesting_flag is 1, and sps_temporal_id_nesting_flag 0.";
        let finding = cx.finding(SYNTAX_NESTING_AGAINST_VPS, message);
        cx.add(finding.about("vps_temporal_id_nesting_flag"));
    }
}

rule!(SYNTAX_DPB_ABOVE_VPS {
    id: "syntax.dpb-above-vps",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.2",
    title: "An SPS asks for no larger a DPB than its VPS",
    impact: "A player that allocates by the VPS runs out of picture memory.",
});

rule!(SYNTAX_REORDER_ABOVE_VPS {
    id: "syntax.reorder-above-vps",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.2",
    title: "An SPS allows no more reordering than its VPS",
    impact: "A player that goes by the VPS shows pictures in the wrong order.",
});

rule!(SYNTAX_LATENCY_ABOVE_VPS {
    id: "syntax.latency-above-vps",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.2",
    title: "If the VPS limits the latency, the SPS limits it at least as much",
    impact: "A player that goes by the VPS shows pictures too early.",
});

// A value that is out of its own range is usually above that of the VPS too.
explains!(&[SYNTAX_DPB_SIZE], Reach::SamePicture, &[SYNTAX_DPB_ABOVE_VPS]);
explains!(&[SYNTAX_REORDER_COUNT], Reach::SamePicture, &[SYNTAX_REORDER_ABOVE_VPS]);

fn check_ordering(cx: &mut RuleContext, sps: &Sps, vps: &Vps) {
    // Inferred values are those of the highest sub-layer, and say nothing of the lower ones.
    let is_signalled = sps.ordering.sub_layer_ordering_info_present_flag;
    let first_tid = if is_signalled { 0 } else { sps.sps_max_sub_layers_minus1 };
    let sub_layers = sps.ordering.sub_layers.iter().zip(&vps.ordering.sub_layers);
    for (tid, (in_sps, in_vps)) in sub_layers.enumerate().skip(first_tid) {
        check_sub_layer_ordering(cx, tid, in_sps, in_vps);
    }
}

fn check_sub_layer_ordering(cx: &mut RuleContext, tid: usize, sps: &Ordering, vps: &Ordering) {
    let value = sps.max_dec_pic_buffering_minus1;
    let max = vps.max_dec_pic_buffering_minus1;
    if value > max {
        let element = "sps_max_dec_pic_buffering_minus1";
        let finding = above_vps(cx, SYNTAX_DPB_ABOVE_VPS, element, tid, value, max);
        cx.add(finding.measured(value, ..=max, Unit::Number));
    }

    let value = sps.max_num_reorder_pics;
    let max = vps.max_num_reorder_pics;
    if value > max {
        let element = "sps_max_num_reorder_pics";
        let finding = above_vps(cx, SYNTAX_REORDER_ABOVE_VPS, element, tid, value, max);
        cx.add(finding.measured(value, ..=max, Unit::Pictures));
    }

    // 0 stands for no limit.
    let value = sps.max_latency_increase_plus1;
    let max = vps.max_latency_increase_plus1;
    if max != 0 && !(1..=max).contains(&value) {
        let element = "sps_max_latency_increase_plus1";
        let finding = above_vps(cx, SYNTAX_LATENCY_ABOVE_VPS, element, tid, value, max);
        cx.add(finding.measured(value, 1..=max, Unit::Number));
    }
}

/// A finding on `element[tid]` of the SPS, and on the element of the same name in the VPS.
fn above_vps(
    cx: &RuleContext,
    rule: &'static Rule,
    element: &'static str,
    tid: usize,
    in_sps: u32,
    in_vps: u32,
) -> Finding {
    let vps_element = element.replacen("sps", "vps", 1);
    let message = format!("{element}[{tid}] is {in_sps}, and {vps_element}[{tid}] is {in_vps}.");
    cx.finding(rule, message).about(element)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(the_vps_has_as_many_sub_layers, {
        let finding = borderline(SYNTAX_SUB_LAYERS_ABOVE_VPS, TEMPORAL, [2, 1], |draft, minus1| {
            draft.vps(|vps| vps.vps_max_sub_layers_minus1 = minus1);
        });
        assert_measured(&finding, 3, ..=2);
    });

    rule_test!(nesting_in_the_vps_binds_the_sps, {
        borderline(SYNTAX_NESTING_AGAINST_VPS, TEMPORAL, [false, true], |draft, flag| {
            draft.vps(|vps| vps.vps_temporal_id_nesting_flag = flag);
        });
    });

    rule_test!(the_dpb_size_is_within_the_vps, {
        let finding = borderline(SYNTAX_DPB_ABOVE_VPS, PLAIN, [2, 3], |draft, minus1| {
            draft.sps(|sps| sps.ordering.sub_layers[0].max_dec_pic_buffering_minus1 = minus1);
        });
        assert_about(&finding, "sps_max_dec_pic_buffering_minus1");
        assert_measured(&finding, 3, ..=2);
    });

    rule_test!(the_reordering_is_within_the_vps, {
        borderline(SYNTAX_REORDER_ABOVE_VPS, PLAIN, [0, 1], |draft, count| {
            draft.sps(|sps| sps.ordering.sub_layers[0].max_num_reorder_pics = count);
        });
    });

    rule_test!(no_latency_limit_is_above_that_of_the_vps, {
        let finding = borderline(SYNTAX_LATENCY_ABOVE_VPS, PLAIN, [5, 0], |draft, plus1| {
            draft.vps(|vps| vps.ordering.sub_layers[0].max_latency_increase_plus1 = 5);
            draft.sps(|sps| sps.ordering.sub_layers[0].max_latency_increase_plus1 = plus1);
        });
        assert_measured(&finding, 0, 1..=5);
    });
}

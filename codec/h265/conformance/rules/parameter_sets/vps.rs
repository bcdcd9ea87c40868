//! The VPS without its extension (7.4.3.1).

use std::collections::HashSet;

use super::ptl;
use crate::finding::Unit;
use crate::finding::rule::rule;
use crate::h265::conformance::rules::{RuleContext, hrd_parameters};
use crate::h265::syntax::Vps;
use crate::h265::syntax::vps::SYNTAX_HRD_LAYER_SET;

pub(super) fn check(cx: &mut RuleContext, vps: &Vps) {
    if vps.vps_base_layer_internal_flag {
        ptl::check(cx, "VPS", &vps.profile_tier_level.general);
    }
    check_nesting_flag(
        cx,
        "vps_temporal_id_nesting_flag",
        vps.vps_temporal_id_nesting_flag,
        vps.vps_max_sub_layers_minus1,
    );
    check_hrds(cx, vps);
}

rule!(SYNTAX_TEMPORAL_NESTING_FLAG {
    id: "syntax.temporal-nesting-flag",
    family: Syntax,
    severity: Error,
    clause: "7.4.3",
    title: "With one sub-layer, temporal_id_nesting_flag is 1",
    impact: "A strict player refuses the parameter set.",
});

/// Checks the flag `element` of a VPS or an SPS.
pub(super) fn check_nesting_flag(
    cx: &mut RuleContext,
    element: &'static str,
    is_nested: bool,
    max_sub_layers_minus1: usize,
) {
    if max_sub_layers_minus1 == 0 && !is_nested {
        let message = format!("There is one sub-layer, but {element} is 0.");
        cx.add(cx.finding(SYNTAX_TEMPORAL_NESTING_FLAG, message).about(element));
    }
}

fn check_hrds(cx: &mut RuleContext, vps: &Vps) {
    let mut layer_sets = HashSet::new();
    for hrd in &vps.hrds {
        hrd_parameters::check(cx, &hrd.parameters);

        let layer_set = hrd.hrd_layer_set_idx;
        if !layer_sets.insert(layer_set) {
            let message = format!("The VPS has two hrd_parameters() for layer set {layer_set}.");
            let finding = cx.finding(SYNTAX_HRD_LAYER_SET, message).about("hrd_layer_set_idx");
            cx.add(finding.measured(layer_set.0, .., Unit::Number));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(one_sub_layer_is_nested, {
        let finding =
            borderline(SYNTAX_TEMPORAL_NESTING_FLAG, PLAIN, [true, false], |draft, flag| {
                draft.vps(|vps| vps.vps_temporal_id_nesting_flag = flag);
            });
        assert_about(&finding, "vps_temporal_id_nesting_flag");
    });
}

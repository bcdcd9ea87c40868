//! The scaling lists of an SPS or a PPS (7.4.5).

use crate::finding::Unit;
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::syntax::scaling_list::ScalingListData;

rule!(SYNTAX_SCALING_LIST_ZERO {
    id: "syntax.scaling-list-zero",
    family: Syntax,
    severity: Error,
    clause: "7.4.5",
    title: "No entry of a scaling list is 0",
    impact: "A player refuses the parameter set, or loses that frequency.",
});

pub(super) fn check(cx: &mut RuleContext, data: &ScalingListData) {
    for (size_id, lists) in data.0.iter().enumerate() {
        for (matrix_id, list) in lists.iter().enumerate() {
            if list.coefficients().any(|value| value == 0) {
                let side = 4 << size_id;
                let message =
                    format!("The {side}x{side} scaling list with matrixId {matrix_id} holds a 0.");
                let finding =
                    cx.finding(SYNTAX_SCALING_LIST_ZERO, message).about("scaling_list_delta_coef");
                cx.add(finding.measured(0, 1.., Unit::Number));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::scaling_list::ScalingList;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(the_first_entry_stays_above_0, {
        // The deltas start from 8.
        borderline(SYNTAX_SCALING_LIST_ZERO, PLAIN, [-7, -8], |draft, delta| {
            let list = ScalingList {
                scaling_list_pred_mode_flag: true,
                scaling_list_delta_coef: vec![delta],
                ..Default::default()
            };
            draft.pps(|pps| {
                pps.scaling_list_data.get_or_insert_default().0[0] = vec![list.clone()];
            });
        });
    });
}

//! The delivery schedules of `hrd_parameters()` against each other (E.3.3).

use super::RuleContext;
use crate::finding::rule::rule;
use crate::finding::{Finding, Rule, Unit};
use crate::h265::syntax::HrdParameters;
use crate::h265::syntax::hrd::CpbSpecification;

pub(super) fn check(cx: &mut RuleContext, hrd: &HrdParameters) {
    for sub_layer in &hrd.sub_layers {
        check_schedules(cx, &sub_layer.nal);
        check_schedules(cx, &sub_layer.vcl);
    }
}

rule!(SYNTAX_SCHEDULE_BIT_RATES {
    id: "syntax.schedule-bit-rates",
    family: Syntax,
    severity: Error,
    clause: "E.3.3",
    title: "Each delivery schedule has a higher bit rate than the one before",
    impact: "A player that interpolates between schedules chooses a wrong buffer.",
});

rule!(SYNTAX_SCHEDULE_BUFFER_SIZES {
    id: "syntax.schedule-buffer-sizes",
    family: Syntax,
    severity: Error,
    clause: "E.3.3",
    title: "No delivery schedule has a larger buffer than the one before",
    impact: "A player that interpolates between schedules chooses a wrong buffer.",
});

fn check_schedules(cx: &mut RuleContext, schedules: &[CpbSpecification]) {
    for number in 1..schedules.len() {
        let rate = schedules[number].bit_rate_value_minus1;
        let previous = schedules[number - 1].bit_rate_value_minus1;
        if rate <= previous {
            let element = "bit_rate_value_minus1";
            let finding =
                out_of_order(cx, SYNTAX_SCHEDULE_BIT_RATES, element, number, rate, previous);
            cx.add(finding.measured(u64::from(rate), u64::from(previous) + 1.., Unit::Number));
        }

        let size = schedules[number].cpb_size_value_minus1;
        let previous = schedules[number - 1].cpb_size_value_minus1;
        if size > previous {
            let element = "cpb_size_value_minus1";
            let finding =
                out_of_order(cx, SYNTAX_SCHEDULE_BUFFER_SIZES, element, number, size, previous);
            cx.add(finding.measured(size, ..=previous, Unit::Number));
        }
    }
}

fn out_of_order(
    cx: &RuleContext,
    rule: &'static Rule,
    element: &'static str,
    schedule: usize,
    value: u32,
    previous: u32,
) -> Finding {
    let message =
        format!("{element} is {value} in schedule {schedule}, after {previous} in the one before.");
    cx.finding(rule, message).about(element)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    /// Adds a copy of the only schedule, and edits it.
    fn add_schedule(draft: &mut Draft, edit: impl Fn(&mut CpbSpecification)) {
        draft.hrd(|hrd| {
            hrd.cpb_cnt_minus1 = 1;
            hrd.nal = vec![hrd.nal[0]; 2];
            edit(&mut hrd.nal[1]);
        });
    }

    rule_test!(bit_rates_rise, {
        let finding = borderline(SYNTAX_SCHEDULE_BIT_RATES, TIMED, [1, 0], |draft, more| {
            add_schedule(draft, |schedule| schedule.bit_rate_value_minus1 += more);
        });
        assert_about(&finding, "bit_rate_value_minus1");
    });

    rule_test!(buffer_sizes_do_not_rise, {
        let finding = borderline(SYNTAX_SCHEDULE_BUFFER_SIZES, TIMED, [0, 1], |draft, more| {
            add_schedule(draft, |schedule| schedule.cpb_size_value_minus1 += more);
        });
        assert_about(&finding, "cpb_size_value_minus1");
    });
}

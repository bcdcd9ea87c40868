//! What the timing messages of one test must keep among themselves, whatever the buffer does
//! (D.3.3, F.13.2).

use super::signalled::BoundAccessUnit;
use crate::finding::rule::rule;
use crate::finding::{Finding, Findings, Rule, Severity, Unit};
use crate::h265::conformance::buffer_tests::bind::scope::TimingScope;
use crate::h265::conformance::buffer_tests::results::{HrdKind, Operation};
use crate::h265::conformance::rules::sei::buffering_period::{
    SEI_MISPLACED_BUFFERING_PERIOD, SEI_MISSING_BUFFERING_PERIOD,
};
use crate::h265::conformance::rules::sei::picture_timing::SEI_MISSING_PICTURE_TIMING;
use crate::h265::index::Start;
use crate::ids::LayerId;

#[derive(Default)]
pub(super) struct SeiConsistency {
    /// By how many sub-ticks output by decoding unit is later than output by access unit, in the
    /// current sequence.
    output_shift: Option<i64>,
    has_met_period: bool,
}

impl SeiConsistency {
    /// To be called for each access unit of a test, in decoding order.
    pub fn check(&mut self, bound: &BoundAccessUnit, findings: &mut Findings) {
        match bound.input.test.id.operation {
            Operation::AccessUnits => {
                check_nested_presence(bound, findings);
                if bound.messages.buffering_period.is_some() {
                    check_period_has_picture(bound, findings);
                    self.check_arrival_time(bound, findings);
                }
            }
            Operation::DecodingUnits => self.check_output_delay(bound, findings),
            // The run by access unit has checked the same messages.
            Operation::WithoutRasl => {}
        }
    }
}

fn finding(rule: &'static Rule, bound: &BoundAccessUnit, message: String) -> Finding {
    Finding::new(rule, bound.access_unit.place(bound.input.index), message)
}

/// The rules on the stream as a whole demand the non-nested messages.
fn check_nested_presence(bound: &BoundAccessUnit, findings: &mut Findings) {
    if bound.binding.scope == TimingScope::NonNested {
        return;
    }
    let id = bound.access_unit.id;
    if bound.messages.picture_timing.is_none() {
        let message =
            format!("Access unit {id} has no picture timing message nested for this test.");
        findings.add(finding(SEI_MISSING_PICTURE_TIMING, bound, message));
    }
    if bound.messages.buffering_period.is_none() && bound.access_unit.is_irap(bound.input.index) {
        let message =
            format!("IRAP access unit {id} has no buffering period nested for this test.");
        let mut missing = finding(SEI_MISSING_BUFFERING_PERIOD, bound, message);
        // That each partition needs one there is not confirmed.
        if bound.input.test.id.partition.is_some() {
            missing.severity = Severity::Warning;
        }
        findings.add(missing);
    }
}

fn check_period_has_picture(bound: &BoundAccessUnit, findings: &mut Findings) {
    let test = &bound.input.test;
    let layer = bound.access_unit.header(bound.input.index).nuh_layer_id;
    if test.id.partition.is_some() && !test.counted_layers.contains(layer) {
        let message = format!(
            "Access unit {} has a buffering period for this partition, but no picture in it.",
            bound.access_unit.id
        );
        findings.add(finding(SEI_MISPLACED_BUFFERING_PERIOD, bound, message));
    }
}

rule!(DPB_DECODING_UNIT_OUTPUT {
    id: "dpb.decoding-unit-output",
    family: Dpb,
    severity: Warning,
    clause: "D.3.3",
    title: "Output times are as far apart by decoding unit as by access unit",
    impact: "A low-delay player shows the pictures at an uneven pace.",
});

impl SeiConsistency {
    fn check_output_delay(&mut self, bound: &BoundAccessUnit, findings: &mut Findings) {
        let index = bound.input.index;
        let id = bound.access_unit.id;
        let mut pictures = index.access_unit(id).pictures();
        if pictures.any(|picture| index.picture(picture).start != Start::Nothing) {
            self.output_shift = None;
        }
        let Some(timing) = &bound.messages.picture_timing else { return };

        // (C-15): picSptDpbOutputDuDelay is that of the decoding unit information, if it has one.
        let mut infos = bound.messages.decoding_units.iter();
        let (element, delay) = match infos.find_map(|(_, info)| info.pic_spt_dpb_output_du_delay) {
            Some(delay) => ("pic_spt_dpb_output_du_delay", i64::from(delay)),
            None => ("pic_dpb_output_du_delay", i64::from(timing.pic_dpb_output_du_delay)),
        };

        // The intervals are the same if the two output times differ by a constant.
        let sub_ticks_per_tick = i64::from(bound.binding.common.tick_divisor_minus2) + 2;
        let by_access_unit = i64::from(timing.pic_dpb_output_delay) * sub_ticks_per_tick;
        let expected = by_access_unit + *self.output_shift.get_or_insert(delay - by_access_unit);
        if delay != expected {
            let message = format!(
                "Access unit {id} has an output delay of {delay} sub-ticks by decoding unit, and \
                 {expected} would keep the spacing that the pictures have by access unit."
            );
            let uneven = finding(DPB_DECODING_UNIT_OUTPUT, bound, message).about(element);
            findings.add(uneven.measured(delay, expected..=expected, Unit::Number));
        }
    }
}

rule!(CPB_ARRIVAL_TIME {
    id: "cpb.arrival-time",
    family: Cpb,
    severity: Warning,
    clause: "F.13.2",
    title: "A bitstream partition above the base one says when it starts to arrive",
    impact: "A receiver has to guess how to align the partitions.",
});

impl SeiConsistency {
    /// The time is needed at the first buffering period only.
    fn check_arrival_time(&mut self, bound: &BoundAccessUnit, findings: &mut Findings) {
        let is_first_period = !self.has_met_period;
        self.has_met_period = true;
        let test = &bound.input.test;
        let is_upper_partition = test.id.partition.is_some_and(|partition| partition > 0)
            && !test.counted_layers.contains(LayerId::BASE);
        if is_first_period && is_upper_partition && bound.messages.initial_arrival.is_none() {
            let message = format!(
                "The partition has no initial arrival time at access unit {}, so 0 is taken.",
                bound.access_unit.id
            );
            let element = match bound.hrd {
                HrdKind::Nal => "nal_initial_arrival_delay",
                HrdKind::Vcl => "vcl_initial_arrival_delay",
            };
            findings.add(finding(CPB_ARRIVAL_TIME, bound, message).about(element));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::conformance::buffer_tests::testing::{
        DECODING_UNITS, partitioned, upper_partition_messages, values,
    };
    use crate::h265::testing::borderline;
    use crate::testing::{findings_of, only_in_second, rule_test};

    rule_test!(output_is_as_even_by_decoding_unit, {
        let finding =
            borderline(DPB_DECODING_UNIT_OUTPUT, DECODING_UNITS, [0, 1], |draft, delay| {
                draft.timing(2).pic_dpb_output_du_delay = delay;
            });
        assert_eq!(finding.element.as_deref(), Some("pic_dpb_output_du_delay"));
        assert_eq!(values(&finding), (1, Some(0), Some(0), Unit::Number));
    });

    rule_test!(an_upper_partition_says_when_it_arrives, {
        let mut draft = partitioned(900);
        let with_time = draft.check();
        upper_partition_messages(&mut draft, 0).pop();
        let without_time = draft.check();
        assert_eq!(findings_of(&without_time, CPB_ARRIVAL_TIME).len(), 1);
        only_in_second(CPB_ARRIVAL_TIME, [with_time, without_time]);
    });
}

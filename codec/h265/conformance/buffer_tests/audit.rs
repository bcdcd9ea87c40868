//! What the timing messages of one test owe to each other, whatever the buffer does (D.3.3,
//! F.13.2).

use super::binding::Binding;
use super::portions::Portion;
use super::scope::Scope;
use super::timing_sei::Messages;
use super::trial::Bench;
use crate::finding::rule::rule;
use crate::finding::{Finding, Findings, Severity};
use crate::h265::conformance::buffer_tests::results::Operation;
use crate::h265::conformance::rules::sei_rules::{
    SEI_MISPLACED_BUFFERING_PERIOD, SEI_MISSING_BUFFERING_PERIOD, SEI_MISSING_PICTURE_TIMING,
};
use crate::h265::index::Start;
use crate::ids::LayerId;

#[derive(Default)]
pub(super) struct Audit {
    /// By how many sub-ticks output by decoding unit is later than output by access unit, in the
    /// current sequence.
    output_shift: Option<i64>,
    has_met_period: bool,
}

rule!(CPB_ARRIVAL_TIME {
    id: "cpb.arrival-time",
    family: Cpb,
    severity: Warning,
    clause: "F.13.2",
    title: "A bitstream partition above the base one says when it starts to arrive",
    impact: "A receiver has to guess how to align the partitions.",
});

rule!(DPB_DECODING_UNIT_OUTPUT {
    id: "dpb.decoding-unit-output",
    family: Dpb,
    severity: Warning,
    clause: "D.3.3",
    title: "Output times are as far apart by decoding unit as by access unit",
    impact: "A low-delay player shows the pictures at an uneven pace.",
});

impl Audit {
    pub fn check(
        &mut self,
        bench: &Bench,
        portion: &Portion,
        binding: &Binding,
        messages: &Messages,
        findings: &mut Findings,
    ) {
        let index = bench.index;
        let test = &bench.test;
        let unit = portion.id;
        let mut report = |rule, message| findings.report(rule, portion.place(index), message);
        if index.access_unit(unit).pictures().any(|id| index.picture(id).start != Start::Nothing) {
            self.output_shift = None;
        }
        match (test.id.operation, &messages.delays) {
            // Plain messages are demanded of the stream as a whole, and nested ones here.
            (Operation::AccessUnits, None) if binding.scope != Scope::Plain => {
                let message = format!(
                    "Access unit {unit} has no picture timing message nested for this test."
                );
                report(SEI_MISSING_PICTURE_TIMING, message);
            }
            (Operation::DecodingUnits, Some(timing)) => {
                let own = messages
                    .decoding_units
                    .iter()
                    .find_map(|(_, info)| info.pic_spt_dpb_output_du_delay);
                let sub_ticks = i64::from(own.unwrap_or(timing.pic_dpb_output_du_delay));
                let divisor = i64::from(binding.common.tick_divisor_minus2) + 2;
                let shift = sub_ticks - i64::from(timing.pic_dpb_output_delay) * divisor;
                let moved = shift - *self.output_shift.get_or_insert(shift);
                if moved != 0 {
                    let message = format!(
                        "Access unit {unit} has an output delay of {sub_ticks} sub-ticks by decoding unit, and {} would \
                         keep the spacing that the pictures have by access unit.",
                        sub_ticks - moved
                    );
                    report(DPB_DECODING_UNIT_OUTPUT, message);
                }
            }
            _ => {}
        }

        if test.id.operation != Operation::AccessUnits {
            return;
        } else if messages.period.is_none() {
            if binding.scope != Scope::Plain && portion.is_irap(index) {
                let message = format!(
                    "IRAP access unit {unit} has no buffering period nested for this test."
                );
                let mut finding =
                    Finding::new(SEI_MISSING_BUFFERING_PERIOD, portion.place(index), message);
                // That each partition needs one there is not confirmed.
                finding.severity =
                    test.id.partition.map_or(finding.severity, |_| Severity::Warning);
                findings.add(finding);
            }
            return;
        }
        if !test.counted.contains(portion.header(index).nuh_layer_id) && test.id.partition.is_some()
        {
            let message = format!(
                "Access unit {unit} has a buffering period for this partition, but no picture in it."
            );
            report(SEI_MISPLACED_BUFFERING_PERIOD, message);
        }
        let is_upper_partition =
            test.id.partition.is_some_and(|it| it > 0) && !test.counted.contains(LayerId::BASE);
        if !std::mem::replace(&mut self.has_met_period, true)
            && is_upper_partition
            && messages.arrival.is_none()
        {
            let message = format!(
                "The partition has no initial arrival time at access unit {unit}, so 0 is taken."
            );
            report(CPB_ARRIVAL_TIME, message);
        }
    }
}

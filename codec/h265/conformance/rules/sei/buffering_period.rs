//! The buffering period message (D.3.2).

use crate::finding::Unit;
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::index::Picture;
use crate::h265::syntax::sei::BufferingPeriod;
use crate::h265::syntax::{NalType, Sps};
use crate::ids::NalId;

/// Whether the SPS has NAL or VCL HRD parameters, which call for the timing messages.
pub(crate) fn has_hrd(sps: &Sps) -> bool {
    sps.hrd().is_some_and(|hrd| hrd.common.has_delays())
}

/// `period` is the NAL unit with the buffering period of a picture of the base layer.
pub(super) fn check_presence(cx: &mut RuleContext, picture: &Picture, period: Option<NalId>) {
    match period {
        None => check_absence_is_allowed(cx.at(picture.first_segment), picture),
        Some(nal) => check_presence_is_allowed(cx.at(nal), picture),
    }
}

pub(super) fn check(cx: &mut RuleContext, period: &BufferingPeriod, picture: &Picture) {
    check_sps_id(cx, period, &picture.active.sets.sps);
    check_alternative_delays(cx, period, picture.nal_type());
}

rule!(SEI_MISSING_BUFFERING_PERIOD {
    id: "sei.missing-buffering-period",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "With HRD parameters, each IRAP access unit has a buffering period",
    impact: "A player that tunes in here does not know how long to wait before it decodes.",
});

fn check_absence_is_allowed(cx: &mut RuleContext, picture: &Picture) {
    let kind = picture.nal_type();
    if kind.is_irap() && has_hrd(&picture.active.sets.sps) {
        let unit = picture.access_unit;
        let message = format!(
            "The SPS has HRD parameters, but the {kind} picture of access unit {unit} has no \
             buffering period."
        );
        cx.add(cx.finding(SEI_MISSING_BUFFERING_PERIOD, message));
    }
}

rule!(SEI_MISPLACED_BUFFERING_PERIOD {
    id: "sei.misplaced-buffering-period",
    family: Sei,
    severity: Warning,
    clause: "D.3",
    title: "A buffering period needs HRD parameters, and a picture that no sub-bitstream drops",
    impact: "A player may ignore the message, or lose the base of the later decoding times.",
});

fn check_presence_is_allowed(cx: &mut RuleContext, picture: &Picture) {
    let sets = &picture.active.sets;
    let unit = picture.access_unit;
    let mut report = |aspect, message: String| {
        let finding = cx.finding(SEI_MISPLACED_BUFFERING_PERIOD, message);
        cx.findings.add_apart(aspect, finding.about("buffering_period"));
    };

    let has_vps_hrd = sets.vps.as_ref().is_some_and(|vps| !vps.hrds.is_empty());
    if !has_hrd(&sets.sps) && !has_vps_hrd {
        let message =
            format!("Access unit {unit} has a buffering period, but there are no HRD parameters.");
        report("parameters", message);
    }
    if picture.header.is_discardable() {
        let kind = picture.nal_type();
        let tid = picture.header.temporal_id();
        let message = format!(
            "Access unit {unit} has a buffering period at a {kind} picture of TemporalId {tid}."
        );
        report("picture", message);
    }
}

rule!(SEI_BUFFERING_PERIOD_SPS {
    id: "sei.buffering-period-sps",
    family: Sei,
    severity: Error,
    clause: "D.3.2",
    title: "A buffering period refers to the SPS that its picture uses",
    impact: "A player reads the message with the field lengths of another SPS, or drops it.",
});

fn check_sps_id(cx: &mut RuleContext, period: &BufferingPeriod, sps: &Sps) {
    let named = period.bp_seq_parameter_set_id.0;
    let used = sps.sps_seq_parameter_set_id.0;
    if named != used {
        let message =
            format!("A buffering period refers to SPS {named}, but its picture uses SPS {used}.");
        let finding =
            cx.finding(SEI_BUFFERING_PERIOD_SPS, message).about("bp_seq_parameter_set_id");
        cx.add(finding.measured(named, used..=used, Unit::Number));
    }
}

rule!(SEI_ALTERNATIVE_DELAYS {
    id: "sei.alternative-delays",
    family: Sei,
    severity: Error,
    clause: "D.3.2",
    title: "Only the buffering period of a CRA or BLA picture has irap_cpb_params_present_flag",
    impact: "A player may take the delays for dropped RASL pictures where there are none.",
});

fn check_alternative_delays(cx: &mut RuleContext, period: &BufferingPeriod, kind: NalType) {
    let is_cra_or_bla = kind == NalType::CRA || kind.is_bla();
    if period.irap_cpb_params_present_flag && !is_cra_or_bla {
        let message = format!("irap_cpb_params_present_flag is 1 at a {kind} picture.");
        let finding = cx.finding(SEI_ALTERNATIVE_DELAYS, message);
        cx.add(finding.about("irap_cpb_params_present_flag"));
    }
}

rule!(SEI_INITIAL_DELAY_SUM {
    id: "sei.initial-delay-sum",
    family: Sei,
    severity: Error,
    clause: "D.3.2",
    title: "The initial delay and its offset have the same sum throughout a coded video \
        sequence",
    impact: "A multiplexer cannot keep one end-to-end delay.",
});

/// The initial delay plus its offset in the last buffering period of the sequence, in 90 kHz ticks.
/// It is by schedule, those of the NAL HRD first.
#[derive(Default)]
pub(super) struct DelaySums(Vec<u64>);

impl DelaySums {
    pub fn check(&mut self, cx: &mut RuleContext, period: &BufferingPeriod) {
        let mut sums = Vec::new();
        for delays in period.nal.iter().chain(&period.vcl) {
            let delay = u64::from(delays.initial_cpb_removal_delay);
            sums.push(delay + u64::from(delays.initial_cpb_removal_offset));
        }

        for (position, (&sum, &previous)) in sums.iter().zip(&self.0).enumerate() {
            if sum == previous {
                continue;
            }
            let element = if position < period.nal.len() {
                "nal_initial_cpb_removal_offset"
            } else {
                "vcl_initial_cpb_removal_offset"
            };
            let message = format!(
                "The initial delay and its offset add up to {sum} ticks of 90 kHz, but to \
                 {previous} in the previous buffering period."
            );
            let finding = cx.finding(SEI_INITIAL_DELAY_SUM, message).about(element);
            cx.add(finding.measured(sum, previous..=previous, Unit::Ticks90kHz));
        }
        self.0 = sums;
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{PERIOD, TIMING, insert_prefix, lose};
    use super::*;
    use crate::finding::Measurement;
    use crate::h265::syntax::SpsId;
    use crate::h265::testing::{TIMED, borderline};
    use crate::testing::rule_test;

    rule_test!(an_irap_picture_needs_a_buffering_period, {
        borderline(SEI_MISSING_BUFFERING_PERIOD, TIMED, [false, true], |draft, has_hrd| {
            lose(draft, PERIOD, has_hrd);
        });
    });

    rule_test!(a_buffering_period_needs_hrd_parameters, {
        borderline(SEI_MISPLACED_BUFFERING_PERIOD, TIMED, [true, false], |draft, has_hrd| {
            lose(draft, TIMING, has_hrd);
        });
    });

    rule_test!(a_buffering_period_needs_a_picture_that_is_never_dropped, {
        // Access unit 3 is a TRAIL_R picture, and 4 a TRAIL_N picture.
        borderline(SEI_MISPLACED_BUFFERING_PERIOD, TIMED, [3, 4], |draft, unit| {
            let period = draft.messages(8, PERIOD)[0].clone();
            insert_prefix(draft, unit, -1, period);
        });
    });

    rule_test!(a_buffering_period_refers_to_the_active_sps, {
        let finding = borderline(SEI_BUFFERING_PERIOD_SPS, TIMED, [0, 1], |draft, id| {
            draft.period(8).bp_seq_parameter_set_id = SpsId(id);
        });
        assert_eq!(finding.measurement, Some(Measurement::new(1, 0..=0, Unit::Number)));
    });

    rule_test!(an_idr_picture_has_no_alternative_delays, {
        let kinds = [NalType::BLA_N_LP, NalType::IDR_N_LP];
        borderline(SEI_ALTERNATIVE_DELAYS, TIMED, kinds, |draft, kind| {
            draft.retype(8, kind);
            draft.period(8).irap_cpb_params_present_flag = true;
        });
    });

    rule_test!(the_offset_makes_up_for_a_shorter_delay, {
        let finding = borderline(SEI_INITIAL_DELAY_SUM, TIMED, [1, 0], |draft, added_offset| {
            let period = draft.messages(0, PERIOD)[0].clone();
            insert_prefix(draft, 3, -1, period);
            let delays = &mut draft.period(3).nal[0];
            delays.initial_cpb_removal_delay -= 1;
            delays.initial_cpb_removal_offset += added_offset;
        });
        assert_eq!(finding.element.as_deref(), Some("nal_initial_cpb_removal_offset"));
        let measurement = finding.measurement.unwrap();
        assert_eq!(measurement.min, Some(measurement.measured + 1));
        assert_eq!(measurement.unit, Unit::Ticks90kHz);
    });
}

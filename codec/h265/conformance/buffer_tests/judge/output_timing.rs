//! The rules of the decoded picture buffer that need output times (C.4, E.3.1, E.3.2).

use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::finding::units::{duration, no_later, pictures};
use crate::finding::{Finding, Findings, Rule, Unit};
use crate::h265::conformance::buffer_tests::results::{Operation, TestKind};
use crate::h265::conformance::buffer_tests::run::HrdRun;
use crate::h265::conformance::buffer_tests::run::sub_dpb::{SubDpb, TimedOutput};
use crate::h265::conformance::rules::dpb::{DPB_OVERFLOW, DpbLimit, origin};
use crate::h265::conformance::rules::nal_units::order::ORDER_SUFFIX_BEFORE_SLICE;
use crate::h265::index::indexer::splices::DISCONTINUITIES;

/// What a gap in the output times breaks.
const OUTPUT_TIME_RULES: &[&Rule] = &[DPB_OUTPUT_ORDER, DPB_POC_TIMING, DPB_FIXED_RATE];

// Lost pictures and splices leave such gaps.
explains!(DISCONTINUITIES, Reach::Around, OUTPUT_TIME_RULES);
// A picture that has lost its slices leaves its suffix SEI before the next picture.
explains!(&[ORDER_SUFFIX_BEFORE_SLICE], Reach::Around, OUTPUT_TIME_RULES);

pub(super) fn check(sub_dpb: &SubDpb, findings: &mut Findings) {
    check_fullness(sub_dpb, findings);

    // A picture without its timing message leaves a gap, which is no fault of its own. With more
    // layers, a signalled interval may count pictures that this layer lacks.
    let run = sub_dpb.run;
    let test = &run.input.test;
    let checks_intervals = run.timings.iter().all(|timing| timing.output_delay.is_some())
        && test.layers.len() <= 1
        && test.id.operation == Operation::AccessUnits;
    for pair @ [previous, next] in sub_dpb.output_pairs() {
        if next.time <= previous.time {
            findings.add(output_order(run, pair));
        } else if checks_intervals && previous.sequence == next.sequence {
            check_fixed_rate(run, pair, findings);
            check_poc_timing(run, pair, findings);
        }
    }
}

/// C.4, condition 6.
fn check_fullness(sub_dpb: &SubDpb, findings: &mut Findings) {
    let index = sub_dpb.run.input.index;
    let test = &sub_dpb.run.input.test;
    let element = DpbLimit::SIZE.element(test.operation_point());
    for row in sub_dpb.rows().filter(|row| row.fullness > row.capacity) {
        let message = format!(
            "When POC {} is decoded, the DPB needs room for {}, of which {} only wait for their \
             output times, and {} gives it room for {}.",
            row.poc,
            pictures(row.fullness as usize),
            row.fullness - row.references,
            origin(test.operation_point(), index.picture(row.picture)),
            row.capacity
        );
        let finding = Finding::new(DPB_OVERFLOW, index.place_of_picture(row.picture), message)
            .about(element)
            .measured(row.fullness, ..=row.capacity, Unit::Pictures);
        findings.add(finding);
    }
}

rule!(DPB_OUTPUT_ORDER {
    id: "dpb.output-order",
    family: Dpb,
    severity: Error,
    clause: "C.4",
    title: "Output times rise with the picture order count, and from one sequence to the next",
    impact: "A player that follows the timing shows pictures in another order than one that does \
        not.",
});

/// C.4, condition 11.
fn output_order(run: &HrdRun, [previous, next]: [TimedOutput; 2]) -> Finding {
    let index = run.input.index;
    let clock = run.cpb.clock;
    let message = format!(
        "The picture with POC {} is output {} the one that it should follow, POC {} in access \
         unit {}.",
        index.picture(next.id).poc,
        no_later(clock.seconds(previous.time - next.time)),
        index.picture(previous.id).poc,
        index.picture(previous.id).access_unit
    );
    Finding::new(DPB_OUTPUT_ORDER, index.place_of_picture(next.id), message)
        .about("pic_dpb_output_delay")
        .measured(clock.floor_nanoseconds(next.time - previous.time), 1.., Unit::Nanoseconds)
}

rule!(DPB_POC_TIMING {
    id: "dpb.poc-timing",
    family: Dpb,
    severity: Warning,
    clause: "E.3.1",
    title: "Where timing is signalled as proportional to the POC, output times are so",
    impact: "A player that times pictures by their POCs shows them too early or too late.",
});

fn check_poc_timing(
    run: &HrdRun,
    pair @ [previous, next]: [TimedOutput; 2],
    findings: &mut Findings,
) {
    let index = run.input.index;
    let picture = index.picture(next.id);
    let Some(binding) = run.input.test.bind(&picture.active.sets) else { return };
    let Some(ticks_per_poc_minus1) = binding.timing.num_ticks_poc_diff_one_minus1 else { return };

    let pocs = i128::from(picture.poc.0) - i128::from(index.picture(previous.id).poc.0);
    let ticks = (i128::from(ticks_per_poc_minus1) + 1) * pocs;
    let element = match run.input.test.id.kind {
        TestKind::BaseLayer => "vui_num_ticks_poc_diff_one_minus1",
        _ => "vps_num_ticks_poc_diff_one_minus1",
    };
    if let Some(finding) = interval(DPB_POC_TIMING, "POC-proportional timing", run, pair, ticks) {
        findings.add(finding.about(element));
    }
}

rule!(DPB_FIXED_RATE {
    id: "dpb.fixed-rate",
    family: Dpb,
    severity: Warning,
    clause: "E.3.2",
    title: "Where the picture rate is signalled as fixed, output times are that far apart",
    impact: "A player that runs at the signalled rate drifts from the timing, and from the \
        sound.",
});

fn check_fixed_rate(run: &HrdRun, pair @ [previous, _]: [TimedOutput; 2], findings: &mut Findings) {
    let Some(ticks) = run.timings.at(previous.unit).duration.map(i128::from) else { return };
    if let Some(finding) = interval(DPB_FIXED_RATE, "the fixed picture rate", run, pair, ticks) {
        findings.add(finding.about("elemental_duration_in_tc_minus1"));
    }
}

/// Checks that a `DpbOutputInterval` (C-16) is the clock `ticks` that `signalling` makes it.
fn interval(
    rule: &'static Rule,
    signalling: &str,
    run: &HrdRun,
    [previous, next]: [TimedOutput; 2],
    ticks: i128,
) -> Option<Finding> {
    let clock = run.cpb.clock;
    let actual = next.time - previous.time;
    let signalled = clock.tick(run.cpb.units.at(previous.unit).schedule.tick) * ticks;
    if actual == signalled {
        return None;
    }

    let index = run.input.index;
    let message = format!(
        "The picture with POC {} is output {} after POC {}, and {signalling} makes that {}.",
        index.picture(next.id).poc,
        duration(clock.seconds(actual)),
        index.picture(previous.id).poc,
        duration(clock.seconds(signalled)),
    );
    let actual_ns = clock.floor_nanoseconds(actual);
    let signalled_ns = clock.floor_nanoseconds(signalled);
    let finding = Finding::new(rule, index.place_of_picture(next.id), message);
    Some(finding.measured(actual_ns, signalled_ns..=signalled_ns, Unit::Nanoseconds))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::conformance::buffer_tests::testing::values;
    use crate::h265::testing::{TIMED, borderline};
    use crate::testing::{access_unit, rule_test};

    /// 40 ms, where 80 ms are signalled.
    const ONE_TICK_FOR_TWO: (i64, Option<i64>, Option<i64>, Unit) =
        (40_000_000, Some(80_000_000), Some(80_000_000), Unit::Nanoseconds);

    rule_test!(output_times_follow_the_poc, {
        // The stream decodes POC 0, 1, 4, 3, 2.
        let finding = borderline(DPB_OUTPUT_ORDER, TIMED, [4, 3], |draft, delay| {
            draft.timing(2).pic_dpb_output_delay = delay;
        });
        assert_eq!(access_unit(&finding), 2);
        assert_eq!(values(&finding), (0, Some(1), None, Unit::Nanoseconds));
    });

    rule_test!(output_times_are_proportional_to_the_poc, {
        let finding = borderline(DPB_POC_TIMING, TIMED, [0, 1], |draft, minus1| {
            draft.vui(|vui| {
                vui.timing.as_mut().unwrap().num_ticks_poc_diff_one_minus1 = Some(minus1);
            });
        });
        assert_eq!(finding.element.as_deref(), Some("vui_num_ticks_poc_diff_one_minus1"));
        assert_eq!(values(&finding), ONE_TICK_FOR_TWO);
    });

    rule_test!(output_times_keep_a_fixed_picture_rate, {
        let finding = borderline(DPB_FIXED_RATE, TIMED, [0, 1], |draft, minus1| {
            draft.hrd(|hrd| {
                hrd.fixed_pic_rate_within_cvs_flag = true;
                hrd.elemental_duration_in_tc_minus1 = minus1;
            });
        });
        assert_eq!(values(&finding), ONE_TICK_FOR_TWO);
    });
}

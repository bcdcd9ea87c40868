//! The rules of the coded picture buffer, in the order of the conditions of C.4.

use super::guessed_sizes::GuessedSizes;
use super::{LevelCheck, as_certain_as_timing};
use crate::finding::rule::rule;
use crate::finding::units::{bits, duration, no_later, rate};
use crate::finding::{Finding, Findings, Severity, Unit};
use crate::h265::conformance::buffer_tests::results::HrdKind;
use crate::h265::conformance::buffer_tests::run::HrdRun;
use crate::h265::hrd::clock::HZ_90K;
use crate::h265::hrd::cpb::DelayFault;
use crate::h265::hrd::fullness::Overflow;
use crate::h265::hrd::timeline::CpbFault;
use crate::ids::LayerId;

pub(super) fn check(run: &HrdRun, findings: &mut Findings) {
    check_late_removals(run, findings);

    let mut overflows = run.overflows.iter();
    let guessed_sizes = GuessedSizes::of(run);
    for (n, violation) in run.violations.iter() {
        let finding = match violation.fault {
            CpbFault::InitialDelay => initial_delay(run, n),
            CpbFault::Overflow => {
                overflows.find(|span| span.unit == n).map(|span| overflow(run, span))
            }
            CpbFault::Underflow => underflow(run, n),
            CpbFault::RemovalOrder => Some(removal_order(run, n)),
        };
        let Some(mut finding) = finding else { continue };
        if let Some(sizes) = &guessed_sizes
            && !sizes.is_certain(run, n, violation.fault)
        {
            finding.severity = finding.severity.min(Severity::Warning);
            finding.message += if run.input.index.is_split() {
                " Other tracks hold a part of the stream, and the whole may pass."
            } else {
                " The file has no start codes, and the encoder's own byte stream may have passed."
            };
        }
        findings.add(finding);
    }
}

/// What follows "access unit" in the name of unit `n`: "15", or "15 (layer 1, decoding unit 2)".
fn unit_name(run: &HrdRun, n: usize) -> String {
    let id = run.cpb.units.at(n).id;
    let layer = run.place(n).layer.filter(|&layer| layer != LayerId::BASE);
    match (layer, run.timings.at(n).decoding_unit) {
        (None, None) => id.to_string(),
        (Some(layer), None) => format!("{id} (layer {layer})"),
        (None, Some(number)) => format!("{id} (decoding unit {number})"),
        (Some(layer), Some(number)) => format!("{id} (layer {layer}, decoding unit {number})"),
    }
}

/// Names the `element` that a fault is about, unless the model is assumed and the stream has none.
fn about_signalled(run: &HrdRun, finding: Finding, element: &'static str) -> Finding {
    if run.model.assumed { finding } else { finding.about(element) }
}

rule!(CPB_INITIAL_DELAY {
    id: "cpb.initial-delay",
    family: Cpb,
    severity: Error,
    clause: "C.4",
    title: "The initial delay of a buffering period is above zero, fits the buffer, and matches \
        what came before",
    impact: "A player that starts here has another buffer fullness than one that played \
        through, and may stall later.",
});

fn initial_delay(run: &HrdRun, n: usize) -> Option<Finding> {
    let fault = run.cpb.delay_fault(n)?;
    let delay = run.cpb.units.at(n).period?.initial_delay_90khz;
    let reason = match fault {
        DelayFault::Zero => "and the least is 1".into(),
        DelayFault::AboveBuffer { limit } => format!("but the rate fills the buffer in {limit}"),
        DelayFault::AboveGap { limit: ..0 } => {
            "but the access unit is due before its first bit can arrive".into()
        }
        DelayFault::AboveGap { limit } => {
            format!("but its first bit can arrive at most {limit} before it is due")
        }
        DelayFault::BelowGap { limit } => {
            format!("but at a constant rate its first bit arrives {limit} before it is due")
        }
    };
    let message = format!(
        "The buffering period at access unit {} has an initial delay of {delay} ticks of 90 kHz \
         ({}), {reason}.",
        unit_name(run, n),
        duration(f64::from(delay) / HZ_90K as f64),
    );

    let element = match run.input.test.id.hrd {
        Some(HrdKind::Vcl) => "vcl_initial_cpb_removal_delay",
        _ => "nal_initial_cpb_removal_delay",
    };
    let finding = Finding::new(CPB_INITIAL_DELAY, run.place(n), message);
    let finding = about_signalled(run, finding, element);
    let unit = Unit::Ticks90kHz;
    Some(match fault {
        DelayFault::Zero => finding.measured(delay, 1.., unit),
        DelayFault::AboveBuffer { limit } => finding.measured(delay.into(), ..=limit, unit),
        DelayFault::AboveGap { limit } => finding.measured(delay.into(), ..=limit, unit),
        DelayFault::BelowGap { limit } => finding.measured(delay.into(), limit.., unit),
    })
}

rule!(CPB_OVERFLOW {
    id: "cpb.overflow",
    family: Cpb,
    severity: Error,
    clause: "C.4",
    title: "The coded picture buffer never holds more than its size",
    impact: "A player with a buffer of this size loses data, and shows damaged pictures.",
});

fn overflow(run: &HrdRun, span: &Overflow) -> Finding {
    let n = span.unit;
    let message = format!(
        "The buffer of {} is full at {} while access unit {} arrives at {}, and {} more come \
         before there is room.",
        bits(span.cpb_size_bits as f64),
        duration(span.time_s),
        unit_name(run, n),
        rate(run.cpb.units.at(n).schedule.bit_rate_bps.get()),
        bits(span.peak_bits - span.cpb_size_bits as f64),
    );
    let finding = Finding::new(CPB_OVERFLOW, run.place(n), message);
    let finding = finding.measured(span.peak_bits.ceil() as u64, ..=span.cpb_size_bits, Unit::Bits);
    about_signalled(run, finding, "cpb_size_value_minus1")
}

rule!(CPB_UNDERFLOW {
    id: "cpb.underflow",
    family: Cpb,
    severity: Error,
    clause: "C.4",
    title: "The last bit of an access unit has arrived when it is due for removal",
    impact: "A player that is fed at this rate stalls, or drops the picture.",
});

fn underflow(run: &HrdRun, n: usize) -> Option<Finding> {
    let unit = run.cpb.units.at(n);
    let name = unit_name(run, n);
    let size = bits(unit.bits as f64);
    let buffer = bits(unit.schedule.cpb_size_bits as f64);

    // An assumed model without values to try stands for a level, which must then be known.
    let mut level = None;
    if run.model.assumed && !run.model.tried {
        level = Some(LevelCheck::of(run).buffer_limits(n)?);
    }
    let finding = |message| {
        let finding = Finding::new(CPB_UNDERFLOW, run.place(n), message);
        match level {
            Some(_) => finding.about("general_level_idc"),
            None => about_signalled(run, finding, "au_cpb_removal_delay_minus1"),
        }
    };

    // An access unit that is larger than the buffer fails whatever the timing is.
    if run.model.assumed && unit.bits > unit.schedule.cpb_size_bits {
        let which = match level {
            Some(limits) => format!("the largest buffer of {limits}"),
            None => "the buffer".into(),
        };
        let message = format!("Access unit {name} has {size}, and {which} holds {buffer}.");
        let allowed = ..=unit.schedule.cpb_size_bits;
        return Some(finding(message).measured(unit.bits, allowed, Unit::Bits));
    }

    let clock = run.cpb.clock;
    let times = run.cpb.times.at(n);
    let late = times.final_arrival - times.removal;
    let mut message = format!(
        "Access unit {name} finishes arriving {} after its removal time: {size} at {}.",
        duration(clock.seconds(late)),
        rate(unit.schedule.bit_rate_bps.get()),
    );
    if let Some(limits) = level {
        message += &format!(
            " That rate and a buffer of {buffer}, full at the start, are the most that {limits} \
             allows."
        );
    }
    let finding = finding(message).measured(clock.ceil_nanoseconds(late), ..=0, Unit::Nanoseconds);
    as_certain_as_timing(run, n, finding)
}

rule!(CPB_LATE_REMOVAL {
    id: "cpb.late-removal",
    family: Cpb,
    severity: Note,
    clause: "C.2.3",
    title: "An access unit is decoded at its nominal time, although low-delay mode lets it be \
        late",
    impact: "The previous picture stays on screen longer.",
});

fn check_late_removals(run: &HrdRun, findings: &mut Findings) {
    let clock = run.cpb.clock;
    for (n, times) in run.cpb.times.iter().enumerate() {
        if times.removal <= times.nominal_removal {
            continue;
        }
        let late = times.removal - times.nominal_removal;
        let message = format!(
            "Access unit {} is decoded {} late, as low-delay mode allows.",
            unit_name(run, n),
            duration(clock.seconds(late)),
        );
        let finding = Finding::new(CPB_LATE_REMOVAL, run.place(n), message)
            .about("au_cpb_removal_delay_minus1")
            .measured(clock.ceil_nanoseconds(late), ..=0, Unit::Nanoseconds);
        if let Some(finding) = as_certain_as_timing(run, n, finding) {
            findings.add(finding);
        }
    }
}

rule!(CPB_REMOVAL_ORDER {
    id: "cpb.removal-order",
    family: Cpb,
    severity: Error,
    clause: "A.4.2",
    title: "Each access unit is due later than the one before it",
    impact: "A player that follows the timing has no time to decode the picture.",
});

rule!(CPB_DECODING_UNIT_ORDER {
    id: "cpb.decoding-unit-order",
    family: Cpb,
    severity: Warning,
    clause: "C.2.3",
    title: "Each decoding unit is due later than the one before it",
    impact: "A low-delay player has no time to decode that part of the picture.",
});

fn removal_order(run: &HrdRun, n: usize) -> Finding {
    let (rule, kind, element) = match run.timings.at(n).decoding_unit {
        None => (CPB_REMOVAL_ORDER, "access unit", "au_cpb_removal_delay_minus1"),
        Some(_) => (CPB_DECODING_UNIT_ORDER, "decoding unit", decoding_unit_delay_element(run, n)),
    };
    let clock = run.cpb.clock;
    let interval = run.cpb.nominal_interval(n).unwrap_or_default();
    let message = format!(
        "Access unit {} is due {} the {kind} that precedes it.",
        unit_name(run, n),
        no_later(-clock.seconds(interval)),
    );
    let finding = Finding::new(rule, run.place(n), message).about(element);
    finding.measured(clock.floor_nanoseconds(interval), 1.., Unit::Nanoseconds)
}

/// The element that gives `duCpbRemovalDelayInc` (C.2.3).
fn decoding_unit_delay_element(run: &HrdRun, n: usize) -> &'static str {
    let sets = &run.access_unit(n).active(run.input.index).sets;
    match run.input.test.bind(sets) {
        Some(binding) if binding.common.sub_pic_cpb_params_in_pic_timing_sei_flag => {
            "du_cpb_removal_delay_increment_minus1"
        }
        _ => "du_spt_cpb_removal_delay_increment",
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::conformance::buffer_tests::parameters::TestParameter;
    use crate::h265::conformance::buffer_tests::testing::{
        DECODING_UNITS, NO_HRD, default_timeline, fill, lead_by, values,
    };
    use crate::h265::testing::{Draft, PLAIN, TIMED, borderline};
    use crate::testing::{access_unit, rule_test};

    fn low_delay(draft: &mut Draft, flag: bool) {
        draft.hrd(|hrd| {
            hrd.fixed_pic_rate_general_flag = false;
            hrd.fixed_pic_rate_within_cvs_flag = false;
            hrd.low_delay_hrd_flag = flag;
        });
    }

    rule_test!(the_initial_delay_fits_the_buffer, {
        let finding = borderline(CPB_INITIAL_DELAY, TIMED, [27_000, 27_001], |draft, delay| {
            draft.period(8).nal[0].initial_cpb_removal_delay = delay;
        });
        assert_eq!(access_unit(&finding), 8);
        assert_eq!(values(&finding), (27_001, None, Some(27_000), Unit::Ticks90kHz));
        assert_eq!(TestParameter::of_finding(&finding), Some(TestParameter::InitialDelay));
    });

    rule_test!(a_long_offset_overflows_the_buffer, {
        let finding = borderline(CPB_OVERFLOW, TIMED, [2700, 60_000], |draft, offset| {
            // These arrive early only with a long offset, while small pictures leave.
            for unit in 6..8 {
                fill(draft, unit, 4000);
            }
            draft.period(0).nal[0].initial_cpb_removal_offset = offset;
        });
        assert_eq!(finding.measurement.unwrap().max, Some(60_000));
        assert_eq!(TestParameter::of_finding(&finding), Some(TestParameter::CpbSize));
    });

    rule_test!(one_byte_decides_an_underflow, {
        // 0.27 s at 200 kbit/s.
        let finding = borderline(CPB_UNDERFLOW, TIMED, [6750, 6751], |draft, bytes| {
            fill(draft, 0, bytes);
            draft.entries.retain(|entry| entry.access_unit == 0);
        });
        assert_eq!(
            finding.message,
            "Access unit 0 finishes arriving 40 µs after its removal time: 54 kbit at 200 kbit/s."
        );
        assert_eq!(values(&finding), (40_000, None, Some(0), Unit::Nanoseconds));
        assert_eq!(TestParameter::of_finding(&finding), Some(TestParameter::RemovalDelay));
    });

    rule_test!(low_delay_mode_allows_a_late_access_unit, {
        borderline(CPB_UNDERFLOW, "hrd/starved", [true, false], low_delay);
    });

    rule_test!(a_decoding_unit_can_underflow_where_its_access_unit_does_not, {
        // With a delay of 40 ms, the first unit is whole after 11 ms, and due 17 sub-ticks and
        // these before 40 ms.
        let finding = borderline(CPB_UNDERFLOW, DECODING_UNITS, [50, 60], |draft, minus1| {
            draft.entries.retain(|entry| entry.access_unit == 0);
            draft.period(0).nal[0].initial_cpb_removal_delay = 3600;
            draft.timing(0).decoding_units[0].du_cpb_removal_delay_increment_minus1 = minus1;
        });
        let start = "Access unit 0 (decoding unit 0) finishes arriving";
        assert!(finding.message.starts_with(start), "{finding:?}");
    });

    rule_test!(failing_the_assumed_model_is_an_error_only_with_the_bitstreams_timing, {
        // Each of these fits the buffer, but the two do not arrive in time. A 90 kHz clock is no
        // picture rate.
        let finding = borderline(CPB_UNDERFLOW, NO_HRD, [90_000, 25], |draft, rate| {
            draft.pictures_per_s(rate);
            for unit in 1..3 {
                fill(draft, unit, 30_000);
            }
            assert!(!default_timeline(draft).model.holds);
        });
        assert_eq!(access_unit(&finding), 2);
        assert_eq!(finding.element.as_deref(), Some("general_level_idc"));
    });

    rule_test!(an_access_unit_larger_than_the_levels_buffer_fails_without_any_timing, {
        let finding = borderline(CPB_UNDERFLOW, PLAIN, [206_250, 206_251], |draft, bytes| {
            fill(draft, 3, bytes);
        });
        assert_eq!(values(&finding), (1_650_008, None, Some(1_650_000), Unit::Bits));
    });

    rule_test!(a_late_removal_is_noted, {
        let finding = borderline(CPB_LATE_REMOVAL, TIMED, [24_300, 90], |draft, delay| {
            draft.period(0).nal[0].initial_cpb_removal_delay = delay;
            low_delay(draft, true);
        });
        assert_eq!(access_unit(&finding), 0);
    });

    rule_test!(removal_times_rise, {
        let finding = borderline(CPB_REMOVAL_ORDER, TIMED, [4, 3], |draft, minus1| {
            draft.timing(5).au_cpb_removal_delay_minus1 = minus1;
        });
        assert_eq!(
            finding.message,
            "Access unit 5 is due together with the access unit that precedes it."
        );
        assert_eq!(values(&finding), (0, Some(1), None, Unit::Nanoseconds));
    });

    rule_test!(decoding_units_keep_their_order, {
        let finding =
            borderline(CPB_DECODING_UNIT_ORDER, DECODING_UNITS, [99, 100], |draft, lead| {
                lead_by(draft, [lead, 10, 0]);
            });
        assert_eq!(finding.element.as_deref(), Some("du_spt_cpb_removal_delay_increment"));
    });
}

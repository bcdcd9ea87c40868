//! Puts the faults of a coded picture buffer into words.

use super::guessed_sizes::Certainty;
use super::level_rates::Gauge;
use super::trial::{Trial, add_all};
use crate::finding::rule::rule;
use crate::finding::units::{bits, duration, no_later, rate};
use crate::finding::{Finding, Findings, Severity};
use crate::h265::hrd::clock::HZ_90K;
use crate::h265::hrd::cpb::DelayFault;
use crate::h265::hrd::timeline::CpbFault;
use crate::ids::LayerId;

/// What follows "access unit" in the name of step `n`: "15", or "15 (layer 1, decoding unit 2)".
fn name(trial: &Trial, n: usize) -> String {
    let layer = trial
        .place(n)
        .layer
        .filter(|&layer| layer != LayerId::BASE)
        .map(|layer| format!("layer {layer}"));
    let part = trial.steps.at(n).decoding_unit.map(|part| format!("decoding unit {part}"));
    let id = trial.run.units.at(n).id;
    let details = layer.into_iter().chain(part).collect::<Vec<_>>();
    if details.is_empty() { id.to_string() } else { format!("{id} ({})", details.join(", ")) }
}

rule!(CPB_OVERFLOW {
    id: "cpb.overflow",
    family: Cpb,
    severity: Error,
    clause: "C.4",
    title: "The coded picture buffer never holds more than its size",
    impact: "A player with a buffer of this size loses data, and shows damaged pictures.",
});

rule!(CPB_INITIAL_DELAY {
    id: "cpb.initial-delay",
    family: Cpb,
    severity: Error,
    clause: "C.4",
    title: "The initial delay of a buffering period is above zero, fits the buffer, and matches \
        what came before",
    impact: "A player that tunes in here starts with another fullness than one that played \
        through, and may stall later.",
});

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

rule!(CPB_LATE_REMOVAL {
    id: "cpb.late-removal",
    family: Cpb,
    severity: Note,
    clause: "C.2.3",
    title: "An access unit is decoded at its nominal time, although low-delay mode lets it be \
        late",
    impact: "A player shows the picture before it for longer.",
});

pub(super) fn check(trial: &Trial, findings: &mut Findings) {
    for (n, passage) in
        trial.run.passages.iter().enumerate().filter(|(_, it)| it.removal > it.nominal_removal)
    {
        let late = duration(trial.run.clock.seconds(passage.removal - passage.nominal_removal));
        let message = format!(
            "Access unit {} is decoded {late} late, as low-delay mode allows.",
            name(trial, n)
        );
        add_all(
            findings,
            trial
                .timed(n, CPB_LATE_REMOVAL, trial.place(n), message)
                .map(|finding| finding.about("au_cpb_removal_delay_minus1")),
        );
    }
    let mut overflows = trial.overflows.iter();
    let certainty = Certainty::of(trial);
    for (n, violation) in trial.violations.iter() {
        let unit = trial.run.units.at(n);
        let place = trial.place(n);
        let name = name(trial, n);
        let finding = match violation.fault {
            CpbFault::Underflow => underflow(trial, n, &name),
            CpbFault::Overflow => {
                let Some(overflow) = overflows.find(|it| it.unit == n) else { continue };
                let message = format!(
                    "The buffer of {} is full at {} while access unit {name} arrives at {}, and {} more come before \
                     there is room.",
                    bits(overflow.cpb_size_bits as f64),
                    duration(overflow.time_s),
                    rate(unit.schedule.bit_rate_bps.get()),
                    bits(overflow.peak_bits - overflow.cpb_size_bits as f64),
                );
                Some(Finding::new(CPB_OVERFLOW, place, message))
            }
            CpbFault::InitialDelay => {
                let Some(fault) = trial.run.delay_fault(n) else { continue };
                let Some(period) = unit.period else { continue };
                let delay = period.initial_delay_90khz;
                let message = format!(
                    "The buffering period at access unit {name} has an initial delay of {delay} ticks of 90 kHz ({}), {}.",
                    duration(f64::from(delay) / HZ_90K as f64),
                    explain(fault),
                );
                Some(Finding::new(CPB_INITIAL_DELAY, place, message))
            }
            CpbFault::RemovalOrder => {
                let when = no_later(
                    -trial.run.clock.seconds(trial.run.nominal_interval(n).unwrap_or_default()),
                );
                let (rule, kind) = match trial.steps.at(n).decoding_unit {
                    Some(_) => (CPB_DECODING_UNIT_ORDER, "decoding"),
                    None => (CPB_REMOVAL_ORDER, "access"),
                };
                Some(Finding::new(
                    rule,
                    place,
                    format!("Access unit {name} is due {when} the {kind} unit that precedes it."),
                ))
            }
        };
        let Some(mut finding) = finding else { continue };
        let is_vcl = trial.bench.test.id.hrd == Some(super::results::HrdKind::Vcl);
        if !trial.model.assumed && !finding.is_of(CPB_DECODING_UNIT_ORDER) {
            finding = finding.about(match violation.fault {
                CpbFault::Overflow => "cpb_size_value_minus1",
                CpbFault::InitialDelay if is_vcl => "vcl_initial_cpb_removal_delay",
                CpbFault::InitialDelay => "nal_initial_cpb_removal_delay",
                CpbFault::Underflow | CpbFault::RemovalOrder => "au_cpb_removal_delay_minus1",
            });
        }
        if !certainty.holds(trial, n, violation.fault) {
            finding.severity = finding.severity.min(Severity::Warning);
            finding.message += if trial.bench.index.is_split() {
                " Other tracks hold a part of the stream, and the whole may pass."
            } else {
                " The file has no start codes, and the encoder's own byte stream may have passed."
            };
        }
        findings.add(finding);
    }
}

rule!(CPB_UNDERFLOW {
    id: "cpb.underflow",
    family: Cpb,
    severity: Error,
    clause: "C.4",
    title: "An access unit has wholly arrived when it is due",
    impact: "A player that is fed at this rate stalls, or drops the picture.",
});

fn underflow(trial: &Trial, n: usize, name: &str) -> Option<Finding> {
    let unit = trial.run.units.at(n);
    let passage = trial.run.passages.at(n);
    let place = trial.place(n);
    let size = bits(unit.bits as f64);
    let buffer = bits(unit.schedule.cpb_size_bits as f64);
    let late = duration(trial.run.clock.seconds(passage.final_arrival - passage.removal));
    let rate = rate(unit.schedule.bit_rate_bps.get());
    let message =
        format!("Access unit {name} is complete {late} after it is due: {size} at {rate}.");
    // This one fails whatever the timing is.
    let is_too_large = unit.bits > unit.schedule.cpb_size_bits;
    if trial.model.tried && trial.model.assumed && is_too_large {
        let message = format!("Access unit {name} has {size}, and the buffer holds {buffer}.");
        return Some(Finding::new(CPB_UNDERFLOW, place, message));
    } else if trial.model.tried || !trial.model.assumed {
        return trial.timed(n, CPB_UNDERFLOW, place, message);
    }
    let limits = Gauge::of(trial).buffer_limits(n)?;
    if is_too_large {
        let message = format!(
            "Access unit {name} has {size}, and the largest buffer of {limits} holds {buffer}."
        );
        return Some(Finding::new(CPB_UNDERFLOW, place, message));
    }
    let assumption = format!(
        "That rate and a buffer of {buffer}, full at the start, are the most that {limits} allows."
    );
    trial.timed(n, CPB_UNDERFLOW, place, format!("{message} {assumption}"))
}

fn explain(fault: DelayFault) -> String {
    match fault {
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
    }
}

//! Puts the faults of a coded picture buffer into words.

use super::guessed_sizes::Certainty;
use super::level_rates::Gauge;
use super::trial::{Trial, add_all};
use super::words::{bits, duration, no_later, rate};
use crate::finding::{Findings, rules::cpb as rules};
use crate::hrd::clock::HZ_90K;
use crate::hrd::cpb::DelayFault;
use crate::{CpbFault, Finding, LayerId, Severity};

/// What follows "access unit" in the name of step `n`: "15", or "15 (layer 1, decoding unit 2)".
fn name(trial: &Trial, n: usize) -> String {
    let layer = trial.place(n).layer.filter(|&layer| layer != LayerId::BASE).map(|layer| format!("layer {layer}"));
    let part = trial.steps.at(n).decoding_unit.map(|part| format!("decoding unit {part}"));
    let (id, details) = (trial.run.units.at(n).id, layer.into_iter().chain(part).collect::<Vec<_>>());
    if details.is_empty() { id.to_string() } else { format!("{id} ({})", details.join(", ")) }
}

pub(super) fn check(trial: &Trial, findings: &mut Findings) {
    for (n, passage) in trial.run.passages.iter().enumerate().filter(|(_, it)| it.removal > it.nominal_removal) {
        let late = duration(trial.run.clock.seconds(passage.removal - passage.nominal_removal));
        let message = format!("Access unit {} is decoded {late} late, as low-delay mode allows.", name(trial, n));
        add_all(findings, trial.timed(n, rules::LATE_REMOVAL, trial.place(n), message));
    }
    let (mut overflows, certainty) = (trial.overflows.iter(), Certainty::of(trial));
    for (n, violation) in trial.violations.iter() {
        let (unit, place, name) = (trial.run.units.at(n), trial.place(n), name(trial, n));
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
                Some(Finding::new(rules::OVERFLOW, place, message))
            }
            CpbFault::InitialDelay => {
                let (Some(fault), Some(period)) = (trial.run.delay_fault(n), unit.period) else { continue };
                let delay = period.initial_delay_90khz;
                let message = format!(
                    "The buffering period at access unit {name} has an initial delay of {delay} ticks of 90 kHz ({}), {}.",
                    duration(f64::from(delay) / HZ_90K as f64),
                    explain(fault),
                );
                Some(Finding::new(rules::INITIAL_DELAY, place, message))
            }
            CpbFault::RemovalOrder => {
                let when = no_later(-trial.run.clock.seconds(trial.run.nominal_interval(n).unwrap_or_default()));
                let (rule, kind) = match trial.steps.at(n).decoding_unit {
                    Some(_) => (rules::DECODING_UNIT_ORDER, "decoding"),
                    None => (rules::REMOVAL_ORDER, "access"),
                };
                Some(Finding::new(
                    rule,
                    place,
                    format!("Access unit {name} is due {when} the {kind} unit that precedes it."),
                ))
            }
        };
        let Some(mut finding) = finding else { continue };
        if !certainty.holds(trial, n, violation.fault) {
            finding.severity = finding.severity.min(Severity::Warning);
            finding.message += if trial.bench.index.is_split() {
                " Other tracks hold a part of the stream, and the whole may pass."
            } else {
                " The file has no start codes, and the encoder's own byte stream may have passed."
            };
        }
        findings.add("", finding);
    }
}

fn underflow(trial: &Trial, n: usize, name: &str) -> Option<Finding> {
    let (unit, passage, place) = (trial.run.units.at(n), trial.run.passages.at(n), trial.place(n));
    let (size, buffer) = (bits(unit.bits as f64), bits(unit.schedule.cpb_size_bits as f64));
    let late = duration(trial.run.clock.seconds(passage.final_arrival - passage.removal));
    let rate = rate(unit.schedule.bit_rate_bps.get());
    let message = format!("Access unit {name} is complete {late} after it is due: {size} at {rate}.");
    // This one fails whatever the timing is.
    let is_too_large = unit.bits > unit.schedule.cpb_size_bits;
    if trial.model.tried && trial.model.assumed && is_too_large {
        let message = format!("Access unit {name} has {size}, and the buffer holds {buffer}.");
        return Some(Finding::new(rules::UNDERFLOW, place, message));
    } else if trial.model.tried || !trial.model.assumed {
        return trial.timed(n, rules::UNDERFLOW, place, message);
    }
    let limits = Gauge::of(trial).buffer_limits(n)?;
    if is_too_large {
        let message = format!("Access unit {name} has {size}, and the largest buffer of {limits} holds {buffer}.");
        return Some(Finding::new(rules::UNDERFLOW, place, message));
    }
    let assumption =
        format!("That rate and a buffer of {buffer}, full at the start, are the most that {limits} allows.");
    trial.timed(n, rules::UNDERFLOW, place, format!("{message} {assumption}"))
}

fn explain(fault: DelayFault) -> String {
    match fault {
        DelayFault::Zero => "and the least is 1".into(),
        DelayFault::AboveBuffer { limit } => format!("but the rate fills the buffer in {limit}"),
        DelayFault::AboveGap { limit: ..0 } => "but the access unit is due before its first bit can arrive".into(),
        DelayFault::AboveGap { limit } => format!("but its first bit can arrive at most {limit} before it is due"),
        DelayFault::BelowGap { limit } => {
            format!("but at a constant rate its first bit arrives {limit} before it is due")
        }
    }
}

//! Sets up a test from the stream's own HRD parameters and timing SEI.

use std::num::NonZeroU32;

use super::audit::Audit;
use super::binding::{Binding, Test, fixed_duration};
use super::division;
use super::portions::Portion;
use super::timing_sei::{Messages, offers_alternative};
use super::trial::{Bench, Step, Trial, is_discardable};
use crate::bits::Table;
use crate::finding::Findings;
use crate::h265::conformance::buffer_tests::results::{
    HrdKind, Location, Operation, Sources, TestKind, TimingSource,
};
use crate::h265::hrd::cpb::Run;
use crate::h265::hrd::decoding_units::{self, Division, Part};
use crate::h265::hrd::unit::{Due, Period, Schedule, Unit};
use crate::h265::syntax::NalType;
use crate::h265::syntax::sei::BufferingPeriod;

/// Whether a buffering period's alternative delays hold, because the RASL pictures of its IRAP
/// picture are gone.
fn uses_alternative(message: &BufferingPeriod, picture: NalType) -> bool {
    message.irap_cpb_params_present_flag
        && match picture {
            NalType::BLA_W_RADL | NalType::BLA_N_LP => true,
            NalType::BLA_W_LP | NalType::CRA => message.use_alt_cpb_params_flag == Some(true),
            _ => false,
        }
}

/// A buffering period for one schedule, and its `DpbDelayOffset`.
fn period(
    message: &BufferingPeriod,
    hrd: HrdKind,
    schedule: usize,
    is_alternative: bool,
) -> Option<(Period, u32)> {
    let delays = if hrd == HrdKind::Nal { &message.nal } else { &message.vcl }.get(schedule)?;
    let default = Period {
        initial_delay_90khz: delays.initial_cpb_removal_delay,
        initial_offset_90khz: delays.initial_cpb_removal_offset,
        concatenation_delta_minus1: message
            .concatenation_flag
            .then_some(message.au_cpb_removal_delay_delta_minus1),
        cpb_delay_offset: 0,
    };
    let alternative = Period {
        initial_delay_90khz: delays.initial_alt_cpb_removal_delay,
        initial_offset_90khz: delays.initial_alt_cpb_removal_offset,
        cpb_delay_offset: message.cpb_delay_offset,
        ..default
    };
    Some(if is_alternative { (alternative, message.dpb_delay_offset) } else { (default, 0) })
}

fn start(test: &Test, messages: &Messages) -> Due {
    let delay = messages.arrival.as_ref().and_then(|it| {
        let delays = if test.id.hrd? == HrdKind::Nal {
            &it.nal_initial_arrival_delay
        } else {
            &it.vcl_initial_arrival_delay
        };
        delays.get(usize::from(test.id.schedule?)).copied()
    });
    Due::Start { arrival_delay_90khz: delay.unwrap_or(0) }
}

/// The state of setting up a test.
#[derive(Default)]
struct Setup {
    steps: Table<Step>,
    units: Table<Unit>,
    divisions: Table<Division>,
    parts: Table<Part>,
    sources: Sources,
    is_running: bool,
    /// The latest IRAP picture has started the HRD without its RASL pictures.
    drops_rasl: bool,
    dpb_delay_offset: u32,
    /// The removal delay, less one, of the previous access unit, if that lacked the buffering
    /// period that it needed.
    count_without_period: Option<u32>,
}

/// The HRD starts at the first buffering period. It starts anew after an end of bitstream, and
/// after access units that the test's parameters or messages do not cover.
///
/// A start at each later period too would take time quadratic in the stream. So the run without
/// RASL pictures starts anew at each picture that has delays for it, and goes on to the next such
/// one.
pub(super) fn trial<'a>(
    bench: Bench<'a>,
    hrd: HrdKind,
    findings: &mut Findings,
) -> Option<Trial<'a>> {
    let mut setup = Setup::default();
    let mut audit = Audit::default();
    for (at, portion) in bench.portions.all.iter().enumerate() {
        let binding = bench
            .test
            .bind(&portion.active(bench.index).sets)
            .filter(|it| bench.sei.times(it.scope));
        setup.is_running &= binding.is_some() && !portion.starts_bitstream;
        let Some(binding) = binding else { continue };
        let messages = bench.sei.get(binding.scope, portion.id);
        audit.check(&bench, &portion, &binding, &messages, findings);
        if !setup.push(&bench, (at, &portion), hrd, &binding, &messages)
            || bench.test.id.operation != Operation::DecodingUnits
        {
            continue;
        }
        let parts =
            setup.parts.append(division::parts(&bench, &portion, &binding, &messages, findings));
        let delays =
            messages.period.as_ref().and_then(|it| period(it, hrd, binding.schedule_index, true));
        let sub_ticks_per_tick =
            NonZeroU32::MIN.saturating_add(binding.common.tick_divisor_minus2 + 1);
        let period = delays.map(|(period, _)| period);
        setup.divisions.push(Division {
            parts,
            schedule: binding.schedule,
            sub_ticks_per_tick,
            period,
        });
    }
    setup.finish(bench)
}

impl Setup {
    /// Adds the access unit at `at`, unless the HRD has not started or goes without it.
    fn push(
        &mut self,
        bench: &Bench,
        (at, portion): (usize, &Portion),
        hrd: HrdKind,
        binding: &Binding,
        messages: &Messages,
    ) -> bool {
        let test = &bench.test;
        let header = portion.header(bench.index);
        let kind = header.nal_unit_type;
        let message = messages.period.as_ref();
        let is_without_rasl = test.id.operation == Operation::WithoutRasl;
        let tunes_in = is_without_rasl && message.is_some_and(|it| offers_alternative(it, kind));
        self.is_running &= !tunes_in;
        // A counter that falls there counts from the lost period, and has not wrapped. The times
        // after it are unknown.
        let count = messages.delays.as_ref().map(|it| it.au_cpb_removal_delay_minus1);
        self.is_running &=
            self.count_without_period.zip(count).is_none_or(|(before, now)| now > before);
        self.count_without_period =
            count.filter(|_| message.is_none() && portion.is_irap(bench.index));
        if kind.is_irap() {
            self.drops_rasl = tunes_in;
        }
        let new_period = message.and_then(|it| {
            period(it, hrd, binding.schedule_index, tunes_in || uses_alternative(it, kind))
        });
        let may_start = new_period.is_some() && is_without_rasl == tunes_in;
        if !(self.is_running || may_start) || self.drops_rasl && kind.is_rasl() {
            return false;
        }

        let length_bits = binding.common.au_cpb_removal_delay_length_minus1 as u8 + 1;
        let due = match &messages.delays {
            Some(it) if self.is_running => {
                Due::Counter { minus1: it.au_cpb_removal_delay_minus1, length_bits }
            }
            // Without its message, a unit is taken to be due as early as it can be, which troubles
            // no other.
            None if new_period.is_none() => Due::After { ticks: 1 },
            _ => start(test, messages),
        };
        let tick = bench.what_if.frame_rate.map(|rate| rate.tick(bench.sei.ticks_per_picture()));
        let unit = Unit {
            id: portion.id,
            bits: portion.bits,
            schedule: Schedule { tick: tick.unwrap_or(binding.schedule.tick), ..binding.schedule },
            period: new_period.map(|(period, _)| period),
            due,
            discardable: is_discardable(header),
        };
        if self.units.is_empty() {
            self.sources = sources(bench, portion, messages);
        }
        self.dpb_delay_offset = new_period.map_or(self.dpb_delay_offset, |(_, offset)| offset);
        let earlier_by = if new_period.is_some() { 0 } else { i64::from(self.dpb_delay_offset) };
        let delays = messages.delays.as_ref();
        let is_timed = messages.delays.is_some() || unit.initializes();
        self.steps.push(Step {
            portion: at,
            decoding_unit: None,
            timing: if is_timed { TimingSource::Sei } else { TimingSource::Default },
            output_delay: delays.map(|it| i64::from(it.pic_dpb_output_delay) - earlier_by),
            duration: delays.and_then(|it| fixed_duration(binding.sub_layer, it.pic_struct)),
        });
        self.units.push(unit);
        self.is_running = true;
        true
    }

    fn finish(self, bench: Bench) -> Option<Trial> {
        let Self { steps, mut units, mut divisions, parts, sources, .. } = self;
        if bench.is_tried(false) {
            units = bench.what_if.redeliver(units);
            let redelivered = |(division, unit): (Division, Unit)| Division {
                schedule: unit.schedule,
                period: unit.period,
                ..division
            };
            divisions = divisions.iter().zip(units.iter()).map(redelivered).collect();
        }
        if divisions.is_empty() {
            return Trial::new(bench, steps, Run::new(units), sources);
        }
        let steps = steps.iter().zip(divisions.iter()).flat_map(|(step, division)| {
            (0..division.parts.len()).map(move |part| Step { decoding_unit: Some(part), ..step })
        });
        Trial::new(bench, steps.collect(), decoding_units::run(units, &divisions, &parts), sources)
    }
}

fn sources(bench: &Bench, portion: &Portion, messages: &Messages) -> Sources {
    let index = bench.index;
    let active = portion.active(bench.index);
    let parameters = if bench.test.id.kind == TestKind::BaseLayer {
        Some(active.sps_nal)
    } else {
        active.vps_nal
    };
    let [hrd_parameters, buffering_period, picture_timing] =
        [parameters, messages.period_nal, messages.delays_nal]
            .map(|nal| Some(Location::of(index, nal?)));
    Sources { hrd_parameters, buffering_period, picture_timing, profile_tier_level: hrd_parameters }
}

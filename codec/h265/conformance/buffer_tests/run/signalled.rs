//! Runs a test with the stream's own HRD parameters and timing SEI.

use std::num::NonZeroU32;

use super::sei_consistency::SeiConsistency;
use super::{HrdInput, HrdRun, UnitTiming, fixed_duration};
use crate::bits::Table;
use crate::finding::Findings;
use crate::h265::conformance::buffer_tests::bind::HrdBinding;
use crate::h265::conformance::buffer_tests::bind::timing_sei::offers_alternative_delays;
use crate::h265::conformance::buffer_tests::bind::timing_sei_table::TimingMessages;
use crate::h265::conformance::buffer_tests::extract::ExtractedAccessUnit;
use crate::h265::conformance::buffer_tests::results::{
    HrdKind, Location, Operation, Sources, TimingSource,
};
use crate::h265::hrd::cpb::CpbRun;
use crate::h265::hrd::decoding_units::{self, DecodingUnitLayout, DecodingUnitLoad};
use crate::h265::hrd::unit::{CpbUnit, PeriodDelays, RemovalDelay};
use crate::h265::syntax::NalType;
use crate::h265::syntax::sei::BufferingPeriod;

/// The HRD starts at the first buffering period. It starts again after an end of bitstream, and
/// after access units that the test's parameters or messages do not cover.
///
/// A start at each later period too (C.1, step 4) would take time quadratic in the stream. So the
/// run without RASL pictures starts again at each picture that has delays for it, and goes on to
/// the next such picture.
pub(crate) fn run<'a>(
    input: HrdInput<'a>,
    hrd: HrdKind,
    findings: &mut Findings,
) -> Option<HrdRun<'a>> {
    let mut builder = RunBuilder::default();
    let mut consistency = SeiConsistency::default();
    for (position, access_unit) in input.bitstream.access_units.iter().enumerate() {
        let binding = input.test.bind_timed(&access_unit.active(input.index).sets, input.sei);
        if binding.is_none() || access_unit.starts_bitstream {
            builder.is_running = false;
        }
        let Some(binding) = binding else { continue };
        let messages = input.sei.get(binding.scope, access_unit.id);
        let bound = BoundAccessUnit { input: &input, hrd, access_unit, binding, messages };

        consistency.check(&bound, findings);
        if builder.push(position, &bound) && input.test.id.operation == Operation::DecodingUnits {
            builder.push_decoding_units(&bound, findings);
        }
    }
    builder.finish(input)
}

/// An access unit, with the parameters and the messages that a test selects for it.
pub(super) struct BoundAccessUnit<'a> {
    pub input: &'a HrdInput<'a>,
    pub hrd: HrdKind,
    pub access_unit: ExtractedAccessUnit,
    pub binding: HrdBinding<'a>,
    pub messages: TimingMessages,
}

impl BoundAccessUnit<'_> {
    /// The default or the alternative delays of its buffering period, if it has one.
    fn period_delays(&self, is_alternative: bool) -> Option<PeriodDelays> {
        let message = self.messages.buffering_period.as_ref()?;
        let delays = match self.hrd {
            HrdKind::Nal => message.nal.get(self.binding.schedule_index)?,
            HrdKind::Vcl => message.vcl.get(self.binding.schedule_index)?,
        };
        let delta_minus1 = message.au_cpb_removal_delay_delta_minus1;
        let mut period = PeriodDelays {
            initial_delay_90khz: delays.initial_cpb_removal_delay,
            initial_offset_90khz: delays.initial_cpb_removal_offset,
            concatenation_delta_minus1: message.concatenation_flag.then_some(delta_minus1),
            cpb_delay_offset: 0,
        };
        if is_alternative {
            period.initial_delay_90khz = delays.initial_alt_cpb_removal_delay;
            period.initial_offset_90khz = delays.initial_alt_cpb_removal_offset;
            period.cpb_delay_offset = message.cpb_delay_offset;
        }
        Some(period)
    }

    /// When its partition starts to arrive, if the HRD starts here.
    fn arrival_delay_90khz(&self) -> Option<u32> {
        let message = self.messages.initial_arrival.as_ref()?;
        let delays = match self.hrd {
            HrdKind::Nal => &message.nal_initial_arrival_delay,
            HrdKind::Vcl => &message.vcl_initial_arrival_delay,
        };
        delays.get(usize::from(self.input.test.id.schedule?)).copied()
    }

    fn sources(&self) -> Sources {
        let index = self.input.index;
        let location = |nal: Option<_>| Some(Location::of(index, nal?));
        let parameter_set = location(self.input.test.parameter_set(self.access_unit.active(index)));
        Sources {
            hrd_parameters: parameter_set,
            buffering_period: location(self.messages.buffering_period_nal),
            picture_timing: location(self.messages.picture_timing_nal),
            profile_tier_level: parameter_set,
        }
    }
}

/// Whether the alternative delays of a buffering period apply in every test, because the RASL
/// pictures of its IRAP picture are gone (C.2.3).
fn uses_alternative_delays(message: &BufferingPeriod, picture: NalType) -> bool {
    let lacks_rasl = match picture {
        NalType::BLA_W_RADL | NalType::BLA_N_LP => true,
        NalType::BLA_W_LP | NalType::CRA => message.use_alt_cpb_params_flag == Some(true),
        _ => false,
    };
    message.irap_cpb_params_present_flag && lacks_rasl
}

/// Collects the units of a run.
#[derive(Default)]
struct RunBuilder {
    timings: Table<UnitTiming>,
    units: Table<CpbUnit>,
    layouts: Table<DecodingUnitLayout>,
    decoding_units: Table<DecodingUnitLoad>,
    sources: Sources,
    is_running: bool,
    /// The latest IRAP picture has started the HRD without its RASL pictures.
    drops_rasl: bool,
    /// `DpbDelayOffset`.
    dpb_delay_offset: u32,
    /// The `au_cpb_removal_delay_minus1` of the previous access unit, if that lacked the buffering
    /// period that it needed.
    delay_at_lost_period: Option<u32>,
}

impl RunBuilder {
    /// Adds an access unit, unless the HRD has not started or goes without it. Tells whether it
    /// did.
    fn push(&mut self, position: usize, bound: &BoundAccessUnit) -> bool {
        let BoundAccessUnit { input, access_unit, binding, messages, .. } = bound;
        let header = access_unit.header(input.index);
        let kind = header.nal_unit_type;
        let period_message = messages.buffering_period.as_ref();
        let picture_timing = messages.picture_timing.as_ref();

        // C.1, step 8: this run starts wherever the alternative delays can be selected.
        let is_without_rasl = input.test.id.operation == Operation::WithoutRasl;
        let restarts = is_without_rasl
            && period_message.is_some_and(|message| offers_alternative_delays(message, kind));
        if restarts {
            self.is_running = false;
        }
        if kind.is_irap() {
            self.drops_rasl = restarts;
        }
        self.stop_after_lost_period(bound);

        let alternative =
            period_message.filter(|message| restarts || uses_alternative_delays(message, kind));
        let period = bound.period_delays(alternative.is_some());
        let may_start = period.is_some() && (restarts || !is_without_rasl);
        let is_dropped = self.drops_rasl && kind.is_rasl();
        if is_dropped || !(self.is_running || may_start) {
            return false;
        }

        let removal_delay = match picture_timing {
            Some(timing) if self.is_running => RemovalDelay::Counter {
                minus1: timing.au_cpb_removal_delay_minus1,
                length_bits: binding.common.au_cpb_removal_delay_length_minus1 as u8 + 1,
            },
            // Without its message, a unit is taken to be due as early as it can be, which affects
            // no other.
            None if period.is_none() => RemovalDelay::After { ticks: 1 },
            _ => RemovalDelay::Start {
                arrival_delay_90khz: bound.arrival_delay_90khz().unwrap_or(0),
            },
        };
        let mut schedule = binding.schedule;
        if let Some(frame_rate) = input.what_if.frame_rate {
            schedule.tick = frame_rate.tick(input.sei.ticks_per_picture());
        }
        let unit = CpbUnit {
            id: access_unit.id,
            bits: access_unit.bits,
            schedule,
            period,
            removal_delay,
            discardable: header.is_discardable(),
        };

        // DpbOutputTime is ClockTick * picDpbOutputDelay after the removal. DpbDelayOffset is taken
        // off for the pictures after the first of a period, where (C-15) takes it off for the
        // first.
        let mut output_delay = picture_timing.map(|timing| i64::from(timing.pic_dpb_output_delay));
        if period.is_some() {
            self.dpb_delay_offset = alternative.map_or(0, |message| message.dpb_delay_offset);
        } else if let Some(delay) = &mut output_delay {
            *delay -= i64::from(self.dpb_delay_offset);
        }

        if self.units.is_empty() {
            self.sources = bound.sources();
        }
        let is_timed = picture_timing.is_some() || unit.initializes();
        self.timings.push(UnitTiming {
            position,
            decoding_unit: None,
            source: if is_timed { TimingSource::Sei } else { TimingSource::Default },
            output_delay,
            duration: picture_timing
                .and_then(|timing| fixed_duration(binding.sub_layer, timing.pic_struct)),
        });
        self.units.push(unit);
        self.is_running = true;
        true
    }

    /// A removal delay that falls after an IRAP picture without a buffering period counts from the
    /// lost period, and has not wrapped. The times after it are unknown.
    fn stop_after_lost_period(&mut self, bound: &BoundAccessUnit) {
        let picture_timing = bound.messages.picture_timing.as_ref();
        let delay = picture_timing.map(|timing| timing.au_cpb_removal_delay_minus1);
        if let Some((before, now)) = self.delay_at_lost_period.zip(delay)
            && now <= before
        {
            self.is_running = false;
        }
        let lacks_period = bound.messages.buffering_period.is_none()
            && bound.access_unit.is_irap(bound.input.index);
        self.delay_at_lost_period = delay.filter(|_| lacks_period);
    }

    fn push_decoding_units(&mut self, bound: &BoundAccessUnit, findings: &mut Findings) {
        let loads = super::decoding_units::divide(bound, findings);
        let tick_divisor_minus1 = bound.binding.common.tick_divisor_minus2 + 1;
        self.layouts.push(DecodingUnitLayout {
            decoding_units: self.decoding_units.append(loads),
            schedule: bound.binding.schedule,
            sub_ticks_per_tick: NonZeroU32::MIN.saturating_add(tick_divisor_minus1),
            // C.2.2: with subPicParamsFlag, arrival goes by the alternative delays.
            period: bound.period_delays(true),
        });
    }

    fn finish(self, input: HrdInput) -> Option<HrdRun> {
        let Self { timings, mut units, mut layouts, sources, .. } = self;
        if input.is_tried(false) {
            units = input.what_if.reschedule(units);
            let rescheduled = |(layout, unit): (DecodingUnitLayout, CpbUnit)| DecodingUnitLayout {
                schedule: unit.schedule,
                period: unit.period,
                ..layout
            };
            layouts = layouts.iter().zip(units.iter()).map(rescheduled).collect();
        }
        if layouts.is_empty() {
            return HrdRun::new(input, timings, CpbRun::new(units), sources);
        }

        let mut by_decoding_unit = Table::default();
        for (timing, layout) in timings.iter().zip(layouts.iter()) {
            for number in 0..layout.decoding_units.len() {
                by_decoding_unit.push(UnitTiming { decoding_unit: Some(number), ..timing });
            }
        }
        let cpb = decoding_units::run(units, &layouts, &self.decoding_units);
        HrdRun::new(input, by_decoding_unit, cpb, sources)
    }
}

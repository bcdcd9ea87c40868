//! Makes HRD signalling for access units of given sizes: `hrd_parameters()`, buffering periods and
//! picture timing.
//!
//! The messages of an access unit depend only on the units before it, so a writer needs one pass:
//! it asks for the messages, writes the unit with them, and tells its size.

use std::num::NonZeroU64;

use super::clock::{Clock, Time};
use super::cpb::{CpbTimer, CpbTimes};
use super::timeline::RateMode;
use super::unit::{CpbUnit, PeriodDelays, RemovalDelay, Schedule};
use crate::h265::syntax::hrd::{CpbSpecification, HrdCommon, SubLayerHrd};
use crate::h265::syntax::sei::{BufferingPeriod, PictureTiming, SeiMessage, SeiPayload, SeiType};
use crate::h265::syntax::{HrdParameters, SpsId};
use crate::ids::AccessUnitId;

/// With a scale of 0, rates count in 2^6 bit/s and sizes in 2^4 bits (E-77, E-78).
pub(crate) const RATE_SHIFT: u32 = 6;
pub(crate) const SIZE_SHIFT: u32 = 4;
/// `bit_rate_scale` and `cpb_size_scale` have four bits.
const MAX_SCALE: u32 = 15;
/// The length of the removal and output delays that are written.
const COUNTER_BITS: u32 = 24;

/// The scale and the value, less one, that come nearest to `amount` from below.
fn scaled(amount: u64, shift: u32) -> (u32, u32) {
    let steps = (amount >> shift).clamp(1, u64::from(u32::MAX) << MAX_SCALE);
    // The value must fit 32 bits. Beyond that, the largest scale that loses nothing is cheapest.
    let least_scale = (steps.ilog2() + 1).saturating_sub(u32::BITS);
    let scale = steps.trailing_zeros().clamp(least_scale, MAX_SCALE);
    (scale, (steps >> scale) as u32 - 1)
}

/// The schedule with its rate and size rounded down to what `hrd_parameters()` can state.
pub(crate) fn representable(schedule: Schedule) -> Schedule {
    let rounded = |amount, shift| {
        let (scale, minus1) = scaled(amount, shift);
        (u64::from(minus1) + 1) << (shift + scale)
    };
    let bit_rate_bps = rounded(schedule.bit_rate_bps.get(), RATE_SHIFT);
    Schedule {
        bit_rate_bps: NonZeroU64::new(bit_rate_bps).unwrap_or(NonZeroU64::MIN),
        cpb_size_bits: rounded(schedule.cpb_size_bits, SIZE_SHIFT),
        ..schedule
    }
}

/// NAL HRD parameters with one schedule, the same for each of `sub_layers`. They promise no fixed
/// picture rate.
pub(crate) fn parameters(schedule: Schedule, sub_layers: usize) -> HrdParameters {
    let (bit_rate_scale, bit_rate_value_minus1) = scaled(schedule.bit_rate_bps.get(), RATE_SHIFT);
    let (cpb_size_scale, cpb_size_value_minus1) = scaled(schedule.cpb_size_bits, SIZE_SHIFT);
    let cbr_flag = schedule.mode == RateMode::Cbr;
    let nal = vec![CpbSpecification {
        bit_rate_value_minus1,
        cpb_size_value_minus1,
        cbr_flag,
        ..Default::default()
    }];
    let longest_delay_90khz = representable(schedule).longest_delay_90khz();
    let common = HrdCommon {
        nal_hrd_parameters_present_flag: true,
        bit_rate_scale,
        cpb_size_scale,
        initial_cpb_removal_delay_length_minus1: longest_delay_90khz.ilog2(),
        au_cpb_removal_delay_length_minus1: COUNTER_BITS - 1,
        dpb_output_delay_length_minus1: COUNTER_BITS - 1,
        ..Default::default()
    };
    let sub_layer =
        SubLayerHrd { low_delay_hrd_flag: schedule.low_delay, nal, ..Default::default() };
    HrdParameters { common, sub_layers: vec![sub_layer; sub_layers] }
}

/// When an access unit is decoded and shown, in clock ticks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TimingSlot {
    /// At least 1. That of the first access unit is ignored.
    pub ticks_after_previous: u32,
    pub output_delay_ticks: u32,
    /// The active SPS, if a buffering period starts here. One must at the first access unit and at
    /// each IRAP picture.
    pub period: Option<SpsId>,
}

/// Gives the timing messages that go with [`parameters`], an access unit at a time.
#[derive(Clone)]
pub(crate) struct Signaller {
    clock: Clock,
    timer: CpbTimer,
    schedule: Schedule,
    first_delay_90khz: u32,
    previous: Option<CpbTimes>,
    /// The ticks from the latest buffering period to the previous access unit.
    ticks_in_period: u32,
}

impl Signaller {
    /// The first delay is cut to the time that the rate takes to fill the buffer.
    pub fn new(schedule: Schedule, first_delay_90khz: u32) -> Self {
        let schedule = representable(schedule);
        let clock = Clock::dividing([schedule.tick.time_scale.into(), schedule.bit_rate_bps]);
        Self {
            clock,
            timer: CpbTimer::new(clock),
            schedule,
            first_delay_90khz,
            previous: None,
            ticks_in_period: 0,
        }
    }

    /// The time from the end of the last unit's arrival to a removal `ticks` after its own.
    fn time_to_next_removal(&self, ticks: u32) -> Option<Time> {
        let last = self.previous?;
        let removal = last.nominal_removal + self.clock.tick(self.schedule.tick) * ticks.into();
        Some(removal - last.final_arrival)
    }

    /// The delay is the time from the end of the previous unit's arrival to this unit's removal, as
    /// far as the buffer allows, so that a decoder that tunes in here finds the fullness of one
    /// that played through.
    fn period(&self, slot: TimingSlot) -> PeriodDelays {
        let longest = self.schedule.longest_delay_90khz();
        let gap = match self.time_to_next_removal(slot.ticks_after_previous) {
            // (C-17): Ceil(deltaTime90k[n]).
            Some(time) => time.ceil_steps(self.clock.tick_90khz()),
            None => self.first_delay_90khz.into(),
        };
        let delay = gap.clamp(1, longest.into()) as u32;
        PeriodDelays {
            initial_delay_90khz: delay,
            initial_offset_90khz: longest - delay,
            ..PeriodDelays::default()
        }
    }

    /// The buffering period of the next access unit, if it has one.
    pub fn buffering_period(&self, slot: TimingSlot) -> Option<SeiMessage> {
        let bp_seq_parameter_set_id = slot.period?;
        let period = self.period(slot);
        let mut message = BufferingPeriod {
            bp_seq_parameter_set_id,
            nal: vec![Default::default()],
            ..Default::default()
        };
        message.nal[0].initial_cpb_removal_delay = period.initial_delay_90khz;
        message.nal[0].initial_cpb_removal_offset = period.initial_offset_90khz;
        let payload = SeiPayload::BufferingPeriod(message);
        Some(SeiMessage { payload_type: SeiType::BUFFERING_PERIOD, payload, extension: None })
    }

    /// The picture timing of the next access unit, with the `pic_struct`, scan type and duplicate
    /// flag of `shown_as`.
    pub fn picture_timing(&self, slot: TimingSlot, shown_as: &PictureTiming) -> SeiMessage {
        let ticks = match self.previous {
            Some(_) => self.ticks_in_period.wrapping_add(slot.ticks_after_previous),
            None => 1,
        };
        let payload = SeiPayload::PictureTiming(PictureTiming {
            au_cpb_removal_delay_minus1: ticks.wrapping_sub(1) % (1 << COUNTER_BITS),
            pic_dpb_output_delay: slot.output_delay_ticks.min((1 << COUNTER_BITS) - 1),
            ..shown_as.clone()
        });
        SeiMessage { payload_type: SeiType::PICTURE_TIMING, payload, extension: None }
    }

    /// How many more bits the last access unit could have had and still come in time. Below zero,
    /// it is late.
    pub fn spare_bits(&self) -> i128 {
        let spare = self.time_to_next_removal(0).unwrap_or_default();
        spare.floor_steps(self.clock.bit(self.schedule.bit_rate_bps))
    }

    /// If delivery never pauses, by how many bits the buffer runs over before the next removal,
    /// `ticks` after the last.
    pub fn excess_bits(&self, ticks: u32) -> Option<u64> {
        let filling = self.time_to_next_removal(ticks)?;
        let held = filling.ceil_steps(self.clock.bit(self.schedule.bit_rate_bps));
        let excess = held - i128::from(self.schedule.cpb_size_bits);
        u64::try_from(excess).ok().filter(|&excess| excess > 0)
    }

    /// Moves on past the next access unit, whose `bits` are all that it has in the byte stream, its
    /// messages included.
    pub fn deliver(&mut self, slot: TimingSlot, bits: u64) {
        let removal_delay = match self.previous {
            Some(_) => RemovalDelay::After { ticks: slot.ticks_after_previous },
            None => RemovalDelay::Start { arrival_delay_90khz: 0 },
        };
        let period = slot.period.map(|_| self.period(slot));
        let unit = CpbUnit {
            id: AccessUnitId(0),
            bits,
            schedule: self.schedule,
            period,
            removal_delay,
            discardable: false,
        };
        self.previous = Some(self.timer.advance(&unit));
        self.ticks_in_period = if period.is_some() {
            0
        } else {
            self.ticks_in_period.wrapping_add(slot.ticks_after_previous)
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::hrd::clock::Tick;

    fn schedule(bit_rate_bps: u64, cpb_size_bits: u64) -> Schedule {
        let bit_rate_bps = NonZeroU64::new(bit_rate_bps).unwrap();
        let tick = Tick::new(1, 10).unwrap();
        Schedule { bit_rate_bps, cpb_size_bits, mode: RateMode::Cbr, low_delay: false, tick }
    }

    #[test]
    fn values_are_rounded_down_to_what_can_be_stated() {
        assert_eq!(representable(schedule(1_650_000, 1_650_001)), schedule(1_649_984, 1_650_000));
        assert_eq!(representable(schedule(1, 0)), schedule(64, 16));
        assert_eq!(
            representable(schedule(u64::MAX, 1 << 40)),
            schedule(u64::from(u32::MAX) << 21, 1 << 40)
        );
    }

    #[test]
    fn a_later_delay_is_the_time_that_the_unit_has_left() {
        let mut signaller = Signaller::new(schedule(6400, 6400), 45_000);
        let slot =
            TimingSlot { ticks_after_previous: 2, output_delay_ticks: 0, period: Some(SpsId(0)) };
        signaller.deliver(slot, 1920);
        // Due at 0.7 s, and its first bit comes at 0.3 s.
        let period = signaller.period(slot);
        assert_eq!((period.initial_delay_90khz, period.initial_offset_90khz), (36_000, 54_000));
    }
}

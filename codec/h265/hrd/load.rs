//! What a sequence of access units needs of a buffer: the leaky bucket, solved for its size, its
//! delay or its rate.
//!
//! Delivery at rate R keeps up if no run of units has more bits than the buffer plus what R
//! delivers between the removal of its first unit and of its last. Amounts of data are kept as bits
//! times the quanta of a second, so that a rate times a [`Time`] is one too, and nothing is rounded
//! before the result.

use std::collections::HashMap;
use std::num::{NonZeroU32, NonZeroU64};
use std::ops::{Add, Mul, Sub};

use super::clock::{Clock, HZ_90K, Time};
use super::cpb::Run;
use crate::h265::hrd::timeline::RateMode;

/// No signalled rate is higher, and no pause longer than this (twelve days) makes a difference.
/// They bound the sums.
const MAX_RATE_BPS: u64 = 1 << 53;
const MAX_PAUSE_S: i128 = 1 << 20;

/// The least that delivery at some rate needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Need {
    pub cpb_size_bits: u64,
    pub initial_delay_90khz: u64,
}

/// The sizes and the removal times of a run, without its rate and its buffer.
#[derive(Debug)]
pub(crate) struct Load {
    clock: Clock,
    /// Those of each unit.
    bits: Vec<u64>,
    /// For each unit, which of the `pauses` lies between the removal of the unit before it and its
    /// own. `None` where the HRD starts.
    gaps: Vec<Option<NonZeroU32>>,
    /// Each once, from place 1 on.
    pauses: Vec<Time>,
    /// The sum of all data, and that of all pauses.
    total: (Time, Time),
    /// The part of the initial delay that is lost to a partition's late start, or to an early first
    /// decoding unit.
    lost: Time,
}

impl Load {
    pub fn of(run: &Run) -> Self {
        let clock = run.clock;
        let longest = run.clock.second() * MAX_PAUSE_S;
        let mut pauses = vec![Time::ZERO];
        let mut places = HashMap::new();
        let mut latest = None;
        let mut time = Time::ZERO;
        let gap = |n| {
            let pause = run.nominal_interval(n)?.clamp(Time::ZERO, longest);
            time = time + pause;
            if latest.is_none_or(|at: NonZeroU32| pauses[at.get() as usize] != pause) {
                latest = *places.entry(pause).or_insert_with(|| {
                    pauses.push(pause);
                    NonZeroU32::new(pauses.len() as u32 - 1)
                });
            }
            latest
        };
        let gaps = (0..run.units.len()).map(gap).collect();
        let bits: Vec<u64> = run.units.iter().map(|unit| unit.bits).collect();
        let data = clock.second() * bits.iter().map(|&bits| i128::from(bits)).sum();
        let lost =
            run.units.get(0).zip(run.passages.get(0)).map_or(Time::ZERO, |(unit, passage)| {
                let delay =
                    clock.tick_90khz() * unit.period.unwrap_or_default().initial_delay_90khz.into();
                delay - (passage.nominal_removal - passage.initial_arrival)
            });
        Self {
            clock,
            bits,
            gaps,
            pauses,
            total: (data, time),
            lost: lost.clamp(Time::ZERO, longest),
        }
    }

    /// The most by which any run of units is ahead of the delivery at `rate`, and the most for a
    /// run from a start of the HRD. The search for a rate spends its time here, so `number` may
    /// turn times into a narrower type.
    fn peaks<N>(&self, rate: i128, number: impl Fn(Time) -> N) -> [N; 2]
    where
        N: Copy + Default + Ord + Add<Output = N> + Sub<Output = N> + Mul<i128, Output = N>,
    {
        let delivered: Vec<N> = self.pauses.iter().map(|&pause| number(pause * rate)).collect();
        let bit = number(self.clock.second());
        let lost = number(self.lost * rate);
        let zero = N::default();
        let [mut of_run, mut from_start, mut most_of_any_run, mut most_from_start] = [zero; 4];
        for (&bits, gap) in self.bits.iter().zip(&self.gaps) {
            (of_run, from_start) = match gap.map(|at| delivered[at.get() as usize]) {
                Some(delivered) => ((of_run - delivered).max(zero), from_start - delivered),
                None => (zero, lost),
            };
            let data = bit * bits.into();
            of_run = of_run + data;
            from_start = from_start + data;
            most_of_any_run = most_of_any_run.max(of_run);
            most_from_start = most_from_start.max(from_start);
        }
        [most_of_any_run, most_from_start]
    }

    /// The buffer is large enough for the delay, which can only be a whole number of ticks of the
    /// 90 kHz clock.
    pub fn at(&self, bit_rate_bps: NonZeroU64, mode: RateMode) -> Need {
        let rate = i128::from(bit_rate_bps.get().min(MAX_RATE_BPS));
        let bound = self.clock.second() + self.total.0 + (self.total.1 + self.lost) * rate;
        let [most_of_any_run, most_from_start] = match bound.quanta::<i128>() {
            Some(_) => self
                .peaks(rate, |time| time.quanta::<i128>().unwrap_or_default())
                .map(Time::of_quanta),
            None => self.peaks(rate, |time| time),
        };
        let per_tick = self.clock.tick_90khz() * rate;
        let delay = most_from_start.ceil_steps(per_tick).max(1);
        let size = match mode {
            RateMode::Vbr => per_tick * most_of_any_run.ceil_steps(per_tick).max(delay),
            RateMode::Cbr => {
                self.fullest(rate, per_tick * delay - self.lost * rate).max(per_tick * delay)
            }
        };
        let whole = |count: i128| u64::try_from(count).unwrap_or(u64::MAX);
        Need {
            cpb_size_bits: whole(size.ceil_steps(self.clock.second())),
            initial_delay_90khz: whole(delay),
        }
    }

    /// The most that the buffer holds if delivery never pauses, and `head_start` has come by the
    /// first removal.
    fn fullest(&self, rate: i128, head_start: Time) -> Time {
        let mut most = Time::ZERO;
        let mut rest = &self.bits[..];
        let bit = self.clock.second();
        for stretch in self.gaps.chunk_by(|_, next| next.is_some()) {
            let sizes = rest
                .split_off(..stretch.len())
                .unwrap_or_default()
                .iter()
                .map(|&bits| i128::from(bits));
            let mut held = head_start;
            let mut left = bit * sizes.clone().sum();
            for (bits, gap) in sizes.zip(stretch) {
                held =
                    (held + self.pauses[gap.map_or(0, NonZeroU32::get) as usize] * rate).min(left);
                most = most.max(held);
                held = held - bit * bits;
                left = left - bit * bits;
            }
        }
        most
    }

    /// The lowest variable rate that gets through a buffer. There is none if a unit is larger than
    /// the buffer.
    pub fn lowest_rate(&self, cpb_size_bits: u64) -> Option<NonZeroU64> {
        self.lowest_rate_within(Need { cpb_size_bits, initial_delay_90khz: u64::MAX })
    }

    /// The same with a bound on the initial delay too.
    pub fn lowest_rate_within(
        &self,
        Need { cpb_size_bits, initial_delay_90khz }: Need,
    ) -> Option<NonZeroU64> {
        // At a higher rate the shortest delay would not fit the buffer.
        let highest = cpb_size_bits.saturating_mul(HZ_90K).min(MAX_RATE_BPS);
        lowest_that(highest, |rate| {
            // A buffering period has 32 bits at most to say how early a unit comes.
            let fillable = u128::from(rate.get()) * u128::from(u32::MAX) / u128::from(HZ_90K);
            let need = self.at(rate, RateMode::Vbr);
            u128::from(need.cpb_size_bits) <= fillable.min(cpb_size_bits.into())
                && need.initial_delay_90khz <= initial_delay_90khz
        })
    }

    /// The bits of the largest unit, which no buffer can do without.
    pub fn largest_bits(&self) -> u64 {
        self.bits.iter().copied().max().unwrap_or(0)
    }

    /// All bits over the time from the first removal to the last, or over a second if that is
    /// shorter.
    pub fn mean_rate(&self) -> NonZeroU64 {
        let (data, time) = self.total;
        let rate = data.ceil_steps(time.max(self.clock.second())).min(MAX_RATE_BPS.into());
        NonZeroU64::new(rate as u64).unwrap_or(NonZeroU64::MIN)
    }
}

/// The lowest number up to `highest` that `is_enough`, where larger ones are enough too.
pub(crate) fn lowest_that(
    highest: u64,
    is_enough: impl Fn(NonZeroU64) -> bool,
) -> Option<NonZeroU64> {
    let is_enough = |number| NonZeroU64::new(number).is_some_and(&is_enough);
    let mut too_low = 0;
    let mut enough = highest.min(1 << 16);
    while !is_enough(enough) {
        if enough == highest {
            return None;
        }
        too_low = enough;
        enough = enough.saturating_mul(4).min(highest);
    }
    while enough - too_low > 1 {
        let middle = too_low.midpoint(enough);
        *if is_enough(middle) { &mut enough } else { &mut too_low } = middle;
    }
    NonZeroU64::new(enough)
}

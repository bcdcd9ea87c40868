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
use super::cpb::CpbRun;
use super::timeline::RateMode;

/// No signalled rate is higher, and no pause longer than this (twelve days) makes a difference.
/// They bound the sums.
const MAX_RATE_BPS: u64 = 1 << 53;
const MAX_PAUSE_S: i128 = 1 << 20;

/// Where the search of [`lowest_that`] starts, and by how much it first grows.
const FIRST_GUESS: u64 = 1 << 16;
const GROWTH: u64 = 4;

/// The least that delivery at some rate needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BucketSize {
    pub cpb_size_bits: u64,
    pub initial_delay_90khz: u64,
}

/// The sizes and the removal times of a run, without its rate and its buffer.
#[derive(Debug)]
pub(crate) struct LeakyBucket {
    clock: Clock,
    /// Those of each unit.
    bits: Vec<u64>,
    /// For each unit, which of the `pauses` lies between the removal of the unit before it and its
    /// own. `None` where the HRD starts.
    pause_indices: Vec<Option<NonZeroU32>>,
    /// The distinct intervals between removals, from index 1 on. Most streams have one or two.
    pauses: Vec<Time>,
    total_data: Time,
    total_time: Time,
    /// The part of the initial delay that is lost to a partition's late start, or to an early first
    /// decoding unit.
    lost_delay: Time,
}

/// The most data by which removal is ahead of delivery.
struct Backlog<N> {
    /// Over any run of units. The buffer must hold this.
    of_any_run: N,
    /// Over a run from a start of the HRD. The initial delay must deliver this.
    from_start: N,
}

impl LeakyBucket {
    pub fn of(run: &CpbRun) -> Self {
        let clock = run.clock;
        let longest = clock.second() * MAX_PAUSE_S;
        let mut pauses = vec![Time::ZERO];
        let mut index_of_pause = HashMap::new();
        let mut pause_indices = Vec::with_capacity(run.units.len());
        let mut latest: Option<NonZeroU32> = None;
        let mut total_time = Time::ZERO;
        for n in 0..run.units.len() {
            let Some(interval) = run.nominal_interval(n) else {
                pause_indices.push(None);
                continue;
            };
            let pause = interval.clamp(Time::ZERO, longest);
            total_time = total_time + pause;
            if latest.is_none_or(|index| pauses[index.get() as usize] != pause) {
                latest = *index_of_pause.entry(pause).or_insert_with(|| {
                    pauses.push(pause);
                    NonZeroU32::new(pauses.len() as u32 - 1)
                });
            }
            pause_indices.push(latest);
        }

        let mut lost_delay = Time::ZERO;
        if let Some((first, times)) = run.units.get(0).zip(run.times.get(0)) {
            let delay_90khz = first.period.unwrap_or_default().initial_delay_90khz;
            let used = times.nominal_removal - times.initial_arrival;
            lost_delay =
                (clock.tick_90khz() * delay_90khz.into() - used).clamp(Time::ZERO, longest);
        }

        let bits: Vec<u64> = run.units.iter().map(|unit| unit.bits).collect();
        let total_data = clock.second() * bits.iter().map(|&bits| i128::from(bits)).sum();
        Self { clock, bits, pause_indices, pauses, total_data, total_time, lost_delay }
    }

    /// The search for a rate spends its time here, so `number` may turn times into a narrower type.
    fn backlog<N>(&self, rate: i128, number: impl Fn(Time) -> N) -> Backlog<N>
    where
        N: Copy + Default + Ord + Add<Output = N> + Sub<Output = N> + Mul<i128, Output = N>,
    {
        let delivered_in: Vec<N> = self.pauses.iter().map(|&pause| number(pause * rate)).collect();
        let one_bit = number(self.clock.second());
        let lost = number(self.lost_delay * rate);
        let zero = N::default();

        let mut now = Backlog { of_any_run: zero, from_start: zero };
        let mut most = Backlog { of_any_run: zero, from_start: zero };
        for (&bits, pause_index) in self.bits.iter().zip(&self.pause_indices) {
            match pause_index {
                Some(index) => {
                    // Once delivery has caught up, the worst run is one that starts later.
                    let delivered = delivered_in[index.get() as usize];
                    now.of_any_run = (now.of_any_run - delivered).max(zero);
                    now.from_start = now.from_start - delivered;
                }
                None => now = Backlog { of_any_run: zero, from_start: lost },
            }
            let data = one_bit * bits.into();
            now.of_any_run = now.of_any_run + data;
            now.from_start = now.from_start + data;
            most.of_any_run = most.of_any_run.max(now.of_any_run);
            most.from_start = most.from_start.max(now.from_start);
        }
        most
    }

    /// The same in 128 bits, where no sum can pass them.
    fn fastest_backlog(&self, rate: i128) -> Backlog<Time> {
        let all_delivered = (self.total_time + self.lost_delay) * rate;
        let bound = self.clock.second() + self.total_data + all_delivered;
        if bound.quanta::<i128>().is_none() {
            return self.backlog(rate, |time| time);
        }
        let narrow = self.backlog(rate, |time| time.quanta::<i128>().unwrap_or_default());
        Backlog {
            of_any_run: Time::of_quanta(narrow.of_any_run),
            from_start: Time::of_quanta(narrow.from_start),
        }
    }

    /// The least buffer and delay for a rate.
    ///
    /// A delay is a whole number of 90 kHz ticks, so the buffer is rounded up to what such a delay
    /// delivers.
    pub fn size_at(&self, bit_rate_bps: NonZeroU64, mode: RateMode) -> BucketSize {
        let rate = i128::from(bit_rate_bps.get().min(MAX_RATE_BPS));
        let backlog = self.fastest_backlog(rate);
        let data_per_tick = self.clock.tick_90khz() * rate;
        let delay = backlog.from_start.ceil_steps(data_per_tick).max(1);
        let size = match mode {
            RateMode::Vbr => {
                let longest_lead = backlog.of_any_run.ceil_steps(data_per_tick).max(delay);
                data_per_tick * longest_lead
            }
            RateMode::Cbr => {
                let head_start = data_per_tick * delay - self.lost_delay * rate;
                self.cbr_peak(rate, head_start).max(data_per_tick * delay)
            }
        };
        let saturated = |count: i128| u64::try_from(count).unwrap_or(u64::MAX);
        BucketSize {
            cpb_size_bits: saturated(size.ceil_steps(self.clock.second())),
            initial_delay_90khz: saturated(delay),
        }
    }

    /// The most that the buffer holds if delivery never pauses, and `head_start` has come by the
    /// first removal.
    fn cbr_peak(&self, rate: i128, head_start: Time) -> Time {
        let one_bit = self.clock.second();
        let mut peak = Time::ZERO;
        let mut later_bits = &self.bits[..];
        // Each stretch runs from one start of the HRD to the next.
        for stretch in self.pause_indices.chunk_by(|_, next| next.is_some()) {
            let sizes = later_bits.split_off(..stretch.len()).unwrap_or_default();
            let mut not_removed = one_bit * sizes.iter().map(|&bits| i128::from(bits)).sum();
            let mut held = head_start;
            for (&bits, pause_index) in sizes.iter().zip(stretch) {
                // Delivery ends with the last bit of the stretch.
                let pause = self.pauses[pause_index.map_or(0, NonZeroU32::get) as usize];
                held = (held + pause * rate).min(not_removed);
                peak = peak.max(held);

                let data = one_bit * bits.into();
                held = held - data;
                not_removed = not_removed - data;
            }
        }
        peak
    }

    /// The lowest variable rate that gets through a buffer. There is none if a unit is larger than
    /// the buffer.
    pub fn lowest_rate(&self, cpb_size_bits: u64) -> Option<NonZeroU64> {
        self.lowest_rate_within(BucketSize { cpb_size_bits, initial_delay_90khz: u64::MAX })
    }

    /// The same with a bound on the initial delay too.
    pub fn lowest_rate_within(&self, most: BucketSize) -> Option<NonZeroU64> {
        // At a higher rate the shortest delay would not fit the buffer.
        let highest = most.cpb_size_bits.saturating_mul(HZ_90K).min(MAX_RATE_BPS);
        lowest_that(highest, |rate| {
            // A buffering period has 32 bits at most to say how early a unit comes.
            let fillable = u128::from(rate.get()) * u128::from(u32::MAX) / u128::from(HZ_90K);
            let needed = self.size_at(rate, RateMode::Vbr);
            u128::from(needed.cpb_size_bits) <= fillable.min(most.cpb_size_bits.into())
                && needed.initial_delay_90khz <= most.initial_delay_90khz
        })
    }

    /// The bits of the largest unit, which any buffer must hold.
    pub fn largest_bits(&self) -> u64 {
        self.bits.iter().copied().max().unwrap_or(0)
    }

    /// All bits over the time from the first removal to the last, or over a second if that is
    /// shorter.
    pub fn mean_rate(&self) -> NonZeroU64 {
        let time = self.total_time.max(self.clock.second());
        let rate = self.total_data.ceil_steps(time).min(MAX_RATE_BPS.into());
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
    let mut enough = highest.min(FIRST_GUESS);
    while !is_enough(enough) {
        if enough == highest {
            return None;
        }
        too_low = enough;
        enough = enough.saturating_mul(GROWTH).min(highest);
    }

    while enough - too_low > 1 {
        let middle = too_low.midpoint(enough);
        if is_enough(middle) {
            enough = middle;
        } else {
            too_low = middle;
        }
    }
    NonZeroU64::new(enough)
}

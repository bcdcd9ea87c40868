//! Exact time.
//!
//! Every time in Annex C is a sum of whole numbers of 90 kHz ticks, clock ticks and bit durations.
//! So all times of one run are whole multiples of one quantum: a second divided by the least common
//! multiple of 90 000, the time scales and the bit rates. One set of parameters needs at most 102
//! bits for that multiple.
//!
//! Nothing overflows: each of at most 2^32 access units adds less than 2^67 s, and a second has at
//! most 2^144 quanta.

use std::num::{NonZeroU32, NonZeroU64};
use std::ops::{Add, Mul, Sub};

use ethnum::I256;
use num_integer::Integer;

use crate::bits::row;

/// The rate of the clock in which initial delays are given.
pub(crate) const HZ_90K: u64 = 90_000;

pub(crate) const NANOSECONDS_PER_S: u64 = 1_000_000_000;

const MAX_QUANTA_BITS: u32 = 144;

/// `ClockTick` (C-1): `num_units_in_tick` / `time_scale` seconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Tick {
    pub num_units: NonZeroU32,
    pub time_scale: NonZeroU32,
}

row!(Tick { num_units, time_scale });

impl Tick {
    /// `None` if either number is zero, which the standard forbids.
    pub fn new(num_units: u32, time_scale: u32) -> Option<Self> {
        Some(Self {
            num_units: NonZeroU32::new(num_units)?,
            time_scale: NonZeroU32::new(time_scale)?,
        })
    }
}

/// An instant or a duration, in the quanta of a [`Clock`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Time(I256);

row!(Time as (i128, i128), |time| time.0.into_words(), |(high, low)| Self(I256::from_words(
    high, low
)));

impl Time {
    pub const ZERO: Self = Self(I256::ZERO);

    pub fn of_quanta(count: i128) -> Self {
        Self(I256::new(count))
    }

    /// The count of its quanta, if a narrower type holds it. The times of most streams fit, and
    /// arithmetic on them is then faster.
    #[inline]
    pub fn quanta<N: TryFrom<i128>>(self) -> Option<N> {
        let (high, low) = self.0.into_words();
        // It fits the low word if the high word only extends the sign.
        if high == low >> (i128::BITS - 1) { N::try_from(low).ok() } else { None }
    }

    /// How many of `step` fit in this time, rounded down. `step` is above zero, as all of a clock's
    /// steps are.
    pub fn floor_steps(self, step: Self) -> i128 {
        if let Some((time, step)) = self.quanta::<i64>().zip(step.quanta()) {
            return time.div_euclid(step).into();
        }
        self.0.div_euclid(step.0).clamp(i128::MIN.into(), i128::MAX.into()).as_i128()
    }

    /// How many of `step` cover this time.
    pub fn ceil_steps(self, step: Self) -> i128 {
        (self + step - Self(I256::ONE)).floor_steps(step)
    }

    /// This time in units of `step`, for display.
    pub fn in_steps(self, step: Self) -> f64 {
        let float = |time: Self| {
            time.quanta::<i64>().map_or_else(|| time.0.as_f64(), |quanta| quanta as f64)
        };
        float(self) / float(step)
    }
}

impl Add for Time {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Time {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl Mul<i128> for Time {
    type Output = Self;

    #[inline]
    fn mul(self, count: i128) -> Self {
        Self(match self.quanta::<i64>().zip(i64::try_from(count).ok()) {
            Some((time, count)) => I256::new(i128::from(time) * i128::from(count)),
            None => self.0 * count,
        })
    }
}

/// The measure of all times in one run of a model.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    second: Time,
}

impl Clock {
    /// A clock on which a period of each of the `rates`, and of the 90 kHz clock, is a whole number
    /// of quanta.
    ///
    /// A stream that changes between so many rates that their common multiple passes 2^144 gets the
    /// finest clock instead. The periods of its further rates are then short by less than 2^-143 s.
    pub fn dividing(rates: impl IntoIterator<Item = NonZeroU64>) -> Self {
        let mut quanta = I256::from(HZ_90K);
        for rate in rates.into_iter().map(NonZeroU64::get) {
            // lcm(a, b) = a * (b / gcd(b, a mod b)), which keeps the gcd within 64 bits.
            let remainder = (quanta % I256::from(rate)).as_u64();
            let multiple = quanta * I256::from(rate / rate.gcd(&remainder));
            if multiple >> MAX_QUANTA_BITS != 0 {
                quanta <<= quanta.leading_zeros() - (I256::BITS - MAX_QUANTA_BITS);
                break;
            }
            quanta = multiple;
        }
        Self { second: Time(quanta) }
    }

    /// The time of one bit at this rate.
    pub fn bit(self, rate_bps: NonZeroU64) -> Time {
        match self.second.quanta::<u64>() {
            Some(second) => Time((second / rate_bps).into()),
            None => Time(self.second.0 / I256::from(rate_bps.get())),
        }
    }

    pub fn tick(self, tick: Tick) -> Time {
        self.bit(tick.time_scale.into()) * tick.num_units.get().into()
    }

    pub fn second(self) -> Time {
        self.second
    }

    pub fn tick_90khz(self) -> Time {
        self.bit(const { NonZeroU64::new(HZ_90K).unwrap() })
    }

    /// Whether `duration` is enough for `amount` of something that is done at `per_second`.
    pub fn suffices(self, duration: Time, amount: u128, per_second: u128) -> bool {
        // duration / second >= amount / per_second, multiplied out.
        let narrow = |time: Time, count: u128| time.quanta::<u128>()?.checked_mul(count);
        if let Some((available, needed)) =
            narrow(duration, per_second).zip(narrow(self.second, amount))
        {
            return available >= needed;
        }
        duration.0.saturating_mul(per_second.into()) >= self.second.0.saturating_mul(amount.into())
    }

    /// A time in nanoseconds, rounded down.
    pub fn floor_nanoseconds(self, time: Time) -> i128 {
        // The whole seconds are taken off first, so that the product cannot overflow.
        let per_second = i128::from(NANOSECONDS_PER_S);
        let seconds = time.floor_steps(self.second);
        let fraction = (time - self.second * seconds) * per_second;
        seconds.saturating_mul(per_second).saturating_add(fraction.floor_steps(self.second))
    }

    /// A time in nanoseconds, rounded up.
    pub fn ceil_nanoseconds(self, time: Time) -> i128 {
        self.floor_nanoseconds(Time::ZERO - time).saturating_neg()
    }

    /// A time in seconds, for display.
    pub fn seconds(self, time: Time) -> f64 {
        time.in_steps(self.second)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rate(value: u64) -> NonZeroU64 {
        NonZeroU64::new(value).unwrap()
    }

    #[test]
    fn the_largest_signalled_values_are_exact() {
        let bit_rate = u64::from(u32::MAX - 4) << 21;
        let time_scale = u64::from(u32::MAX - 16);
        let clock = Clock::dividing([rate(time_scale), rate(bit_rate)]);
        assert_eq!(clock.bit(rate(bit_rate)) * bit_rate.into(), clock.tick_90khz() * 90_000);
        assert_eq!(clock.bit(rate(time_scale)) * time_scale.into(), clock.tick_90khz() * 90_000);
    }

    #[test]
    fn too_many_rates_give_the_finest_clock() {
        let clock = Clock::dividing((1_000_000..1_001_000).map(rate));
        assert_eq!(clock.second.0 >> (MAX_QUANTA_BITS - 1), 1);
        assert_eq!(clock.tick_90khz() * 90_000, clock.second);
    }

    #[test]
    fn nanoseconds_are_rounded_only_where_they_are_not_whole() {
        let clock = Clock::dividing([]);
        let both = |ticks: i128| {
            let time = clock.tick_90khz() * ticks;
            [clock.floor_nanoseconds(time), clock.ceil_nanoseconds(time)]
        };
        assert_eq!(both(1), [11_111, 11_112]);
        assert_eq!(both(-1), [-11_112, -11_111]);
        assert_eq!(both(90_009), [1_000_100_000; 2]);
    }

    #[test]
    fn steps_round_outwards_on_both_sides_of_zero() {
        let [step, seven, minus_seven, six] = [3, 7, -7, 6].map(|quanta| Time(I256::new(quanta)));
        assert_eq!([seven, minus_seven, six].map(|time| time.floor_steps(step)), [2, -3, 2]);
        assert_eq!([seven, minus_seven, six].map(|time| time.ceil_steps(step)), [3, -2, 2]);
    }
}

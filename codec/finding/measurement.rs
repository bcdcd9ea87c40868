//! The value that a finding is about, and the values that its rule allows.

use std::ops::{Bound, RangeBounds};

use serde::{Deserialize, Serialize};

use crate::bits::row;

/// What a measured value counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Unit {
    /// A plain number: the value of a syntax element or a variable, or a count.
    Number,
    /// Bits.
    Bits,
    /// Bytes.
    Bytes,
    /// Bits a second.
    BitsPerSecond,
    /// Pictures.
    Pictures,
    /// Luma samples: a width, a height or an area.
    LumaSamples,
    /// Luma samples a second.
    LumaSamplesPerSecond,
    /// Ticks of the 90 kHz clock.
    #[serde(rename = "ticks_90khz")]
    Ticks90kHz,
    /// Nanoseconds.
    Nanoseconds,
}

row!(Unit: Number | Bits | Bytes | BitsPerSecond | Pictures | LumaSamples | LumaSamplesPerSecond
    | Ticks90kHz | Nanoseconds);

/// A value of the stream, beside the range that is allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Measurement {
    /// What the stream has.
    pub measured: i64,
    /// The least value that is allowed, if there is a lower limit.
    pub min: Option<i64>,
    /// The greatest value that is allowed, if there is an upper limit. A rule that allows no single
    /// range, such as one against reserved values, gives neither limit.
    pub max: Option<i64>,
    /// The unit of all three.
    pub unit: Unit,
}

row!(Measurement { measured, min, max, unit });

/// An integer of any width. One beyond 64 bits is reported as the nearest that fits.
pub(crate) trait Measurable: Copy + Default + PartialOrd + TryInto<i64> {
    fn saturated(self) -> i64 {
        let nearest = if self < Self::default() { i64::MIN } else { i64::MAX };
        self.try_into().unwrap_or(nearest)
    }
}

impl<T: Copy + Default + PartialOrd + TryInto<i64>> Measurable for T {}

impl Measurement {
    pub(crate) fn new<T: Measurable>(
        measured: T,
        allowed: impl RangeBounds<T>,
        unit: Unit,
    ) -> Self {
        let limit = |bound: Bound<&T>, inwards: i64| match bound {
            Bound::Included(value) => Some(value.saturated()),
            Bound::Excluded(value) => Some(value.saturated().saturating_add(inwards)),
            Bound::Unbounded => None,
        };
        Self {
            measured: measured.saturated(),
            min: limit(allowed.start_bound(), 1),
            max: limit(allowed.end_bound(), -1),
            unit,
        }
    }

    /// Whether the measured value is below the least or above the greatest that is allowed.
    pub fn is_out_of_range(&self) -> bool {
        self.min.is_some_and(|min| self.measured < min)
            || self.max.is_some_and(|max| self.measured > max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn limits_are_inclusive_and_saturate() {
        let below_16 = Measurement::new(16_u8, ..16, Unit::Number);
        assert_eq!((below_16.min, below_16.max), (None, Some(15)));
        assert!(below_16.is_out_of_range());

        let huge = Measurement::new(i128::MAX, i128::MIN..=7, Unit::Bits);
        assert_eq!((huge.measured, huge.min, huge.max), (i64::MAX, Some(i64::MIN), Some(7)));
    }
}

//! Weighs distortion against bits: `J = D + lambda * R`.

use std::ops::{Add, AddAssign, Sub};

/// An amount of data, in 256ths of a bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Bits(pub u32);

/// `J`, in 65536ths of a unit of distortion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cost(pub u64);

/// The distortion that a bit is worth, in 256ths.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lambda {
    weight: u64,
    /// Kept, as a search asks for it at each step.
    root: u64,
}

impl Bits {
    pub const fn whole(bits: u32) -> Self {
        Self(bits << 8)
    }
}

impl Cost {
    pub const WORST: Self = Self(u64::MAX / 4);

    /// Whether it is at most so many eighths of `other`.
    pub fn is_within(self, other: Self, eighths: u64) -> bool {
        self.0 / eighths <= other.0 / 8
    }
}

macro_rules! arithmetic {
    ($($type:ident),*) => {$(
        impl Add for $type {
            type Output = Self;

            fn add(self, other: Self) -> Self {
                Self(self.0 + other.0)
            }
        }

        impl AddAssign for $type {
            fn add_assign(&mut self, other: Self) {
                self.0 += other.0;
            }
        }

        impl Sub for $type {
            type Output = Self;

            fn sub(self, other: Self) -> Self {
                Self(self.0.saturating_sub(other.0))
            }
        }
    )*};
}

arithmetic!(Bits, Cost);

impl Lambda {
    /// For squared errors: `percent / 100 * 2^((qp - 12) / 3)`, with `qp` including its bit depth
    /// offset.
    pub fn new(qp: i32, percent: u32) -> Self {
        let third_octaves = [65_536u64, 82_570, 104_032][qp as usize % 3] << (qp / 3);
        let weight = ((third_octaves * u64::from(percent) / 100) >> 12).max(1);
        Self { weight, root: (weight << 8).isqrt() }
    }

    /// The one for absolute errors.
    pub fn root(self) -> Self {
        Self { weight: self.root, ..self }
    }

    pub fn cost(self, distortion: impl Into<u64>, bits: Bits) -> Cost {
        Cost((distortion.into() << 16) + self.weight * u64::from(bits.0))
    }
}

/// `256 * log2(value)`, rounded down. Squaring a mantissa shifts the next bit of its logarithm into
/// view.
pub(crate) const fn log2_x256(value: u64) -> u32 {
    let whole = value.ilog2();
    let mut mantissa = ((value as u128) << 31 >> whole) as u64;
    let mut result = whole;
    let mut step = 0;
    while step < 8 {
        mantissa = (mantissa * mantissa) >> 31;
        result = 2 * result + (mantissa >> 32) as u32;
        mantissa >>= result & 1;
        step += 1;
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_logarithm_has_eight_fractional_bits() {
        assert_eq!([1, 2, 3, 1000, u64::MAX].map(log2_x256), [0, 256, 405, 2551, 16_383]);
    }

    #[test]
    fn lambda_doubles_every_three_steps() {
        assert_eq!(
            [12, 15, 30].map(|qp| Lambda::new(qp, 50).cost(0u32, Bits::whole(2)).0 >> 16),
            [1, 2, 64]
        );
    }
}

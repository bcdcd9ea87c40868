//! The cost function of rate-distortion optimization (RDO): `J = D + lambda * R`, in fixed point.

use std::ops::{Add, AddAssign, Sub};

/// The squared quantizer step is `2^((qp - 4) / 3)`, and lambda is a factor times
/// `2^((qp - 12) / 3)`. So at every QP, lambda is that factor times `2^(-8/3)` squared steps. This
/// is `2^(-8/3)` in 256ths, for each percent of the factor, times 1000: `0.1575 * 2.56 = 0.403`.
const BIT_IN_SQUARED_STEPS_X1000: u32 = 403;

/// What a bit is worth in 256ths of a squared quantizer step, for a lambda factor in percent.
pub(crate) const fn bit_in_squared_steps_x256(lambda_percent: u32) -> u32 {
    lambda_percent * BIT_IN_SQUARED_STEPS_X1000 / 1000
}

/// The rate `R`, in 256ths of a bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct BitCost(pub u32);

/// `J`, in 65536ths of a unit of distortion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cost(pub u64);

/// The Lagrange multiplier: the distortion that a bit is worth, in 256ths.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lambda {
    weight: u64,
    /// The square root of `weight`. It is stored, as a motion search asks for it at each step.
    root: u64,
}

impl BitCost {
    pub const fn whole(bits: u32) -> Self {
        Self(bits << 8)
    }
}

impl Cost {
    /// Above any real cost, with room to add a few.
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

arithmetic!(BitCost, Cost);

impl Lambda {
    /// For squared errors: `percent / 100 * 2^((qp - 12) / 3)`, with `qp` including its bit depth
    /// offset.
    pub fn new(qp: i32, percent: u32) -> Self {
        /// `2^(i / 3)` in 65536ths.
        const THIRD_OCTAVES: [u64; 3] = [65_536, 82_570, 104_032];
        let power = THIRD_OCTAVES[qp as usize % 3] << (qp / 3);
        // 8 bits of the shift go from 65536ths to 256ths, and 4 are the 12 that the QP loses.
        let weight = ((power * u64::from(percent) / 100) >> 12).max(1);
        Self { weight, root: (weight << 8).isqrt() }
    }

    /// The lambda for SAD and SATD, which grow with the square root of the squared error.
    pub fn root(self) -> Self {
        Self { weight: self.root, ..self }
    }

    pub fn cost(self, distortion: impl Into<u64>, bits: BitCost) -> Cost {
        Cost((distortion.into() << 16) + self.weight * u64::from(bits.0))
    }
}

/// `256 * log2(value)`, rounded down. Squaring a mantissa shifts the next bit of its logarithm into
/// view.
pub(crate) const fn log2_x256(value: u64) -> u32 {
    let whole = value.ilog2();
    // From 1 up to 2, with 31 fractional bits.
    let mut mantissa = ((value as u128) << 31 >> whole) as u64;
    let mut result = whole;
    let mut step = 0;
    while step < 8 {
        mantissa = (mantissa * mantissa) >> 31;
        // If the square has reached 2, the next bit is 1, and the mantissa is halved.
        let bit = (mantissa >> 32) as u32;
        result = 2 * result + bit;
        mantissa >>= bit;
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
            [12, 15, 30].map(|qp| Lambda::new(qp, 50).cost(0u32, BitCost::whole(2)).0 >> 16),
            [1, 2, 64]
        );
    }
}

//! The spatial complexity of a block, from the coefficients of a transform (patent ES 2 702 213,
//! paragraphs 69 to 74).

use serde::{Deserialize, Serialize};

use crate::dsp::tables::dct;
use crate::dsp::{Shape, View};

/// How the complexity of a block is measured. It is taken over tiles of 8x8 samples, less the
/// block's mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ComplexityMeasure {
    /// The transform of each tile.
    pub transform: ComplexityTransform,
    /// Whether the squares of the coefficients are summed, or their magnitudes.
    pub squared: bool,
    /// The coefficients that count, by the least and the greatest sum of their two frequencies: 0
    /// to 14.
    pub frequencies: (u8, u8),
    /// A coefficient has a weight of 100%, and this much more for each step of that sum.
    pub slope_percent: i8,
    /// The weight of each chroma plane. With 0 only luma counts.
    pub chroma_percent: u8,
}

/// The transform whose coefficients measure complexity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ComplexityTransform {
    /// The Hadamard transform. With the other defaults, the measure is then the SATD.
    Hadamard,
    /// The integer DCT of H.265.
    Dct,
}

impl Default for ComplexityMeasure {
    fn default() -> Self {
        Self {
            transform: ComplexityTransform::Hadamard,
            squared: false,
            frequencies: (0, 14),
            slope_percent: 0,
            chroma_percent: 50,
        }
    }
}

/// The Hadamard functions by rising frequency, on the scale of [`dct`].
fn hadamard<const N: usize>() -> [[i16; N]; N] {
    std::array::from_fn(|frequency| {
        // The bit-reversed Gray code of a frequency is its row in the matrix of natural order.
        // There an element is negative if its row and column share an odd number of bits.
        let gray_code = frequency ^ (frequency >> 1);
        let row = gray_code.reverse_bits() >> (usize::BITS - N.ilog2());
        std::array::from_fn(|x| if (row & x).count_ones().is_multiple_of(2) { 64 } else { -64 })
    })
}

impl ComplexityMeasure {
    /// Whether the SATD kernel gives its sum.
    pub(super) fn is_satd(&self) -> bool {
        Self { chroma_percent: self.chroma_percent, ..Self::default() } == *self
    }

    /// Twice the sum of the magnitudes of the orthonormal coefficients, as that kernel has it, or
    /// the sum of their squares. Either grows in proportion to the range of the samples.
    pub(super) fn sum(&self, block: View<u16>, mean: u16, shape: Shape) -> u32 {
        if shape.width.min(shape.height) == 4 {
            self.tiled::<4>(block, mean, shape)
        } else {
            self.tiled::<8>(block, mean, shape)
        }
    }

    fn tiled<const N: usize>(&self, block: View<u16>, mean: u16, shape: Shape) -> u32 {
        let basis =
            if self.transform == ComplexityTransform::Dct { dct::<N>() } else { hadamard::<N>() };
        let dot = |frequency: usize, values: [i64; N]| {
            (0..N).map(|i| i64::from(basis[frequency][i]) * values[i]).sum::<i64>()
        };

        // In 256ths.
        let mut total = 0;
        for top in (0..shape.height).step_by(N) {
            for left in (0..shape.width).step_by(N) {
                let tile = block.at(left, top);
                let line = |y: usize| {
                    std::array::from_fn(|x| i64::from(tile.row(y, N)[x]) - i64::from(mean))
                };
                let row_transformed: [[i64; N]; N] =
                    std::array::from_fn(|u| std::array::from_fn(|y| dot(u, line(y))));
                for v in 0..N {
                    for (u, &column) in row_transformed.iter().enumerate() {
                        // The frequencies of a 4x4 tile count double, to match those of 8x8.
                        let frequency = ((u + v) * 8 / N) as u8;
                        if (self.frequencies.0..=self.frequencies.1).contains(&frequency) {
                            total += self.term::<N>(dot(v, column), frequency, shape.depth);
                        }
                    }
                }
            }
        }
        (total / 256).min(1 << 30) as u32
    }

    /// What one coefficient adds to the sum, in 256ths.
    #[inline]
    fn term<const N: usize>(&self, coefficient: i64, frequency: u8, depth: u32) -> i64 {
        let weight_percent = (100 + i64::from(self.slope_percent) * i64::from(frequency)).max(0);
        // Each of the two stages has a gain of `64 * sqrt(N)`, so dividing by `256 * N` leaves
        // sixteenths of the orthonormal coefficient.
        let sixteenths = coefficient.abs() * weight_percent / (100 * 256 * N as i64);
        if self.squared { sixteenths.pow(2) >> (depth - 8) } else { 2 * 16 * sixteenths }
    }
}

/// Turns planes of green, blue and red into Y, Co and Cg, each within the depth.
pub(crate) fn to_ycocg([green, blue, red]: [&mut [u16]; 3], depth: u32) {
    let range = 1 << depth;
    for ((first, second), third) in green.iter_mut().zip(blue).zip(red) {
        let g = u32::from(*first);
        let b = u32::from(*second);
        let r = u32::from(*third);
        // Co and Cg are biased by half the range, as Cb and Cr are.
        *first = ((r + 2 * g + b) / 4) as u16;
        *second = ((range + r - b) / 2) as u16;
        *third = ((2 * range + 2 * g - r - b) / 4) as u16;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::CostKernels;

    const SHAPE: Shape = Shape { width: 8, height: 8, depth: 8 };

    fn sum(measure: ComplexityMeasure, row: [u16; 8]) -> u32 {
        measure.sum(View { samples: &row, stride: 0 }, 100, SHAPE)
    }

    #[test]
    fn the_default_is_the_hadamard_kernel() {
        let samples: Vec<u16> =
            (0..600u32).map(|i| (i.wrapping_mul(2_654_435_761) >> 24) as u16).collect();
        for (width, height) in [(16, 16), (8, 4)] {
            let block = View { samples: &samples, stride: 32 };
            let shape = Shape { width, height, depth: 8 };
            let by_kernel =
                (CostKernels::best().satd)(block, View { samples: &[100; 64], stride: 0 }, shape);
            assert_eq!(ComplexityMeasure::default().sum(block, 100, shape), by_kernel);
        }
    }

    #[test]
    fn each_measure_sees_a_wave_in_its_own_way() {
        // One Hadamard coefficient of 80 at the frequency 1, and one at 7.
        let slow = [110, 110, 110, 110, 90, 90, 90, 90];
        let fast = [110, 90, 110, 90, 110, 90, 110, 90];
        let plain = ComplexityMeasure::default();
        let both = |measure| [slow, fast].map(|row| sum(measure, row));
        assert_eq!(both(plain), [160, 160]);
        assert_eq!(both(ComplexityMeasure { squared: true, ..plain }), [6400, 6400]);
        assert_eq!(both(ComplexityMeasure { frequencies: (2, 14), ..plain }), [0, 160]);
        assert_eq!(both(ComplexityMeasure { slope_percent: 10, ..plain }), [176, 272]);
        // The DCT spreads a square wave over four coefficients, and keeps its energy.
        let dct = ComplexityMeasure { transform: ComplexityTransform::Dct, ..plain };
        assert!(sum(dct, slow).abs_diff(259) <= 2);
        assert!(sum(ComplexityMeasure { squared: true, ..dct }, slow).abs_diff(6400) < 32);
    }

    #[test]
    fn grey_has_no_chroma_and_red_is_orange() {
        let mut green = [70, 0];
        let mut blue = [70, 0];
        let mut red = [70, 255];
        to_ycocg([&mut green, &mut blue, &mut red], 8);
        assert_eq!([green, blue, red], [[70, 63], [128, 255], [128, 64]]);
    }
}

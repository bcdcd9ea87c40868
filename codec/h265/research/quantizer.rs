//! The mantissa-exponent quantizer (patent ES 2 621 677).
//!
//! An integer transform is not orthonormal: each coefficient has a gain, the product of the norms
//! of its two basis functions. Dividing by that gain and by the step is one multiplication by a
//! mantissa, and one shift. Six QPs double the step, so the mantissa depends on `qp % 6`, the
//! phase, and the shift on `qp / 6`, the period.
//!
//! The *matrix form* has a mantissa for each class of position: `M` in the encoder and `S` in the
//! decoder. The *scalar form* uses a transform whose basis functions all have one norm, so one
//! mantissa serves the whole block: `A` in the encoder and `B` in the decoder.

use crate::picture::Transform;

/// The QPs over which the step doubles.
pub(super) const PERIOD: u32 = 6;

/// The patent's `M` and `S` (equations 14 and 16), by phase and class.
const M: [[i32; 3]; 6] = [
    [21844, 8388, 13108],
    [18724, 7625, 11650],
    [16384, 6989, 10486],
    [14564, 5992, 9532],
    [13107, 5243, 8066],
    [11916, 4660, 7490],
];
const S: [[i32; 3]; 6] =
    [[6, 10, 8], [7, 11, 9], [8, 12, 10], [9, 14, 11], [10, 16, 13], [11, 18, 14]];
/// The class of each position: 0 if its row and column are both even, 1 if both odd, else 2.
const CLASSES_4X4: [u8; 16] = [0, 2, 0, 2, 2, 1, 2, 1, 0, 2, 0, 2, 2, 1, 2, 1];

/// The squared norms of the 8x8 transform's basis functions, and which of them each frequency has.
const NORMS_8X8: [i64; 3] = [512, 578, 320];
const NORM_OF: [usize; 8] = [0, 1, 2, 1, 0, 1, 2, 1];

const CLASSES_8X8: [u8; 64] = {
    let mut classes = [0; 64];
    let mut i = 0;
    while i < 64 {
        classes[i] = (3 * NORM_OF[i / 8] + NORM_OF[i % 8]) as u8;
        i += 1;
    }
    classes
};

/// `M` and `S` for 8x8 blocks. `S` is the whole number that comes nearest to the step of a 4x4
/// block's DC, and `M` follows from the normalization relation, `M * S * norms = 2^36`.
const MATRICES_8X8: [[[i32; 9]; 6]; 2] = {
    let mut tables = [[[0; 9]; 6]; 2];
    let mut i = 0;
    while i < 6 * 9 {
        let phase = i / 9;
        let class = i % 9;
        let norms = NORMS_8X8[class / 3] * NORMS_8X8[class % 3];
        // A step is `S * sqrt(norms) / 4096` here and `S / 4` for the 4x4 DC, which makes
        // `S = 1024 * S_dc / sqrt(norms)`. Both lines compute twice the value, to round it.
        let scale = (((2048 * S[phase][0] as i64).pow(2) / norms).isqrt() + 1) / 2;
        tables[0][phase][class] = (((1 << 37) / (scale * norms) + 1) / 2) as i32;
        tables[1][phase][class] = scale as i32;
        i += 1;
    }
    tables
};

/// The mantissa and the exponent of `A`, then of `B`: the patent's table 3.
const SCALAR_4X4: [[i32; 4]; 6] = [
    [5, 7, 235, 4],
    [9, 6, 261, 4],
    [127, 2, 37, 7],
    [114, 2, 165, 5],
    [25, 4, 47, 7],
    [87, 2, 27, 8],
];
/// The same steps for 8x8 blocks, with `A * B * 2312^2 = 2^44`.
const SCALAR_8X8: [[i32; 4]; 6] = [
    [187, 2, 275, 4],
    [1349, -1, 305, 4],
    [1189, -1, 173, 5],
    [533, 0, 193, 5],
    [935, -1, 55, 7],
    [815, -1, 505, 4],
];

/// `value * mantissa / 2^shift`
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Factor {
    pub mantissa: i32,
    pub shift: u32,
}

/// Quantizes and scales the coefficients of one transform, size and QP.
#[derive(Clone, Copy, Debug)]
pub(super) struct MantissaQuantizer {
    /// Which of the mantissas each position has.
    classes: &'static [u8],
    /// The encoder's mantissas, by class.
    forward: &'static [i32],
    forward_shift: u32,
    /// The decoder's.
    backward: &'static [i32],
    backward_shift: u32,
    /// The scalar form scales the samples that the inverse transform gives, in place of the levels.
    pub last: Option<Factor>,
}

impl MantissaQuantizer {
    /// The QP of H.265 whose step is about that of the patent's QP 0.
    pub fn lowest_qp(transform: Transform) -> i32 {
        if transform == Transform::ScalarInteger { 12 } else { 8 }
    }

    /// `qp` is the patent's.
    #[inline]
    pub fn new(transform: Transform, side: usize, qp: u32) -> Self {
        let phase = (qp % PERIOD) as usize;
        let period = qp / PERIOD;
        let matrix = |classes, forward, backward, shift: u32| Self {
            classes,
            forward,
            forward_shift: shift + period,
            backward,
            backward_shift: period,
            last: None,
        };
        match (transform, side) {
            (Transform::ScalarInteger, _) => {
                let row = if side == 4 { &SCALAR_4X4[phase] } else { &SCALAR_8X8[phase] };
                // `A` and `B` are each in units of 2 to the minus this.
                let bits = if side == 4 { 20 } else { 22 };
                Self {
                    backward_shift: 0,
                    last: Some(Factor { mantissa: row[2], shift: (bits - row[3]) as u32 - period }),
                    ..matrix(&[0; 64], &row[..1], &[1], (bits - row[1]) as u32)
                }
            }
            // The trained transforms are orthonormal but for a gain, so one mantissa serves all
            // positions. That `M` is `2^15 / step`, so the shift is 15 plus the bits of the gain:
            // two stages of 10 less a shift of 5, or one stage of 10.
            (Transform::Separable, _) => matrix(&[0; 64], &M[phase], &S[phase], 30),
            (Transform::NonSeparable, _) => matrix(&[0; 64], &M[phase], &S[phase], 25),
            (_, 4) => matrix(&CLASSES_4X4, &M[phase], &S[phase], 17),
            _ => matrix(&CLASSES_8X8, &MATRICES_8X8[0][phase], &MATRICES_8X8[1][phase], 24),
        }
    }

    /// What turns the coefficient at a position into steps.
    #[inline(always)]
    pub fn factor(&self, position: usize) -> Factor {
        Factor {
            mantissa: self.forward[usize::from(self.classes[position])],
            shift: self.forward_shift,
        }
    }

    /// The magnitude of a coefficient in 256ths of a step.
    #[inline(always)]
    pub fn steps_x256(&self, position: usize, coefficient: i32) -> u32 {
        let Factor { mantissa, shift } = self.factor(position);
        ((u64::from(coefficient.unsigned_abs()) * mantissa as u64) >> (shift - 8)) as u32
    }

    /// The coefficient that a level stands for.
    #[inline(always)]
    pub fn scale(&self, position: usize, level: i16) -> i32 {
        (i32::from(level) * self.backward[usize::from(self.classes[position])])
            << self.backward_shift
    }
}

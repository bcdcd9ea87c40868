//! The integer and the trained transforms, each with its quantizer.

use super::quantizer::{Factor, MantissaQuantizer};
use super::tables::Tables;
use crate::h265::syntax::research::ResearchExtension;
use crate::picture::Transform;
use crate::picture::research::{ResearchMode, ResearchQuantizer, ResearchTransform};

/// The fractional bits of a trained matrix, whose basis functions are orthonormal.
pub(super) const TRAINED_BITS: u32 = 10;
/// The inverse clips residuals to 13 bits. No sample can tell one this large from a larger one.
const MAX_RESIDUAL: i32 = 4095;

// The rows of all these are basis functions.
const MATRIX_4X4: [[i32; 4]; 4] = [[1, 1, 1, 1], [2, 1, -1, -2], [1, -1, -1, 1], [1, -2, 2, -1]];
/// The patent prints its transpose (equation 13), with two values exchanged.
const MATRIX_4X4_INVERSE: [[i32; 4]; 4] =
    [[2, 2, 2, 2], [2, 1, -1, -2], [2, -2, -2, 2], [1, -2, 2, -1]];
const MATRIX_8X8: [[i32; 8]; 8] = eight_point(8, [8, 4], [12, 10, 6, 3]);
const SCALAR_4X4: [[i32; 4]; 4] =
    [[13, 13, 13, 13], [17, 7, -7, -17], [13, -13, -13, 13], [7, -17, 17, -7]];
/// All its rows have the squared norm 2312, as the scalar form needs.
const SCALAR_8X8: [[i32; 8]; 8] = eight_point(17, [23, 7], [24, 20, 12, 6]);

/// A matrix with the symmetries of the DCT. It is orthogonal if `ab = ac + bd + cd`.
const fn eight_point(g: i32, [e, f]: [i32; 2], [a, b, c, d]: [i32; 4]) -> [[i32; 8]; 8] {
    [
        [g, g, g, g, g, g, g, g],
        [a, b, c, d, -d, -c, -b, -a],
        [e, f, -f, -e, -e, -f, f, e],
        [b, -d, -a, -c, c, a, d, -b],
        [g, -g, -g, g, g, -g, -g, g],
        [c, -a, d, b, -b, -d, a, -c],
        [f, -e, e, -f, -f, e, -e, f],
        [d, -c, b, -a, a, -b, c, -d],
    ]
}

/// The forward and the inverse transform of one block, with their quantizer.
pub(super) struct Transformer<'a> {
    pub kind: Transform,
    pub quantizer: MantissaQuantizer,
    side: usize,
    /// For the columns, then for the rows. A non-separable transform has its one matrix twice.
    forward: [&'a [i32]; 2],
    inverse: [&'a [i32]; 2],
    /// After the first stage of the forward transform, and after each of the inverse.
    shifts: [u32; 3],
    /// The greatest value that the inverse stores: 16 bits at a depth of 8.
    pub most: i32,
}

#[inline(always)]
fn rounded(value: i32, shift: u32) -> i32 {
    let half = (1 << shift) >> 1;
    (value + half) >> shift
}

#[inline(always)]
fn add_times<const N: usize>(sums: &mut [i32; N], factor: i32, values: &[i32; N]) {
    for i in 0..N {
        sums[i] += factor * values[i];
    }
}

impl<'a> Transformer<'a> {
    /// `qp` is on the scale of H.265, with its bit depth offset.
    #[inline]
    pub fn new(
        tables: &'a Tables,
        tools: &ResearchExtension,
        side: usize,
        mode: Option<ResearchMode>,
        qp: i32,
        depth: u32,
    ) -> Self {
        let size = side / 8;
        let mode = mode.filter(|mode| mode.is_directional()).map(|mode| usize::from(mode.0));
        let both = |matrix: &'a [i32]| [matrix; 2];
        // The shifts are those of the table under "Residuals" in docs/research-format.md.
        let (kind, inverse, shifts) = match (tools.transform_idc, mode, tools.quantizer_idc, side) {
            (ResearchTransform::Separable, Some(mode), ..) => (
                Transform::Separable,
                tables.separable[size][mode].each_ref().map(Vec::as_slice),
                [5, 9, 13],
            ),
            (ResearchTransform::NonSeparable, Some(mode), ..) => {
                (Transform::NonSeparable, both(&tables.non_separable[size][mode]), [0, 0, 12])
            }
            (.., ResearchQuantizer::Matrix, 4) => {
                (Transform::Integer, both(MATRIX_4X4_INVERSE.as_flattened()), [0, 0, 6])
            }
            (.., ResearchQuantizer::Matrix, _) => {
                (Transform::Integer, both(MATRIX_8X8.as_flattened()), [0, 4, 8])
            }
            (.., 4) => (Transform::ScalarInteger, both(SCALAR_4X4.as_flattened()), [0; 3]),
            _ => (Transform::ScalarInteger, both(SCALAR_8X8.as_flattened()), [0; 3]),
        };
        let forward = if (kind, side) == (Transform::Integer, 4) {
            both(MATRIX_4X4.as_flattened())
        } else {
            inverse
        };
        let quantizer = MantissaQuantizer::new(
            kind,
            side,
            (qp - MantissaQuantizer::lowest_qp(kind)).max(0) as u32,
        );
        Self { kind, quantizer, side, forward, inverse, shifts, most: (1 << (depth + 7)) - 1 }
    }

    /// Both are in raster order.
    pub fn forward(&self, residual: &[i16], coefficients: &mut [i32; 64]) {
        if self.side == 4 {
            self.forward_sized::<4, 16>(residual, coefficients)
        } else {
            self.forward_sized::<8, 64>(residual, coefficients)
        }
    }

    fn forward_sized<const N: usize, const AREA: usize>(
        &self,
        residual: &[i16],
        coefficients: &mut [i32; 64],
    ) {
        // Sums of products of 16-bit values are what every processor has an instruction for.
        let dot = |basis: &[i32], values: &[i16]| -> i32 {
            basis.iter().zip(values).map(|(&a, &b)| i32::from(a as i16) * i32::from(b)).sum()
        };
        if self.kind == Transform::NonSeparable {
            let bases = self.forward[0].as_chunks::<AREA>().0;
            for (coefficient, basis) in coefficients.iter_mut().zip(bases) {
                *coefficient = dot(basis, &residual[..AREA]);
            }
            return;
        }

        // First along the rows, then down the columns.
        let [columns, rows] = self.forward.map(|matrix| &matrix.as_chunks::<N>().0[..N]);
        let lines = residual.as_chunks::<N>().0;
        let half: [[i32; N]; N] = std::array::from_fn(|y| {
            std::array::from_fn(|u| rounded(dot(&rows[u], &lines[y]), self.shifts[0]))
        });
        for (to, basis) in coefficients.as_chunks_mut::<N>().0.iter_mut().zip(columns) {
            *to = [0; N];
            for (&factor, line) in basis.iter().zip(&half) {
                add_times(to, factor, line);
            }
        }
    }

    /// Scales levels that stand in the order of `scan`, and gives their residual in raster order.
    pub fn inverse(&self, levels: &[i16], scan: &[u8], residual: &mut [i16; 64]) {
        let least = -self.most - 1;
        self.inverse_storing(levels, scan, residual, |value| value.max(least).min(self.most));
    }

    /// Each value that is kept between two stages goes through `store`.
    #[inline(always)]
    pub fn inverse_storing(
        &self,
        levels: &[i16],
        scan: &[u8],
        residual: &mut [i16; 64],
        store: impl Fn(i32) -> i32,
    ) {
        let coded = levels.iter().zip(scan).filter(|&(&level, _)| level != 0);
        let scaled = coded
            .map(|(&level, &at)| (usize::from(at), store(self.quantizer.scale(at.into(), level))));
        match self.side {
            4 => self.inverse_sized::<4, 16>(scaled, residual, &store),
            _ => self.inverse_sized::<8, 64>(scaled, residual, &store),
        }
    }

    /// Sums the basis functions of the `scaled` coefficients. Most are zero, and cost nothing.
    #[inline(always)]
    fn inverse_sized<const N: usize, const AREA: usize>(
        &self,
        scaled: impl Iterator<Item = (usize, i32)>,
        residual: &mut [i16; 64],
        store: impl Fn(i32) -> i32,
    ) {
        let mut sums = [0; AREA];
        if self.kind == Transform::NonSeparable {
            for (at, value) in scaled {
                add_times(&mut sums, value, &self.inverse[0].as_chunks::<AREA>().0[at]);
            }
        } else {
            // First down the columns, then along the rows, for the columns that have a coefficient.
            let [columns, rows] = self.inverse.map(|matrix| &matrix.as_chunks::<N>().0[..N]);
            let mut half = [[0; N]; N];
            let mut used = [false; N];
            for (at, value) in scaled {
                add_times(&mut half[at % N], value, &columns[at / N]);
                used[at % N] = true;
            }
            for u in 0..N {
                if used[u] {
                    for (line, value) in sums.as_chunks_mut::<N>().0.iter_mut().zip(half[u]) {
                        add_times(line, store(rounded(value, self.shifts[1])), &rows[u]);
                    }
                }
            }
        }

        let narrow = |value: i32| value.clamp(-MAX_RESIDUAL - 1, MAX_RESIDUAL) as i16;
        let pairs = residual.iter_mut().zip(sums);
        match self.quantizer.last {
            None => {
                for (sample, sum) in pairs {
                    *sample = narrow(rounded(sum, self.shifts[2]));
                }
            }
            Some(Factor { mantissa, shift }) => {
                let half = (1 << shift) >> 1;
                for (sample, sum) in pairs {
                    let scaled = i64::from(sum) * i64::from(mantissa);
                    *sample = narrow(((scaled + half) >> shift) as i32);
                }
            }
        }
    }
}

//! Distortion measures and quantization.

use crate::dsp::{Quantization, Shape, TransformArray, View};

#[inline(always)]
fn sum_over(a: View<u16>, b: View<u16>, shape: Shape, measure: impl Fn(u32) -> u32) -> u32 {
    let mut sum = 0;
    for y in 0..shape.height {
        for (a, b) in a.row(y, shape.width).iter().zip(b.row(y, shape.width)) {
            sum += measure(a.abs_diff(*b).into());
        }
    }
    sum
}

pub fn sad(a: View<u16>, b: View<u16>, shape: Shape) -> u32 {
    sum_over(a, b, shape, |difference| difference)
}

pub fn ssd(a: View<u16>, b: View<u16>, shape: Shape) -> u32 {
    sum_over(a, b, shape, |difference| difference * difference)
}

/// The Hadamard transform of the columns: sums and differences of rows 1, 2 and 4 apart.
#[inline(always)]
fn butterflies<const N: usize>(mut rows: [[i32; N]; N]) -> [[i32; N]; N] {
    for stage in 0..N.ilog2() {
        let distance = 1 << stage;
        for i in 0..N {
            if i & distance == 0 {
                let upper = rows[i];
                let lower = rows[i + distance];
                rows[i] = std::array::from_fn(|x| upper[x] + lower[x]);
                rows[i + distance] = std::array::from_fn(|x| upper[x] - lower[x]);
            }
        }
    }
    rows
}

/// SATD in tiles of `N` by `N`.
#[inline(always)]
fn tiled_satd<const N: usize>(a: View<u16>, b: View<u16>, shape: Shape) -> u32 {
    let mut sum = 0;
    for y in (0..shape.height).step_by(N) {
        for x in (0..shape.width).step_by(N) {
            let differences = std::array::from_fn(|i| {
                let a = &a.row(y + i, x + N)[x..];
                let b = &b.row(y + i, x + N)[x..];
                std::array::from_fn(|j| i32::from(a[j]) - i32::from(b[j]))
            });
            let columns_done = butterflies::<N>(differences);
            let transposed = std::array::from_fn(|i| std::array::from_fn(|j| columns_done[j][i]));
            for value in butterflies::<N>(transposed).as_flattened() {
                sum += value.unsigned_abs();
            }
        }
    }
    // This brings it to about the scale of SAD.
    sum / (N as u32 / 2)
}

#[inline(always)]
pub fn satd(a: View<u16>, b: View<u16>, shape: Shape) -> u32 {
    if shape.width.min(shape.height) == 4 {
        tiled_satd::<4>(a, b, shape)
    } else {
        tiled_satd::<8>(a, b, shape)
    }
}

pub fn subtract(residual: &mut TransformArray<i16>, a: View<u16>, b: View<u16>, side: usize) {
    for (y, row) in residual.chunks_exact_mut(side).take(side).enumerate() {
        for (to, (a, b)) in row.iter_mut().zip(a.row(y, side).iter().zip(b.row(y, side))) {
            *to = a.wrapping_sub(*b) as i16;
        }
    }
}

#[inline(always)]
pub fn quantize(
    levels: &mut [i16],
    coefficients: &TransformArray<i16>,
    quantization: Quantization,
) -> bool {
    let offset = quantization.rounding << (quantization.shift - 8);
    let mut set_bits = 0;
    for (level, &coefficient) in levels.iter_mut().zip(coefficients) {
        let scaled = u32::from(coefficient.unsigned_abs()) * quantization.scale;
        let magnitude = ((scaled + offset) >> quantization.shift).min(i16::MAX as u32) as i16;
        *level = if coefficient < 0 { -magnitude } else { magnitude };
        set_bits |= magnitude;
    }
    set_bits != 0
}

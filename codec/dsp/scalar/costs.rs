//! Distortion measures and quantization.

use crate::dsp::{Quantization, Shape, TransformArray, View};

#[inline(always)]
fn sum_over(a: View<u16>, b: View<u16>, shape: Shape, measure: impl Fn(u32) -> u32) -> u32 {
    let row = |y| {
        a.row(y, shape.width)
            .iter()
            .zip(b.row(y, shape.width))
            .map(|(a, b)| measure(a.abs_diff(*b).into()))
            .sum::<u32>()
    };
    (0..shape.height).map(row).sum()
}

pub fn sad(a: View<u16>, b: View<u16>, shape: Shape) -> u32 {
    sum_over(a, b, shape, |difference| difference)
}

pub fn ssd(a: View<u16>, b: View<u16>, shape: Shape) -> u32 {
    sum_over(a, b, shape, |difference| difference * difference)
}

/// The Hadamard transform of the columns.
#[inline(always)]
fn butterflies<const N: usize>(mut rows: [[i32; N]; N]) -> [[i32; N]; N] {
    for distance in [1, 2, 4].into_iter().filter(|&distance| distance < N) {
        for i in (0..N).filter(|i| i & distance == 0) {
            let a = rows[i];
            let b = rows[i + distance];
            (rows[i], rows[i + distance]) =
                (std::array::from_fn(|x| a[x] + b[x]), std::array::from_fn(|x| a[x] - b[x]));
        }
    }
    rows
}

#[inline(always)]
fn tiled_satd<const N: usize>(a: View<u16>, b: View<u16>, shape: Shape) -> u32 {
    let mut sum = 0;
    for (x, y) in
        (0..shape.height).step_by(N).flat_map(|y| (0..shape.width).step_by(N).map(move |x| (x, y)))
    {
        let row = |i| {
            let a = &a.row(y + i, x + N)[x..];
            let b = &b.row(y + i, x + N)[x..];
            std::array::from_fn(|j| i32::from(a[j]) - i32::from(b[j]))
        };
        let half = butterflies::<N>(std::array::from_fn(row));
        let whole = butterflies::<N>(std::array::from_fn(|i| std::array::from_fn(|j| half[j][i])));
        sum += whole.as_flattened().iter().map(|value| value.unsigned_abs()).sum::<u32>();
    }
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
pub fn quantize(levels: &mut [i16], coefficients: &TransformArray<i16>, how: Quantization) -> bool {
    let offset = how.rounding << (how.shift - 8);
    let mut any = 0;
    for (level, &coefficient) in levels.iter_mut().zip(coefficients) {
        let magnitude = ((u32::from(coefficient.unsigned_abs()) * how.scale + offset) >> how.shift)
            .min(0x7fff) as i16;
        *level = if coefficient < 0 { -magnitude } else { magnitude };
        any |= magnitude;
    }
    any != 0
}

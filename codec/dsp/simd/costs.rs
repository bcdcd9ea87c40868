//! Distortion measures.

use bytemuck::cast;

use super::block::{Block, for_rows, for_strips};
use super::vector::{Half, Vector, transpose};
use crate::dsp::{Shape, TransformBlock, View, ViewMut, scalar};

#[inline(always)]
fn total<V: Vector>(sums: V) -> u32 {
    let [low, high] = sums.halves();
    (cast::<_, wide::u32x4>(low) + cast::<_, wide::u32x4>(high)).reduce_add()
}

/// Sums the magnitudes of the differences, or their squares.
#[inline(always)]
fn sum_over<V: Vector, const SQUARES: bool>(a: View<u16>, b: View<u16>, Shape { width, height, .. }: Shape) -> u32 {
    assert!(height % 2 == 0);
    let [a, b] = [a, b].map(|view| Block::reading(view, width.next_multiple_of(8), height));
    let mut sums = V::splat(0);
    for_strips!(width, |NARROW, x, count| {
        let inside = if count == 4 { cast([-1i64, 0, -1, 0]) } else { V::splat(-1) };
        for_rows!(NARROW, height, |y| {
            // SAFETY: the blocks were checked for whole strips.
            let differences = unsafe { a.load::<V, NARROW>(x, y) - b.load::<V, NARROW>(x, y) } & inside;
            sums = sums.add32(if SQUARES { differences.dot(differences) } else { differences.abs().dot(V::splat(1)) });
        })
    });
    total(sums)
}

#[inline(always)]
pub fn sad<V: Vector>(a: View<u16>, b: View<u16>, shape: Shape) -> u32 {
    sum_over::<V, false>(a, b, shape)
}

#[inline(always)]
pub fn ssd<V: Vector>(a: View<u16>, b: View<u16>, shape: Shape) -> u32 {
    sum_over::<V, true>(a, b, shape)
}

#[inline(always)]
fn butterflies<V: Vector, const DISTANCE: usize>(mut rows: [V; 8]) -> [V; 8] {
    for pair in 0..4 {
        let i = pair / DISTANCE * 2 * DISTANCE + pair % DISTANCE;
        (rows[i], rows[i + DISTANCE]) = (rows[i] + rows[i + DISTANCE], rows[i] - rows[i + DISTANCE]);
    }
    rows
}

/// Two 8x8 blocks at a time. The last butterflies are left out, as `|a + b| + |a - b|` is twice the larger magnitude;
/// that also keeps 10-bit differences within the lanes.
#[inline(always)]
pub fn satd<V: Vector>(a: View<u16>, b: View<u16>, shape: Shape) -> u32 {
    let Shape { width, height, .. } = shape;
    if width.min(height) == 4 {
        return scalar::costs::satd(a, b, shape);
    }
    assert!(height % 8 == 0);
    let [a, b] = [a, b].map(|view| Block::reading(view, width.next_multiple_of(16), height));
    let (weights, mut sums) = (V::from_halves(Half::splat(1), Half::splat((width > 8).into())), V::splat(0));
    for y in (0..height / 8).map(|row| 8 * row) {
        for x in (0..width.div_ceil(16)).map(|column| 16 * column) {
            let mut rows = [V::splat(0); 8];
            for (i, row) in rows.iter_mut().enumerate() {
                // SAFETY: the blocks were checked for whole vectors.
                *row = unsafe { a.load::<V, false>(x, y + i) - b.load::<V, false>(x, y + i) };
            }
            let columns = butterflies::<V, 4>(butterflies::<V, 2>(butterflies::<V, 1>(rows)));
            let rows = butterflies::<V, 2>(butterflies::<V, 1>(transpose(columns)));
            for i in 0..4 {
                sums = sums.add32(rows[i].abs().max(rows[i + 4].abs()).dot(weights));
            }
        }
    }
    total(sums) / 2
}

#[inline(always)]
pub fn subtract<V: Vector>(residual: &mut TransformBlock<i16>, a: View<u16>, b: View<u16>, side: usize) {
    assert!(side.is_multiple_of(4));
    let [a, b] = [a, b].map(|view| Block::reading(view, side.next_multiple_of(8), side));
    let residual = Block::writing(ViewMut { samples: residual, stride: side }, side, side);
    for_strips!(side, |NARROW, x, count| {
        for_rows!(NARROW, side, |y| {
            // SAFETY: the sources were checked for whole strips, and the store keeps to the side.
            unsafe { residual.store::<V, NARROW>(x, y, a.load::<V, NARROW>(x, y) - b.load::<V, NARROW>(x, y), count) };
        })
    });
}

//! Distortion measures.

use bytemuck::{cast, cast_slice};

use super::block::{Block, for_rows, for_strips};
use super::entry;
use super::vector::{Group, Vector, Vector16, transpose};
use crate::dsp::{Quantization, Shape, TransformArray, View, ViewMut, scalar};

#[inline(always)]
fn total<V: Vector>(sums: V) -> u32 {
    cast_slice::<V, wide::u32x4>(&[sums])
        .iter()
        .fold(wide::u32x4::ZERO, |all, &group| all + group)
        .reduce_add()
}

/// Sums the magnitudes of the differences, or their squares.
pub fn sum_over<V: Vector, const SQUARES: bool>(a: View<u16>, b: View<u16>, shape: Shape) -> u32 {
    if !V::suits(shape.width) {
        return sum_over::<V::Short, SQUARES>(a, b, shape);
    }
    entry!(|a, b, shape| {
        let Shape { width, height, .. } = shape;
        assert!(height % 2 == 0);
        let [a, b] = [a, b].map(|view| Block::reading(view, width.next_multiple_of(8), height));
        let mut sums = V::splat(0);
        for_strips!(width, |NARROW, x, count| {
            let inside =
                if V::LANES == 16 && count == 4 { cast([-1i64, 0, -1, 0]) } else { V::splat(-1) };
            for_rows!(NARROW, height, |y| {
                // SAFETY: the blocks were checked for whole strips.
                let differences =
                    unsafe { a.load::<V, NARROW>(x, y) - b.load::<V, NARROW>(x, y) } & inside;
                sums = sums.add32(if SQUARES {
                    differences.dot(differences)
                } else {
                    differences.abs().dot(V::splat(1))
                });
            })
        });
        total(sums)
    })
}

#[inline(always)]
fn butterflies<V: Vector, const DISTANCE: usize>(mut rows: [V; 8]) -> [V; 8] {
    for pair in 0..4 {
        let i = pair / DISTANCE * 2 * DISTANCE + pair % DISTANCE;
        (rows[i], rows[i + DISTANCE]) =
            (rows[i] + rows[i + DISTANCE], rows[i] - rows[i + DISTANCE]);
    }
    rows
}

/// An 8x8 block in each group. The last butterflies are left out, as `|a + b| + |a - b|` is twice
/// the larger magnitude; that also keeps 10-bit differences within the lanes.
#[inline(always)]
fn hadamard_sums<V: Vector>(differences: impl Fn(usize) -> V) -> V {
    let mut rows = [V::splat(0); 8];
    let mut sums = V::splat(0);
    for (i, row) in rows.iter_mut().enumerate() {
        *row = differences(i);
    }
    let columns = butterflies::<V, 4>(butterflies::<V, 2>(butterflies::<V, 1>(rows)));
    let rows = butterflies::<V, 2>(butterflies::<V, 1>(transpose(columns)));
    for i in 0..4 {
        sums = sums.add32(rows[i].abs().max(rows[i + 4].abs()).dot(V::splat(1)));
    }
    sums
}

/// One 8x8 block, with its lower rows in the upper half. Each zip brings another two columns into
/// the same lanes.
#[inline(always)]
fn single_hadamard_sums<V: Vector>(differences: impl Fn(usize) -> V) -> V {
    let a = differences(0);
    let b = differences(1);
    let c = differences(2);
    let d = differences(3);
    let (a, b, c, d) = (a + b, a - b, c + d, c - d);
    let mut sums = V::splat(0);
    for (mut first, mut second) in [(a + c, a - c), (b + d, b - d)] {
        for _ in 0..3 {
            let [left, right] = first.zip(second);
            first = left + right;
            second = left - right;
        }
        let [a, b] = first.abs().halves();
        let [c, d] = second.abs().halves();
        sums = sums.add32(V::from_halves(a, c).max(V::from_halves(b, d)).dot(V::splat(1)));
    }
    sums
}

/// In blocks of 4x4, with two rows in each half.
fn small_satd<V: Vector16>(a: View<u16>, b: View<u16>, shape: Shape) -> u32 {
    entry!(|a, b, shape| {
        let Shape { width, height, .. } = shape;
        assert!(width % 4 == 0 && height % 4 == 0);
        let ([a, b], mut sums) =
            ([a, b].map(|view| Block::reading(view, width + 4, height)), V::splat(0));
        for y in (0..height).step_by(4) {
            for x in (0..width).step_by(4) {
                // SAFETY: a load takes four columns more than its block has.
                let (upper, lower) = unsafe {
                    (
                        a.load::<V, true>(x, y) - b.load::<V, true>(x, y),
                        a.load::<V, true>(x, y + 2) - b.load::<V, true>(x, y + 2),
                    )
                };
                let rows = (upper + lower).zip(upper - lower)[0];
                // Only the first four lanes of each half count from here on.
                let [left, right] = [rows, rows.zip64(rows)[1]];
                let pairs = (left + right).zip(left - right)[0];
                let [even, odd] = [pairs, pairs.zip64(pairs)[1]];
                let [top, bottom] = (even + odd).zip64(even - odd)[0].abs().halves();
                sums = sums.add32(V::from_halves(top.max(bottom), Group::ZERO).dot(V::splat(1)));
            }
        }
        total(sums)
    })
}

pub fn satd<V: Vector>(a: View<u16>, b: View<u16>, shape: Shape) -> u32 {
    if shape.width.min(shape.height) == 4 {
        return small_satd::<V::Short>(a, b, shape);
    }
    if !V::suits(shape.width.min(shape.height)) {
        return satd::<V::Short>(a, b, shape);
    }
    entry!(|a, b, shape| {
        let Shape { width, height, .. } = shape;
        assert!(width % 8 == 0 && height % (V::LANES / 2) == 0);
        let ([a, b], mut sums) =
            ([a, b].map(|view| Block::reading(view, width, height)), V::splat(0));
        for_strips!(width, |NARROW, x, _count| {
            // A narrow strip has as many rows in its two halves as each has columns.
            let (step, apart) = if NARROW { (V::LANES / 2, V::LANES / 4) } else { (8, 0) };
            for y in (0..height).step_by(step) {
                let differences = std::convert::identity(
                    #[inline(always)]
                    |i| {
                        let (upper, lower) = ((x, y + i), (x, y + i + apart));
                        // SAFETY: the strips are whole, and the height is a multiple of the step.
                        unsafe {
                            match NARROW {
                                true => {
                                    a.load_halves::<V>(upper, lower)
                                        - b.load_halves::<V>(upper, lower)
                                }
                                false => {
                                    a.load::<V, false>(x, y + i) - b.load::<V, false>(x, y + i)
                                }
                            }
                        }
                    },
                );
                sums = sums.add32(if apart == 4 {
                    single_hadamard_sums(differences)
                } else {
                    hadamard_sums(differences)
                });
            }
        });
        total(sums) / 2
    })
}

/// The compiler vectorizes this one, given the instructions.
pub fn quantize<V: Vector>(
    levels: &mut [i16],
    coefficients: &TransformArray<i16>,
    how: Quantization,
) -> bool {
    entry!(|levels, coefficients, how| scalar::costs::quantize(levels, coefficients, how))
}

pub fn subtract<V: Vector>(
    residual: &mut TransformArray<i16>,
    a: View<u16>,
    b: View<u16>,
    side: usize,
) {
    entry!(|residual, a, b, side| {
        assert!(side.is_multiple_of(4));
        let [a, b] = [a, b].map(|view| Block::reading(view, side.next_multiple_of(8), side));
        let residual = Block::writing(ViewMut { samples: residual, stride: side }, side, side);
        for_strips!(side, |NARROW, x, count| {
            for_rows!(NARROW, side, |y| {
                // SAFETY: the sources were checked for whole strips, and the store keeps to the
                // side.
                unsafe {
                    residual.store::<V, NARROW>(
                        x,
                        y,
                        a.load::<V, NARROW>(x, y) - b.load::<V, NARROW>(x, y),
                        count,
                    )
                };
            })
        });
    })
}

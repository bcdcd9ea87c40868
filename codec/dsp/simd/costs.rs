//! Distortion measures.

use bytemuck::{cast, cast_slice};

use super::block::{ReadBlock, WriteBlock, for_rows, for_strips};
use super::entry;
use super::vector::{LaneGroup, Vector, Vector16, transpose};
use crate::dsp::{Quantization, Shape, TransformArray, View, ViewMut, scalar};

/// The sum of the 32-bit lanes.
#[inline(always)]
fn total<V: Vector>(sums: V) -> u32 {
    let mut all = wide::u32x4::ZERO;
    for &group in cast_slice::<V, wide::u32x4>(&[sums]) {
        all += group;
    }
    all.reduce_add()
}

/// Adds the lanes of `values` to the 32-bit lanes of `sums`, two to each.
#[inline(always)]
fn accumulate<V: Vector>(sums: V, values: V) -> V {
    sums.add32(values.dot(V::splat(1)))
}

/// Sums the magnitudes of the differences, or their squares.
pub fn sum_over<V: Vector, const SQUARES: bool>(a: View<u16>, b: View<u16>, shape: Shape) -> u32 {
    if !V::suits(shape.width) {
        return sum_over::<V::Short, SQUARES>(a, b, shape);
    }
    entry!(|a, b, shape| {
        let Shape { width, height, .. } = shape;
        assert!(height % 2 == 0);
        let a = ReadBlock::new(a, width.next_multiple_of(8), height);
        let b = ReadBlock::new(b, width.next_multiple_of(8), height);
        let mut sums = V::splat(0);
        for_strips!(width, |NARROW, x, count| {
            // A strip of four columns fills only the first half of each group.
            let inside =
                if V::LANES == 16 && count == 4 { cast([-1i64, 0, -1, 0]) } else { V::splat(-1) };
            for_rows!(NARROW, height, |y| {
                // SAFETY: the blocks were checked for whole strips.
                let differences =
                    unsafe { a.load::<V, NARROW>(x, y) - b.load::<V, NARROW>(x, y) } & inside;
                sums = if SQUARES {
                    sums.add32(differences.dot(differences))
                } else {
                    accumulate(sums, differences.abs())
                };
            })
        });
        total(sums)
    })
}

/// One stage of a Hadamard transform: the sums and differences of the rows `DISTANCE` apart.
#[inline(always)]
fn butterflies<V: Vector, const DISTANCE: usize>(mut rows: [V; 8]) -> [V; 8] {
    for pair in 0..4 {
        let i = pair / DISTANCE * 2 * DISTANCE + pair % DISTANCE;
        let upper = rows[i];
        let lower = rows[i + DISTANCE];
        rows[i] = upper + lower;
        rows[i + DISTANCE] = upper - lower;
    }
    rows
}

/// Half the SATD sum of an 8x8 block in each group. The last butterflies are left out, as
/// `|a + b| + |a - b|` is twice the larger magnitude; that also keeps 10-bit differences within the
/// lanes.
#[inline(always)]
fn hadamard_sums<V: Vector>(differences: impl Fn(usize) -> V) -> V {
    let mut rows = [V::splat(0); 8];
    for (i, row) in rows.iter_mut().enumerate() {
        *row = differences(i);
    }

    rows = butterflies::<V, 1>(rows);
    rows = butterflies::<V, 2>(rows);
    rows = butterflies::<V, 4>(rows);

    let mut columns = transpose(rows);
    columns = butterflies::<V, 1>(columns);
    columns = butterflies::<V, 2>(columns);

    let mut sums = V::splat(0);
    for i in 0..4 {
        sums = accumulate(sums, columns[i].abs().max(columns[i + 4].abs()));
    }
    sums
}

/// The same for one 8x8 block, with its lower four rows in the upper half of the vectors.
#[inline(always)]
fn single_hadamard_sums<V: Vector>(differences: impl Fn(usize) -> V) -> V {
    let row_0 = differences(0);
    let row_1 = differences(1);
    let row_2 = differences(2);
    let row_3 = differences(3);

    // Two of the three stages down the columns.
    let sum_01 = row_0 + row_1;
    let difference_01 = row_0 - row_1;
    let sum_23 = row_2 + row_3;
    let difference_23 = row_2 - row_3;
    let pairs = [
        (sum_01 + sum_23, sum_01 - sum_23),
        (difference_01 + difference_23, difference_01 - difference_23),
    ];

    let mut sums = V::splat(0);
    for (mut first, mut second) in pairs {
        // The three stages along the rows. Each zip brings two other columns into the same lanes.
        for _ in 0..3 {
            let [left, right] = first.zip(second);
            first = left + right;
            second = left - right;
        }
        // The last stage would pair the halves. The larger magnitude takes its place.
        let [first_upper, first_lower] = first.abs().halves();
        let [second_upper, second_lower] = second.abs().halves();
        let upper = V::from_halves(first_upper, second_upper);
        let lower = V::from_halves(first_lower, second_lower);
        sums = accumulate(sums, upper.max(lower));
    }
    sums
}

/// SATD in blocks of 4x4, with the even rows in one half and the odd ones in the other.
fn small_satd<V: Vector16>(a: View<u16>, b: View<u16>, shape: Shape) -> u32 {
    entry!(|a, b, shape| {
        let Shape { width, height, .. } = shape;
        assert!(width % 4 == 0 && height % 4 == 0);
        let a = ReadBlock::new(a, width + 4, height);
        let b = ReadBlock::new(b, width + 4, height);

        let mut sums = V::splat(0);
        for y in (0..height).step_by(4) {
            for x in (0..width).step_by(4) {
                // SAFETY: a load takes four columns more than its 4x4 block has, as was checked.
                let upper = unsafe { a.load::<V, true>(x, y) - b.load::<V, true>(x, y) };
                // SAFETY: likewise, in the block's other two rows.
                let lower = unsafe { a.load::<V, true>(x, y + 2) - b.load::<V, true>(x, y + 2) };

                // The stage of rows two apart. The zip drops the columns past the block.
                let [rows, _] = (upper + lower).zip(upper - lower);
                // The two stages along the rows. In each, only four lanes of a half count.
                let [_, right] = rows.zip64(rows);
                let [pairs, _] = (rows + right).zip(rows - right);
                let [_, odd] = pairs.zip64(pairs);
                let [transformed, _] = (pairs + odd).zip64(pairs - odd);
                // The last stage would pair the halves. The larger magnitude takes its place.
                let [even_rows, odd_rows] = transformed.abs().halves();
                sums = accumulate(sums, V::from_halves(even_rows.max(odd_rows), LaneGroup::ZERO));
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
        let a = ReadBlock::new(a, width, height);
        let b = ReadBlock::new(b, width, height);

        let mut sums = V::splat(0);
        for_strips!(width, |NARROW, x, _count| {
            // A narrow strip has as many rows in its two halves as each has columns.
            let step = if NARROW { V::LANES / 2 } else { 8 };
            let apart = if NARROW { V::LANES / 4 } else { 0 };
            for y in (0..height).step_by(step) {
                // A closure can have an attribute only as an argument.
                let differences = std::convert::identity(
                    #[inline(always)]
                    |i| {
                        let upper = (x, y + i);
                        let lower = (x, y + i + apart);
                        // SAFETY: the strips are whole, and the height is a multiple of the step.
                        unsafe {
                            if NARROW {
                                a.load_halves::<V>(upper, lower) - b.load_halves::<V>(upper, lower)
                            } else {
                                a.load::<V, false>(x, y + i) - b.load::<V, false>(x, y + i)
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
    quantization: Quantization,
) -> bool {
    entry!(|levels, coefficients, quantization| {
        scalar::costs::quantize(levels, coefficients, quantization)
    })
}

pub fn subtract<V: Vector>(
    residual: &mut TransformArray<i16>,
    a: View<u16>,
    b: View<u16>,
    side: usize,
) {
    entry!(|residual, a, b, side| {
        assert!(side.is_multiple_of(4));
        let a = ReadBlock::new(a, side.next_multiple_of(8), side);
        let b = ReadBlock::new(b, side.next_multiple_of(8), side);
        let residual = WriteBlock::new(ViewMut { samples: residual, stride: side }, side, side);
        for_strips!(side, |NARROW, x, count| {
            for_rows!(NARROW, side, |y| {
                // SAFETY: the sources were checked for whole strips, and the store keeps to the
                // side.
                unsafe {
                    let differences = a.load::<V, NARROW>(x, y) - b.load::<V, NARROW>(x, y);
                    residual.store::<V, NARROW>(x, y, differences, count);
                }
            })
        });
    })
}

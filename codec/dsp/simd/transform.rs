//! The transforms, as sums of basis functions taken two at a time.

use std::mem::MaybeUninit;

use bytemuck::{cast, cast_slice, pod_read_unaligned};

use super::block::{Block, clip, for_rows, for_strips};
use super::entry;
use super::vector::{Vector, Vector16};
use crate::dsp::{Sample, Stages, TransformArray, View, ViewMut, tables};

/// `[j][x]` holds the values at `x` of basis functions `2j` and `2j + 1`. The second half is
/// unused.
type Pairs<const N: usize> = [[i32; N]; N];

const fn paired<const N: usize>(basis: [[i16; N]; N]) -> Pairs<N> {
    let mut pairs = [[0; N]; N];
    let mut i = 0;
    while i < N * N / 2 {
        let j = i / N;
        let x = i % N;
        pairs[j][x] = basis[2 * j][x] as u16 as i32 | (basis[2 * j + 1][x] as i32) << 16;
        i += 1;
    }
    pairs
}

#[inline(always)]
fn put<V: Vector>(output: &mut TransformArray<i16>, at: usize, values: V) {
    output[at..at + V::LANES].copy_from_slice(cast_slice(&[values]));
}

#[inline(always)]
fn rounded_sum<V: Vector>(first: V, second: V, shift: u32) -> V {
    first.add32(second).add32(V::splat32(1 << (shift - 1))).shr32(shift)
}

/// A half of the vector holds two rows.
#[inline(always)]
fn transform_4x4<V: Vector16>(
    output: &mut TransformArray<i16>,
    input: &TransformArray<i16>,
    pairs: &Pairs<4>,
    how: Stages,
) {
    let rows: V = pod_read_unaligned(cast_slice(&input[..16]));
    let [upper, lower] = rows.zip(rows.zip64(rows)[1])[0].halves();
    let upper = V::from_halves(upper, upper);
    let lower = V::from_halves(lower, lower);
    let mut columns = [V::splat(0); 2];
    for (y, rows) in columns.iter_mut().enumerate() {
        let factors = |j: usize| cast::<_, V>([[pairs[j][y]; 4], [pairs[j][y + 2]; 4]]);
        *rows = rounded_sum(upper.dot(factors(0)), lower.dot(factors(1)), how.first_shift);
    }
    let rows: V = columns[0].pack32(columns[1]);
    let first: V = cast([pairs[0]; 2]);
    let second: V = cast([pairs[1]; 2]);
    let even = rounded_sum(
        rows.spread32::<0>().dot(first),
        rows.spread32::<1>().dot(second),
        how.final_shift,
    );
    let odd = rounded_sum(
        rows.spread32::<2>().dot(first),
        rows.spread32::<3>().dot(second),
        how.final_shift,
    );
    put(output, 0, even.pack32(odd));
}

pub fn dst<V: Vector16, const FORWARD: bool>(
    output: &mut TransformArray<i16>,
    input: &TransformArray<i16>,
    how: Stages,
) {
    entry!(|output, input, how| {
        transform_4x4::<V>(
            output,
            input,
            &const { paired(tables::transposed_if(FORWARD, tables::DST)) },
            how,
        );
    })
}

/// Sums the basis functions, in as many vectors as they fill, for two lines at once. `factors`
/// gives a pair for each line.
#[inline(always)]
fn synthesize<V: Vector, const FORWARD: bool, const N: usize>(
    count: usize,
    factors: impl Fn(usize) -> [i32; 2],
    shift: u32,
) -> [[V; 4]; 2] {
    let pairs = &const { paired(tables::transposed_if(FORWARD, tables::dct::<N>())) };
    let mut sums = [[V::splat32(1 << (shift - 1)); 4]; 2];
    for (j, functions) in pairs[..count.min(N / 2)].iter().enumerate() {
        let factors = factors(j);
        for i in 0..2 * N / V::LANES {
            let functions: V =
                pod_read_unaligned(cast_slice(&functions[V::LANES / 2 * i..][..V::LANES / 2]));
            for line in 0..2 {
                sums[line][i] = sums[line][i].add32(functions.dot(V::splat32(factors[line])));
            }
        }
    }
    for sum in sums.as_flattened_mut() {
        *sum = sum.shr32(shift);
    }
    sums
}

pub fn dct_4x4<V: Vector16, const FORWARD: bool>(
    output: &mut TransformArray<i16>,
    input: &TransformArray<i16>,
    how: Stages,
) {
    entry!(|output, input, how| {
        transform_4x4::<V>(
            output,
            input,
            &const { paired(tables::transposed_if(FORWARD, tables::dct::<4>())) },
            how,
        );
    })
}

/// For a block whose rows fill half a vector or more.
pub fn dct<V: Vector, const FORWARD: bool, const N: usize>(
    output: &mut TransformArray<i16>,
    input: &TransformArray<i16>,
    how: Stages,
) {
    entry!(|output, input, how| {
        let vectors = 2 * N / V::LANES;
        let (column_pairs, row_pairs) = (how.columns.div_ceil(2).min(N / 2), how.rows.div_ceil(2));
        // `[j][y]` holds columns `2j` and `2j + 1` of row `y` after the first stage: the factors of
        // the second.
        let mut middle = MaybeUninit::<[[i32; N]; 16]>::uninit();
        let middle = middle.as_mut_ptr().cast::<i32>();
        for j in 0..column_pairs {
            let at = |x: usize, y: usize| i32::from(input[(y * N + x) % 1024]);
            let factors = |k: usize| {
                [2 * j, 2 * j + 1].map(|x| at(x, 2 * k) & 0xffff | at(x, 2 * k + 1) << 16)
            };
            let [even, odd] = synthesize::<V, FORWARD, N>(row_pairs, factors, how.first_shift);
            for i in 0..vectors {
                let packed = even[i].pack32(odd[i]);
                let paired = packed.zip(packed.zip64(packed)[1])[0];
                // SAFETY: `j` is below 16, and the vectors hold `N` pairs in all.
                unsafe { middle.add(j * N).cast::<V>().add(i).write_unaligned(paired) };
            }
        }
        for_rows!(true, N, |y| {
            // SAFETY: `synthesize` asks only for `j` below `column_pairs`, which the loop above has
            // written for each row.
            let factors =
                |j: usize| unsafe { [*middle.add(j * N + y), *middle.add(j * N + y + 1)] };
            let rows = synthesize::<V, FORWARD, N>(column_pairs, factors, how.final_shift);
            for i in 0..vectors {
                let vector = |index: usize| rows[index / vectors][index % vectors];
                put(output, y * N + V::LANES * i, vector(2 * i).pack32_in_order(vector(2 * i + 1)));
            }
        });
    })
}

pub fn add_residual<V: Vector, S: Sample, const N: usize>(
    picture: ViewMut<S>,
    residual: &TransformArray<i16>,
    depth: u32,
) {
    entry!(|picture, residual, depth| {
        let picture = Block::writing(picture, N.max(8), N);
        let residual = Block::reading(View { samples: residual, stride: N }, N.max(8), N);
        for_strips!(N, |NARROW, x, count| {
            for_rows!(NARROW, N, |y| {
                // SAFETY: both blocks were checked for `N` rows of whole vectors.
                unsafe {
                    let sum = picture
                        .load::<V, NARROW>(x, y)
                        .saturating_add(residual.load::<V, NARROW>(x, y));
                    picture.store::<V, NARROW>(x, y, clip::<V, S>(sum, depth), count);
                }
            })
        });
    })
}

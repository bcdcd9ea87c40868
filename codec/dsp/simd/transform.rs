//! The transforms, as sums of basis functions taken two at a time.
//!
//! `dot` multiplies two neighbouring lanes and adds the products. So the values of two basis
//! functions are kept side by side, and meet a pair of coefficients.

use std::mem::MaybeUninit;

use bytemuck::{cast, cast_slice, pod_read_unaligned};

use super::block::{ReadBlock, WriteBlock, clip, for_rows, for_strips};
use super::entry;
use super::vector::{Vector, Vector16};
use crate::dsp::{Sample, TransformArray, TransformStages, View, ViewMut, tables};

/// `[j][x]` holds the values at `x` of basis functions `2j` and `2j + 1`. The second half is
/// unused.
type BasisPairs<const N: usize> = [[i32; N]; N];

/// Two 16-bit values as the lanes of one of 32 bits.
#[inline(always)]
const fn pair(first: i16, second: i16) -> i32 {
    (first as i32 & 0xffff) | ((second as i32) << 16)
}

/// In each group, interleaves the first four lanes with the last four.
#[inline(always)]
fn interleave_fours<V: Vector>(values: V) -> V {
    let [_, last_four] = values.zip64(values);
    let [interleaved, _] = values.zip(last_four);
    interleaved
}

const fn paired<const N: usize>(basis: [[i16; N]; N]) -> BasisPairs<N> {
    let mut pairs = [[0; N]; N];
    let mut i = 0;
    while i < N * N / 2 {
        let j = i / N;
        let x = i % N;
        pairs[j][x] = pair(basis[2 * j][x], basis[2 * j + 1][x]);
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
    pairs: &BasisPairs<4>,
    stages: TransformStages,
) {
    // The columns. Each has the pair from rows 0 and 1, and the pair from rows 2 and 3.
    let rows: V = pod_read_unaligned(cast_slice(&input[..16]));
    let [rows_01, rows_23] = interleave_fours(rows).halves();
    let rows_01 = V::from_halves(rows_01, rows_01);
    let rows_23 = V::from_halves(rows_23, rows_23);
    // Each of these gets row `y` in one half, and row `y + 2` in the other.
    let mut middle = [V::splat(0); 2];
    for (y, two_rows) in middle.iter_mut().enumerate() {
        let basis = |j: usize| cast::<_, V>([[pairs[j][y]; 4], [pairs[j][y + 2]; 4]]);
        *two_rows = rounded_sum(rows_01.dot(basis(0)), rows_23.dot(basis(1)), stages.first_shift);
    }

    // The rows. In each half, the 32-bit lanes are the two pairs of an even row, then of an odd
    // one.
    let rows: V = middle[0].pack32(middle[1]);
    let basis_01: V = cast([pairs[0]; 2]);
    let basis_23: V = cast([pairs[1]; 2]);
    let shift = stages.final_shift;
    let even =
        rounded_sum(rows.spread32::<0>().dot(basis_01), rows.spread32::<1>().dot(basis_23), shift);
    let odd =
        rounded_sum(rows.spread32::<2>().dot(basis_01), rows.spread32::<3>().dot(basis_23), shift);
    put(output, 0, even.pack32(odd));
}

pub fn dst<V: Vector16, const FORWARD: bool>(
    output: &mut TransformArray<i16>,
    input: &TransformArray<i16>,
    stages: TransformStages,
) {
    entry!(|output, input, stages| {
        let pairs = &const { paired(tables::transposed_if(FORWARD, tables::DST)) };
        transform_4x4::<V>(output, input, pairs, stages);
    })
}

/// One stage of the DCT, for two lines at once. It sums the first `count` pairs of basis functions,
/// for each of which `factors` gives a pair of coefficients of each line. The sums have 32 bits, in
/// as many vectors as they fill.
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
    stages: TransformStages,
) {
    entry!(|output, input, stages| {
        let pairs = &const { paired(tables::transposed_if(FORWARD, tables::dct::<4>())) };
        transform_4x4::<V>(output, input, pairs, stages);
    })
}

/// For a block whose rows fill half a vector or more.
pub fn dct<V: Vector, const FORWARD: bool, const N: usize>(
    output: &mut TransformArray<i16>,
    input: &TransformArray<i16>,
    stages: TransformStages,
) {
    entry!(|output, input, stages| {
        // The vectors that a line of 32-bit sums fills.
        let vectors = 2 * N / V::LANES;
        let column_pairs = stages.columns.div_ceil(2).min(N / 2);
        let row_pairs = stages.rows.div_ceil(2);

        // `[j][y]` holds columns `2j` and `2j + 1` of row `y` after the first stage: the factors of
        // the second.
        let mut middle = MaybeUninit::<[[i32; N]; 16]>::uninit();
        let middle = middle.as_mut_ptr().cast::<i32>();

        // The columns, two at a time.
        for j in 0..column_pairs {
            // The modulo only removes the bounds check.
            let at = |x: usize, y: usize| input[(y * N + x) % input.len()];
            let factors =
                |k: usize| [2 * j, 2 * j + 1].map(|x| pair(at(x, 2 * k), at(x, 2 * k + 1)));
            let [even, odd] = synthesize::<V, FORWARD, N>(row_pairs, factors, stages.first_shift);
            for i in 0..vectors {
                // The saturation of the pack is the clip of 8-314.
                let paired = interleave_fours(even[i].pack32(odd[i]));
                // SAFETY: `j` is below 16, and the vectors hold `N` pairs in all.
                unsafe { middle.add(j * N).cast::<V>().add(i).write_unaligned(paired) };
            }
        }

        // The rows, two at a time.
        for_rows!(true, N, |y| {
            // SAFETY: `synthesize` asks only for `j` below `column_pairs`, which the loop above has
            // written for each row.
            let factors =
                |j: usize| unsafe { [*middle.add(j * N + y), *middle.add(j * N + y + 1)] };
            let rows = synthesize::<V, FORWARD, N>(column_pairs, factors, stages.final_shift);
            // The two rows follow each other in `output`, so their vectors are counted through.
            let vector = |index: usize| rows[index / vectors][index % vectors];
            for i in 0..vectors {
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
        let picture = WriteBlock::new(picture, N.max(8), N);
        let residual = ReadBlock::new(View { samples: residual, stride: N }, N.max(8), N);
        for_strips!(N, |NARROW, x, count| {
            for_rows!(NARROW, N, |y| {
                // SAFETY: both blocks were checked for `N` rows of whole vectors.
                unsafe {
                    let prediction = picture.load::<V, NARROW>(x, y);
                    let sum = prediction.saturating_add(residual.load::<V, NARROW>(x, y));
                    picture.store::<V, NARROW>(x, y, clip::<V, S>(sum, depth), count);
                }
            })
        });
    })
}

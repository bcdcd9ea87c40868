//! The transforms (8.6.4), in both directions, and adding a residual to its prediction.
//!
//! Each stage sums basis functions, scaled by their coefficients. Most blocks have only a few in
//! one corner, which makes this cheaper than butterflies over the whole block.

use crate::dsp::{Sample, TransformArray, TransformStages, ViewMut, Wide, tables};

#[inline(always)]
fn transform<W: Wide, const N: usize>(
    output: &mut TransformArray<W>,
    input: &TransformArray<W>,
    basis: &[[i16; N]; N],
    TransformStages { columns, rows, range_bits, first_shift, final_shift }: TransformStages,
) {
    // One dimension (8-315, 8-317): the first `count` basis functions, each times its coefficient.
    // The sum is rounded by `shift`, and clipped to within `limit`.
    let synthesize = |count: usize, coefficient: &dyn Fn(usize) -> i32, shift: u32, limit: i64| {
        let mut sums = [W::Sum::from(1 << (shift - 1)); N];
        for (k, function) in basis[..count].iter().enumerate() {
            let factor = W::Sum::from(coefficient(k));
            for (sum, &value) in sums.iter_mut().zip(function) {
                *sum += factor * i32::from(value).into();
            }
        }
        sums.map(|sum| (sum >> shift).into().clamp(-limit, limit - 1) as i32)
    };

    let mut transformed_columns = [[0; N]; N];
    for (x, column) in transformed_columns[..columns].iter_mut().enumerate() {
        *column = synthesize(rows, &|k| input[k * N + x].get(), first_shift, 1 << range_bits);
    }

    for (y, row) in output.chunks_exact_mut(N).take(N).enumerate() {
        let values = synthesize(columns, &|k| transformed_columns[k][y], final_shift, 1 << 31);
        row.copy_from_slice(&values.map(W::saturated));
    }
}

pub fn dct<W: Wide, const FORWARD: bool, const N: usize>(
    output: &mut TransformArray<W>,
    input: &TransformArray<W>,
    stages: TransformStages,
) {
    transform(output, input, &const { tables::transposed_if(FORWARD, tables::dct::<N>()) }, stages);
}

pub fn dst<W: Wide, const FORWARD: bool>(
    output: &mut TransformArray<W>,
    input: &TransformArray<W>,
    stages: TransformStages,
) {
    transform(output, input, &const { tables::transposed_if(FORWARD, tables::DST) }, stages);
}

pub fn add_residual<S: Sample, W: Wide, const N: usize>(
    mut picture: ViewMut<S>,
    residual: &TransformArray<W>,
    depth: u32,
) {
    for (y, differences) in residual.chunks_exact(N).take(N).enumerate() {
        for (sample, difference) in picture.row(y, N).iter_mut().zip(differences) {
            *sample = S::clipped(sample.get() + difference.get(), depth);
        }
    }
}

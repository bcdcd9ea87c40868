//! Fractional sample interpolation and weighting (8.5.3.3.3, 8.5.3.3.4).

use crate::dsp::{
    FILTER_BITS, FilterTaps, Interpolated, MAX_BLOCK, Precision, Sample, Shape, View, ViewMut,
    WIDE_BIAS, Weighting, Wide, WideBlock, extra_precision,
};

/// Sets each of `sums` to the filtered value of the inputs at its column; `input(k)` is the line
/// under tap `k`.
#[inline(always)]
fn filter<'a, T: Copy + 'a, const N: usize>(
    sums: &mut [i32],
    taps: &[i8; N],
    shift: u32,
    input: impl Fn(usize) -> &'a [T],
    value: impl Fn(T) -> i32,
) {
    let lines: [&[T]; N] = std::array::from_fn(|k| &input(k)[..sums.len()]);
    for (x, sum) in sums.iter_mut().enumerate() {
        let mut total = 0;
        for k in 0..N {
            total += i32::from(taps[k]) * value(lines[k][x]);
        }
        *sum = total >> shift;
    }
}

/// Interpolates a block with filters of `N` taps: first along the rows, then down the columns.
///
/// Whatever the filters, the result has `extra_precision` bits more than a sample (8.5.3.3.3.2).
pub fn interpolate<P: Precision, const N: usize>(
    mut output: Interpolated<P>,
    source: View<P::Sample>,
    taps: FilterTaps<N>,
    Shape { width, height, depth }: Shape,
) {
    let extra = extra_precision(depth);
    // The first filter keeps `extra` of the bits that it adds, and a second one keeps none.
    let first_shift = FILTER_BITS - extra;
    let horizontal = |sums: &mut [i32], y: usize, taps: &[i8; N]| {
        filter(sums, taps, first_shift, |k| &source.samples[y * source.stride + k..], Sample::get);
    };

    // The last N lines after the horizontal filter, in a ring.
    let mut lines = [[0; MAX_BLOCK]; N];
    let sums = &mut [0; MAX_BLOCK][..width];
    for y in 0..height {
        match taps {
            [None, None] => {
                for (sum, sample) in sums.iter_mut().zip(source.row(y, width)) {
                    *sum = sample.get() << extra;
                }
            }
            [Some(across), None] => horizontal(sums, y, across),
            [None, Some(down)] => {
                filter(sums, down, first_shift, |k| source.row(y + k, width), Sample::get);
            }
            [Some(across), Some(down)] => {
                // The first row needs N lines, and each later one adds a line.
                let first_new_line = if y == 0 { 0 } else { y + N - 1 };
                for line in first_new_line..y + N {
                    horizontal(&mut lines[line % N][..width], line, across);
                }
                filter(sums, down, FILTER_BITS, |k| &lines[(y + k) % N], |value| value);
            }
        }
        put_row(&mut output, y, sums, depth);
    }
}

/// Stores a row of interpolated values, with the default weighting (8.5.3.3.4.2).
#[inline(always)]
fn put_row<P: Precision>(output: &mut Interpolated<P>, y: usize, values: &[i32], depth: u32) {
    let extra = extra_precision(depth);
    match output {
        Interpolated::Wide(block) => {
            for (to, value) in block[y * MAX_BLOCK..].iter_mut().zip(values) {
                *to = Wide::saturated(value - WIDE_BIAS);
            }
        }
        Interpolated::Rounded(picture) => {
            for (sample, value) in picture.row(y, values.len()).iter_mut().zip(values) {
                *sample = Sample::clipped((value + (1 << (extra - 1))) >> extra, depth);
            }
        }
        Interpolated::Averaged(picture, other) => {
            let row = picture.row(y, values.len());
            for ((sample, value), other) in row.iter_mut().zip(values).zip(&other[y * MAX_BLOCK..])
            {
                let sum = value + other.get() + WIDE_BIAS;
                *sample = Sample::clipped((sum + (1 << extra)) >> (extra + 1), depth);
            }
        }
    }
}

/// Explicit weighting (8.5.3.3.4.3). With one prediction, the second factor is 0.
#[inline(always)]
pub fn weight<S: Sample, W: Wide>(
    mut picture: ViewMut<S>,
    [a, b]: [&WideBlock<W>; 2],
    weighting: Weighting,
    shape: Shape,
) {
    // Interpolated samples have at most 20 bits and weights 9, so the sum fits in 32.
    let Weighting { factors, offset, shift } = weighting;
    for y in 0..shape.height {
        let pairs = a[y * MAX_BLOCK..].iter().zip(&b[y * MAX_BLOCK..]);
        for (sample, (a, b)) in picture.row(y, shape.width).iter_mut().zip(pairs) {
            let sum = a.get() * factors[0] + b.get() * factors[1] + offset;
            *sample = S::clipped(sum >> shift, shape.depth);
        }
    }
}

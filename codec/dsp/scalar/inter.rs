//! Fractional sample interpolation and weighting (8.5.3.3.3, 8.5.3.3.4).

use crate::dsp::{
    Interpolated, MAX_BLOCK, Precision, Sample, Shape, Taps, View, ViewMut, WIDE_BIAS, Weighting,
    Wide, WideBlock, extra_precision,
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
        *sum = (0..N).map(|k| i32::from(taps[k]) * value(lines[k][x])).sum::<i32>() >> shift;
    }
}

pub fn interpolate<P: Precision, const N: usize>(
    mut output: Interpolated<P>,
    source: View<P::Sample>,
    taps: Taps<N>,
    Shape { width, height, depth }: Shape,
) {
    let extra = extra_precision(depth);
    let horizontal = |sums: &mut [i32], y: usize, taps: &[i8; N]| {
        filter(sums, taps, 6 - extra, |k| &source.samples[y * source.stride + k..], Sample::get);
    };
    // The last N lines after the horizontal filter, in a ring.
    let mut lines = [[0; MAX_BLOCK]; N];
    let sums = &mut [0; MAX_BLOCK][..width];
    for y in 0..height {
        match taps {
            [None, None] => sums
                .iter_mut()
                .zip(source.row(y, width))
                .for_each(|(sum, it)| *sum = it.get() << extra),
            [Some(taps), None] => horizontal(sums, y, taps),
            [None, Some(taps)] => {
                filter(sums, taps, 6 - extra, |k| source.row(y + k, width), Sample::get)
            }
            [Some(first), Some(second)] => {
                for line in if y == 0 { 0 } else { y + N - 1 }..y + N {
                    horizontal(&mut lines[line % N][..width], line, first);
                }
                filter(sums, second, 6, |k| &lines[(y + k) % N], |value| value);
            }
        }
        match &mut output {
            Interpolated::Wide(block) => {
                for (it, sum) in block[y * MAX_BLOCK..].iter_mut().zip(&*sums) {
                    *it = Wide::saturated(sum - WIDE_BIAS);
                }
            }
            Interpolated::Rounded(picture) => {
                for (sample, sum) in picture.row(y, width).iter_mut().zip(&*sums) {
                    *sample = Sample::clipped((sum + (1 << (extra - 1))) >> extra, depth);
                }
            }
            Interpolated::Averaged(picture, other) => {
                for ((sample, sum), other) in
                    picture.row(y, width).iter_mut().zip(&*sums).zip(&other[y * MAX_BLOCK..])
                {
                    *sample = Sample::clipped(
                        (sum + other.get() + WIDE_BIAS + (1 << extra)) >> (extra + 1),
                        depth,
                    );
                }
            }
        }
    }
}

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
            *sample = S::clipped(
                (a.get() * factors[0] + b.get() * factors[1] + offset) >> shift,
                shape.depth,
            );
        }
    }
}

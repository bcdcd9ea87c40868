//! Interpolation and weighting.
//!
//! A filter is a sum of products. `dot` makes and adds two of them at once, so the taps go in
//! pairs, and the samples are interleaved to match. Samples of a byte use `dot_bytes`, whose sums
//! fit in 16 bits; all else is summed in 32 bits.

use std::mem::MaybeUninit;

use super::block::{ReadBlock, WriteBlock, clip, for_rows, for_strips};
use super::entry;
use super::vector::Vector;
use crate::dsp::{
    FILTER_BITS, FilterTaps, Interpolated, MAX_BLOCK, Precision, Sample, Shape, View, ViewMut,
    WIDE_BIAS, Weighting, WideBlock, extra_precision,
};

/// How far the loads of a strip and its filter may reach past the width of a block.
const SOURCE_OVERREACH: usize = 24;

// The variants of `Interpolated`, as a const generic can hold them.
const WIDE: u8 = 0;
const ROUNDED: u8 = 1;
const AVERAGED: u8 = 2;

/// The destination of a kernel, with its kind as a constant so that each gets a loop of its own.
struct InterpolationSink<'a, S, const KIND: u8> {
    /// Unless it is `WIDE`.
    picture: Option<WriteBlock<'a, S>>,
    /// If it is `WIDE`.
    wide: Option<WriteBlock<'a, i16>>,
    /// If it is `AVERAGED`: the other prediction.
    other: Option<ReadBlock<'a, i16>>,
    depth: u32,
}

impl<S: Sample, const KIND: u8> InterpolationSink<'_, S, KIND> {
    #[inline(always)]
    fn extra(&self) -> u32 {
        extra_precision(if S::IS_BYTE { 8 } else { self.depth })
    }

    /// Takes interpolated values less [`WIDE_BIAS`]. The sums saturate only where the result is
    /// clipped anyway.
    ///
    /// # Safety
    /// The strip lies within the shape that the blocks were checked for.
    #[inline(always)]
    unsafe fn put<V: Vector, const NARROW: bool>(
        &self,
        x: usize,
        y: usize,
        count: usize,
        values: V,
    ) {
        if KIND == WIDE
            && let Some(wide) = self.wide
        {
            // SAFETY: the strip is in the shape, and a wide block has room for each whole strip.
            unsafe { wide.store::<V, NARROW>(x, y, values, V::LANES / 2) };
            return;
        }

        let mut sum = values;
        let mut bias = WIDE_BIAS;
        let mut shift = self.extra();
        if KIND == AVERAGED
            && let Some(other) = self.other
        {
            // SAFETY: the strip is in the shape, and a wide block has room for each whole strip.
            sum = sum.saturating_add(unsafe { other.load::<V, NARROW>(x, y) });
            bias += WIDE_BIAS;
            shift += 1;
        }

        // One addition puts the bias back, and rounds (8-262, 8-264).
        let rounded = sum.saturating_add(V::splat(bias + (1 << (shift - 1)))) >> shift;
        if let Some(picture) = self.picture {
            // SAFETY: the strip is in the shape, and the store keeps to its `count` columns.
            unsafe { picture.store::<V, NARROW>(x, y, clip::<V, S>(rounded, self.depth), count) };
        }
    }
}

/// A filter's taps in pairs: as bytes for samples of a byte, else as words.
#[inline(always)]
fn paired_taps<V: Vector, const N: usize>(taps: &[i8; N], as_bytes: bool) -> [V; 4] {
    let mut pairs = [V::splat(0); 4];
    for k in 0..N / 2 {
        let first = i32::from(taps[2 * k]);
        let second = i32::from(taps[2 * k + 1]);
        pairs[k] = if as_bytes {
            V::splat((first & 0xff) | (second << 8))
        } else {
            V::splat_pair(first, second)
        };
    }
    pairs
}

/// Filters along a row: a column for each lane, or half of them in this row and half in
/// `second_row`.
///
/// # Safety
/// The strip and 16 more samples are within `source`, in both rows.
#[inline(always)]
unsafe fn horizontal<V: Vector, S: Sample, const N: usize, const NARROW: bool>(
    source: ReadBlock<S>,
    (x, y, second_row): (usize, usize, usize),
    taps: &[V; 4],
    shift: u32,
) -> V {
    if S::IS_BYTE {
        // Each half loads its bytes once, and shuffles them into the pairs under each two taps.
        let upper_x = if NARROW { x } else { x + V::LANES / 2 };
        let upper_y = if NARROW { second_row } else { y };
        // SAFETY: a window ends at most 16 samples past its half, which the caller vouches for.
        let windows = unsafe { [source.window::<V>(x, y), source.window::<V>(upper_x, upper_y)] };
        let mut sum = V::splat(0);
        for (k, &taps) in taps[..N / 2].iter().enumerate() {
            sum = sum + V::byte_pairs(windows, 2 * k).dot_bytes(taps);
        }
        // At 8 bits the shift is 0.
        return sum;
    }

    // Neighbouring samples are pairs as they lie in memory. A load at an even offset so serves the
    // even columns, and one at an odd offset the odd columns.
    let mut sums = [V::splat(0); 2];
    for i in 0..N {
        // SAFETY: the load is fewer than 8 samples further on, which the caller vouches for.
        let samples: V = unsafe {
            if NARROW {
                source.load_halves((x + i, y), (x + i, second_row))
            } else {
                source.load::<V, false>(x + i, y)
            }
        };
        sums[i % 2] = sums[i % 2].add32(samples.dot(taps[i / 2]));
    }
    let [even, odd] = sums;
    even.shr32(shift).merge32(odd.shr32(shift))
}

/// The input of a vertical filter, from row `y`, or in a narrow strip from rows `y` and
/// `second_row`. Bytes are not widened: each group begins with its eight.
///
/// # Safety
/// The strip and 16 more samples are within `source`, in both rows.
#[inline(always)]
unsafe fn unfiltered<V: Vector, S: Sample, const NARROW: bool>(
    source: ReadBlock<S>,
    (x, y, second_row): (usize, usize, usize),
) -> V {
    let lower = (x, y);
    let upper = if NARROW { (x, second_row) } else { (x + V::LANES / 2, y) };
    // SAFETY: no load ends more than 16 samples past the strip, which the caller vouches for.
    unsafe {
        if S::IS_BYTE {
            V::from_halves(source.read(lower), source.read(upper)).overlap()
        } else if NARROW {
            source.load_halves(lower, upper)
        } else {
            source.load::<V, false>(x, y)
        }
    }
}

/// Filters down a strip, takes off the bias, and gives each vector of rows to `put`.
///
/// `line` gives a vector of input from a row on; in a narrow strip, the second number is the row of
/// its upper half. With `bytes`, each group begins with eight bytes. Each two rows are interleaved
/// once, and serve all the taps.
#[inline(always)]
fn vertical<V: Vector, const N: usize, const NARROW: bool>(
    line: impl Fn(usize, usize) -> V,
    (taps, bytes, shift): (&[V; 4], bool, u32),
    height: usize,
    put: impl Fn(usize, V),
) {
    // The rows in a vector.
    let step = 1 + usize::from(NARROW);
    let last_row = height + N - 2;
    // First each row is interleaved with the one below it.
    let mut zipped = [MaybeUninit::<[V; 2]>::uninit(); MAX_BLOCK + 8];
    let mut upper = line(0, 1);
    for (i, to) in zipped[..last_row / step].iter_mut().enumerate() {
        let y = (i + 1) * step;
        let next = line(y, (y + 1).min(last_row));
        let lower = if NARROW { V::from_halves(upper.halves()[1], next.halves()[0]) } else { next };
        to.write(if bytes { [upper.zip_bytes(lower), V::splat(0)] } else { upper.zip(lower) });
        upper = next;
    }

    // Then each row of output sums every second of those. The sums start from minus the bias.
    for i in 0..height.min(MAX_BLOCK) / step {
        let start = if bytes { V::splat(-WIDE_BIAS) } else { V::splat32(-WIDE_BIAS << shift) };
        let mut low = start;
        let mut high = start;
        for (k, &taps) in taps[..N / 2].iter().enumerate() {
            // SAFETY: the index is below `(height + N - 2) / step`, so the loop above has written
            // there.
            let pair = unsafe { zipped[i + 2 * k / step].assume_init_ref() };
            if bytes {
                low = low + pair[0].dot_bytes(taps);
            } else {
                low = low.add32(pair[0].dot(taps));
                high = high.add32(pair[1].dot(taps));
            }
        }
        let filtered = if bytes { low } else { low.shr32(shift).pack32(high.shr32(shift)) };
        put(i * step, filtered);
    }
}

/// Interpolates a block, strip by strip. The blocks of `sink` were checked for the same shape.
#[inline(always)]
fn run<V: Vector, S: Sample, const N: usize, const KIND: u8>(
    sink: InterpolationSink<S, KIND>,
    source: View<S>,
    taps: FilterTaps<N>,
    Shape { width, height, .. }: Shape,
) {
    assert!(width % 2 == 0 && height % 2 == 0 && width.max(height) <= MAX_BLOCK);
    let rows_for_taps = if taps[1].is_some() { N - 1 } else { 0 };
    let source = ReadBlock::new(source, width + SOURCE_OVERREACH, height + rows_for_taps);
    let extra = sink.extra();
    let shift = FILTER_BITS - extra;
    let bias = V::splat(WIDE_BIAS);

    // SAFETY: strips with their filters reach at most `SOURCE_OVERREACH` columns past `width`, in
    // the rows that the filter spans, as checked for the source above and for the sink by the
    // caller.
    unsafe {
        match taps {
            [None, None] => for_strips!(width, |NARROW, x, count| {
                for_rows!(NARROW, height, |y| {
                    let samples = source.load::<V, NARROW>(x, y);
                    match (KIND, sink.picture) {
                        // Shifting up and rounding down again would change nothing.
                        (ROUNDED, Some(picture)) => {
                            picture.store::<V, NARROW>(x, y, samples, count)
                        }
                        _ => sink.put::<V, NARROW>(x, y, count, (samples << extra) - bias),
                    }
                })
            }),
            [Some(taps), None] => {
                let taps = paired_taps(taps, S::IS_BYTE);
                for_strips!(width, |NARROW, x, count| {
                    for_rows!(NARROW, height, |y| {
                        let filtered =
                            horizontal::<V, S, N, NARROW>(source, (x, y, y + 1), &taps, shift);
                        sink.put::<V, NARROW>(x, y, count, filtered - bias);
                    })
                })
            }
            [None, Some(taps)] => {
                let taps = paired_taps(taps, S::IS_BYTE);
                for_strips!(width, |NARROW, x, count| {
                    vertical::<V, N, NARROW>(
                        #[inline(always)]
                        |y, next| unfiltered::<V, S, NARROW>(source, (x, y, next)),
                        (&taps, S::IS_BYTE, shift),
                        height,
                        #[inline(always)]
                        |y, values| sink.put::<V, NARROW>(x, y, count, values),
                    );
                })
            }
            [Some(first), Some(second)] => {
                let first = paired_taps(first, S::IS_BYTE);
                let second = paired_taps(second, false);
                for_strips!(width, |NARROW, x, count| {
                    vertical::<V, N, NARROW>(
                        #[inline(always)]
                        |y, next| {
                            horizontal::<V, S, N, NARROW>(source, (x, y, next), &first, shift)
                        },
                        (&second, false, FILTER_BITS),
                        height,
                        #[inline(always)]
                        |y, values| sink.put::<V, NARROW>(x, y, count, values),
                    );
                })
            }
        }
    }
}

#[inline(always)]
fn wide_input(block: &WideBlock<i16>) -> ReadBlock<'_, i16> {
    ReadBlock::new(View { samples: block, stride: MAX_BLOCK }, MAX_BLOCK, MAX_BLOCK)
}

pub fn interpolate<V: Vector, P: Precision<Wide = i16>, const N: usize>(
    output: Interpolated<P>,
    source: View<P::Sample>,
    taps: FilterTaps<N>,
    shape: Shape,
) {
    if !V::suits(shape.width) {
        return interpolate::<V::Short, P, N>(output, source, taps, shape);
    }
    entry!(|output, source, taps, shape| {
        let Shape { width, height, depth } = shape;
        match output {
            Interpolated::Wide(block) => {
                let view = ViewMut { samples: block, stride: MAX_BLOCK };
                let wide = Some(WriteBlock::new(view, MAX_BLOCK, MAX_BLOCK));
                let sink = InterpolationSink { picture: None, wide, other: None, depth };
                run::<V, _, N, WIDE>(sink, source, taps, shape);
            }
            Interpolated::Rounded(picture) => {
                let picture = Some(WriteBlock::new(picture, width, height));
                let sink = InterpolationSink { picture, wide: None, other: None, depth };
                run::<V, _, N, ROUNDED>(sink, source, taps, shape);
            }
            Interpolated::Averaged(picture, other) => {
                let picture = Some(WriteBlock::new(picture, width, height));
                let other = Some(wide_input(other));
                let sink = InterpolationSink { picture, wide: None, other, depth };
                run::<V, _, N, AVERAGED>(sink, source, taps, shape);
            }
        }
    })
}

pub fn weight<V: Vector, S: Sample>(
    picture: ViewMut<S>,
    blocks: [&WideBlock<i16>; 2],
    weighting: Weighting,
    shape: Shape,
) {
    if !V::suits(shape.width) {
        return weight::<V::Short, S>(picture, blocks, weighting, shape);
    }
    entry!(|picture, blocks, weighting, shape| {
        let Shape { width, height, depth } = shape;
        assert!(width % 2 == 0 && height % 2 == 0 && width.max(height) <= MAX_BLOCK);
        let picture = WriteBlock::new(picture, width, height);
        let a = wide_input(blocks[0]);
        let b = wide_input(blocks[1]);
        let factors = V::splat_pair(weighting.factors[0], weighting.factors[1]);
        let offset = V::splat32(weighting.offset);
        for_strips!(width, |NARROW, x, count| {
            for_rows!(NARROW, height, |y| {
                // SAFETY: the strip lies within the shape, and a wide block has room for a whole
                // vector of it.
                unsafe {
                    let [low, high] = a.load::<V, NARROW>(x, y).zip(b.load::<V, NARROW>(x, y));
                    let low = low.dot(factors).add32(offset).shr32(weighting.shift);
                    let high = high.dot(factors).add32(offset).shr32(weighting.shift);
                    let weighted = clip::<V, S>(low.pack32(high), depth);
                    picture.store::<V, NARROW>(x, y, weighted, count);
                }
            })
        });
    })
}

//! Interpolation and weighting.

use std::mem::MaybeUninit;

use super::block::{Block, clip, for_rows, for_strips};
use super::entry;
use super::vector::Vector;
use crate::dsp::{
    Interpolated, MAX_BLOCK, Precision, Sample, Shape, Taps, View, ViewMut, WIDE_BIAS, Weighting,
    WideBlock, extra_precision,
};

const WIDE: u8 = 0;
const ROUNDED: u8 = 1;
const AVERAGED: u8 = 2;

/// The destination of a kernel, with its kind as a constant so that each gets a loop of its own.
struct Sink<'a, S, const KIND: u8> {
    picture: Option<Block<'a, S>>,
    wide: Option<Block<'a, i16>>,
    depth: u32,
}

impl<S: Sample, const KIND: u8> Sink<'_, S, KIND> {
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
        // SAFETY: by the caller's promise; a wide block has room for each whole strip.
        unsafe {
            let (sum, bias, shift) = match (KIND, self.wide) {
                (WIDE, Some(wide)) => return wide.store::<V, NARROW>(x, y, values, V::LANES / 2),
                (AVERAGED, Some(other)) => (
                    values.saturating_add(other.load::<V, NARROW>(x, y)),
                    2 * WIDE_BIAS,
                    self.extra() + 1,
                ),
                _ => (values, WIDE_BIAS, self.extra()),
            };
            let rounded = sum.saturating_add(V::splat(bias + (1 << (shift - 1)))) >> shift;
            if let Some(picture) = self.picture {
                picture.store::<V, NARROW>(x, y, clip::<V, S>(rounded, self.depth), count);
            }
        }
    }
}

/// A filter's taps in pairs: as bytes for samples of a byte, else as words.
#[inline(always)]
fn pairs<V: Vector, const N: usize>(taps: &[i8; N], as_bytes: bool) -> [V; 4] {
    let mut pairs = [V::splat(0); 4];
    for k in 0..N / 2 {
        let first = i32::from(taps[2 * k]);
        let second = i32::from(taps[2 * k + 1]);
        pairs[k] = if as_bytes {
            V::splat(first & 0xff | second << 8)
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
    source: Block<S>,
    (x, y, second_row): (usize, usize, usize),
    taps: &[V; 4],
    shift: u32,
) -> V {
    let mut sums = [V::splat(0); 2];
    // SAFETY: by the caller's promise.
    unsafe {
        if S::IS_BYTE {
            let windows = [
                source.window::<V>(x, y),
                source.window::<V>(
                    if NARROW { x } else { x + V::LANES / 2 },
                    if NARROW { second_row } else { y },
                ),
            ];
            for (k, &taps) in taps[..N / 2].iter().enumerate() {
                sums[0] = sums[0] + V::byte_pairs(windows, 2 * k).dot_bytes(taps);
            }
            return sums[0];
        }
        // The even columns and the odd ones are summed apart.
        for i in 0..N {
            let samples: V = if NARROW {
                source.load_halves((x + i, y), (x + i, second_row))
            } else {
                source.load::<V, false>(x + i, y)
            };
            sums[i % 2] = sums[i % 2].add32(samples.dot(taps[i / 2]));
        }
    }
    sums[0].shr32(shift).merge32(sums[1].shr32(shift))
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
    let step = 1 + usize::from(NARROW);
    let last_row = height + N - 2;
    let mut zipped = [MaybeUninit::<[V; 2]>::uninit(); MAX_BLOCK + 8];
    let mut upper = line(0, 1);
    for (i, to) in zipped[..last_row / step].iter_mut().enumerate() {
        let y = (i + 1) * step;
        let next = line(y, (y + 1).min(last_row));
        let lower = if NARROW { V::from_halves(upper.halves()[1], next.halves()[0]) } else { next };
        to.write(if bytes { [upper.zip_bytes(lower), V::splat(0)] } else { upper.zip(lower) });
        upper = next;
    }
    for i in 0..height.min(MAX_BLOCK) / step {
        let [mut low, mut high] =
            [if bytes { V::splat(-WIDE_BIAS) } else { V::splat32(-WIDE_BIAS << shift) }; 2];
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
        put(i * step, if bytes { low } else { low.shr32(shift).pack32(high.shr32(shift)) });
    }
}

#[inline(always)]
fn run<V: Vector, S: Sample, const N: usize, const KIND: u8>(
    sink: Sink<S, KIND>,
    source: View<S>,
    taps: Taps<N>,
    Shape { width, height, .. }: Shape,
) {
    assert!(width % 2 == 0 && height % 2 == 0 && width.max(height) <= MAX_BLOCK);
    let source =
        Block::reading(source, width + 24, height + if taps[1].is_some() { N - 1 } else { 0 });
    let extra = sink.extra();
    let shift = 6 - sink.extra();
    let bias = V::splat(WIDE_BIAS);
    // SAFETY: strips with their filters reach at most 24 columns past `width`, in the rows that the
    // filter spans, as checked for the source above and for the sink by the caller.
    unsafe {
        match taps {
            [None, None] => for_strips!(width, |NARROW, x, count| {
                for_rows!(NARROW, height, |y| {
                    let samples = source.load::<V, NARROW>(x, y);
                    match (KIND, sink.picture) {
                        (ROUNDED, Some(picture)) => {
                            picture.store::<V, NARROW>(x, y, samples, count)
                        }
                        _ => sink.put::<V, NARROW>(x, y, count, (samples << extra) - bias),
                    }
                })
            }),
            [Some(taps), None] => {
                let taps = pairs(taps, S::IS_BYTE);
                for_strips!(width, |NARROW, x, count| {
                    for_rows!(NARROW, height, |y| {
                        let filtered =
                            horizontal::<V, S, N, NARROW>(source, (x, y, y + 1), &taps, shift);
                        sink.put::<V, NARROW>(x, y, count, filtered - bias);
                    })
                })
            }
            [None, Some(taps)] => {
                let taps = pairs(taps, S::IS_BYTE);
                for_strips!(width, |NARROW, x, count| {
                    vertical::<V, N, NARROW>(
                        #[inline(always)]
                        |y, next| match (NARROW, S::IS_BYTE) {
                            (true, true) => {
                                V::from_halves(source.read((x, y)), source.read((x, next)))
                                    .overlap()
                            }
                            (false, true) => V::from_halves(
                                source.read((x, y)),
                                source.read((x + V::LANES / 2, y)),
                            )
                            .overlap(),
                            (true, false) => source.load_halves((x, y), (x, next)),
                            (false, false) => source.load::<V, false>(x, y),
                        },
                        (&taps, S::IS_BYTE, shift),
                        height,
                        #[inline(always)]
                        |y, values| sink.put::<V, NARROW>(x, y, count, values),
                    );
                })
            }
            [Some(first), Some(second)] => {
                let first = pairs(first, S::IS_BYTE);
                let second = pairs(second, false);
                for_strips!(width, |NARROW, x, count| {
                    vertical::<V, N, NARROW>(
                        #[inline(always)]
                        |y, next| {
                            horizontal::<V, S, N, NARROW>(source, (x, y, next), &first, shift)
                        },
                        (&second, false, 6),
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
fn wide_input(block: &WideBlock<i16>) -> Block<'_, i16> {
    Block::reading(View { samples: block, stride: MAX_BLOCK }, MAX_BLOCK, MAX_BLOCK)
}

pub fn interpolate<V: Vector, P: Precision<Wide = i16>, const N: usize>(
    output: Interpolated<P>,
    source: View<P::Sample>,
    taps: Taps<N>,
    shape: Shape,
) {
    if !V::suits(shape.width) {
        return interpolate::<V::Short, P, N>(output, source, taps, shape);
    }
    entry!(|output, source, taps, shape| {
        let (depth, checked) =
            (shape.depth, |picture| Some(Block::writing(picture, shape.width, shape.height)));
        match output {
            Interpolated::Wide(block) => {
                let wide = Block::writing(
                    ViewMut { samples: block, stride: MAX_BLOCK },
                    MAX_BLOCK,
                    MAX_BLOCK,
                );
                run::<V, _, N, WIDE>(
                    Sink { picture: None, wide: Some(wide), depth },
                    source,
                    taps,
                    shape,
                );
            }
            Interpolated::Rounded(picture) => {
                run::<V, _, N, ROUNDED>(
                    Sink { picture: checked(picture), wide: None, depth },
                    source,
                    taps,
                    shape,
                );
            }
            Interpolated::Averaged(picture, other) => {
                let sink = Sink { picture: checked(picture), wide: Some(wide_input(other)), depth };
                run::<V, _, N, AVERAGED>(sink, source, taps, shape);
            }
        }
    })
}

pub fn weight<V: Vector, S: Sample>(
    picture: ViewMut<S>,
    blocks: [&WideBlock<i16>; 2],
    how: Weighting,
    shape: Shape,
) {
    if !V::suits(shape.width) {
        return weight::<V::Short, S>(picture, blocks, how, shape);
    }
    entry!(|picture, blocks, how, shape| {
        let Shape { width, height, depth } = shape;
        assert!(width % 2 == 0 && height % 2 == 0 && width.max(height) <= MAX_BLOCK);
        let (picture, [a, b]) = (Block::writing(picture, width, height), blocks.map(wide_input));
        let (factors, offset) =
            (V::splat_pair(how.factors[0], how.factors[1]), V::splat32(how.offset));
        for_strips!(width, |NARROW, x, count| {
            for_rows!(NARROW, height, |y| {
                // SAFETY: the strip lies within the shape, and a wide block has room for a whole
                // vector of it.
                unsafe {
                    let [low, high] = a.load::<V, NARROW>(x, y).zip(b.load::<V, NARROW>(x, y));
                    let (low, high) =
                        (low.dot(factors).add32(offset), high.dot(factors).add32(offset));
                    let sums = low.shr32(how.shift).pack32(high.shr32(how.shift));
                    picture.store::<V, NARROW>(x, y, clip::<V, S>(sums, depth), count);
                }
            })
        });
    })
}

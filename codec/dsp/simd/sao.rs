//! Sample adaptive offset.

use super::block::{ReadBlock, WriteBlock, clip, for_rows, for_strips};
use super::entry;
use super::vector::Vector;
use crate::dsp::scalar::sao::{BAND_BITS, edge_starts};
use crate::dsp::{Sample, Shape, View, ViewMut};

pub fn band<V: Vector, S: Sample>(
    block: ViewMut<S>,
    first_band: usize,
    offsets: [i16; 4],
    shape: Shape,
) {
    if !V::suits(shape.width) {
        return band::<V::Short, S>(block, first_band, offsets, shape);
    }
    entry!(|block, first_band, offsets, shape| {
        let [a, b, c, d] = offsets;
        let Shape { width, height, depth } = shape;
        assert!(width % 2 == 0 && height % 2 == 0);
        let block = WriteBlock::new(block, width + 8, height);
        for_strips!(width, |NARROW, x, count| {
            for_rows!(NARROW, height, |y| {
                // SAFETY: a strip reaches at most 8 columns past the width.
                unsafe {
                    let samples = block.load::<V, NARROW>(x, y);
                    let bands = samples >> (depth - BAND_BITS);
                    let wrap = V::splat((1 << BAND_BITS) - 1);
                    let past_first = (bands - V::splat(first_band as i32)) & wrap;
                    // All bands after the fourth take the last entry.
                    let offsets = past_first.min(V::splat(4)).look_up([a, b, c, d, 0]);
                    block.store::<V, NARROW>(x, y, clip::<V, S>(samples + offsets, depth), count);
                }
            })
        });
    })
}

pub fn edge<V: Vector, S: Sample>(
    block: ViewMut<S>,
    source: View<S>,
    class: usize,
    offsets: [i16; 4],
    shape: Shape,
) {
    if !V::suits(shape.width) {
        return edge::<V::Short, S>(block, source, class, offsets, shape);
    }
    entry!(|block, source, class, offsets, shape| {
        let [a, b, c, d] = offsets;
        let Shape { width, height, depth } = shape;
        assert!(width % 2 == 0 && height % 2 == 0);
        let block = WriteBlock::new(block, width, height);
        let [centre, first, second] = edge_starts(class, source.stride).map(|start| {
            let view = View { samples: &source.samples[start..], ..source };
            ReadBlock::new(view, width + 8, height)
        });
        for_strips!(width, |NARROW, x, count| {
            for_rows!(NARROW, height, |y| {
                // SAFETY: a strip loads at most 8 columns past the width, and stores none.
                unsafe {
                    let samples = centre.load::<V, NARROW>(x, y);
                    // A mask that is set is -1, so the difference of the two is the sign in 8-411.
                    let mut edge_idx = V::splat(2);
                    for other in [first.load::<V, NARROW>(x, y), second.load::<V, NARROW>(x, y)] {
                        edge_idx = edge_idx + other.greater(samples) - samples.greater(other);
                    }
                    let offsets = edge_idx.look_up([a, b, 0, c, d]);
                    block.store::<V, NARROW>(x, y, clip::<V, S>(samples + offsets, depth), count);
                }
            })
        });
    })
}

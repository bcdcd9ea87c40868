//! Sample adaptive offset.

use super::block::{Block, clip, for_rows, for_strips};
use super::entry;
use super::vector::Vector;
use crate::dsp::scalar::sao::edge_offsets;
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
        let block = Block::writing(block, width + 8, height);
        for_strips!(width, |NARROW, x, count| {
            for_rows!(NARROW, height, |y| {
                // SAFETY: a strip reaches at most 8 columns past the width.
                unsafe {
                    let samples = block.load::<V, NARROW>(x, y);
                    let distance =
                        ((samples >> (depth - 5)) - V::splat(first_band as i32)) & V::splat(31);
                    let offsets = distance.min(V::splat(4)).look_up([a, b, c, d, 0]);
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
        let block = Block::writing(block, width, height);
        let [centre, first, second] = edge_offsets(class, source.stride).map(|start| {
            Block::reading(View { samples: &source.samples[start..], ..source }, width + 8, height)
        });
        for_strips!(width, |NARROW, x, count| {
            for_rows!(NARROW, height, |y| {
                // SAFETY: a strip loads at most 8 columns past the width, and stores none.
                unsafe {
                    let (samples, mut relief) = (centre.load::<V, NARROW>(x, y), V::splat(2));
                    for other in [first.load::<V, NARROW>(x, y), second.load::<V, NARROW>(x, y)] {
                        relief = relief + other.greater(samples) - samples.greater(other);
                    }
                    block.store::<V, NARROW>(
                        x,
                        y,
                        clip::<V, S>(samples + relief.look_up([a, b, 0, c, d]), depth),
                        count,
                    );
                }
            })
        });
    })
}

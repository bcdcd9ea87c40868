//! Sample adaptive offset (8.7.3.2).

use crate::dsp::tables::SAO_NEIGHBOURS;
use crate::dsp::{Sample, Shape, View, ViewMut};

pub fn band<S: Sample>(mut block: ViewMut<S>, first_band: usize, offsets: [i16; 4], shape: Shape) {
    for y in 0..shape.height {
        for sample in block.row(y, shape.width) {
            let band = (sample.get() >> (shape.depth - 5)) as usize;
            let offset = offsets.get(band.wrapping_sub(first_band) % 32).copied().unwrap_or(0);
            *sample = S::clipped(sample.get() + i32::from(offset), shape.depth);
        }
    }
}

/// Where the sample, its first and its second neighbour stand in a source that begins above and
/// left of it.
pub fn edge_offsets(class: usize, stride: usize) -> [usize; 3] {
    let (dx, dy) = SAO_NEIGHBOURS[class];
    [0, 1, -1].map(|side| (stride + 1).wrapping_add_signed(side * (dy * stride as isize + dx)))
}

pub fn edge<S: Sample>(
    mut block: ViewMut<S>,
    source: View<S>,
    class: usize,
    offsets: [i16; 4],
    shape: Shape,
) {
    let by_shape = [offsets[0], offsets[1], 0, offsets[2], offsets[3]];
    let starts = edge_offsets(class, source.stride);
    for y in 0..shape.height {
        let [centre, a, b] =
            starts.map(|start| &source.samples[start + y * source.stride..][..shape.width]);
        for (x, sample) in block.row(y, shape.width).iter_mut().enumerate() {
            let value = centre[x].get();
            let relief = 2 + (value - a[x].get()).signum() + (value - b[x].get()).signum();
            *sample = S::clipped(value + i32::from(by_shape[relief as usize]), shape.depth);
        }
    }
}

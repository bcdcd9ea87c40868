//! Sample adaptive offset (8.7.3.2).

use crate::dsp::tables::SAO_NEIGHBOURS;
use crate::dsp::{Sample, Shape, View, ViewMut};

/// The range of samples is divided into 2 to this power bands.
pub const BAND_BITS: u32 = 5;

/// Band offset: four neighbouring bands, which may wrap around, each have an offset (8-414).
pub fn band<S: Sample>(mut block: ViewMut<S>, first_band: usize, offsets: [i16; 4], shape: Shape) {
    for y in 0..shape.height {
        for sample in block.row(y, shape.width) {
            let band = (sample.get() >> (shape.depth - BAND_BITS)) as usize;
            let past_first = band.wrapping_sub(first_band) % (1 << BAND_BITS);
            let offset = offsets.get(past_first).copied().unwrap_or(0);
            *sample = S::clipped(sample.get() + i32::from(offset), shape.depth);
        }
    }
}

/// Where the sample, its first and its second neighbour stand in a source that begins above and
/// left of it.
pub fn edge_starts(class: usize, stride: usize) -> [usize; 3] {
    let (dx, dy) = SAO_NEIGHBOURS[class];
    let centre = stride + 1;
    let step = dy * stride as isize + dx;
    [centre, centre.wrapping_add_signed(step), centre.wrapping_add_signed(-step)]
}

/// Edge offset: each sample is compared with its two neighbours in the direction of `class` (8-411
/// to 8-413).
pub fn edge<S: Sample>(
    mut block: ViewMut<S>,
    source: View<S>,
    class: usize,
    offsets: [i16; 4],
    shape: Shape,
) {
    // By `edgeIdx`: a valley, a concave corner, a slope or a plain, a convex corner, and a peak.
    let by_edge_idx = [offsets[0], offsets[1], 0, offsets[2], offsets[3]];
    let starts = edge_starts(class, source.stride);
    for y in 0..shape.height {
        let [centre, a, b] =
            starts.map(|start| &source.samples[start + y * source.stride..][..shape.width]);
        for (x, sample) in block.row(y, shape.width).iter_mut().enumerate() {
            let value = centre[x].get();
            let edge_idx = 2 + (value - a[x].get()).signum() + (value - b[x].get()).signum();
            *sample = S::clipped(value + i32::from(by_edge_idx[edge_idx as usize]), shape.depth);
        }
    }
}

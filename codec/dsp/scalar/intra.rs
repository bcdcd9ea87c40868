//! Planar, DC and angular prediction from a prepared edge (8.4.4.2.4 to 8.4.4.2.6).

use crate::dsp::{CORNER, IntraEdge, Sample, ViewMut};
use crate::picture::IntraMode;

/// The modes from this one on predict from the top, and the angular ones before it from the left.
pub const FIRST_VERTICAL_MODE: u8 = 18;

#[inline(always)]
fn top<S: Sample>(edge: &IntraEdge<S>, x: usize) -> i32 {
    edge[CORNER + 1 + x].get()
}

#[inline(always)]
fn left<S: Sample>(edge: &IntraEdge<S>, y: usize) -> i32 {
    edge[CORNER - 1 - y].get()
}

#[inline(always)]
pub fn predict<S: Sample, const N: usize>(
    mut block: ViewMut<S>,
    edge: &mut IntraEdge<S>,
    mode: IntraMode,
    filters_boundary: bool,
    depth: u32,
) {
    match mode {
        IntraMode::PLANAR => planar::<S, N>(&mut block, edge),
        IntraMode::DC => dc::<S, N>(&mut block, edge, filters_boundary),
        _ => {
            prepare_reference::<S, N>(edge, mode);
            angular::<S, N>(&mut block, edge, mode);
            if filters_boundary {
                filter_boundary::<S, N>(&mut block, edge, mode, depth);
            }
        }
    }
}

/// The mean of two straight lines: from the left to the sample above and right of the block, and
/// from the top to the one below and left (8-46).
#[inline(always)]
fn planar<S: Sample, const N: usize>(block: &mut ViewMut<S>, edge: &IntraEdge<S>) {
    let n = N as i32;
    let right = top(edge, N);
    let below = left(edge, N);
    // The sum of each column in the first row, with the rounding but without the left sample. Each
    // row then moves one weight from the top sample to the one below.
    let mut sums: [i32; N] =
        std::array::from_fn(|x| (x as i32 + 1) * right + (n - 1) * top(edge, x) + below + n);
    let steps: [i32; N] = std::array::from_fn(|x| below - top(edge, x));
    for y in 0..N {
        let left = left(edge, y);
        for (x, sample) in block.row(y, N).iter_mut().enumerate() {
            let sum = sums[x] + (n - 1 - x as i32) * left;
            *sample = S::new(sum >> (N.ilog2() + 1));
            sums[x] += steps[x];
        }
    }
}

/// The mean of the neighbours. The boundary filter blends the first row and column with them (8-47
/// to 8-52).
#[inline(always)]
fn dc<S: Sample, const N: usize>(
    block: &mut ViewMut<S>,
    edge: &IntraEdge<S>,
    filters_boundary: bool,
) {
    let sum: i32 = (0..N).map(|i| top(edge, i) + left(edge, i)).sum();
    let mean = (sum + N as i32) >> (N.ilog2() + 1);
    for y in 0..N {
        block.row(y, N).fill(S::new(mean));
    }
    if filters_boundary {
        for i in 1..N {
            block.row(0, N)[i] = S::new((top(edge, i) + 3 * mean + 2) >> 2);
            block.row(i, 1)[0] = S::new((left(edge, i) + 3 * mean + 2) >> 2);
        }
        block.samples[0] = S::new((top(edge, 0) + left(edge, 0) + 2 * mean + 2) >> 2);
    }
}

/// Makes `ref[]` of an angular mode: the side that it reads from comes after the corner, and the
/// other side before it. That one is projected along the direction, if the mode reads it too.
#[inline(always)]
pub fn prepare_reference<S: Sample, const N: usize>(edge: &mut IntraEdge<S>, mode: IntraMode) {
    if mode.0 < FIRST_VERTICAL_MODE {
        edge[CORNER - 2 * N..=CORNER + 2 * N].reverse();
    }
    if mode.angle() < 0 {
        // `invAngle` (Table 8-6) without its sign: 32 / angle, in 256ths.
        let steepness = mode.angle().unsigned_abs() as usize;
        let inverse_angle = (32 * 256 + steepness / 2) / steepness;
        // 8-54. No sample comes from nearer the corner than its new place, so none is overwritten
        // before it is read.
        for i in 1..(N * steepness).div_ceil(32) {
            let distance = (i * inverse_angle + 128) >> 8;
            edge[CORNER - i] = edge[CORNER - distance];
        }
    }
}

/// Each step away from the reference side moves along it by `angle` 32nds of a sample, and
/// interpolates between the two nearest (8-56 to 8-59).
#[inline(always)]
fn angular<S: Sample, const N: usize>(
    block: &mut ViewMut<S>,
    edge: &IntraEdge<S>,
    mode: IntraMode,
) {
    let angle = mode.angle();
    for step in 0..N {
        let position = (step as i32 + 1) * angle;
        let first = CORNER as i32 + 1 + (position >> 5);
        let fraction = position & 31;
        let reference = &edge[first as usize..][..=N];
        let values: [S; N] = std::array::from_fn(|i| {
            let sum = (32 - fraction) * reference[i].get() + fraction * reference[i + 1].get();
            S::new((sum + 16) >> 5)
        });

        if mode.0 >= FIRST_VERTICAL_MODE {
            block.row(step, N).copy_from_slice(&values);
        } else {
            for (y, &value) in values.iter().enumerate() {
                block.row(y, N)[step] = value;
            }
        }
    }
}

/// In the vertical and the horizontal mode, the samples beside the other side follow half of its
/// gradient (8-60, 8-68). In `edge`, the reference side is the top for both.
#[inline(always)]
fn filter_boundary<S: Sample, const N: usize>(
    block: &mut ViewMut<S>,
    edge: &IntraEdge<S>,
    mode: IntraMode,
    depth: u32,
) {
    let filtered = |along: usize| {
        let gradient = left(edge, along) - edge[CORNER].get();
        S::clipped(top(edge, 0) + (gradient >> 1), depth)
    };
    if mode == IntraMode::VERTICAL {
        for y in 0..N {
            block.row(y, 1)[0] = filtered(y);
        }
    } else if mode == IntraMode::HORIZONTAL {
        for x in 0..N {
            block.row(0, N)[x] = filtered(x);
        }
    }
}

//! Planar, DC and angular prediction from a prepared edge (8.4.4.2.4 to 8.4.4.2.6).

use crate::dsp::{CORNER, IntraEdge, Sample, ViewMut};
use crate::picture::IntraMode;

#[inline(always)]
pub fn predict<S: Sample, const N: usize>(
    mut block: ViewMut<S>,
    edge: &mut IntraEdge<S>,
    mode: IntraMode,
    smooths: bool,
    depth: u32,
) {
    if mode > IntraMode::DC {
        turn::<S, N>(edge, mode);
    }
    let top = |x: usize| edge[CORNER + 1 + x].get();
    let left = |y: usize| edge[CORNER - 1 - y].get();
    match mode {
        IntraMode::PLANAR => {
            let n = N as i32;
            let right = top(N);
            let below = left(N);
            // What the sum of each column is in the first row without its left sample, and what
            // each row adds to it.
            let mut sums: [i32; N] =
                std::array::from_fn(|x| (x as i32 + 1) * right + (n - 1) * top(x) + below + n);
            let steps: [i32; N] = std::array::from_fn(|x| below - top(x));
            for y in 0..N {
                let left = left(y);
                for (x, sample) in block.row(y, N).iter_mut().enumerate() {
                    *sample = S::new((sums[x] + (n - 1 - x as i32) * left) >> (N.ilog2() + 1));
                    sums[x] += steps[x];
                }
            }
        }
        IntraMode::DC => {
            let mean =
                ((0..N).map(|i| top(i) + left(i)).sum::<i32>() + N as i32) >> (N.ilog2() + 1);
            for y in 0..N {
                block.row(y, N).fill(S::new(mean));
            }
            if smooths {
                for i in 1..N {
                    block.row(0, N)[i] = S::new((top(i) + 3 * mean + 2) >> 2);
                    block.row(i, 1)[0] = S::new((left(i) + 3 * mean + 2) >> 2);
                }
                block.samples[0] = S::new((top(0) + left(0) + 2 * mean + 2) >> 2);
            }
        }
        _ => {
            angular::<S, N>(&mut block, edge, mode);
            let gradient = |along: usize| {
                S::clipped(top(0) + ((left(along) - edge[CORNER].get()) >> 1), depth)
            };
            match mode {
                IntraMode::VERTICAL if smooths => {
                    (0..N).for_each(|y| block.row(y, 1)[0] = gradient(y))
                }
                IntraMode::HORIZONTAL if smooths => {
                    (0..N).for_each(|x| block.row(0, N)[x] = gradient(x))
                }
                _ => {}
            }
        }
    }
}

/// Puts the side that a directional mode reads from after the corner, and the other side before it.
/// That one is projected along the direction, if the mode reads it too.
#[inline(always)]
pub fn turn<S: Sample, const N: usize>(edge: &mut IntraEdge<S>, mode: IntraMode) {
    if mode.0 < 18 {
        edge[CORNER - 2 * N..=CORNER + 2 * N].reverse();
    }
    if mode.angle() < 0 {
        let steepness = mode.angle().unsigned_abs() as usize;
        let inverse_angle = (8192 + steepness / 2) / steepness;
        // No sample comes from nearer the corner than its new place, so none is overwritten before
        // it is read.
        for i in 1..(N * steepness).div_ceil(32) {
            edge[CORNER - i] = edge[CORNER - ((i * inverse_angle + 128) >> 8)];
        }
    }
}

#[inline(always)]
fn angular<S: Sample, const N: usize>(
    block: &mut ViewMut<S>,
    edge: &IntraEdge<S>,
    mode: IntraMode,
) {
    let angle = mode.angle();
    for step in 0..N {
        let position = (step as i32 + 1) * angle;
        let near = &edge[(CORNER as i32 + 1 + (position >> 5)) as usize..][..=N];
        let fraction = position & 31;
        let values: [S; N] = std::array::from_fn(|i| {
            S::new(((32 - fraction) * near[i].get() + fraction * near[i + 1].get() + 16) >> 5)
        });
        if mode.0 >= 18 {
            block.row(step, N).copy_from_slice(&values);
        } else {
            for (y, &value) in values.iter().enumerate() {
                block.row(y, N)[step] = value;
            }
        }
    }
}

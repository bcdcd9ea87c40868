//! Planar, DC and angular prediction from a prepared edge (8.4.4.2.4 to 8.4.4.2.6).

use crate::IntraMode;
use crate::dsp::{CORNER, IntraEdge, Sample, ViewMut};

#[inline(always)]
pub fn predict<S: Sample, const N: usize>(
    mut block: ViewMut<S>,
    edge: &IntraEdge<S>,
    mode: IntraMode,
    smooths: bool,
    depth: u32,
) {
    let (top, left) = (|x: usize| edge[CORNER + 1 + x].get(), |y: usize| edge[CORNER - 1 - y].get());
    match mode {
        IntraMode::PLANAR => {
            let n = N as i32;
            for y in 0..N {
                for (x, sample) in block.row(y, N).iter_mut().enumerate() {
                    let (i, j) = (x as i32, y as i32);
                    let sum = (n - 1 - i) * left(y) + (i + 1) * top(N) + (n - 1 - j) * top(x) + (j + 1) * left(N);
                    *sample = S::new((sum + n) >> (N.ilog2() + 1));
                }
            }
        }
        IntraMode::DC => {
            let mean = ((0..N).map(|i| top(i) + left(i)).sum::<i32>() + N as i32) >> (N.ilog2() + 1);
            (0..N).for_each(|y| block.row(y, N).fill(S::new(mean)));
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
            let gradient = |base: i32, along: i32| S::clipped(base + ((along - edge[CORNER].get()) >> 1), depth);
            match mode {
                IntraMode::VERTICAL if smooths => (0..N).for_each(|y| block.row(y, 1)[0] = gradient(top(0), left(y))),
                IntraMode::HORIZONTAL if smooths => (0..N).for_each(|x| block.row(0, N)[x] = gradient(left(0), top(x))),
                _ => {}
            }
        }
    }
}

/// The side that a directional mode reads from, running on from the corner at [`CORNER`]. Before the corner stands the
/// other side, projected onto it along the direction.
#[inline(always)]
pub fn main_side<S: Sample, const N: usize>(edge: &IntraEdge<S>, mode: IntraMode) -> IntraEdge<S> {
    let (angle, is_vertical) = (mode.angle(), mode.0 >= 18);
    let mut line = *edge;
    if !is_vertical {
        line[CORNER..=CORNER + 2 * N].iter_mut().zip(edge[..=CORNER].iter().rev()).for_each(|(to, from)| *to = *from);
    }
    if angle < 0 {
        let (steepness, reach) = (angle.unsigned_abs() as usize, (N * angle.unsigned_abs() as usize).div_ceil(32));
        let inverse_angle = (8192 + steepness / 2) / steepness;
        for i in 1..reach {
            let along = (i * inverse_angle + 128) >> 8;
            line[CORNER - i] = edge[if is_vertical { CORNER - along } else { CORNER + along }];
        }
    }
    line
}

#[inline(always)]
fn angular<S: Sample, const N: usize>(block: &mut ViewMut<S>, edge: &IntraEdge<S>, mode: IntraMode) {
    let (line, angle) = (main_side::<S, N>(edge, mode), mode.angle());
    for step in 0..N {
        let position = (step as i32 + 1) * angle;
        let (near, fraction) = (&line[(CORNER as i32 + 1 + (position >> 5)) as usize..][..=N], position & 31);
        let values: [S; N] =
            std::array::from_fn(|i| S::new(((32 - fraction) * near[i].get() + fraction * near[i + 1].get() + 16) >> 5));
        if mode.0 >= 18 {
            block.row(step, N).copy_from_slice(&values);
        } else {
            (0..N).for_each(|y| block.row(y, N)[step] = values[y]);
        }
    }
}

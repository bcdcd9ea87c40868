//! The deblocking decisions and filters (8.7.2.5).

use crate::dsp::{EdgeSegment, Sample, ViewMut};

/// Runs `filter` on each active segment, with the index of the first of the eight samples across
/// each of its lines.
#[inline(always)]
fn for_segments<const VERTICAL: bool>(
    stride: usize,
    segments: &[EdgeSegment; 4],
    mut filter: impl FnMut(EdgeSegment, [usize; 4], usize),
) {
    for (i, &segment) in segments.iter().enumerate().filter(|(_, segment)| segment.tc != 0) {
        if VERTICAL {
            filter(segment, [0, 1, 2, 3].map(|line| (i % 2 * 4 + line) * stride + i / 2 * 8), 1);
        } else {
            filter(segment, [0, 1, 2, 3].map(|line| 4 * i + line), stride);
        }
    }
}

/// The samples of one side of a line, starting at the edge.
type Side = [i32; 4];

fn bend(side: Side) -> i32 {
    (side[2] - 2 * side[1] + side[0]).abs()
}

fn strong(near: Side, far: Side, tc: i32) -> Side {
    let inner = near[1] + near[0] + far[0];
    let smoothed = [
        (near[2] + 2 * inner + far[1] + 4) >> 3,
        (near[2] + inner + 2) >> 2,
        (2 * near[3] + 3 * near[2] + inner + 4) >> 3,
        near[3],
    ];
    [0, 1, 2, 3].map(|i| smoothed[i].clamp(near[i] - 2 * tc, near[i] + 2 * tc))
}

fn normal(mut side: Side, delta: i32, tc: i32, is_flat: bool) -> Side {
    if is_flat {
        side[1] +=
            ((((side[2] + side[0] + 1) >> 1) - side[1] + delta) >> 1).clamp(-(tc >> 1), tc >> 1);
    }
    side[0] += delta;
    side
}

pub fn luma<S: Sample, const VERTICAL: bool>(
    area: ViewMut<S>,
    segments: &[EdgeSegment; 4],
    depth: u32,
) {
    let samples = area.samples;
    for_segments::<VERTICAL>(area.stride, segments, |segment, starts, step| {
        let beta = i32::from(segment.beta);
        let tc = i32::from(segment.tc);
        let side = |start: usize, order: [usize; 4]| order.map(|i| samples[start + i * step].get());
        let lines = starts.map(|start| (side(start, [3, 2, 1, 0]), side(start, [4, 5, 6, 7])));
        let probes = [lines[0], lines[3]];
        let p_bend = bend(lines[0].0) + bend(lines[3].0);
        let q_bend = bend(lines[0].1) + bend(lines[3].1);
        if p_bend + q_bend >= beta {
            return;
        }
        let is_strong = probes.iter().all(|&(p, q)| {
            2 * (bend(p) + bend(q)) < beta >> 2
                && (p[3] - p[0]).abs() + (q[3] - q[0]).abs() < beta >> 3
                && (p[0] - q[0]).abs() < (5 * tc + 1) >> 1
        });
        let flat_below = (beta + (beta >> 1)) >> 3;
        for (start, (p, q)) in starts.into_iter().zip(lines) {
            let delta = (9 * (q[0] - p[0]) - 3 * (q[1] - p[1]) + 8) >> 4;
            let (new_p, new_q) = if is_strong {
                (strong(p, q, tc), strong(q, p, tc))
            } else if delta.abs() < 10 * tc {
                let delta = delta.clamp(-tc, tc);
                (
                    normal(p, delta, tc, p_bend < flat_below),
                    normal(q, -delta, tc, q_bend < flat_below),
                )
            } else {
                continue;
            };
            for i in 0..3 {
                if segment.p_mask != 0 {
                    samples[start + (3 - i) * step] = S::clipped(new_p[i], depth);
                }
                if segment.q_mask != 0 {
                    samples[start + (4 + i) * step] = S::clipped(new_q[i], depth);
                }
            }
        }
    });
}

pub fn chroma<S: Sample, const VERTICAL: bool>(
    area: ViewMut<S>,
    segments: &[EdgeSegment; 4],
    depth: u32,
) {
    let samples = area.samples;
    for_segments::<VERTICAL>(area.stride, segments, |segment, starts, step| {
        let tc = i32::from(segment.tc);
        for start in starts {
            let [p1, p0, q0, q1] = [2, 3, 4, 5].map(|i| samples[start + i * step].get());
            let delta = ((4 * (q0 - p0) + p1 - q1 + 4) >> 3).clamp(-tc, tc);
            samples[start + 3 * step] = S::clipped(p0 + (delta & i32::from(segment.p_mask)), depth);
            samples[start + 4 * step] = S::clipped(q0 - (delta & i32::from(segment.q_mask)), depth);
        }
    });
}

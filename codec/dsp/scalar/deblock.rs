//! The deblocking decisions and filters (8.7.2.5).
//!
//! A line across an edge has the samples p3 p2 p1 p0 | q0 q1 q2 q3.

use crate::dsp::{EdgeSegment, Sample, ViewMut};

/// The samples of one side of a line, starting at the edge.
type SideSamples = [i32; 4];

/// Where segment `number` lies in the area of a kernel: the index of p3 in each of its lines, and
/// the distance between the samples of a line.
#[inline(always)]
fn locate<const VERTICAL: bool>(number: usize, stride: usize) -> ([usize; 4], usize) {
    if VERTICAL {
        let left = number / 2 * 8;
        let top = number % 2 * 4;
        (std::array::from_fn(|line| (top + line) * stride + left), 1)
    } else {
        (std::array::from_fn(|line| 4 * number + line), stride)
    }
}

/// How far a side is from a straight line: its second difference (8-352 to 8-355).
fn activity(side: SideSamples) -> i32 {
    (side[2] - 2 * side[1] + side[0]).abs()
}

/// `dSam` (8.7.2.5.6): both sides are flat, and the step between them is small.
fn suits_strong_filter(p: SideSamples, q: SideSamples, beta: i32, tc: i32) -> bool {
    let is_smooth = 2 * (activity(p) + activity(q)) < beta >> 2;
    let is_level = (p[3] - p[0]).abs() + (q[3] - q[0]).abs() < beta >> 3;
    let is_small_step = (p[0] - q[0]).abs() < (5 * tc + 1) >> 1;
    is_smooth && is_level && is_small_step
}

/// Smooths three samples of the `near` side, moving each by at most 2 tC (8-389 to 8-394).
fn strong_filter(near: SideSamples, far: SideSamples, tc: i32) -> SideSamples {
    let inner = near[1] + near[0] + far[0];
    let smoothed = [
        (near[2] + 2 * inner + far[1] + 4) >> 3,
        (near[2] + inner + 2) >> 2,
        (2 * near[3] + 3 * near[2] + inner + 4) >> 3,
        near[3],
    ];
    std::array::from_fn(|i| smoothed[i].clamp(near[i] - 2 * tc, near[i] + 2 * tc))
}

/// Moves the sample at the edge by `delta`, and on a flat side the next one too (8-397 to 8-402).
fn normal_filter(mut side: SideSamples, delta: i32, tc: i32, is_flat: bool) -> SideSamples {
    if is_flat {
        let mean = (side[2] + side[0] + 1) >> 1;
        let change = (mean - side[1] + delta) >> 1;
        side[1] += change.clamp(-(tc >> 1), tc >> 1);
    }
    side[0] += delta;
    side
}

pub fn luma<S: Sample, const VERTICAL: bool>(
    area: ViewMut<S>,
    segments: &[EdgeSegment; 4],
    depth: u32,
) {
    for (number, &segment) in segments.iter().enumerate() {
        if segment.tc != 0 {
            let (starts, step) = locate::<VERTICAL>(number, area.stride);
            luma_segment(area.samples, starts, step, segment, depth);
        }
    }
}

#[inline(always)]
fn luma_segment<S: Sample>(
    samples: &mut [S],
    starts: [usize; 4],
    step: usize,
    segment: EdgeSegment,
    depth: u32,
) {
    let beta = i32::from(segment.beta);
    let tc = i32::from(segment.tc);
    let side = |start: usize, order: [usize; 4]| order.map(|i| samples[start + i * step].get());
    let p = starts.map(|start| side(start, [3, 2, 1, 0]));
    let q = starts.map(|start| side(start, [4, 5, 6, 7]));

    // The decisions look at the first and the last line (8.7.2.5.3). Where there is much detail,
    // nothing is filtered.
    let dp = activity(p[0]) + activity(p[3]);
    let dq = activity(q[0]) + activity(q[3]);
    if dp + dq >= beta {
        return;
    }
    let is_strong =
        suits_strong_filter(p[0], q[0], beta, tc) && suits_strong_filter(p[3], q[3], beta, tc);
    let flat_below = (beta + (beta >> 1)) >> 3;

    for line in 0..4 {
        let p = p[line];
        let q = q[line];
        // The step at the edge, less what the slope of the two sides accounts for (8-395).
        let delta = (9 * (q[0] - p[0]) - 3 * (q[1] - p[1]) + 8) >> 4;

        let new_p;
        let new_q;
        if is_strong {
            new_p = strong_filter(p, q, tc);
            new_q = strong_filter(q, p, tc);
        } else if delta.abs() < 10 * tc {
            let delta = delta.clamp(-tc, tc);
            new_p = normal_filter(p, delta, tc, dp < flat_below);
            new_q = normal_filter(q, -delta, tc, dq < flat_below);
        } else {
            // So large a step belongs to the picture, and does not come from quantization.
            continue;
        }

        for i in 0..3 {
            if segment.p_mask != 0 {
                samples[starts[line] + (3 - i) * step] = S::clipped(new_p[i], depth);
            }
            if segment.q_mask != 0 {
                samples[starts[line] + (4 + i) * step] = S::clipped(new_q[i], depth);
            }
        }
    }
}

/// Chroma has no decisions, and changes one sample on each side (8.7.2.5.8).
pub fn chroma<S: Sample, const VERTICAL: bool>(
    area: ViewMut<S>,
    segments: &[EdgeSegment; 4],
    depth: u32,
) {
    let samples = area.samples;
    for (number, segment) in segments.iter().enumerate() {
        if segment.tc == 0 {
            continue;
        }
        let tc = i32::from(segment.tc);
        let (starts, step) = locate::<VERTICAL>(number, area.stride);
        for start in starts {
            let [p1, p0, q0, q1] = [2, 3, 4, 5].map(|i| samples[start + i * step].get());
            let delta = ((4 * (q0 - p0) + p1 - q1 + 4) >> 3).clamp(-tc, tc);
            samples[start + 3 * step] = S::clipped(p0 + (delta & i32::from(segment.p_mask)), depth);
            samples[start + 4 * step] = S::clipped(q0 - (delta & i32::from(segment.q_mask)), depth);
        }
    }
}

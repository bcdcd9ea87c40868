//! Deblocking of four segments at once. A lane is a line across the edge, and four lanes are a
//! segment. Every decision of the scalar kernel becomes a mask, which selects the changes to keep.
//!
//! For vertical edges the area is transposed, so that both directions run the same code.

use bytemuck::cast;

use super::block::{WriteBlock, clip};
use super::entry;
use super::vector::{Vector16, transpose};
use crate::dsp::{EdgeSegment, Sample, ViewMut, scalar};

/// The samples of one side, starting at the edge.
type SideVectors<V> = [V; 4];

/// The two sides of the edges in the first `ROWS` rows of an area.
#[inline(always)]
fn load<V: Vector16, S: Sample, const VERTICAL: bool, const ROWS: usize>(
    area: ViewMut<S>,
) -> (WriteBlock<S>, SideVectors<V>, SideVectors<V>) {
    let area = WriteBlock::new(area, 16, ROWS);
    let mut lines = [V::splat(0); 8];
    for (y, line) in lines[..ROWS].iter_mut().enumerate() {
        // SAFETY: within the samples that were checked.
        *line = unsafe { area.load::<V, false>(0, y) };
    }
    let [p3, p2, p1, p0, q0, q1, q2, q3] = if VERTICAL { transpose(lines) } else { lines };
    (area, [p0, p1, p2, p3], [q0, q1, q2, q3])
}

/// The reverse, where `reach` samples on each side may have changed.
///
/// # Safety
/// `area` comes from [`load`] with the same `ROWS`.
#[inline(always)]
unsafe fn store<V: Vector16, S: Sample, const VERTICAL: bool, const ROWS: usize>(
    area: WriteBlock<S>,
    [p0, p1, p2, p3]: SideVectors<V>,
    [q0, q1, q2, q3]: SideVectors<V>,
    reach: usize,
) {
    let lines = [p3, p2, p1, p0, q0, q1, q2, q3];
    let lines = if VERTICAL { transpose(lines) } else { lines };
    let changed_rows = if VERTICAL { 0..ROWS } else { 4 - reach..ROWS.min(4 + reach) };
    for y in changed_rows {
        // SAFETY: `y` is below `ROWS`, which by the caller's promise were checked at 16 columns.
        unsafe { area.store::<V, false>(0, y, lines[y], 16) };
    }
}

/// The four fields of an [`EdgeSegment`], each in the lanes of its segment.
#[inline(always)]
fn fields<V: Vector16>(segments: &[EdgeSegment; 4]) -> [V; 4] {
    let fields: V = cast(*segments);
    [fields.spread::<0>(), fields.spread::<1>(), fields.spread::<2>(), fields.spread::<3>()]
}

/// Clips to within `bound` of zero.
#[inline(always)]
fn limit<V: Vector16>(value: V, bound: V) -> V {
    value.clamp(V::splat(0) - bound, bound)
}

/// How far a side is from a straight line: its second difference (8-352 to 8-355).
#[inline(always)]
fn activity<V: Vector16>(side: SideVectors<V>) -> V {
    (side[2] + side[0] - (side[1] << 1)).abs()
}

/// 8-389 to 8-394, with the sums that the three samples share made once.
#[inline(always)]
fn filter_strongly<V: Vector16>(near: &mut SideVectors<V>, far: [V; 2], tc: V, mask: V) {
    let inner = near[1] + near[0] + far[0];
    let two = V::splat(2);
    let middle = near[2] + inner + two;
    let smoothed = [
        (middle + inner + far[1] + two) >> 3,
        middle >> 2,
        (middle + two + ((near[3] + near[2]) << 1)) >> 3,
    ];
    for i in 0..3 {
        let change = limit(smoothed[i] - near[i], tc + tc);
        near[i] = near[i] + (change & mask);
    }
}

/// 8-397 to 8-402.
#[inline(always)]
fn filter_normally<V: Vector16>(side: &mut SideVectors<V>, delta: V, tc: V, mask: V, is_flat: V) {
    let second = limit((side[2].average(side[0]) - side[1] + delta) >> 1, tc >> 1);
    side[1] = side[1] + (second & mask & is_flat);
    side[0] = side[0] + (delta & mask);
}

pub fn luma<V: Vector16, S: Sample, const VERTICAL: bool>(
    area: ViewMut<S>,
    segments: &[EdgeSegment; 4],
    depth: u32,
) {
    entry!(|area, segments, depth| {
        // At 12 bits the sums outgrow a lane.
        if !S::IS_BYTE && depth > 11 {
            return scalar::deblock::luma::<S, VERTICAL>(area, segments, depth);
        }
        let (area, mut p, mut q) = load::<V, S, VERTICAL, 8>(area);
        let [beta, tc, p_mask, q_mask] = fields::<V>(segments);
        let [p0, p1, _, p3] = p;
        let [q0, q1, _, q3] = q;

        // The decisions look at the first and the last line of each segment (8.7.2.5.3).
        let p_line = activity(p);
        let q_line = activity(q);
        let dp = p_line.spread::<0>() + p_line.spread::<3>();
        let dq = q_line.spread::<0>() + q_line.spread::<3>();
        let filtered = beta.greater(dp + dq) & tc.greater(V::splat(0));
        if !filtered.any() {
            return;
        }

        // `dSam` (8.7.2.5.6). The average of 4 tC and tC is (5 tC + 1) >> 1.
        let is_smooth = (beta >> 2).greater((p_line + q_line) << 1);
        let is_level = (beta >> 3).greater((p3 - p0).abs() + (q3 - q0).abs());
        let is_small_step = (tc << 2).average(tc).greater((p0 - q0).abs());
        let suits_strong = is_smooth & is_level & is_small_step;
        let strong = filtered & suits_strong.spread::<0>() & suits_strong.spread::<3>();

        // 8-395. A line has one filter or the other, so the strong one finds its lines unchanged.
        let delta = ((q0 - p0) * V::splat(9) - (q1 - p1) * V::splat(3) + V::splat(8)) >> 4;
        let normal = filtered.without(strong) & (tc * V::splat(10)).greater(delta.abs());
        let delta = limit(delta, tc);
        let opposite = V::splat(0) - delta;
        let flat_below = (beta + (beta >> 1)) >> 3;
        filter_normally(&mut p, delta, tc, normal & p_mask, flat_below.greater(dp));
        filter_normally(&mut q, opposite, tc, normal & q_mask, flat_below.greater(dq));
        if strong.any() {
            filter_strongly(&mut p, [q0, q1], tc, strong & p_mask);
            filter_strongly(&mut q, [p0, p1], tc, strong & q_mask);
        }

        // Only the normal filter can leave the range of samples.
        for i in 0..2 {
            p[i] = clip::<V, S>(p[i], depth);
            q[i] = clip::<V, S>(q[i], depth);
        }
        // SAFETY: the area is the one that was loaded.
        unsafe { store::<V, S, VERTICAL, 8>(area, p, q, 3) }
    })
}

/// 8-403 to 8-405, in the first `ROWS` rows of the area.
#[inline(always)]
fn chroma_rows<V: Vector16, S: Sample, const VERTICAL: bool, const ROWS: usize>(
    area: ViewMut<S>,
    segments: &[EdgeSegment; 4],
    depth: u32,
) {
    let (area, mut p, mut q) = load::<V, S, VERTICAL, ROWS>(area);
    let [_, tc, p_mask, q_mask] = fields::<V>(segments);
    let eighths = ((q[0] - p[0]) << 2) + p[1] - q[1];
    let delta = limit((eighths + V::splat(4)) >> 3, tc);
    p[0] = clip::<V, S>(p[0] + (delta & p_mask), depth);
    q[0] = clip::<V, S>(q[0] - (delta & q_mask), depth);
    // SAFETY: the area is the one that was loaded.
    unsafe { store::<V, S, VERTICAL, ROWS>(area, p, q, 1) }
}

/// Where chroma has half the rows, the lower vertical segments are idle, and may lie past the
/// plane's end.
pub fn chroma<V: Vector16, S: Sample, const VERTICAL: bool>(
    area: ViewMut<S>,
    segments: &[EdgeSegment; 4],
    depth: u32,
) {
    entry!(|area, segments, depth| {
        let lower_tcs = segments[1].tc | segments[3].tc;
        match (VERTICAL, lower_tcs) {
            (false, _) => chroma_rows::<V, S, false, 6>(area, segments, depth),
            (true, 0) => chroma_rows::<V, S, true, 4>(area, segments, depth),
            (true, _) => chroma_rows::<V, S, true, 8>(area, segments, depth),
        }
    })
}

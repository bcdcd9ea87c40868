//! Gathers, completes and smooths the samples around an intra block (8.4.4.2.2, 8.4.4.2.3).

use super::{Reconstructor, TransformBlock};
use crate::dsp::{CORNER, IntraEdge, Precision, Sample};
use crate::h265::coding::grid::{Grid, UnitMode};
use crate::picture::{ChromaFormat, IntraMode};

#[derive(Clone, Copy, Debug)]
pub(crate) struct IntraBlock {
    pub square: TransformBlock,
    pub mode: IntraMode,
    pub is_lossless: bool,
}

/// Which neighbours may be used: a bit for each run of four samples, counted from the corner.
#[derive(Clone, Copy)]
struct Usable {
    left: u32,
    corner: bool,
    top: u32,
}

impl<P: Precision> Reconstructor<'_, P> {
    #[inline(always)]
    fn usable_neighbours<const N: usize>(&self, grid: &Grid, square: TransformBlock) -> Usable {
        let (shift_x, shift_y) = self.chroma.shifts_of(square.component);
        let x = square.x << shift_x;
        let y = square.y << shift_y;
        let left = x.wrapping_sub(1);
        let above = y.wrapping_sub(1);
        // Each half of a side lies in one block, as far as it lies in the picture.
        let side = |near: bool, far: bool, room: usize| {
            let runs = |count: usize| (1u32 << count) - 1;
            (if near { runs(N / 4) } else { 0 } | if far { runs(N / 4) << (N / 4) } else { 0 })
                & runs((room / 4).min(N / 2))
        };
        let has = |other_x, other_y| grid.is_available(x, y, other_x, other_y);
        let [has_left, corner, has_above] = grid.nearest_available(x, y);
        let mut usable = Usable {
            left: side(has_left, has(left, y + (N << shift_y)), (grid.height - y) >> shift_y),
            corner,
            top: side(has_above, has(x + (N << shift_x), above), (grid.width - x) >> shift_x),
        };
        if self.pps.constrained_intra_pred_flag {
            let is_intra = |x, y| grid.unit(x, y).mode == UnitMode::Intra;
            let keep = |mask: u32, holds: &dyn Fn(usize) -> bool| {
                (0..N / 2)
                    .filter(|&run| mask >> run & 1 == 1 && holds(4 * run))
                    .map(|run| 1 << run)
                    .sum()
            };
            usable.left = keep(usable.left, &|offset| is_intra(left, y + (offset << shift_y)));
            usable.top = keep(usable.top, &|offset| is_intra(x + (offset << shift_x), above));
            usable.corner = usable.corner && is_intra(left, above);
        }
        usable
    }

    /// Sets `self.edge` to the neighbours of a block, with stand-ins for those that it may not use.
    #[inline(always)]
    pub(super) fn gather<const N: usize>(&mut self, grid: &Grid, square: TransformBlock) {
        let TransformBlock { component, x, y, .. } = square;
        let usable = self.usable_neighbours::<N>(grid, square);
        let depth = self.depths[component];
        let edge = &mut self.edge;
        if y > 0 {
            // The row's padding makes it safe to take more than is usable.
            let above = self.planes[component].at(0, y - 1).samples;
            edge[CORNER + 1..][..2 * N].copy_from_slice(&above[x..][..2 * N]);
            edge[CORNER] = above[x.saturating_sub(1)];
        }
        if usable.left != 0 {
            let column = self.planes[component].at(x - 1, y);
            let count = 4 * (usable.left.ilog2() as usize + 1);
            for (to, it) in edge[..CORNER]
                .iter_mut()
                .rev()
                .zip(column.samples.iter().step_by(column.stride))
                .take(count)
            {
                *to = *it;
            }
        }
        substitute::<_, N>(edge, usable, depth);
    }

    pub(super) fn intra<const N: usize>(
        &mut self,
        grid: &Grid,
        IntraBlock { square, mode, is_lossless }: IntraBlock,
    ) {
        let TransformBlock { component, x, y, .. } = square;
        self.gather::<N>(grid, square);
        let edge = &mut self.edge;
        let depth = self.depths[component];

        let range = &self.sps.range;
        let is_luma = component == 0;
        let distance =
            mode.0.abs_diff(IntraMode::VERTICAL.0).min(mode.0.abs_diff(IntraMode::HORIZONTAL.0));
        let is_oblique = mode != IntraMode::DC && distance > [10, 7, 1, 0][N.ilog2() as usize - 2];
        if is_oblique
            && !range.intra_smoothing_disabled_flag
            && (is_luma || self.chroma == ChromaFormat::Yuv444)
        {
            let may_be_strong = N == 32 && is_luma && self.sps.strong_intra_smoothing_enabled_flag;
            if !(may_be_strong && straighten(edge, depth)) {
                smooth::<_, N>(edge);
            }
        }
        let keeps_plain = self.sps.scc.intra_boundary_filtering_disabled_flag
            || mode != IntraMode::DC && range.implicit_rdpcm_enabled_flag && is_lossless;
        let predict = self.kernels.predict_intra[N.ilog2() as usize - 2];
        predict(
            self.planes[component].at(x, y),
            edge,
            mode,
            is_luma && N < 32 && !keeps_plain,
            depth,
        );
    }
}

/// Gives each sample that is not usable the value of the one before it, going up the left side and
/// along the top.
#[inline(always)]
fn substitute<S: Sample, const N: usize>(
    edge: &mut IntraEdge<S>,
    Usable { left, corner, top }: Usable,
    depth: u32,
) {
    let all = (1 << (N / 2)) - 1;
    if left == all && corner && top == all {
        return;
    }
    let mut previous = match (left, corner, top) {
        (1.., ..) => edge[CORNER - 4 * (left.ilog2() as usize + 1)],
        (_, true, _) => edge[CORNER],
        (.., 1..) => edge[CORNER + 1 + 4 * top.trailing_zeros() as usize],
        _ => S::new(1 << (depth - 1)),
    };
    let mut visit = |run: &mut [S], is_usable: bool| {
        if !is_usable {
            run.fill(previous);
        }
        previous = run[run.len() - 1];
    };
    for run in (0..N / 2).rev() {
        visit(&mut edge[CORNER - 4 * (run + 1)..][..4], left >> run & 1 == 1);
    }
    visit(&mut edge[CORNER..=CORNER], corner);
    for run in 0..N / 2 {
        visit(&mut edge[CORNER + 1 + 4 * run..][..4], top >> run & 1 == 1);
    }
}

/// The [1 2 1] filter.
#[inline(always)]
fn smooth<S: Sample, const N: usize>(edge: &mut IntraEdge<S>) {
    let first = CORNER - 2 * N + 1;
    let last = edge[CORNER + 2 * N];
    let mut smoothed = [[S::default(); N]; 4];
    // One sample too many, which is put back, makes the count a round one for the vectorizer.
    for (i, to) in (first..).zip(smoothed.as_flattened_mut()) {
        *to = S::new((edge[i - 1].get() + 2 * edge[i].get() + edge[i + 1].get() + 2) >> 2);
    }
    edge[first..first + 4 * N].copy_from_slice(smoothed.as_flattened());
    edge[CORNER + 2 * N] = last;
}

/// Replaces each side of a 32x32 block by a straight line, if both are nearly straight already.
fn straighten<S: Sample>(edge: &mut IntraEdge<S>, depth: u32) -> bool {
    let is_straight = |at: usize| {
        (edge[at].get() + edge[at + 64].get() - 2 * edge[at + 32].get()).abs() < 1 << (depth - 5)
    };
    if !(is_straight(0) && is_straight(CORNER)) {
        return false;
    }
    for start in [0, CORNER] {
        let first = edge[start].get();
        let last = edge[start + 64].get();
        for (i, to) in (0..).zip(&mut edge[start..start + 64]) {
            *to = S::new(((64 - i) * first + i * last + 32) >> 6);
        }
    }
    true
}

//! Gathers, completes and smooths the samples around an intra block (8.4.4.2.2, 8.4.4.2.3).

use super::{Reconstructor, TransformBlock};
use crate::dsp::{CORNER, IntraEdge, Precision, Sample};
use crate::h265::coding::grid::{Grid, PredMode};
use crate::picture::{ChromaFormat, IntraMode};

#[derive(Clone, Copy, Debug)]
pub(crate) struct IntraBlock {
    pub square: TransformBlock,
    pub mode: IntraMode,
    pub is_lossless: bool,
}

/// `intraHorVerDistThres` (Table 8-4), by block size from 4x4 on: the neighbours are smoothed for
/// the modes that are further than this from horizontal and from vertical.
const SMOOTHING_THRESHOLDS: [u8; 4] = [10, 7, 1, 0];

/// Which neighbours may be used: a bit for each run of four samples, counted from the corner. Each
/// side is twice as long as the block.
#[derive(Clone, Copy)]
struct UsableNeighbours {
    left: u32,
    corner: bool,
    top: u32,
}

impl<P: Precision> Reconstructor<'_, P> {
    #[inline(always)]
    fn usable_neighbours<const N: usize>(
        &self,
        grid: &Grid,
        square: TransformBlock,
    ) -> UsableNeighbours {
        // The grid counts luma samples.
        let (shift_x, shift_y) = self.chroma.shifts_of(square.component);
        let x = square.x << shift_x;
        let y = square.y << shift_y;
        let left = x.wrapping_sub(1);
        let above = y.wrapping_sub(1);

        // Each half of a side is available as a whole, as far as it lies in the picture.
        let side = |has_near_half: bool, has_far_half: bool, samples_in_picture: usize| {
            let first_runs = |count: usize| (1u32 << count) - 1;
            let near = if has_near_half { first_runs(N / 4) } else { 0 };
            let far = if has_far_half { first_runs(N / 4) << (N / 4) } else { 0 };
            (near | far) & first_runs((samples_in_picture / 4).min(N / 2))
        };
        let [has_left, corner, has_above] = grid.nearest_available(x, y);
        let has_below_left = grid.is_available(x, y, left, y + (N << shift_y));
        let has_above_right = grid.is_available(x, y, x + (N << shift_x), above);
        let mut usable = UsableNeighbours {
            left: side(has_left, has_below_left, (grid.height - y) >> shift_y),
            corner,
            top: side(has_above, has_above_right, (grid.width - x) >> shift_x),
        };

        if self.pps.constrained_intra_pred_flag {
            let is_intra = |x, y| grid.unit(x, y).mode == PredMode::Intra;
            for run in 0..N / 2 {
                let bit = 1 << run;
                if usable.left & bit != 0 && !is_intra(left, y + ((4 * run) << shift_y)) {
                    usable.left &= !bit;
                }
                if usable.top & bit != 0 && !is_intra(x + ((4 * run) << shift_x), above) {
                    usable.top &= !bit;
                }
            }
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
            let downwards = column.samples.iter().step_by(column.stride);
            // As far as the last run that is usable.
            let count = 4 * (usable.left.ilog2() as usize + 1);
            for (to, sample) in edge[..CORNER].iter_mut().rev().zip(downwards).take(count) {
                *to = *sample;
            }
        }
        substitute::<_, N>(edge, usable, depth);
    }

    /// Predicts an `N` by `N` block (8.4.4.2.1).
    pub(super) fn intra<const N: usize>(
        &mut self,
        grid: &Grid,
        IntraBlock { square, mode, is_lossless }: IntraBlock,
    ) {
        let TransformBlock { component, x, y, .. } = square;
        self.gather::<N>(grid, square);
        let edge = &mut self.edge;
        let depth = self.depths[component];
        let size_index = N.ilog2() as usize - 2;
        let range = &self.sps.range;
        let is_luma = component == 0;

        // The filter of the neighbours (8.4.4.2.3).
        let from_vertical = mode.0.abs_diff(IntraMode::VERTICAL.0);
        let from_horizontal = mode.0.abs_diff(IntraMode::HORIZONTAL.0);
        let is_oblique = mode != IntraMode::DC
            && from_vertical.min(from_horizontal) > SMOOTHING_THRESHOLDS[size_index];
        if is_oblique
            && !range.intra_smoothing_disabled_flag
            && (is_luma || self.chroma == ChromaFormat::Yuv444)
        {
            let may_be_strong = N == 32 && is_luma && self.sps.strong_intra_smoothing_enabled_flag;
            if may_be_strong && is_nearly_straight(edge, depth) {
                smooth_strongly(edge);
            } else {
                smooth::<_, N>(edge);
            }
        }

        // The filter of the block's own first row or column, in the modes that have one.
        let disables_boundary_filter = self.sps.scc.intra_boundary_filtering_disabled_flag
            || (mode != IntraMode::DC && range.implicit_rdpcm_enabled_flag && is_lossless);
        let filters_boundary = is_luma && N < 32 && !disables_boundary_filter;
        let predict = self.kernels.predict_intra[size_index];
        predict(self.planes[component].at(x, y), edge, mode, filters_boundary, depth);
    }
}

/// Gives each sample that is not usable the value of the one before it, going up the left side and
/// along the top.
#[inline(always)]
fn substitute<S: Sample, const N: usize>(
    edge: &mut IntraEdge<S>,
    UsableNeighbours { left, corner, top }: UsableNeighbours,
    depth: u32,
) {
    let all = (1 << (N / 2)) - 1;
    if left == all && corner && top == all {
        return;
    }
    // The samples before the first usable one take its value. With none, all are grey.
    let mut previous = if left != 0 {
        edge[CORNER - 4 * (left.ilog2() as usize + 1)]
    } else if corner {
        edge[CORNER]
    } else if top != 0 {
        edge[CORNER + 1 + 4 * top.trailing_zeros() as usize]
    } else {
        S::new(1 << (depth - 1))
    };
    let mut visit = |run: &mut [S], is_usable: bool| {
        if !is_usable {
            run.fill(previous);
        }
        previous = run[run.len() - 1];
    };
    for run in (0..N / 2).rev() {
        visit(&mut edge[CORNER - 4 * (run + 1)..][..4], (left >> run) & 1 == 1);
    }
    visit(&mut edge[CORNER..=CORNER], corner);
    for run in 0..N / 2 {
        visit(&mut edge[CORNER + 1 + 4 * run..][..4], (top >> run) & 1 == 1);
    }
}

/// The [1 2 1] filter, along both sides and around the corner (8-41 to 8-45).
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

/// The samples along one side of a 32x32 block.
const LONG_SIDE: usize = 64;

/// `biIntFlag`: whether the middle of each side of a 32x32 block is near the mean of its ends.
fn is_nearly_straight<S: Sample>(edge: &IntraEdge<S>, depth: u32) -> bool {
    let is_straight = |start: usize| {
        let ends = edge[start].get() + edge[start + LONG_SIDE].get();
        let middle = edge[start + LONG_SIDE / 2].get();
        (ends - 2 * middle).abs() < 1 << (depth - 5)
    };
    is_straight(0) && is_straight(CORNER)
}

/// Replaces each side of a 32x32 block by the straight line between its ends (8-36 to 8-40).
fn smooth_strongly<S: Sample>(edge: &mut IntraEdge<S>) {
    for start in [0, CORNER] {
        let first = edge[start].get();
        let last = edge[start + LONG_SIDE].get();
        for (i, to) in (0..).zip(&mut edge[start..start + LONG_SIDE]) {
            *to = S::new(((64 - i) * first + i * last + 32) >> 6);
        }
    }
}

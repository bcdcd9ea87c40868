//! Motion compensation (8.5.3.3): finds the reference samples of a block, and chooses the kernels.

use std::ops::Range;

use super::Reconstructor;
use crate::dsp::tables::{CHROMA_FILTERS, LUMA_FILTERS};
use crate::dsp::{
    Interpolated, Kernels, MAX_BLOCK, Precision, ROW_PADDING, RowWriter, Sample, Shape, SharedRows,
    View, Weighting, WideBlock,
};
use crate::h265::coding::grid::Area;
use crate::h265::coding::motion::BlockMotion;
use crate::picture::MotionVector;

/// The explicit weighting of each component, where it differs from the default one.
pub(crate) type BlockWeights = [Option<Weighting>; 3];

const LUMA_TAPS: usize = 8;
const CHROMA_TAPS: usize = 4;

const PATCH_STRIDE: usize = MAX_BLOCK + ROW_PADDING;
/// Room for the largest block, with the samples that its filters read around it.
type ReferencePatch<S> = [S; PATCH_STRIDE * (MAX_BLOCK + LUMA_TAPS - 1)];

pub(super) struct InterScratch<P: Precision> {
    /// For each list, a copy of reference samples that cannot be used where they are.
    patches: [ReferencePatch<P::Sample>; 2],
    /// For each list, the prediction before it is averaged or weighted.
    wide: [WideBlock<P::Wide>; 2],
}

impl<P: Precision> Default for InterScratch<P> {
    fn default() -> Self {
        Self { patches: [[Default::default(); _]; 2], wide: [[Default::default(); _]; 2] }
    }
}

/// The reference samples that a block needs, filter taps included. They may lie outside the
/// picture.
#[derive(Clone, Copy)]
struct ReferenceWindow {
    x: isize,
    y: isize,
    width: usize,
    height: usize,
    /// In sixteenths of a sample.
    phases: [usize; 2],
}

impl ReferenceWindow {
    /// `area` is in the samples of a plane with the given subsampling.
    #[inline(always)]
    fn new(area: Area, vector: MotionVector, (shift_x, shift_y): (u32, u32), taps: usize) -> Self {
        // The first sample, the number of samples and the phase, along one direction.
        let along = |start: usize, size: usize, quarters: i16, shift: u32| {
            // A quarter of a luma sample is an eighth of a subsampled one (8.5.3.2.10).
            let sixteenths = isize::from(quarters) << (2 - shift);
            let phase = (sixteenths & 15) as usize;
            let whole = start as isize + (sixteenths >> 4);
            if phase == 0 {
                return (whole, size, 0);
            }
            let taps_before = taps as isize / 2 - 1;
            (whole - taps_before, size + taps - 1, phase)
        };
        let (x, width, phase_x) = along(area.x, area.width, vector.x, shift_x);
        let (y, height, phase_y) = along(area.y, area.height, vector.y, shift_y);
        Self { x, y, width, height, phases: [phase_x, phase_y] }
    }

    /// Copies the samples to `patch`, repeating the edges of the plane outwards (8-222, 8-223).
    fn copy<'a, S: Sample>(
        self,
        plane: View<S>,
        (width, height): (usize, usize),
        patch: &'a mut ReferencePatch<S>,
    ) -> View<'a, S> {
        // Each row has `before` samples left of the plane, and then `inside` from column `first`
        // on.
        let before = (-self.x).clamp(0, self.width as isize) as usize;
        let first = self.x.clamp(0, width as isize) as usize;
        let inside = (self.width - before).min(width - first);
        let patch_rows = patch.chunks_exact_mut(PATCH_STRIDE).take(self.height);
        for (y, to) in (self.y..).zip(patch_rows) {
            let from = plane.row(y.clamp(0, height as isize - 1) as usize, width);
            if before > 0 {
                to[..before].fill(from[0]);
            }
            to[before..][..inside].copy_from_slice(&from[first..][..inside]);
            if before + inside < self.width {
                to[before + inside..self.width].fill(from[width - 1]);
            }
        }
        View { samples: patch, stride: PATCH_STRIDE }
    }

    /// Without a reference, the picture is predicted from itself.
    #[inline(always)]
    fn fetch_from<'a, S: Sample>(
        self,
        reference: Option<&'a SharedRows<S>>,
        own: &mut RowWriter<S>,
        size: (usize, usize),
        patch: &'a mut ReferencePatch<S>,
    ) -> View<'a, S> {
        match reference {
            Some(plane) => self.fetch(plane, size, patch),
            None => {
                let own = own.at(0, 0);
                self.copy(View { samples: own.samples, stride: own.stride }, size, patch)
            }
        }
    }

    /// Waits for the samples, and gives them in place if they all lie in the plane.
    #[inline(always)]
    fn fetch<'a, S: Sample>(
        self,
        plane: &'a SharedRows<S>,
        (width, height): (usize, usize),
        patch: &'a mut ReferencePatch<S>,
    ) -> View<'a, S> {
        let right = self.x + self.width as isize;
        let bottom = self.y + self.height as isize;
        let rows_needed = bottom.clamp(1, height as isize) as usize;
        let finished = View { samples: plane.wait(rows_needed), stride: plane.stride() };

        // The union of the four margins is negative if any of them is, which takes one branch.
        let margins = self.x | self.y | (width as isize - right) | (height as isize - bottom);
        if margins < 0 {
            return self.copy(finished, (width, height), patch);
        }
        let first = self.y as usize * finished.stride + self.x as usize;
        View { samples: &finished.samples[first..], ..finished }
    }

    #[inline(always)]
    fn interpolate<P: Precision>(
        self,
        kernels: &Kernels<P>,
        is_luma: bool,
        to: Interpolated<P>,
        from: View<P::Sample>,
        shape: Shape,
    ) {
        let [x, y] = self.phases;
        if is_luma {
            let taps = [(x > 0).then(|| &LUMA_FILTERS[x]), (y > 0).then(|| &LUMA_FILTERS[y])];
            (kernels.interpolate_luma)(to, from, taps, shape);
        } else {
            let taps = [(x > 0).then(|| &CHROMA_FILTERS[x]), (y > 0).then(|| &CHROMA_FILTERS[y])];
            (kernels.interpolate_chroma)(to, from, taps, shape);
        }
    }
}

impl<P: Precision> Reconstructor<'_, P> {
    /// The luma samples of a reference that a whole-sample vector points to.
    pub fn reference_luma(
        &mut self,
        slot: u8,
        area: Area,
        vector: MotionVector,
    ) -> View<'_, P::Sample> {
        let plane = &self.references[usize::from(slot)][0];
        let size = self.plane_size(0);
        let window = ReferenceWindow::new(area, vector, (0, 0), LUMA_TAPS);
        window.fetch(plane, size, &mut self.inter.patches[0])
    }

    /// Has the cache fetch what the blocks further right will need if they move as this one does.
    /// Only the block that reaches the end of a cache line asks for the next.
    #[inline(always)]
    fn prefetch_after(&self, area: Area, motion: &BlockMotion) {
        const LINE_BYTES: usize = 64;
        let line = LINE_BYTES / size_of::<P::Sample>();
        for component in 0..self.chroma.components() {
            let (shift_x, shift_y) = self.chroma.shifts_of(component);
            let Area { x, y, width, height } = area.subsampled((shift_x, shift_y));
            if x % line + width < line {
                return;
            }
            self.planes[component].prefetch(x + width + line / 2, y, height);
            for (slot, vector) in motion.slots.into_iter().zip(motion.vectors) {
                if let Some(planes) = self.references.get(usize::from(slot)) {
                    let dx = isize::from(vector.x) >> (2 + shift_x);
                    let dy = isize::from(vector.y) >> (2 + shift_y);
                    let x = (x + width + line).wrapping_add_signed(dx);
                    let y = y.wrapping_add_signed(dy);
                    planes[component].prefetch(x, y, height);
                }
            }
        }
    }

    /// Predicts the first `components`: a motion search needs only luma.
    pub fn inter(
        &mut self,
        components: usize,
        area: Area,
        motion: &BlockMotion,
        weights: Option<&BlockWeights>,
    ) {
        let first_list = usize::from(motion.ref_idx(0).is_none());
        // The average of a prediction with itself is that prediction.
        let is_repeated = weights.is_none()
            && motion.slots[0] == motion.slots[1]
            && motion.vectors[0] == motion.vectors[1];
        let has_second = motion.is_bidirectional() && !is_repeated;
        let weights = weights.unwrap_or(&[None; 3]);
        self.compensate::<true>(0..1, area, motion, first_list, has_second, weights);
        if components > 1 {
            self.compensate::<false>(1..3, area, motion, first_list, has_second, weights);
            self.prefetch_after(area, motion);
        }
    }

    /// Predicts luma, or both chroma components, from `first_list`, and also from list 1 if it
    /// `has_second`.
    #[inline(always)]
    fn compensate<const IS_LUMA: bool>(
        &mut self,
        components: Range<usize>,
        area: Area,
        motion: &BlockMotion,
        first_list: usize,
        has_second: bool,
        weights: &BlockWeights,
    ) {
        let shifts = if IS_LUMA { (0, 0) } else { self.chroma.shifts() };
        let taps = if IS_LUMA { LUMA_TAPS } else { CHROMA_TAPS };
        let area = area.subsampled(shifts);
        let size = self.plane_size(components.start);
        let depth = self.depths[components.start];
        let shape = Shape { width: area.width, height: area.height, depth };

        let planes_of = |list: usize| self.references.get(usize::from(motion.slots[list])).copied();
        let first = ReferenceWindow::new(area, motion.vectors[first_list], shifts, taps);
        let first_planes = planes_of(first_list);
        let second = if has_second {
            Some((ReferenceWindow::new(area, motion.vectors[1], shifts, taps), planes_of(1)))
        } else {
            None
        };

        let InterScratch { patches, wide } = &mut *self.inter;
        let [first_patch, second_patch] = patches;
        let [first_wide, second_wide] = wide;
        let kernels = &self.kernels;
        for component in components {
            let own = &mut self.planes[component];
            let reference = first_planes.map(|planes| &planes[component]);
            let source = first.fetch_from(reference, own, size, first_patch);

            // One prediction with the default weight goes straight into the picture (8-262).
            if second.is_none() && weights[component].is_none() {
                let output = Interpolated::Rounded(own.at(area.x, area.y));
                first.interpolate(kernels, IS_LUMA, output, source, shape);
                continue;
            }

            // Otherwise it waits at 14 bits. A second one is averaged with it as it is made
            // (8-264), unless both are to be weighted.
            first.interpolate(kernels, IS_LUMA, Interpolated::Wide(first_wide), source, shape);
            if let Some((second, second_planes)) = second {
                let reference = second_planes.map(|planes| &planes[component]);
                let source = second.fetch_from(reference, own, size, second_patch);
                let output = match weights[component] {
                    None => Interpolated::Averaged(own.at(area.x, area.y), first_wide),
                    Some(_) => Interpolated::Wide(second_wide),
                };
                second.interpolate(kernels, IS_LUMA, output, source, shape);
            }
            if let Some(weighting) = weights[component] {
                let predictions = [&*first_wide, &*second_wide];
                (kernels.weight)(own.at(area.x, area.y), predictions, weighting, shape);
            }
        }
    }
}

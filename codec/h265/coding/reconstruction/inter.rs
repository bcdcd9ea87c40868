//! Motion compensation (8.5.3.3): finds the reference samples of a block, and chooses the kernels.

use std::ops::Range;

use super::Reconstructor;
use crate::dsp::tables::{CHROMA_FILTERS, LUMA_FILTERS};
use crate::dsp::{
    Interpolated, Kernels, MAX_BLOCK, Precision, ROW_PADDING, RowWriter, Rows, Sample, Shape, View,
    Weighting, WideBlock,
};
use crate::h265::coding::grid::Area;
use crate::h265::coding::motion::BlockMotion;
use crate::picture::MotionVector;

/// The explicit weighting of each component, where it differs from the default one.
pub(crate) type BlockWeights = [Option<Weighting>; 3];

const PATCH_STRIDE: usize = MAX_BLOCK + ROW_PADDING;
type Patch<S> = [S; PATCH_STRIDE * (MAX_BLOCK + 7)];

pub(super) struct Scratch<P: Precision> {
    /// For each list, a copy of reference samples that cannot be used where they are.
    patches: [Patch<P::Sample>; 2],
    wide: [WideBlock<P::Wide>; 2],
}

impl<P: Precision> Default for Scratch<P> {
    fn default() -> Self {
        Self { patches: [[Default::default(); _]; 2], wide: [[Default::default(); _]; 2] }
    }
}

/// The reference samples that a block needs, filter taps included. They may lie outside the
/// picture.
#[derive(Clone, Copy)]
struct Reach {
    x: isize,
    y: isize,
    width: usize,
    height: usize,
    /// In sixteenths of a sample.
    phases: [usize; 2],
}

impl Reach {
    #[inline(always)]
    fn new(area: Area, vector: MotionVector, (shift_x, shift_y): (u32, u32), taps: usize) -> Self {
        let along = |start: usize, size: usize, part: i16, shift: u32| {
            let sixteenths = isize::from(part) << (2 - shift);
            let phase = (sixteenths & 15) as usize;
            let whole = start as isize + (sixteenths >> 4);
            if phase == 0 {
                (whole, size, 0)
            } else {
                (whole + 1 - taps as isize / 2, size + taps - 1, phase)
            }
        };
        let (x, width, phase_x) = along(area.x, area.width, vector.x, shift_x);
        let (y, height, phase_y) = along(area.y, area.height, vector.y, shift_y);
        Self { x, y, width, height, phases: [phase_x, phase_y] }
    }

    /// Copies the samples to `patch`, repeating the edges of the plane outwards.
    fn copy<'a, S: Sample>(
        self,
        plane: View<S>,
        (width, height): (usize, usize),
        patch: &'a mut Patch<S>,
    ) -> View<'a, S> {
        let before = (-self.x).clamp(0, self.width as isize) as usize;
        let first = self.x.clamp(0, width as isize) as usize;
        let inside = (self.width - before).min(width - first);
        for (y, to) in (self.y..).zip(patch.chunks_exact_mut(PATCH_STRIDE).take(self.height)) {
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
        reference: Option<&'a Rows<S>>,
        own: &mut RowWriter<S>,
        size: (usize, usize),
        patch: &'a mut Patch<S>,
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
        plane: &'a Rows<S>,
        size: (usize, usize),
        patch: &'a mut Patch<S>,
    ) -> View<'a, S> {
        let right = self.x + self.width as isize;
        let bottom = self.y + self.height as isize;
        let finished = View {
            samples: plane.wait(bottom.clamp(1, size.1 as isize) as usize),
            stride: plane.stride(),
        };
        if (self.x | self.y | (size.0 as isize - right) | (size.1 as isize - bottom)) < 0 {
            return self.copy(finished, size, patch);
        }
        View {
            samples: &finished.samples[self.y as usize * finished.stride + self.x as usize..],
            ..finished
        }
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
            (kernels.interpolate_luma)(
                to,
                from,
                [(x > 0).then(|| &LUMA_FILTERS[x]), (y > 0).then(|| &LUMA_FILTERS[y])],
                shape,
            );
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
        Reach::new(area, vector, (0, 0), 8).fetch(plane, size, &mut self.inter.patches[0])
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
                    let x = (x + width + line)
                        .wrapping_add_signed(isize::from(vector.x) >> (2 + shift_x));
                    let y = y.wrapping_add_signed(isize::from(vector.y) >> (2 + shift_y));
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
        let first = usize::from(motion.ref_idx(0).is_none());
        // The average of a prediction with itself is that prediction.
        let is_repeated = weights.is_none()
            && motion.slots[0] == motion.slots[1]
            && motion.vectors[0] == motion.vectors[1];
        let has_second = motion.is_bidirectional() && !is_repeated;
        let weights = weights.unwrap_or(&[None; 3]);
        self.compensate::<true>(0..1, area, motion, (first, has_second), weights);
        if components > 1 {
            self.compensate::<false>(1..3, area, motion, (first, has_second), weights);
            self.prefetch_after(area, motion);
        }
    }

    #[inline(always)]
    fn compensate<const IS_LUMA: bool>(
        &mut self,
        components: Range<usize>,
        area: Area,
        motion: &BlockMotion,
        (first_list, has_second): (usize, bool),
        weights: &BlockWeights,
    ) {
        let (shifts, taps) = if IS_LUMA { ((0, 0), 8) } else { (self.chroma.shifts(), 4) };
        let area = area.subsampled(shifts);
        let size = self.plane_size(components.start);
        let shape =
            Shape { width: area.width, height: area.height, depth: self.depths[components.start] };
        let reference = |list: usize| self.references.get(usize::from(motion.slots[list])).copied();
        let first = Reach::new(area, motion.vectors[first_list], shifts, taps);
        let first_planes = reference(first_list);
        let second =
            has_second.then(|| (Reach::new(area, motion.vectors[1], shifts, taps), reference(1)));
        let Scratch { patches: [patch_a, patch_b], wide: [wide_a, wide_b] } = &mut *self.inter;
        let kernels = &self.kernels;
        for component in components {
            let own = &mut self.planes[component];
            let a =
                first.fetch_from(first_planes.map(|planes| &planes[component]), own, size, patch_a);
            if second.is_none() && weights[component].is_none() {
                first.interpolate(
                    kernels,
                    IS_LUMA,
                    Interpolated::Rounded(own.at(area.x, area.y)),
                    a,
                    shape,
                );
                continue;
            }
            first.interpolate(kernels, IS_LUMA, Interpolated::Wide(wide_a), a, shape);
            if let Some((second, planes)) = second {
                let b =
                    second.fetch_from(planes.map(|planes| &planes[component]), own, size, patch_b);
                let to = match weights[component] {
                    None => Interpolated::Averaged(own.at(area.x, area.y), wide_a),
                    Some(_) => Interpolated::Wide(wide_b),
                };
                second.interpolate(kernels, IS_LUMA, to, b, shape);
            }
            if let Some(weighting) = weights[component] {
                (kernels.weight)(own.at(area.x, area.y), [wide_a, wide_b], weighting, shape);
            }
        }
    }
}

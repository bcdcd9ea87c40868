//! The samples of the picture being made, and everything that changes them.
//!
//! [`Reconstructor`] is generic over the number types. Its user sees only [`Reconstruct`], so the
//! far larger code for slice data is compiled once, at the price of an indirect call for each
//! block.

mod deblock;
mod inter;
mod intra;
mod recorder;
mod residual;
mod sao;

use std::ops::Range;

pub(crate) use inter::BlockWeights;
pub(crate) use intra::IntraBlock;
pub(crate) use recorder::{Recorder, StageRecord};
pub(crate) use residual::{Coefficients, MAX_COEFFICIENTS, Rdpcm, ResidualCoding};

use super::grid::{Area, Grid};
use super::motion::BlockMotion;
use crate::dsp::{
    CORNER, IntraEdge, Kernels, Precision, RowWriter, Sample, SharedRows, TransformArray, ViewMut,
    Wide,
};
use crate::h265::syntax::{Pps, Sps};
pub(crate) use crate::picture::Transform;
use crate::picture::{ChromaFormat, Levels};

/// A transform block, in the samples of its component.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TransformBlock {
    pub component: usize,
    pub x: usize,
    pub y: usize,
    pub log2_size: u32,
}

/// The steps that make the samples of a picture, whatever their type.
pub(crate) trait Reconstruct {
    fn predict_intra(&mut self, grid: &Grid, block: IntraBlock);
    /// The neighbours of a block of up to 16x16, unsmoothed, for a prediction that is made
    /// elsewhere.
    fn intra_edge(&mut self, grid: &Grid, block: TransformBlock, edge: &mut IntraEdge<u16>);
    fn predict_inter(&mut self, area: Area, motion: &BlockMotion, weights: Option<&BlockWeights>);
    /// Makes the residual of a component from its coefficients, and keeps it until the next one.
    fn make_residual(
        &mut self,
        block: TransformBlock,
        coefficients: &Coefficients,
        coding: &ResidualCoding,
    );
    /// Takes a residual that was made elsewhere, in raster order. `levels` is called only if they
    /// are recorded.
    fn set_residual(
        &mut self,
        block: TransformBlock,
        residual: &[i16],
        levels: &dyn Fn() -> Levels,
    );
    fn clear_residual(&mut self, block: TransformBlock);
    /// Adds the luma residual, times `scale` eighths, to that of a chroma component (8.6.6).
    fn predict_residual(&mut self, block: TransformBlock, scale: i32);
    /// Takes the three residuals from YCgCo back to the picture's own colour space (8.6.8).
    fn undo_colour_transform(&mut self, log2_size: u32, is_lossless: bool);
    /// Adds the residual that was kept to the prediction, and clips the sum (8.6.7).
    fn add_residual(&mut self, block: TransformBlock);
    /// Sets an area of a component, given in its own samples, to `samples` in raster order.
    fn set_samples(&mut self, component: usize, area: Area, samples: &[u16]);
    /// Sets an area of all components to zero. Memory that has never been written stays
    /// unallocated.
    fn blank(&mut self, area: Area);
    /// Runs the loop filters as far as they can go now that `ctb_row` is reconstructed, and
    /// publishes what is final.
    fn filter(&mut self, grid: &Grid, ctb_row: usize);
}

/// Makes the samples of one picture, in the number types `P`.
pub(crate) struct Reconstructor<'a, P: Precision> {
    sps: &'a Sps,
    pps: &'a Pps,
    chroma: ChromaFormat,
    depths: [u32; 3],
    kernels: Kernels<P>,
    planes: &'a mut [RowWriter<P::Sample>],
    /// By slot. A slot past the end is the picture itself.
    references: Vec<&'a [SharedRows<P::Sample>]>,
    inter: Box<inter::InterScratch<P>>,
    /// Of the intra block at hand.
    edge: IntraEdge<P::Sample>,
    /// All zero between blocks.
    coefficients: Box<TransformArray<P::Wide>>,
    residuals: Box<[TransformArray<P::Wide>; 3]>,
    sao: [sao::SaoStrip<P::Sample>; 3],
}

impl<'a, P: Precision> Reconstructor<'a, P> {
    /// With separate colour planes, `planes` and each of `references` begin at the one being coded.
    pub fn new(
        sps: &'a Sps,
        pps: &'a Pps,
        planes: &'a mut [RowWriter<P::Sample>],
        references: Vec<&'a [SharedRows<P::Sample>]>,
    ) -> Self {
        Self {
            sps,
            pps,
            chroma: sps.format.chroma_array_type(),
            depths: [0, 1, 2].map(|component| sps.format.bit_depth(component)),
            kernels: Kernels::best(),
            planes,
            references,
            inter: Box::default(),
            edge: [Default::default(); _],
            coefficients: Box::new([Default::default(); _]),
            residuals: Box::new([[Default::default(); _]; 3]),
            sao: Default::default(),
        }
    }

    pub fn kernels(&self) -> &Kernels<P> {
        &self.kernels
    }

    /// The samples made so far, from a position of a component on.
    pub fn samples(&mut self, component: usize, x: usize, y: usize) -> ViewMut<'_, P::Sample> {
        self.planes[component].at(x, y)
    }

    /// The first half of [`Reconstruct::filter`]. It gives the CTB rows that are now ready for
    /// their offsets.
    ///
    /// Intra prediction of the next row still needs this one's last line unfiltered, so deblocking
    /// stops eight lines short. SAO needs a deblocked line below, so it follows a whole row behind.
    pub fn deblock_behind(&mut self, grid: &Grid, ctb_row: usize) -> Range<usize> {
        let top = ctb_row << grid.log2_ctb_size;
        let bottom = (ctb_row + 1) << grid.log2_ctb_size;
        let is_last = bottom >= grid.height;
        let end = if is_last { grid.height } else { bottom - 8 };
        self.deblock(grid, top.saturating_sub(8)..end);
        ctb_row.saturating_sub(1)..ctb_row + usize::from(is_last)
    }

    /// The second half, for one of those rows.
    pub fn offset_and_publish(&mut self, grid: &Grid, ctb_row: usize) {
        for component in 0..self.chroma.components() {
            self.offset_row(grid, component, ctb_row);
            let (_, shift_y) = self.chroma.shifts_of(component);
            let luma_rows = (ctb_row + 1) << grid.log2_ctb_size;
            self.planes[component].publish(luma_rows >> shift_y);
        }
    }

    fn plane_size(&self, component: usize) -> (usize, usize) {
        let (shift_x, shift_y) = self.chroma.shifts_of(component);
        let format = &self.sps.format;
        let width = format.pic_width_in_luma_samples >> shift_x;
        let height = format.pic_height_in_luma_samples >> shift_y;
        (width as usize, height as usize)
    }
}

impl<P: Precision> Reconstruct for Reconstructor<'_, P> {
    fn predict_intra(&mut self, grid: &Grid, block: IntraBlock) {
        match block.square.log2_size {
            2 => self.intra::<4>(grid, block),
            3 => self.intra::<8>(grid, block),
            4 => self.intra::<16>(grid, block),
            _ => self.intra::<32>(grid, block),
        }
    }

    fn intra_edge(&mut self, grid: &Grid, block: TransformBlock, edge: &mut IntraEdge<u16>) {
        match block.log2_size {
            2 => self.gather::<4>(grid, block),
            3 => self.gather::<8>(grid, block),
            _ => self.gather::<16>(grid, block),
        }
        // 16 samples to the left, the corner, and 23 above.
        let wanted = CORNER - 16..CORNER + 24;
        for (to, &sample) in edge[wanted.clone()].iter_mut().zip(&self.edge[wanted]) {
            *to = sample.into();
        }
    }

    fn predict_inter(&mut self, area: Area, motion: &BlockMotion, weights: Option<&BlockWeights>) {
        self.inter(self.chroma.components(), area, motion, weights);
    }

    fn make_residual(
        &mut self,
        block: TransformBlock,
        coefficients: &Coefficients,
        coding: &ResidualCoding,
    ) {
        self.residual(block, coefficients, coding);
    }

    fn set_residual(&mut self, block: TransformBlock, residual: &[i16], _: &dyn Fn() -> Levels) {
        for (to, &value) in self.residuals[block.component].iter_mut().zip(residual) {
            *to = Wide::saturated(value.into());
        }
    }

    fn clear_residual(&mut self, block: TransformBlock) {
        self.residuals[block.component][..1 << (2 * block.log2_size)].fill(Default::default());
    }

    fn predict_residual(&mut self, block: TransformBlock, scale: i32) {
        self.cross_component(block, scale);
    }

    fn undo_colour_transform(&mut self, log2_size: u32, is_lossless: bool) {
        self.colour_transform(log2_size, is_lossless);
    }

    fn add_residual(&mut self, TransformBlock { component, x, y, log2_size }: TransformBlock) {
        let add = self.kernels.add_residual[log2_size as usize - 2];
        add(self.planes[component].at(x, y), &self.residuals[component], self.depths[component]);
    }

    fn blank(&mut self, area: Area) {
        for component in 0..self.chroma.components() {
            let area = area.subsampled(self.chroma.shifts_of(component));
            let mut view = self.planes[component].at(area.x, area.y);
            for y in 0..area.height {
                let row = view.row(y, area.width);
                // Reading a fresh page does not allocate it, and writing does.
                let set_bits: u16 = row.iter().fold(0, |bits, &sample| bits | sample.into());
                if set_bits != 0 {
                    row.fill(Default::default());
                }
            }
        }
    }

    fn set_samples(&mut self, component: usize, area: Area, samples: &[u16]) {
        #[inline(always)]
        fn copy<S: Sample>(
            mut view: ViewMut<S>,
            samples: &[u16],
            width: usize,
            height: usize,
            depth: u32,
        ) {
            let largest = u16::MAX >> (16 - depth);
            for (y, values) in samples.chunks_exact(width).take(height).enumerate() {
                for (to, &value) in view.row(y, width).iter_mut().zip(values) {
                    *to = S::new(value.min(largest).into());
                }
            }
        }
        let view = self.planes[component].at(area.x, area.y);
        let height = area.height;
        let depth = self.depths[component];
        // A width that the compiler knows makes vector code.
        match area.width {
            4 => copy(view, samples, 4, height, depth),
            8 => copy(view, samples, 8, height, depth),
            16 => copy(view, samples, 16, height, depth),
            width => copy(view, samples, width, height, depth),
        }
    }

    fn filter(&mut self, grid: &Grid, ctb_row: usize) {
        for row in self.deblock_behind(grid, ctb_row) {
            self.offset_and_publish(grid, row);
        }
    }
}

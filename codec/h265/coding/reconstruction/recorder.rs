//! A reconstructor that keeps a copy of each step. A picture that is not inspected never meets it.

use super::{
    BlockWeights, Coefficients, IntraBlock, Reconstruct, Reconstructor, ResidualCoding,
    TransformBlock,
};
use crate::dsp::{IntraEdge, Precision, Wide};
use crate::h265::coding::grid::{Area, Grid};
use crate::h265::coding::motion::BlockMotion;
use crate::picture::{Levels, PictureFormat};

/// The planes of each step, in raster order at the coded size.
pub(crate) struct StageRecord {
    /// PCM and palette samples count as their own prediction.
    pub prediction: Vec<Vec<u16>>,
    pub residual: Vec<Vec<i32>>,
    pub unfiltered: Vec<Vec<u16>>,
    pub levels: Vec<Levels>,
}

impl StageRecord {
    pub fn new(format: &PictureFormat) -> Self {
        fn planes<T: Clone + Default>(format: &PictureFormat) -> Vec<Vec<T>> {
            let sizes =
                (0..format.chroma.components()).map(|component| format.plane_size(component));
            sizes.map(|(width, height)| vec![T::default(); width * height]).collect()
        }
        Self {
            prediction: planes(format),
            residual: planes(format),
            unfiltered: planes(format),
            levels: Vec::new(),
        }
    }
}

/// Passes each step on to a [`Reconstructor`], and copies what it makes to a [`StageRecord`].
pub(crate) struct Recorder<'a, 'b, P: Precision> {
    pub reconstructor: &'a mut Reconstructor<'b, P>,
    pub record: &'a mut StageRecord,
    /// With separate colour planes, the one that the reconstructor takes for its first.
    pub first_plane: usize,
}

impl<P: Precision> Recorder<'_, '_, P> {
    fn keep_unfiltered(&mut self, component: usize, area: Area) {
        let (stride, _) = self.reconstructor.plane_size(component);
        let mut view = self.reconstructor.samples(component, area.x, area.y);
        let plane = &mut self.record.unfiltered[self.first_plane + component];
        let rows = plane.chunks_mut(stride).skip(area.y).take(area.height);
        for (y, row) in rows.enumerate() {
            for (to, from) in row[area.x..].iter_mut().zip(view.row(y, area.width)) {
                *to = (*from).into();
            }
        }
    }

    fn keep_prediction(&mut self, component: usize, area: Area) {
        self.keep_unfiltered(component, area);
        let (stride, _) = self.reconstructor.plane_size(component);
        let plane = self.first_plane + component;
        for y in area.y..area.y + area.height {
            let start = y * stride + area.x;
            let row = start..start + area.width;
            self.record.prediction[plane][row.clone()]
                .copy_from_slice(&self.record.unfiltered[plane][row.clone()]);
            // Concealment predicts again what a broken slice has been through.
            self.record.residual[plane][row].fill(0);
        }
    }
}

fn area_of(block: TransformBlock) -> Area {
    Area::square(block.x, block.y, block.log2_size)
}

impl<P: Precision> Reconstruct for Recorder<'_, '_, P> {
    fn predict_intra(&mut self, grid: &Grid, block: IntraBlock) {
        let square = block.square;
        self.reconstructor.predict_intra(grid, block);
        self.keep_prediction(square.component, area_of(square));
    }

    fn intra_edge(&mut self, grid: &Grid, block: TransformBlock, edge: &mut IntraEdge<u16>) {
        self.reconstructor.intra_edge(grid, block, edge);
    }

    fn predict_inter(&mut self, area: Area, motion: &BlockMotion, weights: Option<&BlockWeights>) {
        self.reconstructor.predict_inter(area, motion, weights);
        for component in 0..self.reconstructor.chroma.components() {
            let shifts = self.reconstructor.chroma.shifts_of(component);
            self.keep_prediction(component, area.subsampled(shifts));
        }
    }

    fn make_residual(
        &mut self,
        block: TransformBlock,
        coefficients: &Coefficients,
        coding: &ResidualCoding,
    ) {
        self.reconstructor.make_residual(block, coefficients, coding);
        self.record.levels.push(Levels {
            component: self.first_plane + block.component,
            area: area_of(block).into(),
            transform: coding.transform,
            qp: coding.qp,
            values: coefficients.iter().map(|(position, level)| (position as u16, level)).collect(),
            scan: Vec::new(),
        });
    }

    fn set_residual(
        &mut self,
        block: TransformBlock,
        residual: &[i16],
        levels: &dyn Fn() -> Levels,
    ) {
        self.reconstructor.set_residual(block, residual, levels);
        self.record.levels.push(levels());
    }

    fn clear_residual(&mut self, block: TransformBlock) {
        self.reconstructor.clear_residual(block);
    }

    fn predict_residual(&mut self, block: TransformBlock, scale: i32) {
        self.reconstructor.predict_residual(block, scale);
    }

    fn undo_colour_transform(&mut self, log2_size: u32, is_lossless: bool) {
        self.reconstructor.undo_colour_transform(log2_size, is_lossless);
    }

    fn add_residual(&mut self, block: TransformBlock) {
        let area = area_of(block);
        let (stride, _) = self.reconstructor.plane_size(block.component);
        let plane = &mut self.record.residual[self.first_plane + block.component];
        let rows = plane.chunks_mut(stride).skip(area.y).take(area.height);
        let residual = &self.reconstructor.residuals[block.component];
        for (row, values) in rows.zip(residual.chunks(area.width)) {
            for (to, from) in row[area.x..].iter_mut().zip(values) {
                *to = from.get();
            }
        }
        self.reconstructor.add_residual(block);
        self.keep_unfiltered(block.component, area);
    }

    fn blank(&mut self, area: Area) {
        self.reconstructor.blank(area);
    }

    fn set_samples(&mut self, component: usize, area: Area, samples: &[u16]) {
        self.reconstructor.set_samples(component, area, samples);
        self.keep_prediction(component, area);
    }

    fn filter(&mut self, grid: &Grid, ctb_row: usize) {
        self.reconstructor.filter(grid, ctb_row);
    }
}

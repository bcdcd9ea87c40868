//! A canvas that keeps a copy of each step. A picture that is not inspected never meets it.

use super::{BlockWeights, Canvas, Coefficients, IntraBlock, Reconstruct, ResidualCoding, Square};
use crate::coding::grid::{Area, Grid};
use crate::coding::motion::BlockMotion;
use crate::dsp::{IntraEdge, Precision, Wide};
use crate::{Levels, PictureFormat};

/// The planes of each step, in raster order at the coded size.
pub(crate) struct Record {
    /// PCM and palette samples count as their own prediction.
    pub prediction: Vec<Vec<u16>>,
    pub residual: Vec<Vec<i32>>,
    pub unfiltered: Vec<Vec<u16>>,
    pub levels: Vec<Levels>,
}

impl Record {
    pub fn new(format: &PictureFormat) -> Self {
        fn planes<T: Clone + Default>(format: &PictureFormat) -> Vec<Vec<T>> {
            let sizes = (0..format.chroma.components()).map(|component| format.plane_size(component));
            sizes.map(|(width, height)| vec![T::default(); width * height]).collect()
        }
        Self { prediction: planes(format), residual: planes(format), unfiltered: planes(format), levels: Vec::new() }
    }
}

pub(crate) struct Recorder<'a, 'b, P: Precision> {
    pub canvas: &'a mut Canvas<'b, P>,
    pub record: &'a mut Record,
    /// With separate colour planes, the one that the canvas takes for its first.
    pub first_plane: usize,
}

impl<P: Precision> Recorder<'_, '_, P> {
    fn keep_unfiltered(&mut self, component: usize, area: Area) {
        let (stride, _) = self.canvas.plane_size(component);
        let mut view = self.canvas.samples(component, area.x, area.y);
        let rows = self.record.unfiltered[self.first_plane + component].chunks_mut(stride).skip(area.y);
        for (y, row) in rows.take(area.height).enumerate() {
            row[area.x..].iter_mut().zip(view.row(y, area.width)).for_each(|(to, from)| *to = (*from).into());
        }
    }

    fn keep_prediction(&mut self, component: usize, area: Area) {
        self.keep_unfiltered(component, area);
        let ((stride, _), plane) = (self.canvas.plane_size(component), self.first_plane + component);
        for start in (area.y..area.y + area.height).map(|y| y * stride + area.x) {
            let row = start..start + area.width;
            self.record.prediction[plane][row.clone()].copy_from_slice(&self.record.unfiltered[plane][row.clone()]);
            // Concealment predicts again what a broken slice has been through.
            self.record.residual[plane][row].fill(0);
        }
    }
}

fn area_of(block: Square) -> Area {
    Area::square(block.x, block.y, block.log2_size)
}

impl<P: Precision> Reconstruct for Recorder<'_, '_, P> {
    fn predict_intra(&mut self, grid: &Grid, block: IntraBlock) {
        let square = block.square;
        self.canvas.predict_intra(grid, block);
        self.keep_prediction(square.component, area_of(square));
    }

    fn intra_edge(&mut self, grid: &Grid, block: Square, edge: &mut IntraEdge<u16>) {
        self.canvas.intra_edge(grid, block, edge);
    }

    fn predict_inter(&mut self, area: Area, motion: &BlockMotion, weights: Option<&BlockWeights>) {
        self.canvas.predict_inter(area, motion, weights);
        for component in 0..self.canvas.chroma.components() {
            self.keep_prediction(component, area.subsampled(self.canvas.chroma.shifts_of(component)));
        }
    }

    fn make_residual(&mut self, block: Square, coefficients: &Coefficients, coding: &ResidualCoding) {
        self.canvas.make_residual(block, coefficients, coding);
        self.record.levels.push(Levels {
            component: self.first_plane + block.component,
            area: area_of(block).into(),
            transform: coding.transform,
            qp: coding.qp,
            values: coefficients.iter().map(|(position, level)| (position as u16, level)).collect(),
            scan: Vec::new(),
        });
    }

    fn set_residual(&mut self, block: Square, residual: &[i16], levels: &dyn Fn() -> Levels) {
        self.canvas.set_residual(block, residual, levels);
        self.record.levels.push(levels());
    }

    fn clear_residual(&mut self, block: Square) {
        self.canvas.clear_residual(block);
    }

    fn predict_residual(&mut self, block: Square, scale: i32) {
        self.canvas.predict_residual(block, scale);
    }

    fn undo_colour_transform(&mut self, log2_size: u32, is_lossless: bool) {
        self.canvas.undo_colour_transform(log2_size, is_lossless);
    }

    fn add_residual(&mut self, block: Square) {
        let (area, (stride, _)) = (area_of(block), self.canvas.plane_size(block.component));
        let rows = self.record.residual[self.first_plane + block.component].chunks_mut(stride).skip(area.y);
        for (row, values) in rows.zip(self.canvas.residuals[block.component].chunks(area.width)).take(area.height) {
            row[area.x..].iter_mut().zip(values).for_each(|(to, from)| *to = from.get());
        }
        self.canvas.add_residual(block);
        self.keep_unfiltered(block.component, area);
    }

    fn blank(&mut self, area: Area) {
        self.canvas.blank(area);
    }

    fn set_samples(&mut self, component: usize, area: Area, samples: &[u16]) {
        self.canvas.set_samples(component, area, samples);
        self.keep_prediction(component, area);
    }

    fn filter(&mut self, grid: &Grid, ctb_row: usize) {
        self.canvas.filter(grid, ctb_row);
    }
}

//! Records a chosen coding unit for prediction and deblocking, as a decoder does when it reads one.

use super::ModeDecision;
use crate::dsp::RowWriter;
use crate::h265::coding::grid::{Area, CuInfo, Filters, PredMode};
use crate::h265::coding::motion::StoredMotion;
use crate::h265::encode::unit::{CodedCu, CuPrediction, Residual};
use crate::picture::IntraMode;
use crate::search::qp_map::QpMap;

impl ModeDecision<'_, '_> {
    /// Records what later units are predicted from. Another choice for the same place can overwrite
    /// all of it.
    pub(super) fn show_to_neighbours(&mut self, unit: &CodedCu) {
        self.grid.set_units(
            unit.area,
            CuInfo {
                qp: unit.qp as i8,
                depth: unit.depth as u8,
                mode: unit.mode(),
                filters: Filters::All,
            },
        );
        for index in 0..unit.partition.count() {
            let area = unit.partition.block(unit.area, index);
            let mode = match &unit.prediction {
                CuPrediction::Intra(luma, _) => luma[index].mode,
                _ => IntraMode::DC,
            };
            self.set_intra_mode(area, mode);
            if let CuPrediction::Inter(blocks) = &unit.prediction {
                self.grid.try_motion(area, &blocks[index].motion);
            }
        }
    }

    /// Derives `QpY` for a final unit (8.6.1). Only the first unit with a residual in each
    /// quantization group signals a change; the units before it have the predicted QP.
    fn settle_qp(&mut self, unit: &mut CodedCu) {
        let Area { x, y, .. } = unit.area;
        if self.settings.qps.varies() {
            let starts_group = x.is_multiple_of(QpMap::BLOCK) && y.is_multiple_of(QpMap::BLOCK);
            if starts_group {
                self.previous_qp = self.grid.predicted_qp(x, y, self.previous_qp);
                self.has_signalled_qp = false;
            }
            if !self.has_signalled_qp && !unit.residual.is_empty() {
                unit.qp_delta = Some(unit.qp - self.previous_qp);
                self.previous_qp = unit.qp;
                self.has_signalled_qp = true;
            }
        }
        self.grid
            .set_units(unit.area, CuInfo { qp: self.previous_qp as i8, ..self.grid.unit(x, y) });
    }

    /// Settles the QP of a final unit, and marks its motion and its edges.
    pub(super) fn commit(&mut self, unit: &mut CodedCu, field: &mut RowWriter<StoredMotion>) {
        self.settle_qp(unit);

        if let CuPrediction::Inter(blocks) = &unit.prediction {
            for (index, block) in blocks.iter().enumerate() {
                let area = unit.partition.block(unit.area, index);
                self.grid.set_motion(area, &block.motion);
                self.settings.syntax.motion.store(field, area, &block.motion);
            }
        }

        let is_intra = unit.mode() == PredMode::Intra;
        let boundary_strength = if is_intra { 2 } else { 1 };
        for (quarter, block) in Residual::blocks(unit.area, unit.residual.is_split, 0..1) {
            if is_intra || !unit.residual.levels[quarter][0].is_empty() {
                let area = Area::square(block.x, block.y, block.log2_size);
                self.grid.mark_edges(area, boundary_strength);
            }
        }
    }
}

//! Applies sample adaptive offset to a row of CTBs, in place (8.7.3).
//!
//! The kernels change whole CTBs, reading from a copy. The few samples that must not change are
//! then put back.

use super::Reconstructor;
use crate::dsp::tables::SAO_NEIGHBOURS;
use crate::dsp::{Precision, ROW_PADDING, Sample, Shape, View, ViewMut};
use crate::h265::coding::grid::{Area, Ctb, Filters, Grid, Sao};

/// The deblocked samples of a CTB row, with one more on each side.
#[derive(Default)]
pub(super) struct SaoStrip<S> {
    samples: Vec<S>,
    stride: usize,
    /// The last line of the row before, as it was before its offsets.
    last_line: Vec<S>,
}

impl<S: Sample> SaoStrip<S> {
    /// Copies what the CTBs with offsets need. `plane` begins at the row's first line, and has
    /// `lines` of them. `ctb` is the area of the row's first CTB.
    fn fill(
        &mut self,
        plane: &mut ViewMut<S>,
        ctbs: &[Ctb],
        component: usize,
        ctb: Area,
        (width, lines): (usize, usize),
    ) {
        // A line above, a line below, and one more for the kernels to read past the end.
        self.stride = width + ROW_PADDING;
        let needed = self.stride * (ctb.height + 3);
        self.samples.resize(self.samples.len().max(needed), S::default());
        self.last_line.resize(width, S::default());

        // Neighbouring CTBs that have offsets are copied together.
        let is_off = |ctb: &Ctb| ctb.sao[component] == Sao::Off;
        let line_count = 1 + lines.min(ctb.height + 1);
        let mut end: usize = 0;
        for run in ctbs.chunk_by(|left, right| is_off(left) == is_off(right)) {
            let start = end;
            end += run.len() * ctb.width;
            if is_off(&run[0]) {
                continue;
            }
            let columns = start.saturating_sub(1)..(end + 1).min(width);
            for (y, to) in self.samples.chunks_exact_mut(self.stride).take(line_count).enumerate() {
                let from = if y == 0 { &self.last_line } else { &*plane.row(y - 1, width) };
                to[1..][columns.clone()].copy_from_slice(&from[columns.clone()]);
            }
        }
        self.last_line.copy_from_slice(plane.row(ctb.height - 1, width));
    }

    /// Undoes the edge offsets of the samples of a CTB that were compared with one outside the
    /// picture, or across a boundary that the filters keep. `may_look` is given the direction of
    /// a neighbouring CTB.
    #[inline(always)]
    fn restore_borders(
        &self,
        plane: &mut ViewMut<S>,
        ctb: Area,
        class: usize,
        may_look: impl Fn((isize, isize)) -> bool,
    ) {
        let (dx, dy) = SAO_NEIGHBOURS[class];
        for step in [(dx, dy), (-dx, -dy)] {
            // A diagonal step can leave the CTB through either side, or through the corner.
            for towards in [(step.0, 0), (0, step.1), step] {
                if towards != (0, 0) && !may_look(towards) {
                    self.restore(plane, facing(ctb, step, towards));
                }
            }
        }
    }

    /// Undoes the offsets in an area of the row.
    fn restore(&self, plane: &mut ViewMut<S>, area: Area) {
        for y in area.y..area.y + area.height {
            let first = (y + 1) * self.stride + area.x + 1;
            let deblocked = &self.samples[first..][..area.width];
            plane.at(area.x, y).row(0, area.width).copy_from_slice(deblocked);
        }
    }
}

/// The samples of a CTB whose neighbour at `step` lies in the CTB at `towards`: a side, or a
/// corner.
fn facing(ctb: Area, step: (isize, isize), towards: (isize, isize)) -> Area {
    let span = |start: usize, size: usize, step: isize, towards: isize| match (towards, step) {
        (-1, _) => (start, 1),
        (1, _) => (start + size - 1, 1),
        // All but the one sample whose neighbour lies outside in this direction.
        _ => (start + usize::from(step < 0), size - step.unsigned_abs()),
    };
    let (x, width) = span(ctb.x, ctb.width, step.0, towards.0);
    let (y, height) = span(ctb.y, ctb.height, step.1, towards.1);
    Area { x, y, width, height }
}

impl<P: Precision> Reconstructor<'_, P> {
    /// Applies SAO to one component of a row of CTBs.
    pub(super) fn offset_row(&mut self, grid: &Grid, component: usize, row: usize) {
        if !self.sps.sample_adaptive_offset_enabled_flag {
            return;
        }
        let shifts = self.chroma.shifts_of(component);
        let (width, height) = self.plane_size(component);
        let depth = self.depths[component];
        let ctbs = grid.ctb_row(row);
        let first_ctb = grid.ctb_area(0, row).subsampled(shifts);
        let mut plane = self.planes[component].at(0, first_ctb.y);
        let strip = &mut self.sao[component];
        strip.fill(&mut plane, ctbs, component, first_ctb, (width, height - first_ctb.y));

        for (column, ctb) in ctbs.iter().enumerate() {
            let luma = grid.ctb_area(column, row);
            // `plane` and `strip` count their lines from the top of the row.
            let area = Area { y: 0, ..luma.subsampled(shifts) };
            let shape = Shape { width: area.width, height: area.height, depth };
            match ctb.sao[component] {
                Sao::Off => continue,
                Sao::Band { first, offsets } => {
                    (self.kernels.sao_band)(plane.at(area.x, 0), first.into(), offsets, shape);
                }
                Sao::Edge { class, offsets } => {
                    let class = usize::from(class);
                    let source = View { samples: &strip.samples[area.x..], stride: strip.stride };
                    (self.kernels.sao_edge)(plane.at(area.x, 0), source, class, offsets, shape);

                    let may_look = |(dx, dy): (isize, isize)| {
                        let other =
                            grid.ctb(column.wrapping_add_signed(dx), row.wrapping_add_signed(dy));
                        other.is_some_and(|other| grid.filters_between(ctb, other))
                    };
                    strip.restore_borders(&mut plane, area, class, may_look);
                }
            }

            // Lossless CUs, and PCM CUs without loop filters, keep their samples.
            if ctb.has_unfiltered {
                for y in (0..luma.height).step_by(8) {
                    for x in (luma.x..luma.x + luma.width).step_by(8) {
                        if grid.unit(x, luma.y + y).filters == Filters::None {
                            strip.restore(&mut plane, Area::square(x, y, 3).subsampled(shifts));
                        }
                    }
                }
            }
        }
    }
}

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
pub(super) struct Strip<S> {
    samples: Vec<S>,
    stride: usize,
    /// The last line of the row before, as it was before its offsets.
    last_line: Vec<S>,
}

impl<S: Sample> Strip<S> {
    /// Copies what the CTBs with offsets need. `plane` begins at the row's first line, and has
    /// `lines` of them.
    fn fill(
        &mut self,
        plane: &mut ViewMut<S>,
        ctbs: &[Ctb],
        component: usize,
        ctb: Area,
        (width, lines): (usize, usize),
    ) {
        self.stride = width + ROW_PADDING;
        self.samples.resize(self.samples.len().max(self.stride * (ctb.height + 3)), S::default());
        self.last_line.resize(width, S::default());
        let mut x = 0;
        for run in
            ctbs.chunk_by(|a, b| (a.sao[component] == Sao::Off) == (b.sao[component] == Sao::Off))
        {
            let columns = usize::saturating_sub(x, 1)..(x + run.len() * ctb.width + 1).min(width);
            x += run.len() * ctb.width;
            if run[0].sao[component] != Sao::Off {
                for (y, to) in self
                    .samples
                    .chunks_exact_mut(self.stride)
                    .take(lines.min(ctb.height + 1) + 1)
                    .enumerate()
                {
                    let from = if y == 0 { &self.last_line } else { &*plane.row(y - 1, width) };
                    to[1..][columns.clone()].copy_from_slice(&from[columns.clone()]);
                }
            }
        }
        self.last_line.copy_from_slice(plane.row(ctb.height - 1, width));
    }

    /// Undoes the offsets in an area of the row.
    fn restore(&self, plane: &mut ViewMut<S>, area: Area) {
        for y in area.y..area.y + area.height {
            plane
                .at(area.x, y)
                .row(0, area.width)
                .copy_from_slice(&self.samples[(y + 1) * self.stride + area.x + 1..][..area.width]);
        }
    }
}

/// The samples of a CTB whose neighbour at `step` lies in the CTB at `towards`: a side, or a
/// corner.
fn facing(ctb: Area, step: (isize, isize), towards: (isize, isize)) -> Area {
    let span = |start: usize, size: usize, step: isize, towards: isize| match (towards, step) {
        (-1, _) => (start, 1),
        (1, _) => (start + size - 1, 1),
        _ => (start + usize::from(step < 0), size - step.unsigned_abs()),
    };
    let (x, width) = span(ctb.x, ctb.width, step.0, towards.0);
    let (y, height) = span(ctb.y, ctb.height, step.1, towards.1);
    Area { x, y, width, height }
}

impl<P: Precision> Reconstructor<'_, P> {
    pub(super) fn offset_row(&mut self, grid: &Grid, component: usize, row: usize) {
        if !self.sps.sample_adaptive_offset_enabled_flag {
            return;
        }
        let shifts = self.chroma.shifts_of(component);
        let (width, height) = self.plane_size(component);
        let ctbs = grid.ctb_row(row);
        let first = grid.ctb_area(0, row).subsampled(shifts);
        let mut plane = self.planes[component].at(0, first.y);
        let strip = &mut self.sao[component];
        strip.fill(&mut plane, ctbs, component, first, (width, height - first.y));
        for (column, ctb) in ctbs.iter().enumerate() {
            let luma = grid.ctb_area(column, row);
            let area = Area { y: 0, ..luma.subsampled(shifts) };
            let shape =
                Shape { width: area.width, height: area.height, depth: self.depths[component] };
            match ctb.sao[component] {
                Sao::Off => continue,
                Sao::Band { first, offsets } => {
                    (self.kernels.sao_band)(plane.at(area.x, 0), first.into(), offsets, shape)
                }
                Sao::Edge { class, offsets } => {
                    let source = View { samples: &strip.samples[area.x..], stride: strip.stride };
                    (self.kernels.sao_edge)(
                        plane.at(area.x, 0),
                        source,
                        class.into(),
                        offsets,
                        shape,
                    );
                    let (dx, dy) = SAO_NEIGHBOURS[usize::from(class)];
                    for step in [(dx, dy), (-dx, -dy)] {
                        for towards in
                            [(step.0, 0), (0, step.1), step].into_iter().filter(|&it| it != (0, 0))
                        {
                            let other = grid.ctb(
                                column.wrapping_add_signed(towards.0),
                                row.wrapping_add_signed(towards.1),
                            );
                            if !other.is_some_and(|other| grid.filters_between(ctb, other)) {
                                strip.restore(&mut plane, facing(area, step, towards));
                            }
                        }
                    }
                }
            }
            if ctb.has_unfiltered {
                let units = (0..luma.height)
                    .step_by(8)
                    .flat_map(|y| (0..luma.width).step_by(8).map(move |x| (luma.x + x, y)));
                for (x, y) in
                    units.filter(|&(x, y)| grid.unit(x, luma.y + y).filters == Filters::None)
                {
                    strip.restore(&mut plane, Area::square(x, y, 3).subsampled(shifts));
                }
            }
        }
    }
}

//! Walks the edges that [`Grid`] has marked, and works out their thresholds (8.7.2.5).

use std::ops::Range;

use super::Reconstructor;
use crate::dsp::{EdgeSegment, Precision};
use crate::h265::coding::grid::{Ctb, Edge, Filters, Grid};
use crate::h265::coding::quantization::chroma_qp;

/// The threshold of activity under which an edge is filtered at all.
fn beta(qp: i32) -> u16 {
    match qp {
        ..16 => 0,
        16..29 => qp as u16 - 10,
        _ => 2 * qp.min(51) as u16 - 38,
    }
}

/// How far a sample may be moved.
const fn tc(qp: i32) -> u16 {
    const FROM_17: [u8; 37] = [
        0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 5, 5, 6, 6, 7, 8, 9, 10, 11,
        13, 14, 16, 18, 20, 22, 24,
    ];
    FROM_17[if qp > 53 {
        36
    } else if qp < 17 {
        0
    } else {
        qp as usize - 17
    }] as u16
}

/// For each QP with its offset, [`tc`] at the boundary strengths 0, 1 and 2: a byte each.
static TCS_BY_STRENGTH: [u32; 64] = {
    let mut tcs = [0; 64];
    let mut qp = 0;
    while qp < 64 {
        tcs[qp as usize] = u32::from_le_bytes([0, tc(qp) as u8, tc(qp + 2) as u8, 0]);
        qp += 1;
    }
    tcs
};

/// The blocks on both sides of the segment that starts at a luma position: their mean QP, the CTB
/// of the second, and a segment that says which of them may change.
#[inline(always)]
fn sides(grid: &Grid, edge: Edge, x: usize, y: usize) -> (i32, &Ctb, EdgeSegment) {
    let p = if edge == Edge::Vertical { grid.unit(x - 1, y) } else { grid.unit(x, y - 1) };
    let q = grid.unit(x, y);
    let mask = |filters| -i16::from(filters == Filters::All);
    let segment =
        EdgeSegment { p_mask: mask(p.filters), q_mask: mask(q.filters), ..EdgeSegment::default() };
    (
        (i32::from(p.qp) + i32::from(q.qp) + 1) >> 1,
        &grid.ctb_row(y >> grid.log2_ctb_size)[x >> grid.log2_ctb_size],
        segment,
    )
}

impl<P: Precision> Reconstructor<'_, P> {
    /// Filters the edges within some luma rows, and the one at their top.
    pub(super) fn deblock(&mut self, grid: &Grid, rows: Range<usize>) {
        for y in rows.clone().step_by(8) {
            self.deblock_luma(grid, Edge::Vertical, y);
            if y > 0 {
                self.deblock_luma(grid, Edge::Horizontal, y);
            }
        }
        if self.chroma.components() > 1 {
            for y in rows.clone().step_by(8) {
                self.deblock_chroma(grid, Edge::Vertical, y);
            }
            let spacing = 8 << self.chroma.shifts().1;
            for y in rows.filter(|&y| y > 0 && y % spacing == 0) {
                self.deblock_chroma(grid, Edge::Horizontal, y);
            }
        }
    }

    #[inline(always)]
    fn deblock_luma(&mut self, grid: &Grid, edge: Edge, y: usize) {
        // No edge stands at the picture's left side, so the vertical ones pair up from the second
        // on.
        let first = if edge == Edge::Vertical { 8 } else { 0 };
        let depth = self.depths[0];
        let groups = grid.strengths(edge, y)[first / 4..].as_chunks::<4>().0;
        for (left, strengths) in
            (first..grid.width).step_by(16).zip(groups).filter(|(_, it)| **it != [0; 4])
        {
            let mut segments = [EdgeSegment::default(); 4];
            for (half, x) in
                [left, left + 8].into_iter().enumerate().filter(|&(_, x)| x < grid.width)
            {
                let (qp, ctb, segment) = sides(grid, edge, x, y);
                let beta = beta(qp + i32::from(ctb.beta_offset)) << (depth - 8);
                let tcs = TCS_BY_STRENGTH[(qp + i32::from(ctb.tc_offset)).clamp(0, 63) as usize];
                for i in [2 * half, 2 * half + 1] {
                    let tc = u16::from((tcs >> (8 * strengths[i] % 32)) as u8) << (depth - 8);
                    segments[i] = EdgeSegment { beta, tc, ..segment };
                }
            }
            let (x, y) = if edge == Edge::Vertical { (left - 4, y) } else { (left, y - 4) };
            (self.kernels.deblock_luma[edge as usize])(self.planes[0].at(x, y), &segments, depth);
        }
    }

    /// Chroma is filtered only around intra blocks, on a grid of eight of its own samples.
    #[inline(always)]
    fn deblock_chroma(&mut self, grid: &Grid, edge: Edge, y: usize) {
        let (shift_x, shift_y) = self.chroma.shifts();
        let strengths = grid.strengths(edge, y);
        let depth = self.depths[1];
        if !strengths.contains(&2) {
            return;
        }
        let first = if edge == Edge::Vertical { 8 } else { 0 };
        for left in (first..grid.width >> shift_x).step_by(16) {
            let mut segments = [[EdgeSegment::default(); 4]; 2];
            let mut is_active = false;
            for i in 0..4 {
                // Where chroma has half the rows, eight luma rows hold only the first segment of
                // each vertical edge.
                let (offset, exists) = if edge == Edge::Vertical {
                    (i / 2 * 8, i % 2 == 0 || shift_y == 0)
                } else {
                    (4 * i, true)
                };
                let x = (left + offset) << shift_x;
                if exists && x < grid.width && strengths[x / 4] == 2 {
                    let (qp, ctb, segment) = sides(grid, edge, x, y);
                    for (segments, offset) in segments
                        .iter_mut()
                        .zip([self.pps.pps_cb_qp_offset, self.pps.pps_cr_qp_offset])
                    {
                        let tc =
                            tc(chroma_qp(qp + offset, self.chroma) + 2 + i32::from(ctb.tc_offset))
                                << (depth - 8);
                        segments[i] = EdgeSegment { tc, ..segment };
                    }
                    is_active = true;
                }
            }
            let (x, y) = if edge == Edge::Vertical {
                (left - 4, y >> shift_y)
            } else {
                (left, (y >> shift_y) - 4)
            };
            for (plane, segments) in
                self.planes[1..].iter_mut().zip(&segments).filter(|_| is_active)
            {
                (self.kernels.deblock_chroma[edge as usize])(plane.at(x, y), segments, depth);
            }
        }
    }
}

//! Walks the edges that [`Grid`] has marked, and works out their thresholds (8.7.2.5). The
//! decisions and the filters are kernels.
//!
//! P is the block before an edge, and Q the one after it. A segment is four lines across the edge.

use std::ops::Range;

use super::Reconstructor;
use crate::dsp::{EdgeSegment, Precision};
use crate::h265::coding::grid::{Ctb, EdgeDirection, Filters, Grid, INTRA_STRENGTH};
use crate::h265::coding::quantization::chroma_qp;

/// β′ (Table 8-12): the activity below which an edge is filtered at all.
fn beta(qp: i32) -> u16 {
    match qp {
        ..16 => 0,
        16..29 => qp as u16 - 10,
        _ => 2 * qp.min(51) as u16 - 38,
    }
}

/// tC′ (Table 8-12): how far a sample may be moved.
const fn tc(qp: i32) -> u16 {
    const FROM_17: [u8; 37] = [
        0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 5, 5, 6, 6, 7, 8, 9, 10, 11,
        13, 14, 16, 18, 20, 22, 24,
    ];
    let index = match qp {
        ..17 => 0,
        17..=53 => qp as usize - 17,
        _ => FROM_17.len() - 1,
    };
    FROM_17[index] as u16
}

/// For each QP with its offset, [`tc`] at the boundary strengths 0, 1 and 2 (8-350). They are the
/// bytes of one word, so that a shift selects one without a branch.
static TCS_BY_STRENGTH: [u32; 64] = {
    let mut tcs = [0; 64];
    let mut qp = 0;
    while qp < 64 {
        tcs[qp as usize] = u32::from_le_bytes([0, tc(qp) as u8, tc(qp + 2) as u8, 0]);
        qp += 1;
    }
    tcs
};

/// For the segment that starts at a luma position: the mean QP of P and Q (8-347), the CTB of Q,
/// and a segment that says which of the two may change.
#[inline(always)]
fn sides(grid: &Grid, edge: EdgeDirection, x: usize, y: usize) -> (i32, &Ctb, EdgeSegment) {
    let p = if edge == EdgeDirection::Vertical { grid.unit(x - 1, y) } else { grid.unit(x, y - 1) };
    let q = grid.unit(x, y);
    let mean_qp = (i32::from(p.qp) + i32::from(q.qp) + 1) >> 1;
    let ctb = &grid.ctb_row(y >> grid.log2_ctb_size)[x >> grid.log2_ctb_size];

    let mask = |filters| -i16::from(filters == Filters::All);
    let segment =
        EdgeSegment { p_mask: mask(p.filters), q_mask: mask(q.filters), ..EdgeSegment::default() };
    (mean_qp, ctb, segment)
}

/// The first column with an edge. None stands at the picture's left side.
#[inline(always)]
fn first_column(edge: EdgeDirection) -> usize {
    if edge == EdgeDirection::Vertical { 8 } else { 0 }
}

/// Where the area of a kernel begins: four samples before its first edge.
#[inline(always)]
fn kernel_origin(edge: EdgeDirection, x: usize, y: usize) -> (usize, usize) {
    if edge == EdgeDirection::Vertical { (x - 4, y) } else { (x, y - 4) }
}

impl<P: Precision> Reconstructor<'_, P> {
    /// Filters the edges within some luma rows, and the one at their top. A horizontal edge is
    /// filtered after the vertical ones that cross it.
    pub(super) fn deblock(&mut self, grid: &Grid, rows: Range<usize>) {
        for y in rows.clone().step_by(8) {
            self.deblock_luma(grid, EdgeDirection::Vertical, y);
            if y > 0 {
                self.deblock_luma(grid, EdgeDirection::Horizontal, y);
            }
        }
        if self.chroma.components() == 1 {
            return;
        }

        for y in rows.clone().step_by(8) {
            self.deblock_chroma(grid, EdgeDirection::Vertical, y);
        }
        let (_, shift_y) = self.chroma.shifts();
        let spacing = 8 << shift_y;
        for y in rows.step_by(8) {
            if y > 0 && y % spacing == 0 {
                self.deblock_chroma(grid, EdgeDirection::Horizontal, y);
            }
        }
    }

    /// One row of 8x8 blocks. A kernel takes the four segments of two blocks at once.
    #[inline(always)]
    fn deblock_luma(&mut self, grid: &Grid, edge: EdgeDirection, y: usize) {
        let first = first_column(edge);
        let depth = self.depths[0];
        let (groups, _) = grid.strengths(edge, y)[first / 4..].as_chunks::<4>();
        for (left, strengths) in (first..grid.width).step_by(16).zip(groups) {
            if *strengths == [0; 4] {
                continue;
            }
            let mut segments = [EdgeSegment::default(); 4];
            for block in 0..2 {
                let x = left + 8 * block;
                if x >= grid.width {
                    continue;
                }
                // The thresholds grow with the bit depth (8-348 to 8-351).
                let (qp, ctb, segment) = sides(grid, edge, x, y);
                let beta = beta(qp + i32::from(ctb.beta_offset)) << (depth - 8);
                let tcs = TCS_BY_STRENGTH[(qp + i32::from(ctb.tc_offset)).clamp(0, 63) as usize];
                for i in [2 * block, 2 * block + 1] {
                    // The modulo changes nothing, and shows that the shift cannot overflow.
                    let tc_at_8_bits = (tcs >> (8 * strengths[i] % 32)) as u8;
                    let tc = u16::from(tc_at_8_bits) << (depth - 8);
                    segments[i] = EdgeSegment { beta, tc, ..segment };
                }
            }
            let (x, y) = kernel_origin(edge, left, y);
            (self.kernels.deblock_luma[edge as usize])(self.planes[0].at(x, y), &segments, depth);
        }
    }

    /// Chroma is filtered only around intra blocks, on a grid of eight of its own samples
    /// (8.7.2.5.5). `y` is a luma row.
    #[inline(always)]
    fn deblock_chroma(&mut self, grid: &Grid, edge: EdgeDirection, y: usize) {
        let (shift_x, shift_y) = self.chroma.shifts();
        let strengths = grid.strengths(edge, y);
        let depth = self.depths[1];
        if !strengths.contains(&INTRA_STRENGTH) {
            return;
        }

        let is_vertical = edge == EdgeDirection::Vertical;
        for left in (first_column(edge)..grid.width >> shift_x).step_by(16) {
            // Of Cb and of Cr.
            let mut segments = [[EdgeSegment::default(); 4]; 2];
            let mut is_active = false;
            for i in 0..4 {
                // Where chroma has half the rows, eight luma rows hold only the first segment of
                // each vertical edge.
                let exists = !is_vertical || i % 2 == 0 || shift_y == 0;
                let offset = if is_vertical { i / 2 * 8 } else { 4 * i };
                let x = (left + offset) << shift_x;
                if !exists || x >= grid.width || strengths[x / 4] != INTRA_STRENGTH {
                    continue;
                }

                // 8-382 to 8-384
                let (qp, ctb, segment) = sides(grid, edge, x, y);
                let qp_offsets = [self.pps.pps_cb_qp_offset, self.pps.pps_cr_qp_offset];
                for (segments, qp_offset) in segments.iter_mut().zip(qp_offsets) {
                    let qp_c = chroma_qp(qp + qp_offset, self.chroma);
                    let tc = tc(qp_c + 2 + i32::from(ctb.tc_offset)) << (depth - 8);
                    segments[i] = EdgeSegment { tc, ..segment };
                }
                is_active = true;
            }

            if is_active {
                let (x, y) = kernel_origin(edge, left, y >> shift_y);
                for (plane, segments) in self.planes[1..].iter_mut().zip(&segments) {
                    (self.kernels.deblock_chroma[edge as usize])(plane.at(x, y), segments, depth);
                }
            }
        }
    }
}

//! Limits on slice data that decoding does not depend on: the bits of a CTU, and where vectors may
//! point.

use super::SliceDecoder;
use crate::finding::Rule;
use crate::finding::rule::rule;
use crate::h265::coding::grid::Area;
use crate::h265::coding::motion::{BlockMotion, PredictionBlock};
use crate::h265::syntax::{Pps, Sps};
use crate::picture::{ChromaFormat, MotionVector, ReferenceKind};

/// Whether any vector of a slice can break a limit. Most slices have none to keep, and skip the
/// checks.
pub(super) fn restricts_vectors(sps: &Sps, pps: &Pps) -> bool {
    pps.scc.pps_curr_pic_ref_enabled_flag
        || sps.restrictions().is_some_and(|it| {
            !it.motion_vectors_over_pic_boundaries_flag
                || it.log2_max_mv_length_horizontal.min(it.log2_max_mv_length_vertical) < 15
        })
}

/// The most bits that the arithmetic decoder may read for one CTU (A.3).
pub(super) fn max_ctu_bits(sps: &Sps) -> usize {
    (5 * sps.raw_bits(1 << (2 * sps.log2_ctb_size())) / 3) as usize
}

/// The first and the last luma sample that a block reads along one direction, with `margins` before
/// and after.
fn reach(start: usize, size: usize, vector: i16, margins: (i64, i64)) -> (i64, i64) {
    let first = start as i64 + i64::from(vector >> 2);
    (first - margins.0, first + size as i64 - 1 + margins.1)
}

rule!(SLICE_DATA_CTU_BITS {
    id: "slice-data.ctu-bits",
    family: SliceData,
    severity: Error,
    clause: "A.3",
    title: "A CTU is coded in at most 5/3 of the bits of its raw samples",
    impact: "A hardware decoder may overrun its buffer for one CTU, or fall behind.",
});

rule!(SLICE_DATA_BLOCK_VECTOR {
    id: "slice-data.block-vector",
    family: SliceData,
    severity: Error,
    clause: "8.5.3.2",
    title: "A vector into the current picture points at decoded samples of its slice and tile, \
        behind the wavefront",
    impact: "Players predict the block from whatever their memory holds.",
});

rule!(SLICE_DATA_VECTOR_LENGTH {
    id: "slice-data.vector-length",
    family: SliceData,
    severity: Warning,
    clause: "E.3.1",
    title: "Motion vectors are no longer than the VUI says",
    impact: "A player that trusts the VUI may predict from rows that it has not decoded or \
        cached.",
});

rule!(SLICE_DATA_VECTOR_OUTSIDE {
    id: "slice-data.vector-outside",
    family: SliceData,
    severity: Warning,
    clause: "E.3.1",
    title: "Without motion_vectors_over_pic_boundaries_flag, no block is predicted from beyond \
        the picture's edge",
    impact: "A player that trusts the VUI and does not pad its pictures shows wrong edges.",
});

impl SliceDecoder<'_, '_> {
    /// Notes the first breach of each rule in a segment.
    #[cold]
    fn note_breach(&mut self, rule: &'static Rule, message: impl FnOnce(&Self) -> String) {
        if self.outcome.breaches.iter().all(|known| known.rule.id != rule.id) {
            self.outcome.breaches.push(self.fault(rule, message(self)));
        }
    }

    pub(super) fn check_ctu_bits(&mut self) {
        let bits = self.cabac.position().saturating_sub(self.ctu_start);
        let most = self.max_ctu_bits;
        if bits > most {
            self.note_breach(SLICE_DATA_CTU_BITS, |this| {
                format!("{bits} bits code {}, and 5/3 of its raw size is {most}.", this.here())
            });
        }
    }

    pub(super) fn check_vectors(&mut self, block: &PredictionBlock, motion: &BlockMotion) {
        for (list, vector) in motion.vectors.into_iter().enumerate() {
            let Some(entry) = self.slice.motion.entry(motion, list) else { continue };
            let objection = match entry.kind {
                ReferenceKind::Current => self
                    .block_vector_objection(block, vector)
                    .map(|it| (SLICE_DATA_BLOCK_VECTOR, it)),
                _ => self.promise_objection(block.area, vector),
            };
            if let Some((rule, reason)) = objection {
                let Area { x, y, .. } = block.area;
                let MotionVector { x: dx, y: dy } = vector;
                self.note_breach(rule, |_| {
                    format!("The block at {x}, {y} has the vector {dx}, {dy} in quarter samples, which {reason}.")
                });
            }
        }
    }

    /// The VUI's bitstream restrictions (E.3.1).
    fn promise_objection(
        &self,
        area: Area,
        vector: MotionVector,
    ) -> Option<(&'static Rule, &'static str)> {
        let promised = self.sps.restrictions()?;
        let grid = &self.target.grid;
        let is_too_long =
            |value: i16, log2: u32| log2 < 15 && !(-1 << log2..1 << log2).contains(&value);
        let leaves = |start, size, value: i16, end: usize| {
            let (first, last) =
                reach(start, size, value, if value & 3 == 0 { (0, 0) } else { (3, 3) });
            first < 0 || last >= end as i64
        };
        if is_too_long(vector.x, promised.log2_max_mv_length_horizontal)
            || is_too_long(vector.y, promised.log2_max_mv_length_vertical)
        {
            Some((SLICE_DATA_VECTOR_LENGTH, "is longer than log2_max_mv_length allows"))
        } else if !promised.motion_vectors_over_pic_boundaries_flag
            && (leaves(area.x, area.width, vector.x, grid.width)
                || leaves(area.y, area.height, vector.y, grid.height))
        {
            Some((
                SLICE_DATA_VECTOR_OUTSIDE,
                "reads beyond the picture's edge, though the VUI says that none does",
            ))
        } else {
            None
        }
    }

    /// A vector into the current picture (8.5.3.2).
    fn block_vector_objection(
        &self,
        block: &PredictionBlock,
        vector: MotionVector,
    ) -> Option<&'static str> {
        let grid = &self.target.grid;
        let tiles = &self.target.active.tiles;
        let Area { x, y, width, height } = block.area;
        let (shift_x, shift_y) =
            if self.chroma == ChromaFormat::Monochrome { (0, 0) } else { self.chroma.shifts() };
        // An odd vector falls between the samples of subsampled chroma, whose filter reads further.
        let margins =
            |value: i16, shift: u32| if shift == 1 && value & 4 != 0 { (2, 2) } else { (0, 0) };
        let (left, right) = reach(x, width, vector.x, margins(vector.x, shift_x));
        let (top, bottom) = reach(y, height, vector.y, margins(vector.y, shift_y));
        if left < 0 || top < 0 || right >= grid.width as i64 || bottom >= grid.height as i64 {
            return Some("leaves the current picture");
        }
        let ctb = |x: usize, y: usize| (x >> grid.log2_ctb_size, y >> grid.log2_ctb_size);
        let order = |(column, row)| tiles.coding_order(row * grid.ctbs_across + column);
        let right = right as usize;
        let bottom = bottom as usize;
        let own = ctb(x, y);
        let first = ctb(left as usize, top as usize);
        let last = ctb(right, bottom);
        let in_own_tile = |(column, row)| tiles.tile_at(column, row) == tiles.tile_at(own.0, own.1);
        if order(last) > order(own)
            || last == own && !grid.is_available(block.unit.x, block.unit.y, right, bottom)
        {
            Some("points at a part of the current picture that is not decoded yet")
        } else if order(first) < self.slice.start || !in_own_tile(first) || !in_own_tile(last) {
            Some("points into another slice or tile of the current picture")
        } else {
            (last.0 + last.1 > own.0 + own.1)
                .then_some("points ahead of the wavefront in the current picture")
        }
    }
}

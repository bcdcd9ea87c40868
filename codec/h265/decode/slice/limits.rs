//! Limits on slice data that decoding does not depend on: where vectors may point, and the bits of
//! a CTU.

use super::ending::ENDING_RULES;
use super::ranges::RANGE_RULES;
use super::{SliceDecoder, SliceFault};
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::finding::{Rule, Unit};
use crate::h265::coding::grid::Area;
use crate::h265::coding::motion::{BlockMotion, PredictionBlock};
use crate::h265::syntax::vui::BitstreamRestrictions;
use crate::h265::syntax::{Pps, Sps};
use crate::picture::{ChromaFormat, MotionVector, ReferenceKind};

const LIMIT_RULES: &[&Rule] = &[
    SLICE_DATA_BLOCK_VECTOR,
    SLICE_DATA_CTU_BITS,
    SLICE_DATA_VECTOR_OUTSIDE,
    SLICE_DATA_VECTOR_LENGTH,
];

// A damaged segment is garbage, which breaks these limits by chance.
explains!(RANGE_RULES, Reach::SameNalUnit, LIMIT_RULES);
explains!(ENDING_RULES, Reach::SameNalUnit, LIMIT_RULES);

/// From this `log2_max_mv_length` on, every 16-bit vector is allowed.
const LOG2_UNLIMITED_LENGTH: u32 = 15;

/// Whether any vector of a slice can break a limit. Most slices have none to keep, and skip the
/// checks.
pub(super) fn restricts_vectors(sps: &Sps, pps: &Pps) -> bool {
    let is_restrictive = |promised: &BitstreamRestrictions| {
        !promised.motion_vectors_over_pic_boundaries_flag
            || promised.log2_max_mv_length_horizontal < LOG2_UNLIMITED_LENGTH
            || promised.log2_max_mv_length_vertical < LOG2_UNLIMITED_LENGTH
    };
    pps.scc.pps_curr_pic_ref_enabled_flag || sps.restrictions().is_some_and(is_restrictive)
}

/// The first and the last luma sample that a block reads along one direction. `vector` is in
/// quarter samples, and the interpolation filter reads `margin` samples more at each end.
fn samples_read(start: usize, size: usize, vector: i16, margin: i64) -> (i64, i64) {
    let first = start as i64 + i64::from(vector >> 2);
    let last = first + size as i64 - 1;
    (first - margin, last + margin)
}

impl SliceDecoder<'_, '_> {
    pub(super) fn check_vectors(&mut self, block: &PredictionBlock, motion: &BlockMotion) {
        for (list, vector) in motion.vectors.into_iter().enumerate() {
            let Some(entry) = self.slice.motion.entry(motion, list) else { continue };
            if entry.kind == ReferenceKind::Current {
                self.check_block_vector(block, vector);
            } else if let Some(promised) = self.sps.restrictions() {
                self.check_vector_length(promised, block.area, vector);
                if !promised.motion_vectors_over_pic_boundaries_flag {
                    self.check_vector_inside(block.area, vector);
                }
            }
        }
    }

    /// `None` if the segment has broken `rule` before.
    #[cold]
    fn vector_fault(
        &self,
        rule: &'static Rule,
        area: Area,
        vector: MotionVector,
        reason: &str,
    ) -> Option<SliceFault> {
        if self.outcome.has_broken(rule) {
            return None;
        }
        let message = format!(
            "The block at {}, {} has the vector {}, {} in quarter samples, which {reason}.",
            area.x, area.y, vector.x, vector.y
        );
        Some(SliceFault::at(&self.cabac, rule, message))
    }
}

rule!(SLICE_DATA_BLOCK_VECTOR {
    id: "slice-data.block-vector",
    family: SliceData,
    severity: Error,
    clause: "8.5.3.2",
    title: "A vector into the current picture points at decoded samples of its slice and tile, \
        behind the wavefront",
    impact: "Players predict the block from whatever their memory holds.",
});

impl SliceDecoder<'_, '_> {
    fn check_block_vector(&mut self, block: &PredictionBlock, vector: MotionVector) {
        if let Some(reason) = self.why_block_vector_is_illegal(block, vector)
            && let Some(fault) =
                self.vector_fault(SLICE_DATA_BLOCK_VECTOR, block.area, vector, reason)
        {
            self.outcome.note(fault);
        }
    }

    /// The constraints at the end of 8.5.3.2.1.
    fn why_block_vector_is_illegal(
        &self,
        block: &PredictionBlock,
        vector: MotionVector,
    ) -> Option<&'static str> {
        let grid = &self.target.grid;
        let tiles = &self.target.active.tiles;
        let Area { x, y, width, height } = block.area;

        // `offsetX` and `offsetY` (8-104, 8-105). An odd number of luma samples falls between the
        // samples of subsampled chroma, whose filter then reads further.
        let has_chroma = self.chroma != ChromaFormat::Monochrome;
        let margin = |quarters: i16, chroma_shift: u32| {
            let is_odd = (quarters >> 2) & 1 == 1;
            if has_chroma && chroma_shift == 1 && is_odd { 2 } else { 0 }
        };
        let (shift_x, shift_y) = self.chroma.shifts();
        let (left, right) = samples_read(x, width, vector.x, margin(vector.x, shift_x));
        let (top, bottom) = samples_read(y, height, vector.y, margin(vector.y, shift_y));
        if left < 0 || top < 0 || right >= grid.width as i64 || bottom >= grid.height as i64 {
            return Some("leaves the current picture");
        }
        let right = right as usize;
        let bottom = bottom as usize;

        // The CTBs of the block, and of the first and the last sample that it reads.
        let ctb_at = |x: usize, y: usize| (x >> grid.log2_ctb_size, y >> grid.log2_ctb_size);
        let own = ctb_at(x, y);
        let first = ctb_at(left as usize, top as usize);
        let last = ctb_at(right, bottom);
        let address = |(column, row)| tiles.coding_order(row * grid.ctbs_across + column);
        let tile = |(column, row)| tiles.tile_at(column, row);

        let is_decoded = if last == own {
            grid.is_available(block.unit.x, block.unit.y, right, bottom)
        } else {
            address(last) < address(own)
        };
        if !is_decoded {
            return Some("points at a part of the current picture that is not decoded yet");
        }
        if address(first) < self.slice.start || tile(first) != tile(own) || tile(last) != tile(own)
        {
            return Some("points into another slice or tile of the current picture");
        }
        // For each CTB row that it goes up, it may go one column to the right (8-106).
        if last.0 + last.1 > own.0 + own.1 {
            return Some("points ahead of the wavefront in the current picture");
        }
        None
    }
}

rule!(SLICE_DATA_CTU_BITS {
    id: "slice-data.ctu-bits",
    family: SliceData,
    severity: Error,
    clause: "A.3",
    title: "A CTU is coded in at most 5/3 of the bits of its raw samples",
    impact: "A hardware decoder may overrun its buffer for one CTU, or fall behind.",
});

/// The most bits that the CABAC decoder may read for one CTU.
pub(super) fn max_ctu_bits(sps: &Sps) -> usize {
    let luma_samples = 1 << (2 * sps.log2_ctb_size());
    (5 * sps.raw_bits(luma_samples) / 3) as usize
}

impl SliceDecoder<'_, '_> {
    pub(super) fn check_ctu_bits(&mut self) {
        let bits = self.cabac.position().saturating_sub(self.ctu_start);
        if bits > self.max_ctu_bits {
            self.note_ctu_bits(bits);
        }
    }

    #[cold]
    fn note_ctu_bits(&mut self, bits: usize) {
        let most = self.max_ctu_bits;
        let ctb = self.ctb_name();
        let message = format!("It takes {bits} bits to code {ctb}; 5/3 of its raw size is {most}.");
        let fault = SliceFault::at(&self.cabac, SLICE_DATA_CTU_BITS, message);
        self.outcome.note(fault.measured(bits, ..=most, Unit::Bits));
    }
}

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
    fn check_vector_inside(&mut self, area: Area, vector: MotionVector) {
        let leaves = |start: usize, size: usize, quarters: i16, picture_size: usize| {
            // Every fractional luma filter reads at least three samples more at each end.
            let margin = if quarters & 3 == 0 { 0 } else { 3 };
            let (first, last) = samples_read(start, size, quarters, margin);
            first < 0 || last >= picture_size as i64
        };
        let grid = &self.target.grid;
        let is_outside = leaves(area.x, area.width, vector.x, grid.width)
            || leaves(area.y, area.height, vector.y, grid.height);

        let reason = "reads beyond the picture's edge, though the VUI says that none does";
        if is_outside
            && let Some(fault) = self.vector_fault(SLICE_DATA_VECTOR_OUTSIDE, area, vector, reason)
        {
            self.outcome.note(fault.about("motion_vectors_over_pic_boundaries_flag"));
        }
    }
}

rule!(SLICE_DATA_VECTOR_LENGTH {
    id: "slice-data.vector-length",
    family: SliceData,
    severity: Warning,
    clause: "E.3.1",
    title: "Motion vectors are no longer than the VUI says",
    impact: "A player that trusts the VUI may predict from rows that it has not decoded or \
        cached.",
});

impl SliceDecoder<'_, '_> {
    fn check_vector_length(
        &mut self,
        promised: &BitstreamRestrictions,
        area: Area,
        vector: MotionVector,
    ) {
        let mut check = |element: &'static str, log2_length: u32, quarters: i16| {
            if log2_length >= LOG2_UNLIMITED_LENGTH {
                return;
            }
            let allowed = -1 << log2_length..1 << log2_length;
            let reason = "is longer than the VUI allows";
            if !allowed.contains(&quarters)
                && let Some(fault) =
                    self.vector_fault(SLICE_DATA_VECTOR_LENGTH, area, vector, reason)
            {
                self.outcome.note(fault.about(element).measured(quarters, allowed, Unit::Number));
            }
        };
        check("log2_max_mv_length_horizontal", promised.log2_max_mv_length_horizontal, vector.x);
        check("log2_max_mv_length_vertical", promised.log2_max_mv_length_vertical, vector.y);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::{Draft, PLAIN, decoded};
    use crate::testing::rule_test;

    /// Has the VUI promise nothing, but for what `edit` sets.
    fn restrict(draft: &mut Draft, edit: impl Fn(&mut BitstreamRestrictions)) {
        draft.vui(|vui| {
            let promised = vui.restrictions.get_or_insert_default();
            promised.motion_vectors_over_pic_boundaries_flag = true;
            promised.log2_max_mv_length_horizontal = 15;
            promised.log2_max_mv_length_vertical = 15;
            edit(promised);
        });
    }

    rule_test!(vectors_meant_for_the_picture_before_point_into_the_current_one, {
        decoded(SLICE_DATA_BLOCK_VECTOR, PLAIN, [0, 1], |draft, entry| {
            draft.pps(|pps| {
                pps.extensions.present = true;
                pps.extensions.scc = true;
                pps.scc.pps_curr_pic_ref_enabled_flag = true;
                pps.lists_modification_present_flag = true;
            });
            draft.slice(1).list_entries[0] = Some(vec![entry]);
            draft.entries.truncate(draft.slice_at(2));
        });
    });

    // The bit depth does not change how the data is parsed, only the raw size of a CTU.
    rule_test!(noise_takes_more_bits_than_a_lower_depth_allows, {
        let fixture = "rext/400_12_noise";
        let finding = decoded(SLICE_DATA_CTU_BITS, fixture, [12, 11], |draft, depth: u32| {
            draft.sps(|sps| sps.format.bit_depth_luma_minus8 = depth - 8);
        });
        assert_eq!(finding.measurement.unwrap().unit, Unit::Bits);
    });

    rule_test!(a_vector_leaves_the_picture, {
        let finding = decoded(SLICE_DATA_VECTOR_OUTSIDE, PLAIN, [true, false], |draft, flag| {
            restrict(draft, |promised| promised.motion_vectors_over_pic_boundaries_flag = flag);
        });
        assert_eq!(finding.element.as_deref(), Some("motion_vectors_over_pic_boundaries_flag"));
    });

    rule_test!(a_vector_is_too_long, {
        let finding = decoded(SLICE_DATA_VECTOR_LENGTH, PLAIN, [9, 1], |draft, log2_length| {
            restrict(draft, |promised| promised.log2_max_mv_length_horizontal = log2_length);
        });
        assert_eq!(finding.element.as_deref(), Some("log2_max_mv_length_horizontal"));
        let measurement = finding.measurement.unwrap();
        assert_eq!((measurement.min, measurement.max), (Some(-2), Some(1)));
    });

    rule_test!(a_vector_that_is_too_long_may_leave_the_picture_too, {
        decoded(SLICE_DATA_VECTOR_OUTSIDE, PLAIN, [true, false], |draft, flag| {
            restrict(draft, |promised| {
                promised.motion_vectors_over_pic_boundaries_flag = flag;
                promised.log2_max_mv_length_horizontal = 0;
                promised.log2_max_mv_length_vertical = 0;
            });
        });
    });
}

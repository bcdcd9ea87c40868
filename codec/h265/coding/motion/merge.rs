//! The merge candidates (8.5.3.2.2 to 8.5.3.2.5): spatial, temporal, combined, and zero.

use super::{
    BlockMotion, MAX_MERGE_CANDIDATES, MotionContext, Neighbour, Partition, PredictionBlock,
};
use crate::h265::coding::grid::Grid;
use crate::picture::MotionVector;

/// `l0CandIdx` and `l1CandIdx`: which candidate gives list 0 and which list 1, for each combined
/// candidate in turn. The pairs of the first `n` candidates are the first `n * (n - 1)`.
#[rustfmt::skip]
const COMBINATIONS: [(usize, usize); 12] = [
    (0, 1), (1, 0),
    (0, 2), (2, 0), (1, 2), (2, 1),
    (0, 3), (3, 0), (1, 3), (3, 1), (2, 3), (3, 2),
];

const MAX_SPATIAL_CANDIDATES: usize = 4;

impl MotionContext<'_> {
    /// The motion that `merge_idx` selects.
    pub fn merged(&self, grid: &Grid, block: &PredictionBlock, merge_idx: usize) -> BlockMotion {
        // `singleMCLFlag`: with a parallel merge level, the PUs of an 8x8 CU share the candidates
        // of the whole CU.
        let shares_list = self.log2_merge_level > 2 && block.unit.width == 8;
        let whole_cu =
            PredictionBlock { area: block.unit, partition: Partition::Whole, index: 0, ..*block };
        let list_owner = if shares_list { &whole_cu } else { block };
        let mut motion = self.candidate(grid, list_owner, merge_idx);

        // PUs of 8x4 and 4x8 cannot be bi-predicted.
        if block.area.width + block.area.height == 12 && motion.is_bidirectional() {
            motion.drop_list(1);
        }
        motion
    }

    /// Builds `mergeCandList` only as far as the wanted entry.
    #[inline]
    fn candidate(&self, grid: &Grid, block: &PredictionBlock, wanted: usize) -> BlockMotion {
        let mut candidates = [BlockMotion::NONE; MAX_MERGE_CANDIDATES];
        let mut count = 0;
        // Appends a candidate, or returns it from this function if it is the wanted one.
        macro_rules! append {
            ($candidate:expr) => {{
                if count == wanted {
                    return $candidate;
                }
                candidates[count] = $candidate;
                count += 1;
            }};
        }

        // Spatial candidates (8.5.3.2.3). The PUs of one merge estimation region do not use each
        // other, so that an encoder can search them in parallel.
        let spatial = |neighbour| {
            let (x, y) = block.position_of(neighbour);
            let differing_bits = (x ^ block.area.x) | (y ^ block.area.y);
            let is_in_same_region = differing_bits >> self.log2_merge_level == 0;
            if is_in_same_region { None } else { block.motion_of(grid, neighbour) }
        };
        // A second PU that took the motion of the first would only repeat the undivided CU.
        let is_right_pu = block.index == 1 && matches!(block.partition, Partition::Columns(_));
        let is_lower_pu = block.index == 1 && matches!(block.partition, Partition::Rows(_));

        let a1 = if is_right_pu { None } else { spatial(Neighbour::A1) };
        if let Some(a1) = a1 {
            append!(*a1);
        }
        let b1 = if is_lower_pu { None } else { spatial(Neighbour::B1) };
        if let Some(b1) = b1
            && Some(b1) != a1
        {
            append!(*b1);
        }
        if let Some(b0) = spatial(Neighbour::B0)
            && Some(b0) != b1
        {
            append!(*b0);
        }
        if let Some(a0) = spatial(Neighbour::A0)
            && Some(a0) != a1
        {
            append!(*a0);
        }
        if let Some(b2) = spatial(Neighbour::B2)
            && count < MAX_SPATIAL_CANDIDATES
            && Some(b2) != a1
            && Some(b2) != b1
        {
            append!(*b2);
        }

        // The temporal candidate always refers to the first picture of each list.
        let list_count = if self.lists[1].is_empty() { 1 } else { 2 };
        let mut temporal = BlockMotion::NONE;
        for list in 0..list_count {
            if let Some(vector) = self.temporal_vector(grid, block.area, list, 0) {
                self.set_list(&mut temporal, list, 0, vector);
            }
        }
        if temporal != BlockMotion::NONE {
            append!(temporal);
        }

        // Combined bi-predictive candidates (8.5.3.2.4), if their two halves differ.
        for &(l0_index, l1_index) in &COMBINATIONS[..count * count.saturating_sub(1)] {
            let mut combined = candidates[l0_index];
            combined.copy_list(1, &candidates[l1_index]);
            if let Some(entry_l0) = self.entry(&combined, 0)
                && let Some(entry_l1) = self.entry(&combined, 1)
                && (entry_l0.poc != entry_l1.poc || combined.vectors[0] != combined.vectors[1])
            {
                append!(combined);
            }
        }

        // Zero candidates (8.5.3.2.5): one for each reference index, and then index 0 again.
        let num_ref_idx = self.lists[..list_count].iter().map(Vec::len).min().unwrap_or(0);
        let zero_idx = wanted - count;
        let ref_idx = if zero_idx < num_ref_idx { zero_idx } else { 0 };
        let mut zero = BlockMotion::NONE;
        for list in 0..list_count {
            self.set_list(&mut zero, list, ref_idx, MotionVector::default());
        }
        zero
    }
}

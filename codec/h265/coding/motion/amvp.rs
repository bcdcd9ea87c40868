//! Advanced motion vector prediction (AMVP): the two predictors of a PU that is not merged
//! (8.5.3.2.6, 8.5.3.2.7).

use super::{BlockMotion, ListEntry, MotionContext, Neighbour, PredictionBlock};
use crate::h265::coding::grid::Grid;
use crate::picture::MotionVector;

impl MotionContext<'_> {
    /// The predictor that `mvp_flag` selects, for the reference picture `ref_idx` of `list`.
    ///
    /// The candidates are A from the left, B from above, the temporal one, and zero. Only as many
    /// are derived as are needed.
    pub fn predictor(
        &self,
        grid: &Grid,
        block: &PredictionBlock,
        list: usize,
        ref_idx: usize,
        mvp_flag: bool,
    ) -> MotionVector {
        let target = &self.lists[list][ref_idx];

        let left = [block.motion_of(grid, Neighbour::A0), block.motion_of(grid, Neighbour::A1)];
        let mut a = self.unscaled_candidate(&left, list, target);
        if a.is_none() {
            a = self.scaled_candidate(&left, list, target);
        }
        if let Some(vector) = a
            && !mvp_flag
        {
            return vector;
        }

        let above = [
            block.motion_of(grid, Neighbour::B0),
            block.motion_of(grid, Neighbour::B1),
            block.motion_of(grid, Neighbour::B2),
        ];
        let mut b = self.unscaled_candidate(&above, list, target);
        // `isScaledFlagLX`: only one side may scale a vector. Without A0 and A1, the neighbours
        // above serve for both.
        if left == [None, None] {
            a = b;
            b = self.scaled_candidate(&above, list, target);
        }
        if b == a {
            b = None;
        }

        let temporal = || self.temporal_vector(grid, block.area, list, ref_idx).unwrap_or_default();
        match (a, b) {
            (Some(a), Some(b)) => {
                if mvp_flag {
                    b
                } else {
                    a
                }
            }
            (Some(only), None) | (None, Some(only)) => {
                if mvp_flag {
                    temporal()
                } else {
                    only
                }
            }
            (None, None) => {
                if mvp_flag {
                    MotionVector::default()
                } else {
                    temporal()
                }
            }
        }
    }

    /// The first vector of the neighbours that points to the `target` picture. Of each neighbour,
    /// the list that is being predicted comes first.
    #[inline(always)]
    fn unscaled_candidate(
        &self,
        neighbours: &[Option<&BlockMotion>],
        own_list: usize,
        target: &ListEntry,
    ) -> Option<MotionVector> {
        for neighbour in neighbours {
            let Some(motion) = neighbour else { continue };
            for list in [own_list, 1 - own_list] {
                if let Some(entry) = self.entry(motion, list)
                    && entry.poc == target.poc
                {
                    return Some(motion.vectors[list]);
                }
            }
        }
        None
    }

    /// The first vector of the neighbours whose picture is long-term just if `target` is. Between
    /// short-term pictures, it is scaled by their distances.
    #[inline(always)]
    fn scaled_candidate(
        &self,
        neighbours: &[Option<&BlockMotion>],
        own_list: usize,
        target: &ListEntry,
    ) -> Option<MotionVector> {
        for neighbour in neighbours {
            let Some(motion) = neighbour else { continue };
            for list in [own_list, 1 - own_list] {
                if let Some(entry) = self.entry(motion, list)
                    && entry.is_long_term() == target.is_long_term()
                {
                    let vector = motion.vectors[list];
                    if target.is_long_term() {
                        return Some(vector);
                    }
                    return Some(vector.scaled(self.distance_to(entry), self.distance_to(target)));
                }
            }
        }
        None
    }
}

//! The motion vector predictors of a block that is not merged (8.5.3.2.6, 8.5.3.2.7).

use super::{BlockMotion, MotionContext, Neighbour, PredictionBlock};
use crate::h265::coding::grid::Grid;
use crate::picture::MotionVector;

impl MotionContext<'_> {
    /// The first or the second predictor, for the reference picture `ref_idx` of `list`.
    pub fn predictor(
        &self,
        grid: &Grid,
        block: &PredictionBlock,
        list: usize,
        ref_idx: usize,
        second: bool,
    ) -> MotionVector {
        let target = &self.lists[list][ref_idx];
        // The first vector of some neighbours that points to the target, or else that can be
        // stretched to it.
        let search = |neighbours: &[Option<&BlockMotion>], same_picture: bool| {
            neighbours.iter().flatten().find_map(|motion| {
                [list, 1 - list].into_iter().find_map(|list| {
                    let entry = self.entry(motion, list)?;
                    let vector = motion.vectors[list];
                    match (same_picture, entry.is_long_term(), target.is_long_term()) {
                        (true, ..) => (entry.poc == target.poc).then_some(vector),
                        (false, true, true) => Some(vector),
                        (false, false, false) => Some(
                            vector.stretched(self.distance_to(entry), self.distance_to(target)),
                        ),
                        _ => None,
                    }
                })
            })
        };
        let left =
            [block.motion_of(grid, Neighbour::BelowLeft), block.motion_of(grid, Neighbour::Left)];
        let mut first = search(&left, true).or_else(|| search(&left, false));
        if let (Some(vector), false) = (first, second) {
            return vector;
        }
        let above = [Neighbour::AboveRight, Neighbour::Above, Neighbour::AboveLeft]
            .map(|it| block.motion_of(grid, it));
        let mut next = search(&above, true);
        // Only one side may stretch a vector. Without neighbours on the left, the upper ones serve
        // for both.
        if left == [None, None] {
            first = next;
            next = search(&above, false);
        }
        let spatial = first.into_iter().chain(next.filter(|_| next != first));
        let temporal =
            std::iter::once_with(|| self.temporal_vector(grid, block.area, list, ref_idx))
                .flatten();
        spatial.chain(temporal).nth(second.into()).unwrap_or_default()
    }
}

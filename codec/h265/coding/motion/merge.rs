//! The merge candidates (8.5.3.2.2 to 8.5.3.2.5).

use super::{BlockMotion, MotionContext, Neighbour, Partition, PredictionBlock};
use crate::h265::coding::grid::Grid;
use crate::picture::MotionVector;

/// Which candidate gives list 0 and which list 1, for each combined candidate in turn.
const COMBINATIONS: [(usize, usize); 12] = [
    (0, 1),
    (1, 0),
    (0, 2),
    (2, 0),
    (1, 2),
    (2, 1),
    (0, 3),
    (3, 0),
    (1, 3),
    (3, 1),
    (2, 3),
    (3, 2),
];

impl MotionContext<'_> {
    /// The motion that `merge_idx` selects.
    pub fn merged(&self, grid: &Grid, block: &PredictionBlock, merge_idx: usize) -> BlockMotion {
        // With a parallel merge level, the blocks of an 8x8 unit share the candidates of the whole
        // unit.
        let shares = self.log2_merge_level > 2 && block.unit.width == 8;
        let whole =
            PredictionBlock { area: block.unit, partition: Partition::Whole, index: 0, ..*block };
        let mut motion = self.candidate(grid, if shares { &whole } else { block }, merge_idx);
        if block.area.width + block.area.height == 12 && motion.is_bidirectional() {
            motion.drop_list(1);
        }
        motion
    }

    /// Builds the list only as far as the wanted entry.
    #[inline]
    fn candidate(&self, grid: &Grid, block: &PredictionBlock, wanted: usize) -> BlockMotion {
        let mut list = [BlockMotion::NONE; 5];
        let mut count = 0;
        macro_rules! offer {
            ($candidate:expr) => {
                if let Some(&candidate) = $candidate {
                    if count == wanted {
                        return candidate;
                    }
                    list[count] = candidate;
                    count += 1;
                }
            };
        }
        let spatial = |neighbour| {
            let (x, y) = block.position_of(neighbour);
            let in_same_region =
                (x ^ block.area.x | y ^ block.area.y) >> self.log2_merge_level == 0;
            if in_same_region { None } else { block.motion_of(grid, neighbour) }
        };
        // A second block that took the motion of the first would only repeat the undivided unit.
        let is_second = block.index == 1;
        let left = if is_second && matches!(block.partition, Partition::Columns(_)) {
            None
        } else {
            spatial(Neighbour::Left)
        };
        offer!(left);
        let above = if is_second && matches!(block.partition, Partition::Rows(_)) {
            None
        } else {
            spatial(Neighbour::Above)
        };
        offer!(above.filter(|_| above != left));
        offer!(spatial(Neighbour::AboveRight).filter(|&it| Some(it) != above));
        offer!(spatial(Neighbour::BelowLeft).filter(|&it| Some(it) != left));
        offer!(
            spatial(Neighbour::AboveLeft)
                .filter(|&it| count < 4 && Some(it) != left && Some(it) != above)
        );

        let lists = if self.lists[1].is_empty() { 1 } else { 2 };
        let mut temporal = BlockMotion::NONE;
        for list in 0..lists {
            if let Some(vector) = self.temporal_vector(grid, block.area, list, 0) {
                self.set_list(&mut temporal, list, 0, vector);
            }
        }
        offer!(Some(&temporal).filter(|&it| *it != BlockMotion::NONE));

        for &(first, second) in &COMBINATIONS[..count * count.saturating_sub(1)] {
            let mut combined = list[first];
            combined.copy_list(1, &list[second]);
            let pictures = self.entry(&combined, 0).zip(self.entry(&combined, 1));
            let differs = pictures
                .is_some_and(|(a, b)| a.poc != b.poc || combined.vectors[0] != combined.vectors[1]);
            offer!(Some(&combined).filter(|_| differs));
        }

        let pictures = self.lists[..lists].iter().map(Vec::len).min().unwrap_or(0);
        let ref_idx = Some(wanted - count).filter(|&ref_idx| ref_idx < pictures).unwrap_or(0);
        let mut still = BlockMotion::NONE;
        for list in 0..lists {
            self.set_list(&mut still, list, ref_idx, MotionVector::default());
        }
        still
    }
}

//! The motion that a picture keeps for later ones, and the vectors predicted from it (8.5.3.2.8,
//! 8.5.3.2.9).

use super::{BlockMotion, ListEntry, MotionContext};
use crate::dsp::{RowWriter, SharedRows};
use crate::h265::coding::grid::{Area, Grid};
use crate::ids::Poc;
use crate::picture::MotionVector;

/// The motion at the corner of a 16x16 block. The default is that of an intra block.
///
/// It holds POC distances rather than POCs, so a POC reset leaves it valid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct StoredMotion {
    pub vectors: [MotionVector; 2],
    /// For each list: [`UNUSED`], [`LONG_TERM`], or the distance to a short-term reference.
    distances: [i16; 2],
}

const MAX_DISTANCE: i32 = i16::MAX as i32;
const UNUSED: i16 = 0;
const LONG_TERM: i16 = i16::MIN;

impl StoredMotion {
    /// Makes a CTB intra, until its inter blocks are stored.
    pub fn clear(field: &mut RowWriter<Self>, ctb: Area) {
        let mut view = field.at(ctb.x / 16, ctb.y / 16);
        for y in 0..ctb.height.div_ceil(16) {
            view.row(y, ctb.width.div_ceil(16)).fill(Self::default());
        }
    }
}

/// `ColPic`: the picture that a slice takes its temporal candidates from.
pub(crate) struct Collocated<'a> {
    motion: &'a SharedRows<StoredMotion>,
    /// The list to take from a block that has two; with `None`, the one that is being predicted.
    preferred_list: Option<usize>,
}

impl<'a> Collocated<'a> {
    pub fn new(
        motion: &'a SharedRows<StoredMotion>,
        from_l0: bool,
        poc: Poc,
        lists: &[Vec<ListEntry>; 2],
    ) -> Self {
        // If a reference follows in output order, the list is the opposite of the one that the
        // collocated picture is in: its vector is the likelier to cross the current picture.
        let looks_ahead = lists.iter().flatten().any(|entry| entry.poc > poc);
        Self { motion, preferred_list: looks_ahead.then_some(from_l0.into()) }
    }
}

impl MotionContext<'_> {
    /// Writes the motion of a block to the 16x16 blocks whose corners it covers.
    #[inline]
    pub fn store(&self, field: &mut RowWriter<StoredMotion>, area: Area, motion: &BlockMotion) {
        let columns = area.x.div_ceil(16)..(area.x + area.width).div_ceil(16);
        let rows = area.y.div_ceil(16)..(area.y + area.height).div_ceil(16);
        if columns.is_empty() || rows.is_empty() {
            return;
        }
        let distance = |list: usize| match self.entry(motion, list) {
            None => UNUSED,
            Some(entry) if entry.is_long_term() => LONG_TERM,
            Some(entry) => self.distance_to(entry).clamp(-MAX_DISTANCE, MAX_DISTANCE) as i16,
        };
        let stored =
            StoredMotion { vectors: motion.vectors, distances: [distance(0), distance(1)] };
        let mut view = field.at(columns.start, rows.start);
        for row in 0..rows.len() {
            view.row(row, columns.len()).fill(stored);
        }
    }

    /// The temporal candidate: from below and right of the block, or else from its centre.
    pub(super) fn temporal_vector(
        &self,
        grid: &Grid,
        area: Area,
        list: usize,
        ref_idx: usize,
    ) -> Option<MotionVector> {
        let collocated = self.collocated.as_ref()?;
        let target = &self.lists[list][ref_idx];

        // 8.5.3.2.9
        let vector_at = |x: usize, y: usize| {
            let column = x / 16;
            let row = y / 16;
            let finished = collocated.motion.wait(row + 1);
            let stored = &finished[row * collocated.motion.stride() + column];

            let preferred = collocated.preferred_list.unwrap_or(list);
            let source =
                if stored.distances[preferred] != UNUSED { preferred } else { 1 - preferred };
            let vector = stored.vectors[source];
            match (stored.distances[source], target.is_long_term()) {
                (UNUSED, _) => None,
                (LONG_TERM, true) => Some(vector),
                (LONG_TERM, false) | (_, true) => None,
                (distance, false) => Some(vector.scaled(distance.into(), self.distance_to(target))),
            }
        };

        // The corner must lie in the picture, and in the current row of CTBs.
        let right = area.x + area.width;
        let below = area.y + area.height;
        let is_in_ctb_row = (below ^ area.y) >> grid.log2_ctb_size == 0;
        if right < grid.width
            && below < grid.height
            && is_in_ctb_row
            && let Some(vector) = vector_at(right, below)
        {
            return Some(vector);
        }
        vector_at(area.x + area.width / 2, area.y + area.height / 2)
    }
}

//! Motion data, and how it is predicted from neighbours in space and time (8.5.3.2).

mod merge;
mod predictor;
mod temporal;

use bytemuck::cast;
pub(crate) use temporal::StoredMotion;
use wide::i16x8;

use self::temporal::Collocated;
use super::grid::{Area, Grid, UnitMode};
use crate::dsp::Rows;
use crate::h265::syntax::{Pps, SliceHeader};
use crate::ids::Poc;
use crate::picture::{MotionVector, ReferenceKind};

/// The motion of a prediction block. An unused list has the values of [`Self::NONE`], so that equal
/// motion is equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, align(4))]
pub(crate) struct BlockMotion {
    pub vectors: [MotionVector; 2],
    ref_idx: [u8; 2],
    /// Which of the picture's references each list uses. Unlike `ref_idx`, it means the same in all
    /// slices.
    pub slots: [u8; 2],
}

const UNUSED: u8 = u8::MAX;

impl BlockMotion {
    pub const NONE: Self = Self {
        vectors: [MotionVector { x: 0, y: 0 }; 2],
        ref_idx: [UNUSED; 2],
        slots: [UNUSED; 2],
    };

    /// A copy from the same place in the picture's first reference.
    pub const STILL: Self = Self { ref_idx: [0, UNUSED], slots: [0, UNUSED], ..Self::NONE };

    #[inline]
    pub fn ref_idx(&self, list: usize) -> Option<usize> {
        (self.ref_idx[list] != UNUSED).then_some(self.ref_idx[list].into())
    }

    pub fn is_bidirectional(&self) -> bool {
        !self.ref_idx.contains(&UNUSED)
    }

    pub fn drop_list(&mut self, list: usize) {
        self.copy_list(list, &Self::NONE);
    }

    pub fn copy_list(&mut self, list: usize, from: &Self) {
        self.vectors[list] = from.vectors[list];
        self.ref_idx[list] = from.ref_idx[list];
        self.slots[list] = from.slots[list];
    }

    /// Whether two blocks differ in their reference pictures, or by a whole sample in a vector
    /// (8.7.2.4).
    #[inline(always)]
    pub fn makes_edge_with(&self, other: &Self) -> bool {
        let vectors = |it: &Self, first: usize, second: usize| {
            let a = it.vectors[first];
            let b = it.vectors[second];
            [a.x, a.y, b.x, b.y]
        };
        // The lists may be paired straight or crosswise: each way takes half of the lanes.
        let mine: i16x8 = cast([vectors(self, 0, 1); 2]);
        let theirs: i16x8 = cast([vectors(other, 0, 1), vectors(other, 1, 0)]);
        let far = mine.max(theirs).saturating_sub(mine.min(theirs)).simd_gt(i16x8::splat(3));
        let [straight, crossed]: [u64; 2] = cast(far);
        let mine = u16::from_ne_bytes(self.slots);
        let theirs = u16::from_ne_bytes(other.slots);
        ((straight != 0) | (mine != theirs)) & ((crossed != 0) | (mine != theirs.swap_bytes()))
    }
}

/// An entry of a reference picture list.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ListEntry {
    pub slot: u8,
    pub poc: Poc,
    pub kind: ReferenceKind,
}

impl ListEntry {
    /// Inter-layer references and the current picture count as long-term ones.
    fn is_long_term(&self) -> bool {
        self.kind != ReferenceKind::ShortTerm
    }
}

/// What motion prediction needs to know of a slice.
pub(crate) struct MotionContext<'a> {
    pub poc: Poc,
    /// The second is empty in a P slice.
    pub lists: [Vec<ListEntry>; 2],
    collocated: Option<Collocated<'a>>,
    pub merge_candidates: usize,
    pub log2_merge_level: u32,
}

/// `PartMode`
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Partition {
    Whole,
    /// An upper and a lower block, divided after this many quarters.
    Rows(u8),
    /// A left and a right block.
    Columns(u8),
    Quarters,
}

impl Partition {
    pub fn count(self) -> usize {
        match self {
            Self::Whole => 1,
            Self::Rows(_) | Self::Columns(_) => 2,
            Self::Quarters => 4,
        }
    }

    /// The prediction block `index` of a coding unit.
    pub fn block(self, unit: Area, index: usize) -> Area {
        let span = |start: usize, quarters: u8, is_second: bool| {
            let first = unit.width / 4 * usize::from(quarters);
            if is_second { (start + first, unit.width - first) } else { (start, first) }
        };
        let ((x, width), (y, height)) = match self {
            Self::Whole => return unit,
            Self::Rows(quarters) => ((unit.x, unit.width), span(unit.y, quarters, index == 1)),
            Self::Columns(quarters) => (span(unit.x, quarters, index == 1), (unit.y, unit.height)),
            Self::Quarters => (span(unit.x, 2, index % 2 == 1), span(unit.y, 2, index >= 2)),
        };
        Area { x, y, width, height }
    }
}

/// A prediction block within its coding unit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PredictionBlock {
    pub area: Area,
    pub unit: Area,
    pub partition: Partition,
    pub index: usize,
}

/// The five positions that spatial candidates come from.
#[derive(Clone, Copy)]
enum Neighbour {
    BelowLeft,
    Left,
    AboveRight,
    Above,
    AboveLeft,
}

impl PredictionBlock {
    #[inline(always)]
    fn position_of(&self, neighbour: Neighbour) -> (usize, usize) {
        let Area { x, y, width, height } = self.area;
        match neighbour {
            Neighbour::BelowLeft => (x.wrapping_sub(1), y + height),
            Neighbour::Left => (x.wrapping_sub(1), y + height - 1),
            Neighbour::AboveRight => (x + width, y.wrapping_sub(1)),
            Neighbour::Above => (x + width - 1, y.wrapping_sub(1)),
            Neighbour::AboveLeft => (x.wrapping_sub(1), y.wrapping_sub(1)),
        }
    }

    /// 6.4.2: the motion of a neighbour, if it is available and inter predicted.
    #[inline(always)]
    fn motion_of<'a>(&self, grid: &'a Grid, neighbour: Neighbour) -> Option<&'a BlockMotion> {
        let (x, y) = self.position_of(neighbour);
        // Within the coding unit, only the third quarter can be asked for before it is coded.
        let is_usable = if self.unit.contains(x, y) {
            y < self.area.y + self.area.height
        } else {
            grid.is_available(self.area.x, self.area.y, x, y)
                && grid.unit(x, y).mode != UnitMode::Intra
        };
        is_usable.then(|| grid.motion(x, y))
    }
}

impl<'a> MotionContext<'a> {
    /// `field_of` gives the stored motion of the reference picture in a slot, if it has any.
    pub fn new(
        poc: Poc,
        lists: [Vec<ListEntry>; 2],
        slice: &SliceHeader,
        pps: &Pps,
        field_of: impl FnOnce(usize) -> Option<&'a Rows<StoredMotion>>,
    ) -> Self {
        let from_l0 = slice.collocated_from_l0_flag;
        let source = lists[usize::from(!from_l0)].get(slice.collocated_ref_idx);
        let field = source
            .filter(|_| slice.slice_temporal_mvp_enabled_flag)
            .and_then(|it| field_of(it.slot.into()));
        Self {
            poc,
            collocated: field.map(|field| Collocated::new(field, from_l0, poc, &lists)),
            lists,
            merge_candidates: 5 - slice.five_minus_max_num_merge_cand,
            log2_merge_level: pps.log2_parallel_merge_level_minus2 + 2,
        }
    }

    #[inline]
    pub fn set_list(
        &self,
        motion: &mut BlockMotion,
        list: usize,
        ref_idx: usize,
        vector: MotionVector,
    ) {
        (motion.vectors[list], motion.ref_idx[list], motion.slots[list]) =
            (vector, ref_idx as u8, self.lists[list][ref_idx].slot);
    }

    /// The reference picture of one list of a block in this slice.
    #[inline]
    pub fn entry(&self, motion: &BlockMotion, list: usize) -> Option<&ListEntry> {
        self.lists[list].get(usize::from(motion.ref_idx[list]))
    }

    fn distance_to(&self, entry: &ListEntry) -> i32 {
        self.poc.0.wrapping_sub(entry.poc.0)
    }
}

impl MotionVector {
    /// Multiplies each part by a factor in 256ths, rounding its magnitude.
    pub(crate) fn times(self, factor_x: i32, factor_y: i32) -> Self {
        let scale = |value: i16, factor: i32| {
            let product = factor * i32::from(value);
            (product.signum() * ((product.abs() + 127) >> 8))
                .clamp(i16::MIN.into(), i16::MAX.into()) as i16
        };
        Self { x: scale(self.x, factor_x), y: scale(self.y, factor_y) }
    }

    /// Stretches a vector that spans the POC distance `from` to span `to`.
    fn stretched(self, from: i32, to: i32) -> Self {
        if from == to || from == 0 {
            return self;
        }
        let from = from.clamp(-128, 127);
        let to = to.clamp(-128, 127);
        let factor = ((to * ((16384 + from.abs() / 2) / from) + 32) >> 6).clamp(-4096, 4095);
        self.times(factor, factor)
    }

    /// Rounded down to whole samples.
    pub(crate) fn whole(self) -> Self {
        Self { x: self.x & !3, y: self.y & !3 }
    }
}

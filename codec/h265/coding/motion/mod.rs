//! Motion data, and how it is predicted from neighbours in space and time (8.5.3.2).

mod amvp;
mod merge;
mod temporal;

use bytemuck::cast;
pub(crate) use temporal::StoredMotion;
use wide::i16x8;

use self::temporal::Collocated;
use super::grid::{Area, Grid, PredMode};
use crate::dsp::SharedRows;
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

/// The reference index and the slot of a list that is not used.
const UNUSED: u8 = u8::MAX;

const MAX_MERGE_CANDIDATES: usize = 5;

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
    ///
    /// It matters which pictures are used, and not through which list. So the lists are compared
    /// both straight and crosswise, and there is an edge only if both ways differ. It has no
    /// branch, as the answer could not be predicted.
    #[inline(always)]
    pub fn makes_edge_with(&self, other: &Self) -> bool {
        let components = |motion: &Self, first_list: usize, second_list: usize| {
            let first = motion.vectors[first_list];
            let second = motion.vectors[second_list];
            [first.x, first.y, second.x, second.y]
        };
        // Each way takes half of the lanes. Vectors are in quarter samples.
        let own: i16x8 = cast([components(self, 0, 1); 2]);
        let others: i16x8 = cast([components(other, 0, 1), components(other, 1, 0)]);
        let distances = own.max(others).saturating_sub(own.min(others));
        let is_far = distances.simd_gt(i16x8::splat(3));
        let [far_straight, far_crossed]: [u64; 2] = cast(is_far);

        let own_slots = u16::from_ne_bytes(self.slots);
        let other_slots = u16::from_ne_bytes(other.slots);
        let differs_straight = (far_straight != 0) | (own_slots != other_slots);
        let differs_crossed = (far_crossed != 0) | (own_slots != other_slots.swap_bytes());
        differs_straight & differs_crossed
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
    /// `MaxNumMergeCand`
    pub merge_candidates: usize,
    /// `Log2ParMrgLevel`
    pub log2_merge_level: u32,
}

/// `PartMode`
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Partition {
    /// 2Nx2N
    Whole,
    /// An upper and a lower block, divided after this many quarters: 2NxnU, 2NxN or 2NxnD.
    Rows(u8),
    /// A left and a right block, likewise: nLx2N, Nx2N or nRx2N.
    Columns(u8),
    /// NxN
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
        // The start and the size of the first or the second part, along one direction.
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
    /// The area of the CU.
    pub unit: Area,
    pub partition: Partition,
    /// `partIdx`
    pub index: usize,
}

/// The five positions that the spatial candidates of merge mode and of AMVP come from.
///
/// ```text
/// B2 .  .  B1 B0
/// .  +------+
/// .  |  PU  |
/// A1 +------+
/// A0
/// ```
#[derive(Clone, Copy)]
enum Neighbour {
    A0,
    A1,
    B0,
    B1,
    B2,
}

impl PredictionBlock {
    #[inline(always)]
    fn position_of(&self, neighbour: Neighbour) -> (usize, usize) {
        let Area { x, y, width, height } = self.area;
        match neighbour {
            Neighbour::A0 => (x.wrapping_sub(1), y + height),
            Neighbour::A1 => (x.wrapping_sub(1), y + height - 1),
            Neighbour::B0 => (x + width, y.wrapping_sub(1)),
            Neighbour::B1 => (x + width - 1, y.wrapping_sub(1)),
            Neighbour::B2 => (x.wrapping_sub(1), y.wrapping_sub(1)),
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
                && grid.unit(x, y).mode != PredMode::Intra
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
        field_of: impl FnOnce(usize) -> Option<&'a SharedRows<StoredMotion>>,
    ) -> Self {
        let from_l0 = slice.collocated_from_l0_flag;
        let collocated_list = if from_l0 { 0 } else { 1 };
        let field = match lists[collocated_list].get(slice.collocated_ref_idx) {
            Some(entry) if slice.slice_temporal_mvp_enabled_flag => field_of(entry.slot.into()),
            _ => None,
        };
        Self {
            poc,
            collocated: field.map(|field| Collocated::new(field, from_l0, poc, &lists)),
            lists,
            merge_candidates: MAX_MERGE_CANDIDATES - slice.five_minus_max_num_merge_cand,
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
        motion.slots[list] = self.lists[list][ref_idx].slot;
        motion.ref_idx[list] = ref_idx as u8;
        motion.vectors[list] = vector;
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
    /// Multiplies each component by a factor in 256ths, rounding its magnitude (8-207).
    pub(crate) fn times(self, factor_x: i32, factor_y: i32) -> Self {
        let scale = |value: i16, factor: i32| {
            let product = factor * i32::from(value);
            let magnitude = (product.abs() + 127) >> 8;
            (product.signum() * magnitude).clamp(i16::MIN.into(), i16::MAX.into()) as i16
        };
        Self { x: scale(self.x, factor_x), y: scale(self.y, factor_y) }
    }

    /// Scales a vector that spans the POC distance `from` to span `to` (8-205 to 8-209).
    fn scaled(self, from: i32, to: i32) -> Self {
        if from == to || from == 0 {
            return self;
        }
        let td = from.clamp(-128, 127);
        let tb = to.clamp(-128, 127);
        // `tx` is 1 / td in 16384ths, which makes the factor tb / td in 256ths.
        let tx = (16384 + td.abs() / 2) / td;
        let factor = ((tb * tx + 32) >> 6).clamp(-4096, 4095);
        self.times(factor, factor)
    }

    /// Rounded down to whole samples.
    pub(crate) fn whole(self) -> Self {
        Self { x: self.x & !3, y: self.y & !3 }
    }
}

//! The syntax of a group, read and written: delta size unit variable-length coding (DSU-VLC).
//!
//! In P-mode each component has a unit: a prefix, and three residuals of one size. The prefix is a
//! run of zeros that says by how much that size is above the predicted one. It ends in a 1, unless
//! it can be no longer. The largest size means MPP.
//!
//! The first component's prefix has one more length, the escape to ICH-mode. That is the longest
//! prefix, or after a group in ICH-mode the shortest.

use super::format::{DscFormat, GROUP_PIXELS, MAX_COMPONENTS};
use super::mux::FunnelShifter;
use crate::picture::FlatnessType;

const ICH_INDEX_BITS: u32 = 5;
/// The size of a group in ICH-mode that follows another: a prefix of one bit, and three indices.
pub(super) const ICH_GROUP_BITS: u32 = 1 + GROUP_PIXELS as u32 * ICH_INDEX_BITS;
/// The groups of a supergroup, of which one can be signalled as flat.
pub(super) const SUPERGROUP_SIZE: usize = 4;
const FLAT_POSITION_BITS: u32 = 2;
/// What a mux word of 64 bits leaves beside three residuals of 16 bits and three flatness bits.
const LONGEST_PREFIX_AT_16_BITS: u32 = 13;

/// The quantized residuals of one component of a group.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct VlcUnit {
    pub residuals: [i32; GROUP_PIXELS],
    pub is_mpp: bool,
}

/// The pixels of a group, as they are coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum GroupData {
    PMode([VlcUnit; MAX_COMPONENTS]),
    IchMode([u8; GROUP_PIXELS]),
}

/// The group of a supergroup after which the QP drops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct FlatGroup {
    /// `first_flat`
    pub position: u8,
    /// `flatness_type`
    pub kind: FlatnessType,
}

/// What a group says about flatness.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FlatnessSignal {
    Absent,
    /// `next_flatness_flag`: whether the next supergroup has a flat group.
    Flag(bool),
    Flat(FlatGroup),
}

/// Which [`FlatnessSignal`] the syntax has room for in a group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FlatnessSlot {
    Absent,
    Flag,
    /// Without a type, the group is somewhat flat.
    Flat {
        has_type: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct CodedGroup {
    pub flatness: FlatnessSignal,
    pub data: GroupData,
}

/// What the bits of a group depend on.
#[derive(Clone, Copy, Debug)]
pub(super) struct GroupContext {
    pub components: usize,
    pub flatness_slot: FlatnessSlot,
    follows_ich: bool,
    /// The bits of a sample that quantization leaves, which is the size of MPP residuals.
    pub max_sizes: [u32; MAX_COMPONENTS],
    /// `adjPredictedSize`
    pub predicted_sizes: [u32; MAX_COMPONENTS],
    /// At 16 bits and the lowest QPs, the first unit gives up the escape so as to fit a mux word.
    pub allows_ich: bool,
}

/// The bits that hold a residual in two's complement. 0 takes none.
pub(super) fn residual_size(residual: i32) -> u32 {
    // This marks each bit that differs from the one below it. The highest such is the sign bit.
    let changes = residual ^ (residual << 1);
    i32::BITS - changes.leading_zeros()
}

impl VlcUnit {
    /// The size of its largest residual.
    pub fn size(&self) -> u32 {
        let [first, second, third] = self.residuals.map(residual_size);
        first.max(second).max(third)
    }
}

/// The next 64 bits of a substream, while one group is read from them.
struct BitWindow {
    bits: u64,
    used: u32,
}

impl BitWindow {
    /// Takes up to 32 bits, and gives them at the top of the result.
    fn take(&mut self, width: u32) -> u64 {
        let taken = self.bits & !(u64::MAX >> width);
        self.bits <<= width;
        self.used += width;
        taken
    }

    fn unsigned(&mut self, width: u32) -> u8 {
        (self.take(width) >> (64 - width)) as u8
    }

    fn flag(&mut self) -> bool {
        self.unsigned(1) == 1
    }

    fn signed(&mut self, width: u32) -> i32 {
        // Two shifts, as a width of 0 would need one by 64.
        (self.take(width) as i64 >> 32 >> (32 - width)) as i32
    }

    /// Reads a prefix, and gives the number of its zeros.
    fn prefix(&mut self, longest: u32) -> u32 {
        let zeros = self.bits.leading_zeros().min(longest);
        let ends_in_one = zeros < longest;
        self.take(zeros + u32::from(ends_in_one));
        zeros
    }
}

impl GroupContext {
    pub fn new(
        format: &DscFormat,
        q_levels: [u8; MAX_COMPONENTS],
        unclamped_sizes: [i32; MAX_COMPONENTS],
        flatness_slot: FlatnessSlot,
        follows_ich: bool,
    ) -> Self {
        let mut max_sizes = [0; MAX_COMPONENTS];
        let mut predicted_sizes = [0; MAX_COMPONENTS];
        for component in 0..MAX_COMPONENTS {
            let max_size = format.depths[component] - q_levels[component];
            max_sizes[component] = max_size.into();
            // Not `clamp`: a component that a QP leaves no bit has an empty range.
            predicted_sizes[component] =
                unclamped_sizes[component].min(i32::from(max_size) - 1).max(0) as u32;
        }
        // Each qLevel shortens the three residuals by a bit, and the predicted size the prefix.
        let spare_bits = 3 * u32::from(q_levels[0]) + predicted_sizes[0];
        Self {
            components: format.components,
            flatness_slot,
            follows_ich,
            max_sizes,
            predicted_sizes,
            allows_ich: format.depth < 16 || spare_bits > 3,
        }
    }

    /// The zeros of the prefix that means MPP, before room is made for the escape to ICH-mode.
    fn mpp_prefix(&self, component: usize) -> u32 {
        let zeros = self.max_sizes[component] - self.predicted_sizes[component];
        if component == 0 && self.max_sizes[0] == 16 {
            zeros.min(LONGEST_PREFIX_AT_16_BITS)
        } else {
            zeros
        }
    }

    fn longest_prefix(&self, component: usize) -> u32 {
        let has_escape = component == 0 && self.allows_ich;
        self.mpp_prefix(component) + u32::from(has_escape)
    }

    /// Whether the escape is the shortest prefix, which makes each other one a zero longer.
    fn is_escape_first(&self) -> bool {
        self.allows_ich && self.follows_ich
    }

    /// Whether residuals of this size can be coded without MPP.
    pub fn fits_without_mpp(&self, component: usize, size: u32) -> bool {
        size < self.predicted_sizes[component] + self.mpp_prefix(component)
    }

    /// The substream of each ICH index. With four substreams, the first has only the escape.
    fn ich_substreams(&self) -> [usize; GROUP_PIXELS] {
        if self.components == 4 { [3, 1, 2] } else { [0, 1, 2] }
    }

    /// Reads a group, and gives it with its size in bits.
    #[inline]
    pub fn read(&self, shifters: &mut [FunnelShifter; MAX_COMPONENTS]) -> (CodedGroup, u32) {
        let mut windows =
            shifters.each_ref().map(|shifter| BitWindow { bits: shifter.peek(), used: 0 });
        let flatness = self.read_flatness(&mut windows[0]);
        let data = match self.read_first_prefix(&mut windows[0]) {
            Some(first_prefix) => GroupData::PMode(self.read_units(first_prefix, &mut windows)),
            None => {
                let read_index = |substream: usize| windows[substream].unsigned(ICH_INDEX_BITS);
                GroupData::IchMode(self.ich_substreams().map(read_index))
            }
        };
        let mut bits = 0;
        for (shifter, window) in shifters.iter_mut().zip(&windows) {
            shifter.skip(window.used);
            bits += window.used;
        }
        (CodedGroup { flatness, data }, bits)
    }

    #[inline(always)]
    fn read_flatness(&self, window: &mut BitWindow) -> FlatnessSignal {
        match self.flatness_slot {
            FlatnessSlot::Absent => FlatnessSignal::Absent,
            FlatnessSlot::Flag => FlatnessSignal::Flag(window.flag()),
            FlatnessSlot::Flat { has_type } => {
                let is_very_flat = has_type && window.flag();
                let kind = if is_very_flat { FlatnessType::Very } else { FlatnessType::Somewhat };
                let position = window.unsigned(FLAT_POSITION_BITS);
                FlatnessSignal::Flat(FlatGroup { position, kind })
            }
        }
    }

    /// The prefix of the first unit as it would be without the escape, or `None` for the escape.
    #[inline(always)]
    fn read_first_prefix(&self, window: &mut BitWindow) -> Option<u32> {
        let zeros = window.prefix(self.longest_prefix(0));
        if self.is_escape_first() {
            zeros.checked_sub(1)
        } else {
            (zeros <= self.mpp_prefix(0)).then_some(zeros)
        }
    }

    #[inline(always)]
    fn read_units(
        &self,
        first_prefix: u32,
        windows: &mut [BitWindow; MAX_COMPONENTS],
    ) -> [VlcUnit; MAX_COMPONENTS] {
        let mut units = [VlcUnit::default(); MAX_COMPONENTS];
        let pairs = units.iter_mut().zip(windows).take(self.components);
        for (component, (unit, window)) in pairs.enumerate() {
            let mpp_prefix = self.mpp_prefix(component);
            let prefix = if component == 0 { first_prefix } else { window.prefix(mpp_prefix) };
            unit.is_mpp = prefix == mpp_prefix;
            let size = if unit.is_mpp {
                self.max_sizes[component]
            } else {
                self.predicted_sizes[component] + prefix
            };
            unit.residuals = [window.signed(size), window.signed(size), window.signed(size)];
        }
        units
    }

    /// Gives `put` each element: its substream, its width, and a value whose low bits it has.
    pub fn write(&self, group: &CodedGroup, mut put: impl FnMut(usize, u32, u64)) {
        match group.flatness {
            FlatnessSignal::Absent => {}
            FlatnessSignal::Flag(flag) => put(0, 1, flag.into()),
            FlatnessSignal::Flat(FlatGroup { position, kind }) => {
                if self.flatness_slot == (FlatnessSlot::Flat { has_type: true }) {
                    put(0, 1, (kind == FlatnessType::Very).into());
                }
                put(0, FLAT_POSITION_BITS, position.into());
            }
        }
        match &group.data {
            GroupData::IchMode(indices) => {
                let escape = if self.follows_ich { 0 } else { self.mpp_prefix(0) + 1 };
                self.write_prefix(0, escape, &mut put);
                for (substream, &index) in self.ich_substreams().into_iter().zip(indices) {
                    put(substream, ICH_INDEX_BITS, index.into());
                }
            }
            GroupData::PMode(units) => {
                for (component, unit) in units[..self.components].iter().enumerate() {
                    self.write_unit(component, unit, &mut put);
                }
            }
        }
    }

    fn write_unit(&self, component: usize, unit: &VlcUnit, put: &mut impl FnMut(usize, u32, u64)) {
        let predicted = self.predicted_sizes[component];
        let size = if unit.is_mpp { self.max_sizes[component] } else { unit.size().max(predicted) };
        let mut zeros = if unit.is_mpp { self.mpp_prefix(component) } else { size - predicted };
        if component == 0 && self.is_escape_first() {
            zeros += 1;
        }
        self.write_prefix(component, zeros, put);
        for &residual in &unit.residuals {
            put(component, size, residual as u64);
        }
    }

    fn write_prefix(&self, component: usize, zeros: u32, put: &mut impl FnMut(usize, u32, u64)) {
        let ends_in_one = zeros < self.longest_prefix(component);
        put(component, zeros + u32::from(ends_in_one), ends_in_one.into());
    }

    pub fn unit_bits(&self, component: usize, unit: &VlcUnit) -> u32 {
        let mut bits = 0;
        self.write_unit(component, unit, &mut |_, width, _| bits += width);
        bits
    }

    pub fn group_bits(&self, group: &CodedGroup) -> u32 {
        let mut bits = 0;
        self.write(group, |_, width, _| bits += width);
        bits
    }
}

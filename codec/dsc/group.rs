//! The syntax of a group, read and written.
//!
//! Each lane has three residuals of one size. A run of zeros says by how much that size is above
//! the expected one, and ends in a 1 unless it can be no longer. The full size means midpoint
//! prediction. The first lane has one more length of run for history mode: the longest, or after a
//! group in that mode the shortest.

use super::format::{Format, GROUP, LANES};
use super::mux::Substream;
use crate::picture::FlatnessType;

pub(super) const INDEX_BITS: u32 = 5;
/// The groups among which one can be flat.
pub(super) const SUPERGROUP: usize = 4;

/// The quantized residuals of one lane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Unit {
    pub residuals: [i32; GROUP],
    pub is_midpoint: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Coding {
    Residuals([Unit; LANES]),
    History([u8; GROUP]),
}

/// The group of a supergroup after which the QP drops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Flat {
    pub position: u8,
    pub kind: FlatnessType,
}

/// What a group says about flatness.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Signal {
    Nothing,
    /// Whether the next supergroup has a flat group.
    Announcement(bool),
    Flat(Flat),
}

/// Which [`Signal`] a group has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Slot {
    Nothing,
    Announcement,
    /// Without a type, the group is somewhat flat.
    Flat {
        has_type: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Group {
    pub signal: Signal,
    pub coding: Coding,
}

/// What the bits of a group depend on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Context {
    pub lanes: usize,
    pub slot: Slot,
    pub follows_history: bool,
    /// The bits of a sample that quantizing leaves.
    pub full_sizes: [u32; LANES],
    pub expected_sizes: [u32; LANES],
    /// At 16 bits and the lowest QPs, the first lane gives up history mode so as to fit in a mux
    /// word.
    pub allows_history: bool,
}

/// The bits that hold a residual in two's complement. 0 takes none.
pub(super) fn size_of(residual: i32) -> u32 {
    32 - (residual ^ (residual << 1)).leading_zeros()
}

impl Unit {
    pub fn size(&self) -> u32 {
        let [a, b, c] = self.residuals.map(size_of);
        a.max(b).max(c)
    }
}

/// The bits of a substream, as one group reads them.
struct Window {
    bits: u64,
    used: u32,
}

impl Window {
    /// Takes up to 32 bits, and gives them at the top.
    fn advance(&mut self, width: u32) -> u64 {
        let taken = self.bits & !(u64::MAX >> width);
        self.bits <<= width;
        self.used += width;
        taken
    }

    fn unsigned(&mut self, width: u32) -> u8 {
        (self.advance(width) >> (64 - width)) as u8
    }

    fn signed(&mut self, width: u32) -> i32 {
        (self.advance(width) as i64 >> 32 >> (32 - width)) as i32
    }

    fn run(&mut self, longest: u32) -> u32 {
        let zeros = self.bits.leading_zeros().min(longest);
        self.advance(zeros + u32::from(zeros < longest));
        zeros
    }
}

impl Context {
    pub fn new(
        format: &Format,
        shifts: [u8; LANES],
        sizes: [i32; LANES],
        slot: Slot,
        follows_history: bool,
    ) -> Self {
        let full_sizes: [u32; LANES] =
            std::array::from_fn(|lane| (format.depths[lane] - shifts[lane]).into());
        let expected_sizes: [u32; LANES] =
            std::array::from_fn(|lane| sizes[lane].min(full_sizes[lane] as i32 - 1).max(0) as u32);
        let allows_history = format.depth < 16 || 3 * u32::from(shifts[0]) + expected_sizes[0] > 3;
        Self {
            lanes: format.lanes,
            slot,
            follows_history,
            full_sizes,
            expected_sizes,
            allows_history,
        }
    }

    /// The run of a lane that stands for its full size, before history mode is made room for.
    fn full_run(&self, lane: usize) -> u32 {
        /// What 64 bits leave beside three residuals of 16 bits and three bits on flatness.
        const LONGEST_AT_16_BITS: u32 = 13;
        let run = self.full_sizes[lane] - self.expected_sizes[lane];
        if lane == 0 && self.full_sizes[0] == 16 { run.min(LONGEST_AT_16_BITS) } else { run }
    }

    /// Whether residuals of a size can be coded with the lane's own predictor.
    pub fn can_predict(&self, lane: usize, size: u32) -> bool {
        size < self.expected_sizes[lane] + self.full_run(lane)
    }

    /// The substream of each history index. With four lanes, the first is spared.
    fn index_lanes(&self) -> [usize; GROUP] {
        [if self.lanes == 4 { 3 } else { 0 }, 1, 2]
    }

    /// Gives a group and its bits.
    #[inline]
    pub fn read(&self, substreams: &mut [Substream; LANES]) -> (Group, u32) {
        let mut windows =
            substreams.each_ref().map(|substream| Window { bits: substream.peek(), used: 0 });
        let first = &mut windows[0];
        let signal = match self.slot {
            Slot::Nothing => Signal::Nothing,
            Slot::Announcement => Signal::Announcement(first.unsigned(1) == 1),
            Slot::Flat { has_type } => {
                let kind = if has_type && first.unsigned(1) == 1 {
                    FlatnessType::Very
                } else {
                    FlatnessType::Somewhat
                };
                Signal::Flat(Flat { position: first.unsigned(2), kind })
            }
        };
        let run = first.run(self.full_run(0) + u32::from(self.allows_history));
        let first_run = match self.allows_history && self.follows_history {
            true => run.checked_sub(1),
            false => Some(run).filter(|&run| run <= self.full_run(0)),
        };
        let coding = match first_run {
            None => {
                Coding::History(self.index_lanes().map(|lane| windows[lane].unsigned(INDEX_BITS)))
            }
            Some(first_run) => {
                let mut units = [Unit::default(); LANES];
                for (lane, (unit, window)) in
                    units.iter_mut().zip(&mut windows).enumerate().take(self.lanes)
                {
                    let run = if lane == 0 { first_run } else { window.run(self.full_run(lane)) };
                    let is_midpoint = run == self.full_run(lane);
                    let size = if is_midpoint {
                        self.full_sizes[lane]
                    } else {
                        self.expected_sizes[lane] + run
                    };
                    *unit = Unit {
                        residuals: [window.signed(size), window.signed(size), window.signed(size)],
                        is_midpoint,
                    };
                }
                Coding::Residuals(units)
            }
        };
        for (substream, window) in substreams.iter_mut().zip(&windows) {
            substream.skip(window.used);
        }
        (Group { signal, coding }, windows.iter().map(|window| window.used).sum())
    }

    /// Gives `put` each element: its substream, its width, and a value whose low bits it has.
    pub fn write(&self, group: &Group, mut put: impl FnMut(usize, u32, u64)) {
        match group.signal {
            Signal::Nothing => {}
            Signal::Announcement(is_coming) => put(0, 1, is_coming.into()),
            Signal::Flat(Flat { position, kind }) => {
                put(
                    0,
                    (self.slot == Slot::Flat { has_type: true }).into(),
                    (kind == FlatnessType::Very).into(),
                );
                put(0, 2, position.into());
            }
        }
        match &group.coding {
            Coding::History(indices) => {
                self.write_run(
                    0,
                    if self.follows_history { 0 } else { self.full_run(0) + 1 },
                    &mut put,
                );
                for (lane, &it) in self.index_lanes().into_iter().zip(indices) {
                    put(lane, INDEX_BITS, it.into());
                }
            }
            Coding::Residuals(units) => {
                for (lane, unit) in units[..self.lanes].iter().enumerate() {
                    self.write_unit(lane, unit, &mut put);
                }
            }
        }
    }

    pub fn write_unit(&self, lane: usize, unit: &Unit, put: &mut impl FnMut(usize, u32, u64)) {
        let expected = self.expected_sizes[lane];
        let size = if unit.is_midpoint { self.full_sizes[lane] } else { unit.size().max(expected) };
        let run = if unit.is_midpoint { self.full_run(lane) } else { size - expected };
        self.write_run(
            lane,
            run + u32::from(lane == 0 && self.allows_history && self.follows_history),
            put,
        );
        for &residual in &unit.residuals {
            put(lane, size, residual as u64);
        }
    }

    fn write_run(&self, lane: usize, zeros: u32, put: &mut impl FnMut(usize, u32, u64)) {
        let has_end = zeros < self.full_run(lane) + u32::from(lane == 0 && self.allows_history);
        put(lane, zeros + u32::from(has_end), has_end.into());
    }

    pub fn bits_of(&self, group: &Group) -> u32 {
        let mut bits = 0;
        self.write(group, |_, width, _| bits += width);
        bits
    }
}

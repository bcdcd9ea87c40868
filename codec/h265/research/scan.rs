//! The coefficient scan of each mode, which may adapt to where its levels have been (patent
//! ES 2 530 796).

use std::cmp::Reverse;

use super::macroblock::{CellBlock, Macroblock, MacroblockInfo, MacroblockType};
use super::tables::Tables;
use crate::h265::syntax::research::ResearchExtension;
use crate::picture::research::ResearchScan;

// Each luma size has scans for the 18 modes, then for the 4 intra 16x16 modes, then one for inter
// blocks. After both sizes come intra and inter chroma.
const FIRST_16X16_SCAN: usize = 18;
const INTER_SCAN: usize = 22;
const OF_A_SIZE: usize = 23;
pub(super) const SCANS: usize = 2 * OF_A_SIZE + 2;
/// The trained tables say in how many of this many blocks each position has a level.
pub(super) const CERTAIN: i32 = 4096;

/// The number of a block's scan.
pub(super) fn index(info: &MacroblockInfo, block: CellBlock) -> usize {
    if block.component() > 0 {
        return 2 * OF_A_SIZE + usize::from(!info.is_intra());
    }
    let within_size = match info.kind {
        MacroblockType::IntraNxN => info.modes[block.cell].0.into(),
        MacroblockType::Intra16x16(mode) => FIRST_16X16_SCAN + mode as usize,
        _ => INTER_SCAN,
    };
    block.side / 8 * OF_A_SIZE + within_size
}

pub(super) fn side_of(index: usize) -> usize {
    if index < OF_A_SIZE { 4 } else { 8 }
}

pub(super) fn zig_zag(side: usize) -> Vec<u8> {
    let mut order: Vec<u8> = (0..(side * side) as u8).collect();
    order.sort_by_key(|&at| {
        let x = at % side as u8;
        let y = at / side as u8;
        // By diagonal, and along each in turn up and down.
        (x + y, if (x + y) % 2 == 1 { y } else { x })
    });
    order
}

#[derive(Clone, Debug, Default)]
pub(super) struct AdaptiveScan {
    /// The position of each step.
    pub order: Vec<u8>,
    /// How often each step has had a level. They are in falling order, but for the first
    /// `unsorted`.
    counts: Vec<u16>,
    unsorted: usize,
}

impl AdaptiveScan {
    pub fn new(order: Vec<u8>, counts: Vec<u16>) -> Self {
        Self { order, counts, unsorted: 0 }
    }

    pub fn count(&mut self, levels: &[i16]) {
        for (count, &level) in self.counts.iter_mut().zip(levels) {
            *count += u16::from(level != 0);
        }
        self.unsorted = self.unsorted.max(levels.len());
    }

    /// Equal counts keep their order. Little moves at a time, which suits an insertion sort.
    pub fn sort(&mut self, threshold: u16) {
        for mut step in 1..std::mem::take(&mut self.unsorted) {
            while step > 0 && self.counts[step] > self.counts[step - 1] {
                self.counts.swap(step, step - 1);
                self.order.swap(step, step - 1);
                step -= 1;
            }
        }
        // Halving makes old counts fade, so the scan can follow the picture.
        while self.counts[0] >= threshold {
            for count in &mut self.counts {
                *count /= 2;
            }
        }
    }
}

/// All scans of a picture.
pub(super) struct Scans {
    scans: Vec<AdaptiveScan>,
    /// If they adapt: the macroblocks between two sortings, and the count at which all are halved.
    pace: Option<(usize, u16)>,
    macroblocks: usize,
    /// A bit for each scan that has been counted for since the last sorting.
    unsorted: u64,
}

impl Scans {
    pub fn new(tables: &Tables, tools: &ResearchExtension) -> Self {
        let threshold = 16 << tools.log2_scan_threshold_minus4;
        let zig_zags = [4, 8].map(zig_zag);
        let scan = |(index, chances): (usize, &Vec<i32>)| {
            let mut order = zig_zags[side_of(index) / 8].clone();
            if tools.scan_idc != ResearchScan::ZigZag {
                order.sort_by_key(|&at| Reverse(chances[usize::from(at)]));
            }
            // A position that is certain to have a level starts at half the threshold.
            let counts = order
                .iter()
                .map(|&at| (chances[usize::from(at)] * threshold / (2 * CERTAIN)) as u16)
                .collect();
            AdaptiveScan::new(order, counts)
        };
        let pace = (usize::from(tools.scan_interval_minus1) + 1, threshold as u16);
        Self {
            scans: tables.scans[tools.transform_idc as usize]
                .iter()
                .enumerate()
                .map(scan)
                .collect(),
            pace: (tools.scan_idc == ResearchScan::Adaptive).then_some(pace),
            macroblocks: 0,
            unsorted: 0,
        }
    }

    #[inline]
    pub fn of(&self, info: &MacroblockInfo, block: CellBlock) -> &[u8] {
        &self.scans[index(info, block)].order
    }

    /// Counts the levels of a macroblock, and sorts the scans if it ends an interval.
    pub fn learn(&mut self, macroblock: &Macroblock) {
        let Some((interval, threshold)) = self.pace else { return };
        let info = &macroblock.info;
        if info.has_levels() {
            for block in info.coded_blocks() {
                self.scans[index(info, block)].count(macroblock.levels_of(block));
                self.unsorted |= 1 << index(info, block);
            }
        }

        self.macroblocks += 1;
        while self.unsorted != 0 && self.macroblocks.is_multiple_of(interval) {
            self.scans[self.unsorted.trailing_zeros() as usize].sort(threshold);
            // This clears the lowest bit that is set.
            self.unsorted &= self.unsorted - 1;
        }
    }
}

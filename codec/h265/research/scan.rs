//! The scan of each mode, which may adapt to where its levels have been (ES 2 530 796).

use std::cmp::Reverse;

use super::macroblock::{Block, Kind, Macroblock, Outline};
use super::tables::Tables;
use crate::h265::syntax::research::ResearchExtension;
use crate::picture::research::ResearchScan;

/// For each luma size: the 18 modes, the 4 of whole macroblocks, and inter. After both, intra and
/// inter chroma.
const OF_A_SIZE: usize = 23;
pub(super) const SCANS: usize = 2 * OF_A_SIZE + 2;
/// The trained tables say in how many of this many blocks each position has a level.
pub(super) const CERTAIN: i32 = 4096;

pub(super) fn index(outline: &Outline, block: Block) -> usize {
    let within_size = match outline.kind {
        _ if block.component() > 0 => return 2 * OF_A_SIZE + usize::from(!outline.is_intra()),
        Kind::Blocks => outline.modes[block.cell].0.into(),
        Kind::Whole(mode) => 18 + mode as usize,
        _ => 22,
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
        (x + y, if (x + y) % 2 == 1 { y } else { x })
    });
    order
}

#[derive(Clone, Debug, Default)]
pub(super) struct Scan {
    /// The position of each step.
    pub order: Vec<u8>,
    /// By step, in falling order but for the first `stirred`.
    counts: Vec<u16>,
    stirred: usize,
}

impl Scan {
    pub fn new(order: Vec<u8>, counts: Vec<u16>) -> Self {
        Self { order, counts, stirred: 0 }
    }

    pub fn count(&mut self, levels: &[i16]) {
        for (count, &level) in self.counts.iter_mut().zip(levels) {
            *count += u16::from(level != 0);
        }
        self.stirred = self.stirred.max(levels.len());
    }

    /// Equal counts keep their order. Little moves at a time, which suits an insertion sort.
    pub fn sort(&mut self, threshold: u16) {
        for mut step in 1..std::mem::take(&mut self.stirred) {
            while step > 0 && self.counts[step] > self.counts[step - 1] {
                self.counts.swap(step, step - 1);
                self.order.swap(step, step - 1);
                step -= 1;
            }
        }
        while self.counts[0] >= threshold {
            for count in &mut self.counts {
                *count /= 2;
            }
        }
    }
}

pub(super) struct Scans {
    scans: Vec<Scan>,
    /// If they adapt: the macroblocks between two sortings, and the count at which all are halved.
    pace: Option<(usize, u16)>,
    macroblocks: usize,
    /// A bit for each scan that has been counted for since the last sorting.
    stirred: u64,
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
            let counts = order
                .iter()
                .map(|&at| (chances[usize::from(at)] * threshold / (2 * CERTAIN)) as u16)
                .collect();
            Scan::new(order, counts)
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
            stirred: 0,
        }
    }

    #[inline]
    pub fn of(&self, outline: &Outline, block: Block) -> &[u8] {
        &self.scans[index(outline, block)].order
    }

    pub fn learn(&mut self, macroblock: &Macroblock) {
        let (Some((interval, threshold)), outline) = (self.pace, &macroblock.outline) else {
            return;
        };
        if outline.has_levels() {
            for block in outline.coded_blocks() {
                self.scans[index(outline, block)].count(macroblock.levels_of(block));
                self.stirred |= 1 << index(outline, block);
            }
        }
        self.macroblocks += 1;
        while self.stirred != 0 && self.macroblocks.is_multiple_of(interval) {
            self.scans[self.stirred.trailing_zeros() as usize].sort(threshold);
            self.stirred &= self.stirred - 1;
        }
    }
}

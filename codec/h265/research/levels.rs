//! Codes the levels of a block, from the last of its scan back to the first.
//!
//! Contexts depend on the step of the scan and never on the position in the block, so that they
//! suit any scan and any transform. The numbers here are part of the format.

use super::contexts as ctx;
use super::macroblock::CellBlock;
use super::symbols::Symbols;

/// The first step of each frequency band. Up to 15, these are the diagonals of a zig-zag scan.
const BAND_STARTS: [usize; 7] = [0, 1, 3, 6, 10, 15, 28];

/// The band of each step.
const BANDS: [u8; 64] = {
    let mut bands = [0; 64];
    let mut band = 0;
    let mut step = 0;
    while step < 64 {
        if band + 1 < BAND_STARTS.len() && step == BAND_STARTS[band + 1] {
            band += 1;
        }
        bands[step] = band as u8;
        step += 1;
    }
    bands
};

// By the class of a block.
/// Its first context within `LAST`.
const LAST_OFFSETS: [usize; 3] = [0, 7, 18];
/// Its first band within `SIGNIFICANT`, and the highest band that it tells apart.
const BAND_RANGES: [(usize, usize); 3] = [(0, 4), (5, 6), (12, 3)];

/// Blocks with a trained transform have `LAST` contexts of their own, this far on.
const DIRECTIONAL_LAST_OFFSET: usize = 29;
/// The activities at which the next higher context is used.
const ACTIVITY_THRESHOLDS: [u32; 4] = [10, 22, 44, 96];

impl CellBlock {
    /// Which set of contexts it has: 4x4, 8x8 luma, or chroma.
    pub(super) fn class(self) -> usize {
        usize::from(self.side == 8) + self.component().min(1)
    }
}

/// Codes the step of the last level as a group and a suffix, like `last_sig_coeff_x` of H.265.
///
/// Steps 0 to 3 are groups of their own. From there on each power of two is cut into two groups.
#[inline(always)]
fn last_step(
    symbols: &mut impl Symbols,
    block: CellBlock,
    is_directional: bool,
    last: usize,
) -> usize {
    let octave = last.max(2).ilog2() as usize;
    let group = if last < 2 {
        last
    } else {
        let second_highest_bit = (last >> (octave - 1)) & 1;
        2 * octave + second_highest_bit
    };
    let transform_offset = if is_directional { DIRECTIONAL_LAST_OFFSET } else { 0 };
    let first = ctx::LAST + (LAST_OFFSETS[block.class()] + transform_offset);
    let most = if block.side == 4 { 7 } else { 11 };
    match symbols.count(group, most, first, most) {
        group @ ..4 => group,
        group => {
            let bits = group as u32 / 2 - 1;
            let group_start = (2 + group % 2) << bits;
            group_start + symbols.plain(last as u32 % (1 << bits), bits) as usize
        }
    }
}

/// Codes a block that has levels, and gives its length.
#[inline]
pub(super) fn code(
    symbols: &mut impl Symbols,
    block: CellBlock,
    is_directional: bool,
    levels: &mut [i16],
    length: usize,
) -> usize {
    let last = last_step(symbols, block, is_directional, length.saturating_sub(1));
    let class = block.class();
    let (first_band, top_band) = BAND_RANGES[class];

    // A fading sum of the magnitudes so far. Each step keeps 3/4 of it and adds 16 times its own,
    // so it tends to 64 times their mean.
    let mut activity = 0u32;
    for (step, level) in levels[..=last].iter_mut().enumerate().rev() {
        let given = u32::from(level.unsigned_abs());
        let band = usize::from(BANDS[step % 64]);
        let busy = usize::from(activity >= ACTIVITY_THRESHOLDS[0])
            + usize::from(activity >= ACTIVITY_THRESHOLDS[1])
            + usize::from(activity >= ACTIVITY_THRESHOLDS[2])
            + usize::from(activity >= ACTIVITY_THRESHOLDS[3]);
        let significant = ctx::SIGNIFICANT + (4 * (first_band + band.min(top_band)) + busy.min(3));

        let mut magnitude = 0;
        if step == last || symbols.bin(significant, given > 0) {
            let above_1 = ctx::ABOVE_1 + (5 * (2 * class + usize::from(step < 3)) + busy);
            let above_2 = ctx::ABOVE_2 + (5 * class + busy);
            magnitude = if !symbols.bin(above_1, given > 1) {
                1
            } else if !symbols.bin(above_2, given > 2) {
                2
            } else {
                let order = (activity / 128 + 1).ilog2();
                let rest = symbols.escape(given.wrapping_sub(3), order);
                symbols.within("the magnitude of a level", 3 + rest as i32, 0..=i16::MAX.into())
                    as i16
            };
            let is_negative = symbols.plain((*level < 0).into(), 1) == 1;
            *level = if is_negative { -magnitude } else { magnitude };
        }
        activity = 3 * activity / 4 + 16 * magnitude.min(255) as u32;
    }
    last + 1
}

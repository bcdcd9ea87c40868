//! Codes the levels of a block, from the last of its scan back to the first.
//!
//! Contexts go by the step of the scan and never by the position in the block, so that any scan and
//! any transform can be put in.

use super::contexts as ctx;
use super::macroblock::Block;
use super::symbols::Symbols;

/// The band of each step: the first of each is 0, 1, 3, 6, 10, 15 and 28.
const BANDS: [u8; 64] = {
    let mut bands = [6; 64];
    let mut step = 0;
    while step < 28 {
        bands[step] = (step >= 1) as u8
            + (step >= 3) as u8
            + (step >= 6) as u8
            + (step >= 10) as u8
            + (step >= 15) as u8;
        step += 1;
    }
    bands
};

impl Block {
    /// Which set of contexts it has: 4x4, 8x8 luma, or chroma.
    pub(super) fn class(self) -> usize {
        usize::from(self.side == 8) + self.component().min(1)
    }
}

/// Steps 0 to 3 are groups of their own. From there on each power of two is cut into two groups.
#[inline(always)]
fn last_step(s: &mut impl Symbols, block: Block, is_directional: bool, last: usize) -> usize {
    let octave = last.max(2).ilog2() as usize;
    let group = if last < 2 { last } else { 2 * octave + (last >> (octave - 1) & 1) };
    let first = ctx::LAST + ([0, 7, 18][block.class()] + if is_directional { 29 } else { 0 });
    let most = if block.side == 4 { 7 } else { 11 };
    match s.count(group, most, first, most) {
        group @ ..4 => group,
        group => {
            let bits = group as u32 / 2 - 1;
            ((2 + group % 2) << bits) + s.plain(last as u32 % (1 << bits), bits) as usize
        }
    }
}

/// Codes a block that has levels, and gives its length.
#[inline]
pub(super) fn code(
    s: &mut impl Symbols,
    block: Block,
    is_directional: bool,
    levels: &mut [i16],
    length: usize,
) -> usize {
    let last = last_step(s, block, is_directional, length.saturating_sub(1));
    let class = block.class();
    let (first_band, top_band) = [(0, 4), (5, 6), (12, 3)][class];
    // A fading sum of the magnitudes so far: 64 times their mean, in the long run.
    let mut activity = 0u32;
    for (step, level) in levels[..=last].iter_mut().enumerate().rev() {
        let given = u32::from(level.unsigned_abs());
        let band = usize::from(BANDS[step % 64]);
        let busy = usize::from(activity >= 10)
            + usize::from(activity >= 22)
            + usize::from(activity >= 44)
            + usize::from(activity >= 96);
        let mut magnitude = 0;
        if step == last
            || s.bin(
                ctx::SIGNIFICANT + (4 * (first_band + band.min(top_band)) + busy.min(3)),
                given > 0,
            )
        {
            magnitude = if !s
                .bin(ctx::ABOVE_1 + (5 * (2 * class + usize::from(step < 3)) + busy), given > 1)
            {
                1
            } else if !s.bin(ctx::ABOVE_2 + (5 * class + busy), given > 2) {
                2
            } else {
                let rest = s.escape(given.wrapping_sub(3), (activity / 128 + 1).ilog2());
                s.within("the magnitude of a level", 3 + rest as i32, 0..=i16::MAX.into()) as i16
            };
            *level = if s.plain((*level < 0).into(), 1) == 1 { -magnitude } else { magnitude };
        }
        activity = 3 * activity / 4 + 16 * magnitude.min(255) as u32;
    }
    last + 1
}

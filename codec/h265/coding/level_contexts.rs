//! Which context each bin of `residual_coding()` has (9.3.4.2).

use super::contexts::{self as ctx, ContextId};
use super::scan::Scan;

/// The context of `sig_coeff_flag` at each step of a sub-block, by scan and by pattern. Patterns 0
/// to 3 say which of the sub-blocks to the right and below are coded; 4 is for a 4x4 block, and 5
/// for a block with one context.
static SIGNIFICANCE: [[[u8; 16]; 6]; 3] = {
    const OF_4X4: [u8; 16] = [0, 1, 4, 5, 2, 3, 4, 5, 6, 6, 8, 8, 7, 7, 8, 8];
    let mut table = [[[0; 16]; 6]; 3];
    let mut i = 0;
    while i < 3 * 16 {
        let scan = i / 16;
        let step = i % 16;
        let (x, y) =
            [Scan::Diagonal, Scan::Horizontal, Scan::Vertical][scan].order(2).positions[step];
        table[scan][0][step] = (x + y == 0) as u8 + (x + y < 3) as u8;
        table[scan][1][step] = 2u8.saturating_sub(y);
        table[scan][2][step] = 2u8.saturating_sub(x);
        table[scan][3][step] = 2;
        table[scan][4][step] = OF_4X4[(4 * y + x) as usize];
        i += 1;
    }
    table
};

/// A transform block, as far as its contexts depend on it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LevelBlock {
    pub log2_size: u32,
    pub is_luma: bool,
    pub scan: Scan,
    /// With `transform_skip_context_enabled_flag`, in a block without a transform.
    pub has_one_significance_context: bool,
}

/// Which sub-blocks have levels so far. A bit each, in rows of 9, so that the one right of the last
/// column is clear.
#[derive(Clone, Copy, Default)]
pub(crate) struct CodedSubBlocks(u128);

impl CodedSubBlocks {
    #[inline(always)]
    pub fn insert(&mut self, (x, y): (u8, u8)) {
        self.0 |= 1 << (9 * y + x);
    }

    /// `prevCsbf`: 1 if the sub-block to the right is coded, plus 2 if the one below is.
    #[inline(always)]
    pub fn pattern(self, (x, y): (u8, u8)) -> usize {
        let around = (self.0 >> (9 * y + x)) as usize;
        around >> 1 & 1 | around >> 8 & 2
    }
}

impl LevelBlock {
    /// The `ctxInc` of each bin of a `last_sig_coeff_prefix`, which has at most `2 * log2_size -
    /// 1`.
    #[inline(always)]
    pub fn last_prefix(self) -> impl Fn(usize) -> usize {
        let size = self.log2_size as usize;
        let (offset, shift) = if self.is_luma {
            (3 * (size - 2) + (size - 1) / 4, (size + 1) / 4)
        } else {
            (15, size - 2)
        };
        move |bin| offset + (bin >> shift)
    }

    #[inline(always)]
    pub fn coded_sub_block(self, pattern: usize) -> ContextId {
        ctx::CODED_SUB_BLOCK_FLAG + (pattern.min(1) + if self.is_luma { 0 } else { 2 })
    }

    /// The context of `sig_coeff_flag` in the sub-block `index`: at step 0, and at each later step.
    #[inline(always)]
    pub fn significance(
        self,
        index: usize,
        pattern: usize,
    ) -> (ContextId, impl Fn(usize) -> ContextId) {
        let first =
            if self.is_luma { ctx::SIG_COEFF_FLAG_LUMA } else { ctx::SIG_COEFF_FLAG_CHROMA };
        let (pattern, offset) = match (self.log2_size, self.is_luma) {
            _ if self.has_one_significance_context => (5, if self.is_luma { 27 } else { 15 }),
            (2, _) => (4, 0),
            (3, true) => {
                (pattern, (if self.scan == Scan::Diagonal { 9 } else { 15 }) + 3 * index.min(1))
            }
            (_, true) => (pattern, 21 + 3 * index.min(1)),
            (3, false) => (pattern, 9),
            (_, false) => (pattern, 12),
        };
        let increments = &SIGNIFICANCE[self.scan as usize][pattern];
        let at = move |step: usize| first + (offset + usize::from(increments[step % 16]));
        // The block's DC has a context of its own.
        (if index == 0 && pattern != 5 { first } else { at(0) }, at)
    }

    /// `ctxSet` of the flags for levels above 1 and 2, given whether the sub-block before had a
    /// level above 1.
    #[inline(always)]
    pub fn greater_set(self, index: usize, had_greater1: bool) -> usize {
        (if self.is_luma { 2 * index.min(1) } else { 4 }) + usize::from(had_greater1)
    }
}

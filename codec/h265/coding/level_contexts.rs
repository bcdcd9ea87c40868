//! Which context each bin of `residual_coding()` has (9.3.4.2).

use super::contexts::{self as ctx, ContextId};
use super::scan::ScanType;

/// The rows of [`SIGNIFICANCE`] after those for the four values of `prevCsbf`.
const PATTERN_OF_4X4: usize = 4;
const PATTERN_OF_ONE_CONTEXT: usize = 5;

/// `sigCtx` at each step of a sub-block, before the offset of its block: by scan and by pattern
/// (9.3.4.2.5). Levels are likelier near the sub-blocks that are coded.
static SIGNIFICANCE: [[[u8; 16]; 6]; 3] = {
    /// `ctxIdxMap` (Table 9-50)
    const OF_4X4: [u8; 16] = [0, 1, 4, 5, 2, 3, 4, 5, 6, 6, 8, 8, 7, 7, 8, 8];
    const SCANS: [ScanType; 3] = [ScanType::Diagonal, ScanType::Horizontal, ScanType::Vertical];

    let mut table = [[[0; 16]; 6]; 3];
    let mut i = 0;
    while i < 3 * 16 {
        let scan = i / 16;
        let step = i % 16;
        let (x, y) = SCANS[scan].order(2).positions[step];
        // No coded neighbour, the one to the right, the one below, and both (9-45 to 9-48).
        table[scan][0][step] = (x + y == 0) as u8 + (x + y < 3) as u8;
        table[scan][1][step] = 2u8.saturating_sub(y);
        table[scan][2][step] = 2u8.saturating_sub(x);
        table[scan][3][step] = 2;
        table[scan][PATTERN_OF_4X4][step] = OF_4X4[(4 * y + x) as usize];
        i += 1;
    }
    table
};

/// A transform block, as far as its contexts depend on it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LevelBlock {
    pub log2_size: u32,
    pub is_luma: bool,
    pub scan: ScanType,
    /// With `transform_skip_context_enabled_flag`, in a block without a transform.
    pub has_one_significance_context: bool,
}

/// Which sub-blocks have levels so far. A bit each, in rows of 9, so that the one right of the last
/// column is clear.
#[derive(Clone, Copy, Default)]
pub(crate) struct CodedSubBlocks(u128);

impl CodedSubBlocks {
    const ROW_BITS: u8 = 9;

    #[inline(always)]
    pub fn insert(&mut self, (x, y): (u8, u8)) {
        self.0 |= 1 << (Self::ROW_BITS * y + x);
    }

    /// `prevCsbf`: 1 if the sub-block to the right is coded, plus 2 if the one below is (9-43,
    /// 9-44).
    #[inline(always)]
    pub fn pattern(self, (x, y): (u8, u8)) -> usize {
        let from_here = (self.0 >> (Self::ROW_BITS * y + x)) as usize;
        let right = (from_here >> 1) & 1;
        let twice_below = (from_here >> (Self::ROW_BITS - 1)) & 2;
        right | twice_below
    }
}

impl LevelBlock {
    /// The `ctxInc` of each bin of `last_sig_coeff_x_prefix` or `last_sig_coeff_y_prefix`
    /// (9.3.4.2.3).
    #[inline(always)]
    pub fn last_prefix(self) -> impl Fn(usize) -> usize {
        const LUMA_CONTEXTS: usize = 15;
        // Each luma size has contexts of its own, and all chroma sizes share three. In the larger
        // blocks, neighbouring bins share a context.
        let size = self.log2_size as usize;
        let offset = if self.is_luma { 3 * (size - 2) + (size - 1) / 4 } else { LUMA_CONTEXTS };
        let shift = if self.is_luma { (size + 1) / 4 } else { size - 2 };
        move |bin| offset + (bin >> shift)
    }

    /// The context of `coded_sub_block_flag`: by whether a neighbour is coded (9.3.4.2.4).
    #[inline(always)]
    pub fn coded_sub_block(self, pattern: usize) -> ContextId {
        let offset = if self.is_luma { 0 } else { 2 };
        ctx::CODED_SUB_BLOCK_FLAG + (offset + pattern.min(1))
    }

    /// The context of `sig_coeff_flag` in the sub-block `index`: at step 0, and at each later step
    /// (9.3.4.2.5).
    #[inline(always)]
    pub fn significance(
        self,
        index: usize,
        pattern: usize,
    ) -> (ContextId, impl Fn(usize) -> ContextId) {
        let first =
            if self.is_luma { ctx::SIG_COEFF_FLAG_LUMA } else { ctx::SIG_COEFF_FLAG_CHROMA };

        // Each kind of block has three contexts, and luma has three more for the sub-blocks after
        // that of DC (9-49 to 9-53).
        let past_dc = 3 * index.min(1);
        let (pattern, offset) = match (self.log2_size, self.is_luma) {
            (_, true) if self.has_one_significance_context => (PATTERN_OF_ONE_CONTEXT, 27),
            (_, false) if self.has_one_significance_context => (PATTERN_OF_ONE_CONTEXT, 15),
            (2, _) => (PATTERN_OF_4X4, 0),
            (3, true) if self.scan == ScanType::Diagonal => (pattern, 9 + past_dc),
            (3, true) => (pattern, 15 + past_dc),
            (_, true) => (pattern, 21 + past_dc),
            (3, false) => (pattern, 9),
            (_, false) => (pattern, 12),
        };
        let increments = &SIGNIFICANCE[self.scan as usize][pattern];
        // The modulo only removes the bounds check.
        let context_at = move |step: usize| first + (offset + usize::from(increments[step % 16]));

        // The block's DC has a context of its own (9-42).
        let starts_at_dc = index == 0 && pattern != PATTERN_OF_ONE_CONTEXT;
        let at_step_0 = if starts_at_dc { first } else { context_at(0) };
        (at_step_0, context_at)
    }

    /// `ctxSet` of the flags for levels above 1 and 2, given whether the sub-block before had a
    /// level above 1 (9.3.4.2.6). Luma has two sets for the sub-block of DC and two for the others,
    /// and chroma has two after those.
    #[inline(always)]
    pub fn greater_set(self, index: usize, had_greater1: bool) -> usize {
        let first_set = if self.is_luma { 2 * index.min(1) } else { 4 };
        first_set + usize::from(had_greater1)
    }
}

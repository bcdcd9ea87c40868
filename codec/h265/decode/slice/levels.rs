//! The coefficient levels of a transform block (7.3.8.11), which is the hottest loop of parsing.
//!
//! A block is divided into sub-blocks of 4x4. Both the sub-blocks and the levels within each are
//! coded backwards along the scan, from the last level that is not zero to DC. A step is a place
//! in that scan.
//!
//! Indices are taken modulo the length of their array. That never changes one, but removes the
//! bounds check.

use crate::h265::coding::cabac::CabacDecoder;
use crate::h265::coding::contexts::{self as ctx, ContextId, Contexts};
use crate::h265::coding::level_contexts::{CodedSubBlocks, LevelBlock};
use crate::h265::coding::reconstruction::{Coefficients, MAX_COEFFICIENTS};
use crate::h265::coding::scan::{MAX_STEPS, SCAN_STRIDE, ScanType};

/// The levels of a sub-block.
const SUB_BLOCK_SIZE: usize = 16;
/// Only so many levels of a sub-block have a `coeff_abs_level_greater1_flag`.
const MAX_GREATER1_FLAGS: usize = 8;
/// A sign is hidden if the first and the last level of a sub-block are more steps apart than this.
const SIGN_HIDING_DISTANCE: u8 = 3;
/// The limit of `cRiceParam` (9-24).
const MAX_RICE: u32 = 4;
/// With persistent Rice adaptation it may grow further. This limit only keeps the shifts in range.
const MAX_ADAPTED_RICE: u32 = 24;

/// Reads the levels of one block. It holds its own copy of the CABAC decoder, so that the hot loops
/// run in registers.
pub(super) struct LevelReader<'a, 'b> {
    pub cabac: CabacDecoder<'a>,
    pub contexts: &'b mut Contexts,
    pub coefficients: &'b mut Coefficients,
    pub block: LevelBlock,
    /// Whether sign data hiding applies to the block.
    pub hides_signs: bool,
    /// `cabac_bypass_alignment_enabled_flag`
    pub aligns_bypass: bool,
    /// With extended precision, the bits of a coefficient.
    pub escape_bits: Option<u32>,
    /// With persistent Rice adaptation, the `StatCoeff` of this kind of block.
    pub rice_statistic: Option<&'b mut u8>,
    /// Whether the sub-block before had a level above 1.
    pub had_greater1: bool,
    /// The union of the bits of the levels in one's complement, which shows whether any is out of
    /// range.
    pub level_bits: u32,
}

impl LevelReader<'_, '_> {
    #[inline(always)]
    fn flag(&mut self, id: ContextId) -> bool {
        self.cabac.decision(self.contexts.state(id))
    }

    #[inline(always)]
    pub fn read(&mut self) {
        let (last_x, last_y) = self.last_position();
        let sub_block_scan = self.block.scan.order(self.block.log2_size as usize - 2);
        let level_scan = self.block.scan.order(2);
        let last_place = last_y / 4 * SCAN_STRIDE + last_x / 4;
        let last_sub_block = usize::from(sub_block_scan.steps[last_place % MAX_STEPS]);

        self.coefficients.count = 0;
        let mut coded = CodedSubBlocks::default();
        for index in (0..=last_sub_block).rev() {
            let (x, y) = sub_block_scan.positions[index % MAX_STEPS];
            let pattern = coded.pattern((x, y));

            // `coded_sub_block_flag` is taken to be 1 for the last sub-block and for that of DC.
            let is_signalled = index > 0 && index < last_sub_block;
            if is_signalled && !self.flag(self.block.coded_sub_block(pattern)) {
                continue;
            }
            coded.insert((x, y));

            let last_step = if index == last_sub_block {
                Some(usize::from(level_scan.steps[last_y % 4 * SCAN_STRIDE + last_x % 4]))
            } else {
                None
            };
            let (steps, count) = self.significance(index, pattern, last_step, is_signalled);
            if count > 0 {
                self.levels(index, (usize::from(x), usize::from(y)), &steps, count);
            }
        }
    }

    /// `LastSignificantCoeffX` and `LastSignificantCoeffY`.
    #[inline(always)]
    fn last_position(&mut self) -> (usize, usize) {
        let x_prefix = self.last_prefix(ctx::LAST_SIG_COEFF_X_PREFIX);
        let y_prefix = self.last_prefix(ctx::LAST_SIG_COEFF_Y_PREFIX);
        let x = self.last_coordinate(x_prefix);
        let y = self.last_coordinate(y_prefix);
        // The vertical scan codes them swapped (7-78).
        if self.block.scan == ScanType::Vertical { (y, x) } else { (x, y) }
    }

    /// A truncated unary code.
    #[inline(always)]
    fn last_prefix(&mut self, first_context: ContextId) -> u32 {
        let largest = 2 * self.block.log2_size as usize - 1;
        let ctx_inc = self.block.last_prefix();
        let mut prefix = 0;
        while prefix < largest && self.flag(first_context + ctx_inc(prefix)) {
            prefix += 1;
        }
        prefix as u32
    }

    /// Prefixes from 4 on name groups that start at 4, 6, 8, 12, 16 and 24, and a suffix gives the
    /// place within the group (7-74, 7-75).
    #[inline(always)]
    fn last_coordinate(&mut self, prefix: u32) -> usize {
        if prefix < 4 {
            return prefix as usize;
        }
        let suffix_bits = prefix / 2 - 1;
        let group_start = (2 + prefix % 2) << suffix_bits;
        (group_start + self.cabac.bits(suffix_bits)) as usize
    }

    /// Reads the `sig_coeff_flag`s of a sub-block. Gives the steps that have a level, from the last
    /// one back, and how many they are.
    #[inline(always)]
    fn significance(
        &mut self,
        index: usize,
        pattern: usize,
        last_step: Option<usize>,
        is_signalled: bool,
    ) -> ([u8; SUB_BLOCK_SIZE], usize) {
        let (first_context, context_at) = self.block.significance(index, pattern);

        // The last level of the block has no flag.
        let mut steps = [last_step.unwrap_or(0) as u8; SUB_BLOCK_SIZE];
        let mut count = usize::from(last_step.is_some());
        let end = last_step.unwrap_or(SUB_BLOCK_SIZE);

        // Each step is written, and kept only if its flag is 1: a branch would be unpredictable.
        for step in (1..end).rev() {
            steps[count % SUB_BLOCK_SIZE] = step as u8;
            count += usize::from(self.flag(context_at(step)));
        }
        if end > 0 {
            steps[count % SUB_BLOCK_SIZE] = 0;
            // A sub-block that is signalled as coded has at least one level.
            let is_implied = is_signalled && count == 0;
            count += usize::from(is_implied || self.flag(first_context));
        }
        (steps, count)
    }

    /// Reads `coeff_abs_level_greater1_flag` of the first levels, and gives a bit for each.
    #[inline(always)]
    fn greater1_flags(&mut self, ctx_set: usize, count: usize) -> u32 {
        let mut flags = 0u32;
        // It counts the flags of 0, up to 3, and stays 0 after the first 1 (9.3.4.2.6).
        let mut greater1_ctx = 1;
        for i in 0..count.min(MAX_GREATER1_FLAGS) {
            let flag = self.flag(ctx::COEFF_ABS_LEVEL_GREATER1_FLAG + (4 * ctx_set + greater1_ctx));
            flags |= u32::from(flag) << i;
            greater1_ctx = if flags != 0 { 0 } else { (greater1_ctx + 1).min(3) };
        }
        flags
    }

    /// Reads the magnitudes and the signs of the `count` levels of a sub-block, and stores them.
    ///
    /// Each mask has a bit for each level, with the first one that is coded lowest.
    #[inline(always)]
    fn levels(
        &mut self,
        index: usize,
        (column, row): (usize, usize),
        steps: &[u8; SUB_BLOCK_SIZE],
        count: usize,
    ) {
        // 1. The flags. Only the first level above 1 has a flag for being above 2.
        let ctx_set = self.block.greater_set(index, self.had_greater1);
        let greater1 = self.greater1_flags(ctx_set, count);
        self.had_greater1 = greater1 != 0;
        // `x & -x` keeps the lowest bit that is set.
        let first_greater1 = greater1 & greater1.wrapping_neg();
        let has_greater2 = greater1 != 0 && self.flag(ctx::COEFF_ABS_LEVEL_GREATER2_FLAG + ctx_set);
        let greater2 = if has_greater2 { first_greater1 } else { 0 };

        // 2. A level has a `coeff_abs_level_remaining` if its last flag is 1, or if it has none.
        let later_greater1 = greater1 ^ first_greater1;
        let all_levels = (1 << count) - 1;
        let flagged_levels = (1 << MAX_GREATER1_FLAGS) - 1;
        let mut escapes = later_greater1 | greater2 | (all_levels & !flagged_levels);
        if self.aligns_bypass && escapes != 0 {
            self.cabac.align();
        }

        // 3. The signs, moved up so that the first is the top bit. That takes two shifts, as one
        // by 32 would overflow.
        let hides_sign = self.hides_signs
            && steps[0] - steps[(count - 1) % SUB_BLOCK_SIZE] > SIGN_HIDING_DISTANCE;
        let sign_count = count as u32 - u32::from(hides_sign);
        let mut signs = (self.cabac.bits(sign_count) << 16) << (16 - sign_count);

        // 4. The magnitudes: `baseLevel` from the flags, plus the remainder (9.3.3.11). The lowest
        // bit of `parity` is that of their sum.
        let base_level = |i: usize| 1 + ((greater1 >> i) & 1) + ((greater2 >> i) & 1);
        let mut magnitudes: [u32; SUB_BLOCK_SIZE] = std::array::from_fn(base_level);
        let mut parity = count as u32 + greater1.count_ones() + u32::from(greater2 != 0);
        let (mut rice, max_rice) = match &self.rice_statistic {
            Some(statistic) => (u32::from(**statistic) / 4, MAX_ADAPTED_RICE),
            None => (0, MAX_RICE),
        };
        let mut is_first = true;
        while escapes != 0 {
            let magnitude = &mut magnitudes[escapes.trailing_zeros() as usize % SUB_BLOCK_SIZE];
            let remaining = self.cabac.rice(rice, self.escape_bits);
            if let Some(statistic) = &mut self.rice_statistic
                && is_first
            {
                **statistic = adapted_statistic(**statistic, remaining);
                is_first = false;
            }
            *magnitude += remaining;
            parity ^= remaining;

            // A large level makes the code longer for the next one (9-24).
            let is_large = *magnitude > 3 << rice;
            rice = (rice + u32::from(is_large)).min(max_rice);
            // Clears the lowest bit that is set.
            escapes &= escapes - 1;
        }

        // 5. A hidden sign is that of the last level. It is negative if the sum is odd.
        let hidden_sign = u32::from(hides_sign) & parity;
        signs |= hidden_sign << (32 - count);

        // 6. The levels, each with its place in the block.
        let level_scan = self.block.scan.order(2);
        let log2_size = self.block.log2_size;
        let output = &mut *self.coefficients;
        let origin = ((4 * row) << log2_size) + 4 * column;
        for (i, (&step, &magnitude)) in steps.iter().zip(&magnitudes).take(count).enumerate() {
            let (x, y) = level_scan.positions[usize::from(step) % SUB_BLOCK_SIZE];
            let position = origin + (usize::from(y) << log2_size) + usize::from(x);
            // -1 for a negative level, and else 0. Then `(m ^ sign) - sign` is -m or m.
            let sign = (signs << i) as i32 >> 31;

            let at = (output.count + i) % MAX_COEFFICIENTS;
            output.positions[at] = position as u16;
            output.levels[at] = (magnitude as i32 ^ sign) - sign;
            self.level_bits |= magnitude.wrapping_add_signed(sign);
        }
        output.count += count;
    }
}

/// Moves `StatCoeff`, which is four times a Rice parameter, towards the one that suits the first
/// remainder of a sub-block (9-23).
fn adapted_statistic(statistic: u8, remaining: u32) -> u8 {
    let rice = statistic / 4;
    if remaining >= 3 << rice {
        (statistic + 1).min(4 * MAX_ADAPTED_RICE as u8)
    } else {
        let is_small = 2 * remaining < 1 << rice;
        statistic.saturating_sub(u8::from(is_small))
    }
}

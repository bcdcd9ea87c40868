//! `residual_coding()` (7.3.8.11).

use super::SliceDecoder;
use super::unit::CodingUnit;
use crate::h265::coding::cabac::CabacDecoder;
use crate::h265::coding::contexts::{self as ctx, ContextId, Contexts};
use crate::h265::coding::level_contexts::{CodedSubBlocks, LevelBlock};
use crate::h265::coding::reconstruction::{
    Coefficients, Rdpcm, ResidualCoding, Transform, TransformBlock,
};
use crate::h265::coding::scan::Scan;
use crate::picture::{ChromaFormat, IntraMode};

/// Reads the levels of one block. It holds its own copy of the CABAC decoder, so that the hot loops
/// run in registers.
struct LevelReader<'a, 'b> {
    cabac: CabacDecoder<'a>,
    contexts: &'b mut Contexts,
    coefficients: &'b mut Coefficients,
    block: LevelBlock,
    hides_signs: bool,
    aligns_bypass: bool,
    /// With extended precision, the bits of a coefficient.
    escape_bits: Option<u32>,
    /// With persistent Rice adaptation, the `StatCoeff` of this kind of block.
    rice_statistic: Option<&'b mut u8>,
    /// Whether the sub-block before had a level above 1.
    had_greater1: bool,
    /// The union of the bits of the levels in one's complement, which shows whether any is out of
    /// range.
    level_bits: u32,
}

impl SliceDecoder<'_, '_> {
    pub(super) fn residual_coding(
        &mut self,
        cu: &CodingUnit,
        block: TransformBlock,
        mode: IntraMode,
        transforms_colour: bool,
    ) {
        self.extensions.run(
            #[inline(always)]
            || self.read_residual(cu, block, mode, transforms_colour),
        );
    }

    #[inline(always)]
    fn read_residual(
        &mut self,
        cu: &CodingUnit,
        block: TransformBlock,
        mode: IntraMode,
        transforms_colour: bool,
    ) {
        let range = &self.sps.range;
        let TransformBlock { component, log2_size, .. } = block;
        let is_luma = component == 0;
        let is_intra = cu.is_intra();
        let kind = component.min(1);
        let may_skip = self.pps.transform_skip_enabled_flag
            && log2_size <= self.pps.range.log2_max_transform_skip_block_size_minus2 + 2;
        let transform = if cu.is_lossless {
            Transform::Bypass
        } else if may_skip && self.flag(ctx::TRANSFORM_SKIP_FLAG + kind) {
            Transform::Skip
        } else if is_intra && is_luma && log2_size == 2 {
            Transform::Dst
        } else {
            Transform::Dct
        };
        let is_spatial = matches!(transform, Transform::Skip | Transform::Bypass);
        let rdpcm = if is_spatial { self.rdpcm(is_intra.then_some(mode), kind) } else { None };

        let range_bits = self.sps.coefficient_range_bits(component);
        let statistic =
            &mut self.entropy.rice_statistics[2 * usize::from(is_luma) + usize::from(is_spatial)];
        let mut reader = LevelReader {
            cabac: self.cabac,
            contexts: &mut self.entropy.contexts,
            coefficients: &mut self.target.coefficients,
            block: LevelBlock {
                log2_size,
                is_luma,
                scan: Scan::of_block(
                    is_intra.then_some(mode),
                    log2_size,
                    is_luma || self.chroma == ChromaFormat::Yuv444,
                ),
                has_one_significance_context: is_spatial
                    && range.transform_skip_context_enabled_flag,
            },
            hides_signs: self.pps.sign_data_hiding_enabled_flag
                && !cu.is_lossless
                && rdpcm.is_none(),
            aligns_bypass: range.cabac_bypass_alignment_enabled_flag,
            escape_bits: range.extended_precision_processing_flag.then_some(range_bits),
            rice_statistic: range.persistent_rice_adaptation_enabled_flag.then_some(statistic),
            had_greater1: false,
            level_bits: 0,
        };
        reader.read();
        self.cabac = reader.cabac;
        if reader.level_bits >> range_bits != 0 {
            for i in 0..self.target.coefficients.count {
                let level = self.checked(
                    "TransCoeffLevel",
                    self.target.coefficients.levels[i].into(),
                    -1 << range_bits..=(1 << range_bits) - 1,
                );
                self.target.coefficients.levels[i] = level as i32;
            }
        }
        let matrices = self.slice.matrices.filter(|_| !is_spatial || log2_size == 2);
        let coding = ResidualCoding {
            transform,
            qp: self.component_qp(component, transforms_colour),
            matrix: matrices.map(|matrices| matrices.get(log2_size, is_intra, component)),
            is_rotated: range.transform_skip_rotation_enabled_flag && is_intra && log2_size == 2,
            rdpcm,
        };
        self.target.reconstructor.make_residual(block, &self.target.coefficients, &coding);
    }

    fn rdpcm(&mut self, intra_mode: Option<IntraMode>, kind: usize) -> Option<Rdpcm> {
        let range = &self.sps.range;
        let is_vertical = match intra_mode {
            Some(mode @ (IntraMode::HORIZONTAL | IntraMode::VERTICAL))
                if range.implicit_rdpcm_enabled_flag =>
            {
                mode == IntraMode::VERTICAL
            }
            None if range.explicit_rdpcm_enabled_flag
                && self.flag(ctx::EXPLICIT_RDPCM_FLAG + kind) =>
            {
                self.flag(ctx::EXPLICIT_RDPCM_DIR_FLAG + kind)
            }
            _ => return None,
        };
        Some(if is_vertical { Rdpcm::Vertical } else { Rdpcm::Horizontal })
    }
}

impl LevelReader<'_, '_> {
    #[inline(always)]
    fn flag(&mut self, id: ContextId) -> bool {
        self.cabac.decision(self.contexts.state(id))
    }

    #[inline(always)]
    fn last_prefix(&mut self, first: ContextId) -> u32 {
        let mut prefix = 0;
        let increment = self.block.last_prefix();
        while prefix < 2 * self.block.log2_size as usize - 1 && self.flag(first + increment(prefix))
        {
            prefix += 1;
        }
        prefix as u32
    }

    #[inline(always)]
    fn last_suffix(&mut self, prefix: u32) -> usize {
        (if prefix < 4 {
            prefix
        } else {
            ((2 + prefix % 2) << (prefix / 2 - 1)) + self.cabac.bits(prefix / 2 - 1)
        }) as usize
    }

    #[inline(always)]
    fn read(&mut self) {
        let prefixes = (
            self.last_prefix(ctx::LAST_SIG_COEFF_X_PREFIX),
            self.last_prefix(ctx::LAST_SIG_COEFF_Y_PREFIX),
        );
        let last = (self.last_suffix(prefixes.0), self.last_suffix(prefixes.1));
        let (last_x, last_y) =
            if self.block.scan == Scan::Vertical { (last.1, last.0) } else { last };
        let outer = self.block.scan.order(self.block.log2_size as usize - 2);
        let inner = self.block.scan.order(2);
        let last_sub_block = usize::from(outer.steps[(last_y / 4 * 8 + last_x / 4) % 64]);
        self.coefficients.count = 0;
        let mut coded = CodedSubBlocks::default();
        for index in (0..=last_sub_block).rev() {
            let (x, y) = outer.positions[index % 64];
            let pattern = coded.pattern((x, y));
            let is_signalled = index > 0 && index < last_sub_block;
            if is_signalled && !self.flag(self.block.coded_sub_block(pattern)) {
                continue;
            }
            coded.insert((x, y));
            let last_step = (index == last_sub_block)
                .then(|| usize::from(inner.steps[last_y % 4 * 8 + last_x % 4]));
            let (steps, count) = self.significance(index, pattern, last_step, is_signalled);
            if count > 0 {
                self.levels(index, (usize::from(x), usize::from(y)), &steps, count);
            }
        }
    }

    /// The steps of a sub-block's scan that have a level, from the last one back.
    #[inline(always)]
    fn significance(
        &mut self,
        index: usize,
        pattern: usize,
        last_step: Option<usize>,
        is_signalled: bool,
    ) -> ([u8; 16], usize) {
        let (first_context, context) = self.block.significance(index, pattern);
        let mut steps = [last_step.unwrap_or(0) as u8; 16];
        let mut count = usize::from(last_step.is_some());
        let end = last_step.unwrap_or(16);
        for step in (1..end).rev() {
            steps[count % 16] = step as u8;
            count += usize::from(self.flag(context(step)));
        }
        if end > 0 {
            steps[count % 16] = 0;
            // A sub-block that is signalled as coded has at least one level.
            count += usize::from(is_signalled && count == 0 || self.flag(first_context));
        }
        (steps, count)
    }

    #[inline(always)]
    fn levels(
        &mut self,
        index: usize,
        (column, row): (usize, usize),
        steps: &[u8; 16],
        count: usize,
    ) {
        let set = self.block.greater_set(index, self.had_greater1);
        // A bit for each level, the first one lowest.
        let mut greater1 = 0u32;
        let mut increment = 1;
        for i in 0..count.min(8) {
            let flag = self.flag(ctx::COEFF_ABS_LEVEL_GREATER1_FLAG + (4 * set + increment));
            greater1 |= u32::from(flag) << i;
            increment = if greater1 != 0 { 0 } else { (increment + 1).min(3) };
        }
        self.had_greater1 = greater1 != 0;
        let first_greater1 = greater1 & greater1.wrapping_neg();
        let greater2 = if greater1 != 0 && self.flag(ctx::COEFF_ABS_LEVEL_GREATER2_FLAG + set) {
            first_greater1
        } else {
            0
        };
        // The levels that their flags do not settle.
        let mut escapes = greater1 ^ first_greater1 | greater2 | ((1 << count) - 1) & !0xff;
        if self.aligns_bypass && escapes != 0 {
            self.cabac.align();
        }
        let hides_sign = self.hides_signs && steps[0] - steps[(count - 1) % 16] > 3;
        let sign_count = count as u32 - u32::from(hides_sign);
        let mut signs = self.cabac.bits(sign_count) << 16 << (16 - sign_count);

        let mut magnitudes: [u32; 16] =
            std::array::from_fn(|i| 1 + (greater1 >> i & 1) + (greater2 >> i & 1));
        let mut parity = count as u32 + greater1.count_ones() + u32::from(greater2 != 0);
        let mut rice =
            self.rice_statistic.as_ref().map_or(0, |statistic| u32::from(**statistic) / 4);
        let rice_limit = if self.rice_statistic.is_some() { 24 } else { 4 };
        let mut is_first = true;
        while escapes != 0 {
            let magnitude = &mut magnitudes[escapes.trailing_zeros() as usize % 16];
            let remaining = self.cabac.rice(rice, self.escape_bits);
            if let Some(statistic) =
                self.rice_statistic.as_mut().filter(|_| std::mem::take(&mut is_first))
            {
                **statistic = adapted(**statistic, remaining);
            }
            *magnitude += remaining;
            parity ^= remaining;
            rice = (rice + u32::from(*magnitude > 3 << rice)).min(rice_limit);
            escapes &= escapes - 1;
        }
        signs |= (u32::from(hides_sign) & parity) << (32 - count);

        let inner = self.block.scan.order(2);
        let output = &mut *self.coefficients;
        let origin = ((4 * row) << self.block.log2_size) + 4 * column;
        for (i, (&step, &magnitude)) in steps.iter().zip(&magnitudes).take(count).enumerate() {
            let (x, y) = inner.positions[usize::from(step) % 16];
            let sign = (signs << i) as i32 >> 31;
            let at = (output.count + i) % 1024;
            output.positions[at] =
                (origin + (usize::from(y) << self.block.log2_size) + usize::from(x)) as u16;
            output.levels[at] = (magnitude as i32 ^ sign) - sign;
            self.level_bits |= magnitude.wrapping_add_signed(sign);
        }
        output.count += count;
    }
}

/// Moves `StatCoeff` towards the Rice parameter that suits a sub-block's first remainder.
fn adapted(statistic: u8, remaining: u32) -> u8 {
    let rice = statistic / 4;
    if remaining >= 3 << rice {
        (statistic + 1).min(4 * 24)
    } else {
        statistic.saturating_sub(u8::from(2 * remaining < 1 << rice))
    }
}

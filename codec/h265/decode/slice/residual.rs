//! `residual_coding()` (7.3.8.11): how a transform block is coded. `levels` reads its coefficients.

use super::SliceDecoder;
use super::levels::LevelReader;
use super::unit::CodingUnit;
use crate::h265::coding::contexts as ctx;
use crate::h265::coding::level_contexts::LevelBlock;
use crate::h265::coding::reconstruction::{Rdpcm, ResidualCoding, Transform, TransformBlock};
use crate::h265::coding::scan::ScanType;
use crate::picture::{ChromaFormat, IntraMode};

impl SliceDecoder<'_, '_> {
    /// Parses a block, and has its residual made.
    pub(super) fn residual_coding(
        &mut self,
        cu: &CodingUnit,
        block: TransformBlock,
        mode: IntraMode,
        uses_act: bool,
    ) {
        self.extensions.run(
            #[inline(always)]
            || self.read_residual(cu, block, mode, uses_act),
        );
    }

    #[inline(always)]
    fn read_residual(
        &mut self,
        cu: &CodingUnit,
        block: TransformBlock,
        mode: IntraMode,
        uses_act: bool,
    ) {
        let range = &self.sps.range;
        let TransformBlock { component, log2_size, .. } = block;
        let is_luma = component == 0;
        let is_intra = cu.is_intra();
        let intra_mode = is_intra.then_some(mode);
        // The flags below have one context for luma, and one for chroma.
        let ctx_inc = component.min(1);

        let may_skip = self.pps.transform_skip_enabled_flag
            && log2_size <= self.pps.range.log2_max_transform_skip_block_size_minus2 + 2;
        let transform = if cu.is_lossless {
            Transform::Bypass
        } else if may_skip && self.flag(ctx::TRANSFORM_SKIP_FLAG + ctx_inc) {
            Transform::Skip
        } else if is_intra && is_luma && log2_size == 2 {
            Transform::Dst
        } else {
            Transform::Dct
        };
        // Without a transform, the levels are samples of the residual.
        let is_spatial = matches!(transform, Transform::Skip | Transform::Bypass);
        let rdpcm = if is_spatial { self.rdpcm(intra_mode, ctx_inc) } else { None };

        let range_bits = self.sps.coefficient_range_bits(component);
        // `sbType` (9-20, 9-21)
        let sb_type = 2 * usize::from(is_luma) + usize::from(is_spatial);
        let statistic = &mut self.entropy.rice_statistics[sb_type];
        let has_full_resolution = is_luma || self.chroma == ChromaFormat::Yuv444;
        let mut reader = LevelReader {
            cabac: self.cabac,
            contexts: &mut self.entropy.contexts,
            coefficients: &mut self.target.coefficients,
            block: LevelBlock {
                log2_size,
                is_luma,
                scan: ScanType::of_block(intra_mode, log2_size, has_full_resolution),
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
            self.clip_levels(range_bits);
        }

        // Scaling lists weigh frequencies, so larger blocks without a transform have none (8.6.3).
        let matrices = self.slice.matrices.filter(|_| !is_spatial || log2_size == 2);
        let coding = ResidualCoding {
            transform,
            qp: self.component_qp(component, uses_act),
            matrix: matrices.map(|matrices| matrices.get(log2_size, is_intra, component)),
            is_rotated: range.transform_skip_rotation_enabled_flag && is_intra && log2_size == 2,
            rdpcm,
        };
        self.target.reconstructor.make_residual(block, &self.target.coefficients, &coding);
    }

    /// Residual DPCM: implied by the mode of an intra block, and signalled for an inter block.
    fn rdpcm(&mut self, intra_mode: Option<IntraMode>, ctx_inc: usize) -> Option<Rdpcm> {
        let range = &self.sps.range;
        if let Some(mode) = intra_mode {
            return match mode {
                _ if !range.implicit_rdpcm_enabled_flag => None,
                IntraMode::HORIZONTAL => Some(Rdpcm::Horizontal),
                IntraMode::VERTICAL => Some(Rdpcm::Vertical),
                _ => None,
            };
        }
        if range.explicit_rdpcm_enabled_flag && self.flag(ctx::EXPLICIT_RDPCM_FLAG + ctx_inc) {
            let is_vertical = self.flag(ctx::EXPLICIT_RDPCM_DIR_FLAG + ctx_inc);
            return Some(if is_vertical { Rdpcm::Vertical } else { Rdpcm::Horizontal });
        }
        None
    }
}

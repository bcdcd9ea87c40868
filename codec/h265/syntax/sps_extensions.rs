//! The range and screen content extensions of the SPS (7.3.2.2.2, 7.3.2.2.3).

use super::format::RepFormat;
use crate::coder::{Coded, Coder};
use crate::finding::rule::rule;

/// The largest palette that a profile allows.
pub(crate) const MAX_PALETTE_SIZE: usize = 63;
/// The largest palette predictor that a profile allows.
pub(crate) const MAX_PALETTE_PREDICTOR_SIZE: usize = 128;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct SpsRangeExtension {
    pub transform_skip_rotation_enabled_flag: bool,
    pub transform_skip_context_enabled_flag: bool,
    pub implicit_rdpcm_enabled_flag: bool,
    pub explicit_rdpcm_enabled_flag: bool,
    pub extended_precision_processing_flag: bool,
    pub intra_smoothing_disabled_flag: bool,
    pub high_precision_offsets_enabled_flag: bool,
    pub persistent_rice_adaptation_enabled_flag: bool,
    pub cabac_bypass_alignment_enabled_flag: bool,
}

impl SpsRangeExtension {
    pub(super) fn code(&mut self, c: &mut Coder) -> Coded {
        flag!(c, self.transform_skip_rotation_enabled_flag);
        flag!(c, self.transform_skip_context_enabled_flag);
        flag!(c, self.implicit_rdpcm_enabled_flag);
        flag!(c, self.explicit_rdpcm_enabled_flag);
        flag!(c, self.extended_precision_processing_flag);
        flag!(c, self.intra_smoothing_disabled_flag);
        flag!(c, self.high_precision_offsets_enabled_flag);
        flag!(c, self.persistent_rice_adaptation_enabled_flag);
        flag!(c, self.cabac_bypass_alignment_enabled_flag);
        Ok(())
    }
}

/// The entries that a palette predictor starts with, a list for each component.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct PaletteInitializers(pub Vec<Vec<u32>>);

impl PaletteInitializers {
    pub fn count(&self) -> usize {
        self.0.first().map_or(0, Vec::len)
    }

    /// `depths` has one value for each component.
    pub(super) fn code(&mut self, c: &mut Coder, name: &'static str, count: usize, depths: &[u32]) -> Coded {
        c.each(&mut self.0, 0..depths.len(), |c, component, entries| {
            list!(c, 0..count, name => *entries, u(depths[component]));
            Ok(())
        })
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct SpsSccExtension {
    pub sps_curr_pic_ref_enabled_flag: bool,
    pub palette_mode_enabled_flag: bool,
    pub palette_max_size: usize,
    pub delta_palette_max_predictor_size: usize,
    pub palette_initializers: Option<PaletteInitializers>,
    pub motion_vector_resolution_control_idc: u8,
    pub intra_boundary_filtering_disabled_flag: bool,
}

rule!(SYNTAX_PALETTE_SIZE {
    id: "syntax.palette-size",
    family: Syntax,
    severity: Error,
    clause: "A.3",
    title: "A palette has at most 63 entries, and its predictor at most 128",
    impact: "A player has no room for the palette.",
});

impl SpsSccExtension {
    /// `PaletteMaxPredictorSize`
    pub fn max_predictor_size(&self) -> usize {
        self.palette_max_size + self.delta_palette_max_predictor_size
    }

    pub(super) fn code(&mut self, c: &mut Coder, format: &RepFormat) -> Coded {
        flag!(c, self.sps_curr_pic_ref_enabled_flag);
        flag!(c, self.palette_mode_enabled_flag);
        if self.palette_mode_enabled_flag {
            self.code_palette(c, format)?;
        }
        u!(c, 2, self.motion_vector_resolution_control_idc, soft 0..=2);
        flag!(c, self.intra_boundary_filtering_disabled_flag);
        Ok(())
    }

    fn code_palette(&mut self, c: &mut Coder, format: &RepFormat) -> Coded {
        ue!(c, self.palette_max_size, 0..=MAX_PALETTE_SIZE => SYNTAX_PALETTE_SIZE);
        let room = MAX_PALETTE_PREDICTOR_SIZE.saturating_sub(self.palette_max_size);
        ue!(c, self.delta_palette_max_predictor_size, 0..=room => SYNTAX_PALETTE_SIZE);
        let max_count_minus1 = self.max_predictor_size().saturating_sub(1);
        c.optional("sps_palette_predictor_initializers_present_flag", &mut self.palette_initializers, |c, entries| {
            let mut count_minus1 = entries.count().saturating_sub(1);
            ue!(c, "sps_num_palette_predictor_initializers_minus1" => count_minus1, 0..=max_count_minus1);
            let depths = [0, 1, 2].map(|component| format.bit_depth(component));
            let depths = &depths[..format.chroma_format_idc.components()];
            entries.code(c, "sps_palette_predictor_initializer", count_minus1 + 1, depths)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::borderline;
    use crate::testing::rule_test;

    rule_test!(a_palette_has_at_most_63_entries, {
        borderline(SYNTAX_PALETTE_SIZE, "scc/palette_444", [63, 64], |draft, size| {
            draft.sps(|sps| sps.scc.palette_max_size = size);
        });
    });
}

//! Whether parameter sets of the research profile are ones that its slice data is defined for.

use super::ParameterSets;
use super::research::ResearchExtension;
use crate::ids::LayerId;
use crate::picture::ChromaFormat;

/// Why a stream of another version is not read.
pub(crate) fn unknown_version(sets: &ParameterSets) -> Option<String> {
    let version = sets.sps.research?.research_version;
    let known = ResearchExtension::VERSION;
    if version == known {
        return None;
    }
    Some(format!("it is in version {version} of the research profile, and this release reads version {known}"))
}

/// Names the first thing that the sets ask for and the profile lacks.
pub(crate) fn breach(sets: &ParameterSets, layer: LayerId) -> Option<String> {
    let sps = &*sets.sps;
    let pps = &*sets.pps;
    let format = &sps.format;
    if !sps.profile_tier_level.general.is_research() || unknown_version(sets).is_some() {
        return None;
    }

    let depths = [format.bit_depth(0), format.bit_depth(1)];
    let has_chroma_offsets =
        pps.pps_cb_qp_offset != 0 || pps.pps_cr_qp_offset != 0 || pps.pps_slice_chroma_qp_offsets_present_flag;
    let tools = [
        (sps.research.is_none(), "an SPS without a whole sps_research_extension"),
        (layer != LayerId::BASE, "a layer above the base"),
        (format.chroma_format_idc != ChromaFormat::Yuv420, "a chroma format other than 4:2:0"),
        (!matches!(depths, [8, 8] | [10, 10]), "bit depths other than 8 and 8, or 10 and 10"),
        ([sps.log2_min_cb_size(), sps.log2_ctb_size()] != [4, 4], "coding blocks other than 16x16"),
        (sps.scaling_list_enabled_flag, "scaling_list_enabled_flag"),
        (sps.amp_enabled_flag, "amp_enabled_flag"),
        (sps.sample_adaptive_offset_enabled_flag, "sample_adaptive_offset_enabled_flag"),
        (sps.pcm.is_some(), "pcm_enabled_flag"),
        (sps.strong_intra_smoothing_enabled_flag, "strong_intra_smoothing_enabled_flag"),
        (sps.extensions.range || sps.extensions.multilayer || sps.extensions.scc, "an SPS extension of H.265"),
        (pps.sign_data_hiding_enabled_flag, "sign_data_hiding_enabled_flag"),
        (pps.cabac_init_present_flag, "cabac_init_present_flag"),
        (pps.constrained_intra_pred_flag, "constrained_intra_pred_flag"),
        (pps.transform_skip_enabled_flag, "transform_skip_enabled_flag"),
        (has_chroma_offsets, "a chroma QP offset"),
        (pps.weighted_pred_flag, "weighted_pred_flag"),
        (pps.transquant_bypass_enabled_flag, "transquant_bypass_enabled_flag"),
        (pps.tiles_enabled_flag, "tiles_enabled_flag"),
        (pps.entropy_coding_sync_enabled_flag, "entropy_coding_sync_enabled_flag"),
        (pps.extensions.present, "pps_extension_present_flag"),
    ];
    let (_, name) = tools.into_iter().find(|&(is_used, _)| is_used)?;
    Some(format!("The research profile does not allow {name}"))
}

//! The coding tools that a profile forbids or requires (A.3, G.11).

use crate::finding::rule::rule;
use crate::finding::{Finding, Findings, Place, Rule};
use crate::h265::limits::{CodingTool, ProfileLimits};
use crate::h265::syntax::{ParameterSets, Pps};
use crate::ids::LayerId;

/// Checks one parameter set against a profile.
struct ToolCheck<'a> {
    profile: &'a ProfileLimits,
    place: Place,
    findings: &'a mut Findings,
}

impl ToolCheck<'_> {
    /// `element` enables `tool`, which the message calls `name`.
    fn enabled(&mut self, tool: CodingTool, element: &'static str, name: &str) {
        if !self.profile.allows(tool) {
            let message = format!("The {} profile does not allow {name}.", self.profile.name);
            self.findings.add(Finding::new(rule_against(tool), self.place, message).about(element));
        }
    }

    /// The profile requires the flag `element`, which is 0.
    fn missing(&mut self, rule: &'static Rule, element: &'static str) {
        let message = format!("The {} profile requires {element}.", self.profile.name);
        self.findings.add(Finding::new(rule, self.place, message).about(element));
    }
}

/// Checks the flags of a syntax structure that enable a tool. Each field is named as its element.
macro_rules! check_flags {
    ($check:ident, $tool:ident, $structure:expr => $($flag:ident),+) => {
        $(if $structure.$flag {
            $check.enabled(CodingTool::$tool, stringify!($flag), stringify!($flag));
        })+
    };
}

rule!(PROFILE_RESIDUAL_CODING {
    id: "profile.residual-coding",
    family: Profile,
    severity: Error,
    clause: "A.3",
    title: "Residual DPCM, the extensions to transform skip and Rice coding, and unsmoothed \
        intra prediction are for the 4:4:4 and 16-bit profiles",
    impact: "A player built for this profile lacks the tool, and decodes wrong pictures.",
});

rule!(PROFILE_EXTENDED_PRECISION {
    id: "profile.extended-precision",
    family: Profile,
    severity: Error,
    clause: "A.3",
    title: "Extended precision processing is for the profiles of the greatest bit depths",
    impact: "A player built for this profile lacks the tool, and decodes wrong pictures.",
});

rule!(PROFILE_HIGH_PRECISION_OFFSETS {
    id: "profile.high-precision-offsets",
    family: Profile,
    severity: Error,
    clause: "A.3",
    title: "High-precision weighted prediction is for the profiles with range extensions",
    impact: "A player built for this profile lacks the tool, and decodes wrong pictures.",
});

rule!(PROFILE_CHROMA_QP_OFFSETS {
    id: "profile.chroma-qp-offsets",
    family: Profile,
    severity: Error,
    clause: "A.3",
    title: "Chroma QP offset lists are for the profiles above 4:2:0",
    impact: "A player built for this profile lacks the tool, and decodes wrong pictures.",
});

rule!(PROFILE_BYPASS_ALIGNMENT {
    id: "profile.bypass-alignment",
    family: Profile,
    severity: Error,
    clause: "A.3",
    title: "Aligned bypass bins are for the high throughput profiles above 10 bits",
    impact: "A player built for this profile lacks the tool, and decodes wrong pictures.",
});

rule!(PROFILE_TILES_WITH_WAVEFRONTS {
    id: "profile.tiles-with-wavefronts",
    family: Profile,
    severity: Error,
    clause: "A.3",
    title: "Tiles and wavefronts are enabled together only in a profile that allows it",
    impact: "A player built for this profile may refuse the stream, or misplace its entry \
        points.",
});

rule!(PROFILE_SCREEN_CONTENT {
    id: "profile.screen-content",
    family: Profile,
    severity: Error,
    clause: "A.3",
    title: "Palettes, block copy and the colour transform are for the screen content profiles",
    impact: "A player built for this profile lacks the tool, and decodes wrong pictures.",
});

rule!(PROFILE_COLOUR_MAPPING {
    id: "profile.colour-mapping",
    family: Profile,
    severity: Warning,
    clause: "G.11",
    title: "The Multiview Main profile has no colour mapping between layers",
    impact: "A player built for this profile lacks the tool, and decodes wrong pictures.",
});

fn rule_against(tool: CodingTool) -> &'static Rule {
    match tool {
        CodingTool::ResidualCoding => PROFILE_RESIDUAL_CODING,
        CodingTool::ExtendedPrecision => PROFILE_EXTENDED_PRECISION,
        CodingTool::HighPrecisionOffsets => PROFILE_HIGH_PRECISION_OFFSETS,
        CodingTool::ChromaQpOffsetLists => PROFILE_CHROMA_QP_OFFSETS,
        CodingTool::BypassAlignment => PROFILE_BYPASS_ALIGNMENT,
        CodingTool::TilesWithWavefronts => PROFILE_TILES_WITH_WAVEFRONTS,
        CodingTool::ScreenContent => PROFILE_SCREEN_CONTENT,
        CodingTool::ColourMapping => PROFILE_COLOUR_MAPPING,
    }
}

rule!(PROFILE_ALIGNMENT_REQUIRED {
    id: "profile.alignment-required",
    family: Profile,
    severity: Error,
    clause: "A.3",
    title: "The High Throughput 4:4:4 16 Intra profile aligns its bypass bins",
    impact: "A player built for this profile misreads the slice data, or falls behind.",
});

pub(super) fn check_sps(
    profile: &ProfileLimits,
    sets: &ParameterSets,
    layer: LayerId,
    place: Place,
    findings: &mut Findings,
) {
    let sps = &sets.sps;
    let mut check = ToolCheck { profile, place, findings };
    if profile.requires_bypass_alignment() && !sps.range.cabac_bypass_alignment_enabled_flag {
        check.missing(PROFILE_ALIGNMENT_REQUIRED, "cabac_bypass_alignment_enabled_flag");
    }
    check_inter_view_vectors(&mut check, sets, layer);

    check_flags!(check, ResidualCoding, sps.range =>
        transform_skip_rotation_enabled_flag,
        transform_skip_context_enabled_flag,
        implicit_rdpcm_enabled_flag,
        explicit_rdpcm_enabled_flag,
        intra_smoothing_disabled_flag,
        persistent_rice_adaptation_enabled_flag
    );
    check_flags!(check, ExtendedPrecision, sps.range => extended_precision_processing_flag);
    check_flags!(check, HighPrecisionOffsets, sps.range => high_precision_offsets_enabled_flag);
    check_flags!(check, BypassAlignment, sps.range => cabac_bypass_alignment_enabled_flag);
    check_flags!(check, ScreenContent, sps.scc =>
        sps_curr_pic_ref_enabled_flag,
        palette_mode_enabled_flag,
        intra_boundary_filtering_disabled_flag
    );
}

rule!(PROFILE_INTER_VIEW_VECTORS {
    id: "profile.inter-view-vectors",
    family: Profile,
    severity: Warning,
    clause: "G.11.1.1",
    title: "In the Multiview Main profile, the second view signals short vertical vectors \
        between views",
    impact: "A player that decodes the views in parallel may read rows that are not there yet.",
});

fn check_inter_view_vectors(check: &mut ToolCheck, sets: &ParameterSets, layer: LayerId) {
    let Some(in_vps) = sets.vps.as_ref().and_then(|vps| vps.layer(layer)) else { return };
    let is_second_view = check.profile.is_multiview() && in_vps.scalability.view_order_idx == 1;
    if is_second_view && !sets.sps.inter_view_mv_vert_constraint_flag {
        let element = "inter_view_mv_vert_constraint_flag";
        let message = format!("Layer {layer} is the second view, and has {element} 0.");
        let finding = Finding::new(PROFILE_INTER_VIEW_VECTORS, check.place, message);
        check.findings.add(finding.about(element));
    }
}

rule!(PROFILE_WAVEFRONTS_REQUIRED {
    id: "profile.wavefronts-required",
    family: Profile,
    severity: Error,
    clause: "A.3",
    title: "The high throughput profiles with inter prediction use wavefronts",
    impact: "A player built for this profile cannot decode rows in parallel, and falls behind.",
});

pub(super) fn check_pps(profile: &ProfileLimits, pps: &Pps, place: Place, findings: &mut Findings) {
    let mut check = ToolCheck { profile, place, findings };
    check_flags!(check, ChromaQpOffsetLists, pps.range => chroma_qp_offset_list_enabled_flag);
    check_flags!(check, ScreenContent, pps.scc => residual_adaptive_colour_transform_enabled_flag);
    if pps.range.log2_max_transform_skip_block_size_minus2 > 0 {
        let element = "log2_max_transform_skip_block_size_minus2";
        check.enabled(CodingTool::ResidualCoding, element, "transform skip in blocks above 4x4");
    }
    if pps.tiles_enabled_flag && pps.entropy_coding_sync_enabled_flag {
        let element = "entropy_coding_sync_enabled_flag";
        check.enabled(CodingTool::TilesWithWavefronts, element, "tiles together with wavefronts");
    }
    if pps.multilayer.colour_mapping.is_some() {
        check.enabled(CodingTool::ColourMapping, "colour_mapping_enabled_flag", "colour mapping");
    }

    if profile.requires_wavefronts() && !pps.entropy_coding_sync_enabled_flag {
        check.missing(PROFILE_WAVEFRONTS_REQUIRED, "entropy_coding_sync_enabled_flag");
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::{Sps, ptl};
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    /// Edits every SPS, which gets the range extension.
    fn extended_sps(draft: &mut Draft, edit: impl Fn(&mut Sps)) {
        draft.sps(|sps| {
            sps.extensions.present = true;
            sps.extensions.range = true;
            edit(sps);
        });
    }

    /// Signals the High Throughput 4:4:4 16 Intra profile, or High Throughput 4:4:4 10.
    fn high_throughput(draft: &mut Draft, is_intra: bool) {
        draft.general_profile(|general| {
            *general = ptl::SignalledProfile {
                profile_idc: 5,
                intra_constraint_flag: is_intra,
                max_10bit_constraint_flag: !is_intra,
                ..Default::default()
            };
        });
    }

    rule_test!(main_422_10_has_no_rdpcm, {
        let finding =
            borderline(PROFILE_RESIDUAL_CODING, MAIN_422_10, [false, true], |draft, flag| {
                extended_sps(draft, |sps| sps.range.explicit_rdpcm_enabled_flag = flag);
            });
        assert_about(&finding, "explicit_rdpcm_enabled_flag");
        assert_eq!(
            finding.message,
            "The Main 4:2:2 10 profile does not allow explicit_rdpcm_enabled_flag."
        );
    });

    rule_test!(main_has_no_tool_of_the_sps_extensions, {
        type Flag = fn(&mut Sps) -> &mut bool;
        let tools: [(&Rule, Flag); 4] = [
            (PROFILE_EXTENDED_PRECISION, |sps| &mut sps.range.extended_precision_processing_flag),
            (PROFILE_HIGH_PRECISION_OFFSETS, |sps| {
                &mut sps.range.high_precision_offsets_enabled_flag
            }),
            (PROFILE_BYPASS_ALIGNMENT, |sps| &mut sps.range.cabac_bypass_alignment_enabled_flag),
            (PROFILE_SCREEN_CONTENT, |sps| {
                sps.extensions.scc = true;
                &mut sps.scc.intra_boundary_filtering_disabled_flag
            }),
        ];
        for (rule, flag) in tools {
            borderline(rule, PLAIN, [false, true], |draft, is_enabled| {
                extended_sps(draft, |sps| *flag(sps) = is_enabled);
            });
        }
    });

    rule_test!(chroma_qp_offset_lists_are_not_for_420, {
        borderline(PROFILE_CHROMA_QP_OFFSETS, MAIN_422_10, [false, true], |draft, flag| {
            draft.general_profile(|general| general.max_420chroma_constraint_flag = flag);
            draft.pps(|pps| {
                pps.extensions.present = true;
                pps.extensions.range = true;
                pps.range.chroma_qp_offset_list_enabled_flag = true;
            });
        });
    });

    rule_test!(main_has_tiles_or_wavefronts, {
        borderline(PROFILE_TILES_WITH_WAVEFRONTS, "main/tiles", [false, true], |draft, flag| {
            draft.pps(|pps| pps.entropy_coding_sync_enabled_flag = flag);
        });
    });

    rule_test!(multiview_main_has_no_colour_mapping, {
        borderline(PROFILE_COLOUR_MAPPING, "shvc/colour_gamut", [7, 6], |draft, idc| {
            draft.extension(|vps| {
                let listed = vps.profile_tier_levels.last_mut().unwrap();
                listed.profile_tier_level.general.profile_idc = idc;
            });
        });
    });

    rule_test!(high_throughput_intra_aligns_bypass_bins, {
        borderline(PROFILE_ALIGNMENT_REQUIRED, MAIN_422_10, [true, false], |draft, flag| {
            high_throughput(draft, true);
            extended_sps(draft, |sps| sps.range.cabac_bypass_alignment_enabled_flag = flag);
        });
    });

    rule_test!(the_second_view_limits_its_vertical_vectors, {
        borderline(PROFILE_INTER_VIEW_VECTORS, "mvhevc/two_views", [true, false], |draft, flag| {
            draft.sps(|sps| {
                sps.extensions.present = true;
                sps.extensions.multilayer = true;
                sps.inter_view_mv_vert_constraint_flag = flag;
            });
        });
    });

    rule_test!(high_throughput_with_inter_prediction_has_wavefronts, {
        borderline(PROFILE_WAVEFRONTS_REQUIRED, MAIN_422_10, [true, false], |draft, flag| {
            high_throughput(draft, false);
            draft.pps(|pps| pps.entropy_coding_sync_enabled_flag = flag);
        });
    });
}

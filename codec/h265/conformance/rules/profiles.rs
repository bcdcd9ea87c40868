//! The formats, tools and pictures that a profile allows (A.3).

use crate::finding::rule::rule;
use crate::finding::{Finding, Findings, Place, Rule};
use crate::h265::index::{Active, Index};
use crate::h265::limits::{Pictures, Profile, Tool, promise};
use crate::h265::syntax::ptl;
use crate::ids::{LayerId, PictureId};
use crate::picture::{ChromaFormat, PictureFormat};

const MIN_TILE_WIDTH: usize = 256;
const MIN_TILE_HEIGHT: usize = 64;

/// Lists flags by their names, each with its tool.
macro_rules! tools {
    ($($tool:ident: $from:expr => $($flag:ident),+;)*) => {
        [$($((Tool::$tool, stringify!($flag), $from.$flag)),+),*]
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

fn rule_against(tool: Tool) -> &'static Rule {
    match tool {
        Tool::HighPrecisionOffsets => PROFILE_HIGH_PRECISION_OFFSETS,
        Tool::ChromaQpOffsetLists => PROFILE_CHROMA_QP_OFFSETS,
        Tool::ResidualCoding => PROFILE_RESIDUAL_CODING,
        Tool::ExtendedPrecision => PROFILE_EXTENDED_PRECISION,
        Tool::BypassAlignment => PROFILE_BYPASS_ALIGNMENT,
        Tool::TilesWithWavefronts => PROFILE_TILES_WITH_WAVEFRONTS,
        Tool::ScreenContent => PROFILE_SCREEN_CONTENT,
        Tool::ColourMapping => PROFILE_COLOUR_MAPPING,
    }
}

fn check_tools(
    profile: &Profile,
    tools: &[(Tool, &'static str, bool)],
    place: Place,
    findings: &mut Findings,
) {
    for &(tool, name, _) in
        tools.iter().filter(|&&(tool, _, is_enabled)| is_enabled && !profile.allows(tool))
    {
        let message = format!("The {} profile does not allow {name}.", profile.name);
        findings.add_apart(name, Finding::new(rule_against(tool), place, message));
    }
}

/// The greater bit depth of the components that there are.
fn bit_depth(format: PictureFormat) -> u8 {
    format.luma_bit_depth.max(if format.chroma == ChromaFormat::Monochrome {
        0
    } else {
        format.chroma_bit_depth
    })
}

rule!(PROFILE_COMPATIBLE {
    id: "profile.compatible",
    family: Profile,
    severity: Error,
    clause: "A.3",
    title: "The format is one that each Main, Main 10 or Main Still Picture profile named by a \
        compatibility flag has",
    impact: "A player built for that profile accepts the stream, and shows noise.",
});

rule!(PROFILE_CONSTRAINT_FLAGS {
    id: "profile.constraint-flags",
    family: Profile,
    severity: Warning,
    clause: "A.3",
    title: "The bit depth and the chroma format are within what the constraint flags promise",
    impact: "A player that goes by the flags accepts a stream that it cannot decode.",
});

rule!(PROFILE_LOWER_BIT_RATE {
    id: "profile.lower-bit-rate",
    family: Profile,
    severity: Warning,
    clause: "A.3",
    title: "A range extensions profile with inter prediction sets \
        general_lower_bit_rate_constraint_flag",
    impact: "A player that matches the flags against its profiles finds none, and refuses the \
        stream.",
});

/// Checks what the compatibility and constraint flags promise beyond the profile that they name.
pub(crate) fn check_flags(
    claim: &ptl::Profile,
    active: &Active,
    place: Place,
    findings: &mut Findings,
) {
    let Some(profile) = Profile::named_by(claim) else { return };
    let depth = bit_depth(active.format);
    let chroma = active.format.chroma;
    let idc = claim.profile_idc;
    if profile.demands_lower_bit_rate() && !claim.lower_bit_rate_constraint_flag {
        let message = format!(
            "general_lower_bit_rate_constraint_flag is 0, and the {} profile demands 1.",
            profile.name
        );
        findings.report(PROFILE_LOWER_BIT_RATE, place, message);
    }
    // A format outside the profile itself is a fault of its own.
    if !profile.allows_format(depth, chroma) {
        return;
    }
    if let Some(other) =
        Profile::compatible_with(claim).find(|other| !other.allows_format(depth, chroma))
    {
        let message = format!(
            "A compatibility flag claims the {} profile, which lacks {chroma} at {depth} bits.",
            other.name
        );
        findings.report(PROFILE_COMPATIBLE, place, message);
    }
    let (most_depth, most_chroma, _) = promise(claim, idc);
    if depth > most_depth || chroma as u8 > most_chroma as u8 {
        let message = format!(
            "The constraint flags promise at most {most_chroma} at {most_depth} bits, and pictures are {chroma} at {depth}."
        );
        findings.report(PROFILE_CONSTRAINT_FLAGS, place, message);
    }
}

rule!(PROFILE_BIT_DEPTH {
    id: "profile.bit-depth",
    family: Profile,
    severity: Error,
    clause: "A.3",
    title: "The bit depths are within the profile's",
    impact: "A player built for this profile refuses the stream, or shows noise.",
});

rule!(PROFILE_CHROMA_FORMAT {
    id: "profile.chroma-format",
    family: Profile,
    severity: Error,
    clause: "A.3",
    title: "The chroma format is one that the profile has",
    impact: "A player built for this profile refuses the stream, or shows noise.",
});

rule!(PROFILE_CTB_SIZE {
    id: "profile.ctb-size",
    family: Profile,
    severity: Error,
    clause: "A.3",
    title: "Coding tree blocks are at least 16x16",
    impact: "No player decodes the stream.",
});

rule!(PROFILE_SEPARATE_PLANES {
    id: "profile.separate-planes",
    family: Profile,
    severity: Warning,
    clause: "A.3",
    title: "The colour planes are not coded separately",
    impact: "Most players refuse the stream, or show only its first plane.",
});

rule!(PROFILE_ALIGNMENT_REQUIRED {
    id: "profile.alignment-required",
    family: Profile,
    severity: Error,
    clause: "A.3",
    title: "The High Throughput 4:4:4 16 Intra profile aligns its bypass bins",
    impact: "A player built for this profile misreads the slice data, or falls behind.",
});

rule!(PROFILE_INTER_VIEW_VECTORS {
    id: "profile.inter-view-vectors",
    family: Profile,
    severity: Warning,
    clause: "G.11.1.1",
    title: "In the Multiview Main profile, the second view promises short vertical vectors \
        between views",
    impact: "A player that decodes the views in parallel may read rows that are not there yet.",
});

pub(crate) fn check_sps(
    profile: &Profile,
    active: &Active,
    layer: LayerId,
    place: Place,
    findings: &mut Findings,
) {
    let sps = &active.sets.sps;
    let format = active.format;
    let name = profile.name;
    let depth = bit_depth(active.format);
    if depth > profile.max_bit_depth {
        let message = format!(
            "Samples have {depth} bits, and the {name} profile allows {}.",
            profile.max_bit_depth
        );
        findings.report(PROFILE_BIT_DEPTH, place, message);
    }
    if !profile.allows_chroma(format.chroma) {
        let message = format!(
            "The chroma format is {}, which the {name} profile does not have.",
            format.chroma
        );
        findings.report(PROFILE_CHROMA_FORMAT, place, message);
    }
    if sps.log2_ctb_size() < 4 {
        findings.report(
            PROFILE_CTB_SIZE,
            place,
            "Coding tree blocks are 8x8, and every profile demands 16x16 or more.",
        );
    }
    if sps.format.separate_colour_plane_flag && profile.allows_chroma(format.chroma) {
        findings.report(
            PROFILE_SEPARATE_PLANES,
            place,
            format!("The {name} profile codes the colour planes together."),
        );
    }
    if profile.demands_bypass_alignment() && !sps.range.cabac_bypass_alignment_enabled_flag {
        let message = format!("The {name} profile demands cabac_bypass_alignment_enabled_flag.");
        findings.report(PROFILE_ALIGNMENT_REQUIRED, place, message);
    }
    let view = active
        .sets
        .vps
        .as_ref()
        .and_then(|vps| vps.layer(layer))
        .map(|it| it.scalability.view_order_idx);
    if profile.is_multiview() && view == Some(1) && !sps.inter_view_mv_vert_constraint_flag {
        let message = format!(
            "Layer {layer} is the second view, and has inter_view_mv_vert_constraint_flag 0."
        );
        findings.report(PROFILE_INTER_VIEW_VECTORS, place, message);
    }
    let tools = tools! {
        ResidualCoding: sps.range => transform_skip_rotation_enabled_flag, transform_skip_context_enabled_flag,
            implicit_rdpcm_enabled_flag, explicit_rdpcm_enabled_flag, intra_smoothing_disabled_flag,
            persistent_rice_adaptation_enabled_flag;
        ExtendedPrecision: sps.range => extended_precision_processing_flag;
        HighPrecisionOffsets: sps.range => high_precision_offsets_enabled_flag;
        BypassAlignment: sps.range => cabac_bypass_alignment_enabled_flag;
        ScreenContent: sps.scc => sps_curr_pic_ref_enabled_flag, palette_mode_enabled_flag,
            intra_boundary_filtering_disabled_flag;
    };
    check_tools(profile, &tools, place, findings);
}

rule!(PROFILE_TILE_SIZE {
    id: "profile.tile-size",
    family: Profile,
    severity: Error,
    clause: "A.3",
    title: "A tile is at least 256 luma samples wide and 64 high",
    impact: "A hardware decoder may refuse the stream.",
});

rule!(PROFILE_WAVEFRONTS_REQUIRED {
    id: "profile.wavefronts-required",
    family: Profile,
    severity: Error,
    clause: "A.3",
    title: "The high throughput profiles with inter prediction use wavefronts",
    impact: "A player built for this profile cannot decode rows in parallel, and falls behind.",
});

pub(crate) fn check_pps(profile: &Profile, active: &Active, place: Place, findings: &mut Findings) {
    let pps = &active.sets.pps;
    let flags = tools! {
        ChromaQpOffsetLists: pps.range => chroma_qp_offset_list_enabled_flag;
        ScreenContent: pps.scc => residual_adaptive_colour_transform_enabled_flag;
    };
    let combinations = [
        (
            Tool::ResidualCoding,
            "transform skip in blocks above 4x4",
            pps.range.log2_max_transform_skip_block_size_minus2 > 0,
        ),
        (
            Tool::TilesWithWavefronts,
            "tiles together with wavefronts",
            pps.tiles_enabled_flag && pps.entropy_coding_sync_enabled_flag,
        ),
        (Tool::ColourMapping, "colour mapping", pps.multilayer.colour_mapping.is_some()),
    ];
    check_tools(profile, &[&flags[..], &combinations].concat(), place, findings);
    if profile.demands_wavefronts() && !pps.entropy_coding_sync_enabled_flag {
        let message =
            format!("The {} profile demands entropy_coding_sync_enabled_flag.", profile.name);
        findings.report(PROFILE_WAVEFRONTS_REQUIRED, place, message);
    }

    let smallest = |edges: &[usize]| {
        edges
            .windows(2)
            .map(|pair| (pair[1] - pair[0]) << active.sets.sps.log2_ctb_size())
            .min()
            .unwrap_or_default()
    };
    let width = smallest(&active.tiles.columns);
    let height = smallest(&active.tiles.rows);
    if pps.tiles_enabled_flag && (width < MIN_TILE_WIDTH || height < MIN_TILE_HEIGHT) {
        let message = format!(
            "The smallest tile is {width}x{height} luma samples, and the {} profile demands {MIN_TILE_WIDTH}x{MIN_TILE_HEIGHT}.",
            profile.name
        );
        findings.report(PROFILE_TILE_SIZE, place, message);
    }
}

rule!(PROFILE_PICTURES {
    id: "profile.pictures",
    family: Profile,
    severity: Error,
    clause: "A.3",
    title: "A still picture profile has one picture, and an intra profile only IRAP pictures",
    impact: "A player built for this profile decodes only some of the pictures.",
});

pub(crate) fn check_picture(
    profile: &Profile,
    index: &Index,
    id: PictureId,
    findings: &mut Findings,
) {
    let picture = index.picture(id);
    let name = profile.name;
    let unit = picture.access_unit;
    let kind = picture.nal_type();
    let message = match profile.pictures {
        Pictures::One if unit != index.pictures[0].access_unit => {
            format!(
                "Access unit {unit} has a further picture, and the {name} profile allows only one."
            )
        }
        Pictures::Intra if !kind.is_irap() => {
            format!(
                "Access unit {unit} has a {kind} picture, and the {name} profile allows only IRAP pictures."
            )
        }
        _ => return,
    };
    findings.report(PROFILE_PICTURES, index.place_of_picture(id), message);
}

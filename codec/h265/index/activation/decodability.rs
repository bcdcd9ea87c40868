//! The parameter sets that this decoder takes: its size limit, and the profiles that it knows.

use crate::finding::rule::rule;
use crate::finding::{Findings, Place};
use crate::h265::syntax::format::RepFormat;
use crate::h265::syntax::{ParameterSets, research_limits};
use crate::ids::LayerId;
use crate::picture::{PictureFormat, Rect, check_size_limit};

/// The format of pictures with this `format`, or why nalyze does not take pictures of that size.
pub(crate) fn checked_format(format: &RepFormat) -> Result<PictureFormat, String> {
    let width = format.pic_width_in_luma_samples;
    let height = format.pic_height_in_luma_samples;
    check_size_limit(width, height)?;

    // Separate colour planes are all coded as luma.
    let chroma_component = if format.separate_colour_plane_flag { 0 } else { 1 };
    Ok(PictureFormat {
        coded_width: width,
        coded_height: height,
        visible: format.visible_area().unwrap_or(Rect { x: 0, y: 0, width, height }),
        chroma: format.chroma_format_idc,
        luma_bit_depth: format.bit_depth(0) as u8,
        chroma_bit_depth: format.bit_depth(chroma_component) as u8,
    })
}

/// Why the slice data cannot be decoded with these sets, though the headers can be read.
pub(super) fn reason_not_to_decode(sets: &ParameterSets, layer: LayerId) -> Option<String> {
    let general = &sets.sps.profile_tier_level.general;
    let space = general.profile_space;
    if general.is_research() {
        research_limits::unknown_version(sets).or_else(|| research_limits::breach(sets, layer))
    } else if space != 0 {
        Some(format!("general_profile_space is {space}, a value that H.265 reserves"))
    } else if sets.sps.log2_ctb_size() < 4 {
        Some("its CTBs are 8x8, which no profile allows".into())
    } else {
        None
    }
}

rule!(PROFILE_RESEARCH {
    id: "profile.research",
    family: Profile,
    severity: Error,
    clause: "research",
    title: "A stream of the research profile has its SPS extension, one I or P slice a picture, \
        and no tool that the profile lacks",
    impact: "No decoder has a meaning for its slice data.",
});

pub(super) fn check_research_profile(
    sets: &ParameterSets,
    layer: LayerId,
    place: Place,
    findings: &mut Findings,
) {
    if let Some(breach) = research_limits::breach(sets, layer) {
        findings.report(PROFILE_RESEARCH, place, format!("{breach}."));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::SliceType;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    const ALL_TOOLS: &str = "research/all_tools";

    rule_test!(the_research_profile_has_no_sign_data_hiding, {
        borderline(PROFILE_RESEARCH, ALL_TOOLS, [false, true], |draft, flag| {
            draft.pps(|pps| pps.sign_data_hiding_enabled_flag = flag);
        });
    });

    rule_test!(the_research_profile_needs_its_extension, {
        borderline(PROFILE_RESEARCH, ALL_TOOLS, [1, 0], |draft, bits| {
            draft.sps(|sps| sps.extensions.reserved_4bits = bits);
        });
    });

    rule_test!(the_research_profile_has_no_b_slices, {
        decoded(PROFILE_RESEARCH, ALL_TOOLS, [SliceType::P, SliceType::B], |draft, kind| {
            draft.slice(1).slice_type = kind;
        });
    });
}

//! What `general_profile_idc`, the compatibility flags and the constraint flags state (A.3).

use std::collections::BTreeSet;

use super::format::{PROFILE_BIT_DEPTH, PROFILE_CHROMA_FORMAT, max_bit_depth};
use super::profile_finding;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::finding::{Finding, Findings, Place, Unit};
use crate::h265::limits::{FormatLimits, ProfileLimits};
use crate::h265::syntax::ptl;
use crate::ids::LayerId;
use crate::picture::PictureFormat;

rule!(PROFILE_UNKNOWN {
    id: "profile.unknown",
    family: Profile,
    severity: Warning,
    clause: "A.3",
    title: "The profile and its constraint flags name a profile that H.265 defines",
    impact: "A player cannot tell whether it can decode the stream, and may refuse it.",
});

pub(crate) fn check_is_known(
    general: &ptl::SignalledProfile,
    layer: LayerId,
    place: Place,
    findings: &mut Findings,
    unchecked: &mut BTreeSet<String>,
) {
    if ProfileLimits::named_by(general).is_some() {
        return;
    }
    let idc = general.profile_idc;
    let message =
        format!("general_profile_idc {idc} and its constraint flags name no known profile.");
    let finding = Finding::new(PROFILE_UNKNOWN, place, message).about("general_profile_idc");
    findings.add(finding.measured(idc, .., Unit::Number));
    unchecked.insert(format!(
        "The profile and level limits of layer {layer} were not checked: its profile is unknown."
    ));
}

/// Checks what the flags of the base layer state beyond the profile that they name.
pub(crate) fn check(
    general: &ptl::SignalledProfile,
    format: PictureFormat,
    place: Place,
    findings: &mut Findings,
) {
    let Some(profile) = ProfileLimits::named_by(general) else { return };
    check_lower_bit_rate(profile, general, place, findings);
    check_compatible_profiles(general, format, place, findings);
    check_constraint_flags(general, format, place, findings);
}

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

fn check_lower_bit_rate(
    profile: &ProfileLimits,
    general: &ptl::SignalledProfile,
    place: Place,
    findings: &mut Findings,
) {
    if profile.requires_lower_bit_rate() && !general.lower_bit_rate_constraint_flag {
        let element = "general_lower_bit_rate_constraint_flag";
        let message = format!("{element} is 0, and the {} profile requires 1.", profile.name);
        findings.add(Finding::new(PROFILE_LOWER_BIT_RATE, place, message).about(element));
    }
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
    title: "The bit depth and the chroma format are within what the constraint flags allow",
    impact: "A player that goes by the flags accepts a stream that it cannot decode.",
});

// A format outside the profile is also outside what the flags of that profile state.
explains!(
    &[PROFILE_BIT_DEPTH, PROFILE_CHROMA_FORMAT],
    Reach::SamePicture,
    &[PROFILE_COMPATIBLE, PROFILE_CONSTRAINT_FLAGS]
);

fn check_compatible_profiles(
    general: &ptl::SignalledProfile,
    format: PictureFormat,
    place: Place,
    findings: &mut Findings,
) {
    let depth = max_bit_depth(format);
    let chroma = format.chroma;
    for other in ProfileLimits::compatible_with(general) {
        if !other.allows_format(depth, chroma) {
            let message = format!(
                "A compatibility flag names the {} profile, which lacks {chroma} at {depth} bits.",
                other.name
            );
            findings.add(profile_finding(PROFILE_COMPATIBLE, place, message));
        }
    }
}

fn check_constraint_flags(
    general: &ptl::SignalledProfile,
    format: PictureFormat,
    place: Place,
    findings: &mut Findings,
) {
    let depth = max_bit_depth(format);
    let chroma = format.chroma;
    let stated = FormatLimits::stated_by(general, general.profile_idc);
    if depth <= stated.bit_depth && chroma as u8 <= stated.chroma as u8 {
        return;
    }
    let message = format!(
        "The constraint flags allow at most {} at {} bits, and pictures are {chroma} at {depth}.",
        stated.chroma, stated.bit_depth
    );
    let finding = profile_finding(PROFILE_CONSTRAINT_FLAGS, place, message);
    findings.add(if depth > stated.bit_depth {
        finding.measured(depth, ..=stated.bit_depth, Unit::Bits)
    } else {
        finding.measured(chroma as u8, ..=stated.chroma as u8, Unit::Number)
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(profile_0_is_unknown, {
        borderline(PROFILE_UNKNOWN, PLAIN, [1, 0], Draft::profile_idc);
    });

    rule_test!(main_422_10_has_the_lower_bit_rate, {
        borderline(PROFILE_LOWER_BIT_RATE, MAIN_422_10, [true, false], |draft, flag| {
            draft.general_profile(|general| general.lower_bit_rate_constraint_flag = flag);
        });
    });

    rule_test!(ten_bits_are_not_compatible_with_main, {
        borderline(PROFILE_COMPATIBLE, "main/main10", [false, true], |draft, flag| {
            draft.general_profile(|general| general.profile_compatibility_flag[1] = flag);
        });
    });

    rule_test!(the_8_bit_flag_excludes_ten_bits, {
        let finding =
            borderline(PROFILE_CONSTRAINT_FLAGS, MAIN_422_10, [false, true], |draft, flag| {
                draft.general_profile(|general| general.max_8bit_constraint_flag = flag);
            });
        assert_measured(&finding, 10, ..=8);
    });

    #[test]
    fn a_format_outside_the_profile_breaks_its_compatibility_flag_too() {
        let mut draft = Draft::of(PLAIN);
        draft.sps(|sps| sps.format.bit_depth_luma_minus8 = 2);
        assert_explains(&draft.check(), PROFILE_BIT_DEPTH, PROFILE_COMPATIBLE);
    }
}

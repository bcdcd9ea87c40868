//! The sample formats, block sizes and picture types that a profile allows (A.3).

use super::profile_finding;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::finding::{Findings, Place, Unit};
use crate::h265::index::{Active, Index};
use crate::h265::limits::{AllowedPictures, ProfileLimits};
use crate::h265::syntax::Sps;
use crate::ids::PictureId;
use crate::picture::{ChromaFormat, PictureFormat};

/// The greatest bit depth of the components that the format has.
pub(super) fn max_bit_depth(format: PictureFormat) -> u8 {
    if format.chroma == ChromaFormat::Monochrome {
        format.luma_bit_depth
    } else {
        format.luma_bit_depth.max(format.chroma_bit_depth)
    }
}

pub(super) fn check_sps(
    profile: &ProfileLimits,
    active: &Active,
    place: Place,
    findings: &mut Findings,
) {
    check_samples(profile, active.format, place, findings);
    check_ctb_size(&active.sets.sps, place, findings);
    check_separate_planes(profile, &active.sets.sps, place, findings);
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

fn check_samples(
    profile: &ProfileLimits,
    format: PictureFormat,
    place: Place,
    findings: &mut Findings,
) {
    let name = profile.name;
    let depth = max_bit_depth(format);
    let max = profile.max_bit_depth;
    if depth > max {
        let message = format!("Samples have {depth} bits, and the {name} profile allows {max}.");
        let finding = profile_finding(PROFILE_BIT_DEPTH, place, message);
        findings.add(finding.measured(depth, ..=max, Unit::Bits));
    }

    let chroma = format.chroma;
    if !profile.allows_chroma(chroma) {
        let message =
            format!("The chroma format is {chroma}, which the {name} profile does not have.");
        findings.add(profile_finding(PROFILE_CHROMA_FORMAT, place, message));
    }
}

rule!(PROFILE_CTB_SIZE {
    id: "profile.ctb-size",
    family: Profile,
    severity: Error,
    clause: "A.3",
    title: "Coding tree blocks are at least 16x16",
    impact: "No player decodes the stream.",
});

fn check_ctb_size(sps: &Sps, place: Place, findings: &mut Findings) {
    const MIN_CTB_SIZE: u32 = 16;

    let size = 1 << sps.log2_ctb_size();
    if size < MIN_CTB_SIZE {
        let message = format!(
            "Coding tree blocks are {size}x{size}, and every profile requires \
             {MIN_CTB_SIZE}x{MIN_CTB_SIZE} or more."
        );
        let finding = profile_finding(PROFILE_CTB_SIZE, place, message);
        findings.add(finding.measured(size, MIN_CTB_SIZE.., Unit::LumaSamples));
    }
}

rule!(PROFILE_SEPARATE_PLANES {
    id: "profile.separate-planes",
    family: Profile,
    severity: Warning,
    clause: "A.3",
    title: "The colour planes are not coded separately",
    impact: "Most players refuse the stream, or show only its first plane.",
});

// Separate planes are 4:4:4, so in a profile without that they are a part of one fault.
explains!(&[PROFILE_CHROMA_FORMAT], Reach::SamePicture, &[PROFILE_SEPARATE_PLANES]);

fn check_separate_planes(
    profile: &ProfileLimits,
    sps: &Sps,
    place: Place,
    findings: &mut Findings,
) {
    if sps.format.separate_colour_plane_flag {
        let name = profile.name;
        let message = format!("The {name} profile does not allow separate colour planes.");
        findings.add(profile_finding(PROFILE_SEPARATE_PLANES, place, message));
    }
}

rule!(PROFILE_TILE_SIZE {
    id: "profile.tile-size",
    family: Profile,
    severity: Error,
    clause: "A.3",
    title: "A tile is at least 256 luma samples wide and 64 high",
    impact: "A hardware decoder may refuse the stream.",
});

pub(super) fn check_tile_size(
    profile: &ProfileLimits,
    active: &Active,
    place: Place,
    findings: &mut Findings,
) {
    const MIN_WIDTH: usize = 256;
    const MIN_HEIGHT: usize = 64;

    if !active.sets.pps.tiles_enabled_flag {
        return;
    }
    let smallest = |boundaries: &[usize]| {
        let ctbs = boundaries.windows(2).map(|pair| pair[1] - pair[0]).min().unwrap_or_default();
        ctbs << active.sets.sps.log2_ctb_size()
    };
    let width = smallest(&active.tiles.columns);
    let height = smallest(&active.tiles.rows);
    let (size, min) = if width < MIN_WIDTH { (width, MIN_WIDTH) } else { (height, MIN_HEIGHT) };
    if size < min {
        let message = format!(
            "The smallest tile is {width}x{height} luma samples, and the {} profile requires \
             {MIN_WIDTH}x{MIN_HEIGHT}.",
            profile.name
        );
        let finding = profile_finding(PROFILE_TILE_SIZE, place, message);
        findings.add(finding.measured(size, min.., Unit::LumaSamples));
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

pub(super) fn check_picture_type(
    profile: &ProfileLimits,
    index: &Index,
    id: PictureId,
    findings: &mut Findings,
) {
    let picture = index.picture(id);
    let name = profile.name;
    let unit = picture.access_unit;
    let kind = picture.nal_type();
    let message = match profile.pictures {
        AllowedPictures::One if unit != index.pictures[0].access_unit => format!(
            "Access unit {unit} has a further picture, and the {name} profile allows only one."
        ),
        AllowedPictures::Intra if !kind.is_irap() => format!(
            "Access unit {unit} has a {kind} picture, and the {name} profile allows only IRAP \
             pictures."
        ),
        _ => return,
    };
    findings.add(profile_finding(PROFILE_PICTURES, index.place_of_picture(id), message));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::ids::LayerId;
    use crate::testing::{access_unit, rule_test};

    rule_test!(main_has_8_bits, {
        let finding = borderline(PROFILE_BIT_DEPTH, "main/main10", [2, 1], Draft::profile_idc);
        assert_about(&finding, "general_profile_idc");
        assert_measured(&finding, 10, ..=8);
    });

    rule_test!(an_enhancement_layer_has_the_profile_that_the_vps_gives_it, {
        let fixture = "shvc/bit_depth";
        let finding = borderline(PROFILE_BIT_DEPTH, fixture, [false, true], |draft, flag| {
            draft.extension(|vps| {
                let listed = vps.profile_tier_levels.last_mut().unwrap();
                listed.profile_tier_level.general.max_8bit_constraint_flag = flag;
            });
        });
        assert_eq!(finding.layer, Some(LayerId(1)));
    });

    rule_test!(main_is_not_monochrome, {
        let formats = [ChromaFormat::Yuv420, ChromaFormat::Monochrome];
        borderline(PROFILE_CHROMA_FORMAT, PLAIN, formats, |draft, chroma| {
            draft.sps(|sps| sps.format.chroma_format_idc = chroma);
        });
    });

    rule_test!(no_profile_has_8x8_ctbs, {
        let finding = borderline(PROFILE_CTB_SIZE, PLAIN, [4, 3], Draft::log2_ctb_size);
        assert_measured(&finding, 8, 16..);
    });

    rule_test!(colour_planes_are_coded_together, {
        borderline(PROFILE_SEPARATE_PLANES, MAIN_422_10, [false, true], |draft, is_separate| {
            draft.general_profile(|general| general.max_422chroma_constraint_flag = false);
            draft.sps(|sps| {
                sps.format.chroma_format_idc = ChromaFormat::Yuv444;
                sps.format.separate_colour_plane_flag = is_separate;
            });
        });
    });

    rule_test!(a_tile_is_256_samples_wide, {
        // Two columns of 32x32 CTBs.
        let finding = borderline(PROFILE_TILE_SIZE, "main/tiles", [488, 480], |draft, width| {
            draft.pps(|pps| pps.uniform_spacing_flag = true);
            draft.size(width, 160);
        });
        assert_measured(&finding, 224, 256..);
    });

    rule_test!(a_still_picture_profile_has_one_picture, {
        borderline(PROFILE_PICTURES, PLAIN, [1, 2], |draft, pictures| {
            draft.profile_idc(3);
            draft.entries.retain(|entry| entry.access_unit < pictures);
        });
    });

    rule_test!(an_intra_profile_has_only_irap_pictures, {
        let finding = borderline(PROFILE_PICTURES, MAIN_422_10, [false, true], |draft, flag| {
            draft.general_profile(|general| general.intra_constraint_flag = flag);
        });
        assert_eq!(access_unit(&finding), 1);
    });
}

//! The limits of a tier and level that need no timing (A.4.1, A.4.2).
//!
//! The limits on rates and on the CPB are checked by the buffer tests.

use std::collections::BTreeSet;

use crate::finding::rule::rule;
use crate::finding::{Finding, Findings, Place, Rule, Unit};
use crate::h265::index::{Index, Usage};
use crate::h265::limits::{Level, Limits, level_name};
use crate::h265::syntax::{ParameterSets, Pps, Sps};
use crate::ids::{LayerId, PictureId};

/// `PicSizeInSamplesY`
pub(crate) fn luma_samples(sps: &Sps) -> u64 {
    u64::from(sps.format.pic_width_in_luma_samples)
        * u64::from(sps.format.pic_height_in_luma_samples)
}

/// Whether parameter sets are within the limits of a level.
pub(crate) fn allows(limits: Limits, dpb_size: u32, sets: &ParameterSets) -> bool {
    let mut findings = Findings::default();
    check_sps(limits, &sets.sps, dpb_size, Place::default(), &mut findings);
    check_pps(limits, &sets.pps, Place::default(), &mut findings);
    findings.is_empty()
}

/// A finding about the level that is signalled. Above the base layer that is one of many in the VPS
/// extension, so no element is named.
fn level_finding(rule: &'static Rule, place: Place, message: String) -> Finding {
    let finding = Finding::new(rule, place, message);
    if place.layer == Some(LayerId::BASE) { finding.about("general_level_idc") } else { finding }
}

rule!(LEVEL_UNKNOWN {
    id: "level.unknown",
    family: Level,
    severity: Warning,
    clause: "A.4",
    title: "The level is one that H.265 defines",
    impact: "A player cannot tell whether it can decode the stream, and may refuse it.",
});

rule!(LEVEL_TIER {
    id: "level.tier",
    family: Level,
    severity: Warning,
    clause: "A.4.1",
    title: "The High tier is signalled only at level 4 and above",
    impact: "A player may refuse a tier and level that do not exist.",
});

pub(super) fn check_is_known(
    tier_flag: bool,
    level_idc: u8,
    layer: LayerId,
    place: Place,
    findings: &mut Findings,
    unchecked: &mut BTreeSet<String>,
) {
    if let Some(level) = Level::with_idc(level_idc) {
        if tier_flag && !level.has_high_tier() {
            let name = level_name(level_idc);
            let message =
                format!("Level {name} has no High tier, so the Main tier's limits apply.");
            findings.add(level_finding(LEVEL_TIER, place, message));
        }
    } else if level_idc != Level::UNLIMITED_IDC {
        let message = format!("general_level_idc {level_idc} names no known level.");
        let finding = Finding::new(LEVEL_UNKNOWN, place, message).about("general_level_idc");
        findings.add(finding.measured(level_idc, .., Unit::Number));
        unchecked.insert(format!(
            "The level limits of layer {layer} were not checked: its level is unknown."
        ));
    }
}

rule!(LEVEL_VPS_BELOW_SPS {
    id: "level.vps-below-sps",
    family: Level,
    severity: Warning,
    clause: "A.4",
    title: "The VPS states no lower level than the base layer's SPS",
    impact: "A player that goes by the VPS accepts a stream that it may not be able to decode.",
});

rule!(LEVEL_SUB_LAYER {
    id: "level.sub-layer",
    family: Level,
    severity: Warning,
    clause: "A.4",
    title: "The lower sub-layers state no higher level than the whole stream",
    impact: "A player cannot tell which of the two levels to believe.",
});

/// Checks the levels of the VPS and of the sub-layers against that of the base layer's SPS.
pub(super) fn check_other_levels(sets: &ParameterSets, place: Place, findings: &mut Findings) {
    let ptl = &sets.sps.profile_tier_level;
    let level_idc = ptl.general_level_idc;

    if let Some(vps) = &sets.vps
        && vps.profile_tier_level.general_level_idc < level_idc
    {
        let vps_idc = vps.profile_tier_level.general_level_idc;
        let message = format!(
            "The VPS states level {}, and the base layer's SPS level {}.",
            level_name(vps_idc),
            level_name(level_idc)
        );
        let finding = level_finding(LEVEL_VPS_BELOW_SPS, place, message);
        findings.add(finding.measured(vps_idc, level_idc.., Unit::Number));
    }

    for (tid, sub_layer) in ptl.sub_layers.iter().enumerate() {
        let sub_layer_idc = sub_layer.sub_layer_level_idc;
        if sub_layer.sub_layer_level_present_flag && sub_layer_idc > level_idc {
            let message = format!(
                "The sub-layers up to TemporalId {tid} state level {}, and all together level {}.",
                level_name(sub_layer_idc),
                level_name(level_idc)
            );
            let finding =
                Finding::new(LEVEL_SUB_LAYER, place, message).about("sub_layer_level_idc");
            findings.add(finding.measured(sub_layer_idc, ..=level_idc, Unit::Number));
        }
    }
}

pub(super) fn check_sps(
    limits: Limits,
    sps: &Sps,
    dpb_size: u32,
    place: Place,
    findings: &mut Findings,
) {
    check_picture_size(limits, sps, place, findings);
    check_dpb_size(limits, sps, dpb_size, place, findings);
    check_ctb_size(limits, sps, place, findings);
}

rule!(LEVEL_PICTURE_SIZE {
    id: "level.picture-size",
    family: Level,
    severity: Error,
    clause: "A.4.1",
    title: "The width, height and area of a picture are within the level's limits",
    impact: "A player built for this level has no room for the pictures.",
});

fn check_picture_size(limits: Limits, sps: &Sps, place: Place, findings: &mut Findings) {
    let width = sps.format.pic_width_in_luma_samples;
    let height = sps.format.pic_height_in_luma_samples;
    let area = luma_samples(sps);
    let max_area = limits.level.max_luma_samples;
    let side = u64::from(width.max(height));
    let max_side = limits.level.max_dimension();

    // A picture that is too large in both ways is one fault.
    if area > max_area {
        let message = format!(
            "Pictures are {width}x{height}, or {area} luma samples, and {limits} allows {max_area}."
        );
        let finding = level_finding(LEVEL_PICTURE_SIZE, place, message);
        findings.add(finding.measured(area, ..=max_area, Unit::LumaSamples));
    } else if side > max_side {
        let message =
            format!("Pictures are {width}x{height}, and {limits} allows {max_side} on a side.");
        let finding = level_finding(LEVEL_PICTURE_SIZE, place, message);
        findings.add(finding.measured(side, ..=max_side, Unit::LumaSamples));
    }
}

rule!(LEVEL_DPB_SIZE {
    id: "level.dpb-size",
    family: Level,
    severity: Error,
    clause: "A.4.2",
    title: "The decoded picture buffer is no larger than the level allows for the picture size",
    impact: "A player built for this level runs out of picture memory.",
});

fn check_dpb_size(limits: Limits, sps: &Sps, size: u32, place: Place, findings: &mut Findings) {
    let max = limits.max_dpb_size(luma_samples(sps));
    if size > max {
        let width = sps.format.pic_width_in_luma_samples;
        let height = sps.format.pic_height_in_luma_samples;
        let message = format!(
            "The DPB holds {size} pictures, and at {width}x{height} {limits} allows {max}."
        );
        let finding = level_finding(LEVEL_DPB_SIZE, place, message);
        findings.add(finding.measured(size, ..=max, Unit::Pictures));
    }
}

rule!(LEVEL_CTB_SIZE {
    id: "level.ctb-size",
    family: Level,
    severity: Error,
    clause: "A.4.1",
    title: "At level 5 and above, coding tree blocks are 32x32 or 64x64",
    impact: "A hardware decoder may be too slow, or refuse the stream.",
});

fn check_ctb_size(limits: Limits, sps: &Sps, place: Place, findings: &mut Findings) {
    let size = 1 << sps.log2_ctb_size();
    let min = limits.level.min_ctb_size();
    if size < min {
        let message = format!(
            "Coding tree blocks are {size}x{size}, and {limits} requires {min}x{min} or more."
        );
        let finding = level_finding(LEVEL_CTB_SIZE, place, message);
        findings.add(finding.measured(size, min.., Unit::LumaSamples));
    }
}

rule!(LEVEL_TILES {
    id: "level.tiles",
    family: Level,
    severity: Error,
    clause: "A.4.1",
    title: "A picture has no more tile columns and rows than the level allows",
    impact: "A hardware decoder may refuse the stream.",
});

pub(super) fn check_pps(limits: Limits, pps: &Pps, place: Place, findings: &mut Findings) {
    let columns = pps.num_tile_columns_minus1 + 1;
    let rows = pps.num_tile_rows_minus1 + 1;
    let max_columns = limits.level.max_tile_columns;
    let max_rows = limits.level.max_tile_rows;
    let (count, max) =
        if columns > max_columns { (columns, max_columns) } else { (rows, max_rows) };
    if count > max {
        let message = format!(
            "Pictures have {columns}x{rows} tiles, and {limits} allows {max_columns}x{max_rows}."
        );
        let finding = level_finding(LEVEL_TILES, place, message);
        findings.add(finding.measured(count, ..=max, Unit::Number));
    }
}

pub(super) fn check_picture(limits: Limits, index: &Index, id: PictureId, findings: &mut Findings) {
    check_slice_segments(limits, index, id, findings);
    check_references(index, id, findings);
}

rule!(LEVEL_SLICES {
    id: "level.slices",
    family: Level,
    severity: Error,
    clause: "A.4.1",
    title: "A picture has no more slice segments than the level allows",
    impact: "A hardware decoder may drop the further slices.",
});

fn check_slice_segments(limits: Limits, index: &Index, id: PictureId, findings: &mut Findings) {
    let count = index.segments(id).count();
    let max = limits.level.max_slice_segments;
    if count > max {
        let unit = index.picture(id).access_unit;
        let message = format!(
            "Access unit {unit} has a picture of {count} slice segments, and {limits} allows {max}."
        );
        let finding = level_finding(LEVEL_SLICES, index.place_of_picture(id), message);
        findings.add(finding.measured(count, ..=max, Unit::Number));
    }
}

rule!(LEVEL_REFERENCES {
    id: "level.references",
    family: Level,
    severity: Error,
    clause: "A.4.1",
    title: "A picture may be predicted from at most eight pictures",
    impact: "A hardware decoder may refuse the picture.",
});

fn check_references(index: &Index, id: PictureId, findings: &mut Findings) {
    /// The limit on `NumPicTotalCurr`, at every level.
    const MAX_REFERENCES: usize = 8;

    let picture = index.picture(id);
    let used = picture.references.iter().filter(|reference| reference.usage == Usage::Current);
    let count = used.count();
    if count > MAX_REFERENCES {
        let unit = picture.access_unit;
        let message = format!(
            "Access unit {unit} may be predicted from {count} pictures, and the limit is \
             {MAX_REFERENCES}."
        );
        let finding = level_finding(LEVEL_REFERENCES, index.place_of_picture(id), message);
        findings.add(finding.measured(count, ..=MAX_REFERENCES, Unit::Pictures));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::report::Verdict;
    use crate::h265::syntax::Body;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    fn set_vps_level(draft: &mut Draft, idc: u8) {
        draft.vps(|vps| vps.profile_tier_level.general_level_idc = idc);
    }

    rule_test!(an_unknown_level_leaves_the_verdict_open, {
        borderline(LEVEL_UNKNOWN, PLAIN, [255, 0], Draft::level);

        let mut draft = Draft::of(PLAIN);
        draft.level(0);
        let report = draft.check();
        assert_eq!(report.verdict, Verdict::Incomplete);
        assert!(report.unchecked.iter().any(|gap| gap.contains("level is unknown")));
        assert_eq!(draft.stream().cpb_timeline(&Default::default()).unwrap().rows.len(), 8);
    });

    rule_test!(the_high_tier_starts_at_level_4, {
        borderline(LEVEL_TIER, PLAIN, [120, 93], |draft, idc| {
            draft.level(idc);
            draft.general_profile(|general| general.tier_flag = true);
        });
    });

    rule_test!(the_vps_has_the_level_of_the_sps, {
        let finding = borderline(LEVEL_VPS_BELOW_SPS, PLAIN, [60, 30], set_vps_level);
        assert_measured(&finding, 30, 60..);
    });

    rule_test!(a_sub_layer_is_within_the_general_level, {
        borderline(LEVEL_SUB_LAYER, TEMPORAL, [60, 63], |draft, idc| {
            draft.level(60);
            draft.sps(|sps| {
                let lowest = &mut sps.profile_tier_level.sub_layers[0];
                lowest.sub_layer_level_present_flag = true;
                lowest.sub_layer_level_idc = idc;
            });
        });
    });

    rule_test!(the_area_and_each_side_are_limited, {
        let area = borderline(LEVEL_PICTURE_SIZE, PLAIN, [320, 328], |draft, height| {
            draft.size(384, height)
        });
        assert_about(&area, "general_level_idc");
        assert_measured(&area, 384 * 328, ..=122_880);

        let side =
            borderline(LEVEL_PICTURE_SIZE, PLAIN, [984, 992], |draft, width| draft.size(width, 64));
        assert_measured(&side, 992, ..=991);
    });

    rule_test!(the_level_of_the_vps_binds_too, {
        borderline(LEVEL_PICTURE_SIZE, "sample", [63, 60], set_vps_level);
    });

    rule_test!(the_dpb_size_is_limited, {
        let finding = borderline(LEVEL_DPB_SIZE, PLAIN, [5, 6], |draft, minus1| {
            draft.size(416, 240);
            draft.sps(|sps| sps.ordering.sub_layers[0].max_dec_pic_buffering_minus1 = minus1);
        });
        assert_measured(&finding, 7, ..=6);
    });

    rule_test!(level_5_has_no_16x16_ctbs, {
        borderline(LEVEL_CTB_SIZE, PLAIN, [123, 150], |draft, idc| {
            draft.log2_ctb_size(4);
            draft.level(idc);
        });
    });

    rule_test!(tiles_start_at_level_3, {
        let finding = borderline(LEVEL_TILES, "main/tiles", [90, 63], Draft::level);
        assert_measured(&finding, 2, ..=1);
    });

    rule_test!(slice_segments_are_limited, {
        let finding = borderline(LEVEL_SLICES, PLAIN, [16, 17], |draft, count| {
            draft.size(384, 320);
            let first = draft.slice_at(1);
            for address in 1..count {
                let mut entry = draft.entries[first].clone();
                let Body::Slice { header, .. } = &mut entry.unit.body else { unreachable!() };
                header.first_slice_segment_in_pic_flag = false;
                header.slice_segment_address = address;
                draft.entries.insert(first + address, entry);
            }
        });
        assert_measured(&finding, 17, ..=16);
    });

    rule_test!(a_picture_uses_eight_references_at_most, {
        borderline(LEVEL_REFERENCES, PLAIN, [8, 9], |draft, count: i32| {
            let used: Vec<i32> = (-count..0).collect();
            draft.refer(7, &used, &[]);
        });
    });
}

//! The limits of a level that need no timing (A.4.1).

use crate::finding::rule::rule;
use crate::finding::{Findings, Place};
use crate::h265::index::{Index, Usage};
use crate::h265::limits::{Limits, level_name};
use crate::h265::syntax::{ParameterSets, Pps, Sps};
use crate::ids::PictureId;

/// The most for `NumPicTotalCurr`.
const MAX_REFERENCES: usize = 8;

/// `PicSizeInSamplesY`
pub(crate) fn luma_samples(sps: &Sps) -> u64 {
    u64::from(sps.format.pic_width_in_luma_samples)
        * u64::from(sps.format.pic_height_in_luma_samples)
}

/// Whether parameter sets keep the limits that depend on the level.
pub(crate) fn allows(limits: Limits, dpb_size: u32, sets: &ParameterSets) -> bool {
    let mut findings = Findings::default();
    check_sps(limits, &sets.sps, dpb_size, Place::default(), &mut findings);
    check_pps(limits, &sets.pps, Place::default(), &mut findings);
    findings.is_empty()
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

/// Checks that what else speaks of the base layer's level agrees with its SPS.
pub(crate) fn check_agreement(sets: &ParameterSets, place: Place, findings: &mut Findings) {
    let own = &sets.sps.profile_tier_level;
    let level_idc = own.general_level_idc;
    let name = level_name(own.general_level_idc);
    let stated = sets.vps.as_ref().map(|vps| vps.profile_tier_level.general_level_idc);
    if let Some(lower) = stated.filter(|&stated| stated < level_idc) {
        let message = format!(
            "The VPS states level {}, and the base layer's SPS level {name}.",
            level_name(lower)
        );
        findings.report(LEVEL_VPS_BELOW_SPS, place, message);
    }
    let stated =
        own.sub_layers.iter().enumerate().filter(|(_, it)| it.sub_layer_level_present_flag);
    for (tid, it) in stated.filter(|(_, it)| it.sub_layer_level_idc > level_idc) {
        let higher = level_name(it.sub_layer_level_idc);
        let message = format!(
            "The sub-layers up to TemporalId {tid} state level {higher}, and all together level {name}."
        );
        findings.report(LEVEL_SUB_LAYER, place, message);
    }
}

rule!(LEVEL_PICTURE_SIZE {
    id: "level.picture-size",
    family: Level,
    severity: Error,
    clause: "A.4.1",
    title: "The width, height and area of a picture are within the level's limits",
    impact: "A player built for this level has no room for the pictures.",
});

rule!(LEVEL_DPB_SIZE {
    id: "level.dpb-size",
    family: Level,
    severity: Error,
    clause: "A.4.2",
    title: "The decoded picture buffer is no larger than the level allows for the picture size",
    impact: "A player built for this level runs out of picture memory.",
});

rule!(LEVEL_CTB_SIZE {
    id: "level.ctb-size",
    family: Level,
    severity: Error,
    clause: "A.4.1",
    title: "At level 5 and above, coding tree blocks are 32x32 or 64x64",
    impact: "A hardware decoder may be too slow, or refuse the stream.",
});

pub(crate) fn check_sps(
    limits: Limits,
    sps: &Sps,
    dpb_size: u32,
    place: Place,
    findings: &mut Findings,
) {
    let width = sps.format.pic_width_in_luma_samples;
    let height = sps.format.pic_height_in_luma_samples;
    let samples = luma_samples(sps);
    let level = limits.level;
    if samples > level.max_luma_samples {
        let most = level.max_luma_samples;
        let message = format!(
            "Pictures are {width}x{height}, or {samples} luma samples, and {limits} allows {most}."
        );
        findings.report(LEVEL_PICTURE_SIZE, place, message);
    } else if u64::from(width.max(height)) > level.max_dimension() {
        let message = format!(
            "Pictures are {width}x{height}, and {limits} allows {} on a side.",
            level.max_dimension()
        );
        findings.report(LEVEL_PICTURE_SIZE, place, message);
    }
    let most = limits.max_dpb_size(samples);
    if dpb_size > most {
        let message = format!(
            "The DPB holds {dpb_size} pictures, and at {width}x{height} {limits} allows {most}."
        );
        findings.report(LEVEL_DPB_SIZE, place, message);
    }
    let size = 1 << sps.log2_ctb_size();
    let least = level.min_ctb_size();
    if size < least {
        let message = format!(
            "Coding tree blocks are {size}x{size}, and {limits} demands {least}x{least} or more."
        );
        findings.report(LEVEL_CTB_SIZE, place, message);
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

pub(crate) fn check_pps(limits: Limits, pps: &Pps, place: Place, findings: &mut Findings) {
    let columns = pps.num_tile_columns_minus1 + 1;
    let rows = pps.num_tile_rows_minus1 + 1;
    let max_columns = limits.level.max_tile_columns;
    let max_rows = limits.level.max_tile_rows;
    if columns > max_columns || rows > max_rows {
        let message = format!(
            "Pictures have {columns}x{rows} tiles, and {limits} allows {max_columns}x{max_rows}."
        );
        findings.report(LEVEL_TILES, place, message);
    }
}

rule!(LEVEL_SLICES {
    id: "level.slices",
    family: Level,
    severity: Error,
    clause: "A.4.1",
    title: "A picture has no more slice segments than the level allows",
    impact: "A hardware decoder may drop the further slices.",
});

rule!(LEVEL_REFERENCES {
    id: "level.references",
    family: Level,
    severity: Error,
    clause: "A.4.1",
    title: "A picture may be predicted from at most eight pictures",
    impact: "A hardware decoder may refuse the picture.",
});

pub(crate) fn check_picture(limits: Limits, index: &Index, id: PictureId, findings: &mut Findings) {
    let picture = index.picture(id);
    let segments = index.segments(id).count();
    let most = limits.level.max_slice_segments;
    let unit = picture.access_unit;
    if segments > most {
        let message = format!(
            "Access unit {unit} has a picture of {segments} slice segments, and {limits} allows {most}."
        );
        findings.report(LEVEL_SLICES, index.place_of_picture(id), message);
    }
    let references =
        picture.references.iter().filter(|reference| reference.usage == Usage::Current).count();
    if references > MAX_REFERENCES {
        let message = format!(
            "Access unit {unit} may be predicted from {references} pictures, and the most is {MAX_REFERENCES}."
        );
        findings.report(LEVEL_REFERENCES, index.place_of_picture(id), message);
    }
}

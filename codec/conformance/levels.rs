//! The limits of a level that need no timing (A.4.1).

use crate::PictureId;
use crate::finding::{Findings, Place, rules::level as rules};
use crate::limits::{Limits, level_name};
use crate::stream::{Index, Usage};
use crate::syntax::{ParameterSets, Pps, Sps};

/// The most for `NumPicTotalCurr`.
const MAX_REFERENCES: usize = 8;

/// `PicSizeInSamplesY`
pub(crate) fn luma_samples(sps: &Sps) -> u64 {
    u64::from(sps.format.pic_width_in_luma_samples) * u64::from(sps.format.pic_height_in_luma_samples)
}

/// Whether parameter sets keep the limits that depend on the level.
pub(super) fn allows(limits: Limits, dpb_size: u32, sets: &ParameterSets) -> bool {
    let mut findings = Findings::default();
    check_sps(limits, &sets.sps, dpb_size, Place::default(), &mut findings);
    check_pps(limits, &sets.pps, Place::default(), &mut findings);
    findings.into_vec().is_empty()
}

/// Checks that what else speaks of the base layer's level agrees with its SPS.
pub(super) fn check_agreement(sets: &ParameterSets, place: Place, findings: &mut Findings) {
    let own = &sets.sps.profile_tier_level;
    let (level_idc, name) = (own.general_level_idc, level_name(own.general_level_idc));
    let stated = sets.vps.as_ref().map(|vps| vps.profile_tier_level.general_level_idc);
    if let Some(lower) = stated.filter(|&stated| stated < level_idc) {
        let message = format!("The VPS states level {}, and the base layer's SPS level {name}.", level_name(lower));
        findings.report(rules::VPS_BELOW_SPS, place, message);
    }
    let stated = own.sub_layers.iter().enumerate().filter(|(_, it)| it.sub_layer_level_present_flag);
    for (tid, it) in stated.filter(|(_, it)| it.sub_layer_level_idc > level_idc) {
        let higher = level_name(it.sub_layer_level_idc);
        let message =
            format!("The sub-layers up to TemporalId {tid} state level {higher}, and all together level {name}.");
        findings.report(rules::SUB_LAYER, place, message);
    }
}

pub(super) fn check_sps(limits: Limits, sps: &Sps, dpb_size: u32, place: Place, findings: &mut Findings) {
    let (width, height) = (sps.format.pic_width_in_luma_samples, sps.format.pic_height_in_luma_samples);
    let (samples, level) = (luma_samples(sps), limits.level);
    if samples > level.max_luma_samples {
        let most = level.max_luma_samples;
        let message = format!("Pictures are {width}x{height}, or {samples} luma samples, and {limits} allows {most}.");
        findings.report(rules::PICTURE_SIZE, place, message);
    } else if u64::from(width.max(height)) > level.max_dimension() {
        let message =
            format!("Pictures are {width}x{height}, and {limits} allows {} on a side.", level.max_dimension());
        findings.report(rules::PICTURE_SIZE, place, message);
    }
    let most = limits.max_dpb_size(samples);
    if dpb_size > most {
        let message = format!("The DPB holds {dpb_size} pictures, and at {width}x{height} {limits} allows {most}.");
        findings.report(rules::DPB_SIZE, place, message);
    }
    let (size, least) = (1 << sps.log2_ctb_size(), level.min_ctb_size());
    if size < least {
        let message = format!("Coding tree blocks are {size}x{size}, and {limits} demands {least}x{least} or more.");
        findings.report(rules::CTB_SIZE, place, message);
    }
}

pub(super) fn check_pps(limits: Limits, pps: &Pps, place: Place, findings: &mut Findings) {
    let (columns, rows) = (pps.num_tile_columns_minus1 + 1, pps.num_tile_rows_minus1 + 1);
    let (max_columns, max_rows) = (limits.level.max_tile_columns, limits.level.max_tile_rows);
    if columns > max_columns || rows > max_rows {
        let message = format!("Pictures have {columns}x{rows} tiles, and {limits} allows {max_columns}x{max_rows}.");
        findings.report(rules::TILES, place, message);
    }
}

pub(super) fn check_picture(limits: Limits, index: &Index, id: PictureId, findings: &mut Findings) {
    let (picture, segments, most) = (index.picture(id), index.segments(id).count(), limits.level.max_slice_segments);
    let unit = picture.access_unit;
    if segments > most {
        let message =
            format!("Access unit {unit} has a picture of {segments} slice segments, and {limits} allows {most}.");
        findings.report(rules::SLICES, index.place_of_picture(id), message);
    }
    let references = picture.references.iter().filter(|reference| reference.usage == Usage::Current).count();
    if references > MAX_REFERENCES {
        let message = format!(
            "Access unit {unit} may be predicted from {references} pictures, and the most is {MAX_REFERENCES}."
        );
        findings.report(rules::REFERENCES, index.place_of_picture(id), message);
    }
}

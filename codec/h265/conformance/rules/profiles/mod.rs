//! The formats, tools and pictures that a profile allows (A.3, G.11).

pub(crate) mod flags;
pub(crate) mod format;
pub(crate) mod tools;

use crate::finding::{Finding, Findings, Place, Rule};
use crate::h265::index::{Active, Index};
use crate::h265::limits::ProfileLimits;
use crate::ids::{LayerId, PictureId};

/// A finding about the profile that is signalled. Above the base layer that is one of many in the
/// VPS extension, so no element is named.
fn profile_finding(rule: &'static Rule, place: Place, message: impl Into<String>) -> Finding {
    let finding = Finding::new(rule, place, message);
    if place.layer == Some(LayerId::BASE) { finding.about("general_profile_idc") } else { finding }
}

pub(super) fn check_sps(
    profile: &ProfileLimits,
    active: &Active,
    layer: LayerId,
    place: Place,
    findings: &mut Findings,
) {
    format::check_sps(profile, active, place, findings);
    tools::check_sps(profile, &active.sets, layer, place, findings);
}

pub(super) fn check_pps(
    profile: &ProfileLimits,
    active: &Active,
    place: Place,
    findings: &mut Findings,
) {
    tools::check_pps(profile, &active.sets.pps, place, findings);
    format::check_tile_size(profile, active, place, findings);
}

pub(super) fn check_picture(
    profile: &ProfileLimits,
    index: &Index,
    id: PictureId,
    findings: &mut Findings,
) {
    format::check_picture_type(profile, index, id, findings);
}

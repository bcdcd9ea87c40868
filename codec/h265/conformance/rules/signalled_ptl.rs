//! Finds the profiles, tiers and levels that are signalled for each layer, and has its pictures
//! checked against them.

use std::collections::{BTreeMap, BTreeSet};

use super::{levels, profiles};
use crate::finding::{Findings, Place};
use crate::h265::index::{Index, Picture};
use crate::h265::limits::{LevelOverride, Limits, ProfileLimits};
use crate::h265::syntax::ptl::ProfileTierLevel;
use crate::ids::{LayerId, NalId, PictureId, TemporalId};

/// A profile, tier and level that a layer must conform to, with the DPB size that goes with it.
struct SignalledPtl<'a> {
    syntax: &'a ProfileTierLevel,
    profile: Option<&'static ProfileLimits>,
    limits: Option<Limits>,
    /// `general_tier_flag` and `general_level_idc`, or those that are tried in their place.
    tier_and_level: (bool, u8),
    dpb_size: u32,
    /// Whether it only adds another level for the base layer, whose profile is that of its SPS.
    is_level_only: bool,
}

impl<'a> SignalledPtl<'a> {
    fn new(syntax: &'a ProfileTierLevel, dpb_size_minus1: u32, level: LevelOverride) -> Self {
        Self {
            syntax,
            profile: ProfileLimits::named_by(&syntax.general),
            limits: level.limits(syntax, TemporalId::MAX),
            tier_and_level: level.tier_and_level(syntax),
            dpb_size: dpb_size_minus1.saturating_add(1),
            is_level_only: false,
        }
    }
}

/// The VPS extension signals one for each output layer set that needs the layer of `picture`.
fn in_vps_extension(picture: &Picture, level: LevelOverride) -> Vec<SignalledPtl<'_>> {
    let Some(extension) = picture.active.sets.vps_extension() else { return Vec::new() };
    let layer = picture.layer();

    let mut distinct = BTreeSet::new();
    for set in &extension.output_layer_sets {
        if let Some(ptl_index) = set.profile_index(layer)
            && let Some(ordering) = set.ordering(layer, TemporalId::MAX)
        {
            distinct.insert((ptl_index, ordering.max_dec_pic_buffering_minus1));
        }
    }

    let mut all = Vec::new();
    for (ptl_index, dpb_size_minus1) in distinct {
        if let Some(entry) = extension.profile_tier_levels.get(ptl_index) {
            all.push(SignalledPtl::new(&entry.profile_tier_level, dpb_size_minus1, level));
        }
    }
    all
}

/// The base layer has its own in the SPS. Where the VPS gives it another level, or a larger DPB, it
/// must conform to that too.
fn signalled_for(picture: &Picture, level: LevelOverride) -> Vec<SignalledPtl<'_>> {
    let in_extension = in_vps_extension(picture, level);
    if picture.layer() != LayerId::BASE {
        return in_extension;
    }

    let sets = &picture.active.sets;
    let dpb_size_minus1 = sets.sps.ordering.at(TemporalId::MAX).max_dec_pic_buffering_minus1;
    let signalled = |syntax| SignalledPtl::new(syntax, dpb_size_minus1, level);
    let mut all = vec![signalled(&sets.sps.profile_tier_level)];
    let in_vps = sets.vps.as_ref().map(|vps| signalled(&vps.profile_tier_level));
    for ptl in in_vps.into_iter().chain(in_extension) {
        let is_covered = all.iter().any(|known| {
            known.tier_and_level == ptl.tier_and_level && known.dpb_size >= ptl.dpb_size
        });
        if ptl.limits.is_some() && !is_covered {
            all.push(SignalledPtl { profile: None, is_level_only: true, ..ptl });
        }
    }
    all
}

/// Adds to `unchecked` the limits that cannot be known.
pub(super) fn check(
    index: &Index,
    level: LevelOverride,
    findings: &mut Findings,
    unchecked: &mut BTreeSet<String>,
) {
    let mut by_vps_and_sps = BTreeMap::new();
    let mut checked_pps = BTreeSet::new();
    for id in index.picture_ids() {
        let picture = index.picture(id);
        let active = &*picture.active;
        let key = (picture.layer(), active.vps_nal, active.sps_nal);
        let is_new_sps = !by_vps_and_sps.contains_key(&key);
        let is_new_pps = checked_pps.insert((key, active.pps_nal));

        for ptl in &*by_vps_and_sps.entry(key).or_insert_with(|| signalled_for(picture, level)) {
            if is_new_sps {
                let place = place_of_set(index, active.sps_nal, id);
                check_sps(ptl, picture, place, findings, unchecked);
            }
            if is_new_pps {
                check_pps(ptl, picture, place_of_set(index, active.pps_nal, id), findings);
            }
            if let Some(profile) = ptl.profile {
                profiles::check_picture(profile, index, id, findings);
            }
            if let Some(limits) = ptl.limits {
                levels::check_picture(limits, index, id, findings);
            }
        }
    }
}

/// A finding about a parameter set points at it, but belongs to the picture that activates it.
fn place_of_set(index: &Index, nal: NalId, picture: PictureId) -> Place {
    Place {
        nal_unit: Some(nal),
        byte_offset: Some(index.nal(nal).span.offset),
        ..index.place_of_picture(picture)
    }
}

fn check_sps(
    ptl: &SignalledPtl,
    picture: &Picture,
    place: Place,
    findings: &mut Findings,
    unchecked: &mut BTreeSet<String>,
) {
    let active = &*picture.active;
    let layer = picture.layer();
    if !ptl.is_level_only {
        let general = &ptl.syntax.general;
        let (tier_flag, level_idc) = ptl.tier_and_level;
        profiles::flags::check_is_known(general, layer, place, findings, unchecked);
        levels::check_is_known(tier_flag, level_idc, layer, place, findings, unchecked);
        if layer == LayerId::BASE {
            levels::check_other_levels(&active.sets, place, findings);
            profiles::flags::check(general, active.format, place, findings);
        }
    }
    if let Some(profile) = ptl.profile {
        profiles::check_sps(profile, active, layer, place, findings);
    }
    if let Some(limits) = ptl.limits {
        levels::check_sps(limits, &active.sets.sps, ptl.dpb_size, place, findings);
    }
}

fn check_pps(ptl: &SignalledPtl, picture: &Picture, place: Place, findings: &mut Findings) {
    if let Some(profile) = ptl.profile {
        profiles::check_pps(profile, &picture.active, place, findings);
    }
    if let Some(limits) = ptl.limits {
        levels::check_pps(limits, &picture.active.sets.pps, place, findings);
    }
}

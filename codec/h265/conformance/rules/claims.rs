//! Holds each picture against the profile and the level that its layer claims.

use std::collections::{BTreeMap, BTreeSet};

use super::{levels, profiles};
use crate::finding::rule::rule;
use crate::finding::{Findings, Place};
use crate::h265::conformance::buffer_tests::what_if::WhatIf;
use crate::h265::index::{Index, Picture};
use crate::h265::limits::{Level, Limits, Profile, level_name};
use crate::h265::syntax::ptl::ProfileTierLevel;
use crate::ids::{LayerId, NalId, TemporalId};

/// A profile, tier and level that a layer must keep to, with the DPB size that goes with it.
struct Claim<'a> {
    signalled: &'a ProfileTierLevel,
    profile: Option<&'static Profile>,
    limits: Option<Limits>,
    /// `general_tier_flag` and `general_level_idc`, or those that are tried in their place.
    level: (bool, u8),
    dpb_size: u32,
    is_level_only: bool,
}

impl<'a> Claim<'a> {
    fn new(
        signalled: &'a ProfileTierLevel,
        max_dec_pic_buffering_minus1: u32,
        what_if: WhatIf,
    ) -> Self {
        let profile = Profile::named_by(&signalled.general);
        let limits = what_if.limits(signalled, TemporalId::MAX);
        Self {
            signalled,
            profile,
            limits,
            level: what_if.general(signalled),
            dpb_size: max_dec_pic_buffering_minus1.saturating_add(1),
            is_level_only: false,
        }
    }
}

/// A layer makes a claim for each output layer set that needs it.
fn claims_in_extension(picture: &Picture, what_if: WhatIf) -> Vec<Claim<'_>> {
    let (Some(extension), layer) = (picture.active.sets.vps_extension(), picture.layer()) else {
        return Vec::new();
    };
    let used = extension.output_layer_sets.iter().filter_map(|set| {
        Some((
            set.profile_index(layer)?,
            set.ordering(layer, TemporalId::MAX)?.max_dec_pic_buffering_minus1,
        ))
    });
    let distinct: BTreeSet<(usize, u32)> = used.collect();
    let claim = |(at, size): (usize, u32)| {
        Some(Claim::new(&extension.profile_tier_levels.get(at)?.profile_tier_level, size, what_if))
    };
    distinct.into_iter().filter_map(claim).collect()
}

/// The base layer makes its claim in its SPS. Where the VPS gives it another level, it must keep to
/// that too.
fn claims(picture: &Picture, what_if: WhatIf) -> Vec<Claim<'_>> {
    let sets = &picture.active.sets;
    let in_extension = claims_in_extension(picture, what_if);
    if picture.layer() != LayerId::BASE {
        return in_extension;
    }
    let size_minus1 = sets.sps.ordering.at(TemporalId::MAX).max_dec_pic_buffering_minus1;
    let mut all = vec![Claim::new(&sets.sps.profile_tier_level, size_minus1, what_if)];
    let in_base_vps =
        sets.vps.iter().map(|vps| Claim::new(&vps.profile_tier_level, size_minus1, what_if));
    for claim in in_base_vps.chain(in_extension).filter(|claim| claim.limits.is_some()) {
        if all.iter().all(|known| known.level != claim.level || known.dpb_size < claim.dpb_size) {
            all.push(Claim { profile: None, is_level_only: true, ..claim });
        }
    }
    all
}

/// Adds to `unchecked` the limits that cannot be known.
pub(crate) fn check(
    index: &Index,
    what_if: WhatIf,
    findings: &mut Findings,
    unchecked: &mut BTreeSet<String>,
) {
    let mut by_sequence_sets: BTreeMap<(LayerId, Option<NalId>, NalId), Vec<Claim>> =
        BTreeMap::new();
    let mut seen = BTreeSet::new();
    for id in index.picture_ids() {
        let picture = index.picture(id);
        let active = &*index.picture(id).active;
        // Findings about parameter sets point at them, but belong to the layer and the picture that
        // activate them.
        let place_of = |nal| Place {
            nal_unit: Some(nal),
            byte_offset: Some(index.nal(nal).span.offset),
            ..index.place_of_picture(id)
        };
        let key = (picture.layer(), active.vps_nal, active.sps_nal);
        let is_new_sps = !by_sequence_sets.contains_key(&key);
        let is_new_pps = seen.insert((key, active.pps_nal));
        for claim in by_sequence_sets.entry(key).or_insert_with(|| claims(picture, what_if)) {
            let at_sps = || place_of(active.sps_nal);
            let at_pps = || place_of(active.pps_nal);
            if is_new_sps && !claim.is_level_only {
                check_known(claim, picture.layer(), at_sps(), findings, unchecked);
            }
            if is_new_sps && !claim.is_level_only && picture.layer() == LayerId::BASE {
                levels::check_agreement(&active.sets, at_sps(), findings);
                profiles::check_flags(&claim.signalled.general, active, at_sps(), findings);
            }
            if let Some(profile) = claim.profile {
                if is_new_sps {
                    profiles::check_sps(profile, active, picture.layer(), at_sps(), findings);
                }
                if is_new_pps {
                    profiles::check_pps(profile, active, at_pps(), findings);
                }
                profiles::check_picture(profile, index, id, findings);
            }
            if let Some(limits) = claim.limits {
                if is_new_sps {
                    levels::check_sps(limits, &active.sets.sps, claim.dpb_size, at_sps(), findings);
                }
                if is_new_pps {
                    levels::check_pps(limits, &active.sets.pps, at_pps(), findings);
                }
                levels::check_picture(limits, index, id, findings);
            }
        }
    }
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

rule!(PROFILE_UNKNOWN {
    id: "profile.unknown",
    family: Profile,
    severity: Warning,
    clause: "A.3",
    title: "The profile and its constraint flags name a profile that H.265 defines",
    impact: "A player cannot tell whether it can decode the stream, and may refuse it.",
});

fn check_known(
    claim: &Claim,
    layer: LayerId,
    place: Place,
    findings: &mut Findings,
    unchecked: &mut BTreeSet<String>,
) {
    let general = &claim.signalled.general;
    let (tier_flag, level_idc) = claim.level;
    if claim.profile.is_none() {
        let message = format!(
            "general_profile_idc {} and its constraint flags name no known profile.",
            general.profile_idc
        );
        findings.report(PROFILE_UNKNOWN, place, message);
        unchecked
            .insert(format!("The profile and level limits of layer {layer} were not checked: its profile is unknown."));
    }
    match Level::with_idc(level_idc) {
        Some(level) if tier_flag && !level.has_high_tier() => {
            let message = format!(
                "Level {} has no High tier, so the Main tier's limits apply.",
                level_name(level_idc)
            );
            findings.report(LEVEL_TIER, place, message);
        }
        None if level_idc != Level::UNLIMITED_IDC => {
            findings.report(
                LEVEL_UNKNOWN,
                place,
                format!("general_level_idc {level_idc} names no known level."),
            );
            unchecked.insert(format!(
                "The level limits of layer {layer} were not checked: its level is unknown."
            ));
        }
        _ => {}
    }
}

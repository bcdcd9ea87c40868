//! Moves a layer to a level and tier that it fits.

use super::state::RepairState;
use crate::error::Result;
use crate::finding::{Family, Finding, Severity};
use crate::h265::conformance::buffer_tests::cpb_findings::CPB_UNDERFLOW;
use crate::h265::conformance::buffer_tests::results::TestVerdict;
use crate::h265::conformance::rules::claims::{LEVEL_TIER, LEVEL_UNKNOWN};
use crate::h265::conformance::rules::levels::LEVEL_VPS_BELOW_SPS;
use crate::h265::limits::{Level, LevelId, LevelTier, Tier};
use crate::h265::syntax::ptl::ProfileTierLevel;
use crate::h265::syntax::{Body, Vps};
use crate::ids::{LayerId, LayerMask};

pub(super) fn repair(state: &mut RepairState) -> Result<()> {
    let is_of_level = |it: &&Finding| {
        it.family() == Some(Family::Level) && it.severity == Severity::Error
            || it.is_of_any(&[LEVEL_UNKNOWN, LEVEL_TIER, LEVEL_VPS_BELOW_SPS])
    };
    // Without an HRD, the buffer that underflows is the level's.
    let unsignalled =
        state.check.tests.iter().filter(|test| test.verdict == TestVerdict::NotSignalled);
    let late =
        unsignalled.flat_map(|test| &test.findings).filter(|it| it.is_of_any(&[CPB_UNDERFLOW]));
    let layers: LayerMask = state
        .check
        .all_findings()
        .filter(is_of_level)
        .chain(late)
        .filter_map(|it| it.layer)
        .collect();
    for layer in layers.iter() {
        let fitting = state.suite().fitting_levels(layer, state.progress)?;
        let base_sets = state
            .suite()
            .index
            .pictures
            .iter()
            .filter(|it| it.layer() == LayerId::BASE && layer == LayerId::BASE);
        let of_sps = base_sets
            .filter_map(|it| choose(&it.active.sets.sps.profile_tier_level, &fitting, 0))
            .max();
        state.edit_parameter_sets(|owner, body, changes| match body {
            Body::Sps(sps) if owner == layer && !sps.inherits_from_vps => {
                move_to(
                    &mut sps.profile_tier_level,
                    &fitting,
                    0,
                    &format!("The SPS of layer {layer}"),
                    changes,
                );
            }
            Body::Vps(vps) => {
                mend_vps(vps, layer, &fitting, of_sps.map_or(0, |it| it.level.0), changes)
            }
            _ => {}
        })?;
    }
    Ok(())
}

fn mend_vps(
    vps: &mut Vps,
    layer: LayerId,
    fitting: &[LevelTier],
    least_idc: u8,
    changes: &mut Vec<String>,
) {
    if layer == LayerId::BASE {
        move_to(&mut vps.profile_tier_level, fitting, least_idc, "The VPS", changes);
    }
    let Some(extension) = &mut vps.extension else { return };
    // The first entry only repeats that of the base VPS.
    for at in extension
        .output_layer_sets
        .iter()
        .filter_map(|set| set.profile_index(layer))
        .filter(|&at| at > 0)
    {
        if let Some(listed) = extension.profile_tier_levels.get_mut(at) {
            let owner = format!("The VPS extension, for layer {layer},");
            move_to(&mut listed.profile_tier_level, fitting, least_idc, &owner, changes);
        }
    }
}

fn stated(claim: &ProfileTierLevel) -> LevelTier {
    LevelTier {
        level: LevelId(claim.general_level_idc),
        tier: Tier::of_flag(claim.general.tier_flag),
    }
}

/// The nearest fitting level from the stated one up, in the stated tier if that will do: most
/// players lack the High tier.
fn choose(claim: &ProfileTierLevel, fitting: &[LevelTier], least_idc: u8) -> Option<LevelTier> {
    let own = stated(claim);
    let known_idc = Level::with_idc(own.level.0).map_or(0, |level| level.idc);
    let from = LevelId(known_idc.max(least_idc));
    let rank = |it: &LevelTier| {
        (it.level < from, it.tier > own.tier, it.level.0.abs_diff(from.0), it.tier != own.tier)
    };
    fitting.iter().copied().min_by_key(rank).filter(|_| own.level.0 != Level::UNLIMITED_IDC)
}

fn move_to(
    claim: &mut ProfileTierLevel,
    fitting: &[LevelTier],
    least_idc: u8,
    owner: &str,
    changes: &mut Vec<String>,
) {
    let (old, Some(new)) = (stated(claim), choose(claim, fitting, least_idc)) else { return };
    if new != old {
        let tiers =
            if new.tier == old.tier { String::new() } else { format!(" in the {} tier", old.tier) };
        changes.push(format!("{owner} states {new} instead of level {}{tiers}.", old.level));
        claim.general_level_idc = new.level.0;
        claim.general.tier_flag = new.tier == Tier::High;
    }
    for sub_layer in claim.sub_layers.iter_mut().filter(|it| it.sub_layer_level_present_flag) {
        sub_layer.profile.tier_flag = claim.general.tier_flag;
        if std::mem::replace(&mut sub_layer.sub_layer_level_idc, new.level.0) != new.level.0 {
            changes.push(format!("{owner} states {new} for its lower sub-layers too."));
        }
    }
}

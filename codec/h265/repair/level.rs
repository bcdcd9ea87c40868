//! Moves a layer to a level and tier that it fits.

use super::change::{ChangedSet, StreamChange};
use super::state::{HeaderCheck, RepairState};
use crate::error::Result;
use crate::finding::{Family, Finding, Severity};
use crate::h265::conformance::buffer_tests::judge::cpb::CPB_UNDERFLOW;
use crate::h265::conformance::buffer_tests::results::TestVerdict;
use crate::h265::conformance::rules::levels::{LEVEL_TIER, LEVEL_UNKNOWN, LEVEL_VPS_BELOW_SPS};
use crate::h265::limits::{Level, LevelId, LevelTier, Tier};
use crate::h265::syntax::ptl::ProfileTierLevel;
use crate::h265::syntax::{Body, Vps};
use crate::ids::{LayerId, LayerMask};

pub(super) fn repair(state: &mut RepairState) -> Result<()> {
    for layer in layers_at_fault(&state.check).iter() {
        let fitting = state.tests().fitting_levels(layer, state.progress)?;
        let for_sps = LevelChoice { fitting: &fitting, least_idc: 0 };

        // The VPS must cover each SPS of the base layer, as that will be.
        let mut for_vps = for_sps;
        if layer == LayerId::BASE {
            let pictures = state.tests().index.pictures.iter();
            let highest = pictures
                .filter(|picture| picture.layer() == layer)
                .filter_map(|picture| for_sps.nearest(&picture.active.sets.sps.profile_tier_level))
                .max();
            for_vps.least_idc = highest.map_or(0, |highest| highest.level.0);
        }

        state.edit_parameter_sets(|nal_layer, body, changes| match body {
            Body::Sps(sps) if nal_layer == layer && !sps.inherits_from_vps => {
                for_sps.apply(&mut sps.profile_tier_level, ChangedSet::Sps(layer), changes);
            }
            Body::Vps(vps) => for_vps.apply_to_vps(vps, layer, changes),
            _ => {}
        })?;
    }
    Ok(())
}

/// The layers that need another level.
fn layers_at_fault(check: &HeaderCheck) -> LayerMask {
    let is_of_level = |finding: &&Finding| {
        let breaks_limit =
            finding.family() == Some(Family::Level) && finding.severity == Severity::Error;
        breaks_limit || finding.is_of_any(&[LEVEL_UNKNOWN, LEVEL_TIER, LEVEL_VPS_BELOW_SPS])
    };
    // Without an HRD, the buffer that underflows is the level's.
    let unsignalled = check.tests.iter().filter(|test| test.verdict == TestVerdict::NotSignalled);
    let underflows =
        unsignalled.flat_map(|test| &test.findings).filter(|finding| finding.is_of(CPB_UNDERFLOW));

    let faults = check.all_findings().filter(is_of_level).chain(underflows);
    faults.filter_map(|finding| finding.layer).collect()
}

fn signalled_level(signalled: &ProfileTierLevel) -> LevelTier {
    LevelTier {
        level: LevelId(signalled.general_level_idc),
        tier: Tier::of_flag(signalled.general.tier_flag),
    }
}

/// The levels to choose from.
#[derive(Clone, Copy)]
struct LevelChoice<'a> {
    fitting: &'a [LevelTier],
    /// A lower `general_level_idc` is taken only if no other fits.
    least_idc: u8,
}

impl LevelChoice<'_> {
    /// The nearest fitting level from the signalled one up, in the signalled tier if that will do:
    /// most players lack the High tier. Level 8.5 has no limits, and stays.
    fn nearest(self, signalled: &ProfileTierLevel) -> Option<LevelTier> {
        let own = signalled_level(signalled);
        if own.level.0 == Level::UNLIMITED_IDC {
            return None;
        }
        let known_idc = Level::with_idc(own.level.0).map_or(0, |level| level.idc);
        let least = LevelId(known_idc.max(self.least_idc));
        self.fitting.iter().copied().min_by_key(|candidate| {
            let is_lower = candidate.level < least;
            let raises_tier = candidate.tier > own.tier;
            let distance = candidate.level.0.abs_diff(least.0);
            (is_lower, raises_tier, distance, candidate.tier != own.tier)
        })
    }

    fn apply(
        self,
        signalled: &mut ProfileTierLevel,
        set: ChangedSet,
        changes: &mut Vec<StreamChange>,
    ) {
        let old = signalled_level(signalled);
        let Some(new) = self.nearest(signalled) else { return };
        if new != old {
            changes.push(StreamChange::Level { set, old, new });
            signalled.general_level_idc = new.level.0;
            signalled.general.tier_flag = new.tier == Tier::High;
        }
        for sub_layer in &mut signalled.sub_layers {
            if !sub_layer.sub_layer_level_present_flag {
                continue;
            }
            sub_layer.profile.tier_flag = signalled.general.tier_flag;
            if sub_layer.sub_layer_level_idc != new.level.0 {
                sub_layer.sub_layer_level_idc = new.level.0;
                changes.push(StreamChange::SubLayerLevels { set, new });
            }
        }
    }

    fn apply_to_vps(self, vps: &mut Vps, layer: LayerId, changes: &mut Vec<StreamChange>) {
        if layer == LayerId::BASE {
            self.apply(&mut vps.profile_tier_level, ChangedSet::Vps, changes);
        }
        let Some(extension) = &mut vps.extension else { return };
        for output_layer_set in &extension.output_layer_sets {
            // Entry 0 only repeats that of the base VPS.
            if let Some(entry @ 1..) = output_layer_set.profile_index(layer)
                && let Some(listed) = extension.profile_tier_levels.get_mut(entry)
            {
                let set = ChangedSet::VpsExtension { layer, ols: None };
                self.apply(&mut listed.profile_tier_level, set, changes);
            }
        }
    }
}

//! The parameter sets that pictures use (7.4.2.4.2, 7.4.3 to 7.4.5).
//!
//! Each set is checked once, and each combination of sets once for each layer. What the decoder
//! relies on is checked earlier, in `index::activation`.

pub(crate) mod activation;
pub(crate) mod pps;
pub(crate) mod ptl;
pub(crate) mod scaling_lists;
pub(crate) mod sps;
pub(crate) mod vps;

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use super::{RuleContext, layers};
use crate::error::Result;
use crate::h265::index::Picture;
use crate::ids::{LayerId, NalId};
use crate::progress::Progress;

/// What has been checked already, by the NAL units of the parameter sets.
#[derive(Default)]
struct CheckedSets {
    alone: HashSet<NalId>,
    sps_with_vps: HashSet<(LayerId, NalId, NalId)>,
    together: HashSet<(LayerId, Option<NalId>, NalId, NalId)>,
}

pub(super) fn check(cx: &mut RuleContext, progress: &Progress) -> Result<()> {
    let mut checked = CheckedSets::default();
    let mut latest: BTreeMap<LayerId, &Picture> = BTreeMap::new();
    for picture in &cx.index.pictures {
        let active = &picture.active;
        let layer = picture.layer();
        let previous = latest.insert(layer, picture);
        activation::check(cx.at(picture.first_segment), picture, previous);

        // Most pictures share the sets of the one before, which saves the look-up.
        if previous.is_some_and(|previous| Arc::ptr_eq(&previous.active, active)) {
            continue;
        }
        if checked.together.insert((layer, active.vps_nal, active.sps_nal, active.pps_nal)) {
            progress.step(0, 1)?;
            check_combination(cx, picture, &mut checked)?;
        }
    }
    Ok(())
}

/// Checks the sets of the first picture of its layer to use them together.
fn check_combination(
    cx: &mut RuleContext,
    picture: &Picture,
    checked: &mut CheckedSets,
) -> Result<()> {
    let active = &picture.active;
    let sets = &active.sets;
    let layer = picture.layer();
    if let Some(vps_nal) = active.vps_nal
        && let Some(vps) = sets.vps.as_deref()
    {
        if checked.alone.insert(vps_nal) {
            vps::check(cx.at(vps_nal), vps);
            layers::vps_extension::check(cx, vps)?;
        }
        if checked.sps_with_vps.insert((layer, vps_nal, active.sps_nal)) {
            sps::check_against_vps(cx.at(active.sps_nal), &sets.sps, vps, layer);
            layers::layer_parameters::check_sps(cx, &sets.sps, vps, layer);
        }
        layers::layer_parameters::check(cx.at(picture.first_segment), picture, vps);
    }
    if checked.alone.insert(active.sps_nal) {
        sps::check(cx.at(active.sps_nal), &sets.sps);
    }
    pps::check(cx.at(active.pps_nal), &sets.pps, &sets.sps);
    Ok(())
}

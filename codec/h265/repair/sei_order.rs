//! Puts the messages that are to come first into NAL units of their own, in their order.

use super::change::StreamChange;
use super::output::{OutputNalUnit, prefix_messages};
use super::state::RepairState;
use crate::error::Result;
use crate::h265::conformance::rules::sei::order::{SEI_MIXED_NAL_UNIT, SEI_ORDER};
use crate::h265::index::Index;
use crate::h265::syntax::sei::{SeiMessage, SeiType};
use crate::ids::{AccessUnitId, LayerId};

pub(super) const BEFORE_TIMING: [SeiType; 3] =
    [SeiType::MANIFEST, SeiType::PREFIX_INDICATION, SeiType::ACTIVE_PARAMETER_SETS];
pub(super) const TIMING: [SeiType; 3] =
    [SeiType::BUFFERING_PERIOD, SeiType::PICTURE_TIMING, SeiType::DECODING_UNIT_INFO];

/// The rank of all that need not come first.
const UNRANKED: usize = usize::MAX;

pub(super) fn repair(state: &mut RepairState) -> Result<()> {
    // A second pass would do no better than the first.
    let is_done = state.changes.contains(&StreamChange::SeiReordered);
    if !is_done && state.check.breaks_any(&[SEI_ORDER, SEI_MIXED_NAL_UNIT]) {
        state.record(StreamChange::SeiReordered);
        state.rewrite(reorder)?;
    }
    Ok(())
}

fn rank(message: &SeiMessage) -> Option<usize> {
    BEFORE_TIMING.iter().chain(&TIMING).position(|&kind| kind == message.payload_type)
}

/// Moves each ranked message to the place of the first SEI NAL unit since the latest slice, and
/// sorts them there by rank.
fn reorder(index: &Index, access_unit: AccessUnitId) -> Result<Vec<OutputNalUnit>> {
    // Each NAL unit, after the place and the rank to sort it by.
    let mut placed = Vec::new();
    let mut first_sei = None;
    for id in index.access_unit(access_unit).nal_units() {
        let header = index.nal(id).header;
        if header.nal_unit_type.is_vcl() {
            first_sei = None;
        }
        let messages = prefix_messages(index, id)?;
        let Some(all) = messages.filter(|_| header.nuh_layer_id == LayerId::BASE) else {
            placed.push((id, UNRANKED, OutputNalUnit::Kept(id)));
            continue;
        };

        let front = *first_sei.get_or_insert(id);
        let mut others = Vec::new();
        for message in all.iter().cloned() {
            let Some(rank) = rank(&message) else {
                others.push(message);
                continue;
            };
            if let Some(alone) = OutputNalUnit::reduced_sei(index, id, &all, vec![message]) {
                placed.push((front, rank, alone));
            }
        }
        if let Some(rest) = OutputNalUnit::reduced_sei(index, id, &all, others) {
            placed.push((id, UNRANKED, rest));
        }
    }
    placed.sort_by_key(|&(place, rank, _)| (place, rank));
    Ok(placed.into_iter().map(|(_, _, nal_unit)| nal_unit).collect())
}

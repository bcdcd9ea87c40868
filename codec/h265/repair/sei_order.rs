//! Puts the messages that are to come first into NAL units of their own, in their order.

use super::output::OutputNalUnit;
use super::state::RepairState;
use crate::error::Result;
use crate::h265::conformance::rules::sei_rules::{SEI_MIXED_NAL_UNIT, SEI_ORDER};
use crate::h265::index::Index;
use crate::h265::syntax::sei::{SeiMessage, SeiType};
use crate::h265::syntax::{Body, NalType, NalUnit};
use crate::ids::{AccessUnitId, LayerId, NalId};

/// The manifest, the prefix indication and the active parameter sets.
pub(super) const BEFORE_TIMING: [SeiType; 3] =
    [SeiType(200), SeiType(201), SeiType::ACTIVE_PARAMETER_SETS];
pub(super) const TIMING: [SeiType; 3] =
    [SeiType::BUFFERING_PERIOD, SeiType::PICTURE_TIMING, SeiType::DECODING_UNIT_INFO];

pub(super) fn repair(state: &mut RepairState) -> Result<()> {
    let change =
        "The timing SEI messages now come first, each in a NAL unit of its own.".to_owned();
    if state.check.breaks_any(&[SEI_ORDER, SEI_MIXED_NAL_UNIT]) && !state.changes.contains(&change)
    {
        state.record(change);
        state.rewrite(arrange)?;
    }
    Ok(())
}

/// The messages of a prefix SEI NAL unit, if it can be read to its end.
pub(super) fn prefix_messages(index: &Index, id: NalId) -> Result<Option<Vec<SeiMessage>>> {
    if index.nal(id).header.nal_unit_type != NalType::PREFIX_SEI {
        return Ok(None);
    }
    let parsed = index.read(id)?;
    Ok(if let (Body::Sei(messages), true) = (parsed.unit.body, parsed.is_whole) {
        Some(messages)
    } else {
        None
    })
}

/// The SEI NAL unit `id` with only `messages` left of `all` that it had.
pub(super) fn reduced(
    index: &Index,
    id: NalId,
    all: &[SeiMessage],
    messages: Vec<SeiMessage>,
) -> Option<OutputNalUnit> {
    let nal = index.nal(id);
    match messages.len() {
        0 => None,
        _ if messages == all => Some(OutputNalUnit::Kept(id)),
        _ => Some(OutputNalUnit::Added(
            NalUnit { header: nal.header, body: Body::Sei(messages) }.write(nal.context()),
        )),
    }
}

fn rank(message: &SeiMessage) -> Option<usize> {
    BEFORE_TIMING.iter().chain(&TIMING).position(|&kind| kind == message.payload_type)
}

/// Sorts by the place of the first SEI NAL unit since the latest slice, and there by rank.
fn arrange(index: &Index, unit: AccessUnitId) -> Result<Vec<OutputNalUnit>> {
    let mut pieces = Vec::new();
    let mut first_sei = None;
    for id in index.access_unit(unit).nal_units() {
        let Some(all) = prefix_messages(index, id)?
            .filter(|_| index.nal(id).header.nuh_layer_id == LayerId::BASE)
        else {
            first_sei = first_sei.filter(|_| !index.nal(id).header.nal_unit_type.is_vcl());
            pieces.push(((id, usize::MAX), OutputNalUnit::Kept(id)));
            continue;
        };
        let front = *first_sei.get_or_insert(id);
        let mut others = Vec::new();
        for message in all.iter().cloned() {
            match rank(&message) {
                Some(rank) => pieces
                    .extend(reduced(index, id, &all, vec![message]).map(|it| ((front, rank), it))),
                None => others.push(message),
            }
        }
        pieces.extend(reduced(index, id, &all, others).map(|it| ((id, usize::MAX), it)));
    }
    pieces.sort_by_key(|&(place, _)| place);
    Ok(pieces.into_iter().map(|(_, piece)| piece).collect())
}

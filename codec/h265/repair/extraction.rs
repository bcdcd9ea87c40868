//! Writes a sub-bitstream (clause 10, F.10), with the signalling that makes it a stream of its own.

use super::change::StreamChange;
use super::output::OutputNalUnit;
use super::state::RepairState;
use super::subset_timing::SubsetTiming;
use super::{EditedStream, RepairOptions, repair_in_rounds};
use crate::error::{Error, Result};
use crate::h265::conformance::buffer_tests::suite::BufferTests;
use crate::h265::index::Subset;
use crate::ids::{LayerId, LayerMask, TemporalId};
use crate::progress::Progress;

/// The sub-bitstream of `layers` up to `max_tid`.
///
/// If the headers of `input` have no error and those of the sub-bitstream would, it is repaired.
pub(crate) fn extract(
    input: &BufferTests,
    layers: LayerMask,
    max_tid: TemporalId,
    progress: &Progress,
) -> Result<EditedStream> {
    let index = &*input.index;
    let subset = Subset::new(index, layers, max_tid);
    let mut kept = index.nal_units.iter().filter(|nal| subset.spans(nal));
    let has_slice = kept.any(|nal| nal.header.nal_unit_type.is_slice());
    let Some(last_picture) = index.pictures.last().filter(|_| has_slice) else {
        let message = "the file has no picture in these layers and sub-layers";
        return Err(Error::NotFound(message.into()));
    };

    let mut state = RepairState::new(input, progress)?;
    let before = state.check.clone();
    let is_kept = |id| subset.spans(index.nal(id));
    if subset.is_proper || !layers.contains(LayerId::BASE) {
        let timing = SubsetTiming::new(index, layers, max_tid)?;
        state.rewrite(|index, access_unit| {
            // An access unit without a picture goes by the parameter sets of the next one.
            let next = index.pictures.partition_point(|picture| picture.access_unit < access_unit);
            let picture = index.pictures.get(next).unwrap_or(last_picture);
            timing.nal_units(index, access_unit, &picture.active.sets, is_kept)
        })?;
        if timing.promotes_nested {
            state.record(StreamChange::NestedTimingPromoted);
        }
    } else {
        state.rewrite(|index, access_unit| {
            let kept = index.access_unit(access_unit).nal_units().filter(|&id| is_kept(id));
            Ok(kept.map(OutputNalUnit::Kept).collect())
        })?;
    }

    let mut new_error = None;
    if !before.has_error() && state.check.has_error() {
        repair_in_rounds(&mut state, &RepairOptions::default())?;
        new_error = state.check.first_new_error(&before).cloned();
    }
    Ok(EditedStream { new_error, ..state.finish() })
}

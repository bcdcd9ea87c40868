//! Rewrites a stream's signalling, and checks the result. Slices are copied as they are.
//!
//! Each step repairs one kind of fault and writes the whole stream to a temporary file, which is
//! indexed and checked again. So each step sees the true sizes that the one before it left, and
//! what one step upsets the next round repairs.

pub(crate) mod change;
mod dpb;
pub(crate) mod extraction;
mod hrd;
mod level;
mod output;
mod pacing;
mod resignal;
mod sei_order;
mod sizing;
mod state;
mod subset_timing;
#[cfg(test)]
mod tests;
mod vps_hrd;

use std::num::{NonZeroU64, NonZeroUsize};

use change::StreamChange;
use output::OutputNalUnit;
use state::RepairState;

use crate::error::{Error, Result};
use crate::finding::Finding;
use crate::h265::conformance::buffer_tests::results::TestId;
use crate::h265::conformance::buffer_tests::suite::BufferTests;
use crate::h265::hrd::what_if::FrameRate;
use crate::progress::Progress;

const MAX_ROUNDS: usize = 4;

/// How to repair a stream. Any of the three values has the HRD signalling rewritten, or added.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RepairOptions {
    /// Adds HRD parameters and timing SEI to a stream that has none.
    pub add_hrd: bool,
    /// Rounded down to what can be signalled, as is the buffer size. What is not given is chosen to
    /// fit.
    pub bit_rate_bps: Option<NonZeroU64>,
    /// The size of the coded picture buffer.
    pub cpb_size_bits: Option<NonZeroU64>,
    /// The test that the rate and the size are for; by default the base-layer test of all
    /// sub-layers.
    ///
    /// A test of the VPS, or of a temporal subset that shares its messages, keeps its initial
    /// delays. There the values are rounded up, and raised as far as those delays demand.
    pub test: Option<TestId>,
    /// Needed where the stream does not give its picture rate.
    pub frame_rate: Option<FrameRate>,
    /// The threads that decode the result; by default one a core.
    pub threads: Option<NonZeroUsize>,
}

/// What a repair or an extraction has made of a stream.
pub(crate) struct EditedStream {
    /// The result, with its index. `None` if it is the input, byte for byte.
    pub rewritten: Option<BufferTests>,
    pub changes: Vec<StreamChange>,
    /// The first error that the result has and the input lacks. Only an extraction leaves one.
    pub new_error: Option<Finding>,
}

/// Repairs what is at fault in the signalling of `input`.
///
/// It fails if the result would have an error that the input does not have.
pub(crate) fn repair(
    input: &BufferTests,
    options: &RepairOptions,
    progress: &Progress,
) -> Result<EditedStream> {
    let mut state = RepairState::new(input, progress)?;
    let before = state.check.clone();
    unwrap_container(&mut state)?;
    repair_in_rounds(&mut state, options)?;
    if let Some(error) = state.check.first_new_error(&before) {
        return Err(Error::Unsupported(format!(
            "the result would have an error that the input does not have: {}: {}",
            error.rule, error.message
        )));
    }
    Ok(state.finish())
}

/// Replaces a container by the byte stream of its track, whose sizes are no longer a guess.
fn unwrap_container(state: &mut RepairState) -> Result<()> {
    let Some(container) = state.tests().index.container() else { return Ok(()) };
    state.record(StreamChange::ContainerRemoved {
        container: container.kind,
        track: container.track,
    });
    state.rewrite(|index, access_unit| {
        Ok(index.access_unit(access_unit).nal_units().map(OutputNalUnit::Kept).collect())
    })
}

/// Runs every step, and again until a round changes nothing.
fn repair_in_rounds(state: &mut RepairState, options: &RepairOptions) -> Result<()> {
    // The given rate and size go either to a schedule of the VPS or to a new HRD in the SPS.
    let requested = vps_hrd::RequestedSchedule::of(state, options)?;
    let mut options = options.clone();
    if requested.is_some() {
        options.bit_rate_bps = None;
        options.cpb_size_bits = None;
    }

    for round in 0..MAX_ROUNDS {
        let rewrites_before = state.rewrites;
        sei_order::repair(state)?;
        dpb::repair(state)?;
        hrd::repair(state, &options, round)?;
        vps_hrd::repair(state, requested.filter(|_| round == 0))?;
        level::repair(state)?;
        if state.rewrites == rewrites_before {
            break;
        }
    }
    Ok(())
}

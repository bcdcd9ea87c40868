//! Refuses a stream of too many NAL units before its index has taken their memory.

use crate::container::{Declared, Input, NalSpan, Receiver};
use crate::error::{Error, Result};
use crate::finding::Rule;
use crate::ids::TrackId;
use crate::progress::Progress;

/// Keeps every count within 32 bits, and the index within a few gigabytes.
const MAX_NAL_UNITS: usize = 1 << 25;
/// So many units tell how densely they lie.
const STRETCH_UNITS: usize = 1 << 16;

/// Counts the units of a file in a pass that keeps nothing, once they lie so densely that there may
/// be too many.
pub(super) struct Census<'a> {
    input: &'a Input,
    track: Option<TrackId>,
    progress: &'a Progress,
    /// Where the latest stretch began.
    stretch_offset: u64,
    counted: usize,
}

fn check_room(units: usize) -> Result<()> {
    if units >= MAX_NAL_UNITS {
        return Err(Error::Limit(format!("the stream has over {MAX_NAL_UNITS} NAL units")));
    }
    Ok(())
}

impl<'a> Census<'a> {
    pub fn new(input: &'a Input, track: Option<TrackId>, progress: &'a Progress) -> Self {
        Self { input, track, progress, stretch_offset: 0, counted: 0 }
    }

    /// Fails if the stream is over the limit. `span` is the unit that follows the first `units`.
    /// The rest of the file counts only if it `reads_all`.
    pub fn admit(&mut self, units: usize, span: NalSpan, reads_all: bool) -> Result<()> {
        if reads_all && self.counted == 0 && units > 0 && units.is_multiple_of(STRETCH_UNITS) {
            let stretch_bytes =
                span.offset.abs_diff(std::mem::replace(&mut self.stretch_offset, span.offset));
            let stretches_left =
                self.input.source.len().saturating_sub(span.offset) / stretch_bytes.max(1);
            if stretches_left >= (MAX_NAL_UNITS / STRETCH_UNITS / 2) as u64 {
                self.input.demultiplex(self.track, self)?;
            }
        }
        check_room(units)
    }
}

impl Receiver for Census<'_> {
    fn unit(&mut self, span: NalSpan, _: &[u8]) -> Result<()> {
        if self.counted.is_multiple_of(STRETCH_UNITS) {
            self.progress.step(span.offset, self.input.source.len())?;
            check_room(self.counted)?;
        }
        self.counted += 1;
        Ok(())
    }

    fn declare(&mut self, _: Option<Declared>) {}

    fn report(&mut self, _: &'static Rule, _: u64, _: String) {}

    fn is_full(&self) -> bool {
        false
    }
}

//! Refuses a stream of too many NAL units before its index has taken their memory.

use crate::container::{Declared, Input, NalSpan, Receiver};
use crate::error::{Error, Result};
use crate::finding::Finding;
use crate::ids::TrackId;
use crate::progress::Progress;

/// Keeps every count within 32 bits, and the index within a few gigabytes.
const MAX_NAL_UNITS: usize = 1 << 25;
/// The density of NAL units is measured over each batch of so many.
const BATCH_UNITS: usize = 1 << 16;

/// Enforces [`MAX_NAL_UNITS`]. Once the NAL units lie so densely that there may be too many, it
/// counts them in a pass of its own that keeps nothing.
pub(super) struct NalUnitLimit<'a> {
    input: &'a Input,
    track: Option<TrackId>,
    progress: &'a Progress,
    /// Where the latest batch began.
    batch_offset: u64,
    /// The NAL units that the counting pass has seen.
    counted: usize,
}

fn check_count(units: usize) -> Result<()> {
    if units >= MAX_NAL_UNITS {
        return Err(Error::Limit(format!("the stream has over {MAX_NAL_UNITS} NAL units")));
    }
    Ok(())
}

impl<'a> NalUnitLimit<'a> {
    pub fn new(input: &'a Input, track: Option<TrackId>, progress: &'a Progress) -> Self {
        Self { input, track, progress, batch_offset: 0, counted: 0 }
    }

    /// Fails if the stream is over the limit. `span` is the NAL unit that follows the first
    /// `units`. The rest of the file counts only if the caller `reads_all`.
    pub fn admit(&mut self, units: usize, span: NalSpan, reads_all: bool) -> Result<()> {
        let ends_batch = units > 0 && units.is_multiple_of(BATCH_UNITS);
        if ends_batch && reads_all && self.counted == 0 {
            let batch_bytes = span.offset.abs_diff(self.batch_offset).max(1);
            self.batch_offset = span.offset;

            // Count if, at this density, the rest of the file has half the limit.
            let batches_left = self.input.source.len().saturating_sub(span.offset) / batch_bytes;
            if batches_left >= (MAX_NAL_UNITS / BATCH_UNITS / 2) as u64 {
                self.input.demultiplex(self.track, self)?;
            }
        }
        check_count(units)
    }
}

impl Receiver for NalUnitLimit<'_> {
    fn unit(&mut self, span: NalSpan, _: &[u8]) -> Result<()> {
        if self.counted.is_multiple_of(BATCH_UNITS) {
            self.progress.step(span.offset, self.input.source.len())?;
            check_count(self.counted)?;
        }
        self.counted += 1;
        Ok(())
    }

    fn declare(&mut self, _: Option<Declared>) {}

    fn report(&mut self, _: Finding) {}

    fn is_full(&self) -> bool {
        false
    }
}

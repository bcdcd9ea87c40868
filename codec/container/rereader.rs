//! Reads the NAL units of a file again, roughly in order.

use std::borrow::Cow;

use super::window::ReadAhead;
use super::{Input, NalSpan, Origin, ts};
use crate::error::Result;

/// Up to this mean distance from one read to the next, copying all that lies between costs less
/// than a system call.
const DENSE_BYTES: u64 = 1 << 12;
const DENSE_READ_BYTES: usize = 1 << 16;
/// Enough for the small units before a slice, and its header.
const SPARSE_READ_BYTES: usize = 1 << 9;
/// About this many steps make up the running mean.
const MEAN_STEPS: u64 = 16;

pub(crate) struct Rereader<'a> {
    input: &'a Input,
    window: ReadAhead<'a>,
    furthest: u64,
    /// A running mean of the steps forward. It starts high, as one unit is often all that is
    /// wanted.
    stride: u64,
}

impl Input {
    pub fn rereader(&self) -> Rereader<'_> {
        Rereader {
            input: self,
            window: ReadAhead::new(&self.source, 0),
            furthest: 0,
            stride: 2 * DENSE_BYTES,
        }
    }
}

impl Rereader<'_> {
    /// Up to `limit` bytes of a NAL unit.
    pub fn read(&mut self, span: NalSpan, limit: usize) -> Result<Cow<'_, [u8]>> {
        let len = limit.min(span.size as usize);
        if span.origin == Origin::InitSegment || len > DENSE_READ_BYTES {
            return Ok(self.input.read(span, limit)?.into());
        }
        // A step is capped, so that one long jump is soon forgotten.
        let step = span.offset.saturating_sub(self.furthest).min(MEAN_STEPS * DENSE_BYTES);
        self.stride = ((MEAN_STEPS - 1) * self.stride + step) / MEAN_STEPS;
        self.furthest = self.furthest.max(span.offset);
        let is_dense = self.stride < DENSE_BYTES;
        self.window.least_read = if is_dense { DENSE_READ_BYTES } else { SPARSE_READ_BYTES };
        Ok(match span.origin {
            Origin::Packet(position) => {
                ts::read(&mut self.window, span.offset, position, len)?.into()
            }
            _ => self.window.get(span.offset, len)?.into(),
        })
    }
}

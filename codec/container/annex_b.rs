//! The byte stream format (Annex B): NAL units between start codes.

use std::ops::Range;

use memchr::memmem::Finder;

use super::unit::check_size;
use super::window::{BULK_BYTES, ReadAhead};
use super::{ByteSource, HEAD_BYTES, NalSpan, Origin, Receiver};
use crate::error::Result;

/// `start_code_prefix_one_3bytes`
pub(super) const START_CODE: [u8; 3] = [0, 0, 1];
/// The same after a `zero_byte`.
pub(super) const LONG_START_CODE: [u8; 4] = [0, 0, 0, 1];
/// The zeros of a start code with its `zero_byte`.
const MAX_LEADING_ZEROS: u64 = 3;
/// The vector search takes long to start and many units are short, so these first positions are
/// tried one by one.
const SHORT_SEARCH: usize = 8;

pub(super) fn starts_with_start_code(bytes: &[u8]) -> bool {
    bytes.starts_with(&LONG_START_CODE) || bytes.starts_with(&START_CODE)
}

pub(super) fn without_trailing_zeros(bytes: &[u8]) -> &[u8] {
    let len = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    &bytes[..len]
}

/// Finds the NAL units of a byte stream that comes in pieces.
pub(super) struct Splitter {
    finder: Finder<'static>,
    /// Where the open unit's header is.
    start: (u64, Origin),
    /// Those of the open unit; `None` before the first start code.
    leading_zeros: Option<u32>,
    /// The bytes since the latest start code, up to the last that is not zero.
    size: u64,
    /// The zeros after those.
    zeros: u64,
    head: Vec<u8>,
    junk_bytes: u64,
}

/// Gives `receiver` the units in a part of a file. Returns the count of the bytes before them.
pub(super) fn split(
    source: &ByteSource,
    part: Range<u64>,
    origin: Origin,
    receiver: &mut dyn Receiver,
) -> Result<u64> {
    let mut splitter = Splitter::new();
    let mut window = ReadAhead::new(source, 0);
    for offset in part.clone().step_by(BULK_BYTES) {
        if receiver.is_full() {
            return Ok(splitter.junk_bytes);
        }
        let len = (part.end - offset).min(BULK_BYTES as u64) as usize;
        splitter.feed(window.get(offset, len)?, offset, origin, receiver)?;
    }
    splitter.finish(receiver)
}

impl Splitter {
    pub fn new() -> Self {
        Self {
            finder: Finder::new(&START_CODE),
            start: (0, Origin::ByteStream),
            leading_zeros: None,
            size: 0,
            zeros: 0,
            head: Vec::new(),
            junk_bytes: 0,
        }
    }

    /// Takes the next `bytes` of the stream, which stand at `offset` in the file.
    pub fn feed(
        &mut self,
        bytes: &[u8],
        offset: u64,
        origin: Origin,
        receiver: &mut dyn Receiver,
    ) -> Result<()> {
        let mut at = 0;
        while let rest @ [_, ..] = &bytes[at..] {
            if self.size + self.zeros == 0 {
                self.start = (offset + at as u64, origin.advanced(at));
            }
            // The position of the 1 that ends a start code, whose zeros may lie in an earlier
            // piece.
            let one = match rest {
                [1, ..] if self.zeros >= 2 => Some(0),
                [0, 1, ..] if self.zeros >= 1 => Some(1),
                _ => self.find_start_code(rest).map(|start| start + 2),
            };
            self.append(&rest[..one.unwrap_or(rest.len())])?;
            let Some(one) = one else { break };
            // One zero before a start code is the next unit's zero_byte; any others trail this
            // unit.
            let leading_zeros = if self.leading_zeros.is_some() {
                self.zeros.min(MAX_LEADING_ZEROS)
            } else {
                self.zeros
            };
            self.zeros -= leading_zeros;
            self.close(receiver)?;
            at += one + 1;
            self.leading_zeros = Some(leading_zeros as u32);
            self.start.0 = offset + at as u64;
        }
        Ok(())
    }

    /// Ends the last unit. Returns the count of the bytes before the first.
    pub fn finish(mut self, receiver: &mut dyn Receiver) -> Result<u64> {
        self.close(receiver)?;
        Ok(self.junk_bytes)
    }

    fn find_start_code(&self, bytes: &[u8]) -> Option<usize> {
        let mut first_positions = bytes.windows(START_CODE.len()).take(SHORT_SEARCH);
        first_positions.position(|three| three == START_CODE).or_else(|| self.finder.find(bytes))
    }

    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        let room_in_head = HEAD_BYTES - self.head.len();
        self.head.extend_from_slice(&bytes[..bytes.len().min(room_in_head)]);
        let content = without_trailing_zeros(bytes).len();
        if content > 0 {
            self.size += std::mem::take(&mut self.zeros) + content as u64;
        }
        self.zeros += (bytes.len() - content) as u64;
        // Up to three of the zeros belong to the next start code.
        check_size(self.start.0, self.size + self.zeros.saturating_sub(MAX_LEADING_ZEROS))
    }

    fn close(&mut self, receiver: &mut dyn Receiver) -> Result<()> {
        let (offset, origin) = self.start;
        let size = self.size as u32;
        match self.leading_zeros {
            Some(leading_zeros) => {
                let stream_size = leading_zeros + 1 + size + self.zeros as u32;
                self.head.truncate(size as usize);
                let span = NalSpan { offset, size, stream_size, leading_zeros, origin };
                receiver.unit(span, &self.head)?;
            }
            None => self.junk_bytes = self.size,
        }
        self.size = 0;
        self.zeros = 0;
        self.head.clear();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::container::unit::SpanList;

    #[test]
    fn every_byte_after_the_junk_belongs_to_one_unit_wherever_the_pieces_end() {
        let bytes = [7, 0, 0, 0, 0, 1, 9, 9, 0, 0, 1, 8, 0, 0, 0, 0, 0, 1, 0, 0, 1, 5, 0];
        for size in 1..=bytes.len() {
            let mut splitter = Splitter::new();
            let mut spans = SpanList::default();
            for (piece, offset) in bytes.chunks(size).zip((0..).step_by(size)) {
                splitter.feed(piece, offset, Origin::ByteStream, &mut spans).unwrap();
            }
            assert_eq!(splitter.finish(&mut spans).unwrap(), 1);
            let spans: Vec<_> =
                spans.0.iter().map(|span| (span.offset, span.size, span.stream_size)).collect();
            assert_eq!(
                spans,
                [(6, 2, 7), (11, 1, 6), (18, 0, 4), (21, 1, 5)],
                "in pieces of {size}"
            );
        }
    }
}

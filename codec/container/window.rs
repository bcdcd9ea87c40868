//! Reads ahead in a file, so that small steps through it cost no system call each.

use memchr::memmem;

use super::ByteSource;
use crate::error::Result;

/// The size of a read when every byte is wanted.
pub(super) const BULK_BYTES: usize = 1 << 18;
/// The size of a read when only headers are wanted, and what lies between them is skipped.
pub(super) const HEADER_BYTES: usize = 1 << 13;

pub(super) struct ReadAhead<'a> {
    pub source: &'a ByteSource,
    pub least_read: usize,
    offset: u64,
    bytes: Vec<u8>,
}

impl<'a> ReadAhead<'a> {
    pub fn new(source: &'a ByteSource, least_read: usize) -> Self {
        Self { source, least_read, offset: 0, bytes: Vec::new() }
    }

    /// `len` bytes from `offset`, or fewer where the file ends.
    pub fn get(&mut self, offset: u64, len: usize) -> Result<&[u8]> {
        let rest = self.source.len().saturating_sub(offset);
        let len = rest.min(len as u64) as usize;
        if len == 0 {
            return Ok(&[]);
        }
        let held_end = self.offset + self.bytes.len() as u64;
        if offset < self.offset || offset + len as u64 > held_end {
            self.bytes.resize(rest.min(len.max(self.least_read) as u64) as usize, 0);
            self.source.read_into(offset, &mut self.bytes)?;
            self.offset = offset;
        }
        Ok(&self.bytes[(offset - self.offset) as usize..][..len])
    }

    /// The first place from `offset` on where `pattern` stands.
    pub fn find(&mut self, mut offset: u64, pattern: &[u8]) -> Result<Option<u64>> {
        const STEP: usize = 1 << 10;
        while offset < self.source.len() {
            if let Some(at) = memmem::find(self.get(offset, STEP + pattern.len())?, pattern) {
                return Ok(Some(offset + at as u64));
            }
            offset += STEP as u64;
        }
        Ok(None)
    }
}

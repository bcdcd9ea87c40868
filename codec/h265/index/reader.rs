//! Reads NAL units again, after the index pass.

use super::{Index, NalEntry};
use crate::bits::Rbsp;
use crate::container::{HEAD_BYTES, Rereader};
use crate::error::Result;
use crate::h265::syntax::{Body, NalUnit, Parsed, SegmentHeader};
use crate::ids::NalId;

/// A pass over the stream keeps one reader, so that small pictures cost no system call each.
pub(crate) struct Reader<'a> {
    index: &'a Index,
    file: Rereader<'a>,
}

impl Index {
    pub fn reader(&self) -> Reader<'_> {
        Reader { index: self, file: self.input.rereader() }
    }
}

impl Reader<'_> {
    fn parse(&mut self, nal: &NalEntry, max_bytes: usize) -> Result<Parsed> {
        let bytes = self.file.read(nal.span, max_bytes)?;
        Ok(NalUnit::read(&Rbsp::unescape(&bytes), nal.context()))
    }

    /// Parses a whole NAL unit. Its violations are in [`Index::findings`] already.
    pub fn read(&mut self, id: NalId) -> Result<Parsed> {
        self.parse(self.index.nal(id), usize::MAX)
    }

    /// The header of a slice segment, without its data.
    pub fn segment_header(&mut self, id: NalId) -> Result<Option<Box<SegmentHeader>>> {
        // Nearly every header lies within the first bytes.
        let mut parsed = self.parse(self.index.nal(id), HEAD_BYTES)?;
        if !parsed.is_whole {
            parsed = self.read(id)?;
        }
        match parsed.unit.body {
            Body::Slice { header, .. } => Ok(Some(header)),
            _ => Ok(None),
        }
    }
}

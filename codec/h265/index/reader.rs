//! Reads NAL units again. A pass over the stream keeps one reader, so that small pictures cost no
//! system call each.

use super::{Index, NalEntry};
use crate::bits::Rbsp;
use crate::container::{HEAD_BYTES, Rereader};
use crate::error::Result;
use crate::h265::syntax::{Body, NalUnit, Parsed, SegmentHeader};
use crate::ids::NalId;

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
    fn parse(&mut self, nal: &NalEntry, limit: usize) -> Result<Parsed> {
        Ok(NalUnit::read(&Rbsp::unescape(&self.file.read(nal.span, limit)?), nal.context()))
    }

    /// Its violations are in [`Index::findings`] already.
    pub fn read(&mut self, id: NalId) -> Result<Parsed> {
        self.parse(self.index.nal(id), usize::MAX)
    }

    /// The header of a slice segment, without its data.
    pub fn segment_header(&mut self, id: NalId) -> Result<Option<Box<SegmentHeader>>> {
        let parsed = self.parse(self.index.nal(id), HEAD_BYTES)?;
        let parsed = if parsed.is_whole { parsed } else { self.read(id)? };
        Ok(if let Body::Slice { header, .. } = parsed.unit.body { Some(header) } else { None })
    }
}

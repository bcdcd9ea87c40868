//! The ends of structures: where a reader must stop, and the data that is kept as it is.

use super::trace::ElementKind;
use super::{Coder, Direction};

/// Bits that are kept without being understood.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct RawBits {
    bytes: Vec<u8>,
    /// How many bits follow the whole bytes.
    odd_count: u32,
    /// Their value.
    odd_bits: u64,
}

impl RawBits {
    /// The number of bits.
    pub fn len(&self) -> usize {
        self.bytes.len() * 8 + self.odd_count as usize
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

impl Coder<'_> {
    /// Codes all bits up to the end.
    pub fn rest(&mut self, name: &'static str, data: &mut RawBits) {
        let start = self.position();
        match &mut self.direction {
            Direction::Read(reader) => {
                data.odd_count = (reader.remaining() % 8) as u32;
                data.bytes.clear();
                while let Some(byte) = reader.bits(8) {
                    data.bytes.push(byte as u8);
                }
                data.odd_bits = reader.bits(data.odd_count).unwrap_or(0);
            }
            Direction::Write(writer) => {
                writer.bytes(&data.bytes);
                writer.bits(data.odd_count, data.odd_bits);
            }
        }
        if !data.is_empty() {
            self.record(name, start, ElementKind::Data);
        }
    }

    /// Codes all bytes up to the end, from a byte boundary.
    pub fn rest_bytes(&mut self, name: &'static str, data: &mut Vec<u8>) {
        let start = self.position();
        match &mut self.direction {
            Direction::Read(reader) => *data = reader.remaining_bytes().to_vec(),
            Direction::Write(writer) => writer.bytes(data),
        }
        if !data.is_empty() {
            self.record(name, start, ElementKind::Data);
        }
    }

    /// Runs `code` with a reader that ends at bit `end`. A writer has no end.
    pub fn until<T>(&mut self, end: usize, code: impl FnOnce(&mut Self) -> T) -> T {
        let mut outer_end = end;
        if let Some(reader) = self.reader() {
            outer_end = std::mem::replace(&mut reader.end, end);
        }
        let result = code(self);
        if let Some(reader) = self.reader() {
            reader.end = outer_end;
        }
        result
    }

    /// Whether there is more to code: a reader looks, a writer is told by `writer_has_more`.
    pub fn has_more(&mut self, writer_has_more: bool) -> bool {
        self.reader().map_or(writer_has_more, |reader| reader.remaining() > 0)
    }
}

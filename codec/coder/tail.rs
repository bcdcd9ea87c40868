//! The ends of things: data kept as it is, and the stop bit that closes an RBSP or an SEI payload.

use super::trace::ElementKind;
use super::{Coded, Coder, Direction};
use crate::finding::rule::rule;

/// Bits that are kept without being understood.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct RawBits {
    bytes: Vec<u8>,
    /// The count and the value of the bits after the whole bytes.
    odd_bits: (u32, u64),
}

impl RawBits {
    pub fn len(&self) -> usize {
        self.bytes.len() * 8 + self.odd_bits.0 as usize
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

rule!(SYNTAX_TRAILING_BITS {
    id: "syntax.trailing-bits",
    family: Syntax,
    severity: Error,
    clause: "7.3.2",
    title: "A NAL unit ends with rbsp_trailing_bits() right after its syntax",
    impact: "Most players do not notice, but the encoder and a strict player disagree about the \
        syntax.",
});

impl Coder<'_> {
    /// Codes all bits up to the end.
    pub fn rest(&mut self, name: &'static str, data: &mut RawBits) {
        let start = self.position();
        match &mut self.direction {
            Direction::Read(reader) => {
                let odd_count = (reader.remaining() % 8) as u32;
                data.bytes = std::iter::from_fn(|| reader.bits(8).map(|byte| byte as u8)).collect();
                data.odd_bits = (odd_count, reader.bits(odd_count).unwrap_or(0));
            }
            Direction::Write(writer) => {
                writer.bytes(&data.bytes);
                writer.bits(data.odd_bits.0, data.odd_bits.1);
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

    /// Runs `code` with the reader's end drawn in to `end`. A writer has no end.
    pub fn until<T>(&mut self, end: usize, code: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.reader().map(|reader| std::mem::replace(&mut reader.end, end));
        let result = code(self);
        if let Some((reader, outer)) = self.reader().zip(outer) {
            reader.end = outer;
        }
        result
    }

    /// Whether there is more to code: a reader looks, a writer is told by `writer_has_more`.
    pub fn has_more(&mut self, writer_has_more: bool) -> bool {
        self.reader().map_or(writer_has_more, |reader| reader.remaining() > 0)
    }

    /// Codes `body`, then `rbsp_trailing_bits()`.
    pub fn with_trailing_bits(&mut self, body: impl FnOnce(&mut Self) -> Coded) -> Coded {
        let stop_bit = self.reader().map(|reader| reader.last_one().unwrap_or(reader.position));
        self.until(stop_bit.unwrap_or(0), body)?;
        if let Some(stop_bit) = stop_bit.filter(|&stop_bit| self.position() < stop_bit) {
            let message = format!(
                "{} bits stand between the last element and the stop bit.",
                stop_bit - self.position()
            );
            self.report(SYNTAX_TRAILING_BITS, "rbsp_stop_one_bit", message);
            self.until(stop_bit, |c| c.rest("excess data", &mut RawBits::default()));
        }
        self.fixed("rbsp_stop_one_bit", 1, 1)?;
        self.align("rbsp_alignment_zero_bit", 0)?;
        if self.has_more(false) {
            self.report(
                SYNTAX_TRAILING_BITS,
                "rbsp_stop_one_bit",
                "Zero bytes follow the trailing bits.".into(),
            );
        }
        Ok(())
    }
}

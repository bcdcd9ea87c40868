//! Reads bits, most significant first.

/// A position in a byte slice. Reading past `end` gives `None`.
#[derive(Clone, Debug)]
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    /// The last eight of them, or all, as a number. Most headers are read near the end of their
    /// bytes.
    tail: u64,
    /// The next bit.
    pub position: usize,
    /// The first bit that may not be read.
    pub end: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let tail = match bytes.last_chunk() {
            Some(&last) => u64::from_be_bytes(last),
            None => bytes.iter().fold(0, |tail, &byte| (tail << 8) | u64::from(byte)),
        };
        Self { bytes, tail, position: 0, end: bytes.len() * 8 }
    }

    pub fn remaining(&self) -> usize {
        self.end.saturating_sub(self.position)
    }

    /// The next 32 bits, padded with zeros past the last byte.
    #[inline(always)]
    fn peek(&self) -> u32 {
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        let window = match rest.first_chunk() {
            Some(&bytes) => u64::from_be_bytes(bytes),
            // The bytes that are left are the low ones of the tail.
            None => self.tail.unbounded_shl(64 - 8 * rest.len() as u32),
        };
        let aligned = window << (self.position % 8);
        (aligned >> 32) as u32
    }

    /// Reads up to 64 bits.
    #[inline(always)]
    pub fn bits(&mut self, width: u32) -> Option<u64> {
        if width as usize > self.remaining() {
            return None;
        }
        let high = if width > 32 { self.take(width - 32) << 32 } else { 0 };
        Some(high | self.take(width.min(32)))
    }

    #[inline(always)]
    fn take(&mut self, width: u32) -> u64 {
        let value = u64::from(self.peek()) >> (32 - width);
        self.position += width as usize;
        value
    }

    /// Reads an Exp-Golomb code (9.2). The longest legal one gives 2^32 - 2.
    #[inline(always)]
    pub fn exp_golomb(&mut self) -> Option<u32> {
        let zeros = self.peek().leading_zeros();
        if zeros == 32 {
            return None;
        }
        // The zeros, a one, and as many bits again, read as one number, are the value plus 1.
        self.bits(2 * zeros + 1).map(|code| (code - 1) as u32)
    }

    /// The position of the last 1 bit between here and the end.
    pub fn last_one(&self) -> Option<usize> {
        let is_set = |bit: &usize| self.bytes[bit / 8] & (0x80 >> (bit % 8)) != 0;
        (self.position..self.end).rev().find(is_set)
    }

    /// Reads the whole bytes up to the end, from a byte boundary.
    pub fn remaining_bytes(&mut self) -> &'a [u8] {
        let bytes = &self.bytes[self.position / 8..][..self.remaining() / 8];
        self.position += bytes.len() * 8;
        bytes
    }
}

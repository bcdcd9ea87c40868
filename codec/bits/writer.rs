//! Writes bits, most significant first.

/// A growing string of bits.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct BitWriter {
    bytes: Vec<u8>,
    position: usize,
}

impl BitWriter {
    /// The count of bits written.
    pub fn position(&self) -> usize {
        self.position
    }

    /// Writes the low `width` bits of `value`.
    pub fn bits(&mut self, width: u32, value: u64) {
        for shift in (0..width).rev() {
            if self.position.is_multiple_of(8) {
                self.bytes.push(0);
            }
            let bit = value.checked_shr(shift).unwrap_or(0) as u8 & 1;
            self.bytes[self.position / 8] |= bit << (7 - self.position % 8);
            self.position += 1;
        }
    }

    /// Writes an Exp-Golomb code (9.2).
    pub fn exp_golomb(&mut self, value: u64) {
        self.bits(2 * (value + 1).ilog2() + 1, value + 1);
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        if self.position.is_multiple_of(8) {
            self.bytes.extend_from_slice(bytes);
            self.position += 8 * bytes.len();
        } else {
            for &byte in bytes {
                self.bits(8, byte.into());
            }
        }
    }

    /// The bits, padded with zeros to a whole byte.
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }
}

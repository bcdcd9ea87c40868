//! Emulation prevention (7.3.1.1, 7.4.2): the 0x03 bytes that keep start codes out of a NAL unit.

use std::sync::LazyLock;

use memchr::memmem::Finder;

/// `emulation_prevention_three_byte`. After two zeros, it stands before any byte up to its own
/// value.
const ESCAPE: u8 = 3;

static TWO_ZEROS: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(&[0, 0]));

/// A NAL unit, header included, without its emulation prevention bytes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rbsp {
    pub bytes: Vec<u8>,
    /// For each byte removed, the index in `bytes` of the byte that followed it.
    removed_before: Vec<u32>,
    /// The first place in the escaped bytes that holds a sequence that a NAL unit may not hold.
    pub forbidden_pattern_at: Option<usize>,
}

impl Rbsp {
    pub fn unescape(escaped: &[u8]) -> Self {
        let mut rbsp = Self { bytes: Vec::with_capacity(escaped.len()), ..Self::default() };
        let mut copied = 0;
        let mut from = 0;
        while let Some(at) = TWO_ZEROS.find(&escaped[from..]).map(|found| from + found) {
            from = at + 2;
            let forbidden = match escaped[from..] {
                [ESCAPE, ref next @ ..] => {
                    rbsp.bytes.extend_from_slice(&escaped[copied..from]);
                    rbsp.removed_before.push(rbsp.bytes.len() as u32);
                    from += 1;
                    copied = from;
                    next.first().is_some_and(|&byte| byte > ESCAPE)
                }
                [byte, ..] => byte < ESCAPE,
                [] => false,
            };
            if forbidden {
                rbsp.forbidden_pattern_at.get_or_insert(at);
            }
        }
        rbsp.bytes.extend_from_slice(&escaped[copied..]);
        rbsp
    }

    /// Where the byte at `position` stands in the escaped NAL unit.
    pub fn escaped_position(&self, position: usize) -> usize {
        position + self.removed_before.partition_point(|&next| next as usize <= position)
    }
}

/// Inserts the emulation prevention bytes.
pub(crate) fn escape(rbsp: &[u8]) -> Vec<u8> {
    let mut escaped = Vec::with_capacity(rbsp.len() + rbsp.len() / 64);
    let mut zeros = 0;
    for &byte in rbsp {
        if zeros == 2 && byte <= ESCAPE {
            escaped.push(ESCAPE);
            zeros = 0;
        }
        escaped.push(byte);
        zeros = if byte == 0 { zeros + 1 } else { 0 };
    }
    // Only cabac_zero_words end in zeros, which would pass for padding of the byte stream.
    if zeros > 0 {
        escaped.push(ESCAPE);
    }
    escaped
}

//! The sizes of the frames in a block (RFC 9559, lacing).

use std::ops::Range;

use super::ebml::vint;
use crate::container::fields::Fields;
use crate::container::window::ReadAhead;
use crate::error::Result;

/// Xiph lacing writes a size as a sum of bytes, of which all but the last have this value.
const XIPH_STEP: u64 = 255;
/// The frame count, and at most 8 bytes for the size of each frame but the last of 256.
const FIXED_HEADER_BYTES: u64 = 1 + 8 * 255;
const MAX_HEADER_BYTES: u64 = 1 << 24;

enum Lacing {
    Xiph,
    Fixed,
    Ebml,
}

/// Where the frames are, from a block's `flags` and the `data` after them. `None` if they do not
/// fit in it.
pub(super) fn frames(
    window: &mut ReadAhead,
    flags: u8,
    data: Range<u64>,
) -> Result<Option<Vec<Range<u64>>>> {
    let lacing = match (flags >> 1) & 0b11 {
        0 => return Ok(Some(vec![data])),
        1 => Lacing::Xiph,
        2 => Lacing::Fixed,
        _ => Lacing::Ebml,
    };
    let len = data.end - data.start;
    let longest_header = (FIXED_HEADER_BYTES + len / XIPH_STEP).min(MAX_HEADER_BYTES);
    let header = window.get(data.start, len.min(longest_header) as usize)?;
    Ok(lacing.frames(Fields::new(header, data.start), data.end))
}

impl Lacing {
    fn frames(&self, mut header: Fields, end: u64) -> Option<Vec<Range<u64>>> {
        let count = header.number(1)? + 1;
        let mut sizes = Vec::<u64>::new();
        // The last frame takes what is left.
        for _ in 1..count {
            let size = match (self, sizes.last()) {
                (Self::Xiph, _) => xiph_size(&mut header)?,
                (Self::Fixed, _) => (end - header.offset) / count,
                (Self::Ebml, None) => vint(&mut header)?.value,
                (Self::Ebml, Some(previous)) => {
                    // A signed difference, biased by half of the range.
                    let difference = vint(&mut header)?;
                    previous.checked_add(difference.value)?.checked_sub(difference.largest / 2)?
                }
            };
            sizes.push(size);
        }
        let mut frames = Vec::new();
        let mut start = header.offset;
        for size in sizes {
            let next = start.checked_add(size).filter(|&next| next <= end)?;
            frames.push(start..next);
            start = next;
        }
        frames.push(start..end);
        Some(frames)
    }
}

fn xiph_size(header: &mut Fields) -> Option<u64> {
    let mut size = 0;
    loop {
        let byte = header.number(1)?;
        size += byte;
        if byte < XIPH_STEP {
            return Some(size);
        }
    }
}

//! The sizes of the frames in a block.

use std::ops::Range;

use super::ebml::variable;
use crate::container::fields::Fields;
use crate::container::window::Window;
use crate::error::Result;

enum Lacing {
    Xiph,
    Fixed,
    Ebml,
}

/// Where the frames are, from a block's `flags` and the `data` after them. `None` if they do not
/// fit in it.
pub(super) fn frames(
    window: &mut Window,
    flags: u8,
    data: Range<u64>,
) -> Result<Option<Vec<Range<u64>>>> {
    let lacing = match flags >> 1 & 3 {
        0 => return Ok(Some(vec![data])),
        1 => Lacing::Xiph,
        2 => Lacing::Fixed,
        _ => Lacing::Ebml,
    };
    // Xiph lacing takes a byte for each 255 that it describes, and either kind at most 8 more for
    // each of 255 frames.
    let len = data.end - data.start;
    let header = window.get(data.start, len.min(1 + 8 * 255 + len / 255).min(1 << 24) as usize)?;
    Ok(lacing.frames(Fields::new(header, data.start), data.end))
}

impl Lacing {
    fn frames(&self, mut header: Fields, end: u64) -> Option<Vec<Range<u64>>> {
        let count = header.number(1)? + 1;
        let mut sizes = Vec::<u64>::new();
        for _ in 1..count {
            sizes.push(match (self, sizes.last()) {
                (Self::Xiph, _) => {
                    let full = header.bytes.iter().take_while(|&&byte| byte == 255).count() as u64;
                    header = header.after(full);
                    255 * full + header.number(1)?
                }
                (Self::Fixed, _) => (end - header.offset) / count,
                (Self::Ebml, None) => variable(&mut header)?.0,
                (Self::Ebml, Some(previous)) => {
                    let (biased, largest) = variable(&mut header)?;
                    previous.checked_add(biased)?.checked_sub(largest / 2)?
                }
            });
        }
        let mut frames = Vec::new();
        let mut at = header.offset;
        for size in sizes {
            frames.push(at..at.checked_add(size).filter(|&next| next <= end)?);
            at += size;
        }
        frames.push(at..end);
        Some(frames)
    }
}

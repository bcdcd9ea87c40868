//! The indexed colour history: the latest pixels, the newest first.

use crate::dsc::format::{Format, GROUP, Pixel};

pub(in crate::dsc) const ENTRIES: u8 = 32;
/// The first of the indices that name pixels of the line above, where there is one.
pub(super) const FIRST_ABOVE: u8 = 25;

pub(super) struct History {
    entries: [Pixel; ENTRIES as usize],
    filled: usize,
}

impl History {
    pub fn new(format: &Format) -> Self {
        let grey =
            std::array::from_fn(|lane| if lane < format.lanes { format.middle(lane) } else { 0 });
        Self { entries: [grey; ENTRIES as usize], filled: 0 }
    }

    pub fn clear(&mut self) {
        self.filled = 0;
    }

    pub fn is_filled(&self, index: u8) -> bool {
        usize::from(index) < self.filled
    }

    /// One that is not filled has what it held last, as in the reference decoder.
    pub fn entry(&self, index: u8) -> Pixel {
        self.entries[usize::from(index % ENTRIES)]
    }

    /// Pixels that came from the history move to its front. Others are added, even if it has their
    /// like.
    #[inline]
    pub fn remember(
        &mut self,
        pixels: [Pixel; GROUP],
        are_from_history: bool,
        has_line_above: bool,
    ) {
        let capacity = usize::from(if has_line_above { FIRST_ABOVE } else { ENTRIES });
        self.filled = self.filled.min(capacity);
        if !are_from_history {
            self.filled = capacity.min(self.filled + GROUP);
            self.entries.copy_within(..self.filled - GROUP, GROUP);
            return self.entries[..GROUP].copy_from_slice(&[pixels[2], pixels[1], pixels[0]]);
        }
        for pixel in pixels {
            let vacated = self.entries[..self.filled]
                .iter()
                .position(|&entry| entry == pixel)
                .unwrap_or_else(|| {
                    self.filled = capacity.min(self.filled + 1);
                    self.filled - 1
                });
            self.entries.copy_within(..vacated, 1);
            self.entries[0] = pixel;
        }
    }
}

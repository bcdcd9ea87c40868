//! The indexed colour history (ICH): the most recently used pixels, the newest first.

use crate::dsc::format::{DscFormat, GROUP_PIXELS, MAX_COMPONENTS, Pixel};

pub(in crate::dsc) const ENTRIES: u8 = 32;
/// The first of the indices that name pixels of the line above, where there is one.
pub(super) const FIRST_ABOVE: u8 = 25;

pub(super) struct Ich {
    entries: [Pixel; ENTRIES as usize],
    /// How many of them are valid.
    valid: usize,
}

impl Ich {
    pub fn new(format: &DscFormat) -> Self {
        let mut grey = [0; MAX_COMPONENTS];
        for (component, sample) in grey.iter_mut().enumerate().take(format.components) {
            *sample = format.midpoint(component);
        }
        Self { entries: [grey; ENTRIES as usize], valid: 0 }
    }

    pub fn invalidate(&mut self) {
        self.valid = 0;
    }

    pub fn is_valid(&self, index: u8) -> bool {
        usize::from(index) < self.valid
    }

    /// An entry that is not valid has what it held last, as in the reference decoder.
    pub fn entry(&self, index: u8) -> Pixel {
        self.entries[usize::from(index % ENTRIES)]
    }

    /// Takes the pixels of a group. In ICH-mode they move to the front. In P-mode they are added,
    /// even if the history has the same values.
    #[inline]
    pub fn update(&mut self, pixels: [Pixel; GROUP_PIXELS], is_ich: bool, has_line_above: bool) {
        let capacity = usize::from(if has_line_above { FIRST_ABOVE } else { ENTRIES });
        self.valid = self.valid.min(capacity);
        if is_ich {
            for pixel in pixels {
                self.move_to_front(pixel, capacity);
            }
        } else {
            self.valid = capacity.min(self.valid + GROUP_PIXELS);
            self.entries.copy_within(..self.valid - GROUP_PIXELS, GROUP_PIXELS);
            self.entries[..GROUP_PIXELS].copy_from_slice(&[pixels[2], pixels[1], pixels[0]]);
        }
    }

    #[inline]
    fn move_to_front(&mut self, pixel: Pixel, capacity: usize) {
        let vacated = match self.entries[..self.valid].iter().position(|&entry| entry == pixel) {
            Some(index) => index,
            // It came from the line above. In a full history it pushes out the oldest entry.
            None => {
                self.valid = capacity.min(self.valid + 1);
                self.valid - 1
            }
        };
        self.entries.copy_within(..vacated, 1);
        self.entries[0] = pixel;
    }
}

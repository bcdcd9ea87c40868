//! The encoder's rate buffer. Groups fill it; after the initial delay, the link drains it at each
//! pixel.

use crate::dsc::format::Format;

#[derive(Clone, Copy, Default)]
pub(in crate::dsc) struct Buffer {
    /// In bits. Below 0 it has run dry.
    pub fullness: i64,
    /// The pixels of the slice so far.
    pub pixels: i64,
    /// The pixels during which the current chunk has been sent.
    chunk_pixels: i64,
    /// With VBR, the bits of that chunk that were not there to be sent.
    unsent: i64,
    /// The bytes of the chunk that the last group completed, if it did.
    pub completed_chunk: Option<i64>,
}

impl Buffer {
    /// Takes a group, and lets the time of its pixels pass.
    #[inline]
    pub fn pass(&mut self, format: &Format, bits: i64, pixels: i64) {
        let pps = &format.pps;
        let width = format.width as i64;
        let sent_in = |pixels: i64| (pixels * pps.bits_per_pixel) >> 4;
        self.pixels += pixels;
        let before = self.chunk_pixels;
        self.chunk_pixels += (self.pixels + 1 - pps.initial_xmit_delay).clamp(0, pixels);
        self.fullness += bits + sent_in(before);
        self.completed_chunk = None;
        if self.chunk_pixels >= width {
            // A chunk is filled up to whole bytes.
            let bytes = if pps.vbr_enable {
                (sent_in(width) - self.unsent + 7) / 8
            } else {
                pps.chunk_size
            };
            self.fullness -= 8 * bytes + self.unsent;
            self.chunk_pixels -= width;
            self.unsent = 0;
            self.completed_chunk = Some(bytes);
        }
        self.fullness -= sent_in(self.chunk_pixels);
    }

    /// With VBR, the link pauses while the buffer is empty.
    pub fn pause_if_dry(&mut self, format: &Format) {
        if format.pps.vbr_enable && self.fullness < 0 {
            self.unsent -= std::mem::take(&mut self.fullness);
        }
    }

    /// The most that may be left when a slice ends.
    pub fn most_at_end(format: &Format) -> i64 {
        (format.pps.initial_xmit_delay * format.pps.bits_per_pixel) >> 4
    }
}

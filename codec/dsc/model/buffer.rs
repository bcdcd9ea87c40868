//! The level of the encoder's rate buffer. Groups fill it. After the initial delay, the link drains
//! it at each pixel.

use crate::dsc::format::DscFormat;

#[derive(Clone, Copy, Default)]
pub(in crate::dsc) struct BufferTracker {
    /// `bufferFullness`, in bits. Below 0 it has underflowed.
    pub fullness: i64,
    /// The pixels of the slice so far.
    pub pixels: i64,
    /// The pixel times during which the current chunk has been sent.
    chunk_pixels: i64,
    /// With VBR, the bits of that chunk that were not there to be sent.
    unsent_bits: i64,
    /// The bytes of the chunk that the last group completed, if it completed one.
    pub completed_chunk: Option<i64>,
}

impl BufferTracker {
    /// Takes a group of `bits`, and lets the time of its `pixels` pass.
    #[inline]
    pub fn advance(&mut self, format: &DscFormat, bits: i64, pixels: i64) {
        let pps = &format.pps;
        let width = format.width as i64;
        self.fullness += bits;
        self.pixels += pixels;

        // The rate has a fraction, so what has been sent is counted from the start of the chunk:
        // the old count is put back here, and the new one is taken off at the end.
        self.fullness += pps.whole_bits(self.chunk_pixels);
        let pixels_past_delay = self.pixels + 1 - pps.initial_xmit_delay;
        self.chunk_pixels += pixels_past_delay.clamp(0, pixels);

        self.completed_chunk = None;
        if self.chunk_pixels >= width {
            // A chunk is filled up to whole bytes.
            let bytes = if pps.vbr_enable {
                (pps.whole_bits(width) - self.unsent_bits + 7) / 8
            } else {
                pps.chunk_size
            };
            self.fullness -= 8 * bytes + self.unsent_bits;
            self.chunk_pixels -= width;
            self.unsent_bits = 0;
            self.completed_chunk = Some(bytes);
        }
        self.fullness -= pps.whole_bits(self.chunk_pixels);
    }

    /// With VBR, the link pauses while the buffer is empty.
    pub fn pause_if_empty(&mut self, format: &DscFormat) {
        if format.pps.vbr_enable && self.fullness < 0 {
            self.unsent_bits += -self.fullness;
            self.fullness = 0;
        }
    }

    /// The most that may be left when a slice ends: what is sent during the next initial delay.
    pub fn max_final_fullness(format: &DscFormat) -> i64 {
        format.pps.whole_bits(format.pps.initial_xmit_delay)
    }
}

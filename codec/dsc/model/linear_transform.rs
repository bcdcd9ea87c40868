//! The offset and the scale through which rate control sees the buffer. They depend on the place in
//! the slice alone; [`crate::dsc::derived`] says what they are for.

use crate::dsc::derived::{FIRST_RISING_SCALE, OFFSET_FRACTION_BITS, UNIT_SCALE, rate_to_offset};
use crate::dsc::format::{DscFormat, GROUP_PIXELS};
use crate::dsc::pps::DscPps;

#[derive(Clone, Copy)]
pub(super) struct LinearTransform {
    /// `rcXformOffset` plus `rc_model_size`, with [`OFFSET_FRACTION_BITS`].
    offset: i64,
    /// Whether the offset has been below `final_offset`, which it then never passes.
    is_offset_capped: bool,
    /// `rcXformScale`, in eighths.
    pub scale: i64,
    is_scale_rising: bool,
    groups_at_this_scale: i64,
    /// The line and the pixels of the last group.
    last_line: usize,
    last_pixels: i64,
}

impl LinearTransform {
    pub fn new(format: &DscFormat) -> Self {
        let pps = &format.pps;
        Self {
            offset: (pps.initial_offset + pps.second_line_offset_adj) << OFFSET_FRACTION_BITS,
            is_offset_capped: false,
            scale: pps.initial_scale_value,
            is_scale_rising: false,
            groups_at_this_scale: 1,
            last_line: 0,
            last_pixels: GROUP_PIXELS as i64,
        }
    }

    /// The offset in whole bits.
    pub fn offset_bits(&self) -> i64 {
        self.offset >> OFFSET_FRACTION_BITS
    }

    /// Moves on by a group of `pixels` in `line`, which has `pixels_before` it in the slice. Gives
    /// `rcXformBpgOffset`: the bits by which that group's target is raised.
    #[inline]
    pub fn advance(&mut self, pps: &DscPps, line: usize, pixels_before: i64, pixels: i64) -> i64 {
        if pixels_before > 0 && line == 0 && self.scale > UNIT_SCALE {
            self.step_scale(pps.scale_decrement_interval, -1);
        } else if self.is_scale_rising {
            self.step_scale(pps.scale_increment_interval, 1);
        }
        if self.last_line == 0 && line == 1 {
            self.offset -= pps.second_line_offset_adj << OFFSET_FRACTION_BITS;
        }

        let delay_left = pps.initial_xmit_delay - pixels_before;
        if delay_left > 0 {
            // Nothing is sent yet, so the offset makes room for the bits that are held back.
            self.offset -= rate_to_offset(pps.bits_per_pixel * delay_left.min(self.last_pixels));
        } else if self.should_start_rising(pps, line) {
            self.scale = FIRST_RISING_SCALE;
            self.groups_at_this_scale = 0;
            self.is_scale_rising = true;
        }
        self.last_line = line;
        self.last_pixels = pixels;

        // The first two lines borrow bits, which all others repay.
        let for_first_line = match line {
            0 => -pps.first_line_bpg_offset << OFFSET_FRACTION_BITS,
            _ => pps.nfl_bpg_offset,
        };
        let for_second_line = match line {
            1 => -pps.second_line_bpg_offset << OFFSET_FRACTION_BITS,
            _ => pps.nsl_bpg_offset,
        };
        self.offset += for_first_line + for_second_line + pps.slice_bpg_offset;

        self.is_offset_capped |= self.offset_bits() < pps.final_offset;
        if self.is_offset_capped {
            // Only whole bits are cut off, and the fraction stays.
            let excess_bits = (self.offset_bits() - pps.final_offset).max(0);
            self.offset -= excess_bits << OFFSET_FRACTION_BITS;
        }

        // What raises the offset lowers the target. Each term is rounded down by itself.
        let whole = |term: i64| term >> OFFSET_FRACTION_BITS;
        -(whole(for_first_line) + whole(for_second_line) + whole(pps.slice_bpg_offset))
    }

    /// The scale starts to rise when the offset, on its way up, begins to take room from the model.
    fn should_start_rising(&self, pps: &DscPps, line: usize) -> bool {
        !self.is_scale_rising
            && pps.scale_increment_interval > 0
            && line > 0
            && self.offset_bits() > 0
    }

    /// Counts a group, and changes the scale by `step` once in `interval` groups.
    fn step_scale(&mut self, interval: i64, step: i64) {
        self.groups_at_this_scale += 1;
        if self.groups_at_this_scale >= interval {
            self.groups_at_this_scale = 0;
            self.scale += step;
        }
    }
}

//! The offset and the scale through which rate control sees the buffer. They depend on the place in
//! the slice alone.

use crate::dsc::derived::{FRACTION, UNIT_SCALE};
use crate::dsc::format::{Format, GROUP};

#[derive(Clone, Copy)]
pub(super) struct Offset {
    /// With [`FRACTION`].
    value: i64,
    /// Whether it has been below `final_offset`, which it then never passes.
    is_capped: bool,
    pub scale: i64,
    is_scale_rising: bool,
    /// The groups since the scale changed.
    age: i64,
    line: usize,
    last_group_pixels: i64,
}

impl Offset {
    pub fn new(format: &Format) -> Self {
        Self {
            value: (format.pps.initial_offset + format.pps.second_line_offset_adj) << FRACTION,
            is_capped: false,
            scale: format.pps.initial_scale_value,
            is_scale_rising: false,
            age: 1,
            line: 0,
            last_group_pixels: GROUP as i64,
        }
    }

    pub fn bits(&self) -> i64 {
        self.value >> FRACTION
    }

    /// Moves on by a group of `pixels` in `line`, with `done` pixels before it. Gives the bits by
    /// which that group's target is raised.
    #[inline]
    pub fn advance(&mut self, format: &Format, line: usize, done: i64, pixels: i64) -> i64 {
        let pps = &format.pps;
        if done > 0 && line == 0 && self.scale > UNIT_SCALE {
            self.age_scale(pps.scale_decrement_interval, -1);
        } else if self.is_scale_rising {
            self.age_scale(pps.scale_increment_interval, 1);
        }
        if (self.line, line) == (0, 1) {
            self.value -= pps.second_line_offset_adj << FRACTION;
        }
        let delay_left = pps.initial_xmit_delay - done;
        if delay_left > 0 {
            self.value -=
                (pps.bits_per_pixel * delay_left.min(self.last_group_pixels)) << (FRACTION - 4);
        } else if !self.is_scale_rising
            && pps.scale_increment_interval > 0
            && line > 0
            && self.bits() > 0
        {
            self.scale = UNIT_SCALE + 1;
            self.age = 0;
            self.is_scale_rising = true;
        }
        self.line = line;
        self.last_group_pixels = pixels;

        // The first two lines borrow bits, which all others repay.
        let first =
            if line == 0 { -pps.first_line_bpg_offset << FRACTION } else { pps.nfl_bpg_offset };
        let second =
            if line == 1 { -pps.second_line_bpg_offset << FRACTION } else { pps.nsl_bpg_offset };
        self.value += first + second + pps.slice_bpg_offset;
        self.is_capped |= self.bits() < pps.final_offset;
        if self.is_capped {
            self.value -= (self.bits() - pps.final_offset).max(0) << FRACTION;
        }
        -((first >> FRACTION) + (second >> FRACTION) + (pps.slice_bpg_offset >> FRACTION))
    }

    fn age_scale(&mut self, interval: i64, step: i64) {
        self.age += 1;
        if self.age >= interval {
            self.age = 0;
            self.scale += step;
        }
    }
}

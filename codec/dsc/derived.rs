//! The parameters that follow from the others. The encoder writes them, and `check` compares them.
//!
//! Rate control sees the fullness of the buffer plus an offset. The offset falls while a slice may
//! fill the buffer, during the initial delay and the first line. It then climbs to `final_offset`,
//! which squeezes out all bits that could not be sent before the next slice starts. A scale keeps
//! the ranges spread over the room that the offset leaves.

use super::format::{Format, GROUP};
use super::mux;
use crate::dsc::pps::DscPps;

/// The fractional bits of the offsets that apply to each group.
pub(super) const FRACTION: u32 = 11;
/// A scale of 1.
pub(super) const UNIT_SCALE: i64 = 8;

fn ceil_div(dividend: i64, divisor: i64) -> i64 {
    (dividend + divisor - 1).div_euclid(divisor)
}

pub(super) fn chunk_size(format: &Format) -> i64 {
    ceil_div(format.width as i64 * format.pps.bits_per_pixel, 16 * 8)
}

/// The bits of a slice that may be lost to the unused ends of its mux words.
pub(super) fn mux_reserve(format: &Format) -> i64 {
    let word = i64::from(mux::word_bits(format));
    let lanes = format.lanes as i64;
    let element = 4 * i64::from(format.depth);
    let most = lanes * (word + element) + if format.pps.convert_rgb { 2 * lanes } else { 2 };
    // What remains of the slice is a whole number of words.
    most - (most - 8 * chunk_size(format) * format.height as i64).rem_euclid(word)
}

/// The bits, with [`FRACTION`], that a group can count on after the first line.
pub(super) fn group_budget(pps: &DscPps) -> i64 {
    ((GROUP as i64 * pps.bits_per_pixel) << (FRACTION - 4))
        - pps.slice_bpg_offset
        - pps.nfl_bpg_offset
}

/// The parameter set with each derived value as the values that it has ask for, so that one wrong
/// value stays one. `bits_per_pixel` must not be 0.
pub(super) fn expected(format: &Format) -> DscPps {
    let pps = &format.pps;
    let groups = format.groups_per_line() as i64;
    let lines = format.height as i64;
    let reserve = mux_reserve(format);
    let scale_at =
        |offset: i64| UNIT_SCALE * pps.rc_model_size / (pps.rc_model_size - offset).max(1);
    let repayment = |boost: i64, after: i64| {
        if lines > after { ceil_div(boost << FRACTION, lines - 1) } else { 0 }
    };
    let climb = pps.nfl_bpg_offset + pps.slice_bpg_offset + pps.nsl_bpg_offset;
    DscPps {
        chunk_size: chunk_size(format),
        initial_scale_value: scale_at(pps.initial_offset).min(groups + UNIT_SCALE),
        scale_decrement_interval: match pps.initial_scale_value - UNIT_SCALE {
            steps @ 1.. => groups / steps,
            _ => 4095,
        },
        scale_increment_interval: match scale_at(pps.final_offset) - (UNIT_SCALE + 1) {
            steps @ 1.. => (pps.final_offset << FRACTION) / (steps * climb).max(1),
            _ => 0,
        },
        nfl_bpg_offset: repayment(pps.first_line_bpg_offset, 1),
        nsl_bpg_offset: repayment(pps.second_line_bpg_offset, 2),
        slice_bpg_offset: ceil_div(
            (pps.rc_model_size - pps.initial_offset + reserve) << FRACTION,
            groups * lines,
        ),
        final_offset: pps.rc_model_size - (pps.initial_xmit_delay * pps.bits_per_pixel + 8) / 16
            + reserve,
        initial_dec_delay: ceil_div(16 * least_buffer_bits(format), pps.bits_per_pixel)
            - pps.initial_xmit_delay,
        ..pps.clone()
    }
}

/// The room that the model has when the offset is at its lowest.
fn least_buffer_bits(format: &Format) -> i64 {
    let pps = &format.pps;
    let line = format.groups_per_line() as i64;
    let sent_in = |pixels: i64| ceil_div(pixels * pps.bits_per_pixel, 16);
    let deepest_fall = if format.sampling.span() == 1 {
        sent_in(pps.initial_xmit_delay) + line * pps.first_line_bpg_offset
    } else {
        // The native modes count what has been repaid by then, and so try each point at which the
        // offset turns.
        let delay = ceil_div(pps.initial_xmit_delay, GROUP as i64);
        let fall_after = |groups: i64| {
            let repaid = |since: i64, rate: i64| ((groups - since).max(0) * rate) >> FRACTION;
            let of_delay =
                sent_in(GROUP as i64 * groups.min(delay)) - repaid(delay, pps.slice_bpg_offset);
            let of_first =
                groups.min(line) * pps.first_line_bpg_offset - repaid(line, pps.nfl_bpg_offset);
            let not_second = if groups > 2 * line { groups - line } else { groups.min(line) };
            let of_second = (groups - line).max(0) * pps.second_line_bpg_offset
                - ((not_second * pps.nsl_bpg_offset) >> FRACTION);
            of_delay + of_first + if pps.native_420 { of_second } else { 0 }
        };
        fall_after(delay).max(fall_after(line)).max(fall_after(2 * line))
    };
    pps.rc_model_size - pps.initial_offset + deepest_fall
}

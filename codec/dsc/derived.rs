//! The parameters that follow from the others. The encoder writes them, and `check` compares them.
//!
//! Rate control sees the fullness of the buffer plus an offset. The offset falls while a slice may
//! fill the buffer: during the initial delay and the first line. It then climbs to `final_offset`,
//! which squeezes out all bits that could not be sent before the next slice starts. A scale keeps
//! the ranges spread over the room that the offset leaves.

use super::format::{DscFormat, GROUP_PIXELS};
use super::group::ICH_GROUP_BITS;
use super::mux;
use super::pps::DscPps;

/// `OFFSET_FRACTIONAL_BITS`: the precision of the offsets that apply to each group.
pub(super) const OFFSET_FRACTION_BITS: u32 = 11;
/// A scale of 1, as scales count in eighths.
pub(super) const UNIT_SCALE: i64 = 8;
/// The scale that the climb at the end of a slice starts with.
pub(super) const FIRST_RISING_SCALE: i64 = UNIT_SCALE + 1;
/// The least [`group_budget`] with which every picture can be coded: a group in ICH-mode fits.
pub(super) const MIN_GROUP_BUDGET: i64 = (ICH_GROUP_BITS as i64) << OFFSET_FRACTION_BITS;
/// The largest `scale_decrement_interval`, which is signalled where the scale need not fall.
pub(super) const MAX_SCALE_DECREMENT_INTERVAL: i64 = 0xfff;

fn ceil_div(dividend: i64, divisor: i64) -> i64 {
    (dividend + divisor - 1).div_euclid(divisor)
}

/// Turns sixteenths of a bit, the unit of `bits_per_pixel`, into the unit of the offsets.
pub(super) fn rate_to_offset(sixteenths: i64) -> i64 {
    sixteenths << (OFFSET_FRACTION_BITS - DscPps::RATE_FRACTION_BITS)
}

pub(super) fn chunk_size(format: &DscFormat) -> i64 {
    ceil_div(format.width as i64 * format.pps.bits_per_pixel, 8 * DscPps::RATE_UNIT)
}

/// `numExtraMuxBits`: the bits of a slice that may be lost in the unused ends of its mux words.
pub(super) fn extra_mux_bits(format: &DscFormat) -> i64 {
    let word_bits = i64::from(mux::word_bits(format));
    let substreams = format.components as i64;
    // Each SSP may be left with a mux word, and with nearly the largest unit, which has four times
    // the depth. The last term corrects that for the longer prefix of luma, and for Co and Cg.
    let largest_unit = 4 * i64::from(format.depth);
    let correction = if format.pps.convert_rgb { 2 * substreams } else { 2 };
    let most = substreams * (word_bits + largest_unit) + correction;

    // What remains of the slice is a whole number of words.
    let slice_bits = 8 * chunk_size(format) * format.height as i64;
    most - (most - slice_bits).rem_euclid(word_bits)
}

/// The bits that a group can count on after the first line, with [`OFFSET_FRACTION_BITS`].
pub(super) fn group_budget(pps: &DscPps) -> i64 {
    let at_the_rate = rate_to_offset(GROUP_PIXELS as i64 * pps.bits_per_pixel);
    at_the_rate - pps.slice_bpg_offset - pps.nfl_bpg_offset
}

/// The PPS with each derived value replaced by the one that the signalled values ask for. So one
/// wrong value does not make all that depend on it wrong too. `bits_per_pixel` must not be 0.
pub(super) fn expected(format: &DscFormat) -> DscPps {
    let pps = &format.pps;
    let groups_per_line = format.groups_per_line() as i64;
    let lines = format.height as i64;
    let extra_mux_bits = extra_mux_bits(format);

    // The scale stretches the room that an offset leaves over the whole model.
    let scale_at =
        |offset: i64| UNIT_SCALE * pps.rc_model_size / (pps.rc_model_size - offset).max(1);

    // It falls to 1 during the first line, by at most a step a group.
    let initial_scale_value = scale_at(pps.initial_offset).min(UNIT_SCALE + groups_per_line);
    let steps_down = pps.initial_scale_value - UNIT_SCALE;
    let scale_decrement_interval =
        if steps_down > 0 { groups_per_line / steps_down } else { MAX_SCALE_DECREMENT_INTERVAL };

    // It rises again in the groups that the offset takes to climb from 0 to `final_offset`.
    let steps_up = scale_at(pps.final_offset) - FIRST_RISING_SCALE;
    let climb_per_group = pps.nfl_bpg_offset + pps.slice_bpg_offset + pps.nsl_bpg_offset;
    let scale_increment_interval = if steps_up > 0 {
        (pps.final_offset << OFFSET_FRACTION_BITS) / (steps_up * climb_per_group).max(1)
    } else {
        0
    };

    // The other lines repay, in equal shares, the extra bits of the first or the second.
    let repayment = |extra_bits: i64, line_number: i64| {
        if lines <= line_number {
            return 0;
        }
        ceil_div(extra_bits << OFFSET_FRACTION_BITS, lines - 1)
    };

    // All groups repay the room that the slice starts with, and the ends of the mux words.
    let borrowed_bits = pps.rc_model_size - pps.initial_offset + extra_mux_bits;
    let slice_bpg_offset = ceil_div(borrowed_bits << OFFSET_FRACTION_BITS, groups_per_line * lines);

    // At its end, a slice may hold only what is sent during the next slice's initial delay.
    let final_offset =
        pps.rc_model_size - pps.rounded_bits(pps.initial_xmit_delay) + extra_mux_bits;

    // The two delays together last as long as it takes to send a full buffer.
    let hrd_delay = ceil_div(DscPps::RATE_UNIT * min_buffer_bits(format), pps.bits_per_pixel);

    DscPps {
        chunk_size: chunk_size(format),
        initial_scale_value,
        scale_decrement_interval,
        scale_increment_interval,
        nfl_bpg_offset: repayment(pps.first_line_bpg_offset, 1),
        nsl_bpg_offset: repayment(pps.second_line_bpg_offset, 2),
        slice_bpg_offset,
        final_offset,
        initial_dec_delay: hrd_delay - pps.initial_xmit_delay,
        ..pps.clone()
    }
}

/// The least size of the rate buffer: the room that the model has when the offset is lowest.
fn min_buffer_bits(format: &DscFormat) -> i64 {
    let pps = &format.pps;
    let groups_per_line = format.groups_per_line() as i64;
    let deepest_fall = if format.sampling.is_native() {
        // The native modes count what has been repaid by then, so each point at which the offset
        // turns may be the lowest.
        let end_of_delay = offset_fall(format, delay_groups(pps));
        let end_of_first_line = offset_fall(format, groups_per_line);
        let end_of_second_line = offset_fall(format, 2 * groups_per_line);
        end_of_delay.max(end_of_first_line).max(end_of_second_line)
    } else {
        bits_rounded_up(pps, pps.initial_xmit_delay) + groups_per_line * pps.first_line_bpg_offset
    };
    pps.rc_model_size - pps.initial_offset + deepest_fall
}

/// How far the offset is below its start after `groups`, in the native modes.
fn offset_fall(format: &DscFormat, groups: i64) -> i64 {
    let pps = &format.pps;
    let line = format.groups_per_line() as i64;
    let groups_after = |start: i64| (groups - start).max(0);
    let repaid = |groups: i64, per_group: i64| (groups * per_group) >> OFFSET_FRACTION_BITS;

    let delay = delay_groups(pps);
    let held_back = bits_rounded_up(pps, GROUP_PIXELS as i64 * groups.min(delay));
    let mut fall = held_back - repaid(groups_after(delay), pps.slice_bpg_offset);

    fall += groups.min(line) * pps.first_line_bpg_offset;
    fall -= repaid(groups_after(line), pps.nfl_bpg_offset);

    if pps.native_420 {
        let outside_second_line = if groups > 2 * line { groups - line } else { groups.min(line) };
        fall += groups_after(line) * pps.second_line_bpg_offset;
        fall -= repaid(outside_second_line, pps.nsl_bpg_offset);
    }
    fall
}

/// The groups that are coded before the first bit is sent.
fn delay_groups(pps: &DscPps) -> i64 {
    ceil_div(pps.initial_xmit_delay, GROUP_PIXELS as i64)
}

/// The bits that the link takes in the time of `pixels`, rounded up.
pub(super) fn bits_rounded_up(pps: &DscPps, pixels: i64) -> i64 {
    ceil_div(pixels * pps.bits_per_pixel, DscPps::RATE_UNIT)
}

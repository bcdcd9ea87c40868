//! The arithmetic decoder of CABAC (9.3.4.3), and the binarizations that are all bypass bins
//! (9.3.3).
//!
//! The decoder keeps an interval of width `ivlCurrRange`, and the place `ivlOffset` of the coded
//! value within it. Each bin divides the interval in two, and is told by the part that the offset
//! lies in. That part becomes the interval, which is doubled until it has nine bits again; each
//! doubling takes one bit of the stream into the offset.

use std::hint::select_unpredictable;

use crate::h265::coding::contexts::ContextState;

/// `ivlOffset` stands this far up in the window, which leaves one bit above it for the doubling of
/// a bypass bin.
const OFFSET_SHIFT: u32 = 54;

/// The bits of `ivlOffset` and of `ivlCurrRange`.
const OFFSET_BITS: i32 = 9;
pub(crate) const INITIAL_RANGE: u32 = 510;
/// A range below this is renormalized.
const MIN_RANGE: u32 = 256;
/// The bits that are loaded at a time.
const LOAD_BITS: i32 = 32;
/// The bypass bins that one division gives.
const PEEK_BINS: u32 = 16;
/// The Rice prefix after which the code goes on as Exp-Golomb (9-26).
const MAX_RICE_PREFIX: u32 = 4;
/// The most bits of an Exp-Golomb suffix. No legal value needs more, and sums stay within 32 bits.
const MAX_SUFFIX_BITS: u32 = 28;

/// Past the end of its data it reads zeros; [`Self::is_past_end`] tells.
#[derive(Clone, Copy)]
pub(crate) struct CabacDecoder<'a> {
    data: &'a [u8],
    /// The next byte to load.
    next: usize,
    /// `ivlOffset`, and below it the bits that follow in the stream.
    window: u64,
    /// How many of those there are.
    ahead: i32,
    /// `ivlCurrRange`
    range: u32,
}

/// A value at the place that `ivlOffset` has in the window.
#[inline(always)]
fn in_window(value: u32) -> u64 {
    u64::from(value) << OFFSET_SHIFT
}

impl<'a> CabacDecoder<'a> {
    /// Starts at a byte of `data` (9.3.2.6).
    pub fn new(data: &'a [u8], start: usize) -> Self {
        let mut decoder =
            Self { data, next: start, window: 0, ahead: -OFFSET_BITS, range: INITIAL_RANGE };
        decoder.load();
        // An offset of 510 or 511 is forbidden, and would break the invariant that it stays below
        // the range.
        decoder.window = decoder.window.min(in_window(INITIAL_RANGE) - 1);
        decoder
    }

    pub fn data(&self) -> &'a [u8] {
        self.data
    }

    /// How many bits of the data have been consumed.
    pub fn position(&self) -> usize {
        8 * self.next - self.ahead as usize
    }

    /// Whether it has consumed more bits than the data has.
    pub fn is_past_end(&self) -> bool {
        self.position() > 8 * self.data.len()
    }

    /// After a terminating bin: the byte at which the data goes on, and whether a 1 and zeros lead
    /// up to it.
    pub fn aligned_end(&self) -> (usize, bool) {
        let stop_bit = self.position() - 1;
        let last_byte = self.data.get(stop_bit / 8);
        let is_aligned = last_byte.is_some_and(|byte| byte << (stop_bit % 8) == 0b1000_0000);
        (stop_bit / 8 + 1, is_aligned)
    }

    /// Appends four bytes to the bits in the window.
    #[inline(always)]
    fn load(&mut self) {
        #[cold]
        fn padded(rest: &[u8]) -> [u8; 4] {
            std::array::from_fn(|i| rest.get(i).copied().unwrap_or(0))
        }
        let rest = self.data.get(self.next..).unwrap_or_default();
        let bytes = rest.first_chunk().copied().unwrap_or_else(|| padded(rest));
        let word = u32::from_be_bytes(bytes);
        self.window |= u64::from(word) << (OFFSET_SHIFT as i32 - LOAD_BITS - self.ahead);
        self.next += 4;
        self.ahead += LOAD_BITS;
    }

    /// Takes `bits` bits of the stream into the offset.
    #[inline(always)]
    fn shift(&mut self, bits: u32) {
        self.window <<= bits;
        self.ahead -= bits as i32;
        if self.ahead < 0 {
            self.load();
        }
    }

    /// A context-coded bin (9.3.4.3.2). It has no branch on the bin, which could not be predicted.
    #[inline(always)]
    pub fn decision(&mut self, state: &mut ContextState) -> bool {
        // The most probable symbol (MPS) has the lower part of the interval, and the least probable
        // one (LPS) the upper.
        let transition = state.transition();
        let (lps_range, lps_shift) = transition.lps_range(self.range);
        let mps_range = self.range - lps_range;
        let threshold = in_window(mps_range);
        let is_lps = self.window >= threshold;
        let val_mps = state.0 & 1 == 1;
        let bin = val_mps != is_lps;

        self.window =
            select_unpredictable(is_lps, self.window.wrapping_sub(threshold), self.window);
        *state = transition.next(is_lps);

        // Renormalization (9.3.4.3.3). The part of the MPS needs one doubling at most.
        let shift = select_unpredictable(is_lps, lps_shift, u32::from(mps_range < MIN_RANGE));
        self.range = select_unpredictable(is_lps, lps_range, mps_range) << shift;
        self.shift(shift);
        bin
    }

    /// A bin with two equal parts. The offset is doubled, in place of halving the range
    /// (9.3.4.3.4).
    #[inline(always)]
    pub fn bypass(&mut self) -> bool {
        self.shift(1);
        let threshold = in_window(self.range);
        let bin = self.window >= threshold;
        self.window = select_unpredictable(bin, self.window.wrapping_sub(threshold), self.window);
        bin
    }

    /// A bin whose 1 has a fixed part of 2 (9.3.4.3.5). After a 1 the decoder is finished, and the
    /// last bit that it has consumed is the stop bit.
    pub fn terminate(&mut self) -> bool {
        self.range -= 2;
        if self.window >= in_window(self.range) {
            return true;
        }
        let shift = u32::from(self.range < MIN_RANGE);
        self.range <<= shift;
        self.shift(shift);
        false
    }

    /// Makes each bypass bin exactly one bit, for the high throughput profiles (9.3.4.3.6).
    pub fn align(&mut self) {
        self.range = MIN_RANGE;
        self.window = self.window.min(in_window(MIN_RANGE) - 1);
    }

    /// The next 16 bypass bins. Doubling, comparing and subtracting, bin after bin, is a long
    /// division of the offset by the range, so one division gives them all.
    #[inline(always)]
    fn peek(&mut self) -> u32 {
        if self.ahead < PEEK_BINS as i32 {
            self.load();
        }
        let dividend = (self.window >> (OFFSET_SHIFT - PEEK_BINS)) as u32;
        dividend / self.range
    }

    /// Consumes the first `count` of the bins that [`Self::peek`] gave, and returns them.
    #[inline(always)]
    fn consume(&mut self, peeked: u32, count: u32) -> u32 {
        let bins = peeked >> (PEEK_BINS - count);
        // The new offset is the remainder of the division, after `count` digits.
        let subtracted = u64::from(bins * self.range) << (OFFSET_SHIFT - count);
        self.window = (self.window - subtracted) << count;
        self.ahead -= count as i32;
        bins
    }

    /// Up to 16 bypass bins as a number.
    #[inline(always)]
    pub fn bits(&mut self, count: u32) -> u32 {
        let peeked = self.peek();
        self.consume(peeked, count)
    }

    /// Counts bypass bins of 1, up to `most`.
    #[inline]
    pub fn unary(&mut self, most: u32) -> u32 {
        for count in 0..most {
            if !self.bypass() {
                return count;
            }
        }
        most
    }

    /// Up to 32 bypass bins as a number.
    fn long_bits(&mut self, count: u32) -> u32 {
        let low_count = count.min(PEEK_BINS);
        let high = self.bits(count - low_count);
        let low = self.bits(low_count);
        (high << low_count) | low
    }

    /// The Exp-Golomb code of an order (9.3.3.3). A code too long for any legal value gives one
    /// that is out of every range.
    pub fn exp_golomb(&mut self, order: u32) -> u32 {
        // Each 1 of the prefix skips a group of values, and the next group is twice as large.
        let prefix = self.unary(MAX_SUFFIX_BITS.saturating_sub(order));
        let skipped = ((1 << prefix) - 1) << order;
        skipped + self.long_bits(prefix + order)
    }

    /// The truncated binary code for `count` values (9.3.3.6). The first values have `length` bits,
    /// and the others one more.
    pub fn truncated_binary(&mut self, count: u32) -> u32 {
        let count = count.max(1);
        let length = count.ilog2();
        let short_codes = (2 << length) - count;
        let value = self.bits(length);
        if value < short_codes {
            return value;
        }
        let long_code = (value << 1) | u32::from(self.bypass());
        long_code - short_codes
    }

    /// The code of `coeff_abs_level_remaining` (9.3.3.11): a Rice code that turns into Exp-Golomb
    /// after four steps. With extended precision, `range_bits` limits its length.
    #[inline(always)]
    pub fn rice(&mut self, parameter: u32, range_bits: Option<u32>) -> u32 {
        // Mostly the prefix, its closing 0 and the suffix all lie within the bins of one peek.
        let peeked = self.peek();
        let prefix = (peeked << (u32::BITS - PEEK_BINS)).leading_ones();
        if prefix < MAX_RICE_PREFIX && parameter <= PEEK_BINS - MAX_RICE_PREFIX {
            let code = self.consume(peeked, prefix + 1 + parameter);
            let suffix = code & ((1 << parameter) - 1);
            return (prefix << parameter) + suffix;
        }
        // A copy keeps the decoder of the caller's loop in registers.
        let mut decoder = *self;
        let value = decoder.long_rice(parameter, range_bits);
        *self = decoder;
        value
    }

    #[inline(never)]
    fn long_rice(&mut self, parameter: u32, range_bits: Option<u32>) -> u32 {
        let prefix = self.unary(MAX_RICE_PREFIX);
        let suffix = if prefix < MAX_RICE_PREFIX {
            self.long_bits(parameter)
        } else if let Some(range_bits) = range_bits {
            self.limited_exp_golomb(parameter + 1, range_bits)
        } else {
            self.exp_golomb(parameter + 1)
        };
        (prefix << parameter) + suffix
    }

    /// Exp-Golomb whose longest prefix is followed by `range_bits` bits (9.3.3.4).
    #[inline(always)]
    fn limited_exp_golomb(&mut self, order: u32, range_bits: u32) -> u32 {
        // Only damaged data comes near these two. They keep the arithmetic from overflowing.
        const MAX_LENGTH: u32 = 30;
        const MAX_VALUE: u64 = 1 << 29;

        let longest_prefix = MAX_SUFFIX_BITS - range_bits;
        let prefix = self.unary(longest_prefix);
        let length = if prefix == longest_prefix { range_bits } else { prefix + order };
        let skipped = ((1u64 << prefix) - 1) << order;
        let suffix = self.long_bits(length.min(MAX_LENGTH));
        (skipped + u64::from(suffix)).min(MAX_VALUE) as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bypass_bins_are_the_same_singly_and_in_groups() {
        let data: Vec<u8> =
            (0..200u32).map(|i| (i.wrapping_mul(2_654_435_761) >> 13) as u8).collect();
        let mut single = CabacDecoder::new(&data, 0);
        let mut grouped = CabacDecoder::new(&data, 0);
        let mut single_state = ContextState(20);
        let mut grouped_state = ContextState(20);
        for count in (0..=16).cycle().take(300) {
            assert_eq!(single.decision(&mut single_state), grouped.decision(&mut grouped_state));
            let mut bins = 0;
            for _ in 0..count {
                bins = (bins << 1) | u32::from(single.bypass());
            }
            assert_eq!(bins, grouped.bits(count));
            assert_eq!(single.position(), grouped.position());
        }
    }

    #[test]
    fn aligned_bypass_bins_are_the_bits_of_the_stream() {
        // After the first bit: 110 01 is 9 with a Rice parameter of 2, and 1111 0 1 is 5 with one
        // of 0.
        let mut decoder = CabacDecoder::new(&[0b0110_0111, 0b1101_0000, 0, 0], 0);
        decoder.align();
        assert_eq!(decoder.rice(2, None), 9);
        assert_eq!(decoder.rice(0, None), 5);
    }
}

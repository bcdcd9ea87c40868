//! The arithmetic decoder of CABAC (9.3.4.3), and the binarizations that are all bypass bins
//! (9.3.3).

use std::hint::select_unpredictable;

use crate::h265::coding::contexts::State;

/// `ivlOffset` stands this far up in the window, which leaves one bit above it for the doubling of
/// a bypass bin.
const OFFSET_SHIFT: u32 = 54;

/// Past the end of its data it reads zeros; [`Self::position`] tells.
#[derive(Clone, Copy)]
pub(crate) struct CabacDecoder<'a> {
    data: &'a [u8],
    /// The next byte to load.
    next: usize,
    /// `ivlOffset`, and below it the bits that follow in the stream.
    window: u64,
    /// How many of those there are.
    ahead: i32,
    range: u32,
}

impl<'a> CabacDecoder<'a> {
    /// Starts at a byte of `data` (9.3.2.5).
    pub fn new(data: &'a [u8], start: usize) -> Self {
        let mut engine = Self { data, next: start, window: 0, ahead: -9, range: 510 };
        engine.load();
        // An offset of 510 or 511 is forbidden, and would break the invariant that it stays below
        // the range.
        engine.window = engine.window.min((510 << OFFSET_SHIFT) - 1);
        engine
    }

    pub fn data(&self) -> &'a [u8] {
        self.data
    }

    /// How many bits of the data have been consumed.
    pub fn position(&self) -> usize {
        8 * self.next - self.ahead as usize
    }

    /// After a terminating bin: the byte at which the data goes on, and whether a 1 and zeros lead
    /// up to it.
    pub fn aligned_end(&self) -> (usize, bool) {
        let stop_bit = self.position() - 1;
        (
            stop_bit / 8 + 1,
            self.data.get(stop_bit / 8).is_some_and(|byte| byte << (stop_bit % 8) == 0x80),
        )
    }

    #[inline(always)]
    fn load(&mut self) {
        #[cold]
        fn padded(rest: &[u8]) -> [u8; 4] {
            std::array::from_fn(|i| rest.get(i).copied().unwrap_or(0))
        }
        let rest = self.data.get(self.next..).unwrap_or_default();
        let word = u32::from_be_bytes(rest.first_chunk().copied().unwrap_or_else(|| padded(rest)));
        self.window |= u64::from(word) << (OFFSET_SHIFT as i32 - 32 - self.ahead);
        self.next += 4;
        self.ahead += 32;
    }

    #[inline(always)]
    fn shift(&mut self, bits: u32) {
        self.window <<= bits;
        self.ahead -= bits as i32;
        if self.ahead < 0 {
            self.load();
        }
    }

    #[inline(always)]
    pub fn decision(&mut self, state: &mut State) -> bool {
        let transition = state.transition();
        let (lps_range, lps_shift) = transition.lps_range(self.range);
        let mps_range = self.range - lps_range;
        let threshold = u64::from(mps_range) << OFFSET_SHIFT;
        let is_lps = self.window >= threshold;
        let bin = (state.0 & 1 == 1) != is_lps;
        self.window =
            select_unpredictable(is_lps, self.window.wrapping_sub(threshold), self.window);
        *state = transition.next(is_lps);
        let shift = select_unpredictable(is_lps, lps_shift, u32::from(mps_range < 256));
        self.range = select_unpredictable(is_lps, lps_range, mps_range) << shift;
        self.shift(shift);
        bin
    }

    #[inline(always)]
    pub fn bypass(&mut self) -> bool {
        self.shift(1);
        let threshold = u64::from(self.range) << OFFSET_SHIFT;
        let bin = self.window >= threshold;
        self.window = select_unpredictable(bin, self.window.wrapping_sub(threshold), self.window);
        bin
    }

    /// After a 1 the engine is finished, and the last bit that it has consumed is the stop bit.
    pub fn terminate(&mut self) -> bool {
        self.range -= 2;
        if self.window >= u64::from(self.range) << OFFSET_SHIFT {
            return true;
        }
        let shift = u32::from(self.range < 256);
        self.range <<= shift;
        self.shift(shift);
        false
    }

    /// Makes each bypass bin exactly one bit, for the high throughput profiles.
    pub fn align(&mut self) {
        self.range = 256;
        self.window = self.window.min((256 << OFFSET_SHIFT) - 1);
    }

    /// The next 16 bypass bins. Bin after bin they are a long division, so one division gives them
    /// all.
    #[inline(always)]
    fn peek(&mut self) -> u32 {
        if self.ahead < 16 {
            self.load();
        }
        (self.window >> (OFFSET_SHIFT - 16)) as u32 / self.range
    }

    /// Consumes the first `count` of the bins that [`Self::peek`] gave, and returns them.
    #[inline(always)]
    fn consume(&mut self, peeked: u32, count: u32) -> u32 {
        let bins = peeked >> (16 - count);
        self.window =
            (self.window - (u64::from(bins * self.range) << (OFFSET_SHIFT - count))) << count;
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
        (0..most).find(|_| !self.bypass()).unwrap_or(most)
    }

    fn long_bits(&mut self, count: u32) -> u32 {
        let high = self.bits(count.saturating_sub(16));
        high << count.min(16) | self.bits(count.min(16))
    }

    /// The Exp-Golomb code of an order. A code too long for any legal value gives one that is out
    /// of every range.
    pub fn exp_golomb(&mut self, order: u32) -> u32 {
        let prefix = self.unary(28u32.saturating_sub(order));
        (((1 << prefix) - 1) << order) + self.long_bits(prefix + order)
    }

    /// The truncated binary code for `count` values.
    pub fn truncated_binary(&mut self, count: u32) -> u32 {
        let length = count.max(1).ilog2();
        let short_codes = (2 << length) - count.max(1);
        let value = self.bits(length);
        if value < short_codes {
            value
        } else {
            (value << 1 | u32::from(self.bypass())) - short_codes
        }
    }

    /// The code of `coeff_abs_level_remaining`: a Rice code that turns into Exp-Golomb after four
    /// steps. With extended precision, `range_bits` limits its length.
    #[inline(always)]
    pub fn rice(&mut self, parameter: u32, range_bits: Option<u32>) -> u32 {
        let peeked = self.peek();
        let prefix = (peeked << 16).leading_ones();
        if prefix < 4 && parameter <= 12 {
            return (prefix << parameter)
                + (self.consume(peeked, prefix + 1 + parameter) & ((1 << parameter) - 1));
        }
        // A copy keeps the engine of the caller's loop in registers.
        let mut engine = *self;
        let value = engine.long_rice(parameter, range_bits);
        *self = engine;
        value
    }

    #[inline(never)]
    fn long_rice(&mut self, parameter: u32, range_bits: Option<u32>) -> u32 {
        let prefix = self.unary(4);
        let order = parameter + 1;
        (prefix << parameter)
            + match range_bits {
                _ if prefix < 4 => self.long_bits(parameter),
                None => self.exp_golomb(order),
                Some(range_bits) => {
                    let extension = self.unary(28 - range_bits);
                    let length =
                        if extension == 28 - range_bits { range_bits } else { extension + order };
                    let base = ((1u64 << extension) - 1) << order;
                    (base + u64::from(self.long_bits(length.min(30)))).min(1 << 29) as u32
                }
            }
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
        let mut a = State(20);
        let mut b = State(20);
        for count in (0..=16).cycle().take(300) {
            assert_eq!(single.decision(&mut a), grouped.decision(&mut b));
            assert_eq!(
                (0..count).fold(0, |bins, _| bins << 1 | u32::from(single.bypass())),
                grouped.bits(count)
            );
            assert_eq!(single.position(), grouped.position());
        }
    }

    #[test]
    fn aligned_bypass_bins_are_the_bits_of_the_stream() {
        // After the first bit: 110 01 is 9 with a Rice parameter of 2, and 1111 0 1 is 5 with one
        // of 0.
        let mut engine = CabacDecoder::new(&[0b0110_0111, 0b1101_0000, 0, 0], 0);
        engine.align();
        assert_eq!((engine.rice(2, None), engine.rice(0, None)), (9, 5));
    }
}

//! Where bins go: into the arithmetic encoder (9.3.4.3), or into a count of what they would take.

use super::cost::{Bits, log2_x256};
use crate::bits::BitWriter;
use crate::h265::coding::contexts::{ContextId, Contexts, State};

pub(crate) trait Bins {
    fn flag(&mut self, id: ContextId, bin: bool);
    /// The low `count` bits of `bins`, at most 32.
    fn bypass(&mut self, bins: u32, count: u32);
    /// A 1 ends the arithmetic code with a stop bit and its alignment.
    fn terminate(&mut self, bin: bool);
    /// Plain samples, which follow a terminating 1.
    fn samples(&mut self, samples: &[u16], depth: u32);

    /// `value` bins of 1, and a 0 unless that is the `most`. A bin without a context is a bypass
    /// bin.
    #[inline]
    fn unary(&mut self, value: usize, most: usize, context: impl Fn(usize) -> Option<ContextId>) {
        for i in 0..most.min(value + 1) {
            match context(i) {
                Some(id) => self.flag(id, i < value),
                None => self.bypass((i < value).into(), 1),
            }
        }
    }

    #[inline]
    fn exp_golomb(&mut self, value: u32, order: u32) {
        let length = (value + (1 << order)).ilog2();
        self.bypass(u32::MAX << 1, length - order + 1);
        self.bypass(value + (1 << order), length);
    }
}

/// Moves a context on, and tells whether `bin` was its less probable value.
#[inline(always)]
fn adapt(state: &mut State, bin: bool) -> bool {
    let is_lps = (state.0 & 1 == 1) != bin;
    let transition = state.transition();
    *state = transition.next(is_lps);
    is_lps
}

/// The price of a bin, by `state ^ bin`: the logarithm of its share of the range, over the range's
/// four quarters.
static PRICES: [u16; 256] = {
    let mut prices = [0; 256];
    let mut state = 0;
    while state < 126 {
        let mut lps = 0;
        let mut all = 0;
        let mut range = 288;
        while range < 512 {
            lps += State(state).transition().lps_range(range).0 as u64;
            all += range as u64;
            range += 64;
        }
        let share = if state % 2 == 1 { lps } else { all - lps };
        prices[state as usize] = (log2_x256(all) - log2_x256(share)) as u16;
        state += 1;
    }
    prices
};

#[derive(Clone)]
pub(crate) struct Counter {
    pub contexts: Contexts,
    pub bits: Bits,
}

impl Bins for Counter {
    #[inline(always)]
    fn flag(&mut self, id: ContextId, bin: bool) {
        let state = self.contexts.state(id);
        self.bits += Bits(PRICES[usize::from(state.0 ^ u8::from(bin))].into());
        adapt(state, bin);
    }

    #[inline(always)]
    fn bypass(&mut self, _: u32, count: u32) {
        self.bits += Bits::whole(count);
    }

    fn terminate(&mut self, bin: bool) {
        self.bits += Bits::whole(if bin { 14 } else { 0 });
    }

    fn samples(&mut self, samples: &[u16], depth: u32) {
        self.bits += Bits::whole(samples.len() as u32 * depth);
    }
}

pub(crate) struct ArithmeticEncoder {
    contexts: Contexts,
    pub bytes: Vec<u8>,
    /// All bins so far, which the standard limits by the bytes.
    pub bin_count: u64,
    /// The ten bits of `ivlLow`, and above them the `pending` bits that are not in `bytes` yet.
    low: u64,
    pending: i32,
    range: u32,
}

impl ArithmeticEncoder {
    pub fn new(contexts: Contexts) -> Self {
        // The first bit of the register is room for a carry, and is not sent.
        Self { contexts, bytes: Vec::new(), bin_count: 0, low: 0, pending: -1, range: 510 }
    }

    fn shift(&mut self, bits: u32) {
        self.low <<= bits;
        self.pending += bits as i32;
    }

    fn emit(&mut self) {
        while self.pending >= 8 {
            self.pending -= 8;
            let top = self.low >> (10 + self.pending);
            self.low -= top << (10 + self.pending);
            if top > 0xff {
                for byte in self.bytes.iter_mut().rev() {
                    *byte = byte.wrapping_add(1);
                    if *byte != 0 {
                        break;
                    }
                }
            }
            self.bytes.push(top as u8);
        }
    }

    fn renormalize(&mut self) {
        let bits = self.range.leading_zeros() - 23;
        self.range <<= bits;
        self.shift(bits);
        self.emit();
        self.bin_count += 1;
    }
}

impl Bins for ArithmeticEncoder {
    fn flag(&mut self, id: ContextId, bin: bool) {
        let state = self.contexts.state(id);
        let (lps_range, _) = state.transition().lps_range(self.range);
        self.range -= lps_range;
        if adapt(state, bin) {
            self.low += u64::from(self.range);
            self.range = lps_range;
        }
        self.renormalize();
    }

    fn bypass(&mut self, bins: u32, count: u32) {
        self.shift(count);
        self.low += u64::from(self.range) * (u64::from(bins) % (1 << count));
        self.emit();
        self.bin_count += u64::from(count);
    }

    fn terminate(&mut self, bin: bool) {
        self.range -= 2;
        if !bin {
            return self.renormalize();
        }
        // The register's ten bits go out, the last of them as the stop bit.
        self.low = (self.low + u64::from(self.range)) | 1;
        self.shift(10 + (-10 - self.pending).rem_euclid(8) as u32);
        self.emit();
        self.low = 0;
        self.pending = -1;
        self.range = 510;
        self.bin_count += 1;
    }

    fn samples(&mut self, samples: &[u16], depth: u32) {
        let mut writer = BitWriter::default();
        for &sample in samples {
            writer.bits(depth, sample.into());
        }
        self.bytes.extend(writer.into_bytes());
    }
}

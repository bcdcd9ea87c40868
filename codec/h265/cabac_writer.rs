//! The writing side of CABAC: the arithmetic encoder (9.3.5), and a counter that estimates what
//! bins would cost.
//!
//! Syntax is written against [`BinSink`], so RDO prices a choice with the code that writes it.

use crate::bits::BitWriter;
use crate::h265::coding::contexts::{ContextId, ContextState, Contexts};
use crate::search::cost::{BitCost, log2_x256};

/// Takes the bins of slice data.
pub(crate) trait BinSink {
    /// A context-coded bin.
    fn flag(&mut self, id: ContextId, bin: bool);
    /// The low `count` bits of `bins` as bypass bins, at most 32.
    fn bypass(&mut self, bins: u32, count: u32);
    /// A 1 ends the arithmetic code with a stop bit and its alignment.
    fn terminate(&mut self, bin: bool);
    /// PCM samples, which follow a terminating 1.
    fn samples(&mut self, samples: &[u16], depth: u32);

    /// A truncated unary code: `value` bins of 1, then a 0 unless `value` is `most`. A bin without
    /// a context is a bypass bin.
    #[inline]
    fn unary(&mut self, value: usize, most: usize, context: impl Fn(usize) -> Option<ContextId>) {
        for i in 0..most.min(value + 1) {
            match context(i) {
                Some(id) => self.flag(id, i < value),
                None => self.bypass((i < value).into(), 1),
            }
        }
    }

    /// An Exp-Golomb code in bypass bins (9.3.3.3).
    #[inline]
    fn exp_golomb(&mut self, value: u32, order: u32) {
        // The prefix has a 1 for each bit by which the suffix is longer than `order`, then a 0. The
        // suffix is the biased value without its leading 1.
        let biased = value + (1 << order);
        let suffix_length = biased.ilog2();
        self.bypass(u32::MAX << 1, suffix_length - order + 1);
        self.bypass(biased, suffix_length);
    }
}

/// Updates a context, and tells whether `bin` was its least probable symbol (LPS).
#[inline(always)]
fn adapt(state: &mut ContextState, bin: bool) -> bool {
    let is_lps = (state.0 & 1 == 1) != bin;
    let transition = state.transition();
    *state = transition.next(is_lps);
    is_lps
}

/// `ivlCurrRange` at the start of an arithmetic code.
const INITIAL_RANGE: u32 = 510;
/// The widths of `ivlCurrRange` and `ivlLow`.
const RANGE_BITS: u32 = 9;
const LOW_BITS: i32 = 10;
/// What ending the arithmetic code takes, about: the flush of `ivlLow`, and the byte alignment.
const TERMINATION_BITS: u32 = 14;

/// The cost of a bin in 256ths of a bit, by `state ^ bin`, whose lowest bit is 1 for the LPS.
///
/// A bin that gets the share `p` of the range costs `-log2(p)` bits. The LPS range depends on the
/// quarter of 256..512 in which the range lies, so `p` is taken over the middles of all four.
static BIN_COSTS: [u16; 256] = {
    let mut costs = [0; 256];
    let mut state = 0;
    while state < 126 {
        let mut lps = 0;
        let mut all = 0;
        let mut range = 288;
        while range < 512 {
            lps += ContextState(state).transition().lps_range(range).0 as u64;
            all += range as u64;
            range += 64;
        }
        let share = if state % 2 == 1 { lps } else { all - lps };
        costs[state as usize] = (log2_x256(all) - log2_x256(share)) as u16;
        state += 1;
    }
    costs
};

/// Adds up the cost of bins, and updates the contexts as the encoder would.
#[derive(Clone)]
pub(crate) struct BitCounter {
    pub contexts: Contexts,
    pub bits: BitCost,
}

impl BitCounter {
    pub fn new(contexts: Contexts) -> Self {
        Self { contexts, bits: BitCost::default() }
    }
}

impl BinSink for BitCounter {
    #[inline(always)]
    fn flag(&mut self, id: ContextId, bin: bool) {
        let state = self.contexts.state(id);
        self.bits += BitCost(BIN_COSTS[usize::from(state.0 ^ u8::from(bin))].into());
        adapt(state, bin);
    }

    #[inline(always)]
    fn bypass(&mut self, _: u32, count: u32) {
        self.bits += BitCost::whole(count);
    }

    fn terminate(&mut self, bin: bool) {
        if bin {
            self.bits += BitCost::whole(TERMINATION_BITS);
        }
    }

    fn samples(&mut self, samples: &[u16], depth: u32) {
        self.bits += BitCost::whole(samples.len() as u32 * depth);
    }
}

/// The arithmetic encoder. Where 9.3.5 counts outstanding bits, this one propagates a carry into
/// the bytes that it has written.
pub(crate) struct CabacEncoder {
    contexts: Contexts,
    pub bytes: Vec<u8>,
    /// All bins so far, which the standard limits by the bytes.
    pub bin_count: u64,
    /// The ten bits of `ivlLow`, and above them the `pending` bits that are not in `bytes` yet.
    low: u64,
    pending: i32,
    range: u32,
}

impl CabacEncoder {
    pub fn new(contexts: Contexts) -> Self {
        // The first bit of the register is room for a carry, and is not sent.
        Self {
            contexts,
            bytes: Vec::new(),
            bin_count: 0,
            low: 0,
            pending: -1,
            range: INITIAL_RANGE,
        }
    }

    fn shift(&mut self, bits: u32) {
        self.low <<= bits;
        self.pending += bits as i32;
    }

    /// Moves whole bytes from the top of `low` to the output.
    fn emit(&mut self) {
        while self.pending >= 8 {
            self.pending -= 8;
            let top = self.low >> (LOW_BITS + self.pending);
            self.low -= top << (LOW_BITS + self.pending);
            if top > 0xff {
                // The carry ripples back through any bytes of 0xff.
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
        let bits = self.range.leading_zeros() - (u32::BITS - RANGE_BITS);
        self.range <<= bits;
        self.shift(bits);
        self.emit();
        self.bin_count += 1;
    }
}

impl BinSink for CabacEncoder {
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
        // Each bypass bin doubles `low` and adds the range if it is 1; this does all at once.
        self.shift(count);
        self.low += u64::from(self.range) * (u64::from(bins) % (1 << count));
        self.emit();
        self.bin_count += u64::from(count);
    }

    fn terminate(&mut self, bin: bool) {
        self.range -= 2;
        if !bin {
            self.renormalize();
            return;
        }

        // The register's ten bits go out, the last of them as the stop bit, then zeros up to the
        // end of the byte.
        self.low = (self.low + u64::from(self.range)) | 1;
        let alignment = (-LOW_BITS - self.pending).rem_euclid(8);
        self.shift((LOW_BITS + alignment) as u32);
        self.emit();

        self.low = 0;
        self.pending = -1;
        self.range = INITIAL_RANGE;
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

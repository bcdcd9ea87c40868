//! The binarizations of the profile, which run in both directions: from a decoder, or into a sink.
//!
//! Each call is given the value to write, and returns the value that was coded. A reader ignores
//! what it is given.

use std::ops::RangeInclusive;

use super::macroblock::LUMA_SAMPLES;
use crate::bits::BitReader;
use crate::h265::cabac_writer::BinSink;
use crate::h265::coding::cabac::CabacDecoder;
use crate::h265::coding::contexts::{ContextId, Contexts};
use crate::picture::{BitUse, Bits};

/// Reads or writes the values of the syntax.
pub(crate) trait Symbols {
    /// A context-coded bin.
    fn bin(&mut self, id: ContextId, bin: bool) -> bool;
    /// Up to 16 bypass bins.
    fn plain(&mut self, value: u32, count: u32) -> u32;
    /// An Exp-Golomb code in bypass bins.
    fn escape(&mut self, value: u32, order: u32) -> u32;
    /// The samples of a PCM macroblock, outside the arithmetic code, with the depths of luma and
    /// chroma.
    fn raw(&mut self, samples: &mut [u16], depths: [u32; 2]);

    /// Clips a value to its range, and notes it if that was needed.
    #[inline(always)]
    fn within(&mut self, _name: &'static str, value: i32, _range: RangeInclusive<i32>) -> i32 {
        value
    }

    /// Says what the bins since the last call were for, so that their bits can be accounted for.
    #[inline(always)]
    fn charge(&mut self, _purpose: BitUse) {}

    /// A truncated unary code: `value` bins of 1, then a 0 unless `value` is `most`. The first
    /// `contexts` bins have the contexts from `first` on, and the rest are bypass bins.
    #[inline(always)]
    fn count(&mut self, value: usize, most: usize, first: ContextId, contexts: usize) -> usize {
        for i in 0..most {
            let goes_on = if i < contexts {
                self.bin(first + i, i < value)
            } else {
                self.plain((i < value).into(), 1) == 1
            };
            if !goes_on {
                return i;
            }
        }
        most
    }

    /// `count` bits from the highest on, each with a context for the bits before it.
    #[inline(always)]
    fn tree(&mut self, value: usize, count: u32, first: ContextId) -> usize {
        let mut node = 1;
        for bit in (0..count).rev() {
            let bin = self.bin(first + (node - 1), (value >> bit) & 1 == 1);
            node = 2 * node + usize::from(bin);
        }
        node - (1 << count)
    }

    /// A magnitude with two context-coded bins and an escape, then its sign.
    #[inline(always)]
    fn signed(&mut self, value: i32, first: ContextId) -> i32 {
        let magnitude = match self.count(value.unsigned_abs() as usize, 2, first, 2) {
            0 => return 0,
            1 => 1,
            _ => 2 + self.escape(value.unsigned_abs().wrapping_sub(2), 1) as i32,
        };
        if self.plain((value < 0).into(), 1) == 1 { -magnitude } else { magnitude }
    }
}

impl<B: BinSink> Symbols for B {
    #[inline(always)]
    fn bin(&mut self, id: ContextId, bin: bool) -> bool {
        self.flag(id, bin);
        bin
    }

    #[inline(always)]
    fn plain(&mut self, value: u32, count: u32) -> u32 {
        self.bypass(value, count);
        value
    }

    #[inline(always)]
    fn escape(&mut self, value: u32, order: u32) -> u32 {
        self.exp_golomb(value, order);
        value
    }

    fn raw(&mut self, samples: &mut [u16], depths: [u32; 2]) {
        self.terminate(true);
        self.samples(&samples[..LUMA_SAMPLES], depths[0]);
        self.samples(&samples[LUMA_SAMPLES..], depths[1]);
    }
}

/// A value outside its range.
pub(crate) struct BadValue {
    pub name: &'static str,
    pub value: i32,
    pub range: RangeInclusive<i32>,
}

/// Reads symbols with the CABAC decoder.
pub(crate) struct SymbolReader<'a> {
    pub cabac: CabacDecoder<'a>,
    contexts: Contexts,
    /// The first since it was last taken.
    pub bad_value: Option<BadValue>,
    /// If bits are accounted for: those since the caller last emptied this, by their use.
    pub bits_by_use: Option<Bits>,
    /// The position in bits up to which they have been accounted for.
    charged: usize,
}

impl<'a> SymbolReader<'a> {
    pub fn new(data: &'a [u8], contexts: Contexts, counts_bits: bool) -> Self {
        let bits_by_use = counts_bits.then(Bits::default);
        Self {
            cabac: CabacDecoder::new(data, 0),
            contexts,
            bad_value: None,
            bits_by_use,
            charged: 0,
        }
    }

    /// Accounts for the bits up to `position` as being for `purpose`.
    pub fn charge_up_to(&mut self, position: usize, purpose: BitUse) {
        let bits = position.min(8 * self.cabac.data().len()).saturating_sub(self.charged);
        self.charged += bits;
        if let Some(bits_by_use) = &mut self.bits_by_use {
            bits_by_use.add(purpose, bits);
        }
    }
}

impl Symbols for SymbolReader<'_> {
    #[inline(always)]
    fn bin(&mut self, id: ContextId, _: bool) -> bool {
        self.cabac.decision(self.contexts.state(id))
    }

    #[inline(always)]
    fn plain(&mut self, _: u32, count: u32) -> u32 {
        if count == 1 { self.cabac.bypass().into() } else { self.cabac.bits(count) }
    }

    fn escape(&mut self, _: u32, order: u32) -> u32 {
        self.cabac.exp_golomb(order)
    }

    fn raw(&mut self, samples: &mut [u16], depths: [u32; 2]) {
        let has_ended = self.cabac.terminate();
        let (start, is_aligned) = self.cabac.aligned_end();
        let data = self.cabac.data();
        self.within(
            "pcm_end_of_code, with its alignment,",
            (has_ended && is_aligned).into(),
            1..=1,
        );

        let mut reader = BitReader::new(data.get(start..).unwrap_or_default());
        let mut bits = 0;
        for (i, sample) in samples.iter_mut().enumerate() {
            let depth = depths[usize::from(i >= LUMA_SAMPLES)];
            *sample = reader.bits(depth).unwrap_or(0) as u16;
            bits += depth as usize;
        }
        self.charge_up_to(8 * start + bits, BitUse::Pcm);
        self.cabac = CabacDecoder::new(data, start + bits / 8);
    }

    #[inline(always)]
    fn within(&mut self, name: &'static str, value: i32, range: RangeInclusive<i32>) -> i32 {
        let clipped = value.min(*range.end()).max(*range.start());
        if clipped != value {
            self.bad_value.get_or_insert(BadValue { name, value, range });
        }
        clipped
    }

    #[inline(always)]
    fn charge(&mut self, purpose: BitUse) {
        if self.bits_by_use.is_some() {
            self.charge_up_to(self.cabac.position(), purpose);
        }
    }
}

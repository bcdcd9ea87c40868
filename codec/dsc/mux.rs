//! Substream multiplexing. Before each group, each substream processor (SSP) of a decoder takes one
//! mux word from the slice if it might run dry in that group. So the order of the words needs no
//! signalling.

use super::format::{DscFormat, MAX_COMPONENTS};
use crate::bits::BitWriter;

/// `muxWordSize`
pub(super) fn word_bits(format: &DscFormat) -> u32 {
    if format.depth <= 10 { 48 } else { 64 }
}

/// `maxSeSize`: the most bits that a group takes of each substream.
fn max_element_sizes(format: &DscFormat) -> [u32; MAX_COMPONENTS] {
    // A prefix and three residuals, each as long as a sample.
    let mut sizes = format.depths.map(|depth| 4 * u32::from(depth));
    // The first substream also has the escape to ICH-mode, and three flatness bits.
    sizes[0] += 4;
    sizes.map(|size| size.min(64))
}

/// The bits that an SSP has taken from the slice, and not yet read.
#[derive(Clone, Copy, Default)]
pub(super) struct FunnelShifter {
    /// The next bit is the highest.
    bits: u128,
    fullness: u32,
}

impl FunnelShifter {
    /// The next 64 bits, which hold all that a group has in this substream.
    pub fn peek(&self) -> u64 {
        (self.bits >> 64) as u64
    }

    pub fn skip(&mut self, count: u32) {
        self.bits <<= count;
        self.fullness -= count;
    }

    #[inline]
    fn append(&mut self, word: u64, word_bits: u32) {
        self.fullness += word_bits;
        self.bits |= u128::from(word) << (u128::BITS - self.fullness);
    }
}

/// Deals the mux words of a slice to its SSPs.
pub(super) struct SubstreamDemultiplexer<'a> {
    data: &'a [u8],
    /// The bytes that have been taken. Past the end of the data they are zeros.
    pub position: usize,
    pub shifters: [FunnelShifter; MAX_COMPONENTS],
    /// How many of the last bits of each substream are such zeros.
    missing_bits: [u32; MAX_COMPONENTS],
    substreams: usize,
    word_bits: u32,
    max_element_sizes: [u32; MAX_COMPONENTS],
}

impl<'a> SubstreamDemultiplexer<'a> {
    pub fn new(format: &DscFormat, data: &'a [u8]) -> Self {
        Self {
            data,
            position: 0,
            shifters: Default::default(),
            missing_bits: Default::default(),
            substreams: format.components,
            word_bits: word_bits(format),
            max_element_sizes: max_element_sizes(format),
        }
    }

    /// Gives a mux word to each SSP that might run dry in the next group.
    #[inline]
    pub fn refill(&mut self) {
        for substream in 0..self.substreams {
            if self.shifters[substream].fullness >= self.max_element_sizes[substream] {
                continue;
            }
            let bytes = match self.rest().first_chunk() {
                Some(&bytes) => bytes,
                None => self.last_bytes(substream),
            };
            let word = u64::from_be_bytes(bytes) >> (64 - self.word_bits);
            self.shifters[substream].append(word, self.word_bits);
            self.position += self.word_bits as usize / 8;
        }
    }

    /// The fewer than eight bytes that are left, padded with zeros.
    #[cold]
    fn last_bytes(&mut self, substream: usize) -> [u8; 8] {
        let mut bytes = [0; 8];
        let rest = self.rest();
        bytes[..rest.len()].copy_from_slice(rest);
        self.missing_bits[substream] += self.word_bits.saturating_sub(8 * rest.len() as u32);
        bytes
    }

    /// The bytes that have not been taken.
    pub fn rest(&self) -> &'a [u8] {
        self.data.get(self.position..).unwrap_or_default()
    }

    /// Whether bits have been read that the data does not have.
    pub fn has_run_dry(&self) -> bool {
        let mut substreams = self.shifters.iter().zip(self.missing_bits);
        self.position > self.data.len()
            && substreams.any(|(shifter, missing_bits)| shifter.fullness < missing_bits)
    }
}

/// Keeps the substreams apart, and notes the order in which a decoder will ask for their words.
pub(super) struct SubstreamMultiplexer {
    writers: [BitWriter; MAX_COMPONENTS],
    /// The bits of each substream that the decoder has asked for.
    requested_bits: [usize; MAX_COMPONENTS],
    /// The substream of each mux word.
    order: Vec<u8>,
    substreams: usize,
    word_bits: usize,
    max_element_sizes: [u32; MAX_COMPONENTS],
}

impl SubstreamMultiplexer {
    pub fn new(format: &DscFormat) -> Self {
        Self {
            writers: Default::default(),
            requested_bits: Default::default(),
            order: Vec::new(),
            substreams: format.components,
            word_bits: word_bits(format) as usize,
            max_element_sizes: max_element_sizes(format),
        }
    }

    /// Notes the words that a decoder takes before the next group.
    pub fn start_group(&mut self) {
        for substream in 0..self.substreams {
            let fullness = self.requested_bits[substream] - self.writers[substream].position();
            if fullness < self.max_element_sizes[substream] as usize {
                self.requested_bits[substream] += self.word_bits;
                self.order.push(substream as u8);
            }
        }
    }

    pub fn put(&mut self, substream: usize, width: u32, value: u64) {
        self.writers[substream].bits(width, value);
    }

    /// The mux words in their order. The last of each substream are padded with zeros.
    pub fn finish(self) -> Vec<u8> {
        let padded =
            |writer: BitWriter| writer.into_bytes().into_iter().chain(std::iter::repeat(0));
        let mut substreams = self.writers.map(padded);
        let word_bytes = self.word_bits / 8;
        let mut bytes = Vec::with_capacity(self.order.len() * word_bytes);
        for &substream in &self.order {
            bytes.extend(substreams[usize::from(substream)].by_ref().take(word_bytes));
        }
        bytes
    }
}

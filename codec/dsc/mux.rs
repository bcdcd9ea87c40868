//! Substream multiplexing. Before each group, a decoder takes one word from the slice for each
//! substream that might run dry in it, so the order of the words needs no signalling.

use super::format::{Format, LANES};
use crate::bits::BitWriter;

pub(super) fn word_bits(format: &Format) -> u32 {
    if format.depth <= 10 { 48 } else { 64 }
}

/// The most bits that a group takes of each substream. The first also has the escape to history and
/// the flatness bits.
fn low_water(format: &Format) -> [u32; LANES] {
    std::array::from_fn(|lane| {
        (4 * u32::from(format.depths[lane]) + if lane == 0 { 4 } else { 0 }).min(64)
    })
}

/// The bits of one substream that have been taken from the slice and not yet read.
#[derive(Clone, Copy, Default)]
pub(super) struct Substream {
    /// The next is the highest.
    bits: u128,
    count: u32,
}

impl Substream {
    /// The next 64 bits, which hold all that a group has in it.
    pub fn peek(&self) -> u64 {
        (self.bits >> 64) as u64
    }

    pub fn skip(&mut self, count: u32) {
        self.bits <<= count;
        self.count -= count;
    }
}

pub(super) struct Demultiplexer<'a> {
    data: &'a [u8],
    /// The bytes that have been taken. Past the end of the data they are zeros.
    pub position: usize,
    pub substreams: [Substream; LANES],
    /// How many of the last bits of each substream are such zeros.
    invented: [u32; LANES],
    lanes: usize,
    word_bits: u32,
    low_water: [u32; LANES],
}

impl<'a> Demultiplexer<'a> {
    pub fn new(format: &Format, data: &'a [u8]) -> Self {
        let word_bits = word_bits(format);
        let low_water = low_water(format);
        let (substreams, invented) = Default::default();
        Self { data, position: 0, substreams, invented, lanes: format.lanes, word_bits, low_water }
    }

    /// Makes ready for a group.
    #[inline]
    pub fn refill(&mut self) {
        for lane in 0..self.lanes {
            if self.substreams[lane].count < self.low_water[lane] {
                let whole = self.rest().first_chunk().copied();
                let word = u64::from_be_bytes(whole.unwrap_or_else(|| self.last_word(lane)))
                    >> (64 - self.word_bits);
                let substream = &mut self.substreams[lane];
                substream.count += self.word_bits;
                substream.bits |= u128::from(word) << (128 - substream.count);
                self.position += self.word_bits as usize / 8;
            }
        }
    }

    #[cold]
    fn last_word(&mut self, lane: usize) -> [u8; 8] {
        let mut word = [0; 8];
        let rest = self.rest();
        word[..rest.len()].copy_from_slice(rest);
        self.invented[lane] += self.word_bits.saturating_sub(8 * rest.len() as u32);
        word
    }

    /// The bytes that have not been taken.
    pub fn rest(&self) -> &'a [u8] {
        self.data.get(self.position..).unwrap_or_default()
    }

    /// Whether bits have been read that the data does not have.
    pub fn has_run_dry(&self) -> bool {
        self.position > self.data.len()
            && self
                .substreams
                .iter()
                .zip(self.invented)
                .any(|(substream, invented)| substream.count < invented)
    }
}

/// Keeps the substreams apart, and notes the order in which a decoder will ask for their words.
pub(super) struct Multiplexer {
    substreams: [BitWriter; LANES],
    /// The bits of each that the decoder has asked for.
    requested: [usize; LANES],
    order: Vec<u8>,
    lanes: usize,
    word_bits: usize,
    low_water: [u32; LANES],
}

impl Multiplexer {
    pub fn new(format: &Format) -> Self {
        let word_bits = word_bits(format) as usize;
        let low_water = low_water(format);
        let (substreams, requested, order) = Default::default();
        Self { substreams, requested, order, lanes: format.lanes, word_bits, low_water }
    }

    pub fn start_group(&mut self) {
        for lane in 0..self.lanes {
            if self.requested[lane] - self.substreams[lane].position()
                < self.low_water[lane] as usize
            {
                self.requested[lane] += self.word_bits;
                self.order.push(lane as u8);
            }
        }
    }

    pub fn put(&mut self, lane: usize, width: u32, value: u64) {
        self.substreams[lane].bits(width, value);
    }

    pub fn finish(self) -> Vec<u8> {
        let mut substreams =
            self.substreams.map(|it| it.into_bytes().into_iter().chain(std::iter::repeat(0)));
        let mut bytes = Vec::with_capacity(self.order.len() * self.word_bits / 8);
        for &lane in &self.order {
            bytes.extend(substreams[usize::from(lane)].by_ref().take(self.word_bits / 8));
        }
        bytes
    }
}

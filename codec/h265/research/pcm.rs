//! Quantized PCM (patent ES 2 692 183): the syntax of its steps, and the reconstruction of its
//! samples. A step is the number of low bits that are dropped.

use super::contexts as ctx;
use super::macroblock::{Macroblock, SAMPLES};
use super::slice::ResearchSlice;
use super::symbols::Symbols;
use crate::picture::research::PcmSignalling;
use crate::search::pcm::matching_depth;

/// The rounding offset where none is signalled, in sixteenths of the step.
const HALF: u8 = 8;
/// The length of a step that is coded without prediction.
const STEP_BITS: u32 = 4;

/// So many sixteenths of a step, rounded down.
pub(super) fn fraction(sixteenths: u8, step: u32) -> u16 {
    (u16::from(sixteenths) << step) >> 4
}

pub(super) fn restore(coded: u16, step: u32, rounding_offset: Option<u8>) -> u16 {
    (coded << step) + fraction(rounding_offset.unwrap_or(HALF), step)
}

impl ResearchSlice<'_> {
    /// The luma and chroma steps of the next macroblock, if it does not code them itself.
    pub(super) fn implied_steps(&self, qp: i32) -> Option<[u32; 2]> {
        let pcm = self.tools.pcm?;
        let depths = pcm.pcm_depth_minus1.map(|depth| u32::from(depth) + 1);
        match pcm.pcm_signalling_idc {
            PcmSignalling::Sequence => Some(depths.map(|depth| self.depth - depth)),
            PcmSignalling::Inferred => {
                Some(depths.map(|most| self.depth - matching_depth(qp, self.depth).min(most)))
            }
            PcmSignalling::Picture => self.steps,
            PcmSignalling::Delta | PcmSignalling::Block => None,
        }
    }

    pub(super) fn pcm(&self, symbols: &mut impl Symbols, mb: &mut Macroblock) {
        let has_deltas =
            self.tools.pcm.is_some_and(|pcm| pcm.pcm_signalling_idc == PcmSignalling::Delta);
        let signalled = |i: usize| {
            let step = match self.steps.filter(|_| has_deltas) {
                Some(before) => {
                    before[i] as i32
                        + symbols.signed(mb.steps[i] as i32 - before[i] as i32, ctx::STEP_DELTA)
                }
                None => symbols.plain(mb.steps[i], STEP_BITS) as i32,
            };
            symbols.within("a PCM step", step, 0..=self.depth as i32 - 1) as u32
        };
        mb.steps = self.implied_steps(mb.qp).unwrap_or_else(|| [0, 1].map(signalled));
        mb.samples.resize(SAMPLES, 0);
        symbols.raw(&mut mb.samples, mb.steps.map(|step| self.depth - step));
    }
}

//! Intra prediction: the nine modes of H.264, and blends of two of them.
//!
//! Each sample of a directional mode is a reference sample, or a filtered one. So all those values
//! are computed once for a block, and a mode is a table of which value goes where.

use super::tables::Tables;
use crate::dsp::{CORNER, IntraEdge};
use crate::picture::research::{MacroblockMode, ResearchMode};

/// The sum of the two weights of a blend.
pub(super) const WEIGHT_ONE: i32 = 64;

/// The reference samples form a line up the left side and along the top, with the corner at this
/// place.
const ORIGIN: i32 = 14;
const LINE: usize = 32;
/// Where [`PredictionEdge::values`] has the line itself (from 0), the means of two neighbours, the
/// [1 2 1] means of three, and DC.
const PAIRS: i32 = LINE as i32;
const TRIPLES: i32 = 2 * PAIRS;
const MEAN: usize = 3 * LINE;

/// Which of the edge's values a mode copies to a position. docs/research-format.md has the same
/// formulas, with `f2` for the pairs and `f3` for the triples.
const fn source(mode: usize, x: i32, y: i32) -> u8 {
    /// At a slope of 2, even lines fall between two reference samples, and odd lines on one.
    const fn between(line: i32, pair: i32, triple: i32) -> i32 {
        if line % 2 == 0 { PAIRS + pair } else { TRIPLES + triple }
    }
    let place = match mode {
        // Vertical, horizontal and DC.
        0 => 1 + x,
        1 => -1 - y,
        2 => return MEAN as u8,
        // Down-left and down-right.
        3 => TRIPLES + x + y + 2,
        4 => TRIPLES + x - y,
        // Vertical-right.
        5 if 2 * x < y => TRIPLES + 2 * x - y + 1,
        5 => between(y, x - y / 2, x - y / 2),
        // Horizontal-down.
        6 if 2 * y < x => TRIPLES + x - 2 * y - 1,
        6 => between(x, x / 2 - y - 1, x / 2 - y),
        // Vertical-left and horizontal-up.
        7 => between(y, 1 + x + y / 2, 2 + x + y / 2),
        _ => between(x, -2 - y - x / 2, -2 - y - x / 2),
    };
    (ORIGIN + place) as u8
}

/// By size, mode and position.
static SOURCES: [[[u8; 64]; 9]; 2] = {
    let mut table = [[[0; 64]; 9]; 2];
    let mut i = 0;
    while i < 9 * 64 {
        let mode = i / 64;
        let at = i % 64;
        table[0][mode][at] = source(mode, at as i32 % 4, at as i32 / 4 % 4);
        table[1][mode][at] = source(mode, at as i32 % 8, at as i32 / 8);
        i += 1;
    }
    table
};

/// All that the modes of a 4x4 or an 8x8 block are made from.
pub(super) struct PredictionEdge {
    values: [u16; 128],
    side: usize,
}

/// The edge, with one more sample at each end for the filters.
type EdgeLine = [u16; LINE + 2];

/// The DC value: the rounded mean of the `N` samples on each side of the corner.
#[inline(always)]
fn mean<const N: usize>(edge: &[u16], corner: usize) -> u16 {
    let mut sum = N as u16;
    for (left, top) in edge[corner - N..][..N].iter().zip(&edge[corner + 1..][..N]) {
        sum += left + top;
    }
    sum >> (N.ilog2() + 1)
}

/// Past the samples from the foot of the block to the end of the top, the line repeats the
/// outermost.
#[inline(always)]
fn extended<const N: usize>(real: &[u16]) -> EdgeLine {
    let mut line = [real[0]; LINE + 2];
    let low = ORIGIN as usize + 1 - N;
    line[low..][..3 * N].copy_from_slice(&real[..3 * N]);
    line[low + 3 * N..].fill(real[3 * N]);
    line
}

/// The [1 2 1] filter.
#[inline(always)]
fn smooth(line: &EdgeLine, means: &mut [u16]) {
    for (i, mean) in means[..LINE].iter_mut().enumerate() {
        *mean = (line[i] + 2 * line[i + 1] + line[i + 2] + 2) >> 2;
    }
}

impl PredictionEdge {
    #[inline(always)]
    pub fn new(neighbours: &IntraEdge<u16>, side: usize) -> Self {
        let mut edge = Self { values: [0; _], side };
        if side == 4 {
            edge.gather::<4>(neighbours)
        } else {
            edge.gather::<8>(neighbours)
        }
        edge
    }

    fn gather<const N: usize>(&mut self, neighbours: &IntraEdge<u16>) {
        let mut line = extended::<N>(&neighbours[CORNER - N..]);
        let values = &mut self.values;
        if N == 8 {
            // As in H.264, an 8x8 block filters its reference samples first.
            smooth(&line, values);
            line = extended::<N>(&values[ORIGIN as usize - N..]);
        }
        for i in 0..LINE {
            values[i] = line[i + 1];
            values[LINE + i] = (line[i + 1] + line[i + 2] + 1) >> 1;
        }
        smooth(&line, &mut values[2 * LINE..]);
        values[MEAN] = mean::<N>(&line, ORIGIN as usize + 1);
    }

    /// Fills the block in raster order.
    pub fn predict(&self, tables: &Tables, mode: ResearchMode, block: &mut [u16]) {
        if self.side == 4 {
            self.fill::<16>(tables, mode, block)
        } else {
            self.fill::<64>(tables, mode, block)
        }
    }

    #[inline(always)]
    fn copy<const AREA: usize>(&self, mode: ResearchMode, block: &mut [u16]) {
        for (to, &at) in block[..AREA].iter_mut().zip(&SOURCES[AREA / 64][usize::from(mode.0)]) {
            *to = self.values[usize::from(at) % 128];
        }
    }

    fn fill<const AREA: usize>(&self, tables: &Tables, mode: ResearchMode, block: &mut [u16]) {
        let Some([first, second]) = mode.parts() else {
            self.copy::<AREA>(mode, block);
            return;
        };
        let weights = &tables.weights[AREA / 64][usize::from(mode.0 - ResearchMode::SIMPLE)];
        let mut other = [0; AREA];
        self.copy::<AREA>(first, block);
        self.copy::<AREA>(second, &mut other);
        // At 10 bits the sum just fits in 16.
        let block = &mut block[..AREA];
        let weights = &weights[..AREA];
        let one = WEIGHT_ONE as u16;
        for i in 0..AREA {
            let weight = weights[i] as u16;
            block[i] = (weight * block[i] + (one - weight) * other[i] + one / 2) / one;
        }
    }
}

/// Predicts the luma or a chroma plane of a macroblock, in raster order.
pub(super) fn whole<const N: usize>(
    edge: &IntraEdge<u16>,
    mode: MacroblockMode,
    depth: u32,
    block: &mut [u16],
) {
    let rows = block.as_chunks_mut::<N>().0[..N].iter_mut();
    match mode {
        MacroblockMode::Vertical => {
            for row in rows {
                row.copy_from_slice(&edge[CORNER + 1..][..N]);
            }
        }
        MacroblockMode::Horizontal => {
            for (y, row) in rows.enumerate() {
                row.fill(edge[CORNER - 1 - y]);
            }
        }
        MacroblockMode::Dc => block[..N * N].fill(mean::<N>(edge, CORNER)),
        MacroblockMode::Plane => {
            let at = |place: i32| i32::from(edge[(CORNER as i32 + place) as usize]);
            let half = N as i32 / 2;

            // The least-squares slope of an edge, in 32nds, is its moment about the middle times
            // `32 / (2 * sum(i^2))`. That is about 5/64 for 16 samples and 34/64 for 8.
            let factor = if N == 16 { 5 } else { 34 };
            let slope = |sign: i32| {
                let moment: i32 =
                    (1..=half).map(|i| i * (at(sign * (half + i)) - at(sign * (half - i)))).sum();
                (moment * factor + 32) >> 6
            };
            let across = slope(1);
            let down = slope(-1);

            // The mean of the two far ends lies at `half - 1` in both directions. This is the value
            // at 0, 0 in 32nds, with a half for rounding.
            let first = 16 * (at(2 * half) + at(-2 * half)) + (across + down) * (1 - half) + 16;
            for (y, row) in rows.enumerate() {
                let value = |x: usize| (first + across * x as i32 + down * y as i32) >> 5;
                *row = std::array::from_fn(|x| value(x).max(0).min((1 << depth) - 1) as u16);
            }
        }
    }
}

//! Chooses each macroblock by rate and distortion, and writes it.
//!
//! Candidates may leave anything in the macroblock's own samples. The winner is reconstructed from
//! its syntax, by the decoder's routine.

mod inter;
mod intra;
mod pcm;
mod residual;

use super::macroblock::Macroblock;
use super::quantizer::Quantizer;
use super::reconstruct::Surface;
use super::settings::QuantizedPcm;
use super::slice::Slice;
use crate::dsp::{CostKernels, RowWriter, Shape, View, Words};
use crate::h265::coding::contexts::Contexts;
use crate::h265::coding::grid::{Area, Ctb, Grid};
use crate::h265::coding::motion::StoredMotion;
use crate::h265::coding::reconstruction::{Reconstruct, Reconstructor, TransformBlock};
use crate::h265::encode::config::Effort;
use crate::picture::Transform;
use crate::picture::research::ResearchQuantizer;
use crate::search::bins::{ArithmeticEncoder, Bins, Counter};
use crate::search::cost::{Bits, Cost, Lambda};
use crate::search::qp_map::QpMap;

/// The share of `2^((qp - 12) / 3)` that a bit is worth, in percent.
const LAMBDA_PERCENT: u32 = 56;

/// What stays the same over a picture.
pub(crate) struct Task<'a> {
    pub source: [View<'a, u16>; 3],
    pub qps: QpMap,
    pub effort: Effort,
    pub deblocks: bool,
    pub pcm: QuantizedPcm,
    pub limit_bits_per_sample: Option<f32>,
}

pub(crate) struct Coder<'a, 'b> {
    pub(super) task: &'a Task<'a>,
    pub(super) slice: Slice<'a>,
    pub(super) reconstructor: Reconstructor<'b, Words>,
    pub(super) grid: &'a mut Grid,
    costs: CostKernels,
    /// As they stand before the macroblock.
    contexts: Contexts,
    lambda: Lambda,
    /// For each column, the distortion of its last macroblock, if that was predicted.
    distortions: Vec<Option<Distortion>>,
}

/// The squared errors of luma, and of both chroma planes.
type Distortion = [u32; 2];

/// A way to code a macroblock, with the bits that it takes and the contexts that it leaves.
struct Choice {
    cost: Cost,
    macroblock: Macroblock,
    distortion: Distortion,
    counter: Counter,
}

impl Choice {
    fn or(self, other: Self) -> Self {
        if other.cost < self.cost { other } else { self }
    }
}

impl<'a, 'b> Coder<'a, 'b> {
    pub fn new(
        task: &'a Task<'a>,
        slice: Slice<'a>,
        reconstructor: Reconstructor<'b, Words>,
        grid: &'a mut Grid,
    ) -> Self {
        let contexts = slice.initial_contexts();
        let distortions = vec![None; grid.ctbs_across];
        Self {
            task,
            slice,
            reconstructor,
            grid,
            costs: CostKernels::best(),
            contexts,
            lambda: Lambda::new(0, 0),
            distortions,
        }
    }

    /// Gives the slice data. `observe` sees each macroblock just after it is reconstructed.
    pub fn run(
        mut self,
        field: &mut RowWriter<StoredMotion>,
        mut observe: impl FnMut(&mut Self, &Macroblock),
    ) -> Vec<u8> {
        let mut bins = ArithmeticEncoder::new(self.contexts.clone());
        let columns = self.grid.width / 16;
        let rows = self.grid.height / 16;
        for row in 0..rows {
            for column in 0..columns {
                let area = self.grid.ctb_area(column, row);
                self.grid.enter_ctb(
                    column,
                    row,
                    Ctb { deblocks: self.task.deblocks, ..Ctb::default() },
                );
                StoredMotion::clear(field, area);
                let mut macroblock = self.decide(area);
                self.slice.macroblock(&mut bins, &mut macroblock);
                bins.terminate((column + 1, row + 1) == (columns, rows));
                self.slice.reconstruct(
                    &mut Surface { grid: self.grid, reconstructor: &mut self.reconstructor, field },
                    &macroblock,
                );
                observe(&mut self, &macroblock);
                self.slice.advance(&macroblock);
                self.grid.leave_ctb();
            }
            field.publish(row + 1);
            self.reconstructor.filter(self.grid, row);
        }
        bins.bytes
    }

    fn decide(&mut self, area: Area) -> Macroblock {
        let blank = Macroblock { qp: self.task.qps.of(area), ..Macroblock::new(area) };
        let is_scalar = self.slice.tools.quantizer_idc == ResearchQuantizer::Scalar;
        let lowest = Quantizer::lowest_qp(if is_scalar {
            Transform::ScalarInteger
        } else {
            Transform::Integer
        });
        self.lambda = Lambda::new((blank.qp + self.slice.qp_offset()).max(lowest), LAMBDA_PERCENT);
        let predicted = match self.slice.is_predicted().then(|| self.inter(&blank)) {
            Some((choice, true)) => choice,
            Some((choice, false)) => self.intra(&blank, choice.cost).or(choice),
            None => self.intra(&blank, Cost::WORST),
        };
        let pcm = self.pcm(&blank, &predicted);
        self.distortions[area.x / 16] = pcm.is_none().then_some(predicted.distortion);
        let Choice { macroblock, counter, .. } = pcm.unwrap_or(predicted);
        self.contexts = counter.contexts;
        macroblock
    }

    fn counter(&self) -> Counter {
        Counter { contexts: self.contexts.clone(), bits: Bits::default() }
    }

    fn price(&self, mut macroblock: Macroblock, distortion: Distortion) -> Choice {
        let mut counter = self.counter();
        self.slice.macroblock(&mut counter, &mut macroblock);
        Choice {
            cost: self.lambda.cost(distortion[0] + distortion[1], counter.bits),
            macroblock,
            distortion,
            counter,
        }
    }

    pub(super) fn source(&self, square: TransformBlock) -> View<'a, u16> {
        self.task.source[square.component].at(square.x, square.y)
    }

    fn shape(&self, side: usize) -> Shape {
        Shape { width: side, height: side, depth: self.slice.depth }
    }
}

//! Chooses each macroblock by rate-distortion optimization (RDO), and writes it.
//!
//! Candidates may leave anything in the macroblock's own samples. The winner is reconstructed from
//! its syntax, by the decoder's routine.
//!
//! The rounding offsets, bit estimates and search thresholds here are empirical, and no part of the
//! format. No derivation of them is recorded.

mod inter;
mod intra;
mod pcm;
mod residual;

use super::macroblock::{MACROBLOCK_SIZE, Macroblock};
use super::quantizer::MantissaQuantizer;
use super::reconstruct::Surface;
use super::settings::QuantizedPcm;
use super::slice::ResearchSlice;
use crate::dsp::{CostKernels, RowWriter, Shape, View, Words};
use crate::h265::cabac_writer::{BinSink, BitCounter, CabacEncoder};
use crate::h265::coding::contexts::Contexts;
use crate::h265::coding::grid::{Area, Ctb, Grid};
use crate::h265::coding::motion::StoredMotion;
use crate::h265::coding::reconstruction::{Reconstruct, Reconstructor, TransformBlock};
use crate::picture::Transform;
use crate::picture::research::ResearchQuantizer;
use crate::search::cost::{Cost, Lambda};
use crate::search::effort::Effort;
use crate::search::qp_map::QpMap;

/// Lambda as a percentage of `2^((qp - 12) / 3)`: that of the H.265 encoder's P slices.
const LAMBDA_PERCENT: u32 = 56;

/// What stays the same over a picture.
pub(crate) struct ResearchSliceSettings<'a> {
    pub source: [View<'a, u16>; 3],
    pub qps: QpMap,
    pub effort: Effort,
    pub deblocks: bool,
    pub pcm: QuantizedPcm,
    pub limit_bits_per_sample: Option<f32>,
}

/// Codes one picture.
pub(crate) struct MacroblockEncoder<'a, 'b> {
    pub(super) settings: &'a ResearchSliceSettings<'a>,
    pub(super) slice: ResearchSlice<'a>,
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
struct MacroblockCandidate {
    cost: Cost,
    macroblock: Macroblock,
    distortion: Distortion,
    counter: BitCounter,
}

impl MacroblockCandidate {
    /// The cheaper of two, or `self` if they cost the same.
    fn or(self, other: Self) -> Self {
        if other.cost < self.cost { other } else { self }
    }
}

impl<'a, 'b> MacroblockEncoder<'a, 'b> {
    pub fn new(
        settings: &'a ResearchSliceSettings<'a>,
        slice: ResearchSlice<'a>,
        reconstructor: Reconstructor<'b, Words>,
        grid: &'a mut Grid,
    ) -> Self {
        let contexts = slice.initial_contexts();
        let distortions = vec![None; grid.ctbs_across];
        Self {
            settings,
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
        let mut bins = CabacEncoder::new(self.contexts.clone());
        let columns = self.grid.width / MACROBLOCK_SIZE;
        let rows = self.grid.height / MACROBLOCK_SIZE;
        for row in 0..rows {
            for column in 0..columns {
                let area = self.grid.ctb_area(column, row);
                let ctb = Ctb { deblocks: self.settings.deblocks, ..Ctb::default() };
                self.grid.enter_ctb(column, row, ctb);
                StoredMotion::clear(field, area);

                let mut macroblock = self.decide(area);
                self.slice.macroblock(&mut bins, &mut macroblock);
                bins.terminate(column + 1 == columns && row + 1 == rows);

                let reconstructor = &mut self.reconstructor;
                let mut surface = Surface { grid: self.grid, reconstructor, field };
                self.slice.reconstruct(&mut surface, &macroblock);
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
        let blank = Macroblock { qp: self.settings.qps.of(area.into()), ..Macroblock::new(area) };

        // Below its lowest QP the quantizer gets no finer, so lambda gets no smaller either.
        let is_scalar = self.slice.tools.quantizer_idc == ResearchQuantizer::Scalar;
        let transform = if is_scalar { Transform::ScalarInteger } else { Transform::Integer };
        let lowest = MantissaQuantizer::lowest_qp(transform);
        self.lambda = Lambda::new((blank.qp + self.slice.qp_offset()).max(lowest), LAMBDA_PERCENT);

        let predicted = if self.slice.is_predicted() {
            let (inter, is_settled) = self.inter(&blank);
            if is_settled { inter } else { self.intra(&blank, inter.cost).or(inter) }
        } else {
            self.intra(&blank, Cost::WORST)
        };

        let pcm = self.pcm(&blank, &predicted);
        self.distortions[area.x / MACROBLOCK_SIZE] = pcm.is_none().then_some(predicted.distortion);
        let MacroblockCandidate { macroblock, counter, .. } = pcm.unwrap_or(predicted);
        self.contexts = counter.contexts;
        macroblock
    }

    fn counter(&self) -> BitCounter {
        BitCounter::new(self.contexts.clone())
    }

    /// Counts the bits of a whole macroblock, and gives it with its cost.
    fn price(&self, mut macroblock: Macroblock, distortion: Distortion) -> MacroblockCandidate {
        let mut counter = self.counter();
        self.slice.macroblock(&mut counter, &mut macroblock);
        MacroblockCandidate {
            cost: self.lambda.cost(distortion[0] + distortion[1], counter.bits),
            macroblock,
            distortion,
            counter,
        }
    }

    pub(super) fn source(&self, square: TransformBlock) -> View<'a, u16> {
        self.settings.source[square.component].at(square.x, square.y)
    }

    fn shape(&self, side: usize) -> Shape {
        Shape { width: side, height: side, depth: self.slice.depth }
    }
}

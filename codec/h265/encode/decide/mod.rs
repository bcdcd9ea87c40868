//! Mode decision by rate-distortion optimization (RDO): chooses the coding quadtree of each CTB,
//! and leaves its reconstruction in the decoder's own reconstructor.
//!
//! A candidate is reconstructed in place, and its rate is measured by writing it to a CABAC bit
//! counter. The samples of the best so far are kept aside, and put back when all have been tried.

mod commit;
mod inter;
mod intra;
mod pcm;
mod residual;
mod sao;

use super::config::{Effort, PcmSettings};
use super::source::LayerSource;
use super::unit::{CodedCu, CuPrediction, QuadtreeNode, Residual};
use super::write::CuSyntax;
use crate::dsp::{CostKernels, RowWriter, Shape, TransformArray, View, ViewMut, Words};
use crate::h265::cabac_writer::BitCounter;
use crate::h265::coding::contexts::Contexts;
use crate::h265::coding::grid::{Area, Grid, PredMode};
use crate::h265::coding::motion::{Partition, StoredMotion};
use crate::h265::coding::reconstruction::{Coefficients, Reconstructor};
use crate::picture::{IntraMode, MotionVector};
use crate::search::cost::{Cost, Lambda};
use crate::search::qp_map::QpMap;

// The block sizes of the encoder's SPS. PCM and intra units are at most as large as a transform.
const MIN_CU_SIZE: usize = 8;
const MAX_TB_SIZE: usize = 32;

/// Lambda as a percentage of `2^((qp - 12) / 3)`, in I slices and in others.
const INTRA_LAMBDA_PERCENT: u32 = 50;
const INTER_LAMBDA_PERCENT: u32 = 56;

/// What stays the same over a picture.
pub(super) struct SliceSettings<'a> {
    pub source: &'a LayerSource,
    pub syntax: CuSyntax<'a>,
    pub qps: QpMap,
    /// The bit depth.
    pub depth: u32,
    pub effort: Effort,
    /// Whether inter-layer references may have vectors, as those of another view do.
    pub has_inter_layer_vectors: bool,
    pub pcm: PcmSettings,
    pub costs: CostKernels,
}

/// The state of the mode decision over one picture.
pub(super) struct ModeDecision<'a, 'b> {
    pub settings: &'a SliceSettings<'a>,
    pub reconstructor: Reconstructor<'b, Words>,
    pub grid: &'a mut Grid,
    /// For each 4x4 block; DC where there is none.
    intra_modes: Vec<IntraMode>,
    /// The latest vector found for each list and reference, where the next search starts too.
    found_vectors: [[MotionVector; 8]; 2],
    coefficients: Box<Coefficients>,
    /// A residual, which then makes way for its levels, and its coefficients.
    scratch: Box<[TransformArray<i16>; 2]>,
    /// The QP of the unit being decided, and its lambda.
    qp: i32,
    lambda: Lambda,
    /// What whole units are compared by.
    slice_lambda: Lambda,
    /// `QpY` of the last unit that was committed, and whether its quantization group has signalled
    /// a change.
    previous_qp: i32,
    has_signalled_qp: bool,
}

/// A way to code a node of the quadtree, with its cost and the contexts that it leaves.
struct SubtreeChoice {
    cost: Cost,
    nodes: Vec<QuadtreeNode>,
    counter: BitCounter,
}

/// The candidates for one coding unit.
struct CuCandidates {
    /// A unit with only its place, its QP and its context filled in.
    blank: CodedCu,
    /// The contexts before the unit, and the bits of its `split_cu_flag`.
    start: BitCounter,
    best: Option<(Cost, CodedCu, BitCounter)>,
    best_samples: Vec<u16>,
}

impl CuCandidates {
    fn candidate(
        &self,
        partition: Partition,
        prediction: CuPrediction,
        residual: Residual,
    ) -> CodedCu {
        CodedCu { partition, prediction, residual, ..self.blank }
    }

    fn best_unit(&self) -> Option<&CodedCu> {
        self.best.as_ref().map(|(_, unit, _)| unit)
    }

    fn best_is_skipped(&self) -> bool {
        self.best_unit().is_some_and(|unit| unit.mode() == PredMode::Skip)
    }

    fn best_cost(&self) -> Cost {
        self.best.as_ref().map_or(Cost::WORST, |&(cost, ..)| cost)
    }
}

/// Each component, with the part of its plane that goes with a luma area.
fn planes(area: Area) -> [(usize, Area); 3] {
    [(0, area), (1, area.subsampled((1, 1))), (2, area.subsampled((1, 1)))]
}

/// Copies a block of the size of `area`. A short row is copied faster in place than by a call.
fn copy(mut to: ViewMut<u16>, from: View<u16>, area: Area) {
    #[inline(always)]
    fn rows(to: &mut ViewMut<u16>, from: View<u16>, width: usize, height: usize) {
        for y in 0..height {
            to.row(y, width).copy_from_slice(from.row(y, width));
        }
    }

    match area.width {
        4 => rows(&mut to, from, 4, area.height),
        8 => rows(&mut to, from, 8, area.height),
        16 => rows(&mut to, from, 16, area.height),
        width => rows(&mut to, from, width, area.height),
    }
}

impl<'a, 'b> ModeDecision<'a, 'b> {
    pub fn new(
        settings: &'a SliceSettings<'a>,
        reconstructor: Reconstructor<'b, Words>,
        grid: &'a mut Grid,
    ) -> Self {
        let intra_modes = vec![IntraMode::DC; grid.width / 4 * (grid.height / 4)];
        let qp = settings.qps.slice_qp;
        Self {
            settings,
            reconstructor,
            grid,
            intra_modes,
            found_vectors: Default::default(),
            coefficients: Box::default(),
            scratch: Box::new([[0; _]; 2]),
            qp,
            lambda: settings.lambda(qp),
            slice_lambda: settings.lambda(qp),
            previous_qp: qp,
            has_signalled_qp: false,
        }
    }

    /// Decides the CTB that the grid has entered, and moves `contexts` on past it.
    pub fn ctb(
        &mut self,
        x: usize,
        y: usize,
        contexts: &mut Contexts,
        field: &mut RowWriter<StoredMotion>,
    ) -> Vec<QuadtreeNode> {
        let start = BitCounter::new(contexts.clone());
        let area = Area::square(x, y, self.grid.log2_ctb_size);
        let SubtreeChoice { mut nodes, counter, .. } = self.quadtree(area, 0, &start);
        *contexts = counter.contexts;
        for node in &mut nodes {
            if let QuadtreeNode::Unit(unit) = node {
                self.commit(unit, field);
            }
        }
        nodes
    }

    /// Codes an area as one unit or as four quarters, whichever costs less.
    fn quadtree(&mut self, area: Area, depth: u32, start: &BitCounter) -> SubtreeChoice {
        // A block that crosses the edge of the picture is split without a flag.
        if area.x + area.width > self.grid.width || area.y + area.height > self.grid.height {
            let split = SubtreeChoice { cost: Cost(0), nodes: Vec::new(), counter: start.clone() };
            return self.quarters(area, depth, split, Cost::WORST);
        }

        let neighbours = self.grid.neighbours(area.x, area.y).into_iter().flatten();
        let deeper = neighbours.clone().filter(|unit| u32::from(unit.depth) > depth).count();
        self.qp = self.settings.qps.of(area.into());
        self.lambda = self.settings.lambda(self.qp);
        let after_split_flag = |is_split: bool| {
            let has_flag = area.width > MIN_CU_SIZE;
            let nodes =
                if has_flag { vec![QuadtreeNode::Split(is_split, deeper)] } else { Vec::new() };
            let mut counter = BitCounter::new(start.contexts.clone());
            for node in &nodes {
                self.settings.syntax.node(&mut counter, node);
            }
            SubtreeChoice { cost: self.slice_lambda.cost(0u32, counter.bits), nodes, counter }
        };
        let mut whole = after_split_flag(false);
        let split = after_split_flag(true);

        let blank = CodedCu {
            area,
            depth,
            skipped_neighbours: neighbours.filter(|unit| unit.mode == PredMode::Skip).count(),
            partition: Partition::Whole,
            prediction: CuPrediction::Inter(Vec::new()),
            residual: Residual::default(),
            qp: self.qp,
            qp_delta: None,
        };
        let mut candidates = CuCandidates {
            blank,
            start: whole.counter.clone(),
            best: None,
            best_samples: Vec::new(),
        };
        let is_settled = self.try_unit(&mut candidates);
        let Some((cost, unit, counter)) = candidates.best else {
            return self.quarters(area, depth, split, Cost::WORST);
        };
        if area.width > MIN_CU_SIZE && !is_settled {
            let split = self.quarters(area, depth, split, cost);
            if split.cost < cost {
                return split;
            }
        }

        self.restore(area, &candidates.best_samples);
        self.show_to_neighbours(&unit);
        whole.nodes.push(QuadtreeNode::Unit(Box::new(unit)));
        SubtreeChoice { cost, nodes: whole.nodes, counter }
    }

    /// Gives up as soon as the cost passes `bound`.
    fn quarters(
        &mut self,
        area: Area,
        depth: u32,
        mut choice: SubtreeChoice,
        bound: Cost,
    ) -> SubtreeChoice {
        for quarter in (0..4).map(|index| Partition::Quarters.block(area, index)) {
            if quarter.x < self.grid.width && quarter.y < self.grid.height && choice.cost < bound {
                let part = self.quadtree(quarter, depth + 1, &choice.counter);
                choice.cost += part.cost;
                choice.counter = part.counter;
                choice.nodes.extend(part.nodes);
            }
        }
        choice
    }

    /// Tries the ways to code one unit, and tells whether the best is so good that smaller ones
    /// need not be tried.
    fn try_unit(&mut self, candidates: &mut CuCandidates) -> bool {
        let area = candidates.blank.area;
        let mut inter_cost = Cost::WORST;
        if !self.settings.is_intra_slice() {
            match self.try_inter(candidates) {
                Some(cost) => inter_cost = cost,
                None => return true,
            }
        }
        if area.width <= MAX_TB_SIZE {
            self.try_intra(candidates, inter_cost);
        }
        self.fall_back_to_pcm(candidates);
        false
    }

    fn shape(&self, area: Area) -> Shape {
        Shape { width: area.width, height: area.height, depth: self.settings.depth }
    }

    /// Compares an area of a component with the source.
    fn measure(
        &mut self,
        cost: fn(View<u16>, View<u16>, Shape) -> u32,
        component: usize,
        area: Area,
    ) -> u32 {
        let shape = self.shape(area);
        let source = self.settings.source.view(component, area.x, area.y);
        let reconstructed = self.reconstructor.samples(component, area.x, area.y);
        cost(source, View { samples: reconstructed.samples, stride: reconstructed.stride }, shape)
    }

    /// The squared error, which counts twice as much for each three steps that a block's QP is
    /// below the slice's. So units of any size and QP can be compared by the slice's lambda.
    fn weighted_distortion(&mut self, area: Area) -> u64 {
        /// `2^(i / 3)`
        const THIRDS_X256: [u64; 3] = [256, 323, 406];
        let qps = &self.settings.qps;
        let ssd = self.settings.costs.ssd;
        let side = if qps.varies() { area.width.min(QpMap::BLOCK) } else { area.width };

        let mut total = 0;
        for y in (area.y..area.y + area.width).step_by(side) {
            for x in (area.x..area.x + area.width).step_by(side) {
                let block = Area { x, y, width: side, height: side };
                let mut error = 0;
                for (component, area) in planes(block) {
                    error += u64::from(self.measure(ssd, component, area));
                }
                // The weight is `2^(steps / 3)`: the thirds by the table, the rest by the shift.
                let steps = qps.slice_qp - qps.of(block.into());
                let fraction_x256 = THIRDS_X256[steps.rem_euclid(3) as usize];
                total += (error * fraction_x256) >> (8 - steps.div_euclid(3));
            }
        }
        total
    }

    /// Measures the cost of the unit that has just been reconstructed, and keeps it if it is the
    /// best so far.
    fn offer(&mut self, candidates: &mut CuCandidates, unit: CodedCu) -> Cost {
        let distortion = self.weighted_distortion(unit.area);
        let mut counter = candidates.start.clone();
        self.settings.syntax.unit(&mut counter, &unit);
        let cost = self.slice_lambda.cost(distortion, counter.bits);
        if cost < candidates.best_cost() {
            self.save(unit.area, &mut candidates.best_samples);
            candidates.best = Some((cost, unit, counter));
        }
        cost
    }

    fn save(&mut self, area: Area, samples: &mut Vec<u16>) {
        samples.resize(area.width * area.height * 3 / 2, 0);
        let mut rest = &mut samples[..];
        for (component, area) in planes(area) {
            let to = rest.split_off_mut(..area.width * area.height).unwrap_or_default();
            let from = self.reconstructor.samples(component, area.x, area.y);
            copy(
                ViewMut { samples: to, stride: area.width },
                View { samples: from.samples, stride: from.stride },
                area,
            );
        }
    }

    fn restore(&mut self, area: Area, mut samples: &[u16]) {
        for (component, area) in planes(area) {
            let from = samples.split_off(..area.width * area.height).unwrap_or_default();
            copy(
                self.reconstructor.samples(component, area.x, area.y),
                View { samples: from, stride: area.width },
                area,
            );
        }
    }
}

impl SliceSettings<'_> {
    fn is_intra_slice(&self) -> bool {
        self.syntax.motion.lists[0].is_empty()
    }

    fn lambda_percent(&self) -> u32 {
        if self.is_intra_slice() { INTRA_LAMBDA_PERCENT } else { INTER_LAMBDA_PERCENT }
    }

    pub fn lambda(&self, qp: i32) -> Lambda {
        Lambda::new(qp + 6 * (self.depth as i32 - 8), self.lambda_percent())
    }
}

//! Chooses the coding of each CTB by rate and distortion, and leaves its reconstruction in the
//! decoder's own reconstructor.
//!
//! A candidate is reconstructed in place and priced by writing it to a counter. The samples of the
//! best so far are kept aside, and put back when all have been tried.

mod inter;
mod intra;
mod residual;
mod sao;

use super::config::{Effort, PcmSettings};
use super::source::LayerSource;
use super::unit::{CodedUnit, Node, Predicted, Residual};
use super::write::{Counter, UnitSyntax};
use crate::dsp::{CostKernels, RowWriter, Shape, TransformArray, View, ViewMut, Words};
use crate::h265::coding::contexts::Contexts;
use crate::h265::coding::grid::{Area, Filters, Grid, Unit, UnitMode};
use crate::h265::coding::motion::{Partition, StoredMotion};
use crate::h265::coding::reconstruction::{Coefficients, Reconstruct, Reconstructor};
use crate::picture::{IntraMode, MotionVector};
use crate::search::cost::{Bits, Cost, Lambda};
use crate::search::pcm;
use crate::search::qp_map::QpMap;

/// What stays the same over a picture.
pub(super) struct Task<'a> {
    pub source: &'a LayerSource,
    pub syntax: UnitSyntax<'a>,
    pub qps: QpMap,
    pub depth: u32,
    pub effort: Effort,
    /// Whether inter-layer references may have vectors, as those of another view do.
    pub moves_between_layers: bool,
    pub pcm: PcmSettings,
    pub costs: CostKernels,
}

pub(super) struct Decider<'a, 'b> {
    pub task: &'a Task<'a>,
    pub reconstructor: Reconstructor<'b, Words>,
    pub grid: &'a mut Grid,
    /// For each 4x4 block; DC where there is none.
    intra_modes: Vec<IntraMode>,
    /// The latest vector found for each list and reference, where the next search starts too.
    found_vectors: [[MotionVector; 8]; 2],
    coefficients: Box<Coefficients>,
    /// A residual, which then makes way for its levels, and its coefficients.
    scratch: Box<[TransformArray<i16>; 2]>,
    /// The QP of the unit being decided, and what goes with it.
    qp: i32,
    lambda: Lambda,
    /// What whole units are compared by.
    slice_lambda: Lambda,
    /// `QpY` of the last unit that was committed, and whether its quantization group has signalled
    /// a change.
    previous_qp: i32,
    has_signalled_qp: bool,
}

/// A way to code a square, with what it costs and the contexts that it leaves.
struct Choice {
    cost: Cost,
    nodes: Vec<Node>,
    counter: Counter,
}

/// The candidates for one coding unit.
struct Contest {
    /// With the place, the QP and the context filled in.
    blank: CodedUnit,
    start: Counter,
    best: Option<(Cost, CodedUnit, Counter)>,
    best_samples: Vec<u16>,
}

impl Contest {
    fn candidate(
        &self,
        partition: Partition,
        prediction: Predicted,
        residual: Residual,
    ) -> CodedUnit {
        CodedUnit { partition, prediction, residual, ..self.blank }
    }

    fn best_unit(&self) -> Option<&CodedUnit> {
        self.best.as_ref().map(|(_, unit, _)| unit)
    }

    fn best_cost(&self) -> Cost {
        self.best.as_ref().map_or(Cost::WORST, |&(cost, ..)| cost)
    }
}

fn planes(area: Area) -> [(usize, Area); 3] {
    [(0, area), (1, area.subsampled((1, 1))), (2, area.subsampled((1, 1)))]
}

/// Copies a block of the size of `area`. A short row is copied faster in place than by a call.
fn copy(mut to: ViewMut<u16>, from: View<u16>, area: Area) {
    let mut rows = std::convert::identity(
        #[inline(always)]
        |width: usize| {
            for y in 0..area.height {
                to.row(y, width).copy_from_slice(from.row(y, width));
            }
        },
    );
    match area.width {
        4 => rows(4),
        8 => rows(8),
        16 => rows(16),
        width => rows(width),
    }
}

impl<'a, 'b> Decider<'a, 'b> {
    pub fn new(
        task: &'a Task<'a>,
        reconstructor: Reconstructor<'b, Words>,
        grid: &'a mut Grid,
    ) -> Self {
        let intra_modes = vec![IntraMode::DC; grid.width / 4 * (grid.height / 4)];
        let qp = task.qps.slice_qp;
        Self {
            task,
            reconstructor,
            grid,
            intra_modes,
            found_vectors: Default::default(),
            coefficients: Box::default(),
            scratch: Box::new([[0; _]; 2]),
            qp,
            lambda: task.lambda(qp),
            slice_lambda: task.lambda(qp),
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
    ) -> Vec<Node> {
        let start = Counter { contexts: contexts.clone(), bits: Bits::default() };
        let Choice { mut nodes, counter, .. } =
            self.square(Area::square(x, y, self.grid.log2_ctb_size), 0, &start);
        *contexts = counter.contexts;
        for node in &mut nodes {
            if let Node::Unit(unit) = node {
                self.commit(unit, field);
            }
        }
        nodes
    }

    fn square(&mut self, area: Area, depth: u32, start: &Counter) -> Choice {
        if area.x + area.width > self.grid.width || area.y + area.height > self.grid.height {
            return self.quarters(
                area,
                depth,
                Choice { cost: Cost(0), nodes: Vec::new(), counter: start.clone() },
                Cost::WORST,
            );
        }
        let neighbours = self.grid.neighbours(area.x, area.y).into_iter().flatten();
        let deeper = neighbours.clone().filter(|unit| u32::from(unit.depth) > depth).count();
        self.qp = self.task.qps.of(area);
        self.lambda = self.task.lambda(self.qp);
        let flagged = |is_split: bool| {
            let nodes = Vec::from_iter((area.width > 8).then_some(Node::Split(is_split, deeper)));
            let mut counter = Counter { contexts: start.contexts.clone(), bits: Bits::default() };
            for node in &nodes {
                self.task.syntax.node(&mut counter, node);
            }
            Choice { cost: self.slice_lambda.cost(0u32, counter.bits), nodes, counter }
        };
        let mut whole = flagged(false);
        let split = flagged(true);
        let blank = CodedUnit {
            area,
            depth,
            skipped_neighbours: neighbours.filter(|unit| unit.mode == UnitMode::Skip).count(),
            partition: Partition::Whole,
            prediction: Predicted::Inter(Vec::new()),
            residual: Residual::default(),
            qp: self.qp,
            qp_delta: None,
        };
        let mut contest =
            Contest { blank, start: whole.counter.clone(), best: None, best_samples: Vec::new() };
        let is_settled = self.try_unit(&mut contest);
        let Some((cost, unit, counter)) = contest.best else {
            return self.quarters(area, depth, split, Cost::WORST);
        };
        if area.width > 8 && !is_settled {
            let split = self.quarters(area, depth, split, cost);
            if split.cost < cost {
                return split;
            }
        }
        self.restore(area, &contest.best_samples);
        self.show_to_neighbours(&unit);
        whole.nodes.push(Node::Unit(Box::new(unit)));
        Choice { cost, nodes: whole.nodes, counter }
    }

    /// Gives up as soon as the cost passes `bound`.
    fn quarters(&mut self, area: Area, depth: u32, mut choice: Choice, bound: Cost) -> Choice {
        for quarter in (0..4).map(|index| Partition::Quarters.block(area, index)) {
            if quarter.x < self.grid.width && quarter.y < self.grid.height && choice.cost < bound {
                let part = self.square(quarter, depth + 1, &choice.counter);
                choice.cost += part.cost;
                choice.counter = part.counter;
                choice.nodes.extend(part.nodes);
            }
        }
        choice
    }

    /// Tries the ways to code one unit, and tells whether the best is so good that smaller ones
    /// need not be tried.
    fn try_unit(&mut self, contest: &mut Contest) -> bool {
        let area = contest.blank.area;
        let mut rival = Cost::WORST;
        if !self.task.syntax.motion.lists[0].is_empty() {
            match self.try_inter(contest) {
                Some(estimate) => rival = estimate,
                None => return true,
            }
        }
        if area.width <= 32 {
            self.try_intra(contest, rival);
        }
        // A unit that is too large for PCM gets no more than the largest that is not, or it could
        // hide such a block.
        let limit =
            Bits(self.task.pcm_threshold(self.qp).0 * (area.width.min(32).pow(2) * 3 / 2) as u32);
        if contest.best.take_if(|(_, _, counter)| counter.bits > limit).is_some()
            && area.width <= 32
        {
            self.try_pcm(contest);
        }
        false
    }

    fn shape(&self, area: Area) -> Shape {
        Shape { width: area.width, height: area.height, depth: self.task.depth }
    }

    /// Compares an area of a component with the source.
    fn measure(
        &mut self,
        cost: fn(View<u16>, View<u16>, Shape) -> u32,
        component: usize,
        area: Area,
    ) -> u32 {
        let shape = self.shape(area);
        let made = self.reconstructor.samples(component, area.x, area.y);
        cost(
            self.task.source.view(component, area.x, area.y),
            View { samples: made.samples, stride: made.stride },
            shape,
        )
    }

    /// The squared error, which counts twice as much for each three steps that a block's QP is
    /// below the slice's. So units of any size and QP can be compared by the slice's lambda.
    fn weighted_distortion(&mut self, area: Area) -> u64 {
        /// `2^(i / 3)`
        const THIRDS_X256: [u64; 3] = [256, 323, 406];
        let qps = &self.task.qps;
        let ssd = self.task.costs.ssd;
        let side = if qps.varies() { area.width.min(QpMap::BLOCK) } else { area.width };
        let across = area.width / side;
        let corners = (0..across * across).map(|i| (i % across * side, i / across * side));
        let of_block = |(x, y)| {
            let block = Area { x: area.x + x, y: area.y + y, width: side, height: side };
            let error: u64 = planes(block)
                .into_iter()
                .map(|(it, area)| u64::from(self.measure(ssd, it, area)))
                .sum();
            let steps = qps.slice_qp - qps.of(block);
            (error * THIRDS_X256[steps.rem_euclid(3) as usize]) >> (8 - steps.div_euclid(3))
        };
        corners.map(of_block).sum()
    }

    /// Enters the unit that has just been reconstructed.
    fn offer(&mut self, contest: &mut Contest, unit: CodedUnit) -> Cost {
        let distortion = self.weighted_distortion(unit.area);
        let mut counter = contest.start.clone();
        self.task.syntax.unit(&mut counter, &unit);
        let cost = self.slice_lambda.cost(distortion, counter.bits);
        if cost < contest.best_cost() {
            self.save(unit.area, &mut contest.best_samples);
            contest.best = Some((cost, unit, counter));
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

    /// Records what later units are predicted from. Another choice for the same place can overwrite
    /// all of it.
    fn show_to_neighbours(&mut self, unit: &CodedUnit) {
        self.grid.set_units(
            unit.area,
            Unit {
                qp: unit.qp as i8,
                depth: unit.depth as u8,
                mode: unit.mode(),
                filters: Filters::All,
            },
        );
        for index in 0..unit.partition.count() {
            let area = unit.partition.block(unit.area, index);
            self.set_intra_mode(
                area,
                if let Predicted::Intra(luma, _) = &unit.prediction {
                    luma[index].mode
                } else {
                    IntraMode::DC
                },
            );
            if let Predicted::Inter(blocks) = &unit.prediction {
                self.grid.try_motion(area, &blocks[index].motion);
            }
        }
    }

    /// Does for a final unit what a decoder does: settles its QP, and marks its edges and its
    /// motion.
    fn commit(&mut self, unit: &mut CodedUnit, field: &mut RowWriter<StoredMotion>) {
        let Area { x, y, .. } = unit.area;
        if self.task.qps.varies() && (x | y).is_multiple_of(QpMap::BLOCK) {
            self.previous_qp = self.grid.predicted_qp(x, y, self.previous_qp);
            self.has_signalled_qp = false;
        }
        if self.task.qps.varies()
            && !unit.residual.is_empty()
            && !std::mem::replace(&mut self.has_signalled_qp, true)
        {
            unit.qp_delta = Some(unit.qp - std::mem::replace(&mut self.previous_qp, unit.qp));
        }
        self.grid.set_units(unit.area, Unit { qp: self.previous_qp as i8, ..self.grid.unit(x, y) });
        let is_intra = unit.mode() == UnitMode::Intra;
        if let Predicted::Inter(blocks) = &unit.prediction {
            for (index, block) in blocks.iter().enumerate() {
                let area = unit.partition.block(unit.area, index);
                self.grid.set_motion(area, &block.motion);
                self.task.syntax.motion.store(field, area, &block.motion);
            }
        }
        for (quarter, block) in Residual::blocks(unit.area, unit.residual.is_split, 0..1) {
            if is_intra || !unit.residual.levels[quarter][0].is_empty() {
                self.grid.mark_edges(
                    Area::square(block.x, block.y, block.log2_size),
                    1 + u8::from(is_intra),
                );
            }
        }
    }

    fn try_pcm(&mut self, contest: &mut Contest) {
        let mut samples = Vec::new();
        let depth = self.task.depth;
        let pcm_depth = self.task.syntax.pcm_depth;
        for (component, area) in planes(contest.blank.area) {
            let source = self.task.source.view(component, area.x, area.y);
            let first = samples.len();
            let rows = (0..area.height).flat_map(|y| source.row(y, area.width));
            samples
                .extend(rows.map(|&sample| crate::search::pcm::quantize(sample, depth, pcm_depth)));
            self.reconstructor.set_samples(
                component,
                area,
                &Vec::from_iter(samples[first..].iter().map(|it| it << (depth - pcm_depth))),
            );
        }
        let unit =
            contest.candidate(Partition::Whole, Predicted::Pcm(samples), Residual::default());
        self.offer(contest, unit);
    }
}

impl Task<'_> {
    /// The share of `2^((qp - 12) / 3)` that a bit is worth, in percent.
    fn lambda_percent(&self) -> u32 {
        if self.syntax.motion.lists[0].is_empty() { 50 } else { 56 }
    }

    /// The bits for each sample past which a block is PCM. The depth of PCM holds for the whole
    /// stream, so at a QP that it cannot match, it is used only for what would be larger than the
    /// raw samples.
    fn pcm_threshold(&self, qp: i32) -> Bits {
        let is_good_enough = self.pcm.depth.is_some()
            || pcm::matching_depth(qp, self.depth) <= self.syntax.pcm_depth;
        let limit = Bits(
            (self.pcm.limit_bits_per_sample.unwrap_or(f32::INFINITY) * Bits::whole(1).0 as f32)
                as u32,
        );
        Bits::whole(if is_good_enough { self.syntax.pcm_depth } else { self.depth }).min(limit)
    }

    pub fn lambda(&self, qp: i32) -> Lambda {
        Lambda::new(qp + 6 * (self.depth as i32 - 8), self.lambda_percent())
    }
}

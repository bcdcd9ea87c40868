//! What has been decided for a CTB: all that is needed to write it.

use crate::h265::coding::grid::{Area, Sao, UnitMode};
use crate::h265::coding::motion::{BlockMotion, Partition};
use crate::h265::coding::reconstruction::TransformBlock;
use crate::picture::{IntraMode, MotionVector};

/// The coding quadtree of a CTB is a list of these, in coding order.
#[derive(Clone, Debug)]
pub(super) enum Node {
    /// A `split_cu_flag` that is coded, with its `ctxInc`.
    Split(bool, usize),
    Unit(Box<CodedUnit>),
}

#[derive(Clone, Debug)]
pub(super) struct CodedUnit {
    pub area: Area,
    pub depth: u32,
    /// The `ctxInc` of `cu_skip_flag`.
    pub skipped_neighbours: usize,
    pub partition: Partition,
    pub prediction: Predicted,
    pub residual: Residual,
    /// The QP that its levels are for.
    pub qp: i32,
    /// `CuQpDeltaVal`, if this unit has to signal it.
    pub qp_delta: Option<i32>,
}

#[derive(Clone, Debug)]
pub(super) enum Predicted {
    /// A luma mode for each prediction block, and the listed chroma mode unless chroma follows
    /// luma.
    Intra(Vec<LumaMode>, Option<usize>),
    /// The coded samples of all three planes.
    Pcm(Vec<u16>),
    Inter(Vec<InterBlock>),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct LumaMode {
    pub mode: IntraMode,
    pub probable: [IntraMode; 3],
}

#[derive(Clone, Copy, Debug)]
pub(super) struct InterBlock {
    pub motion: BlockMotion,
    pub signal: MotionSignal,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum MotionSignal {
    Merged(usize),
    /// For each list, whether the second predictor is taken, and that predictor.
    Explicit([(bool, MotionVector); 2]),
}

/// A transform tree that is one block, or four.
#[derive(Clone, Debug, Default)]
pub(super) struct Residual {
    pub is_split: bool,
    /// By quarter and component, in raster order; empty where all levels are zero.
    pub levels: [[Vec<i16>; 3]; 4],
}

impl Residual {
    pub fn is_empty(&self) -> bool {
        self.levels.as_flattened().iter().all(Vec::is_empty)
    }

    /// The blocks of some components of a unit, each with its quarter, in coding order. Where
    /// chroma is too small to be split, it goes with the last quarter.
    pub fn blocks(
        unit: Area,
        is_split: bool,
        components: std::ops::Range<usize>,
    ) -> impl Iterator<Item = (usize, TransformBlock)> {
        let (partition, count) =
            if is_split { (Partition::Quarters, 4) } else { (Partition::Whole, 1) };
        (0..3 * count)
            .map(|i| (i / 3, i % 3))
            .filter(move |(_, component)| components.contains(component))
            .filter_map(move |(quarter, component)| {
                let luma = partition.block(unit, quarter);
                let area = match (component, luma.width) {
                    (0, _) => luma,
                    (_, 4) => (quarter == 3).then(|| unit.subsampled((1, 1)))?,
                    _ => luma.subsampled((1, 1)),
                };
                Some((
                    quarter,
                    TransformBlock {
                        component,
                        x: area.x,
                        y: area.y,
                        log2_size: area.width.ilog2(),
                    },
                ))
            })
    }
}

impl CodedUnit {
    pub fn mode(&self) -> UnitMode {
        match &self.prediction {
            Predicted::Inter(_) if self.is_merged_whole() && self.residual.is_empty() => {
                UnitMode::Skip
            }
            Predicted::Inter(_) => UnitMode::Inter,
            _ => UnitMode::Intra,
        }
    }

    pub fn is_merged_whole(&self) -> bool {
        matches!(&self.prediction, Predicted::Inter(blocks) if matches!(blocks[..], [InterBlock { signal: MotionSignal::Merged(_), .. }]))
    }
}

/// The SAO parameters of a CTB, and where they come from.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SaoChoice {
    /// Whether there is a CTB to the left, and one above.
    pub has_neighbours: [bool; 2],
    /// Which of those it takes its parameters from.
    pub merges: Option<usize>,
    pub sao: [Sao; 3],
}

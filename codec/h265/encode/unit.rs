//! What has been decided for a CTB: all that is needed to write it.

use crate::h265::coding::grid::{Area, PredMode, Sao};
use crate::h265::coding::motion::{BlockMotion, Partition};
use crate::h265::coding::reconstruction::TransformBlock;
use crate::picture::{IntraMode, MotionVector};

/// The coding quadtree of a CTB is a list of these, in coding order.
#[derive(Clone, Debug)]
pub(super) enum QuadtreeNode {
    /// A `split_cu_flag` that is coded, with its `ctxInc`.
    Split(bool, usize),
    Unit(Box<CodedCu>),
}

/// A coding unit.
#[derive(Clone, Debug)]
pub(super) struct CodedCu {
    pub area: Area,
    /// Its depth in the coding quadtree.
    pub depth: u32,
    /// The `ctxInc` of `cu_skip_flag`.
    pub skipped_neighbours: usize,
    pub partition: Partition,
    pub prediction: CuPrediction,
    pub residual: Residual,
    /// The QP that its levels are for.
    pub qp: i32,
    /// `CuQpDeltaVal`, if this unit has to signal it.
    pub qp_delta: Option<i32>,
}

#[derive(Clone, Debug)]
pub(super) enum CuPrediction {
    /// A luma mode for each prediction block, and `intra_chroma_pred_mode` unless chroma takes the
    /// luma mode.
    Intra(Vec<LumaMode>, Option<usize>),
    /// The coded samples of all three planes.
    Pcm(Vec<u16>),
    Inter(Vec<InterBlock>),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct LumaMode {
    pub mode: IntraMode,
    /// The most probable modes (MPMs).
    pub probable: [IntraMode; 3],
}

#[derive(Clone, Copy, Debug)]
pub(super) struct InterBlock {
    pub motion: BlockMotion,
    pub signal: MotionSignal,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum MotionSignal {
    /// `merge_idx`
    Merged(usize),
    /// For each list, `mvp_lX_flag` and the AMVP predictor that it selects.
    Amvp([(bool, MotionVector); 2]),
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

    /// The transform blocks of some components of a unit, each with its quarter, in coding order.
    pub fn blocks(
        unit: Area,
        is_split: bool,
        components: std::ops::Range<usize>,
    ) -> impl Iterator<Item = (usize, TransformBlock)> {
        let partition = if is_split { Partition::Quarters } else { Partition::Whole };
        let quarters = if is_split { 4 } else { 1 };
        (0..3 * quarters).filter_map(move |i| {
            let quarter = i / 3;
            let component = i % 3;
            if !components.contains(&component) {
                return None;
            }
            let luma = partition.block(unit, quarter);
            let area = match (component, luma.width) {
                (0, _) => luma,
                // Chroma is not split below 4x4. Its one block goes with the last quarter.
                (_, 4) if quarter == 3 => unit.subsampled((1, 1)),
                (_, 4) => return None,
                _ => luma.subsampled((1, 1)),
            };
            let log2_size = area.width.ilog2();
            Some((quarter, TransformBlock { component, x: area.x, y: area.y, log2_size }))
        })
    }
}

impl CodedCu {
    pub fn mode(&self) -> PredMode {
        match &self.prediction {
            CuPrediction::Inter(_) if self.is_merged_whole() && self.residual.is_empty() => {
                PredMode::Skip
            }
            CuPrediction::Inter(_) => PredMode::Inter,
            _ => PredMode::Intra,
        }
    }

    /// Whether it is one prediction block in merge mode.
    pub fn is_merged_whole(&self) -> bool {
        let CuPrediction::Inter(blocks) = &self.prediction else { return false };
        matches!(blocks[..], [InterBlock { signal: MotionSignal::Merged(_), .. }])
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

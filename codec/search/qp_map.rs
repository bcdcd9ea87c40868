//! The QP of each 16x16 block: adaptive QP by complexity, and a drop at flatness transitions.

use super::cost::log2_x256;
use super::flatness::{Flatness, complexities};
use crate::dsp::{CostKernels, View};
use crate::picture::{PictureFormat, Rect};

/// What makes the QP of a block differ from that of its slice.
#[derive(Clone, Copy)]
pub(crate) struct QpModulation {
    pub flatness: Flatness,
    pub adaptive_qp_percent: u16,
}

impl QpModulation {
    pub fn is_on(&self) -> bool {
        self.flatness.qp_drop > 0 || self.adaptive_qp_percent > 0
    }
}

pub(crate) struct QpMap {
    pub slice_qp: i32,
    /// Empty if all blocks have the slice's.
    rows: Vec<Vec<i32>>,
}

/// Twice this is still a `CuQpDeltaVal` that needs no wrapping.
const MAX_OFFSET: i32 = 12;

impl QpMap {
    /// The side of a quantization group.
    pub const BLOCK: usize = 16;

    pub fn new(
        source: [View<u16>; 3],
        format: &PictureFormat,
        config: QpModulation,
        slice_qp: i32,
        kernels: &CostKernels,
    ) -> Self {
        if !config.is_on() {
            return Self { slice_qp, rows: Vec::new() };
        }

        let depth = format.luma_bit_depth;
        let of_row = |row| {
            complexities(kernels, &config.flatness.measure, format, row, |component, x, y| {
                source[component].at(x, y)
            })
        };
        let complexities: Vec<Vec<u32>> =
            (0..format.plane_size(0).1.div_ceil(Self::BLOCK)).map(of_row).collect();

        // Adaptive QP follows the logarithm of a block's complexity, less the mean logarithm of the
        // picture. So the offsets average to about zero.
        let octaves_x256 = |complexity: &u32| i64::from(log2_x256(u64::from(*complexity) + 1));
        let blocks = complexities.iter().flatten();
        let mean = blocks.clone().map(octaves_x256).sum::<i64>() / blocks.count() as i64;
        let lowest_qp = -6 * (i32::from(depth) - 8);
        let qp = |(complexity, is_transition): (&u32, bool)| {
            let above_mean = octaves_x256(complexity) - mean;
            let offset_x256 = above_mean * i64::from(config.adaptive_qp_percent) / 100;
            let masking = ((offset_x256 + 128) >> 8) as i32;
            // The flat part of a transition hides nothing, however busy the rest of the block is.
            let offset = if is_transition && config.flatness.qp_drop > 0 {
                masking.min(0) - i32::from(config.flatness.qp_drop)
            } else {
                masking
            };
            (slice_qp + offset.clamp(-MAX_OFFSET, MAX_OFFSET)).clamp(lowest_qp, 51)
        };
        let rows = complexities
            .iter()
            .map(|row| row.iter().zip(config.flatness.transitions(row)).map(qp).collect())
            .collect();
        Self { slice_qp, rows }
    }

    pub fn varies(&self) -> bool {
        !self.rows.is_empty()
    }

    /// The lowest QP of the blocks that a square coding unit touches.
    #[inline]
    pub fn of(&self, unit: Rect) -> i32 {
        let side = unit.width as usize;
        let span = |start: usize| start / Self::BLOCK..(start + side).div_ceil(Self::BLOCK);
        let rows = self.rows.get(span(unit.y as usize)).unwrap_or_default();
        let qps = rows.iter().flat_map(|row| &row[span(unit.x as usize)]);
        qps.copied().min().unwrap_or(self.slice_qp)
    }
}

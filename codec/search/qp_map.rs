//! The QP of each 16x16 block: lower where noise would show, by complexity and by flatness
//! detection.

use super::cost::log2_x256;
use super::flatness::{Flatness, complexities};
use crate::dsp::{CostKernels, View};
use crate::h265::coding::grid::Area;
use crate::picture::PictureFormat;

/// What makes the QP of a block differ from that of its slice.
#[derive(Clone, Copy)]
pub(crate) struct Modulation {
    pub flatness: Flatness,
    pub adaptive_qp_percent: u16,
}

impl Modulation {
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
        config: Modulation,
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
        let octaves_x256 = |complexity: &u32| i64::from(log2_x256(u64::from(*complexity) + 1));
        let mean = complexities.iter().flatten().map(octaves_x256).sum::<i64>()
            / complexities.iter().flatten().count() as i64;
        let qp = |(complexity, is_transition): (&u32, bool)| {
            let masking =
                (((octaves_x256(complexity) - mean) * i64::from(config.adaptive_qp_percent) / 100
                    + 128)
                    >> 8) as i32;
            // The flat part of a transition hides nothing, however busy the rest of the block is.
            let offset = if is_transition && config.flatness.qp_drop > 0 {
                masking.min(0) - i32::from(config.flatness.qp_drop)
            } else {
                masking
            };
            (slice_qp + offset.clamp(-MAX_OFFSET, MAX_OFFSET)).clamp(6 * (8 - i32::from(depth)), 51)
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

    /// The lowest of the blocks that a unit touches.
    pub fn of(&self, area: Area) -> i32 {
        let span = |start: usize| start / Self::BLOCK..(start + area.width).div_ceil(Self::BLOCK);
        let rows = self.rows.get(span(area.y)).unwrap_or_default();
        rows.iter().flat_map(|row| &row[span(area.x)]).copied().min().unwrap_or(self.slice_qp)
    }
}

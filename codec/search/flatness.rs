//! Flatness detection (patent ES 2 702 213): finds the block in which a busy area gives way to a
//! flat one.
//!
//! Quantization noise that the busy part hides spreads over the flat part of that block, where it
//! shows.

use serde::{Deserialize, Serialize};

use crate::dsp::{CostKernels, ROW_PADDING, Shape, View};
use crate::picture::{PictureFormat, Rect};
use crate::search::complexity::ComplexityMeasure;
use crate::search::conditions::{ComplexCondition, FlatCondition};

/// The side of the blocks that are compared, in luma samples.
pub(crate) const BLOCK: u32 = 16;

/// The thresholds of flatness detection. Complexities are per sample, in 8-bit steps; `Cmax` is the
/// greatest so far in the row of blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Flatness {
    /// How much lower the QP of a block with a transition is. With 0 there is no detection.
    pub qp_drop: u8,
    /// Nothing is detected while `Cmax` is below this.
    pub floor: u32,
    /// The next block must be less complex than this one by this share of `Cmax`: the patent's T1.
    pub fall_percent: u32,
    /// The next block must be below this share of `Cmax`: T2.
    pub flat_percent: u32,
    /// The previous block must be above this share of `Cmax`: T3.
    pub complex_percent: u32,
    /// How the complexity of a block is measured.
    pub measure: ComplexityMeasure,
    /// The condition on the block to the right.
    pub next_is_flat: FlatCondition,
    /// The condition on the block to the left.
    pub previous_is_complex: ComplexCondition,
}

impl Default for Flatness {
    fn default() -> Self {
        Self {
            qp_drop: 0,
            floor: 12,
            fall_percent: 20,
            flat_percent: 15,
            complex_percent: 40,
            measure: ComplexityMeasure::default(),
            next_is_flat: FlatCondition::Shares,
            previous_is_complex: ComplexCondition::Share,
        }
    }
}

/// The sum of the coefficients of a block less its mean, for each sample, rounded.
pub(crate) fn complexity(
    kernels: &CostKernels,
    measure: &ComplexityMeasure,
    block: View<u16>,
    shape: Shape,
) -> u32 {
    let count = (shape.width * shape.height) as u32;
    let sum = match shape.width {
        // A width that the compiler knows makes vector code.
        16 => sum(block, 16, shape.height),
        8 => sum(block, 8, shape.height),
        width => sum(block, width, shape.height),
    };
    let mean = [((sum + count / 2) / count) as u16; 64 + ROW_PADDING];
    let divisor = count << (shape.depth - 8);
    let total = if measure.is_satd() {
        (kernels.satd)(block, View { samples: &mean, stride: 0 }, shape)
    } else {
        measure.sum(block, mean[0], shape)
    };
    (total + divisor / 2) / divisor
}

#[inline(always)]
fn sum(block: View<u16>, width: usize, height: usize) -> u32 {
    (0..height)
        .map(|y| block.row(y, width).iter().map(|&sample| u32::from(sample)).sum::<u32>())
        .sum()
}

/// The block in a column and a row, as far as it lies in the picture.
pub(crate) fn block(format: &PictureFormat, column: usize, row: usize) -> Rect {
    let x = column as u32 * BLOCK;
    let y = row as u32 * BLOCK;
    Rect {
        x,
        y,
        width: BLOCK.min(format.coded_width - x),
        height: BLOCK.min(format.coded_height - y),
    }
}

/// The complexity of each block in a row of them. `view` gives a component from a position on, at
/// the luma depth.
pub(crate) fn complexities<'a>(
    kernels: &CostKernels,
    measure: &ComplexityMeasure,
    format: &PictureFormat,
    row: usize,
    view: impl Fn(usize, usize, usize) -> View<'a, u16>,
) -> Vec<u32> {
    let of_plane = |luma: Rect, component: usize| {
        let area = luma.subsampled(format.chroma.shifts_of(component));
        let shape = Shape {
            width: area.width as usize,
            height: area.height as usize,
            depth: format.luma_bit_depth.into(),
        };
        complexity(kernels, measure, view(component, area.x as usize, area.y as usize), shape)
    };
    let of_block = |luma: Rect| {
        let chroma: u32 =
            (1..format.chroma.components()).map(|component| of_plane(luma, component)).sum();
        of_plane(luma, 0) + (chroma * u32::from(measure.chroma_percent)).div_ceil(100)
    };
    (0..format.coded_width.div_ceil(BLOCK) as usize)
        .map(|column| of_block(block(format, column, row)))
        .collect()
}

impl Flatness {
    /// For each block of a row, whether it has a transition. The first and the last never do.
    pub(crate) fn transitions(&self, complexities: &[u32]) -> Vec<bool> {
        let mut found = vec![false; complexities.len()];
        // `Cmax`
        let mut greatest = complexities.iter().take(2).copied().max().map_or(0, u64::from);
        for (found, blocks) in found.iter_mut().skip(1).zip(complexities.windows(3)) {
            let previous = u64::from(blocks[0]);
            let current = u64::from(blocks[1]);
            let next = u64::from(blocks[2]);
            greatest = greatest.max(next);

            // Both sides of each comparison are multiplied by 100.
            let share = |percent: u32| greatest * u64::from(percent);
            let has_fallen = 100 * current.saturating_sub(next) > share(self.fall_percent)
                && 100 * next < share(self.flat_percent);
            let was_complex = 100 * previous > share(self.complex_percent);
            *found = greatest >= self.floor.into()
                && self.next_is_flat.is_met(current, next, has_fallen)
                && self.previous_is_complex.is_met(previous, next, was_complex);
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(complexities: &[u32]) -> Vec<usize> {
        let transitions = Flatness::default().transitions(complexities);
        (0..transitions.len()).filter(|&block| transitions[block]).collect()
    }

    #[test]
    fn only_the_block_between_busy_and_flat_is_found() {
        assert_eq!(found(&[60, 60, 30, 2, 2, 50, 55, 40, 1]), [2, 7]);
        // A rise, a lone busy block, a slow fall, and a picture that is all but flat.
        for row in [
            &[2, 2, 30, 60, 60][..],
            &[2, 2, 60, 2, 2],
            &[60, 50, 40, 30, 20, 10, 2],
            &[9, 9, 5, 0, 0],
        ] {
            assert_eq!(found(row), [0; 0], "{row:?}");
        }
    }

    #[test]
    fn each_condition_is_met_up_to_its_threshold() {
        let finds = |conditions: &str| {
            let detector: Flatness = ron::from_str(&format!("({conditions})")).unwrap();
            detector.transitions(&[60, 30, 3])[1]
        };
        for (field, met, unmet) in [
            ("next_is_flat", "Ratio(11)", "Ratio(10)"),
            ("previous_is_complex", "Above(59)", "Above(60)"),
            ("previous_is_complex", "Pairs([(1, 10), (3, 59)])", "Pairs([(2, 10), (3, 60)])"),
            ("previous_is_complex", "PairsOrAbove([(2, 10)], 59)", "PairsOrAbove([(2, 10)], 60)"),
            ("previous_is_complex", "PairsOrAbove([(3, 10)], 60)", "PairsOrAbove([(3, 60)], 60)"),
            ("fall_percent", "44", "45"),
            ("flat_percent", "6", "5"),
            ("complex_percent", "99", "100"),
            ("floor", "60", "61"),
        ] {
            assert!(finds(&format!("{field}: {met}")), "{field}: {met}");
            assert!(!finds(&format!("{field}: {unmet}")), "{field}: {unmet}");
        }
    }

    #[test]
    fn complexity_ignores_the_level_and_the_depth() {
        let of = |depth: u32, level: u16, swing: u16| {
            let samples: Vec<u16> =
                (0..32 * 8).map(|i| (level + swing * (i % 2)) << (depth - 8)).collect();
            complexity(
                &CostKernels::best(),
                &ComplexityMeasure::default(),
                View { samples: &samples, stride: 32 },
                Shape { width: 8, height: 8, depth },
            )
        };
        assert_eq!(
            [of(8, 200, 0), of(8, 10, 80), of(8, 100, 80), of(10, 100, 80)],
            [0, 10, 10, 10]
        );
    }
}

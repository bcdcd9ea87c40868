//! From coefficient levels to residuals (8.6.2 to 8.6.8).

use super::{Reconstructor, Transform, TransformBlock};
use crate::dsp::{Precision, TransformStages, Wide};
use crate::h265::coding::quantization::{FLAT_WEIGHT, ScalingMatrix, step_size};

/// The coefficients of the largest transform block.
pub(crate) const MAX_COEFFICIENTS: usize = 32 * 32;

/// The shift after the first stage of an inverse transform (8-314).
const FIRST_STAGE_SHIFT: u32 = 7;
/// Every sample of the flat basis function of the DCT.
const DC_GAIN: i64 = 64;

/// The levels of a block that are not zero.
pub(crate) struct Coefficients {
    /// `(y << log2_size) + x`
    pub positions: [u16; MAX_COEFFICIENTS],
    pub levels: [i32; MAX_COEFFICIENTS],
    pub count: usize,
}

impl Default for Coefficients {
    fn default() -> Self {
        Self { positions: [0; _], levels: [0; _], count: 0 }
    }
}

impl Coefficients {
    /// Each position with its level. The modulo removes the bounds checks of those who use it.
    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, i32)> {
        let pairs = self.positions[..self.count].iter().zip(&self.levels);
        pairs.map(|(&position, &level)| (usize::from(position) % MAX_COEFFICIENTS, level))
    }
}

/// The direction in which each residual is coded as a difference from the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rdpcm {
    Horizontal,
    Vertical,
}

/// How the levels of a block become its residual.
pub(crate) struct ResidualCoding<'a> {
    pub transform: Transform,
    /// With the bit depth offset.
    pub qp: i32,
    pub matrix: Option<&'a ScalingMatrix>,
    /// Without a transform, whether the block is turned by 180 degrees.
    pub is_rotated: bool,
    /// Only without a transform.
    pub rdpcm: Option<Rdpcm>,
}

impl<P: Precision> Reconstructor<'_, P> {
    /// Scales and transforms the levels of a block (8.6.2).
    pub(super) fn residual(
        &mut self,
        block: TransformBlock,
        coefficients: &Coefficients,
        coding: &ResidualCoding,
    ) {
        let log2_size = block.log2_size;
        let side = 1usize << log2_size;
        let depth = self.depths[block.component];
        let range_bits = self.sps.coefficient_range_bits(block.component);

        // `bdShift` (8-295) takes off the gain of the transform.
        let least_shift = if self.sps.range.extended_precision_processing_flag { 11 } else { 0 };
        let final_shift = (20 - depth).max(least_shift);
        let to_residual = |value: i64| (value + (1 << (final_shift - 1))) >> final_shift;

        // A level times the quantization step and its weight is a coefficient (8-301, 8-309).
        let step = step_size(coding.qp);
        let scaling_shift = depth + log2_size + 10 - range_bits;
        let scaled = |position: usize, level: i32| {
            let weight = match coding.matrix {
                Some(matrix) => matrix.weight(position, log2_size),
                None => FLAT_WEIGHT,
            };
            let product = i64::from(level) * step * i64::from(weight);
            let rounded = (product + (1 << (scaling_shift - 1))) >> scaling_shift;
            rounded.clamp(-1 << range_bits, (1 << range_bits) - 1)
        };

        let residual = &mut self.residuals[block.component];
        if matches!(coding.transform, Transform::Skip | Transform::Bypass) {
            // `tsShift` (8-296) stands in for the gain of the transform that is skipped.
            let skip_shift = 5 + log2_size;
            residual[..side * side].fill(Default::default());
            for (position, level) in coefficients.iter() {
                let value = match coding.transform {
                    Transform::Skip => to_residual(scaled(position, level) << skip_shift),
                    _ => level.into(),
                };
                let place = if coding.is_rotated { side * side - 1 - position } else { position };
                residual[place] = Wide::saturated(value as i32);
            }
            if let Some(direction) = coding.rdpcm {
                accumulate(residual, side, direction);
            }
            return;
        }

        // A block with only DC is flat. Each stage multiplies by 64, and the first then shifts by
        // 7, which is a rounded halving.
        let has_only_dc = coefficients.count == 1 && coefficients.positions[0] == 0;
        if coding.transform == Transform::Dct && has_only_dc {
            let after_first_stage = (scaled(0, coefficients.levels[0]) + 1) >> 1;
            let flat = to_residual(DC_GAIN * after_first_stage);
            residual[..side * side].fill(Wide::saturated(flat as i32));
            return;
        }

        // The kernel skips the columns and rows past the last coefficient. The union of the bits
        // of the positions bounds both, and is cheaper than two maxima.
        let mut extent = 0;
        for (position, level) in coefficients.iter() {
            self.coefficients[position] = Wide::saturated(scaled(position, level) as i32);
            extent |= position;
        }
        let stages = TransformStages {
            columns: extent % side + 1,
            rows: (extent >> log2_size) + 1,
            range_bits,
            first_shift: FIRST_STAGE_SHIFT,
            final_shift,
        };
        let inverse = match coding.transform {
            Transform::Dst => self.kernels.inverse_dst,
            _ => self.kernels.inverse_dct[log2_size as usize - 2],
        };
        inverse(residual, &self.coefficients, stages);

        // Clearing only what was set is cheaper than clearing the block.
        for (position, _) in coefficients.iter() {
            self.coefficients[position] = Default::default();
        }
    }

    /// Cross-component prediction (8-324). `scale` is in eighths.
    pub(super) fn cross_component(&mut self, block: TransformBlock, scale: i32) {
        let [luma, chroma @ ..] = &mut *self.residuals;
        let [luma_depth, chroma_depth, _] = self.depths;
        let luma = &luma[..1 << (2 * block.log2_size)];
        for (to, from) in chroma[block.component - 1].iter_mut().zip(luma) {
            let at_chroma_depth = (i64::from(from.get()) << chroma_depth) >> luma_depth;
            let prediction = (i64::from(scale) * at_chroma_depth) >> 3;
            *to = Wide::saturated((i64::from(to.get()) + prediction) as i32);
        }
    }

    /// The inverse of the adaptive colour transform (8.6.8.2).
    pub(super) fn colour_transform(&mut self, log2_size: u32, is_lossless: bool) {
        // A lossy block is brought to one bit depth, and its Cg and Co are doubled (8-329 to
        // 8-335).
        let deepest = self.depths[0].max(self.depths[1]);
        let lifts = self.depths.map(|depth| if is_lossless { 0 } else { deepest - depth });
        let doubling = u32::from(!is_lossless);

        for i in 0..1 << (2 * log2_size) {
            let y = i64::from(self.residuals[0][i].get()) << lifts[0];
            let cg = i64::from(self.residuals[1][i].get()) << (lifts[1] + doubling);
            let co = i64::from(self.residuals[2][i].get()) << (lifts[2] + doubling);

            // The lifting steps of YCgCo-R, backwards (8-336 to 8-339).
            let mean_of_red_and_blue = y - (cg >> 1);
            let green = mean_of_red_and_blue + cg;
            let blue = mean_of_red_and_blue - (co >> 1);
            let red = blue + co;

            for (component, value) in [green, blue, red].into_iter().enumerate() {
                let lift = lifts[component];
                let rounded = (value + ((1 << lift) >> 1)) >> lift;
                self.residuals[component][i] = Wide::saturated(rounded as i32);
            }
        }
    }
}

/// Undoes residual DPCM: adds to each value the one left of it, or above it (8.6.5).
fn accumulate<W: Wide>(residual: &mut [W], side: usize, direction: Rdpcm) {
    let is_horizontal = direction == Rdpcm::Horizontal;
    let distance = if is_horizontal { 1 } else { side };
    for i in distance..side * side {
        let starts_row = is_horizontal && i % side == 0;
        if !starts_row {
            residual[i] = W::saturated(residual[i].get() + residual[i - distance].get());
        }
    }
}

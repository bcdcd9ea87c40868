//! From coefficient levels to residuals (8.6.2 to 8.6.8).

use super::{Reconstructor, Transform, TransformBlock};
use crate::dsp::{Precision, Stages, Wide};
use crate::h265::coding::quantization::{ScalingMatrix, step_size};

/// The levels of a block that are not zero.
pub(crate) struct Coefficients {
    /// `(y << log2_size) + x`
    pub positions: [u16; 1024],
    pub levels: [i32; 1024],
    pub count: usize,
}

impl Default for Coefficients {
    fn default() -> Self {
        Self { positions: [0; _], levels: [0; _], count: 0 }
    }
}

impl Coefficients {
    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, i32)> {
        self.positions[..self.count]
            .iter()
            .zip(&self.levels)
            .map(|(&at, &level)| (usize::from(at) % 1024, level))
    }
}

/// The direction in which each residual is coded as a difference from the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rdpcm {
    Horizontal,
    Vertical,
}

pub(crate) struct ResidualCoding<'a> {
    pub transform: Transform,
    /// With the bit depth offset.
    pub qp: i32,
    pub matrix: Option<&'a ScalingMatrix>,
    /// Only without a transform, as is the next one: whether the block is turned by 180 degrees.
    pub is_rotated: bool,
    pub rdpcm: Option<Rdpcm>,
}

impl<P: Precision> Reconstructor<'_, P> {
    pub(super) fn residual(
        &mut self,
        block: TransformBlock,
        coefficients: &Coefficients,
        coding: &ResidualCoding,
    ) {
        let log2_size = block.log2_size;
        let depth = self.depths[block.component];
        let side = 1usize << log2_size;
        let is_extended = self.sps.range.extended_precision_processing_flag;
        let range_bits = self.sps.coefficient_range_bits(block.component);
        let final_shift = (20 - depth).max(if is_extended { 11 } else { 0 });
        let step = step_size(coding.qp);
        let shift = depth + log2_size + 10 - range_bits;
        let scaled = |position: usize, level: i32| {
            let weight = coding.matrix.map_or(16, |matrix| matrix.weight(position, log2_size));
            let value = (i64::from(level) * step * i64::from(weight) + (1 << (shift - 1))) >> shift;
            value.clamp(-1 << range_bits, (1 << range_bits) - 1)
        };
        let residual = &mut self.residuals[block.component];
        if matches!(coding.transform, Transform::Skip | Transform::Bypass) {
            residual[..side * side].fill(Default::default());
            for (position, level) in coefficients.iter() {
                let value = match coding.transform {
                    Transform::Skip => {
                        ((scaled(position, level) << (5 + log2_size)) + (1 << (final_shift - 1)))
                            >> final_shift
                    }
                    _ => level.into(),
                };
                residual[if coding.is_rotated { side * side - 1 - position } else { position }] =
                    Wide::saturated(value as i32);
            }
            return coding
                .rdpcm
                .into_iter()
                .for_each(|direction| accumulate(residual, side, direction));
        }
        if coding.transform == Transform::Dct
            && (coefficients.count, coefficients.positions[0]) == (1, 0)
        {
            let column = (scaled(0, coefficients.levels[0]) + 1) >> 1;
            let flat = (64 * column + (1 << (final_shift - 1))) >> final_shift;
            return residual[..side * side].fill(Wide::saturated(flat as i32));
        }
        // The union of the positions' bits is at least as large as any of them, and cheaper than
        // their maximum.
        let mut extent = 0;
        for (position, level) in coefficients.iter() {
            self.coefficients[position] = Wide::saturated(scaled(position, level) as i32);
            extent |= position;
        }
        let how = Stages {
            columns: extent % side + 1,
            rows: (extent >> log2_size) + 1,
            range_bits,
            first_shift: 7,
            final_shift,
        };
        let inverse = match coding.transform {
            Transform::Dst => self.kernels.inverse_dst,
            _ => self.kernels.inverse_dct[log2_size as usize - 2],
        };
        inverse(residual, &self.coefficients, how);
        for (position, _) in coefficients.iter() {
            self.coefficients[position] = Default::default();
        }
    }

    pub(super) fn cross_component(&mut self, block: TransformBlock, scale: i32) {
        let [luma, chroma @ ..] = &mut *self.residuals;
        let depths = self.depths;
        for (to, from) in
            chroma[block.component - 1].iter_mut().zip(&luma[..1 << (2 * block.log2_size)])
        {
            let aligned = (i64::from(from.get()) << depths[1]) >> depths[0];
            *to =
                Wide::saturated((i64::from(to.get()) + ((i64::from(scale) * aligned) >> 3)) as i32);
        }
    }

    pub(super) fn colour_transform(&mut self, log2_size: u32, is_lossless: bool) {
        let deepest = self.depths[0].max(self.depths[1]);
        let lifts = self.depths.map(|depth| if is_lossless { 0 } else { deepest - depth });
        let halved_chroma = u32::from(!is_lossless);
        for i in 0..1 << (2 * log2_size) {
            let [y, cg, co] = [0, 1, 2].map(|c| {
                i64::from(self.residuals[c][i].get())
                    << (lifts[c] + if c > 0 { halved_chroma } else { 0 })
            });
            let rest = y - (cg >> 1);
            for (c, value) in
                [rest + cg, rest - (co >> 1), rest - (co >> 1) + co].into_iter().enumerate()
            {
                self.residuals[c][i] =
                    Wide::saturated(((value + (1 << lifts[c] >> 1)) >> lifts[c]) as i32);
            }
        }
    }
}

fn accumulate<W: Wide>(residual: &mut [W], side: usize, direction: Rdpcm) {
    let step = if direction == Rdpcm::Horizontal { 1 } else { side };
    for i in (step..side * side).filter(|i| step > 1 || i % side > 0) {
        residual[i] = W::saturated(residual[i].get() + residual[i - step].get());
    }
}

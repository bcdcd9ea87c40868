//! Chooses PCM where prediction takes too many bits, and its steps (patent ES 2 692 183).

use super::{MacroblockCandidate, MacroblockEncoder};
use crate::h265::research::macroblock::{
    LUMA_SAMPLES, MACROBLOCK_SIZE, Macroblock, MacroblockType, SAMPLES,
};
use crate::h265::research::pcm::fraction;
use crate::h265::research::settings::PcmStep;
use crate::search::cost::BitCost;
use crate::search::pcm::step_for_distortion;

/// The luma samples of a macroblock, and its chroma samples.
const COUNTS: [u32; 2] = [LUMA_SAMPLES as u32, (SAMPLES - LUMA_SAMPLES) as u32];

impl MacroblockEncoder<'_, '_> {
    /// `None` unless the best prediction takes more bits than PCM would, or than the limit allows.
    pub(super) fn pcm(
        &self,
        blank: &Macroblock,
        predicted: &MacroblockCandidate,
    ) -> Option<MacroblockCandidate> {
        self.slice.tools.pcm?;
        let depth = self.slice.depth;
        let limit = self.settings.limit_bits_per_sample.unwrap_or(f32::INFINITY);
        let least_step = depth.saturating_sub(limit as u32);
        let chosen = || self.steps(blank, predicted).map(|step| step.clamp(least_step, depth - 1));
        let steps = self.slice.implied_steps(blank.qp).unwrap_or_else(chosen);

        let own_bits =
            BitCost::whole(COUNTS[0] * (depth - steps[0]) + COUNTS[1] * (depth - steps[1]));
        let limit_bits = BitCost((limit * BitCost::whole(SAMPLES as u32).0 as f32) as u32);
        if predicted.counter.bits <= own_bits.min(limit_bits) {
            return None;
        }

        let mut mb = Macroblock { steps, ..blank.clone() };
        mb.info.kind = MacroblockType::Pcm;
        for (component, area, _) in blank.planes() {
            let source = self.source(blank.square(component));
            let step = steps[component.min(1)];
            let offset = fraction(self.settings.pcm.offset_before_shift, step);
            let rows = (0..area.height).flat_map(|y| source.row(y, area.width));
            mb.samples.extend(rows.map(|sample| (sample + offset).min((1 << depth) - 1) >> step));
        }
        // It is not weighed against prediction, so its distortion is of no account.
        Some(self.price(mb, [0; 2]))
    }

    /// The steps of luma and chroma, before the limit on the bits is applied.
    fn steps(&self, blank: &Macroblock, predicted: &MacroblockCandidate) -> [u32; 2] {
        if self.settings.pcm.step != PcmStep::Measured {
            let depths = self.settings.pcm.step.depths(blank.qp, self.slice.depth);
            return depths.map(|depth| self.slice.depth - depth);
        }

        // The block's own prediction counts too: it may have no predicted neighbour, or only flat
        // ones that are exact.
        let column = blank.area.x / MACROBLOCK_SIZE;
        let left_and_above = &self.distortions[column.saturating_sub(1)..=column];
        let measured = left_and_above.iter().flatten().chain([&predicted.distortion]);
        let macroblocks = measured.clone().count() as u32;
        [0, 1].map(|i| {
            let error = measured.clone().map(|distortion| u64::from(distortion[i])).sum();
            step_for_distortion(error, macroblocks * COUNTS[i])
        })
    }
}

//! Chooses PCM where prediction takes too many bits, and its steps (ES 2 692 183).

use super::{Choice, Coder};
use crate::h265::research::macroblock::{Kind, LUMA_SAMPLES, Macroblock, SAMPLES};
use crate::h265::research::pcm::fraction;
use crate::h265::research::settings::PcmStep;
use crate::search::cost::Bits;
use crate::search::pcm::step_for_distortion;

const COUNTS: [u32; 2] = [LUMA_SAMPLES as u32, (SAMPLES - LUMA_SAMPLES) as u32];

impl Coder<'_, '_> {
    /// `None` unless the best prediction takes more bits than PCM would, or than the limit allows.
    pub(super) fn pcm(&self, blank: &Macroblock, predicted: &Choice) -> Option<Choice> {
        self.slice.tools.pcm?;
        let depth = self.slice.depth;
        let limit = self.task.limit_bits_per_sample.unwrap_or(f32::INFINITY);
        let least_step = depth.saturating_sub(limit as u32);
        let chosen = || self.steps(blank, predicted).map(|step| step.clamp(least_step, depth - 1));
        let steps = self.slice.implied_steps(blank.qp).unwrap_or_else(chosen);
        let own_bits = Bits::whole(COUNTS[0] * (depth - steps[0]) + COUNTS[1] * (depth - steps[1]));
        if predicted.counter.bits
            <= own_bits.min(Bits((limit * Bits::whole(SAMPLES as u32).0 as f32) as u32))
        {
            return None;
        }
        let mut mb = Macroblock { steps, ..blank.clone() };
        mb.outline.kind = Kind::Pcm;
        for (component, area, _) in blank.planes() {
            let source = self.source(blank.square(component));
            let step = steps[component.min(1)];
            let offset = fraction(self.task.pcm.offset_before_shift, step);
            let rows = (0..area.height).flat_map(|y| source.row(y, area.width));
            mb.samples.extend(rows.map(|sample| (sample + offset).min((1 << depth) - 1) >> step));
        }
        // It is not weighed against prediction, so its distortion is of no account.
        Some(self.price(mb, [0; 2]))
    }

    fn steps(&self, blank: &Macroblock, predicted: &Choice) -> [u32; 2] {
        if self.task.pcm.step != PcmStep::Measured {
            return self
                .task
                .pcm
                .step
                .depths(blank.qp, self.slice.depth)
                .map(|depth| self.slice.depth - depth);
        }
        // The block's own prediction counts too: it may have no predicted neighbour, or only flat
        // ones that are exact.
        let column = blank.area.x / 16;
        let around = self.distortions[column.saturating_sub(1)..=column]
            .iter()
            .flatten()
            .chain([&predicted.distortion]);
        [0, 1].map(|i| {
            step_for_distortion(
                around.clone().map(|it| u64::from(it[i])).sum(),
                around.clone().count() as u32 * COUNTS[i],
            )
        })
    }
}

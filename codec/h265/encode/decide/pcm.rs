//! Falls back to PCM where prediction takes too many bits.

use super::{CuCandidates, MAX_TB_SIZE, ModeDecision, SliceSettings, planes};
use crate::h265::coding::motion::Partition;
use crate::h265::coding::reconstruction::Reconstruct;
use crate::h265::encode::unit::{CuPrediction, Residual};
use crate::search::cost::BitCost;
use crate::search::pcm;

impl SliceSettings<'_> {
    /// The bits for each sample past which a block is PCM. The depth of PCM holds for the whole
    /// stream, so at a QP that it cannot match, it is used only for what would be larger than the
    /// raw samples.
    fn pcm_threshold(&self, qp: i32) -> BitCost {
        let is_good_enough = self.pcm.depth.is_some()
            || pcm::matching_depth(qp, self.depth) <= self.syntax.pcm_depth;
        let depth = if is_good_enough { self.syntax.pcm_depth } else { self.depth };
        let limit = self.pcm.limit_bits_per_sample.unwrap_or(f32::INFINITY);
        let limit = BitCost((limit * BitCost::whole(1).0 as f32) as u32);
        BitCost::whole(depth).min(limit)
    }
}

impl ModeDecision<'_, '_> {
    /// Drops the best candidate if it takes more bits than the threshold. The unit then becomes
    /// PCM, or if it is too large for that, is left without a candidate and gets split.
    #[inline]
    pub(super) fn fall_back_to_pcm(&mut self, candidates: &mut CuCandidates) {
        // A unit that is too large for PCM gets no more bits than the largest PCM block, or it
        // could hide such a block.
        let width = candidates.blank.area.width;
        let samples = width.min(MAX_TB_SIZE).pow(2) * 3 / 2;
        let limit = BitCost(self.settings.pcm_threshold(self.qp).0 * samples as u32);
        if candidates.best.as_ref().is_some_and(|(_, _, counter)| counter.bits > limit) {
            candidates.best = None;
            if width <= MAX_TB_SIZE {
                self.try_pcm(candidates);
            }
        }
    }

    fn try_pcm(&mut self, candidates: &mut CuCandidates) {
        let mut samples = Vec::new();
        let depth = self.settings.depth;
        let pcm_depth = self.settings.syntax.pcm_depth;
        for (component, area) in planes(candidates.blank.area) {
            let source = self.settings.source.view(component, area.x, area.y);
            let first = samples.len();
            let rows = (0..area.height).flat_map(|y| source.row(y, area.width));
            samples.extend(rows.map(|&sample| pcm::quantize(sample, depth, pcm_depth)));
            let restored = samples[first..].iter().map(|coded| coded << (depth - pcm_depth));
            self.reconstructor.set_samples(component, area, &Vec::from_iter(restored));
        }
        let unit =
            candidates.candidate(Partition::Whole, CuPrediction::Pcm(samples), Residual::default());
        self.offer(candidates, unit);
    }
}

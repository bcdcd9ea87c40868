//! Intra coding units: their modes (7.3.8.5) and PCM samples (7.3.8.7).

use super::SliceDecoder;
use super::unit::CodingUnit;
use crate::bits::BitReader;
use crate::h265::coding::grid::{Area, Filters, UnitMode};
use crate::h265::coding::motion::Partition;
use crate::h265::coding::{contexts as ctx, intra_modes};
use crate::h265::syntax::sps::Pcm;
use crate::picture::{BitUse, ChromaFormat, IntraMode, Prediction};

impl SliceDecoder<'_, '_> {
    pub(super) fn intra_unit(&mut self, cu: &mut CodingUnit) {
        let sps = self.sps;
        if sps.scc.palette_mode_enabled_flag
            && cu.log2_size <= sps.log2_max_tb_size()
            && self.flag(ctx::PALETTE_MODE_FLAG)
        {
            self.charge(BitUse::Structure);
            self.palette_coding(cu);
            self.charge(BitUse::Palette);
            if cu.unit.filters == Filters::All {
                cu.unit.filters = Filters::SaoOnly;
            }
            return self.finish_unpredicted(cu.area, Prediction::Palette);
        }
        if cu.log2_size == sps.log2_min_cb_size() && !self.flag(ctx::PART_MODE) {
            cu.partition = Partition::Quarters;
        }
        self.charge(BitUse::Structure);
        let fits = |pcm: &Pcm| {
            let steps =
                (cu.log2_size - 3).checked_sub(pcm.log2_min_pcm_luma_coding_block_size_minus3);
            cu.partition == Partition::Whole
                && steps.is_some_and(|it| it <= pcm.log2_diff_max_min_pcm_luma_coding_block_size)
        };
        if let Some(pcm) = sps.pcm.filter(fits)
            && self.cabac.terminate()
        {
            self.pcm_samples(cu.area, pcm);
            self.charge(BitUse::Pcm);
            if pcm.pcm_loop_filter_disabled_flag {
                cu.unit.filters = Filters::None;
            }
            return self.finish_unpredicted(cu.area, Prediction::Pcm);
        }
        self.luma_modes(cu);
        self.chroma_modes(cu);
        self.charge(BitUse::IntraModes);
        self.transform_tree(cu);
    }

    /// To its neighbours, a PCM or palette unit is one DC block.
    fn finish_unpredicted(&mut self, area: Area, prediction: Prediction) {
        self.remember_mode(area, IntraMode::DC);
        self.target.grid.mark_edges(area, 2);
        self.record(area, || prediction);
    }

    fn remember_mode(&mut self, area: Area, mode: IntraMode) {
        self.left_modes[area.y / 4 % 16..][..area.height / 4].fill(mode);
        self.above_modes[area.x / 4 % 16..][..area.width / 4].fill(mode);
    }

    fn luma_modes(&mut self, cu: &mut CodingUnit) {
        let count = cu.partition.count();
        let is_probable: [bool; 4] =
            std::array::from_fn(|i| i < count && self.flag(ctx::PREV_INTRA_LUMA_PRED_FLAG));
        for (i, is_probable) in is_probable.into_iter().enumerate().take(count) {
            let area = cu.partition.block(cu.area, i);
            let grid = &self.target.grid;
            let [left, above] = grid
                .neighbours(area.x, area.y)
                .map(|unit| unit.is_some_and(|it| it.mode == UnitMode::Intra));
            // The modes of the CTB above are not kept.
            let above = above && !area.y.is_multiple_of(1 << grid.log2_ctb_size);
            let probable = intra_modes::most_probable(
                if left { self.left_modes[area.y / 4 % 16] } else { IntraMode::DC },
                if above { self.above_modes[area.x / 4 % 16] } else { IntraMode::DC },
            );
            let mode = match is_probable {
                true => probable[self.cabac.unary(2) as usize],
                false => intra_modes::remaining(probable, self.cabac.bits(5) as u8),
            };
            cu.luma_modes[i..].fill(mode);
            self.remember_mode(area, mode);
            self.record(area, || Prediction::Intra(mode));
        }
    }

    fn chroma_modes(&mut self, cu: &mut CodingUnit) {
        let count = match self.chroma {
            ChromaFormat::Monochrome => 0,
            ChromaFormat::Yuv444 => cu.partition.count(),
            _ => 1,
        };
        for i in 0..count {
            let listed =
                self.flag(ctx::INTRA_CHROMA_PRED_MODE).then(|| self.cabac.bits(2) as usize);
            cu.chroma_follows_luma[i..].fill(listed.is_none());
            cu.chroma_modes[i..].fill(intra_modes::chroma(listed, cu.luma_modes[i], self.chroma));
        }
    }

    fn pcm_samples(&mut self, area: Area, pcm: Pcm) {
        let (start, is_aligned) = self.cabac.aligned_end();
        let data = self.cabac.data();
        self.checked("pcm_alignment_zero_bit", i64::from(!is_aligned), 0..=0);
        let mut reader = BitReader::new(data.get(start..).unwrap_or_default());
        let mut total_bits = 0;
        for component in 0..self.chroma.components() {
            let area = area.subsampled(self.chroma.shifts_of(component));
            let bits = 1 + if component == 0 {
                pcm.pcm_sample_bit_depth_luma_minus1
            } else {
                pcm.pcm_sample_bit_depth_chroma_minus1
            };
            let shift = self.sps.format.bit_depth(component).saturating_sub(bits);
            let samples: Vec<u16> = (0..area.width * area.height)
                .map(|_| (reader.bits(bits).unwrap_or(0) << shift) as u16)
                .collect();
            self.target.reconstructor.set_samples(component, area, &samples);
            total_bits += samples.len() * bits as usize;
        }
        self.ctu_start += total_bits;
        self.start_engine(start + total_bits / 8);
    }
}

//! Intra CUs: their modes (7.3.8.5) and PCM samples (7.3.8.7).

use super::SliceDecoder;
use super::ranges::SLICE_DATA_RANGE;
use super::unit::CodingUnit;
use crate::bits::BitReader;
use crate::h265::coding::grid::{Area, CuInfo, Filters, INTRA_STRENGTH, PredMode};
use crate::h265::coding::motion::Partition;
use crate::h265::coding::{contexts as ctx, intra_modes};
use crate::h265::decode::target::MODES_PER_SIDE;
use crate::h265::syntax::sps::Pcm;
use crate::picture::{BitUse, ChromaFormat, IntraMode, Prediction};

/// Whether a CU has a `pcm_flag`.
#[inline]
fn may_be_pcm(cu: &CodingUnit, pcm: &Pcm) -> bool {
    // The SPS may have any values here, so they are not added up.
    let above_min = (cu.log2_size - 3).checked_sub(pcm.log2_min_pcm_luma_coding_block_size_minus3);
    let most_above_min = pcm.log2_diff_max_min_pcm_luma_coding_block_size;
    cu.partition == Partition::Whole && above_min.is_some_and(|steps| steps <= most_above_min)
}

/// The index in `left_modes` or `above_modes` of a luma row or column.
#[inline(always)]
fn mode_index(position: usize) -> usize {
    position / 4 % MODES_PER_SIDE
}

impl SliceDecoder<'_, '_> {
    pub(super) fn intra_cu(&mut self, cu: &mut CodingUnit) {
        let sps = self.sps;
        if sps.scc.palette_mode_enabled_flag
            && cu.log2_size <= sps.log2_max_tb_size()
            && self.flag(ctx::PALETTE_MODE_FLAG)
        {
            self.charge(BitUse::Structure);
            self.palette_coding(cu);
            self.charge(BitUse::Palette);
            if cu.info.filters == Filters::All {
                cu.info.filters = Filters::SaoOnly;
            }
            self.finish_unpredicted(cu.area, Prediction::Palette);
            return;
        }

        if cu.log2_size == sps.log2_min_cb_size() && !self.flag(ctx::PART_MODE) {
            cu.partition = Partition::Quarters;
        }
        self.charge(BitUse::Structure);

        // `pcm_flag` is a terminating bin, as raw bits follow it.
        if let Some(pcm) = sps.pcm
            && may_be_pcm(cu, &pcm)
            && self.cabac.terminate()
        {
            self.pcm_sample(cu.area, pcm);
            self.charge(BitUse::Pcm);
            if pcm.pcm_loop_filter_disabled_flag {
                cu.info.filters = Filters::None;
            }
            self.finish_unpredicted(cu.area, Prediction::Pcm);
            return;
        }

        self.luma_modes(cu);
        self.chroma_modes(cu);
        self.charge(BitUse::IntraModes);
        self.transform_tree(cu);
    }

    /// To its neighbours, a PCM or palette CU is one DC block.
    fn finish_unpredicted(&mut self, area: Area, prediction: Prediction) {
        self.remember_mode(area, IntraMode::DC);
        self.target.grid.mark_edges(area, INTRA_STRENGTH);
        self.record(area, || prediction);
    }

    fn remember_mode(&mut self, area: Area, mode: IntraMode) {
        self.left_modes[mode_index(area.y)..][..area.height / 4].fill(mode);
        self.above_modes[mode_index(area.x)..][..area.width / 4].fill(mode);
    }

    /// `candModeList` of a PU (8.4.2). A neighbour that is not intra counts as DC.
    #[inline(always)]
    fn most_probable_modes(&self, area: Area) -> [IntraMode; 3] {
        let grid = &self.target.grid;
        let is_intra = |cu: CuInfo| cu.mode == PredMode::Intra;
        let [left_cu, above_cu] = grid.neighbours(area.x, area.y);
        let has_left = left_cu.is_some_and(is_intra);
        // So does one in the CTB above, which saves a line of memory.
        let has_above =
            above_cu.is_some_and(is_intra) && !area.y.is_multiple_of(1 << grid.log2_ctb_size);

        let left = if has_left { self.left_modes[mode_index(area.y)] } else { IntraMode::DC };
        let above = if has_above { self.above_modes[mode_index(area.x)] } else { IntraMode::DC };
        intra_modes::most_probable(left, above)
    }

    fn luma_modes(&mut self, cu: &mut CodingUnit) {
        // The flags of all PUs come first, so that the bypass bins stand together.
        let count = cu.partition.count();
        let is_probable: [bool; 4] =
            std::array::from_fn(|pu| pu < count && self.flag(ctx::PREV_INTRA_LUMA_PRED_FLAG));

        for (pu, is_probable) in is_probable.into_iter().enumerate().take(count) {
            let area = cu.partition.block(cu.area, pu);
            let probable = self.most_probable_modes(area);
            let mode = if is_probable {
                let mpm_idx = self.cabac.unary(2);
                probable[mpm_idx as usize]
            } else {
                let rem_intra_luma_pred_mode = self.cabac.bits(5);
                intra_modes::remaining(probable, rem_intra_luma_pred_mode as u8)
            };
            // A single PU gives its mode to all four quarters.
            cu.luma_modes[pu..].fill(mode);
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
        for pu in 0..count {
            // A first bin of 0 takes the mode of luma; else two bits choose from a list (9.3.3.8).
            let is_listed = self.flag(ctx::INTRA_CHROMA_PRED_MODE);
            let listed = if is_listed { Some(self.cabac.bits(2) as usize) } else { None };
            let mode = intra_modes::chroma(listed, cu.luma_modes[pu], self.chroma);
            cu.chroma_follows_luma[pu..].fill(!is_listed);
            cu.chroma_modes[pu..].fill(mode);
        }
    }

    /// The samples stand as raw bits between two runs of the CABAC decoder.
    fn pcm_sample(&mut self, cu_area: Area, pcm: Pcm) {
        let (start, is_aligned) = self.cabac.aligned_end();
        self.checked(SLICE_DATA_RANGE, "pcm_alignment_zero_bit", i64::from(!is_aligned), 0..=0);

        let mut reader = BitReader::new(self.cabac.data().get(start..).unwrap_or_default());
        let mut total_bits = 0;
        for component in 0..self.chroma.components() {
            let area = cu_area.subsampled(self.chroma.shifts_of(component));
            let pcm_depth = if component == 0 {
                pcm.pcm_sample_bit_depth_luma_minus1 + 1
            } else {
                pcm.pcm_sample_bit_depth_chroma_minus1 + 1
            };
            let shift = self.sps.format.bit_depth(component).saturating_sub(pcm_depth);

            let mut samples = vec![0; area.width * area.height];
            for sample in &mut samples {
                *sample = (reader.bits(pcm_depth).unwrap_or(0) << shift) as u16;
            }
            self.target.reconstructor.set_samples(component, area, &samples);
            total_bits += samples.len() * pcm_depth as usize;
        }

        // PCM samples do not count towards the limit on the bits of a CTU.
        self.ctu_start += total_bits;
        self.start_cabac(start + total_bits / 8);
    }
}

//! `palette_coding()` (7.3.8.13): a small table of colours, and an index into it for each sample.

use super::SliceDecoder;
use super::unit::CodingUnit;
use crate::h265::coding::contexts as ctx;
use crate::h265::coding::quantization::step_size;

/// The palette indices of a block, before it is transposed. The index past the palette's end is the
/// escape.
struct IndexMap {
    side: usize,
    indices: Vec<u8>,
    is_transposed: bool,
}

impl IndexMap {
    /// The place in raster order of each step of the scan, which snakes along the rows.
    fn place(&self, step: usize) -> usize {
        if (step / self.side).is_multiple_of(2) { step } else { step ^ (self.side - 1) }
    }
}

/// What is coded ahead of the runs.
struct Runs {
    /// The index of each run that has one of its own.
    indices: Vec<u32>,
    ends_with_copy: bool,
}

impl SliceDecoder<'_, '_> {
    pub(super) fn palette_coding(&mut self, cu: &CodingUnit) {
        let palette = self.palette();
        let has_escapes = palette.is_empty() || self.cabac.bypass();
        let side = cu.area.width;
        let index_count = palette.len() as u32 + u32::from(has_escapes);
        let mut map = IndexMap { side, indices: vec![0; side * side], is_transposed: false };
        let runs = (index_count > 1).then(|| self.run_indices(index_count, side * side));
        map.is_transposed = runs.is_some() && self.flag(ctx::PALETTE_TRANSPOSE_FLAG);
        if has_escapes {
            self.quantizer_changes(!cu.is_lossless);
        }
        if let Some(runs) = runs {
            self.index_runs(&mut map, &runs);
        }
        for component in 0..self.chroma.components() {
            let shifts = self.chroma.shifts_of(component);
            let area = cu.area.subsampled(shifts);
            let mut samples = vec![0; area.width * area.height];
            for place in (0..side * side).map(|step| map.place(step)) {
                let (x, y) = if map.is_transposed {
                    (place / side, place % side)
                } else {
                    (place % side, place / side)
                };
                if x.is_multiple_of(1 << shifts.0) && y.is_multiple_of(1 << shifts.1) {
                    samples[(y >> shifts.1) * area.width + (x >> shifts.0)] =
                        match palette.get(usize::from(map.indices[place])) {
                            Some(colour) => colour[component],
                            None => self.escape_value(component, cu.is_lossless),
                        };
                }
            }
            self.target.reconstructor.set_samples(component, area, &samples);
        }
    }

    /// The entries taken from the predictor, then the new ones. The predictor learns from it.
    fn palette(&mut self) -> Vec<[u16; 3]> {
        let scc = &self.sps.scc;
        let mut predictor = std::mem::take(&mut self.entropy.palette_predictor);
        let mut palette = Vec::new();
        let mut next = 0;
        while next < predictor.len() && palette.len() < scc.palette_max_size {
            let skipped = match self.cabac.exp_golomb(0) {
                1 => break,
                run => self.checked(
                    "palette_predictor_run",
                    run.into(),
                    0..=(predictor.len() - next) as i64,
                ),
            };
            next += (skipped as usize).saturating_sub(1);
            palette.push(predictor.remove(next));
        }
        let reused = palette.len();
        let room = scc.palette_max_size - palette.len();
        let signalled = if room > 0 { self.cabac.exp_golomb(0) } else { 0 };
        let signalled =
            self.checked("num_signalled_palette_entries", signalled.into(), 0..=room as i64);
        palette.resize(reused + signalled as usize, [0; 3]);
        for component in 0..self.chroma.components() {
            let depth = self.sps.format.bit_depth(component);
            for entry in &mut palette[reused..] {
                entry[component] = self.cabac.bits(depth) as u16;
            }
        }
        self.entropy.palette_predictor =
            palette.iter().copied().chain(predictor).take(scc.max_predictor_size()).collect();
        palette
    }

    fn run_indices(&mut self, index_count: u32, samples: usize) -> Runs {
        let count_minus1 = self.cabac.rice(3 + index_count / 8, None);
        let count_minus1 =
            self.checked("num_palette_indices_minus1", count_minus1.into(), 0..=samples as i64 - 1);
        // After the first run, one index is out of the question: the one that would have made the
        // last run longer.
        let indices = (0..=count_minus1)
            .map(|i| self.cabac.truncated_binary(index_count - u32::from(i > 0)))
            .collect();
        Runs { indices, ends_with_copy: self.flag(ctx::COPY_ABOVE_PALETTE_INDICES_FLAG) }
    }

    fn index_runs(&mut self, map: &mut IndexMap, runs: &Runs) {
        let total = map.indices.len();
        let mut remaining = runs.indices.iter().copied();
        let mut step = 0;
        let mut copies = false;
        while step < total {
            let after_copy = copies;
            let may_copy = step >= map.side && !after_copy;
            let is_open = remaining.len() > 0 && step < total - 1;
            copies = may_copy
                && if is_open {
                    self.flag(ctx::COPY_ABOVE_PALETTE_INDICES_FLAG)
                } else {
                    remaining.len() == 0
                };
            let coded_index = if copies { None } else { Some(remaining.next().unwrap_or(0)) };
            let index = coded_index.map(|index| {
                let excluded = (step > 0).then(|| {
                    map.indices
                        [if after_copy { map.place(step) - map.side } else { map.place(step - 1) }]
                });
                index as u8 + u8::from(excluded.is_some_and(|excluded| index as u8 >= excluded))
            });
            let length = if remaining.len() == 0 && copies == runs.ends_with_copy {
                total - step
            } else {
                let longest = (total - step - 1)
                    .saturating_sub(remaining.len() + usize::from(runs.ends_with_copy));
                1 + self.run_length(coded_index, longest as u32) as usize
            };
            for step in step..step + length {
                let place = map.place(step);
                map.indices[place] = index.unwrap_or_else(|| map.indices[place - map.side]);
            }
            step += length;
        }
    }

    /// `PaletteRunMinus1`, of a run with a coded index or of one that copies from above.
    fn run_length(&mut self, coded_index: Option<u32>, largest: u32) -> u32 {
        let increments = match coded_index {
            Some(index) => [usize::from(index >= 1) + usize::from(index >= 3), 3, 3, 4, 4],
            None => [5, 6, 6, 7, 7],
        };
        let longest_prefix = (u32::BITS - largest.leading_zeros()) as usize;
        let prefix = self.unary(longest_prefix, |i| {
            increments.get(i).map(|&increment| ctx::PALETTE_RUN_PREFIX + increment)
        });
        let base = 1 << prefix >> 1;
        if prefix < 2 {
            base
        } else {
            base + self.cabac.truncated_binary(base.min(largest + 1 - base))
        }
    }

    fn escape_value(&mut self, component: usize, is_lossless: bool) -> u16 {
        let depth = self.sps.format.bit_depth(component);
        if is_lossless {
            return self.cabac.bits(depth) as u16;
        }
        let level = self.cabac.exp_golomb(3);
        let level = self.checked("palette_escape_val", level.into(), 0..=(2 << depth) - 1);
        ((level * step_size(self.component_qp(component, false)) + 32) >> 6).min(0xffff) as u16
    }
}

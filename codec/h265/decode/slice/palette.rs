//! `palette_coding()` (7.3.8.13): a small table of colours, and an index into it for each sample.
//!
//! The indices are coded in runs along a scan that snakes through the rows. A run either repeats
//! one index, or copies the row above.

use super::SliceDecoder;
use super::ranges::SLICE_DATA_RANGE;
use super::unit::CodingUnit;
use crate::h265::coding::contexts as ctx;
use crate::h265::coding::quantization::step_size;
use crate::h265::syntax::{Pps, Sps};

/// The value of each component.
type PaletteEntry = [u16; 3];

/// The `palette_predictor_run` that says that no more entries are reused.
const END_OF_REUSE: u32 = 1;

/// The palette predictor at the start of a slice or a tile (9.3.2.3).
pub(super) fn initial_predictor(sps: &Sps, pps: &Pps) -> Vec<PaletteEntry> {
    let of_pps = pps.scc.palette_initializers.as_ref();
    let Some(initializers) = of_pps.or(sps.scc.palette_initializers.as_ref()) else {
        return Vec::new();
    };
    let mut predictor = vec![[0; 3]; initializers.count().min(sps.scc.max_predictor_size())];
    for (i, entry) in predictor.iter_mut().enumerate() {
        for (value, component) in entry.iter_mut().zip(&initializers.0) {
            *value = component[i] as u16;
        }
    }
    predictor
}

/// The palette indices of a block, before it is transposed. The index past the palette's end is the
/// escape.
struct PaletteIndexMap {
    side: usize,
    indices: Vec<u8>,
    is_transposed: bool,
}

impl PaletteIndexMap {
    /// The place in raster order of a step of the scan.
    fn place(&self, step: usize) -> usize {
        let is_rightwards = (step / self.side).is_multiple_of(2);
        // `side` is a power of two, so flipping the low bits mirrors the column.
        if is_rightwards { step } else { step ^ (self.side - 1) }
    }

    /// The column and the row in the CU of a place.
    fn position(&self, place: usize) -> (usize, usize) {
        let along = place % self.side;
        let across = place / self.side;
        if self.is_transposed { (across, along) } else { (along, across) }
    }

    /// The index of a run that starts at `step`. The coded one skips the index that would only
    /// have made the run before longer.
    fn adjusted_index(&self, coded: u8, step: usize, follows_copy: bool) -> u8 {
        if step == 0 {
            return coded;
        }
        let place = if follows_copy { self.place(step) - self.side } else { self.place(step - 1) };
        coded + u8::from(coded >= self.indices[place])
    }
}

/// What is coded ahead of the runs.
struct PaletteRuns {
    /// `palette_idx_idc` of each run that does not copy.
    indices: Vec<u32>,
    /// `copy_above_indices_for_final_run_flag`
    ends_with_copy: bool,
}

impl SliceDecoder<'_, '_> {
    pub(super) fn palette_coding(&mut self, cu: &CodingUnit) {
        let palette = self.palette();
        let has_escapes = palette.is_empty() || self.cabac.bypass();
        let index_count = palette.len() as u32 + u32::from(has_escapes);

        // With only one index to choose from, none is coded.
        let side = cu.area.width;
        let mut map = PaletteIndexMap { side, indices: vec![0; side * side], is_transposed: false };
        let mut runs = None;
        if index_count > 1 {
            runs = Some(self.run_indices(index_count, side * side));
            map.is_transposed = self.flag(ctx::PALETTE_TRANSPOSE_FLAG);
        }
        if has_escapes {
            self.qp_changes(!cu.is_lossless);
        }
        if let Some(runs) = runs {
            self.index_runs(&mut map, &runs);
        }

        for component in 0..self.chroma.components() {
            self.palette_samples(cu, component, &palette, &map);
        }
    }

    /// Looks up the samples of a component, and reads its escape values (8.4.4.2.7).
    fn palette_samples(
        &mut self,
        cu: &CodingUnit,
        component: usize,
        palette: &[PaletteEntry],
        map: &PaletteIndexMap,
    ) {
        let (shift_x, shift_y) = self.chroma.shifts_of(component);
        let area = cu.area.subsampled((shift_x, shift_y));
        let mut samples = vec![0; area.width * area.height];
        for step in 0..map.indices.len() {
            let place = map.place(step);
            let (x, y) = map.position(place);
            let has_sample = x.is_multiple_of(1 << shift_x) && y.is_multiple_of(1 << shift_y);
            if has_sample {
                let sample = match palette.get(usize::from(map.indices[place])) {
                    Some(entry) => entry[component],
                    None => self.escape_value(component, cu.is_lossless),
                };
                samples[(y >> shift_y) * area.width + (x >> shift_x)] = sample;
            }
        }
        self.target.reconstructor.set_samples(component, area, &samples);
    }

    /// The entries taken from the predictor, then the new ones.
    fn palette(&mut self) -> Vec<PaletteEntry> {
        let scc = &self.sps.scc;
        let mut unused = std::mem::take(&mut self.entropy.palette_predictor);
        let mut palette = Vec::new();

        let mut next = 0;
        while next < unused.len() && palette.len() < scc.palette_max_size {
            let run = self.cabac.exp_golomb(0);
            if run == END_OF_REUSE {
                break;
            }
            let allowed = 0..=(unused.len() - next) as i64;
            let run = self.checked(SLICE_DATA_RANGE, "palette_predictor_run", run.into(), allowed);
            // As 1 has a meaning of its own, a longer run is one more than the entries it skips.
            next += (run as usize).saturating_sub(1);
            palette.push(unused.remove(next));
        }

        let reused = palette.len();
        let room = scc.palette_max_size - reused;
        let signalled = if room > 0 { self.cabac.exp_golomb(0) } else { 0 };
        let name = "num_signalled_palette_entries";
        let signalled = self.checked(SLICE_DATA_RANGE, name, signalled.into(), 0..=room as i64);
        palette.resize(reused + signalled as usize, [0; 3]);
        for component in 0..self.chroma.components() {
            let depth = self.sps.format.bit_depth(component);
            for entry in &mut palette[reused..] {
                entry[component] = self.cabac.bits(depth) as u16;
            }
        }

        // The next predictor is this palette, then the entries that it did not use (8-79).
        let entries = palette.iter().copied().chain(unused);
        self.entropy.palette_predictor = entries.take(scc.max_predictor_size()).collect();
        palette
    }

    fn run_indices(&mut self, index_count: u32, samples: usize) -> PaletteRuns {
        // 9.3.3.14
        let rice_parameter = 3 + index_count / 8;
        let count_minus1 = self.cabac.rice(rice_parameter, None).into();
        let name = "num_palette_indices_minus1";
        let allowed = 0..=samples as i64 - 1;
        let count = self.checked(SLICE_DATA_RANGE, name, count_minus1, allowed) as usize + 1;

        let mut indices = Vec::with_capacity(count);
        for run in 0..count {
            // After the first run, one index is skipped: see `adjusted_index`.
            let choices = index_count - u32::from(run > 0);
            indices.push(self.cabac.truncated_binary(choices));
        }
        let ends_with_copy = self.flag(ctx::COPY_ABOVE_PALETTE_INDICES_FLAG);
        PaletteRuns { indices, ends_with_copy }
    }

    /// Reads the kind and the length of each run, and fills the map.
    fn index_runs(&mut self, map: &mut PaletteIndexMap, runs: &PaletteRuns) {
        let total = map.indices.len();
        let mut remaining = runs.indices.iter().copied();
        let mut step = 0;
        let mut copies = false;
        while step < total {
            // A copy needs a row above, and never follows another copy.
            let follows_copy = copies;
            copies = if step < map.side || follows_copy {
                false
            } else if remaining.len() > 0 && step < total - 1 {
                self.flag(ctx::COPY_ABOVE_PALETTE_INDICES_FLAG)
            } else {
                remaining.len() == 0
            };
            let coded_index = if copies { None } else { Some(remaining.next().unwrap_or(0)) };
            let index = coded_index.map(|idc| map.adjusted_index(idc as u8, step, follows_copy));

            let is_final_run = remaining.len() == 0 && copies == runs.ends_with_copy;
            let length = if is_final_run {
                total - step
            } else {
                // Each run that is still to come needs at least one sample.
                let later_runs = remaining.len() + usize::from(runs.ends_with_copy);
                let longest_minus1 = (total - step - 1).saturating_sub(later_runs);
                1 + self.run_length_minus1(coded_index, longest_minus1 as u32) as usize
            };

            for step in step..step + length {
                let place = map.place(step);
                map.indices[place] = match index {
                    Some(index) => index,
                    None => map.indices[place - map.side],
                };
            }
            step += length;
        }
    }

    /// `PaletteRunMinus1`, of a run with a coded index or of one that copies from above.
    fn run_length_minus1(&mut self, coded_index: Option<u32>, largest: u32) -> u32 {
        // `ctxInc` of the first five bins (9.3.4.2.8). The others are bypass bins.
        let increments = match coded_index {
            Some(index) => [usize::from(index >= 1) + usize::from(index >= 3), 3, 3, 4, 4],
            None => [5, 6, 6, 7, 7],
        };
        // The prefix is the number of bits that the value has.
        let longest_prefix = (u32::BITS - largest.leading_zeros()) as usize;
        let prefix = self.unary(longest_prefix, |bin| {
            increments.get(bin).map(|&increment| ctx::PALETTE_RUN_PREFIX + increment)
        });
        if prefix < 2 {
            return prefix as u32;
        }

        // The suffix gives the bits below the top one.
        let top_bit = 1 << (prefix - 1);
        let choices = u32::min(top_bit, largest + 1 - top_bit);
        top_bit + self.cabac.truncated_binary(choices)
    }

    /// A sample that is not in the palette.
    fn escape_value(&mut self, component: usize, is_lossless: bool) -> u16 {
        let depth = self.sps.format.bit_depth(component);
        if is_lossless {
            return self.cabac.bits(depth) as u16;
        }
        let level = self.cabac.exp_golomb(3).into();
        let allowed = 0..=(2 << depth) - 1;
        let level = self.checked(SLICE_DATA_RANGE, "palette_escape_val", level, allowed);

        // The step size is in 64ths (8-77). The clip to the bit depth comes with `set_samples`.
        let step = step_size(self.component_qp(component, false));
        let scaled = (level * step + 32) >> 6;
        scaled.min(u16::MAX.into()) as u16
    }
}

//! The line that is being coded, the line above it, and the predictors that they give: MMAP and BP.

use super::bp_search::BpSearch;
use crate::dsc::format::{CHROMA_420, DscFormat, GROUP_PIXELS, MAX_COMPONENTS, Pixel};

/// The copies of the first and the last sample on each side of a stored line.
const MARGIN: usize = 4;

/// How the samples of one component of a group are predicted.
///
/// Every mode has this form: a start, to which the residuals so far in the group are added, and two
/// bounds. So no sample waits for the one before it to be reconstructed.
#[derive(Clone, Copy)]
pub(in crate::dsc) struct SamplePredictor {
    start: [i32; GROUP_PIXELS],
    low: [i32; GROUP_PIXELS],
    high: [i32; GROUP_PIXELS],
}

impl SamplePredictor {
    /// Predictions that do not depend on the residuals, as those of BP and MPP.
    pub fn fixed(values: [i32; GROUP_PIXELS]) -> Self {
        Self { start: values, low: values, high: values }
    }

    /// Reconstructs the samples. `residual` is asked for the quantized residual of each, with its
    /// place in the group and its prediction.
    #[inline]
    pub fn run(
        &self,
        q_level: u8,
        max_value: i32,
        mut residual: impl FnMut(usize, i32) -> i32,
    ) -> [u16; GROUP_PIXELS] {
        let mut samples = [0; GROUP_PIXELS];
        let mut residual_sum = 0;
        for (i, sample) in samples.iter_mut().enumerate() {
            let prediction = (self.start[i] + residual_sum).max(self.low[i]).min(self.high[i]);
            let dequantized = residual(i, prediction) << q_level;
            residual_sum += dequantized;
            *sample = (prediction + dequantized).max(0).min(max_value) as u16;
        }
        samples
    }
}

pub(in crate::dsc) struct LineBuffer {
    /// A whole number of groups.
    current: Vec<Pixel>,
    /// Each component at the depth of the line buffer, with its margins.
    above: [Vec<u16>; MAX_COMPONENTS],
    /// In native 4:2:0, the chroma that the line after the next is predicted from.
    other_chroma: Vec<u16>,
    bp_search: BpSearch,
}

impl LineBuffer {
    pub(super) fn new(format: &DscFormat) -> Self {
        let line = |is_used: bool| vec![0; if is_used { format.width + 2 * MARGIN } else { 0 }];
        Self {
            current: vec![[0; MAX_COMPONENTS]; GROUP_PIXELS * format.groups_per_line()],
            above: std::array::from_fn(|component| line(component < format.components)),
            other_chroma: line(format.pps.native_420),
            bp_search: BpSearch::new(format),
        }
    }

    pub fn current(&self) -> &[Pixel] {
        &self.current
    }

    pub(super) fn store(&mut self, x: usize, pixels: [Pixel; GROUP_PIXELS]) {
        self.current[x..x + GROUP_PIXELS].copy_from_slice(&pixels);
    }

    /// How far to the left the group at `x` is predicted from, if it uses BP.
    pub(super) fn bp_distance(&self, x: usize) -> Option<u8> {
        self.bp_search.distance(x / GROUP_PIXELS)
    }

    /// The predictor of the group at `x`, `y`, for a unit that does not use MPP.
    #[inline]
    pub(super) fn predictor(
        &self,
        format: &DscFormat,
        component: usize,
        x: usize,
        y: usize,
        q_level: u8,
    ) -> SamplePredictor {
        let left = match x {
            0 => i32::from(format.midpoint(component)),
            _ => i32::from(self.current[x - 1][component]),
        };
        let line_period = format.line_period(component);
        if y < line_period {
            // With no line above, MMAP comes down to the sample on the left.
            return SamplePredictor {
                start: [left; GROUP_PIXELS],
                low: [0; GROUP_PIXELS],
                high: [format.max_value(component); GROUP_PIXELS],
            };
        }
        // The chroma of native 4:2:0 never uses BP.
        if let Some(distance) = self.bp_distance(x)
            && line_period == 1
        {
            let source = &self.current[x - usize::from(distance)..][..GROUP_PIXELS];
            return SamplePredictor::fixed(std::array::from_fn(|i| source[i][component].into()));
        }
        self.mmap_predictor(component, x, left, q_level)
    }

    /// MMAP. Each sample is predicted from the one above it, plus the step from the line above to
    /// this one at the left of the group. It stays between its neighbours:
    ///
    /// ```text
    ///   c     b  d  e     the line above
    ///   left  0  1  2     this line
    /// ```
    #[inline(always)]
    fn mmap_predictor(
        &self,
        component: usize,
        x: usize,
        left: i32,
        q_level: u8,
    ) -> SamplePredictor {
        // The line above is smoothed with [1 2 1] / 4, by no more than quantization can have
        // roughened it. That takes one more sample on each side of c to e.
        let row = &self.above[component][MARGIN + x - 2..][..GROUP_PIXELS + 3];
        let half_step = (1 << q_level) / 2;
        let blended = |i: usize| {
            let before = i32::from(row[i]);
            let sample = i32::from(row[i + 1]);
            let after = i32::from(row[i + 2]);
            let filtered = (before + 2 * sample + after + 2) >> 2;
            filtered.max(sample - half_step).min(sample + half_step)
        };
        let step = if x == 0 { 0 } else { left - blended(0) };
        let b = blended(1);
        let d = blended(2);
        let e = blended(3);
        SamplePredictor {
            start: [b + step, d + step, e + step],
            low: [left.min(b), left.min(b).min(d), left.min(b).min(d).min(e)],
            high: [left.max(b), left.max(b).max(d), left.max(b).max(d).max(e)],
        }
    }

    /// One of the seven pixels above the group at `x` that ICH indices can name.
    pub(super) fn neighbour_above(&self, format: &DscFormat, x: usize, number: usize) -> Pixel {
        // They are centred on the middle of the group, and moved inwards at the ends of the slice.
        let last = format.width as isize - 1;
        let reach = if format.sampling.is_native() { 2 } else { 3 };
        let middle = x as isize + 1;
        let centre = if middle > last - reach { last - reach } else { middle.max(reach) };
        let first = centre - reach;
        let pixel_at = |offset: usize| -> Pixel {
            let x = MARGIN + (first + offset as isize).clamp(0, last) as usize;
            std::array::from_fn(|component| self.above[component].get(x).copied().unwrap_or(0))
        };
        if !format.sampling.is_native() {
            return pixel_at(number);
        }

        // Here an entry is a pair of pixels, and one begins at every luma sample. A pair that
        // begins in the middle of a coded pixel has the chroma of the next.
        let mut pair = pixel_at(number / 2 + 1);
        if number.is_multiple_of(2) {
            let second_luma = format.second_luma();
            pair[second_luma] = pair[0];
            pair[0] = pixel_at(number / 2)[second_luma];
        }
        pair
    }

    /// Moves line `y` to the line buffer, and runs the BP search on it.
    pub(super) fn end_line(&mut self, format: &DscFormat, y: usize) {
        for (component, line) in self.above.iter_mut().enumerate().take(format.components) {
            // A shallow line buffer rounds each sample to its upper bits.
            let lost_bits = format.depths[component].saturating_sub(format.line_depth);
            let rounding = (1u16 << lost_bits) / 2;
            let kept_mask = (format.max_value(component) >> lost_bits << lost_bits) as u16;

            let (left_margin, rest) = line.split_at_mut(MARGIN);
            let (samples, right_margin) = rest.split_at_mut(format.width);
            for (sample, pixel) in samples.iter_mut().zip(&self.current) {
                *sample = pixel[component].saturating_add(rounding).min(kept_mask) & kept_mask;
            }
            left_margin.fill(samples[0]);
            right_margin.fill(samples[format.width - 1]);
        }
        if format.pps.block_pred_enable && y + 1 < format.height {
            let lines = (0..format.components)
                .filter(|&component| format.line_period(component) == 1)
                .map(|component| (component, &self.above[component][MARGIN..][..format.width]));
            self.bp_search.run(format, lines);
        }
        if format.pps.native_420 {
            std::mem::swap(&mut self.above[CHROMA_420], &mut self.other_chroma);
        }
    }
}

//! The line that is being coded, the line above it, and the predictors that they give.

use super::block_search::BlockSearch;
use crate::dsc::format::{Format, GROUP, LANES, Pixel};

/// The copies of the first and the last sample beside a stored line.
const MARGIN: usize = 4;

/// How the samples of one lane of a group are predicted. Every mode has this form: a start, to
/// which the residuals so far in the group are added, and bounds. So no sample waits for the one
/// before it.
#[derive(Clone, Copy)]
pub(in crate::dsc) struct Predictor {
    start: [i32; GROUP],
    low: [i32; GROUP],
    high: [i32; GROUP],
}

impl Predictor {
    pub fn fixed(values: [i32; GROUP]) -> Self {
        Self { start: values, low: values, high: values }
    }

    /// Gives the samples. `residual` is asked for each, with its place and its prediction.
    #[inline]
    pub fn run(
        &self,
        shift: u8,
        peak: i32,
        mut residual: impl FnMut(usize, i32) -> i32,
    ) -> [u16; GROUP] {
        let mut samples = [0; GROUP];
        let mut so_far = 0;
        for (i, sample) in samples.iter_mut().enumerate() {
            let prediction = (self.start[i] + so_far).max(self.low[i]).min(self.high[i]);
            let step = residual(i, prediction) << shift;
            so_far += step;
            *sample = (prediction + step).max(0).min(peak) as u16;
        }
        samples
    }
}

pub(in crate::dsc) struct Lines {
    /// A whole number of groups.
    current: Vec<Pixel>,
    /// Each lane at the precision of the line buffer, with its margins.
    above: [Vec<u16>; LANES],
    /// In 4:2:0, the chroma that the line after the next is predicted from.
    waiting: Vec<u16>,
    search: BlockSearch,
}

impl Lines {
    pub(super) fn new(format: &Format) -> Self {
        let line = |is_used: bool| vec![0; if is_used { format.width + 2 * MARGIN } else { 0 }];
        Self {
            current: vec![[0; LANES]; GROUP * format.groups_per_line()],
            above: std::array::from_fn(|lane| line(lane < format.lanes)),
            waiting: line(format.pps.native_420),
            search: BlockSearch::new(format),
        }
    }

    pub fn current(&self) -> &[Pixel] {
        &self.current
    }

    pub(super) fn store(&mut self, x: usize, pixels: [Pixel; GROUP]) {
        self.current[x..x + GROUP].copy_from_slice(&pixels);
    }

    /// How far to the left the group at `x` is predicted from, if it has block prediction.
    pub(super) fn block_distance(&self, x: usize) -> Option<u8> {
        self.search.distance(x / GROUP)
    }

    #[inline]
    pub(super) fn predictor(
        &self,
        format: &Format,
        lane: usize,
        x: usize,
        y: usize,
        shift: u8,
    ) -> Predictor {
        let left =
            i32::from(x.checked_sub(1).map_or(format.middle(lane), |x| self.current[x][lane]));
        if y < format.lines_apart(lane) {
            return Predictor {
                start: [left; GROUP],
                low: [0; GROUP],
                high: [format.peak(lane); GROUP],
            };
        }
        if let Some(distance) = self.block_distance(x).filter(|_| format.lines_apart(lane) == 1) {
            let source = &self.current[x - usize::from(distance)..][..GROUP];
            return Predictor::fixed(std::array::from_fn(|i| source[i][lane].into()));
        }
        // Median-adaptive prediction. The line above is smoothed, by no more than quantizing can
        // have roughened it.
        let row = &self.above[lane][MARGIN + x - 2..][..GROUP + 3];
        let reach = (1 << shift) / 2;
        let smoothed = |i: usize| {
            let before = i32::from(row[i]);
            let sample = i32::from(row[i + 1]);
            let after = i32::from(row[i + 2]);
            ((before + 2 * sample + after + 2) >> 2).max(sample - reach).min(sample + reach)
        };
        let slope = if x == 0 { 0 } else { left - smoothed(0) };
        let a = smoothed(1);
        let b = smoothed(2);
        let c = smoothed(3);
        Predictor {
            start: [a + slope, b + slope, c + slope],
            low: [left.min(a), left.min(a).min(b), left.min(a).min(b).min(c)],
            high: [left.max(a), left.max(a).max(b), left.max(a).max(b).max(c)],
        }
    }

    /// One of the seven pixels above the group at `x` that history indices can name. They stay
    /// within the slice.
    pub(super) fn neighbour_above(&self, format: &Format, x: usize, number: usize) -> Pixel {
        let last = format.width as isize - 1;
        let is_paired = format.sampling.span() == 2;
        let reach = if is_paired { 2 } else { 3 };
        let centre = x as isize + 1;
        let first = if centre > last - reach { last - reach } else { centre.max(reach) } - reach;
        let at = |offset: usize| -> Pixel {
            let x = MARGIN + (first + offset as isize).clamp(0, last) as usize;
            std::array::from_fn(|lane| self.above[lane].get(x).copied().unwrap_or(0))
        };
        if !is_paired {
            return at(number);
        }
        // Pairs begin at every luma sample. One that begins in the middle of a coded pair has the
        // chroma of the next.
        let mut pixel = at(number / 2 + 1);
        let second_luma = if format.pps.native_420 { 1 } else { 3 };
        if number.is_multiple_of(2) {
            (pixel[0], pixel[second_luma]) = (at(number / 2)[second_luma], pixel[0]);
        }
        pixel
    }

    /// Moves line `y` to the line buffer.
    pub(super) fn end_line(&mut self, format: &Format, y: usize) {
        for (lane, line) in self.above.iter_mut().enumerate().take(format.lanes) {
            let lost = format.depths[lane].saturating_sub(format.line_depth);
            let half = (1u16 << lost) / 2;
            let kept = (format.peak(lane) >> lost << lost) as u16;
            let (left, rest) = line.split_at_mut(MARGIN);
            let (samples, right) = rest.split_at_mut(format.width);
            for (sample, pixel) in samples.iter_mut().zip(&self.current) {
                *sample = pixel[lane].saturating_add(half).min(kept) & kept;
            }
            left.fill(samples[0]);
            right.fill(samples[format.width - 1]);
        }
        if format.pps.block_pred_enable && y + 1 < format.height {
            let searched = (0..format.lanes).filter(|&lane| format.lines_apart(lane) == 1);
            self.search.run(
                format,
                searched.map(|lane| (lane, &self.above[lane][MARGIN..][..format.width])),
            );
        }
        if format.pps.native_420 {
            std::mem::swap(&mut self.above[2], &mut self.waiting);
        }
    }
}

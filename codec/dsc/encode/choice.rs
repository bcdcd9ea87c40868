//! Chooses how to code a group: by its error and its bits, among the ways that the rate buffer can
//! bear.

use crate::dsc::format::{GROUP, LANES, Pixel};
use crate::dsc::group::{Coding, Context, Group, Signal, Unit};
use crate::dsc::model::{ENTRIES, Model};

/// The bits that a group may have.
pub(super) type Allowance = std::ops::RangeInclusive<u32>;

pub(super) struct Chooser<'a> {
    model: &'a Model<'a>,
    context: &'a Context,
    /// The pixels of the group that lie in the slice.
    source: &'a [Pixel],
    /// What a squared error in each lane counts.
    weights: [u64; LANES],
    /// What a bit counts.
    price: u64,
}

impl<'a> Chooser<'a> {
    pub fn new(model: &'a Model<'a>, context: &'a Context, source: &'a [Pixel]) -> Self {
        // An error in Y shows in all of R, G and B, and one in Co or Cg at half its size in two or
        // three of them.
        let weights = match (model.format.pps.convert_rgb, model.format.depth) {
            (true, 16) => [12, 8, 12, 0],
            (true, _) => [12, 2, 3, 0],
            (false, _) => [8; LANES],
        };
        // A squared step doubles with each QP. The QP alone would make bits cheap after each flat
        // group, however full the buffer is, so the highest of the range has an equal say.
        let price =
            ((3u64 << (model.rate.qp + model.rate.range(model.format).range_max_qp)) / 17).isqrt();
        Self { model, context, source, weights, price }
    }

    /// Gives the group and its bits. If nothing is within the allowance, it is what comes nearest.
    pub fn choose(&self, signal: Signal, allowance: &Allowance) -> (Group, u32) {
        let priced = |(coding, error): (Coding, u64)| {
            let group = Group { signal, coding };
            let bits = self.context.bits_of(&group);
            let excess =
                bits.saturating_sub(*allowance.end()) + allowance.start().saturating_sub(bits);
            ((excess, error + self.price * u64::from(bits)), (group, bits))
        };
        let better = |a: ((u32, u64), _), b: ((u32, u64), _)| if b.0 < a.0 { b } else { a };
        let predicted @ ((excess, _), _) = priced(self.by_lane(Self::best_unit));
        let usual = self.by_history().map(priced).into_iter().fold(predicted, better);
        if excess == 0 {
            return usual.1;
        }
        // Midpoint prediction takes the most bits, and leaving out the residuals the fewest.
        let extremes = [
            self.by_lane(Self::midpoint_unit),
            self.by_lane(|it, lane| it.quantized(lane, false, 0)),
        ];
        extremes.into_iter().map(priced).fold(usual, better).1
    }

    fn by_lane(&self, unit: impl Fn(&Self, usize) -> (Unit, u64)) -> (Coding, u64) {
        let mut units = [Unit::default(); LANES];
        let mut total = 0;
        for (lane, place) in units.iter_mut().enumerate().take(self.context.lanes) {
            let error;
            (*place, error) = unit(self, lane);
            total += error;
        }
        (Coding::Residuals(units), total)
    }

    fn midpoint_unit(&self, lane: usize) -> (Unit, u64) {
        self.quantized(lane, true, self.context.full_sizes[lane])
    }

    /// Residuals that are clipped to one bit less save four bits, and often little error.
    fn best_unit(&self, lane: usize) -> (Unit, u64) {
        let exact = self.quantized(lane, false, 18);
        let size = exact.0.size();
        if size <= self.context.expected_sizes[lane] {
            return exact;
        }
        let cost = |(unit, error): &(Unit, u64)| {
            let mut bits = 0;
            self.context.write_unit(lane, unit, &mut |_, width, _| bits += u64::from(width));
            error + self.price * bits
        };
        let predicted = [exact, self.quantized(lane, false, size - 1)].into_iter();
        let possible = predicted.filter(|(unit, _)| self.context.can_predict(lane, unit.size()));
        let midpoint = (!self.context.can_predict(lane, size)).then(|| self.midpoint_unit(lane));
        possible.chain(midpoint).min_by_key(cost).unwrap_or(exact)
    }

    /// The residuals of a lane, clipped to `size` bits, and their error. Those beyond the slice are
    /// 0.
    fn quantized(&self, lane: usize, is_midpoint: bool, size: u32) -> (Unit, u64) {
        let shift = self.model.shifts()[lane];
        let mut residuals = [0; GROUP];
        let rounding = ((1 << shift) - 1) / 2;
        let reach = (1 << size) / 2;
        let quantize = |i: usize, prediction: i32| {
            let difference =
                self.source.get(i).map_or(0, |pixel| i32::from(pixel[lane]) - prediction);
            let level = difference.signum() * ((difference.abs() + rounding) >> shift);
            residuals[i] = level.min(reach - 1).max(-reach);
            residuals[i]
        };
        let samples = self.model.predictor(lane, is_midpoint).run(
            shift,
            self.model.format.peak(lane),
            quantize,
        );
        let error = self
            .source
            .iter()
            .zip(samples)
            .map(|(pixel, sample)| self.error(lane, pixel[lane], sample))
            .sum();
        (Unit { residuals, is_midpoint }, error)
    }

    fn error(&self, lane: usize, a: u16, b: u16) -> u64 {
        self.weights[lane] * u64::from(a.abs_diff(b)).pow(2)
    }

    /// The nearest entry for each pixel. Beyond the slice, the last index is repeated.
    fn by_history(&self) -> Option<(Coding, u64)> {
        let mut nearest = [(u64::MAX, 0); GROUP];
        for index in
            (0..ENTRIES).filter(|&index| self.context.allows_history && self.model.has_entry(index))
        {
            let entry = self.model.entry(index);
            for (nearest, pixel) in nearest.iter_mut().zip(self.source) {
                let error = (0..LANES).map(|lane| self.error(lane, pixel[lane], entry[lane])).sum();
                *nearest = (error, index).min(*nearest);
            }
        }
        let found = Some(&nearest[..self.source.len()]).filter(|found| found[0].0 < u64::MAX)?;
        let indices = std::array::from_fn(|i| found[i.min(found.len() - 1)].1);
        Some((Coding::History(indices), found.iter().map(|it| it.0).sum()))
    }
}

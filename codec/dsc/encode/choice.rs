//! Chooses how to code a group: by its error and its bits, among the ways that the rate buffer can
//! bear.

use std::ops::RangeInclusive;

use crate::dsc::format::{GROUP_PIXELS, MAX_COMPONENTS, Pixel};
use crate::dsc::group::{CodedGroup, FlatnessSignal, GroupContext, GroupData, VlcUnit};
use crate::dsc::model::{SliceModel, ich};

/// The weights of a squared error in Y, Co and Cg. An error in Y shows in all of R, G and B. One in
/// Co shows in two of them and one in Cg in three, each at half its size.
const YCOCG_WEIGHTS: [u64; MAX_COMPONENTS] = [12, 2, 3, 0];
/// At 16 bits, Co and Cg are halved, so their squared errors count four times as much.
const YCOCG_WEIGHTS_AT_16_BITS: [u64; MAX_COMPONENTS] = [12, 8, 12, 0];
const YCBCR_WEIGHTS: [u64; MAX_COMPONENTS] = [8; MAX_COMPONENTS];
/// The square of lambda at QP 0, as a fraction. It was tuned by measurement.
const LAMBDA_SQUARED_NUMERATOR: u64 = 3;
const LAMBDA_SQUARED_DENOMINATOR: u64 = 17;
/// A residual size that no residual reaches.
const UNCLIPPED_SIZE: u32 = 18;

/// Coded data, and the weighted squared error of its pixels.
type WithError<T> = (T, u64);

/// One way to code a group.
#[derive(Clone, Copy)]
struct GroupCandidate {
    group: CodedGroup,
    bits: u32,
    /// How far `bits` is outside what the rate buffer allows.
    excess_bits: u32,
    /// The error plus lambda times the bits.
    cost: u64,
}

impl GroupCandidate {
    /// Fitting the rate buffer comes before the cost. A tie goes to `self`.
    fn or_better(self, other: Self) -> Self {
        if (other.excess_bits, other.cost) < (self.excess_bits, self.cost) { other } else { self }
    }
}

pub(super) struct GroupChooser<'a> {
    model: &'a SliceModel<'a>,
    context: &'a GroupContext,
    /// The pixels of the group that lie in the slice.
    source: &'a [Pixel],
    /// What a squared error in each component counts.
    weights: [u64; MAX_COMPONENTS],
    /// What a bit counts.
    lambda: u64,
}

impl<'a> GroupChooser<'a> {
    pub fn new(model: &'a SliceModel<'a>, context: &'a GroupContext, source: &'a [Pixel]) -> Self {
        let format = model.format;
        let weights = match (format.pps.convert_rgb, format.depth) {
            (true, 16) => YCOCG_WEIGHTS_AT_16_BITS,
            (true, _) => YCOCG_WEIGHTS,
            (false, _) => YCBCR_WEIGHTS,
        };
        // Lambda follows the squared step, which doubles with each QP. The QP alone would make bits
        // cheap after each flat group, however full the buffer is. So lambda is the geometric mean
        // of that for the QP and that for the highest QP of the range.
        let qp_sum = model.rate.qp + model.rate.range(format).range_max_qp;
        let lambda = ((LAMBDA_SQUARED_NUMERATOR << qp_sum) / LAMBDA_SQUARED_DENOMINATOR).isqrt();
        Self { model, context, source, weights, lambda }
    }

    /// Gives the group and its bits. If nothing is within `allowed_bits`, it is what comes nearest.
    pub fn choose(
        &self,
        flatness: FlatnessSignal,
        allowed_bits: &RangeInclusive<u32>,
    ) -> (CodedGroup, u32) {
        let candidate = |(data, error): WithError<GroupData>| {
            let group = CodedGroup { flatness, data };
            let bits = self.context.group_bits(&group);
            let too_many = bits.saturating_sub(*allowed_bits.end());
            let too_few = allowed_bits.start().saturating_sub(bits);
            let cost = error + self.lambda * u64::from(bits);
            GroupCandidate { group, bits, excess_bits: too_many + too_few, cost }
        };

        let predicted = candidate(self.p_mode(Self::best_unit));
        let mut best = predicted;
        if let Some(indices) = self.ich_mode() {
            best = best.or_better(candidate(indices));
        }
        if predicted.excess_bits > 0 {
            // MPP takes the most bits, and leaving out the residuals the fewest.
            best = best.or_better(candidate(self.p_mode(Self::mpp_unit)));
            best = best.or_better(candidate(self.p_mode(Self::zero_unit)));
        }
        (best.group, best.bits)
    }

    /// A group in P-mode, with the unit that `unit_of` gives each component.
    fn p_mode(&self, unit_of: impl Fn(&Self, usize) -> WithError<VlcUnit>) -> WithError<GroupData> {
        let mut units = [VlcUnit::default(); MAX_COMPONENTS];
        let mut total_error = 0;
        for (component, slot) in units.iter_mut().enumerate().take(self.context.components) {
            let (unit, error) = unit_of(self, component);
            *slot = unit;
            total_error += error;
        }
        (GroupData::PMode(units), total_error)
    }

    fn mpp_unit(&self, component: usize) -> WithError<VlcUnit> {
        self.quantize(component, true, self.context.max_sizes[component])
    }

    fn zero_unit(&self, component: usize) -> WithError<VlcUnit> {
        self.quantize(component, false, 0)
    }

    /// The cheapest of the exact residuals, those clipped by one bit, and MPP where the exact ones
    /// are too large. Clipping saves four bits, and often adds little error.
    fn best_unit(&self, component: usize) -> WithError<VlcUnit> {
        let exact = self.quantize(component, false, UNCLIPPED_SIZE);
        let size = exact.0.size();
        if size <= self.context.predicted_sizes[component] {
            return exact;
        }
        let clipped = self.quantize(component, false, size - 1);

        let fits = |size: u32| self.context.fits_without_mpp(component, size);
        let candidates = [
            fits(size).then_some(exact),
            fits(clipped.0.size()).then_some(clipped),
            (!fits(size)).then(|| self.mpp_unit(component)),
        ];
        let cost = |(unit, error): &WithError<VlcUnit>| {
            error + self.lambda * u64::from(self.context.unit_bits(component, unit))
        };
        candidates.into_iter().flatten().min_by_key(cost).unwrap_or(exact)
    }

    /// The residuals of a component, clipped to `size` bits. Those beyond the slice are 0.
    fn quantize(&self, component: usize, is_mpp: bool, size: u32) -> WithError<VlcUnit> {
        let q_level = self.model.q_levels()[component];
        // Half a step rounds towards 0.
        let rounding = ((1 << q_level) - 1) / 2;
        let half_range = (1 << size) / 2;
        let mut residuals = [0; GROUP_PIXELS];
        let quantize_sample = |i: usize, prediction: i32| {
            let difference =
                self.source.get(i).map_or(0, |pixel| i32::from(pixel[component]) - prediction);
            let level = difference.signum() * ((difference.abs() + rounding) >> q_level);
            // Not `clamp`, as the range of size 0 is empty, and must give 0.
            residuals[i] = level.min(half_range - 1).max(-half_range);
            residuals[i]
        };
        let predictor = self.model.predictor(component, is_mpp);
        let max_value = self.model.format.max_value(component);
        let samples = predictor.run(q_level, max_value, quantize_sample);

        let mut error = 0;
        for (pixel, sample) in self.source.iter().zip(samples) {
            error += self.error(component, pixel[component], sample);
        }
        (VlcUnit { residuals, is_mpp }, error)
    }

    fn error(&self, component: usize, source: u16, coded: u16) -> u64 {
        self.weights[component] * u64::from(source.abs_diff(coded)).pow(2)
    }

    /// A group in ICH-mode, with the nearest entry for each pixel, if there is any entry.
    fn ich_mode(&self) -> Option<WithError<GroupData>> {
        const NO_ENTRY: u64 = u64::MAX;
        if !self.context.allows_ich {
            return None;
        }
        let mut errors = [NO_ENTRY; GROUP_PIXELS];
        let mut indices = [0; GROUP_PIXELS];
        for index in (0..ich::ENTRIES).filter(|&index| self.model.is_ich_entry_valid(index)) {
            let entry = self.model.ich_entry(index);
            for (i, pixel) in self.source.iter().enumerate().take(GROUP_PIXELS) {
                let error = (0..MAX_COMPONENTS)
                    .map(|component| self.error(component, pixel[component], entry[component]))
                    .sum();
                if error < errors[i] {
                    errors[i] = error;
                    indices[i] = index;
                }
            }
        }
        if errors[0] == NO_ENTRY {
            return None;
        }
        // Beyond the slice, the last index is repeated.
        let pixels = self.source.len();
        let last_index = indices[pixels - 1];
        indices[pixels..].fill(last_index);
        Some((GroupData::IchMode(indices), errors[..pixels].iter().sum()))
    }
}

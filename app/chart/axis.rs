//! The range and the ticks of an axis.

use std::ops::RangeInclusive;

use super::Series;

/// The room around the points, as a share of their span.
const X_MARGIN: f64 = 0.01;
const Y_MARGIN: f64 = 0.08;

pub struct ChartAxis {
    pub label: String,
    /// Holds zero and every point, with a margin. It is never empty.
    pub range: RangeInclusive<f64>,
    /// Whether only whole numbers mean anything on it.
    pub is_whole: bool,
}

impl ChartAxis {
    pub(super) fn horizontal(series: &[Series], label: &str) -> Self {
        let points = series.iter().flat_map(|series| series.points.iter());
        Self::around(points.map(|&[x, _]| x), X_MARGIN, label)
    }

    pub(super) fn vertical(series: &[Series], label: &str) -> Self {
        let points = series.iter().flat_map(|series| series.points.iter());
        Self::around(points.map(|&[_, y]| y), Y_MARGIN, label)
    }

    pub(super) fn in_whole_numbers(self) -> Self {
        Self { is_whole: true, ..self }
    }

    fn around(values: impl Iterator<Item = f64>, margin_share: f64, label: &str) -> Self {
        let mut lowest = 0_f64;
        let mut highest = 0_f64;
        for value in values {
            lowest = lowest.min(value);
            highest = highest.max(value);
        }
        let margin = if highest > lowest { (highest - lowest) * margin_share } else { 1. };
        Self { label: label.to_owned(), range: lowest - margin..=highest + margin, is_whole: false }
    }

    /// The distance between ticks, and the ticks within `shown`. The distance is 1, 2 or 5 times a
    /// power of ten, and at least `min_step`.
    pub fn ticks(&self, shown: RangeInclusive<f64>, min_step: f64) -> (f64, Vec<f64>) {
        const MAX_TICKS: u32 = 200;

        let min_step = min_step.max(if self.is_whole { 1. } else { f64::EPSILON });
        let power = 10_f64.powf(min_step.log10().floor());
        let round_steps = [power, 2. * power, 5. * power];
        let step = round_steps.into_iter().find(|&step| step >= min_step).unwrap_or(10. * power);

        let first_multiple = (shown.start() / step).ceil();
        let values = (0..MAX_TICKS).map(|tick| (first_multiple + f64::from(tick)) * step);
        (step, values.take_while(|value| value <= shown.end()).collect())
    }
}

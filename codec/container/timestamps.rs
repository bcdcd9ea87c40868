//! The picture rate that a container's timestamps give.

use crate::ratio::Ratio;

/// The start of a track is enough to tell its rate.
const MAX_TIMESTAMPS: usize = 1024;
/// An interval that is further than this share from the median is a gap or a jump.
const JITTER: f64 = 0.25;

#[derive(Default)]
pub(super) struct Timestamps(Vec<f64>);

impl Timestamps {
    /// Takes the time of a picture in ticks, in any order.
    pub fn add(&mut self, ticks: f64) {
        if self.0.len() < MAX_TIMESTAMPS {
            self.0.push(ticks);
        }
    }

    /// The rate of the usual interval, so that a gap or a jump does not count.
    pub fn rate(self, ticks_per_s: f64) -> Option<Ratio> {
        let intervals = self.usual_intervals()?;
        let total_ticks: f64 = intervals.iter().sum();
        let rate = intervals.len() as f64 * ticks_per_s / total_ticks;

        let ratio =
            |numerator: f64, denominator| Ratio { numerator: numerator as u32, denominator };
        let relative_error = |candidate: Ratio| {
            (f64::from(candidate.numerator) / f64::from(candidate.denominator) / rate - 1.).abs()
        };
        let whole = ratio(rate.round(), 1);
        let ntsc = ratio((rate * 1.001).round() * 1000., 1001);
        let nearest = if relative_error(ntsc) < relative_error(whole) { ntsc } else { whole };

        // Timestamps are rounded, so the total may be off by a tick. Within that error, a whole
        // rate or its NTSC twin is what was meant.
        let is_meant = relative_error(nearest) <= 1. / total_ticks;
        let chosen = if is_meant { nearest } else { ratio((rate * 1000.).round(), 1000) };
        (chosen.numerator > 0).then_some(chosen)
    }

    fn usual_intervals(mut self) -> Option<Vec<f64>> {
        self.0.sort_by(f64::total_cmp);
        let mut intervals: Vec<f64> = self.0.windows(2).map(|pair| pair[1] - pair[0]).collect();
        intervals.retain(|&interval| interval > 0.);
        intervals.sort_by(f64::total_cmp);
        let median = intervals[intervals.len().checked_sub(1)? / 2];
        intervals.retain(|interval| (interval - median).abs() <= median * JITTER);
        Some(intervals)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rate_of(milliseconds: impl IntoIterator<Item = f64>) -> Option<(u32, u32)> {
        let mut timestamps = Timestamps::default();
        for time in milliseconds {
            timestamps.add(time.round());
        }
        timestamps.rate(1000.).map(|rate| (rate.numerator, rate.denominator))
    }

    #[test]
    fn rounding_reordering_and_jumps_leave_the_rate_exact() {
        assert_eq!(rate_of((0..300).map(|n| f64::from(n ^ 1) * 1001. / 30.)), Some((30000, 1001)));
        assert_eq!(rate_of((0..300).map(|n| f64::from(n) * 1000. / 60.)), Some((60, 1)));
        assert_eq!(rate_of([0., 40., 80., 9000., 9040.]), Some((25, 1)));
        assert_eq!(rate_of([0., 80., 160.]), Some((12500, 1000)));
        assert_eq!((rate_of([5.]), rate_of([5., 5.])), (None, None));
    }
}

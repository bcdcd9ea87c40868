//! The picture rate that a container's timestamps give.

use crate::ratio::Ratio;

/// The start of a track tells its rate.
const KEPT: usize = 1024;

#[derive(Default)]
pub(super) struct Timestamps(Vec<f64>);

impl Timestamps {
    /// Takes the time of a picture in ticks, in any order.
    pub fn add(&mut self, ticks: f64) {
        if self.0.len() < KEPT {
            self.0.push(ticks);
        }
    }

    /// The rate of the usual interval, so that a gap or a jump does not count.
    pub fn rate(mut self, ticks_per_s: f64) -> Option<Ratio> {
        self.0.sort_by(f64::total_cmp);
        let mut steps: Vec<f64> =
            self.0.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > 0.).collect();
        steps.sort_by(f64::total_cmp);
        let median = *steps.get(steps.len().checked_sub(1)? / 2)?;
        steps.retain(|step| (step - median).abs() <= median / 4.);
        let ticks: f64 = steps.iter().sum();
        let rate = steps.len() as f64 * ticks_per_s / ticks;
        // Timestamps are rounded to a tick. Within that error, a whole rate or its NTSC twin is
        // what was meant.
        let error =
            |it: &Ratio| (f64::from(it.numerator) / f64::from(it.denominator) / rate - 1.).abs();
        let ratio =
            |numerator: f64, denominator| Ratio { numerator: numerator as u32, denominator };
        let common = [ratio(rate.round(), 1), ratio((rate * 1.001).round() * 1000., 1001)];
        let nearest = common.into_iter().min_by(|a, b| error(a).total_cmp(&error(b)));
        let chosen = nearest
            .filter(|it| error(it) <= 1. / ticks)
            .unwrap_or(ratio((rate * 1000.).round(), 1000));
        (chosen.numerator > 0).then_some(chosen)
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

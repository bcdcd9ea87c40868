//! Reduces a series to what a plot of some width can show, without losing a peak or a dip.

use std::cmp::Reverse;
use std::ops::{Deref, Range, RangeInclusive};

use super::Point;
use super::pyramid::{Pyramid, RunSummary};

/// Points by rising x.
pub struct Curve {
    points: Vec<Point>,
    extremes: Pyramid<Extremes>,
}

/// The lowest and the highest point of a run. Of equal ones, the first counts.
#[derive(Clone, Copy)]
struct Extremes {
    lowest: Extreme,
    highest: Extreme,
}

#[derive(Clone, Copy)]
struct Extreme {
    y: f64,
    index: usize,
}

impl Extremes {
    /// Gives those of one point, by its index.
    fn of(points: &[Point]) -> impl Fn(usize) -> Self {
        |index| {
            let only = Extreme { y: points[index][1], index };
            Self { lowest: only, highest: only }
        }
    }
}

impl RunSummary for Extremes {
    fn merge(mut self, other: Self) -> Self {
        let Self { lowest, highest } = self;
        if (other.lowest.y, other.lowest.index) < (lowest.y, lowest.index) {
            self.lowest = other.lowest;
        }
        if (other.highest.y, Reverse(other.highest.index)) > (highest.y, Reverse(highest.index)) {
            self.highest = other.highest;
        }
        self
    }
}

impl From<Vec<Point>> for Curve {
    fn from(points: Vec<Point>) -> Self {
        let extremes = Pyramid::new(points.len(), Extremes::of(&points));
        Self { points, extremes }
    }
}

impl Deref for Curve {
    type Target = [Point];

    fn deref(&self) -> &[Point] {
        &self.points
    }
}

/// Of each pixel column, the first, lowest, highest and last point: the line through them covers
/// the same pixels as the whole one (Jugel et al., "M4", 2014).
pub fn thin_line(curve: &Curve, shown: &RangeInclusive<f64>, width_px: f64) -> Vec<Point> {
    let mut kept = Vec::new();
    for column in columns(curve, shown, width_px) {
        let Extremes { lowest, highest } =
            curve.extremes.summary(column.clone(), Extremes::of(curve));
        let earlier = lowest.index.min(highest.index);
        let later = lowest.index.max(highest.index);
        for index in [column.start, earlier, later, column.end - 1] {
            kept.push(curve[index]);
        }
    }
    kept.dedup();
    kept
}

/// The first mark of every few pixel columns.
pub fn thin_marks(points: &[Point], shown: &RangeInclusive<f64>, width_px: f64) -> Vec<Point> {
    const SPACING_PX: f64 = 4.;
    columns(points, shown, width_px / SPACING_PX).map(|column| points[column.start]).collect()
}

/// The points that are shown, a run for each column that has any. One more on each side leads the
/// line out of view.
fn columns(
    points: &[Point],
    shown: &RangeInclusive<f64>,
    count: f64,
) -> impl Iterator<Item = Range<usize>> {
    let (left, right) = shown.clone().into_inner();
    let start = points.partition_point(|point| point[0] < left).saturating_sub(1);
    let end = (points.partition_point(|point| point[0] <= right) + 1).clamp(start, points.len());
    let columns_per_unit = count / (right - left);
    // The cast rounds towards zero. Adding 1 keeps a point left of the view out of the first
    // column.
    runs(points, start..end, move |point| ((point[0] - left) * columns_per_unit + 1.) as i64)
}

/// Cuts a range of `items` into the runs of equal `key`, which must not fall.
pub(super) fn runs<T, K: PartialEq>(
    items: &[T],
    mut range: Range<usize>,
    key: impl Fn(&T) -> K,
) -> impl Iterator<Item = Range<usize>> {
    let mut length = 1;
    std::iter::from_fn(move || {
        let rest = &items[range.clone()];
        let current = key(rest.first()?);
        // A run is about as long as the one before. Searching all the rest would miss the cache at
        // every step.
        let guess = 2 * length;
        let searched = match rest.get(guess) {
            Some(item) if key(item) != current => &rest[..=guess],
            _ => rest,
        };
        length = searched.partition_point(|item| key(item) == current).max(1);
        range.start += length;
        Some(range.start - length..range.start)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn long_line() -> Curve {
        let mut points: Vec<Point> =
            (0..200_000).map(|i| [f64::from(i), f64::from(i % 7)]).collect();
        points[70_001][1] = 99.;
        points[70_002][1] = -99.;
        points.into()
    }

    #[test]
    fn a_peak_and_a_dip_in_one_column_both_survive() {
        let thinned = thin_line(&long_line(), &(0.0..=200_000.), 500.);
        assert!(thinned.len() <= 4 * 500);
        assert!(thinned.windows(2).any(|pair| pair == [[70_001., 99.], [70_002., -99.]]));
        assert_eq!((thinned[0], thinned[thinned.len() - 1]), ([0., 0.], [199_999., 2.]));
    }

    #[test]
    fn a_close_view_has_every_point_and_one_beyond_each_edge() {
        let points = long_line();
        assert_eq!(thin_line(&points, &(10.5..=20.5), 500.), points[10..=21]);
    }

    #[test]
    fn a_lone_mark_survives_beside_a_crowd() {
        let marks: Vec<Point> = (0..5000).chain([150_000]).map(|x| [f64::from(x), 0.]).collect();
        assert_eq!(
            thin_marks(&marks, &(0.0..=200_000.), 200.),
            [[0., 0.], [4000., 0.], [150_000., 0.]]
        );
    }
}

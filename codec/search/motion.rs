//! Finds the vector with the least cost: by hexagons and squares in whole samples, then in halves
//! and quarters.

use super::cost::{Bits, Cost};
use crate::h265::coding::grid::Area;
use crate::picture::MotionVector;

/// What a search asks of its caller. Both give the distortion plus the price of the vector.
pub(crate) trait Matcher {
    /// For a vector in whole samples, by a cheap measure.
    fn coarse(&mut self, vector: MotionVector) -> Cost;
    /// For any vector, by the measure that the result is compared in.
    fn fine(&mut self, vector: MotionVector) -> Cost;
}

/// How far vectors may go, in quarter samples.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub least: MotionVector,
    pub most: MotionVector,
}

impl Bounds {
    /// A block may stand just outside a picture of this size; further out there is nothing new.
    pub fn around(area: Area, width: usize, height: usize) -> Self {
        let reach = |room: usize| 4 * (room + 8).min(1024) as i16;
        Self {
            least: MotionVector { x: -reach(area.x + area.width), y: -reach(area.y + area.height) },
            most: MotionVector { x: reach(width - area.x), y: reach(height - area.y) },
        }
    }
}

type Pattern = &'static [(i16, i16)];

const HEXAGON: Pattern = &[(-2, 0), (2, 0), (-1, -2), (1, -2), (-1, 2), (1, 2)];
const SQUARE: Pattern = &[(-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, -1), (-1, 1), (1, 1)];
const DIAMOND: Pattern = SQUARE.split_at(4).0;

/// About what a vector difference takes to code.
pub(crate) fn difference_bits(vector: MotionVector, predictor: MotionVector) -> Bits {
    let part = |a: i16, b: i16| 2 * (2 * u32::from(a.abs_diff(b)) + 1).ilog2() + 1;
    Bits::whole(part(vector.x, predictor.x) + part(vector.y, predictor.y))
}

struct Walk {
    bounds: Bounds,
    best: (Cost, MotionVector),
}

impl Walk {
    fn offer(&mut self, vector: MotionVector, cost: &mut impl FnMut(MotionVector) -> Cost) {
        let Bounds { least, most } = self.bounds;
        if (least.x..=most.x).contains(&vector.x) && (least.y..=most.y).contains(&vector.y) {
            let cost = cost(vector);
            if cost < self.best.0 {
                self.best = (cost, vector);
            }
        }
    }

    /// Moves to the best point of the pattern, up to `rounds` times, until the centre is the best.
    fn descend(
        &mut self,
        pattern: Pattern,
        step: i16,
        rounds: u32,
        cost: &mut impl FnMut(MotionVector) -> Cost,
    ) {
        let mut previous = None;
        for _ in 0..rounds {
            let centre = self.best.1;
            let points = pattern
                .iter()
                .map(|(x, y)| MotionVector { x: centre.x + x * step, y: centre.y + y * step });
            for point in points.filter(|&point| Some(point) != previous) {
                self.offer(point, cost);
            }
            if self.best.1 == centre {
                return;
            }
            previous = Some(centre);
        }
    }
}

/// Starts from the best of `starts`. With a `reach`, in samples, it also looks that far out in ever
/// larger squares.
pub(crate) fn search(
    matcher: &mut impl Matcher,
    starts: &[MotionVector],
    bounds: Bounds,
    reach: i16,
) -> (Cost, MotionVector) {
    let mut walk = Walk { bounds, best: (Cost::WORST, MotionVector::default()) };
    let coarse = &mut |vector| matcher.coarse(vector);
    let rounded = |vector: MotionVector| {
        MotionVector { x: vector.x.saturating_add(2), y: vector.y.saturating_add(2) }.whole()
    };
    for (i, &start) in starts.iter().enumerate() {
        if !starts[..i].iter().any(|&earlier| rounded(earlier) == rounded(start)) {
            walk.offer(rounded(start), coarse);
        }
    }
    let start = walk.best.1;
    for distance in (2..).map(|power| 1 << power).take_while(|&distance| distance <= reach) {
        for (x, y) in SQUARE {
            walk.offer(
                MotionVector { x: start.x + 4 * distance * x, y: start.y + 4 * distance * y },
                coarse,
            );
        }
    }
    walk.descend(HEXAGON, 4, 32, coarse);
    walk.descend(SQUARE, 4, 1, coarse);
    refine(matcher, walk.best.1, &starts[..1], bounds)
}

/// Searches the fractions around the best of `start` and `others`.
pub(crate) fn refine(
    matcher: &mut impl Matcher,
    start: MotionVector,
    others: &[MotionVector],
    bounds: Bounds,
) -> (Cost, MotionVector) {
    let mut walk = Walk { bounds, best: (matcher.fine(start), start) };
    let fine = &mut |vector| matcher.fine(vector);
    for &other in others.iter().filter(|&&other| other != start) {
        walk.offer(other, fine);
    }
    walk.descend(DIAMOND, 2, 2, fine);
    walk.descend(DIAMOND, 1, 2, fine);
    walk.best
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Bowl(MotionVector);

    impl Matcher for Bowl {
        fn coarse(&mut self, vector: MotionVector) -> Cost {
            assert_eq!(vector, vector.whole());
            self.fine(vector)
        }

        fn fine(&mut self, vector: MotionVector) -> Cost {
            Cost(
                u64::from(vector.x.abs_diff(self.0.x)).pow(2)
                    + u64::from(vector.y.abs_diff(self.0.y)).pow(2),
            )
        }
    }

    #[test]
    fn the_bottom_is_found_to_a_quarter_sample_within_the_bounds() {
        let bounds = Bounds {
            least: MotionVector { x: -200, y: -200 },
            most: MotionVector { x: 200, y: 200 },
        };
        let found = |x, y| {
            search(&mut Bowl(MotionVector { x, y }), &[MotionVector::default()], bounds, 0).1
        };
        assert_eq!(found(-117, 42), MotionVector { x: -117, y: 42 });
        assert_eq!(found(999, 0), MotionVector { x: 200, y: 0 });
    }
}

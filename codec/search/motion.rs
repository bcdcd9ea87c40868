//! Motion search: a hexagon search in whole samples, then refinement to half and quarter samples.

use super::cost::{BitCost, Cost};
use crate::picture::{MotionVector, Rect};

/// The units of a vector in one sample.
const SAMPLE: i16 = 4;
/// How far past the edge of the picture a block may lie, in samples.
const EDGE_MARGIN: u32 = 8;
/// The longest component of a vector, in samples.
const MAX_VECTOR: u32 = 1024;
const MAX_HEXAGON_STEPS: u32 = 32;

/// The cost of a vector: the distortion of its prediction, plus lambda times its bits.
pub(crate) trait MotionCost {
    /// By SAD, for a vector in whole samples.
    fn coarse(&mut self, vector: MotionVector) -> Cost;
    /// By SATD, for any vector.
    fn fine(&mut self, vector: MotionVector) -> Cost;
}

/// How far vectors may go, in quarter samples.
#[derive(Clone, Copy, Debug)]
pub(crate) struct VectorBounds {
    pub least: MotionVector,
    pub most: MotionVector,
}

impl VectorBounds {
    /// A block may stand just outside a picture of this size; further out there is nothing new.
    pub fn around(block: Rect, width: usize, height: usize) -> Self {
        let reach = |room: u32| SAMPLE * (room + EDGE_MARGIN).min(MAX_VECTOR) as i16;
        let left = reach(block.x + block.width);
        let up = reach(block.y + block.height);
        let right = reach(width as u32 - block.x);
        let down = reach(height as u32 - block.y);
        Self { least: MotionVector { x: -left, y: -up }, most: MotionVector { x: right, y: down } }
    }
}

type SearchPattern = &'static [(i16, i16)];

const HEXAGON: SearchPattern = &[(-2, 0), (2, 0), (-1, -2), (1, -2), (-1, 2), (1, 2)];
const SQUARE: SearchPattern =
    &[(-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, -1), (-1, 1), (1, 1)];
const DIAMOND: SearchPattern = SQUARE.split_at(4).0;

/// The bits of a motion vector difference (MVD), estimated as two signed Exp-Golomb codes.
pub(crate) fn mvd_bits(vector: MotionVector, predictor: MotionVector) -> BitCost {
    let part = |a: i16, b: i16| 2 * (2 * u32::from(a.abs_diff(b)) + 1).ilog2() + 1;
    BitCost::whole(part(vector.x, predictor.x) + part(vector.y, predictor.y))
}

/// The best vector so far.
struct PatternSearch {
    bounds: VectorBounds,
    cost: Cost,
    vector: MotionVector,
}

impl PatternSearch {
    fn try_vector(&mut self, vector: MotionVector, cost: &mut impl FnMut(MotionVector) -> Cost) {
        let VectorBounds { least, most } = self.bounds;
        if (least.x..=most.x).contains(&vector.x) && (least.y..=most.y).contains(&vector.y) {
            let cost = cost(vector);
            if cost < self.cost {
                self.cost = cost;
                self.vector = vector;
            }
        }
    }

    /// Moves to the best point of the pattern, up to `rounds` times, until the centre is the best.
    fn descend(
        &mut self,
        pattern: SearchPattern,
        step: i16,
        rounds: u32,
        cost: &mut impl FnMut(MotionVector) -> Cost,
    ) {
        let mut previous = None;
        for _ in 0..rounds {
            let centre = self.vector;
            for (x, y) in pattern {
                let point = MotionVector { x: centre.x + x * step, y: centre.y + y * step };
                if Some(point) != previous {
                    self.try_vector(point, cost);
                }
            }
            if self.vector == centre {
                return;
            }
            previous = Some(centre);
        }
    }
}

/// Finds the cheapest vector near the best of `starts`. With a `reach`, in samples, it first probes
/// squares of doubling size up to that far, so that it does not stop in a nearby local minimum.
pub(crate) fn search(
    matcher: &mut impl MotionCost,
    starts: &[MotionVector],
    bounds: VectorBounds,
    reach: i16,
) -> (Cost, MotionVector) {
    let mut best = PatternSearch { bounds, cost: Cost::WORST, vector: MotionVector::default() };
    let coarse = &mut |vector| matcher.coarse(vector);
    let rounded = |vector: MotionVector| {
        MotionVector { x: vector.x.saturating_add(2), y: vector.y.saturating_add(2) }.whole()
    };

    for (i, &start) in starts.iter().enumerate() {
        if !starts[..i].iter().any(|&earlier| rounded(earlier) == rounded(start)) {
            best.try_vector(rounded(start), coarse);
        }
    }

    let start = best.vector;
    let mut distance = 4;
    while distance <= reach {
        let step = SAMPLE * distance;
        for (x, y) in SQUARE {
            best.try_vector(MotionVector { x: start.x + step * x, y: start.y + step * y }, coarse);
        }
        distance *= 2;
    }

    best.descend(HEXAGON, SAMPLE, MAX_HEXAGON_STEPS, coarse);
    best.descend(SQUARE, SAMPLE, 1, coarse);
    refine(matcher, best.vector, &starts[..1], bounds)
}

/// Refines the best of `start` and `others` to half samples, then to quarter samples.
pub(crate) fn refine(
    matcher: &mut impl MotionCost,
    start: MotionVector,
    others: &[MotionVector],
    bounds: VectorBounds,
) -> (Cost, MotionVector) {
    let mut best = PatternSearch { bounds, cost: matcher.fine(start), vector: start };
    let fine = &mut |vector| matcher.fine(vector);
    for &other in others {
        if other != start {
            best.try_vector(other, fine);
        }
    }
    best.descend(DIAMOND, SAMPLE / 2, 2, fine);
    best.descend(DIAMOND, SAMPLE / 4, 2, fine);
    (best.cost, best.vector)
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Bowl(MotionVector);

    impl MotionCost for Bowl {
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
        let bounds = VectorBounds {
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

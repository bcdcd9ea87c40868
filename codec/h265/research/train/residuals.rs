//! Fits the transforms and the blend weights of one intra mode to its residuals.
//!
//! The transform that packs the most energy into the fewest coefficients is the Karhunen-Loève
//! transform (KLT): its basis functions are the eigenvectors of the residuals' second moments.

use super::eigen::eigenvectors;
use crate::h265::research::predict::WEIGHT_ONE;
use crate::h265::research::scan::zig_zag;
use crate::h265::research::transform::TRAINED_BITS;

/// Added to the mean square of a residual before it is inverted, so that a residual near zero does
/// not get an unbounded weight.
const ENERGY_FLOOR: f64 = 16.0;

pub(in crate::h265::research) struct ResidualStatistics {
    side: usize,
    /// The sum of `x xᵀ` over the blocks with levels.
    moments: Vec<Vec<f64>>,
    /// For each position, the numerator and the denominator of its weight.
    blend: Vec<(f64, f64)>,
}

fn fixed_point(vector: &[f64]) -> impl Iterator<Item = i32> {
    vector.iter().map(|value| (value * f64::from(1 << TRAINED_BITS)).round() as i32)
}

/// The weight of a block in the sums, which scales all to about the same energy. The bits of a
/// residual grow with its logarithm, so a large one must not count by its square.
fn importance(residual: &[f64]) -> f64 {
    let energy: f64 = residual.iter().map(|value| value * value).sum();
    1.0 / (energy / residual.len() as f64 + ENERGY_FLOOR)
}

impl ResidualStatistics {
    pub fn new(side: usize) -> Self {
        Self {
            side,
            moments: vec![vec![0.0; side * side]; side * side],
            blend: vec![(0.0, 0.0); side * side],
        }
    }

    pub fn add(&mut self, residual: &[f64]) {
        let importance = importance(residual);
        for (row, a) in self.moments.iter_mut().zip(residual) {
            for (sum, b) in row.iter_mut().zip(residual) {
                *sum += importance * (a * b);
            }
        }
    }

    /// Takes the residual of the blend, and those of its two parts.
    ///
    /// With the parts' residuals `a` and `b`, a weight `w` leaves `w * a + (1 - w) * b`. The sum of
    /// its squares is least at `w = sum(b * (b - a)) / sum((b - a)^2)`.
    pub fn add_blend(&mut self, residual: &[f64], [first, second]: &[Vec<f64>; 2]) {
        let importance = importance(residual);
        let parts = first.iter().zip(second);
        for ((numerator, denominator), (a, b)) in self.blend.iter_mut().zip(parts) {
            *numerator += importance * b * (b - a);
            *denominator += importance * (b - a) * (b - a);
        }
    }

    /// The weights with the least squared error.
    pub fn weights(&self) -> Vec<i32> {
        let weight = |&(numerator, denominator): &(f64, f64)| {
            let share =
                if denominator > 0.0 { (numerator / denominator).clamp(0.0, 1.0) } else { 0.5 };
            (share * f64::from(WEIGHT_ONE)).round() as i32
        };
        self.blend.iter().map(weight).collect()
    }

    /// The transform of the columns, and that of the rows.
    pub fn separable(&self) -> [Vec<i32>; 2] {
        [self.line_transform(self.side, 1), self.line_transform(1, self.side)]
    }

    /// The KLT of all columns or all rows, taken together. `along` is the distance between two
    /// samples of a line, and `across` that between two lines.
    fn line_transform(&self, along: usize, across: usize) -> Vec<i32> {
        let side = self.side;
        let moment = |i: usize, j: usize| {
            (0..side)
                .map(|line| self.moments[i * along + line * across][j * along + line * across])
                .sum::<f64>()
        };
        let moments = (0..side).map(|i| (0..side).map(|j| moment(i, j)).collect()).collect();
        eigenvectors(moments).iter().flat_map(|vector| fixed_point(vector)).collect()
    }

    /// The KLT of whole blocks. Its basis functions are placed so that the zig-zag scan meets them
    /// by falling energy.
    pub fn non_separable(&self) -> Vec<i32> {
        let mut placed: Vec<_> =
            zig_zag(self.side).into_iter().zip(eigenvectors(self.moments.clone())).collect();
        placed.sort_by_key(|&(position, _)| position);
        placed.iter().flat_map(|(_, vector)| fixed_point(vector)).collect()
    }
}

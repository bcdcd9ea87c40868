//! What the residuals of one intra mode say of its transforms and its blend.

use super::eigen::eigenvectors;
use crate::h265::research::predict::WEIGHT_ONE;
use crate::h265::research::scan::zig_zag;
use crate::h265::research::transform::TRAINED_BITS;

pub(in crate::h265::research) struct Residuals {
    side: usize,
    /// The sum of `x xᵀ` over the blocks with levels.
    moments: Vec<Vec<f64>>,
    /// For each position, the two sides of the normal equation of its weight.
    blend: Vec<(f64, f64)>,
}

fn fixed_point(vector: &[f64]) -> impl Iterator<Item = i32> {
    vector.iter().map(|value| (value * f64::from(1 << TRAINED_BITS)).round() as i32)
}

/// Bits grow with the logarithm of a residual, so a large one must not count by its square.
fn importance(residual: &[f64]) -> f64 {
    1.0 / (residual.iter().map(|it| it * it).sum::<f64>() / residual.len() as f64 + 16.0)
}

impl Residuals {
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
    pub fn add_blend(&mut self, residual: &[f64], [first, second]: &[Vec<f64>; 2]) {
        let importance = importance(residual);
        for ((above, below), (a, b)) in self.blend.iter_mut().zip(first.iter().zip(second)) {
            *above += importance * b * (b - a);
            *below += importance * (b - a) * (b - a);
        }
    }

    /// The weights with the least squared error.
    pub fn weights(&self) -> Vec<i32> {
        let weight = |&(above, below): &(f64, f64)| {
            if below > 0.0 { (above / below).clamp(0.0, 1.0) } else { 0.5 }
        };
        self.blend.iter().map(|it| (weight(it) * f64::from(WEIGHT_ONE)).round() as i32).collect()
    }

    /// The transform of the columns, and that of the rows.
    pub fn separable(&self) -> [Vec<i32>; 2] {
        let side = self.side;
        [(side, 1), (1, side)].map(|(along, across)| {
            let moment = |i: usize, j: usize| {
                (0..side)
                    .map(|line| self.moments[i * along + line * across][j * along + line * across])
                    .sum::<f64>()
            };
            let vectors = eigenvectors(
                (0..side).map(|i| (0..side).map(|j| moment(i, j)).collect()).collect(),
            );
            vectors.iter().flat_map(|vector| fixed_point(vector)).collect()
        })
    }

    /// The basis functions stand where the zig-zag scan meets them by falling energy.
    pub fn non_separable(&self) -> Vec<i32> {
        let mut placed: Vec<_> =
            zig_zag(self.side).into_iter().zip(eigenvectors(self.moments.clone())).collect();
        placed.sort_by_key(|&(position, _)| position);
        placed.iter().flat_map(|(_, vector)| fixed_point(vector)).collect()
    }
}

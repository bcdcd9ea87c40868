//! The eigenvectors of a symmetric matrix, by Jacobi's rotations.
//!
//! Those of `X Xᵀ` are the left singular vectors of `X`, so this gives the SVD of a set of
//! residuals from their second moments. It uses only the operations that IEEE 754 fixes, in a fixed
//! order; a linear algebra library picks its instructions by the processor, and would not give the
//! same tables everywhere.

/// More than a matrix of 64 by 64 needs to settle to the last bit.
const SWEEPS: usize = 16;

/// The vectors by falling eigenvalue, each with the sign that makes its largest element positive.
pub(in crate::h265::research) fn eigenvectors(mut matrix: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let size = matrix.len();
    let mut vectors: Vec<Vec<f64>> =
        (0..size).map(|i| (0..size).map(|j| f64::from(i == j)).collect()).collect();

    // Each rotation zeroes one pair of elements off the diagonal. The matrix tends to the diagonal
    // one of its eigenvalues, and the product of the rotations to its eigenvectors.
    for _ in 0..SWEEPS {
        for q in 0..size {
            for p in 0..q {
                rotate(&mut matrix, &mut vectors, p, q);
            }
        }
    }

    let mut order: Vec<usize> = (0..size).collect();
    order.sort_by(|&a, &b| matrix[b][b].total_cmp(&matrix[a][a]));
    let upright = |vector: &Vec<f64>| {
        let greatest =
            vector.iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(1.0);
        vector.iter().map(|value| value * greatest.signum()).collect()
    };
    order.into_iter().map(|i| upright(&vectors[i])).collect()
}

/// Rotates the plane of the axes `p` and `q`, where `p < q`, so that `matrix[p][q]` becomes zero.
fn rotate(matrix: &mut [Vec<f64>], vectors: &mut [Vec<f64>], p: usize, q: usize) {
    if matrix[p][q].abs() <= f64::EPSILON * (matrix[p][p] * matrix[q][q]).abs().sqrt() {
        return;
    }

    // For the angle `a` that does it, `cot(2a)` is `spread`. So `tan(a)` is a root of
    // `t^2 + 2 * spread * t - 1`; this form gives the smaller root without cancellation.
    let spread = (matrix[q][q] - matrix[p][p]) / (2.0 * matrix[p][q]);
    let tangent = spread.signum() / (spread.abs() + (spread * spread + 1.0).sqrt());
    let cosine = 1.0 / (tangent * tangent + 1.0).sqrt();
    let turn = |a: f64, b: f64| (cosine * (a - tangent * b), cosine * (b + tangent * a));

    // The columns of the matrix, then its rows and those of the vectors.
    for row in matrix.iter_mut() {
        (row[p], row[q]) = turn(row[p], row[q]);
    }
    for rows in [matrix, vectors] {
        let (before_q, from_q) = rows.split_at_mut(q);
        for (a, b) in before_q[p].iter_mut().zip(&mut from_q[0]) {
            (*a, *b) = turn(*a, *b);
        }
    }
}

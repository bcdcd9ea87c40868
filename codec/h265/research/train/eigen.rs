//! The eigenvectors of a symmetric matrix, by Jacobi's rotations.
//!
//! Those of `X Xᵀ` are the left singular vectors of `X`, so this gives the SVD of a set of
//! residuals from their second moments. It uses only the operations that IEEE 754 fixes, in a fixed
//! order; a linear algebra library picks its instructions by the processor, and would not give the
//! same tables everywhere.

/// More than a matrix of 64 by 64 needs to settle to the last bit.
const SWEEPS: usize = 16;

/// The vectors by falling eigenvalue, each with the sign that makes its greatest element positive.
pub(in crate::h265::research) fn eigenvectors(mut matrix: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let size = matrix.len();
    let mut vectors: Vec<Vec<f64>> =
        (0..size).map(|i| (0..size).map(|j| f64::from(i == j)).collect()).collect();
    for (p, q) in (0..SWEEPS).flat_map(|_| (0..size).flat_map(|q| (0..q).map(move |p| (p, q)))) {
        if matrix[p][q].abs() <= f64::EPSILON * (matrix[p][p] * matrix[q][q]).abs().sqrt() {
            continue;
        }
        let spread = (matrix[q][q] - matrix[p][p]) / (2.0 * matrix[p][q]);
        let tangent = spread.signum() / (spread.abs() + (spread * spread + 1.0).sqrt());
        let cosine = 1.0 / (tangent * tangent + 1.0).sqrt();
        let turn = |a: f64, b: f64| (cosine * (a - tangent * b), cosine * (b + tangent * a));
        for row in &mut matrix {
            (row[p], row[q]) = turn(row[p], row[q]);
        }
        for rows in [&mut matrix, &mut vectors] {
            let [row_p, row_q] = rows.get_disjoint_mut([p, q]).expect("p is below q");
            for (a, b) in row_p.iter_mut().zip(row_q) {
                (*a, *b) = turn(*a, *b);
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

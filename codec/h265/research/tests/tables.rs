//! The released tables, and the trainer's mathematics.

use md5::{Digest, Md5};

use super::*;
use crate::h265::research::tables::VERSION_1;
use crate::h265::research::train::eigen::eigenvectors;
use crate::h265::research::train::residuals::ResidualStatistics;

#[test]
fn the_released_tables_are_whole_and_never_change() {
    let text = Tables::released().clone().into_text();
    assert!(text.lines().eq(VERSION_1.lines()));
    assert_eq!(
        String::from_iter(Md5::digest(text).iter().map(|byte| format!("{byte:02x}"))),
        "49a391d96edb386dfa19afa24311bb05"
    );
}

#[test]
fn the_trained_matrices_are_orthonormal() {
    let Tables { separable, non_separable, .. } = Tables::released();
    let matrices = separable.iter().flatten().flatten().chain(non_separable.iter().flatten());
    let matrices = Vec::from_iter(matrices.filter(|matrix| !matrix.is_empty()));
    assert_eq!(matrices.len(), 2 * 10 * 3);
    for rows in matrices.into_iter().map(|matrix| matrix.chunks(matrix.len().isqrt()).enumerate()) {
        for ((i, a), (j, b)) in rows.clone().flat_map(|a| rows.clone().map(move |b| (a, b))) {
            let product: i32 = a.iter().zip(b).map(|(a, b)| a * b).sum();
            assert!(product.abs_diff(i32::from(i == j) << 20) < 2048, "{product}");
        }
    }
}

#[test]
fn eigenvectors_come_by_falling_eigenvalue() {
    let vectors =
        eigenvectors(vec![vec![34.0, 12.0, 0.0], vec![12.0, 41.0, 0.0], vec![0.0, 0.0, 30.0]]);
    let tenths =
        Vec::from_iter(vectors.iter().flatten().map(|value| (value * 10.0).round() as i32));
    assert_eq!(tenths, [6, 8, 0, 0, 0, 10, 8, -6, 0]);
}

#[test]
fn training_finds_the_pattern_that_residuals_follow() {
    // A column of 1, 2, 2, 4 times a row of 1, 1, 1, 1, which have the norms 5 and 2.
    let pattern = [1.0, 2.0, 2.0, 4.0].map(|value| [value; 4]);
    let mut residuals = ResidualStatistics::new(4);
    for gain in noise(20).take(50) {
        let scaled = |factor: f64| {
            Vec::from_iter(
                pattern.as_flattened().iter().map(|value| value * factor * f64::from(gain)),
            )
        };
        residuals.add(&scaled(1.0));
        // The source lies a quarter of the way from the first part to the second.
        residuals.add_blend(&scaled(1.0), &[scaled(1.0), scaled(-3.0)]);
    }
    let [columns, rows] = residuals.separable();
    assert_eq!(columns[..4], [205, 410, 410, 819]);
    assert_eq!(rows[..4], [512; 4]);
    assert_eq!(
        residuals.non_separable()[..16],
        *[102, 205, 205, 410].map(|value| [value; 4]).as_flattened()
    );
    assert_eq!(residuals.weights(), [48; 16]);
}

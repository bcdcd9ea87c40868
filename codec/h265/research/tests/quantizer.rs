//! The transforms and their quantizer, against the patent's equations and bounds.

use std::cell::Cell;

use super::*;
use crate::h265::research::quantizer::{Factor, MantissaQuantizer, PERIOD};
use crate::h265::research::transform::Transformer;
use crate::picture::Transform;
use crate::picture::research::{ResearchMode, ResearchQuantizer, ResearchTransform};

const KINDS: [Transform; 4] =
    [Transform::Integer, Transform::ScalarInteger, Transform::Separable, Transform::NonSeparable];
const RASTER: [u8; 64] = {
    let mut order = [0; 64];
    let mut i = 0;
    while i < 64 {
        order[i] = i as u8;
        i += 1;
    }
    order
};

/// `qp` is the patent's.
fn transformer(kind: Transform, side: usize, qp: i32, depth: u32) -> Transformer<'static> {
    let transform_idc = match kind {
        Transform::Separable => ResearchTransform::Separable,
        Transform::NonSeparable => ResearchTransform::NonSeparable,
        _ => ResearchTransform::Integer,
    };
    let quantizer_idc = if kind == Transform::ScalarInteger {
        ResearchQuantizer::Scalar
    } else {
        ResearchQuantizer::Matrix
    };
    let tools = ResearchExtension { transform_idc, quantizer_idc, ..all_tools() };
    Transformer::new(
        Tables::released(),
        &tools,
        side,
        Some(ResearchMode(4)),
        qp + MantissaQuantizer::lowest_qp(kind),
        depth,
    )
}

/// Rounds at half a step. Gives the residual, and the greatest magnitude that the decoder had to
/// store, unclipped.
fn round_trip(transformer: &Transformer, residual: &[i16]) -> ([i16; 64], i32) {
    let mut coefficients = [0; 64];
    let mut back = [0; 64];
    let greatest = Cell::new(0);
    transformer.forward(residual, &mut coefficients);
    let level = |at: usize| {
        ((transformer.quantizer.steps_x256(at, coefficients[at]) + 128) >> 8) as i32
            * coefficients[at].signum()
    };
    let store = |value: i32| {
        greatest.set(greatest.get().max(value.abs()));
        value
    };
    let levels = Vec::from_iter((0..residual.len()).map(|at| store(level(at)) as i16));
    transformer.inverse_storing(&levels, &RASTER, &mut back, store);
    (back, greatest.get())
}

fn rms_error(transformer: &Transformer, side: usize) -> f64 {
    let residuals = Vec::from_iter(noise(255).take(6400));
    let errors = residuals
        .chunks(side * side)
        .flat_map(|block| block.iter().zip(round_trip(transformer, block).0));
    (errors.map(|(a, b)| f64::from(a - b).powi(2)).sum::<f64>() / 6400.0).sqrt()
}

fn value(Factor { mantissa, shift }: Factor) -> f64 {
    f64::from(mantissa) / 2f64.powi(shift as i32)
}

/// What a level of 1 is multiplied by, apart from the inverse transform and its fixed shifts.
fn backward(quantizer: &MantissaQuantizer, position: usize) -> f64 {
    f64::from(quantizer.scale(position, 1)) * quantizer.last.map_or(1.0, value)
}

#[test]
fn the_mantissas_have_a_period_of_6_and_the_exponents_move_by_1() {
    for (kind, side, qp) in
        KINDS.into_iter().flat_map(|kind| (0..92).map(move |i| (kind, 4 << (i % 2), i / 2)))
    {
        let [this, next, later] =
            [0, 1, PERIOD].map(|steps| MantissaQuantizer::new(kind, side, qp + steps));
        for at in 0..side * side {
            assert_eq!(
                later.factor(at),
                Factor { shift: this.factor(at).shift + 1, ..this.factor(at) }
            );
            assert_eq!(backward(&later, at), 2.0 * backward(&this, at));
            // Whole mantissas cannot all rise by the sixth root of 2: the least rise is from 21 to
            // 22.
            assert!(
                (1.04..1.24).contains(&(backward(&next, at) / backward(&this, at))),
                "{kind:?} {side} {qp} {at}"
            );
        }
    }
}

#[test]
fn the_scalar_form_has_the_patents_table_3() {
    let quantizers = (0..6).map(|qp| MantissaQuantizer::new(Transform::ScalarInteger, 4, qp));
    let products = quantizers.map(|quantizer| {
        let factors = [value(quantizer.factor(0)), backward(&quantizer, 0)];
        factors.map(|factor| (factor * f64::from(1 << 20)) as u32)
    });
    assert_eq!(
        Vec::from_iter(products),
        [[640, 3760], [576, 4176], [508, 4736], [456, 5280], [400, 6016], [348, 6912]]
    );
}

/// Equations 1 and 7: `A * B`, times the gain of both transforms, is 1 within 0.1%.
#[test]
fn the_normalization_relation_holds_at_every_qp_and_position() {
    let gains: [(Transform, &[f64], f64); 4] = [
        (Transform::ScalarInteger, &[676.0; 4], 1.0),
        (Transform::ScalarInteger, &[2312.0; 8], 1.0),
        (Transform::Integer, &[8.0, 10.0, 8.0, 10.0], 64.0),
        (Transform::Integer, &[512.0, 578.0, 320.0, 578.0, 512.0, 578.0, 320.0, 578.0], 4096.0),
    ];
    for ((kind, norms, divisor), qp) in
        gains.into_iter().flat_map(|gain| (0..52).map(move |qp| (gain, qp)))
    {
        let side = norms.len();
        let quantizer = MantissaQuantizer::new(kind, norms.len(), qp);
        for at in 0..side * side {
            let gain = value(quantizer.factor(at))
                * backward(&quantizer, at)
                * norms[at / side]
                * norms[at % side]
                / divisor;
            assert!((gain - 1.0).abs() < 0.001, "{kind:?} {side} {qp} {at}: {gain}");
        }
    }
}

#[test]
fn the_matrix_form_has_the_errors_that_its_steps_imply() {
    // With the shifts as the patent prints them, these would be about 80.
    for (qp, expected) in [(0, 0.53), (12, 1.8), (24, 7.2)] {
        let error = rms_error(&transformer(Transform::Integer, 4, qp, 8), 4);
        assert!((error / expected - 1.0).abs() < 0.05, "{qp}: {error}");
    }
}

#[test]
fn every_transform_has_the_step_that_the_qp_has_in_h265() {
    for (kind, side, qp) in
        KINDS.into_iter().flat_map(|kind| (24..36).map(move |i| (kind, 4 << (i % 2), i / 2 + 12)))
    {
        let error =
            rms_error(&transformer(kind, side, qp - MantissaQuantizer::lowest_qp(kind), 8), side);
        let expected = 2f64.powf(f64::from(qp - 4) / 6.0) / 12f64.sqrt();
        assert!((error / expected - 1.0).abs() < 0.08, "{kind:?} {side} {qp}: {error}");
    }
}

/// The residuals of full swing that follow the signs of each basis function, which make its
/// coefficient greatest, and others at random.
fn extremes(transformer: &Transformer, side: usize, most: i16) -> Vec<Vec<i16>> {
    let signs = |values: &[i16]| {
        Vec::from_iter(values.iter().map(|&value| if value < 0 { -most } else { most }))
    };
    let basis = |at: usize| {
        let mut residual = [0; 64];
        transformer.inverse(&[20], &[at as u8], &mut residual);
        signs(&residual[..side * side])
    };
    let random = Vec::from_iter(noise(99).take(40 * side * side));
    (0..side * side).map(basis).chain(random.chunks(side * side).map(signs)).collect()
}

#[test]
fn what_the_decoder_stores_fits_16_bits_at_a_depth_of_8_and_18_at_10() {
    for (kind, side, depth) in KINDS
        .into_iter()
        .flat_map(|kind| [(kind, 4, 8), (kind, 8, 8), (kind, 4, 10), (kind, 8, 10)])
    {
        let residuals = extremes(&transformer(kind, side, 6, depth), side, (1 << depth) - 1);
        for qp in 0..=51 + 6 * (depth as i32 - 8) - MantissaQuantizer::lowest_qp(kind) {
            let transformer = transformer(kind, side, qp, depth);
            let stored = residuals.iter().map(|residual| round_trip(&transformer, residual).1);
            let greatest = stored.max().unwrap();
            assert!(greatest < 1 << (depth + 7), "{kind:?} {side} {depth} {qp}: {greatest}");
        }
    }
}

/// Table 4 also counts the result of the second stage, `Y'`, which this decoder keeps in a
/// register. It is 676 times the residual in steps, and rounding the 16 levels adds at most half of
/// `(13 + 17 + 13 + 7)^2`.
#[test]
fn the_scalar_forms_second_stage_fits_16_bits_above_qp_7() {
    let bound = |qp| {
        676.0
            * 676.0
            * 255.0
            * value(MantissaQuantizer::new(Transform::ScalarInteger, 4, qp).factor(0))
            + 1250.0
    };
    assert!((8..52).all(|qp| bound(qp) < 32768.0));
    // The patent says so of QP 7 too. That holds for a flat residual, but not for all.
    let second_stage = |qp, residual: [i16; 16]| {
        let mut transformer = transformer(Transform::ScalarInteger, 4, qp, 8);
        transformer.quantizer.last = Some(Factor { mantissa: 1, shift: 4 });
        16 * i32::from(round_trip(&transformer, &residual).0[0])
    };
    let unlucky = [255, -120, -170, 50, 100, 10, 0, -170, -10, 200, 130, 160, -210, -210, 150, 20];
    let fits = [(6, [255; 16]), (7, [255; 16]), (7, unlucky), (8, unlucky)]
        .map(|(qp, residual)| second_stage(qp, residual) < 32768);
    assert_eq!(fits, [false, true, false, true]);
}

#[test]
fn no_levels_overflow_the_inverse() {
    for (kind, side, level) in
        KINDS.into_iter().flat_map(|kind| [(kind, 4, 32767), (kind, 8, 32767), (kind, 8, -32767)])
    {
        for qp in [0, 63 - MantissaQuantizer::lowest_qp(kind)] {
            let mut residual = [0; 64];
            transformer(kind, side, qp, 10).inverse(
                &vec![level; side * side],
                &RASTER,
                &mut residual,
            );
            assert!(residual.contains(&4095) || residual.contains(&-4096));
        }
    }
}

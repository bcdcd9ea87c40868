//! The encoder, on drawn pictures.

use std::num::NonZeroUsize;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::dsc::DscSampling::{self, *};
use crate::dsc::{DscConfig, DscVersion, FlatnessDetector, encode_dsc};
use crate::picture::Prediction;
use crate::picture::source::SourceFormat;

const SAMPLINGS: [DscSampling; 5] = [Rgb, Ycbcr444, Simple422, Native422, Native420];

/// A hash of its arguments, as a source of noise.
fn noise(seed: usize, plane: usize, x: usize, y: usize) -> u16 {
    let mix = |state: u64, part: usize| {
        (state ^ state >> 29 ^ part as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    };
    ([seed, plane, x, y, 0].into_iter().fold(1, mix) >> 48) as u16
}

/// A source, from a function of the plane, the column and the row to 16 bits.
fn draw(
    config: &DscConfig,
    [width, height]: [u32; 2],
    bit_depth: u8,
    sample: impl Fn(usize, usize, usize) -> u16,
) -> (SourceFormat, Vec<u16>) {
    let source = SourceFormat {
        chroma: config.sampling.chroma(),
        bit_depth,
        ..SourceFormat::new(width, height)
    };
    let mut samples = Vec::new();
    for plane in 0..3 {
        let (width, height) = source.plane_size(plane);
        for y in 0..height {
            samples.extend((0..width).map(|x| sample(plane, x, y) >> (16 - bit_depth)));
        }
    }
    (source, samples)
}

fn encode(config: &DscConfig, (source, samples): &(SourceFormat, Vec<u16>)) -> Result<Vec<u8>> {
    encode_dsc(config, source, samples, None, &Progress::default())
}

fn detectors() -> [FlatnessDetector; 3] {
    [
        FlatnessDetector::Off,
        FlatnessDetector::MinMax,
        FlatnessDetector::Complexity(FlatnessDetector::tuned_thresholds()),
    ]
}

fn planes(frame: &Frame) -> Vec<u16> {
    [0, 1, 2].map(|plane| frame.plane(plane)).concat()
}

/// Patches of what is hardest and what is easiest to code, so that the buffer is driven to both its
/// ends.
fn patchwork(seed: usize, patch: [usize; 2]) -> impl Fn(usize, usize, usize) -> u16 {
    move |plane, x, y| match noise(seed, 3, x / patch[0], y / patch[1]) % 6 {
        0 => noise(seed, plane, x, y),
        1 => (noise(seed, plane, x, y) >> 15) * 0xffff,
        2 => noise(seed, plane, x % 7, 0),
        3 => 0x8000 + (noise(seed, plane, x, y) >> (4 + seed % 12)),
        4 => (x % 6 / 3 * 0xffff) as u16,
        _ => noise(seed, plane, 0, 0),
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        cases: 200,
        ..Default::default()
    })]

    #[test]
    fn the_rate_buffer_never_overflows(
        (sampling, half_depth, is_old) in
            (prop::sample::select(&SAMPLINGS[..]), 4..=8u8, any::<bool>()),
        (slice_width, slice_height, width, height) in (64..90u32, 40..50u32, 2..100u32, 2..56u32),
        sixteenths in prop_oneof![0..32u32, 0..=256u32],
        (is_vbr, has_block_prediction, detector) in (any::<bool>(), any::<bool>(), 0..3usize),
        (seed, patch) in (0..1000usize, [1..100usize, 1..40usize]),
    ) {
        let packed = sampling.packed_pixels();
        let (shift_x, shift_y) = sampling.chroma().shifts();
        let fits_1_1 = !sampling.is_native() && half_depth <= 6;
        let config = DscConfig {
            version: if is_old && fits_1_1 { DscVersion::V1_1 } else { DscVersion::V1_2 },
            slice_width: Some((slice_width * packed) >> shift_x << shift_x),
            slice_height: Some(slice_height >> shift_y << shift_y),
            is_vbr,
            has_block_prediction,
            flatness: detectors()[detector],
            ..DscConfig::new(sampling, f64::from(7 * 16 + sixteenths) / f64::from(16 * packed))
        };
        let size = [width >> shift_x << shift_x, height >> shift_y << shift_y];
        let source = draw(&config, size, 2 * half_depth, patchwork(seed, patch));
        let bytes = encode(&config, &source).unwrap();

        prop_assert_eq!(check(&bytes).findings, []);
        let buffer = open(&bytes).rate_buffer(0).unwrap();
        for point in &buffer.points {
            let most = buffer.size_bits.min(point.ceiling_bits);
            prop_assert!((0..=most).contains(&point.fullness_bits));
        }
    }
}

#[test]
fn a_gentle_picture_at_a_high_rate_is_exact_wherever_the_qp_is_0() {
    for (sampling, depth) in
        SAMPLINGS.into_iter().flat_map(|sampling| [8, 10, 14].map(|depth| (sampling, depth)))
    {
        let config =
            DscConfig::new(sampling, f64::from(3 * depth) / f64::from(sampling.packed_pixels()));
        let source =
            draw(&config, [100, 40], depth, |plane, x, y| (9000 * plane + 150 * x + 70 * y) as u16);
        let frame = decode(&encode(&config, &source).unwrap()).unwrap();
        // Rate control may raise the QP after groups that were padded to keep the buffer from
        // running dry.
        let map = frame.block_map().unwrap();
        let raised: Vec<_> =
            map.blocks().iter().filter(|block| block.qp > 0).map(|block| block.area).collect();
        assert!(raised.len() * 100 < map.blocks().len(), "{sampling} {depth}");
        let mut pairs = planes(&frame).into_iter().zip(source.1);
        for plane in 0..3 {
            let (width, height) = source.0.plane_size(plane);
            let (shift_x, shift_y) = sampling.chroma().shifts_of(plane);
            for (at, (decoded, original)) in pairs.by_ref().take(width * height).enumerate() {
                let x = (at % width) as u32;
                let y = (at / width) as u32;
                let is_raised = raised.iter().any(|area| area.contains(x << shift_x, y << shift_y));
                assert!(
                    decoded.abs_diff(original) <= is_raised.into(),
                    "{sampling} {depth} at {x}, {y}"
                );
            }
        }
    }
}

#[test]
fn the_error_falls_as_the_rate_rises() {
    let error = |rate: f64| {
        let config = DscConfig::new(Rgb, rate);
        let source =
            draw(&config, [120, 60], 8, |plane, x, y| (300 * x) as u16 + noise(0, plane, x, y) / 8);
        let decoded = planes(&decode(&encode(&config, &source).unwrap()).unwrap());
        decoded.iter().zip(&source.1).map(|(a, &b)| f64::from(a.abs_diff(b)).powi(2)).sum::<f64>()
            / decoded.len() as f64
    };
    let errors = [6., 8., 12., 16.].map(error);
    assert!(errors.is_sorted_by(|a, b| a > b) && errors[1] < 25., "{errors:?}");
}

#[test]
fn each_detector_signals_where_noise_ends() {
    let columns = |flatness| {
        let config = DscConfig { flatness, ..DscConfig::new(Rgb, 8.) };
        let noise_then_grey = |plane, x, y| if x < 60 { noise(0, plane, x, y) / 2 } else { 0x7000 };
        let source = draw(&config, [120, 60], 8, noise_then_grey);
        let frame = decode(&encode(&config, &source).unwrap()).unwrap();

        let mut columns = Vec::new();
        for block in frame.block_map().unwrap().blocks() {
            if matches!(block.prediction, Prediction::Group(group) if group.flatness.is_some()) {
                columns.push(block.area.x);
            }
        }
        columns
    };
    let [off, min_max, complexity] = detectors().map(columns);
    let at_the_edge = |columns: &[u32]| columns.iter().filter(|x| (54..=60).contains(*x)).count();
    assert!(
        off.is_empty() && at_the_edge(&min_max) > 30 && min_max.iter().all(|&x| x >= 54),
        "{min_max:?}"
    );
    assert!(at_the_edge(&complexity) > 30 && complexity.iter().all(|&x| x <= 60), "{complexity:?}");
}

#[test]
fn the_bytes_do_not_depend_on_the_threads() {
    let config =
        DscConfig { slice_width: Some(60), slice_height: Some(30), ..DscConfig::new(Rgb, 9.) };
    let (source, samples) = draw(&config, [130, 70], 8, patchwork(1, [20, 9]));
    let on = |threads| {
        encode_dsc(&config, &source, &samples, NonZeroUsize::new(threads), &Progress::default())
    };
    assert!(on(1).unwrap() == on(4).unwrap());
}

#[test]
fn white_stays_white_at_another_depth() {
    let config = DscConfig { bit_depth: Some(10), ..DscConfig::new(Rgb, 12.) };
    for depth in [8, 16] {
        let bytes = encode(&config, &draw(&config, [60, 40], depth, |_, _, _| 0xffff)).unwrap();
        assert!(planes(&decode(&bytes).unwrap()).iter().all(|&sample| sample == 1023));
    }
}

#[test]
fn what_cannot_be_coded_is_refused_by_name() {
    let rgb = DscConfig::new(Rgb, 8.);
    let old = DscVersion::V1_1;
    for (config, size, name) in [
        (DscConfig::new(Rgb, 5.), [64, 64], "bits_per_pixel is 5"),
        (DscConfig::new(Rgb, 25.), [64, 64], "bits_per_pixel is 25"),
        (DscConfig::new(Rgb, 8.1), [64, 64], "multiple of 1/16"),
        (DscConfig::new(Rgb, f64::NAN), [64, 64], "bits_per_pixel"),
        (DscConfig::new(Native420, 6.), [63, 64], "pic_width is 63"),
        (
            DscConfig { version: old, ..DscConfig::new(Native420, 6.) },
            [64, 64],
            "version 1.1 has no native",
        ),
        (
            DscConfig { version: old, bit_depth: Some(14), ..rgb },
            [64, 64],
            "bits_per_component is 14",
        ),
        (DscConfig { line_buffer_depth: Some(7), ..rgb }, [64, 64], "linebuf_depth is 7"),
        (DscConfig { slice_width: Some(0), ..rgb }, [64, 64], "slice_width is 0"),
        (
            DscConfig { slice_width: Some(3000), slice_height: Some(9000), ..rgb },
            [64, 64],
            "scale_increment_interval",
        ),
        (
            DscConfig { slice_width: Some(2000), slice_height: Some(600), ..rgb },
            [64, 64],
            "far beyond the picture",
        ),
        (rgb, [8, 8], "too few for slices of 8x8"),
    ] {
        let message =
            encode(&config, &draw(&config, size, 8, |_, _, _| 0)).unwrap_err().to_string();
        assert!(message.contains(name), "{message}");
    }
}

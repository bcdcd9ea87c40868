//! What is true of every encoding.

use nalyze_codec::{ChromaFormat, IntraMode, LayerId, Prediction, TestKind, TestVerdict};
use proptest::prelude::*;
use proptest::sample::select;

use crate::{Clip, config, seeded};

const LAYERS: &[&str] = &[
    "layers: [()]",
    "layers: [()], bit_depth: 10",
    "layers: [(qp_offset: 5), ()]",
    "layers: [(scale: (1, 2)), ()], bit_depth: 10",
    "layers: [(scale: (1, 3)), (scale: (2, 3)), ()]",
    "layers: [(scale: (3, 4)), (), (reference: 0)], \
     output_layer_sets: [(layer_set: 1, output_layers: [0, 1])]",
    "layers: [(qp_offset: 8), (qp_offset: 4), ()], layer_sets: []",
    "layers: [(), (qp_offset: 2)], scalability: Multiview",
];
const TOOLS: &[&str] = &[
    "",
    "sao: false, hash: Crc",
    "deblocking: false, hash: Checksum",
    "pcm: (limit_bits_per_sample: 2.0), hash: None",
    "adaptive_qp_percent: 200, flatness: (qp_drop: 5)",
    "adaptive_qp_percent: 100, pcm: (depth: 3, limit_bits_per_sample: 3.0)",
];

fn structure() -> impl Strategy<Value = String> {
    let keyint = select(&[1, 2, 5, 9, 250][..]);
    let effort = select(&["Fast", "Medium", "Slow"][..]);
    (0..5u8, 0..5u8, any::<bool>(), 1..=4, keyint, effort).prop_map(
        |(depth, sub_layers, has_b, references, keyint, effort)| {
            let size = 1 << depth;
            let sub_layers = 1 + sub_layers.min(depth);
            format!(
                "group_size: {size}, temporal_layers: {sub_layers}, b_pictures: {has_b}, \
                 references: {references}, keyint: {keyint}, effort: {effort}"
            )
        },
    )
}

fn rate() -> impl Strategy<Value = String> {
    let bits = (400_000..3_000_000, 200..3000, select(&["vbr", "cbr"][..]));
    prop_oneof![
        (0..=51).prop_map(|qp| format!("Qp({qp})")),
        bits.prop_map(|(rate, buffer, mode)| format!(
            "Bits(per_second: {rate}, buffer_ms: {buffer}, mode: {mode})"
        )),
    ]
}

proptest! {
    #![proptest_config(seeded(265))]

    #[test]
    fn any_encoding_decodes_to_its_reconstruction_and_conforms(
        (width, height, frames) in (1..90u32, 1..80u32, 1..22usize),
        (structure, rate, layers, tools) in (structure(), rate(), select(LAYERS), select(TOOLS)),
    ) {
        let fields = format!("{structure}, rate: {rate}, {layers}, {tools}");
        Clip::new(width, height, frames).encode(&fields).unwrap().assert_sound();
    }
}

#[test]
fn the_bytes_are_the_same_at_any_number_of_threads() {
    for rate in ["Qp(30)", "Bits(per_second: 300000, buffer_ms: 500, mode: cbr)"] {
        let clip = Clip::new(72, 200, 10);
        let fields = format!("rate: {rate}, layers: [(scale: (1, 2)), ()]");
        let [one, two, many] =
            [1, 2, 7].map(|threads| clip.encode_on(config(&fields), threads).unwrap().bytes);
        assert!(one == two && one == many);
    }
}

#[test]
fn all_three_tests_are_signalled_at_every_sub_layer() {
    let report =
        Clip::new(32, 32, 9).encode("layers: [(), ()], temporal_layers: 2").unwrap().report();
    for test in &report.tests {
        assert_eq!(test.verdict, TestVerdict::Passes);
        assert!(!test.model.as_ref().unwrap().assumed);
    }
    let count = |kind| report.tests.iter().filter(|test| test.kind == kind).count();
    assert_eq!(
        [TestKind::BaseLayer, TestKind::VpsBase, TestKind::VpsExtension].map(count),
        [2, 4, 4]
    );
}

#[test]
fn any_source_format_is_coded_close_to_its_luma() {
    for (chroma, bit_depth) in
        [(ChromaFormat::Monochrome, 8), (ChromaFormat::Yuv422, 12), (ChromaFormat::Yuv444, 16)]
    {
        let mut clip = Clip::new(40, 30, 1);
        clip.format.chroma = chroma;
        clip.format.bit_depth = bit_depth;
        let encoded = clip.encode("rate: Qp(4), bit_depth: 8").unwrap();
        encoded.assert_sound();
        let source = Clip::new(40, 30, 1).picture(0, 0);
        assert!(
            source[..40 * 30]
                .iter()
                .zip(&encoded.layers[&LayerId(0)])
                .all(|(&a, &b)| a.abs_diff(b.into()) <= 2)
        );
    }
}

#[test]
fn every_intra_mode_and_fractional_motion_are_used() {
    let rings = |x: usize, y: usize, _| {
        (128.0 + 100.0 * ((x as f64 - 128.0).hypot(y as f64 - 128.0) / 2.0).sin()) as u16
    };
    let predictions = |clip: Clip| {
        let frames = clip.encode("rate: Qp(22)").unwrap().frames(LayerId(0));
        frames
            .iter()
            .flat_map(|frame| frame.block_map().unwrap().blocks())
            .map(|block| block.prediction)
            .collect::<Vec<_>>()
    };
    let mut used = predictions(Clip { paint: rings, ..Clip::new(256, 256, 1) });
    used.extend(predictions(Clip::new(64, 64, 5)));
    for mode in 0..35 {
        assert!(used.contains(&Prediction::Intra(IntraMode(mode))), "mode {mode}");
    }
    let is_fractional = |prediction: &Prediction| match prediction {
        Prediction::Inter { motion: [Some(motion), Some(_)], .. } => motion.vector.x % 2 != 0,
        _ => false,
    };
    assert!(used.iter().any(is_fractional));
}

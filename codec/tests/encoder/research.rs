//! The research profile, from its settings to its reports.

use std::collections::BTreeSet;

use nalyze_codec::{
    BitUse, Block, LayerId, PictureId, Prediction, Progress, Standard, TestVerdict, Transform,
    train_research_tables,
};
use proptest::prelude::*;
use proptest::sample::select;

use crate::{Clip, Encoded, config, noise, seeded};

const BASELINE: &str = "bidirectional_modes: false, neighbour_mode_coding: false, \
                        mode_contexts: false, transform: Integer, scan: ZigZag, pcm: None";

fn fields(general: &str, tools: &str) -> String {
    format!("b_pictures: false, sao: false, research: ({tools}), {general}")
}

fn encode(clip: &Clip, general: &str, tools: &str) -> Encoded {
    let encoded = clip.encode(&fields(general, tools)).unwrap();
    encoded.assert_sound();
    encoded
}

fn blocks(encoded: &Encoded) -> Vec<Block> {
    encoded
        .frames(LayerId(0))
        .iter()
        .flat_map(|frame| frame.block_map().unwrap().blocks().to_vec())
        .collect()
}

fn steps(encoded: &Encoded) -> Vec<Option<[u8; 2]>> {
    let of = |block: Block| {
        if let Prediction::QuantizedPcm { steps } = block.prediction { Some(steps) } else { None }
    };
    blocks(encoded).into_iter().map(of).collect()
}

fn rings(x: usize, y: usize, _: usize) -> u16 {
    (128.0 + 100.0 * ((x as f64 - 96.0).hypot(y as f64 - 96.0) / 2.5).sin()) as u16
        + noise(x, y, 0) / 32
}

fn tools() -> impl Strategy<Value = String> {
    let pcm = select(
        &[
            "None",
            "()",
            "(step: Measured, signalling: Block, rounding_offset: 0, offset_before_shift: 8)",
            "(step: Measured, signalling: Picture)",
            "(step: FromQp, signalling: Inferred)",
            "(step: FromQp, signalling: Sequence, rounding_offset: 15)",
            "(step: Depths(luma: 3, chroma: 1), signalling: Sequence)",
            "(step: Smallest, signalling: Delta)",
        ][..],
    );
    let transform = select(&["Integer", "Separable", "NonSeparable"][..]);
    let scan = select(&["ZigZag", "Trained", "Adaptive"][..]);
    let quantizer = select(&["Matrix", "Scalar"][..]);
    let switches = (any::<[bool; 3]>(), transform, quantizer, scan, 1..5, 4..=14, pcm);
    switches.prop_map(
        |([modes, coding, contexts], transform, quantizer, scan, interval, log2, pcm)| {
            format!(
                "bidirectional_modes: {modes}, neighbour_mode_coding: {coding}, \
                 mode_contexts: {contexts}, transform: {transform}, quantizer: {quantizer}, \
                 scan: {scan}, scan_interval: {interval}, scan_threshold: {}, pcm: {pcm}",
                1 << log2
            )
        },
    )
}

fn general() -> impl Strategy<Value = String> {
    let rate = prop_oneof![
        4 => (0..=51).prop_map(|qp| format!("Qp({qp})")),
        1 => Just("Bits(per_second: 500000, buffer_ms: 500, mode: cbr)".to_owned()),
    ];
    let others = select(
        &[
            "",
            "deblocking: false, hash: Crc",
            "adaptive_qp_percent: 200, flatness: (qp_drop: 5)",
            "temporal_layers: 3, hash: Checksum",
        ][..],
    );
    let depth = select(&[8, 10][..]);
    let keyint = select(&[1, 3, 250][..]);
    let effort = select(&["Fast", "Medium", "Slow"][..]);
    (rate, depth, keyint, 1..=4, effort, others).prop_map(
        |(rate, depth, keyint, references, effort, others)| {
            format!(
                "rate: {rate}, bit_depth: {depth}, keyint: {keyint}, references: {references}, \
                 effort: {effort}, {others}"
            )
        },
    )
}

proptest! {
    #![proptest_config(seeded(264))]

    #[test]
    fn any_combination_of_tools_decodes_to_its_reconstruction_and_conforms(
        (width, height, frames) in (1..70u32, 1..60u32, 1..6usize),
        (general, tools, has_limit) in (general(), tools(), any::<bool>()),
    ) {
        let has_limit = has_limit && !tools.ends_with("None");
        let limit = if has_limit { "pcm: (limit_bits_per_sample: 2.5)," } else { "" };
        encode(&Clip::new(width, height, frames), &format!("{limit} {general}"), &tools);
    }
}

#[test]
fn a_wrong_setting_is_refused_by_its_name() {
    let cases = [
        ("research: ()".to_owned(), "b_pictures"),
        ("research: (), b_pictures: false".to_owned(), "sao"),
        (fields("layers: [(), ()]", ""), "layers"),
        (fields("pcm: (depth: 4)", ""), "pcm: depth"),
        (fields("pcm: (limit_bits_per_sample: 4.0)", "pcm: None"), "limit_bits_per_sample"),
        (fields("", "scan_interval: 0"), "scan_interval"),
        (fields("", "scan_threshold: 100"), "scan_threshold"),
        (fields("", "pcm: (rounding_offset: 16)"), "rounding_offset"),
        (fields("", "pcm: (step: Depths(luma: 9, chroma: 1))"), "luma"),
        (fields("", "pcm: (signalling: Sequence)"), "Measured"),
        (fields("", "pcm: (signalling: Inferred)"), "FromQp"),
    ];
    for (fields, name) in cases {
        let error = Clip::new(16, 16, 1).encode(&fields).err().expect(&fields).to_string();
        assert!(error.contains(name), "{fields}: {error}");
    }
}

#[test]
fn it_is_named_as_the_research_profile_and_gets_the_buffer_tests() {
    let encoded = encode(&Clip::new(32, 32, 3), "", "");
    let report = encoded.report();
    assert_eq!((report.standard, report.hashes_verified), (Standard::Research, 3));
    assert!(!report.tests.is_empty());
    assert!(report.tests.iter().all(|test| test.verdict == TestVerdict::Passes));
    assert!(format!("{:?}", encoded.stream().info()).contains("nalyze research"));
}

#[test]
fn the_bytes_are_the_same_at_any_number_of_threads() {
    let [one, many] = [1, 5].map(|threads| {
        Clip::new(48, 96, 6).encode_on(config(&fields("", "")), threads).unwrap().bytes
    });
    assert!(one == many);
}

#[test]
fn every_mode_is_used_and_the_tools_save_bits() {
    let clip = Clip { paint: rings, ..Clip::new(192, 192, 1) };
    let [all, baseline] = ["", BASELINE].map(|tools| encode(&clip, "rate: Qp(24)", tools));
    // Rings call for each direction, and grain for the blends that cross.
    let grain = Clip { paint: |x, y, time| 100 + noise(x, y, time) / 4, ..Clip::new(96, 96, 1) };
    let modes = |(rings, tools)| {
        let grain = encode(&grain, "rate: Qp(24)", tools);
        let of = |block: Block| {
            if let Prediction::ResearchIntra(mode) = block.prediction {
                Some(mode.number())
            } else {
                None
            }
        };
        BTreeSet::from_iter([rings, &grain].into_iter().flat_map(blocks).filter_map(of))
    };
    assert_eq!(
        [(&all, "pcm: None"), (&baseline, BASELINE)].map(modes),
        [18, 9].map(|count| BTreeSet::from_iter(0..count))
    );
    let error = |encoded: &Encoded| -> u32 {
        encoded.layers[&LayerId(0)]
            .iter()
            .zip(clip.picture(0, 0))
            .map(|(&a, b)| u32::from(b.abs_diff(a.into())).pow(2))
            .sum()
    };
    assert!(all.bytes.len() < baseline.bytes.len());
    assert!(error(&all) < error(&baseline) * 21 / 20);
}

#[test]
fn motion_is_found_and_every_bit_is_accounted_for() {
    let encoded = encode(&Clip::new(64, 64, 4), "rate: Qp(22)", "");
    let is_fractional = |block: &Block| match block.prediction {
        Prediction::Inter { motion: [Some(motion), None], .. } => motion.vector.x % 2 != 0,
        _ => false,
    };
    assert!(blocks(&encoded).iter().any(is_fractional));

    // The size of each VCL NAL unit, by the start codes around it.
    let bytes = &encoded.bytes;
    let starts = Vec::from_iter((4..=bytes.len()).filter(|&at| bytes[at - 4..at] == [0, 0, 0, 1]));
    let mut slice_bits = Vec::new();
    for pair in starts.windows(2) {
        let nal_unit_type = bytes[pair[0]] >> 1;
        if nal_unit_type < 32 {
            slice_bits.push(8 * (pair[1] - 4 - pair[0]) as u64);
        }
    }
    let frames = encoded.frames(LayerId(0));
    assert!(frames.iter().map(|frame| frame.block_map().unwrap().bits().total()).eq(slice_bits));
    assert!(frames[1].block_map().unwrap().bits().of(BitUse::Motion) > 0);
}

#[test]
fn the_stages_show_the_transform_and_the_scan_of_each_block() {
    let clip = Clip { paint: rings, ..Clip::new(64, 64, 1) };
    for (tools, kinds, adapts) in [
        (BASELINE, &[Transform::Integer][..], false),
        ("", &[Transform::Integer, Transform::NonSeparable], true),
        (
            "transform: Separable, quantizer: Scalar",
            &[Transform::ScalarInteger, Transform::Separable],
            true,
        ),
    ] {
        let stream = encode(&clip, "", tools).stream();
        let frame =
            stream.browser(None).picture_with_stages(PictureId(0), &Progress::default()).unwrap();
        let levels = frame.stages().unwrap().levels();
        assert!(kinds.iter().all(|&kind| levels.iter().any(|block| block.transform == kind)));
        assert!(levels.iter().all(|block| kinds.contains(&block.transform)));
        let chroma_scans = BTreeSet::from_iter(
            levels.iter().filter(|block| block.component > 0).map(|block| block.scan().unwrap()),
        );
        assert_eq!(chroma_scans.len() > 1, adapts);
    }
}

#[test]
fn each_way_to_choose_a_pcm_step_gives_its_own() {
    let clip = Clip {
        paint: |x, y, time| if x < 32 { noise(x, y, time) } else { 90 },
        ..Clip::new(64, 16, 1)
    };
    for (general, pcm, expected) in [
        ("rate: Qp(16)", "step: Measured", [2, 2]),
        ("rate: Qp(16)", "step: FromQp, signalling: Inferred", [2, 2]),
        ("rate: Qp(16), bit_depth: 10", "step: FromQp, signalling: Sequence", [4, 4]),
        ("rate: Qp(16)", "step: Depths(luma: 5, chroma: 2), signalling: Picture", [3, 6]),
        (
            "rate: Qp(16), pcm: (limit_bits_per_sample: 3.5)",
            "step: Smallest, signalling: Block",
            [5, 5],
        ),
        (
            "rate: Qp(16), pcm: (limit_bits_per_sample: 3.5)",
            "step: FromQp, signalling: Inferred",
            [5, 5],
        ),
    ] {
        let steps =
            steps(&encode(&clip, &format!("keyint: 1, {general}"), &format!("pcm: ({pcm})")));
        assert!(
            steps[..2] == [Some(expected); 2] && steps[2..].iter().all(Option::is_none),
            "{general}, {pcm}: {steps:?}"
        );
    }
}

#[test]
fn steps_follow_the_qp_of_each_block_unless_they_are_shared() {
    let clip = Clip { paint: |x, y, time| noise(x, y, time) >> (x / 16), ..Clip::new(48, 16, 1) };
    // The first two macroblocks are noisy enough for PCM.
    for (signalling, count) in
        [("Delta", 2), ("Block", 2), ("Inferred", 2), ("Picture", 1), ("Sequence", 1)]
    {
        let general = "keyint: 1, rate: Qp(16), adaptive_qp_percent: 400";
        let steps = steps(&encode(
            &clip,
            general,
            &format!("pcm: (step: FromQp, signalling: {signalling})"),
        ));
        assert_eq!(
            BTreeSet::from_iter(steps.iter().flatten()).len(),
            count,
            "{signalling}: {steps:?}"
        );
    }
}

#[test]
fn the_offsets_of_pcm_move_its_error() {
    let clip = Clip { paint: |x, y, time| noise(x, y, time).min(240), ..Clip::new(32, 32, 1) };
    for (offsets, expected) in [
        ("", (-3, 4)),
        ("rounding_offset: 0", (-7, 0)),
        ("rounding_offset: 0, offset_before_shift: 8", (-3, 4)),
    ] {
        let encoded = encode(
            &clip,
            "rate: Qp(12), deblocking: false",
            &format!("pcm: (step: Depths(luma: 5, chroma: 5), {offsets})"),
        );
        let errors = encoded.layers[&LayerId(0)]
            .iter()
            .zip(clip.picture(0, 0))
            .map(|(&a, b)| i32::from(a) - i32::from(b));
        assert_eq!((errors.clone().min().unwrap(), errors.max().unwrap()), expected, "{offsets}");
    }
}

#[test]
fn the_qp_drops_where_a_busy_area_ends() {
    let clip = Clip {
        paint: |x, y, time| if x < 72 { noise(x, y, time) / 2 } else { 90 },
        ..Clip::new(128, 32, 1)
    };
    let blocks = blocks(&encode(&clip, "rate: Qp(36), keyint: 1, flatness: (qp_drop: 6)", ""));
    for block in blocks.iter().filter(|block| block.area.x < 80) {
        assert_eq!(block.qp, if block.area.x >= 64 { 30 } else { 36 }, "{block:?}");
    }
}

#[test]
fn training_gives_the_same_tables_again_and_others_for_other_pictures() {
    let train = |clip: Clip| {
        train_research_tables(&[(clip.format, 28, vec![clip.picture(0, 0), clip.picture(1, 0)])])
            .unwrap()
    };
    let [first, again, other] = [32, 32, 48].map(|width| train(Clip::new(width, 32, 2)));
    assert!(first == again && first != other);
}

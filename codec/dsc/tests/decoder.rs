//! The decoder, against the reference decoder and on damaged files.

use std::num::NonZeroUsize;

use md5::{Digest, Md5};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::analysis::check::CheckOptions;
use crate::analysis::report::{Standard, Verdict};
use crate::analysis::write::ExtractedLayers;
use crate::ids::TemporalId;
use crate::picture::{FlatnessType, GroupMode, Prediction};

/// The name of each fixture, and the md5 of the reference decoder's picture.
fn expected() -> impl Iterator<Item = (&'static str, &'static str)> {
    include_str!("../../../fixtures/dsc/expected.tsv").lines().skip(1).map(|line| {
        let mut cells = line.split('\t');
        (cells.next().unwrap().trim_end_matches(".dsc"), cells.next().unwrap())
    })
}

#[test]
fn pictures_are_the_reference_decoders_on_any_number_of_threads() {
    for (name, expected_md5) in expected() {
        let stream = open(&fixture(name));
        for threads in [1, 3].map(NonZeroUsize::new) {
            let options = DecodeOptions { threads, ..Default::default() };
            let mut raw = vec![];
            stream
                .decode(&options, &Progress::default(), |frame| frame.write_raw(&mut raw))
                .unwrap();
            let md5: String = Md5::digest(raw).iter().map(|byte| format!("{byte:02x}")).collect();
            assert_eq!(md5, expected_md5, "{name}");
        }
    }
}

#[test]
fn what_the_reference_encoder_writes_has_no_finding() {
    for (name, _) in expected() {
        let bytes = fixture(name);
        let report = check(&bytes);
        assert_eq!(
            (report.standard, report.verdict, report.findings),
            (Standard::Dsc, Verdict::Conforms, vec![]),
            "{name}"
        );
        assert_eq!(edited(&bytes, |_| {}), bytes, "{name}");
    }
}

#[test]
fn groups_cover_the_picture_and_agree_with_the_rate_buffer() {
    let frame = decode(&fixture(RGB)).unwrap();
    let blocks = frame.block_map().unwrap().blocks();
    let visible = frame.format().visible;
    assert_eq!(
        blocks.iter().map(|block| block.area.width).sum::<u32>(),
        visible.width * visible.height
    );
    let coding = |prediction| {
        if let Prediction::Group(coding) = prediction { coding } else { unreachable!() }
    };
    let groups: Vec<_> = blocks.iter().map(|block| coding(block.prediction)).collect();
    for mode in [GroupMode::Median, GroupMode::Midpoint, GroupMode::History] {
        assert!(groups.iter().any(|group| group.mode == mode), "{mode:?}");
    }
    assert!(groups.iter().any(|group| matches!(group.mode, GroupMode::Block { distance: 3..=10 })));
    assert!(groups.iter().any(|group| group.flatness == Some(FlatnessType::Very)));

    let buffer = open(&fixture(RGB)).rate_buffer(0).unwrap();
    assert_eq!(buffer.points.len() as u32, buffer.groups_per_line * buffer.area.height);
    for (point, block) in buffer.points.iter().zip(blocks) {
        assert_eq!((point.x, point.y, point.qp as i8), (block.area.x, block.area.y, block.qp));
        assert!((0..=point.ceiling_bits).contains(&point.fullness_bits));
    }
    assert_eq!(buffer.points[1].fullness_bits, i64::from(groups[0].bits + groups[1].bits));
}

#[test]
fn a_cut_file_gives_the_lines_that_it_holds() {
    for bytes in [RGB, VBR].map(fixture) {
        let whole = decode(&bytes).unwrap();
        let cut = decode(&bytes[..bytes.len() * 3 / 4]).unwrap();
        assert_eq!([whole.is_concealed(), cut.is_concealed()], [false, true]);

        let grey = 1 << (cut.format().luma_bit_depth - 1);
        let whole = whole.plane(1);
        let cut = cut.plane(1);
        assert!(whole[..whole.len() * 6 / 10] == cut[..whole.len() * 6 / 10]);
        assert!(whole.iter().zip(&cut).all(|(&whole, &cut)| cut == whole || cut == grey));
        assert_eq!(cut.last(), Some(&grey));
    }
}

#[test]
fn damage_stays_in_its_slice() {
    let mut bytes = fixture(RGB);
    let whole = decode(&bytes).unwrap();
    let slice = open(&bytes).rate_buffer(0).unwrap().area;
    bytes[DscFile::DATA_OFFSET..][..20].fill(0);
    let damaged = decode(&bytes).unwrap().plane(0);
    let width = whole.format().coded_width;
    let whole = whole.plane(0);
    assert!(whole != damaged);
    for ((before, after), position) in whole.iter().zip(&damaged).zip(0..) {
        assert!(before == after || slice.contains(position % width, position / width));
    }
}

#[test]
fn what_is_for_h265_alone_is_refused() {
    let stream = open(&fixture(RGB));
    let progress = Progress::default();
    let layers = ExtractedLayers::LayerSet(Default::default());
    let errors = [
        stream.repair(&Default::default(), &progress).err(),
        stream.extract(layers, TemporalId::MAX, &mut Vec::new(), &progress).err(),
        stream.cpb_timeline(&Default::default()).err(),
        stream.rewrite(&mut Vec::new()).err(),
        stream.clone().with_base_layer("base.yuv").err(),
    ];
    for error in errors {
        assert!(error.unwrap().to_string().starts_with("this is a DSC picture"));
    }
}

#[test]
fn headers_alone_give_no_verdict() {
    let options = CheckOptions { headers_only: true, ..CheckOptions::default() };
    let report = open(&fixture(RGB)).check(&options, &Progress::default()).unwrap();
    assert_eq!(report.verdict, Verdict::Incomplete);
}

#[test]
fn impossible_parameters_are_refused_by_name() {
    let bytes = edited(&fixture(RGB), |pps| pps.slice_height = 0);
    assert!(decode(&bytes).unwrap_err().to_string().contains("slice_height is 0"));
    assert_eq!(check(&bytes).verdict, Verdict::Violates);
    assert_eq!(open(&bytes).pictures().count(), 0);

    let huge = edited(&fixture(RGB), |pps| {
        pps.pic_width = 60_000;
        pps.pic_height = 60_000;
    });
    assert!(decode(&huge).unwrap_err().to_string().contains("60000x60000"));
    assert_eq!(check(&huge).verdict, Verdict::Incomplete);
}

#[test]
fn a_header_alone_is_no_decoded_picture_and_still_one_of_groups() {
    let header = &fixture(RGB)[..DscFile::DATA_OFFSET];
    let frame = decode(header).unwrap();
    assert_eq!(
        (check(header).pictures_decoded, frame.block_map().unwrap().has_groups()),
        (0, true)
    );
    assert_eq!(frame.flatness_transitions(&Default::default()), []);
}

#[test]
fn too_many_slices_are_refused() {
    let bytes = edited(&fixture(RGB), |pps| {
        pps.pic_width = 8192;
        pps.pic_height = 8192;
        pps.slice_height = 2;
    });
    assert!(decode(&bytes).unwrap_err().to_string().contains("slices; the limit is 65536"));
}

/// A place in a file, often in the PPS, and a new value for its byte.
fn changed_byte() -> impl Strategy<Value = (usize, u8)> {
    (prop_oneof![4..100usize, 4..2000usize], any::<u8>())
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        cases: 400,
        ..Default::default()
    })]

    #[test]
    fn a_file_with_any_bytes_gives_a_report(
        which in 0..expected().count(),
        changes in prop::collection::vec(changed_byte(), 1..5),
    ) {
        let mut bytes = fixture(expected().nth(which).unwrap().0);
        let length = bytes.len();
        for (position, value) in changes {
            bytes[position % length] = value;
        }
        let report = check(&bytes);
        let is_small = open(&bytes)
            .pictures()
            .all(|picture| picture.format.coded_width * picture.format.coded_height < 1 << 18);
        if is_small {
            let is_whole = decode(&bytes).is_ok_and(|frame| !frame.is_concealed());
            prop_assert_eq!(is_whole, report.unchecked.is_empty());
        }
    }
}

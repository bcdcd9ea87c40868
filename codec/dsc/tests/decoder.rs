use std::num::NonZeroUsize;

use md5::{Digest, Md5};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::analysis::report::{Standard, Verdict};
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
    for ((name, md5), threads) in expected().flat_map(|row| [(row, 1), (row, 3)]) {
        let options = DecodeOptions { threads: NonZeroUsize::new(threads), ..Default::default() };
        let mut raw = vec![];
        open(&fixture(name))
            .decode(&options, &Progress::default(), |frame| frame.write_raw(&mut raw))
            .unwrap();
        assert_eq!(
            Md5::digest(raw).iter().map(|byte| format!("{byte:02x}")).collect::<String>(),
            md5,
            "{name}"
        );
    }
}

#[test]
fn what_the_reference_encoder_writes_has_no_finding() {
    for (name, _) in expected() {
        let bytes = fixture(name);
        let report = check(&fixture(name));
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
        let (whole, cut, grey) =
            (whole.plane(1), cut.plane(1), 1 << (cut.format().luma_bit_depth - 1));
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
    bytes[File::DATA_OFFSET..][..20].fill(0);
    let damaged = decode(&bytes).unwrap().plane(0);
    let width = whole.format().coded_width;
    let differing: Vec<u32> = (0..)
        .zip(whole.plane(0))
        .filter(|&(i, it)| damaged[i as usize] != it)
        .map(|it| it.0)
        .collect();
    assert!(
        !differing.is_empty() && differing.iter().all(|at| slice.contains(at % width, at / width))
    );
}

#[test]
fn what_is_for_h265_alone_is_refused() {
    let stream = open(&fixture(RGB));
    let progress = Progress::default();
    let layers = crate::analysis::write::ExtractedLayers::LayerSet(Default::default());
    let errors = [
        stream.repair(&Default::default(), &progress).err(),
        stream.extract(layers, crate::ids::TemporalId::MAX, &mut Vec::new(), &progress).err(),
        stream.cpb_timeline(&Default::default()).err(),
        stream.rewrite(&mut Vec::new()).err(),
        stream.clone().with_base_layer("base.yuv").err(),
    ];
    assert!(
        errors.iter().all(|error| error
            .as_ref()
            .unwrap()
            .to_string()
            .starts_with("this is a DSC picture"))
    );
}

#[test]
fn a_header_alone_is_no_decoded_picture_and_still_one_of_groups() {
    let header = &fixture(RGB)[..File::DATA_OFFSET];
    let frame = decode(header).unwrap();
    assert_eq!(
        (check(header).pictures_decoded, frame.block_map().unwrap().has_groups()),
        (0, true)
    );
    assert_eq!(frame.flatness_transitions(&Default::default()), []);
}

#[test]
fn too_many_slices_are_refused() {
    let bytes = edited(&fixture(RGB), |pps| (pps.pic_width, pps.pic_height) = (8192, 8192));
    let bytes = edited(&bytes, |pps| pps.slice_height = 2);
    assert!(decode(&bytes).unwrap_err().to_string().contains("slices; the limit is 65536"));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 400, ..Default::default() })]

    #[test]
    fn a_file_with_any_bytes_gives_a_report(
        which in 0..expected().count(),
        changes in prop::collection::vec((prop_oneof![4..100usize, 4..2000usize], any::<u8>()), 1..5),
    ) {
        let mut bytes = fixture(expected().nth(which).unwrap().0);
        let length = bytes.len();
        changes.into_iter().for_each(|(at, value)| bytes[at % length] = value);
        let report = check(&bytes);
        if open(&bytes).pictures().all(|it| it.format.coded_width * it.format.coded_height < 1 << 18) {
            prop_assert_eq!(decode(&bytes).is_ok(), report.unchecked.is_empty());
        }
    }
}

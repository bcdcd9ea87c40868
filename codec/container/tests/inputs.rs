//! Files that are long, that change while they are open, or that declare more than they hold.

use std::io::Write;
use std::num::NonZeroUsize;
use std::sync::Arc;

use crate::analysis::Stream;
use crate::analysis::open::OpenOptions;
use crate::analysis::report::{Report, Verdict};
use crate::container::tests::mp4::Movie;
use crate::container::tests::{Clip, byte_stream, matroska, open, plain, ts};
use crate::error::Error;
use crate::h265::index::{AccessUnit, Metadata, NalEntry, Picture};
use crate::h265::syntax::sei::{SeiPayload, SeiType};
use crate::h265::syntax::{Body, NalType};
use crate::h265::testing::Draft;
use crate::h265::testing::draft::message;
use crate::ids::LayerId;
use crate::progress::Progress;

fn forms(clip: &Clip) -> [Vec<u8>; 4] {
    [
        byte_stream(&clip.0.concat()),
        Movie::of(clip).bytes(),
        matroska::unlaced(clip, true),
        ts::single(clip).concat(),
    ]
}

fn check(stream: &Stream) -> crate::error::Result<Report> {
    stream.check(&Default::default(), &Progress::default())
}

#[test]
fn the_start_of_a_file_opens_on_its_own() {
    for file in forms(&plain()) {
        let summary = |count| {
            let options =
                OpenOptions { access_units: NonZeroUsize::new(count), ..Default::default() };
            let stream =
                Stream::from_reader("start", &file[..], &options, &Progress::default()).unwrap();
            check(&stream)
                .map(|report| (stream.is_partial(), report.verdict, report.hashes_verified))
                .unwrap()
        };
        assert_eq!(
            [summary(3), summary(8)],
            [(true, Verdict::Incomplete, 3), (false, Verdict::Conforms, 8)]
        );
    }
}

#[test]
fn a_file_that_shrinks_gives_an_error() {
    for bytes in forms(&plain()) {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(&bytes).unwrap();
        let stream = Stream::open(&file, &Progress::default()).unwrap();
        file.as_file().set_len(1500).unwrap();
        assert!(check(&stream).unwrap_err().to_string().contains("shorter"));
    }
}

#[test]
#[cfg(unix)]
fn a_file_that_vanishes_stays_readable_and_cannot_be_opened_again() {
    for bytes in forms(&plain()) {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(&bytes).unwrap();
        let stream = Stream::open(&file, &Progress::default()).unwrap();
        let path = file.path().to_owned();
        file.close().unwrap();
        assert_eq!(check(&stream).unwrap().hashes_verified, 8);
        assert!(matches!(Stream::open(path, &Progress::default()), Err(Error::Io(_))));
    }
}

#[test]
fn a_nal_unit_without_end_is_refused() {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&byte_stream(&plain().0[0])).unwrap();
    file.as_file().set_len(10 << 30).unwrap();
    assert!(matches!(Stream::open(&file, &Progress::default()), Err(Error::Limit(_))));
}

#[test]
fn a_file_that_is_counted_first_opens_whole() {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    let start = plain().0.concat();
    file.write_all(&[byte_stream(&start), [0, 0, 1, 0x60, 1].repeat(140_000)].concat()).unwrap();
    // Units as dense as these would pass the limit in a file of this length.
    file.as_file().set_len(100 << 20).unwrap();
    assert_eq!(
        Stream::open(&file, &Progress::default()).unwrap().index().nal_units.len(),
        start.len() + 140_000
    );
}

#[test]
fn a_few_bytes_that_declare_a_huge_picture_are_not_decoded() {
    for (side, verdict, reason) in
        [(8192, Verdict::Violates, "too short"), (16384, Verdict::Incomplete, "the limit is")]
    {
        let mut draft = Draft::of("main/low_delay_p");
        draft.size(side, side);
        for entry in &mut draft.entries {
            if let Body::Slice { data, .. } = &mut entry.unit.body {
                data.truncate(9);
            }
        }
        let report = check(&draft.stream()).unwrap();
        assert_eq!((report.verdict, report.pictures_decoded), (verdict, 0));
        assert!(report.unchecked[0].contains(reason), "{:?}", report.unchecked);
    }
}

#[test]
fn a_huge_gap_is_left_at_zero() {
    let mut draft = Draft::of("main/low_delay_p");
    draft.size(4224, 4096);
    draft.entries.retain(|entry| entry.access_unit == 0);
    let frame = draft
        .stream()
        .browser(None)
        .picture(crate::ids::PictureId(0), &Progress::default())
        .unwrap();
    assert_eq!((frame.is_concealed(), frame.sample(0, 4000, 4000)), (true, Some(0)));
}

#[test]
fn dolby_vision_and_hdr10_plus_are_named_and_conform() {
    let mut draft = Draft::of("main/low_delay_p");
    let hdr10_plus = SeiPayload::Opaque(vec![0xb5, 0, 0x3c, 0, 1, 4, 1, 0x40]);
    draft.insert(0, 0, NalType::PREFIX_SEI, Body::Sei(vec![message(SeiType(4), hdr10_plus)]));
    draft.insert(0, 2, NalType(62), Body::Opaque(vec![25, 8, 9, 0x80]));
    let stream = draft.stream();
    assert_eq!(stream.info().metadata, [Metadata::DolbyVision, Metadata::Hdr10Plus]);
    assert_eq!(check(&stream).unwrap().all_findings().count(), 0);
    assert_eq!(open(byte_stream(&plain().0.concat())).info().metadata, []);
}

#[test]
fn sei_of_the_base_layer_is_read_with_its_sps_where_that_layer_has_no_picture() {
    let mut draft = Draft::of("shvc/snr");
    draft.entries.retain(|entry| entry.unit.header.nal_unit_type != NalType::PREFIX_SEI);
    draft.insert(
        4,
        0,
        NalType::PREFIX_SEI,
        Body::Sei(vec![message(SeiType(5), SeiPayload::Opaque(vec![7; 16]))]),
    );
    let base_slice = draft.slice_at(4);
    draft.entries.drain(base_slice..base_slice + 2);
    let index = draft.stream().index().clone();
    let sei =
        index.nal_units.iter().find(|nal| nal.header.nal_unit_type == NalType::PREFIX_SEI).unwrap();
    assert_eq!(index.picture(sei.picture().unwrap()).layer(), LayerId(1));
    assert_eq!(sei.active().unwrap().sps_nal, index.pictures[0].active.sps_nal);
}

#[test]
fn a_million_pictures_of_one_nal_unit_leave_room_for_the_tests() {
    let bytes = size_of::<NalEntry>() + size_of::<AccessUnit>() + size_of::<Picture>();
    assert!(bytes <= 132, "the index takes {bytes} bytes for each");
}

#[test]
fn pictures_that_take_turns_with_a_few_parameter_sets_share_them() {
    let mut clip = plain();
    let mut other = Draft::of("main/low_delay_p");
    other.pps(|pps| pps.init_qp_minus26 += 1);
    let both = [clip.0[0][2].clone(), Clip::read(&other.stream()).0[0][2].clone()];
    for unit in 1..8 {
        clip.0[unit].insert(0, both[unit % 2].clone());
    }
    let index = open(byte_stream(&clip.0.concat())).index().clone();
    let shares_with = |first: usize| {
        index
            .pictures
            .iter()
            .map(|picture| {
                Arc::ptr_eq(&picture.active.sets.pps, &index.pictures[first].active.sets.pps)
            })
            .collect::<Vec<_>>()
    };
    assert_eq!(
        [shares_with(0), shares_with(1)],
        [[true, false].repeat(4), [false, true].repeat(4)]
    );
}

//! The rules about containers. Damage to one must be told once, and the rest of the file must be
//! read.

use super::only_in_second;
use crate::analysis::report::{Report, Verdict};
use crate::container::matroska::{CONTAINER_DAMAGED, CONTAINER_UNREADABLE_SAMPLES};
use crate::container::samples::{
    CONTAINER_CONFIGURATION, CONTAINER_NAL_LENGTH, CONTAINER_START_CODES, CONTAINER_TRUNCATED,
};
use crate::container::tests::mp4::{Movie, entry, fragmented};
use crate::container::tests::{Clip, byte_stream, check, matroska, plain, ts};
use crate::container::ts::{CONTAINER_CONTINUITY, CONTAINER_PACKET_LOSS, CONTAINER_SYNC};
use crate::finding::{Rule, Severity};
use crate::h265::index::indexer::CONTAINER_OTHER_TRACKS;

/// Asserts that `rule` is all that the second file has more than the first. Gives the report on the
/// second.
#[track_caller]
fn alone(rule: &Rule, files: [Vec<u8>; 2]) -> Report {
    let [sound, damaged] = files.map(check);
    let is_new = |id: &&str| sound.all_findings().all(|known| known.rule.as_str() != *id);
    assert_eq!(
        damaged.all_findings().map(|it| it.rule.as_str()).filter(is_new).collect::<Vec<_>>(),
        [rule.id]
    );
    assert_eq!(only_in_second(rule, [sound, damaged.clone()]).count, 1);
    damaged
}

fn edited<T: Clone>(file: Vec<T>, edit: impl FnOnce(&mut Vec<T>)) -> [Vec<T>; 2] {
    let mut copy = file.clone();
    edit(&mut copy);
    [file, copy]
}

fn in_packets(edit: impl FnOnce(&mut Vec<Vec<u8>>)) -> [Vec<u8>; 2] {
    edited(ts::single(&plain()), edit).map(|packets| packets.concat())
}

fn in_movie(edit: impl FnOnce(&mut Movie)) -> [Vec<u8>; 2] {
    let mut movie = Movie::of(&plain());
    edit(&mut movie);
    [Movie::of(&plain()).bytes(), movie.bytes()]
}

fn second(file: &[u8], pattern: &[u8]) -> usize {
    memchr::memmem::find_iter(file, pattern).nth(1).unwrap()
}

#[test]
fn a_cut_off_file_is_read_as_far_as_it_goes() {
    let clip = plain();
    for file in [Movie::of(&clip).bytes(), fragmented(&clip), matroska::unlaced(&clip, false)] {
        assert_eq!(
            alone(CONTAINER_TRUNCATED, edited(file, |it| it.truncate(it.len() - 70))).pictures,
            8
        );
    }
    assert_eq!(
        alone(
            CONTAINER_TRUNCATED,
            edited(fragmented(&clip), |it| it.truncate(second(it, b"moof") + 9))
        )
        .pictures,
        3
    );
    assert_eq!(
        alone(
            CONTAINER_TRUNCATED,
            edited(ts::single(&clip).concat(), |it| it.truncate(6 * 188 + 9))
        )
        .pictures,
        1
    );
}

#[test]
fn reading_goes_on_at_the_next_fragment_or_cluster() {
    for (file, name) in [
        (fragmented(&plain()), &b"moof"[..]),
        (matroska::unlaced(&plain(), true), b"\x1f\x43\xb6\x75"),
    ] {
        let at = second(&file, name);
        assert_eq!(alone(CONTAINER_DAMAGED, edited(file, |it| it[at..at + 4].fill(0))).pictures, 5);
    }
}

#[test]
fn a_wrong_length_costs_its_sample_only() {
    assert_eq!(
        alone(CONTAINER_NAL_LENGTH, in_movie(|it| it.chunks[0].1[3][..6].fill(0xff))).pictures,
        7
    );
}

#[test]
fn start_codes_in_a_sample_are_read() {
    let files = in_movie(|it| it.chunks[0].1[3] = byte_stream(&plain().0[3]));
    assert_eq!(alone(CONTAINER_START_CODES, files).hashes_verified, 8);
}

#[test]
fn a_record_that_contradicts_the_sps_is_found() {
    for (at, value, subject) in
        [(1, 4, "profile"), (12, 3, "level"), (16, 3, "chroma format"), (17, 2, "luma depth")]
    {
        let [_, record] = edited(plain().record(4), |it| it[at] = value);
        let report =
            alone(CONTAINER_CONFIGURATION, in_movie(|it| it.chunks[0].0 = entry("hvc1", &record)));
        assert!(report.findings.iter().any(|it| it.message.contains(subject)), "{subject}");
    }
}

#[test]
fn samples_of_another_codec_leave_the_verdict_incomplete() {
    let report = alone(
        CONTAINER_UNREADABLE_SAMPLES,
        in_movie(|it| it.chunks.push((entry("avc1", &[]), vec![vec![7; 9]]))),
    );
    assert_eq!(report.verdict, Verdict::Incomplete);
}

#[test]
fn a_lost_or_marked_packet_is_one_error() {
    for files in [in_packets(|it| drop(it.remove(6))), in_packets(|it| it[6][1] |= 0x80)] {
        let report = alone(CONTAINER_PACKET_LOSS, files);
        assert_eq!((report.pictures, report.findings[0].byte_offset), (8, Some(6 * 188)));
    }
}

#[test]
fn joined_segments_and_junk_between_packets_lose_nothing() {
    assert_eq!(
        alone(CONTAINER_CONTINUITY, in_packets(|it| it.extend(it.clone()))).hashes_verified,
        16
    );
    assert_eq!(
        alone(CONTAINER_SYNC, in_packets(|it| it.insert(6, vec![0x33; 301]))).hashes_verified,
        8
    );
}

#[test]
fn a_buffer_fault_that_hangs_on_guessed_sizes_is_a_warning() {
    let worst = |file| {
        check(file)
            .all_findings()
            .filter(|it| it.rule.as_str().starts_with("cpb."))
            .map(|it| it.severity)
            .max()
    };
    assert_eq!(worst(Movie::of(&Clip::of("hrd/starved")).bytes()), Some(Severity::Error));
    // A muxer that repeats the parameter sets makes the stream larger than its encoder did.
    let mut repeating = Clip::of("hrd/vbr");
    let sets: Vec<Vec<u8>> =
        repeating.0[0].iter().filter(|nal| (32..=34).contains(&(nal[0] >> 1))).cloned().collect();
    let at = repeating.0[8].iter().position(|nal| nal[0] >> 1 == 39).unwrap();
    repeating.0[8].splice(at..at, sets.iter().cycle().take(3000).cloned());
    assert_eq!(worst(byte_stream(&repeating.0.concat())), Some(Severity::Error));
    let movie = Movie::new(entry("hev1", &repeating.record(4)), repeating.samples(4, true));
    assert_eq!(worst(movie.bytes()), Some(Severity::Warning));
}

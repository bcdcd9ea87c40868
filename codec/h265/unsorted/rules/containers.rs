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
fn a_second_video_track_is_noted() {
    let other_pid = |packet: &Vec<u8>| [&packet[..2], &[9], &packet[3..]].concat();
    alone(
        CONTAINER_OTHER_TRACKS,
        in_packets(|it| it.extend(it[4..].iter().map(other_pid).collect::<Vec<_>>())),
    );
}

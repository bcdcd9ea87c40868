//! Plants faults in containers. Each must be reported once, and the rest of the file must be read.

use super::mp4::Movie;
use super::{check, plain, ts};
use crate::analysis::report::Report;
use crate::finding::Rule;
use crate::testing::only_in_second;

/// Asserts that `rule` is all that the second file breaks more than the first. Gives the report on
/// the second.
#[track_caller]
pub(crate) fn alone(rule: &Rule, files: [Vec<u8>; 2]) -> Report {
    let [sound, damaged] = files.map(check);
    let is_new = |id: &&str| sound.all_findings().all(|known| known.rule.as_str() != *id);
    let ids = damaged.all_findings().map(|finding| finding.rule.as_str());
    assert_eq!(ids.filter(is_new).collect::<Vec<_>>(), [rule.id]);
    assert_eq!(only_in_second(rule, [sound, damaged.clone()]).count, 1);
    damaged
}

/// A file as it is, and after `edit`.
pub(crate) fn edited<T: Clone>(file: Vec<T>, edit: impl FnOnce(&mut Vec<T>)) -> [Vec<T>; 2] {
    let mut copy = file.clone();
    edit(&mut copy);
    [file, copy]
}

/// A transport stream as it is, and after an edit of its packets.
pub(crate) fn in_packets(edit: impl FnOnce(&mut Vec<Vec<u8>>)) -> [Vec<u8>; 2] {
    edited(ts::single(&plain()), edit).map(|packets| packets.concat())
}

/// An MP4 file as it is, and after `edit`.
pub(crate) fn in_movie(edit: impl FnOnce(&mut Movie)) -> [Vec<u8>; 2] {
    let mut movie = Movie::of(&plain());
    edit(&mut movie);
    [Movie::of(&plain()).bytes(), movie.bytes()]
}

//! Builds the index of a file, and checks what lies around the stream in it.

use super::Indexer;
use super::receiver::IndexReceiver;
use crate::container::track::ContainerInfo;
use crate::container::{Input, Receiver, Wrapping};
use crate::error::{Error, Result};
use crate::finding::rule::rule;
use crate::finding::{Finding, Place, Unit};
use crate::h265::index::Index;
use crate::ids::TrackId;
use crate::progress::Progress;

impl Index {
    /// Reads `track`, or else the first H.265 track, up to a number of `access_units` or else to
    /// its end.
    ///
    /// Fails only if the file cannot be read, is over a limit, or holds no H.265 at all.
    pub fn build(
        input: Input,
        track: Option<TrackId>,
        access_units: Option<usize>,
        progress: &Progress,
    ) -> Result<Self> {
        let mut receiver = IndexReceiver::new(&input, track, access_units, progress);
        let wrapping = input.demultiplex(track, &mut receiver)?;

        if let Wrapping::Container(container) = &wrapping {
            if !receiver.found_h265(0) {
                return Err(Error::Malformed(format!(
                    "track {} of this {} file holds no H.265; it may be truncated",
                    container.track, container.kind
                )));
            }
            check_other_tracks(&mut receiver.indexer, container);
        } else {
            let junk_bytes = wrapping.junk_bytes();
            if !receiver.found_h265(junk_bytes) {
                return Err(receiver.not_h265());
            }
            check_leading_junk(&mut receiver.indexer, junk_bytes);
        }

        let is_partial = receiver.is_full();
        let indexer = receiver.indexer;
        let mut index = indexer.finish(input, wrapping, is_partial);
        index.read_sei(progress)?;
        index.mark_undersized_pictures();
        Ok(index)
    }
}

rule!(CONTAINER_OTHER_TRACKS {
    id: "container.other-tracks",
    family: Container,
    severity: Note,
    clause: "ISO/IEC 14496-12, RFC 9559, H.222.0",
    title: "A file has one video track, as a check covers only one",
    impact: "A player may show a track that was not checked.",
});

fn check_other_tracks(indexer: &mut Indexer, container: &ContainerInfo) {
    if let Some(message) = container.other_video() {
        indexer.findings.report(CONTAINER_OTHER_TRACKS, Place::default(), message);
    }
    if container.is_split() {
        indexer.unread =
            Some("The stream has layers or sub-layers in other tracks, which were not read.");
    }
}

rule!(CONTAINER_LEADING_JUNK {
    id: "container.leading-junk",
    family: Container,
    severity: Warning,
    clause: "B.2",
    title: "A byte stream begins with zero bytes and a start code",
    impact: "Most players skip to the first start code; some take the file for another format.",
});

fn check_leading_junk(indexer: &mut Indexer, junk_bytes: u64) {
    if junk_bytes > 0 {
        let place = Place { byte_offset: Some(0), ..Place::default() };
        let message = format!("{junk_bytes} bytes precede the first start code.");
        let finding = Finding::new(CONTAINER_LEADING_JUNK, place, message);
        indexer.findings.add(finding.measured(junk_bytes, ..=0, Unit::Bytes));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::container::tests::{check, plain, ts};
    use crate::h265::testing::*;
    use crate::testing::{only_in_second, rule_test};

    rule_test!(a_second_video_track_is_noted, {
        // The first four packets hold the tables. The rest are sent again with another PID.
        let packets = ts::single(&plain());
        let mut two_tracks = packets.clone();
        for packet in &packets[4..] {
            two_tracks.push([&packet[..2], &[9], &packet[3..]].concat());
        }
        let sound = check(packets.concat());
        let noted = check(two_tracks.concat());

        let is_new = |new: &&Finding| sound.all_findings().all(|known| known.rule != new.rule);
        let new = noted.all_findings().filter(is_new).map(|finding| finding.rule.as_str());
        assert_eq!(new.collect::<Vec<_>>(), [CONTAINER_OTHER_TRACKS.id]);
        assert_eq!(only_in_second(CONTAINER_OTHER_TRACKS, [sound, noted]).count, 1);
    });

    rule_test!(only_zeros_precede_the_first_start_code, {
        in_bytes(CONTAINER_LEADING_JUNK, PLAIN, [0, 7], |units, byte| units[0].insert(0, byte));
    });
}

//! The rules that hold for every container: its data is all there, sound, and readable.

use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::finding::{Finding, Place, Rule};

/// A finding at a byte of the file. The index adds the NAL unit that it comes in or before.
pub(super) fn fault_at(
    rule: &'static Rule,
    byte_offset: u64,
    message: impl Into<String>,
) -> Finding {
    Finding::new(rule, Place { byte_offset: Some(byte_offset), ..Place::default() }, message)
}

rule!(CONTAINER_TRUNCATED {
    id: "container.truncated",
    family: Container,
    severity: Error,
    clause: "ISO/IEC 14496-12, RFC 9559, H.222.0",
    title: "A container holds all the data that it announces for the track",
    impact: "Playback stops early, and the last picture may be damaged.",
});

// Whatever is wrong inside a NAL unit that was cut off is owed to the cut.
explains!(&[CONTAINER_TRUNCATED], Reach::SameNalUnit);

/// The file, of `file_bytes`, ends before `part` does.
pub(super) fn cut_off(file_bytes: u64, part: &str) -> Finding {
    let message = format!("The file ends after {file_bytes} bytes, before {part} does.");
    fault_at(CONTAINER_TRUNCATED, file_bytes - 1, message)
}

pub(super) fn only_zeros(byte_offset: u64) -> Finding {
    let message =
        "The file has only zeros where the track should continue, like an unfinished download.";
    fault_at(CONTAINER_TRUNCATED, byte_offset, message)
}

rule!(CONTAINER_DAMAGED {
    id: "container.damaged",
    family: Container,
    severity: Error,
    clause: "ISO/IEC 14496-12, RFC 9559",
    title: "The boxes or elements of a container are complete, and follow each other",
    impact: "A player stops there, or loses the pictures up to where it resynchronizes.",
});

rule!(CONTAINER_UNREADABLE_SAMPLES {
    id: "container.unreadable-samples",
    family: Container,
    severity: Warning,
    clause: "ISO/IEC 14496-12, RFC 9559, H.222.0",
    title: "A track is unencrypted H.265 from its start to its end",
    impact: "A player needs a key or another decoder there. nalyze skips that part, so the \
        verdict is at best incomplete.",
});

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::report::Verdict;
    use crate::container::tests::faults::{alone, edited, in_movie};
    use crate::container::tests::mp4::{Movie, entry, fragmented};
    use crate::container::tests::{matroska, plain, ts};
    use crate::testing::rule_test;

    fn second_match(file: &[u8], pattern: &[u8]) -> usize {
        memchr::memmem::find_iter(file, pattern).nth(1).unwrap()
    }

    rule_test!(a_cut_off_file_is_read_as_far_as_it_goes, {
        let clip = plain();
        let pictures_in = |file: Vec<u8>, len: usize| {
            alone(CONTAINER_TRUNCATED, edited(file, |bytes| bytes.truncate(len))).pictures
        };
        for file in [Movie::of(&clip).bytes(), fragmented(&clip), matroska::unlaced(&clip, false)] {
            let len = file.len() - 70;
            assert_eq!(pictures_in(file, len), 8);
        }
        let within_second_fragment = second_match(&fragmented(&clip), b"moof") + 9;
        assert_eq!(pictures_in(fragmented(&clip), within_second_fragment), 3);
        assert_eq!(pictures_in(ts::single(&clip).concat(), 6 * 188 + 9), 1);
    });

    rule_test!(reading_continues_at_the_next_fragment_or_cluster, {
        let cluster_id = b"\x1f\x43\xb6\x75";
        let cases =
            [(fragmented(&plain()), b"moof"), (matroska::unlaced(&plain(), true), cluster_id)];
        for (file, name) in cases {
            let at = second_match(&file, name);
            let files = edited(file, |bytes| bytes[at..at + 4].fill(0));
            assert_eq!(alone(CONTAINER_DAMAGED, files).pictures, 5);
        }
    });

    rule_test!(samples_of_another_codec_leave_the_verdict_incomplete, {
        let files = in_movie(|movie| movie.chunks.push((entry("avc1", &[]), vec![vec![7; 9]])));
        assert_eq!(alone(CONTAINER_UNREADABLE_SAMPLES, files).verdict, Verdict::Incomplete);
    });
}

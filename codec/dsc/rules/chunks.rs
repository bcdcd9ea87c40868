//! The rules on the chunks of a file.

use std::ops::Range;

use super::DscSliceChecker;
use crate::dsc::file::{place_in_picture, place_in_pps};
use crate::dsc::model::SliceModel;
use crate::dsc::pps::DscPps;
use crate::finding::rule::rule;
use crate::finding::{Finding, Findings, Unit};

rule!(DSC_TRUNCATED {
    id: "dsc.truncated",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "The file holds the picture parameter set and a chunk for each line of each slice",
    impact: "The rest of the picture is missing.",
});

pub(in crate::dsc) fn truncated_pps(bytes: usize) -> Finding {
    let message = format!("The picture parameter set has {bytes} of its {} bytes.", DscPps::BYTES);
    let finding = Finding::new(DSC_TRUNCATED, place_in_pps(8 * bytes as u64), message);
    finding.measured(bytes, DscPps::BYTES.., Unit::Bytes)
}

pub(in crate::dsc) fn truncated_data(chunks: usize, expected: usize, file_end: usize) -> Finding {
    let message = format!("The file ends after {chunks} of its {expected} chunks.");
    let finding = Finding::new(DSC_TRUNCATED, place_in_picture(Some(file_end as u64)), message);
    finding.measured(chunks, expected.., Unit::Number)
}

rule!(DSC_TRAILING_DATA {
    id: "dsc.trailing-data",
    family: Dsc,
    severity: Warning,
    clause: "VESA DSC",
    title: "The file ends with its last chunk",
    impact: "What follows is not decoded.",
});

pub(in crate::dsc) fn trailing_data(bytes: Range<usize>) -> Finding {
    let message = format!("{} bytes follow the last chunk.", bytes.len());
    let place = place_in_picture(Some(bytes.start as u64));
    Finding::new(DSC_TRAILING_DATA, place, message).measured(bytes.len(), ..=0, Unit::Bytes)
}

rule!(DSC_CHUNK_LENGTH {
    id: "dsc.chunk-length",
    family: Dsc,
    severity: Warning,
    clause: "VESA DSC",
    title: "With VBR, a chunk has the bytes that leave the rate buffer in its line, and no more \
        than `chunk_size`",
    impact: "Bits reach a display earlier or later than its buffer allows for.",
});

/// Checks the `length` that stands at `byte_offset`, before a chunk.
pub(in crate::dsc) fn check_length_field(
    pps: &DscPps,
    length: usize,
    byte_offset: usize,
    findings: &mut Findings,
) {
    let length = length as i64;
    let most = pps.chunk_size;
    if length > most {
        let message = format!("A chunk has {length} bytes, and chunk_size is {most}.");
        let place = place_in_picture(Some(byte_offset as u64));
        let finding = Finding::new(DSC_CHUNK_LENGTH, place, message);
        findings.add(finding.measured(length, ..=most, Unit::Bytes));
    }
}

impl DscSliceChecker<'_> {
    /// If the last group completed a chunk, compares that with the chunk in the file.
    #[inline]
    pub fn check_completed_chunk(&mut self, model: &SliceModel) {
        let Some(expected) = model.rate.buffer.completed_chunk else { return };
        let line = self.chunks_sent;
        self.chunks_sent += 1;

        // The last chunk takes whatever is left, and one that the file cuts off has its own rule.
        if line + 1 >= self.chunks.ranges.len() {
            return;
        }
        let chunk = &self.chunks.ranges[line];
        let length = chunk.len() as i64;
        if length != expected && self.is_first(DSC_CHUNK_LENGTH) {
            let fault =
                format!("chunk {line} has {length} bytes, and the rate buffer gives it {expected}");
            let finding = self.at_byte(DSC_CHUNK_LENGTH, Some(chunk.start.into()), fault);
            self.findings.push(finding.measured(length, expected..=expected, Unit::Bytes));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsc::file::DscFile;
    use crate::dsc::tests::{RGB, VBR, ZERO_GROUP, borderline, check, decode, fixture, one_line};
    use crate::testing::rule_test;

    rule_test!(the_file_ends_with_its_last_chunk, {
        for bytes in [RGB, VBR].map(fixture) {
            for length in [4, 131, 132, 133, bytes.len() - 1] {
                let cut = borderline(DSC_TRUNCATED, [bytes.clone(), bytes[..length].into()]);
                assert_eq!(cut.byte_offset, Some(length as u64));
                assert_eq!(check(&bytes[..length]).findings, [cut]);
            }
            let longer = [&bytes[..], &[0]].concat();
            let finding = borderline(DSC_TRAILING_DATA, [bytes.clone(), longer]);
            assert_eq!(finding.byte_offset, Some(bytes.len() as u64));
        }
    });

    rule_test!(a_vbr_chunk_has_the_length_that_the_rate_buffer_gives, {
        // The fixture has one slice in a line, so a byte can move from chunk 1 to chunk 0.
        let bytes = fixture(VBR);
        let first = DscFile::DATA_OFFSET;
        let second = first + 2 + usize::from(bytes[first + 1]);
        let mut moved = bytes.clone();
        moved[first + 1] += 1;
        moved[second + 1] -= 1;
        moved[second..second + 3].rotate_right(1);

        assert!(decode(&moved).unwrap().plane(0) == decode(&bytes).unwrap().plane(0));
        borderline(DSC_CHUNK_LENGTH, [bytes, moved]);
    });

    rule_test!(a_vbr_chunk_is_no_longer_than_chunk_size, {
        let with_length = |length: u8| {
            let file = one_line(&[ZERO_GROUP; 8], |pps| pps.vbr_enable = true);
            [&file[..DscFile::DATA_OFFSET], &[0, length], &vec![0xff; length.into()]].concat()
        };
        borderline(DSC_CHUNK_LENGTH, [24, 25].map(with_length));
    });
}

//! The samples of MP4 and the frames of Matroska: NAL units after their lengths (ISO/IEC 14496-15).

use std::ops::Range;

use super::annex_b::{self, LONG_START_CODE, starts_with_start_code};
use super::damage::{cut_off, fault_at, only_zeros};
use super::fields::Fields;
use super::nal_header::{self, NalGroup};
use super::record::{ConfigurationRecord, RecordedUnit};
use super::unit::{SpanList, check_size};
use super::window::{HEADER_BYTES, ReadAhead};
use super::{HEAD_BYTES, Input, NalSpan, Origin, Receiver};
use crate::error::{Error, Result};
use crate::finding::rule::rule;
use crate::finding::{Finding, Unit};

/// Tables can name the same bytes any number of times. A track may take this many times the size
/// of its file.
const MAX_REPEATS: u64 = 8;
/// Towards that limit, a sample or a NAL unit counts for this many bytes more than it has.
const OVERHEAD_BYTES: u64 = 4;

/// Turns the samples of a track into the NAL units of the equivalent byte stream.
pub(super) struct SampleReader<'a> {
    pub receiver: &'a mut dyn Receiver,
    window: ReadAhead<'a>,
    /// The size of the length before each NAL unit.
    length_bytes: u64,
    /// The units of a record that has come into force, which go into the next sample.
    pending: Vec<RecordedUnit>,
    budget_bytes: u64,
    has_reported_cut: bool,
}

/// The NAL units of one sample.
#[derive(Default)]
struct SplitSample {
    whole: Vec<NalSpan>,
    /// A last unit that the sample has only the start of.
    cut: Option<NalSpan>,
    /// Why the rest of the sample cannot be read.
    fault: Option<Finding>,
}

impl SplitSample {
    fn unit_count(&self) -> u64 {
        self.whole.len() as u64 + u64::from(self.cut.is_some())
    }
}

/// A non-VCL NAL unit before the first slice of a sample.
struct LeadingUnit {
    span: NalSpan,
    group: NalGroup,
    /// The index of the same unit in the pending record.
    in_record: Option<usize>,
}

rule!(CONTAINER_NAL_LENGTH {
    id: "container.nal-length",
    family: Container,
    severity: Error,
    clause: "ISO/IEC 14496-15",
    title: "The NAL units of a sample fill it, each after its length",
    impact: "A player drops the sample, and the damage spreads to the pictures predicted from \
        it.",
});

rule!(CONTAINER_START_CODES {
    id: "container.start-codes",
    family: Container,
    severity: Warning,
    clause: "ISO/IEC 14496-15",
    title: "A sample has lengths before its NAL units, not start codes",
    impact: "Most players drop every such sample.",
});

impl<'a> SampleReader<'a> {
    pub fn new(input: &'a Input, receiver: &'a mut dyn Receiver) -> Self {
        let len = input.source.len() + input.init.as_ref().map_or(0, |init| init.len());
        Self {
            receiver,
            window: ReadAhead::new(&input.source, HEADER_BYTES),
            length_bytes: ConfigurationRecord::DEFAULT_LENGTH_BYTES,
            pending: Vec::new(),
            budget_bytes: len.saturating_mul(MAX_REPEATS),
            has_reported_cut: false,
        }
    }

    /// Puts a record in force.
    pub fn describe(&mut self, record: &ConfigurationRecord) -> Result<()> {
        self.spend(record.units.iter().map(|unit| u64::from(unit.span.stream_size)).sum())?;
        self.length_bytes = record.length_bytes;
        self.pending = record.units.clone();
        self.receiver.declare(record.declared);
        if let Some(fault) = &record.fault {
            self.receiver.report(fault.clone());
        }
        Ok(())
    }

    /// Reports, once, that the file ends before `part` does.
    pub fn report_cut(&mut self, part: &str) {
        if !self.has_reported_cut {
            self.has_reported_cut = true;
            self.receiver.report(cut_off(self.window.source.len(), part));
        }
    }

    /// Reads a sample. Returns whether the file has all of it.
    pub fn read(&mut self, offset: u64, size: u64) -> Result<bool> {
        let file_bytes = self.window.source.len();
        let end = offset.saturating_add(size);
        let is_whole = end <= file_bytes;
        let sample = offset.min(file_bytes)..end.min(file_bytes);

        let mut split = self.split_by_lengths(sample.clone(), is_whole)?;
        if split.fault.is_some()
            && let Some(whole) = self.split_by_start_codes(sample.clone(), is_whole, &split)?
        {
            split = SplitSample { whole, ..SplitSample::default() };
        }
        self.spend(sample.end - sample.start + OVERHEAD_BYTES * (1 + split.unit_count()))?;

        if split.unit_count() > 0 {
            self.send_with_record(&split.whole)?;
        }
        // A fault is reported before the unit that it cuts.
        if !is_whole {
            self.report_cut("the track");
        } else if let Some(fault) = split.fault {
            self.receiver.report(fault);
        } else if split.whole.is_empty() && size > 0 {
            self.receiver.report(only_zeros(offset));
        }
        if let Some(span) = split.cut {
            self.send(span)?;
        }
        Ok(is_whole)
    }

    fn spend(&mut self, bytes: u64) -> Result<()> {
        let Some(left) = self.budget_bytes.checked_sub(bytes) else {
            return Err(Error::Limit(format!(
                "the track's tables name over {MAX_REPEATS} times as much as the file holds"
            )));
        };
        self.budget_bytes = left;
        Ok(())
    }

    fn split_by_lengths(&mut self, sample: Range<u64>, is_whole: bool) -> Result<SplitSample> {
        let mut spans = SpanList::default();
        let mut at = sample.start;
        while at < sample.end {
            let start = at + self.length_bytes;
            let length_field = self.window.get(at, (start.min(sample.end) - at) as usize)?;
            let length = Fields::new(length_field, at).value();
            let room = sample.end.saturating_sub(start);
            // No NAL unit is shorter than its header, so a length of 1 is a start code or damage.
            if length > room || length == 1 {
                let has_start_of_unit = length > room
                    && room > nal_header::HEADER_BYTES
                    && (!is_whole || self.has_header_at(start)?);
                let cut = if has_start_of_unit { Some(self.span(start, room)?) } else { None };
                let message = format!(
                    "A NAL unit has a length of {length} bytes, and its sample has {room} left."
                );
                let allowed = nal_header::HEADER_BYTES..=room;
                let fault = fault_at(CONTAINER_NAL_LENGTH, at, message).measured(
                    length,
                    allowed,
                    Unit::Bytes,
                );
                return Ok(SplitSample { whole: spans.0, cut, fault: Some(fault) });
            }
            // Zeros pad a sample, and are no NAL unit.
            let span = self.span(start, length)?;
            if span.size > 0 {
                spans.push(span)?;
            }
            at = start + length;
        }
        Ok(SplitSample { whole: spans.0, ..SplitSample::default() })
    }

    /// The units of a sample whose lengths make no sense, if it is a piece of a byte stream.
    fn split_by_start_codes(
        &mut self,
        sample: Range<u64>,
        is_whole: bool,
        by_lengths: &SplitSample,
    ) -> Result<Option<Vec<NalSpan>>> {
        let start = self.window.get(sample.start, LONG_START_CODE.len())?;
        let is_likely =
            if is_whole { starts_with_start_code(start) } else { start == LONG_START_CODE };
        if !is_likely {
            return Ok(None);
        }
        let mut found = SpanList::default();
        annex_b::split(self.window.source, sample.clone(), Origin::Sample, &mut found)?;
        // A length from 256 to 511 looks like a start code too, and is followed by no other.
        if found.0.len() <= 1 && by_lengths.unit_count() > 0 {
            return Ok(None);
        }
        let message = "A sample has start codes in place of lengths.";
        self.receiver.report(fault_at(CONTAINER_START_CODES, sample.start, message));
        Ok(Some(found.0))
    }

    fn has_header_at(&mut self, offset: u64) -> Result<bool> {
        Ok(nal_header::is_plausible(self.header_at(offset)?))
    }

    fn header_at(&mut self, offset: u64) -> Result<&[u8]> {
        self.window.get(offset, nal_header::HEADER_BYTES as usize)
    }

    /// Muxers take the zeros that trail a NAL unit in a byte stream for a part of it. They are
    /// counted apart here.
    fn span(&mut self, offset: u64, length: u64) -> Result<NalSpan> {
        check_size(offset, length)?;
        let mut size = length;
        // The last byte is hardly ever zero, so it is read alone at first.
        let mut step = 1;
        while size > 0 {
            let tail_bytes = size.min(step);
            let tail = self.window.get(offset + size - tail_bytes, tail_bytes as usize)?;
            let zeros = tail.iter().rev().take_while(|&&byte| byte == 0).count();
            size -= zeros as u64;
            if zeros < tail.len() {
                break;
            }
            step = HEADER_BYTES as u64;
        }
        NalSpan::unframed(offset, size, length - size, Origin::Sample)
    }

    fn send(&mut self, span: NalSpan) -> Result<()> {
        let head = self.window.get(span.offset, HEAD_BYTES.min(span.size as usize))?;
        self.receiver.unit(span, head)
    }

    fn send_all(&mut self, spans: impl IntoIterator<Item = NalSpan>) -> Result<()> {
        for span in spans {
            self.send(span)?;
        }
        Ok(())
    }

    fn send_recorded(&mut self, record: &[RecordedUnit], indices: &[usize]) -> Result<()> {
        for &index in indices {
            let RecordedUnit { span, bytes } = &record[index];
            self.receiver.unit(*span, &bytes[..bytes.len().min(HEAD_BYTES)])?;
        }
        Ok(())
    }

    /// Sends a sample's units, with those of a pending record where a byte stream has them:
    /// parameter sets after the delimiter, and SEI before the first slice. What both have is sent
    /// once.
    fn send_with_record(&mut self, spans: &[NalSpan]) -> Result<()> {
        if self.pending.is_empty() {
            return self.send_all(spans.iter().copied());
        }
        let record = std::mem::take(&mut self.pending);
        let leading = self.leading_units(spans, &record)?;
        let is_in_sample =
            |index: &usize| leading.iter().any(|unit| unit.in_record == Some(*index));

        let is_sei = |index: &usize| NalGroup::of(&record[*index].bytes) == NalGroup::Sei;
        let (mut sei, mut parameter_sets): (Vec<usize>, Vec<usize>) =
            (0..record.len()).partition(is_sei);
        sei.retain(|index| !is_in_sample(index));
        // Parameter sets depend on each other, so the record's go as a whole or not at all.
        if parameter_sets.iter().all(is_in_sample) {
            parameter_sets.clear();
        }

        let delimiter_count =
            leading.iter().take_while(|unit| unit.group == NalGroup::Delimiter).count();
        let (delimiters, others) = leading.split_at(delimiter_count);
        self.send_all(delimiters.iter().map(|unit| unit.span))?;
        self.send_recorded(&record, &parameter_sets)?;
        for unit in others {
            let is_sent = unit.in_record.is_some_and(|index| parameter_sets.contains(&index));
            if !is_sent {
                self.send(unit.span)?;
            }
        }
        self.send_recorded(&record, &sei)?;
        self.send_all(spans[leading.len()..].iter().copied())
    }

    fn leading_units(
        &mut self,
        spans: &[NalSpan],
        record: &[RecordedUnit],
    ) -> Result<Vec<LeadingUnit>> {
        let mut leading = Vec::new();
        for &span in spans {
            let group = NalGroup::of(self.header_at(span.offset)?);
            if group == NalGroup::Vcl {
                break;
            }
            let mut in_record = None;
            // The size is compared first, so that a long unit is not read for nothing.
            if record.iter().any(|unit| unit.span.size == span.size) {
                let bytes = self.window.get(span.offset, span.size as usize)?;
                in_record = record.iter().position(|unit| unit.bytes == bytes);
            }
            leading.push(LeadingUnit { span, group, in_record });
        }
        Ok(leading)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::container::tests::faults::{alone, in_movie};
    use crate::container::tests::{byte_stream, plain};
    use crate::testing::rule_test;

    rule_test!(a_wrong_length_costs_its_sample_only, {
        let files = in_movie(|movie| movie.chunks[0].1[3][..6].fill(0xff));
        let report = alone(CONTAINER_NAL_LENGTH, files);
        assert_eq!(report.pictures, 7);
        let length = report.findings[0].measurement.unwrap();
        assert_eq!((length.measured, length.unit), (0xffff_ffff, Unit::Bytes));
    });

    rule_test!(start_codes_in_a_sample_are_read, {
        let files = in_movie(|movie| movie.chunks[0].1[3] = byte_stream(&plain().0[3]));
        assert_eq!(alone(CONTAINER_START_CODES, files).hashes_verified, 8);
    });
}

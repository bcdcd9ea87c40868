//! The samples of MP4 and the frames of Matroska: NAL units after their lengths (ISO/IEC 14496-15).

use std::ops::Range;

use super::fields::Fields;
use super::record::Record;
use super::unit::check_size;
use super::window::{HEADER_BYTES, Window};
use super::{Declared, HEAD_BYTES, Input, NalSpan, Origin, Receiver, annex_b};
use crate::error::{Error, Result};
use crate::finding::Rule;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::syntax::{NalHeader, NalType};

/// The most NAL units in a sample. Level 6.2 allows 600 slice segments in the picture of each
/// layer.
const MAX_UNITS: usize = 1 << 18;
/// Tables can name the same bytes any number of times. A track may take this many times its file's
/// size...
const MAX_REPEATS: u64 = 8;
/// ...where a sample or a NAL unit counts for this many bytes more than it has.
const OVERHEAD_BYTES: u64 = 4;

/// Keeps where the NAL units are, and nothing else.
#[derive(Default)]
pub(super) struct Spans(pub Vec<NalSpan>);

impl Receiver for Spans {
    fn unit(&mut self, span: NalSpan, _: &[u8]) -> Result<()> {
        if self.0.len() == MAX_UNITS {
            return Err(Error::Limit(format!(
                "the sample at byte {} has over {MAX_UNITS} NAL units",
                self.0[0].offset
            )));
        }
        self.0.push(span);
        Ok(())
    }

    fn declare(&mut self, _: Option<Declared>) {}

    fn report(&mut self, _: &'static Rule, _: u64, _: String) {}

    fn is_full(&self) -> bool {
        false
    }
}

pub(super) fn starts_with_start_code(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0, 0, 0, 1]) || bytes.starts_with(&[0, 0, 1])
}

/// Why the rest of a sample cannot be read.
struct Fault {
    rule: &'static Rule,
    byte_offset: u64,
    message: String,
    /// Whether it lies within the last NAL unit that was found.
    is_in_unit: bool,
}

/// Turns the samples of a track into the NAL units of the equivalent byte stream.
pub(super) struct Samples<'a> {
    pub receiver: &'a mut dyn Receiver,
    window: Window<'a>,
    length_bytes: u64,
    /// The units of a record that has come into force, which go into the next sample.
    pending: Vec<(NalSpan, Vec<u8>)>,
    budget_bytes: u64,
    is_cut: bool,
}

rule!(CONTAINER_TRUNCATED {
    id: "container.truncated",
    family: Container,
    severity: Error,
    clause: "ISO/IEC 14496-12, RFC 9559, H.222.0",
    title: "A container holds all the data that it announces for the track",
    impact: "Playback stops early, and the last picture may be damaged.",
});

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

rule!(CONTAINER_CONFIGURATION {
    id: "container.configuration",
    family: Container,
    severity: Warning,
    clause: "ISO/IEC 14496-15",
    title: "A configuration record is whole, and agrees with the SPS on profile, tier, level, \
        chroma format and bit depth",
    impact: "A player that chooses its decoder by the record refuses the track, or fails in the \
        middle of it.",
});

impl<'a> Samples<'a> {
    pub fn new(input: &'a Input, receiver: &'a mut dyn Receiver) -> Self {
        let len = input.source.len() + input.init.as_ref().map_or(0, |init| init.len());
        Self {
            receiver,
            window: Window::new(&input.source, HEADER_BYTES),
            length_bytes: 4,
            pending: Vec::new(),
            budget_bytes: len.saturating_mul(MAX_REPEATS),
            is_cut: false,
        }
    }

    /// Puts a record in force.
    pub fn describe(&mut self, record: &Record) -> Result<()> {
        self.spend(record.units.iter().map(|(span, _)| u64::from(span.stream_size)).sum())?;
        self.length_bytes = record.length_bytes;
        self.pending = record.units.clone();
        self.receiver.declare(record.declared);
        if let Some(offset) = record.cut_at {
            self.receiver.report(
                CONTAINER_CONFIGURATION,
                offset,
                "The configuration record ends before its NAL units do.".into(),
            );
        }
        Ok(())
    }

    /// Reports, once, that the file ends before `what` does.
    pub fn report_cut(&mut self, what: &str) {
        if !std::mem::replace(&mut self.is_cut, true) {
            let len = self.window.source.len();
            self.receiver.report(
                CONTAINER_TRUNCATED,
                len - 1,
                format!("The file ends after {len} bytes, before {what} does."),
            );
        }
    }

    pub fn report_zeros(&mut self, offset: u64) {
        let message =
            "The file has only zeros where the track should go on, as an unfinished download has.";
        self.receiver.report(CONTAINER_TRUNCATED, offset, message.into());
    }

    /// Reads a sample. Returns whether the file has all of it.
    pub fn read(&mut self, offset: u64, size: u64) -> Result<bool> {
        let len = self.window.source.len();
        let sample = offset.min(len)..offset.saturating_add(size).min(len);
        let is_whole = offset.saturating_add(size) <= len;
        let (mut spans, fault) = self.split(sample.clone(), is_whole)?;
        self.spend(sample.end - sample.start + OVERHEAD_BYTES * (1 + spans.len() as u64))?;
        let cut = spans.pop_if(|_| fault.as_ref().is_some_and(|fault| fault.is_in_unit));
        self.deliver(&spans, cut.is_some())?;
        match fault {
            _ if !is_whole => self.report_cut("the track"),
            Some(fault) => self.receiver.report(fault.rule, fault.byte_offset, fault.message),
            None if spans.is_empty() && size > 0 => self.report_zeros(offset),
            None => {}
        }
        cut.map_or(Ok(()), |span| self.send(span))?;
        Ok(is_whole)
    }

    fn spend(&mut self, bytes: u64) -> Result<()> {
        let excess = || {
            Error::Limit(format!(
                "the track's tables name over {MAX_REPEATS} times as much as the file holds"
            ))
        };
        self.budget_bytes = self.budget_bytes.checked_sub(bytes).ok_or_else(excess)?;
        Ok(())
    }

    fn split(
        &mut self,
        sample: Range<u64>,
        is_whole: bool,
    ) -> Result<(Vec<NalSpan>, Option<Fault>)> {
        let mut spans = Spans::default();
        let mut at = sample.start;
        let mut fault = None;
        while at < sample.end {
            let start = at + self.length_bytes;
            let length =
                Fields::new(self.window.get(at, (start.min(sample.end) - at) as usize)?, at)
                    .value();
            let room = sample.end.saturating_sub(start);
            // No NAL unit is shorter than its header, so this is a start code or damage.
            if length > room || length == 1 {
                let message = format!(
                    "A NAL unit is given a length of {length} bytes, where its sample has {room} left."
                );
                let is_in_unit =
                    length > room && room > 2 && (!is_whole || self.has_header_at(start)?);
                if is_in_unit {
                    spans.unit(self.span(start, room)?, &[])?;
                }
                fault = Some(Fault {
                    rule: CONTAINER_NAL_LENGTH,
                    byte_offset: at,
                    message,
                    is_in_unit,
                });
                break;
            }
            // Zeros pad a sample, and are no NAL unit.
            if length > 0 {
                let span = self.span(start, length)?;
                (span.size > 0).then(|| spans.unit(span, &[])).transpose()?;
            }
            at = start + length;
        }
        let start = self.window.get(sample.start, 4)?;
        if fault.is_some()
            && starts_with_start_code(start)
            && (is_whole || start.ends_with(&[0, 0, 0, 1]))
        {
            let mut found = Spans::default();
            annex_b::split(self.window.source, sample.clone(), Origin::Sample, &mut found)?;
            // A length from 256 to 511 looks like a start code too, and is followed by no other.
            if found.0.len() > 1 || spans.0.is_empty() {
                let message = "A sample has start codes in place of lengths.".into();
                self.receiver.report(CONTAINER_START_CODES, sample.start, message);
                return Ok((found.0, None));
            }
        }
        Ok((spans.0, fault))
    }

    fn has_header_at(&mut self, offset: u64) -> Result<bool> {
        Ok(
            matches!(self.window.get(offset, 2)?, [first, second] if first >> 1 <= NalType::SUFFIX_SEI.0 && second & 7 != 0),
        )
    }

    /// Muxers take the zeros that trail a NAL unit in a byte stream for a part of it.
    fn span(&mut self, offset: u64, length: u64) -> Result<NalSpan> {
        check_size(offset, length)?;
        let mut size = length;
        let mut step = 1;
        while size > 0 {
            let tail = self.window.get(offset + size - step.min(size), step.min(size) as usize)?;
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
        self.receiver.unit(span, self.window.get(span.offset, HEAD_BYTES.min(span.size as usize))?)
    }

    /// Sends a sample's units, with those of a pending record where a byte stream has them:
    /// parameter sets after the delimiter, and SEI before the first slice. What both have is sent
    /// once.
    fn deliver(&mut self, spans: &[NalSpan], has_more: bool) -> Result<()> {
        if self.pending.is_empty() || spans.is_empty() && !has_more {
            return spans.iter().try_for_each(|&span| self.send(span));
        }
        let pending = std::mem::take(&mut self.pending);
        let mut prefix = Vec::new();
        for &span in spans {
            let kind = NalHeader::read(self.window.get(span.offset, 2)?).nal_unit_type;
            if kind.is_vcl() {
                break;
            }
            let may_repeat = pending.iter().any(|(known, _)| known.size == span.size);
            let bytes =
                self.window.get(span.offset, if may_repeat { span.size as usize } else { 0 })?;
            prefix.push((span, kind, pending.iter().position(|(_, known)| known == bytes)));
        }
        let is_repeated = |&number: &usize| prefix.iter().any(|&(.., twin)| twin == Some(number));
        let (mut sei, mut sets): (Vec<usize>, Vec<usize>) = (0..pending.len())
            .partition(|&number| NalHeader::read(&pending[number].1).nal_unit_type.is_sei());
        sei.retain(|number| !is_repeated(number));
        // Parameter sets depend on each other, so the record's go as a whole or not at all.
        if sets.iter().all(is_repeated) {
            sets.clear();
        }
        let (delimiter, rest) =
            prefix.split_at(prefix.iter().take_while(|it| it.1 == NalType::AUD).count());
        let send_recorded = |this: &mut Self, numbers: &[usize]| {
            let mut units = numbers.iter().map(|&number| &pending[number]);
            units.try_for_each(|(span, bytes)| {
                this.receiver.unit(*span, &bytes[..bytes.len().min(HEAD_BYTES)])
            })
        };
        for &(span, ..) in delimiter {
            self.send(span)?;
        }
        send_recorded(self, &sets)?;
        let own =
            rest.iter().filter(|(.., twin)| twin.is_none_or(|number| !sets.contains(&number)));
        for &(span, ..) in own {
            self.send(span)?;
        }
        send_recorded(self, &sei)?;
        spans[prefix.len()..].iter().try_for_each(|&span| self.send(span))
    }
}

// Whatever is wrong inside a NAL unit that was cut off is owed to the cut.
explains!(&[CONTAINER_TRUNCATED], Reach::SameNalUnit);

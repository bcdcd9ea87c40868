//! The decoder configuration records of MP4 and Matroska: `hvcC` and `lhvC` (ISO/IEC 14496-15).

use super::annex_b::{Splitter, starts_with_start_code, without_trailing_zeros};
use super::damage::fault_at;
use super::fields::Fields;
use super::unit::SpanList;
use super::{NalSpan, Origin};
use crate::error::Result;
use crate::finding::Finding;
use crate::finding::rule::rule;
use crate::picture::ChromaFormat;

/// More parameter sets than there are ids for.
const MAX_UNITS: usize = 256;
/// The bytes of `hvcC`, and of `lhvC`, before the one that has `lengthSizeMinusOne`.
const HVCC_HEAD_BYTES: usize = 21;
const LHVC_HEAD_BYTES: u64 = 4;

/// What a record says of the base layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Declared {
    /// That of the record.
    pub byte_offset: u64,
    pub profile_idc: u8,
    pub tier_flag: bool,
    pub level_idc: u8,
    pub chroma: ChromaFormat,
    pub luma_bit_depth: u8,
    pub chroma_bit_depth: u8,
}

impl Declared {
    fn read(head: &[u8; HVCC_HEAD_BYTES], byte_offset: u64) -> Self {
        // general_profile_space takes 2 bits of this byte, the tier 1 and the profile 5.
        let profile_byte = head[1];
        // Each of these stands in the low bits of its byte, under reserved ones.
        let chroma_format_idc = head[16] & 0b11;
        let bit_depth_luma_minus8 = head[17] & 0b111;
        let bit_depth_chroma_minus8 = head[18] & 0b111;
        Self {
            byte_offset,
            profile_idc: profile_byte & 0b1_1111,
            tier_flag: profile_byte & 0b10_0000 != 0,
            level_idc: head[12],
            chroma: ChromaFormat::ALL[usize::from(chroma_format_idc)],
            luma_bit_depth: 8 + bit_depth_luma_minus8,
            chroma_bit_depth: 8 + bit_depth_chroma_minus8,
        }
    }
}

/// A parameter set or an SEI NAL unit of a record.
#[derive(Clone, Debug)]
pub(super) struct RecordedUnit {
    pub span: NalSpan,
    pub bytes: Vec<u8>,
}

/// How the samples of one description are to be read.
#[derive(Clone, Debug)]
pub(super) struct ConfigurationRecord {
    /// The size of the length before each NAL unit.
    pub length_bytes: u64,
    pub declared: Option<Declared>,
    pub units: Vec<RecordedUnit>,
    /// To be reported when the record comes into force.
    pub fault: Option<Finding>,
}

// The index compares `Declared` with the SPS, since that takes a parser of H.265.
rule!(CONTAINER_CONFIGURATION {
    id: "container.configuration",
    family: Container,
    severity: Warning,
    clause: "ISO/IEC 14496-15",
    title: "A configuration record is complete, and agrees with the SPS on profile, tier, level, \
        chroma format and bit depth",
    impact: "A player that chooses its decoder by the record refuses the track, or fails in the \
        middle of it.",
});

impl ConfigurationRecord {
    /// The size of a length where no record gives one.
    pub const DEFAULT_LENGTH_BYTES: u64 = 4;

    /// Either record may be missing or empty, and the samples must then carry the parameter sets.
    pub fn read(hvcc: Option<Fields>, lhvc: Option<Fields>, origin: Origin) -> Result<Self> {
        let length_bytes = Self::DEFAULT_LENGTH_BYTES;
        let mut record = Self { length_bytes, declared: None, units: Vec::new(), fault: None };
        let hvcc = hvcc.unwrap_or_default();
        if starts_with_start_code(hvcc.bytes) {
            record.read_byte_stream(hvcc, origin)?;
        } else if let Some((head, [_, ..])) = hvcc.bytes.split_first_chunk() {
            record.declared = Some(Declared::read(head, hvcc.offset));
            record.read_arrays(hvcc.after(HVCC_HEAD_BYTES as u64), origin);
        }
        if let Some(lhvc) = lhvc {
            let length_bytes_of_hvcc = record.length_bytes;
            record.read_arrays(lhvc.after(LHVC_HEAD_BYTES), origin);
            if record.declared.is_some() {
                record.length_bytes = length_bytes_of_hvcc;
            }
        }
        Ok(record)
    }

    /// Some muxers store the start of a byte stream in place of a record.
    fn read_byte_stream(&mut self, stream: Fields, origin: Origin) -> Result<()> {
        let mut splitter = Splitter::new();
        let mut spans = SpanList::default();
        splitter.feed(stream.bytes, stream.offset, origin, &mut spans)?;
        splitter.finish(&mut spans)?;
        for span in spans.0 {
            let unit = stream.after(span.offset - stream.offset).take_up_to(span.size.into());
            self.add(unit, origin);
        }
        Ok(())
    }

    /// Reads what both records end with: the length size, and the arrays of NAL units.
    fn read_arrays(&mut self, mut fields: Fields, origin: Origin) {
        if self.try_read_arrays(&mut fields, origin).is_none() {
            let message = "The configuration record ends before its NAL units do.";
            self.fault = Some(fault_at(CONTAINER_CONFIGURATION, fields.offset, message));
        }
    }

    fn try_read_arrays(&mut self, fields: &mut Fields, origin: Origin) -> Option<()> {
        let length_size_minus_one = fields.number(1)? & 0b11;
        self.length_bytes = length_size_minus_one + 1;
        let array_count = fields.number(1)?;
        for _ in 0..array_count {
            // A byte with the NAL unit type comes before the 16 bits of the count.
            let unit_count = fields.number(3)? & 0xffff;
            for _ in 0..unit_count {
                let len = fields.number(2)?;
                self.add(fields.take(len)?, origin);
            }
        }
        Some(())
    }

    fn add(&mut self, unit: Fields, origin: Origin) {
        let bytes = without_trailing_zeros(unit.bytes);
        if bytes.is_empty() || self.units.len() == MAX_UNITS {
            return;
        }
        let is_new = self.units.iter().all(|known| known.bytes != bytes);
        if is_new && let Ok(span) = NalSpan::unframed(unit.offset, bytes.len() as u64, 0, origin) {
            self.units.push(RecordedUnit { span, bytes: bytes.to_vec() });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::container::tests::faults::{alone, in_movie};
    use crate::container::tests::mp4::entry;
    use crate::container::tests::plain;
    use crate::testing::rule_test;

    rule_test!(a_record_that_contradicts_the_sps_is_found, {
        let cases =
            [(1, 4, "profile"), (12, 3, "level"), (16, 3, "chroma format"), (17, 2, "luma depth")];
        for (at, value, subject) in cases {
            let mut record = plain().record(4);
            record[at] = value;
            let files = in_movie(|movie| movie.chunks[0].0 = entry("hvc1", &record));
            let report = alone(CONTAINER_CONFIGURATION, files);
            assert!(
                report.findings.iter().any(|found| found.message.contains(subject)),
                "{subject}"
            );
        }
    });

    rule_test!(a_record_that_lacks_an_array_is_found, {
        let mut record = plain().record(4);
        let array_count = &mut record[HVCC_HEAD_BYTES + 1];
        *array_count += 1;
        let files = in_movie(|movie| movie.chunks[0].0 = entry("hvc1", &record));
        assert_eq!(alone(CONTAINER_CONFIGURATION, files).hashes_verified, 8);
    });
}

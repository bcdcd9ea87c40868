//! The decoder configuration records of MP4 and Matroska: `hvcC` and `lhvC` (ISO/IEC 14496-15).

use super::annex_b::Splitter;
use super::fields::Fields;
use super::samples::{Spans, starts_with_start_code};
use super::{NalSpan, Origin};
use crate::error::Result;
use crate::h265::limits::LevelId;
use crate::picture::ChromaFormat;

/// More parameter sets than there are ids for.
const MAX_UNITS: usize = 256;

/// What a record says of the base layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Declared {
    /// That of the record.
    pub byte_offset: u64,
    pub profile_idc: u8,
    pub tier_flag: bool,
    pub level: LevelId,
    pub chroma: ChromaFormat,
    pub luma_bit_depth: u8,
    pub chroma_bit_depth: u8,
}

/// How the samples of one description are to be read.
#[derive(Clone, Debug)]
pub(super) struct Record {
    /// The size of the length before each NAL unit.
    pub length_bytes: u64,
    pub declared: Option<Declared>,
    /// The parameter sets and SEI that it holds.
    pub units: Vec<(NalSpan, Vec<u8>)>,
    /// Where it ends before its NAL units do.
    pub cut_at: Option<u64>,
}

impl Record {
    /// Either record may be missing or empty, and the samples must then carry the parameter sets.
    pub fn read(base: Option<Fields>, layered: Option<Fields>, origin: Origin) -> Result<Self> {
        let mut record = Self { length_bytes: 4, declared: None, units: Vec::new(), cut_at: None };
        match base {
            // Some muxers store the start of a byte stream in its place.
            Some(base) if starts_with_start_code(base.bytes) => {
                let mut splitter = Splitter::new();
                let mut spans = Spans::default();
                splitter.feed(base.bytes, base.offset, origin, &mut spans)?;
                splitter.finish(&mut spans)?;
                for span in spans.0 {
                    record.add(
                        base.after(span.offset - base.offset).take_up_to(span.size.into()),
                        origin,
                    );
                }
            }
            Some(base) if base.bytes.len() > 21 => {
                let bytes = base.bytes;
                record.declared = Some(Declared {
                    byte_offset: base.offset,
                    profile_idc: bytes[1] & 31,
                    tier_flag: bytes[1] & 32 != 0,
                    level: LevelId(bytes[12]),
                    chroma: ChromaFormat::ALL[usize::from(bytes[16] & 3)],
                    luma_bit_depth: 8 + (bytes[17] & 7),
                    chroma_bit_depth: 8 + (bytes[18] & 7),
                });
                record.read_arrays(base.after(21), origin);
            }
            _ => {}
        }
        if let Some(layered) = layered {
            let base_length_bytes = record.declared.map(|_| record.length_bytes);
            record.read_arrays(layered.after(4), origin);
            record.length_bytes = base_length_bytes.unwrap_or(record.length_bytes);
        }
        Ok(record)
    }

    /// Reads what both records end with: the length size, and the arrays of NAL units.
    fn read_arrays(&mut self, mut fields: Fields, origin: Origin) {
        let mut read = || {
            self.length_bytes = (fields.number(1)? & 3) + 1;
            for _ in 0..fields.number(1)? {
                for _ in 0..fields.number(3)? & 0xffff {
                    let len = fields.number(2)?;
                    self.add(fields.take(len)?, origin);
                }
            }
            Some(())
        };
        if read().is_none() {
            self.cut_at = Some(fields.offset);
        }
    }

    fn add(&mut self, unit: Fields, origin: Origin) {
        let bytes = &unit.bytes
            [..unit.bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)];
        let is_new =
            self.units.len() < MAX_UNITS && self.units.iter().all(|(_, known)| known != bytes);
        if let (true, Ok(span)) = (
            is_new && !bytes.is_empty(),
            NalSpan::unframed(unit.offset, bytes.len() as u64, 0, origin),
        ) {
            self.units.push((span, bytes.to_vec()));
        }
    }
}

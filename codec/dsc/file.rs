//! The `.dsc` file: a signature, the picture parameter set, and then for each line a chunk of each
//! slice in it.

use std::ops::Range;

use super::format::{DscInfo, Format, size_obstacle};
use super::parameters;
use crate::coder::trace::{ElementKind, SyntaxElement};
use crate::container::Source;
use crate::dsc::pps::DscPps;
use crate::error::{Error, Result};
use crate::finding::rule::rule;
use crate::finding::{Finding, Findings, Place};
use crate::ids::{NalId, PictureId};
use crate::picture::PictureFormat;

const SIGNATURE: &[u8] = b"DSCF";
/// With VBR, the bytes of the length before each chunk.
const LENGTH_BYTES: usize = 2;
/// The largest picture at the highest rate takes half of this.
const MAX_BYTES: u64 = 1 << 30;

/// A file, in memory as it is smaller than its picture.
pub(crate) struct File {
    bytes: Vec<u8>,
    /// The format, or a sentence on why there is no picture.
    format: std::result::Result<Format, String>,
    /// Where the data of each chunk is, in file order, as far as the file goes.
    chunks: Vec<Range<u32>>,
    /// The chunks that are whole.
    whole_chunks: usize,
    pub trace: Vec<SyntaxElement>,
    /// What the parameter set and the lengths show.
    pub findings: Findings,
}

impl std::fmt::Debug for File {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("File").field("format", &self.format).finish_non_exhaustive()
    }
}

/// The chunks of one slice.
pub(super) struct SliceData {
    pub bytes: Vec<u8>,
    /// Where each is in the file.
    pub chunks: Vec<Range<u32>>,
    /// Whether the file ends before the slice does.
    pub is_cut: bool,
}

impl SliceData {
    /// Where a byte of the slice is in the file. One past the end is the last.
    pub fn locate(&self, mut position: usize) -> Option<u64> {
        let found = self.chunks.iter().find_map(|chunk| {
            chunk.clone().nth(position).or_else(|| {
                position -= chunk.len();
                None
            })
        });
        found.or(self.chunks.last().map(|chunk| chunk.end - 1)).map(u64::from)
    }
}

/// A place in the one picture.
pub(super) fn place(byte_offset: Option<u64>) -> Place {
    Place { picture: Some(PictureId(0)), byte_offset, ..Place::default() }
}

/// A file, from the chunks of each slice in raster order.
pub(super) fn assemble(format: &Format, slices: &[Vec<Vec<u8>>]) -> Vec<u8> {
    let mut bytes = [SIGNATURE, &format.pps.clone().write()].concat();
    for row in slices.chunks(format.slices_across()) {
        for chunk in (0..format.height).flat_map(|line| row.iter().map(move |slice| &slice[line])) {
            bytes.extend(
                format
                    .pps
                    .vbr_enable
                    .then_some((chunk.len() as u16).to_be_bytes())
                    .into_iter()
                    .flatten(),
            );
            bytes.extend(chunk);
        }
    }
    bytes
}

rule!(DSC_TRUNCATED {
    id: "dsc.truncated",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "The file holds the picture parameter set and a chunk for each line of each slice",
    impact: "The rest of the picture is missing.",
});

rule!(DSC_TRAILING_DATA {
    id: "dsc.trailing-data",
    family: Dsc,
    severity: Warning,
    clause: "VESA DSC",
    title: "The file ends with its last chunk",
    impact: "What follows is not decoded.",
});

rule!(DSC_CHUNK_LENGTH {
    id: "dsc.chunk-length",
    family: Dsc,
    severity: Warning,
    clause: "VESA DSC",
    title: "With VBR, a chunk has the bytes that leave the rate buffer in its line, and no more \
        than `chunk_size`",
    impact: "Bits reach a display earlier or later than its buffer allows for.",
});

impl File {
    pub const PPS_OFFSET: usize = SIGNATURE.len();
    pub const DATA_OFFSET: usize = Self::PPS_OFFSET + DscPps::BYTES;

    /// `None` for a file of another kind.
    pub fn open(source: &Source) -> Result<Option<Self>> {
        if source.head(SIGNATURE.len())? != SIGNATURE {
            return Ok(None);
        } else if source.len() > MAX_BYTES {
            return Err(Error::Limit(format!(
                "this DSC file has more than the {MAX_BYTES} bytes that nalyze reads"
            )));
        }
        Ok(Some(Self::new(source.head(MAX_BYTES as usize)?)))
    }

    fn new(bytes: Vec<u8>) -> Self {
        let (findings, chunks, trace) = Default::default();
        let mut file =
            Self { bytes, format: Err(String::new()), chunks, whole_chunks: 0, trace, findings };
        file.format = file
            .read_parameters()
            .map_err(|reason| format!("The picture cannot be decoded: {reason}"));
        if let Ok(format) = file.format.clone() {
            file.find_chunks(&format);
        }
        file
    }

    fn read_parameters(&mut self) -> std::result::Result<Format, String> {
        let parsed = DscPps::read(self.pps_bytes());
        self.trace = parsed.trace;
        let at_bit = |bit: u64| Place {
            nal_unit: Some(NalId(0)),
            byte_offset: Some(Self::PPS_OFFSET as u64 + bit / 8),
            ..Place::default()
        };
        for violation in parsed.violations {
            self.findings.report(violation.rule, at_bit(violation.bit as u64), violation.message);
        }
        let Some(pps) = parsed.pps else {
            let found = self.pps_bytes().len();
            let message =
                format!("The picture parameter set has {found} of its {} bytes.", DscPps::BYTES);
            self.findings.report(DSC_TRUNCATED, at_bit(8 * found as u64), message);
            return Err("its parameter set is cut off.".into());
        };
        let (faults, format) = parameters::judge(&pps);
        for fault in &faults {
            let bit = self
                .element_named_in(&fault.message)
                .map_or(0, |index| self.trace[index].bit_position);
            self.findings.add_apart(
                fault.element,
                Finding::new(fault.rule, at_bit(bit), fault.message.as_str()),
            );
        }
        let fatal = faults.into_iter().find(|fault| fault.is_fatal);
        let format = format.ok_or_else(|| fatal.map(|fault| fault.message).unwrap_or_default())?;
        size_obstacle(pps.pic_width, pps.pic_height)
            .or_else(|| format.slice_obstacle())
            .map_or(Ok(format), Err)
    }

    pub fn has_slice_data(&self) -> bool {
        self.chunks.iter().any(|chunk| !chunk.is_empty())
    }

    fn find_chunks(&mut self, format: &Format) {
        let wanted = format.slices() * format.height;
        let end = self.bytes.len();
        let mut at = Self::DATA_OFFSET;
        while self.whole_chunks < wanted {
            let (start, length) = match self.bytes[at..].first_chunk::<LENGTH_BYTES>() {
                _ if !format.pps.vbr_enable => (at, format.pps.chunk_size as usize),
                Some(&length) => (at + LENGTH_BYTES, u16::from_be_bytes(length).into()),
                None => break,
            };
            if length as i64 > format.pps.chunk_size {
                let message = format!(
                    "A chunk has {length} bytes, and chunk_size is {}.",
                    format.pps.chunk_size
                );
                self.findings.report(DSC_CHUNK_LENGTH, place(Some(at as u64)), message);
            }
            at = start + length;
            self.chunks.push(start as u32..at.min(end) as u32);
            if at > end {
                break;
            }
            self.whole_chunks += 1;
        }
        if self.whole_chunks < wanted {
            let message =
                format!("The file ends after {} of its {wanted} chunks.", self.whole_chunks);
            self.findings.report(DSC_TRUNCATED, place(Some(end as u64)), message);
        } else if at < end {
            let message = format!("{} bytes follow the last chunk.", end - at);
            self.findings.report(DSC_TRAILING_DATA, place(Some(at as u64)), message);
        }
    }

    pub fn pps_bytes(&self) -> &[u8] {
        &self.bytes[Self::PPS_OFFSET..self.bytes.len().min(Self::DATA_OFFSET)]
    }

    /// The place in the trace of the element whose name begins a message.
    fn element_named_in(&self, message: &str) -> Option<usize> {
        let name = message.split(' ').next()?;
        self.trace.iter().position(|element| element.name == name)
    }

    /// The place in the trace of the element that a finding is about.
    pub fn element_of(&self, finding: &Finding) -> Option<usize> {
        let bit =
            8 * finding.nal_unit.and(finding.byte_offset)?.checked_sub(Self::PPS_OFFSET as u64)?;
        let is_set = |it: &SyntaxElement| it.name == "reserved" && it.kind != ElementKind::Value(0);
        let reserved = || {
            self.trace.iter().position(|it| is_set(it) && (bit..bit + 8).contains(&it.bit_position))
        };
        self.element_named_in(&finding.message).or_else(reserved)
    }

    /// A sentence on why there is no picture.
    pub fn obstacle(&self) -> Option<&String> {
        self.format.as_ref().err()
    }

    pub(super) fn format(&self) -> Result<&Format> {
        self.format.as_ref().map_err(|reason| Error::Malformed(reason.clone()))
    }

    pub fn info(&self) -> Option<DscInfo> {
        self.format.as_ref().ok().map(Format::info)
    }

    pub fn picture_format(&self) -> Option<PictureFormat> {
        self.format.as_ref().ok().map(Format::picture)
    }

    /// How many slices have begun when the file ends.
    pub(super) fn slices_begun(&self, format: &Format) -> usize {
        let across = format.slices_across();
        let in_row = format.slices_across() * format.height;
        self.chunks.len() / in_row * across + (self.chunks.len() % in_row).min(across)
    }

    pub(super) fn slice(&self, format: &Format, slice: usize) -> SliceData {
        let across = format.slices_across();
        let first = slice / across * across * format.height + slice % across;
        let chunks: Vec<_> =
            self.chunks.iter().skip(first).step_by(across).take(format.height).cloned().collect();
        let parts: Vec<_> = chunks
            .iter()
            .map(|chunk| &self.bytes[chunk.start as usize..chunk.end as usize])
            .collect();
        SliceData {
            bytes: parts.concat(),
            chunks,
            is_cut: first + (format.height - 1) * across >= self.whole_chunks,
        }
    }
}

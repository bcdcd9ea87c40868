//! The `.dsc` file: a signature, the PPS, and then for each line a chunk of each slice in it.

use std::fmt;
use std::ops::Range;

use super::format::DscFormat;
use super::info::DscInfo;
use super::pps::DscPps;
use super::rules::{self, chunks};
use crate::coder::trace::SyntaxElement;
use crate::container::ByteSource;
use crate::error::{Error, Result};
use crate::finding::{Finding, Findings, Place};
use crate::ids::{NalId, PictureId};
use crate::picture::{PictureFormat, check_size_limit};

const SIGNATURE: &[u8] = b"DSCF";
/// With VBR, the bytes of the length before each chunk.
const LENGTH_BYTES: usize = 2;
/// The largest picture at the highest rate takes half of this.
const MAX_FILE_BYTES: u64 = 1 << 30;

/// A file. It is kept in memory, as it is smaller than its picture.
pub(crate) struct DscFile {
    bytes: Vec<u8>,
    /// The format, or a sentence on why the picture cannot be decoded.
    format: std::result::Result<DscFormat, String>,
    /// Where the data of each chunk is, in file order, as far as the file goes.
    chunks: Vec<Range<u32>>,
    /// How many of those the file has to their end.
    whole_chunks: usize,
    /// The syntax elements of the PPS.
    pub trace: Vec<SyntaxElement>,
    /// The findings about the PPS and the lengths of the chunks.
    pub findings: Findings,
}

impl fmt::Debug for DscFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DscFile").field("format", &self.format).finish_non_exhaustive()
    }
}

/// The chunks of one slice.
pub(super) struct SliceChunks {
    /// Their data, joined.
    pub bytes: Vec<u8>,
    /// Where each is in the file.
    pub ranges: Vec<Range<u32>>,
    /// Whether the file ends before the slice does.
    pub is_truncated: bool,
}

impl SliceChunks {
    /// Where a byte of the slice is in the file. A position past the end gives the last byte.
    pub fn file_offset(&self, mut position: usize) -> Option<u64> {
        for range in &self.ranges {
            if position < range.len() {
                return Some(u64::from(range.start) + position as u64);
            }
            position -= range.len();
        }
        let last = self.ranges.last()?;
        Some(u64::from(last.end - 1))
    }
}

/// The place of a finding in the picture.
pub(super) fn place_in_picture(byte_offset: Option<u64>) -> Place {
    Place { picture: Some(DscFile::PICTURE), byte_offset, ..Place::default() }
}

/// The place of a finding at a bit of the PPS.
pub(super) fn place_in_pps(bit: u64) -> Place {
    let byte_offset = Some(DscFile::PPS_OFFSET as u64 + bit / 8);
    Place { nal_unit: Some(DscFile::PPS), byte_offset, ..Place::default() }
}

/// Writes a file, from the chunks of each slice in raster order.
pub(super) fn assemble(format: &DscFormat, slices: &[Vec<Vec<u8>>]) -> Vec<u8> {
    let mut bytes = SIGNATURE.to_vec();
    bytes.extend(format.pps.clone().write());
    for row_of_slices in slices.chunks(format.slices_across()) {
        for line in 0..format.height {
            for slice in row_of_slices {
                let chunk = &slice[line];
                if format.pps.vbr_enable {
                    bytes.extend((chunk.len() as u16).to_be_bytes());
                }
                bytes.extend(chunk);
            }
        }
    }
    bytes
}

impl DscFile {
    pub const PPS_OFFSET: usize = SIGNATURE.len();
    pub const DATA_OFFSET: usize = Self::PPS_OFFSET + DscPps::BYTES;
    /// The id of the one picture.
    pub const PICTURE: PictureId = PictureId(0);
    /// The id of the PPS, which is the one unit that has a trace.
    pub const PPS: NalId = NalId(0);

    pub fn has_signature(source: &ByteSource) -> Result<bool> {
        Ok(source.head(SIGNATURE.len())? == SIGNATURE)
    }

    /// Reads a file that has the signature. Damage gives findings, and no error.
    pub fn read(source: &ByteSource) -> Result<Self> {
        if source.len() > MAX_FILE_BYTES {
            return Err(Error::Limit(format!(
                "this DSC file has more than the {MAX_FILE_BYTES} bytes that nalyze reads"
            )));
        }
        let mut file = Self {
            bytes: source.head(MAX_FILE_BYTES as usize)?,
            format: Err(String::new()),
            chunks: Vec::new(),
            whole_chunks: 0,
            trace: Vec::new(),
            findings: Findings::default(),
        };
        file.format = match file.read_pps() {
            Ok(format) => {
                file.find_chunks(&format);
                Ok(format)
            }
            Err(reason) => Err(format!("The picture cannot be decoded: {reason}.")),
        };
        Ok(file)
    }

    /// Reads and checks the PPS. It fails with the reason why there is no picture.
    fn read_pps(&mut self) -> std::result::Result<DscFormat, String> {
        let parsed = DscPps::read(self.pps_bytes());
        self.trace = parsed.trace;
        for violation in parsed.violations {
            self.findings.add(violation.to_finding(place_in_pps(violation.bit as u64)));
        }
        let Some(pps) = parsed.pps else {
            self.findings.add(chunks::truncated_pps(self.pps_bytes().len()));
            return Err("its parameter set is cut off".into());
        };
        let format = rules::check_pps(&pps, &self.trace, &mut self.findings)?;
        check_size_limit(pps.pic_width, pps.pic_height)?;
        format.check_slice_count()?;
        Ok(format)
    }

    fn find_chunks(&mut self, format: &DscFormat) {
        let expected_chunks = format.slices() * format.height;
        let file_end = self.bytes.len();
        let mut position = Self::DATA_OFFSET;
        while self.whole_chunks < expected_chunks {
            let mut length = format.pps.chunk_size as usize;
            if format.pps.vbr_enable {
                let Some(&field) = self.bytes[position..].first_chunk::<LENGTH_BYTES>() else {
                    break;
                };
                length = u16::from_be_bytes(field).into();
                chunks::check_length_field(&format.pps, length, position, &mut self.findings);
                position += LENGTH_BYTES;
            }
            let start = position;
            position += length;
            self.chunks.push(start as u32..position.min(file_end) as u32);
            if position > file_end {
                break;
            }
            self.whole_chunks += 1;
        }
        if self.whole_chunks < expected_chunks {
            self.findings.add(chunks::truncated_data(self.whole_chunks, expected_chunks, file_end));
        } else if position < file_end {
            self.findings.add(chunks::trailing_data(position..file_end));
        }
    }

    pub fn size_bytes(&self) -> u64 {
        self.bytes.len() as u64
    }

    pub fn has_slice_data(&self) -> bool {
        self.chunks.iter().any(|chunk| !chunk.is_empty())
    }

    /// The PPS, as far as the file has it.
    pub fn pps_bytes(&self) -> &[u8] {
        &self.bytes[Self::PPS_OFFSET..self.bytes.len().min(Self::DATA_OFFSET)]
    }

    /// The index in the trace of the element that a finding is about. Of several with that name, it
    /// is the one that starts in the finding's byte.
    pub fn element_of(&self, finding: &Finding) -> Option<usize> {
        let name = finding.element.as_deref()?;
        let is_in_pps = finding.nal_unit.is_some();
        self.trace.iter().position(|element| {
            let is_at_byte = place_in_pps(element.bit_position).byte_offset == finding.byte_offset;
            element.plain_name() == name && (is_at_byte || !is_in_pps)
        })
    }

    /// A sentence on why the picture cannot be decoded, if it cannot.
    pub fn why_undecodable(&self) -> Option<String> {
        self.format.as_ref().err().cloned()
    }

    pub(super) fn format(&self) -> Result<&DscFormat> {
        self.format.as_ref().map_err(|reason| Error::Malformed(reason.clone()))
    }

    pub fn coding_info(&self) -> Option<DscInfo> {
        self.format.as_ref().ok().map(DscFormat::info)
    }

    pub fn picture_format(&self) -> Option<PictureFormat> {
        self.format.as_ref().ok().map(DscFormat::picture)
    }

    /// How many slices have begun when the file ends.
    pub(super) fn slices_begun(&self, format: &DscFormat) -> usize {
        let across = format.slices_across();
        let chunks_per_row = across * format.height;
        let whole_rows = self.chunks.len() / chunks_per_row;
        let chunks_of_last_row = self.chunks.len() % chunks_per_row;
        whole_rows * across + chunks_of_last_row.min(across)
    }

    pub(super) fn slice_chunks(&self, format: &DscFormat, slice: usize) -> SliceChunks {
        // The chunks of the slices in a row take turns.
        let across = format.slices_across();
        let row = slice / across;
        let first = row * across * format.height + slice % across;
        let last = first + (format.height - 1) * across;
        let own_chunks = self.chunks.iter().skip(first).step_by(across).take(format.height);
        let ranges: Vec<Range<u32>> = own_chunks.cloned().collect();

        let mut bytes = Vec::with_capacity(ranges.iter().map(ExactSizeIterator::len).sum());
        for range in &ranges {
            bytes.extend_from_slice(&self.bytes[range.start as usize..range.end as usize]);
        }
        SliceChunks { bytes, ranges, is_truncated: last >= self.whole_chunks }
    }
}

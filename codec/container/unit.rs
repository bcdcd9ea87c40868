//! Where a NAL unit lies in its file.

use super::ts::PacketPosition;
use super::{Declared, Receiver};
use crate::error::{Error, Result};
use crate::finding::Finding;

/// Enough for all but the longest slice headers, which are read a second time.
pub(crate) const HEAD_BYTES: usize = 256;
/// More than a lossless 8K picture at 4:4:4 and 16 bits takes.
const MAX_NAL_UNIT_BYTES: u64 = 1 << 28;
/// The most NAL units in a sample. Level 6.2 allows 600 slice segments in the picture of each
/// layer.
const MAX_UNITS_IN_SAMPLE: usize = 1 << 18;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NalSpan {
    /// The first byte of its header.
    pub offset: u64,
    /// Its length, emulation prevention bytes included.
    pub size: u32,
    /// Its length in the byte stream: with `leading_zeros`, the 1 of its start code, and the zeros
    /// after it.
    pub stream_size: u32,
    /// The zeros before the 1 of its start code: two, three with a zero byte, and any number at the
    /// start of a stream.
    pub leading_zeros: u32,
    pub origin: Origin,
}

/// What holds a NAL unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    ByteStream,
    /// The packets of a transport stream, which cut it into pieces.
    Packet(PacketPosition),
    /// An MP4 sample or a Matroska frame.
    Sample,
    /// A configuration record.
    Record,
    /// A configuration record in a file of its own, to which the offset then refers.
    InitSegment,
}

impl NalSpan {
    /// A unit that has no start code counts as if it had one of four bytes.
    pub(super) fn unframed(
        offset: u64,
        size: u64,
        trailing_zeros: u64,
        origin: Origin,
    ) -> Result<Self> {
        check_size(offset, size + trailing_zeros)?;
        let stream_size = (4 + size + trailing_zeros) as u32;
        Ok(Self { offset, size: size as u32, stream_size, leading_zeros: 3, origin })
    }

    pub fn trailing_zeros(self) -> u32 {
        self.stream_size - self.leading_zeros - 1 - self.size
    }
}

impl Origin {
    /// That of the byte which stands `bytes` further on.
    pub(super) fn advanced(self, bytes: usize) -> Self {
        if let Self::Packet(position) = self {
            Self::Packet(position.advanced(bytes))
        } else {
            self
        }
    }
}

pub(super) fn check_size(offset: u64, size: u64) -> Result<()> {
    if size > MAX_NAL_UNIT_BYTES {
        let limit = MAX_NAL_UNIT_BYTES >> 20;
        return Err(Error::Limit(format!(
            "no NAL unit ends within {limit} MiB of byte {offset}, which is the limit"
        )));
    }
    Ok(())
}

/// Keeps where the NAL units of a sample are, and nothing else.
#[derive(Default)]
pub(super) struct SpanList(pub Vec<NalSpan>);

impl SpanList {
    pub fn push(&mut self, span: NalSpan) -> Result<()> {
        if self.0.len() == MAX_UNITS_IN_SAMPLE {
            let offset = self.0[0].offset;
            let message =
                format!("the sample at byte {offset} has over {MAX_UNITS_IN_SAMPLE} NAL units");
            return Err(Error::Limit(message));
        }
        self.0.push(span);
        Ok(())
    }
}

impl Receiver for SpanList {
    fn unit(&mut self, span: NalSpan, _: &[u8]) -> Result<()> {
        self.push(span)
    }

    fn declare(&mut self, _: Option<Declared>) {}

    fn report(&mut self, _: Finding) {}

    fn is_full(&self) -> bool {
        false
    }
}

//! From a file to NAL units with their offsets.
//!
//! The three containers are parsed here and not by crates. mp4-atom gives up a whole `moov` box for
//! one missing or doubled child, which broadcast files have, and does not know the Dolby Vision
//! sample entries. matroska-demuxer and mpeg2ts-reader give no file offsets. No parser here
//! recurses, so nesting costs nothing.

mod annex_b;
pub(crate) mod damage;
mod fields;
mod matroska;
mod mp4;
mod nal_header;
pub(crate) mod record;
mod rereader;
mod samples;
mod sniff;
mod source;
#[cfg(test)]
pub(crate) mod tests;
mod timestamps;
pub(crate) mod track;
mod ts;
mod unit;
mod window;

pub(crate) use record::Declared;
pub(crate) use rereader::Rereader;
use sniff::FileFormat;
pub(crate) use sniff::describe_other_codec;
pub(crate) use source::ByteSource;
pub(crate) use unit::{HEAD_BYTES, NalSpan, Origin};

use crate::container::track::ContainerInfo;
use crate::error::{Error, Result};
use crate::finding::Finding;
use crate::ids::TrackId;

/// Takes what a file holds, in decoding order.
pub(crate) trait Receiver {
    /// `head` has the first [`HEAD_BYTES`] of the unit, or all of a shorter one.
    fn unit(&mut self, span: NalSpan, head: &[u8]) -> Result<()>;
    /// What a configuration record says of the units that follow.
    fn declare(&mut self, declared: Option<Declared>);
    /// A fault of the container, in or before the next unit.
    fn report(&mut self, fault: Finding);
    /// Whether it wants no more, so that the rest of the file need not be read.
    fn is_full(&self) -> bool;
}

/// The file that the user opened.
#[derive(Debug)]
pub(crate) struct Input {
    pub source: ByteSource,
    /// The initialization segment of a fragmented MP4 file that lacks its own.
    pub init: Option<ByteSource>,
}

/// What is around the NAL units.
#[derive(Clone, Debug)]
pub(crate) enum Wrapping {
    /// With the count of the bytes before the first start code that are no part of the stream.
    ByteStream {
        junk_bytes: u64,
    },
    Container(ContainerInfo),
}

impl Wrapping {
    pub fn junk_bytes(&self) -> u64 {
        if let Self::ByteStream { junk_bytes } = *self { junk_bytes } else { 0 }
    }
}

impl From<ByteSource> for Input {
    fn from(source: ByteSource) -> Self {
        Self { source, init: None }
    }
}

impl Input {
    /// Gives `receiver` the NAL units of `track`, or else of the first H.265 track.
    pub fn demultiplex(
        &self,
        track: Option<TrackId>,
        receiver: &mut dyn Receiver,
    ) -> Result<Wrapping> {
        let source = &self.source;
        let format = sniff::format(&self.source)?;
        if self.init.is_some() && format != FileFormat::Mp4 {
            return Err(Error::Unsupported(
                "this is no MP4 segment, so it takes no initialization segment".into(),
            ));
        }
        let info = match format {
            FileFormat::Mp4 => mp4::demultiplex(self, track, receiver)?,
            FileFormat::Matroska => matroska::demultiplex(self, track, receiver)?,
            FileFormat::TransportStream(grid) => ts::demultiplex(source, grid, track, receiver)?,
            FileFormat::ByteStream if track.is_some() => {
                let message = "this is no container, so it has no tracks to choose from";
                return Err(Error::NotFound(message.into()));
            }
            FileFormat::ByteStream => {
                let junk_bytes =
                    annex_b::split(source, 0..source.len(), Origin::ByteStream, receiver)?;
                return Ok(Wrapping::ByteStream { junk_bytes });
            }
        };
        Ok(Wrapping::Container(info))
    }

    /// Up to `limit` bytes of a NAL unit.
    pub fn read(&self, span: NalSpan, limit: usize) -> Result<Vec<u8>> {
        let len = limit.min(span.size as usize);
        match (span.origin, &self.init) {
            (Origin::Packet(position), _) => {
                ts::read(&mut window::ReadAhead::new(&self.source, 0), span.offset, position, len)
            }
            (Origin::InitSegment, Some(init)) => init.read(span.offset, len),
            _ => self.source.read(span.offset, len),
        }
    }

    /// Where byte number `byte` of a NAL unit is in the file.
    pub fn locate(&self, span: NalSpan, byte: u64) -> Result<u64> {
        match span.origin {
            Origin::Packet(position) if byte > 0 => {
                let last_byte = u64::from(span.size.saturating_sub(1));
                ts::locate(&self.source, span.offset, position, byte.min(last_byte))
            }
            _ => Ok(span.offset + byte),
        }
    }
}

/// Whether a fault of the container means that bytes of the stream are lost.
pub(crate) fn loses_bytes(fault: &Finding) -> bool {
    fault.is_of_any(&[
        damage::CONTAINER_TRUNCATED,
        damage::CONTAINER_DAMAGED,
        samples::CONTAINER_NAL_LENGTH,
        ts::CONTAINER_PACKET_LOSS,
    ])
}

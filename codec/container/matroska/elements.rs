//! Walks through the elements of a file, and finds the next cluster after damage.
//!
//! Segments, clusters and block groups are entered without regard to their sizes, so unknown sizes
//! need no care.

use std::ops::Range;

use super::ebml::{self, EbmlId};
use crate::container::ByteSource;
use crate::container::fields::Fields;
use crate::container::window::{HEADER_BYTES, ReadAhead};
use crate::error::{Error, Result};

/// An id of 4 bytes and a size of 8.
const MAX_ELEMENT_HEADER_BYTES: usize = 12;
const MAX_LOADED_BYTES: u64 = 1 << 24;

pub(super) const SEGMENT: EbmlId = EbmlId(0x1853_8067);
pub(super) const INFO: EbmlId = EbmlId(0x1549_a966);
pub(super) const TRACKS: EbmlId = EbmlId(0x1654_ae6b);
pub(super) const CUES: EbmlId = EbmlId(0x1c53_bb6b);
pub(super) const CLUSTER: EbmlId = EbmlId(0x1f43_b675);
pub(super) const TIMESTAMP: EbmlId = EbmlId(0xe7);
pub(super) const SIMPLE_BLOCK: EbmlId = EbmlId(0xa3);
const BLOCK_GROUP: EbmlId = EbmlId(0xa0);
pub(super) const BLOCK: EbmlId = EbmlId(0xa1);

const READ: [EbmlId; 9] =
    [SEGMENT, INFO, TRACKS, CUES, CLUSTER, TIMESTAMP, SIMPLE_BLOCK, BLOCK_GROUP, BLOCK];

/// The other elements that stand beside clusters or in them. Any further id is taken for damage,
/// unless a known element follows it.
const SKIPPED: [EbmlId; 19] = [
    EbmlId(0x1a45_dfa3), // EBML
    EbmlId(0x114d_9b74), // SeekHead
    EbmlId(0x1941_a469), // Attachments
    EbmlId(0x1043_a770), // Chapters
    EbmlId(0x1254_c367), // Tags
    EbmlId(0xec),        // Void
    EbmlId(0xbf),        // CRC-32
    EbmlId(0xa7),        // Position
    EbmlId(0xab),        // PrevSize
    EbmlId(0x5854),      // SilentTracks
    EbmlId(0x75a1),      // BlockAdditions
    EbmlId(0x9b),        // BlockDuration
    EbmlId(0xfa),        // ReferencePriority
    EbmlId(0xfb),        // ReferenceBlock
    EbmlId(0xfd),        // ReferenceVirtual
    EbmlId(0xa4),        // CodecState
    EbmlId(0x75a2),      // DiscardPadding
    EbmlId(0x8e),        // Slices
    EbmlId(0xa2),        // BlockVirtual
];

pub(super) struct EbmlElement {
    pub id: EbmlId,
    /// It may end past the file. That of an element which is entered is empty.
    pub content: Range<u64>,
    /// Where it says that it ends. A live recording does not say.
    pub end: Option<u64>,
}

impl EbmlElement {
    fn is_known(&self) -> bool {
        READ.contains(&self.id) || SKIPPED.contains(&self.id)
    }
}

pub(super) enum ElementOrDamage {
    Element(EbmlElement),
    /// Bytes that are no element, up to the next cluster.
    Damage(Range<u64>),
}

pub(super) struct ElementWalk<'a> {
    pub window: ReadAhead<'a>,
    position: u64,
}

impl<'a> ElementWalk<'a> {
    pub fn new(source: &'a ByteSource) -> Self {
        Self { window: ReadAhead::new(source, HEADER_BYTES), position: 0 }
    }

    pub fn next(&mut self) -> Result<Option<ElementOrDamage>> {
        let start = self.position;
        let file_bytes = self.window.source.len();
        if start >= file_bytes {
            return Ok(None);
        }
        let mut element = self.element_at(start)?;
        let is_sound = match &element {
            Some(known) if known.is_known() => known.content.end <= file_bytes,
            Some(unknown) => {
                self.element_at(unknown.content.end)?.is_some_and(|next| next.is_known())
            }
            None => false,
        };
        if !is_sound {
            let cluster = self.window.find(start + 1, &CLUSTER.0.to_be_bytes())?;
            self.position = cluster.unwrap_or(file_bytes);
            // With no cluster after it, an element that overruns the file is cut, and not damaged.
            element = element.filter(|element| cluster.is_none() && element.is_known());
        }
        let Some(element) = element else {
            return Ok(Some(ElementOrDamage::Damage(start..self.position)));
        };
        self.position = element.content.end;
        Ok(Some(ElementOrDamage::Element(element)))
    }

    fn element_at(&mut self, offset: u64) -> Result<Option<EbmlElement>> {
        let mut fields = Fields::new(self.window.get(offset, MAX_ELEMENT_HEADER_BYTES)?, offset);
        let Some((id, size)) = ebml::header(&mut fields) else { return Ok(None) };
        let start = fields.offset;
        let end = size.map(|size| start + size);
        let is_entered = matches!(id, SEGMENT | CLUSTER | BLOCK_GROUP);
        let content_end = if is_entered { Some(start) } else { end };
        Ok(content_end.map(|content_end| EbmlElement { id, content: start..content_end, end }))
    }

    /// As much of the content as the file has.
    pub fn load(&mut self, element: &EbmlElement) -> Result<Fields<'_>> {
        let start = element.content.start;
        let len = element.content.end.min(self.window.source.len()) - start;
        if len > MAX_LOADED_BYTES {
            let limit = MAX_LOADED_BYTES >> 20;
            let message = format!("the Matroska header at byte {start} is over {limit} MiB");
            return Err(Error::Limit(message));
        }
        Ok(Fields::new(self.window.get(start, len as usize)?, start))
    }

    /// The first `most` bytes of the content, or all if there are fewer.
    pub fn peek(&mut self, element: &EbmlElement, most: usize) -> Result<Fields<'_>> {
        let Range { start, end } = element.content;
        Ok(Fields::new(self.window.get(start, most)?, start).take_up_to(end - start))
    }

    /// Finds the first list of tracks, and goes back to the start of the file.
    pub fn first_tracks(&mut self) -> Result<EbmlElement> {
        while let Some(found) = self.next()? {
            if let ElementOrDamage::Element(tracks @ EbmlElement { id: TRACKS, .. }) = found {
                self.position = 0;
                return Ok(tracks);
            }
        }
        let message = "this Matroska file has no list of tracks; it is truncated or damaged";
        Err(Error::Malformed(message.into()))
    }

    /// Whether there are only zeros, after what may be a part of a header.
    pub fn is_blank(&mut self, bytes: Range<u64>) -> Result<bool> {
        let rest = bytes.start + MAX_ELEMENT_HEADER_BYTES as u64;
        Ok(rest >= bytes.end || self.has_zeros_at(rest)?)
    }

    pub fn has_zeros_at(&mut self, offset: u64) -> Result<bool> {
        Ok(self.window.get(offset, HEADER_BYTES)?.iter().all(|&byte| byte == 0))
    }
}

//! Finds the packets of a transport stream, and finds them again after damage.

use std::ops::Range;

use crate::container::window::ReadAhead;
use crate::error::Result;

pub(super) const PACKET_BYTES: usize = 188;
const PACKET_HEADER_BYTES: usize = 4;
const SYNC_BYTE: u8 = 0x47;
/// From packet to packet: plain, with the time code of Blu-ray, and with Reed-Solomon parity.
const STRIDES: [u8; 3] = [188, 192, 204];
pub(in crate::container) const MAX_STRIDE: usize = STRIDES[2] as usize;
/// Blu-ray's time code, which stands before the first sync byte.
const TIME_CODE_BYTES: usize = 4;
/// How many packets in a row show that a file has them, and where they go on after damage.
const PACKETS_TO_DETECT: usize = 6;
const PACKETS_TO_RESUME: usize = 3;

/// Where the packets of a file are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::container) struct PacketGrid {
    pub first: u64,
    pub stride: u8,
}

/// How many packets in a row begin at the start of `bytes`, up to `most`.
fn packets_in_a_row(bytes: &[u8], stride: u8, most: usize) -> usize {
    // adaptation_field_control is never 0, which tells packets from a run of sync bytes.
    let is_packet = |packet: &&[u8]| {
        packet[0] == SYNC_BYTE && packet.get(3).is_none_or(|flags| flags & 0x30 != 0)
    };
    bytes.chunks(stride.into()).take(most).take_while(is_packet).count()
}

impl PacketGrid {
    /// Looks in `head`, the start of a file or all of byte, for packets that begin within `reach`
    /// bytes.
    pub fn detect(head: &[u8], reach: usize) -> Option<Self> {
        let grids = |first: usize| STRIDES.map(|stride| (first, stride));
        let mut candidates =
            memchr::memchr_iter(SYNC_BYTE, &head[..reach.min(head.len())]).flat_map(grids);
        let (first, stride) = candidates.find(|&(first, stride)| {
            let mut needed = PACKETS_TO_DETECT;
            // A short file counts too, if it is packets from its start to its end.
            if first <= TIME_CODE_BYTES {
                let in_file = (head.len() - first).div_ceil(stride.into());
                needed = in_file.clamp(PACKETS_TO_RESUME, PACKETS_TO_DETECT);
            }
            packets_in_a_row(&head[first..], stride, PACKETS_TO_DETECT) == needed
        })?;
        // Damage near the start must not hide the packets before byte.
        let earliest =
            (0..first.min(stride.into())).find(|&at| packets_in_a_row(&head[at..], stride, 2) == 2);
        Some(Self { first: earliest.unwrap_or(first) as u64, stride })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Packet<'a> {
    pub offset: u64,
    /// All 188, unless the file ends within them; at least the four of the header.
    pub bytes: &'a [u8],
}

impl<'a> Packet<'a> {
    pub fn pid(self) -> u16 {
        u16::from_be_bytes([self.bytes[1] & 0x1f, self.bytes[2]])
    }

    /// `transport_error_indicator`
    pub fn is_marked_damaged(self) -> bool {
        self.bytes[1] & 0x80 != 0
    }

    /// `payload_unit_start_indicator`
    pub fn starts_unit(self) -> bool {
        self.bytes[1] & 0x40 != 0
    }

    pub fn is_scrambled(self) -> bool {
        self.bytes[3] & 0x80 != 0
    }

    pub fn has_payload(self) -> bool {
        self.bytes[3] & 0x10 != 0
    }

    /// `continuity_counter`
    pub fn counter(self) -> u8 {
        self.bytes[3] & 0xf
    }

    fn adaptation_bytes(self) -> usize {
        let has_adaptation_field = self.bytes[3] & 0x20 != 0;
        if !has_adaptation_field {
            return 0;
        }
        let adaptation_field_length = self.bytes.get(PACKET_HEADER_BYTES).copied().unwrap_or(0);
        1 + usize::from(adaptation_field_length)
    }

    /// `discontinuity_indicator`
    pub fn is_discontinuity(self) -> bool {
        self.adaptation_bytes() > 1 && self.bytes.get(5).is_some_and(|flags| flags & 0x80 != 0)
    }

    pub fn payload(self) -> &'a [u8] {
        if !self.has_payload() {
            return &[];
        }
        self.bytes.get(PACKET_HEADER_BYTES + self.adaptation_bytes()..).unwrap_or_default()
    }
}

pub(super) enum PacketOrJunk<'a> {
    Packet(Packet<'a>),
    /// Bytes between packets, or a packet that the next one cuts short.
    Junk(Range<u64>),
}

/// What follows from a place does not depend on what came before byte, so a walk can be repeated
/// from any packet.
pub(super) struct Packets<'w, 'a> {
    window: &'w mut ReadAhead<'a>,
    stride: u8,
    pub at: u64,
}

impl<'w, 'a> Packets<'w, 'a> {
    pub fn new(window: &'w mut ReadAhead<'a>, grid: PacketGrid) -> Self {
        Self { window, stride: grid.stride, at: grid.first }
    }

    pub fn next(&mut self) -> Result<Option<PacketOrJunk<'_>>> {
        let offset = self.at;
        let stride = usize::from(self.stride);
        let len = self.window.source.len();
        let bytes = self.window.get(offset, stride + 1)?;
        if bytes.len() < PACKET_HEADER_BYTES {
            return Ok(None);
        }
        let has_sync = bytes[0] == SYNC_BYTE;
        let is_followed = bytes.get(stride).is_none_or(|&byte| byte == SYNC_BYTE);
        let junk_end = if !has_sync {
            Some(self.resume(offset + 1..len)?.unwrap_or(len))
        } else if !is_followed {
            // The next packet may start within this one, and cut it short.
            self.resume(offset + 1..offset + PACKET_BYTES as u64)?
        } else {
            None
        };
        if let Some(next) = junk_end {
            self.at = next;
            return Ok(Some(PacketOrJunk::Junk(offset..next)));
        }
        // After a whole packet, the next may come before its time: parity or a time code may be
        // what is missing.
        let end = offset + PACKET_BYTES as u64;
        let early = if is_followed { None } else { self.resume(end..offset + stride as u64)? };
        self.at = early.unwrap_or(offset + stride as u64);
        Ok(Some(PacketOrJunk::Packet(Packet {
            offset,
            bytes: self.window.get(offset, PACKET_BYTES)?,
        })))
    }

    /// The first of `places` where packets go on.
    fn resume(&mut self, places: Range<u64>) -> Result<Option<u64>> {
        let stride = usize::from(self.stride);
        for at in places {
            let bytes = self.window.get(at, PACKETS_TO_RESUME * stride)?;
            if bytes.len() >= PACKET_BYTES
                && packets_in_a_row(bytes, self.stride, PACKETS_TO_RESUME)
                    == bytes.len().div_ceil(stride)
            {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }
}

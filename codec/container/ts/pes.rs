//! From the packets of one PID to the bytes of its elementary stream.

use super::packets::{PACKET_BYTES, Packet};
use crate::container::annex_b::START_CODE;

/// The fields of a PES header up to `PES_header_data_length`.
const FIXED_HEADER_BYTES: usize = 9;
const TIMESTAMP_BYTES: usize = 5;
/// `continuity_counter` has four bits.
const COUNTER_MODULUS: u8 = 16;

/// What is wrong with a packet, or with those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum PacketFault {
    /// The continuity counter is not the expected one.
    Jump {
        expected: u8,
    },
    /// `transport_error_indicator` is set.
    Marked,
    Scrambled,
    /// It starts a PES packet, and has no header of one.
    NoHeader,
}

#[derive(Default)]
enum PesState {
    /// Until a PES packet starts.
    #[default]
    Waiting,
    Header(Vec<u8>),
    Payload,
}

#[derive(Default)]
pub(super) struct Pes {
    state: PesState,
    /// The counter and the payload of the latest packet, to know its duplicate.
    counter: Option<u8>,
    payload: Vec<u8>,
}

/// What a packet adds to the stream.
#[derive(Default)]
pub(super) struct StreamPiece<'a> {
    /// They end where the packet does.
    pub bytes: &'a [u8],
    /// The decoding time of a PES packet whose header ends here, at 90 kHz.
    pub time: Option<u64>,
    pub fault: Option<PacketFault>,
}

/// A PTS or a DTS: 33 bits in parts of 3, 15 and 15, each followed by a marker bit.
fn timestamp(field: &[u8]) -> Option<u64> {
    let bytes: [u8; TIMESTAMP_BYTES] = *field.first_chunk()?;
    let high = u64::from(bytes[0] >> 1) & 0b111;
    let middle = u64::from(u16::from_be_bytes([bytes[1], bytes[2]]) >> 1);
    let low = u64::from(u16::from_be_bytes([bytes[3], bytes[4]]) >> 1);
    Some((high << 30) | (middle << 15) | low)
}

/// The DTS of a whole PES header, or else its PTS.
fn decoding_time(header: &[u8]) -> Option<u64> {
    let (fixed, optional) = header.split_at(FIXED_HEADER_BYTES);
    let pts_dts_flags = fixed[7] >> 6;
    match pts_dts_flags {
        0b10 => timestamp(optional),
        0b11 => timestamp(optional.get(TIMESTAMP_BYTES..)?),
        _ => None,
    }
}

impl Pes {
    /// The state after `packet`, given that it ends in the payload of a PES packet.
    pub fn after(packet: Packet) -> Self {
        Self {
            state: PesState::Payload,
            counter: Some(packet.counter()),
            payload: packet.payload().to_vec(),
        }
    }

    pub fn push<'a>(&mut self, packet: Packet<'a>) -> StreamPiece<'a> {
        let mut piece = StreamPiece::default();
        let payload = packet.payload();
        if packet.is_discontinuity() && !packet.has_payload() {
            self.counter = None;
        }
        let is_duplicate = self.counter == Some(packet.counter()) && self.payload == payload;
        if !packet.has_payload() || is_duplicate || packet.bytes.len() < PACKET_BYTES {
            return piece;
        }
        piece.fault = self.check_continuity(packet);
        self.counter = Some(packet.counter());
        payload.clone_into(&mut self.payload);
        if packet.is_scrambled() {
            self.state = PesState::Waiting;
            piece.fault = Some(PacketFault::Scrambled);
        } else if packet.starts_unit() {
            self.state = PesState::Header(Vec::new());
        }
        match &mut self.state {
            PesState::Waiting => {}
            PesState::Payload => piece.bytes = payload,
            PesState::Header(header) => {
                let before = header.len();
                header.extend_from_slice(payload);
                let Some(&optional_bytes) = header.get(FIXED_HEADER_BYTES - 1) else {
                    return piece;
                };
                let len = FIXED_HEADER_BYTES + usize::from(optional_bytes);
                if !header.starts_with(&START_CODE) {
                    self.state = PesState::Waiting;
                    piece.fault = Some(PacketFault::NoHeader);
                } else if let Some(whole_header) = header.get(..len) {
                    piece.time = decoding_time(whole_header);
                    self.state = PesState::Payload;
                    piece.bytes = &payload[len - before..];
                }
            }
        }
        piece
    }

    fn check_continuity(&self, packet: Packet) -> Option<PacketFault> {
        if packet.is_marked_damaged() {
            return Some(PacketFault::Marked);
        }
        let expected = (self.counter? + 1) % COUNTER_MODULUS;
        let jumps = packet.counter() != expected && !packet.is_discontinuity();
        jumps.then_some(PacketFault::Jump { expected })
    }
}

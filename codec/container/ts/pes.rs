//! From the packets of one PID to the bytes of its elementary stream.

use super::packets::{PACKET_BYTES, Packet};

/// The fields of a PES header up to `PES_header_data_length`.
const FIXED_HEADER_BYTES: usize = 9;

/// What is wrong with a packet, or with those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fault {
    /// The continuity counter is not the expected one.
    Jump {
        expected: u8,
    },
    Marked,
    Scrambled,
    /// It starts a PES packet, and has no header of one.
    NoHeader,
}

#[derive(Default)]
enum State {
    /// Until a PES packet starts.
    #[default]
    Waiting,
    Header(Vec<u8>),
    Payload,
}

#[derive(Default)]
pub(super) struct Pes {
    state: State,
    /// The counter and the payload of the latest packet, to know its duplicate.
    counter: Option<u8>,
    payload: Vec<u8>,
}

/// What a packet adds to the stream.
#[derive(Default)]
pub(super) struct Piece<'a> {
    /// They end where the packet does.
    pub bytes: &'a [u8],
    /// The decoding time of a PES packet whose header ends here, at 90 kHz.
    pub time: Option<u64>,
    pub fault: Option<Fault>,
}

fn timestamp(field: &[u8]) -> Option<u64> {
    let [a, b, c, d, e] = (*field.first_chunk::<5>()?).map(u64::from);
    Some((a >> 1 & 7) << 30 | b << 22 | (c >> 1) << 15 | d << 7 | e >> 1)
}

impl Pes {
    /// The state after `packet`, given that it ends in the payload of a PES packet.
    pub fn after(packet: Packet) -> Self {
        Self {
            state: State::Payload,
            counter: Some(packet.counter()),
            payload: packet.payload().to_vec(),
        }
    }

    pub fn push<'a>(&mut self, packet: Packet<'a>) -> Piece<'a> {
        let mut piece = Piece::default();
        let payload = packet.payload();
        if packet.is_discontinuity() && !packet.has_payload() {
            self.counter = None;
        }
        let is_duplicate = self.counter == Some(packet.counter()) && self.payload == payload;
        if !packet.has_payload() || is_duplicate || packet.bytes.len() < PACKET_BYTES {
            return piece;
        }
        let expected = self.counter.replace(packet.counter()).map(|counter| (counter + 1) & 15);
        payload.clone_into(&mut self.payload);
        let jump =
            expected.filter(|&expected| expected != packet.counter() && !packet.is_discontinuity());
        piece.fault = packet
            .is_marked_damaged()
            .then_some(Fault::Marked)
            .or(jump.map(|expected| Fault::Jump { expected }));
        if packet.is_scrambled() {
            self.state = State::Waiting;
            piece.fault = Some(Fault::Scrambled);
        } else if packet.starts_unit() {
            self.state = State::Header(Vec::new());
        }
        match &mut self.state {
            State::Waiting => {}
            State::Payload => piece.bytes = payload,
            State::Header(header) => {
                let before = header.len();
                header.extend_from_slice(payload);
                let Some(&optional_bytes) = header.get(FIXED_HEADER_BYTES - 1) else {
                    return piece;
                };
                let len = FIXED_HEADER_BYTES + usize::from(optional_bytes);
                if !header.starts_with(&[0, 0, 1]) {
                    self.state = State::Waiting;
                    piece.fault = Some(Fault::NoHeader);
                } else if let Some(optional) = header.get(FIXED_HEADER_BYTES..len) {
                    piece.time = match header[7] >> 6 {
                        2 => timestamp(optional),
                        3 => optional.get(5..).and_then(timestamp),
                        _ => None,
                    };
                    self.state = State::Payload;
                    piece.bytes = &payload[len - before..];
                }
            }
        }
        piece
    }
}

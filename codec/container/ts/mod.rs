//! MPEG transport streams (H.222.0).
//!
//! Packets cut a NAL unit into pieces. No list of those is kept: to read a unit again, its packets
//! are walked again.

mod packets;
mod pes;
mod programs;

use std::ops::ControlFlow;

pub(super) use packets::Grid;
use packets::{PACKET_BYTES, Packet, Packets, Step};
use pes::{Fault, Pes};

use super::annex_b::Splitter;
use super::timestamps::Timestamps;
use super::window::{BULK_BYTES, Window};
use super::{Origin, Receiver, Source};
use crate::container::matroska::CONTAINER_UNREADABLE_SAMPLES;
use crate::container::samples::CONTAINER_TRUNCATED;
use crate::container::track::{ContainerInfo, ContainerKind};
use crate::error::Result;
use crate::finding::rule::rule;
use crate::ids::TrackId;

/// Where a byte stands among the packets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PacketPosition {
    /// The bytes of its packet before it.
    skipped: u8,
    stride: u8,
}

impl PacketPosition {
    pub(super) fn advanced(self, bytes: usize) -> Self {
        Self { skipped: self.skipped + bytes as u8, ..self }
    }
}

rule!(CONTAINER_SYNC {
    id: "container.sync",
    family: Container,
    severity: Warning,
    clause: "H.222.0 2.4.3.3",
    title: "Transport packets follow each other without a gap",
    impact: "A player loses packets until it finds the sync bytes again.",
});

pub(super) fn demultiplex(
    source: &Source,
    grid: Grid,
    track: Option<TrackId>,
    receiver: &mut dyn Receiver,
) -> Result<ContainerInfo> {
    let info = ContainerInfo::choose(
        ContainerKind::TransportStream,
        programs::tracks(source, grid)?,
        track,
    )?;
    let mut window = Window::new(source, BULK_BYTES);
    let mut packets = Packets::new(&mut window, grid);
    let mut pes = Pes::default();
    let mut splitter = Splitter::new();
    let mut timestamps = Timestamps::default();
    let mut has_begun = false;
    while !receiver.is_full()
        && let Some(step) = packets.next()?
    {
        let packet = match step {
            Step::Packet(packet) if u32::from(packet.pid()) == info.track.0 => packet,
            Step::Packet(_) => continue,
            Step::Junk(bytes) => {
                let message = format!(
                    "{} bytes are no transport packet, and are passed over.",
                    bytes.end - bytes.start
                );
                receiver.report(CONTAINER_SYNC, bytes.start, message);
                continue;
            }
        };
        let piece = pes.push(packet);
        // What is lost before the first picture is no part of the capture.
        if let Some(fault) = piece.fault.filter(|_| has_begun) {
            report(packet, fault, receiver);
        }
        if packet.bytes.len() < PACKET_BYTES && !packet.starts_unit() {
            let message = format!(
                "The file ends after {} bytes, within a packet of the track.",
                source.len()
            );
            receiver.report(CONTAINER_TRUNCATED, packet.offset, message);
        }
        piece.time.inspect(|&time| timestamps.add(time as f64));
        has_begun |= !piece.bytes.is_empty();
        let position = PacketPosition {
            skipped: (PACKET_BYTES - piece.bytes.len()) as u8,
            stride: grid.stride,
        };
        splitter.feed(
            piece.bytes,
            packet.offset + u64::from(position.skipped),
            Origin::Packet(position),
            receiver,
        )?;
    }
    splitter.finish(receiver)?;
    Ok(ContainerInfo { frame_rate: timestamps.rate(90_000.), ..info })
}

rule!(CONTAINER_PACKET_LOSS {
    id: "container.packet-loss",
    family: Container,
    severity: Error,
    clause: "H.222.0 2.4.3",
    title: "The transport packets of a PES packet are all there, in order and undamaged",
    impact: "The picture is damaged, and the damage spreads to the pictures predicted from it.",
});

rule!(CONTAINER_CONTINUITY {
    id: "container.continuity",
    family: Container,
    severity: Warning,
    clause: "H.222.0 2.4.3.3",
    title: "The continuity counter runs on from one PES packet to the next",
    impact: "Packets were lost, or segments were joined; a player may drop a picture in either \
        case.",
});

fn report(packet: Packet, fault: Fault, receiver: &mut dyn Receiver) {
    let (rule, message) = match fault {
        Fault::Jump { expected } => {
            // Between PES packets, joined segments jump too, and lose nothing.
            let rule =
                if packet.starts_unit() { CONTAINER_CONTINUITY } else { CONTAINER_PACKET_LOSS };
            (
                rule,
                format!(
                    "The continuity counter of PID {} is {}, where {expected} is due.",
                    packet.pid(),
                    packet.counter()
                ),
            )
        }
        Fault::Marked => {
            (CONTAINER_PACKET_LOSS, "A receiver has marked a packet as damaged.".into())
        }
        Fault::Scrambled => (
            CONTAINER_UNREADABLE_SAMPLES,
            "Packets of the track are encrypted, and are passed over.".into(),
        ),
        Fault::NoHeader => {
            (CONTAINER_PACKET_LOSS, "A PES packet has no header, and is passed over.".into())
        }
    };
    receiver.report(rule, packet.offset, message);
}

/// Gives `take` the pieces of the stream from `offset` on, each with its place, until it has had
/// `len` bytes.
fn walk(
    window: &mut Window,
    offset: u64,
    at: PacketPosition,
    len: usize,
    mut take: impl FnMut(u64, &[u8]),
) -> Result<()> {
    let grid = Grid { first: offset - u64::from(at.skipped), stride: at.stride };
    window.least_read = window.least_read.max((2 * len).clamp(1 << 10, BULK_BYTES));
    let mut packets = Packets::new(window, grid);
    let mut stream = None::<(u16, Pes)>;
    let mut left = len;
    let mut give = |packet: Packet, bytes: &[u8]| {
        let wanted = &bytes[..bytes.len().min(left)];
        take(packet.offset + (packet.bytes.len() - bytes.len()) as u64, wanted);
        left -= wanted.len();
        if left == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    while let Some(step) = packets.next()? {
        let Step::Packet(packet) = step else { continue };
        let bytes = match &mut stream {
            Some((pid, pes)) if *pid == packet.pid() => pes.push(packet).bytes,
            Some(_) => continue,
            None => {
                stream = Some((packet.pid(), Pes::after(packet)));
                packet.bytes.get(at.skipped.into()..).unwrap_or_default()
            }
        };
        if give(packet, bytes).is_break() {
            return Ok(());
        }
    }
    Err(std::io::Error::other("the file has changed since it was opened").into())
}

/// The `len` bytes of the stream from the one at `offset` on.
pub(super) fn read(
    window: &mut Window,
    offset: u64,
    at: PacketPosition,
    len: usize,
) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(len);
    if len > 0 {
        walk(window, offset, at, len, |_, piece| bytes.extend_from_slice(piece))?;
    }
    Ok(bytes)
}

/// Where the byte is that follows the one at `offset` by `distance` in the stream.
pub(super) fn locate(
    source: &Source,
    offset: u64,
    at: PacketPosition,
    distance: u64,
) -> Result<u64> {
    let mut end = offset + 1;
    walk(&mut Window::new(source, 0), offset, at, distance as usize + 1, |start, piece| {
        end = start + piece.len() as u64
    })?;
    Ok(end - 1)
}

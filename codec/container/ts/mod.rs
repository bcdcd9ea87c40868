//! MPEG transport streams (H.222.0).

mod packets;
mod pes;
mod programs;
mod reread;

pub(super) use packets::{MAX_STRIDE, PacketGrid};
use packets::{PACKET_BYTES, Packet, PacketOrJunk, Packets};
use pes::{PacketFault, Pes};
pub(super) use reread::{locate, read};

use super::annex_b::Splitter;
use super::damage::{CONTAINER_TRUNCATED, CONTAINER_UNREADABLE_SAMPLES, fault_at};
use super::timestamps::Timestamps;
use super::track::{ContainerInfo, ContainerKind};
use super::window::{BULK_BYTES, ReadAhead};
use super::{ByteSource, Origin, Receiver};
use crate::error::Result;
use crate::finding::rule::rule;
use crate::finding::{Finding, Unit};
use crate::ids::TrackId;

/// The clock of PTS and DTS.
const TICKS_PER_S: f64 = 90_000.;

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
    source: &ByteSource,
    grid: PacketGrid,
    track: Option<TrackId>,
    receiver: &mut dyn Receiver,
) -> Result<ContainerInfo> {
    let tracks = programs::tracks(source, grid)?;
    let info = ContainerInfo::choose(ContainerKind::TransportStream, tracks, track)?;
    let mut window = ReadAhead::new(source, BULK_BYTES);
    let mut packets = Packets::new(&mut window, grid);
    let mut pes = Pes::default();
    let mut splitter = Splitter::new();
    let mut timestamps = Timestamps::default();
    let mut has_begun = false;
    while !receiver.is_full()
        && let Some(found) = packets.next()?
    {
        let packet = match found {
            PacketOrJunk::Packet(packet) if u32::from(packet.pid()) == info.track.0 => packet,
            PacketOrJunk::Packet(_) => continue,
            PacketOrJunk::Junk(bytes) => {
                let len = bytes.end - bytes.start;
                let message = format!("{len} bytes are not a transport packet, and are skipped.");
                receiver.report(fault_at(CONTAINER_SYNC, bytes.start, message));
                continue;
            }
        };
        let piece = pes.push(packet);
        // What is lost before the first picture is no part of the capture.
        if has_begun && let Some(fault) = piece.fault {
            receiver.report(describe(fault, packet));
        }
        if packet.bytes.len() < PACKET_BYTES && !packet.starts_unit() {
            let len = source.len();
            let message = format!("The file ends after {len} bytes, within a packet of the track.");
            receiver.report(fault_at(CONTAINER_TRUNCATED, packet.offset, message));
        }
        if let Some(time) = piece.time {
            timestamps.add(time as f64);
        }
        has_begun |= !piece.bytes.is_empty();

        let skipped = (PACKET_BYTES - piece.bytes.len()) as u8;
        let origin = Origin::Packet(PacketPosition { skipped, stride: grid.stride });
        splitter.feed(piece.bytes, packet.offset + u64::from(skipped), origin, receiver)?;
    }
    splitter.finish(receiver)?;
    Ok(ContainerInfo { frame_rate: timestamps.rate(TICKS_PER_S), ..info })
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
    impact: "Packets were lost, or segments were concatenated; a player may drop a picture in \
        either case.",
});

fn describe(fault: PacketFault, packet: Packet) -> Finding {
    let (rule, message) = match fault {
        PacketFault::Jump { expected } => return counter_jump(packet, expected),
        PacketFault::Marked => {
            (CONTAINER_PACKET_LOSS, "A receiver has marked a packet as damaged.")
        }
        PacketFault::NoHeader => {
            (CONTAINER_PACKET_LOSS, "A PES packet has no header, and is skipped.")
        }
        PacketFault::Scrambled => {
            (CONTAINER_UNREADABLE_SAMPLES, "Packets of the track are encrypted, and are skipped.")
        }
    };
    fault_at(rule, packet.offset, message)
}

fn counter_jump(packet: Packet, expected: u8) -> Finding {
    // Between PES packets, concatenated segments jump too, and lose nothing.
    let rule = if packet.starts_unit() { CONTAINER_CONTINUITY } else { CONTAINER_PACKET_LOSS };
    let pid = packet.pid();
    let counter = packet.counter();
    let message =
        format!("The continuity counter of PID {pid} is {counter}, and should be {expected}.");
    fault_at(rule, packet.offset, message).about("continuity_counter").measured(
        counter,
        expected..=expected,
        Unit::Number,
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::container::tests::faults::{alone, in_packets};
    use crate::testing::rule_test;

    rule_test!(junk_between_packets_loses_nothing, {
        let files = in_packets(|packets| packets.insert(6, vec![0x33; 301]));
        assert_eq!(alone(CONTAINER_SYNC, files).hashes_verified, 8);
    });

    rule_test!(a_lost_or_marked_packet_is_one_error, {
        let lost = in_packets(|packets| drop(packets.remove(6)));
        let marked = in_packets(|packets| packets[6][1] |= 0x80);
        for files in [lost, marked] {
            let report = alone(CONTAINER_PACKET_LOSS, files);
            assert_eq!((report.pictures, report.findings[0].byte_offset), (8, Some(6 * 188)));
        }
    });

    rule_test!(concatenated_segments_lose_nothing, {
        let files = in_packets(|packets| packets.extend(packets.clone()));
        assert_eq!(alone(CONTAINER_CONTINUITY, files).hashes_verified, 16);
    });
}

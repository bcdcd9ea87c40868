//! Packets cut a NAL unit into pieces. No list of those is kept: to read a unit again, its packets
//! are walked again.

use super::PacketPosition;
use super::packets::{PacketGrid, PacketOrJunk, Packets};
use super::pes::Pes;
use crate::container::ByteSource;
use crate::container::window::{BULK_BYTES, ReadAhead};
use crate::error::Result;

/// A few packets.
const LEAST_READ_BYTES: usize = 1 << 10;

/// Gives `take` the pieces of the stream from `offset` on, each with its place, until it has had
/// `len` bytes.
fn walk(
    window: &mut ReadAhead,
    offset: u64,
    position: PacketPosition,
    len: usize,
    mut take: impl FnMut(u64, &[u8]),
) -> Result<()> {
    let grid = PacketGrid { first: offset - u64::from(position.skipped), stride: position.stride };
    // Twice the length leaves room for packet headers and for other tracks.
    window.least_read = window.least_read.max((2 * len).clamp(LEAST_READ_BYTES, BULK_BYTES));
    let mut packets = Packets::new(window, grid);
    let mut stream = None::<(u16, Pes)>;
    let mut left = len;
    while let Some(found) = packets.next()? {
        let PacketOrJunk::Packet(packet) = found else { continue };
        let bytes = match &mut stream {
            Some((pid, pes)) if *pid == packet.pid() => pes.push(packet).bytes,
            Some(_) => continue,
            None => {
                stream = Some((packet.pid(), Pes::after(packet)));
                packet.bytes.get(position.skipped.into()..).unwrap_or_default()
            }
        };
        // A piece ends where its packet does.
        let start = packet.offset + (packet.bytes.len() - bytes.len()) as u64;
        let wanted = &bytes[..bytes.len().min(left)];
        take(start, wanted);
        left -= wanted.len();
        if left == 0 {
            return Ok(());
        }
    }
    Err(std::io::Error::other("the file has changed since it was opened").into())
}

/// The `len` bytes of the stream from the one at `offset` on.
pub(in crate::container) fn read(
    window: &mut ReadAhead,
    offset: u64,
    position: PacketPosition,
    len: usize,
) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(len);
    if len > 0 {
        walk(window, offset, position, len, |_, piece| bytes.extend_from_slice(piece))?;
    }
    Ok(bytes)
}

/// Where the byte is that follows the one at `offset` by `distance` in the stream.
pub(in crate::container) fn locate(
    source: &ByteSource,
    offset: u64,
    position: PacketPosition,
    distance: u64,
) -> Result<u64> {
    let mut end = offset + 1;
    let note_end = |start: u64, piece: &[u8]| end = start + piece.len() as u64;
    walk(&mut ReadAhead::new(source, 0), offset, position, distance as usize + 1, note_end)?;
    Ok(end - 1)
}

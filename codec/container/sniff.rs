//! Tells from its content what a file is.

use super::ByteSource;
use super::ts::{MAX_STRIDE, PacketGrid};
use crate::error::{Error, Result};

/// How far into a file its first transport packets may stand.
const SEARCHED_BYTES: usize = 1 << 20;
/// Enough for any signature, and for a run of transport packets.
const SIGNATURE_BYTES: usize = 1 << 12;
/// A file that starts with this much text is taken for text.
const TEXT_BYTES: usize = 512;
const EBML_SIGNATURE: [u8; 4] = [0x1a, 0x45, 0xdf, 0xa3];

/// The boxes that an MP4 or QuickTime file, or a segment of one, begins with.
const FIRST_BOXES: [&[u8; 4]; 13] = [
    b"ftyp", b"styp", b"moov", b"moof", b"mdat", b"wide", b"free", b"skip", b"pnot", b"sidx",
    b"emsg", b"prft", b"uuid",
];

/// Containers that nalyze does not read, each with where its signature stands.
const OTHER_CONTAINERS: [(usize, &[u8], &str); 9] = [
    (0, &[0, 0, 1, 0xba], "an MPEG program stream"),
    (0, b"IMKH", "an MPEG program stream"),
    (8, b"AVI LIST", "an AVI file"),
    (0, b"FLV\x01", "an FLV file"),
    (0, &[0x06, 0x0e, 0x2b, 0x34], "an MXF file"),
    (0, &[0x30, 0x26, 0xb2, 0x75], "an ASF file"),
    (0, b"DKIF", "an IVF file"),
    (0, b"nut/multimedia container", "a NUT file"),
    (0, b"OggS", "an Ogg file"),
];

/// Files that hold no coded video.
const OTHER_FILES: [(&[u8], &str); 7] = [
    (b"version https://git-lfs", "a Git LFS pointer, not the file itself; run `git lfs pull`"),
    (b"#EXTM3U", "a text file that lists segments; open those, or join them first"),
    (b"YUV4MPEG2", "uncompressed video (Y4M), not H.265"),
    (b"\x89PNG", "a PNG image, not H.265"),
    (&[0xff, 0xd8, 0xff], "a JPEG image, not H.265"),
    (b"PK\x03\x04", "a ZIP archive; unpack it first"),
    (&[0x1f, 0x8b, 0x08], "compressed with gzip; unpack it first"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FileFormat {
    /// That, or nothing known.
    ByteStream,
    Mp4,
    Matroska,
    TransportStream(PacketGrid),
}

fn has_signature(head: &[u8], offset: usize, signature: &[u8]) -> bool {
    head.get(offset..).is_some_and(|rest| rest.starts_with(signature))
}

/// Fails if the start of the file shows that nalyze does not read it.
pub(super) fn format(source: &ByteSource) -> Result<FileFormat> {
    let head = source.head(SIGNATURE_BYTES)?;
    // The name of a box follows its four bytes of size.
    if FIRST_BOXES.iter().any(|name| has_signature(&head, 4, *name)) {
        return Ok(FileFormat::Mp4);
    }
    if head.starts_with(&EBML_SIGNATURE) {
        return Ok(FileFormat::Matroska);
    }
    // This comes before the refusals, as a capture may begin with any bytes of a packet.
    if let Some(grid) = PacketGrid::detect(&head, MAX_STRIDE) {
        return Ok(FileFormat::TransportStream(grid));
    }
    if let Some(reason) = refusal(&head) {
        return Err(Error::Unsupported(reason));
    }
    let zeros = head.iter().take_while(|&&byte| byte == 0).count();
    if zeros >= 2 && head.get(zeros) == Some(&1) {
        return Ok(FileFormat::ByteStream);
    }
    let late_packets = PacketGrid::detect(&source.head(SEARCHED_BYTES)?, SEARCHED_BYTES);
    Ok(late_packets.map_or(FileFormat::ByteStream, FileFormat::TransportStream))
}

/// What a file is, if it is of a known kind that nalyze does not read.
fn refusal(head: &[u8]) -> Option<String> {
    if head.is_empty() {
        return Some("the file is empty".into());
    }
    for (offset, signature, name) in OTHER_CONTAINERS {
        if has_signature(head, offset, signature) {
            return Some(format!(
                "this is {name}, which nalyze does not read. If it has an H.265 track, extract \
                 that with `ffmpeg -i FILE -c:v copy -f hevc OUT.265`"
            ));
        }
    }
    let (_, name) = OTHER_FILES.iter().find(|(signature, _)| head.starts_with(signature))?;
    Some(format!("this is {name}"))
}

/// Says what a file is in which no H.265 was found, from the first byte after each of its first
/// start codes.
pub(crate) fn describe_other_codec(source: &ByteSource, first_bytes: &[u8]) -> Result<Error> {
    const MPEG_SEQUENCE_HEADER: u8 = 0xb3;
    const AVC_SPS: u8 = 7;
    const AVC_PPS: u8 = 8;
    // The header of an H.264 NAL unit is a zero bit, two bits of nal_ref_idc, and the type.
    let has_avc_type = |nal_unit_type| first_bytes.iter().any(|byte| byte & 0x1f == nal_unit_type);
    let has_zero_bits = first_bytes.iter().all(|byte| byte >> 7 == 0);
    let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let message = if first_bytes.first() == Some(&MPEG_SEQUENCE_HEADER) {
        "this is MPEG-1 or MPEG-2 video, not H.265"
    } else if has_zero_bits && has_avc_type(AVC_SPS) && has_avc_type(AVC_PPS) {
        "this is an H.264 (AVC) stream, not H.265"
    } else if source.head(TEXT_BYTES)?.iter().all(is_text) {
        "this is a text file, not an H.265 byte stream"
    } else {
        "no H.265 was found in this file"
    };
    Ok(Error::Unsupported(message.into()))
}

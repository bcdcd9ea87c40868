//! Tells from its content what a file is.

use super::Source;
use super::ts::Grid;
use crate::error::{Error, Result};

/// How far into a file its first transport packets may stand.
const SEARCHED_BYTES: usize = 1 << 20;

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
pub(super) enum Format {
    /// That, or nothing known.
    ByteStream,
    Mp4,
    Matroska,
    Packets(Grid),
}

/// Fails if the start of the file shows that nalyze does not read it.
pub(super) fn format(source: &Source) -> Result<Format> {
    let head = source.head(1 << 12)?;
    let has = |at: usize, magic: &[u8]| head.get(at..).is_some_and(|rest| rest.starts_with(magic));
    if FIRST_BOXES.iter().any(|name| has(4, *name)) {
        return Ok(Format::Mp4);
    } else if has(0, &[0x1a, 0x45, 0xdf, 0xa3]) {
        return Ok(Format::Matroska);
    } else if let Some(grid) = Grid::detect(&head, 204) {
        // Before all else, as a capture may begin with any bytes of a packet.
        return Ok(Format::Packets(grid));
    }
    let message = if head.is_empty() {
        "the file is empty".into()
    } else if let Some((.., name)) = OTHER_CONTAINERS.iter().find(|(at, magic, _)| has(*at, magic))
    {
        format!(
            "this is {name}, which nalyze does not read. If it has an H.265 track, extract that with \
             `ffmpeg -i FILE -c:v copy -f hevc OUT.265`"
        )
    } else if let Some((_, name)) = OTHER_FILES.iter().find(|(magic, _)| has(0, magic)) {
        format!("this is {name}")
    } else if head.iter().position(|&byte| byte != 0).is_some_and(|at| at >= 2 && head[at] == 1) {
        return Ok(Format::ByteStream);
    } else {
        return Ok(Grid::detect(&source.head(SEARCHED_BYTES)?, SEARCHED_BYTES)
            .map_or(Format::ByteStream, Format::Packets));
    };
    Err(Error::Unsupported(message))
}

/// Says what a file is in which no H.265 was found, from the first byte of each of its first NAL
/// units.
pub(crate) fn describe_other_codec(source: &Source, first_bytes: &[u8]) -> Result<Error> {
    let has_avc = |kind: u8| first_bytes.iter().any(|byte| byte & 0x9f == kind);
    let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let message = if first_bytes.first() == Some(&0xb3) {
        "this is MPEG-1 or MPEG-2 video, not H.265"
    } else if has_avc(7) && has_avc(8) && first_bytes.iter().all(|&byte| byte < 0x80) {
        "this is an H.264 (AVC) stream, not H.265"
    } else if source.head(512)?.iter().all(is_text) {
        "this is a text file, not an H.265 byte stream"
    } else {
        "no H.265 was found in this file"
    };
    Ok(Error::Unsupported(message.into()))
}

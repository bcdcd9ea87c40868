//! Which tracks a transport stream has: by its program tables, or else by what its packets hold.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crc::{CRC_32_MPEG_2, Crc};
use memchr::memmem;

use super::packets::{Packet, PacketGrid, PacketOrJunk, Packets};
use crate::container::ByteSource;
use crate::container::fields::Fields;
use crate::container::track::{MAX_TRACKS, TrackInfo, TrackKind};
use crate::container::window::{BULK_BYTES, ReadAhead};
use crate::error::Result;
use crate::ids::TrackId;

/// Tables repeat at least twice a second, which makes this enough for 500 Mbit/s.
const SEARCHED_BYTES: u64 = 1 << 25;
const PAT_PID: u16 = 0;
const PAT_TABLE: u8 = 0;
const PMT_TABLE: u8 = 2;
const H265_TYPE: u8 = 0x24;
/// What fills a packet after its last section.
const STUFFING: u8 = 0xff;
const PID_MASK: u32 = 0x1fff;
/// The lengths of sections and of descriptor loops have 12 bits.
const LENGTH_MASK: u32 = 0xfff;
/// `table_id` and `section_length`, which counts the bytes after these.
const SECTION_START_BYTES: u64 = 3;
/// Those, and the fields up to `last_section_number`.
const SECTION_HEADER_BYTES: u64 = 8;
const CRC_BYTES: u64 = 4;
/// The start code and the header of an access unit delimiter and of a VPS in the base layer. No
/// other codec's stream begins with one.
const H265_SIGNATURES: [[u8; 5]; 2] = [[0, 0, 1, 0x46, 1], [0, 0, 1, 0x40, 1]];
static CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_MPEG_2);

/// What the PES packets of a PID have shown, the more telling the later.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum PidContent {
    Scrambled,
    Unknown,
    Video,
    H265,
}

/// An entry of the PAT.
struct Program {
    pmt_pid: u16,
    number: u16,
    /// Known once its PMT has come.
    tracks: Option<Vec<TrackInfo>>,
}

#[derive(Default)]
struct ProgramSurvey {
    /// In the order of the PAT.
    programs: Vec<Program>,
    table_pids: BTreeSet<u16>,
    /// The section that each PID is in the middle of.
    sections: HashMap<u16, Vec<u8>>,
    contents: BTreeMap<u16, PidContent>,
}

/// The tracks that have packets come first.
pub(super) fn tracks(source: &ByteSource, grid: PacketGrid) -> Result<Vec<TrackInfo>> {
    let mut window = ReadAhead::new(source, BULK_BYTES);
    let mut packets = Packets::new(&mut window, grid);
    let mut survey = ProgramSurvey::default();
    let mut next_review = BULK_BYTES as u64;
    while packets.at < SEARCHED_BYTES
        && let Some(step) = packets.next()?
    {
        if let PacketOrJunk::Packet(packet) = step {
            survey.add(packet);
        }
        if packets.at > next_review {
            next_review *= 2;
            if survey.is_complete() {
                break;
            }
        }
    }
    Ok(survey.into_tracks())
}

impl ProgramSurvey {
    fn listed(&self) -> impl Iterator<Item = &TrackInfo> {
        self.programs.iter().flat_map(|program| program.tracks.iter().flatten())
    }

    fn is_complete(&self) -> bool {
        let mut videos = self.listed().filter(|track| track.kind == TrackKind::H265).peekable();
        let has_all_tables = self.programs.iter().all(|program| program.tracks.is_some());
        let has_clear_packets = |track| self.content_of(track) > Some(PidContent::Scrambled);
        has_all_tables && videos.peek().is_some() && videos.all(has_clear_packets)
    }

    fn content_of(&self, track: &TrackInfo) -> Option<PidContent> {
        self.contents.get(&(track.id.0 as u16)).copied()
    }

    fn program(&mut self, pmt_pid: u16, number: u16) -> Option<&mut Program> {
        self.programs
            .iter_mut()
            .find(|program| program.pmt_pid == pmt_pid && program.number == number)
    }

    fn add(&mut self, packet: Packet) {
        let pid = packet.pid();
        let payload = packet.payload();
        if packet.is_marked_damaged() || payload.is_empty() {
            return;
        }
        if pid == PAT_PID || self.table_pids.contains(&pid) {
            return self.add_to_section(pid, payload, packet.starts_unit());
        }
        let has_h265 = |bytes| {
            H265_SIGNATURES.iter().any(|signature| memmem::find(bytes, signature).is_some())
        };
        // A PES packet of video has a stream_id from 0xe0 to 0xef.
        let content = match payload {
            _ if packet.is_scrambled() => PidContent::Scrambled,
            [0, 0, 1, 0xe0..=0xef, rest @ ..] if packet.starts_unit() && has_h265(rest) => {
                PidContent::H265
            }
            [0, 0, 1, 0xe0..=0xef, ..] if packet.starts_unit() => PidContent::Video,
            _ => PidContent::Unknown,
        };
        let known = self.contents.entry(pid).or_insert(content);
        *known = content.max(*known);
    }

    fn add_to_section(&mut self, pid: u16, payload: &[u8], starts: bool) {
        let mut fields = Fields::new(payload, 0);
        // `pointer_field` counts the bytes that end the section before.
        let ending = if starts { fields.number(1).unwrap_or(0) } else { u64::MAX };
        let ending = fields.take_up_to(ending);
        if let Some(mut pending) = self.sections.remove(&pid) {
            pending.extend_from_slice(ending.bytes);
            self.read_sections(pid, &pending);
        }
        if starts {
            self.sections.remove(&pid);
            self.read_sections(pid, fields.bytes);
        }
    }

    /// Reads the whole sections in `bytes`, and keeps the beginning of a further one.
    fn read_sections(&mut self, pid: u16, bytes: &[u8]) {
        let mut fields = Fields::new(bytes, 0);
        while fields.bytes.first().is_some_and(|&table_id| table_id != STUFFING) {
            let section_length =
                fields.after(1).number(2).map(|bits| bits & u64::from(LENGTH_MASK));
            let Some(section) =
                section_length.and_then(|len| fields.take(SECTION_START_BYTES + len))
            else {
                self.sections.insert(pid, fields.bytes.to_vec());
                return;
            };
            self.read_section(pid, section);
        }
    }

    fn read_section(&mut self, pid: u16, section: Fields) {
        let len = section.bytes.len() as u64;
        let Some(body_bytes) = len.checked_sub(SECTION_HEADER_BYTES + CRC_BYTES) else { return };
        // The CRC of a sound section, its own CRC included, is zero.
        if CRC.checksum(section.bytes) != 0 {
            return;
        }
        let body = section.after(SECTION_HEADER_BYTES).take_up_to(body_bytes);
        let table_id = section.bytes[0];
        if table_id == PAT_TABLE && pid == PAT_PID {
            self.read_pat(body);
        } else if table_id == PMT_TABLE {
            let program_number = section.after(SECTION_START_BYTES).take_up_to(2).value() as u16;
            self.read_pmt(pid, program_number, body);
        }
    }

    fn read_pat(&mut self, mut body: Fields) {
        while let Some(entry) = body.u32() {
            let number = (entry >> 16) as u16;
            let pmt_pid = (entry & PID_MASK) as u16;
            // Program 0 stands for the network information.
            if number != 0
                && self.programs.len() < MAX_TRACKS
                && self.program(pmt_pid, number).is_none()
            {
                self.programs.push(Program { pmt_pid, number, tracks: None });
                self.table_pids.insert(pmt_pid);
            }
        }
    }

    fn read_pmt(&mut self, pid: u16, number: u16, mut body: Fields) {
        let Some(program @ Program { tracks: None, .. }) = self.program(pid, number) else {
            return;
        };
        // PCR_PID and program_info_length take 16 bits each, and so do the two fields of an entry.
        let program_info_length = body.u32().unwrap_or(0) & LENGTH_MASK;
        body = body.after(program_info_length.into());
        let mut entries = Vec::new();
        while let Some(stream_type) = body.number(1)
            && let Some(pid_and_length) = body.u32()
        {
            let elementary_pid = TrackId((pid_and_length >> 16) & PID_MASK);
            entries.push((elementary_pid, stream_type as u8));
            body = body.after((pid_and_length & LENGTH_MASK).into());
        }
        let base =
            entries.iter().find(|&&(_, stream_type)| stream_type == H265_TYPE).map(|&(id, _)| id);
        let track = |(id, stream_type)| TrackInfo {
            program: Some(number),
            ..describe(id, stream_type, base)
        };
        program.tracks = Some(entries.into_iter().map(track).collect());
    }

    fn into_tracks(self) -> Vec<TrackInfo> {
        let mut tracks: Vec<TrackInfo> = self.listed().cloned().collect();
        for (&pid, &content) in &self.contents {
            if content >= PidContent::Video {
                tracks.push(TrackInfo::new(TrackId(pid.into()), TrackKind::OtherVideo, "unknown"));
            }
        }
        // What a table says of a PID comes first, and stays.
        let mut seen = BTreeSet::new();
        tracks.retain(|track| seen.insert(track.id));
        for track in &mut tracks {
            match (self.content_of(track), track.kind) {
                // Dolby Vision travels as private data, and a capture of one PID has no tables.
                (Some(PidContent::H265), kind)
                    if kind == TrackKind::Other || track.program.is_none() =>
                {
                    *track = TrackInfo { program: track.program, ..TrackInfo::h265(track.id) };
                }
                (Some(PidContent::Scrambled), TrackKind::H265) => {
                    track.kind = TrackKind::OtherVideo;
                    track.codec = "encrypted H.265".into();
                }
                _ => {}
            }
        }
        tracks.sort_by_key(|track| self.content_of(track).is_none());
        tracks.truncate(MAX_TRACKS);
        tracks
    }
}

/// H.222.0, Table 2-34, and the private values of ATSC and Blu-ray. `base` is the H.265 track of
/// the program.
fn describe(id: TrackId, stream_type: u8, base: Option<TrackId>) -> TrackInfo {
    let (kind, codec) = match stream_type {
        H265_TYPE => return TrackInfo::h265(id),
        0x01 => (TrackKind::OtherVideo, "MPEG-1"),
        0x02 => (TrackKind::OtherVideo, "MPEG-2"),
        0x10 => (TrackKind::OtherVideo, "MPEG-4"),
        0x1b | 0x1f | 0x20 => (TrackKind::OtherVideo, "H.264/AVC"),
        0x25 | 0x28..=0x2b => return TrackInfo::extension(id, base),
        0x33 => (TrackKind::OtherVideo, "H.266/VVC"),
        0xea => (TrackKind::OtherVideo, "VC-1"),
        0x03 | 0x04 => (TrackKind::Audio, "MPEG"),
        0x0f | 0x11 => (TrackKind::Audio, "AAC"),
        0x81 | 0x87 => (TrackKind::Audio, "AC-3"),
        0x06 => (TrackKind::Other, "private data"),
        _ => {
            return TrackInfo::new(id, TrackKind::Other, format!("stream type {stream_type:#04x}"));
        }
    };
    TrackInfo::new(id, kind, codec)
}

//! Which tracks a transport stream has: by its program tables, or else by what its packets hold.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crc::{CRC_32_MPEG_2, Crc};
use memchr::memmem;

use super::packets::{Grid, Packet, Packets, Step};
use crate::container::Source;
use crate::container::fields::Fields;
use crate::container::track::{MAX_TRACKS, TrackInfo, TrackKind};
use crate::container::window::{BULK_BYTES, Window};
use crate::error::Result;
use crate::ids::TrackId;

/// Tables repeat at least twice a second, which makes this enough for 500 Mbit/s.
const SEARCHED_BYTES: u64 = 1 << 25;
const PAT_PID: u16 = 0;
const PAT_TABLE: u8 = 0;
const PMT_TABLE: u8 = 2;
const H265_TYPE: u8 = 0x24;
static CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_MPEG_2);

/// What the PES packets of a PID have shown, the more telling the later.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Content {
    Scrambled,
    Unknown,
    Video,
    H265,
}

#[derive(Default)]
struct Survey {
    /// The programs by their PMT's PID, in the order of the PAT, with their tracks once those are
    /// known.
    programs: Vec<(u16, u16, Option<Vec<TrackInfo>>)>,
    table_pids: BTreeSet<u16>,
    /// The section that each PID is in the middle of.
    sections: HashMap<u16, Vec<u8>>,
    contents: BTreeMap<u16, Content>,
}

/// The tracks that have packets come first.
pub(super) fn tracks(source: &Source, grid: Grid) -> Result<Vec<TrackInfo>> {
    let mut window = Window::new(source, BULK_BYTES);
    let mut packets = Packets::new(&mut window, grid);
    let mut survey = Survey::default();
    let mut next_review = BULK_BYTES as u64;
    while packets.at < SEARCHED_BYTES
        && let Some(step) = packets.next()?
    {
        if let Step::Packet(packet) = step {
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

impl Survey {
    fn listed(&self) -> impl Iterator<Item = &TrackInfo> {
        self.programs.iter().flat_map(|(.., tracks)| tracks.iter().flatten())
    }

    fn is_complete(&self) -> bool {
        let mut videos = self.listed().filter(|track| track.kind == TrackKind::H265).peekable();
        self.programs.iter().all(|(.., tracks)| tracks.is_some())
            && videos.peek().is_some()
            && videos
                .all(|track| self.contents.get(&(track.id.0 as u16)) > Some(&Content::Scrambled))
    }

    fn add(&mut self, packet: Packet) {
        let pid = packet.pid();
        let payload = packet.payload();
        if packet.is_marked_damaged() || payload.is_empty() {
            return;
        } else if pid == PAT_PID || self.table_pids.contains(&pid) {
            return self.add_to_section(pid, payload, packet.starts_unit());
        }
        // A delimiter or a VPS of the base layer, which no other codec's stream begins with.
        let has_h265 = |bytes| {
            [0x46, 0x40].iter().any(|&kind| memmem::find(bytes, &[0, 0, 1, kind, 1]).is_some())
        };
        let content = match payload {
            _ if packet.is_scrambled() => Content::Scrambled,
            [0, 0, 1, 0xe0..=0xef, rest @ ..] if packet.starts_unit() && has_h265(rest) => {
                Content::H265
            }
            [0, 0, 1, 0xe0..=0xef, ..] if packet.starts_unit() => Content::Video,
            _ => Content::Unknown,
        };
        self.contents
            .entry(pid)
            .and_modify(|known| *known = content.max(*known))
            .or_insert(content);
    }

    fn add_to_section(&mut self, pid: u16, payload: &[u8], starts: bool) {
        let mut fields = Fields::new(payload, 0);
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
        while fields.bytes.first().is_some_and(|&table| table != 0xff) {
            let Some(section) =
                fields.after(1).number(2).and_then(|len| fields.take(3 + (len & 0xfff)))
            else {
                self.sections.insert(pid, fields.bytes.to_vec());
                return;
            };
            if section.bytes.len() >= 12 && CRC.checksum(section.bytes) == 0 {
                let body = section.after(8).take_up_to(section.bytes.len() as u64 - 12);
                match (section.bytes[0], pid) {
                    (PAT_TABLE, PAT_PID) => self.read_pat(body),
                    (PMT_TABLE, _) => {
                        self.read_pmt(pid, section.after(3).take_up_to(2).value() as u16, body)
                    }
                    _ => {}
                }
            }
        }
    }

    fn read_pat(&mut self, mut body: Fields) {
        while let Some(entry) = body.u32() {
            let program = (entry >> 16) as u16;
            let pid = entry as u16 & 0x1fff;
            // Program 0 stands for the network information.
            if program != 0
                && self.programs.len() < MAX_TRACKS
                && !self.programs.iter().any(|it| (it.0, it.1) == (pid, program))
            {
                self.programs.push((pid, program, None));
                self.table_pids.insert(pid);
            }
        }
    }

    fn read_pmt(&mut self, pid: u16, program: u16, mut body: Fields) {
        let Some((.., tracks @ None)) =
            self.programs.iter_mut().find(|it| (it.0, it.1) == (pid, program))
        else {
            return;
        };
        let descriptor_bytes = body.u32().unwrap_or(0) & 0xfff;
        body = body.after(descriptor_bytes.into());
        let entries = std::iter::from_fn(|| {
            let stream_type = body.number(1)? as u8;
            let entry = body.u32()?;
            body = body.after((entry & 0xfff).into());
            Some((TrackId(entry >> 16 & 0x1fff), stream_type))
        });
        let entries: Vec<_> = entries.collect();
        let base =
            entries.iter().find(|&&(_, stream_type)| stream_type == H265_TYPE).map(|&(id, _)| id);
        let track = |(id, stream_type)| TrackInfo {
            program: Some(program),
            ..describe(id, stream_type, base)
        };
        *tracks = Some(entries.into_iter().map(track).collect());
    }

    fn into_tracks(self) -> Vec<TrackInfo> {
        let mut seen = BTreeSet::new();
        let unlisted = self.contents.iter().filter(|&(_, &content)| content >= Content::Video);
        let unlisted = unlisted
            .map(|(&pid, _)| TrackInfo::new(TrackId(pid.into()), TrackKind::OtherVideo, "unknown"));
        let mut tracks: Vec<TrackInfo> =
            self.listed().cloned().chain(unlisted).filter(|it| seen.insert(it.id)).collect();
        let content = |track: &TrackInfo| self.contents.get(&(track.id.0 as u16)).copied();
        for track in &mut tracks {
            match (content(track), track.kind) {
                // Dolby Vision travels as private data, and a capture of one PID has no tables.
                (Some(Content::H265), kind)
                    if kind == TrackKind::Other || track.program.is_none() =>
                {
                    *track = TrackInfo { program: track.program, ..TrackInfo::h265(track.id) };
                }
                (Some(Content::Scrambled), TrackKind::H265) => {
                    track.kind = TrackKind::OtherVideo;
                    track.codec = "encrypted H.265".into();
                }
                _ => {}
            }
        }
        tracks.sort_by_key(|track| content(track).is_none());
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

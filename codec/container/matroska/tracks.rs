//! The `Tracks` element.

use super::ebml::{EbmlId, all, find};
use crate::container::fields::Fields;
use crate::container::track::{MAX_TRACKS, TrackInfo, TrackKind, codec_name};
use crate::ids::TrackId;

const TRACK_ENTRY: EbmlId = EbmlId(0xae);
const TRACK_NUMBER: EbmlId = EbmlId(0xd7);
const TRACK_TYPE: EbmlId = EbmlId(0x83);
const CODEC_ID: EbmlId = EbmlId(0x86);
const CODEC_PRIVATE: EbmlId = EbmlId(0x63a2);
const DEFAULT_DURATION: EbmlId = EbmlId(0x23_e383);
const BLOCK_ADDITION_MAPPING: EbmlId = EbmlId(0x41e4);
const BLOCK_ADD_ID_TYPE: EbmlId = EbmlId(0x41e7);
const BLOCK_ADD_ID_EXTRA_DATA: EbmlId = EbmlId(0x41ed);
const CONTENT_ENCODINGS: EbmlId = EbmlId(0x6d80);
const CONTENT_ENCODING: EbmlId = EbmlId(0x6240);
const CONTENT_ENCRYPTION: EbmlId = EbmlId(0x5035);

const VIDEO_TYPE: u64 = 1;
const AUDIO_TYPE: u64 = 2;
const H265_CODEC_ID: &str = "V_MPEGH/ISO/HEVC";

pub(super) struct TrackEntry<'a> {
    pub info: TrackInfo,
    /// The `hvcC` record.
    pub record: Option<Fields<'a>>,
    /// The `lhvC` record.
    pub layered_record: Option<Fields<'a>>,
    pub frame_duration_ns: Option<u64>,
}

pub(super) fn read(tracks: Fields) -> impl Iterator<Item = TrackEntry> {
    all(tracks, TRACK_ENTRY).filter_map(read_entry).take(MAX_TRACKS)
}

fn read_entry(entry: Fields) -> Option<TrackEntry> {
    let id = TrackId(find(entry, TRACK_NUMBER)?.value().try_into().ok()?);
    let code = find(entry, CODEC_ID).map_or_else(|| "unnamed".into(), Fields::text);
    let encoding =
        find(entry, CONTENT_ENCODINGS).and_then(|encodings| find(encodings, CONTENT_ENCODING));
    let info = match (code.as_str(), encoding) {
        (H265_CODEC_ID, None) => TrackInfo::h265(id),
        (H265_CODEC_ID, Some(encoding)) => {
            let is_encrypted = find(encoding, CONTENT_ENCRYPTION).is_some();
            let state = if is_encrypted { "encrypted" } else { "compressed" };
            TrackInfo::new(id, TrackKind::OtherVideo, format!("{state} frames of H.265"))
        }
        _ => {
            let kind = match find(entry, TRACK_TYPE).map(Fields::value) {
                Some(VIDEO_TYPE) => TrackKind::OtherVideo,
                Some(AUDIO_TYPE) => TrackKind::Audio,
                _ => TrackKind::Other,
            };
            TrackInfo::new(id, kind, codec_name(&code))
        }
    };
    let is_layered = |&mapping: &Fields| {
        find(mapping, BLOCK_ADD_ID_TYPE).is_some_and(|name| name.bytes == b"lhvC")
    };
    let layered = all(entry, BLOCK_ADDITION_MAPPING).find(is_layered);
    Some(TrackEntry {
        info,
        record: find(entry, CODEC_PRIVATE),
        layered_record: layered.and_then(|mapping| find(mapping, BLOCK_ADD_ID_EXTRA_DATA)),
        frame_duration_ns: find(entry, DEFAULT_DURATION).map(Fields::value),
    })
}

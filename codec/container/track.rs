//! The tracks of a container, and the choice among them.

use std::fmt;

use serde::Serialize;

use crate::error::{Error, Result};
use crate::ids::TrackId;
use crate::ratio::Ratio;

/// The tracks past this many are neither listed nor read.
pub(super) const MAX_TRACKS: usize = 1024;

/// The container that a stream was read from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ContainerInfo {
    /// The file format.
    pub kind: ContainerKind,
    /// The track that was read.
    pub track: TrackId,
    /// All tracks, in the order of the file.
    pub tracks: Vec<TrackInfo>,
    /// The pictures a second that the track's timestamps give.
    pub frame_rate: Option<Ratio>,
}

/// A file format that wraps a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ContainerKind {
    /// The ISO base media file format, or QuickTime.
    Mp4,
    /// Matroska or WebM.
    Matroska,
    /// An MPEG transport stream (H.222.0).
    TransportStream,
}

/// One track of a container.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TrackInfo {
    /// The number by which it is chosen.
    pub id: TrackId,
    /// What it holds.
    pub kind: TrackKind,
    /// The codec's common name, or else the container's code for it.
    pub codec: String,
    /// In a transport stream, the program that lists it.
    pub program: Option<u16>,
    /// The track to whose stream it adds layers, sub-layers or tiles.
    #[serde(skip)]
    pub(crate) extends: Option<TrackId>,
}

/// What a track holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TrackKind {
    /// H.265 that nalyze reads.
    H265,
    /// Another codec, or H.265 that is encrypted or otherwise out of reach.
    OtherVideo,
    /// Sound, in any codec.
    Audio,
    /// Subtitles, time codes or other data.
    Other,
}

impl ContainerKind {
    /// Whether it carries the byte stream as it is, so that the sizes of access units are exact.
    pub(crate) fn has_start_codes(self) -> bool {
        match self {
            Self::Mp4 | Self::Matroska => false,
            Self::TransportStream => true,
        }
    }
}

impl fmt::Display for ContainerKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Mp4 => "MP4 or QuickTime",
            Self::Matroska => "Matroska",
            Self::TransportStream => "MPEG-TS",
        })
    }
}

/// "track 2 (AAC audio)".
impl fmt::Display for TrackInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "track {} ({})", self.id, self.description())
    }
}

const UPPER_LAYERS: &str = "upper layers of H.265";

impl TrackInfo {
    pub(super) fn new(id: TrackId, kind: TrackKind, codec: impl Into<String>) -> Self {
        Self { id, kind, codec: codec.into(), program: None, extends: None }
    }

    pub(super) fn h265(id: TrackId) -> Self {
        Self::new(id, TrackKind::H265, "H.265")
    }

    /// One that cannot be read without `base`.
    pub(super) fn extension(id: TrackId, base: Option<TrackId>) -> Self {
        Self { extends: base, ..Self::new(id, TrackKind::OtherVideo, UPPER_LAYERS) }
    }

    /// "H.265 video, program 3".
    pub fn description(&self) -> String {
        let kind = match self.kind {
            TrackKind::H265 | TrackKind::OtherVideo => " video",
            TrackKind::Audio => " audio",
            TrackKind::Other => "",
        };
        let program =
            self.program.map(|program| format!(", program {program}")).unwrap_or_default();
        let codec = if self.extends.is_some() { UPPER_LAYERS } else { &self.codec };
        format!("{codec}{kind}{program}")
    }

    fn is_video(&self) -> bool {
        matches!(self.kind, TrackKind::H265 | TrackKind::OtherVideo)
    }
}

impl ContainerInfo {
    /// Chooses `wanted`, or else the first H.265 track. An error names what the file has instead.
    pub(super) fn choose(
        kind: ContainerKind,
        tracks: Vec<TrackInfo>,
        wanted: Option<TrackId>,
    ) -> Result<Self> {
        let is_wanted = |track: &TrackInfo| match wanted {
            Some(id) => track.id == id,
            None => track.extends.is_none(),
        };
        if let Some(track) =
            tracks.iter().find(|track| track.kind == TrackKind::H265 && is_wanted(track))
        {
            return Ok(Self { kind, track: track.id, tracks, frame_rate: None });
        }
        let all = list(tracks.iter());
        Err(match wanted {
            Some(id) => {
                Error::NotFound(format!("there is no H.265 track {id}; this {kind} file has {all}"))
            }
            None if tracks.iter().any(TrackInfo::is_video) => Error::Unsupported(format!(
                "this {kind} file has no H.265 that can be read: it has {all}"
            )),
            None => Error::Unsupported(format!("this {kind} file has no video: it has {all}")),
        })
    }

    /// Whether other tracks hold a part of the stream that was read.
    pub(crate) fn is_split(&self) -> bool {
        self.tracks.iter().any(|track| track.extends == Some(self.track))
    }

    /// A sentence that names the video tracks which were not read, if there are any.
    pub fn other_video(&self) -> Option<String> {
        let others = self.tracks.iter().filter(|track| track.is_video() && track.id != self.track);
        if others.clone().count() == 0 {
            return None;
        }
        Some(format!("Track {} is read; the file also has {}.", self.track, list(others)))
    }
}

fn list<'a>(mut tracks: impl Iterator<Item = &'a TrackInfo>) -> String {
    const NAMED: usize = 12;
    let named: Vec<String> = tracks.by_ref().take(NAMED).map(ToString::to_string).collect();
    match tracks.count() {
        _ if named.is_empty() => "no track".into(),
        0 => named.join(", "),
        more => format!("{} and {more} more", named.join(", ")),
    }
}

/// The common name of a codec, from an MP4 sample entry or a Matroska codec id.
pub(super) fn codec_name(code: &str) -> &str {
    const NAMES: [(&str, &[&str]); 15] = [
        ("H.264/AVC", &["avc", "dva1", "dvav", "V_MPEG4/ISO/AVC"]),
        ("H.266/VVC", &["vvc1", "vvi1", "V_MPEGI/ISO/VVC"]),
        ("AV1", &["av01", "dav1", "V_AV1"]),
        ("VP8", &["vp08", "V_VP8"]),
        ("VP9", &["vp09", "V_VP9"]),
        ("MPEG-4 or MPEG-2", &["mp4v"]),
        ("MPEG-4", &["V_MPEG4/ISO/"]),
        ("MPEG-2", &["m2v1", "xdv", "xd5", "hdv", "V_MPEG2"]),
        ("ProRes", &["apc", "ap4", "V_PRORES"]),
        ("Motion JPEG", &["jpeg", "mjp", "V_MJPEG"]),
        ("AAC", &["A_AAC"]),
        ("AAC or MPEG", &["mp4a"]),
        ("MPEG", &["A_MPEG"]),
        ("AC-3", &["ac-3", "A_AC3"]),
        ("Opus", &["Opus", "A_OPUS"]),
    ];
    for (name, prefixes) in NAMES {
        if prefixes.iter().any(|prefix| code.starts_with(prefix)) {
            return name;
        }
    }
    code
}

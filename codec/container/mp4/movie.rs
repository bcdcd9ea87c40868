//! The `moov` box: which tracks there are, and how their samples are described.

use std::collections::HashMap;

use super::boxes::{BoxName, FULL_BOX_BYTES, all, children, find};
use super::fragment::SampleDefaults;
use crate::container::Origin;
use crate::container::fields::Fields;
use crate::container::record::ConfigurationRecord;
use crate::container::track::{MAX_TRACKS, TrackInfo, TrackKind, codec_name};
use crate::error::Result;
use crate::ids::TrackId;

const H265_ENTRIES: [&BoxName; 8] =
    [b"hvc1", b"hev1", b"hvc2", b"hev2", b"dvh1", b"dvhe", b"lhv1", b"lhe1"];
/// The fields of a visual sample entry, before its boxes.
const VISUAL_ENTRY_BYTES: u64 = 78;
const MAX_DESCRIPTIONS: usize = 1024;

pub(super) struct Mp4Track<'a> {
    pub info: TrackInfo,
    pub ticks_per_s: u32,
    /// The content of `stbl`.
    pub tables: Fields<'a>,
    /// The track that it names as its base, for layers, sub-layers or tiles.
    base: Option<TrackId>,
}

/// The field of `tkhd` or `mdhd` after the two times, whose size depends on the version.
fn after_times(mut header: Fields) -> Option<u32> {
    let version = header.u32()? >> 24;
    let times_bytes = if version == 1 { 16 } else { 8 };
    header.after(times_bytes).u32()
}

fn entries(tables: Fields) -> impl Iterator<Item = (BoxName, Fields)> {
    let stsd = find(tables, &[b"stsd"]).unwrap_or_default();
    // The entry count, of four bytes, is not needed.
    let entries = children(stsd.after(FULL_BOX_BYTES + 4));
    entries.take(MAX_DESCRIPTIONS).map(|(name, entry)| (name, entry.after(VISUAL_ENTRY_BYTES)))
}

/// The name of an entry's codec, which an encrypted or a restricted entry keeps in a box.
fn original_format(name: BoxName, entry: Fields) -> BoxName {
    let kept =
        [b"sinf", b"rinf"].into_iter().find_map(|scheme| find(entry, &[scheme, b"frma"])?.u32());
    kept.filter(|_| matches!(&name, b"encv" | b"resv")).map_or(name, u32::to_be_bytes)
}

fn is_readable(name: BoxName, entry: Fields) -> bool {
    &name != b"encv" && H265_ENTRIES.contains(&&original_format(name, entry))
}

pub(super) fn tracks(movie: Fields) -> impl Iterator<Item = Mp4Track> {
    all(movie, b"trak").filter_map(Mp4Track::read).take(MAX_TRACKS)
}

/// A track over a base of another codec is read on its own, as a stream with an external base
/// layer.
pub(super) fn listing(movie: Fields) -> Vec<TrackInfo> {
    let all: Vec<Mp4Track> = tracks(movie).collect();
    let is_h265 = |&id: &TrackId| {
        all.iter().any(|track| track.info.id == id && track.info.kind == TrackKind::H265)
    };
    let listed =
        |track: &Mp4Track| TrackInfo { extends: track.base.filter(is_h265), ..track.info.clone() };
    all.iter().map(listed).collect()
}

/// What the fragments of each track leave unsaid.
pub(super) fn defaults(movie: Fields) -> HashMap<TrackId, SampleDefaults> {
    let read = |trex: Fields| {
        let mut trex = trex.after(FULL_BOX_BYTES);
        let track = TrackId(trex.u32()?);
        let defaults =
            SampleDefaults { description: trex.u32()?, duration: trex.u32()?, size: trex.u32()? };
        Some((track, defaults))
    };
    let trex_boxes = all(movie, b"mvex").flat_map(|mvex| all(mvex, b"trex"));
    trex_boxes.filter_map(read).take(MAX_TRACKS).collect()
}

/// What a track is that nalyze does not read.
fn describe_other_track(id: TrackId, trak: Fields, tables: Fields) -> TrackInfo {
    let hdlr = find(trak, &[b"mdia", b"hdlr"]).unwrap_or_default();
    // Four bytes that QuickTime uses come before the handler type.
    let handler_type = hdlr.after(FULL_BOX_BYTES + 4).u32().unwrap_or(0);
    let kind = match &handler_type.to_be_bytes() {
        b"vide" | b"pict" | b"auxv" => TrackKind::OtherVideo,
        b"soun" => TrackKind::Audio,
        _ => TrackKind::Other,
    };
    let (name, entry) = entries(tables).next().unwrap_or((*b"none", Fields::default()));
    let format = original_format(name, entry);
    let code = Fields::new(&format, 0).text();
    let codec = if H265_ENTRIES.contains(&&format) { "H.265" } else { codec_name(&code) };
    let prefix = if &name == b"encv" { "encrypted " } else { "" };
    TrackInfo::new(id, kind, format!("{prefix}{codec}"))
}

impl<'a> Mp4Track<'a> {
    fn read(trak: Fields<'a>) -> Option<Self> {
        let id = TrackId(after_times(find(trak, &[b"tkhd"])?)?);
        let tables = find(trak, &[b"mdia", b"minf", b"stbl"]).unwrap_or_default();
        let info = if entries(tables).any(|(name, entry)| is_readable(name, entry)) {
            TrackInfo::h265(id)
        } else {
            describe_other_track(id, trak, tables)
        };
        let ticks_per_s = find(trak, &[b"mdia", b"mdhd"]).and_then(after_times).unwrap_or(0);
        let base =
            [b"sbas", b"tbas"].into_iter().find_map(|kind| find(trak, &[b"tref", kind])?.u32());
        Some(Self { info, ticks_per_s, tables, base: base.map(TrackId).filter(|&base| base != id) })
    }

    /// One for each sample description; `None` for one that is not H.265 in the clear.
    pub fn records(&self, origin: Origin) -> Result<Vec<Option<ConfigurationRecord>>> {
        let mut records = Vec::new();
        for (name, entry) in entries(self.tables) {
            let mut record = None;
            if is_readable(name, entry) {
                let hvcc = find(entry, &[b"hvcC"]);
                let lhvc = find(entry, &[b"lhvC"]);
                record = Some(ConfigurationRecord::read(hvcc, lhvc, origin)?);
            }
            records.push(record);
        }
        Ok(records)
    }
}

//! The `moov` box: which tracks there are, and how their samples are described.

use std::collections::HashMap;

use super::boxes::{Name, all, children, find};
use super::fragment::Defaults;
use crate::container::Origin;
use crate::container::fields::Fields;
use crate::container::record::Record;
use crate::container::track::{MAX_TRACKS, TrackInfo, TrackKind, codec_name};
use crate::error::Result;
use crate::ids::TrackId;

const H265_ENTRIES: [&Name; 8] =
    [b"hvc1", b"hev1", b"hvc2", b"hev2", b"dvh1", b"dvhe", b"lhv1", b"lhe1"];
/// The fields of a visual sample entry, before its boxes.
const VISUAL_ENTRY_BYTES: u64 = 78;
const MAX_DESCRIPTIONS: usize = 1024;

pub(super) struct Track<'a> {
    pub info: TrackInfo,
    pub ticks_per_s: u32,
    /// The content of `stbl`.
    pub tables: Fields<'a>,
    /// The track that it names as its base, for layers, sub-layers or tiles.
    base: Option<TrackId>,
}

/// The field of `tkhd` or `mdhd` after the two times, whose size depends on the version.
fn after_times(mut header: Fields) -> Option<u32> {
    let times_bytes = if header.u32()? >> 24 == 1 { 16 } else { 8 };
    header.after(times_bytes).u32()
}

fn entries(tables: Fields) -> impl Iterator<Item = (Name, Fields)> {
    let entries = children(find(tables, &[b"stsd"]).unwrap_or_default().after(8));
    entries.take(MAX_DESCRIPTIONS).map(|(name, entry)| (name, entry.after(VISUAL_ENTRY_BYTES)))
}

/// The name of an entry's codec, which an encrypted or a restricted entry keeps in a box.
fn original_format(name: Name, entry: Fields) -> Name {
    let kept =
        [b"sinf", b"rinf"].into_iter().find_map(|scheme| find(entry, &[scheme, b"frma"])?.u32());
    kept.filter(|_| matches!(&name, b"encv" | b"resv")).map_or(name, u32::to_be_bytes)
}

fn is_readable(name: Name, entry: Fields) -> bool {
    &name != b"encv" && H265_ENTRIES.contains(&&original_format(name, entry))
}

pub(super) fn tracks(movie: Fields) -> impl Iterator<Item = Track> {
    all(movie, b"trak").filter_map(Track::read).take(MAX_TRACKS)
}

/// A track over a base of another codec is read on its own, as a stream with an external base
/// layer.
pub(super) fn listing(movie: Fields) -> Vec<TrackInfo> {
    let all: Vec<Track> = tracks(movie).collect();
    let is_h265 = |&id: &TrackId| {
        all.iter().any(|track| track.info.id == id && track.info.kind == TrackKind::H265)
    };
    let listed =
        |track: &Track| TrackInfo { extends: track.base.filter(is_h265), ..track.info.clone() };
    all.iter().map(listed).collect()
}

/// What the fragments of each track leave unsaid.
pub(super) fn defaults(movie: Fields) -> HashMap<TrackId, Defaults> {
    let read = |trex: Fields| {
        let mut trex = trex.after(4);
        Some((
            TrackId(trex.u32()?),
            Defaults { description: trex.u32()?, duration: trex.u32()?, size: trex.u32()? },
        ))
    };
    all(movie, b"mvex")
        .flat_map(|mvex| all(mvex, b"trex"))
        .filter_map(read)
        .take(MAX_TRACKS)
        .collect()
}

impl<'a> Track<'a> {
    fn read(trak: Fields<'a>) -> Option<Self> {
        let id = TrackId(after_times(find(trak, &[b"tkhd"])?)?);
        let tables = find(trak, &[b"mdia", b"minf", b"stbl"]).unwrap_or_default();
        let info = if entries(tables).any(|(name, entry)| is_readable(name, entry)) {
            TrackInfo::h265(id)
        } else {
            let handler =
                find(trak, &[b"mdia", b"hdlr"]).and_then(|handler| handler.after(8).u32());
            let kind = match &handler.unwrap_or(0).to_be_bytes() {
                b"vide" | b"pict" | b"auxv" => TrackKind::OtherVideo,
                b"soun" => TrackKind::Audio,
                _ => TrackKind::Other,
            };
            let (name, entry) = entries(tables).next().unwrap_or((*b"none", Fields::default()));
            let format = original_format(name, entry);
            let code = Fields::new(&format, 0).text();
            let codec = if H265_ENTRIES.contains(&&format) { "H.265" } else { codec_name(&code) };
            TrackInfo::new(
                id,
                kind,
                if &name == b"encv" { format!("encrypted {codec}") } else { codec.into() },
            )
        };
        let ticks_per_s = find(trak, &[b"mdia", b"mdhd"]).and_then(after_times).unwrap_or(0);
        let base =
            [b"sbas", b"tbas"].into_iter().find_map(|kind| find(trak, &[b"tref", kind])?.u32());
        Some(Self { info, ticks_per_s, tables, base: base.map(TrackId).filter(|&base| base != id) })
    }

    /// One for each sample description; `None` for one that is not H.265 in the clear.
    pub fn records(&self, origin: Origin) -> Result<Vec<Option<Record>>> {
        let record = |entry| Record::read(find(entry, &[b"hvcC"]), find(entry, &[b"lhvC"]), origin);
        entries(self.tables)
            .map(|(name, entry)| is_readable(name, entry).then(|| record(entry)).transpose())
            .collect()
    }
}

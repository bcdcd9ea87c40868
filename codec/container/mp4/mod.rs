//! MP4 and QuickTime (ISO/IEC 14496-12). Edit lists are not applied: every sample is read.

mod boxes;
mod fragment;
mod movie;
mod table;

use std::collections::HashMap;

use boxes::{Loaded, TopBox};

use super::fields::Fields;
use super::record::Record;
use super::samples::Samples;
use super::timestamps::Timestamps;
use super::window::{HEADER_BYTES, Window};
use super::{Input, Origin, Receiver, Source};
use crate::container::matroska::{CONTAINER_DAMAGED, CONTAINER_UNREADABLE_SAMPLES};
use crate::container::track::{ContainerInfo, ContainerKind};
use crate::error::{Error, Result};
use crate::ids::TrackId;

struct Sample {
    offset: u64,
    size: u32,
    duration: u32,
    /// Counted from 1.
    description: u32,
}

/// Reads the samples of the chosen track.
struct Reader<'a> {
    samples: Samples<'a>,
    info: ContainerInfo,
    records: Vec<Option<Record>>,
    /// The description that is in force.
    description: Option<u32>,
    defaults: HashMap<TrackId, fragment::Defaults>,
    ticks_per_s: u32,
    now_ticks: f64,
    timestamps: Timestamps,
    has_samples: bool,
}

pub(super) fn demultiplex(
    input: &Input,
    track: Option<TrackId>,
    receiver: &mut dyn Receiver,
) -> Result<ContainerInfo> {
    let source = &input.source;
    let (first, movie) = first_movie(input.init.as_ref().unwrap_or(source), input.init.is_some())?;
    let tracks = movie::listing(movie.fields());
    let mut reader = Reader {
        info: ContainerInfo::choose(ContainerKind::Mp4, tracks, track)?,
        samples: Samples::new(input, receiver),
        records: Vec::new(),
        description: None,
        defaults: HashMap::new(),
        ticks_per_s: 0,
        now_ticks: 0.,
        timestamps: Timestamps::default(),
        has_samples: false,
    };
    let is_fragmented = boxes::find(movie.fields(), &[b"mvex"]).is_some();
    match input.init {
        Some(_) => drop(reader.adopt(movie.fields(), Origin::InitSegment)?),
        None => reader.read_movie(movie.fields(), 0)?,
    }
    drop(movie);
    let start = if input.init.is_some() { 0 } else { first.end };
    reader.read_rest(source, start, is_fragmented)?;
    if !reader.has_samples {
        return Err(Error::Malformed(match (start > source.len(), is_fragmented) {
            (true, _) => "this MP4 file is truncated within its moov box".into(),
            (_, true) if input.init.is_none() => {
                "this is an initialization segment, with no pictures; open a media segment, and name this file with --init"
                    .into()
            }
            _ => format!("track {} has no H.265 sample in this file; it may be truncated", reader.info.track),
        }));
    }
    Ok(ContainerInfo {
        frame_rate: reader.timestamps.rate(reader.ticks_per_s.into()),
        ..reader.info
    })
}

/// The first `moov` box, or what the file is without one.
fn first_movie(source: &Source, is_init: bool) -> Result<(TopBox, Loaded)> {
    let mut window = Window::new(source, HEADER_BYTES);
    let mut at = 0;
    let mut has_fragments = false;
    let mut has_items = false;
    while let Some(top) = TopBox::at(&mut window, at)? {
        if &top.name == b"moov" {
            let movie = top.load(source)?;
            if boxes::find(movie.fields(), &[b"cmov"]).is_some() {
                return Err(Error::Unsupported(
                    "this QuickTime file has a compressed moov box".into(),
                ));
            } else if top.end > source.len()
                && movie::tracks(movie.fields()).all(|it| it.tables.bytes.is_empty())
            {
                break;
            }
            return Ok((top, movie));
        }
        has_fragments |= &top.name == b"moof";
        has_items |= &top.name == b"meta";
        at = top.end;
    }
    let message = match window.get(8, 4)? {
        _ if is_init => "the initialization segment has no moov box",
        b"avif" => "this is an AVIF image (AV1 in HEIF), not H.265 video",
        [b'h', b'e', b'i', _] | [b'm', b'i', b'f', _] | b"msf1" if has_items => {
            "this is a HEIF image, not H.265 video"
        }
        _ if has_fragments => {
            "this is an MP4 media segment, without a moov box; name its initialization segment with --init"
        }
        _ => {
            "this MP4 file has no whole moov box to say where its pictures are; it is truncated, or was never finished"
        }
    };
    Err(Error::Unsupported(message.into()))
}

impl Reader<'_> {
    /// Takes the descriptions of a `moov` box, and gives the chosen track's tables.
    fn adopt<'m>(&mut self, movie: Fields<'m>, origin: Origin) -> Result<Option<Fields<'m>>> {
        let Some(track) = movie::tracks(movie).find(|track| track.info.id == self.info.track)
        else {
            return Ok(None);
        };
        self.records = track.records(origin)?;
        self.description = None;
        self.defaults = movie::defaults(movie);
        if !self.has_samples {
            self.ticks_per_s = track.ticks_per_s;
        }
        Ok(Some(track.tables))
    }

    fn read_movie(&mut self, movie: Fields, origin: u64) -> Result<()> {
        self.adopt(movie, Origin::Record)?
            .map_or(Ok(()), |tables| table::read(tables, origin, self))
    }

    /// Reads the fragments from `at` on, and any files that are joined to this one.
    fn read_rest(&mut self, source: &Source, mut at: u64, is_fragmented: bool) -> Result<()> {
        let mut window = Window::new(source, HEADER_BYTES);
        let mut origin = 0;
        let mut awaits_data = false;
        while at < source.len() && !self.samples.receiver.is_full() {
            let top = TopBox::at(&mut window, at)?;
            let Some(top) = top.filter(|top| top.end <= source.len() || &top.name == b"mdat")
            else {
                // What trails a file without fragments is no part of any track.
                if !is_fragmented {
                    break;
                }
                let Some(next) = window.find(at + 5, b"moof")?.map(|name| name - 4) else {
                    top.filter(|top| &top.name == b"moof")
                        .inspect(|_| self.samples.report_cut("a fragment"));
                    if awaits_data && window.get(at, 8)? == [0; 8] {
                        self.samples.report_zeros(at);
                    }
                    break;
                };
                let message = format!(
                    "{} bytes are no box, and are passed over to the next fragment.",
                    next - at
                );
                self.samples.receiver.report(CONTAINER_DAMAGED, at, message);
                at = next;
                continue;
            };
            match &top.name {
                b"ftyp" => origin = top.start,
                b"moov" => self.read_movie(top.load(source)?.fields(), origin)?,
                b"moof" => fragment::read(top.load(source)?.fields(), top.start, origin, self)?,
                _ => {}
            }
            at = top.end;
            awaits_data = &top.name == b"moof";
        }
        Ok(())
    }

    /// Returns whether the samples right after this one are worth reading.
    fn read(&mut self, sample: Sample) -> Result<bool> {
        let Sample { offset, size, duration, description } = sample;
        if self.samples.receiver.is_full() {
            return Ok(false);
        }
        if self.description != Some(description) {
            let Some(Some(record)) = self.records.get(description.saturating_sub(1) as usize)
            else {
                let message = format!(
                    "Samples have description {description}, which is missing, encrypted or not H.265."
                );
                self.samples.receiver.report(CONTAINER_UNREADABLE_SAMPLES, offset, message);
                return Ok(false);
            };
            self.samples.describe(record)?;
            self.description = Some(description);
        }
        self.timestamps.add(self.now_ticks);
        self.now_ticks += f64::from(duration);
        self.has_samples = true;
        self.samples.read(offset, size.into())
    }
}

//! MP4 and QuickTime (ISO/IEC 14496-12). Edit lists are not applied: every sample is read.

mod boxes;
mod fragment;
mod movie;
mod table;

use std::collections::HashMap;

use boxes::{LoadedBox, TopBox};

use super::fields::Fields;
use super::record::ConfigurationRecord;
use super::samples::SampleReader;
use super::timestamps::Timestamps;
use super::window::{HEADER_BYTES, ReadAhead};
use super::{ByteSource, Input, Origin, Receiver};
use crate::container::damage::{
    CONTAINER_DAMAGED, CONTAINER_UNREADABLE_SAMPLES, fault_at, only_zeros,
};
use crate::container::track::{ContainerInfo, ContainerKind};
use crate::error::{Error, Result};
use crate::ids::TrackId;

struct Mp4Sample {
    offset: u64,
    size: u32,
    duration: u32,
    /// Counted from 1.
    description: u32,
}

/// Reads the samples of the chosen track.
struct Mp4Reader<'a> {
    samples: SampleReader<'a>,
    info: ContainerInfo,
    records: Vec<Option<ConfigurationRecord>>,
    /// The description that is in force.
    description: Option<u32>,
    defaults: HashMap<TrackId, fragment::SampleDefaults>,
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
    let mut reader = Mp4Reader {
        info: ContainerInfo::choose(ContainerKind::Mp4, tracks, track)?,
        samples: SampleReader::new(input, receiver),
        records: Vec::new(),
        description: None,
        defaults: HashMap::new(),
        ticks_per_s: 0,
        now_ticks: 0.,
        timestamps: Timestamps::default(),
        has_samples: false,
    };
    let is_fragmented = boxes::find(movie.fields(), &[b"mvex"]).is_some();
    let start = if input.init.is_some() {
        reader.read_descriptions(movie.fields(), Origin::InitSegment)?;
        0
    } else {
        reader.read_movie(movie.fields(), 0)?;
        first.end
    };
    drop(movie);
    reader.read_rest(source, start, is_fragmented)?;
    if !reader.has_samples {
        let message = if start > source.len() {
            "this MP4 file is truncated within its moov box".into()
        } else if is_fragmented && input.init.is_none() {
            "this is an initialization segment, with no pictures; open a media segment, and name \
             this file with --init"
                .into()
        } else {
            let track = reader.info.track;
            format!("track {track} has no H.265 sample in this file; it may be truncated")
        };
        return Err(Error::Malformed(message));
    }
    let frame_rate = reader.timestamps.rate(reader.ticks_per_s.into());
    Ok(ContainerInfo { frame_rate, ..reader.info })
}

/// The first `moov` box, or what the file is without one.
fn first_movie(source: &ByteSource, is_init: bool) -> Result<(TopBox, LoadedBox)> {
    let mut window = ReadAhead::new(source, HEADER_BYTES);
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
            }
            let lacks_tables =
                movie::tracks(movie.fields()).all(|track| track.tables.bytes.is_empty());
            if top.end > source.len() && lacks_tables {
                break;
            }
            return Ok((top, movie));
        }
        has_fragments |= &top.name == b"moof";
        has_items |= &top.name == b"meta";
        at = top.end;
    }
    // The major brand follows the header of the `ftyp` box.
    let major_brand = window.get(8, 4)?;
    let message = match major_brand {
        _ if is_init => "the initialization segment has no moov box",
        b"avif" => "this is an AVIF image (AV1 in HEIF), not H.265 video",
        [b'h', b'e', b'i', _] | [b'm', b'i', b'f', _] | b"msf1" if has_items => {
            "this is a HEIF image, not H.265 video"
        }
        _ if has_fragments => {
            "this is an MP4 media segment, without a moov box; name its initialization segment \
             with --init"
        }
        _ => {
            "this MP4 file has no whole moov box to say where its pictures are; it is truncated, \
             or was never finished"
        }
    };
    Err(Error::Unsupported(message.into()))
}

impl Mp4Reader<'_> {
    /// Takes the descriptions of a `moov` box, and gives the chosen track's tables.
    fn read_descriptions<'m>(
        &mut self,
        movie: Fields<'m>,
        origin: Origin,
    ) -> Result<Option<Fields<'m>>> {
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
        match self.read_descriptions(movie, Origin::Record)? {
            Some(tables) => table::read(tables, origin, self),
            None => Ok(()),
        }
    }

    /// Reads the fragments from `at` on, and any files that are appended to this one.
    fn read_rest(&mut self, source: &ByteSource, mut at: u64, is_fragmented: bool) -> Result<()> {
        let mut window = ReadAhead::new(source, HEADER_BYTES);
        let mut origin = 0;
        let mut awaits_data = false;
        while at < source.len() && !self.samples.receiver.is_full() {
            let top = TopBox::at(&mut window, at)?;
            // A cut `mdat` is reported by the first sample that it lacks.
            let is_usable = |top: &TopBox| top.end <= source.len() || &top.name == b"mdat";
            let Some(top) = top.filter(is_usable) else {
                // What trails a file without fragments is no part of any track.
                if !is_fragmented {
                    break;
                }
                // The name of a box follows its four bytes of size.
                let Some(next) = window.find(at + 4 + 1, b"moof")?.map(|name| name - 4) else {
                    if top.is_some_and(|top| &top.name == b"moof") {
                        self.samples.report_cut("a fragment");
                    }
                    if awaits_data && window.get(at, 8)? == [0; 8] {
                        self.samples.receiver.report(only_zeros(at));
                    }
                    break;
                };
                let len = next - at;
                let message = format!("{len} bytes are not a box, and are skipped.");
                self.samples.receiver.report(fault_at(CONTAINER_DAMAGED, at, message));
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
    fn read(&mut self, sample: Mp4Sample) -> Result<bool> {
        let Mp4Sample { offset, size, duration, description } = sample;
        if self.samples.receiver.is_full() {
            return Ok(false);
        }
        if self.description != Some(description) {
            let Some(Some(record)) = self.records.get(description.saturating_sub(1) as usize)
            else {
                let message = format!(
                    "Samples have description {description}, which is missing, encrypted or \
                     not H.265."
                );
                self.samples.receiver.report(fault_at(
                    CONTAINER_UNREADABLE_SAMPLES,
                    offset,
                    message,
                ));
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

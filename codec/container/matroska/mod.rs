//! Matroska and WebM (RFC 9559).

mod ebml;
mod elements;
mod lacing;
mod tracks;

use std::ops::Range;

use ebml::EbmlId;
use elements::{
    BLOCK, CLUSTER, CUES, EbmlElement, ElementOrDamage, ElementWalk, INFO, SEGMENT, SIMPLE_BLOCK,
    TIMESTAMP, TRACKS,
};

use super::damage::{CONTAINER_DAMAGED, CONTAINER_UNREADABLE_SAMPLES, fault_at, only_zeros};
use super::fields::Fields;
use super::record::ConfigurationRecord;
use super::samples::SampleReader;
use super::timestamps::Timestamps;
use super::track::{ContainerInfo, ContainerKind, TrackKind};
use super::{Input, Origin, Receiver};
use crate::error::Result;
use crate::ids::TrackId;

const TIMESTAMP_SCALE: EbmlId = EbmlId(0x2a_d7b1);
/// The length of a tick where the file has no `TimestampScale`.
const DEFAULT_TICK_NS: f64 = 1e6;
const NS_PER_S: f64 = 1e9;
const MAX_INTEGER_BYTES: usize = 8;

struct BlockHeader {
    track: u64,
    /// From the timestamp of the cluster.
    relative_ticks: i16,
    flags: u8,
    /// Where the frames and their sizes start.
    data_offset: u64,
}

impl BlockHeader {
    /// A track number of 8 bytes, a timestamp of 2, and the flags.
    const MAX_BYTES: usize = 11;

    fn read(mut fields: Fields) -> Option<Self> {
        Some(Self {
            track: ebml::vint(&mut fields)?.value,
            relative_ticks: fields.number(2)? as i16,
            flags: fields.number(1)? as u8,
            data_offset: fields.offset,
        })
    }
}

/// Reads the frames of the chosen track.
struct MatroskaReader<'a> {
    walk: ElementWalk<'a>,
    samples: SampleReader<'a>,
    track: TrackId,
    /// In a concatenated file, the number may pass to a track of another kind.
    is_h265: bool,
    tick_ns: f64,
    frame_duration_ns: Option<u64>,
    cluster_ticks: f64,
    timestamps: Timestamps,
    segment_end: Option<u64>,
    /// Up to where more frames are to be expected. The cues come after the last.
    frames_end: Option<u64>,
}

pub(super) fn demultiplex(
    input: &Input,
    track: Option<TrackId>,
    receiver: &mut dyn Receiver,
) -> Result<ContainerInfo> {
    let mut walk = ElementWalk::new(&input.source);
    let first_tracks = walk.first_tracks()?;
    let tracks = tracks::read(walk.load(&first_tracks)?).map(|track| track.info).collect();
    let info = ContainerInfo::choose(ContainerKind::Matroska, tracks, track)?;
    let mut reader = MatroskaReader {
        walk,
        samples: SampleReader::new(input, receiver),
        track: info.track,
        is_h265: true,
        tick_ns: DEFAULT_TICK_NS,
        frame_duration_ns: None,
        cluster_ticks: 0.,
        timestamps: Timestamps::default(),
        segment_end: None,
        frames_end: None,
    };
    reader.read_tracks(&first_tracks)?;
    while !reader.samples.receiver.is_full()
        && let Some(found) = reader.walk.next()?
    {
        match found {
            ElementOrDamage::Element(element) if element.content == first_tracks.content => {}
            ElementOrDamage::Element(element) => reader.read(&element)?,
            ElementOrDamage::Damage(bytes) => reader.report_damage(bytes)?,
        }
    }
    if !reader.samples.receiver.is_full() && reader.frames_end > Some(input.source.len()) {
        reader.samples.report_cut("its segment");
    }
    Ok(ContainerInfo { frame_rate: reader.timestamps.rate(NS_PER_S / reader.tick_ns), ..info })
}

impl MatroskaReader<'_> {
    fn file_bytes(&self) -> u64 {
        self.walk.window.source.len()
    }

    fn report_damage(&mut self, bytes: Range<u64>) -> Result<()> {
        // Recorders leave zeros or a part of a header at the end, which hide nothing unless more
        // was announced.
        if bytes.end == self.file_bytes() && self.walk.is_blank(bytes.clone())? {
            if self.frames_end.is_some_and(|end| bytes.start < end && end <= bytes.end) {
                self.samples.receiver.report(only_zeros(bytes.start));
            }
            return Ok(());
        }
        let len = bytes.end - bytes.start;
        let message = format!("{len} bytes are not a Matroska element, and are skipped.");
        self.samples.receiver.report(fault_at(CONTAINER_DAMAGED, bytes.start, message));
        Ok(())
    }

    fn read(&mut self, element: &EbmlElement) -> Result<()> {
        match element.id {
            SEGMENT => self.segment_end = element.end,
            CLUSTER => self.frames_end = self.segment_end.max(element.end),
            CUES => self.frames_end = None,
            TRACKS => self.read_tracks(element)?,
            INFO => {
                let scale = ebml::find(self.walk.load(element)?, TIMESTAMP_SCALE);
                self.tick_ns = scale.map_or(DEFAULT_TICK_NS, |scale| scale.value() as f64);
            }
            TIMESTAMP => {
                self.cluster_ticks = self.walk.peek(element, MAX_INTEGER_BYTES)?.value() as f64
            }
            SIMPLE_BLOCK | BLOCK => self.read_block(element)?,
            _ => {}
        }
        Ok(())
    }

    fn read_tracks(&mut self, element: &EbmlElement) -> Result<()> {
        let mut tracks = tracks::read(self.walk.load(element)?);
        let track =
            tracks.find(|track| track.info.id == self.track && track.info.kind == TrackKind::H265);
        self.is_h265 = track.is_some();
        let Some(track) = track else { return Ok(()) };
        self.frame_duration_ns = track.frame_duration_ns;
        let record = ConfigurationRecord::read(track.record, track.layered_record, Origin::Record)?;
        self.samples.describe(&record)
    }

    fn read_block(&mut self, element: &EbmlElement) -> Result<()> {
        let block = element.content.clone();
        let Some(header) = BlockHeader::read(self.walk.peek(element, BlockHeader::MAX_BYTES)?)
        else {
            return self.report_broken_block(block);
        };
        let is_of_track = header.track == u64::from(self.track.0);
        if is_of_track && self.is_h265 {
            let data = header.data_offset..block.end;
            let ticks = self.cluster_ticks + f64::from(header.relative_ticks);
            return match lacing::frames(&mut self.walk.window, header.flags, data)? {
                Some(frames) => self.read_frames(ticks, &frames),
                None => self.report_broken_block(block),
            };
        }
        if is_of_track {
            let message = "The track continues in a concatenated file, and is not H.265 there.";
            self.samples.receiver.report(fault_at(
                CONTAINER_UNREADABLE_SAMPLES,
                block.start,
                message,
            ));
        }
        if block.end > self.file_bytes() {
            self.samples.report_cut("a block");
        }
        Ok(())
    }

    fn report_broken_block(&mut self, block: Range<u64>) -> Result<()> {
        if block.end > self.file_bytes() {
            self.samples.report_cut("a block");
        } else if self.walk.has_zeros_at(block.start)? {
            self.samples.receiver.report(only_zeros(block.start));
        } else {
            let message = "A block's frames do not fit in it.";
            self.samples.receiver.report(fault_at(CONTAINER_DAMAGED, block.start, message));
        }
        Ok(())
    }

    fn read_frames(&mut self, ticks: f64, frames: &[Range<u64>]) -> Result<()> {
        // A block has one timestamp, so only the default duration tells when its further frames are
        // due.
        let frame_ticks = match self.frame_duration_ns {
            Some(duration_ns) => Some(duration_ns as f64 / self.tick_ns),
            None if frames.len() == 1 => Some(0.),
            None => None,
        };
        for (number, frame) in frames.iter().enumerate() {
            if let Some(frame_ticks) = frame_ticks {
                self.timestamps.add(ticks + number as f64 * frame_ticks);
            }
            self.samples.read(frame.start, frame.end - frame.start)?;
        }
        Ok(())
    }
}

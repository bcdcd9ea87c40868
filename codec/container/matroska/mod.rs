//! Matroska and WebM (RFC 9559).
//!
//! Segments, clusters and block groups are entered without regard to their sizes, so unknown sizes
//! need no care.

mod ebml;
mod lacing;
mod tracks;

use std::ops::Range;

use ebml::Id;

use super::fields::Fields;
use super::record::Record;
use super::samples::Samples;
use super::timestamps::Timestamps;
use super::window::{HEADER_BYTES, Window};
use super::{Input, Origin, Receiver};
use crate::container::track::{ContainerInfo, ContainerKind, TrackKind};
use crate::error::{Error, Result};
use crate::finding::rule::rule;
use crate::ids::TrackId;

/// An ID of 4 bytes and a size of 8.
const MAX_ELEMENT_HEADER_BYTES: usize = 12;

const SEGMENT: Id = Id(0x1853_8067);
const INFO: Id = Id(0x1549_a966);
const TIMESTAMP_SCALE: Id = Id(0x2a_d7b1);
const TRACKS: Id = Id(0x1654_ae6b);
const CUES: Id = Id(0x1c53_bb6b);
const CLUSTER: Id = Id(0x1f43_b675);
const TIMESTAMP: Id = Id(0xe7);
const SIMPLE_BLOCK: Id = Id(0xa3);
const BLOCK_GROUP: Id = Id(0xa0);
const BLOCK: Id = Id(0xa1);
/// The other elements that stand beside clusters or in them. Any further id is taken for damage,
/// unless one of these follows it.
const PASSED_OVER: [u32; 20] = [
    0x1a45_dfa3,
    0x114d_9b74,
    CUES.0,
    0x1941_a469,
    0x1043_a770,
    0x1254_c367,
    0xec,
    0xbf,
    0xa7,
    0xab,
    0x5854,
    0x75a1,
    0x9b,
    0xfa,
    0xfb,
    0xfd,
    0xa4,
    0x75a2,
    0x8e,
    0xa2,
];
const MAX_LOADED_BYTES: u64 = 1 << 24;

struct Element {
    id: Id,
    /// It may end past the file. That of an element which is entered is empty.
    content: Range<u64>,
    /// Where it says that it ends. A live recording does not say.
    end: Option<u64>,
}

enum Step {
    Element(Element),
    /// Bytes that are no element, up to the next cluster.
    Damage(Range<u64>),
}

/// Goes through the elements of a file.
struct Walk<'a> {
    window: Window<'a>,
    at: u64,
}

impl Element {
    fn is_known(&self) -> bool {
        [SEGMENT, INFO, TRACKS, CLUSTER, TIMESTAMP, SIMPLE_BLOCK, BLOCK_GROUP, BLOCK]
            .contains(&self.id)
            || PASSED_OVER.contains(&self.id.0)
    }
}

impl Walk<'_> {
    fn element_at(&mut self, at: u64) -> Result<Option<Element>> {
        let mut fields = Fields::new(self.window.get(at, MAX_ELEMENT_HEADER_BYTES)?, at);
        Ok(ebml::header(&mut fields).and_then(|(id, size)| {
            let end = size.map(|size| fields.offset + size);
            let size = if matches!(id, SEGMENT | CLUSTER | BLOCK_GROUP) { 0 } else { size? };
            Some(Element { id, content: fields.offset..fields.offset + size, end })
        }))
    }

    fn next(&mut self) -> Result<Option<Step>> {
        let start = self.at;
        let len = self.window.source.len();
        if start >= len {
            return Ok(None);
        }
        let element = self.element_at(start)?;
        let is_sound = match &element {
            Some(element) if element.is_known() => element.content.end <= len,
            Some(element) => {
                self.element_at(element.content.end)?.is_some_and(|next| next.is_known())
            }
            None => false,
        };
        let cluster =
            if is_sound { None } else { self.window.find(start + 1, &CLUSTER.0.to_be_bytes())? };
        // With no cluster after it, an element that overruns the file is cut, and not damaged.
        let element = element.filter(|element| is_sound || cluster.is_none() && element.is_known());
        self.at = element.as_ref().map_or(cluster.unwrap_or(len), |element| element.content.end);
        Ok(Some(element.map_or(Step::Damage(start..self.at), Step::Element)))
    }

    fn load(&mut self, element: &Element) -> Result<Fields<'_>> {
        let Range { start, end } = element.content;
        if end.min(self.window.source.len()) - start > MAX_LOADED_BYTES {
            let limit = MAX_LOADED_BYTES >> 20;
            return Err(Error::Limit(format!(
                "the Matroska header at byte {start} is over {limit} MiB"
            )));
        }
        Ok(Fields::new(
            self.window.get(start, (end - start).min(MAX_LOADED_BYTES) as usize)?,
            start,
        ))
    }

    fn first_tracks(&mut self) -> Result<Element> {
        while let Some(step) = self.next()? {
            if let Step::Element(tracks @ Element { id: TRACKS, .. }) = step {
                return Ok(tracks);
            }
        }
        Err(Error::Malformed(
            "this Matroska file has no list of tracks; it is truncated or damaged".into(),
        ))
    }
}

/// Reads the frames of the chosen track.
struct Reader<'a> {
    walk: Walk<'a>,
    samples: Samples<'a>,
    track: TrackId,
    /// In a joined file, the number may pass to a track of another kind.
    is_h265: bool,
    tick_ns: f64,
    frame_duration_ns: Option<u64>,
    cluster_ticks: f64,
    timestamps: Timestamps,
    segment_end: Option<u64>,
    /// Up to where more frames are to be expected. The cues come after the last.
    frames_end: Option<u64>,
}

rule!(CONTAINER_DAMAGED {
    id: "container.damaged",
    family: Container,
    severity: Error,
    clause: "ISO/IEC 14496-12, RFC 9559",
    title: "The boxes or elements of a container are whole, and follow each other",
    impact: "A player stops there, or loses the pictures up to where it finds its way again.",
});

pub(super) fn demultiplex(
    input: &Input,
    track: Option<TrackId>,
    receiver: &mut dyn Receiver,
) -> Result<ContainerInfo> {
    let mut walk = Walk { window: Window::new(&input.source, HEADER_BYTES), at: 0 };
    let first = walk.first_tracks()?;
    let tracks = tracks::read(walk.load(&first)?).map(|track| track.info).collect();
    let info = ContainerInfo::choose(ContainerKind::Matroska, tracks, track)?;
    let mut reader = Reader {
        walk: Walk { at: 0, ..walk },
        samples: Samples::new(input, receiver),
        track: info.track,
        is_h265: true,
        tick_ns: 1e6,
        frame_duration_ns: None,
        cluster_ticks: 0.,
        timestamps: Timestamps::default(),
        segment_end: None,
        frames_end: None,
    };
    reader.adopt(&first)?;
    while !reader.samples.receiver.is_full()
        && let Some(step) = reader.walk.next()?
    {
        match step {
            Step::Element(element) if element.content == first.content => {}
            Step::Element(element) => reader.read(&element)?,
            // Recorders leave zeros or a part of a header at the end, which hide nothing unless
            // more was announced.
            Step::Damage(bytes)
                if bytes.end == input.source.len() && reader.is_blank(bytes.clone())? =>
            {
                if reader.frames_end.is_some_and(|end| bytes.start < end && end <= bytes.end) {
                    reader.samples.report_zeros(bytes.start);
                }
            }
            Step::Damage(bytes) => {
                let message = format!(
                    "{} bytes are no Matroska element, and are passed over.",
                    bytes.end - bytes.start
                );
                reader.samples.receiver.report(CONTAINER_DAMAGED, bytes.start, message);
            }
        }
    }
    if !reader.samples.receiver.is_full() && reader.frames_end > Some(input.source.len()) {
        reader.samples.report_cut("its segment");
    }
    Ok(ContainerInfo { frame_rate: reader.timestamps.rate(1e9 / reader.tick_ns), ..info })
}

rule!(CONTAINER_UNREADABLE_SAMPLES {
    id: "container.unreadable-samples",
    family: Container,
    severity: Warning,
    clause: "ISO/IEC 14496-12, RFC 9559, H.222.0",
    title: "A track is H.265 in the clear from its start to its end",
    impact: "A player needs a key or another decoder there. nalyze passes over that part, so the \
        verdict is at best incomplete.",
});

impl Reader<'_> {
    /// Whether there are only zeros, after what may be a part of a header.
    fn is_blank(&mut self, bytes: Range<u64>) -> Result<bool> {
        let rest = bytes.start + MAX_ELEMENT_HEADER_BYTES as u64;
        Ok(rest >= bytes.end || self.has_zeros_at(rest)?)
    }

    fn has_zeros_at(&mut self, offset: u64) -> Result<bool> {
        Ok(self.walk.window.get(offset, HEADER_BYTES)?.iter().all(|&it| it == 0))
    }

    fn adopt(&mut self, tracks: &Element) -> Result<()> {
        let mut tracks = tracks::read(self.walk.load(tracks)?);
        let track =
            tracks.find(|track| track.info.id == self.track && track.info.kind == TrackKind::H265);
        self.is_h265 = track.is_some();
        let Some(track) = track else { return Ok(()) };
        self.frame_duration_ns = track.frame_duration_ns;
        self.samples.describe(&Record::read(track.record, track.layered_record, Origin::Record)?)
    }

    fn read(&mut self, element: &Element) -> Result<()> {
        match element.id {
            SEGMENT => self.segment_end = element.end,
            CLUSTER => self.frames_end = self.segment_end.max(element.end),
            CUES => self.frames_end = None,
            TRACKS => self.adopt(element)?,
            INFO => {
                self.tick_ns = ebml::find(self.walk.load(element)?, TIMESTAMP_SCALE)
                    .map_or(1e6, |it| it.value() as f64)
            }
            TIMESTAMP => {
                let Range { start, end } = element.content;
                self.cluster_ticks = Fields::new(self.walk.window.get(start, 8)?, start)
                    .take_up_to(end - start)
                    .value() as f64;
            }
            SIMPLE_BLOCK | BLOCK => self.read_block(element.content.clone())?,
            _ => {}
        }
        Ok(())
    }

    fn read_block(&mut self, block: Range<u64>) -> Result<()> {
        let is_cut = block.end > self.walk.window.source.len();
        let mut fields = Fields::new(self.walk.window.get(block.start, 11)?, block.start)
            .take_up_to(block.end - block.start);
        let mut header = || {
            Some((
                ebml::variable(&mut fields)?.0,
                fields.number(2)? as i16,
                fields.number(1)? as u8,
            ))
        };
        let frames = match (header(), fields.offset) {
            (Some((track, ..)), _) if track != u64::from(self.track.0) => None,
            (Some(_), _) if !self.is_h265 => {
                let message = "The track goes on in a joined file, and is no H.265 there.".into();
                self.samples.receiver.report(CONTAINER_UNREADABLE_SAMPLES, block.start, message);
                None
            }
            (Some((_, ticks, flags)), data) => Some(
                lacing::frames(&mut self.walk.window, flags, data..block.end)?
                    .map(|frames| (ticks, frames)),
            ),
            (None, _) => Some(None),
        };
        match frames {
            Some(Some((ticks, frames))) => {
                self.read_frames(self.cluster_ticks + f64::from(ticks), &frames)?
            }
            _ if is_cut => self.samples.report_cut("a block"),
            Some(None) if self.has_zeros_at(block.start)? => self.samples.report_zeros(block.start),
            Some(None) => {
                self.samples.receiver.report(
                    CONTAINER_DAMAGED,
                    block.start,
                    "A block's frames do not fit in it.".into(),
                );
            }
            None => {}
        }
        Ok(())
    }

    fn read_frames(&mut self, ticks: f64, frames: &[Range<u64>]) -> Result<()> {
        // A block has one timestamp, so only the default duration tells when its further frames are
        // due.
        let step = self
            .frame_duration_ns
            .map(|ns| ns as f64 / self.tick_ns)
            .or((frames.len() == 1).then_some(0.));
        for (frame, number) in frames.iter().zip(0..) {
            step.inspect(|step| self.timestamps.add(ticks + f64::from(number) * step));
            self.samples.read(frame.start, frame.end - frame.start)?;
        }
        Ok(())
    }
}

//! The index pass: one read through the file.

mod census;
pub(crate) mod hollow;
mod intake;
pub(crate) mod joints;
pub(crate) mod slices;

use std::collections::{BTreeMap, BTreeSet};

use intake::Intake;

use super::activation::Activator;
use super::sequence::Sequence;
use super::{
    AccessUnit, Dependency, Index, Metadata, NalEntry, Picture, report_forbidden_pattern,
    report_violations,
};
use crate::bits::Rbsp;
use crate::container::{Input, NalSpan, Receiver, Wrapping};
use crate::error::{Error, Result};
use crate::finding::rule::rule;
use crate::finding::{Findings, Place};
use crate::h265::syntax::sei::SeiPayload;
use crate::h265::syntax::{Body, NalHeader, NalType, NalUnit, VpsId};
use crate::ids::{AccessUnitId, LayerId, LayerMask, NalId, TrackId};
use crate::progress::Progress;

/// How many NAL units are looked at to tell H.265 from other things.
const SAMPLED_UNITS: usize = 32;

#[derive(Default)]
struct Indexer {
    nal_units: Vec<NalEntry>,
    access_units: Vec<AccessUnit>,
    pictures: Vec<Picture>,
    findings: Findings,
    undecodable: BTreeMap<LayerId, String>,
    unparsed_nal_units: u64,
    unread: Option<&'static str>,
    metadata: BTreeSet<Metadata>,
    activator: Activator,
    sequence: Sequence,
    slices: slices::State,
    /// The first NAL unit since the last slice that would begin an access unit, should the next
    /// slice be in a new one.
    boundary: Option<NalId>,
    /// Whether a delimiter or an end of sequence has come since the last slice.
    boundary_is_certain: bool,
}

/// The lists of the index are most of the memory that a check takes, so they do not double when
/// they are full.
fn push_sparingly<T>(list: &mut Vec<T>, item: T) {
    if list.len() == list.capacity() {
        list.reserve_exact(list.len() / 8 + 16);
    }
    list.push(item);
}

rule!(CONTAINER_OTHER_TRACKS {
    id: "container.other-tracks",
    family: Container,
    severity: Note,
    clause: "ISO/IEC 14496-12, RFC 9559, H.222.0",
    title: "A file has one video track, as a check covers only one",
    impact: "A player may show a track that was not checked.",
});

rule!(CONTAINER_LEADING_JUNK {
    id: "container.leading-junk",
    family: Container,
    severity: Warning,
    clause: "B.2",
    title: "A byte stream begins with zero bytes and a start code",
    impact: "Most players skip to the first start code; some take the file for another format.",
});

impl Index {
    /// Reads `track`, or else the first H.265 track, up to a number of `access_units` or else to
    /// its end.
    ///
    /// Fails only if the file cannot be read, is over a limit, or holds no H.265 at all.
    pub fn build(
        input: Input,
        track: Option<TrackId>,
        access_units: Option<usize>,
        progress: &Progress,
    ) -> Result<Self> {
        let mut intake = Intake::new(&input, track, access_units, progress);
        let wrapping = input.demultiplex(track, &mut intake)?;
        let junk_bytes = wrapping.junk_bytes();
        let start = Place { byte_offset: Some(0), ..Place::default() };
        match &wrapping {
            Wrapping::Container(container) if !intake.indexer.found_h265(0) => {
                let track = container.track;
                let kind = container.kind;
                return Err(Error::Malformed(format!(
                    "track {track} of this {kind} file holds no H.265; it may be truncated"
                )));
            }
            Wrapping::Container(container) => {
                let others = container.other_video().into_iter();
                for others in others {
                    intake.indexer.findings.report(
                        CONTAINER_OTHER_TRACKS,
                        Place::default(),
                        others,
                    );
                }
                if container.is_split() {
                    intake.indexer.unread = Some(
                        "The stream has layers or sub-layers in other tracks, which were not read.",
                    );
                }
            }
            _ if !intake.indexer.found_h265(junk_bytes) => return Err(intake.refusal()),
            _ if junk_bytes > 0 => {
                let message = format!("{junk_bytes} bytes stand before the first start code.");
                intake.indexer.findings.report(CONTAINER_LEADING_JUNK, start, message);
            }
            _ => {}
        }
        let is_partial = intake.is_full();
        let mut indexer = intake.indexer;
        if is_partial {
            indexer.drop_last_access_unit();
        }
        let mut index = Index { is_partial, ..indexer.finish(input, wrapping) };
        index.read_sei(progress)?;
        index.refuse_hollow_pictures();
        Ok(index)
    }

    /// Reads the SEI, which has to wait for the slices after it to activate their parameter sets.
    fn read_sei(&mut self, progress: &Progress) -> Result<()> {
        let mut latest = BTreeMap::new();
        let mut file = self.input.rereader();
        for at in 0..self.access_units.len() {
            let unit = self.access_units[at].clone();
            progress.step(1, 1)?;
            latest.extend(unit.pictures().map(|id| (self.picture(id).layer(), id)));
            for id in unit.nal_units() {
                let header = self.nal(id).header;
                if !header.nal_unit_type.is_sei() || header.has_reserved_layer() {
                    continue;
                }
                let own = unit
                    .pictures()
                    .find(|&picture| self.picture(picture).layer() == header.nuh_layer_id);
                let is_prefix = header.nal_unit_type == NalType::PREFIX_SEI;
                if let Some(picture) = own.or(unit.pictures().next().filter(|_| is_prefix)) {
                    // A layer's SPS stays active through access units in which the layer has no
                    // picture.
                    let activating = latest.get(&header.nuh_layer_id).copied().unwrap_or(picture);
                    let depends_on = Dependency::Active(self.picture(activating).active.clone());
                    let entry = &mut self.nal_units[id.index()];
                    entry.depends_on = depends_on;
                    entry.join(picture);
                }
                let rbsp = Rbsp::unescape(&file.read(self.nal(id).span, usize::MAX)?);
                let parsed = NalUnit::read(&rbsp, self.nal(id).context());
                let (Body::Sei(messages), false) = (&parsed.unit.body, self.nal(id).is_damaged)
                else {
                    continue;
                };
                self.unparsed_nal_units += u64::from(!parsed.is_whole);
                if !parsed.violations.is_empty() || rbsp.forbidden_pattern_at.is_some() {
                    let place = self.place(id);
                    report_violations(&mut self.findings, place, &rbsp, &parsed.violations);
                    report_forbidden_pattern(&mut self.findings, place, &rbsp);
                }
                self.metadata.extend(Metadata::of_sei(messages, &rbsp.bytes));
                if let Some(picture) = own
                    && messages
                        .iter()
                        .any(|message| matches!(message.payload, SeiPayload::PictureHash(_)))
                {
                    // One that stands before the slices may be that of a picture that has lost its
                    // own.
                    let Picture { hash, first_segment, .. } = &mut self.pictures[picture.index()];
                    *hash = hash.filter(|earlier| earlier > first_segment).or(Some(id));
                }
            }
        }
        Ok(())
    }
}

rule!(ORDER_NO_PICTURE {
    id: "order.no-picture",
    family: Order,
    severity: Error,
    clause: "7.4.2.4",
    title: "A stream holds at least one picture",
    impact: "There is nothing to show.",
});

impl Indexer {
    /// The place of the newest NAL unit. Its access unit and picture are filled in once all are
    /// known.
    fn place(&self) -> Place {
        let id = self.newest();
        let nal = &self.nal_units[self.nal_units.len() - 1];
        Place {
            layer: Some(nal.header.nuh_layer_id),
            nal_unit: Some(id),
            byte_offset: Some(nal.span.offset),
            ..Place::default()
        }
    }

    fn newest(&self) -> NalId {
        NalId(self.nal_units.len() as u32 - 1)
    }

    fn newest_entry(&mut self) -> &mut NalEntry {
        let id = self.newest();
        &mut self.nal_units[id.index()]
    }

    fn add(&mut self, input: &Input, span: NalSpan, head: &[u8]) -> Result<()> {
        let whole = || {
            if head.len() < span.size as usize {
                input.read(span, usize::MAX)
            } else {
                Ok(head.to_vec())
            }
        };
        let mut header = NalHeader::read(head);
        if head.len() < 2 {
            // Too short to be anything: it gets a type that nothing acts on.
            header.nal_unit_type = NalType(63);
        }
        push_sparingly(
            &mut self.nal_units,
            NalEntry {
                span,
                header,
                picture: None,
                is_damaged: false,
                depends_on: Dependency::None,
            },
        );
        let kind = header.nal_unit_type;
        if header.has_reserved_layer() {
            return Ok(());
        }
        if kind.is_slice() {
            return self.add_segment(header, head, whole);
        }
        self.metadata.extend(Metadata::of_unit(
            header,
            head,
            self.metadata.contains(&Metadata::DolbyVision),
        ));
        if kind.is_prefix() && self.boundary.is_none() {
            self.boundary = Some(self.newest());
        }
        self.boundary_is_certain |= matches!(kind, NalType::AUD | NalType::EOS | NalType::EOB);
        match kind {
            NalType::EOS if header.nuh_layer_id != LayerId::BASE => {
                self.sequence.end([header.nuh_layer_id].into_iter().collect());
            }
            NalType::EOS | NalType::EOB => self.sequence.end(LayerMask::ALL),
            _ if kind.is_sei() => return Ok(()),
            _ => {}
        }
        let is_read =
            matches!(kind, NalType::VPS | NalType::SPS | NalType::PPS | NalType::AUD | NalType::FD);
        let rbsp = if is_read { Rbsp::unescape(&whole()?) } else { Rbsp::unescape(head) };
        if kind == NalType::SPS && header.nuh_layer_id != LayerId::BASE {
            let vps =
                rbsp.bytes.get(2).and_then(|byte| self.activator.store.vps.get(&VpsId(byte >> 4)));
            self.newest_entry().depends_on =
                vps.map_or(Dependency::None, |vps| Dependency::Vps(vps.set.clone()));
        }
        let parsed = NalUnit::read(&rbsp, self.newest_entry().context());
        let place = self.place();
        report_violations(&mut self.findings, place, &rbsp, &parsed.violations);
        report_forbidden_pattern(&mut self.findings, place, &rbsp);
        self.unparsed_nal_units += u64::from(!parsed.is_whole);
        self.activator.store.receive(self.newest(), header, parsed.unit.body, parsed.is_whole);
        Ok(())
    }

    /// Begins an access unit for the newest NAL unit, a slice segment.
    fn start_access_unit(&mut self, header: NalHeader) {
        let first =
            if self.access_units.is_empty() { 0 } else { self.boundary.unwrap_or(self.newest()).0 };
        if let Some(previous) = self.access_units.last_mut() {
            previous.nal_units.end = first;
        }
        let pictures = self.pictures.len() as u32;
        push_sparingly(
            &mut self.access_units,
            AccessUnit {
                nal_units: first..first,
                pictures: pictures..pictures,
                temporal_id: header.temporal_id(),
            },
        );
    }

    fn current_access_unit(&self) -> AccessUnitId {
        AccessUnitId(self.access_units.len().saturating_sub(1) as u32)
    }

    /// A damaged stream is still H.265 if it has a picture, or if it starts with headers that only
    /// H.265 has.
    fn found_h265(&self, junk_bytes: u64) -> bool {
        let is_plausible = |nal: &NalEntry| {
            let NalHeader { nal_unit_type: kind, nuh_layer_id, nuh_temporal_id_plus1 } = nal.header;
            nuh_layer_id == LayerId::BASE
                && nuh_temporal_id_plus1 > 0
                && (kind.is_slice() || matches!(kind.0, 32..=40))
        };
        let sample = &self.nal_units[..self.nal_units.len().min(SAMPLED_UNITS)];
        let plausible = sample.iter().filter(|nal| is_plausible(nal)).count();
        let has_sets = !self.activator.store.sps.is_empty() && !self.activator.store.pps.is_empty();
        let enough = if junk_bytes == 0 { 1 } else { 4 };
        !self.pictures.is_empty()
            || plausible >= enough && (has_sets || 4 * plausible > 3 * sample.len())
    }

    /// Leaves out the access unit that was begun last, and is not known to be whole.
    fn drop_last_access_unit(&mut self) {
        let Some(last) = self.access_units.pop() else { return };
        self.nal_units.truncate(last.nal_units.start as usize);
        self.pictures.truncate(last.pictures.start as usize);
        self.unread = Some("Only the start of the file was read.");
    }

    fn finish(mut self, input: Input, wrapping: Wrapping) -> Index {
        if self.access_units.is_empty() {
            self.findings.report(ORDER_NO_PICTURE, self.place(), "The stream has no slice.");
            self.start_access_unit(NalHeader::default());
        }
        if let Some(last) = self.access_units.last_mut() {
            last.nal_units.end = self.nal_units.len() as u32;
        }
        let Self {
            mut nal_units,
            mut access_units,
            mut pictures,
            mut findings,
            undecodable,
            unread,
            unparsed_nal_units,
            metadata,
            ..
        } = self;
        nal_units.shrink_to_fit();
        access_units.shrink_to_fit();
        pictures.shrink_to_fit();
        let container_rate = if let Wrapping::Container(container) = &wrapping {
            container.frame_rate
        } else {
            None
        };
        let index = Index {
            input,
            wrapping,
            container_rate,
            nal_units,
            access_units,
            pictures,
            findings: Findings::default(),
            undecodable,
            unread,
            unparsed_nal_units,
            is_partial: false,
            metadata,
        };
        let last = NalId(index.nal_units.len() as u32 - 1);
        // A fault of the container stands before a NAL unit, which may never have come.
        findings.complete_places(|nal| index.place(nal.min(last)));
        Index { findings, ..index }
    }
}

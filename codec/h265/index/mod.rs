//! The index of a stream, made from its headers alone: access units, active parameter sets, POCs
//! and references.
//!
//! It keeps a few dozen bytes for each NAL unit. Slice headers and SEI are read again when they are
//! wanted.
//!
//! The index pass checks the rules that it needs to make sense of the stream. They stand with their
//! tests in [`activation`], [`indexer`] and [`violations`].

pub(crate) mod activation;
mod decoding_state;
mod extract;
pub(crate) mod indexer;
mod metadata;
mod operation_point;
mod parameter_sets;
mod poc;
mod reader;
mod references;
mod tiles;
mod violations;

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroU32;
use std::ops::Range;
use std::sync::Arc;

pub(crate) use activation::{Active, checked_format};
pub(crate) use extract::Subset;
pub use metadata::Metadata;
pub(crate) use operation_point::{OperationPoint, OutputLayers};
pub(crate) use reader::Reader;
pub(crate) use references::{Reference, ReferenceSet, Usage};
pub(crate) use tiles::Tiles;
pub(crate) use violations::report_forbidden_pattern;

use crate::bits::Rbsp;
use crate::container::track::ContainerInfo;
use crate::container::{Input, NalSpan, Wrapping};
use crate::error::Result;
use crate::finding::{Family, Finding, Findings, Place};
use crate::h265::syntax::{Context, NalHeader, NalType, Parsed, SegmentHeader, SliceType, Vps};
use crate::ids::{AccessUnitId, LayerId, LayerMask, NalId, PictureId, Poc, TemporalId};
use crate::ratio::Ratio;

/// Up to this size, which is above 4K, a picture is concealed however little is left of it.
pub(crate) const ALWAYS_DECODED_SAMPLES: u64 = 1 << 24;

/// The NAL units, access units and pictures of a stream, each in decoding order.
#[derive(Debug)]
pub(crate) struct Index {
    pub input: Input,
    pub wrapping: Wrapping,
    /// The access units a second by the container's timestamps.
    pub container_rate: Option<Ratio>,
    pub nal_units: Vec<NalEntry>,
    /// Every NAL unit is in exactly one.
    pub access_units: Vec<AccessUnit>,
    pub pictures: Vec<Picture>,
    /// What the index pass found wrong: all that reading and activating the headers shows.
    pub findings: Findings,
    /// The layers with pictures that cannot be decoded, each with a sentence that says why. They
    /// make a verdict `incomplete`. The pictures whose headers could be read are in the index all
    /// the same.
    pub undecodable: BTreeMap<LayerId, String>,
    /// The NAL units whose syntax could not be read to its end. Any makes a verdict `incomplete`.
    pub unparsed_nal_units: u64,
    /// A sentence on a part of the file that is not in the index. It makes a verdict `incomplete`
    /// too.
    pub unread: Option<&'static str>,
    /// Whether only the start of the file was asked for, and there is more.
    pub is_partial: bool,
    /// The data for other systems that the stream carries.
    pub metadata: BTreeSet<Metadata>,
}

/// A NAL unit in the index.
#[derive(Clone, Debug)]
pub(crate) struct NalEntry {
    pub span: NalSpan,
    pub header: NalHeader,
    /// Counted from 1, which saves the room of a tag.
    picture: Option<NonZeroU32>,
    /// Whether the container has lost bytes in it or right before it, which is reported in place of
    /// what follows.
    pub is_damaged: bool,
    depends_on: NalDependency,
}

/// The parameter sets that a NAL unit is read with.
#[derive(Clone, Debug)]
enum NalDependency {
    None,
    Vps(Arc<Vps>),
    Active(Arc<Active>),
}

/// An access unit in the index.
#[derive(Clone, Debug)]
pub(crate) struct AccessUnit {
    nal_units: Range<u32>,
    /// Empty if no slice header of it could be read.
    pictures: Range<u32>,
    /// That of its first slice segment.
    pub temporal_id: TemporalId,
}

/// A coded picture in the index.
#[derive(Clone, Debug)]
pub(crate) struct Picture {
    pub access_unit: AccessUnitId,
    /// That of its first slice segment.
    pub header: NalHeader,
    pub first_segment: NalId,
    pub last_segment: NalId,
    pub active: Arc<Active>,
    /// As it is while the picture is decoded; a later POC reset shifts it.
    pub poc: Poc,
    /// The whole RPS, the used entries first and in the order of [`ReferenceSlot::Temporal`], then
    /// the inter-layer references. The pictures of its layer that are not here are unused for
    /// reference from now on.
    ///
    /// [`ReferenceSlot::Temporal`]: crate::h265::syntax::slice::ReferenceSlot::Temporal
    pub references: ReferenceSet,
    /// B if any slice is B, else P if any is P.
    pub slice_type: SliceType,
    pub start: Start,
    /// `PicOutputFlag`, before an output layer set is applied.
    pub is_output: bool,
    /// A RASL picture of an IRAP picture that starts a sequence, or a picture of a layer that has
    /// not started. Its references are legally missing, and it is neither decoded nor output.
    pub is_skipped: bool,
    /// Whether it is skipped as its layer has not started.
    pub awaits_layer: bool,
    /// `discardable_flag`
    pub is_discardable: bool,
    pub no_output_of_prior_pics_flag: bool,
    /// Whether it is the first picture of its layer in a POC resetting period.
    pub resets_poc: bool,
    /// Whether it starts a sequence though its header does not say so, as in a stream that was cut
    /// or spliced.
    pub follows_break: bool,
    /// Whether a slice segment of it is left out, for a fault that has been reported.
    pub has_unread_segment: bool,
    /// The SEI NAL unit that holds its hash.
    pub hash: Option<NalId>,
}

/// What a picture starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Start {
    Nothing,
    /// A new sequence in its layer: an IRAP picture with `NoRaslOutputFlag`.
    Layer,
    /// That, and the layers above must start anew: `NoClrasOutputFlag`, or `LayerResetFlag`.
    Layers,
}

impl AccessUnit {
    pub fn nal_units(&self) -> impl DoubleEndedIterator<Item = NalId> + Clone + use<> {
        self.nal_units.clone().map(NalId)
    }

    pub fn pictures(&self) -> impl DoubleEndedIterator<Item = PictureId> + Clone + use<> {
        self.pictures.clone().map(PictureId)
    }
}

impl Picture {
    /// Whether the POCs from this picture on say nothing about the order of those before it.
    pub fn restarts_poc(&self) -> bool {
        self.start != Start::Nothing || self.follows_break || self.resets_poc
    }

    pub fn layer(&self) -> LayerId {
        self.header.nuh_layer_id
    }

    pub fn nal_type(&self) -> NalType {
        self.header.nal_unit_type
    }
}

impl NalEntry {
    /// For a slice segment whose header could be read, and for SEI, the picture that it belongs to.
    pub fn picture(&self) -> Option<PictureId> {
        self.picture.map(|number| PictureId(number.get() - 1))
    }

    fn set_picture(&mut self, picture: PictureId) {
        self.picture = NonZeroU32::new(picture.0 + 1);
    }

    /// The parameter sets of a slice segment, or of the picture of an SEI NAL unit.
    pub fn active(&self) -> Option<&Arc<Active>> {
        match &self.depends_on {
            NalDependency::Active(active) => Some(active),
            _ => None,
        }
    }

    /// What to read and write the unit with.
    pub fn context(&self) -> Context<'_> {
        match &self.depends_on {
            NalDependency::None => Context::default(),
            NalDependency::Vps(vps) => Context { vps: Some(vps), sets: None },
            NalDependency::Active(active) => Context { vps: None, sets: Some(&active.sets) },
        }
    }
}

impl Index {
    pub fn nal(&self, id: NalId) -> &NalEntry {
        &self.nal_units[id.index()]
    }

    pub fn picture(&self, id: PictureId) -> &Picture {
        &self.pictures[id.index()]
    }

    pub fn access_unit(&self, id: AccessUnitId) -> &AccessUnit {
        &self.access_units[id.index()]
    }

    pub fn picture_ids(&self) -> impl DoubleEndedIterator<Item = PictureId> + Clone + use<> {
        (0..self.pictures.len() as u32).map(PictureId)
    }

    /// The slice segments of a picture whose headers could be read.
    pub fn segments(&self, id: PictureId) -> impl Iterator<Item = NalId> {
        let picture = self.picture(id);
        let between = (picture.first_segment.0..=picture.last_segment.0).map(NalId);
        between.filter(move |&nal| {
            let entry = self.nal(nal);
            entry.picture() == Some(id) && entry.header.nal_unit_type.is_slice()
        })
    }

    /// The layers that have pictures in the index.
    pub fn layers(&self) -> LayerMask {
        self.pictures.iter().map(Picture::layer).collect()
    }

    pub fn access_unit_of(&self, nal: NalId) -> AccessUnitId {
        AccessUnitId(self.access_units.partition_point(|unit| unit.nal_units.end <= nal.0) as u32)
    }

    /// The place of a NAL unit. One that belongs to no picture points at the first picture of its
    /// access unit.
    pub fn place(&self, id: NalId) -> Place {
        let nal = self.nal(id);
        let access_unit = self.access_unit_of(id);
        let first_picture = || self.access_units.get(access_unit.index())?.pictures().next();
        Place {
            access_unit: Some(access_unit),
            picture: nal.picture().or_else(first_picture),
            layer: Some(nal.header.nuh_layer_id),
            nal_unit: Some(id),
            byte_offset: Some(nal.span.offset),
        }
    }

    pub fn place_of_picture(&self, id: PictureId) -> Place {
        self.place(self.picture(id).first_segment)
    }

    pub fn container(&self) -> Option<&ContainerInfo> {
        match &self.wrapping {
            Wrapping::Container(container) => Some(container),
            _ => None,
        }
    }

    /// Whether the file has no start codes, so that the sizes in the byte stream are a guess.
    pub fn are_sizes_reconstructed(&self) -> bool {
        self.container().is_some_and(|container| !container.kind.has_start_codes())
    }

    /// Whether other tracks hold a part of the stream.
    pub fn is_split(&self) -> bool {
        self.container().is_some_and(ContainerInfo::is_split)
    }

    /// Whether the container has lost bytes of a picture.
    pub fn has_lost_bytes(&self, id: PictureId) -> bool {
        self.segments(id).any(|nal| self.nal(nal).is_damaged)
    }

    /// The findings as users get them. Until here, a place within a NAL unit counts as if the unit
    /// were in one piece.
    pub fn locate(&self, mut findings: Findings) -> Result<Vec<Finding>> {
        // A container's findings point into the file already.
        let is_within_nal_unit = |finding: &Finding| finding.family() != Some(Family::Container);
        findings.map_offsets(is_within_nal_unit, |nal_unit, offset| {
            let span = self.nal(nal_unit).span;
            self.input.locate(span, offset.saturating_sub(span.offset))
        })?;
        Ok(findings.fold())
    }

    /// The bytes of a NAL unit as they are in the file.
    pub fn bytes(&self, id: NalId) -> Result<Vec<u8>> {
        self.input.read(self.nal(id).span, usize::MAX)
    }

    pub fn rbsp(&self, id: NalId) -> Result<Rbsp> {
        Ok(Rbsp::unescape(&self.bytes(id)?))
    }

    /// Whether a zero byte stands before the start code of a NAL unit.
    pub fn has_zero_byte(&self, id: NalId) -> bool {
        self.nal(id).span.leading_zeros > 2
    }

    /// Reads the header of a slice segment again, without its data.
    pub fn segment_header(&self, id: NalId) -> Result<Option<SegmentHeader>> {
        Ok(self.reader().segment_header(id)?.map(|header| *header))
    }

    /// Reads a NAL unit again. Its violations are in [`Self::findings`] already.
    pub fn read(&self, id: NalId) -> Result<Parsed> {
        self.reader().read(id)
    }
}

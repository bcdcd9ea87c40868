//! What a stream is: its layers, their formats and profiles, its operation points and its pictures.

use serde::Serialize;

use super::Stream;
use crate::container::track::ContainerInfo;
use crate::dsc::DscInfo;
use crate::error::Result;
use crate::h265::index::Metadata;
use crate::h265::syntax::{NalType, SliceType};
use crate::ids::{AccessUnitId, LayerId, LayerSetId, NalId, OlsId, PictureId, Poc, TemporalId};
use crate::picture::PictureFormat;
use crate::ratio::Ratio;

/// A summary of a stream. If its VPS changes, the sets are those of the VPS with the most output
/// layer sets.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StreamInfo {
    /// The size of the file.
    pub size_bytes: u64,
    /// How a DSC picture is coded, if its parameters allow one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dsc: Option<DscInfo>,
    /// Whether it is a DSC file. That has one layer, and its parameter set is listed as its one NAL
    /// unit.
    #[serde(skip)]
    pub is_dsc: bool,
    /// The number of NAL units.
    pub nal_units: u64,
    /// The number of access units.
    pub access_units: u64,
    /// The container; `None` for a byte stream.
    pub container: Option<ContainerInfo>,
    /// The kinds of metadata that the stream carries.
    pub metadata: Vec<Metadata>,
    /// The layers that have pictures, or that the VPS declares.
    pub layers: Vec<LayerInfo>,
    /// The layer sets. Even a single-layer stream has set 0.
    pub layer_sets: Vec<LayerSetInfo>,
    /// The output layer sets. Even a single-layer stream has set 0.
    pub output_layer_sets: Vec<OutputLayerSetInfo>,
}

/// One layer of a stream.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LayerInfo {
    /// `nuh_layer_id`
    pub id: LayerId,
    /// What it adds to the stream.
    pub role: LayerRole,
    /// `ViewId`, in a stream of several views.
    pub view_id: Option<u32>,
    /// The layers that it may be predicted from directly.
    pub references: Vec<LayerId>,
    /// The number of its coded pictures.
    pub pictures: u64,
    /// The highest sub-layer that has pictures.
    pub max_tid: TemporalId,
    /// Each format that its pictures have, in the order of their first use.
    pub formats: Vec<PictureFormat>,
    /// Its profile in the first output layer set that needs it and gives one.
    pub profile: Option<ProfileInfo>,
    /// Clock ticks a second, which is the picture rate of most streams; without a clock, the
    /// container's rate.
    pub frame_rate: Option<Ratio>,
    /// The width of a sample to its height.
    pub sample_aspect_ratio: Option<Ratio>,
    /// A sentence that says why its pictures, or some of them, cannot be decoded.
    pub undecodable: Option<String>,
}

/// What a layer adds to a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LayerRole {
    /// Layer 0, which a single-layer decoder shows.
    Base,
    /// A base layer that is coded outside this stream.
    ExternalBase,
    /// More resolution, quality, depth or colour.
    Enhancement,
    /// Another view.
    View,
    /// Auxiliary pictures of transparency.
    Alpha,
    /// Depth maps.
    Depth,
    /// Auxiliary pictures of another kind.
    Auxiliary,
}

/// A profile, tier and level, by their names.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ProfileInfo {
    /// Such as `Main 10`.
    pub profile: String,
    /// `Main` or `High`.
    pub tier: String,
    /// Such as `4.1`.
    pub level: String,
}

/// A layer set: layers that can be extracted and decoded together.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct LayerSetInfo {
    /// Its index in the VPS.
    pub id: LayerSetId,
    /// Its layers, in rising order.
    pub layers: Vec<LayerId>,
    /// Whether the VPS extension adds it. Such a set lacks the base layer.
    pub is_additional: bool,
}

/// An output layer set: a layer set, and a choice of the layers that are output.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct OutputLayerSetInfo {
    /// Its index in the VPS.
    pub id: OlsId,
    /// The layer set that it chooses from.
    pub layer_set: LayerSetId,
    /// The layers that are output.
    pub output_layers: Vec<LayerId>,
    /// The output layers, and the layers that they are predicted from.
    pub necessary_layers: Vec<NecessaryLayer>,
    /// Whether a reference layer is output where the output layer has no picture.
    pub has_alternative_output: bool,
}

/// A layer that an output layer set needs to have decoded.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct NecessaryLayer {
    /// `nuh_layer_id`
    pub layer: LayerId,
    /// What it needs of a decoder in this set, if that is signalled.
    pub profile: Option<ProfileInfo>,
}

/// One coded picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PictureInfo {
    /// Its number, from 0 in decoding order over all layers.
    pub id: PictureId,
    /// The access unit that it belongs to.
    pub access_unit: AccessUnitId,
    /// `nuh_layer_id`
    pub layer: LayerId,
    /// Its temporal sub-layer.
    pub temporal_id: TemporalId,
    /// The `nal_unit_type` of its slice segments.
    pub nal_type: NalType,
    /// B if any slice is B, else P if any is P.
    pub slice_type: SliceType,
    /// Its picture order count.
    pub poc: Poc,
    /// Its size and sample format.
    pub format: PictureFormat,
    /// Where its first slice segment is in the file.
    pub byte_offset: u64,
    /// The size of its slice segments.
    pub size_bytes: u64,
    /// A leading picture whose references are not in the stream, or a picture before its layer
    /// starts. Decoders skip it.
    pub is_skipped: bool,
    /// Whether it is a DSC picture, which is listed as an IDR picture with POC 0.
    #[serde(skip)]
    pub is_dsc: bool,
}

impl Stream {
    /// A summary of the stream. It reads nothing from the file.
    pub fn info(&self) -> StreamInfo {
        self.codec.info()
    }

    /// The container that the stream was read from; `None` for a byte stream.
    pub fn container(&self) -> Option<&ContainerInfo> {
        self.codec.container()
    }

    /// Every picture of every layer, in decoding order.
    pub fn pictures(&self) -> impl Iterator<Item = PictureInfo> {
        (0..self.codec.picture_count() as u32).filter_map(|id| self.picture(PictureId(id)))
    }

    /// One picture, if the stream has that many.
    pub fn picture(&self, id: PictureId) -> Option<PictureInfo> {
        self.codec.picture(id)
    }

    /// The NAL unit that holds the first slice segment of a picture. For DSC it is the parameter
    /// set.
    pub fn first_segment(&self, id: PictureId) -> Option<NalId> {
        self.codec.first_segment(id)
    }

    /// `SliceQpY` of a picture's first slice, if its header can be read.
    pub fn slice_qp(&self, id: PictureId) -> Result<Option<i32>> {
        self.codec.slice_qp(id)
    }

    /// The pictures that a picture may be predicted from, in its own layer and in others.
    pub fn references(&self, id: PictureId) -> impl Iterator<Item = PictureId> {
        self.codec.references(id).into_iter()
    }
}

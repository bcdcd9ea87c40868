//! What a stream is: its layers, their formats and profiles, its operation points and its pictures.

use serde::Serialize;

use super::Stream;
use crate::container::track::ContainerInfo;
use crate::h265::index::{Metadata, Picture, checked_format};
use crate::h265::limits;
use crate::h265::syntax::ptl::ProfileTierLevel;
use crate::h265::syntax::vps::{OutputLayerSet, VpsLayer};
use crate::h265::syntax::{NalType, SliceType};
use crate::ids::{AccessUnitId, LayerId, LayerMask, LayerSetId, OlsId, PictureId, Poc, TemporalId};
use crate::picture::PictureFormat;
use crate::ratio::Ratio;

/// A summary of a stream. If its VPS changes, the sets are those of the VPS with the most output
/// layer sets.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StreamInfo {
    pub size_bytes: u64,
    /// How a DSC picture is coded, if its parameters allow one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dsc: Option<crate::dsc::DscInfo>,
    /// Whether it is a DSC file. That has one layer, and its parameter set stands as its one NAL
    /// unit.
    #[serde(skip)]
    pub is_dsc: bool,
    pub nal_units: u64,
    pub access_units: u64,
    /// `None` for a byte stream.
    pub container: Option<ContainerInfo>,
    pub metadata: Vec<Metadata>,
    /// The layers that have pictures, or that the VPS declares.
    pub layers: Vec<LayerInfo>,
    pub layer_sets: Vec<LayerSetInfo>,
    pub output_layer_sets: Vec<OutputLayerSetInfo>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LayerInfo {
    pub id: LayerId,
    pub role: LayerRole,
    /// In a stream of several views.
    pub view_id: Option<u32>,
    /// The layers that it may be predicted from directly.
    pub references: Vec<LayerId>,
    pub pictures: u64,
    pub max_tid: TemporalId,
    /// Each format that its pictures have, in the order of their first use.
    pub formats: Vec<PictureFormat>,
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
    Base,
    /// A base layer that is coded outside this stream.
    ExternalBase,
    /// More resolution, quality, depth or colour.
    Enhancement,
    /// Another view.
    View,
    Alpha,
    Depth,
    /// Auxiliary pictures of another kind.
    Auxiliary,
}

/// A profile, tier and level, by their names.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ProfileInfo {
    pub profile: String,
    pub tier: String,
    pub level: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct LayerSetInfo {
    pub id: LayerSetId,
    pub layers: Vec<LayerId>,
    /// Whether the VPS extension adds it. Such a set lacks the base layer.
    pub is_additional: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct OutputLayerSetInfo {
    pub id: OlsId,
    pub layer_set: LayerSetId,
    pub output_layers: Vec<LayerId>,
    /// The output layers, and the layers that they are predicted from.
    pub necessary_layers: Vec<NecessaryLayer>,
    /// Whether a reference layer is output where the output layer has no picture.
    pub has_alternative_output: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct NecessaryLayer {
    pub layer: LayerId,
    pub profile: Option<ProfileInfo>,
}

/// One coded picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PictureInfo {
    pub id: PictureId,
    pub access_unit: AccessUnitId,
    pub layer: LayerId,
    pub temporal_id: TemporalId,
    pub nal_type: NalType,
    /// B if any slice is B, else P if any is P.
    pub slice_type: SliceType,
    pub poc: Poc,
    pub format: PictureFormat,
    /// Where its first slice segment stands in the file.
    pub byte_offset: u64,
    /// The size of its slice segments.
    pub size_bytes: u64,
    /// A leading picture whose references are not in the stream, or a picture before its layer
    /// starts. Decoders skip it.
    pub is_skipped: bool,
    /// Whether it is a DSC picture, which stands as an IDR picture.
    #[serde(skip)]
    pub is_dsc: bool,
}

impl ProfileInfo {
    fn new(signalled: &ProfileTierLevel) -> Self {
        Self {
            profile: limits::profile_name(&signalled.general),
            tier: limits::tier_name(signalled.general.tier_flag).into(),
            level: limits::level_name(signalled.general_level_idc),
        }
    }
}

impl Stream {
    pub fn info(&self) -> StreamInfo {
        self.dsc.as_ref().map_or_else(|| self.h265_info(), |file| self.dsc_info(file))
    }

    pub(super) fn h265_info(&self) -> StreamInfo {
        let declared =
            self.vps().and_then(|vps| vps.extension.as_ref()).into_iter().flat_map(|it| &it.layers);
        let unread = self.index.undecodable.keys().copied();
        let layers = self.index.layers()
            | declared.map(|layer| layer.layer_id_in_nuh).chain(unread).collect();
        let base_sets = self.vps().map_or(1, |vps| vps.layer_sets.len());
        let layer_set = |(layers, id): (&LayerMask, u16)| LayerSetInfo {
            id: LayerSetId(id),
            layers: layers.iter().collect(),
            is_additional: usize::from(id) >= base_sets,
        };
        let output_set = |(set, id): (&OutputLayerSet, u16)| OutputLayerSetInfo {
            id: OlsId(id),
            layer_set: set.layer_set,
            output_layers: set.output_layers.iter().collect(),
            necessary_layers: (set.necessary_layers.iter())
                .map(|layer| NecessaryLayer { layer, profile: self.profile_in(set, layer) })
                .collect(),
            has_alternative_output: set.alt_output_layer_flag,
        };
        StreamInfo {
            size_bytes: self.index.input.source.len(),
            dsc: None,
            is_dsc: false,
            nal_units: self.index.nal_units.len() as u64,
            access_units: self.index.access_units.len() as u64,
            container: self.container().cloned(),
            metadata: self.index.metadata.iter().copied().collect(),
            layers: layers.iter().map(|layer| self.layer_info(layer)).collect(),
            layer_sets: self.layer_sets().iter().zip(0..).map(layer_set).collect(),
            output_layer_sets: self.output_layer_sets().iter().zip(0..).map(output_set).collect(),
        }
    }

    /// The container that the stream was read from; `None` for a byte stream.
    pub fn container(&self) -> Option<&ContainerInfo> {
        self.index.container()
    }

    /// Every picture of every layer, in decoding order.
    pub fn pictures(&self) -> impl Iterator<Item = PictureInfo> {
        self.index
            .picture_ids()
            .chain(self.is_dsc().then_some(PictureId(0)))
            .filter_map(|id| self.picture(id))
    }

    pub fn picture(&self, id: PictureId) -> Option<PictureInfo> {
        if let Some(file) = &self.dsc {
            return self.dsc_picture(file, id);
        }
        let picture = self.index.pictures.get(id.index())?;
        Some(PictureInfo {
            id,
            access_unit: picture.access_unit,
            layer: picture.layer(),
            temporal_id: picture.header.temporal_id(),
            nal_type: picture.nal_type(),
            slice_type: picture.slice_type,
            poc: picture.poc,
            format: picture.active.format,
            byte_offset: self.index.nal(picture.first_segment).span.offset,
            size_bytes: self
                .index
                .segments(id)
                .map(|nal| u64::from(self.index.nal(nal).span.size))
                .sum(),
            is_skipped: picture.is_skipped,
            is_dsc: false,
        })
    }

    fn pictures_of(&self, layer: LayerId) -> impl Iterator<Item = &Picture> + Clone {
        self.index.pictures.iter().filter(move |picture| picture.layer() == layer)
    }

    /// The base layer on its own has the profile of its SPS; all else that of the VPS extension.
    fn profile_in(&self, set: &OutputLayerSet, layer: LayerId) -> Option<ProfileInfo> {
        if set.layers == LayerMask::BASE {
            return Some(ProfileInfo::new(
                &self.pictures_of(layer).next()?.active.sets.sps.profile_tier_level,
            ));
        }
        let listed =
            self.vps()?.extension.as_ref()?.profile_tier_levels.get(set.profile_index(layer)?)?;
        Some(ProfileInfo::new(&listed.profile_tier_level))
    }

    fn layer_info(&self, id: LayerId) -> LayerInfo {
        const MAX_FORMATS: usize = 64;
        let vps = self.vps();
        let pictures = self.pictures_of(id);
        let described = vps.and_then(|vps| vps.layer(id));
        let mut formats = Vec::new();
        for format in pictures.clone().map(|picture| picture.active.format) {
            if !formats.contains(&format) && formats.len() < MAX_FORMATS {
                formats.push(format);
            }
        }
        if formats.is_empty() {
            formats.extend(vps.and_then(|vps| checked_format(vps.rep_format(id, None)?).ok()));
        }
        let vui = pictures.clone().next().and_then(|picture| picture.active.sets.sps.vui.as_ref());
        let timing = vui.and_then(|vui| vui.timing).or_else(|| vps?.timing);
        let ratio = |(numerator, denominator)| {
            (numerator > 0 && denominator > 0).then_some(Ratio { numerator, denominator })
        };
        let has_views =
            vps.and_then(|vps| vps.extension.as_ref()).is_some_and(|it| it.view_id_val.len() > 1);
        LayerInfo {
            id,
            role: role(id, described, self.has_external_base()),
            view_id: described.filter(|_| has_views).map(|layer| layer.view_id),
            references: described
                .into_iter()
                .flat_map(|layer| layer.direct_references.iter())
                .collect(),
            pictures: pictures.clone().count() as u64,
            max_tid: pictures.map(|picture| picture.header.temporal_id()).max().unwrap_or_default(),
            formats,
            profile: self.output_layer_sets().iter().find_map(|set| {
                set.necessary_layers.contains(id).then(|| self.profile_in(set, id))?
            }),
            frame_rate: timing
                .and_then(|timing| ratio((timing.time_scale, timing.num_units_in_tick)))
                .or_else(|| self.container()?.frame_rate),
            sample_aspect_ratio: vui.and_then(|vui| ratio(vui.aspect_ratio?.sample_shape()?)),
            undecodable: self.why_undecodable(id),
        }
    }
}

fn role(id: LayerId, described: Option<&VpsLayer>, has_external_base: bool) -> LayerRole {
    let scalability = described.map(|layer| layer.scalability).unwrap_or_default();
    match scalability.aux_id {
        _ if id == LayerId::BASE && has_external_base => LayerRole::ExternalBase,
        _ if id == LayerId::BASE => LayerRole::Base,
        _ if scalability.is_depth => LayerRole::Depth,
        1 => LayerRole::Alpha,
        2 => LayerRole::Depth,
        3.. => LayerRole::Auxiliary,
        0 if scalability.view_order_idx > 0 && scalability.dependency_id == 0 => LayerRole::View,
        0 => LayerRole::Enhancement,
    }
}

//! Describes a stream, its layers, its pictures and its NAL units in the public types.

use super::H265Stream;
use crate::analysis::info::{
    LayerInfo, LayerRole, LayerSetInfo, NecessaryLayer, OutputLayerSetInfo, PictureInfo,
    ProfileInfo, StreamInfo,
};
use crate::analysis::units::NalInfo;
use crate::h265::index::{Index, checked_format};
use crate::h265::limits;
use crate::h265::syntax::ptl::ProfileTierLevel;
use crate::h265::syntax::vps::{OutputLayerSet, VpsLayer};
use crate::ids::{LayerId, LayerMask, LayerSetId, NalId, OlsId, PictureId};
use crate::picture::PictureFormat;
use crate::ratio::Ratio;

/// The most formats that are listed for one layer.
const MAX_FORMATS: usize = 64;
/// The values of `AuxId` (Table F.2).
const AUX_ALPHA: u32 = 1;
const AUX_DEPTH: u32 = 2;

pub(super) fn stream(stream: &H265Stream) -> StreamInfo {
    let index = &stream.index;
    let mut layers = stream.coded_layers();
    if let Some(extension) = stream.vps().and_then(|vps| vps.extension.as_ref()) {
        for declared in &extension.layers {
            layers.insert(declared.layer_id_in_nuh);
        }
    }
    StreamInfo {
        size_bytes: index.input.source.len(),
        dsc: None,
        is_dsc: false,
        nal_units: index.nal_units.len() as u64,
        access_units: index.access_units.len() as u64,
        container: index.container().cloned(),
        metadata: index.metadata.iter().copied().collect(),
        layers: layers.iter().map(|id| layer(stream, id)).collect(),
        layer_sets: layer_sets(stream),
        output_layer_sets: output_layer_sets(stream),
    }
}

fn layer_sets(stream: &H265Stream) -> Vec<LayerSetInfo> {
    let sets_of_base_vps = stream.vps().map_or(1, |vps| vps.layer_sets.len());
    let mut described = Vec::new();
    for (layers, id) in stream.layer_sets().iter().zip(0..) {
        described.push(LayerSetInfo {
            id: LayerSetId(id),
            layers: layers.iter().collect(),
            is_additional: usize::from(id) >= sets_of_base_vps,
        });
    }
    described
}

fn output_layer_sets(stream: &H265Stream) -> Vec<OutputLayerSetInfo> {
    let mut described = Vec::new();
    for (set, id) in stream.output_layer_sets().iter().zip(0..) {
        let necessary = |layer| NecessaryLayer { layer, profile: profile_in(stream, set, layer) };
        described.push(OutputLayerSetInfo {
            id: OlsId(id),
            layer_set: set.layer_set,
            output_layers: set.output_layers.iter().collect(),
            necessary_layers: set.necessary_layers.iter().map(necessary).collect(),
            has_alternative_output: set.alt_output_layer_flag,
        });
    }
    described
}

/// The base layer on its own has the profile of its SPS. All else has one from the VPS extension.
fn profile_in(stream: &H265Stream, set: &OutputLayerSet, layer: LayerId) -> Option<ProfileInfo> {
    if set.layers == LayerMask::BASE {
        let first = stream.pictures_of(layer).next()?;
        return Some(profile(&first.active.sets.sps.profile_tier_level));
    }
    let extension = stream.vps()?.extension.as_ref()?;
    let listed = extension.profile_tier_levels.get(set.profile_index(layer)?)?;
    Some(profile(&listed.profile_tier_level))
}

fn profile(signalled: &ProfileTierLevel) -> ProfileInfo {
    ProfileInfo {
        profile: limits::profile_name(&signalled.general),
        tier: limits::tier_name(signalled.general.tier_flag).into(),
        level: limits::level_name(signalled.general_level_idc),
    }
}

fn layer(stream: &H265Stream, id: LayerId) -> LayerInfo {
    let vps = stream.vps();
    let declared = vps.and_then(|vps| vps.layer(id));
    let extension = vps.and_then(|vps| vps.extension.as_ref());
    let has_views = extension.is_some_and(|extension| extension.view_id_val.len() > 1);
    let references = declared.map(|layer| layer.direct_references).unwrap_or_default();

    let sets = stream.output_layer_sets();
    let mut sets_that_need_it = sets.iter().filter(|set| set.necessary_layers.contains(id));
    let profile = sets_that_need_it.find_map(|set| profile_in(stream, set, id));

    let pictures = stream.pictures_of(id);
    let vui = pictures.clone().next().and_then(|picture| picture.active.sets.sps.vui.as_ref());
    let timing = vui.and_then(|vui| vui.timing).or_else(|| vps?.timing);
    let tick_rate = timing.and_then(|timing| ratio(timing.time_scale, timing.num_units_in_tick));
    let sample_shape = vui.and_then(|vui| vui.aspect_ratio?.sample_shape());

    LayerInfo {
        id,
        role: role(id, declared, stream.has_external_base()),
        view_id: declared.filter(|_| has_views).map(|layer| layer.view_id),
        references: references.iter().collect(),
        pictures: pictures.clone().count() as u64,
        max_tid: pictures.map(|picture| picture.header.temporal_id()).max().unwrap_or_default(),
        formats: formats(stream, id),
        profile,
        frame_rate: tick_rate.or_else(|| stream.index.container()?.frame_rate),
        sample_aspect_ratio: sample_shape.and_then(|(width, height)| ratio(width, height)),
        undecodable: stream.why_undecodable(id),
    }
}

/// `None` if a term is 0.
fn ratio(numerator: u32, denominator: u32) -> Option<Ratio> {
    (numerator > 0 && denominator > 0).then_some(Ratio { numerator, denominator })
}

/// The formats of a layer's pictures. A layer without pictures has that which the VPS gives it.
fn formats(stream: &H265Stream, layer: LayerId) -> Vec<PictureFormat> {
    let mut formats = Vec::new();
    for picture in stream.pictures_of(layer) {
        if !formats.contains(&picture.active.format) && formats.len() < MAX_FORMATS {
            formats.push(picture.active.format);
        }
    }
    if formats.is_empty()
        && let Some(declared) = stream.vps().and_then(|vps| vps.rep_format(layer, None))
        && let Ok(format) = checked_format(declared)
    {
        formats.push(format);
    }
    formats
}

fn role(id: LayerId, declared: Option<&VpsLayer>, has_external_base: bool) -> LayerRole {
    if id == LayerId::BASE {
        return if has_external_base { LayerRole::ExternalBase } else { LayerRole::Base };
    }
    let scalability = declared.map(|layer| layer.scalability).unwrap_or_default();
    if scalability.is_depth {
        return LayerRole::Depth;
    }
    let starts_view = scalability.view_order_idx > 0 && scalability.dependency_id == 0;
    match scalability.aux_id {
        0 if starts_view => LayerRole::View,
        0 => LayerRole::Enhancement,
        AUX_ALPHA => LayerRole::Alpha,
        AUX_DEPTH => LayerRole::Depth,
        _ => LayerRole::Auxiliary,
    }
}

pub(super) fn picture(index: &Index, id: PictureId) -> Option<PictureInfo> {
    let picture = index.pictures.get(id.index())?;
    let segment_sizes = index.segments(id).map(|nal| u64::from(index.nal(nal).span.size));
    Some(PictureInfo {
        id,
        access_unit: picture.access_unit,
        layer: picture.layer(),
        temporal_id: picture.header.temporal_id(),
        nal_type: picture.nal_type(),
        slice_type: picture.slice_type,
        poc: picture.poc,
        format: picture.active.format,
        byte_offset: index.nal(picture.first_segment).span.offset,
        size_bytes: segment_sizes.sum(),
        is_skipped: picture.is_skipped,
        is_dsc: false,
    })
}

pub(super) fn nal_unit(index: &Index, id: NalId) -> NalInfo {
    let nal = index.nal(id);
    NalInfo {
        id,
        nal_type: nal.header.nal_unit_type,
        layer: nal.header.nuh_layer_id,
        temporal_id: nal.header.temporal_id(),
        access_unit: index.access_unit_of(id),
        picture: nal.picture(),
        byte_offset: nal.span.offset,
        size_bytes: nal.span.size.into(),
        is_dsc: false,
    }
}

//! The phrases about an H.265 stream.

use nalyze_codec::{
    ContainerInfo, LayerId, LayerInfo, LayerRole, LayerSetInfo, NalInfo, OutputLayerSetInfo,
    PictureInfo, ProfileInfo, Ratio, StreamInfo,
};

use super::text::{count, decimal, list};
use super::{Facts, picture_format};

pub(super) fn stream_size(info: &StreamInfo) -> String {
    list([
        count(info.size_bytes, "byte"),
        count(info.nal_units, "NAL unit"),
        count(info.access_units, "access unit"),
    ])
}

pub(super) fn picture(picture: &PictureInfo) -> String {
    let PictureInfo { access_unit, layer, poc, slice_type, nal_type, temporal_id, .. } = *picture;
    let kind = format!("{slice_type:?}, {nal_type}, TemporalId {temporal_id}");
    let size = count(picture.size_bytes, "byte");
    format!("Access unit {access_unit}, layer {layer}, POC {poc}, {kind}, {size}")
}

pub(super) fn nal_unit(unit: &NalInfo) -> String {
    let NalInfo { id, nal_type, layer, temporal_id, access_unit, byte_offset, .. } = *unit;
    let size = count(unit.size_bytes, "byte");
    let place = format!("access unit {access_unit}, {size} at byte {byte_offset}");
    format!("NAL unit {id}: {nal_type}, layer {layer}, TemporalId {temporal_id}, {place}")
}

/// "Layer 1 (view)".
pub fn layer_name(layer: &LayerInfo) -> String {
    let role = match layer.role {
        LayerRole::Base => "base",
        LayerRole::ExternalBase => "external base",
        LayerRole::Enhancement => "enhancement",
        LayerRole::View => "view",
        LayerRole::Alpha => "alpha",
        LayerRole::Depth => "depth",
        _ => "auxiliary",
    };
    format!("Layer {} ({role})", layer.id)
}

/// A layer's formats and profile on one line.
pub fn layer_summary(layer: &LayerInfo) -> String {
    let mut parts: Vec<String> = layer.formats.iter().map(picture_format).collect();
    if let Some(signalled) = &layer.profile {
        parts.push(profile(signalled));
    }
    parts.push(count(layer.pictures, "picture"));
    list(parts)
}

/// The container and the metadata, if there are any, then the layers and their sets.
pub(super) fn stream_facts(info: &StreamInfo) -> Vec<(String, Facts)> {
    let mut sections = Vec::new();
    if let Some(container) = &info.container {
        sections.push(("Container".to_owned(), container_facts(container)));
    }
    if !info.metadata.is_empty() {
        sections.push(("Metadata".to_owned(), vec![("Carries".into(), list(&info.metadata))]));
    }
    for layer in &info.layers {
        sections.push((layer_name(layer), layer_facts(layer)));
    }
    sections.push(("Layer sets".to_owned(), layer_set_facts(&info.layer_sets)));
    for set in &info.output_layer_sets {
        sections.push((format!("Output layer set {}", set.id), output_layer_set_facts(set)));
    }
    sections
}

fn container_facts(container: &ContainerInfo) -> Facts {
    let mut facts: Facts = vec![("Format".into(), container.kind.to_string())];
    for track in &container.tracks {
        let mark = if track.id == container.track { " (read)" } else { "" };
        facts.push((format!("Track {}", track.id).into(), track.description() + mark));
    }
    facts
}

fn layer_facts(layer: &LayerInfo) -> Facts {
    let mut facts = Facts::new();
    let mut add = |name: &'static str, value: String| facts.push((name.into(), value));
    for format in &layer.formats {
        add("Format", picture_format(format));
    }
    if let Some(signalled) = &layer.profile {
        add("Profile", profile(signalled));
    }
    add("Pictures", layer.pictures.to_string());
    add("Sub-layers", (layer.max_tid.0 + 1).to_string());
    if let Some(Ratio { numerator, denominator }) = layer.frame_rate {
        let hertz = decimal(f64::from(numerator) / f64::from(denominator), 3);
        add("Clock rate", format!("{hertz} Hz ({numerator}/{denominator})"));
    }
    if let Some(Ratio { numerator, denominator }) = layer.sample_aspect_ratio {
        add("Sample shape", format!("{numerator}:{denominator}"));
    }
    if let Some(id) = layer.view_id {
        add("View id", id.to_string());
    }
    if !layer.references.is_empty() {
        add("Depends on", layers(&layer.references));
    }
    if let Some(reason) = &layer.undecodable {
        add("Undecodable", reason.clone());
    }
    facts
}

fn layer_set_facts(sets: &[LayerSetInfo]) -> Facts {
    let mut facts = Facts::new();
    for set in sets {
        let kind = if set.is_additional { " (additional)" } else { "" };
        facts.push((format!("Set {}", set.id).into(), layers(&set.layers) + kind));
    }
    facts
}

fn output_layer_set_facts(set: &OutputLayerSetInfo) -> Facts {
    let mut outputs = layers(&set.output_layers);
    if set.has_alternative_output {
        outputs += ", or a reference layer in its place";
    }
    let mut facts: Facts =
        vec![("Layer set".into(), set.layer_set.to_string()), ("Outputs".into(), outputs)];
    for necessary in &set.necessary_layers {
        let mut decoded = format!("layer {}", necessary.layer);
        if let Some(signalled) = &necessary.profile {
            decoded += &format!(": {}", profile(signalled));
        }
        facts.push(("Decodes".into(), decoded));
    }
    facts
}

fn profile(profile: &ProfileInfo) -> String {
    format!("{} profile, {} tier, level {}", profile.profile, profile.tier, profile.level)
}

/// "layer 0", "layers 0, 1".
fn layers(ids: &[LayerId]) -> String {
    match ids {
        [] => "no layer".to_owned(),
        [id] => format!("layer {id}"),
        _ => format!("layers {}", list(ids)),
    }
}

//! The phrases that the terminal, the HTML report and the window share.

pub mod dsc;

use std::borrow::Cow;
use std::fmt::Display;

use nalyze_codec::{
    BufferModel, ElementKind, Finding, LayerId, LayerInfo, LayerRole, LevelId, NalInfo,
    OutputLayerSetInfo, PictureFormat, PictureInfo, ProfileInfo, Report, Severity, StreamInfo,
    SyntaxElement, TestParameter, TestResult,
};

/// Spells out control characters, so that a file name can neither break a line nor steer a
/// terminal.
pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() || turns_text(character) {
            safe.extend(character.escape_default())
        } else {
            safe.push(character)
        }
    }
    safe
}

/// Whether a character sets the direction of what follows it, and so could make a name read as
/// another.
fn turns_text(character: char) -> bool {
    matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// An error and its causes on one line.
pub fn error_line(error: &anyhow::Error) -> String {
    printable(&format!("{error:#}"))
}

/// "1 picture", "2 pictures".
pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub fn list(items: impl IntoIterator<Item: Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

pub fn capitalized(word: impl ToString) -> String {
    let mut word = word.to_string();
    if let Some(initial) = word.get_mut(..1) {
        initial.make_ascii_uppercase();
    }
    word
}

/// A number with at most `places` decimals, and no zeros at their end.
pub fn decimal(value: f64, places: usize) -> String {
    let text = format!("{value:.places$}");
    let text = if places > 0 { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
    if text == "-0" { "0" } else { text }.to_owned()
}

/// The decimal prefix that suits a magnitude, with its factor.
pub fn prefix(magnitude: f64) -> (&'static str, f64) {
    [("G", 1e9), ("M", 1e6), ("k", 1e3)]
        .into_iter()
        .find(|&(_, factor)| magnitude >= factor)
        .unwrap_or(("", 1.))
}

/// "2.5 Mbit/s".
pub fn quantity(value: u64, unit: &str) -> String {
    let (prefix, factor) = prefix(value as f64);
    format!("{} {prefix}{unit}", decimal(value as f64 / factor, 3))
}

fn format(format: &PictureFormat) -> String {
    let mut text = format!("{}x{}", format.visible.width, format.visible.height);
    if (format.coded_width, format.coded_height) != (format.visible.width, format.visible.height) {
        text += &format!(" (coded {}x{})", format.coded_width, format.coded_height);
    }
    text += &format!(" {} {}-bit", format.chroma, format.luma_bit_depth);
    if format.bit_depth(format.chroma.components() - 1) != format.luma_bit_depth {
        text += &format!(" luma, {}-bit chroma", format.chroma_bit_depth);
    }
    text
}

fn profile(profile: &ProfileInfo) -> String {
    format!("{} profile, {} tier, level {}", profile.profile, profile.tier, profile.level)
}

pub fn stream_size(info: &StreamInfo) -> String {
    if info.is_dsc {
        return count(info.size_bytes, "byte");
    }
    list([
        count(info.size_bytes, "byte"),
        count(info.nal_units, "NAL unit"),
        count(info.access_units, "access unit"),
    ])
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
    let pictures = count(layer.pictures, "picture");
    list(
        layer
            .formats
            .iter()
            .map(format)
            .chain(layer.profile.as_ref().map(profile))
            .chain([pictures]),
    )
}

/// A name and a line for each layer, or for the one picture of DSC.
pub fn layer_lines(info: &StreamInfo) -> impl Iterator<Item = (String, String)> {
    info.layers.iter().map(|layer| match info.is_dsc {
        true => ("Picture".to_owned(), dsc::summary(info.dsc.as_ref(), layer)),
        false => (layer_name(layer), layer_summary(layer)),
    })
}

/// Names, and their values.
pub type Facts = Vec<(Cow<'static, str>, String)>;

/// All that is known of a stream's layers and sets, under titles.
pub fn stream_facts(info: &StreamInfo) -> Vec<(String, Facts)> {
    if let (true, [layer]) = (info.is_dsc, info.layers.as_slice()) {
        return vec![("DSC picture".to_owned(), dsc::facts(info.dsc.as_ref(), layer))];
    }
    let layer_sets = info.layer_sets.iter().map(|set| {
        let kind = if set.is_additional { " (additional)" } else { "" };
        (format!("Set {}", set.id).into(), layers(&set.layers) + kind)
    });
    let output_sets = info
        .output_layer_sets
        .iter()
        .map(|set| (format!("Output layer set {}", set.id), output_set_facts(set)));
    let layers = info.layers.iter().map(|layer| (layer_name(layer), layer_facts(layer)));
    file_facts(info)
        .chain(layers)
        .chain([("Layer sets".to_owned(), layer_sets.collect())])
        .chain(output_sets)
        .collect()
}

/// The container and the metadata, each only where there is any.
fn file_facts(info: &StreamInfo) -> impl Iterator<Item = (String, Facts)> {
    let container = info.container.as_ref().map(|container| {
        let tracks = container.tracks.iter().map(|track| {
            let mark = if track.id == container.track { " (read)" } else { "" };
            (format!("Track {}", track.id).into(), track.description() + mark)
        });
        (
            "Container".to_owned(),
            [("Format".into(), container.kind.to_string())].into_iter().chain(tracks).collect(),
        )
    });
    let metadata = || ("Metadata".to_owned(), vec![("Carries".into(), list(&info.metadata))]);
    container.into_iter().chain((!info.metadata.is_empty()).then(metadata))
}

fn layer_facts(layer: &LayerInfo) -> Facts {
    let rate = layer.frame_rate.map(|rate| {
        let hertz = f64::from(rate.numerator) / f64::from(rate.denominator);
        format!("{} Hz ({}/{})", decimal(hertz, 3), rate.numerator, rate.denominator)
    });
    let facts = [
        ("Profile", layer.profile.as_ref().map(profile)),
        ("Pictures", Some(layer.pictures.to_string())),
        ("Sub-layers", Some((layer.max_tid.0 + 1).to_string())),
        ("Clock rate", rate),
        (
            "Sample shape",
            layer
                .sample_aspect_ratio
                .map(|shape| format!("{}:{}", shape.numerator, shape.denominator)),
        ),
        ("View id", layer.view_id.map(|id| id.to_string())),
        ("Depends on", (!layer.references.is_empty()).then(|| layers(&layer.references))),
        ("Undecodable", layer.undecodable.clone()),
    ];
    let formats = layer.formats.iter().map(|it| ("Format".into(), format(it)));
    formats
        .chain(facts.into_iter().filter_map(|(name, value)| Some((name.into(), value?))))
        .collect()
}

/// "layer 0", "layers 0, 1".
fn layers(ids: &[LayerId]) -> String {
    match ids {
        [] => "no layer".to_owned(),
        [id] => format!("layer {id}"),
        _ => format!("layers {}", list(ids)),
    }
}

fn output_set_facts(set: &OutputLayerSetInfo) -> Facts {
    let alternative =
        if set.has_alternative_output { ", or a reference layer in its place" } else { "" };
    let needed = set.necessary_layers.iter().map(|needed| match &needed.profile {
        Some(signalled) => ("Decodes", format!("layer {}: {}", needed.layer, profile(signalled))),
        None => ("Decodes", format!("layer {}", needed.layer)),
    });
    let head = [
        ("Layer set", set.layer_set.to_string()),
        ("Outputs", layers(&set.output_layers) + alternative),
    ];
    head.into_iter().chain(needed).map(|(name, value)| (name.into(), value)).collect()
}

pub fn picture(picture: &PictureInfo) -> String {
    let PictureInfo {
        access_unit, layer, poc, slice_type, nal_type, temporal_id, size_bytes, ..
    } = *picture;
    if picture.is_dsc {
        return format!("DSC picture, {}", count(size_bytes, "byte"));
    }
    let kind = format!("{slice_type:?}, {nal_type}, TemporalId {temporal_id}");
    format!(
        "Access unit {access_unit}, layer {layer}, POC {poc}, {kind}, {}",
        count(size_bytes, "byte")
    )
}

pub fn nal_unit(unit: &NalInfo) -> String {
    let NalInfo { id, nal_type, layer, temporal_id, access_unit, byte_offset, size_bytes, .. } =
        *unit;
    if unit.is_dsc {
        return format!(
            "DSC picture parameter set, {} at byte {byte_offset}",
            count(size_bytes, "byte")
        );
    }
    let place =
        format!("access unit {access_unit}, {} at byte {byte_offset}", count(size_bytes, "byte"));
    format!("NAL unit {id}: {nal_type}, layer {layer}, TemporalId {temporal_id}, {place}")
}

/// "slice_type = 2".
pub fn element(element: &SyntaxElement) -> String {
    match element.kind {
        ElementKind::Value(value) => format!("{} = {value}", element.name),
        _ => element.name.clone(),
    }
}

/// With its value, where the test's model has it.
pub fn parameter(parameter: TestParameter, element: &SyntaxElement, test: &TestResult) -> String {
    let of_model =
        |value: fn(&BufferModel) -> String| test.model.as_ref().map(value).unwrap_or_default();
    match parameter {
        TestParameter::BitRate => {
            format!("Bit rate {}", of_model(|it| quantity(it.bit_rate_bps, "bit/s")))
        }
        TestParameter::CpbSize => {
            format!("CPB size {}", of_model(|it| quantity(it.cpb_size_bits, "bit")))
        }
        TestParameter::InitialDelay => "Buffering period".to_owned(),
        TestParameter::RemovalDelay => "Picture timing".to_owned(),
        TestParameter::Level => {
            let idc = if let ElementKind::Value(idc) = element.kind {
                u8::try_from(idc).ok()
            } else {
                None
            };
            idc.and_then(LevelId::with_idc)
                .map_or_else(|| "Unknown level".to_owned(), |level| format!("Level {level}"))
        }
    }
}

pub fn buffer_model(model: &BufferModel) -> String {
    let mut text = format!(
        "{} {}, CPB {}, initial delay {} s",
        model.mode,
        quantity(model.bit_rate_bps, "bit/s"),
        quantity(model.cpb_size_bits, "bit"),
        decimal(model.initial_delay_90khz as f64 / 90_000., 3)
    );
    if model.low_delay {
        text += ", low delay";
    }
    if model.sizes_reconstructed {
        text += ", sizes of the equivalent byte stream";
    }
    if model.assumed {
        let outcome = if model.holds { "holds" } else { "does not hold" };
        let origin =
            if model.tried { "as given, or else from the level" } else { "from the level" };
        text = format!("assumed {origin}, timed by {}: {text}; it {outcome}", model.timing);
    }
    text
}

/// Where a finding points, and how often it recurs.
pub fn place(finding: &Finding) -> String {
    let parts = [
        finding.access_unit.map(|unit| format!("access unit {unit}")),
        finding.layer.map(|layer| format!("layer {layer}")),
        finding.byte_offset.map(|offset| format!("byte {offset}")),
        Some(format!("clause {}", finding.clause)),
    ];
    let place = list(parts.into_iter().flatten());
    if finding.count > 1 { format!("{place}; first of {}", finding.count) } else { place }
}

/// "1 error, 0 warnings, 2 notes".
pub fn tally(report: &Report) -> String {
    list([Severity::Error, Severity::Warning, Severity::Note].map(|severity| {
        count(
            report.all_findings().filter(|it| it.severity == severity).count() as u64,
            &severity.to_string(),
        )
    }))
}

/// How much of the stream a check decoded.
pub fn coverage(report: &Report) -> String {
    let Report { pictures, pictures_decoded, hashes_verified, .. } = *report;
    if report.standard == nalyze_codec::Standard::Dsc {
        return format!("{pictures_decoded} of {} decoded", count(pictures, "picture"));
    }
    format!(
        "{pictures_decoded} of {} decoded, {hashes_verified} verified by hash",
        count(pictures, "picture")
    )
}

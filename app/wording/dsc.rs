//! The phrases about a DSC picture.

use nalyze_codec::{
    DscInfo, FlatnessType, GroupCoding, GroupMode, LayerInfo, NalInfo, PictureFormat, PictureInfo,
};

use super::text::count;
use super::{Facts, picture_format};

fn rate(info: &DscInfo) -> String {
    let mode = if info.is_vbr { "VBR" } else { "CBR" };
    format!("{} bits a pixel, {mode}", info.bits_per_pixel)
}

fn slices(info: &DscInfo) -> String {
    let slices = count(info.slices() as u64, "slice");
    format!("{slices} of {}x{}", info.slice_width, info.slice_height)
}

/// "DSC 1.2, RGB, 8 bits a pixel, CBR, 2 slices of 960x108".
pub fn coding(info: &DscInfo) -> String {
    format!("DSC {}, {}, {}, {}", info.version, info.sampling, rate(info), slices(info))
}

/// The format and the coding on one line.
pub fn summary(info: Option<&DscInfo>, layer: &LayerInfo) -> String {
    let Some((info, format)) = info.zip(layer.formats.first()) else {
        return "DSC, with parameters that allow no picture".to_owned();
    };
    let PictureFormat { coded_width, coded_height, luma_bit_depth, .. } = format;
    format!("{coded_width}x{coded_height} {luma_bit_depth}-bit, {}", coding(info))
}

pub(super) fn picture(picture: &PictureInfo) -> String {
    format!("DSC picture, {}", count(picture.size_bytes, "byte"))
}

pub(super) fn parameter_set(unit: &NalInfo) -> String {
    let size = count(unit.size_bytes, "byte");
    format!("DSC picture parameter set, {size} at byte {}", unit.byte_offset)
}

pub(super) fn facts(info: Option<&DscInfo>, layer: &LayerInfo) -> Facts {
    let mut facts = Facts::new();
    let mut add = |name: &'static str, value: String| facts.push((name.into(), value));
    for format in &layer.formats {
        add("Format", picture_format(format));
    }
    if let Some(info) = info {
        let block_prediction = if info.has_block_prediction { "on" } else { "off" };
        add("Version", info.version.to_string());
        add("Sampling", info.sampling.to_string());
        add("Rate", rate(info));
        add("Slices", format!("{}, {} in a line", slices(info), info.slices_across));
        add("Chunk", count(info.chunk_bytes, "byte"));
        add("Rate buffer", count(info.rate_buffer_bits, "bit"));
        add("Line buffer", count(info.line_buffer_depth.into(), "bit"));
        add("Block pred.", block_prediction.to_owned());
    }
    if let Some(reason) = &layer.undecodable {
        add("Undecodable", reason.clone());
    }
    facts
}

/// "block prediction from 4 to the left, very flat".
pub fn group(group: GroupCoding) -> String {
    let mut text = match group.mode {
        GroupMode::Block { distance } => format!("block prediction from {distance} to the left"),
        GroupMode::Midpoint => "midpoint prediction".to_owned(),
        GroupMode::History => "colour history".to_owned(),
        _ => "median-adaptive prediction".to_owned(),
    };
    if let Some(kind) = group.flatness {
        text += &format!(", {} flat", flatness(kind));
    }
    text
}

pub fn flatness(kind: FlatnessType) -> &'static str {
    match kind {
        FlatnessType::Somewhat => "somewhat",
        FlatnessType::Very => "very",
    }
}

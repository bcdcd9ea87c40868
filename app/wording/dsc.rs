//! The phrases about a DSC picture.

use nalyze_codec::{DscInfo, FlatnessType, GroupCoding, GroupMode, LayerInfo};

use super::{Facts, count, format};

fn rate(info: &DscInfo) -> String {
    format!("{} bits a pixel, {}", info.bits_per_pixel, if info.is_vbr { "VBR" } else { "CBR" })
}

fn slices(info: &DscInfo) -> String {
    format!(
        "{} of {}x{}",
        count(info.slices() as u64, "slice"),
        info.slice_width,
        info.slice_height
    )
}

/// "DSC 1.2, RGB, 8 bits a pixel, CBR, 2 slices of 960x108".
pub fn coding(info: &DscInfo) -> String {
    format!("DSC {}, {}, {}, {}", info.version, info.sampling, rate(info), slices(info))
}

/// The coding and the format on one line.
pub fn summary(info: Option<&DscInfo>, layer: &LayerInfo) -> String {
    match info.zip(layer.formats.first()) {
        Some((info, picture)) => {
            format!(
                "{}x{} {}-bit, {}",
                picture.coded_width,
                picture.coded_height,
                picture.luma_bit_depth,
                coding(info)
            )
        }
        None => "DSC, with parameters that allow no picture".to_owned(),
    }
}

pub(super) fn facts(info: Option<&DscInfo>, layer: &LayerInfo) -> Facts {
    let of_coding = info.into_iter().flat_map(|info| {
        [
            ("Version", info.version.to_string()),
            ("Sampling", info.sampling.to_string()),
            ("Rate", rate(info)),
            ("Slices", format!("{}, {} in a line", slices(info), info.slices_across)),
            ("Chunk", count(info.chunk_bytes, "byte")),
            ("Rate buffer", count(info.rate_buffer_bits, "bit")),
            ("Line buffer", count(info.line_buffer_depth.into(), "bit")),
            ("Block pred.", if info.has_block_prediction { "on" } else { "off" }.to_owned()),
        ]
    });
    let formats = layer.formats.iter().map(|it| ("Format", format(it)));
    let obstacle = layer.undecodable.clone().map(|reason| ("Undecodable", reason));
    formats.chain(of_coding).chain(obstacle).map(|(name, value)| (name.into(), value)).collect()
}

/// "block prediction from 4 to the left, very flat".
pub fn group(group: GroupCoding) -> String {
    let mode = match group.mode {
        GroupMode::Block { distance } => format!("block prediction from {distance} to the left"),
        GroupMode::Midpoint => "midpoint prediction".to_owned(),
        GroupMode::History => "colour history".to_owned(),
        _ => "median-adaptive prediction".to_owned(),
    };
    mode + &group.flatness.map(|kind| format!(", {} flat", flatness(kind))).unwrap_or_default()
}

pub fn flatness(kind: FlatnessType) -> &'static str {
    match kind {
        FlatnessType::Somewhat => "somewhat",
        FlatnessType::Very => "very",
    }
}

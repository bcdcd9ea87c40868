//! Chooses between the phrases for H.265 and those for DSC.
//!
//! Reports and listings ask only here which standard a file follows.

use nalyze_codec::{BlockMap, NalInfo, PictureInfo, Report, Standard, StreamInfo};

use super::text::count;
use super::{Facts, dsc, h265};

/// The size of a stream, in the units that it has.
pub fn stream_size(info: &StreamInfo) -> String {
    if info.is_dsc { count(info.size_bytes, "byte") } else { h265::stream_size(info) }
}

/// A name and a line for each layer, or for the one picture of DSC.
pub fn layer_lines(info: &StreamInfo) -> impl Iterator<Item = (String, String)> {
    info.layers.iter().map(|layer| {
        if info.is_dsc {
            ("Picture".to_owned(), dsc::summary(info.dsc.as_ref(), layer))
        } else {
            (h265::layer_name(layer), h265::layer_summary(layer))
        }
    })
}

/// All that is known of a stream, under titles.
pub fn stream_facts(info: &StreamInfo) -> Vec<(String, Facts)> {
    match info.layers.as_slice() {
        [layer] if info.is_dsc => {
            vec![("DSC picture".to_owned(), dsc::facts(info.dsc.as_ref(), layer))]
        }
        _ => h265::stream_facts(info),
    }
}

/// A coded picture on one line.
pub fn picture(picture: &PictureInfo) -> String {
    if picture.is_dsc { dsc::picture(picture) } else { h265::picture(picture) }
}

/// A NAL unit, or the PPS of DSC, on one line.
pub fn nal_unit(unit: &NalInfo) -> String {
    if unit.is_dsc { dsc::parameter_set(unit) } else { h265::nal_unit(unit) }
}

/// How much of the stream a check decoded.
pub fn coverage(report: &Report) -> String {
    let pictures = count(report.pictures, "picture");
    let decoded = format!("{} of {pictures} decoded", report.pictures_decoded);
    if report.standard == Standard::Dsc {
        return decoded;
    }
    format!("{decoded}, {} verified by hash", report.hashes_verified)
}

/// What the statistics of a block map can tell.
#[derive(Clone, Copy, Debug)]
pub struct BlockVocabulary {
    /// The name of the bits that index a table of colours.
    pub palette: &'static str,
    /// Whether there are intra modes, and coding and transform blocks of several sizes.
    pub has_coding_tree: bool,
}

impl BlockVocabulary {
    const H265: Self = Self { palette: "palette", has_coding_tree: true };
    const DSC: Self = Self { palette: "history", has_coding_tree: false };

    pub fn of(map: &BlockMap) -> Self {
        if map.has_groups() { Self::DSC } else { Self::H265 }
    }
}

impl Default for BlockVocabulary {
    fn default() -> Self {
        Self::H265
    }
}

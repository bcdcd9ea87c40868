//! The phrases that the terminal, the HTML report and the window share.
//!
//! Where H.265 and DSC have different words, `standard` chooses between `h265` and `dsc`.

mod check;
pub mod dsc;
mod h265;
mod standard;
mod text;

use std::borrow::Cow;

pub use check::{HRD_CLOCK_HZ, buffer_model, cause, parameter, place, tally};
pub use h265::{layer_name, layer_summary};
use nalyze_codec::{ElementKind, PictureFormat, SyntaxElement};
pub use standard::{
    BlockVocabulary, coverage, layer_lines, nal_unit, picture, stream_facts, stream_size,
};
pub use text::{capitalized, count, decimal, error_line, list, prefix, printable, quantity};

/// Names, and their values.
pub type Facts = Vec<(Cow<'static, str>, String)>;

/// "slice_type = 2".
pub fn element(element: &SyntaxElement) -> String {
    match element.kind {
        ElementKind::Value(value) => format!("{} = {value}", element.name),
        _ => element.name.clone(),
    }
}

/// "122x90 (coded 128x96) 4:2:0 8-bit".
fn picture_format(format: &PictureFormat) -> String {
    let PictureFormat { visible, coded_width, coded_height, chroma, luma_bit_depth, .. } = *format;
    let mut text = format!("{}x{}", visible.width, visible.height);
    if coded_width != visible.width || coded_height != visible.height {
        text += &format!(" (coded {coded_width}x{coded_height})");
    }
    text += &format!(" {chroma} {luma_bit_depth}-bit");
    let last_plane = chroma.components() - 1;
    if format.bit_depth(last_plane) != luma_bit_depth {
        text += &format!(" luma, {}-bit chroma", format.chroma_bit_depth);
    }
    text
}

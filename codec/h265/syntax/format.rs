//! The size and sample format of pictures, which an SPS states itself or takes from a
//! `rep_format()` of the VPS.

use crate::coder::{Coded, Coder};
use crate::finding::rule::rule;
use crate::picture::{ChromaFormat, Rect};

field!(ChromaFormat, 0..=3, |format| format as i64, |code| ChromaFormat::ALL[code as usize]);

/// Offsets from the four edges of a picture, in chroma samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct CropWindow {
    pub left: u32,
    pub right: u32,
    pub top: u32,
    pub bottom: u32,
}

/// The names of the elements of a [`CropWindow`], under a prefix.
macro_rules! window_names {
    ($prefix:literal) => {
        [
            concat!($prefix, "_left_offset"),
            concat!($prefix, "_right_offset"),
            concat!($prefix, "_top_offset"),
            concat!($prefix, "_bottom_offset"),
        ]
    };
}

impl CropWindow {
    pub(super) fn code(&mut self, c: &mut Coder, names: [&'static str; 4]) -> Coded {
        let [left, right, top, bottom] = names;
        ue!(c, left => self.left);
        ue!(c, right => self.right);
        ue!(c, top => self.top);
        ue!(c, bottom => self.bottom);
        Ok(())
    }
}

/// The representation format: the size and the samples of the pictures of a layer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RepFormat {
    pub chroma_format_idc: ChromaFormat,
    pub separate_colour_plane_flag: bool,
    pub pic_width_in_luma_samples: u32,
    pub pic_height_in_luma_samples: u32,
    pub conformance_window: Option<CropWindow>,
    pub bit_depth_luma_minus8: u32,
    pub bit_depth_chroma_minus8: u32,
    /// Only in a VPS.
    pub chroma_and_bit_depth_vps_present_flag: bool,
}

rule!(SYNTAX_BIT_DEPTH {
    id: "syntax.bit-depth",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.2",
    title: "Samples have 8 to 16 bits",
    impact: "No player decodes the stream.",
});

impl RepFormat {
    /// `ChromaArrayType`: separate colour planes are coded as three monochrome pictures.
    pub fn chroma_array_type(&self) -> ChromaFormat {
        if self.separate_colour_plane_flag { ChromaFormat::Monochrome } else { self.chroma_format_idc }
    }

    /// `BitDepthY` for component 0, else `BitDepthC`.
    pub fn bit_depth(&self, component: usize) -> u32 {
        let minus8 = if component == 0 { self.bit_depth_luma_minus8 } else { self.bit_depth_chroma_minus8 };
        minus8 + 8
    }

    /// The conformance window in luma samples, or `None` if it leaves nothing.
    pub fn visible_area(&self) -> Option<Rect> {
        let window = self.conformance_window.unwrap_or_default();
        let (shift_x, shift_y) = self.chroma_format_idc.shifts();
        let (x, width) = cropped_span(self.pic_width_in_luma_samples, window.left, window.right, shift_x)?;
        let (y, height) = cropped_span(self.pic_height_in_luma_samples, window.top, window.bottom, shift_y)?;
        Some(Rect { x, y, width, height })
    }

    /// The part of `seq_parameter_set_rbsp()` that states the format.
    pub(super) fn code_in_sps(&mut self, c: &mut Coder) -> Coded {
        ue!(c, self.chroma_format_idc);
        if self.chroma_format_idc == ChromaFormat::Yuv444 {
            flag!(c, self.separate_colour_plane_flag);
        }
        ue!(c, self.pic_width_in_luma_samples, 1..=u32::MAX);
        ue!(c, self.pic_height_in_luma_samples, 1..=u32::MAX);
        c.optional("conformance_window_flag", &mut self.conformance_window, |c, window| {
            window.code(c, window_names!("conf_win"))
        })?;
        ue!(c, self.bit_depth_luma_minus8, 0..=8 => SYNTAX_BIT_DEPTH);
        ue!(c, self.bit_depth_chroma_minus8, 0..=8 => SYNTAX_BIT_DEPTH);
        Ok(())
    }

    /// `rep_format()` (F.7.3.2.1.2), which may take its sample format from the `previous` one.
    pub(super) fn code_in_vps(&mut self, c: &mut Coder, previous: Option<Self>) -> Coded {
        u!(c, 16, "pic_width_vps_in_luma_samples" => self.pic_width_in_luma_samples, 1..=0xffff);
        u!(c, 16, "pic_height_vps_in_luma_samples" => self.pic_height_in_luma_samples, 1..=0xffff);
        flag!(c, self.chroma_and_bit_depth_vps_present_flag, previous.is_none()..=true);
        if self.chroma_and_bit_depth_vps_present_flag {
            u!(c, 2, "chroma_format_vps_idc" => self.chroma_format_idc);
            if self.chroma_format_idc == ChromaFormat::Yuv444 {
                flag!(c, "separate_colour_plane_vps_flag" => self.separate_colour_plane_flag);
            }
            u!(c, 4, "bit_depth_vps_luma_minus8" => self.bit_depth_luma_minus8, 0..=8 => SYNTAX_BIT_DEPTH);
            u!(c, 4, "bit_depth_vps_chroma_minus8" => self.bit_depth_chroma_minus8, 0..=8 => SYNTAX_BIT_DEPTH);
        } else if let Some(previous) = previous {
            self.chroma_format_idc = previous.chroma_format_idc;
            self.separate_colour_plane_flag = previous.separate_colour_plane_flag;
            self.bit_depth_luma_minus8 = previous.bit_depth_luma_minus8;
            self.bit_depth_chroma_minus8 = previous.bit_depth_chroma_minus8;
        }
        c.optional("conformance_window_vps_flag", &mut self.conformance_window, |c, window| {
            window.code(c, window_names!("conf_win_vps"))
        })
    }
}

/// The start and the length of what is left of `size` luma samples, if anything is. The offsets
/// count chroma samples, each of `1 << chroma_shift` luma samples.
fn cropped_span(size: u32, offset_before: u32, offset_after: u32, chroma_shift: u32) -> Option<(u32, u32)> {
    let start = u64::from(offset_before) << chroma_shift;
    let cropped = start + (u64::from(offset_after) << chroma_shift);
    if cropped >= u64::from(size) {
        return None;
    }
    Some((start as u32, size - cropped as u32))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::{PLAIN, borderline};
    use crate::testing::rule_test;

    rule_test!(samples_have_at_most_16_bits, {
        let finding = borderline(SYNTAX_BIT_DEPTH, PLAIN, [8, 9], |draft, minus8| {
            draft.sps(|sps| sps.format.bit_depth_chroma_minus8 = minus8);
        });
        assert_eq!(finding.element.as_deref(), Some("bit_depth_chroma_minus8"));
    });
}

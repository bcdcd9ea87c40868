//! The size and sample format of pictures, which an SPS states itself or takes from a `rep_format()` of the VPS.

use crate::coder::{Coded, Coder};
use crate::picture::ChromaFormat;

field!(ChromaFormat, 0..=3, |format| format as i64, |code| ChromaFormat::ALL[code as usize]);

/// Offsets from the four edges of a picture, in chroma samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Window {
    pub left: u32,
    pub right: u32,
    pub top: u32,
    pub bottom: u32,
}

/// The names of the elements of a [`Window`], under a prefix.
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

impl Window {
    pub(super) fn code(&mut self, c: &mut Coder, names: [&'static str; 4]) -> Coded {
        ue!(c, names[0] => self.left);
        ue!(c, names[1] => self.right);
        ue!(c, names[2] => self.top);
        ue!(c, names[3] => self.bottom);
        Ok(())
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RepFormat {
    pub chroma_format_idc: ChromaFormat,
    pub separate_colour_plane_flag: bool,
    pub pic_width_in_luma_samples: u32,
    pub pic_height_in_luma_samples: u32,
    pub conformance_window: Option<Window>,
    pub bit_depth_luma_minus8: u32,
    pub bit_depth_chroma_minus8: u32,
    /// Only in a VPS.
    pub chroma_and_bit_depth_vps_present_flag: bool,
}

impl RepFormat {
    /// `ChromaArrayType`: separate colour planes are coded as three monochrome pictures.
    pub fn chroma_array_type(&self) -> ChromaFormat {
        if self.separate_colour_plane_flag { ChromaFormat::Monochrome } else { self.chroma_format_idc }
    }

    /// `BitDepthY` for component 0, else `BitDepthC`.
    pub fn bit_depth(&self, component: usize) -> u32 {
        8 + if component == 0 { self.bit_depth_luma_minus8 } else { self.bit_depth_chroma_minus8 }
    }

    /// The conformance window in luma samples, or `None` if it leaves nothing.
    pub fn visible_area(&self) -> Option<crate::picture::Rect> {
        let window = self.conformance_window.unwrap_or_default();
        let (shift_x, shift_y) = self.chroma_format_idc.shifts();
        let span = |size: u32, before: u32, after: u32, shift: u32| {
            let [before, after] = [before, after].map(|offset| u64::from(offset) << shift);
            (before + after < u64::from(size)).then(|| (before as u32, size - (before + after) as u32))
        };
        let (x, width) = span(self.pic_width_in_luma_samples, window.left, window.right, shift_x)?;
        let (y, height) = span(self.pic_height_in_luma_samples, window.top, window.bottom, shift_y)?;
        Some(crate::picture::Rect { x, y, width, height })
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
        ue!(c, self.bit_depth_luma_minus8, 0..=8);
        ue!(c, self.bit_depth_chroma_minus8, 0..=8);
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
            u!(c, 4, "bit_depth_vps_luma_minus8" => self.bit_depth_luma_minus8, 0..=8);
            u!(c, 4, "bit_depth_vps_chroma_minus8" => self.bit_depth_chroma_minus8, 0..=8);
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

//! What a sound picture parameter set comes to: the geometry of the slices, and the quantizers.

use std::fmt;

use serde::Serialize;

use crate::dsc::pps::DscPps;
use crate::h265::syntax::format::RepFormat;
use crate::picture::{ChromaFormat, PictureFormat, Rect};

/// The pixels of a group.
pub(super) const GROUP: usize = 3;
/// The most components that a pixel has. Each has a substream of its own.
pub(super) const LANES: usize = 4;

/// A pixel as it is coded. In the native modes it stands for two of the picture: 4:2:2 has Y, Cb,
/// Cr and the second Y, and 4:2:0 has both Y and then Cb on even lines and Cr on odd ones. An
/// unused lane is 0.
pub(super) type Pixel = [u16; LANES];

/// A version of VESA DSC. It prints as `1.2`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum DscVersion {
    #[serde(rename = "1.1")]
    V1_1,
    /// With the corrections of 1.2a.
    #[default]
    #[serde(rename = "1.2")]
    V1_2,
}

impl fmt::Display for DscVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::V1_1 { "1.1" } else { "1.2" })
    }
}

/// What the components of a DSC picture are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DscSampling {
    /// Coded as YCoCg.
    Rgb,
    Ycbcr444,
    /// 4:2:2 that is coded as 4:4:4.
    Simple422,
    Native422,
    Native420,
}

impl DscSampling {
    pub fn chroma(self) -> ChromaFormat {
        match self {
            Self::Rgb | Self::Ycbcr444 => ChromaFormat::Yuv444,
            Self::Simple422 | Self::Native422 => ChromaFormat::Yuv422,
            Self::Native420 => ChromaFormat::Yuv420,
        }
    }

    /// The pixels of the picture that one coded pixel stands for.
    pub(super) fn span(self) -> u32 {
        if matches!(self, Self::Native422 | Self::Native420) { 2 } else { 1 }
    }
}

impl fmt::Display for DscSampling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(
            ["RGB", "YCbCr 4:4:4", "simple 4:2:2", "native 4:2:2", "native 4:2:0"][*self as usize],
        )
    }
}

/// How a DSC picture is coded.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DscInfo {
    pub version: DscVersion,
    pub sampling: DscSampling,
    /// For each pixel of the picture, also in the native modes.
    pub bits_per_pixel: f64,
    pub is_vbr: bool,
    pub slice_width: u32,
    pub slice_height: u32,
    pub slices_across: u32,
    pub slices_down: u32,
    pub chunk_bytes: u64,
    pub has_block_prediction: bool,
    pub line_buffer_depth: u8,
    pub rate_buffer_bits: u64,
}

impl DscInfo {
    pub fn slices(&self) -> usize {
        self.slices_across as usize * self.slices_down as usize
    }

    /// The slice that holds a pixel of the picture. Slices count from 0 in raster order.
    pub fn slice_at(&self, x: u32, y: u32) -> usize {
        (y / self.slice_height) as usize * self.slices_across as usize
            + (x / self.slice_width) as usize
    }
}

#[derive(Clone, Debug)]
pub(super) struct Format {
    pub pps: DscPps,
    pub version: DscVersion,
    pub sampling: DscSampling,
    pub depth: u8,
    pub line_depth: u8,
    pub lanes: usize,
    /// The bits of each lane.
    pub depths: [u8; LANES],
    /// The coded pixels in a line of a slice.
    pub width: usize,
    pub height: usize,
    /// For each QP, the bits by which the residuals of each lane are shifted.
    shifts: [[u8; LANES]; 32],
}

/// The value of `bits_per_component` or `linebuf_depth`.
pub(super) fn depth_of(code: u8) -> u8 {
    if code == 0 { 16 } else { code }
}

/// Why nalyze takes no picture of a size, if it does not. The limit is that for H.265.
pub(super) fn size_obstacle(width: u32, height: u32) -> Option<String> {
    let format = RepFormat {
        pic_width_in_luma_samples: width,
        pic_height_in_luma_samples: height,
        ..Default::default()
    };
    crate::h265::index::checked_format(&format).err().map(|reason| reason + ".")
}

pub(super) fn highest_qp(depth: u8) -> u8 {
    2 * depth - 1
}

/// Luma and chroma take turns to lose a bit as the QP rises. The last three QPs leave chroma no
/// bit, and luma 3, 2 and 1.
fn luma_and_chroma_shifts(qp: u8, depth: u8) -> (u8, u8) {
    match highest_qp(depth).saturating_sub(qp) {
        below @ 0..=2 => (depth - 1 - below, depth),
        _ => (qp.saturating_sub(1) / 2, qp.min(qp / 2 + 1)),
    }
}

impl Format {
    /// `pps` must have a known version, depth and sampling, and no side of 0.
    pub fn new(pps: DscPps) -> Self {
        let version = if pps.dsc_version_minor == 1 { DscVersion::V1_1 } else { DscVersion::V1_2 };
        let sampling = match pps {
            DscPps { convert_rgb: true, .. } => DscSampling::Rgb,
            DscPps { native_420: true, .. } => DscSampling::Native420,
            DscPps { native_422: true, .. } => DscSampling::Native422,
            DscPps { simple_422: true, .. } => DscSampling::Simple422,
            _ => DscSampling::Ycbcr444,
        };
        let depth = depth_of(pps.bits_per_component);
        let chroma_depth = (depth + u8::from(pps.convert_rgb)).min(16);
        let shifts = std::array::from_fn(|qp| {
            let (luma, chroma) = luma_and_chroma_shifts(qp as u8, depth);
            // Those shifts are made for the extra bit of Co and Cg. Version 1.1 uses them even
            // where there is none.
            let chroma = chroma
                .saturating_sub((version == DscVersion::V1_2 && chroma_depth == depth).into());
            [luma, if pps.native_420 { luma } else { chroma }, chroma, luma]
        });
        Self {
            version,
            sampling,
            depth,
            line_depth: depth_of(pps.linebuf_depth),
            lanes: if pps.native_422 { 4 } else { 3 },
            depths: [depth, chroma_depth, chroma_depth, depth],
            width: (pps.slice_width / sampling.span()) as usize,
            height: pps.slice_height as usize,
            shifts,
            pps,
        }
    }

    pub fn shifts(&self, qp: u8) -> [u8; LANES] {
        self.shifts[usize::from(qp) % self.shifts.len()]
    }

    /// A QP for 8 bits, moved to the one that is as coarse at this depth.
    pub fn scaled_qp(&self, qp: u8) -> u8 {
        qp + 2 * (self.depth - 8)
    }

    /// The QP with which rate control fends off an overflow.
    pub fn last_resort_qp(&self) -> u8 {
        self.pps.rc_range_parameters[14].range_max_qp
    }

    pub fn middle(&self, lane: usize) -> u16 {
        1 << (self.depths[lane] - 1)
    }

    pub fn peak(&self, lane: usize) -> i32 {
        (1 << self.depths[lane]) - 1
    }

    pub fn is_luma(&self, lane: usize) -> bool {
        lane == 0 || lane == if self.pps.native_420 { 1 } else { 3 }
    }

    /// How far above a line the last samples of a lane's component are.
    pub fn lines_apart(&self, lane: usize) -> usize {
        if self.pps.native_420 && lane == 2 { 2 } else { 1 }
    }

    pub fn groups_per_line(&self) -> usize {
        self.width.div_ceil(GROUP)
    }

    /// Each slice has a cost of its own, however few its bytes.
    pub fn slice_obstacle(&self) -> Option<String> {
        const MAX_SLICES: usize = 1 << 16;
        let count = self.slices();
        (count > MAX_SLICES).then(|| {
            format!("slice_width and slice_height make {count} slices; the limit is {MAX_SLICES}.")
        })
    }

    pub fn slices_across(&self) -> usize {
        self.pps.pic_width.div_ceil(self.pps.slice_width) as usize
    }

    pub fn slices(&self) -> usize {
        self.slices_across() * self.pps.pic_height.div_ceil(self.pps.slice_height) as usize
    }

    /// The part of a slice that lies in the picture. Slices count in raster order.
    pub fn slice_area(&self, slice: usize) -> Rect {
        let pps = &self.pps;
        let across = self.slices_across();
        let x = (slice % across) as u32 * pps.slice_width;
        let y = (slice / across) as u32 * pps.slice_height;
        Rect {
            x,
            y,
            width: pps.slice_width.min(pps.pic_width - x),
            height: pps.slice_height.min(pps.pic_height - y),
        }
    }

    /// The bits that arrive during both initial delays.
    pub fn buffer_bits(&self) -> i64 {
        ((self.pps.initial_xmit_delay + self.pps.initial_dec_delay) * self.pps.bits_per_pixel + 15)
            / 16
    }

    pub fn picture(&self) -> PictureFormat {
        let width = self.pps.pic_width;
        let height = self.pps.pic_height;
        PictureFormat {
            coded_width: width,
            coded_height: height,
            visible: Rect { x: 0, y: 0, width, height },
            chroma: self.sampling.chroma(),
            luma_bit_depth: self.depth,
            chroma_bit_depth: self.depth,
        }
    }

    pub fn info(&self) -> DscInfo {
        DscInfo {
            version: self.version,
            sampling: self.sampling,
            bits_per_pixel: self.pps.bits_per_pixel as f64 / f64::from(16 * self.sampling.span()),
            is_vbr: self.pps.vbr_enable,
            slice_width: self.pps.slice_width,
            slice_height: self.pps.slice_height,
            slices_across: self.slices_across() as u32,
            slices_down: (self.slices() / self.slices_across()) as u32,
            chunk_bytes: self.pps.chunk_size as u64,
            has_block_prediction: self.pps.block_pred_enable,
            line_buffer_depth: self.line_depth,
            rate_buffer_bits: self.buffer_bits() as u64,
        }
    }
}

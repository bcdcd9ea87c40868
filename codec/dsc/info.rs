//! What the library tells its users about a DSC picture.

use std::fmt;

use serde::Serialize;

use crate::picture::{ChromaFormat, Rect};

/// A version of VESA DSC. It prints as `1.2`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum DscVersion {
    /// DSC 1.1, which has at most 12 bits and no native modes.
    #[serde(rename = "1.1")]
    V1_1,
    /// DSC 1.2, with the corrections of 1.2a.
    #[default]
    #[serde(rename = "1.2")]
    V1_2,
}

impl fmt::Display for DscVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::V1_1 => "1.1",
            Self::V1_2 => "1.2",
        })
    }
}

/// What the components of a DSC picture are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DscSampling {
    /// RGB, which is coded as YCoCg-R.
    Rgb,
    /// YCbCr without subsampling.
    Ycbcr444,
    /// 4:2:2 that is coded as 4:4:4.
    Simple422,
    /// 4:2:2, with two pixels packed into one of four components.
    Native422,
    /// 4:2:0, with two pixels packed into one of three components.
    Native420,
}

impl DscSampling {
    /// The chroma format of the decoded picture. RGB counts as 4:4:4.
    pub fn chroma(self) -> ChromaFormat {
        match self {
            Self::Rgb | Self::Ycbcr444 => ChromaFormat::Yuv444,
            Self::Simple422 | Self::Native422 => ChromaFormat::Yuv422,
            Self::Native420 => ChromaFormat::Yuv420,
        }
    }

    pub(super) fn is_native(self) -> bool {
        matches!(self, Self::Native422 | Self::Native420)
    }

    /// The pixels of the picture that one coded pixel stands for.
    pub(super) fn packed_pixels(self) -> u32 {
        if self.is_native() { 2 } else { 1 }
    }
}

impl fmt::Display for DscSampling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Rgb => "RGB",
            Self::Ycbcr444 => "YCbCr 4:4:4",
            Self::Simple422 => "simple 4:2:2",
            Self::Native422 => "native 4:2:2",
            Self::Native420 => "native 4:2:0",
        })
    }
}

/// How a DSC picture is coded.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DscInfo {
    /// The version that the PPS names.
    pub version: DscVersion,
    /// The components, and how chroma is subsampled.
    pub sampling: DscSampling,
    /// The rate for each pixel of the picture, also in the native modes.
    pub bits_per_pixel: f64,
    /// `vbr_enable`: whether a chunk may be shorter than `chunk_size`.
    pub is_vbr: bool,
    /// The width of a slice, in pixels of the picture.
    pub slice_width: u32,
    /// The height of a slice, in lines.
    pub slice_height: u32,
    /// The slices in a row.
    pub slices_across: u32,
    /// The rows of slices.
    pub slices_down: u32,
    /// `chunk_size`: the bytes for one line of one slice.
    pub chunk_bytes: u64,
    /// `block_pred_enable`: whether groups may use block prediction (BP).
    pub has_block_prediction: bool,
    /// The bits of a component in the line buffer.
    pub line_buffer_depth: u8,
    /// The size of the rate buffer of a slice.
    pub rate_buffer_bits: u64,
}

impl DscInfo {
    /// The number of slices in the picture.
    pub fn slices(&self) -> usize {
        self.slices_across as usize * self.slices_down as usize
    }

    /// The slice that holds a pixel of the picture. Slices count from 0 in raster order.
    pub fn slice_at(&self, x: u32, y: u32) -> usize {
        let row = (y / self.slice_height) as usize;
        let column = (x / self.slice_width) as usize;
        row * self.slices_across as usize + column
    }
}

/// The encoder's rate buffer over one slice of a DSC picture. A decoder's buffer holds what this
/// one lacks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RateBuffer {
    /// The part of the slice that lies in the picture.
    pub area: Rect,
    /// The size of the buffer: the bits that arrive during the two initial delays.
    pub size_bits: i64,
    /// The groups in a line.
    pub groups_per_line: u32,
    /// One for each group that can be read, including those beyond the edge of the picture.
    pub points: Vec<RatePoint>,
}

/// A rate buffer after one group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RatePoint {
    /// The column of the group's first pixel, in the picture.
    pub x: u32,
    /// The line of the group, in the picture.
    pub y: u32,
    /// The coded size of the group.
    pub bits: u16,
    /// The QP that the group is coded with.
    pub qp: u8,
    /// The fullness when the time of the group's pixels has passed. It is below 0 in an underflow.
    pub fullness_bits: i64,
    /// The most that rate control may let the buffer hold here.
    pub ceiling_bits: i64,
}

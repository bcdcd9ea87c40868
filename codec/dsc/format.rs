//! What a valid picture parameter set implies: the geometry of the slices, and the quantizers.

use super::info::{DscInfo, DscSampling, DscVersion};
use super::pps::DscPps;
use crate::picture::{PictureFormat, Rect};

/// The pixels of a group.
pub(super) const GROUP_PIXELS: usize = 3;
/// The most components that a coded pixel has. Each has a substream of its own.
pub(super) const MAX_COMPONENTS: usize = 4;
/// The component that alternates between Cb and Cr in native 4:2:0.
pub(super) const CHROMA_420: usize = 2;
/// The values that a QP of five bits can have.
const QP_COUNT: usize = 32;
/// Each slice has a cost of its own, however few its bytes.
const MAX_SLICES: usize = 1 << 16;

/// A pixel as it is coded. An unused component is 0.
///
/// In the native modes it stands for two pixels of the picture. 4:2:2 has the first Y, Cb, Cr and
/// the second Y. 4:2:0 has both Y, and then Cb on even lines and Cr on odd ones.
pub(super) type Pixel = [u16; MAX_COMPONENTS];

/// A PPS that a picture can be coded with, and the values that follow from it.
#[derive(Clone, Debug)]
pub(super) struct DscFormat {
    pub pps: DscPps,
    pub version: DscVersion,
    pub sampling: DscSampling,
    /// The bits of a sample of the picture.
    pub depth: u8,
    /// The bits of a sample in the line buffer.
    pub line_depth: u8,
    /// The components of a coded pixel: 4 in native 4:2:2, and otherwise 3.
    pub components: usize,
    /// `cpntBitDepth`. Co and Cg have one bit more than the picture.
    pub depths: [u8; MAX_COMPONENTS],
    /// The coded pixels in a line of a slice.
    pub width: usize,
    /// The lines of a slice.
    pub height: usize,
    q_levels: [[u8; MAX_COMPONENTS]; QP_COUNT],
}

/// The depth that a value of `bits_per_component` or `linebuf_depth` stands for.
pub(super) fn depth_of(code: u8) -> u8 {
    if code == 0 { 16 } else { code }
}

pub(super) fn highest_qp(depth: u8) -> u8 {
    2 * depth - 1
}

/// `qLevelY` and `qLevelC`. Luma and chroma take turns to lose a bit as the QP rises. The last
/// three QPs leave chroma no bit, and luma 3, 2 and 1.
fn luma_and_chroma_q_levels(qp: u8, depth: u8) -> (u8, u8) {
    let below_highest = highest_qp(depth).saturating_sub(qp);
    if below_highest <= 2 {
        return (depth - 1 - below_highest, depth);
    }
    let luma = qp.saturating_sub(1) / 2;
    let chroma = qp.min(qp / 2 + 1);
    (luma, chroma)
}

impl DscFormat {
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

        let q_levels = std::array::from_fn(|qp| {
            let (luma, mut chroma) = luma_and_chroma_q_levels(qp as u8, depth);
            // The chroma levels are made for the extra bit of Co and Cg. Version 1.1 uses them even
            // where there is none.
            if version == DscVersion::V1_2 && chroma_depth == depth {
                chroma = chroma.saturating_sub(1);
            }
            let second = if pps.native_420 { luma } else { chroma };
            [luma, second, chroma, luma]
        });
        Self {
            version,
            sampling,
            depth,
            line_depth: depth_of(pps.linebuf_depth),
            components: if pps.native_422 { 4 } else { 3 },
            depths: [depth, chroma_depth, chroma_depth, depth],
            width: (pps.slice_width / sampling.packed_pixels()) as usize,
            height: pps.slice_height as usize,
            q_levels,
            pps,
        }
    }

    /// The bits by which the residuals of each component are shifted at `qp`.
    pub fn q_levels(&self, qp: u8) -> [u8; MAX_COMPONENTS] {
        self.q_levels[usize::from(qp) % QP_COUNT]
    }

    /// The QP that is as coarse at this depth as `qp` is at 8 bits.
    pub fn scaled_qp(&self, qp: u8) -> u8 {
        qp + 2 * (self.depth - 8)
    }

    /// The highest QP of the top range, which rate control takes to avoid an overflow.
    pub fn overflow_avoid_qp(&self) -> u8 {
        let [.., top] = &self.pps.rc_range_parameters;
        top.range_max_qp
    }

    /// The highest QP that leaves each component a bit. In version 1.1, the last three leave Cb and
    /// Cr none.
    pub fn highest_usable_qp(&self) -> u8 {
        let is_old_ycbcr = self.version == DscVersion::V1_1 && !self.pps.convert_rgb;
        highest_qp(self.depth) - if is_old_ycbcr { 3 } else { 0 }
    }

    /// The middle of a component's range.
    pub fn midpoint(&self, component: usize) -> u16 {
        1 << (self.depths[component] - 1)
    }

    /// The top of a component's range.
    pub fn max_value(&self, component: usize) -> i32 {
        (1 << self.depths[component]) - 1
    }

    /// The component that has the second luma sample of a pair, in the native modes.
    pub fn second_luma(&self) -> usize {
        if self.pps.native_420 { 1 } else { 3 }
    }

    pub fn is_luma(&self, component: usize) -> bool {
        component == 0 || component == self.second_luma()
    }

    /// How many lines up the previous samples of a component are.
    pub fn line_period(&self, component: usize) -> usize {
        if self.pps.native_420 && component == CHROMA_420 { 2 } else { 1 }
    }

    pub fn groups_per_line(&self) -> usize {
        self.width.div_ceil(GROUP_PIXELS)
    }

    pub fn slices_across(&self) -> usize {
        self.pps.pic_width.div_ceil(self.pps.slice_width) as usize
    }

    fn slices_down(&self) -> usize {
        self.pps.pic_height.div_ceil(self.pps.slice_height) as usize
    }

    pub fn slices(&self) -> usize {
        self.slices_across() * self.slices_down()
    }

    /// Fails, with the reason, if there are more slices than nalyze takes.
    pub fn check_slice_count(&self) -> Result<(), String> {
        let count = self.slices();
        if count > MAX_SLICES {
            return Err(format!(
                "slice_width and slice_height make {count} slices; the limit is {MAX_SLICES}"
            ));
        }
        Ok(())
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

    /// The size of the rate buffer: the bits that arrive during both initial delays, rounded up.
    pub fn buffer_bits(&self) -> i64 {
        let delay_pixels = self.pps.initial_xmit_delay + self.pps.initial_dec_delay;
        (delay_pixels * self.pps.bits_per_pixel + DscPps::RATE_UNIT - 1) / DscPps::RATE_UNIT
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
        let coded_rate = self.pps.bits_per_pixel as f64 / DscPps::RATE_UNIT as f64;
        DscInfo {
            version: self.version,
            sampling: self.sampling,
            bits_per_pixel: coded_rate / f64::from(self.sampling.packed_pixels()),
            is_vbr: self.pps.vbr_enable,
            slice_width: self.pps.slice_width,
            slice_height: self.pps.slice_height,
            slices_across: self.slices_across() as u32,
            slices_down: self.slices_down() as u32,
            chunk_bytes: self.pps.chunk_size as u64,
            has_block_prediction: self.pps.block_pred_enable,
            line_buffer_depth: self.line_depth,
            rate_buffer_bits: self.buffer_bits() as u64,
        }
    }
}

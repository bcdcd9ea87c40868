//! Rate control, which gives each group its QP.
//!
//! The long-term part picks one of 15 ranges by the fullness of the buffer. A range has a least and
//! a most QP, and a target for the size of a group. The short-term part moves the QP within the
//! range, by how the last group compares with the target. Each result takes effect a group late,
//! which leaves hardware the time to work it out.

use std::cmp::Ordering;

use super::buffer::BufferTracker;
use super::linear_transform::LinearTransform;
use crate::dsc::derived::UNIT_SCALE;
use crate::dsc::format::{DscFormat, MAX_COMPONENTS, highest_qp};
use crate::dsc::info::DscVersion;
use crate::dsc::pps::{DscPps, RangeParameters};
use crate::picture::FlatnessType;

/// `somewhatFlatQpDelta`: the QPs by which a somewhat flat group is finer.
pub(in crate::dsc) const SOMEWHAT_FLAT_QP_DELTA: u8 = 4;
/// `veryFlatQp` at 8 bits.
const VERY_FLAT_QP: u8 = 1;

/// `overflowAvoid`: with less room than this in the model, the next groups get the highest QP.
const OVERFLOW_AVOID_BITS: i64 = 172;
/// The same for native 4:2:2, whose groups have a fourth unit.
const OVERFLOW_AVOID_BITS_NATIVE_422: i64 = 224;
/// In version 1.2, a buffer with fewer bits is about to run dry, and gets its range's least QP.
const UNDERFLOW_AVOID_BITS: i64 = 192;
/// A buffer with fewer bits can take a large group without a higher QP.
const MIN_FULLNESS_TO_RAISE_QP: i64 = 64;
/// In version 1.2, groups without residuals can take the QP this far below the range.
const ZERO_RESIDUAL_QP_MARGIN: i64 = 4;
/// A group with this many units in MPP is taken for noise.
const NOISE_MPP_UNITS: u32 = 3;

/// What rate control learns of a group.
pub(super) struct GroupStatistics {
    pub pixels: i64,
    pub line: usize,
    /// `codedGroupSize`: its bits.
    pub coded_size: i64,
    /// `rcSizeGroup`: the bits that it would have had with every size predicted exactly.
    pub rc_size: i64,
    /// Its units with MPP; `None` in ICH-mode.
    pub mpp_units: Option<u32>,
    /// The residual sizes that are predicted for the next group.
    pub predicted_sizes: [i32; MAX_COMPONENTS],
    pub is_in_flat_supergroup: bool,
}

/// `bitSaveMode`: how version 1.2 saves bits in noise, which hides a high QP.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum BitSaveMode {
    Off,
    HoldQp,
    RaiseQp,
}

/// How a group compares with its target.
#[derive(Clone, Copy)]
enum GroupSize {
    /// Each unit is a prefix of one bit, and no more.
    ZeroResiduals,
    BelowTarget,
    NearTarget,
    AboveTarget {
        excess_bits: i64,
    },
}

pub(in crate::dsc) struct DscRateControl {
    /// `masterQp`: the QP of the next group.
    pub qp: u8,
    /// `stQp`: the latest result, which is for the group after that.
    short_term_qp: u8,
    pub buffer: BufferTracker,
    transform: LinearTransform,
    range_index: usize,
    last_rc_size: i64,
    bit_save_mode: BitSaveMode,
    /// `mppState`: whether a group of noise has been seen since bit saving was last turned off.
    mpp_state: bool,
}

impl DscRateControl {
    pub(super) fn new(format: &DscFormat) -> Self {
        Self {
            qp: 0,
            short_term_qp: 0,
            buffer: BufferTracker::default(),
            transform: LinearTransform::new(format),
            range_index: 0,
            last_rc_size: 0,
            bit_save_mode: BitSaveMode::Off,
            mpp_state: false,
        }
    }

    /// The range that the fullness has picked.
    pub fn range(&self, format: &DscFormat) -> RangeParameters {
        format.pps.rc_range_parameters[self.range_index]
    }

    /// The fullness at which the model overflows, here in the slice.
    pub fn ceiling(&self, format: &DscFormat) -> i64 {
        format.pps.rc_model_size - self.transform.offset_bits()
    }

    /// `rcModelFullness`: from `-rc_model_size` for an empty model to 0 for a full one.
    pub fn model_fullness(&self, format: &DscFormat) -> i64 {
        let unscaled = self.buffer.fullness - self.ceiling(format);
        unscaled.saturating_mul(self.transform.scale) >> UNIT_SCALE.ilog2()
    }

    /// The buffer and the ceiling as they would be after a group of `pixels` that has no bits.
    pub fn after_empty_group(
        &self,
        format: &DscFormat,
        line: usize,
        pixels: usize,
    ) -> (BufferTracker, i64) {
        let mut buffer = self.buffer;
        let mut transform = self.transform;
        transform.advance(&format.pps, line, buffer.pixels, pixels as i64);
        buffer.advance(format, 0, pixels as i64);
        (buffer, format.pps.rc_model_size - transform.offset_bits())
    }

    /// Lowers the QP after the flat group that is being coded, unless an overflow is near.
    pub(super) fn lower_qp(&mut self, format: &DscFormat, kind: FlatnessType) {
        if self.qp >= format.overflow_avoid_qp() {
            return;
        }
        let lowered = |qp: u8| match kind {
            FlatnessType::Somewhat => qp.saturating_sub(SOMEWHAT_FLAT_QP_DELTA),
            FlatnessType::Very => format.scaled_qp(VERY_FLAT_QP),
        };
        self.short_term_qp = lowered(self.short_term_qp);
        if format.version == DscVersion::V1_2 {
            self.qp = lowered(self.qp);
        }
    }

    /// Takes a group, and settles the QP of the next but one.
    #[inline]
    pub(super) fn advance(&mut self, format: &DscFormat, group: &GroupStatistics) {
        let pps = &format.pps;
        let bpg_offset = self.transform.advance(pps, group.line, self.buffer.pixels, group.pixels);
        self.buffer.advance(format, group.coded_size, group.pixels);
        if format.version == DscVersion::V1_2 {
            self.update_bit_save_mode(format, group);
        }

        let next_qp = self.next_qp(format, group, bpg_offset);
        self.qp = self.short_term_qp;
        self.short_term_qp = next_qp;
        self.last_rc_size = group.rc_size;

        self.select_range(format);
        self.buffer.pause_if_empty(format);
    }

    /// The long-term part: the range is the one above the highest threshold that is exceeded.
    #[inline]
    fn select_range(&mut self, format: &DscFormat) {
        let pps = &format.pps;
        let fullness = self.model_fullness(format).saturating_add(pps.rc_model_size);
        let is_exceeded =
            |&threshold: &u8| fullness > i64::from(threshold) * DscPps::THRESHOLD_BITS;
        self.range_index = match pps.rc_buf_thresh.iter().rposition(is_exceeded) {
            Some(threshold) => threshold + 1,
            None => 0,
        };
    }

    /// Two groups of noise turn bit saving on, and it stays on while the picture is busy.
    fn update_bit_save_mode(&mut self, format: &DscFormat, group: &GroupStatistics) {
        if group.line == 0 || group.is_in_flat_supergroup {
            return self.stop_bit_saving();
        }
        match group.mpp_units {
            None => self.bit_save_mode = self.bit_save_mode.max(BitSaveMode::HoldQp),
            Some(NOISE_MPP_UNITS..) => {
                if self.mpp_state {
                    self.bit_save_mode = BitSaveMode::RaiseQp;
                }
                self.mpp_state = true;
            }
            Some(_) if self.is_busy(format, group) => {}
            Some(_) => self.stop_bit_saving(),
        }
    }

    fn stop_bit_saving(&mut self) {
        self.bit_save_mode = BitSaveMode::Off;
        self.mpp_state = false;
    }

    /// Whether `predActivity` reaches `bitSaveThresh`.
    ///
    /// The QP is about the bits that quantization takes from one luma and one chroma sample. With
    /// the size of a residual of each, it gives their size before quantization. The picture is busy
    /// if that is within a bit of the depth, for both.
    fn is_busy(&self, format: &DscFormat, group: &GroupStatistics) -> bool {
        let sizes = group.predicted_sizes;
        let luma_and_chroma_size = if format.pps.native_420 {
            sizes[0].max(sizes[1]) + sizes[2]
        } else if format.pps.native_422 {
            sizes.iter().sum::<i32>() / 2
        } else {
            sizes[0] + sizes[1].max(sizes[2])
        };
        let activity = i32::from(self.qp) + luma_and_chroma_size;
        activity >= i32::from(format.depths[0] + format.depths[1]) - 2
    }

    /// The short-term part.
    #[inline]
    fn next_qp(&self, format: &DscFormat, group: &GroupStatistics, bpg_offset: i64) -> u8 {
        let room_bits = self.ceiling(format) - self.buffer.fullness;
        let least_room_bits = if format.pps.native_422 {
            OVERFLOW_AVOID_BITS_NATIVE_422
        } else {
            OVERFLOW_AVOID_BITS
        };
        if room_bits < least_room_bits {
            return format.overflow_avoid_qp();
        }
        let size = self.compare_with_target(format, group, bpg_offset);
        let qp = match format.version {
            DscVersion::V1_1 => self.next_qp_of_1_1(format, size, group.rc_size),
            DscVersion::V1_2 => self.next_qp_of_1_2(format, size, group.rc_size),
        };
        qp as u8
    }

    #[inline(always)]
    fn compare_with_target(
        &self,
        format: &DscFormat,
        group: &GroupStatistics,
        bpg_offset: i64,
    ) -> GroupSize {
        let pps = &format.pps;
        // `rcTgtBitsGroup`: the rate, moved by the range and by the place in the slice.
        let range_offset = i64::from(self.range(format).range_bpg_offset);
        let target = (pps.rounded_bits(group.pixels) + range_offset + bpg_offset).max(0);
        // Version 1.1 lowers the QP only if the coded size is small too.
        let low_size = match format.version {
            DscVersion::V1_1 => group.rc_size.max(group.coded_size),
            DscVersion::V1_2 => group.rc_size,
        };

        if group.rc_size == format.components as i64 {
            GroupSize::ZeroResiduals
        } else if low_size < target - pps.rc_tgt_offset_lo {
            GroupSize::BelowTarget
        } else if group.coded_size > target + pps.rc_tgt_offset_hi
            && self.buffer.fullness >= MIN_FULLNESS_TO_RAISE_QP
        {
            GroupSize::AboveTarget { excess_bits: group.coded_size - target }
        } else {
            GroupSize::NearTarget
        }
    }

    /// Version 1.1 applies a limit of the range only in the direction in which the QP moves.
    #[inline(always)]
    fn next_qp_of_1_1(&self, format: &DscFormat, size: GroupSize, rc_size: i64) -> i64 {
        let range = self.range(format);
        let min_qp = i64::from(range.range_min_qp);
        let qp = i64::from(self.short_term_qp);
        match size {
            GroupSize::ZeroResiduals => (qp - 1).max(min_qp / 2),
            GroupSize::BelowTarget => (qp - 1).max(min_qp),
            GroupSize::NearTarget => qp,
            GroupSize::AboveTarget { excess_bits } => {
                let from = qp.max(min_qp);
                match self.raised_qp(&format.pps, from, excess_bits, rc_size) {
                    Some(raised) => raised.min(range.range_max_qp.into()),
                    None => from,
                }
            }
        }
    }

    /// Version 1.2 picks a QP and may widen the range, and then applies both limits.
    #[inline(always)]
    fn next_qp_of_1_2(&self, format: &DscFormat, size: GroupSize, rc_size: i64) -> i64 {
        let range = self.range(format);
        let mut min_qp = i64::from(range.range_min_qp);
        let mut max_qp = i64::from(range.range_max_qp);
        let qp = i64::from(self.short_term_qp);

        let wanted = if self.buffer.fullness < UNDERFLOW_AVOID_BITS {
            min_qp
        } else if self.bit_save_mode != BitSaveMode::Off {
            max_qp = (max_qp + 1).min(highest_qp(format.depth).into());
            if self.bit_save_mode == BitSaveMode::RaiseQp { qp + 2 } else { qp }
        } else {
            match size {
                GroupSize::ZeroResiduals => {
                    min_qp = (min_qp - ZERO_RESIDUAL_QP_MARGIN).max(0);
                    qp - 1
                }
                GroupSize::BelowTarget => qp - 1,
                GroupSize::NearTarget => qp,
                GroupSize::AboveTarget { excess_bits } => {
                    let from = qp.max(min_qp);
                    self.raised_qp(&format.pps, from, excess_bits, rc_size).unwrap_or(from)
                }
            }
        };
        // Not `clamp`, as a faulty range may be empty.
        if wanted > max_qp { max_qp } else { wanted.max(min_qp) }
    }

    /// The QP after a group above its target: a step more for each two bits. `None` if it must not
    /// rise.
    ///
    /// A group that is suddenly larger is an edge, which is no reason for a higher QP. A QP that is
    /// already moving may rise only below a limit.
    #[inline(always)]
    fn raised_qp(&self, pps: &DscPps, from: i64, excess_bits: i64, rc_size: i64) -> Option<i64> {
        // `rc_edge_factor` counts in halves.
        let is_edge = 2 * rc_size >= self.last_rc_size * pps.rc_edge_factor;
        let may_rise = match from.cmp(&self.qp.into()) {
            Ordering::Equal => !is_edge,
            Ordering::Greater => !is_edge && from < pps.rc_quant_incr_limit0.into(),
            Ordering::Less => from < pps.rc_quant_incr_limit1.into(),
        };
        may_rise.then_some(from + excess_bits / 2)
    }
}

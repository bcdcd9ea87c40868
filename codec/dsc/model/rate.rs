//! Rate control. The fullness of the buffer picks a range of QPs and a target, and the size of the
//! last group moves the QP within that range. Each result takes effect a group late, which leaves
//! hardware the time to work it out.

use super::buffer::Buffer;
use super::offset::Offset;
use crate::dsc::format::{DscVersion, Format, LANES, highest_qp};
use crate::dsc::pps::{DscPps, RangeParameters};
use crate::picture::FlatnessType;

/// The QPs by which a somewhat flat group is finer.
pub(in crate::dsc) const FLAT_DROP: u8 = 4;

/// What rate control learns of a group.
pub(super) struct Outcome {
    pub pixels: i64,
    pub line: usize,
    pub bits: i64,
    /// The bits that it would have had with every size foreseen.
    pub ideal_bits: i64,
    /// Its lanes with midpoint prediction; `None` in history mode.
    pub midpoints: Option<u32>,
    /// The residual sizes that are now expected.
    pub sizes: [i32; LANES],
    /// Whether its supergroup has a flat group.
    pub is_near_flatness: bool,
}

/// How version 1.2 saves bits in noise, which hides a high QP.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Thrift {
    Off,
    Hold,
    Raise,
}

pub(in crate::dsc) struct RateControl {
    /// Of the next group.
    pub qp: u8,
    /// Of the group after that.
    queued_qp: u8,
    pub buffer: Buffer,
    offset: Offset,
    range: usize,
    last_ideal_bits: i64,
    thrift: Thrift,
    /// Whether a group of midpoint prediction has been seen in this stretch of noise.
    has_seen_noise: bool,
}

impl RateControl {
    pub(super) fn new(format: &Format) -> Self {
        Self {
            qp: 0,
            queued_qp: 0,
            buffer: Buffer::default(),
            offset: Offset::new(format),
            range: 0,
            last_ideal_bits: 0,
            thrift: Thrift::Off,
            has_seen_noise: false,
        }
    }

    /// The range that the fullness has picked.
    pub fn range(&self, format: &Format) -> RangeParameters {
        format.pps.rc_range_parameters[self.range]
    }

    /// The fullness at which the model overflows, here in the slice.
    pub fn ceiling(&self, format: &Format) -> i64 {
        format.pps.rc_model_size - self.offset.bits()
    }

    /// The fullness as the thresholds see it, counted from the top of the model.
    pub fn level(&self, format: &Format) -> i64 {
        (self.buffer.fullness - self.ceiling(format)).saturating_mul(self.offset.scale) >> 3
    }

    /// The buffer and the ceiling as they would be after a group.
    pub fn foresee(&self, format: &Format, line: usize, bits: u32, pixels: usize) -> (Buffer, i64) {
        let mut buffer = self.buffer;
        let mut offset = self.offset;
        offset.advance(format, line, buffer.pixels, pixels as i64);
        buffer.pass(format, bits.into(), pixels as i64);
        (buffer, format.pps.rc_model_size - offset.bits())
    }

    /// Lowers the QP after the group that is being coded.
    pub(super) fn lower_for(&mut self, format: &Format, kind: FlatnessType) {
        let lowered = |qp: u8| match kind {
            FlatnessType::Somewhat => qp.saturating_sub(FLAT_DROP),
            FlatnessType::Very => format.scaled_qp(1),
        };
        if self.qp < format.last_resort_qp() {
            self.queued_qp = lowered(self.queued_qp);
            if format.version == DscVersion::V1_2 {
                self.qp = lowered(self.qp);
            }
        }
    }

    #[inline]
    pub(super) fn advance(&mut self, format: &Format, group: &Outcome) {
        let pps = &format.pps;
        let boost = self.offset.advance(format, group.line, self.buffer.pixels, group.pixels);
        self.buffer.pass(format, group.bits, group.pixels);
        if format.version == DscVersion::V1_2 {
            self.follow_noise(format, group);
        }
        let is_critical =
            self.ceiling(format) - self.buffer.fullness < if pps.native_422 { 224 } else { 172 };
        let next =
            if is_critical { format.last_resort_qp() } else { self.next_qp(format, group, boost) };
        self.qp = self.queued_qp;
        self.queued_qp = next;
        self.last_ideal_bits = group.ideal_bits;

        let level = self.level(format).saturating_add(pps.rc_model_size);
        let passed = pps
            .rc_buf_thresh
            .iter()
            .rposition(|&it| level > i64::from(it) * DscPps::THRESHOLD_BITS);
        self.range = passed.map_or(0, |index| index + 1);
        self.buffer.pause_if_dry(format);
    }

    fn follow_noise(&mut self, format: &Format, group: &Outcome) {
        let [a, b, c, d] = group.sizes;
        let activity = match format.pps {
            DscPps { native_420: true, .. } => a.max(b) + c,
            DscPps { native_422: true, .. } => (a + b + c + d) / 2,
            _ => a + b.max(c),
        };
        let is_busy =
            i32::from(self.qp) + activity >= i32::from(format.depths[0] + format.depths[1]) - 2;
        (self.thrift, self.has_seen_noise) = match group.midpoints {
            _ if group.line == 0 || group.is_near_flatness => (Thrift::Off, false),
            None => (self.thrift.max(Thrift::Hold), self.has_seen_noise),
            Some(3..) => (if self.has_seen_noise { Thrift::Raise } else { self.thrift }, true),
            Some(_) if is_busy => (self.thrift, self.has_seen_noise),
            Some(_) => (Thrift::Off, false),
        };
    }

    #[inline]
    fn next_qp(&self, format: &Format, group: &Outcome, boost: i64) -> u8 {
        let pps = &format.pps;
        let range = self.range(format);
        let [least, most, qp] =
            [range.range_min_qp, range.range_max_qp, self.queued_qp].map(i64::from);
        let target = (((pps.bits_per_pixel * group.pixels + 8) >> 4)
            + i64::from(range.range_bpg_offset)
            + boost)
            .max(0);
        let is_silent = group.ideal_bits == format.lanes as i64;
        let is_short = |bits: i64| bits < target - pps.rc_tgt_offset_lo;
        let is_long = group.bits > target + pps.rc_tgt_offset_hi && self.buffer.fullness >= 64;
        let from = qp.max(least);
        let rise = (group.bits - target) / 2;
        let may_rise = || self.may_rise(pps, from as u8, group.ideal_bits);

        if format.version == DscVersion::V1_1 {
            return match () {
                () if is_silent => (qp - 1).max(least / 2),
                () if is_short(group.bits.max(group.ideal_bits)) => (qp - 1).max(least),
                () if is_long && may_rise() => (from + rise).min(most),
                () if is_long => from,
                () => qp,
            } as u8;
        }
        let thrifty_most = (most + 1).min(highest_qp(format.depth).into());
        let (wanted, least, most) = match self.thrift {
            _ if self.buffer.fullness < 192 => (least, least, most),
            Thrift::Hold => (qp, least, thrifty_most),
            Thrift::Raise => (qp + 2, least, thrifty_most),
            Thrift::Off if is_silent => (qp - 1, (least - 4).max(0), most),
            Thrift::Off if is_short(group.ideal_bits) => (qp - 1, least, most),
            Thrift::Off if is_long => (if may_rise() { from + rise } else { from }, least, most),
            Thrift::Off => (qp, least, most),
        };
        // Not `clamp`, as a range may be empty.
        (if wanted > most { most } else { wanted.max(least) }) as u8
    }

    /// A sudden long group is an edge, which is no reason for a higher QP; and a QP that is moving
    /// has limits.
    fn may_rise(&self, pps: &DscPps, from: u8, ideal_bits: i64) -> bool {
        let is_edge = 2 * ideal_bits >= self.last_ideal_bits * pps.rc_edge_factor;
        match from.cmp(&self.qp) {
            std::cmp::Ordering::Equal => !is_edge,
            std::cmp::Ordering::Greater => !is_edge && from < pps.rc_quant_incr_limit0,
            std::cmp::Ordering::Less => from < pps.rc_quant_incr_limit1,
        }
    }
}

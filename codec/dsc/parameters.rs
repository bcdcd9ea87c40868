//! The rules on the picture parameter set.

use super::derived::{self, FRACTION};
use super::format::{DscVersion, Format, depth_of, highest_qp};
use crate::finding::Rule;
use crate::finding::rules::dsc as rules;
use crate::syntax::dsc::DscPps;

/// A broken rule. Its message begins with the name of the element.
pub(super) struct Fault {
    pub rule: &'static Rule,
    pub element: &'static str,
    pub message: String,
    /// Whether no picture can be decoded with it.
    pub is_fatal: bool,
}

#[derive(Default)]
struct Judge(Vec<Fault>);

/// An element's name, its loop index if it has one, and its value.
type Element = (&'static str, Option<usize>, i64);

macro_rules! element {
    ($owner:ident.$field:ident) => {
        (stringify!($field), None, i64::from($owner.$field))
    };
    ($owner:ident.$field:ident, $index:expr) => {
        (stringify!($field), Some($index), i64::from($owner.$field))
    };
}

/// The faults of a parameter set, and its format unless one of them is fatal.
pub(super) fn judge(pps: &DscPps) -> (Vec<Fault>, Option<Format>) {
    let mut judge = Judge::default();
    judge.basics(pps);
    let format = judge.allows_decoding().then(|| Format::new(pps.clone()));
    if let Some(format) = &format {
        judge.ranges(format);
        judge.rates(format);
    }
    let format = format.filter(|_| judge.allows_decoding());
    (judge.0, format)
}

/// What is wrong with the version, the depths, the sampling, the sizes or the rate, if anything.
pub(super) fn first_basic_fault(pps: &DscPps) -> Option<String> {
    let mut judge = Judge::default();
    judge.basics(pps);
    judge.0.into_iter().next().map(|fault| fault.message)
}

/// Above it, version 1.1 leaves no bit of Cb and Cr.
pub(super) fn highest_usable_qp(format: &Format) -> u8 {
    highest_qp(format.depth) - if format.version == DscVersion::V1_1 && !format.pps.convert_rgb { 3 } else { 0 }
}

impl Judge {
    fn allows_decoding(&self) -> bool {
        !self.0.iter().any(|fault| fault.is_fatal)
    }

    fn expect(&mut self, holds: bool, rule: &'static Rule, (element, index, value): Element, complaint: &str) {
        if !holds {
            let index = index.map(|index| format!("[{index}]")).unwrap_or_default();
            let message = format!("{element}{index} is {value}, {complaint}.");
            self.0.push(Fault { rule, element, message, is_fatal: false });
        }
    }

    /// The same for what decoding depends on.
    fn require(&mut self, holds: bool, rule: &'static Rule, element: Element, complaint: &str) {
        self.expect(holds, rule, element, complaint);
        if let Some(fault) = self.0.last_mut().filter(|_| !holds) {
            fault.is_fatal = true;
        }
    }

    fn basics(&mut self, pps: &DscPps) {
        self.require(pps.dsc_version_major == 1, rules::VERSION, element!(pps.dsc_version_major), "and must be 1");
        let is_known = matches!(pps.dsc_version_minor, 1 | 2);
        self.require(is_known, rules::VERSION, element!(pps.dsc_version_minor), "and must be 1 or 2");
        if !self.allows_decoding() {
            return;
        }

        let (deepest, depths, deepest_line, line_depths) = match pps.dsc_version_minor {
            1 => (12, "and DSC 1.1 has 8, 10 and 12", 13, "and DSC 1.1 has 8 to 13"),
            _ => (16, "and must be 8, 10, 12, 14, or 0 for 16", 16, "and must be 8 to 15, or 0 for 16"),
        };
        let (depth, line_depth) = (depth_of(pps.bits_per_component), depth_of(pps.linebuf_depth));
        let is_known = (8..=deepest).contains(&depth) && depth.is_multiple_of(2);
        self.require(is_known, rules::BIT_DEPTH, element!(pps.bits_per_component), depths);
        let is_known = (8..=deepest_line).contains(&line_depth);
        self.require(is_known, rules::BIT_DEPTH, element!(pps.linebuf_depth), line_depths);

        let modes =
            [element!(pps.convert_rgb), element!(pps.simple_422), element!(pps.native_422), element!(pps.native_420)];
        let mut chosen = modes.into_iter().filter(|mode| mode.2 == 1);
        if let (Some(first), Some(second)) = (chosen.next(), chosen.next()) {
            self.require(false, rules::SAMPLING, second, &format!("and so is {}", first.0));
        }

        let halves_width = pps.simple_422 || pps.native_422 || pps.native_420;
        for (side, is_halved) in [
            (element!(pps.pic_height), pps.native_420),
            (element!(pps.pic_width), halves_width),
            (element!(pps.slice_height), pps.native_420),
            (element!(pps.slice_width), halves_width),
        ] {
            self.require(side.2 > 0, rules::SIZE, side, "and must be at least 1");
            self.require(!is_halved || side.2 % 2 == 0, rules::SIZE, side, "and must be even with subsampled chroma");
        }
        let rate = element!(pps.bits_per_pixel);
        self.require(rate.2 >= 3 * 16, rules::BIT_RATE, rate, "and must be at least 48, which is 3 bits");
    }

    fn ranges(&mut self, format: &Format) {
        let (pps, usable) = (&format.pps, highest_usable_qp(format));
        for (index, range) in pps.rc_range_parameters.iter().enumerate() {
            let (least, most) = (element!(range.range_min_qp, index), element!(range.range_max_qp, index));
            for qp in [least, most] {
                self.require(qp.2 <= usable.into(), rules::QP_RANGE, qp, &format!("and this format ends at {usable}"));
            }
            self.expect(least.2 <= most.2, rules::RANGE_ORDER, least, &format!("above its range_max_qp, {}", most.2));
            let Some(before) = index.checked_sub(1).map(|index| pps.rc_range_parameters[index]) else { continue };
            let (falls, rises) = ("below that of the range before", "above that of the range before");
            self.expect(range.range_min_qp >= before.range_min_qp, rules::RANGE_ORDER, least, falls);
            self.expect(range.range_max_qp >= before.range_max_qp, rules::RANGE_ORDER, most, falls);
            let target = element!(range.range_bpg_offset, index);
            self.expect(range.range_bpg_offset <= before.range_bpg_offset, rules::RANGE_ORDER, target, rises);
        }
        for (index, &threshold) in pps.rc_buf_thresh.iter().enumerate() {
            let element = ("rc_buf_thresh", Some(index), threshold.into());
            let bits = i64::from(threshold) * DscPps::THRESHOLD_BITS;
            let complaint = format!("which is {bits} bits, above rc_model_size, {}", pps.rc_model_size);
            self.expect(bits <= pps.rc_model_size, rules::MODEL_SIZE, element, &complaint);
            let is_in_order = threshold >= pps.rc_buf_thresh[index.saturating_sub(1)];
            self.expect(is_in_order, rules::RANGE_ORDER, element, "below the threshold before");
        }
    }

    fn rates(&mut self, format: &Format) {
        let (pps, expected) = (&format.pps, derived::expected(format));
        let chunk = element!(pps.chunk_size);
        let complaint = format!("and slice_width and bits_per_pixel give {}", expected.chunk_size);
        self.require(chunk.2 >= expected.chunk_size, rules::CHUNK_SIZE, chunk, &complaint);
        self.expect(chunk.2 <= expected.chunk_size, rules::CHUNK_SIZE, chunk, &complaint);

        let complaint = format!("and must be below rc_model_size, {}", pps.rc_model_size);
        for offset in [element!(pps.initial_offset), element!(pps.final_offset)] {
            self.expect(offset.2 < pps.rc_model_size, rules::MODEL_SIZE, offset, &complaint);
        }
        if pps.initial_offset.max(pps.final_offset) >= pps.rc_model_size {
            return;
        }

        let budget = derived::group_budget(pps);
        let complaint = format!("which leaves a group {:.2} bits", budget as f64 / f64::from(1 << FRACTION));
        let suffices = format.height == 1 || budget >= 16 << FRACTION;
        self.expect(suffices, rules::BUDGET, element!(pps.bits_per_pixel), &complaint);
        let is_repaid = format.height > 1 || pps.first_line_bpg_offset == 0;
        self.expect(is_repaid, rules::DERIVED, element!(pps.first_line_bpg_offset), "and no later line repays it");

        let delay = (element!(pps.initial_dec_delay), expected.initial_dec_delay);
        self.expect(delay.0.2 >= delay.1, rules::DERIVED, delay.0, &format!("and the buffer needs {}", delay.1));
        for (element, value) in [
            (element!(pps.initial_scale_value), expected.initial_scale_value),
            (element!(pps.scale_increment_interval), expected.scale_increment_interval),
            (element!(pps.scale_decrement_interval), expected.scale_decrement_interval),
            (element!(pps.nfl_bpg_offset), expected.nfl_bpg_offset),
            (element!(pps.slice_bpg_offset), expected.slice_bpg_offset),
            (element!(pps.final_offset), expected.final_offset),
            (element!(pps.nsl_bpg_offset), expected.nsl_bpg_offset),
        ] {
            self.expect(element.2 == value, rules::DERIVED, element, &format!("and the other parameters give {value}"));
        }
    }
}

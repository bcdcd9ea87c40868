//! The rules on the picture parameter set.

use super::derived::{self, FRACTION};
use super::format::{DscVersion, Format, depth_of, highest_qp};
use crate::dsc::pps::DscPps;
use crate::finding::Rule;
use crate::finding::rule::rule;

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
    highest_qp(format.depth)
        - if format.version == DscVersion::V1_1 && !format.pps.convert_rgb { 3 } else { 0 }
}

rule!(DSC_VERSION {
    id: "dsc.version",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "The version is 1.1 or 1.2",
    impact: "A display cannot tell how to decode the picture.",
});

rule!(DSC_BIT_DEPTH {
    id: "dsc.bit-depth",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "The depths of the components and of the line buffer are among those of the version",
    impact: "A display cannot decode the picture.",
});

rule!(DSC_SAMPLING {
    id: "dsc.sampling",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "At most one of RGB, simple 4:2:2, native 4:2:2 and native 4:2:0 is chosen",
    impact: "A display cannot tell what the components are.",
});

rule!(DSC_SIZE {
    id: "dsc.size",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "The sides of the picture and of its slices are above zero, and even where chroma is \
        subsampled",
    impact: "A display cannot lay out the slices.",
});

rule!(DSC_BIT_RATE {
    id: "dsc.bit-rate",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "`bits_per_pixel` gives at least 3 bits",
    impact: "Rate control cannot reach the rate, and the buffer overflows.",
});

rule!(DSC_CHUNK_SIZE {
    id: "dsc.chunk-size",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "`chunk_size` is the bits of one line of a slice, rounded up to bytes",
    impact: "The link and the decoder disagree on where a line ends, and the picture is garbled.",
});

rule!(DSC_QP_RANGE {
    id: "dsc.qp-range",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "The QPs of each range are within those of the bit depth and the version",
    impact: "A display has no quantizer for such a QP.",
});

rule!(DSC_MODEL_SIZE {
    id: "dsc.model-size",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "The thresholds and the initial and final offsets lie within `rc_model_size`",
    impact: "Rate control cannot keep the buffer from overflowing.",
});

rule!(DSC_RANGE_ORDER {
    id: "dsc.range-order",
    family: Dsc,
    severity: Warning,
    clause: "VESA DSC",
    title: "A fuller buffer has no lower threshold, no lower QPs and no higher target, and no \
        range is empty",
    impact: "Rate control may spend more bits as the buffer fills.",
});

rule!(DSC_DERIVED {
    id: "dsc.derived",
    family: Dsc,
    severity: Warning,
    clause: "VESA DSC",
    title: "The offsets, scales and delays are those that follow from the other parameters",
    impact: "Some picture may overflow the buffer, and a display that derives the values itself \
        decodes another picture.",
});

rule!(DSC_BUDGET {
    id: "dsc.budget",
    family: Dsc,
    severity: Warning,
    clause: "VESA DSC",
    title: "After the first line of a slice, a group has the 16 bits that history indices take",
    impact: "Some picture may overflow the buffer at any QP.",
});

impl Judge {
    fn allows_decoding(&self) -> bool {
        !self.0.iter().any(|fault| fault.is_fatal)
    }

    fn expect(
        &mut self,
        holds: bool,
        rule: &'static Rule,
        (element, index, value): Element,
        complaint: &str,
    ) {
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
        self.require(
            pps.dsc_version_major == 1,
            DSC_VERSION,
            element!(pps.dsc_version_major),
            "and must be 1",
        );
        let is_known = matches!(pps.dsc_version_minor, 1 | 2);
        self.require(is_known, DSC_VERSION, element!(pps.dsc_version_minor), "and must be 1 or 2");
        if !self.allows_decoding() {
            return;
        }

        let (deepest, depths, deepest_line, line_depths) = match pps.dsc_version_minor {
            1 => (12, "and DSC 1.1 has 8, 10 and 12", 13, "and DSC 1.1 has 8 to 13"),
            _ => (
                16,
                "and must be 8, 10, 12, 14, or 0 for 16",
                16,
                "and must be 8 to 15, or 0 for 16",
            ),
        };
        let depth = depth_of(pps.bits_per_component);
        let line_depth = depth_of(pps.linebuf_depth);
        let is_known = (8..=deepest).contains(&depth) && depth.is_multiple_of(2);
        self.require(is_known, DSC_BIT_DEPTH, element!(pps.bits_per_component), depths);
        let is_known = (8..=deepest_line).contains(&line_depth);
        self.require(is_known, DSC_BIT_DEPTH, element!(pps.linebuf_depth), line_depths);

        let modes = [
            element!(pps.convert_rgb),
            element!(pps.simple_422),
            element!(pps.native_422),
            element!(pps.native_420),
        ];
        let mut chosen = modes.into_iter().filter(|mode| mode.2 == 1);
        if let (Some(first), Some(second)) = (chosen.next(), chosen.next()) {
            self.require(false, DSC_SAMPLING, second, &format!("and so is {}", first.0));
        }

        let halves_width = pps.simple_422 || pps.native_422 || pps.native_420;
        for (side, is_halved) in [
            (element!(pps.pic_height), pps.native_420),
            (element!(pps.pic_width), halves_width),
            (element!(pps.slice_height), pps.native_420),
            (element!(pps.slice_width), halves_width),
        ] {
            self.require(side.2 > 0, DSC_SIZE, side, "and must be at least 1");
            self.require(
                !is_halved || side.2 % 2 == 0,
                DSC_SIZE,
                side,
                "and must be even with subsampled chroma",
            );
        }
        let rate = element!(pps.bits_per_pixel);
        self.require(
            rate.2 >= 3 * 16,
            DSC_BIT_RATE,
            rate,
            "and must be at least 48, which is 3 bits",
        );
    }

    fn ranges(&mut self, format: &Format) {
        let pps = &format.pps;
        let usable = highest_usable_qp(format);
        for (index, range) in pps.rc_range_parameters.iter().enumerate() {
            let least = element!(range.range_min_qp, index);
            let most = element!(range.range_max_qp, index);
            for qp in [least, most] {
                self.require(
                    qp.2 <= usable.into(),
                    DSC_QP_RANGE,
                    qp,
                    &format!("and this format ends at {usable}"),
                );
            }
            self.expect(
                least.2 <= most.2,
                DSC_RANGE_ORDER,
                least,
                &format!("above its range_max_qp, {}", most.2),
            );
            let Some(before) = index.checked_sub(1).map(|index| pps.rc_range_parameters[index])
            else {
                continue;
            };
            let falls = "below that of the range before";
            let rises = "above that of the range before";
            self.expect(range.range_min_qp >= before.range_min_qp, DSC_RANGE_ORDER, least, falls);
            self.expect(range.range_max_qp >= before.range_max_qp, DSC_RANGE_ORDER, most, falls);
            let target = element!(range.range_bpg_offset, index);
            self.expect(
                range.range_bpg_offset <= before.range_bpg_offset,
                DSC_RANGE_ORDER,
                target,
                rises,
            );
        }
        for (index, &threshold) in pps.rc_buf_thresh.iter().enumerate() {
            let element = ("rc_buf_thresh", Some(index), threshold.into());
            let bits = i64::from(threshold) * DscPps::THRESHOLD_BITS;
            let complaint =
                format!("which is {bits} bits, above rc_model_size, {}", pps.rc_model_size);
            self.expect(bits <= pps.rc_model_size, DSC_MODEL_SIZE, element, &complaint);
            let is_in_order = threshold >= pps.rc_buf_thresh[index.saturating_sub(1)];
            self.expect(is_in_order, DSC_RANGE_ORDER, element, "below the threshold before");
        }
    }

    fn rates(&mut self, format: &Format) {
        let pps = &format.pps;
        let expected = derived::expected(format);
        let chunk = element!(pps.chunk_size);
        let complaint = format!("and slice_width and bits_per_pixel give {}", expected.chunk_size);
        self.require(chunk.2 >= expected.chunk_size, DSC_CHUNK_SIZE, chunk, &complaint);
        self.expect(chunk.2 <= expected.chunk_size, DSC_CHUNK_SIZE, chunk, &complaint);

        let complaint = format!("and must be below rc_model_size, {}", pps.rc_model_size);
        for offset in [element!(pps.initial_offset), element!(pps.final_offset)] {
            self.expect(offset.2 < pps.rc_model_size, DSC_MODEL_SIZE, offset, &complaint);
        }
        if pps.initial_offset.max(pps.final_offset) >= pps.rc_model_size {
            return;
        }

        let budget = derived::group_budget(pps);
        let complaint =
            format!("which leaves a group {:.2} bits", budget as f64 / f64::from(1 << FRACTION));
        let suffices = format.height == 1 || budget >= 16 << FRACTION;
        self.expect(suffices, DSC_BUDGET, element!(pps.bits_per_pixel), &complaint);
        let is_repaid = format.height > 1 || pps.first_line_bpg_offset == 0;
        self.expect(
            is_repaid,
            DSC_DERIVED,
            element!(pps.first_line_bpg_offset),
            "and no later line repays it",
        );

        let delay = (element!(pps.initial_dec_delay), expected.initial_dec_delay);
        self.expect(
            delay.0.2 >= delay.1,
            DSC_DERIVED,
            delay.0,
            &format!("and the buffer needs {}", delay.1),
        );
        for (element, value) in [
            (element!(pps.initial_scale_value), expected.initial_scale_value),
            (element!(pps.scale_increment_interval), expected.scale_increment_interval),
            (element!(pps.scale_decrement_interval), expected.scale_decrement_interval),
            (element!(pps.nfl_bpg_offset), expected.nfl_bpg_offset),
            (element!(pps.slice_bpg_offset), expected.slice_bpg_offset),
            (element!(pps.final_offset), expected.final_offset),
            (element!(pps.nsl_bpg_offset), expected.nsl_bpg_offset),
        ] {
            self.expect(
                element.2 == value,
                DSC_DERIVED,
                element,
                &format!("and the other parameters give {value}"),
            );
        }
    }
}

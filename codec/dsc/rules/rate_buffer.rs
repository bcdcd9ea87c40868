//! The rules on the rate buffer of a slice.

use super::DscSliceChecker;
use crate::dsc::model::SliceModel;
use crate::dsc::model::buffer::BufferTracker;
use crate::dsc::mux::SubstreamDemultiplexer;
use crate::finding::Unit;
use crate::finding::rule::rule;

rule!(DSC_OVERFLOW {
    id: "dsc.overflow",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "The rate buffer never holds more than the two initial delays allow",
    impact: "Bits reach a display too late, and the rest of the slice is lost.",
});

impl DscSliceChecker<'_> {
    /// Checks the buffer as a group of `bits` comes in, before any time has passed.
    #[inline]
    pub fn check_overflow(&mut self, model: &SliceModel, bits: u32) {
        let fullness = model.rate.buffer.fullness + i64::from(bits);
        let size = self.format.buffer_bits();
        if fullness > size && self.is_first(DSC_OVERFLOW) {
            let fault = format!("the rate buffer holds {fullness} bits, and its size is {size}");
            let finding = self.at_group(DSC_OVERFLOW, fault);
            self.findings.push(finding.measured(fullness, ..=size, Unit::Bits));
        }
    }
}

rule!(DSC_MODEL_OVERFLOW {
    id: "dsc.model-overflow",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "The fullness of the rate buffer and its offset together never exceed `rc_model_size`",
    impact: "A display may take the slice for damaged, and give up on the rest of it.",
});

impl DscSliceChecker<'_> {
    #[inline]
    pub fn check_model_overflow(&mut self, model: &SliceModel) {
        let fullness = model.rate.buffer.fullness;
        let ceiling = model.rate.ceiling(self.format);
        // A scale below 1 can round a small excess away.
        let overflows = fullness > ceiling && model.rate.model_fullness(self.format) > 0;
        if overflows && self.is_first(DSC_MODEL_OVERFLOW) {
            let fault = format!(
                "the rate buffer holds {fullness} bits, and rc_model_size less the offset is \
                {ceiling}"
            );
            let finding = self.at_group(DSC_MODEL_OVERFLOW, fault).about("rc_model_size");
            self.findings.push(finding.measured(fullness, ..=ceiling, Unit::Bits));
        }
    }
}

rule!(DSC_UNDERFLOW {
    id: "dsc.underflow",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "With CBR, the rate buffer always holds the bits that the link takes",
    impact: "A display gets more bits than its buffer can hold.",
});

impl DscSliceChecker<'_> {
    #[inline]
    pub fn check_underflow(&mut self, model: &SliceModel) {
        let fullness = model.rate.buffer.fullness;
        if fullness < 0 && self.is_first(DSC_UNDERFLOW) {
            let fault = format!("the rate buffer is {} bits short", -fullness);
            let finding = self.at_group(DSC_UNDERFLOW, fault);
            self.findings.push(finding.measured(fullness, 0.., Unit::Bits));
        }
    }
}

rule!(DSC_SLICE_END {
    id: "dsc.slice-end",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "At the end of a slice, the rate buffer holds no more than leaves it in \
        `initial_xmit_delay`",
    impact: "The slice runs into the time of the next.",
});

impl DscSliceChecker<'_> {
    pub fn check_final_fullness(&mut self, model: &SliceModel, input: &SubstreamDemultiplexer) {
        let left = model.rate.buffer.fullness;
        let most = BufferTracker::max_final_fullness(self.format);
        if left > most {
            let fault =
                format!("{left} bits are left in the rate buffer, and {most} can be sent in time");
            let byte_offset = self.chunks.file_offset(input.position);
            let finding = self.at_byte(DSC_SLICE_END, byte_offset, fault);
            let finding = finding.about("initial_xmit_delay").measured(left, ..=most, Unit::Bits);
            self.findings.push(finding);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsc::RatePoint;
    use crate::dsc::group::{GroupData, VlcUnit};
    use crate::dsc::tests::{ZERO_GROUP, borderline, check, one_line, open, traced_element};
    use crate::testing::{findings_of, rule_test};

    fn rate_points(bytes: &[u8]) -> Vec<RatePoint> {
        open(bytes).rate_buffer(0).unwrap().points
    }

    /// Two lines that end before any bit is sent. The delay of the first is just long enough for
    /// its bits, and that of the second just too short.
    fn delays_around_four_large_groups() -> [Vec<u8>; 2] {
        let large = GroupData::PMode([VlcUnit { residuals: [-8; 3], is_mpp: false }; 4]);
        let with_delay = |delay| {
            one_line(&[large; 4], |pps| {
                pps.initial_xmit_delay = delay;
                pps.initial_dec_delay = 0;
                pps.chunk_size = 60;
            })
        };
        let bits = rate_points(&with_delay(100)).last().unwrap().fullness_bits;
        [(bits + 7) / 8, (bits - 1) / 8].map(with_delay)
    }

    rule_test!(the_buffer_holds_what_the_delays_allow, {
        let message = borderline(DSC_OVERFLOW, delays_around_four_large_groups()).message;
        assert!(message.starts_with("In slice 0, at the group at (9, 0)"), "{message}");
    });

    rule_test!(the_model_holds_the_fullness_and_the_offset, {
        let with_offset = |offset| {
            one_line(&[ZERO_GROUP; 16], |pps| {
                pps.initial_offset = offset;
                pps.final_offset = 0;
                pps.first_line_bpg_offset = 0;
                pps.slice_bpg_offset = 0xffff;
            })
        };
        let points = rate_points(&with_offset(7000));
        let rooms = points.iter().map(|point| point.ceiling_bits - point.fullness_bits);
        let room = rooms.min().unwrap();

        let files = [7000 + room, 7001 + room].map(with_offset);
        let finding = borderline(DSC_MODEL_OVERFLOW, files.clone());
        assert_eq!(traced_element(&open(&files[1]), &finding).unwrap().name, "rc_model_size");
    });

    rule_test!(only_a_cbr_buffer_can_underflow, {
        // 16 groups bring 48 bits, and the link takes 8 for each pixel from the delay on.
        let with = |delay, is_vbr| {
            one_line(&[ZERO_GROUP; 16], |pps| {
                pps.initial_xmit_delay = delay;
                pps.vbr_enable = is_vbr;
            })
        };
        let finding = borderline(DSC_UNDERFLOW, [with(43, false), with(42, false)]);
        assert_eq!(
            finding.message,
            "In slice 0, at the group at (45, 0), the rate buffer is 8 bits short."
        );
        assert_eq!(finding.measurement.unwrap().measured, -8);
        assert!(findings_of(&check(&with(42, true)), DSC_UNDERFLOW).is_empty());
    });

    rule_test!(a_slice_leaves_what_the_delay_can_send, {
        borderline(DSC_SLICE_END, delays_around_four_large_groups());
    });
}

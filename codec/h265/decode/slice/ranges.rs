//! The ranges of values in slice data (7.4.9). A value outside is clipped, and decoding goes on.

use std::ops::RangeInclusive;

use super::{SliceDecoder, SliceFault};
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::finding::{Rule, Unit};
use crate::h265::coding::cabac::{CabacDecoder, INITIAL_RANGE};

/// The rules on single values. A breach of one most often means that the data is damaged.
pub(crate) const RANGE_RULES: &[&Rule] = &[
    SLICE_DATA_RANGE,
    SLICE_DATA_VECTOR_DIFFERENCE,
    SLICE_DATA_COEFFICIENT,
    SLICE_DATA_QP_DELTA,
    SLICE_DATA_CABAC_OFFSET,
];

// Past its first bad value a segment is garbage, which breaks the other ranges by chance.
explains!(RANGE_RULES, Reach::SameNalUnit, RANGE_RULES);

rule!(SLICE_DATA_RANGE {
    id: "slice-data.range",
    family: SliceData,
    severity: Error,
    clause: "7.4.9",
    title: "Slice data elements without a rule of their own, such as palette values, are in \
        range",
    impact: "Players decode the block in different ways; most often the slice is damaged.",
});

/// The fault of a value in `block`. `name` serves only the message.
#[cold]
pub(in crate::h265::decode) fn out_of_range(
    rule: &'static Rule,
    cabac: &CabacDecoder,
    block: &str,
    name: &str,
    value: i64,
    allowed: RangeInclusive<i64>,
) -> SliceFault {
    let least = allowed.start();
    let most = allowed.end();
    let message = format!("In {block}, {name} is {value}, outside {least} to {most}.");
    SliceFault::at(cabac, rule, message).measured(value, allowed, Unit::Number)
}

impl SliceDecoder<'_, '_> {
    /// Gives `value` clipped to its range, and notes a breach of `rule` if that was needed.
    #[inline]
    pub(super) fn checked(
        &mut self,
        rule: &'static Rule,
        name: &str,
        value: i64,
        allowed: RangeInclusive<i64>,
    ) -> i64 {
        if !allowed.contains(&value) {
            self.note_out_of_range(rule, name, value, &allowed);
        }
        value.min(*allowed.end()).max(*allowed.start())
    }

    #[cold]
    fn note_out_of_range(
        &mut self,
        rule: &'static Rule,
        name: &str,
        value: i64,
        allowed: &RangeInclusive<i64>,
    ) {
        if !self.outcome.has_broken(rule) {
            let block = self.ctb_name();
            let fault = out_of_range(rule, &self.cabac, &block, name, value, allowed.clone());
            self.outcome.note(fault);
        }
    }
}

rule!(SLICE_DATA_VECTOR_DIFFERENCE {
    id: "slice-data.vector-difference",
    family: SliceData,
    severity: Error,
    clause: "7.4.9",
    title: "A motion vector difference fits in 16 bits",
    impact: "Players predict the block from different places; most often the slice is damaged.",
});

impl SliceDecoder<'_, '_> {
    #[inline(always)]
    pub(super) fn checked_mvd(&mut self, mvd: i64) -> i16 {
        let allowed = i16::MIN.into()..=i16::MAX.into();
        let name = "a motion vector difference";
        self.checked(SLICE_DATA_VECTOR_DIFFERENCE, name, mvd, allowed) as i16
    }
}

rule!(SLICE_DATA_COEFFICIENT {
    id: "slice-data.coefficient",
    family: SliceData,
    severity: Error,
    clause: "7.4.9",
    title: "A coefficient level fits in 16 bits, or in what extended precision allows",
    impact: "Players clip it in different ways; most often the slice is damaged.",
});

impl SliceDecoder<'_, '_> {
    /// Clips the levels of the last transform block to `range_bits` and a sign.
    #[cold]
    pub(super) fn clip_levels(&mut self, range_bits: u32) {
        for i in 0..self.target.coefficients.count {
            let level = self.target.coefficients.levels[i].into();
            let allowed = -1 << range_bits..=(1 << range_bits) - 1;
            let clipped = self.checked(SLICE_DATA_COEFFICIENT, "TransCoeffLevel", level, allowed);
            self.target.coefficients.levels[i] = clipped as i32;
        }
    }
}

rule!(SLICE_DATA_QP_DELTA {
    id: "slice-data.qp-delta",
    family: SliceData,
    severity: Error,
    clause: "7.4.9",
    title: "CuQpDeltaVal lies between -(26 + QpBdOffsetY / 2) and 25 + QpBdOffsetY / 2",
    impact: "Some players wrap the QP around and others drop the slice; most often it is \
        damaged.",
});

impl SliceDecoder<'_, '_> {
    #[inline(always)]
    pub(super) fn checked_qp_delta(&mut self, delta: i64, qp_bd_offset: i32) -> i32 {
        let widening = i64::from(qp_bd_offset / 2);
        let allowed = -26 - widening..=25 + widening;
        self.checked(SLICE_DATA_QP_DELTA, "CuQpDeltaVal", delta, allowed) as i32
    }
}

rule!(SLICE_DATA_CABAC_OFFSET {
    id: "slice-data.cabac-offset",
    family: SliceData,
    severity: Error,
    clause: "9.3.2.5",
    title: "The first nine bits that the CABAC decoder reads are below 510",
    impact: "Players decode the slice in different ways; most often it is damaged.",
});

impl SliceDecoder<'_, '_> {
    /// Starts the CABAC decoder at a byte of the data.
    pub(super) fn start_cabac(&mut self, start: usize) {
        let data = self.cabac.data();
        self.cabac = CabacDecoder::new(data, start);

        // `ivlOffset` is the first byte and the top bit of the second.
        let byte = |at: usize| u32::from(data.get(at).copied().unwrap_or(0));
        let offset = (byte(start) << 1) | (byte(start + 1) >> 7);
        let allowed = 0..=i64::from(INITIAL_RANGE) - 1;
        self.checked(SLICE_DATA_CABAC_OFFSET, "the first CABAC offset", offset.into(), allowed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::check::CheckOptions;
    use crate::analysis::report::Verdict;
    use crate::finding::{Finding, Severity};
    use crate::h265::decode::hash::HASH_MISMATCH;
    use crate::h265::testing::{Draft, PLAIN, decoded};
    use crate::progress::Progress;
    use crate::testing::rule_test;

    /// Replaces a picture's data from byte `at` on with `byte` and then `ones` bytes of 0xFF.
    ///
    /// Where `byte` leads the CABAC decoder to the top of its interval, every bypass bin from there
    /// on is a 1, and the next Exp-Golomb code is as long as the run.
    fn saturate(draft: &mut Draft, access_unit: u32, at: usize, byte: u8, ones: usize) {
        let data = draft.nth(access_unit, 0).1;
        data.truncate(at);
        data.push(byte);
        data.extend(vec![0xff; ones]);
        data.extend([0x11; 64]);
    }

    fn allowed_range(finding: &Finding) -> RangeInclusive<i64> {
        let measurement = finding.measurement.unwrap();
        measurement.min.unwrap()..=measurement.max.unwrap()
    }

    rule_test!(a_palette_value_is_too_large, {
        let finding = decoded(SLICE_DATA_RANGE, "scc/palette_444", [0, 1], |draft, ones| {
            saturate(draft, 0, 1, 0, ones);
        });
        assert_eq!(finding.element.as_deref(), Some("slice_segment_data"));
    });

    rule_test!(a_vector_difference_is_too_large, {
        let finding = decoded(SLICE_DATA_VECTOR_DIFFERENCE, PLAIN, [3, 4], |draft, ones| {
            saturate(draft, 1, 1, 33, ones);
        });
        assert_eq!(allowed_range(&finding), -32768..=32767);
    });

    rule_test!(a_level_is_too_large, {
        let finding = decoded(SLICE_DATA_COEFFICIENT, PLAIN, [5, 6], |draft, ones| {
            saturate(draft, 0, 1, 41, ones);
        });
        assert_eq!(allowed_range(&finding), -32768..=32767);
    });

    rule_test!(a_qp_delta_is_too_large, {
        let finding = decoded(SLICE_DATA_QP_DELTA, "main/cu_qp_delta", [3, 4], |draft, ones| {
            saturate(draft, 0, 4, 171, ones);
        });
        assert_eq!(allowed_range(&finding), -26..=25);
    });

    rule_test!(the_first_byte_is_all_ones, {
        let finding = decoded(SLICE_DATA_CABAC_OFFSET, PLAIN, [0xfe, 0xff], |draft, byte| {
            draft.nth(1, 0).1[0] = byte;
        });
        assert_eq!(allowed_range(&finding), 0..=509);
    });

    #[test]
    fn allowing_the_first_bad_value_leaves_the_other_faults_of_its_segment() {
        let mut draft = Draft::of(PLAIN);
        saturate(&mut draft, 0, 1, 41, 6);
        let allowed = [SLICE_DATA_COEFFICIENT, HASH_MISMATCH];
        let severities = allowed.into_iter().map(|rule| (rule, Severity::Note)).collect();
        let options = CheckOptions { severities, ..CheckOptions::default() };
        let report = draft.stream().check(&options, &Progress::default()).unwrap();
        assert_eq!(report.verdict, Verdict::Violates);
    }
}

//! The rules on the parameters that follow from the rate and the size of a slice.

use super::ranges::DSC_MODEL_SIZE;
use super::{Decodable, DscPpsChecker, pps_element};
use crate::dsc::derived::{self, MIN_GROUP_BUDGET, OFFSET_FRACTION_BITS};
use crate::dsc::format::DscFormat;
use crate::dsc::pps::DscPps;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;

pub(super) fn check(checker: &mut DscPpsChecker, format: &DscFormat) {
    let expected = derived::expected(format);
    check_chunk_size(checker, &format.pps, expected.chunk_size);
    check_budget(checker, format);
    check_derived(checker, format, &expected);
}

rule!(DSC_CHUNK_SIZE {
    id: "dsc.chunk-size",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "`chunk_size` is the bits of one line of a slice, rounded up to bytes",
    impact: "The link and the decoder disagree on where a line ends, and the picture is garbled.",
});

fn check_chunk_size(checker: &mut DscPpsChecker, pps: &DscPps, expected: i64) {
    // A chunk that is too large still holds its line.
    let decodable = if pps.chunk_size < expected { Decodable::No } else { Decodable::Yes };
    let size = pps_element!(pps.chunk_size);
    let complaint = format!("and slice_width and bits_per_pixel give {expected}");
    checker.check_range(DSC_CHUNK_SIZE, decodable, size, expected..=expected, complaint);
}

rule!(DSC_BUDGET {
    id: "dsc.budget",
    family: Dsc,
    severity: Warning,
    clause: "VESA DSC",
    title: "After the first line of a slice, a group has the 16 bits of a group in ICH-mode",
    impact: "Some picture may overflow the buffer at any QP.",
});

fn check_budget(checker: &mut DscPpsChecker, format: &DscFormat) {
    let pps = &format.pps;
    let budget = derived::group_budget(pps);
    if format.height > 1 && budget < MIN_GROUP_BUDGET {
        let bits = budget as f64 / f64::from(1 << OFFSET_FRACTION_BITS);
        let complaint = format!("which leaves a group {bits:.2} bits");
        checker.report(DSC_BUDGET, Decodable::Yes, pps_element!(pps.bits_per_pixel), .., complaint);
    }
}

rule!(DSC_DERIVED {
    id: "dsc.derived",
    family: Dsc,
    severity: Warning,
    clause: "VESA DSC",
    title: "The offsets, scales and delays are those that follow from the other parameters",
    impact: "Some picture may overflow the buffer, and a display that derives the values itself \
        decodes another picture.",
});

// The scales and the other offsets are derived from the room that an offset leaves in the model.
explains!(&[DSC_MODEL_SIZE], Reach::SameNalUnit, &[DSC_DERIVED]);

fn check_derived(checker: &mut DscPpsChecker, format: &DscFormat, expected: &DscPps) {
    let pps = &format.pps;
    if format.height == 1 {
        let extra_bits = pps_element!(pps.first_line_bpg_offset);
        let complaint = "and no later line repays it";
        checker.check_range(DSC_DERIVED, Decodable::Yes, extra_bits, 0..=0, complaint);
    }

    // A larger buffer than is needed does no harm.
    let delay = pps_element!(pps.initial_dec_delay);
    let least = expected.initial_dec_delay;
    let complaint = format!("and the buffer needs {least}");
    checker.check_range(DSC_DERIVED, Decodable::Yes, delay, least.., complaint);

    for (element, value) in [
        (pps_element!(pps.initial_scale_value), expected.initial_scale_value),
        (pps_element!(pps.scale_increment_interval), expected.scale_increment_interval),
        (pps_element!(pps.scale_decrement_interval), expected.scale_decrement_interval),
        (pps_element!(pps.nfl_bpg_offset), expected.nfl_bpg_offset),
        (pps_element!(pps.slice_bpg_offset), expected.slice_bpg_offset),
        (pps_element!(pps.final_offset), expected.final_offset),
        (pps_element!(pps.nsl_bpg_offset), expected.nsl_bpg_offset),
    ] {
        let complaint = format!("and the other parameters give {value}");
        checker.check_range(DSC_DERIVED, Decodable::Yes, element, value..=value, complaint);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsc::tests::{self, NATIVE_420, RGB, borderline_pps, edited, fixture};
    use crate::testing::{findings_of, rule_test};

    rule_test!(a_chunk_has_the_bits_of_a_line, {
        borderline_pps(DSC_CHUNK_SIZE, RGB, "chunk_size", [0, 1], |pps, more| {
            pps.chunk_size += more;
        });
        borderline_pps(DSC_CHUNK_SIZE, RGB, "chunk_size", [-1, 1], |pps, more| {
            pps.bits_per_pixel += more;
        });
    });

    rule_test!(a_group_keeps_the_bits_of_ich_mode, {
        // At 8 bits a pixel, a group has 24.
        borderline_pps(DSC_BUDGET, RGB, "bits_per_pixel", [0, 1], |pps, more| {
            pps.slice_bpg_offset = (24 - 16) * 2048 - pps.nfl_bpg_offset + more;
        });
    });

    rule_test!(each_derived_value_is_exact, {
        macro_rules! off_by_one {
            ($($field:ident)*) => {$(
                let name = stringify!($field);
                borderline_pps(DSC_DERIVED, NATIVE_420, name, [0, 1], |pps, less| {
                    pps.$field -= less;
                });
            )*};
        }
        off_by_one!(initial_scale_value scale_increment_interval scale_decrement_interval);
        off_by_one!(final_offset nfl_bpg_offset nsl_bpg_offset slice_bpg_offset);
        borderline_pps(DSC_DERIVED, RGB, "initial_dec_delay", [1, -1], |pps, more| {
            pps.initial_dec_delay += more;
        });
        borderline_pps(DSC_DERIVED, RGB, "first_line_bpg_offset", [2, 1], |pps, lines| {
            pps.slice_height = lines;
        });
    });

    #[test]
    fn an_offset_beyond_the_model_hides_no_other_fault() {
        let report = tests::check(&edited(&fixture(RGB), |pps| {
            pps.final_offset = pps.rc_model_size;
            pps.slice_bpg_offset = 0xffff;
        }));
        assert_eq!(findings_of(&report, DSC_BUDGET).len(), 1);
        assert!(findings_of(&report, DSC_DERIVED).is_empty());
        assert!(report.consequences.iter().any(|finding| finding.is_of(DSC_DERIVED)));
    }
}

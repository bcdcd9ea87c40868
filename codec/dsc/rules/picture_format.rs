//! The rules on the version, the depths, the sampling, the sizes and the rate. No picture can be
//! decoded if one is broken.

use super::{Decodable, DscPpsChecker, pps_element};
use crate::dsc::format::depth_of;
use crate::dsc::pps::DscPps;
use crate::finding::rule::rule;

pub(super) fn check(checker: &mut DscPpsChecker, pps: &DscPps) {
    check_version(checker, pps);
    // The version says what the other elements mean.
    if checker.first_fatal.is_some() {
        return;
    }
    check_depths(checker, pps);
    check_sampling(checker, pps);
    check_sizes(checker, pps);
    check_rate(checker, pps);
}

rule!(DSC_VERSION {
    id: "dsc.version",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "The version is 1.1 or 1.2",
    impact: "A display cannot tell how to decode the picture.",
});

fn check_version(checker: &mut DscPpsChecker, pps: &DscPps) {
    let major = pps_element!(pps.dsc_version_major);
    checker.check_range(DSC_VERSION, Decodable::No, major, 1..=1, "and must be 1");
    let minor = pps_element!(pps.dsc_version_minor);
    checker.check_range(DSC_VERSION, Decodable::No, minor, 1..=2, "and must be 1 or 2");
}

rule!(DSC_BIT_DEPTH {
    id: "dsc.bit-depth",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "The depths of the components and of the line buffer are among those of the version",
    impact: "A display cannot decode the picture.",
});

fn check_depths(checker: &mut DscPpsChecker, pps: &DscPps) {
    let is_1_1 = pps.dsc_version_minor == 1;

    let (depths, complaint) = if is_1_1 {
        (8..=12, "and DSC 1.1 has 8, 10 and 12")
    } else {
        (8..=16, "and must be 8, 10, 12, 14, or 0 for 16")
    };
    let depth = depth_of(pps.bits_per_component);
    if !depths.contains(&depth) || !depth.is_multiple_of(2) {
        let element = pps_element!(pps.bits_per_component);
        checker.report(DSC_BIT_DEPTH, Decodable::No, element, .., complaint);
    }

    let (line_depths, complaint) = if is_1_1 {
        (8..=13, "and DSC 1.1 has 8 to 13")
    } else {
        (8..=16, "and must be 8 to 15, or 0 for 16")
    };
    if !line_depths.contains(&depth_of(pps.linebuf_depth)) {
        checker.report(
            DSC_BIT_DEPTH,
            Decodable::No,
            pps_element!(pps.linebuf_depth),
            ..,
            complaint,
        );
    }
}

rule!(DSC_SAMPLING {
    id: "dsc.sampling",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "At most one of RGB, simple 4:2:2, native 4:2:2 and native 4:2:0 is chosen",
    impact: "A display cannot tell what the components are.",
});

fn check_sampling(checker: &mut DscPpsChecker, pps: &DscPps) {
    let modes = [
        pps_element!(pps.convert_rgb),
        pps_element!(pps.simple_422),
        pps_element!(pps.native_422),
        pps_element!(pps.native_420),
    ];
    let mut chosen = modes.into_iter().filter(|mode| mode.value == 1);
    let Some(first) = chosen.next() else { return };
    for other in chosen {
        let complaint = format!("and so is {}", first.name);
        checker.report(DSC_SAMPLING, Decodable::No, other, 0..=0, complaint);
    }
}

rule!(DSC_SIZE {
    id: "dsc.size",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "The sides of the picture and of its slices are above zero, and even where chroma is \
        subsampled",
    impact: "A display cannot lay out the slices.",
});

fn check_sizes(checker: &mut DscPpsChecker, pps: &DscPps) {
    let is_width_subsampled = pps.simple_422 || pps.native_422 || pps.native_420;
    for (side, is_subsampled) in [
        (pps_element!(pps.pic_height), pps.native_420),
        (pps_element!(pps.pic_width), is_width_subsampled),
        (pps_element!(pps.slice_height), pps.native_420),
        (pps_element!(pps.slice_width), is_width_subsampled),
    ] {
        checker.check_range(DSC_SIZE, Decodable::No, side, 1.., "and must be at least 1");
        if is_subsampled && side.value % 2 != 0 {
            let complaint = "and must be even with subsampled chroma";
            checker.report(DSC_SIZE, Decodable::No, side, .., complaint);
        }
    }
}

rule!(DSC_BIT_RATE {
    id: "dsc.bit-rate",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "`bits_per_pixel` gives at least 3 bits",
    impact: "Rate control cannot reach the rate, and the buffer overflows.",
});

fn check_rate(checker: &mut DscPpsChecker, pps: &DscPps) {
    const MIN_BITS: i64 = 3;
    let least = MIN_BITS * DscPps::RATE_UNIT;
    let rate = pps_element!(pps.bits_per_pixel);
    let complaint = format!("and must be at least {least}, which is {MIN_BITS} bits");
    checker.check_range(DSC_BIT_RATE, Decodable::No, rate, least.., complaint);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsc::tests::{NATIVE_420, RGB, VERSION_1_1, borderline_field, borderline_pps};
    use crate::testing::rule_test;

    rule_test!(the_version_is_1_1_or_1_2, {
        borderline_field!(DSC_VERSION, RGB, dsc_version_major, [1, 2]);
        borderline_field!(DSC_VERSION, RGB, dsc_version_minor, [2, 3]);
        borderline_field!(DSC_VERSION, RGB, dsc_version_minor, [1, 0]);
    });

    rule_test!(the_depths_are_those_of_the_version, {
        for (name, values) in [(RGB, [10, 9]), (RGB, [0, 6]), (VERSION_1_1, [12, 14])] {
            borderline_field!(DSC_BIT_DEPTH, name, bits_per_component, values);
        }
        for (name, values) in [(RGB, [8, 7]), (RGB, [0, 1]), (VERSION_1_1, [13, 14])] {
            borderline_field!(DSC_BIT_DEPTH, name, linebuf_depth, values);
        }
    });

    rule_test!(one_sampling_is_chosen, {
        borderline_pps(DSC_SAMPLING, RGB, "simple_422", [false, true], |pps, is_rgb| {
            pps.simple_422 = true;
            pps.convert_rgb = is_rgb;
        });
        borderline_pps(DSC_SAMPLING, NATIVE_420, "native_420", [false, true], |pps, value| {
            pps.native_422 = value;
        });
    });

    rule_test!(the_sides_are_positive_and_fit_the_chroma, {
        borderline_field!(DSC_SIZE, RGB, slice_width, [1, 0]);
        borderline_field!(DSC_SIZE, RGB, pic_height, [1, 0]);
        borderline_field!(DSC_SIZE, NATIVE_420, pic_width, [62, 63]);
        borderline_field!(DSC_SIZE, NATIVE_420, slice_height, [30, 31]);
    });

    rule_test!(the_rate_is_at_least_3_bits, {
        let finding = borderline_field!(DSC_BIT_RATE, RGB, bits_per_pixel, [48, 47]);
        let measurement = finding.measurement.unwrap();
        assert_eq!((measurement.measured, measurement.min), (47, Some(48)));
    });
}

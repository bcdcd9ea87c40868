//! Each rule on the parameter set fires, and its near miss does not.

use super::*;
use crate::analysis::report::Verdict;
use crate::dsc::parameters::{
    DSC_BIT_DEPTH, DSC_BIT_RATE, DSC_BUDGET, DSC_CHUNK_SIZE, DSC_DERIVED, DSC_MODEL_SIZE,
    DSC_QP_RANGE, DSC_RANGE_ORDER, DSC_SAMPLING, DSC_SIZE, DSC_VERSION,
};
use crate::dsc::pps::DSC_RESERVED;
use crate::ids::NalId;

const OLD: &str = "v11_ycbcr444_8";
const NATIVE_420: &str = "v12_native420_8";

/// Sets an element to a value that breaks a rule, and to one that just keeps it.
#[track_caller]
fn borderline<T>(
    name: &str,
    rule: &Rule,
    element: &str,
    set: fn(&mut DscPps, T),
    [broken, kept]: [T; 2],
) {
    let [broken, kept] = [broken, kept].map(|value| edited(&fixture(name), |pps| set(pps, value)));
    let about = |bytes: &[u8]| {
        check(bytes)
            .findings
            .into_iter()
            .find(|it| it.rule.as_str() == rule.id && it.message.starts_with(element))
    };
    assert_eq!(about(&kept), None);
    let stream = open(&broken);
    let finding = about(&broken).expect("the rule fires");
    let traced = &stream.trace(NalId(0)).unwrap()
        [stream.finding_element(&finding, None).unwrap().unwrap().index];
    assert_eq!(
        (traced.name.as_str(), Some(4 + traced.bit_position / 8)),
        (element, finding.byte_offset)
    );
}

#[test]
fn versions_and_depths() {
    borderline(
        RGB,
        DSC_VERSION,
        "dsc_version_major",
        |it, value| it.dsc_version_major = value,
        [2, 1],
    );
    borderline(
        RGB,
        DSC_VERSION,
        "dsc_version_minor",
        |it, value| it.dsc_version_minor = value,
        [3, 2],
    );
    borderline(
        RGB,
        DSC_VERSION,
        "dsc_version_minor",
        |it, value| it.dsc_version_minor = value,
        [0, 1],
    );
    for (name, values) in [(RGB, [9, 10]), (RGB, [6, 0]), (OLD, [14, 12])] {
        borderline(
            name,
            DSC_BIT_DEPTH,
            "bits_per_component",
            |it, value| it.bits_per_component = value,
            values,
        );
    }
    for (name, values) in [(RGB, [7, 8]), (RGB, [1, 0]), (OLD, [14, 13])] {
        borderline(
            name,
            DSC_BIT_DEPTH,
            "linebuf_depth",
            |it, value| it.linebuf_depth = value,
            values,
        );
    }
}

#[test]
fn sampling_and_sizes() {
    borderline(
        RGB,
        DSC_SAMPLING,
        "simple_422",
        |it, rgb| (it.simple_422, it.convert_rgb) = (true, rgb),
        [true, false],
    );
    borderline(
        NATIVE_420,
        DSC_SAMPLING,
        "native_420",
        |it, value| it.native_422 = value,
        [true, false],
    );
    borderline(RGB, DSC_SIZE, "slice_width", |it, value| it.slice_width = value, [0, 1]);
    borderline(RGB, DSC_SIZE, "pic_height", |it, value| it.pic_height = value, [0, 1]);
    borderline(NATIVE_420, DSC_SIZE, "pic_width", |it, value| it.pic_width = value, [63, 62]);
    borderline(NATIVE_420, DSC_SIZE, "slice_height", |it, value| it.slice_height = value, [31, 30]);
}

#[test]
fn rates() {
    borderline(
        RGB,
        DSC_BIT_RATE,
        "bits_per_pixel",
        |it, value| it.bits_per_pixel = value,
        [47, 48],
    );
    borderline(RGB, DSC_CHUNK_SIZE, "chunk_size", |it, more| it.chunk_size += more, [1, 0]);
    borderline(RGB, DSC_CHUNK_SIZE, "chunk_size", |it, more| it.bits_per_pixel += more, [1, -1]);
    let repay = |it: &mut DscPps, more: i64| {
        it.slice_bpg_offset = (24 - 16) * 2048 - it.nfl_bpg_offset + more
    };
    borderline(RGB, DSC_BUDGET, "bits_per_pixel", repay, [1, 0]);
}

#[test]
fn ranges() {
    let top = |it: &mut DscPps, qp| it.rc_range_parameters[14].range_max_qp = qp;
    borderline(RGB, DSC_QP_RANGE, "range_max_qp[14]", top, [16, 15]);
    borderline(VBR, DSC_QP_RANGE, "range_max_qp[14]", top, [20, 19]);
    borderline(OLD, DSC_QP_RANGE, "range_max_qp[14]", top, [13, 12]);
    borderline(
        RGB,
        DSC_MODEL_SIZE,
        "rc_buf_thresh[13]",
        |it, value| it.rc_buf_thresh[13] = value,
        [129, 128],
    );
    borderline(
        RGB,
        DSC_MODEL_SIZE,
        "initial_offset",
        |it, value| it.initial_offset = value,
        [8192, 8191],
    );
    borderline(
        RGB,
        DSC_MODEL_SIZE,
        "final_offset",
        |it, value| it.final_offset = value,
        [8192, 8191],
    );
    borderline(
        RGB,
        DSC_RANGE_ORDER,
        "rc_buf_thresh[1]",
        |it, value| it.rc_buf_thresh[1] = value,
        [13, 14],
    );
    let least = |it: &mut DscPps, qp| it.rc_range_parameters[14].range_min_qp = qp;
    borderline(RGB, DSC_RANGE_ORDER, "range_min_qp[14]", least, [14, 13]);
    borderline(RGB, DSC_RANGE_ORDER, "range_min_qp[14]", least, [7, 8]);
    let most = |it: &mut DscPps, qp| it.rc_range_parameters[1].range_max_qp = qp;
    borderline(RGB, DSC_RANGE_ORDER, "range_max_qp[1]", most, [3, 4]);
    let target = |it: &mut DscPps, bits| it.rc_range_parameters[14].range_bpg_offset = bits;
    borderline(RGB, DSC_RANGE_ORDER, "range_bpg_offset[14]", target, [-11, -12]);
}

#[test]
fn derived_values() {
    macro_rules! off_by_one {
        ($($field:ident)*) => {$(
            borderline(NATIVE_420, DSC_DERIVED, stringify!($field), |it, less| it.$field -= less, [1, 0]);
        )*};
    }
    off_by_one!(initial_scale_value scale_increment_interval scale_decrement_interval final_offset);
    off_by_one!(nfl_bpg_offset nsl_bpg_offset slice_bpg_offset);
    // A larger buffer than is needed does no harm.
    borderline(
        RGB,
        DSC_DERIVED,
        "initial_dec_delay",
        |it, more| it.initial_dec_delay += more,
        [-1, 1],
    );
    borderline(
        RGB,
        DSC_DERIVED,
        "first_line_bpg_offset",
        |it, value| it.slice_height = value,
        [1, 2],
    );
}

#[test]
fn reserved_bits_depend_on_the_version() {
    let place = |name: &str, byte: usize| {
        let mut bytes = fixture(name);
        bytes[File::PPS_OFFSET + byte] |= 1;
        finding(&bytes, DSC_RESERVED).map(|it| it.byte_offset.unwrap() - 4)
    };
    assert_eq!(
        [place(RGB, 2), place(RGB, 1), place(OLD, 89), place(RGB, 89)],
        [Some(2), None, Some(88), None]
    );
}

#[test]
fn impossible_parameters_are_refused_by_name() {
    let bytes = edited(&fixture(RGB), |pps| pps.slice_height = 0);
    assert!(decode(&bytes).unwrap_err().to_string().contains("slice_height is 0"));
    assert_eq!((check(&bytes).verdict, open(&bytes).pictures().count()), (Verdict::Violates, 0));
    let huge = edited(&fixture(RGB), |pps| (pps.pic_width, pps.pic_height) = (60_000, 60_000));
    assert!(decode(&huge).unwrap_err().to_string().contains("60000x60000"));
    assert_eq!(check(&huge).verdict, Verdict::Incomplete);
}

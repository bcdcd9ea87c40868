//! The rules on the ranges of rate control, and on the size of its model.

use super::{Decodable, DscPpsChecker, PpsElement, pps_element};
use crate::dsc::format::DscFormat;
use crate::dsc::pps::DscPps;
use crate::finding::rule::rule;

pub(super) fn check(checker: &mut DscPpsChecker, format: &DscFormat) {
    check_qps(checker, format);
    check_order(checker, &format.pps);
    check_model_size(checker, &format.pps);
}

fn threshold(pps: &DscPps, index: usize) -> PpsElement {
    PpsElement { name: "rc_buf_thresh", index: Some(index), value: pps.rc_buf_thresh[index].into() }
}

rule!(DSC_QP_RANGE {
    id: "dsc.qp-range",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "The QPs of each range are within those of the bit depth and the version",
    impact: "A display has no quantizer for such a QP.",
});

fn check_qps(checker: &mut DscPpsChecker, format: &DscFormat) {
    let highest = i64::from(format.highest_usable_qp());
    let complaint = format!("and the highest QP of this format is {highest}");
    for (index, range) in format.pps.rc_range_parameters.iter().enumerate() {
        for qp in
            [pps_element!(range.range_min_qp, at index), pps_element!(range.range_max_qp, at index)]
        {
            checker.check_range(DSC_QP_RANGE, Decodable::No, qp, ..=highest, &complaint);
        }
    }
}

rule!(DSC_RANGE_ORDER {
    id: "dsc.range-order",
    family: Dsc,
    severity: Warning,
    clause: "VESA DSC",
    title: "A fuller buffer has no lower threshold, no lower QPs and no higher target, and no \
        range is empty",
    impact: "Rate control may spend more bits as the buffer fills.",
});

fn check_order(checker: &mut DscPpsChecker, pps: &DscPps) {
    let rule = DSC_RANGE_ORDER;
    for (index, range) in pps.rc_range_parameters.iter().enumerate() {
        let min_qp = pps_element!(range.range_min_qp, at index);
        let max_qp = pps_element!(range.range_max_qp, at index);
        let complaint = format!("above its range_max_qp, {}", max_qp.value);
        checker.check_range(rule, Decodable::Yes, min_qp, ..=max_qp.value, complaint);
        if index == 0 {
            continue;
        }

        let previous = pps.rc_range_parameters[index - 1];
        for (qp, least) in [(min_qp, previous.range_min_qp), (max_qp, previous.range_max_qp)] {
            let complaint = "below that of the previous range";
            checker.check_range(rule, Decodable::Yes, qp, i64::from(least).., complaint);
        }
        let target = pps_element!(range.range_bpg_offset, at index);
        let most = i64::from(previous.range_bpg_offset);
        let complaint = "above that of the previous range";
        checker.check_range(rule, Decodable::Yes, target, ..=most, complaint);
    }
    for index in 1..pps.rc_buf_thresh.len() {
        let least = threshold(pps, index - 1).value;
        let complaint = "below the previous threshold";
        checker.check_range(rule, Decodable::Yes, threshold(pps, index), least.., complaint);
    }
}

rule!(DSC_MODEL_SIZE {
    id: "dsc.model-size",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "The thresholds and the initial and final offsets lie within `rc_model_size`",
    impact: "Rate control cannot keep the buffer from overflowing.",
});

fn check_model_size(checker: &mut DscPpsChecker, pps: &DscPps) {
    let size = pps.rc_model_size;
    let highest_threshold = size / DscPps::THRESHOLD_BITS;
    for index in 0..pps.rc_buf_thresh.len() {
        let element = threshold(pps, index);
        let bits = element.value * DscPps::THRESHOLD_BITS;
        let complaint = format!("which is {bits} bits, above rc_model_size, {size}");
        checker.check_range(
            DSC_MODEL_SIZE,
            Decodable::Yes,
            element,
            ..=highest_threshold,
            complaint,
        );
    }
    let complaint = format!("and must be below rc_model_size, {size}");
    for offset in [pps_element!(pps.initial_offset), pps_element!(pps.final_offset)] {
        checker.check_range(DSC_MODEL_SIZE, Decodable::Yes, offset, ..size, &complaint);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsc::tests::{RGB, VBR, VERSION_1_1, borderline_field, borderline_pps};
    use crate::testing::rule_test;

    rule_test!(the_highest_qp_depends_on_the_depth_and_the_version, {
        for (name, qps) in [(RGB, [15, 16]), (VBR, [19, 20]), (VERSION_1_1, [12, 13])] {
            let finding = borderline_pps(DSC_QP_RANGE, name, "range_max_qp[14]", qps, |pps, qp| {
                pps.rc_range_parameters[14].range_max_qp = qp;
            });
            assert_eq!(finding.element.as_deref(), Some("range_max_qp"));
            assert_eq!(finding.measurement.unwrap().max, Some(qps[0].into()));
        }
    });

    rule_test!(the_ranges_are_in_order, {
        borderline_pps(DSC_RANGE_ORDER, RGB, "rc_buf_thresh[1]", [14, 13], |pps, value| {
            pps.rc_buf_thresh[1] = value;
        });
        for qps in [[13, 14], [8, 7]] {
            borderline_pps(DSC_RANGE_ORDER, RGB, "range_min_qp[14]", qps, |pps, qp| {
                pps.rc_range_parameters[14].range_min_qp = qp;
            });
        }
        borderline_pps(DSC_RANGE_ORDER, RGB, "range_max_qp[1]", [4, 3], |pps, qp| {
            pps.rc_range_parameters[1].range_max_qp = qp;
        });
        borderline_pps(DSC_RANGE_ORDER, RGB, "range_bpg_offset[14]", [-12, -11], |pps, bits| {
            pps.rc_range_parameters[14].range_bpg_offset = bits;
        });
    });

    rule_test!(thresholds_and_offsets_lie_within_the_model, {
        borderline_pps(DSC_MODEL_SIZE, RGB, "rc_buf_thresh[13]", [128, 129], |pps, value| {
            pps.rc_buf_thresh[13] = value;
        });
        borderline_field!(DSC_MODEL_SIZE, RGB, initial_offset, [8191, 8192]);
        borderline_field!(DSC_MODEL_SIZE, RGB, final_offset, [8191, 8192]);
    });
}

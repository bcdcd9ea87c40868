//! Decoding units, in their own message (D.3.22) and in the picture timing message.

use crate::finding::Unit;
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::syntax::sei::{DecodingUnitInfo, PictureTiming};
use crate::h265::syntax::{ParameterSets, Sps};

rule!(SEI_MISPLACED_DECODING_UNIT_INFO {
    id: "sei.misplaced-decoding-unit-info",
    family: Sei,
    severity: Warning,
    clause: "D.3",
    title: "Decoding unit information needs HRD parameters for decoding units",
    impact: "A player does not know the lengths of its fields, and drops the message.",
});

/// The NAL unit at `cx` has a decoding unit information message.
pub(super) fn check_parameters(cx: &mut RuleContext, sets: &ParameterSets) {
    if !sets.has_decoding_units() {
        let message = "There is decoding unit information, but no sub_pic_hrd_params_present_flag.";
        let finding = cx.finding(SEI_MISPLACED_DECODING_UNIT_INFO, message);
        cx.add(finding.about("sub_pic_hrd_params_present_flag"));
    }
}

rule!(SEI_DECODING_UNIT_COUNT {
    id: "sei.decoding-unit-count",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "A picture has no more decoding units than CTBs",
    impact: "A player that decodes by decoding unit drops the message.",
});

pub(super) fn check_picture_timing(cx: &mut RuleContext, timing: &PictureTiming, sps: &Sps) {
    if let Some(last) = timing.decoding_units.len().checked_sub(1) {
        check_index(cx, "num_decoding_units_minus1", last, sps);
    }
}

pub(super) fn check_info(cx: &mut RuleContext, info: &DecodingUnitInfo, sps: &Sps) {
    check_index(cx, "decoding_unit_idx", info.decoding_unit_idx as usize, sps);
}

/// `element` says that the picture has a decoding unit with this `index`.
fn check_index(cx: &mut RuleContext, element: &'static str, index: usize, sps: &Sps) {
    let ctbs = sps.size_in_ctbs();
    if index >= ctbs {
        let message = format!("{element} is {index}, but the picture has only {ctbs} CTBs.");
        let finding = cx.finding(SEI_DECODING_UNIT_COUNT, message).about(element);
        cx.add(finding.measured(index, 0..ctbs, Unit::Number));
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::insert_prefix;
    use super::*;
    use crate::finding::Measurement;
    use crate::h265::syntax::sei::{SeiPayload, SeiType};
    use crate::h265::testing::draft::message;
    use crate::h265::testing::{Draft, TIMED, borderline};
    use crate::testing::rule_test;

    fn insert_unit_info(draft: &mut Draft, decoding_unit_idx: u32) {
        let info = DecodingUnitInfo { decoding_unit_idx, ..Default::default() };
        let payload = SeiPayload::DecodingUnitInfo(info);
        insert_prefix(draft, 1, 0, message(SeiType::DECODING_UNIT_INFO, payload));
    }

    rule_test!(decoding_unit_information_needs_its_parameters, {
        borderline(SEI_MISPLACED_DECODING_UNIT_INFO, TIMED, [true, false], |draft, flag| {
            draft
                .vui(|vui| vui.hrd.as_mut().unwrap().common.sub_pic_hrd_params_present_flag = flag);
            insert_unit_info(draft, 0);
        });
    });

    rule_test!(a_decoding_unit_has_at_least_one_ctb, {
        let fixture = "main/sei_decoding_units";
        let finding = borderline(SEI_DECODING_UNIT_COUNT, fixture, [11, 12], insert_unit_info);
        assert_eq!(finding.element.as_deref(), Some("decoding_unit_idx"));
        assert_eq!(finding.measurement, Some(Measurement::new(12, 0..=11, Unit::Number)));
    });
}

//! The TemporalId of each NAL unit, against its type and its access unit (7.4.2.2).

use std::ops::RangeInclusive;

use super::order::ORDER_SUFFIX_BEFORE_SLICE;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::finding::{Rule, Unit};
use crate::h265::conformance::rules::RuleContext;
use crate::h265::index::indexer::splices::REFERENCE_MISSING;
use crate::h265::syntax::NalType;
use crate::ids::{LayerId, TemporalId};

/// The TemporalId values that a rule allows a NAL unit.
struct AllowedTemporalIds {
    rule: &'static Rule,
    range: RangeInclusive<u8>,
    /// The end of the message. It also tells apart the findings of one rule.
    reason: &'static str,
}

/// Checks the current NAL unit, in an access unit whose first slice has TemporalId `unit_tid`.
pub(super) fn check(cx: &mut RuleContext, unit_tid: TemporalId) {
    match cx.index.nal(cx.nal).header.nal_unit_type {
        kind if kind.is_slice() => check_slice(cx, unit_tid),
        NalType::VPS | NalType::SPS => check_vps_or_sps(cx, unit_tid),
        _ => check_other(cx, unit_tid),
    }
}

/// Reports it if `measured`, the TemporalId of the NAL unit or of its access unit, is not allowed.
fn require(
    cx: &mut RuleContext,
    measured: TemporalId,
    unit_tid: TemporalId,
    allowed: AllowedTemporalIds,
) {
    if allowed.range.contains(&measured.0) {
        return;
    }
    let header = cx.index.nal(cx.nal).header;
    let kind = header.nal_unit_type;
    let tid = header.temporal_id();
    let mut message = format!("A NAL unit of type {kind} has TemporalId {tid}");
    if tid != unit_tid {
        message += &format!(" in an access unit of TemporalId {unit_tid}");
    }
    message += &format!(": {}.", allowed.reason);
    let finding = cx.finding(allowed.rule, message).about("nuh_temporal_id_plus1");
    let range_plus1 = allowed.range.start() + 1..=allowed.range.end() + 1;
    cx.add_apart(allowed.reason, finding.measured(measured.0 + 1, range_plus1, Unit::Number));
}

rule!(ORDER_IRAP_TEMPORAL_ID {
    id: "order.irap-temporal-id",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "An IRAP picture has TemporalId 0",
    impact: "A player that drops sub-layers loses the picture that all others start from.",
});

rule!(ORDER_SWITCH_TEMPORAL_ID {
    id: "order.switch-temporal-id",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "A TSA picture, and an STSA picture of the base layer, has a TemporalId above 0",
    impact: "There is no sub-layer to switch up from, and a strict player drops the picture.",
});

rule!(ORDER_UNDECLARED_SUB_LAYER {
    id: "order.undeclared-sub-layer",
    family: Order,
    severity: Error,
    clause: "7.4.3.2",
    title: "A picture lies in a sub-layer that its SPS declares",
    impact: "A player drops the picture, or has no DPB size for it.",
});

rule!(ORDER_MIXED_SUB_LAYERS {
    id: "order.mixed-sub-layers",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "All slices of an access unit have the same TemporalId",
    impact: "A gateway that drops sub-layers leaves a part of the access unit.",
});

// One wrong TemporalId in a slice can break several of these at once.
explains!(&[ORDER_IRAP_TEMPORAL_ID], Reach::SameNalUnit, &[ORDER_UNDECLARED_SUB_LAYER]);
explains!(
    &[ORDER_IRAP_TEMPORAL_ID, ORDER_SWITCH_TEMPORAL_ID, ORDER_UNDECLARED_SUB_LAYER],
    Reach::SameNalUnit,
    &[ORDER_MIXED_SUB_LAYERS]
);

fn check_slice(cx: &mut RuleContext, unit_tid: TemporalId) {
    let nal = cx.index.nal(cx.nal);
    let kind = nal.header.nal_unit_type;
    let tid = nal.header.temporal_id();
    let is_base = nal.header.nuh_layer_id == LayerId::BASE;
    let mut allow = |rule, range, reason| {
        require(cx, tid, unit_tid, AllowedTemporalIds { rule, range, reason });
    };

    if kind.is_irap() {
        allow(ORDER_IRAP_TEMPORAL_ID, 0..=0, "an IRAP picture must have 0");
    }
    if kind.is_tsa() || kind.is_stsa() && is_base {
        allow(ORDER_SWITCH_TEMPORAL_ID, 1..=TemporalId::MAX.0, "a switching point must be above 0");
    }
    if is_base && let Some(active) = nal.active() {
        let highest = active.sets.sps.sps_max_sub_layers_minus1 as u8;
        allow(ORDER_UNDECLARED_SUB_LAYER, 0..=highest, "the SPS has no such sub-layer");
    }
    allow(ORDER_MIXED_SUB_LAYERS, unit_tid.0..=unit_tid.0, "all its slices must have the same");
}

rule!(ORDER_PARAMETER_SET_TEMPORAL_ID {
    id: "order.parameter-set-temporal-id",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "A VPS or an SPS has TemporalId 0, and so has its access unit",
    impact: "A gateway that drops sub-layers loses the parameter set, or moves it to another \
        access unit.",
});

// An IRAP picture with a wrong TemporalId gives it to the access unit of the parameter sets.
explains!(&[ORDER_IRAP_TEMPORAL_ID], Reach::SamePicture, &[ORDER_PARAMETER_SET_TEMPORAL_ID]);

fn check_vps_or_sps(cx: &mut RuleContext, unit_tid: TemporalId) {
    let tid = cx.index.nal(cx.nal).header.temporal_id();
    let allowed = AllowedTemporalIds {
        rule: ORDER_PARAMETER_SET_TEMPORAL_ID,
        range: 0..=0,
        reason: "a VPS or SPS, and its access unit, must have 0",
    };
    require(cx, tid.max(unit_tid), unit_tid, allowed);
}

rule!(ORDER_TEMPORAL_ID {
    id: "order.temporal-id",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "A non-VCL NAL unit has a TemporalId that its type and its access unit allow",
    impact: "A gateway that drops sub-layers keeps the NAL unit without its picture, or the \
        reverse.",
});

// The other NAL units are measured against the first slice, so its fault shows in them.
explains!(
    &[ORDER_IRAP_TEMPORAL_ID, ORDER_SWITCH_TEMPORAL_ID, ORDER_UNDECLARED_SUB_LAYER],
    Reach::SamePicture,
    &[ORDER_TEMPORAL_ID]
);
// The NAL units of a picture that has lost its slices fall into the next access unit.
explains!(&[REFERENCE_MISSING, ORDER_SUFFIX_BEFORE_SLICE], Reach::After(0), &[ORDER_TEMPORAL_ID]);

fn check_other(cx: &mut RuleContext, unit_tid: TemporalId) {
    let header = cx.index.nal(cx.nal).header;
    let (range, reason) = match header.nal_unit_type {
        NalType::EOS | NalType::EOB => (0..=0, "an end of sequence or bitstream must have 0"),
        NalType::AUD | NalType::FD => (
            unit_tid.0..=unit_tid.0,
            "a delimiter or filler data must have that of its access unit",
        ),
        _ => (
            unit_tid.0..=TemporalId::MAX.0,
            "a PPS or SEI must not have a lower one than its access unit",
        ),
    };
    let allowed = AllowedTemporalIds { rule: ORDER_TEMPORAL_ID, range, reason };
    require(cx, header.temporal_id(), unit_tid, allowed);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::Body;
    use crate::h265::testing::*;
    use crate::testing::{access_unit, rule_test};

    rule_test!(an_irap_picture_is_in_the_lowest_sub_layer, {
        let finding = borderline(ORDER_IRAP_TEMPORAL_ID, TEMPORAL, [1, 2], |draft, plus1| {
            draft.nal_header(0).nuh_temporal_id_plus1 = plus1;
        });
        assert_about(&finding, "nuh_temporal_id_plus1");
        assert_measured(&finding, 2, 1..=1);
    });

    rule_test!(a_tsa_picture_is_above_the_lowest_sub_layer, {
        borderline(ORDER_SWITCH_TEMPORAL_ID, TEMPORAL, [2, 1], |draft, plus1| {
            draft.nal_header(2).nuh_temporal_id_plus1 = plus1;
        });
    });

    rule_test!(the_sps_declares_each_sub_layer, {
        let finding = borderline(ORDER_UNDECLARED_SUB_LAYER, TEMPORAL, [3, 4], |draft, plus1| {
            draft.nal_header(3).nuh_temporal_id_plus1 = plus1;
        });
        assert_measured(&finding, 4, 1..=3);
    });

    rule_test!(the_layers_of_an_access_unit_share_a_sub_layer, {
        borderline(ORDER_MIXED_SUB_LAYERS, DISCARDABLE, [3, 2], |draft, plus1| {
            draft.nth_header(3, 1).nuh_temporal_id_plus1 = plus1;
        });
    });

    rule_test!(an_sps_is_in_an_access_unit_of_the_lowest_sub_layer, {
        borderline(ORDER_PARAMETER_SET_TEMPORAL_ID, TEMPORAL, [1, 2], |draft, unit| {
            let sps = draft.entries[1].unit.body.clone();
            draft.insert(unit, 0, NalType::SPS, sps).nuh_temporal_id_plus1 = 1;
        });
    });

    rule_test!(other_nal_units_suit_their_access_unit, {
        let cases = [
            (0, NalType::PREFIX_SEI, user_data(), [3, 1]),
            (0, NalType::AUD, Body::Delimiter { pic_type: 2 }, [2, 3]),
            (1, NalType::FD, Body::Filler(vec![0xff]), [2, 3]),
            (2, NalType::EOS, Body::Opaque(Vec::new()), [1, 2]),
        ];
        for (offset, kind, body, values) in cases {
            let finding = borderline(ORDER_TEMPORAL_ID, TEMPORAL, values, |draft, plus1| {
                draft.insert(2, offset, kind, body.clone()).nuh_temporal_id_plus1 = plus1;
            });
            assert_eq!(access_unit(&finding), 2);
        }
    });

    #[test]
    fn a_slice_reports_each_rule_that_it_breaks() {
        let mut draft = Draft::of(PLAIN);
        draft.nal_header(0).nuh_temporal_id_plus1 = 2;
        assert_explains(&draft.check(), ORDER_IRAP_TEMPORAL_ID, ORDER_UNDECLARED_SUB_LAYER);
    }
}

//! The recovery point message (D.3.8).

use crate::finding::Unit;
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::syntax::Sps;
use crate::h265::syntax::sei::RecoveryPoint;

rule!(SEI_RECOVERY_POINT {
    id: "sei.recovery-point",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "recovery_poc_cnt lies within half the range of the POC LSB",
    impact: "A player that tunes in here starts to show pictures at the wrong one.",
});

pub(super) fn check(cx: &mut RuleContext, point: &RecoveryPoint, sps: &Sps) {
    let count = point.recovery_poc_cnt;
    // MaxPicOrderCntLsb / 2
    let half = 1 << (sps.poc_lsb_bits() - 1);
    let allowed = -half..half;
    if !allowed.contains(&count) {
        let message = format!("recovery_poc_cnt is {count}, outside -{half} to {}.", half - 1);
        let finding = cx.finding(SEI_RECOVERY_POINT, message).about("recovery_poc_cnt");
        cx.add(finding.measured(count, allowed, Unit::Number));
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::insert_prefix;
    use super::*;
    use crate::finding::Measurement;
    use crate::h265::syntax::sei::{SeiPayload, SeiType};
    use crate::h265::testing::draft::message;
    use crate::h265::testing::{PLAIN, borderline};
    use crate::testing::rule_test;

    rule_test!(the_recovery_point_is_within_half_the_lsb_range, {
        let finding =
            borderline(SEI_RECOVERY_POINT, PLAIN, [127, 128], |draft, recovery_poc_cnt| {
                let point = RecoveryPoint { recovery_poc_cnt, ..Default::default() };
                let payload = SeiPayload::RecoveryPoint(point);
                insert_prefix(draft, 1, 0, message(SeiType::RECOVERY_POINT, payload));
            });
        assert_eq!(finding.measurement, Some(Measurement::new(128, -128..=127, Unit::Number)));
    });
}

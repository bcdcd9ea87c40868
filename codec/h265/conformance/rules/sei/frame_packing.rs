//! The frame packing arrangement message (D.3.16).

use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::syntax::Sps;

rule!(SEI_FRAME_PACKING {
    id: "sei.frame-packing",
    family: Sei,
    severity: Error,
    clause: "7.4.4",
    title: "With general_non_packed_constraint_flag, there is no frame packing message",
    impact: "A player that cannot unpack the views accepts the stream, and shows both at once.",
});

/// The NAL unit at `cx` has such a message.
pub(super) fn check(cx: &mut RuleContext, sps: &Sps) {
    if sps.profile_tier_level.general.non_packed_constraint_flag {
        let message = "There is a frame packing message, but the SPS promises none.";
        let finding = cx.finding(SEI_FRAME_PACKING, message);
        cx.add(finding.about("general_non_packed_constraint_flag"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::sei::SeiType;
    use crate::h265::testing::{PLAIN, borderline};
    use crate::testing::rule_test;

    rule_test!(the_constraint_flag_forbids_frame_packing, {
        borderline(SEI_FRAME_PACKING, PLAIN, [false, true], |draft, flag| {
            draft.sps(|sps| sps.profile_tier_level.general.non_packed_constraint_flag = flag);
            // Arrangement 0 is cancelled; then come one more flag and the stop bit.
            draft.say(0, SeiType::FRAME_PACKING.0, &[0b1101_0000]);
        });
    });
}

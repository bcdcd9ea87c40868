//! The active parameter sets message (D.3.21).

use crate::finding::Unit;
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::index::Picture;
use crate::h265::syntax::sei::ActiveParameterSets;
use crate::ids::LayerId;

rule!(SEI_ACTIVE_PARAMETER_SETS {
    id: "sei.active-parameter-sets",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "An active parameter sets message names the VPS and the SPS that its picture uses",
    impact: "A player activates the wrong SPS, and misreads the timing messages.",
});

/// Only the base layer is checked, whose SPS is the first in the message.
pub(super) fn check(cx: &mut RuleContext, ids: &ActiveParameterSets, picture: &Picture) {
    if picture.layer() != LayerId::BASE {
        return;
    }
    let sps = &picture.active.sets.sps;
    let mut compare = |set: &str, element: &'static str, named: u32, used: u32| {
        if named != used {
            let message = format!(
                "An active parameter sets message names {set} {named}, but its picture uses {set} \
                 {used}."
            );
            let finding = cx.finding(SEI_ACTIVE_PARAMETER_SETS, message).about(element);
            cx.add(finding.measured(named, used..=used, Unit::Number));
        }
    };

    let named_vps = ids.active_video_parameter_set_id.0.into();
    let used_vps = sps.sps_video_parameter_set_id.0.into();
    compare("VPS", "active_video_parameter_set_id", named_vps, used_vps);
    if let Some(&named_sps) = ids.active_seq_parameter_set_id.first() {
        let used_sps = sps.sps_seq_parameter_set_id.0.into();
        compare("SPS", "active_seq_parameter_set_id", named_sps, used_sps);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::sei::SeiType;
    use crate::h265::testing::{PLAIN, borderline};
    use crate::testing::rule_test;

    // The VPS id is in the first four bits; then come two flags, the number of SPS ids less one,
    // and the id.
    const VPS_0_SPS_0: &[u8] = &[0b0000_0011];
    const VPS_1_SPS_0: &[u8] = &[0b0001_0011];
    const VPS_0_SPS_1: &[u8] = &[0b0000_0010, 0b1010_0000];

    rule_test!(both_ids_are_those_of_the_picture, {
        for (wrong, element) in [
            (VPS_1_SPS_0, "active_video_parameter_set_id"),
            (VPS_0_SPS_1, "active_seq_parameter_set_id"),
        ] {
            let payloads = [VPS_0_SPS_0, wrong];
            let finding = borderline(SEI_ACTIVE_PARAMETER_SETS, PLAIN, payloads, |draft, bytes| {
                draft.say(0, SeiType::ACTIVE_PARAMETER_SETS.0, bytes);
            });
            assert_eq!(finding.element.as_deref(), Some(element));
        }
    });
}

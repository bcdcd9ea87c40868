//! The filler payload message (D.3.5).

use crate::finding::Unit;
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::syntax::sei::FillerPayload;

rule!(SEI_FILLER_PAYLOAD {
    id: "sei.filler-payload",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "A filler payload contains only 0xFF bytes",
    impact: "Most players do not notice; a remultiplexer drops whatever the bytes were meant to \
        say.",
});

pub(super) fn check(cx: &mut RuleContext, payload: &FillerPayload) {
    if let Some(&byte) = payload.ff_byte.iter().find(|&&byte| byte != 0xff) {
        let message = "A filler payload contains a byte other than 0xFF.";
        let finding = cx.finding(SEI_FILLER_PAYLOAD, message).about("ff_byte");
        cx.add(finding.measured(byte, 0xff..=0xff, Unit::Number));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::sei::SeiType;
    use crate::h265::testing::{PLAIN, borderline};
    use crate::testing::rule_test;

    rule_test!(a_filler_payload_is_all_ones, {
        borderline(SEI_FILLER_PAYLOAD, PLAIN, [0xff, 0xfe], |draft, byte| {
            draft.say(1, SeiType::FILLER.0, &[0xff, byte]);
        });
    });
}

//! Whether a message is in a prefix or in a suffix SEI NAL unit (D.2.1).

use crate::finding::Unit;
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::syntax::NalType;
use crate::h265::syntax::sei::SeiType;

rule!(SEI_PREFIX_OR_SUFFIX {
    id: "sei.prefix-or-suffix",
    family: Sei,
    severity: Warning,
    clause: "D.2.1",
    title: "A picture hash is in a suffix SEI NAL unit, and a prefix-only message is in a prefix \
        SEI NAL unit",
    impact: "Its payloadType is reserved there, so a player ignores the message.",
});

/// The prefix-only messages that are checked.
const PREFIX_ONLY: [SeiType; 6] = [
    SeiType::BUFFERING_PERIOD,
    SeiType::PICTURE_TIMING,
    SeiType::RECOVERY_POINT,
    SeiType::DECODING_UNIT_INFO,
    SeiType::MASTERING_DISPLAY,
    SeiType::LIGHT_LEVEL,
];

pub(super) fn check(cx: &mut RuleContext, kind: SeiType, nal_type: NalType) {
    let is_misplaced = match nal_type {
        NalType::PREFIX_SEI => kind == SeiType::PICTURE_HASH,
        _ => PREFIX_ONLY.contains(&kind),
    };
    if is_misplaced {
        let message = format!("A {nal_type} NAL unit contains a message of type {}.", kind.0);
        let finding = cx.finding(SEI_PREFIX_OR_SUFFIX, message).about("payload_type_byte");
        cx.add(finding.measured(kind.0, .., Unit::Number));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::{PLAIN, borderline};
    use crate::testing::rule_test;

    rule_test!(a_picture_hash_is_no_prefix, {
        let kinds = [SeiType::UNREGISTERED_USER_DATA, SeiType::PICTURE_HASH];
        borderline(SEI_PREFIX_OR_SUFFIX, PLAIN, kinds, |draft, kind| {
            draft.say(1, kind.0, &[0; 49]);
        });
    });
}

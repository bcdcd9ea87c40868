//! The decoded picture hash message (D.3.20). It is the decoder that compares the hash.

use crate::finding::Unit;
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::syntax::sei::PictureHash;

rule!(HASH_RESERVED_TYPE {
    id: "hash.reserved-type",
    family: Hash,
    severity: Warning,
    clause: "D.3",
    title: "A picture hash is an MD5, a CRC or a checksum",
    impact: "No player can verify the picture.",
});

pub(super) fn check(cx: &mut RuleContext, hash: &PictureHash) {
    if hash.kind().is_none() {
        let message = format!("hash_type is {}, which is reserved.", hash.hash_type);
        let finding = cx.finding(HASH_RESERVED_TYPE, message).about("hash_type");
        cx.add(finding.measured(hash.hash_type, 0..=2, Unit::Number));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::sei::{SeiPayload, SeiType};
    use crate::h265::testing::{PLAIN, borderline};
    use crate::testing::rule_test;

    rule_test!(hash_type_3_is_reserved, {
        borderline(HASH_RESERVED_TYPE, PLAIN, [0, 3], |draft, hash_type| {
            let message = &mut draft.messages(1, SeiType::PICTURE_HASH)[0];
            let SeiPayload::PictureHash(hash) = &mut message.payload else { unreachable!() };
            hash.hash_type = hash_type;
        });
    });
}

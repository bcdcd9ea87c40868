//! The start codes of the byte stream format (B.2).

use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::syntax::NalType;

rule!(CONTAINER_ZERO_BYTE {
    id: "container.zero-byte",
    family: Container,
    severity: Error,
    clause: "B.2",
    title: "A parameter set, and the first NAL unit of an access unit, has a start code of four \
        bytes",
    impact: "Most players do not notice; a demultiplexer that looks for the long code misses the \
        access unit.",
});

pub(super) fn check(cx: &mut RuleContext, begins_access_unit: bool) {
    let kind = cx.index.nal(cx.nal).header.nal_unit_type;
    let is_parameter_set = matches!(kind, NalType::VPS | NalType::SPS | NalType::PPS);
    if (begins_access_unit || is_parameter_set) && !cx.index.has_zero_byte(cx.nal) {
        let role =
            if begins_access_unit { "that begins an access unit" } else { "with a parameter set" };
        let message =
            format!("A NAL unit {role} ({kind}) has a start code of three bytes, not four.");
        cx.report(CONTAINER_ZERO_BYTE, message);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(an_access_unit_begins_with_a_zero_byte, {
        // NAL unit 4 is suffix SEI, and 5 the slice that begins the next access unit.
        in_bytes(CONTAINER_ZERO_BYTE, PLAIN, [4, 5], |units, at: usize| {
            units[at].remove(0);
        });
    });
}

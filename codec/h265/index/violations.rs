//! Turns what the parser found in a NAL unit into findings at their bytes.

use crate::bits::Rbsp;
use crate::finding::rule::rule;
use crate::finding::{Findings, Place};
use crate::h265::syntax::Violation;

/// Reports the `violations` of the NAL unit at `place`, each at its own byte.
pub(super) fn report_violations(
    findings: &mut Findings,
    place: Place,
    rbsp: &Rbsp,
    violations: &[Violation],
) {
    for violation in violations {
        let byte = rbsp.escaped_position(violation.bit / 8);
        findings.add(violation.to_finding(place.shifted(byte)));
    }
}

rule!(SYNTAX_EMULATION_PREVENTION {
    id: "syntax.emulation-prevention",
    family: Syntax,
    severity: Error,
    clause: "7.4.2",
    title: "A NAL unit holds no 0x000000, 0x000001 or 0x000002, and only 0x00 to 0x03 after \
        0x000003",
    impact: "A player may cut the NAL unit short at that place.",
});

/// Reports it if the NAL unit at `place` has a byte sequence that none may have.
pub(crate) fn report_forbidden_pattern(findings: &mut Findings, place: Place, rbsp: &Rbsp) {
    if let Some(byte) = rbsp.forbidden_pattern_at {
        let message = "Two zero bytes in a NAL unit are followed by bytes that emulation \
                       prevention does not allow.";
        findings.report(SYNTAX_EMULATION_PREVENTION, place.shifted(byte), message);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(an_emulation_prevention_byte_escapes_0_to_3, {
        in_bytes(SYNTAX_EMULATION_PREVENTION, PLAIN, [3, 4], |units, byte| {
            units.push(vec![0, 0, 1, 48 << 1, 1, 0, 0, 3, byte, 0x80]);
        });
    });
}

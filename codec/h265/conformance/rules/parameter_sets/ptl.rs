//! The flags of `profile_tier_level()` against each other (7.4.4).

use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::syntax::ptl;

/// `set` names the parameter set for the messages: "VPS" or "SPS".
pub(super) fn check(cx: &mut RuleContext, set: &str, general: &ptl::SignalledProfile) {
    // The flags have no meaning in another profile space.
    if general.profile_space == 0 {
        check_compatibility_flag(cx, set, general);
        check_reserved_bits(cx, set, general);
    }
}

rule!(SYNTAX_PROFILE_COMPATIBILITY {
    id: "syntax.profile-compatibility",
    family: Syntax,
    severity: Error,
    clause: "7.4.4",
    title: "The compatibility flag of the signalled profile is set",
    impact: "A player that goes by the flags takes the stream for one that it cannot decode.",
});

fn check_compatibility_flag(cx: &mut RuleContext, set: &str, general: &ptl::SignalledProfile) {
    let idc = general.profile_idc;
    // 0 names no profile, which is a finding of its own.
    if idc != 0 && !general.profile_compatibility_flag[usize::from(idc)] {
        let message =
            format!("In the {set}, general_profile_idc is {idc}, but its compatibility flag is 0.");
        cx.add(cx.finding(SYNTAX_PROFILE_COMPATIBILITY, message).about("general_profile_idc"));
    }
}

rule!(SYNTAX_RESERVED_BITS {
    id: "syntax.reserved-bits",
    family: Syntax,
    severity: Warning,
    clause: "7.4.4",
    title: "The reserved bits of profile_tier_level() are 0",
    impact: "Players must ignore them, but they end up in codec strings, which browsers match.",
});

fn check_reserved_bits(cx: &mut RuleContext, set: &str, general: &ptl::SignalledProfile) {
    if general.reserved_zero_bits != 0 || general.reserved_zero_7bits != 0 {
        let idc = general.profile_idc;
        let message = format!(
            "In the {set}, constraint flags are set that general_profile_idc {idc} reserves."
        );
        cx.add(cx.finding(SYNTAX_RESERVED_BITS, message).about("general_profile_idc"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(the_profile_sets_its_own_compatibility_flag, {
        borderline(SYNTAX_PROFILE_COMPATIBILITY, PLAIN, [2, 1], |draft, cleared: usize| {
            draft.general_profile(|general| general.profile_compatibility_flag[cleared] = false);
        });
    });

    rule_test!(reserved_constraint_flags_are_0, {
        borderline(SYNTAX_RESERVED_BITS, PLAIN, [0, 1], |draft, bits| {
            draft.vps(|vps| vps.profile_tier_level.general.reserved_zero_bits = bits);
        });
    });
}

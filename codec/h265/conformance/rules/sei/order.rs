//! The order of the prefix messages of the base layer, and which may share a NAL unit (D.3.1).

use crate::finding::Unit;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::conformance::rules::nal_units::order::ORDER_SUFFIX_BEFORE_SLICE;
use crate::h265::index::indexer::splices::REFERENCE_MISSING;
use crate::h265::syntax::sei::{SeiMessage, SeiType};

/// These describe the other messages, and may come before all of them.
const ANNOUNCEMENTS: [SeiType; 2] = [SeiType::MANIFEST, SeiType::PREFIX_INDICATION];
/// The messages that come first, in their order.
const FIRST: [SeiType; 3] =
    [SeiType::ACTIVE_PARAMETER_SETS, SeiType::BUFFERING_PERIOD, SeiType::PICTURE_TIMING];

/// How far the messages before a slice segment have got in the order.
#[derive(Default)]
pub(super) struct MessageOrder {
    /// The last message that was in order.
    latest: Option<SeiType>,
}

impl MessageOrder {
    /// `messages` are those of the NAL unit at `cx`.
    pub fn check(&mut self, cx: &mut RuleContext, messages: &[SeiMessage]) {
        for message in messages {
            self.check_next(cx, message.payload_type);
        }
        check_timing_is_apart(cx, messages);
        check_active_parameter_sets_is_alone(cx, messages);
    }
}

/// A message as the findings name it.
pub(super) fn describe(kind: SeiType) -> String {
    match kind {
        SeiType::ACTIVE_PARAMETER_SETS => "the active parameter sets message".into(),
        SeiType::BUFFERING_PERIOD => "the buffering period message".into(),
        SeiType::PICTURE_TIMING => "the picture timing message".into(),
        SeiType::REGISTERED_USER_DATA | SeiType::UNREGISTERED_USER_DATA => {
            format!("a user data message (type {})", kind.0)
        }
        _ => format!("a message of type {}", kind.0),
    }
}

rule!(SEI_ORDER {
    id: "sei.order",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "Active parameter sets, buffering period and picture timing come in this order, \
        before any other SEI message",
    impact: "A player or a multiplexer that looks only at the first messages misses the timing.",
});

// Where the slices of a picture are lost, its messages run into those of the next access unit.
explains!(&[REFERENCE_MISSING, ORDER_SUFFIX_BEFORE_SLICE], Reach::After(0), &[SEI_ORDER]);

/// The place of a message in the order. All that are not in [`FIRST`] share the last place.
fn rank(kind: SeiType) -> usize {
    FIRST.iter().position(|&first| first == kind).unwrap_or(FIRST.len())
}

impl MessageOrder {
    fn check_next(&mut self, cx: &mut RuleContext, kind: SeiType) {
        if ANNOUNCEMENTS.contains(&kind) {
            return;
        }
        match self.latest {
            Some(latest) if rank(latest) > rank(kind) => {
                let message =
                    format!("In the SEI, {} follows {}.", describe(kind), describe(latest));
                cx.add(cx.finding(SEI_ORDER, message));
            }
            _ => self.latest = Some(kind),
        }
    }
}

rule!(SEI_MIXED_NAL_UNIT {
    id: "sei.mixed-nal-unit",
    family: Sei,
    severity: Warning,
    clause: "D.3",
    title: "An SEI NAL unit with timing messages contains no other messages",
    impact: "The other messages are lost when a sub-bitstream is extracted.",
});

fn check_timing_is_apart(cx: &mut RuleContext, messages: &[SeiMessage]) {
    let kinds = || messages.iter().map(|message| message.payload_type);
    let Some(timing) = kinds().find(|kind| kind.is_timing()) else { return };
    let Some(other) = kinds().find(|kind| !kind.is_timing()) else { return };
    let message =
        format!("One SEI NAL unit contains both {} and {}.", describe(timing), describe(other));
    cx.add(cx.finding(SEI_MIXED_NAL_UNIT, message));
}

rule!(SEI_ACTIVE_PARAMETER_SETS_ALONE {
    id: "sei.active-parameter-sets-alone",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "An active parameter sets message is alone in its NAL unit",
    impact: "A player that reads only the first message loses the others.",
});

// If it shares the NAL unit with a timing message, one fault breaks both rules.
explains!(&[SEI_ACTIVE_PARAMETER_SETS_ALONE], Reach::SamePicture, &[SEI_MIXED_NAL_UNIT]);

fn check_active_parameter_sets_is_alone(cx: &mut RuleContext, messages: &[SeiMessage]) {
    let count = messages.len();
    let is_present =
        messages.iter().any(|message| message.payload_type == SeiType::ACTIVE_PARAMETER_SETS);
    if is_present && count > 1 {
        let message =
            format!("The NAL unit of an active parameter sets message contains {count} messages.");
        let finding = cx.finding(SEI_ACTIVE_PARAMETER_SETS_ALONE, message);
        cx.add(finding.about("active_parameter_sets").measured(count, ..=1, Unit::Number));
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{PERIOD, TIMING, insert_prefix, user_data};
    use super::*;
    use crate::h265::testing::{TIMED, borderline};
    use crate::testing::{access_unit, rule_test};

    rule_test!(user_data_follows_the_timing_messages, {
        borderline(SEI_ORDER, TIMED, [0, -2], |draft, offset| {
            insert_prefix(draft, 8, offset, user_data());
        });
    });

    rule_test!(the_buffering_period_precedes_the_picture_timing, {
        let finding = borderline(SEI_ORDER, TIMED, [0, 1], |draft, distance| {
            let at = draft.sei_at(8, PERIOD);
            draft.entries.swap(at, at + distance);
        });
        assert_eq!(
            finding.message,
            "In the SEI, the buffering period message follows the picture timing message."
        );
        assert_eq!((access_unit(&finding), finding.count), (8, 1));
    });

    rule_test!(only_timing_messages_share_a_nal_unit_with_one, {
        borderline(SEI_MIXED_NAL_UNIT, TIMED, [true, false], |draft, is_timing| {
            let added = if is_timing { draft.messages(8, TIMING)[0].clone() } else { user_data() };
            draft.messages(8, PERIOD).push(added);
        });
    });

    rule_test!(an_active_parameter_sets_message_is_alone, {
        borderline(SEI_ACTIVE_PARAMETER_SETS_ALONE, TIMED, [0, 1], |draft, count| {
            draft.messages(0, SeiType::ACTIVE_PARAMETER_SETS).extend(vec![user_data(); count]);
        });
    });
}

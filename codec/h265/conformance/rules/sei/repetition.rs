//! Timing messages that are repeated within an access unit (D.3.1).

use super::order::describe;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::conformance::rules::nal_units::order::ORDER_SUFFIX_BEFORE_SLICE;
use crate::h265::index::indexer::splices::REFERENCE_MISSING;
use crate::h265::syntax::sei::{SeiMessage, SeiPayload, SeiType};
use crate::ids::NalId;

/// The first of each timing message of an access unit that is not nested, and its NAL unit.
#[derive(Default)]
pub(super) struct FirstTimingMessages {
    buffering_period: Option<(NalId, SeiPayload)>,
    picture_timing: Option<(NalId, SeiPayload)>,
}

rule!(SEI_CONFLICTING_TIMING {
    id: "sei.conflicting-timing",
    family: Sei,
    severity: Warning,
    clause: "D.3",
    title: "A buffering period or picture timing message that is repeated in an access unit \
        stays the same",
    impact: "The timing depends on which of them a player reads.",
});

// Where the slices of a picture are lost, its messages run into those of the next access unit.
explains!(
    &[REFERENCE_MISSING, ORDER_SUFFIX_BEFORE_SLICE],
    Reach::After(0),
    &[SEI_CONFLICTING_TIMING]
);

impl FirstTimingMessages {
    /// Takes a message of the NAL unit at `cx`, and compares it with the first of its type.
    pub fn add(&mut self, cx: &mut RuleContext, message: SeiMessage) {
        let (first, element) = match message.payload_type {
            SeiType::BUFFERING_PERIOD => (&mut self.buffering_period, "buffering_period"),
            SeiType::PICTURE_TIMING => (&mut self.picture_timing, "pic_timing"),
            _ => return,
        };
        let Some((_, first_payload)) = first else {
            *first = Some((cx.nal, message.payload));
            return;
        };
        if *first_payload != message.payload {
            let name = describe(message.payload_type);
            let message = format!("An access unit repeats {name} with other values.");
            cx.add(cx.finding(SEI_CONFLICTING_TIMING, message).about(element));
        }
    }

    /// The NAL unit of the first buffering period.
    pub fn buffering_period(&self) -> Option<NalId> {
        self.buffering_period.as_ref().map(|&(nal, _)| nal)
    }

    pub fn has_picture_timing(&self) -> bool {
        self.picture_timing.is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{TIMING, insert_prefix};
    use super::*;
    use crate::h265::testing::{TIMED, borderline};
    use crate::testing::rule_test;

    rule_test!(a_repeated_picture_timing_is_a_copy, {
        let finding = borderline(SEI_CONFLICTING_TIMING, TIMED, [1, 2], |draft, source_unit| {
            let timing = draft.messages(source_unit, TIMING)[0].clone();
            insert_prefix(draft, 1, 0, timing);
        });
        assert_eq!(finding.element.as_deref(), Some("pic_timing"));
    });
}

//! The pictures that a layer skips before it starts (F.8.1.3), which no check decodes.

use std::collections::BTreeSet;

use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::ids::LayerId;

pub(crate) fn check(cx: &mut RuleContext, unchecked: &mut BTreeSet<String>) {
    for layer in cx.index.layers().iter() {
        if layer != LayerId::BASE {
            check_layer(cx, layer, unchecked);
        }
    }
}

rule!(LAYER_LATE_START {
    id: "layer.late-start",
    family: Layer,
    severity: Note,
    clause: "F.8.1.3",
    title: "A layer is decoded from its first IRAP picture at which its reference layers have \
        started",
    impact: "A player skips the pictures before that, and shows a lower layer or nothing.",
});

/// Skipping pictures is legal. But a layer that never starts after them has not been examined.
fn check_layer(cx: &mut RuleContext, layer: LayerId, unchecked: &mut BTreeSet<String>) {
    let mut waits_since = None;
    for picture in cx.index.pictures.iter().filter(|picture| picture.layer() == layer) {
        let unit = picture.access_unit;
        if !picture.is_skipped {
            waits_since = None;
        } else if picture.awaits_layer {
            waits_since.get_or_insert(unit);
            let message = format!(
                "Layer {layer} has not started at access unit {unit}, so its picture is skipped."
            );
            cx.at(picture.first_segment).report(LAYER_LATE_START, message);
        }
    }
    if let Some(unit) = waits_since {
        unchecked.insert(format!(
            "Layer {layer} was not decoded from access unit {unit} on: no IRAP picture starts it."
        ));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::report::{Report, Verdict};
    use crate::h265::syntax::NalType;
    use crate::h265::testing::draft::Entry;
    use crate::h265::testing::*;
    use crate::testing::{access_unit, check_fully, only_in_second, rule_test};

    /// Drops the picture of layer 1 in some access units, which keep its other NAL units.
    fn check_without_upper_pictures(access_units: &[u32]) -> Report {
        let is_of_picture = |entry: &Entry| {
            let kind = entry.unit.header.nal_unit_type;
            (kind.is_slice() || kind == NalType::SUFFIX_SEI)
                && access_units.contains(&entry.access_unit)
        };
        let is_upper = |entry: &Entry| entry.unit.header.nuh_layer_id == LayerId(1);

        let mut draft = Draft::of(LAYERED);
        draft.entries.retain(|entry| !(is_of_picture(entry) && is_upper(entry)));
        // The parameter sets of layer 1 move before the base picture, to stay in their access unit.
        draft.entries.sort_by_key(|entry| (entry.access_unit, is_of_picture(entry)));
        check_fully(&draft.stream())
    }

    rule_test!(a_late_layer_is_noted_and_one_that_never_starts_is_unchecked, {
        let never = check_without_upper_pictures(&[0, 5]);
        assert_eq!(never.verdict, Verdict::Incomplete);
        assert_eq!(
            never.unchecked,
            ["Layer 1 was not decoded from access unit 1 on: no IRAP picture starts it."]
        );

        let late = check_without_upper_pictures(&[0]);
        assert_eq!(late.verdict, Verdict::Conforms);
        let note = only_in_second(LAYER_LATE_START, [check_without_upper_pictures(&[]), late]);
        assert_eq!(access_unit(&note), 1);
        assert_eq!(note.count, 4);
    });
}

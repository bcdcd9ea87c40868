//! The pictures that a layer skips before it starts (F.8.1.3), which no check decodes.

use std::collections::BTreeSet;

use crate::finding::Findings;
use crate::finding::rule::rule;
use crate::h265::index::Index;
use crate::ids::LayerId;

rule!(LAYER_LATE_START {
    id: "layer.late-start",
    family: Layer,
    severity: Note,
    clause: "F.8.1.3",
    title: "A layer is decoded from its first IRAP picture at which its reference layers have \
        started",
    impact: "A player skips the pictures before that, and shows a lower layer or nothing.",
});

/// To skip pictures is legal. But a layer that never starts after them has not been examined.
pub(crate) fn check(index: &Index, findings: &mut Findings, unchecked: &mut BTreeSet<String>) {
    for layer in index.layers().iter().filter(|&layer| layer != LayerId::BASE) {
        let mut waits_since = None;
        let pictures = index.picture_ids().map(|id| (id, index.picture(id)));
        for (id, picture) in pictures.filter(|(_, picture)| picture.layer() == layer) {
            let unit = picture.access_unit;
            if !picture.is_skipped {
                waits_since = None;
            } else if picture.awaits_layer {
                waits_since.get_or_insert(unit);
                let message = format!(
                    "Layer {layer} has not started at access unit {unit}, so its picture is skipped."
                );
                findings.report(LAYER_LATE_START, index.place_of_picture(id), message);
            }
        }
        unchecked.extend(waits_since.map(|unit| {
            format!("Layer {layer} was not decoded from access unit {unit} on: no IRAP picture starts it.")
        }));
    }
}

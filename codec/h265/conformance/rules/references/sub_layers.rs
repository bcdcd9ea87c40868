//! References that would be lost when sub-layers are dropped, or added at a switching point
//! (8.3.2).

use super::ResolvedReference;
use super::random_access::{REFERENCE_RADL, REFERENCE_TRAILING};
use super::set::REFERENCE_DISCARDABLE;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::finding::{Rule, Unit};
use crate::h265::conformance::rules::RuleContext;
use crate::h265::index::Picture;
use crate::h265::index::indexer::splices::DISCONTINUITIES;
use crate::ids::PictureId;

/// The latest picture of some kind, by TemporalId.
type LatestBySubLayer = [Option<PictureId>; 8];

/// The pictures of a layer at which a decoder may add sub-layers.
#[derive(Default)]
pub(super) struct SwitchingPoints {
    tsa: LatestBySubLayer,
    stsa: LatestBySubLayer,
    /// With temporal nesting, every picture is one for the sub-layers above its own.
    any: LatestBySubLayer,
}

impl SwitchingPoints {
    /// Before a picture is checked: a TSA or STSA picture restricts its own references too.
    pub fn begin(&mut self, id: PictureId, picture: &Picture) {
        let tid = picture.header.sub_layer().index();
        if picture.nal_type().is_tsa() {
            self.tsa[tid] = Some(id);
        } else if picture.nal_type().is_stsa() {
            self.stsa[tid] = Some(id);
        }
    }

    /// After a picture is checked.
    pub fn end(&mut self, id: PictureId, picture: &Picture) {
        self.any[picture.header.sub_layer().index()] = Some(id);
    }
}

pub(super) fn check(cx: &mut RuleContext, points: &SwitchingPoints, entry: &ResolvedReference) {
    if entry.is_used() {
        check_sub_layer(cx, entry);
        check_switching_points(cx, points, entry);
    }
}

const SUB_LAYER_RULES: &[&Rule] = &[
    REFERENCE_HIGHER_SUB_LAYER,
    REFERENCE_NON_REFERENCE_PICTURE,
    REFERENCE_TSA,
    REFERENCE_STSA,
    REFERENCE_TEMPORAL_NESTING,
];

// After a loss or a splice, an entry may name a picture that was never meant.
explains!(DISCONTINUITIES, Reach::NEARBY, SUB_LAYER_RULES);
// A picture that should not be in the RPS at all may also be in the wrong sub-layer.
explains!(
    &[REFERENCE_TRAILING, REFERENCE_RADL, REFERENCE_DISCARDABLE],
    Reach::SamePicture,
    SUB_LAYER_RULES
);

rule!(REFERENCE_HIGHER_SUB_LAYER {
    id: "reference.higher-sub-layer",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "A picture uses no picture of a higher sub-layer",
    impact: "When that sub-layer is dropped, the picture is broken.",
});

rule!(REFERENCE_NON_REFERENCE_PICTURE {
    id: "reference.non-reference-picture",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "A picture uses no sub-layer non-reference picture of its own sub-layer",
    impact: "A player that drops such pictures to keep up shows broken ones.",
});

fn check_sub_layer(cx: &mut RuleContext, entry: &ResolvedReference) {
    let tid = entry.picture.header.sub_layer();
    let target_tid = entry.target.header.sub_layer();
    if target_tid > tid {
        let finding =
            entry.finding(cx, REFERENCE_HIGHER_SUB_LAYER, "which lies in a higher sub-layer");
        cx.add(finding.measured(target_tid.0, ..=tid.0, Unit::Number));
    }
    if target_tid == tid && entry.target.nal_type().is_sub_layer_non_reference() {
        let reason = "which is a sub-layer non-reference picture";
        cx.add(entry.finding(cx, REFERENCE_NON_REFERENCE_PICTURE, reason));
    }
}

rule!(REFERENCE_TSA {
    id: "reference.tsa",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "From a TSA picture on, no earlier picture of its sub-layer or a higher one is used",
    impact: "A player that switches up to the full picture rate here shows broken pictures.",
});

rule!(REFERENCE_STSA {
    id: "reference.stsa",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "From an STSA picture on, its sub-layer uses none of its own earlier pictures",
    impact: "A player that switches up to this sub-layer here shows broken pictures.",
});

rule!(REFERENCE_TEMPORAL_NESTING {
    id: "reference.temporal-nesting",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "With temporal nesting, no picture is used once one of a lower sub-layer has \
        followed it",
    impact: "A gateway that adds a sub-layer at any picture, as the flag allows, delivers broken \
        pictures.",
});

// One wrong reference can cross several kinds of switching point. The most specific rule is shown.
explains!(
    &[REFERENCE_HIGHER_SUB_LAYER, REFERENCE_NON_REFERENCE_PICTURE],
    Reach::SamePicture,
    &[REFERENCE_TSA, REFERENCE_STSA, REFERENCE_TEMPORAL_NESTING]
);
explains!(&[REFERENCE_TSA], Reach::SamePicture, &[REFERENCE_STSA, REFERENCE_TEMPORAL_NESTING]);
explains!(&[REFERENCE_STSA], Reach::SamePicture, &[REFERENCE_TEMPORAL_NESTING]);

fn check_switching_points(
    cx: &mut RuleContext,
    points: &SwitchingPoints,
    entry: &ResolvedReference,
) {
    let tid = entry.picture.header.sub_layer().index();
    let target_tid = entry.target.header.sub_layer().index();
    let follows_target = |point: &Option<PictureId>| point.is_some_and(|id| id > entry.target_id);

    if points.tsa[1..=target_tid].iter().any(follows_target) {
        cx.add(entry.finding(cx, REFERENCE_TSA, "from before a TSA switching point"));
    }
    if tid > 0 && target_tid == tid && follows_target(&points.stsa[tid]) {
        cx.add(entry.finding(cx, REFERENCE_STSA, "from before an STSA switching point"));
    }
    let is_nested = entry.picture.active.sets.sps.sps_temporal_id_nesting_flag;
    if is_nested && points.any[..target_tid].iter().any(follows_target) {
        let reason = "though a picture of a lower sub-layer lies between them";
        let finding = entry.finding(cx, REFERENCE_TEMPORAL_NESTING, reason);
        cx.add(finding.about("sps_temporal_id_nesting_flag"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::NalType;
    use crate::h265::testing::*;
    use crate::testing::{access_unit, rule_test};

    /// Makes the TSA pictures of the first GOP plain ones, and has POC 6 use POC 2, of its own
    /// sub-layer. POC 6 gets the type `kind`.
    fn reach_back(draft: &mut Draft, kind: NalType) {
        for unit in 2..=4 {
            draft.retype(unit, NalType::TRAIL_R);
        }
        draft.retype(6, kind);
        draft.refer(5, &[-4], &[-6]);
        draft.refer(6, &[-2, -4, 2], &[]);
    }

    rule_test!(a_higher_sub_layer_may_be_kept_but_not_used, {
        let finding =
            borderline(REFERENCE_HIGHER_SUB_LAYER, TEMPORAL, [false, true], |draft, is_used| {
                if is_used {
                    draft.refer(5, &[-4, -6], &[]);
                } else {
                    draft.refer(5, &[-4], &[-6]);
                }
            });
        assert_measured(&finding, 1, ..=0);
    });

    rule_test!(only_the_last_picture_may_be_a_non_reference_picture, {
        borderline(REFERENCE_NON_REFERENCE_PICTURE, PLAIN, [7, 6], |draft, unit| {
            draft.retype(unit, NalType::TRAIL_N);
        });
    });

    rule_test!(no_reference_crosses_a_tsa_picture, {
        let finding =
            borderline(REFERENCE_TSA, TEMPORAL, [NalType::TRAIL_R, NalType::TSA_R], reach_back);
        assert_eq!(
            finding.message,
            "The TSA_R picture with POC 6 (TemporalId 1) uses the TRAIL_R picture with POC 2 \
             (TemporalId 1), from before a TSA switching point."
        );
        assert_eq!(access_unit(&finding), 6);
    });

    rule_test!(no_reference_crosses_an_stsa_picture, {
        borderline(REFERENCE_STSA, TEMPORAL, [NalType::TRAIL_R, NalType::STSA_R], reach_back);
    });

    rule_test!(with_nesting_no_reference_crosses_a_lower_picture, {
        borderline(REFERENCE_TEMPORAL_NESTING, TEMPORAL, [false, true], |draft, is_nested| {
            reach_back(draft, NalType::TRAIL_R);
            draft.sps(|sps| sps.sps_temporal_id_nesting_flag = is_nested);
        });
    });

    #[test]
    fn one_reference_reports_each_rule_that_it_breaks() {
        let mut draft = Draft::of(TEMPORAL);
        reach_back(&mut draft, NalType::TSA_R);
        draft.sps(|sps| sps.sps_temporal_id_nesting_flag = true);
        assert_explains(&draft.check(), REFERENCE_TSA, REFERENCE_TEMPORAL_NESTING);
    }
}

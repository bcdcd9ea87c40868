//! Which findings only restate another, so that one fault is told once.

use super::rules::{container, decoding, dpb, indexing, layer, order, parameters, ranges, reference, sei, slices};
use super::{Finding, Rule};
use crate::AccessUnitId;

/// Each rule, with the rules that explain it when they fire at the same access unit and layer.
const CAUSES: &[(&Rule, &[&Rule])] = &[
    (reference::SET_SIZE, &[dpb::OVERFLOW]),
    (indexing::MISSING_REFERENCE, &[reference::IRAP, reference::DUPLICATE]),
    (reference::TRAILING, &[order::TRAILING_ORDER, order::LEADING_ORDER, order::LATE_LEADING]),
    (reference::NESTING, &[reference::TSA, reference::STSA]),
    (order::LEADING_ORDER, &[order::LEADING_TYPE]),
    (order::LATE_LEADING, &[order::LEADING_ORDER]),
    (order::TEMPORAL_ID, &[order::IRAP_TEMPORAL_ID, order::UNDECLARED_SUB_LAYER, order::SWITCH_TEMPORAL_ID]),
    (order::SET_TEMPORAL_ID, &[order::IRAP_TEMPORAL_ID]),
    (layer::SUB_LAYERS, &[order::UNDECLARED_SUB_LAYER]),
    (layer::UNUSED, &[layer::NO_OUTPUT]),
    (sei::MIXED, &[sei::ACTIVE_SETS_ALONE]),
    (slices::FIRST_SEGMENT, &[decoding::COVERAGE]),
    (slices::ORDER, &[decoding::COVERAGE]),
    (slices::TILES, &[decoding::COVERAGE, decoding::TRUNCATED]),
    (slices::WAVEFRONTS, &[decoding::COVERAGE, decoding::TRUNCATED]),
    (parameters::VPS_REORDER, &[ranges::REORDER]),
    (parameters::VPS_DPB, &[ranges::DPB_SIZE]),
    (decoding::HASH, &[ranges::QP_DELTA, ranges::VECTOR_DIFFERENCE, ranges::COEFFICIENT, decoding::RANGE]),
];

/// As many access units as the pictures of a full DPB can span.
const NEARBY: u32 = 16;

/// What the NAL units of a picture that has lost its slices break in the next access unit.
const LEFT_OVER: &[&Rule] =
    &[order::DELIMITER, slices::DELIMITER_TYPE, order::TEMPORAL_ID, sei::REPEATED_TIMING, sei::ORDER];

/// Damage, the access units after it that it reaches, and the rules that it breaks there in its layer and those above.
const AFTERMATH: &[(&Rule, u32, &[&Rule])] = &[
    // A capture that starts anywhere.
    (indexing::MISSING_PARAMETER_SET, 0, &[order::SUFFIX, order::DELIMITER]),
    (indexing::MISSING_PARAMETER_SET, 1, &[indexing::MISSING_PARAMETER_SET]),
    (indexing::MISSING_PARAMETER_SET, u32::MAX, &[indexing::FIRST_PICTURE]),
    (indexing::FIRST_PICTURE, 0, &[order::SUFFIX, order::DELIMITER]),
    // A lost picture leaves its other NAL units to the next.
    (indexing::MISSING_REFERENCE, 0, &[order::SUFFIX, indexing::MISSING_REFERENCE]),
    (indexing::MISSING_REFERENCE, 0, LEFT_OVER),
    (order::SUFFIX, 0, LEFT_OVER),
    (indexing::MISSING_INTER_LAYER_REFERENCE, 1, &[indexing::MISSING_REFERENCE]),
    (container::TRUNCATED, 0, &[decoding::COVERAGE]),
    // Another stream is joined on, from the middle of a sequence.
    (indexing::SPS_CHANGE, 0, &[order::VPS_CHANGE, indexing::MISSING_REFERENCE, sei::MISSING_TIMING]),
    (indexing::SPS_CHANGE, NEARBY, &[dpb::REPEATED_POC, dpb::OVERFLOW, decoding::UNUSABLE_REFERENCE]),
    // The same with one SPS: what comes first of a POC that steps back and a lost reference.
    (dpb::REPEATED_POC, NEARBY, &[indexing::MISSING_REFERENCE]),
    (order::OVERTAKEN_IRAP, NEARBY, &[indexing::MISSING_REFERENCE]),
    (indexing::MISSING_REFERENCE, NEARBY, &[dpb::REPEATED_POC, order::OVERTAKEN_IRAP]),
    // POCs that wrap around, for want of a picture to count from, run backwards and then repeat.
    (order::TRAILING_ORDER, 0, &[dpb::REORDER]),
    (order::TRAILING_ORDER, 1 << 15, &[dpb::REPEATED_POC]),
];

/// A finding, with the access unit of its last repeat.
pub(super) type Span<'a> = (&'a Finding, Option<AccessUnitId>);

/// Whether one of `all` is the cause of the finding `at`. Of two that explain each other, the one that was reported first
/// stands.
pub(super) fn is_explained(at: usize, all: &[Span]) -> bool {
    let explains = |cause: Span, effect: Span| restates(effect.0, cause.0) || follows_from(effect, cause);
    all.iter().enumerate().any(|(i, &cause)| explains(cause, all[at]) && (i < at || !explains(all[at], cause)))
}

/// Whether a finding is of one of `rules`.
pub(crate) fn is_of(finding: &Finding, rules: &[&Rule]) -> bool {
    rules.iter().any(|rule| rule.id == finding.rule.as_str())
}

fn restates(finding: &Finding, cause: &Finding) -> bool {
    // Whatever is wrong inside a NAL unit that was cut off is owed to the cut.
    let is_spoilt =
        is_of(cause, &[container::TRUNCATED]) && cause.nal_unit == finding.nal_unit && finding.layer.is_some();
    is_spoilt
        || (cause.access_unit, cause.layer) == (finding.access_unit, finding.layer)
            && CAUSES.iter().any(|(rule, causes)| is_of(finding, &[rule]) && is_of(cause, causes))
}

/// A finding that goes on long after the damage has ended has a cause of its own.
fn follows_from((finding, end): Span, (cause, cause_end): Span) -> bool {
    let distance = finding.access_unit.zip(cause.access_unit).and_then(|(later, first)| later.0.checked_sub(first.0));
    let is_below = cause.layer < finding.layer || cause.layer == finding.layer && cause.rule != finding.rule;
    let Some(distance) = distance.filter(|_| is_below) else { return false };
    let overhang = end.zip(cause_end).map_or(0, |(end, cause_end)| end.0.saturating_sub(cause_end.0));
    AFTERMATH.iter().any(|&(rule, reach, effects)| {
        distance <= reach && overhang <= reach.max(NEARBY) && is_of(cause, &[rule]) && is_of(finding, effects)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::LayerId;
    use crate::finding::{Findings, Place};

    #[test]
    fn a_finding_that_comes_again_far_from_the_damage_stands() {
        let rules_after = |repeat: u32| {
            let place = |unit| Place { access_unit: Some(AccessUnitId(unit)), ..Place::default() };
            let (mut findings, mut later) = (Findings::default(), Findings::default());
            findings.report(indexing::MISSING_REFERENCE, place(2), "");
            [8, repeat].into_iter().for_each(|unit| later.report(dpb::REPEATED_POC, place(unit), ""));
            findings.merge(later);
            findings.into_vec().len()
        };
        assert_eq!([rules_after(18), rules_after(19)], [1, 2]);
    }

    #[test]
    fn the_rules_that_explain_others_never_all_vanish() {
        let place = Place { access_unit: Some(AccessUnitId(3)), layer: Some(LayerId::BASE), ..Place::default() };
        let causes = || AFTERMATH.iter().map(|(cause, ..)| *cause);
        for (first, second) in causes().flat_map(|first| causes().map(move |second| (first, second))) {
            let mut findings = Findings::default();
            [first, second].into_iter().for_each(|rule| findings.report(rule, place, ""));
            assert!(!findings.into_vec().is_empty(), "{} and {}", first.id, second.id);
        }
    }
}

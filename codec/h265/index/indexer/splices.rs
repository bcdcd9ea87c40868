//! Finds where a stream was cut, has lost a picture, or has another stream spliced on (7.4.2.2,
//! 7.4.2.4, 8.3.1, 8.3.2).
//!
//! The index starts a new sequence at a splice, so that the two streams are not checked against
//! each other.

use super::Indexer;
use super::pictures::LAYER_MISSING_REFERENCE;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::finding::{Finding, Rule, Unit};
use crate::h265::index::activation::ORDER_MISSING_PARAMETER_SET;
use crate::h265::index::decoding_state::DerivedPicture;
use crate::h265::index::{Active, Reference, Start, Usage};
use crate::h265::syntax::{NalHeader, NalType, SegmentHeader};
use crate::ids::{LayerId, LayerMask, PictureId, Poc};

/// How many pictures back a splice is looked for: twice as many as a DPB holds. A POC that repeats
/// an older one is left to the rules.
const LOOK_BACK: usize = 32;

/// A lost picture, or another stream that is spliced on. The pictures after it may belong to
/// another sequence than those before, so their order and the DPB break further rules.
pub(crate) const DISCONTINUITIES: &[&Rule] = &[
    REFERENCE_MISSING,
    ORDER_FIRST_PICTURE,
    ORDER_SPS_CHANGE,
    DPB_REPEATED_POC,
    ORDER_OUTPUT_ACROSS_IRAP,
];

/// Derives the POC and the RPS of the picture `id`, and checks that it continues its sequence.
pub(super) fn derive_picture(
    indexer: &mut Indexer,
    id: PictureId,
    nal: NalHeader,
    header: &SegmentHeader,
    active: &Active,
) -> DerivedPicture {
    let layer = nal.nuh_layer_id;
    let kind = nal.nal_unit_type;
    let is_base = layer == LayerId::BASE;
    let mut derived = indexer.decoding.derive(id, nal, header, &active.sets);
    if derived.start != Start::Nothing || derived.lacks_irap || derived.awaits_layer {
        return derived;
    }

    let previous = indexer.latest_pictures.get(&layer).map(|id| &indexer.pictures[id.index()]);
    if let Some(previous) = previous
        && previous.active.sets.sps != active.sets.sps
    {
        let has_same_format = previous.active.format.has_planes_of(&active.format);
        report_sps_change(indexer, kind);
        if is_base && !(has_same_format && has_its_references(kind, &derived.references)) {
            // The picture is of another stream, so it is derived again as the first of a sequence.
            indexer.decoding.end_sequence(LayerMask::ALL);
            derived = indexer.decoding.derive(id, nal, header, &active.sets);
            derived.is_cut_off = derived.lacks_irap;
            derived.lacks_irap = false;
        }
        return derived;
    }

    let is_comparable =
        is_base && !derived.is_cut_off && !derived.poc.resets && !derived.is_skipped;
    if is_comparable && let Some(finding) = find_step_back(indexer, kind, derived.poc.poc) {
        indexer.findings.add(finding);
        derived.is_cut_off = true;
        derived.missing.clear();
    }
    derived
}

fn has_its_references(kind: NalType, references: &[Reference]) -> bool {
    // Pictures that only later ones refer to may be absent from any stream. An IRAP picture has
    // only such entries, so there they are all that can tell.
    references.iter().all(|reference| {
        reference.picture.is_some() || reference.usage == Usage::Following && !kind.is_irap()
    })
}

/// Reports what the derivation of the newest picture has found missing.
pub(super) fn check_derived(indexer: &mut Indexer, nal: NalHeader, derived: &DerivedPicture) {
    check_first_picture(indexer, nal.nal_unit_type, derived);
    check_missing_references(indexer, derived);
}

rule!(ORDER_SPS_CHANGE {
    id: "order.sps-change",
    family: Order,
    severity: Error,
    clause: "7.4.2.4.2",
    title: "The active SPS changes only where a coded video sequence starts",
    impact: "A player goes on with the old SPS or resets itself, and shows wrong pictures either \
        way.",
});

// The stream that is spliced on has its own references and POCs.
explains!(&[ORDER_SPS_CHANGE], Reach::After(0), &[REFERENCE_MISSING]);
explains!(&[ORDER_SPS_CHANGE], Reach::NEARBY, &[DPB_REPEATED_POC]);

fn report_sps_change(indexer: &mut Indexer, kind: NalType) {
    let message = format!("The SPS changes at a {kind} picture, within a sequence.");
    indexer.findings.report(ORDER_SPS_CHANGE, indexer.place(), message);
}

rule!(ORDER_OUTPUT_ACROSS_IRAP {
    id: "order.output-across-irap",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "What is decoded before an IRAP picture is output before it and before its RADL \
        pictures",
    impact: "A stream that is cut at the IRAP picture has a gap after the cut.",
});

rule!(DPB_REPEATED_POC {
    id: "dpb.repeated-poc",
    family: Dpb,
    severity: Error,
    clause: "8.3.1",
    title: "No two pictures of a layer in a coded video sequence have the same picture order \
        count",
    impact: "A player may drop one of them, or predict from the wrong one.",
});

// At a splice within one stream, the POCs step back and references are missing. Whichever shows
// first is the cause.
explains!(&[DPB_REPEATED_POC, ORDER_OUTPUT_ACROSS_IRAP], Reach::NEARBY, &[REFERENCE_MISSING]);
explains!(&[REFERENCE_MISSING], Reach::NEARBY, &[DPB_REPEATED_POC, ORDER_OUTPUT_ACROSS_IRAP]);

/// The finding for a base picture whose POC cannot follow those before it. The search ends at the
/// nearest picture that shows it, as the older ones are of another stream.
fn find_step_back(indexer: &Indexer, kind: NalType, poc: Poc) -> Option<Finding> {
    let finding = |rule, fault: String| {
        let message = format!("{fault} Another stream may be spliced on here.");
        Finding::new(rule, indexer.place(), message).about("slice_pic_order_cnt_lsb")
    };

    for earlier in indexer.pictures.iter().rev().take(LOOK_BACK) {
        if earlier.layer() != LayerId::BASE {
            continue;
        }
        if kind.is_irap() && earlier.is_output && earlier.poc > poc {
            let fault = format!(
                "POC {} is decoded before the {kind} picture with POC {poc}, but output after it.",
                earlier.poc
            );
            let finding = finding(ORDER_OUTPUT_ACROSS_IRAP, fault);
            return Some(finding.measured(poc.0, earlier.poc.0.., Unit::Number));
        }
        if !earlier.is_skipped && earlier.poc == poc {
            let unit = earlier.access_unit;
            let fault =
                format!("A picture has POC {poc}, as access unit {unit} of the same sequence has.");
            return Some(finding(DPB_REPEATED_POC, fault).measured(poc.0, .., Unit::Number));
        }
        if earlier.restarts_poc() {
            break;
        }
    }
    None
}

rule!(ORDER_FIRST_PICTURE {
    id: "order.first-picture",
    family: Order,
    severity: Error,
    clause: "7.4.2.4",
    title: "The stream, and each sequence after an end of sequence, starts with an IRAP picture",
    impact: "A player shows nothing, or wrong pictures, until the first IRAP picture.",
});

// The pictures before the first parameter sets cannot be read, and may include the IRAP picture.
explains!(&[ORDER_MISSING_PARAMETER_SET], Reach::After(u32::MAX), &[ORDER_FIRST_PICTURE]);

fn check_first_picture(indexer: &mut Indexer, kind: NalType, derived: &DerivedPicture) {
    if derived.lacks_irap {
        let message = format!("A sequence starts with a {kind} picture.");
        let finding = Finding::new(ORDER_FIRST_PICTURE, indexer.place(), message);
        indexer.findings.add(finding.about("nal_unit_type"));
    }
}

rule!(REFERENCE_MISSING {
    id: "reference.missing",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "A picture that the reference picture set marks as used is in the DPB",
    impact: "The picture, and all that are predicted from it, are wrong until the next IRAP \
        picture.",
});

// A lost access unit is missed in every layer.
explains!(&[REFERENCE_MISSING], Reach::After(0), &[REFERENCE_MISSING]);
// A lost picture is missed first by the layer above it, and then by its own.
explains!(&[LAYER_MISSING_REFERENCE], Reach::After(1), &[REFERENCE_MISSING]);

fn check_missing_references(indexer: &mut Indexer, derived: &DerivedPicture) {
    let poc = derived.poc.poc;
    for missing in &derived.missing {
        let message =
            format!("The picture with POC {poc} refers to POC {missing}, which is not in the DPB.");
        let finding = Finding::new(REFERENCE_MISSING, indexer.place(), message);
        indexer.findings.add(finding.measured(missing.0, .., Unit::Number));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::Body;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(the_sps_changes_only_at_an_idr_picture, {
        borderline(ORDER_SPS_CHANGE, TIMED, [8, 7], |draft, unit| {
            draft.resend(1, unit, -1, change_content);
        });
    });

    rule_test!(earlier_pictures_are_output_before_a_cra_picture, {
        let finding =
            borderline(ORDER_OUTPUT_ACROSS_IRAP, OPEN_GOP, [15, 17], |draft, poc: i32| {
                draft.refer(8, &[8 - poc], &[6 - poc, 4 - poc]).slice_pic_order_cnt_lsb =
                    poc as u32;
            });
        assert_measured(&finding, 16, 17..);
    });

    rule_test!(a_poc_is_used_once, {
        let finding = borderline(DPB_REPEATED_POC, PLAIN, [8, 6], |draft, lsb| {
            draft.slice(7).slice_pic_order_cnt_lsb = lsb;
        });
        assert_about(&finding, "slice_pic_order_cnt_lsb");
        assert_measured(&finding, 6, ..);
    });

    rule_test!(an_irap_picture_follows_an_end_of_sequence, {
        borderline(ORDER_FIRST_PICTURE, TIMED, [7, 6], |draft, unit| {
            draft.insert(unit, 2, NalType::EOS, Body::Opaque(Vec::new()));
        });
    });

    rule_test!(a_used_reference_is_in_the_dpb, {
        let finding = borderline(REFERENCE_MISSING, PLAIN, [-2, -4], |draft, delta_poc| {
            draft.refer(4, &[-1, delta_poc], &[]);
        });
        assert_measured(&finding, 0, ..);
    });
}

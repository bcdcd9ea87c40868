//! How a picture joins those before it, in a stream that may have been cut or pieced together.

use super::Indexer;
use crate::finding::Rule;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::index::activation::ORDER_MISSING_PARAMETER_SET;
use crate::h265::index::indexer::slices::LAYER_MISSING_REFERENCE;
use crate::h265::index::sequence::Entrance;
use crate::h265::index::{Active, Reference, Start, Usage};
use crate::h265::syntax::{NalHeader, SegmentHeader};
use crate::ids::{LayerId, LayerMask, PictureId, Poc};

/// How many pictures back a joint is looked for: twice as many as a DPB holds. A POC that repeats
/// an older one is left to the rules.
const LOOK_BACK: usize = 32;

rule!(DPB_REPEATED_POC {
    id: "dpb.repeated-poc",
    family: Dpb,
    severity: Error,
    clause: "8.3.1",
    title: "No two pictures of a layer in a coded video sequence have the same picture order \
        count",
    impact: "A player may drop one of them, or predict from the wrong one.",
});

rule!(ORDER_SPS_CHANGE {
    id: "order.sps-change",
    family: Order,
    severity: Error,
    clause: "7.4.2.4.2",
    title: "The active SPS changes only where a coded video sequence starts",
    impact: "A player goes on with the old SPS or resets itself, and shows wrong pictures either \
        way.",
});

rule!(ORDER_FIRST_PICTURE {
    id: "order.first-picture",
    family: Order,
    severity: Error,
    clause: "7.4.2.4",
    title: "The stream, and each sequence after an end of sequence, starts with an IRAP picture",
    impact: "A player shows nothing, or wrong pictures, until the first IRAP picture.",
});

rule!(REFERENCE_MISSING {
    id: "reference.missing",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "A picture that the reference picture set marks as used is in the DPB",
    impact: "The picture, and all that are predicted from it, are wrong until the next IRAP \
        picture.",
});

rule!(ORDER_OUTPUT_ACROSS_IRAP {
    id: "order.output-across-irap",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "What is decoded before an IRAP picture is output before it and before its RADL \
        pictures",
    impact: "A stream that is cut at the IRAP picture has a gap after the cut.",
});

impl Indexer {
    /// Takes a picture into the sequence. Where another stream has been joined on, it starts a new
    /// one, so that the two are not held against each other.
    pub(super) fn enter(
        &mut self,
        id: PictureId,
        nal: NalHeader,
        header: &SegmentHeader,
        active: &Active,
    ) -> Entrance {
        let layer = nal.nuh_layer_id;
        let kind = nal.nal_unit_type;
        let entrance = self.sequence.enter(id, nal, header, &active.sets);
        let continues =
            entrance.start == Start::Nothing && !entrance.lacks_irap && !entrance.awaits_layer;
        let previous = self.slices.latest.get(&layer).map(|id| &self.pictures[id.index()].active);
        let Some(previous) = previous.filter(|it| continues && it.sets.sps != active.sets.sps)
        else {
            let is_comparable =
                continues && layer == LayerId::BASE && !entrance.is_cut_off && !entrance.poc.resets;
            let step = self
                .step_back(nal, entrance.poc.poc)
                .filter(|_| is_comparable && !entrance.is_skipped);
            let Some((rule, fault)) = step else { return entrance };
            let message = format!("{fault} Another stream may be joined on here.");
            self.findings.report(rule, self.place(), message);
            return Entrance { is_cut_off: true, lost: Vec::new(), ..entrance };
        };
        let message = format!("The SPS changes at a {kind} picture, within a sequence.");
        self.findings.report(ORDER_SPS_CHANGE, self.place(), message);
        // Pictures that only later ones refer to may be absent from any stream.
        let is_served = |it: &Reference| {
            it.picture.is_some() || it.usage == Usage::Following && !kind.is_irap()
        };
        let has_references = previous.format.has_planes_of(&active.format)
            && entrance.references.iter().all(is_served);
        if has_references || layer != LayerId::BASE {
            return entrance;
        }
        self.sequence.end(LayerMask::ALL);
        let anew = self.sequence.enter(id, nal, header, &active.sets);
        Entrance { is_cut_off: anew.lacks_irap, lacks_irap: false, ..anew }
    }

    /// The rule that a base picture breaks if its POC cannot follow those before it, and how.
    fn step_back(&self, nal: NalHeader, poc: Poc) -> Option<(&'static Rule, String)> {
        let kind = nal.nal_unit_type;
        for earlier in
            self.pictures.iter().rev().take(LOOK_BACK).filter(|it| it.layer() == LayerId::BASE)
        {
            let unit = earlier.access_unit;
            let other = earlier.poc;
            if kind.is_irap() && earlier.is_output && other > poc {
                let fault = format!(
                    "POC {other} is decoded before the {kind} picture with POC {poc}, but output after it."
                );
                return Some((ORDER_OUTPUT_ACROSS_IRAP, fault));
            }
            if !earlier.is_skipped && other == poc {
                let fault = format!(
                    "A picture has POC {poc}, as access unit {unit} of the same sequence has."
                );
                return Some((DPB_REPEATED_POC, fault));
            }
            if earlier.restarts_poc() {
                break;
            }
        }
        None
    }

    pub(super) fn report_entrance(&mut self, nal: NalHeader, entrance: &Entrance) {
        let place = self.place();
        let kind = nal.nal_unit_type;
        let poc = entrance.poc.poc;
        if entrance.lacks_irap {
            self.findings.report(
                ORDER_FIRST_PICTURE,
                place,
                format!("A sequence starts with a {kind} picture."),
            );
        }
        for lost in &entrance.lost {
            let message = format!(
                "The picture with POC {poc} refers to POC {lost}, which is not in the DPB."
            );
            self.findings.report(REFERENCE_MISSING, place, message);
        }
    }
}

/// A lost picture, or another stream that is spliced on. The pictures after it may belong to
/// another sequence than those before, so their order and the DPB break further rules.
pub(crate) const DISCONTINUITIES: &[&Rule] = &[
    REFERENCE_MISSING,
    ORDER_FIRST_PICTURE,
    ORDER_SPS_CHANGE,
    DPB_REPEATED_POC,
    ORDER_OUTPUT_ACROSS_IRAP,
];

explains!(&[ORDER_MISSING_PARAMETER_SET], Reach::After(u32::MAX), &[ORDER_FIRST_PICTURE]);
explains!(&[REFERENCE_MISSING], Reach::After(0), &[REFERENCE_MISSING]);
explains!(&[LAYER_MISSING_REFERENCE], Reach::After(1), &[REFERENCE_MISSING]);
explains!(&[ORDER_SPS_CHANGE], Reach::After(0), &[REFERENCE_MISSING]);
explains!(&[ORDER_SPS_CHANGE], Reach::NEARBY, &[DPB_REPEATED_POC]);
explains!(&[DPB_REPEATED_POC], Reach::NEARBY, &[REFERENCE_MISSING]);
explains!(&[ORDER_OUTPUT_ACROSS_IRAP], Reach::NEARBY, &[REFERENCE_MISSING]);
explains!(&[REFERENCE_MISSING], Reach::NEARBY, &[DPB_REPEATED_POC, ORDER_OUTPUT_ACROSS_IRAP]);

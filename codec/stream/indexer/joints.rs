//! How a picture joins those before it, in a stream that may have been cut or pieced together.

use super::Indexer;
use crate::finding::Rule;
use crate::finding::rules::{dpb, indexing as rules, order};
use crate::ids::LayerMask;
use crate::stream::sequence::Entrance;
use crate::stream::{Active, Reference, Start, Usage};
use crate::syntax::{NalHeader, SegmentHeader};
use crate::{LayerId, PictureId, Poc};

/// How many pictures back a joint is looked for: twice as many as a DPB holds. A POC that repeats an older one is left to
/// the rules.
const LOOK_BACK: usize = 32;

impl Indexer {
    /// Takes a picture into the sequence. Where another stream has been joined on, it starts a new one, so that the two
    /// are not held against each other.
    pub(super) fn enter(&mut self, id: PictureId, nal: NalHeader, header: &SegmentHeader, active: &Active) -> Entrance {
        let (layer, kind) = (nal.nuh_layer_id, nal.nal_unit_type);
        let entrance = self.sequence.enter(id, nal, header, &active.sets);
        let continues = entrance.start == Start::Nothing && !entrance.lacks_irap && !entrance.awaits_layer;
        let previous = self.slices.latest.get(&layer).map(|id| &self.pictures[id.index()].active);
        let Some(previous) = previous.filter(|it| continues && it.sets.sps != active.sets.sps) else {
            let is_comparable = continues && layer == LayerId::BASE && !entrance.is_cut_off && !entrance.poc.resets;
            let step = self.step_back(nal, entrance.poc.poc).filter(|_| is_comparable && !entrance.is_skipped);
            let Some((rule, fault)) = step else { return entrance };
            let message = format!("{fault} Another stream may be joined on here.");
            self.findings.report(rule, self.place(), message);
            return Entrance { is_cut_off: true, lost: Vec::new(), ..entrance };
        };
        let message = format!("The SPS changes at a {kind} picture, within a sequence.");
        self.findings.report(rules::SPS_CHANGE, self.place(), message);
        // Pictures that only later ones refer to may be absent from any stream.
        let is_served = |it: &Reference| it.picture.is_some() || it.usage == Usage::Following && !kind.is_irap();
        let has_references = previous.format.has_planes_of(&active.format) && entrance.references.iter().all(is_served);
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
        for earlier in self.pictures.iter().rev().take(LOOK_BACK).filter(|it| it.layer() == LayerId::BASE) {
            let (unit, other) = (earlier.access_unit, earlier.poc);
            if kind.is_irap() && earlier.is_output && other > poc {
                let fault =
                    format!("POC {other} is decoded before the {kind} picture with POC {poc}, but output after it.");
                return Some((order::OVERTAKEN_IRAP, fault));
            }
            if !earlier.is_skipped && other == poc {
                let fault = format!("A picture has POC {poc}, as access unit {unit} of the same sequence has.");
                return Some((dpb::REPEATED_POC, fault));
            }
            if earlier.restarts_poc() {
                break;
            }
        }
        None
    }

    pub(super) fn report_entrance(&mut self, nal: NalHeader, entrance: &Entrance) {
        let (place, kind, poc) = (self.place(), nal.nal_unit_type, entrance.poc.poc);
        if entrance.lacks_irap {
            self.findings.report(rules::FIRST_PICTURE, place, format!("A sequence starts with a {kind} picture."));
        }
        for lost in &entrance.lost {
            let message = format!("The picture with POC {poc} refers to POC {lost}, which is not in the DPB.");
            self.findings.report(rules::MISSING_REFERENCE, place, message);
        }
    }
}

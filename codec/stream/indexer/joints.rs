//! How a picture joins those before it, in a stream that may have been cut or pieced together.

use super::Indexer;
use crate::finding::rules::indexing as rules;
use crate::ids::LayerMask;
use crate::stream::sequence::Entrance;
use crate::stream::{Active, Reference, Start, Usage};
use crate::syntax::{NalHeader, SegmentHeader};
use crate::{LayerId, PictureId};

impl Indexer {
    /// Takes a picture into the sequence. Where another stream has been joined on, it starts a new one, so that the two
    /// are not held against each other.
    pub(super) fn enter(&mut self, id: PictureId, nal: NalHeader, header: &SegmentHeader, active: &Active) -> Entrance {
        let (layer, kind) = (nal.nuh_layer_id, nal.nal_unit_type);
        let entrance = self.sequence.enter(id, nal, header, &active.sets);
        let continues = entrance.start == Start::Nothing && !entrance.lacks_irap && !entrance.awaits_layer;
        let previous = self.slices.latest.get(&layer).map(|id| &self.pictures[id.index()].active);
        let Some(previous) = previous.filter(|it| continues && it.sets.sps != active.sets.sps) else { return entrance };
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

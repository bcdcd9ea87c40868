//! What carries over from picture to picture: which layers have started (8.1.3, F.8.1.3), POCs and
//! marked references.

use super::poc::{DerivedPoc, PocTracker};
use super::references::MarkedPictures;
use super::{Reference, Start};
use crate::h265::syntax::{NalHeader, ParameterSets, SegmentHeader};
use crate::ids::{LayerId, LayerMask, PictureId, Poc};

pub(super) struct Sequence {
    pocs: PocTracker,
    marked: Vec<MarkedPictures>,
    /// `LayerInitializedFlag`
    started: LayerMask,
    /// `FirstPicInLayerDecodedFlag`
    seen: LayerMask,
    /// The layers whose latest IRAP picture has `NoRaslOutputFlag`.
    skips_rasl: LayerMask,
    /// The layers that an end of sequence has closed since their last picture.
    ended: LayerMask,
}

/// How a picture stands to those before it.
pub(super) struct Entrance {
    pub poc: DerivedPoc,
    pub start: Start,
    pub is_skipped: bool,
    pub awaits_layer: bool,
    /// It had to be an IRAP picture, and is none.
    pub lacks_irap: bool,
    /// Nothing ties it to the pictures before it, as after a lost IDR picture or at a joint. That
    /// is a fault.
    pub is_cut_off: bool,
    pub lacks_first_segment: bool,
    pub references: Vec<Reference>,
    /// The references that it needs, and whose loss has no cause that is known already.
    pub lost: Vec<Poc>,
}

impl Default for Sequence {
    fn default() -> Self {
        let none = LayerMask::default();
        let marked = vec![MarkedPictures::default(); 64];
        Self {
            pocs: PocTracker::default(),
            marked,
            started: none,
            seen: none,
            skips_rasl: none,
            ended: none,
        }
    }
}

impl Sequence {
    pub fn end(&mut self, layers: LayerMask) {
        self.ended = self.ended | layers;
    }

    fn restart(&mut self, layers: LayerMask) {
        for layer in layers.iter() {
            self.started.remove(layer);
            self.seen.remove(layer);
            self.ended.remove(layer);
            self.marked[layer.index()].clear();
        }
    }

    /// Takes in the picture `id`, of which `header` is the first independent segment that could be
    /// read.
    pub fn enter(
        &mut self,
        id: PictureId,
        nal: NalHeader,
        header: &SegmentHeader,
        sets: &ParameterSets,
    ) -> Entrance {
        let layer = nal.nuh_layer_id;
        let kind = nal.nal_unit_type;
        let vps = sets.vps.as_deref();
        let mut needed = vps.map(|vps| vps.direct_references(layer)).unwrap_or_default();
        let is_independent = needed.is_empty();
        if vps.is_some_and(|vps| !vps.vps_base_layer_internal_flag) {
            needed.remove(LayerId::BASE);
        }
        let breaks = kind.is_bla() || kind.is_idr() && header.slice.cross_layer_bla_flag();
        let restarts =
            self.ended.contains(layer) || is_independent && (breaks || !self.seen.contains(layer));
        if restarts && layer == LayerId::BASE {
            self.restart(LayerMask::ALL);
            self.pocs.restart();
        } else if restarts {
            let predicted = vps.map(|vps| vps.predicted_layers(layer)).unwrap_or_default();
            self.restart(predicted.iter().chain([layer]).collect());
        }

        let is_first = !self.seen.contains(layer);
        let could_start = self.started.includes(needed);
        let no_rasl_output = kind.is_irap()
            && (kind.is_idr()
                || kind.is_bla()
                || is_first
                || !self.started.contains(layer) && could_start);
        if no_rasl_output {
            self.skips_rasl.insert(layer);
            self.marked[layer.index()].clear();
            if could_start {
                self.started.insert(layer);
            }
        } else if kind.is_irap() {
            self.skips_rasl.remove(layer);
        }
        // A base layer that is cut before its first IRAP picture is at fault, and is shown as well
        // as it can be. A layer above may legally join late.
        let has_started = self.started.contains(layer);
        let awaits_layer = !has_started && layer != LayerId::BASE;
        let is_skipped = kind.is_rasl() && self.skips_rasl.contains(layer) || awaits_layer;

        let poc = self.pocs.derive(nal, header, sets, is_first);
        let (shifted_layers, shift) = poc.shift;
        for layer in shifted_layers.iter() {
            self.marked[layer.index()].lower_pocs(shift);
        }
        let marked = &mut self.marked[layer.index()];
        let (references, mut lost) = marked.apply(&header.slice, &sets.sps, poc.poc);
        if is_skipped {
            // It may miss them. A picture that is decoded may not.
            marked.forget_stand_ins();
        }
        if is_skipped || !has_started {
            lost.clear();
        }
        let is_cut_off = layer == LayerId::BASE
            && !lost.is_empty()
            && references.iter().all(|reference| reference.picture.is_none());
        marked.add(id, poc.poc);
        self.seen.insert(layer);
        let start = match (no_rasl_output, restarts) {
            (false, _) => Start::Nothing,
            (true, false) => Start::Layer,
            (true, true) => Start::Layers,
        };
        let lacks_irap = restarts && layer == LayerId::BASE && !kind.is_irap();
        let lacks_first_segment = !header.first_slice_segment_in_pic_flag;
        Entrance {
            poc,
            start,
            is_skipped,
            awaits_layer,
            lacks_irap,
            is_cut_off,
            lacks_first_segment,
            references,
            lost,
        }
    }
}

//! What carries over from picture to picture: which layers have started (8.1.3, F.8.1.3), the POCs
//! and the marked references.

use super::poc::{DerivedPoc, PocTracker};
use super::references::{DerivedRps, MarkedPictures};
use super::{Reference, Start};
use crate::h265::syntax::{NalHeader, NalType, ParameterSets, SegmentHeader, Vps};
use crate::ids::{LayerId, LayerMask, PictureId, Poc};

/// The state of the decoding process between two pictures, as far as headers give it.
pub(super) struct DecodingState {
    pocs: PocTracker,
    /// By `nuh_layer_id`.
    marked: Vec<MarkedPictures>,
    /// `LayerInitializedFlag`
    initialized: LayerMask,
    /// `FirstPicInLayerDecodedFlag`
    has_picture: LayerMask,
    /// The layers whose latest IRAP picture has `NoRaslOutputFlag`.
    skips_rasl: LayerMask,
    /// The layers that an end of sequence has closed since their last picture.
    ended: LayerMask,
}

/// What the decoding process derives for a picture before it decodes a slice.
pub(super) struct DerivedPicture {
    pub poc: DerivedPoc,
    pub start: Start,
    /// Whether it is neither decoded nor output.
    pub is_skipped: bool,
    /// Whether it is skipped because its layer has not started.
    pub awaits_layer: bool,
    /// It had to be an IRAP picture, and is none.
    pub lacks_irap: bool,
    /// Nothing ties it to the pictures before it, as after a lost IDR picture or at a splice. That
    /// is a fault.
    pub is_cut_off: bool,
    pub references: Vec<Reference>,
    /// The references that it needs, and whose loss has no cause that is known already.
    pub missing: Vec<Poc>,
}

impl Default for DecodingState {
    fn default() -> Self {
        Self {
            pocs: PocTracker::default(),
            marked: vec![MarkedPictures::default(); 64],
            initialized: LayerMask::default(),
            has_picture: LayerMask::default(),
            skips_rasl: LayerMask::default(),
            ended: LayerMask::default(),
        }
    }
}

impl DecodingState {
    /// Takes an end of sequence for `layers`.
    pub fn end_sequence(&mut self, layers: LayerMask) {
        self.ended = self.ended | layers;
    }

    /// Takes the picture `id`, of which `header` is the first independent segment that could be
    /// read.
    pub fn derive(
        &mut self,
        id: PictureId,
        nal: NalHeader,
        header: &SegmentHeader,
        sets: &ParameterSets,
    ) -> DerivedPicture {
        let layer = nal.nuh_layer_id;
        let kind = nal.nal_unit_type;
        let is_base = layer == LayerId::BASE;
        let vps = sets.vps.as_deref();

        // The layers that start anew.
        let is_independent = vps.is_none_or(|vps| vps.direct_references(layer).is_empty());
        let is_broken_link = kind.is_bla() || kind.is_idr() && header.slice.cross_layer_bla_flag();
        let restarts = self.ended.contains(layer)
            || is_independent && (is_broken_link || !self.has_picture.contains(layer));
        if restarts {
            self.restart(layer, vps);
        }
        let is_first = !self.has_picture.contains(layer);
        let no_rasl_output = kind.is_irap() && self.take_irap(layer, kind, vps);
        let start = match (no_rasl_output, restarts) {
            (false, _) => Start::Nothing,
            (true, false) => Start::Layer,
            (true, true) => Start::Layers,
        };

        // A base layer that is cut before its first IRAP picture is at fault, and is shown as well
        // as it can be. A layer above may legally join late.
        let is_initialized = self.initialized.contains(layer);
        let awaits_layer = !is_initialized && !is_base;
        let is_skipped = kind.is_rasl() && self.skips_rasl.contains(layer) || awaits_layer;

        // The POC.
        let poc = self.pocs.derive(nal, header, sets, is_first);
        for decremented in poc.decrement.layers.iter() {
            self.marked[decremented.index()].decrement_pocs(poc.decrement.delta);
        }

        // The RPS.
        let marked = &mut self.marked[layer.index()];
        let DerivedRps { references, mut missing } =
            marked.apply(&header.slice, &sets.sps, poc.poc);
        if is_skipped {
            // It may miss those pictures. A later one that is decoded may not.
            marked.remove_placeholders();
        }
        if is_skipped || !is_initialized {
            missing.clear();
        }
        let is_cut_off = is_base
            && !missing.is_empty()
            && references.iter().all(|reference| reference.picture.is_none());

        marked.add(id, poc.poc);
        self.has_picture.insert(layer);
        DerivedPicture {
            poc,
            start,
            is_skipped,
            awaits_layer,
            lacks_irap: restarts && is_base && !kind.is_irap(),
            is_cut_off,
            references,
            missing,
        }
    }

    /// Starts `layer` anew, with the layers that are predicted from it. The base layer does so for
    /// all.
    fn restart(&mut self, layer: LayerId, vps: Option<&Vps>) {
        let mut layers = LayerMask::ALL;
        if layer == LayerId::BASE {
            self.pocs.restart();
        } else {
            layers = vps.map(|vps| vps.predicted_layers(layer)).unwrap_or_default();
            layers.insert(layer);
        }
        for layer in layers.iter() {
            self.initialized.remove(layer);
            self.has_picture.remove(layer);
            self.ended.remove(layer);
            self.marked[layer.index()].clear();
        }
    }

    /// Takes an IRAP picture, and returns its `NoRaslOutputFlag`.
    fn take_irap(&mut self, layer: LayerId, kind: NalType, vps: Option<&Vps>) -> bool {
        let mut reference_layers = vps.map(|vps| vps.direct_references(layer)).unwrap_or_default();
        // An external base layer is taken to be there.
        if vps.is_some_and(|vps| !vps.vps_base_layer_internal_flag) {
            reference_layers.remove(LayerId::BASE);
        }
        let can_start = self.initialized.includes(reference_layers);

        let no_rasl_output = kind.is_idr()
            || kind.is_bla()
            || !self.has_picture.contains(layer)
            || !self.initialized.contains(layer) && can_start;
        if no_rasl_output {
            self.skips_rasl.insert(layer);
            self.marked[layer.index()].clear();
            if can_start {
                self.initialized.insert(layer);
            }
        } else {
            self.skips_rasl.remove(layer);
        }
        no_rasl_output
    }
}

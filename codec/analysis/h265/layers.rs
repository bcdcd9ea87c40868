//! The layers and layer sets of a stream, and which of its pictures can be decoded.

use std::borrow::Cow;
use std::cmp::Reverse;

use super::H265Stream;
use crate::h265::index::Picture;
use crate::h265::syntax::Vps;
use crate::h265::syntax::vps::OutputLayerSet;
use crate::ids::{LayerId, LayerMask, PictureId};

impl H265Stream {
    /// Of the VPSs in use, the first with the most output layer sets.
    pub fn vps(&self) -> Option<&Vps> {
        let pictures = self.index.pictures.iter();
        let used = pictures.filter_map(|picture| picture.active.sets.vps.as_deref());
        used.min_by_key(|vps| Reverse(vps.output_layer_sets().len()))
    }

    /// The layer sets, of which even a single-layer stream has one.
    pub fn layer_sets(&self) -> &[LayerMask] {
        self.vps().map_or(&[LayerMask::BASE], Vps::all_layer_sets)
    }

    /// The output layer sets, of which even a single-layer stream has one.
    pub fn output_layer_sets(&self) -> Cow<'_, [OutputLayerSet]> {
        let signalled = self.vps().map(Vps::output_layer_sets).unwrap_or_default();
        if !signalled.is_empty() {
            return signalled.into();
        }
        let base_alone = OutputLayerSet {
            layers: LayerMask::BASE,
            output_layers: LayerMask::BASE,
            necessary_layers: LayerMask::BASE,
            ..Default::default()
        };
        vec![base_alone].into()
    }

    /// The layers that have pictures, including those whose pictures could not be indexed.
    pub fn coded_layers(&self) -> LayerMask {
        self.index.layers() | self.index.undecodable.keys().copied().collect()
    }

    pub fn pictures_of(&self, layer: LayerId) -> impl Iterator<Item = &Picture> + Clone {
        self.index.pictures.iter().filter(move |picture| picture.layer() == layer)
    }

    pub fn has_external_base(&self) -> bool {
        self.vps().is_some_and(|vps| !vps.vps_base_layer_internal_flag && vps.extension.is_some())
    }

    /// A sentence on why the pictures of a layer, or some of them, cannot be decoded.
    pub fn why_undecodable(&self, layer: LayerId) -> Option<String> {
        if let Some(reason) = self.index.undecodable.get(&layer) {
            return Some(reason.clone());
        }
        if self.pictures_of(layer).any(|picture| self.lacks_base_for(picture)) {
            return Some(format!(
                "Layer {layer} is predicted from an external base layer, whose pictures were not \
                given."
            ));
        }
        None
    }

    pub fn can_decode(&self, id: PictureId) -> bool {
        let picture = self.index.picture(id);
        picture.active.undecodable.is_none() && !self.lacks_base_for(picture)
    }

    /// The pictures that can be decoded and that decoders do not skip, in decoding order.
    pub fn decodable_pictures(&self) -> impl Iterator<Item = PictureId> {
        let all = self.index.picture_ids();
        all.filter(|&id| self.can_decode(id) && !self.index.picture(id).is_skipped)
    }

    /// Whether a picture depends on an external base layer that was not given.
    fn lacks_base_for(&self, picture: &Picture) -> bool {
        let Some(vps) = &picture.active.sets.vps else { return false };
        if vps.vps_base_layer_internal_flag || self.base.is_some() {
            return false;
        }
        vps.layer(picture.layer()).is_some_and(|layer| layer.references.contains(LayerId::BASE))
    }
}

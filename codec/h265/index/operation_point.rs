//! Which layers are decoded and which are output, for a choice of output layer set (F.8.1.2).

use super::{AccessUnit, Index, Picture};
use crate::h265::syntax::ordering::Ordering;
use crate::h265::syntax::vps::OutputLayerSet;
use crate::ids::{LayerId, LayerMask, OlsId, PictureId, TemporalId};

/// A part of the stream to decode. The VPS can change between sequences, so it is resolved for each
/// picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct OperationPoint {
    pub outputs: OutputLayers,
    pub max_tid: TemporalId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OutputLayers {
    /// Those of an output layer set. Set 0 is the base layer, as is any set that a VPS lacks.
    Set(OlsId),
    /// One layer, whatever the sets say of it.
    Layer(LayerId),
}

impl OperationPoint {
    pub const BASE: Self = Self { outputs: OutputLayers::Set(OlsId(0)), max_tid: TemporalId::MAX };

    fn set<'a>(&self, picture: &'a Picture) -> Option<&'a OutputLayerSet> {
        let sets = picture.active.sets.vps.as_ref()?.output_layer_sets();
        match self.outputs {
            OutputLayers::Set(id) => sets.get(id.index()),
            OutputLayers::Layer(layer) => {
                sets.iter().find(|set| set.necessary_layers.contains(layer))
            }
        }
    }

    /// The output layers, and the layers that are decoded, in the sequence of `picture`.
    fn layers(&self, picture: &Picture) -> (LayerMask, LayerMask) {
        match self.outputs {
            OutputLayers::Set(_) => {
                self.set(picture).map_or((LayerMask::BASE, LayerMask::BASE), |set| {
                    (set.output_layers, set.necessary_layers)
                })
            }
            OutputLayers::Layer(layer) => {
                let own: LayerMask = [layer].into_iter().collect();
                let described = picture.active.sets.vps.as_ref().and_then(|vps| vps.layer(layer));
                (own, own | described.map(|layer| layer.references).unwrap_or_default())
            }
        }
    }

    /// Whether `picture` is decoded.
    pub fn holds(&self, picture: &Picture) -> bool {
        picture.header.sub_layer() <= self.max_tid
            && self.layers(picture).1.contains(picture.layer())
    }

    /// The DPB size of the layer of `picture`, with the reordering and the latency that are
    /// allowed.
    pub fn ordering(&self, picture: &Picture) -> Ordering {
        let from_vps =
            self.set(picture).and_then(|set| set.ordering(picture.layer(), self.max_tid));
        let sps = &picture.active.sets.sps;
        // A layer that is in no set and inherits from the VPS has no limits but the standard's.
        let widest = Ordering {
            max_dec_pic_buffering_minus1: 15,
            max_num_reorder_pics: 15,
            max_latency_increase_plus1: 0,
        };
        from_vps.unwrap_or_else(|| {
            if sps.inherits_from_vps { widest } else { sps.ordering.at(self.max_tid) }
        })
    }

    /// The pictures of an access unit that are output. With `alt_output_layer_flag`, the highest
    /// reference layer stands in for an output layer that has none.
    pub fn output_pictures(
        self,
        index: &Index,
        unit: &AccessUnit,
    ) -> impl Iterator<Item = PictureId> {
        let shown = unit
            .pictures()
            .filter(move |&id| self.holds(index.picture(id)) && index.picture(id).is_output);
        let in_output_layer = move |&id: &PictureId| {
            self.layers(index.picture(id)).0.contains(index.picture(id).layer())
        };
        let mut own = shown.clone().filter(in_output_layer).peekable();
        let may_stand_in = |&id: &PictureId| {
            self.set(index.picture(id)).is_some_and(|set| set.alt_output_layer_flag)
        };
        let lacks_output = own.peek().is_none() && matches!(self.outputs, OutputLayers::Set(_));
        own.chain(lacks_output.then(|| shown.rev().find(may_stand_in)).flatten())
    }
}

//! Which layers are decoded and which are output, for a choice of output layer set (F.8.1.2).

use super::{AccessUnit, Index, Picture};
use crate::h265::syntax::ordering::Ordering;
use crate::h265::syntax::vps::OutputLayerSet;
use crate::ids::{LayerId, LayerMask, OlsId, PictureId, TemporalId};

/// The largest DPB and the most reordering that the standard allows, with no limit on latency.
const WIDEST_ORDERING: Ordering = Ordering {
    max_dec_pic_buffering_minus1: 15,
    max_num_reorder_pics: 15,
    max_latency_increase_plus1: 0,
};

/// A part of the stream to decode. The VPS can change between sequences, so it is resolved for each
/// picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct OperationPoint {
    pub outputs: OutputLayers,
    pub max_tid: TemporalId,
}

/// The layers that an operation point outputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OutputLayers {
    /// Those of an output layer set. Set 0 is the base layer, as is any set that a VPS lacks.
    Set(OlsId),
    /// One layer, whatever the sets say of it.
    Layer(LayerId),
}

impl OperationPoint {
    /// The base layer, with all its sub-layers.
    pub const BASE: Self = Self { outputs: OutputLayers::Set(OlsId(0)), max_tid: TemporalId::MAX };

    /// Its output layer set in the VPS of `picture`. For one layer, the first set that needs it.
    fn output_layer_set<'a>(&self, picture: &'a Picture) -> Option<&'a OutputLayerSet> {
        let sets = picture.active.sets.vps.as_ref()?.output_layer_sets();
        match self.outputs {
            OutputLayers::Set(id) => sets.get(id.index()),
            OutputLayers::Layer(layer) => {
                sets.iter().find(|set| set.necessary_layers.contains(layer))
            }
        }
    }

    fn is_output_layer(&self, picture: &Picture) -> bool {
        match self.outputs {
            OutputLayers::Set(_) => {
                let set = self.output_layer_set(picture);
                set.map_or(LayerMask::BASE, |set| set.output_layers).contains(picture.layer())
            }
            OutputLayers::Layer(layer) => picture.layer() == layer,
        }
    }

    /// Whether the layer of `picture` is output, or is a reference layer of one that is.
    fn is_necessary_layer(&self, picture: &Picture) -> bool {
        match self.outputs {
            OutputLayers::Set(_) => {
                let set = self.output_layer_set(picture);
                set.map_or(LayerMask::BASE, |set| set.necessary_layers).contains(picture.layer())
            }
            OutputLayers::Layer(layer) => {
                let output = picture.active.sets.vps.as_ref().and_then(|vps| vps.layer(layer));
                picture.layer() == layer
                    || output.is_some_and(|output| output.references.contains(picture.layer()))
            }
        }
    }

    /// Whether `picture` is decoded.
    pub fn decodes(&self, picture: &Picture) -> bool {
        picture.header.sub_layer() <= self.max_tid && self.is_necessary_layer(picture)
    }

    /// The DPB size of the layer of `picture`, with the reordering and the latency that are
    /// allowed.
    pub fn ordering(&self, picture: &Picture) -> Ordering {
        let sps = &picture.active.sets.sps;
        if let Some(set) = self.output_layer_set(picture)
            && let Some(in_vps) = set.ordering(picture.layer(), self.max_tid)
        {
            in_vps
        } else if sps.inherits_from_vps {
            // The layer is in no set, and its SPS has no limits of its own.
            WIDEST_ORDERING
        } else {
            sps.ordering.at(self.max_tid)
        }
    }

    /// The pictures of an access unit that are output.
    pub fn output_pictures(
        self,
        index: &Index,
        unit: &AccessUnit,
    ) -> impl Iterator<Item = PictureId> {
        let candidates = unit.pictures().filter(move |&id| {
            let picture = index.picture(id);
            self.decodes(picture) && picture.is_output
        });
        let mut in_output_layers = candidates
            .clone()
            .filter(move |&id| self.is_output_layer(index.picture(id)))
            .peekable();

        // With alt_output_layer_flag, the highest reference layer replaces an output layer that has
        // no picture.
        let mut alternative = None;
        if in_output_layers.peek().is_none() && matches!(self.outputs, OutputLayers::Set(_)) {
            alternative = candidates.rev().find(|&id| {
                let set = self.output_layer_set(index.picture(id));
                set.is_some_and(|set| set.alt_output_layer_flag)
            });
        }
        in_output_layers.chain(alternative)
    }
}

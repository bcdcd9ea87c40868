//! Sub-bitstream extraction (clause 10, F.10): which NAL units a subset of layers and sub-layers
//! keeps.

use super::{Index, NalEntry};
use crate::error::Result;
use crate::h265::syntax::{Body, NalType};
use crate::ids::{LayerId, LayerMask, NalId, TemporalId};

/// The layers and sub-layers of a sub-bitstream.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Subset {
    layers: LayerMask,
    max_tid: TemporalId,
    /// Whether it lacks a layer or a sub-layer that the stream has.
    pub is_proper: bool,
}

impl Subset {
    pub fn new(index: &Index, layers: LayerMask, max_tid: TemporalId) -> Self {
        let subset = Self { layers, max_tid, is_proper: false };
        let is_dropped = |nal: &NalEntry| !nal.header.has_reserved_layer() && !subset.spans(nal);
        Self { is_proper: index.nal_units.iter().any(is_dropped), ..subset }
    }

    /// Whether a NAL unit is in its layers and sub-layers.
    pub fn spans(&self, nal: &NalEntry) -> bool {
        let layer = nal.header.nuh_layer_id;
        // A set without the base layer still needs what that layer carries for all.
        let is_shared = layer == LayerId::BASE
            && matches!(
                nal.header.nal_unit_type,
                NalType::VPS | NalType::SPS | NalType::PPS | NalType::EOS | NalType::EOB
            );
        nal.header.temporal_id() <= self.max_tid && (self.layers.contains(layer) || is_shared)
    }

    /// Whether the sub-bitstream has a NAL unit.
    pub fn keeps(&self, index: &Index, id: NalId) -> Result<bool> {
        let nal = index.nal(id);
        if !self.spans(nal) {
            return Ok(false);
        }

        // Timing SEI that is not nested describes the whole stream, so a proper subset drops it.
        let is_base_sei = nal.header.nal_unit_type == NalType::PREFIX_SEI
            && nal.header.nuh_layer_id == LayerId::BASE;
        if self.is_proper
            && is_base_sei
            && let Body::Sei(messages) = index.read(id)?.unit.body
        {
            return Ok(!messages.iter().any(|message| message.payload_type.is_timing()));
        }
        Ok(true)
    }
}

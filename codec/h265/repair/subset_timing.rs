//! The timing of a sub-bitstream: what it keeps of the messages and the HRD parameters of the
//! whole.
//!
//! Clause 10 drops the non-nested timing messages, without which an SPS that has an HRD does not
//! conform. As its note suggests, those that are nested for the operation point take their place.

use std::sync::Arc;

use super::output::{OutputNalUnit, prefix_messages};
use crate::error::Result;
use crate::h265::index::Index;
use crate::h265::syntax::sei::{ScalableNesting, SeiMessage, SeiPayload, SeiType};
use crate::h265::syntax::{Body, NalType, ParameterSets, Sps, Vps};
use crate::ids::{AccessUnitId, LayerId, LayerMask, NalId, TemporalId};

/// An operation point that lacks a layer or a sub-layer of its stream.
pub(super) struct SubsetTiming {
    layers: LayerMask,
    max_tid: TemporalId,
    /// Whether nested messages become the non-nested ones. If not, the non-nested ones stay where
    /// the SPS demands any.
    pub promotes_nested: bool,
}

/// Which operation points a nesting message is for, as seen from one of them.
#[derive(Default)]
struct NestingTargets {
    has_this_point: bool,
    has_smaller_point: bool,
}

fn is_timing(message: &SeiMessage) -> bool {
    message.payload_type.is_timing()
}

fn subset_nesting(message: &mut SeiMessage) -> Option<&mut ScalableNesting> {
    match &mut message.payload {
        SeiPayload::ScalableNesting(nesting) if nesting.bitstream_subset_flag => Some(nesting),
        _ => None,
    }
}

impl SubsetTiming {
    pub fn new(index: &Index, layers: LayerMask, max_tid: TemporalId) -> Result<Self> {
        let mut timing = Self { layers, max_tid, promotes_nested: false };
        timing.promotes_nested =
            layers.contains(LayerId::BASE) && timing.has_nested_buffering_period(index)?;
        Ok(timing)
    }

    /// Whether a base-layer IRAP picture with an HRD has a buffering period for this point.
    fn has_nested_buffering_period(&self, index: &Index) -> Result<bool> {
        for picture in &index.pictures {
            let is_base_irap = picture.layer() == LayerId::BASE && picture.nal_type().is_irap();
            if !is_base_irap || picture.active.sets.sps.hrd().is_none() {
                continue;
            }
            for id in index.access_unit(picture.access_unit).nal_units() {
                let nested = self.nested_timing(index, id)?;
                if nested.iter().any(|message| message.payload_type == SeiType::BUFFERING_PERIOD) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn targets(&self, index: &Index, id: NalId, nesting: &ScalableNesting) -> NestingTargets {
        let nal = index.nal(id);
        let vps = nal.active().and_then(|active| active.sets.vps.as_deref());
        let highest_tid =
            vps.map_or(TemporalId::MAX, |vps| TemporalId(vps.vps_max_sub_layers_minus1 as u8));
        let own_tid = self.max_tid.min(highest_tid);

        let mut targets = NestingTargets::default();
        for (layers, tid) in nesting.targets(nal.header, vps) {
            let tid = tid.min(highest_tid);
            if layers == self.layers && tid == own_tid {
                targets.has_this_point = true;
            } else if self.layers.includes(layers) && tid <= own_tid {
                targets.has_smaller_point = true;
            }
        }
        targets
    }

    /// The timing messages that a NAL unit nests for this operation point.
    fn nested_timing(&self, index: &Index, id: NalId) -> Result<Vec<SeiMessage>> {
        let mut found = Vec::new();
        for mut message in prefix_messages(index, id)?.unwrap_or_default() {
            if let Some(nesting) = subset_nesting(&mut message)
                && self.targets(index, id, nesting).has_this_point
            {
                found.append(&mut nesting.messages);
            }
        }
        found.retain(is_timing);
        Ok(found)
    }

    /// What becomes of an access unit, of whose NAL units extraction keeps some. `sets` are those
    /// of its sequence.
    pub fn nal_units(
        &self,
        index: &Index,
        access_unit: AccessUnitId,
        sets: &ParameterSets,
        is_kept: impl Fn(NalId) -> bool,
    ) -> Result<Vec<OutputNalUnit>> {
        let ids = || index.access_unit(access_unit).nal_units();
        let has_slice = ids().any(|id| index.nal(id).header.nal_unit_type.is_vcl() && is_kept(id));
        let has_field_info =
            sets.sps.vui.as_ref().is_some_and(|vui| vui.frame_field_info_present_flag);
        let keeps_non_nested =
            !self.promotes_nested && (sets.sps.hrd().is_some() || has_field_info);
        let unnested = |message| {
            let mut edited = sets.clone();
            self.edit_sps(Arc::make_mut(&mut edited.sps), sets.vps.as_deref());
            OutputNalUnit::sei(index, access_unit, &edited, message)
        };

        let mut output = Vec::new();
        // The messages for the access unit as a whole, and where among the NAL units they go.
        let mut promoted = Vec::new();
        let mut timing_position = None;
        for id in ids() {
            // Without a picture, its messages and its delimiter would fall to the next access unit.
            let header = index.nal(id).header;
            let kind = header.nal_unit_type;
            if !has_slice && (kind.is_sei() || kind == NalType::AUD) {
                continue;
            }

            if self.promotes_nested {
                for message in self.nested_timing(index, id)? {
                    // Decoding unit information stays before its own slices.
                    if message.payload_type == SeiType::DECODING_UNIT_INFO {
                        output.push(unnested(message));
                    } else {
                        promoted.push(message);
                    }
                }
            }
            if !is_kept(id) {
                continue;
            }

            let Some(all) = prefix_messages(index, id)? else {
                if kind.is_vcl() {
                    timing_position.get_or_insert(output.len());
                }
                let edit = |layer, body: &mut Body| self.edit_parameter_set(layer, body, sets);
                output.push(OutputNalUnit::edited(index, id, edit)?);
                continue;
            };
            let mut left = Vec::new();
            for message in &all {
                let is_non_nested = header.nuh_layer_id == LayerId::BASE && is_timing(message);
                if is_non_nested {
                    timing_position.get_or_insert(output.len());
                }
                if keeps_non_nested || !is_non_nested {
                    left.extend(self.pruned(index, id, message.clone()));
                }
            }
            output.extend(OutputNalUnit::reduced_sei(index, id, &all, left));
        }

        // One message of each type, with the buffering period first.
        promoted.sort_by_key(|message| message.payload_type.0);
        promoted.dedup_by_key(|message| message.payload_type);
        if let Some(position) = timing_position {
            output.splice(position..position, promoted.into_iter().map(unnested));
        }
        Ok(output)
    }

    /// A message without what it nests for larger operation points, and without what is promoted.
    /// `None` if nothing is left of it.
    fn pruned(&self, index: &Index, id: NalId, mut message: SeiMessage) -> Option<SeiMessage> {
        let Some(nesting) = subset_nesting(&mut message) else { return Some(message) };
        let targets = self.targets(index, id, nesting);
        if self.promotes_nested && !targets.has_smaller_point {
            nesting.messages.retain(|inner| !is_timing(inner));
        }
        let has_target = targets.has_this_point || targets.has_smaller_point;
        (has_target && !nesting.messages.is_empty()).then_some(message)
    }

    fn edit_parameter_set(&self, layer: LayerId, body: &mut Body, sets: &ParameterSets) {
        match body {
            Body::Vps(vps) if !self.layers.contains(LayerId::BASE) => {
                vps.vps_base_layer_available_flag = false;
            }
            Body::Sps(sps) if layer == LayerId::BASE => self.edit_sps(sps, sets.vps.as_deref()),
            _ => {}
        }
    }

    /// Non-nested messages go with the highest sub-layer of the SPS's HRD, which must be the one
    /// that they were made for.
    fn edit_sps(&self, sps: &mut Sps, vps: Option<&Vps>) {
        let highest_tid = sps.sps_max_sub_layers_minus1;
        let Some(vui) = &mut sps.vui else { return };
        let Some(hrd) = &mut vui.hrd else { return };
        if self.promotes_nested {
            if let Some(vps) = vps
                && let Some(of_layer_set) = vps.hrd_of_layers(self.layers)
            {
                *hrd = of_layer_set.clone();
                vui.timing = vps.timing;
            }
            // The sub-layers that are dropped repeat the highest one that is left.
            let tids = (0..=highest_tid as u8).map(|tid| TemporalId(tid).min(self.max_tid));
            hrd.sub_layers = tids.filter_map(|tid| hrd.sub_layer(tid).cloned()).collect();
        } else if self.max_tid.index() < highest_tid
            && let Some(highest) = hrd.sub_layers.last_mut()
        {
            // The pictures that are left need not be evenly spaced.
            highest.fixed_pic_rate_general_flag = false;
            highest.fixed_pic_rate_within_cvs_flag = false;
        }
    }
}

//! The timing of a sub-bitstream: what it keeps of the messages and the HRD parameters of the
//! whole.
//!
//! Clause 10 drops the plain timing messages, without which an SPS that has an HRD does not
//! conform. As its note suggests, those that are nested for the operation point take their place.

use std::sync::Arc;

use super::output::OutputNalUnit;
use super::sei_order::{prefix_messages, reduced};
use crate::error::Result;
use crate::h265::index::Index;
use crate::h265::syntax::sei::{ScalableNesting, SeiMessage, SeiPayload, SeiType};
use crate::h265::syntax::{Body, Context, NalHeader, NalType, NalUnit, ParameterSets, Sps, Vps};
use crate::ids::{AccessUnitId, LayerId, LayerMask, NalId, TemporalId};

/// An operation point that lacks a layer or a sub-layer of its stream.
pub(super) struct TimingCut {
    layers: LayerMask,
    max_tid: TemporalId,
    /// Whether nested messages become the plain ones. If not, the plain ones stay where the SPS
    /// demands any.
    pub promotes: bool,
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

impl TimingCut {
    pub fn new(index: &Index, layers: LayerMask, max_tid: TemporalId) -> Result<Self> {
        let mut cut = Self { layers, max_tid, promotes: false };
        let base = index
            .pictures
            .iter()
            .filter(|it| it.layer() == LayerId::BASE && layers.contains(LayerId::BASE));
        for picture in
            base.filter(|it| it.nal_type().is_irap() && it.active.sets.sps.hrd().is_some())
        {
            for id in index.access_unit(picture.access_unit).nal_units() {
                cut.promotes |= cut
                    .nested(index, id)?
                    .iter()
                    .any(|it| it.payload_type == SeiType::BUFFERING_PERIOD);
            }
        }
        Ok(cut)
    }

    /// For each operation point of a nesting message that lies within this one, whether it is this
    /// one.
    fn matches(&self, index: &Index, id: NalId, nesting: &ScalableNesting) -> Vec<bool> {
        let nal = index.nal(id);
        let vps = nal.active().and_then(|active| active.sets.vps.as_deref());
        let highest =
            vps.map_or(TemporalId::MAX, |vps| TemporalId(vps.vps_max_sub_layers_minus1 as u8));
        let targets = nesting
            .targets(nal.header, vps)
            .into_iter()
            .map(|(layers, tid)| (layers, tid.min(highest)));
        let within =
            targets.filter(|&(layers, tid)| self.layers.includes(layers) && tid <= self.max_tid);
        within.map(|target| target == (self.layers, self.max_tid.min(highest))).collect()
    }

    /// The timing messages that a NAL unit nests for this operation point.
    fn nested(&self, index: &Index, id: NalId) -> Result<Vec<SeiMessage>> {
        let mut all = prefix_messages(index, id)?.unwrap_or_default();
        let own = all
            .iter_mut()
            .filter_map(subset_nesting)
            .filter(|it| self.matches(index, id, it).contains(&true));
        Ok(own
            .flat_map(|nesting| std::mem::take(&mut nesting.messages))
            .filter(is_timing)
            .collect())
    }

    /// The NAL units of an access unit, of which the sub-bitstream `spans` some. `sets` are those
    /// of its sequence.
    pub fn pieces(
        &self,
        index: &Index,
        unit: AccessUnitId,
        sets: &ParameterSets,
        spans: impl Fn(NalId) -> bool,
    ) -> Result<Vec<OutputNalUnit>> {
        let mut pieces = Vec::new();
        let mut front = None;
        let mut promoted = Vec::<SeiMessage>::new();
        let has_field_info =
            sets.sps.vui.as_ref().is_some_and(|vui| vui.frame_field_info_present_flag);
        let keeps_plain = !self.promotes && (sets.sps.hrd().is_some() || has_field_info);
        let has_slice = index
            .access_unit(unit)
            .nal_units()
            .any(|id| index.nal(id).header.nal_unit_type.is_vcl() && spans(id));
        // Without a picture, its messages and its delimiter would fall to the next access unit.
        let is_stray = |kind: NalType| !has_slice && (kind.is_sei() || kind == NalType::AUD);
        for id in index
            .access_unit(unit)
            .nal_units()
            .filter(|&id| !is_stray(index.nal(id).header.nal_unit_type))
        {
            let header = index.nal(id).header;
            let nested = if self.promotes { self.nested(index, id)? } else { Vec::new() };
            let (of_parts, of_whole): (Vec<_>, Vec<_>) =
                nested.into_iter().partition(|it| it.payload_type == SeiType::DECODING_UNIT_INFO);
            promoted.extend(of_whole);
            pieces
                .extend(of_parts.into_iter().map(|message| self.plain(index, unit, sets, message)));
            if !spans(id) {
                continue;
            }
            let Some(all) = prefix_messages(index, id)? else {
                front = front.or(header.nal_unit_type.is_vcl().then_some(pieces.len()));
                pieces.push(OutputNalUnit::of_set(index, id, |layer, body| {
                    self.edit_set(layer, body, sets)
                })?);
                continue;
            };
            let is_plain =
                |message: &SeiMessage| header.nuh_layer_id == LayerId::BASE && is_timing(message);
            front = front.or(all.iter().any(is_plain).then_some(pieces.len()));
            let left = all.iter().filter(|it| keeps_plain || !is_plain(it)).cloned();
            let left = left.filter_map(|message| self.pruned(index, id, message)).collect();
            pieces.extend(reduced(index, id, &all, left));
        }
        promoted.sort_by_key(|message| message.payload_type.0);
        promoted.dedup_by_key(|message| message.payload_type);
        if let Some(front) = front {
            pieces.splice(
                front..front,
                promoted.into_iter().map(|message| self.plain(index, unit, sets, message)),
            );
        }
        Ok(pieces)
    }

    /// A message without what it nests for larger operation points, and without what becomes plain.
    fn pruned(&self, index: &Index, id: NalId, mut message: SeiMessage) -> Option<SeiMessage> {
        let Some(nesting) = subset_nesting(&mut message) else { return Some(message) };
        let matches = self.matches(index, id, nesting);
        if self.promotes && !matches.contains(&false) {
            nesting.messages.retain(|inner| !is_timing(inner));
        }
        (!matches.is_empty() && !nesting.messages.is_empty()).then_some(message)
    }

    fn plain(
        &self,
        index: &Index,
        unit: AccessUnitId,
        sets: &ParameterSets,
        message: SeiMessage,
    ) -> OutputNalUnit {
        let mut edited = sets.clone();
        self.edit_sps(Arc::make_mut(&mut edited.sps), sets.vps.as_deref());
        let header = NalHeader {
            nal_unit_type: NalType::PREFIX_SEI,
            nuh_layer_id: LayerId::BASE,
            nuh_temporal_id_plus1: index.access_unit(unit).temporal_id.0 + 1,
        };
        OutputNalUnit::Added(
            NalUnit { header, body: Body::Sei(vec![message]) }
                .write(Context { vps: None, sets: Some(&edited) }),
        )
    }

    fn edit_set(&self, layer: LayerId, body: &mut Body, sets: &ParameterSets) {
        match body {
            Body::Vps(vps) if !self.layers.contains(LayerId::BASE) => {
                vps.vps_base_layer_available_flag = false
            }
            Body::Sps(sps) if layer == LayerId::BASE => self.edit_sps(sps, sets.vps.as_deref()),
            _ => {}
        }
    }

    /// Plain messages go with the highest sub-layer of the SPS's HRD, which must be the one that
    /// they were made for.
    fn edit_sps(&self, sps: &mut Sps, vps: Option<&Vps>) {
        let highest = sps.sps_max_sub_layers_minus1;
        let Some(vui) = &mut sps.vui else { return };
        let Some(hrd) = &mut vui.hrd else { return };
        if self.promotes {
            if let Some((vps, own)) =
                vps.and_then(|vps| Some((vps, vps.hrd_of_layers(self.layers)?)))
            {
                *hrd = own.clone();
                vui.timing = vps.timing;
            }
            let tids = (0..=highest as u8).map(|tid| TemporalId(tid).min(self.max_tid));
            hrd.sub_layers = tids.filter_map(|tid| hrd.sub_layer(tid).cloned()).collect();
        } else if let Some(top) =
            hrd.sub_layers.last_mut().filter(|_| self.max_tid.index() < highest)
        {
            // The pictures that are left need not be evenly spaced.
            top.fixed_pic_rate_general_flag = false;
            top.fixed_pic_rate_within_cvs_flag = false;
        }
    }
}

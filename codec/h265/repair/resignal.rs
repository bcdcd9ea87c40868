//! Gives access units new HRD parameters and timing messages, one after another.

use super::output::{OutputNalUnit, bits};
use super::pacing::Pacing;
use super::sei_order::{BEFORE_TIMING, TIMING, prefix_messages, reduced};
use crate::error::Result;
use crate::h265::conformance::buffer_tests::trial::is_discardable;
use crate::h265::hrd::signalling::{Signaller, Slot, parameters};
use crate::h265::hrd::unit::Schedule;
use crate::h265::index::{Index, NalEntry};
use crate::h265::syntax::hrd::{SubLayerHrd, Timing};
use crate::h265::syntax::sei::{PictureTiming, SeiMessage, SeiPayload, SeiType};
use crate::h265::syntax::vui::Vui;
use crate::h265::syntax::{
    Body, Context, HrdParameters, NalHeader, NalType, NalUnit, ParameterSets, Sps,
};
use crate::ids::{AccessUnitId, LayerId, PictureId};

pub(super) struct Resignaller<'a> {
    pacing: &'a Pacing,
    schedule: Schedule,
    signaller: Signaller,
    /// How many of the slots are done.
    done: usize,
    keeps_subsets: bool,
}

/// An access unit without its timing messages.
#[derive(Default)]
struct Stripped {
    pieces: Vec<OutputNalUnit>,
    /// Where among the pieces the new messages go.
    front: Option<usize>,
    old_timing: Option<PictureTiming>,
    /// It had a buffering period, or has a recovery point.
    wants_period: bool,
}

impl<'a> Resignaller<'a> {
    pub fn new(
        index: &Index,
        pacing: &'a Pacing,
        schedule: Schedule,
        first_delay_90khz: u32,
    ) -> Self {
        Self {
            pacing,
            schedule,
            signaller: Signaller::new(schedule, first_delay_90khz),
            done: 0,
            keeps_subsets: keeps_subsets(index),
        }
    }

    /// To be called for every access unit, in order.
    pub fn pieces(&mut self, index: &Index, unit: AccessUnitId) -> Result<Vec<OutputNalUnit>> {
        let Stripped { mut pieces, front, old_timing, wants_period } = self.strip(index, unit)?;
        let Some(&(_, activating, slot)) =
            self.pacing.slots.get(self.done).filter(|slot| slot.0 == unit)
        else {
            return Ok(pieces);
        };
        let picture = index.picture(activating);
        let sets = self.sets_of(index, activating);
        let may_start = picture.access_unit == unit && !is_discardable(picture.header);
        let starts = self.done == 0 || may_start && (wants_period || picture.nal_type().is_irap());
        let slot = Slot { period: starts.then_some(sets.sps.sps_seq_parameter_set_id), ..slot };
        let timing = self
            .signaller
            .picture_timing(slot, &old_timing.unwrap_or_else(|| plain_frame(&sets.sps)));
        let header = NalHeader {
            nal_unit_type: NalType::PREFIX_SEI,
            nuh_layer_id: LayerId::BASE,
            nuh_temporal_id_plus1: index.access_unit(unit).temporal_id.0 + 1,
        };
        let context = Context { vps: None, sets: Some(&sets) };
        let added = self.signaller.buffering_period(slot).into_iter().chain([timing]);
        let front = front.unwrap_or(pieces.len());
        pieces.splice(
            front..front,
            added.map(|it| {
                OutputNalUnit::Added(NalUnit { header, body: Body::Sei(vec![it]) }.write(context))
            }),
        );
        self.signaller.deliver(slot, bits(index, &pieces));
        self.done += 1;
        Ok(pieces)
    }

    fn sets_of(&self, index: &Index, picture: PictureId) -> ParameterSets {
        let mut sets = index.picture(picture).active.sets.clone();
        self.edit_sps(std::sync::Arc::make_mut(&mut sets.sps));
        sets
    }

    fn strip(&self, index: &Index, unit: AccessUnitId) -> Result<Stripped> {
        let mut stripped = Stripped::default();
        for id in index.access_unit(unit).nal_units() {
            let nal = index.nal(id);
            let at = stripped.pieces.len();
            let Some(mut all) = prefix_messages(index, id)? else {
                let kind = nal.header.nal_unit_type;
                stripped.front =
                    stripped.front.or((kind.is_vcl() || kind == NalType::PREFIX_SEI).then_some(at));
                stripped.pieces.push(OutputNalUnit::of_set(index, id, |layer, body| {
                    self.edit_set(layer, body)
                })?);
                continue;
            };
            let in_base = nal.header.nuh_layer_id == LayerId::BASE;
            for message in all.iter().filter(|_| in_base) {
                stripped.wants_period |= [SeiType::BUFFERING_PERIOD, SeiType::RECOVERY_POINT]
                    .contains(&message.payload_type);
                if let SeiPayload::PictureTiming(timing) = &message.payload {
                    stripped.old_timing.get_or_insert_with(|| timing.clone());
                }
            }
            let before = all.clone();
            all.retain(|message| !depends_on_sps_hrd(message, nal));
            let goes_first =
                in_base && all.iter().all(|message| BEFORE_TIMING.contains(&message.payload_type));
            stripped.front = stripped.front.or((!goes_first).then_some(at));
            stripped.pieces.extend(reduced(index, id, &before, all));
        }
        Ok(stripped)
    }

    fn timing(&self, stated: Option<Timing>) -> Timing {
        let num_units_in_tick = self.pacing.tick.num_units.get();
        let time_scale = self.pacing.tick.time_scale.get();
        let is_same =
            |it: &Timing| (it.num_units_in_tick, it.time_scale) == (num_units_in_tick, time_scale);
        stated.filter(is_same).unwrap_or(Timing {
            num_units_in_tick,
            time_scale,
            num_ticks_poc_diff_one_minus1: None,
        })
    }

    fn edit_set(&self, layer: LayerId, body: &mut Body) {
        match body {
            Body::Sps(sps) if layer == LayerId::BASE => self.edit_sps(sps),
            Body::Vps(vps) if vps.timing.is_some() => vps.timing = Some(self.timing(vps.timing)),
            _ => {}
        }
    }

    fn edit_sps(&self, sps: &mut Sps) {
        let source = sps.profile_tier_level.general;
        // That is what the flag was inferred to be.
        let frame_field_info_present_flag =
            source.progressive_source_flag && source.interlaced_source_flag;
        let vui =
            sps.vui.get_or_insert_with(|| Vui { frame_field_info_present_flag, ..Vui::default() });
        let mut hrd = parameters(self.schedule, sps.sps_max_sub_layers_minus1 + 1);
        // With the same times, a promise of a fixed picture rate is as true as it was.
        let promises =
            vui.hrd.iter().flat_map(|old| &old.sub_layers).filter(|_| self.pacing.is_signalled);
        for (new, old) in hrd.sub_layers.iter_mut().zip(promises) {
            new.fixed_pic_rate_general_flag = old.fixed_pic_rate_general_flag;
            new.fixed_pic_rate_within_cvs_flag = old.fixed_pic_rate_within_cvs_flag;
            new.elemental_duration_in_tc_minus1 = old.elemental_duration_in_tc_minus1;
        }
        if let Some(old) =
            vui.hrd.as_ref().filter(|old| self.keeps_subsets && old.sub_layers.len() > 1)
        {
            keep_subsets(&mut hrd, old);
        }
        vui.timing = Some(self.timing(vui.timing));
        vui.hrd = Some(hrd);
    }
}

/// Nested timing messages go with the parameters that the VPS has for their layers, if it has any.
fn depends_on_sps_hrd(message: &SeiMessage, nal: &NalEntry) -> bool {
    match &message.payload {
        SeiPayload::ScalableNesting(nesting) => {
            let vps = nal.active().and_then(|active| active.sets.vps.as_deref());
            let own_hrd = nesting
                .targets(nal.header, vps)
                .first()
                .and_then(|&(layers, _)| vps?.hrd_of_layers(layers));
            own_hrd.is_none()
                && nesting.messages.iter().any(|inner| TIMING.contains(&inner.payload_type))
        }
        _ => nal.header.nuh_layer_id == LayerId::BASE && TIMING.contains(&message.payload_type),
    }
}

/// Whether the messages for the temporal subsets of the entire bitstream stay, as they serve the
/// VPS's tests too.
pub(super) fn keeps_subsets(index: &Index) -> bool {
    let layers = index.layers();
    index.pictures.iter().any(|it| {
        it.active.sets.vps.as_ref().is_some_and(|vps| vps.hrd_of_layers(layers).is_some())
    })
}

/// Gives all but the highest sub-layer of `new` the NAL schedules of `old`, on the finer of their
/// scales.
fn keep_subsets(new: &mut HrdParameters, old: &HrdParameters) {
    let bit_rate_scale = new.common.bit_rate_scale.min(old.common.bit_rate_scale);
    let cpb_size_scale = new.common.cpb_size_scale.min(old.common.cpb_size_scale);
    let finer = |minus1: u32, shift: u32| {
        (((u64::from(minus1) + 1) << shift).min(u32::MAX.into()) - 1) as u32
    };
    let highest = new.sub_layers.len() - 1;
    for (tid, sub_layer) in new.sub_layers.iter_mut().enumerate() {
        let kept = old.sub_layers.get(tid).filter(|it| tid < highest && !it.nal.is_empty());
        let from = if kept.is_some() { old.common } else { new.common };
        if let Some(kept) = kept {
            *sub_layer = SubLayerHrd { vcl: Vec::new(), ..kept.clone() };
        }
        for cpb in &mut sub_layer.nal {
            cpb.bit_rate_value_minus1 =
                finer(cpb.bit_rate_value_minus1, from.bit_rate_scale - bit_rate_scale);
            cpb.cpb_size_value_minus1 =
                finer(cpb.cpb_size_value_minus1, from.cpb_size_scale - cpb_size_scale);
        }
    }
    new.common.bit_rate_scale = bit_rate_scale;
    new.common.cpb_size_scale = cpb_size_scale;
}

/// A frame of the scan type that the profile's source flags state.
fn plain_frame(sps: &Sps) -> PictureTiming {
    let source = sps.profile_tier_level.general;
    let source_scan_type = match (source.progressive_source_flag, source.interlaced_source_flag) {
        (false, true) => 0,
        (true, false) => 1,
        _ => 2,
    };
    PictureTiming { source_scan_type, ..PictureTiming::default() }
}

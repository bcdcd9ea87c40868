//! Gives access units new HRD parameters and timing messages, one after another.

use std::sync::Arc;

use super::output::{OutputNalUnit, access_unit_bits, prefix_messages};
use super::pacing::Pacing;
use super::sei_order::{BEFORE_TIMING, TIMING};
use crate::error::Result;
use crate::h265::hrd::signalling::{Signaller, parameters};
use crate::h265::hrd::unit::Schedule;
use crate::h265::index::{Index, NalEntry};
use crate::h265::syntax::hrd::{SubLayerHrd, TimingInfo};
use crate::h265::syntax::sei::{PictureTiming, SeiMessage, SeiPayload, SeiType};
use crate::h265::syntax::vui::Vui;
use crate::h265::syntax::{Body, HrdParameters, NalType, Sps};
use crate::ids::{AccessUnitId, LayerId};

/// The values of `source_scan_type`.
const INTERLACED_SCAN: u8 = 0;
const PROGRESSIVE_SCAN: u8 = 1;
const UNKNOWN_SCAN: u8 = 2;

pub(super) struct Resignaller<'a> {
    pacing: &'a Pacing,
    schedule: Schedule,
    signaller: Signaller,
    /// How many of the paced access units are done.
    done: usize,
    keeps_subsets: bool,
}

/// An access unit without its timing messages.
#[derive(Default)]
struct StrippedAccessUnit {
    nal_units: Vec<OutputNalUnit>,
    /// Where among the NAL units the new messages go.
    timing_position: Option<usize>,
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

    /// The new NAL units of an access unit. To be called for every access unit, in order.
    pub fn nal_units(&mut self, index: &Index, id: AccessUnitId) -> Result<Vec<OutputNalUnit>> {
        let StrippedAccessUnit { mut nal_units, timing_position, old_timing, wants_period } =
            self.strip(index, id)?;
        let Some(paced) = self.pacing.access_units.get(self.done).filter(|paced| paced.id == id)
        else {
            return Ok(nal_units);
        };
        let picture = index.picture(paced.activating);
        let mut sets = picture.active.sets.clone();
        self.edit_sps(Arc::make_mut(&mut sets.sps));

        let mut slot = paced.slot;
        let may_have_period = picture.access_unit == id && !picture.header.is_discardable();
        let needs_period = wants_period || picture.nal_type().is_irap();
        if self.done == 0 || (may_have_period && needs_period) {
            slot.period = Some(sets.sps.sps_seq_parameter_set_id);
        }

        let shown_as = old_timing.unwrap_or_else(|| frame_timing(&sets.sps));
        let timing = self.signaller.picture_timing(slot, &shown_as);
        let position = timing_position.unwrap_or(nal_units.len());
        nal_units.insert(position, OutputNalUnit::sei(index, id, &sets, timing));
        if let Some(period) = self.signaller.buffering_period(slot) {
            nal_units.insert(position, OutputNalUnit::sei(index, id, &sets, period));
        }

        self.signaller.deliver(slot, access_unit_bits(index, &nal_units));
        self.done += 1;
        Ok(nal_units)
    }

    fn strip(&self, index: &Index, access_unit: AccessUnitId) -> Result<StrippedAccessUnit> {
        let mut stripped = StrippedAccessUnit::default();
        for id in index.access_unit(access_unit).nal_units() {
            let nal = index.nal(id);
            let position = stripped.nal_units.len();
            let Some(all) = prefix_messages(index, id)? else {
                let kind = nal.header.nal_unit_type;
                if kind.is_vcl() || kind == NalType::PREFIX_SEI {
                    stripped.timing_position.get_or_insert(position);
                }
                let edit = |layer, body: &mut Body| self.edit_parameter_set(layer, body);
                stripped.nal_units.push(OutputNalUnit::edited(index, id, edit)?);
                continue;
            };

            let is_base = nal.header.nuh_layer_id == LayerId::BASE;
            if is_base {
                stripped.remember(&all);
            }
            let mut left = all.clone();
            left.retain(|message| !depends_on_sps_hrd(message, nal));
            let precedes_timing =
                is_base && left.iter().all(|message| BEFORE_TIMING.contains(&message.payload_type));
            if !precedes_timing {
                stripped.timing_position.get_or_insert(position);
            }
            stripped.nal_units.extend(OutputNalUnit::reduced_sei(index, id, &all, left));
        }
        Ok(stripped)
    }

    /// The new timing information. What is `stated` stays, if it has the same clock tick.
    fn timing(&self, stated: Option<TimingInfo>) -> TimingInfo {
        let num_units_in_tick = self.pacing.tick.num_units.get();
        let time_scale = self.pacing.tick.time_scale.get();
        match stated {
            Some(old)
                if old.num_units_in_tick == num_units_in_tick && old.time_scale == time_scale =>
            {
                old
            }
            _ => TimingInfo { num_units_in_tick, time_scale, num_ticks_poc_diff_one_minus1: None },
        }
    }

    fn edit_parameter_set(&self, layer: LayerId, body: &mut Body) {
        match body {
            Body::Sps(sps) if layer == LayerId::BASE => self.edit_sps(sps),
            Body::Vps(vps) if vps.timing.is_some() => vps.timing = Some(self.timing(vps.timing)),
            _ => {}
        }
    }

    fn edit_sps(&self, sps: &mut Sps) {
        // A new VUI states what the flag was inferred to be.
        let source = sps.profile_tier_level.general;
        let frame_field_info_present_flag =
            source.progressive_source_flag && source.interlaced_source_flag;
        let vui =
            sps.vui.get_or_insert_with(|| Vui { frame_field_info_present_flag, ..Vui::default() });

        let mut hrd = parameters(self.schedule, sps.sps_max_sub_layers_minus1 + 1);
        if let Some(old) = &vui.hrd {
            // With the same times, a fixed picture rate is as true as it was.
            if self.pacing.is_signalled {
                keep_fixed_rates(&mut hrd, old);
            }
            if self.keeps_subsets && old.sub_layers.len() > 1 {
                keep_subset_schedules(&mut hrd, old);
            }
        }
        vui.timing = Some(self.timing(vui.timing));
        vui.hrd = Some(hrd);
    }
}

impl StrippedAccessUnit {
    /// Notes what the new messages take over from these old ones.
    fn remember(&mut self, messages: &[SeiMessage]) {
        for message in messages {
            let kind = message.payload_type;
            if kind == SeiType::BUFFERING_PERIOD || kind == SeiType::RECOVERY_POINT {
                self.wants_period = true;
            }
            if let SeiPayload::PictureTiming(timing) = &message.payload {
                self.old_timing.get_or_insert_with(|| timing.clone());
            }
        }
    }
}

/// Nested timing messages go with the parameters that the VPS has for their layers, if it has any.
fn depends_on_sps_hrd(message: &SeiMessage, nal: &NalEntry) -> bool {
    let is_timing = |message: &SeiMessage| TIMING.contains(&message.payload_type);
    let SeiPayload::ScalableNesting(nesting) = &message.payload else {
        return nal.header.nuh_layer_id == LayerId::BASE && is_timing(message);
    };
    let vps = nal.active().and_then(|active| active.sets.vps.as_deref());
    let targets = nesting.targets(nal.header, vps);
    let vps_hrd = targets.first().and_then(|&(layers, _)| vps?.hrd_of_layers(layers));
    vps_hrd.is_none() && nesting.messages.iter().any(is_timing)
}

/// Whether the messages for the temporal subsets of the entire bitstream stay, as they serve the
/// VPS's tests too.
pub(super) fn keeps_subsets(index: &Index) -> bool {
    let layers = index.layers();
    let mut all_vps = index.pictures.iter().filter_map(|picture| picture.active.sets.vps.as_ref());
    all_vps.any(|vps| vps.hrd_of_layers(layers).is_some())
}

fn keep_fixed_rates(new: &mut HrdParameters, old: &HrdParameters) {
    for (new, old) in new.sub_layers.iter_mut().zip(&old.sub_layers) {
        new.fixed_pic_rate_general_flag = old.fixed_pic_rate_general_flag;
        new.fixed_pic_rate_within_cvs_flag = old.fixed_pic_rate_within_cvs_flag;
        new.elemental_duration_in_tc_minus1 = old.elemental_duration_in_tc_minus1;
    }
}

/// Gives all but the highest sub-layer of `new` the NAL schedules of `old`. All sub-layers share
/// their scales, so the values move to the finer ones.
fn keep_subset_schedules(new: &mut HrdParameters, old: &HrdParameters) {
    let bit_rate_scale = new.common.bit_rate_scale.min(old.common.bit_rate_scale);
    let cpb_size_scale = new.common.cpb_size_scale.min(old.common.cpb_size_scale);
    let rescale = |value_minus1: &mut u32, shift: u32| {
        let value = (u64::from(*value_minus1) + 1) << shift;
        *value_minus1 = u32::try_from(value).unwrap_or(u32::MAX) - 1;
    };

    let highest_tid = new.sub_layers.len() - 1;
    for (tid, sub_layer) in new.sub_layers.iter_mut().enumerate() {
        let mut scales = new.common;
        if tid < highest_tid
            && let Some(kept) = old.sub_layers.get(tid)
            && !kept.nal.is_empty()
        {
            *sub_layer = SubLayerHrd { vcl: Vec::new(), ..kept.clone() };
            scales = old.common;
        }
        for cpb in &mut sub_layer.nal {
            rescale(&mut cpb.bit_rate_value_minus1, scales.bit_rate_scale - bit_rate_scale);
            rescale(&mut cpb.cpb_size_value_minus1, scales.cpb_size_scale - cpb_size_scale);
        }
    }
    new.common.bit_rate_scale = bit_rate_scale;
    new.common.cpb_size_scale = cpb_size_scale;
}

/// The picture timing of a frame, with the scan type that the profile's source flags state.
fn frame_timing(sps: &Sps) -> PictureTiming {
    let source = sps.profile_tier_level.general;
    let source_scan_type = match (source.progressive_source_flag, source.interlaced_source_flag) {
        (false, true) => INTERLACED_SCAN,
        (true, false) => PROGRESSIVE_SCAN,
        _ => UNKNOWN_SCAN,
    };
    PictureTiming { source_scan_type, ..PictureTiming::default() }
}

//! Repairs the DPB size, the reordering and the latency that the parameter sets state.

use std::collections::{BTreeSet, HashMap};

use super::change::{ChangedSet, DpbParameter, StreamChange};
use super::state::RepairState;
use crate::bits::Table;
use crate::error::Result;
use crate::finding::Rule;
use crate::h265::conformance::rules::dpb::{
    DPB_LATENCY, DPB_OVERFLOW, DPB_REORDER, referenced_until, sequences,
};
use crate::h265::conformance::rules::levels::LEVEL_DPB_SIZE;
use crate::h265::conformance::rules::parameter_sets::sps::{
    SYNTAX_DPB_ABOVE_VPS, SYNTAX_LATENCY_ABOVE_VPS, SYNTAX_REORDER_ABOVE_VPS,
};
use crate::h265::conformance::{luma_samples, operation_points};
use crate::h265::hrd::clock::Clock;
use crate::h265::hrd::dpb::{TimedPicture, by_output_timing, displacements};
use crate::h265::hrd::what_if::WhatIf;
use crate::h265::index::{Index, OperationPoint, OutputLayers};
use crate::h265::limits::Limits;
use crate::h265::syntax::ordering::Ordering;
use crate::h265::syntax::vps::OutputLayerSet;
use crate::h265::syntax::{Body, Sps, Vps};
use crate::ids::{AccessUnitId, LayerId, OlsId, PictureId, Poc, TemporalId};
use crate::picture::ReferenceKind;

/// No level has a larger `MaxDpbSize`.
const MAX_DPB_SIZE: u32 = 16;

const REPAIRED_RULES: [&Rule; 7] = [
    DPB_OVERFLOW,
    DPB_REORDER,
    DPB_LATENCY,
    LEVEL_DPB_SIZE,
    SYNTAX_DPB_ABOVE_VPS,
    SYNTAX_REORDER_ABOVE_VPS,
    SYNTAX_LATENCY_ABOVE_VPS,
];

pub(super) fn repair(state: &mut RepairState) -> Result<()> {
    if !state.check.breaks_any(&REPAIRED_RULES) {
        return Ok(());
    }
    let needs = RequiredDpbSizes::of(state)?;
    let of_every_sps = needs.widest_sps_values(&state.tests().index);
    state.edit_parameter_sets(|layer, body, changes| match body {
        Body::Sps(sps) if layer == LayerId::BASE => needs.repair_sps(sps, changes),
        Body::Vps(vps) => {
            cover_sps_values(vps, &of_every_sps, changes);
            let Some(extension) = &mut vps.extension else { return };
            for (set, ols) in extension.output_layer_sets.iter_mut().zip((0..).map(OlsId)) {
                needs.repair_output_layer_set(set, ols, changes);
            }
        }
        _ => {}
    })
}

/// What a layer needs in an operation point.
#[derive(Clone, Copy, Default)]
struct RequiredDpbSize {
    /// If each picture is output as early as it can be.
    pictures: u32,
    /// With the output times that are signalled, which could be changed.
    timed_pictures: u32,
    reorder: u32,
    latency: u32,
}

impl RequiredDpbSize {
    fn max(self, other: Self) -> Self {
        Self {
            pictures: self.pictures.max(other.pictures),
            timed_pictures: self.timed_pictures.max(other.timed_pictures),
            reorder: self.reorder.max(other.reorder),
            latency: self.latency.max(other.latency),
        }
    }

    /// `stated`, raised to this need. A DPB that is larger than `level_limit` is cut back as far as
    /// the need allows.
    fn applied_to(self, stated: Ordering, level_limit: u32) -> Ordering {
        let stated_size = stated.max_dec_pic_buffering_minus1.saturating_add(1);
        let preferred_size = stated_size.max(self.timed_pictures).min(level_limit);
        let least_size = self.pictures.max(self.reorder + 1);
        let size = preferred_size.max(least_size).min(MAX_DPB_SIZE);
        let reorder = stated.max_num_reorder_pics.max(self.reorder).min(size - 1);

        // SpsMaxLatencyPictures is the reordering plus the increase. A value of 0 sets no limit.
        let mut increase_plus1 = stated.max_latency_increase_plus1;
        if increase_plus1 != 0 {
            increase_plus1 = increase_plus1.max(self.latency.saturating_sub(reorder) + 1);
        }
        Ordering {
            max_dec_pic_buffering_minus1: size - 1,
            max_num_reorder_pics: reorder,
            max_latency_increase_plus1: increase_plus1,
        }
    }
}

/// By output layer set, layer and highest sub-layer.
#[derive(Default)]
struct RequiredDpbSizes(HashMap<(OlsId, LayerId, TemporalId), RequiredDpbSize>);

impl RequiredDpbSizes {
    fn of(state: &RepairState) -> Result<Self> {
        let index = &state.tests().index;
        let mut needs = Self::default();
        for point in operation_points(index, &mut BTreeSet::new()) {
            state.progress.step(0, 1)?;
            needs.add_by_output_order(index, point);
        }
        for test in state.check.tests.iter().filter(|test| test.hrd.is_some()) {
            for timeline in state.tests().dpb_timelines(Some(test.id()), WhatIf::default())? {
                let key = (test.ols.unwrap_or_default(), timeline.layer, test.max_tid);
                let need = needs.0.entry(key).or_default();
                for row in &timeline.rows {
                    need.timed_pictures = need.timed_pictures.max(row.fullness);
                }
            }
        }
        Ok(needs)
    }

    /// The least room is needed if each picture is output as soon as all that come before it have
    /// been decoded.
    fn add_by_output_order(&mut self, index: &Index, point: OperationPoint) {
        let OutputLayers::Set(ols) = point.outputs else { return };
        let mut of_set = RequiredDpbSize::default();
        // For each output picture, the last access unit that it must wait for.
        let mut last_awaited = HashMap::new();
        for mut sequence in sequences(index, point) {
            let pocs: Vec<Poc> = sequence.iter().map(|&id| index.picture(id).poc).collect();
            for displacement in displacements(&pocs) {
                of_set.reorder = of_set.reorder.max(displacement.reorder);
                of_set.latency = of_set.latency.max(displacement.latency);
            }

            sequence.sort_by_key(|&id| index.picture(id).poc);
            let mut latest = AccessUnitId::default();
            for id in sequence {
                let access_unit = index.picture(id).access_unit;
                latest = latest.max(access_unit);
                for output in point.output_pictures(index, index.access_unit(access_unit)) {
                    last_awaited.insert(output, latest);
                }
            }
        }

        for layer in index.layers().iter() {
            let is_decoded = |&id: &PictureId| {
                index.picture(id).layer() == layer && point.decodes(index.picture(id))
            };
            let ids: Vec<PictureId> = index.picture_ids().filter(is_decoded).collect();
            let pictures = least_dpb_size(index, &ids, &last_awaited);
            self.0.insert((ols, layer, point.max_tid), RequiredDpbSize { pictures, ..of_set });
        }
    }

    /// What the sub-layers up to `max_tid` need, and fewer of them. The highest sub-layer stands
    /// for all.
    fn up_to(
        &self,
        ols: OlsId,
        layer: LayerId,
        max_tid: usize,
        is_highest: bool,
    ) -> RequiredDpbSize {
        let need_at = |tid| self.0.get(&(ols, layer, TemporalId(tid))).copied();
        let is_known = need_at(max_tid as u8).is_some_and(|need| need.pictures > 0);
        let last = if is_highest || !is_known { TemporalId::MAX.0 } else { max_tid as u8 };
        (0..=last).filter_map(need_at).fold(RequiredDpbSize::default(), RequiredDpbSize::max)
    }

    fn repair_sps(&self, sps: &mut Sps, changes: &mut Vec<StreamChange>) {
        let level_limit = match Limits::of(&sps.profile_tier_level, TemporalId::MAX) {
            Some(limits) => limits.max_dpb_size(luma_samples(sps)),
            None => MAX_DPB_SIZE,
        };
        for (tid, stated) in sps.ordering.sub_layers.iter_mut().enumerate() {
            let is_highest = tid == sps.sps_max_sub_layers_minus1
                || !sps.ordering.sub_layer_ordering_info_present_flag;
            let need = self.up_to(OlsId(0), LayerId::BASE, tid, is_highest);
            let new = need.applied_to(*stated, level_limit);
            list_changes(ChangedSet::Sps(LayerId::BASE), *stated, new, changes);
            *stated = new;
        }
    }

    /// For each sub-layer, the largest values that any base-layer SPS has once it is repaired.
    fn widest_sps_values(&self, index: &Index) -> Vec<Ordering> {
        let mut values = vec![Ordering::default(); TemporalId::MAX.index() + 1];
        let mut previous_sps = None;
        for picture in index.pictures.iter().filter(|picture| picture.layer() == LayerId::BASE) {
            if previous_sps == Some(picture.active.sps_nal) {
                continue;
            }
            previous_sps = Some(picture.active.sps_nal);
            let mut sps = Sps::clone(&picture.active.sets.sps);
            self.repair_sps(&mut sps, &mut Vec::new());
            for (so_far, tid) in values.iter_mut().zip((0..).map(TemporalId)) {
                *so_far = widest(*so_far, sps.ordering.at(tid));
            }
        }
        values
    }

    /// Repairs the part of `dpb_size()` that is for one output layer set.
    fn repair_output_layer_set(
        &self,
        set: &mut OutputLayerSet,
        ols: OlsId,
        changes: &mut Vec<StreamChange>,
    ) {
        let before = set.dpb_sizes.clone();
        let highest_tid = set.dpb_sizes.len().saturating_sub(1);
        for tid in 0..=highest_tid {
            for (position, layer) in set.layers.iter().enumerate() {
                let Some(stated) = set.ordering(layer, TemporalId(tid as u8)) else { continue };
                let need = self.up_to(ols, layer, tid, tid == highest_tid);
                if need.pictures == 0 {
                    continue;
                }
                let new = need.applied_to(stated, MAX_DPB_SIZE);
                let place = ChangedSet::VpsExtension { layer, ols: Some(ols) };
                list_changes(place, stated, new, changes);

                let size = &mut set.dpb_sizes[tid];
                size.max_vps_dec_pic_buffering_minus1[position] = new.max_dec_pic_buffering_minus1;
                size.max_vps_num_reorder_pics = new.max_num_reorder_pics;
                size.max_vps_latency_increase_plus1 = new.max_latency_increase_plus1;
            }
        }

        // A value that was inferred from the sub-layer below may now differ, so all are written.
        if set.dpb_sizes != before {
            set.sub_layer_flag_info_present_flag = true;
            for size in &mut set.dpb_sizes {
                size.sub_layer_dpb_info_present_flag = true;
            }
        }
    }
}

/// The room that the pictures `ids` of one layer need, if each is output right after the last
/// access unit that it waits for.
fn least_dpb_size(
    index: &Index,
    ids: &[PictureId],
    last_awaited: &HashMap<PictureId, AccessUnitId>,
) -> u32 {
    // Any tick will do: access unit n is decoded at tick n.
    let tick = Clock::dividing([]).tick_90khz();
    let mut timed = Table::default();
    let mut size = 0;
    for (&id, referenced_until) in ids.iter().zip(referenced_until(index, ids)) {
        let picture = index.picture(id);
        timed.push(TimedPicture {
            removal: tick * picture.access_unit.0.into(),
            output: last_awaited.get(&id).map(|awaited| tick * (i128::from(awaited.0) + 1)),
            referenced_until,
            discards_prior: false,
        });

        // A reference picture set also counts the pictures that are not there.
        let references = picture.references.iter();
        let listed = references.filter(|entry| !matches!(entry.kind, ReferenceKind::InterLayer(_)));
        size = size.max(listed.count() as u32 + 1);
    }
    by_output_timing(&timed).map(|occupancy| occupancy.fullness).fold(size, u32::max)
}

/// Raises the values of the base VPS to those of every SPS.
fn cover_sps_values(vps: &mut Vps, of_every_sps: &[Ordering], changes: &mut Vec<StreamChange>) {
    for (stated, &of_sps) in vps.ordering.sub_layers.iter_mut().zip(of_every_sps) {
        let mut new = widest(*stated, of_sps);
        // A value of 0 sets no limit, and so is the widest.
        if stated.max_latency_increase_plus1 == 0 || of_sps.max_latency_increase_plus1 == 0 {
            new.max_latency_increase_plus1 = 0;
        }
        list_changes(ChangedSet::Vps, *stated, new, changes);
        *stated = new;
    }
}

fn widest(a: Ordering, b: Ordering) -> Ordering {
    Ordering {
        max_dec_pic_buffering_minus1: a
            .max_dec_pic_buffering_minus1
            .max(b.max_dec_pic_buffering_minus1),
        max_num_reorder_pics: a.max_num_reorder_pics.max(b.max_num_reorder_pics),
        max_latency_increase_plus1: a.max_latency_increase_plus1.max(b.max_latency_increase_plus1),
    }
}

fn list_changes(set: ChangedSet, old: Ordering, new: Ordering, changes: &mut Vec<StreamChange>) {
    let mut compare = |parameter, value: fn(Ordering) -> u32| {
        if value(old) != value(new) {
            changes.push(StreamChange::Dpb { set, parameter, old: value(old), new: value(new) });
        }
    };
    compare(DpbParameter::MaxDecPicBufferingMinus1, |values| values.max_dec_pic_buffering_minus1);
    compare(DpbParameter::MaxNumReorderPics, |values| values.max_num_reorder_pics);
    compare(DpbParameter::MaxLatencyIncreasePlus1, |values| values.max_latency_increase_plus1);
}

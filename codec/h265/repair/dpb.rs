//! Mends the DPB size, the reordering and the latency that the parameter sets state.

use std::collections::HashMap;

use super::state::RepairState;
use crate::error::Result;
use crate::h265::conformance::buffer_tests::what_if::WhatIf;
use crate::h265::conformance::rules::levels::LEVEL_DPB_SIZE;
use crate::h265::conformance::rules::output_order::{
    DPB_LATENCY, DPB_OVERFLOW, DPB_REORDER, referenced_until, sequences,
};
use crate::h265::conformance::rules::vps::{
    SYNTAX_DPB_ABOVE_VPS, SYNTAX_LATENCY_ABOVE_VPS, SYNTAX_REORDER_ABOVE_VPS,
};
use crate::h265::conformance::{luma_samples, operation_points};
use crate::h265::hrd::clock::Clock;
use crate::h265::hrd::dpb::{TimedPicture, by_output_timing, displacements};
use crate::h265::index::{Index, OperationPoint, OutputLayers};
use crate::h265::limits::Limits;
use crate::h265::syntax::ordering::Ordering;
use crate::h265::syntax::{Body, Sps, Vps};
use crate::ids::{LayerId, OlsId, PictureId, Poc, TemporalId};
use crate::picture::ReferenceKind;

const MAX_PICTURES: u32 = 16;

/// What a layer needs in an operation point.
#[derive(Clone, Copy, Default)]
struct Need {
    pictures: u32,
    /// With the output times that are signalled, which could be changed.
    timed_pictures: u32,
    reorder: u32,
    latency: u32,
}

#[derive(Default)]
struct Needs(HashMap<(OlsId, LayerId, TemporalId), Need>);

pub(super) fn repair(state: &mut RepairState) -> Result<()> {
    let against_vps = [SYNTAX_DPB_ABOVE_VPS, SYNTAX_REORDER_ABOVE_VPS, SYNTAX_LATENCY_ABOVE_VPS];
    if !state.check.breaks_any(&[DPB_OVERFLOW, DPB_REORDER, DPB_LATENCY, LEVEL_DPB_SIZE])
        && !state.check.breaks_any(&against_vps)
    {
        return Ok(());
    }
    let index = state.suite().index.clone();
    let mut needs = Needs::default();
    for point in operation_points(&index, &mut Default::default()) {
        state.progress.step(0, 1)?;
        needs.add_by_order(&index, point);
    }
    for test in state.check.tests.iter().filter(|test| test.hrd.is_some()) {
        for timeline in state.suite().dpb_timelines(Some(test.id()), WhatIf::default())? {
            let need = needs
                .0
                .entry((test.ols.unwrap_or_default(), timeline.layer, test.max_tid))
                .or_default();
            need.timed_pictures =
                timeline.rows.iter().map(|row| row.fullness).fold(need.timed_pictures, u32::max);
        }
    }
    // The VPS must cover each SPS, as that will be.
    let mut of_sps: Vec<_> = index
        .pictures
        .iter()
        .filter(|it| it.layer() == LayerId::BASE)
        .map(|it| &it.active)
        .collect();
    of_sps.dedup_by_key(|active| active.sps_nal);
    let mut covered = [Ordering::default(); TemporalId::MAX.0 as usize + 1];
    for active in of_sps {
        let mut sps = Sps::clone(&active.sets.sps);
        needs.mend_sps(&mut sps, &mut Vec::new());
        for (most, tid) in covered.iter_mut().zip((0..).map(TemporalId)) {
            *most = widest(*most, sps.ordering.at(tid));
        }
    }
    state.edit_parameter_sets(|layer, body, changes| match body {
        Body::Sps(sps) if layer == LayerId::BASE => needs.mend_sps(sps, changes),
        Body::Vps(vps) => needs.mend_vps(vps, &covered, changes),
        _ => {}
    })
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

impl Need {
    /// `stated`, raised to this need, and with a DPB that is larger than `most` cut back as far as
    /// the need allows.
    fn applied_to(self, stated: Ordering, most: u32) -> Ordering {
        let wanted = stated
            .max_dec_pic_buffering_minus1
            .saturating_add(1)
            .max(self.timed_pictures)
            .min(most);
        let minus1 = wanted.max(self.pictures).max(self.reorder + 1).min(MAX_PICTURES) - 1;
        let reorder = stated.max_num_reorder_pics.max(self.reorder).min(minus1);
        let least_plus1 = self.latency.saturating_sub(reorder) + 1;
        let plus1 = stated.max_latency_increase_plus1;
        Ordering {
            max_dec_pic_buffering_minus1: minus1,
            max_num_reorder_pics: reorder,
            max_latency_increase_plus1: if plus1 == 0 { 0 } else { plus1.max(least_plus1) },
        }
    }
}

fn tell(owner: &str, [old, new]: [Ordering; 2], changes: &mut Vec<String>) {
    let values = |it: Ordering| {
        [it.max_dec_pic_buffering_minus1, it.max_num_reorder_pics, it.max_latency_increase_plus1]
    };
    let names =
        ["max_dec_pic_buffering_minus1", "max_num_reorder_pics", "max_latency_increase_plus1"];
    let changed = names
        .into_iter()
        .zip(values(old).into_iter().zip(values(new)))
        .filter(|(_, (old, new))| old != new);
    changes.extend(
        changed.map(|(name, (old, new))| format!("In {owner}, {name} is {new} instead of {old}.")),
    );
}

impl Needs {
    /// The least room is needed if each picture is output as soon as all that come before it have
    /// been decoded.
    fn add_by_order(&mut self, index: &Index, point: OperationPoint) {
        let OutputLayers::Set(ols) = point.outputs else { return };
        let mut of_set = Need::default();
        let mut last_awaited = HashMap::new();
        for mut sequence in sequences(index, point) {
            let pocs: Vec<Poc> = sequence.iter().map(|&id| index.picture(id).poc).collect();
            for moved in displacements(&pocs) {
                of_set.reorder = of_set.reorder.max(moved.reorder);
                of_set.latency = of_set.latency.max(moved.latency);
            }
            sequence.sort_by_key(|&id| index.picture(id).poc);
            let mut latest = Default::default();
            for unit in sequence.into_iter().map(|id| index.picture(id).access_unit) {
                latest = unit.max(latest);
                last_awaited.extend(
                    point.output_pictures(index, index.access_unit(unit)).map(|id| (id, latest)),
                );
            }
        }
        let tick = Clock::dividing([]).tick_90khz();
        for layer in index.layers().iter() {
            let is_own = |&id: &PictureId| {
                index.picture(id).layer() == layer && point.holds(index.picture(id))
            };
            let ids: Vec<PictureId> = index.picture_ids().filter(is_own).collect();
            let timed =
                ids.iter().zip(referenced_until(index, &ids)).map(|(&id, referenced_until)| {
                    TimedPicture {
                        removal: tick * index.picture(id).access_unit.0.into(),
                        output: last_awaited.get(&id).map(|unit| tick * (i128::from(unit.0) + 1)),
                        referenced_until,
                        discards_prior: false,
                    }
                });
            let timed = timed.collect();
            let held = by_output_timing(&timed).map(|it| it.fullness);
            // A reference picture set also counts the pictures that are not there.
            let listed = ids.iter().map(|&id| {
                let all = index.picture(id).references.iter();
                all.filter(|it| !matches!(it.kind, ReferenceKind::InterLayer(_))).count() as u32 + 1
            });
            self.0.insert(
                (ols, layer, point.max_tid),
                Need { pictures: held.chain(listed).fold(0, u32::max), ..of_set },
            );
        }
    }

    /// What the sub-layers up to `max_tid` need, and fewer of them. The highest sub-layer stands
    /// for all.
    fn of(&self, ols: OlsId, layer: LayerId, max_tid: usize, is_highest: bool) -> Need {
        let is_known =
            |tid| self.0.get(&(ols, layer, TemporalId(tid))).is_some_and(|need| need.pictures > 0);
        let last =
            if is_highest || !is_known(max_tid as u8) { TemporalId::MAX.0 } else { max_tid as u8 };
        (0..=last).filter_map(|tid| self.0.get(&(ols, layer, TemporalId(tid)))).fold(
            Need::default(),
            |a, b| Need {
                pictures: a.pictures.max(b.pictures),
                timed_pictures: a.timed_pictures.max(b.timed_pictures),
                reorder: a.reorder.max(b.reorder),
                latency: a.latency.max(b.latency),
            },
        )
    }

    fn mend_sps(&self, sps: &mut Sps, changes: &mut Vec<String>) {
        let limits = Limits::of(&sps.profile_tier_level, TemporalId::MAX);
        let most = limits.map_or(MAX_PICTURES, |limits| limits.max_dpb_size(luma_samples(sps)));
        for (tid, stated) in sps.ordering.sub_layers.iter_mut().enumerate() {
            let is_highest = tid == sps.sps_max_sub_layers_minus1
                || !sps.ordering.sub_layer_ordering_info_present_flag;
            let new = self.of(OlsId(0), LayerId::BASE, tid, is_highest).applied_to(*stated, most);
            tell("the SPS", [std::mem::replace(stated, new), new], changes);
        }
    }

    fn mend_vps(&self, vps: &mut Vps, covered: &[Ordering], changes: &mut Vec<String>) {
        for (stated, &of_sps) in vps.ordering.sub_layers.iter_mut().zip(covered) {
            let mut new = widest(*stated, of_sps);
            if stated.max_latency_increase_plus1 == 0 || of_sps.max_latency_increase_plus1 == 0 {
                new.max_latency_increase_plus1 = 0;
            }
            tell("the VPS", [std::mem::replace(stated, new), new], changes);
        }
        let sets = vps.extension.iter_mut().flat_map(|extension| &mut extension.output_layer_sets);
        for (set, ols) in sets.zip((0..).map(OlsId)) {
            let before = set.dpb_sizes.clone();
            let highest = set.dpb_sizes.len().saturating_sub(1);
            for (tid, (at, layer)) in
                (0..=highest).flat_map(|tid| set.layers.iter().enumerate().map(move |it| (tid, it)))
            {
                let Some(stated) = set.ordering(layer, TemporalId(tid as u8)) else { continue };
                let need = self.of(ols, layer, tid, tid == highest);
                if need.pictures == 0 {
                    continue;
                }
                let new = need.applied_to(stated, MAX_PICTURES);
                let size = &mut set.dpb_sizes[tid];
                tell(
                    &format!("the VPS, for layer {layer} of output layer set {ols}"),
                    [stated, new],
                    changes,
                );
                size.max_vps_dec_pic_buffering_minus1[at] = new.max_dec_pic_buffering_minus1;
                size.max_vps_num_reorder_pics = new.max_num_reorder_pics;
                size.max_vps_latency_increase_plus1 = new.max_latency_increase_plus1;
            }
            if set.dpb_sizes != before {
                set.sub_layer_flag_info_present_flag = true;
                for size in &mut set.dpb_sizes {
                    size.sub_layer_dpb_info_present_flag = true;
                }
            }
        }
    }
}

//! What a slice header says of its reference pictures, and the order in which they fill its lists
//! (8.3.4, F.8.3.4).

use super::SliceHeader;
use crate::bits::ceil_log2;
use crate::coder::{Coded, Coder};
use crate::finding::rule::rule;
use crate::h265::syntax::pps::REFERENCE_LIST_LENGTH;
use crate::h265::syntax::rps::{MAX_REFERENCES, REFERENCE_SET_INDEX, RpsEntry, ShortTermRps};
use crate::h265::syntax::vps::{VpsExtension, VpsLayer};
use crate::h265::syntax::{ParameterSets, Sps};
use crate::ids::{LayerId, TemporalId};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct LongTermEntry {
    pub lt_idx_sps: usize,
    /// Coded, or taken from the SPS, as is the next one.
    pub poc_lsb_lt: u32,
    pub used_by_curr_pic_lt_flag: bool,
    pub delta_poc_msb_cycle_lt: Option<u32>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct InterLayerChoice {
    pub inter_layer_pred_enabled_flag: bool,
    pub num_inter_layer_ref_pics_minus1: usize,
    pub inter_layer_pred_layer_idc: Vec<usize>,
    /// Derived: the active reference layers in `RefPicSetInterLayer0` and `RefPicSetInterLayer1`.
    pub sets: [Vec<LayerId>; 2],
}

/// An entry of a reference picture list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ReferenceSlot {
    /// The nth picture that the RPS marks as used: short-term ones before, then after, then
    /// long-term ones.
    Temporal(usize),
    /// The picture of that layer in the same access unit.
    InterLayer(LayerId),
    /// The picture itself, before its loop filters.
    Current,
}

impl SliceHeader {
    pub fn short_term_rps<'a>(&'a self, sps: &'a Sps) -> &'a ShortTermRps {
        match sps.short_term_ref_pic_sets.get(self.short_term_ref_pic_set_idx) {
            Some(shared) if self.short_term_ref_pic_set_sps_flag => shared,
            _ => &self.own_short_term_rps,
        }
    }

    /// The `NumPicTotalCurr` pictures that the slice may use, in the initial order of `list`.
    fn candidates(&self, list: usize, sets: &ParameterSets) -> Vec<ReferenceSlot> {
        let rps = self.short_term_rps(&sets.sps);
        let count_used = |entries: &[RpsEntry]| entries.iter().filter(|entry| entry.used_by_curr_pic).count();
        let long_term_count = self.long_term.iter().filter(|entry| entry.used_by_curr_pic_lt_flag).count();

        // The indices that ReferenceSlot::Temporal gives to each of the three temporal sets.
        let before = 0..count_used(&rps.negative);
        let after = before.end..before.end + count_used(&rps.positive);
        let long_term = after.end..after.end + long_term_count;
        // List 0 starts with the pictures before the current one, and list 1 with those after it.
        let (first, second) = if list == 0 { (before, after) } else { (after, before) };
        let inter_layer = |set: usize| self.inter_layer.sets[set].iter().copied().map(ReferenceSlot::InterLayer);

        // In steps, since a chain of six iterators takes many times as long.
        let mut all = Vec::with_capacity(MAX_REFERENCES);
        all.extend(first.map(ReferenceSlot::Temporal));
        all.extend(inter_layer(list));
        all.extend(second.map(ReferenceSlot::Temporal));
        all.extend(long_term.map(ReferenceSlot::Temporal));
        all.extend(inter_layer(1 - list));
        if sets.pps.scc.pps_curr_pic_ref_enabled_flag {
            all.push(ReferenceSlot::Current);
        }
        all
    }

    /// `RefPicList0` or `RefPicList1`; empty if the slice has no such list.
    pub fn reference_list(&self, list: usize, sets: &ParameterSets) -> Vec<ReferenceSlot> {
        if list >= self.list_count() {
            return Vec::new();
        }
        let candidates = self.candidates(list, sets);
        let length = self.num_ref_idx_active_minus1[list] + 1;
        if let Some(entries) = &self.list_entries[list] {
            return entries.iter().filter_map(|&entry| candidates.get(entry).copied()).collect();
        }

        // A list that is longer than the candidates repeats them.
        let mut slots: Vec<_> = candidates.iter().copied().cycle().take(length).collect();
        // Where the current picture is a candidate, list 0 keeps it, in its last entry (8.3.4).
        if list == 0 && sets.pps.scc.pps_curr_pic_ref_enabled_flag && candidates.len() > length {
            slots[length - 1] = ReferenceSlot::Current;
        }
        slots
    }

    pub(super) fn code_reference_picture_set(&mut self, c: &mut Coder, sps: &Sps) -> Coded {
        let shared = &sps.short_term_ref_pic_sets;
        flag!(c, self.short_term_ref_pic_set_sps_flag, false..=!shared.is_empty() => REFERENCE_SET_INDEX);
        if !self.short_term_ref_pic_set_sps_flag {
            self.own_short_term_rps.code(c, shared, true)?;
        } else if shared.len() > 1 {
            let last = shared.len() - 1;
            u!(c, ceil_log2(shared.len()), self.short_term_ref_pic_set_idx, 0..=last => REFERENCE_SET_INDEX);
        }
        self.code_long_term_pictures(c, sps)
    }

    fn code_long_term_pictures(&mut self, c: &mut Coder, sps: &Sps) -> Coded {
        let Some(candidates) = &sps.long_term_ref_pics else { return Ok(()) };
        let room = MAX_REFERENCES.saturating_sub(self.short_term_rps(sps).entries().count());
        if !candidates.is_empty() {
            ue!(c, self.num_long_term_sps, 0..=candidates.len().min(room));
        }
        let mut explicit = self.long_term.len().saturating_sub(self.num_long_term_sps);
        ue!(c, "num_long_term_pics" => explicit, 0..=room.saturating_sub(self.num_long_term_sps));
        c.each(&mut self.long_term, 0..self.num_long_term_sps + explicit, |c, i, entry| {
            if i < self.num_long_term_sps {
                if candidates.len() > 1 {
                    let last = candidates.len() - 1;
                    u!(c, ceil_log2(candidates.len()), entry.lt_idx_sps, 0..=last => REFERENCE_SET_INDEX);
                }
                let candidate = candidates.get(entry.lt_idx_sps).copied().unwrap_or_default();
                entry.poc_lsb_lt = candidate.lt_ref_pic_poc_lsb_sps;
                entry.used_by_curr_pic_lt_flag = candidate.used_by_curr_pic_lt_sps_flag;
            } else {
                u!(c, sps.poc_lsb_bits(), entry.poc_lsb_lt);
                flag!(c, entry.used_by_curr_pic_lt_flag);
            }
            c.optional("delta_poc_msb_present_flag", &mut entry.delta_poc_msb_cycle_lt, |c, cycles| {
                ue!(c, "delta_poc_msb_cycle_lt" => *cycles, 0..=1 << (32 - sps.poc_lsb_bits()));
                Ok(())
            })
        })
    }
}

rule!(REFERENCE_NONE {
    id: "reference.none",
    family: Reference,
    severity: Error,
    clause: "7.4.7.1",
    title: "A P or B slice has at least one picture to refer to",
    impact: "A player drops the slice.",
});

rule!(REFERENCE_LIST_ENTRY {
    id: "reference.list-entry",
    family: Reference,
    severity: Error,
    clause: "7.4.7.2",
    title: "A modified reference picture list names only pictures that the slice may use",
    impact: "A player drops the slice, or predicts it from garbage.",
});

impl SliceHeader {
    pub(super) fn code_reference_lists(&mut self, c: &mut Coder, sets: &ParameterSets) -> Coded {
        let available = self.candidates(0, sets).len();
        c.require(REFERENCE_NONE, "NumPicTotalCurr", available, 1.., || {
            "A P or B slice has no picture to refer to.".into()
        })?;
        flag!(c, self.num_ref_idx_active_override_flag);
        if self.num_ref_idx_active_override_flag {
            for list in 0..self.list_count() {
                let name = ["num_ref_idx_l0_active_minus1", "num_ref_idx_l1_active_minus1"][list];
                ue!(c, name => self.num_ref_idx_active_minus1[list], 0..=14 => REFERENCE_LIST_LENGTH);
            }
        } else {
            self.num_ref_idx_active_minus1 = sets.pps.num_ref_idx_default_active_minus1;
        }
        if sets.pps.lists_modification_present_flag && available > 1 {
            self.code_list_modification(c, available)?;
        }
        Ok(())
    }

    /// `ref_pic_lists_modification()` (7.3.6.2), with `available` for `NumPicTotalCurr`.
    fn code_list_modification(&mut self, c: &mut Coder, available: usize) -> Coded {
        let width = ceil_log2(available);
        for list in 0..self.list_count() {
            let flag_name = ["ref_pic_list_modification_flag_l0", "ref_pic_list_modification_flag_l1"][list];
            let entry_name = ["list_entry_l0", "list_entry_l1"][list];
            let last = self.num_ref_idx_active_minus1[list];
            c.optional(flag_name, &mut self.list_entries[list], |c, entries| {
                list!(c, 0..=last, entry_name => *entries, u(width, 0..=available - 1 => REFERENCE_LIST_ENTRY));
                Ok(())
            })?;
        }
        Ok(())
    }
}

impl InterLayerChoice {
    /// The active reference layers.
    pub fn layers(&self) -> impl Iterator<Item = LayerId> {
        self.sets.iter().flatten().copied()
    }

    pub(super) fn code(&mut self, c: &mut Coder, tid: TemporalId, vps: &VpsExtension, layer: &VpsLayer) -> Coded {
        let direct: Vec<&VpsLayer> = layer.direct_references.iter().filter_map(|id| vps.layer(id)).collect();
        let mut active = direct.clone();
        active.retain(|reference| is_allowed_reference(vps, layer, reference, tid));

        if !vps.default_ref_layers_active_flag && !direct.is_empty() {
            flag!(c, self.inter_layer_pred_enabled_flag);
            let chooses = self.inter_layer_pred_enabled_flag && direct.len() > 1;
            let width = ceil_log2(direct.len());
            let last = direct.len() - 1;
            if chooses && !vps.max_one_active_ref_layer_flag {
                u!(c, width, self.num_inter_layer_ref_pics_minus1, 0..=last);
            }
            // NumActiveRefLayerPics
            let uses_any = self.inter_layer_pred_enabled_flag && !active.is_empty();
            let count = if uses_any { self.num_inter_layer_ref_pics_minus1 + 1 } else { 0 };
            if chooses && count != direct.len() {
                list!(c, 0..count, self.inter_layer_pred_layer_idc, u(width, 0..=last));
                let chosen = self.inter_layer_pred_layer_idc.iter();
                active = chosen.filter_map(|&idc| direct.get(idc).copied()).collect();
            }
            active.truncate(count);
        }

        // A view on the far side of the current one, seen from the base view, goes to the second
        // set (G.8.1.3).
        let current = layer.view_id;
        let base = vps.layers[0].view_id;
        self.sets = Default::default();
        for reference in active {
            let is_on_base_side = current <= base.min(reference.view_id) || current >= base.max(reference.view_id);
            let set = if is_on_base_side { 0 } else { 1 };
            self.sets[set].push(reference.layer_id_in_nuh);
        }
        Ok(())
    }
}

/// Whether the VPS lets a picture of `layer` in sub-layer `tid` use its direct `reference` layer.
fn is_allowed_reference(vps: &VpsExtension, layer: &VpsLayer, reference: &VpsLayer, tid: TemporalId) -> bool {
    let dependency = vps.dependency(layer.layer_id_in_nuh, reference.layer_id_in_nuh).unwrap_or_default();
    let has_sub_layer = reference.sub_layers_vps_max_minus1 >= tid.index();
    has_sub_layer && (tid.0 == 0 || dependency.max_tid_il_ref_pics_plus1 > tid.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::{PLAIN, borderline};
    use crate::testing::rule_test;

    rule_test!(a_p_slice_has_a_picture_to_refer_to, {
        borderline(REFERENCE_NONE, PLAIN, [&[-1][..], &[]], |draft, used| {
            draft.refer(3, used, &[-2]);
        });
    });

    rule_test!(a_modified_list_names_a_usable_picture, {
        let finding = borderline(REFERENCE_LIST_ENTRY, PLAIN, [2, 3], |draft, entry| {
            draft.pps(|pps| pps.lists_modification_present_flag = true);
            draft.refer(3, &[-1, -2, -3], &[]).list_entries[0] = Some(vec![entry]);
        });
        assert_eq!(finding.element.as_deref(), Some("list_entry_l0"));
    });
}

//! The layers of the VPS extension: their ids, what they stand for, and how they depend on each
//! other.

use super::{Vps, VpsExtension, code_members};
use crate::bits::ceil_log2;
use crate::coder::{Coded, Coder};
use crate::finding::rule::rule;
use crate::ids::{LayerId, LayerMask};

/// The number of flags in `scalability_mask_flag`.
const SCALABILITY_KINDS: usize = 16;
/// The length of `nuh_layer_id`.
const LAYER_ID_BITS: u32 = 6;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct VpsLayer {
    pub layer_id_in_nuh: LayerId,
    /// One for each kind of scalability in use.
    pub dimension_id: Vec<u32>,
    /// `direct_dependency_flag`
    pub direct_references: LayerMask,
    pub sub_layers_vps_max_minus1: usize,
    /// How this layer uses each layer below it, by layer index.
    pub dependencies: Vec<LayerDependency>,
    pub vps_rep_format_idx: usize,
    pub poc_lsb_not_present_flag: bool,
    /// Derived: the direct and indirect reference layers.
    pub references: LayerMask,
    /// Derived from `dimension_id`.
    pub scalability: ScalabilityIds,
    /// Derived: `ViewId`.
    pub view_id: u32,
}

/// Where a layer stands in each kind of scalability (Table F.1).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ScalabilityIds {
    pub is_depth: bool,
    pub view_order_idx: u32,
    pub dependency_id: u32,
    pub aux_id: u32,
}

impl ScalabilityIds {
    /// `kinds` has the index in Table F.1 of each of the `dimension_ids`.
    fn of(kinds: &[usize], dimension_ids: &[u32]) -> Self {
        let mut ids = Self::default();
        for (kind, &id) in kinds.iter().zip(dimension_ids) {
            match kind {
                0 => ids.is_depth = id != 0,
                1 => ids.view_order_idx = id,
                2 => ids.dependency_id = id,
                3 => ids.aux_id = id,
                _ => {}
            }
        }
        ids
    }
}

/// How a layer uses one of its direct reference layers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LayerDependency {
    pub max_tid_il_ref_pics_plus1: u8,
    pub direct_dependency_type: u32,
}

impl Default for LayerDependency {
    fn default() -> Self {
        Self { max_tid_il_ref_pics_plus1: 7, direct_dependency_type: 0 }
    }
}

impl LayerDependency {
    // direct_dependency_type plus 1 is a set of these flags.
    const SAMPLES: u32 = 1;
    const MOTION: u32 = 2;

    /// `VpsInterLayerSamplePredictionEnabled`
    pub fn predicts_samples(self) -> bool {
        self.direct_dependency_type.wrapping_add(1) & Self::SAMPLES != 0
    }

    /// `VpsInterLayerMotionPredictionEnabled`
    pub fn predicts_motion(self) -> bool {
        self.direct_dependency_type.wrapping_add(1) & Self::MOTION != 0
    }
}

impl VpsExtension {
    /// How `layer` uses `reference`, if it does so directly.
    pub fn dependency(&self, layer: LayerId, reference: LayerId) -> Option<LayerDependency> {
        let layer = self.layer(layer).filter(|layer| layer.direct_references.contains(reference))?;
        layer.dependencies.get(self.layer_index(reference)?).copied()
    }
}

rule!(LAYER_ID_ORDER {
    id: "layer.id-order",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3.1",
    title: "The VPS lists its layers by rising nuh_layer_id",
    impact: "A player refuses the VPS extension, and decodes the base layer at most.",
});

impl VpsExtension {
    pub(super) fn code_layer_ids(&mut self, c: &mut Coder, vps: &Vps) -> Coded {
        flag!(c, self.splitting_flag);
        list!(c, 0..SCALABILITY_KINDS, self.scalability_mask_flag, flag());
        let kinds: Vec<usize> = (0..SCALABILITY_KINDS).filter(|&kind| self.scalability_mask_flag[kind]).collect();
        let coded_lengths = kinds.len().saturating_sub(self.splitting_flag.into());
        list!(c, 0..coded_lengths, self.dimension_id_len_minus1, u(3));
        flag!(c, self.vps_nuh_layer_id_present_flag);

        self.layers.resize_with(vps.max_layers_minus1() + 1, VpsLayer::default);
        let mut previous = LayerId::BASE;
        c.each(&mut self.layers, 1..=vps.max_layers_minus1(), |c, i, layer| {
            if self.vps_nuh_layer_id_present_flag {
                u!(c, 6, layer.layer_id_in_nuh, LayerId(previous.0 + 1)..=LayerId(63) => LAYER_ID_ORDER);
            } else {
                layer.layer_id_in_nuh = LayerId(i as u8);
            }
            previous = layer.layer_id_in_nuh;
            // With splitting_flag the dimensions are bit fields of the layer id, and the last takes
            // what is left.
            let mut fields = u32::from(previous.0);
            c.each(&mut layer.dimension_id, 0..kinds.len(), |c, j, id| {
                let length = self.dimension_id_len_minus1.get(j).map_or(LAYER_ID_BITS, |minus1| minus1 + 1);
                if self.splitting_flag {
                    *id = fields % (1 << length);
                    fields >>= length;
                } else {
                    u!(c, length, "dimension_id" => *id);
                }
                Ok(())
            })?;
            layer.scalability = ScalabilityIds::of(&kinds, &layer.dimension_id);
            Ok(())
        })?;
        self.code_view_ids(c)
    }

    fn code_view_ids(&mut self, c: &mut Coder) -> Coded {
        // NumViews counts the distinct view order indices.
        let mut views: Vec<u32> = self.layers.iter().map(|layer| layer.scalability.view_order_idx).collect();
        views.sort_unstable();
        views.dedup();
        u!(c, 4, self.view_id_len);
        if self.view_id_len > 0 {
            list!(c, 0..views.len(), self.view_id_val, u(self.view_id_len));
        }
        for layer in &mut self.layers {
            let view = layer.scalability.view_order_idx as usize;
            layer.view_id = self.view_id_val.get(view).copied().unwrap_or(0);
        }
        Ok(())
    }

    pub(super) fn code_dependencies(&mut self, c: &mut Coder) -> Coded {
        for i in 1..self.layers.len() {
            let (below, rest) = self.layers.split_at_mut(i);
            let layer = &mut rest[0];
            let candidates = below.iter().map(|lower| lower.layer_id_in_nuh);
            c.at(i, |c| code_members(c, "direct_dependency_flag", &mut layer.direct_references, candidates))?;

            layer.references = layer.direct_references;
            for lower in below.iter() {
                if layer.direct_references.contains(lower.layer_id_in_nuh) {
                    layer.references = layer.references | lower.references;
                }
            }
            layer.dependencies.resize_with(i, LayerDependency::default);
        }
        Ok(())
    }

    /// The tree partitions: each independent layer, with those predicted from it that no earlier
    /// tree has.
    fn trees(&self) -> Vec<LayerMask> {
        let mut trees = Vec::new();
        let mut taken = LayerMask::default();
        for root in self.layers.iter().filter(|layer| layer.direct_references.is_empty()) {
            let predicted = self.predicted_layers(root.layer_id_in_nuh);
            let mut tree: LayerMask = predicted.iter().filter(|&id| !taken.contains(id)).collect();
            tree.insert(root.layer_id_in_nuh);
            taken = taken | tree;
            trees.push(tree);
        }
        trees
    }

    pub(super) fn code_additional_layer_sets(&mut self, c: &mut Coder, vps: &Vps) -> Coded {
        let trees = self.trees();
        let mut count = self.highest_layer_idx_plus1.len();
        if trees.len() > 1 {
            ue!(c, "num_add_layer_sets" => count, 0..=1023);
        }
        self.layer_sets.clone_from(&vps.layer_sets);
        c.each(&mut self.highest_layer_idx_plus1, 0..count, |c, _, counts| {
            c.each(counts, 1..trees.len(), |c, j, count| {
                u!(c, ceil_log2(trees[j].len() + 1), "highest_layer_idx_plus1" => *count, 0..=trees[j].len());
                Ok(())
            })?;
            // The set takes the lowest layers of each tree.
            let mut set = LayerMask::default();
            for (tree, &count) in trees.iter().zip(counts.iter()) {
                set = set | tree.iter().take(count).collect();
            }
            self.layer_sets.push(set);
            Ok(())
        })
    }

    pub(super) fn code_sub_layers(&mut self, c: &mut Coder, vps: &Vps) -> Coded {
        flag!(c, self.vps_sub_layers_max_minus1_present_flag);
        c.each(&mut self.layers, 0..=vps.max_layers_minus1(), |c, _, layer| {
            if self.vps_sub_layers_max_minus1_present_flag {
                u!(c, 3, layer.sub_layers_vps_max_minus1, soft 0..=vps.vps_max_sub_layers_minus1);
            } else {
                layer.sub_layers_vps_max_minus1 = vps.vps_max_sub_layers_minus1;
            }
            Ok(())
        })?;
        flag!(c, self.max_tid_ref_present_flag);
        if !self.max_tid_ref_present_flag {
            return Ok(());
        }
        for i in 0..vps.max_layers_minus1() {
            let reference = self.layers[i].layer_id_in_nuh;
            c.at(i, |c| {
                c.each(&mut self.layers, i + 1..=vps.max_layers_minus1(), |c, _, layer| {
                    if layer.direct_references.contains(reference) {
                        let dependency = &mut layer.dependencies[i];
                        u!(c, 3, dependency.max_tid_il_ref_pics_plus1);
                    }
                    Ok(())
                })
            })?;
        }
        Ok(())
    }

    pub(super) fn code_dependency_types(&mut self, c: &mut Coder, vps: &Vps) -> Coded {
        ue!(c, self.direct_dep_type_len_minus2, 0..=30);
        let width = self.direct_dep_type_len_minus2 + 2;
        c.optional("direct_dependency_all_layers_flag", &mut self.direct_dependency_all_layers_type, |c, kind| {
            u!(c, width, "direct_dependency_all_layers_type" => *kind);
            Ok(())
        })?;
        let ids: Vec<LayerId> = self.layers.iter().map(|layer| layer.layer_id_in_nuh).collect();
        // An external base layer offers samples only, which is type 0.
        let first = vps.first_internal_layer();
        c.each(&mut self.layers, first + 1..ids.len(), |c, i, layer| {
            let direct = (first..i).filter(|&j| layer.direct_references.contains(ids[j]));
            c.each(&mut layer.dependencies, direct, |c, _, dependency| {
                match self.direct_dependency_all_layers_type {
                    Some(kind) => dependency.direct_dependency_type = kind,
                    None => u!(c, width, dependency.direct_dependency_type),
                }
                Ok(())
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::{LAYERED, borderline};
    use crate::testing::rule_test;

    rule_test!(layer_ids_rise, {
        borderline(LAYER_ID_ORDER, LAYERED, [1, 0], |draft, id| {
            draft.extension(|extension| {
                extension.vps_nuh_layer_id_present_flag = true;
                extension.layers[1].layer_id_in_nuh = LayerId(id);
            });
        });
    });
}

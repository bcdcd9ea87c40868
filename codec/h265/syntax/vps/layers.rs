//! The layers of the VPS extension: their ids, what they stand for, and how they depend on each other.

use super::{Vps, VpsExtension, code_members};
use crate::bits::ceil_log2;
use crate::coder::{Coded, Coder};
use crate::ids::{LayerId, LayerMask};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct VpsLayer {
    pub layer_id_in_nuh: LayerId,
    /// One for each kind of scalability in use.
    pub dimension_id: Vec<u32>,
    /// `direct_dependency_flag`
    pub direct_references: LayerMask,
    pub sub_layers_vps_max_minus1: usize,
    /// How this layer uses each layer below it, by layer index.
    pub dependencies: Vec<Dependency>,
    pub vps_rep_format_idx: usize,
    pub poc_lsb_not_present_flag: bool,
    /// Derived: the direct and indirect reference layers.
    pub references: LayerMask,
    /// Derived from `dimension_id`.
    pub scalability: Scalability,
    /// Derived: `ViewId`.
    pub view_id: u32,
}

/// Where a layer stands in each kind of scalability (Table F.1).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Scalability {
    pub is_depth: bool,
    pub view_order_idx: u32,
    pub dependency_id: u32,
    pub aux_id: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Dependency {
    pub max_tid_il_ref_pics_plus1: u8,
    pub direct_dependency_type: u32,
}

impl Default for Dependency {
    fn default() -> Self {
        Self { max_tid_il_ref_pics_plus1: 7, direct_dependency_type: 0 }
    }
}

impl Dependency {
    /// `VpsInterLayerSamplePredictionEnabled`
    pub fn predicts_samples(self) -> bool {
        self.direct_dependency_type.wrapping_add(1) & 1 != 0
    }

    /// `VpsInterLayerMotionPredictionEnabled`
    pub fn predicts_motion(self) -> bool {
        self.direct_dependency_type.wrapping_add(1) & 2 != 0
    }
}

impl VpsExtension {
    /// How `layer` uses `reference`, if it does so directly.
    pub fn dependency(&self, layer: LayerId, reference: LayerId) -> Option<Dependency> {
        let layer = self.layer(layer).filter(|layer| layer.direct_references.contains(reference))?;
        layer.dependencies.get(self.layer_index(reference)?).copied()
    }

    pub(super) fn code_layer_ids(&mut self, c: &mut Coder, vps: &Vps) -> Coded {
        flag!(c, self.splitting_flag);
        list!(c, 0..16, self.scalability_mask_flag, flag());
        let kinds: Vec<usize> = (0..16).filter(|&kind| self.scalability_mask_flag[kind]).collect();
        let coded_lengths = kinds.len().saturating_sub(self.splitting_flag.into());
        list!(c, 0..coded_lengths, self.dimension_id_len_minus1, u(3));
        flag!(c, self.vps_nuh_layer_id_present_flag);
        self.layers.resize_with(vps.max_layers_minus1() + 1, VpsLayer::default);
        let mut previous = LayerId::BASE;
        c.each(&mut self.layers, 1..=vps.max_layers_minus1(), |c, i, layer| {
            if self.vps_nuh_layer_id_present_flag {
                u!(c, 6, layer.layer_id_in_nuh, LayerId(previous.0 + 1)..=LayerId(63));
            } else {
                layer.layer_id_in_nuh = LayerId(i as u8);
            }
            previous = layer.layer_id_in_nuh;
            // With splitting_flag the dimensions are bit fields of the layer id, and the last takes what is left.
            let mut fields = u32::from(previous.0);
            c.each(&mut layer.dimension_id, 0..kinds.len(), |c, j, id| {
                let length = self.dimension_id_len_minus1.get(j).map_or(6, |minus1| minus1 + 1);
                if self.splitting_flag {
                    *id = fields % (1 << length);
                    fields >>= length;
                } else {
                    u!(c, length, "dimension_id" => *id);
                }
                Ok(())
            })?;
            let id = |kind| kinds.iter().position(|&used| used == kind).map_or(0, |j| layer.dimension_id[j]);
            layer.scalability =
                Scalability { is_depth: id(0) != 0, view_order_idx: id(1), dependency_id: id(2), aux_id: id(3) };
            Ok(())
        })?;
        self.code_view_ids(c)
    }

    fn code_view_ids(&mut self, c: &mut Coder) -> Coded {
        let mut views: Vec<u32> = self.layers.iter().map(|layer| layer.scalability.view_order_idx).collect();
        views.sort_unstable();
        views.dedup();
        u!(c, 4, self.view_id_len);
        if self.view_id_len > 0 {
            list!(c, 0..views.len(), self.view_id_val, u(self.view_id_len));
        }
        for layer in &mut self.layers {
            layer.view_id = self.view_id_val.get(layer.scalability.view_order_idx as usize).copied().unwrap_or(0);
        }
        Ok(())
    }

    pub(super) fn code_dependencies(&mut self, c: &mut Coder) -> Coded {
        for i in 1..self.layers.len() {
            let (below, rest) = self.layers.split_at_mut(i);
            let (layer, candidates) = (&mut rest[0], below.iter().map(|layer| layer.layer_id_in_nuh));
            c.at(i, |c| code_members(c, "direct_dependency_flag", &mut layer.direct_references, candidates))?;
            let direct = layer.direct_references;
            let used = below.iter().filter(|below| direct.contains(below.layer_id_in_nuh));
            layer.references = used.fold(direct, |all, below| all | below.references);
            layer.dependencies.resize_with(i, Dependency::default);
        }
        Ok(())
    }

    /// The tree partitions: each independent layer, with those predicted from it that no earlier tree holds.
    fn trees(&self) -> Vec<LayerMask> {
        let mut taken = LayerMask::default();
        let roots = self.layers.iter().filter(|layer| layer.direct_references.is_empty());
        roots
            .map(|root| {
                let predicted = self.predicted_layers(root.layer_id_in_nuh).iter().filter(|&id| !taken.contains(id));
                let tree: LayerMask = predicted.chain([root.layer_id_in_nuh]).collect();
                taken = taken | tree;
                tree
            })
            .collect()
    }

    pub(super) fn code_additional_layer_sets(&mut self, c: &mut Coder, vps: &Vps) -> Coded {
        let trees = self.trees();
        let mut count = self.highest_layer_idx_plus1.len();
        if trees.len() > 1 {
            ue!(c, "num_add_layer_sets" => count, 0..=1023);
        }
        self.layer_sets.clone_from(&vps.layer_sets);
        c.each(&mut self.highest_layer_idx_plus1, 0..count, |c, _, taken| {
            c.each(taken, 1..trees.len(), |c, j, taken| {
                u!(c, ceil_log2(trees[j].len() + 1), "highest_layer_idx_plus1" => *taken, 0..=trees[j].len());
                Ok(())
            })?;
            self.layer_sets.push(trees.iter().zip(&*taken).flat_map(|(tree, &n)| tree.iter().take(n)).collect());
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
        for i in (0..vps.max_layers_minus1()).filter(|_| self.max_tid_ref_present_flag) {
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

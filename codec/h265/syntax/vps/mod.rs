//! `video_parameter_set_rbsp()` (7.3.2.1, F.7.3.2.1).

mod bsp;
mod extension;
pub(crate) mod layers;
mod output_sets;
mod vui;

pub(crate) use bsp::{AddedHrd, PartitionHrd, PartitionSchedule, PartitioningScheme};
pub(crate) use extension::{ListedProfileTierLevel, VpsExtension};
pub(crate) use layers::VpsLayer;
pub(crate) use output_sets::{DpbSize, OutputLayerSet};
pub(crate) use vui::{VideoSignalInfo, VpsVui};

use super::VpsId;
use super::format::RepFormat;
use super::hrd::{HrdParameters, TimingInfo};
use super::ordering::SubLayerOrdering;
use super::ptl::ProfileTierLevel;
use crate::coder::tail::RawBits;
use crate::coder::{Coded, Coder};
use crate::finding::rule::rule;
use crate::ids::{LayerId, LayerMask, LayerSetId};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Vps {
    pub vps_video_parameter_set_id: VpsId,
    pub vps_base_layer_internal_flag: bool,
    pub vps_base_layer_available_flag: bool,
    pub vps_max_layers_minus1: usize,
    pub vps_max_sub_layers_minus1: usize,
    pub vps_temporal_id_nesting_flag: bool,
    pub vps_reserved_0xffff_16bits: u32,
    pub profile_tier_level: ProfileTierLevel,
    pub ordering: SubLayerOrdering,
    pub vps_max_layer_id: LayerId,
    /// The layer sets of the base VPS. The first is not coded, and is the base layer alone.
    pub layer_sets: Vec<LayerMask>,
    pub timing: Option<TimingInfo>,
    pub hrds: Vec<VpsHrd>,
    /// `None` too if a reader could not get through it.
    pub extension: Option<Box<VpsExtension>>,
    pub vps_extension2_flag: bool,
    pub extension_data: RawBits,
    /// Set once a reader has got through the part that a single-layer stream needs.
    pub is_usable: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct VpsHrd {
    pub hrd_layer_set_idx: LayerSetId,
    pub cprms_present_flag: bool,
    pub parameters: HrdParameters,
}

impl Vps {
    /// `MaxLayersMinus1`
    pub fn max_layers_minus1(&self) -> usize {
        self.vps_max_layers_minus1.min(62)
    }

    /// What the extension says of a layer.
    pub fn layer(&self, id: LayerId) -> Option<&VpsLayer> {
        self.extension.as_ref()?.layer(id)
    }

    /// The layers that `id` may be predicted from directly.
    pub fn direct_references(&self, id: LayerId) -> LayerMask {
        self.layer(id).map(|layer| layer.direct_references).unwrap_or_default()
    }

    /// The layers that are predicted from `id`, directly or not.
    pub fn predicted_layers(&self, id: LayerId) -> LayerMask {
        self.extension.as_ref().map(|extension| extension.predicted_layers(id)).unwrap_or_default()
    }

    /// All layer sets: those of the base VPS, then the additional ones.
    pub fn all_layer_sets(&self) -> &[LayerMask] {
        self.extension.as_ref().map_or(&self.layer_sets, |extension| &extension.layer_sets)
    }

    /// The output layer sets. There are none without an extension.
    pub fn output_layer_sets(&self) -> &[OutputLayerSet] {
        self.extension.as_ref().map_or(&[], |extension| &extension.output_layer_sets)
    }

    /// The format of a layer, unless an SPS has `chosen` another.
    pub fn rep_format(&self, layer: LayerId, chosen: Option<usize>) -> Option<&RepFormat> {
        let index = match chosen {
            Some(index) => index,
            None => self.layer(layer)?.vps_rep_format_idx,
        };
        self.extension.as_ref()?.rep_formats.get(index)
    }

    /// The `hrd_parameters()` of the base VPS for a layer set.
    pub fn hrd_of_layer_set(&self, set: LayerSetId) -> Option<&HrdParameters> {
        self.hrds.iter().find(|hrd| hrd.hrd_layer_set_idx == set).map(|hrd| &hrd.parameters)
    }

    /// The parameters that the messages nested for some layers go with, if the VPS has any.
    pub fn hrd_of_layers(&self, layers: LayerMask) -> Option<&HrdParameters> {
        let layers_of = |hrd: &VpsHrd| self.layer_sets.get(hrd.hrd_layer_set_idx.index()).copied();
        let hrd = self.hrds.iter().find(|hrd| layers_of(hrd) == Some(layers))?;
        Some(&hrd.parameters)
    }

    /// The `hrd_parameters()` that a `bsp_hrd_idx` names: those of the base VPS, then those of the
    /// VPS VUI.
    pub fn hrd_by_index(&self, index: usize) -> Option<&HrdParameters> {
        if let Some(hrd) = self.hrds.get(index) {
            return Some(&hrd.parameters);
        }
        let added = self.partition_hrd()?.added_hrds.get(index - self.hrds.len())?;
        Some(&added.parameters)
    }

    /// `vps_vui_bsp_hrd_params()`
    pub fn partition_hrd(&self) -> Option<&bsp::PartitionHrd> {
        self.extension.as_ref()?.vui.as_ref()?.partition_hrd.as_ref()
    }

    /// The index of the first layer that is coded in this bitstream.
    fn first_internal_layer(&self) -> usize {
        usize::from(!self.vps_base_layer_internal_flag)
    }
}

rule!(SYNTAX_SUB_LAYER_COUNT {
    id: "syntax.sub-layer-count",
    family: Syntax,
    severity: Error,
    clause: "7.4.3",
    title: "A VPS or an SPS declares at most seven sub-layers",
    impact: "A player refuses the parameter set.",
});

rule!(SYNTAX_HRD_LAYER_SET {
    id: "syntax.hrd-layer-set",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.1",
    title: "Each hrd_parameters() of a VPS is for a layer set that exists, and no two are for \
        the same",
    impact: "A player cannot tell which buffer the layer set needs.",
});

impl Vps {
    pub(super) fn code(&mut self, c: &mut Coder) -> Coded {
        u!(c, 4, self.vps_video_parameter_set_id);
        flag!(c, self.vps_base_layer_internal_flag);
        flag!(c, self.vps_base_layer_available_flag);
        u!(c, 6, self.vps_max_layers_minus1);
        u!(c, 3, self.vps_max_sub_layers_minus1, 0..=6 => SYNTAX_SUB_LAYER_COUNT);
        flag!(c, self.vps_temporal_id_nesting_flag);
        u!(c, 16, self.vps_reserved_0xffff_16bits, soft 0xffff..=0xffff);
        self.profile_tier_level.code(c, true, self.vps_max_sub_layers_minus1)?;
        self.ordering.code(c, ordering_names!("vps"), self.vps_max_sub_layers_minus1)?;
        self.code_layer_sets(c)?;
        self.is_usable = true;

        // The VPS stays in use after a fault from here on, but not with a part that was half read.
        if let Err(violation) = self.code_timing(c) {
            self.hrds.clear();
            return Err(violation);
        }
        self.code_extension(c)?;
        if self.extension.is_some() {
            flag!(c, self.vps_extension2_flag);
        }
        if self.vps_extension2_flag {
            c.rest("vps_extension_data_flag", &mut self.extension_data);
        }
        Ok(())
    }

    fn code_extension(&mut self, c: &mut Coder) -> Coded {
        // It is taken out, since its syntax reads the rest of the VPS.
        let mut extension = self.extension.take();
        let outcome = c.optional("vps_extension_flag", &mut extension, |c, extension| {
            c.align("vps_extension_alignment_bit_equal_to_one", 1)?;
            c.structure("vps_extension", |c| extension.code(c, self))
        });
        self.extension = extension.filter(|extension| extension.is_usable);
        outcome
    }

    fn code_layer_sets(&mut self, c: &mut Coder) -> Coded {
        u!(c, 6, self.vps_max_layer_id);
        let mut count_minus1 = self.layer_sets.len().saturating_sub(1);
        ue!(c, "vps_num_layer_sets_minus1" => count_minus1, 0..=1023);
        self.layer_sets.resize(count_minus1 + 1, LayerMask::default());
        self.layer_sets[0] = LayerMask::BASE;
        let candidates = (0..=self.vps_max_layer_id.0).map(LayerId);
        c.each(&mut self.layer_sets, 1..=count_minus1, |c, _, set| {
            code_members(c, "layer_id_included_flag", set, candidates.clone())
        })
    }

    fn code_timing(&mut self, c: &mut Coder) -> Coded {
        // Layer set 0 is the base layer alone, so it has no HRD if that layer is external.
        let first_set = LayerSetId(self.first_internal_layer() as u16);
        let last_set = LayerSetId(self.layer_sets.len() as u16 - 1);
        c.optional("vps_timing_info_present_flag", &mut self.timing, |c, timing| {
            timing.code(c, timing_names!("vps"))?;
            let mut count = self.hrds.len();
            ue!(c, "vps_num_hrd_parameters" => count, 0..=self.layer_sets.len());
            let mut previous = None;
            c.each(&mut self.hrds, 0..count, |c, i, hrd| {
                ue!(c, hrd.hrd_layer_set_idx, soft first_set..=last_set => SYNTAX_HRD_LAYER_SET);
                if i > 0 {
                    flag!(c, hrd.cprms_present_flag);
                }
                let inherited = if hrd.cprms_present_flag { None } else { previous };
                hrd.parameters.code(c, inherited, self.vps_max_sub_layers_minus1)?;
                previous = Some(hrd.parameters.common);
                Ok(())
            })
        })
    }
}

/// The positions in `all` of the `chosen` layers: the loop indices of an element that only those
/// have.
fn positions_of(chosen: LayerMask, all: LayerMask) -> impl Iterator<Item = usize> {
    all.iter().enumerate().filter(move |&(_, id)| chosen.contains(id)).map(|(position, _)| position)
}

/// Codes a flag for each of the `candidates`, which says whether it is in `set`.
fn code_members(
    c: &mut Coder,
    name: &'static str,
    set: &mut LayerMask,
    candidates: impl Iterator<Item = LayerId>,
) -> Coded {
    for (j, layer) in candidates.enumerate() {
        let mut included = set.contains(layer);
        c.at(j, |c| c.flag(name, &mut included))?;
        if included {
            set.insert(layer);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::{LAYERED, PLAIN, borderline};
    use crate::testing::rule_test;

    rule_test!(there_are_at_most_seven_sub_layers, {
        borderline(SYNTAX_SUB_LAYER_COUNT, PLAIN, [6, 7], |draft, minus1| {
            draft.sps(|sps| sps.sps_max_sub_layers_minus1 = minus1);
        });
    });

    rule_test!(each_hrd_is_for_a_layer_set_of_its_own_that_exists, {
        const TAKEN: u16 = 0;
        const MISSING: u16 = 2;
        for wrong_set in [TAKEN, MISSING] {
            borderline(SYNTAX_HRD_LAYER_SET, LAYERED, [1, wrong_set], |draft, set| {
                draft.vps(|vps| {
                    vps.timing.get_or_insert_default();
                    vps.hrds.resize_with(2, Default::default);
                    vps.hrds[1].hrd_layer_set_idx = LayerSetId(set);
                });
            });
        }
    });
}

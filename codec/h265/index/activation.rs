//! Activates parameter sets for a slice (7.4.2.4.2): finds them, fills in what they inherit, and
//! checks that they fit.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Tiles;
use super::parameter_sets::{Store, Stored};
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::finding::{Finding, Findings, Place, Rule};
use crate::h265::syntax::{
    NalType, ParameterSets, Pps, PpsId, Sps, Vps, research_limits as research,
};
use crate::ids::{LayerId, NalId};
use crate::picture::{ColourSpace, PictureFormat, Rect};

/// Above what level 6.2 allows: 35 651 584 samples, and 16 888 in one direction.
const MAX_LUMA_SAMPLES: u64 = 1 << 26;
const MAX_DIMENSION: u32 = 1 << 15;
/// Every PPS id in every layer.
const MAX_CACHED: usize = 64 * 64;

/// The parameter sets of a slice, with where they came from and what follows from them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Active {
    pub sets: ParameterSets,
    pub vps_nal: Option<NalId>,
    pub sps_nal: NalId,
    pub pps_nal: NalId,
    pub format: PictureFormat,
    pub tiles: Tiles,
    /// Why the headers of such a slice can be read, but its data cannot be decoded.
    pub obstacle: Option<String>,
}

impl Active {
    pub fn colour_space(&self) -> ColourSpace {
        let signal =
            self.sets.sps.vui.as_ref().and_then(|vui| vui.video_signal).unwrap_or_default();
        ColourSpace {
            matrix_coeffs: signal.colour.map(|it| it.matrix_coeffs),
            hdr: signal
                .colour
                .and_then(|it| crate::picture::HdrTransfer::of(it.transfer_characteristics)),
            has_bt2020_primaries: signal.colour.is_some_and(|it| it.colour_primaries == 9),
            full_range: signal.video_full_range_flag,
            is_rgb: false,
        }
    }
}

/// Why a slice header cannot be read.
pub(super) enum Refusal {
    /// The stream is at fault. The text tells this cause from others of the rule.
    Broken(&'static Rule, &'static str, String),
    /// The stream may well conform, or its fault has been reported where it stands.
    Unsupported(String),
}

#[derive(Default)]
pub(super) struct Activator {
    pub store: Store,
    /// Saves the work and the memory of activating the same sets again. It goes by the NAL unit of
    /// the PPS.
    cache: BTreeMap<(LayerId, NalId), Arc<Active>>,
    latest: BTreeMap<LayerId, Arc<Active>>,
}

rule!(ORDER_MISSING_PARAMETER_SET {
    id: "order.missing-parameter-set",
    family: Order,
    severity: Error,
    clause: "7.4.2.4.2",
    title: "A parameter set is there before a slice activates it",
    impact: "A player cannot decode the picture, or, if only the VPS is missing, may refuse to.",
});

fn missing(kind: NalType, name: &'static str, id: u8, store: &Store) -> Refusal {
    if store.lost.contains(&kind) {
        return Refusal::Unsupported(format!("its {name} could not be read"));
    }
    Refusal::Broken(
        ORDER_MISSING_PARAMETER_SET,
        name,
        format!("A slice needs {name} {id}, which has not come."),
    )
}

rule!(SYNTAX_PARAMETER_SET_MISMATCH {
    id: "syntax.parameter-set-mismatch",
    family: Syntax,
    severity: Error,
    clause: "7.4.3",
    title: "What an SPS or a PPS takes from the VPS or from another layer is there",
    impact: "A player may refuse the parameter sets, and with them every picture.",
});

fn mismatch(subject: &'static str, message: String) -> Refusal {
    Refusal::Broken(SYNTAX_PARAMETER_SET_MISMATCH, subject, message)
}

impl Refusal {
    pub fn report(&self, findings: &mut Findings, place: Place) {
        if let Self::Broken(rule, subject, message) = self {
            findings.add_apart(subject, Finding::new(rule, place, message.as_str()));
        }
    }
}

rule!(LAYER_UNDECLARED {
    id: "layer.undeclared",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3.1",
    title: "The VPS describes every layer that has pictures",
    impact: "No player can decode that layer.",
});

rule!(SYNTAX_TILE_LAYOUT {
    id: "syntax.tile-layout",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "The tiles fit in the picture, each at least one CTB wide and high",
    impact: "A player refuses the PPS, and the pictures that use it.",
});

rule!(PROFILE_RESEARCH {
    id: "profile.research",
    family: Profile,
    severity: Error,
    clause: "research",
    title: "A stream of the research profile has its SPS extension, one I or P slice a picture, \
        and no tool that the profile lacks",
    impact: "No decoder has a meaning for its slice data.",
});

impl Activator {
    /// Reports to `findings` the faults that do not stop decoding.
    pub fn activate(
        &mut self,
        layer: LayerId,
        id: PpsId,
        findings: &mut Findings,
        place: Place,
    ) -> Result<Arc<Active>, Refusal> {
        let store = &self.store;
        let pps = store.pps.get(&id).ok_or_else(|| missing(NalType::PPS, "PPS", id.0, store))?;
        let sps_id = pps.set.pps_seq_parameter_set_id;
        let sps =
            store.sps.get(&sps_id).ok_or_else(|| missing(NalType::SPS, "SPS", sps_id.0, store))?;
        let vps_id = sps.set.sps_video_parameter_set_id;
        let vps = store.vps.get(&vps_id);
        if vps.is_none() && layer != LayerId::BASE {
            return Err(missing(NalType::VPS, "VPS", vps_id.0, store));
        }
        let cached = self.cache.get(&(layer, pps.nal));
        let borrows_lists = sps
            .set
            .sps_scaling_list_ref_layer_id
            .or(pps.set.multilayer.pps_scaling_list_ref_layer_id)
            .is_some();
        let sources = (vps.map(|vps| vps.nal), sps.nal, pps.nal);
        let active = match cached
            .filter(|it| (it.vps_nal, it.sps_nal, it.pps_nal) == sources && !borrows_lists)
        {
            Some(active) => active.clone(),
            None => {
                if vps.is_none() {
                    missing(NalType::VPS, "VPS", vps_id.0, store).report(findings, place);
                }
                let active = self.resolve(layer, vps, sps, pps)?;
                let breach = research::breach(&active.sets, layer)
                    .map(|it| Refusal::Broken(PROFILE_RESEARCH, "", format!("{it}.")));
                for fault in tolerable_faults(&active).chain(breach) {
                    fault.report(findings, place);
                }
                cached
                    .filter(|cached| ***cached == active)
                    .cloned()
                    .unwrap_or_else(|| Arc::new(active))
            }
        };
        if self.cache.len() > MAX_CACHED {
            self.cache.clear();
        }
        self.cache.insert((layer, active.pps_nal), active.clone());
        self.latest.insert(layer, active.clone());
        Ok(active)
    }

    fn resolve(
        &self,
        layer: LayerId,
        vps: Option<&Stored<Vps>>,
        sps: &Stored<Sps>,
        pps: &Stored<Pps>,
    ) -> Result<Active, Refusal> {
        let mut sets = ParameterSets {
            vps: vps.map(|vps| vps.set.clone()),
            sps: sps.set.clone(),
            pps: pps.set.clone(),
        };
        if layer != LayerId::BASE {
            self.inherit(layer, sps.header.nuh_layer_id, &mut sets)?;
        } else if sets.sps.inherits_from_vps {
            return Err(mismatch(
                "layer",
                format!("The base layer uses an SPS of layer {}.", sps.header.nuh_layer_id),
            ));
        }
        let format = picture_format(&sets.sps)?;
        let tiles = Tiles::new(&sets.sps, &sets.pps).ok_or_else(|| {
            let width = sets.sps.width_in_ctbs();
            let height = sets.sps.height_in_ctbs();
            Refusal::Broken(
                SYNTAX_TILE_LAYOUT,
                "",
                format!("The tiles of the PPS do not fit in a picture of {width}x{height} CTBs."),
            )
        })?;
        let obstacle = obstacle(&sets, layer);
        Ok(Active {
            sets,
            vps_nal: vps.map(|vps| vps.nal),
            sps_nal: sps.nal,
            pps_nal: pps.nal,
            format,
            tiles,
            obstacle,
        })
    }

    /// Fills in the format from the VPS, and scaling lists from other layers (F.7.4.3).
    fn inherit(
        &self,
        layer: LayerId,
        sps_layer: LayerId,
        sets: &mut ParameterSets,
    ) -> Result<(), Refusal> {
        let Some((vps, described)) =
            sets.vps.as_deref().and_then(|vps| Some((vps, vps.layer(layer)?)))
        else {
            if self.store.lost.contains(&NalType::VPS) {
                return Err(Refusal::Unsupported("its VPS could not be read to the end".into()));
            }
            let message = format!("Layer {layer} has pictures, but the VPS does not describe it.");
            return Err(Refusal::Broken(LAYER_UNDECLARED, "", message));
        };
        if described.scalability.is_depth
            || sets.sps.extensions.three_d
            || sets.pps.extensions.three_d
        {
            return Err(Refusal::Unsupported("it is coded with 3D-HEVC".into()));
        }
        if sets.sps.inherits_from_vps || sps_layer == LayerId::BASE {
            let format = vps.rep_format(layer, sets.sps.sps_rep_format_idx).ok_or_else(|| {
                mismatch(
                    "sps_rep_format_idx",
                    "sps_rep_format_idx names a format that the VPS does not have.".into(),
                )
            })?;
            if sets.sps.format != *format {
                Arc::make_mut(&mut sets.sps).format = *format;
            }
        }
        let sets_of = |source: LayerId| {
            let message = || {
                format!("Scaling lists are to come from layer {source}, which has no active ones.")
            };
            self.latest
                .get(&source)
                .map(|active| &active.sets)
                .ok_or_else(|| mismatch("scaling lists", message()))
        };
        if let Some(source) = sets.sps.sps_scaling_list_ref_layer_id {
            Arc::make_mut(&mut sets.sps).scaling_list_data =
                sets_of(source)?.sps.scaling_list_data.clone();
        }
        if let Some(source) = sets.pps.multilayer.pps_scaling_list_ref_layer_id {
            Arc::make_mut(&mut sets.pps).scaling_list_data =
                sets_of(source)?.pps.scaling_list_data.clone();
        }
        Ok(())
    }
}

/// The format of pictures with this `format`, if nalyze takes pictures of that size.
pub(crate) fn checked_format(
    format: &crate::h265::syntax::format::RepFormat,
) -> Result<PictureFormat, String> {
    let width = format.pic_width_in_luma_samples;
    let height = format.pic_height_in_luma_samples;
    if width.max(height) > MAX_DIMENSION || u64::from(width) * u64::from(height) > MAX_LUMA_SAMPLES
    {
        return Err(format!(
            "its pictures are {width}x{height}, and the limit is {MAX_LUMA_SAMPLES} samples and {MAX_DIMENSION} a side"
        ));
    }
    Ok(PictureFormat {
        coded_width: width,
        coded_height: height,
        visible: format.visible_area().unwrap_or(Rect { x: 0, y: 0, width, height }),
        chroma: format.chroma_format_idc,
        luma_bit_depth: format.bit_depth(0) as u8,
        chroma_bit_depth: format.bit_depth(usize::from(!format.separate_colour_plane_flag)) as u8,
    })
}

rule!(SYNTAX_PICTURE_SIZE {
    id: "syntax.picture-size",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.2",
    title: "The width and the height are multiples of the smallest coding block",
    impact: "A player refuses the SPS, and with it every picture.",
});

fn picture_format(sps: &Sps) -> Result<PictureFormat, Refusal> {
    let format = checked_format(&sps.format).map_err(Refusal::Unsupported)?;
    let width = format.coded_width;
    let height = format.coded_height;
    let unit = 1 << sps.log2_min_cb_size();
    if width % unit != 0 || height % unit != 0 {
        let message = format!(
            "The picture size, {width}x{height}, is no multiple of the smallest coding block, {unit}."
        );
        return Err(Refusal::Broken(SYNTAX_PICTURE_SIZE, "", message));
    }
    Ok(format)
}

fn obstacle(sets: &ParameterSets, layer: LayerId) -> Option<String> {
    let sps = &sets.sps;
    let profile = &sets.sps.profile_tier_level.general;
    let space = profile.profile_space;
    if profile.is_research() {
        research::unknown_version(sets).or_else(|| research::breach(sets, layer))
    } else if space != 0 {
        Some(format!("general_profile_space is {space}, a value that H.265 reserves"))
    } else {
        (sps.log2_ctb_size() < 4).then(|| "its CTBs are 8x8, which no profile allows".into())
    }
}

rule!(SYNTAX_CONFORMANCE_WINDOW {
    id: "syntax.conformance-window",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.2",
    title: "The conformance window leaves something of the picture",
    impact: "A player refuses the SPS, or shows the picture uncropped.",
});

rule!(SYNTAX_QUANTIZATION_GROUP {
    id: "syntax.quantization-group",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "A quantization group is no smaller than the smallest coding block",
    impact: "A player may refuse the PPS.",
});

rule!(SYNTAX_MERGE_LEVEL {
    id: "syntax.merge-level",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "The parallel merge level is no larger than the CTB",
    impact: "A player may refuse the PPS.",
});

rule!(SYNTAX_SAO_OFFSET_SCALE {
    id: "syntax.sao-offset-scale",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "SAO offsets are scaled by no more bits than the samples have above 10",
    impact: "A player refuses the PPS, or its offsets overflow.",
});

rule!(SYNTAX_INITIAL_QP {
    id: "syntax.initial-qp",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.3",
    title: "The initial QP of the PPS is within the range of the bit depth",
    impact: "A player may refuse the PPS.",
});

/// The ranges that tie the PPS to the SPS, where the decoder can go on past a fault.
fn tolerable_faults(active: &Active) -> impl Iterator<Item = Refusal> {
    let sps = &*active.sets.sps;
    let pps = &*active.sets.pps;
    let depth = sps.log2_diff_max_min_luma_coding_block_size;
    let depth_to_4x4 = sps.log2_ctb_size() - 2;
    let sao_scale = |component| sps.format.bit_depth(component).saturating_sub(10);
    let range = &pps.range;
    let too_large = [
        (SYNTAX_QUANTIZATION_GROUP, "diff_cu_qp_delta_depth", pps.diff_cu_qp_delta_depth, depth),
        (
            SYNTAX_QUANTIZATION_GROUP,
            "diff_cu_chroma_qp_offset_depth",
            range.diff_cu_chroma_qp_offset_depth,
            depth,
        ),
        (
            SYNTAX_MERGE_LEVEL,
            "log2_parallel_merge_level_minus2",
            pps.log2_parallel_merge_level_minus2,
            depth_to_4x4,
        ),
        (
            SYNTAX_SAO_OFFSET_SCALE,
            "log2_sao_offset_scale_luma",
            range.log2_sao_offset_scale_luma,
            sao_scale(0),
        ),
        (
            SYNTAX_SAO_OFFSET_SCALE,
            "log2_sao_offset_scale_chroma",
            range.log2_sao_offset_scale_chroma,
            sao_scale(1),
        ),
    ]
    .into_iter()
    .filter(|&(.., value, most)| value > most)
    .map(|(rule, name, value, most)| {
        Refusal::Broken(
            rule,
            name,
            format!("{name} is {value}, and the SPS allows at most {most}."),
        )
    });
    let qp = pps.init_qp_minus26;
    let least = -26 - sps.qp_bd_offset(0);
    let low_qp = (qp < least).then(|| {
        Refusal::Broken(
            SYNTAX_INITIAL_QP,
            "",
            format!("init_qp_minus26 is {qp}, and the SPS allows at least {least}."),
        )
    });
    let no_window = sps.format.visible_area().is_none().then(|| {
        let width = active.format.coded_width;
        let height = active.format.coded_height;
        let message = format!("The conformance window leaves nothing of {width}x{height} samples.");
        Refusal::Broken(SYNTAX_CONFORMANCE_WINDOW, "", message)
    });
    too_large.chain(low_qp).chain(no_window)
}

explains!(&[ORDER_MISSING_PARAMETER_SET], Reach::After(1), &[ORDER_MISSING_PARAMETER_SET]);

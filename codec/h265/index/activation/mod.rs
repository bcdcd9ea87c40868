//! Activates the parameter sets of a slice (7.4.2.4.2): finds them, fills in what they inherit, and
//! checks that they fit each other.

mod decodability;
mod inheritance;
mod ranges;

use std::collections::BTreeMap;
use std::sync::Arc;

pub(crate) use decodability::{PROFILE_RESEARCH, checked_format};

use super::Tiles;
use super::parameter_sets::{ParameterSetStore, StoredSet};
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::finding::{Finding, Findings, Place, Unit};
use crate::h265::syntax::{NalType, ParameterSets, Pps, PpsId, Sps, Vps};
use crate::ids::{LayerId, NalId};
use crate::picture::{ColourSpace, HdrTransfer, PictureFormat};

/// Every PPS id in every layer.
const MAX_CACHED: usize = 64 * 64;

/// The active parameter sets of a slice, with where they came from and what follows from them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Active {
    pub sets: ParameterSets,
    pub vps_nal: Option<NalId>,
    pub sps_nal: NalId,
    pub pps_nal: NalId,
    pub format: PictureFormat,
    pub tiles: Tiles,
    /// Why the headers of such a slice can be read, but its data cannot be decoded.
    pub undecodable: Option<String>,
}

impl Active {
    /// What the VUI says of the colours.
    pub fn colour_space(&self) -> ColourSpace {
        const BT2020_PRIMARIES: u8 = 9;

        let vui = self.sets.sps.vui.as_ref();
        let signal = vui.and_then(|vui| vui.video_signal).unwrap_or_default();
        let colour = signal.colour;
        ColourSpace {
            matrix_coeffs: colour.map(|colour| colour.matrix_coeffs),
            hdr: colour.and_then(|colour| HdrTransfer::of(colour.transfer_characteristics)),
            has_bt2020_primaries: colour
                .is_some_and(|colour| colour.colour_primaries == BT2020_PRIMARIES),
            full_range: signal.video_full_range_flag,
            is_rgb: false,
        }
    }
}

/// Why the parameter sets of a slice cannot be activated, so that its header cannot be read.
pub(super) enum ActivationError {
    /// The stream is at fault.
    Invalid(Box<Finding>),
    /// The stream may well conform, or its fault has been reported where it stands.
    Unsupported(String),
}

impl From<Finding> for ActivationError {
    fn from(finding: Finding) -> Self {
        Self::Invalid(Box::new(finding))
    }
}

impl ActivationError {
    /// Reports it if the stream is at fault. Returns the reason.
    pub fn report(self, findings: &mut Findings) -> String {
        match self {
            Self::Invalid(finding) => {
                let reason = finding.message.clone();
                findings.add(*finding);
                reason
            }
            Self::Unsupported(reason) => reason,
        }
    }
}

/// The stored sets that a slice refers to.
#[derive(Clone, Copy)]
struct ReferredSets<'a> {
    vps: Option<&'a StoredSet<Vps>>,
    sps: &'a StoredSet<Sps>,
    pps: &'a StoredSet<Pps>,
}

impl ReferredSets<'_> {
    /// Whether activating them would give `active` again.
    fn would_give(self, active: &Active) -> bool {
        // The scaling lists of another layer may have changed since.
        let infers_lists = self.sps.set.sps_scaling_list_ref_layer_id.is_some()
            || self.pps.set.multilayer.pps_scaling_list_ref_layer_id.is_some();
        active.vps_nal == self.vps.map(|vps| vps.nal)
            && active.sps_nal == self.sps.nal
            && active.pps_nal == self.pps.nal
            && !infers_lists
    }
}

/// Holds the parameter sets that were sent, and those that have been activated.
#[derive(Default)]
pub(super) struct Activator {
    pub store: ParameterSetStore,
    /// Saves the work and the memory of activating the same sets again. It goes by the NAL unit of
    /// the PPS.
    cache: BTreeMap<(LayerId, NalId), Arc<Active>>,
    latest: BTreeMap<LayerId, Arc<Active>>,
}

impl Activator {
    /// Activates PPS `id` for the slice at `place`. Reports the faults that do not stop decoding.
    pub fn activate(
        &mut self,
        layer: LayerId,
        id: PpsId,
        place: Place,
        findings: &mut Findings,
    ) -> Result<Arc<Active>, ActivationError> {
        let referred = find_sets(&self.store, layer, id, place)?;
        let key = (layer, referred.pps.nal);
        let active = match self.cache.get(&key) {
            Some(cached) if referred.would_give(cached) => cached.clone(),
            cached => {
                let active = self.resolve(layer, referred, place, findings)?;
                match cached {
                    Some(cached) if **cached == active => cached.clone(),
                    _ => Arc::new(active),
                }
            }
        };

        if self.cache.len() > MAX_CACHED {
            self.cache.clear();
        }
        self.cache.insert(key, active.clone());
        self.latest.insert(layer, active.clone());
        Ok(active)
    }

    fn resolve(
        &self,
        layer: LayerId,
        referred: ReferredSets,
        place: Place,
        findings: &mut Findings,
    ) -> Result<Active, ActivationError> {
        let ReferredSets { vps, sps, pps } = referred;
        if vps.is_none() {
            // The base layer is decoded all the same.
            missing_vps(&self.store, &sps.set, place).report(findings);
        }

        let mut sets = ParameterSets {
            vps: vps.map(|vps| vps.set.clone()),
            sps: sps.set.clone(),
            pps: pps.set.clone(),
        };
        inheritance::apply(self, layer, sps.header.nuh_layer_id, &mut sets, place)?;
        let format = checked_format(&sets.sps.format).map_err(ActivationError::Unsupported)?;
        ranges::check_picture_size(&sets.sps, place)?;
        let tiles = ranges::checked_tiles(&sets, place)?;

        ranges::check_tolerable(&sets, place, findings);
        decodability::check_research_profile(&sets, layer, place, findings);
        Ok(Active {
            vps_nal: vps.map(|vps| vps.nal),
            sps_nal: sps.nal,
            pps_nal: pps.nal,
            format,
            tiles,
            undecodable: decodability::reason_not_to_decode(&sets, layer),
            sets,
        })
    }
}

rule!(ORDER_MISSING_PARAMETER_SET {
    id: "order.missing-parameter-set",
    family: Order,
    severity: Error,
    clause: "7.4.2.4.2",
    title: "A parameter set is there before a slice activates it",
    impact: "A player cannot decode the picture, or, if only the VPS is missing, may refuse to.",
});

// A stream that starts without the sets of its base layer lacks those of the layers above too.
explains!(&[ORDER_MISSING_PARAMETER_SET], Reach::After(1), &[ORDER_MISSING_PARAMETER_SET]);

fn find_sets(
    store: &ParameterSetStore,
    layer: LayerId,
    pps_id: PpsId,
    place: Place,
) -> Result<ReferredSets<'_>, ActivationError> {
    let Some(pps) = store.pps.get(&pps_id) else {
        return Err(missing(store, NalType::PPS, pps_id.0, place));
    };
    let sps_id = pps.set.pps_seq_parameter_set_id;
    let Some(sps) = store.sps.get(&sps_id) else {
        return Err(missing(store, NalType::SPS, sps_id.0, place));
    };
    let vps = store.vps.get(&sps.set.sps_video_parameter_set_id);
    if vps.is_none() && layer != LayerId::BASE {
        return Err(missing_vps(store, &sps.set, place));
    }
    Ok(ReferredSets { vps, sps, pps })
}

fn missing_vps(store: &ParameterSetStore, sps: &Sps, place: Place) -> ActivationError {
    missing(store, NalType::VPS, sps.sps_video_parameter_set_id.0, place)
}

/// The error for the parameter set of type `kind` with this `id`.
fn missing(store: &ParameterSetStore, kind: NalType, id: u8, place: Place) -> ActivationError {
    let (name, element) = match kind {
        NalType::VPS => ("VPS", "sps_video_parameter_set_id"),
        NalType::SPS => ("SPS", "pps_seq_parameter_set_id"),
        _ => ("PPS", "slice_pic_parameter_set_id"),
    };
    if store.unreadable.contains(&kind) {
        return ActivationError::Unsupported(format!("its {name} could not be read"));
    }
    let message = format!("A slice refers to {name} {id}, which was not sent.");
    let finding = Finding::new(ORDER_MISSING_PARAMETER_SET, place, message).about(element);
    finding.measured(id, .., Unit::Number).into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::{SpsId, VpsId};
    use crate::h265::testing::*;
    use crate::testing::{check_fully, rule_test};

    rule_test!(a_pps_refers_to_an_sps_that_was_sent, {
        let finding = borderline(ORDER_MISSING_PARAMETER_SET, PLAIN, [0, 1], |draft, id| {
            draft.pps(|pps| pps.pps_seq_parameter_set_id = SpsId(id));
        });
        assert_about(&finding, "pps_seq_parameter_set_id");
        assert_measured(&finding, 1, ..);
    });

    #[test]
    fn the_base_layer_is_checked_without_its_vps() {
        let mut draft = Draft::of(PLAIN);
        draft.sps(|sps| sps.sps_video_parameter_set_id = VpsId(3));
        let report = check_fully(&draft.stream());
        assert_eq!(report.hashes_verified, 8);
        assert_eq!(report.findings.len(), 1);
        assert_eq!(report.findings[0].message, "A slice refers to VPS 3, which was not sent.");
    }
}

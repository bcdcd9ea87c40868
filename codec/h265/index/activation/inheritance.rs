//! What the SPS and the PPS of a layer take from the VPS and from other layers (F.7.4.3).

use std::sync::Arc;

use super::{ActivationError, Activator};
use crate::finding::rule::rule;
use crate::finding::{Finding, Place};
use crate::h265::syntax::{NalType, ParameterSets, Vps};
use crate::ids::LayerId;

rule!(SYNTAX_PARAMETER_SET_MISMATCH {
    id: "syntax.parameter-set-mismatch",
    family: Syntax,
    severity: Error,
    clause: "7.4.3",
    title: "The values that an SPS or a PPS inherits exist in the VPS or the reference layer",
    impact: "A player may refuse the parameter sets, and with them every picture.",
});

/// Fills in the format and the scaling lists of the sets of `layer`. The SPS was sent in
/// `sps_layer`.
pub(super) fn apply(
    activator: &Activator,
    layer: LayerId,
    sps_layer: LayerId,
    sets: &mut ParameterSets,
    place: Place,
) -> Result<(), ActivationError> {
    let mismatch = |element, message: String| {
        ActivationError::from(
            Finding::new(SYNTAX_PARAMETER_SET_MISMATCH, place, message).about(element),
        )
    };

    if layer == LayerId::BASE {
        if sets.sps.inherits_from_vps {
            let message = format!("The base layer uses an SPS of layer {sps_layer}.");
            return Err(mismatch("pps_seq_parameter_set_id", message));
        }
        return Ok(());
    }

    let vps = vps_of_layer(activator, layer, sets, place)?;
    if sets.sps.inherits_from_vps || sps_layer == LayerId::BASE {
        let Some(&format) = vps.rep_format(layer, sets.sps.sps_rep_format_idx) else {
            let message = "sps_rep_format_idx names a format that the VPS does not have.";
            return Err(mismatch("sps_rep_format_idx", message.into()));
        };
        if sets.sps.format != format {
            Arc::make_mut(&mut sets.sps).format = format;
        }
    }

    let sets_of = |source: LayerId, element| match activator.latest.get(&source) {
        Some(active) => Ok(&active.sets),
        None => {
            let message = format!(
                "Scaling lists are inferred from layer {source}, which has no active parameter \
                 sets."
            );
            Err(mismatch(element, message))
        }
    };
    if let Some(source) = sets.sps.sps_scaling_list_ref_layer_id {
        let source_sets = sets_of(source, "sps_scaling_list_ref_layer_id")?;
        Arc::make_mut(&mut sets.sps).scaling_list_data = source_sets.sps.scaling_list_data.clone();
    }
    if let Some(source) = sets.pps.multilayer.pps_scaling_list_ref_layer_id {
        let source_sets = sets_of(source, "pps_scaling_list_ref_layer_id")?;
        Arc::make_mut(&mut sets.pps).scaling_list_data = source_sets.pps.scaling_list_data.clone();
    }
    Ok(())
}

rule!(LAYER_UNDECLARED {
    id: "layer.undeclared",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3.1",
    title: "The VPS describes every layer that has pictures",
    impact: "No player can decode that layer.",
});

/// The VPS, if it describes `layer` as one that can be read.
fn vps_of_layer<'a>(
    activator: &Activator,
    layer: LayerId,
    sets: &'a ParameterSets,
    place: Place,
) -> Result<&'a Vps, ActivationError> {
    if let Some(vps) = sets.vps.as_deref()
        && let Some(in_vps) = vps.layer(layer)
    {
        let has_3d_extension = sets.sps.extensions.three_d || sets.pps.extensions.three_d;
        if in_vps.scalability.is_depth || has_3d_extension {
            return Err(ActivationError::Unsupported("it is coded with 3D-HEVC".into()));
        }
        return Ok(vps);
    }

    if activator.store.unreadable.contains(&NalType::VPS) {
        return Err(ActivationError::Unsupported("its VPS could not be read to the end".into()));
    }
    let message = format!("Layer {layer} has pictures, but the VPS does not describe it.");
    Err(Finding::new(LAYER_UNDECLARED, place, message).about("nuh_layer_id").into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(an_sps_names_a_format_of_the_vps, {
        let finding = borderline(SYNTAX_PARAMETER_SET_MISMATCH, LAYERED, [0, 9], |draft, index| {
            draft.sps(|sps| sps.sps_rep_format_idx = Some(index));
        });
        assert_about(&finding, "sps_rep_format_idx");
    });

    rule_test!(the_vps_describes_each_layer, {
        borderline(LAYER_UNDECLARED, LAYERED, [1, 2], |draft, layer| {
            draft.relayer(draft.nth_at(3, 1), layer);
        });
    });
}

//! What the VPS says of a layer, against the parameter sets that the layer uses (7.4.3.1,
//! F.7.4.2.4, F.7.4.3).

use crate::finding::Unit;
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::index::Picture;
use crate::h265::syntax::format::RepFormat;
use crate::h265::syntax::{Sps, Vps};
use crate::ids::{LayerId, LayerMask};

/// Checks the first picture of its layer that uses its parameter sets.
pub(crate) fn check(cx: &mut RuleContext, picture: &Picture, vps: &Vps) {
    let layer = picture.layer();
    if layer == LayerId::BASE {
        check_base_layer_flags(cx, vps);
    }
    check_max_layer_id(cx, vps, layer);

    let reference_layers = vps.layer(layer).map(|layer| layer.references).unwrap_or_default();
    check_parameter_set_layers(cx, picture, reference_layers);
    check_scaling_list_sources(cx, picture, reference_layers);
    check_parallel_tools(cx, picture, vps);
}

rule!(LAYER_EXTERNAL_BASE {
    id: "layer.external-base",
    family: Layer,
    severity: Error,
    clause: "7.4.3.1",
    title: "The stream has base layer pictures only if the VPS says that they are internal and \
        available",
    impact: "A player refuses the VPS, or waits for a base layer from elsewhere.",
});

fn check_base_layer_flags(cx: &mut RuleContext, vps: &Vps) {
    let element = if !vps.vps_base_layer_internal_flag {
        "vps_base_layer_internal_flag"
    } else if !vps.vps_base_layer_available_flag {
        "vps_base_layer_available_flag"
    } else {
        return;
    };
    let message = format!("The base layer has a picture, but {element} is 0.");
    cx.add(cx.finding(LAYER_EXTERNAL_BASE, message).about(element));
}

rule!(LAYER_ABOVE_MAX_ID {
    id: "layer.above-max-id",
    family: Layer,
    severity: Error,
    clause: "7.4.3.1",
    title: "No picture has a nuh_layer_id above vps_max_layer_id",
    impact: "No layer set of the base VPS can hold the layer, so an extractor drops it.",
});

fn check_max_layer_id(cx: &mut RuleContext, vps: &Vps, layer: LayerId) {
    let max = vps.vps_max_layer_id;
    if layer > max {
        let message = format!("Layer {layer} has a picture, but vps_max_layer_id is {max}.");
        let finding = cx.finding(LAYER_ABOVE_MAX_ID, message).about("vps_max_layer_id");
        cx.add(finding.measured(layer.0, ..=max.0, Unit::Number));
    }
}

rule!(LAYER_PARAMETER_SET_LAYER {
    id: "layer.parameter-set-layer",
    family: Layer,
    severity: Error,
    clause: "F.7.4.2.4",
    title: "A layer uses only parameter sets of the base layer, of itself or of its reference \
        layers",
    impact: "When the other layer is dropped, its parameter set goes with it.",
});

fn check_parameter_set_layers(cx: &mut RuleContext, picture: &Picture, references: LayerMask) {
    let layer = picture.layer();
    for (set, nal) in [("SPS", picture.active.sps_nal), ("PPS", picture.active.pps_nal)] {
        let owner = cx.index.nal(nal).header.nuh_layer_id;
        if owner != LayerId::BASE && owner != layer && !references.contains(owner) {
            let message = format!(
                "The {set} of layer {layer} is sent in layer {owner}, which is not one of its \
                 reference layers."
            );
            cx.report(LAYER_PARAMETER_SET_LAYER, message);
        }
    }
}

rule!(LAYER_SCALING_LIST_SOURCE {
    id: "layer.scaling-list-source",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3",
    title: "Scaling lists are inferred only from a reference layer",
    impact: "When the other layer is dropped, the lists are lost.",
});

fn check_scaling_list_sources(cx: &mut RuleContext, picture: &Picture, references: LayerMask) {
    let layer = picture.layer();
    let sets = &picture.active.sets;
    let sources = [
        ("SPS", "sps_scaling_list_ref_layer_id", sets.sps.sps_scaling_list_ref_layer_id),
        ("PPS", "pps_scaling_list_ref_layer_id", sets.pps.multilayer.pps_scaling_list_ref_layer_id),
    ];
    for (set, element, source) in sources {
        if let Some(source) = source
            && !references.contains(source)
        {
            let message = format!(
                "The {set} of layer {layer} takes scaling lists from layer {source}, which is not \
                 one of its reference layers."
            );
            cx.add(cx.finding(LAYER_SCALING_LIST_SOURCE, message).about(element));
        }
    }
}

rule!(LAYER_TILE_USE {
    id: "layer.tile-use",
    family: Layer,
    severity: Warning,
    clause: "F.7.4.3.1",
    title: "A layer has tiles only if the VPS VUI says that it may",
    impact: "A player that has planned its threads by the VPS may be too slow, or fail.",
});

rule!(LAYER_WAVEFRONT_USE {
    id: "layer.wavefront-use",
    family: Layer,
    severity: Warning,
    clause: "F.7.4.3.1",
    title: "A layer has wavefronts only if the VPS VUI says that it may",
    impact: "A player that has planned its threads by the VPS may be too slow, or fail.",
});

fn check_parallel_tools(cx: &mut RuleContext, picture: &Picture, vps: &Vps) {
    let layer = picture.layer();
    let Some(extension) = &vps.extension else { return };
    let Some(vui) = &extension.vui else { return };
    let Some(stated) = extension.layer_index(layer).and_then(|index| vui.layers.get(index)) else {
        return;
    };

    let pps = &picture.active.sets.pps;
    if pps.tiles_enabled_flag && !stated.tiles_in_use_flag {
        let message = format!("Layer {layer} has tiles, and the VPS VUI says that it has none.");
        cx.add(cx.finding(LAYER_TILE_USE, message).about("tiles_enabled_flag"));
    }
    if pps.entropy_coding_sync_enabled_flag && !stated.wpp_in_use_flag {
        let message =
            format!("Layer {layer} has wavefronts, and the VPS VUI says that it has none.");
        cx.add(cx.finding(LAYER_WAVEFRONT_USE, message).about("entropy_coding_sync_enabled_flag"));
    }
}

rule!(LAYER_FORMAT_ABOVE_VPS {
    id: "layer.format-above-vps",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3.2",
    title: "The size, chroma format and bit depths of a layer are within those that the VPS \
        gives it",
    impact: "A player that allocates by the VPS has no room for the pictures.",
});

/// Checks an SPS that `layer` uses.
pub(crate) fn check_sps(cx: &mut RuleContext, sps: &Sps, vps: &Vps, layer: LayerId) {
    let Some(in_vps) = vps.rep_format(layer, None) else { return };
    let mut limit = |name: &str, element, unit, value_of: fn(&RepFormat) -> u32| {
        let value = value_of(&sps.format);
        let max = value_of(in_vps);
        if value > max {
            let message =
                format!("The {name} of layer {layer} is {value} in its SPS, and {max} in the VPS.");
            let finding = cx.finding(LAYER_FORMAT_ABOVE_VPS, message).about(element);
            cx.add(finding.measured(value, ..=max, unit));
        }
    };

    limit("width", "pic_width_in_luma_samples", Unit::LumaSamples, |format| {
        format.pic_width_in_luma_samples
    });
    limit("height", "pic_height_in_luma_samples", Unit::LumaSamples, |format| {
        format.pic_height_in_luma_samples
    });
    limit("chroma_format_idc", "chroma_format_idc", Unit::Number, |format| {
        format.chroma_format_idc as u32
    });
    limit("luma bit depth", "bit_depth_luma_minus8", Unit::Bits, |format| format.bit_depth(0));
    limit("chroma bit depth", "bit_depth_chroma_minus8", Unit::Bits, |format| format.bit_depth(1));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::{Body, NalType};
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(a_base_layer_with_pictures_is_available, {
        let finding = borderline(LAYER_EXTERNAL_BASE, PLAIN, [true, false], |draft, flag| {
            draft.vps(|vps| vps.vps_base_layer_available_flag = flag);
        });
        assert_about(&finding, "vps_base_layer_available_flag");
    });

    rule_test!(no_layer_is_above_the_maximum, {
        let finding = borderline(LAYER_ABOVE_MAX_ID, THREE_LAYERS, [2, 1], |draft, max| {
            draft.vps(|vps| {
                vps.vps_max_layer_id = LayerId(max);
                vps.layer_sets[2] = layer_mask(&[0, 1]);
            });
        });
        assert_measured(&finding, 2, ..=1);
    });

    rule_test!(an_sps_is_not_sent_in_a_higher_layer, {
        borderline(LAYER_PARAMETER_SET_LAYER, THREE_LAYERS, [1, 2], |draft, layer| {
            draft.relayer(2, layer);
        });
    });

    rule_test!(scaling_lists_come_from_a_reference_layer, {
        let finding = borderline(LAYER_SCALING_LIST_SOURCE, LAYERED, [0, 1], |draft, source| {
            let Body::Pps(mut pps) = draft.entries[6].unit.body.clone() else { unreachable!() };
            pps.extensions.present = true;
            pps.extensions.multilayer = true;
            pps.multilayer.pps_scaling_list_ref_layer_id = Some(LayerId(source));
            draft.insert(1, 2, NalType::PPS, Body::Pps(pps)).nuh_layer_id = LayerId(1);
        });
        assert_about(&finding, "pps_scaling_list_ref_layer_id");
    });

    rule_test!(the_vps_vui_announces_tiles, {
        borderline(LAYER_TILE_USE, LAYERED, [true, false], |draft, flag| {
            draft.pps(|pps| {
                pps.tiles_enabled_flag = true;
                pps.num_tile_columns_minus1 = 1;
            });
            draft.vps_vui(|vui| {
                vui.tiles_not_in_use_flag = false;
                vui.layers[0].tiles_in_use_flag = true;
                vui.layers[1].tiles_in_use_flag = flag;
            });
        });
    });

    rule_test!(the_vps_vui_announces_wavefronts, {
        borderline(LAYER_WAVEFRONT_USE, LAYERED, [false, true], |draft, flag| {
            draft.pps(|pps| pps.entropy_coding_sync_enabled_flag = true);
            draft.vps_vui(|vui| {
                vui.wpp_not_in_use_flag = flag;
                for layer in &mut vui.layers {
                    layer.wpp_in_use_flag = true;
                }
            });
        });
    });

    rule_test!(the_width_is_within_the_vps, {
        let fixture = "shvc/spatial_2x";
        let finding = borderline(LAYER_FORMAT_ABOVE_VPS, fixture, [96, 88], |draft, width| {
            draft.extension(|vps| vps.rep_formats[0].pic_width_in_luma_samples = width);
        });
        assert_about(&finding, "pic_width_in_luma_samples");
        assert_measured(&finding, 96, ..=88);
    });
}

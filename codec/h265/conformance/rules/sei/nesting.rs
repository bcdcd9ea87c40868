//! The scalable nesting message (D.3.24), and bitstream partition nesting within it (F.14.3.5).

use crate::finding::Unit;
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::syntax::Vps;
use crate::h265::syntax::sei::{PartitionNesting, ScalableNesting, SeiPayload, SeiType};
use crate::ids::LayerId;

pub(super) fn check(cx: &mut RuleContext, nesting: &ScalableNesting, vps: Option<&Vps>) {
    check_layer_order(cx, &nesting.nesting_layer_id);
    if let Some(vps) = vps {
        check_layer_sets(cx, nesting, vps);
    }
    for message in &nesting.messages {
        check_nested_type(cx, message.payload_type);
        check_nested_timing(cx, message.payload_type, nesting);
        if let SeiPayload::PartitionNesting(inner) = &message.payload
            && let Some(vps) = vps
        {
            check_partition(cx, inner, vps);
        }
    }
}

rule!(SEI_NESTED_TYPE {
    id: "sei.nested-type",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "A scalable nesting message contains neither another one nor an active parameter \
        sets message",
    impact: "A player ignores the inner message.",
});

fn check_nested_type(cx: &mut RuleContext, kind: SeiType) {
    if matches!(kind, SeiType::SCALABLE_NESTING | SeiType::ACTIVE_PARAMETER_SETS) {
        let message = format!("A scalable nesting message contains a message of type {}.", kind.0);
        let finding = cx.finding(SEI_NESTED_TYPE, message).about("scalable_nesting");
        cx.add(finding.measured(kind.0, .., Unit::Number));
    }
}

rule!(SEI_NESTED_TIMING {
    id: "sei.nested-timing",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "Nested timing messages come with bitstream_subset_flag",
    impact: "They apply to no sub-bitstream, so an extractor leaves it without timing.",
});

fn check_nested_timing(cx: &mut RuleContext, kind: SeiType, nesting: &ScalableNesting) {
    if kind.is_timing() && !nesting.bitstream_subset_flag {
        let message =
            format!("A timing message of type {} is nested with bitstream_subset_flag 0.", kind.0);
        cx.add(cx.finding(SEI_NESTED_TIMING, message).about("bitstream_subset_flag"));
    }
}

rule!(SEI_NESTED_LAYER_ORDER {
    id: "sei.nested-layer-order",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "A scalable nesting message lists its layers in rising order, each once",
    impact: "A player may apply the messages to the wrong layers.",
});

fn check_layer_order(cx: &mut RuleContext, layers: &[LayerId]) {
    for pair in layers.windows(2) {
        let previous = pair[0].0;
        let layer = pair[1].0;
        if layer <= previous {
            let message = format!("nesting_layer_id is {layer} after {previous}, and must rise.");
            let finding = cx.finding(SEI_NESTED_LAYER_ORDER, message).about("nesting_layer_id");
            cx.add(finding.measured(layer, previous + 1.., Unit::Number));
        }
    }
}

rule!(SEI_NESTED_TARGET {
    id: "sei.nested-target",
    family: Sei,
    severity: Warning,
    clause: "D.3",
    title: "A nesting message is for a layer set, or a bitstream partition, that the VPS has",
    impact: "The messages apply to nothing, and what they were meant for has none.",
});

fn check_layer_sets(cx: &mut RuleContext, nesting: &ScalableNesting, vps: &Vps) {
    let count = vps.all_layer_sets().len();
    for point in &nesting.operation_points {
        let set = point.nesting_op_idx.index();
        if set >= count {
            let message = format!("Messages are nested for layer set {set}, which the VPS lacks.");
            let finding = cx.finding(SEI_NESTED_TARGET, message).about("nesting_op_idx");
            cx.add(finding.measured(set, 0..count, Unit::Number));
        }
    }
}

fn check_partition(cx: &mut RuleContext, nesting: &PartitionNesting, vps: &Vps) {
    let ols = nesting.sei_ols_idx;
    let scheme = nesting.sei_partitioning_scheme_idx;
    let partition = nesting.bsp_idx;
    let described = vps.partition_hrd().and_then(|hrd| hrd.schemes.get(ols.index())?.get(scheme));
    let count = described.map_or(0, |described| described.partitions.len());
    if partition >= count {
        let message = format!(
            "Messages are nested for partition {partition} of scheme {scheme} of output layer set \
             {ols}, which the VPS lacks."
        );
        let finding = cx.finding(SEI_NESTED_TARGET, message).about("bsp_idx");
        cx.add(finding.measured(partition, ..count, Unit::Number));
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{TIMING, insert_prefix, user_data};
    use super::*;
    use crate::finding::Measurement;
    use crate::h265::syntax::sei::{NestedOperationPoint, SeiMessage};
    use crate::h265::testing::draft::message;
    use crate::h265::testing::{LAYERED, PLAIN, TIMED, borderline};
    use crate::ids::LayerSetId;
    use crate::testing::rule_test;

    /// `inner` in a nesting message for all layers, after an `edit` of that.
    fn nested(inner: SeiMessage, edit: impl Fn(&mut ScalableNesting)) -> SeiMessage {
        let mut nesting =
            ScalableNesting { all_layers_flag: true, messages: vec![inner], ..Default::default() };
        edit(&mut nesting);
        message(SeiType::SCALABLE_NESTING, SeiPayload::ScalableNesting(nesting))
    }

    rule_test!(a_nesting_message_is_not_nested, {
        let contents = [user_data(), nested(user_data(), |_| ())];
        borderline(SEI_NESTED_TYPE, PLAIN, contents, |draft, inner| {
            insert_prefix(draft, 1, 0, nested(inner, |_| ()));
        });
    });

    rule_test!(nested_timing_is_for_a_sub_bitstream, {
        borderline(SEI_NESTED_TIMING, TIMED, [true, false], |draft, flag| {
            let timing = draft.messages(1, TIMING)[0].clone();
            let outer = nested(timing, |nesting| nesting.bitstream_subset_flag = flag);
            insert_prefix(draft, 1, 0, outer);
        });
    });

    rule_test!(no_layer_is_listed_twice, {
        let finding =
            borderline(SEI_NESTED_LAYER_ORDER, LAYERED, [[0, 1], [1, 1]], |draft, ids| {
                let outer = nested(user_data(), |nesting| {
                    nesting.all_layers_flag = false;
                    nesting.nesting_layer_id = ids.map(LayerId).into();
                });
                insert_prefix(draft, 1, 0, outer);
            });
        assert_eq!(finding.measurement, Some(Measurement::new(1, 2.., Unit::Number)));
    });

    rule_test!(the_vps_has_the_layer_set, {
        let finding = borderline(SEI_NESTED_TARGET, LAYERED, [1, 2], |draft, set| {
            let point =
                NestedOperationPoint { nesting_op_idx: LayerSetId(set), ..Default::default() };
            let outer = nested(user_data(), |nesting| {
                nesting.nesting_op_flag = true;
                nesting.operation_points = vec![point];
            });
            insert_prefix(draft, 1, 0, outer);
        });
        assert_eq!(finding.element.as_deref(), Some("nesting_op_idx"));
        assert_eq!(finding.measurement, Some(Measurement::new(2, 0..=1, Unit::Number)));
    });
}

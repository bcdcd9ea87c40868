//! The VPS extension on its own: output layer sets, partitions and the VPS VUI (F.7.4.3.1).

use crate::error::Result;
use crate::finding::Unit;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::syntax::Vps;
use crate::h265::syntax::vps::{PartitionSchedule, VpsExtension};
use crate::ids::{LayerMask, TemporalId};

pub(crate) fn check(cx: &mut RuleContext, vps: &Vps) -> Result<()> {
    let Some(extension) = &vps.extension else { return check_missing_extension(cx, vps) };
    check_output_layer_sets(cx, vps, extension);
    check_unused_layers(cx, extension);
    check_partitions(cx, vps, extension);
    check_irap_skip_flag(cx, extension);
    Ok(())
}

rule!(LAYER_MISSING_EXTENSION {
    id: "layer.missing-extension",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3.1",
    title: "A VPS with more than one layer has its extension",
    impact: "A player can decode the base layer at most.",
});

fn check_missing_extension(cx: &mut RuleContext, vps: &Vps) -> Result<()> {
    let layers = vps.vps_max_layers_minus1 + 1;
    // An extension that could not be read has its own finding, and so have pictures in a layer that
    // the VPS lacks.
    if layers > 1 && cx.index.undecodable.is_empty() && cx.index.read(cx.nal)?.is_whole {
        let message = format!("The VPS declares {layers} layers, but vps_extension_flag is 0.");
        cx.add(cx.finding(LAYER_MISSING_EXTENSION, message).about("vps_extension_flag"));
    }
    Ok(())
}

rule!(LAYER_NO_OUTPUT_LAYER {
    id: "layer.no-output-layer",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3.1",
    title: "Each output layer set has an output layer",
    impact: "A player that chooses this set shows nothing.",
});

rule!(LAYER_INCOMPLETE_SET {
    id: "layer.incomplete-set",
    family: Layer,
    severity: Warning,
    clause: "F.7.4.3.1",
    title: "An output layer set includes the reference layers of its output layers",
    impact: "The sub-bitstream that is extracted for the set cannot be decoded.",
});

fn check_output_layer_sets(cx: &mut RuleContext, vps: &Vps, extension: &VpsExtension) {
    for (ols, set) in extension.output_layer_sets.iter().enumerate() {
        if set.output_layers.is_empty() {
            let message = format!("Output layer set {ols} has no output layer.");
            cx.add(cx.finding(LAYER_NO_OUTPUT_LAYER, message).about("output_layer_flag"));
        }

        let mut reference_layers = LayerMask::default();
        for output_layer in set.output_layers.iter().filter_map(|id| vps.layer(id)) {
            reference_layers = reference_layers | output_layer.references;
        }
        for layer in reference_layers.iter().filter(|&id| !set.layers.contains(id)) {
            let message = format!(
                "Output layer set {ols} lacks layer {layer}, which an output layer is predicted \
                 from."
            );
            cx.add(cx.finding(LAYER_INCOMPLETE_SET, message).about("layer_id_included_flag"));
        }
    }
}

rule!(LAYER_UNUSED {
    id: "layer.unused",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3.1",
    title: "Each layer is an output layer, or a reference layer of one, in some output layer \
        set",
    impact: "The layer has no profile and no DPB size, and no player decodes it.",
});

// A set without an output layer needs none of its layers.
explains!(&[LAYER_NO_OUTPUT_LAYER], Reach::SamePicture, &[LAYER_UNUSED]);

fn check_unused_layers(cx: &mut RuleContext, extension: &VpsExtension) {
    let mut necessary = LayerMask::BASE;
    for set in &extension.output_layer_sets {
        necessary = necessary | set.necessary_layers;
    }
    for layer in &extension.layers {
        let id = layer.layer_id_in_nuh;
        if !necessary.contains(id) {
            cx.report(LAYER_UNUSED, format!("No output layer set needs layer {id}."));
        }
    }
}

rule!(LAYER_PARTITIONS {
    id: "layer.partitions",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3.1",
    title: "A partitioning scheme puts each layer of its set in exactly one partition",
    impact: "The bits of the layer count in no buffer, or in two.",
});

fn check_partitions(cx: &mut RuleContext, vps: &Vps, extension: &VpsExtension) {
    let Some(partitioning) = vps.partition_hrd() else { return };
    let sets = partitioning.schemes.iter().zip(&extension.output_layer_sets);
    for (ols, (schemes, set)) in sets.enumerate() {
        for (number, scheme) in schemes.iter().enumerate() {
            for layer in set.layers.iter() {
                let partitions = scheme.partitions.iter();
                let count = partitions.filter(|partition| partition.contains(layer)).count();
                if count != 1 {
                    let message = format!(
                        "Scheme {number} of output layer set {ols} puts layer {layer} in {count} \
                         partitions."
                    );
                    let finding = cx
                        .finding(LAYER_PARTITIONS, message)
                        .about("layer_included_in_partition_flag");
                    cx.add(finding.measured(count, 1..=1, Unit::Number));
                }
            }
            for (tid, schedules) in (0..).zip(&scheme.schedules) {
                for schedule in schedules.iter().flatten() {
                    check_partition_schedule(cx, vps, TemporalId(tid), schedule);
                }
            }
        }
    }
}

rule!(LAYER_PARTITION_SCHEDULE {
    id: "layer.partition-schedule",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3.1",
    title: "bsp_sched_idx names a schedule that its hrd_parameters() has",
    impact: "The partition has no bit rate and no buffer size.",
});

fn check_partition_schedule(
    cx: &mut RuleContext,
    vps: &Vps,
    tid: TemporalId,
    schedule: &PartitionSchedule,
) {
    let hrd_index = schedule.bsp_hrd_idx;
    let Some(hrd) = vps.hrd_by_index(hrd_index).and_then(|hrd| hrd.sub_layer(tid)) else { return };
    let index = schedule.bsp_sched_idx;
    let last = hrd.cpb_cnt_minus1;
    if index > last {
        let message = format!(
            "bsp_sched_idx is {index}, and the last schedule of hrd_parameters() {hrd_index} is \
             {last}."
        );
        let finding = cx.finding(LAYER_PARTITION_SCHEDULE, message).about("bsp_sched_idx");
        cx.add(finding.measured(index, ..=last, Unit::Number));
    }
}

rule!(LAYER_IRAP_SKIP_FLAG {
    id: "layer.irap-skip-flag",
    family: Layer,
    severity: Error,
    clause: "F.7.4.3.1",
    title: "higher_layer_irap_skip_flag is set only with single_layer_for_non_irap_flag",
    impact: "A player may skip the decoding of pictures that are more than a resampled copy.",
});

fn check_irap_skip_flag(cx: &mut RuleContext, extension: &VpsExtension) {
    let Some(vui) = &extension.vui else { return };
    if vui.higher_layer_irap_skip_flag && !vui.single_layer_for_non_irap_flag {
        let message = "higher_layer_irap_skip_flag is 1, and single_layer_for_non_irap_flag 0.";
        cx.add(cx.finding(LAYER_IRAP_SKIP_FLAG, message).about("higher_layer_irap_skip_flag"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    fn set_output_layers(draft: &mut Draft, ids: &[u8]) {
        draft.extension(|vps| {
            vps.default_output_layer_idc = 2;
            vps.output_layer_sets[1].output_layers = layer_mask(ids);
        });
    }

    /// Gives output layer set 1 a scheme of one partition, with one schedule.
    fn add_scheme(draft: &mut Draft, members: &[u8], bsp_sched_idx: usize) {
        draft.vps_vui(|vui| {
            let partitioning = vui.partition_hrd.insert(Default::default());
            partitioning.added_hrds.push(Default::default());
            partitioning.schemes = vec![vec![], vec![Default::default(); 2]];
            let scheme = &mut partitioning.schemes[1][1];
            scheme.partitions = vec![layer_mask(members)];
            scheme.schedules = vec![vec![vec![Default::default()]]];
            scheme.schedules[0][0][0].bsp_sched_idx = bsp_sched_idx;
        });
    }

    rule_test!(two_layers_need_the_extension, {
        borderline(LAYER_MISSING_EXTENSION, PLAIN, [0, 1], |draft, minus1| {
            draft.vps(|vps| vps.vps_max_layers_minus1 = minus1);
        });
    });

    rule_test!(a_set_has_an_output_layer, {
        borderline(LAYER_NO_OUTPUT_LAYER, LAYERED, [&[1][..], &[]], set_output_layers);
    });

    rule_test!(a_set_has_its_reference_layers, {
        borderline(LAYER_INCOMPLETE_SET, LAYERED, [&[0, 1][..], &[1]], |draft, ids| {
            draft.vps(|vps| vps.layer_sets[1] = layer_mask(ids));
        });
    });

    rule_test!(some_set_needs_each_layer, {
        borderline(LAYER_UNUSED, LAYERED, [&[1][..], &[0]], set_output_layers);
    });

    rule_test!(each_layer_is_in_a_partition, {
        let finding = borderline(LAYER_PARTITIONS, LAYERED, [&[0, 1][..], &[1]], |draft, ids| {
            add_scheme(draft, ids, 0);
        });
        assert_measured(&finding, 0, 1..=1);
    });

    rule_test!(a_partition_names_a_schedule_that_exists, {
        borderline(LAYER_PARTITION_SCHEDULE, LAYERED, [0, 1], |draft, index| {
            add_scheme(draft, &[0, 1], index);
        });
    });

    rule_test!(irap_skip_needs_a_single_layer_elsewhere, {
        borderline(LAYER_IRAP_SKIP_FLAG, LAYERED, [true, false], |draft, flag| {
            draft.vps_vui(|vui| {
                vui.higher_layer_irap_skip_flag = true;
                vui.single_layer_for_non_irap_flag = flag;
            });
        });
    });
}

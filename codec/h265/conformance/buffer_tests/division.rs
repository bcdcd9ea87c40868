//! Divides an access unit into decoding units, by its picture timing or its decoding unit
//! information (D.3).

use super::binding::Binding;
use super::portions::Portion;
use super::timing_sei::Messages;
use super::trial::Bench;
use crate::finding::Findings;
use crate::finding::rule::rule;
use crate::h265::hrd::decoding_units::Part;
use crate::h265::index::Index;
use crate::h265::syntax::sei::PictureTiming;
use crate::ids::NalId;

/// A decoding unit: how many NAL units it has, and by how many sub-ticks it is due before the last
/// one.
type Share = (usize, u64);

fn by_picture_timing(timing: &PictureTiming) -> Vec<Share> {
    let mut lead = 0;
    let shares = timing.decoding_units.iter().rev().enumerate().map(|(from_last, unit)| {
        let common = timing.du_common_cpb_removal_delay_increment_minus1;
        if from_last > 0 {
            lead += u64::from(common.unwrap_or(unit.du_cpb_removal_delay_increment_minus1)) + 1;
        }
        (unit.num_nalus_in_du_minus1 as usize + 1, lead)
    });
    shares.collect::<Vec<_>>().into_iter().rev().collect()
}

/// A unit runs from its message to the next one with another index. The first also has what stands
/// before its message.
fn by_information(nal_units: &[(NalId, u64)], messages: &Messages) -> Vec<Share> {
    let same = messages
        .decoding_units
        .chunk_by(|(_, a), (_, b)| a.decoding_unit_idx == b.decoding_unit_idx);
    let firsts: Vec<_> = same.map(|repeats| repeats[0]).collect();
    let ends =
        firsts.iter().skip(1).map(|&(start, _)| nal_units.partition_point(|&(nal, _)| nal < start));
    let mut taken = 0;
    let shares = ends.chain([nal_units.len()]).zip(&firsts).map(|(end, (_, info))| {
        (end - std::mem::replace(&mut taken, end), info.du_spt_cpb_removal_delay_increment.into())
    });
    shares.collect()
}

rule!(CPB_DECODING_UNITS {
    id: "cpb.decoding-units",
    family: Cpb,
    severity: Warning,
    clause: "D.3",
    title: "The timing messages divide each access unit into decoding units, each with a slice",
    impact: "A low-delay player cannot tell when to decode the parts of the picture.",
});

/// Where the messages do not divide the access unit, it is one decoding unit.
pub(super) fn parts(
    bench: &Bench,
    portion: &Portion,
    binding: &Binding,
    messages: &Messages,
    findings: &mut Findings,
) -> Vec<Part> {
    let index = bench.index;
    let nal_units = Vec::from_iter(bench.portions.nal_units.list(portion.nal_units));
    let shares = match &messages.delays {
        Some(timing) if binding.common.sub_pic_cpb_params_in_pic_timing_sei_flag => {
            by_picture_timing(timing)
        }
        _ => by_information(&nal_units, messages),
    };
    divide(index, &nal_units, &shares).unwrap_or_else(|fault| {
        let message =
            format!("Access unit {} {fault}, so it is tested as one decoding unit.", portion.id);
        findings.report(CPB_DECODING_UNITS, portion.place(index), message);
        vec![Part { bits: portion.bits, lead_sub_ticks: 0 }]
    })
}

fn divide(
    index: &Index,
    nal_units: &[(NalId, u64)],
    shares: &[Share],
) -> Result<Vec<Part>, String> {
    let mut left = nal_units;
    let counted = shares.iter().map(|&(count, _)| count as u64).sum::<u64>();
    if shares.is_empty() {
        return Err("has no readable timing for its decoding units".into());
    } else if counted != left.len() as u64 {
        return Err(format!(
            "has {} NAL units, and its picture timing counts {counted}",
            left.len()
        ));
    }
    let part = |(number, &(count, lead_sub_ticks)): (usize, &Share)| {
        let own = left.split_off(..count).unwrap_or_default();
        if !own.iter().any(|&(nal, _)| index.nal(nal).header.nal_unit_type.is_vcl()) {
            return Err(format!("has no slice in its decoding unit {number}"));
        }
        Ok(Part { bits: own.iter().map(|&(_, bits)| bits).sum(), lead_sub_ticks })
    };
    shares.iter().enumerate().map(part).collect()
}

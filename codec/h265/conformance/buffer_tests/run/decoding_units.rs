//! Divides an access unit into decoding units, by its picture timing or its decoding unit
//! information (D.3).

use super::signalled::BoundAccessUnit;
use crate::finding::rule::rule;
use crate::finding::{Finding, Findings, Unit};
use crate::h265::hrd::decoding_units::DecodingUnitLoad;
use crate::h265::syntax::sei::{DecodingUnitInfo, PictureTiming};
use crate::ids::NalId;

/// A decoding unit, as the messages describe it.
struct SignalledDecodingUnit {
    nal_unit_count: usize,
    /// By how many sub-ticks it is due before the last one.
    lead_sub_ticks: u64,
}

/// (C-12): each unit but the last is due `duCpbRemovalDelayInc` before the next.
fn by_picture_timing(timing: &PictureTiming) -> Vec<SignalledDecodingUnit> {
    let common_minus1 = timing.du_common_cpb_removal_delay_increment_minus1;
    let mut units = Vec::new();
    let mut lead_sub_ticks = 0;
    for unit in timing.decoding_units.iter().rev() {
        if !units.is_empty() {
            let minus1 = common_minus1.unwrap_or(unit.du_cpb_removal_delay_increment_minus1);
            lead_sub_ticks += u64::from(minus1) + 1;
        }
        let nal_unit_count = unit.num_nalus_in_du_minus1 as usize + 1;
        units.push(SignalledDecodingUnit { nal_unit_count, lead_sub_ticks });
    }
    units.reverse();
    units
}

/// A unit runs from its message to the next one with another index. The first also has what stands
/// before its message.
fn by_decoding_unit_info(
    nal_units: &[(NalId, u64)],
    messages: &[(NalId, DecodingUnitInfo)],
) -> Vec<SignalledDecodingUnit> {
    let repeats = messages.chunk_by(|(_, a), (_, b)| a.decoding_unit_idx == b.decoding_unit_idx);
    let mut firsts = repeats.map(|repeats| repeats[0]).peekable();
    let mut units = Vec::new();
    let mut start = 0;
    while let Some((_, info)) = firsts.next() {
        let end = match firsts.peek() {
            Some(&(next, _)) => nal_units.partition_point(|&(nal, _)| nal < next),
            None => nal_units.len(),
        };
        units.push(SignalledDecodingUnit {
            nal_unit_count: end - start,
            lead_sub_ticks: info.du_spt_cpb_removal_delay_increment.into(),
        });
        start = end;
    }
    units
}

rule!(CPB_DECODING_UNITS {
    id: "cpb.decoding-units",
    family: Cpb,
    severity: Warning,
    clause: "D.3",
    title: "The timing messages divide each access unit into decoding units, each with a slice",
    impact: "A low-delay player cannot tell when to decode the parts of the picture.",
});

/// The decoding units of an access unit. Where the messages do not divide it, it is one.
pub(super) fn divide(bound: &BoundAccessUnit, findings: &mut Findings) -> Vec<DecodingUnitLoad> {
    let BoundAccessUnit { input, access_unit, binding, messages, .. } = bound;
    let nal_units: Vec<_> = input.bitstream.nal_units.list(access_unit.nal_units).collect();
    let signalled = match &messages.picture_timing {
        Some(timing) if binding.common.sub_pic_cpb_params_in_pic_timing_sei_flag => {
            by_picture_timing(timing)
        }
        _ => by_decoding_unit_info(&nal_units, &messages.decoding_units),
    };

    let undivided = || vec![DecodingUnitLoad { bits: access_unit.bits, lead_sub_ticks: 0 }];
    let finding = |fault: &str| {
        let id = access_unit.id;
        let message = format!("Access unit {id} {fault}, so it is tested as one decoding unit.");
        Finding::new(CPB_DECODING_UNITS, access_unit.place(input.index), message)
    };
    if signalled.is_empty() {
        findings.add(finding("has no readable timing for its decoding units"));
        return undivided();
    }
    let counted: u64 = signalled.iter().map(|unit| unit.nal_unit_count as u64).sum();
    let present = nal_units.len() as u64;
    if counted != present {
        let fault = format!("has {present} NAL units, and its picture timing counts {counted}");
        let miscount = finding(&fault).about("num_nalus_in_du_minus1");
        findings.add(miscount.measured(counted, present..=present, Unit::Number));
        return undivided();
    }

    let mut loads = Vec::new();
    let mut later = &nal_units[..];
    for (number, unit) in signalled.iter().enumerate() {
        let own = later.split_off(..unit.nal_unit_count).unwrap_or_default();
        if own.iter().any(|&(nal, _)| input.index.nal(nal).header.nal_unit_type.is_vcl()) {
            let bits = own.iter().map(|&(_, bits)| bits).sum();
            loads.push(DecodingUnitLoad { bits, lead_sub_ticks: unit.lead_sub_ticks });
        } else {
            findings.add(finding(&format!("has no slice in its decoding unit {number}")));
        }
    }
    if loads.len() == signalled.len() { loads } else { undivided() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::conformance::buffer_tests::results::Operation;
    use crate::h265::conformance::buffer_tests::testing::{
        DECODING_UNITS, lead_by, removals_us, rows_by, values,
    };
    use crate::h265::testing::{Draft, borderline};
    use crate::testing::rule_test;

    rule_test!(the_picture_timing_counts_every_nal_unit, {
        let finding = borderline(CPB_DECODING_UNITS, DECODING_UNITS, [2, 3], |draft, minus1| {
            draft.timing(1).decoding_units[2].num_nalus_in_du_minus1 = minus1;
        });
        assert_eq!(finding.element.as_deref(), Some("num_nalus_in_du_minus1"));
        let (counted, _, present, _) = values(&finding);
        assert_eq!(Some(counted - 1), present);
    });

    #[test]
    fn decoding_units_leave_before_their_access_unit() {
        let mut draft = Draft::of(DECODING_UNITS);
        let parts = rows_by(&draft, Operation::DecodingUnits);
        let whole = rows_by(&draft, Operation::AccessUnits);
        assert_eq!(removals_us(&parts), [487_200, 493_200, 500_000]);
        assert_eq!(parts[..3].iter().map(|row| row.bits).sum::<u64>(), whole[0].bits);
        // A decoding unit message of 7 bytes and a slice of 425, with their start codes.
        assert_eq!(parts[1].bits, 8 * (7 + 425 + 8));

        lead_by(&mut draft, [50, 10, 0]);
        let parts = rows_by(&draft, Operation::DecodingUnits);
        assert_eq!(
            (removals_us(&parts), parts[1].bits),
            (vec![480_000, 496_000, 500_000], 8 * (8 + 425 + 8))
        );
    }
}

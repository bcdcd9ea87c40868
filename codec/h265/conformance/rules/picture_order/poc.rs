//! The POCs of a coded video sequence against each other (8.3.1, C.4).

use std::collections::BTreeMap;

use crate::finding::Unit;
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::index::indexer::splices::DPB_REPEATED_POC;
use crate::h265::index::{Picture, Start};
use crate::ids::{AccessUnitId, LayerId, Poc};
use crate::picture::ReferenceKind;

/// The latest access unit with each POC, in the current sequence of a layer.
type UsedPocs = BTreeMap<Poc, AccessUnitId>;

pub(crate) fn check(cx: &mut RuleContext) {
    let mut used: BTreeMap<LayerId, UsedPocs> = BTreeMap::new();
    for picture in &cx.index.pictures {
        // A reset in one layer can shift the POCs of the others, which an IRAP picture alone does
        // not.
        if picture.resets_poc || picture.follows_break || picture.start == Start::Layers {
            used.clear();
        } else if picture.restarts_poc() {
            used.remove(&picture.layer());
        }

        cx.at(picture.first_segment);
        if picture.layer() == LayerId::BASE {
            check_span(cx, picture);
        }
        if !picture.is_skipped {
            check_repeat(cx, used.entry(picture.layer()).or_default(), picture);
        }
    }
}

/// The index pass finds the same fault where the pictures lie close together, and declares the
/// rule.
fn check_repeat(cx: &mut RuleContext, used: &mut UsedPocs, picture: &Picture) {
    let unit = picture.access_unit;
    let poc = picture.poc;
    if let Some(earlier) = used.insert(poc, unit) {
        let message = format!(
            "Access unit {unit} has POC {poc}, as access unit {earlier} of the same sequence has."
        );
        let finding = cx.finding(DPB_REPEATED_POC, message).about("slice_pic_order_cnt_lsb");
        cx.add(finding.measured(poc.0, .., Unit::Number));
    }
}

rule!(DPB_POC_SPAN {
    id: "dpb.poc-span",
    family: Dpb,
    severity: Warning,
    clause: "C.4",
    title: "A picture and its short-term references span less than half the range of the POC's \
        low bits",
    impact: "A player that loses a picture may mistake one reference for another.",
});

fn check_span(cx: &mut RuleContext, picture: &Picture) {
    let mut lowest = picture.poc;
    let mut highest = picture.poc;
    for reference in picture.references.iter() {
        if reference.kind == ReferenceKind::ShortTerm && reference.picture.is_some() {
            lowest = lowest.min(reference.poc);
            highest = highest.max(reference.poc);
        }
    }

    let span = highest.0.abs_diff(lowest.0);
    let bits = picture.active.sets.sps.poc_lsb_bits();
    let max = (1 << (bits - 1)) - 1;
    if span > max {
        let poc = picture.poc;
        let message = format!(
            "The picture with POC {poc} and its short-term references span {span} POCs, and a POC \
             LSB of {bits} bits allows {max}."
        );
        let finding = cx.finding(DPB_POC_SPAN, message).about("log2_max_pic_order_cnt_lsb_minus4");
        cx.add(finding.measured(span, ..=max, Unit::Number));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(references_stay_within_half_the_range_of_the_lsb, {
        let finding = borderline(DPB_POC_SPAN, PLAIN, [7, 8], |draft, poc: i32| {
            draft.sps(|sps| sps.log2_max_pic_order_cnt_lsb_minus4 = 0);
            draft.entries.retain(|entry| entry.access_unit < 2);
            draft.refer(1, &[-poc], &[]).slice_pic_order_cnt_lsb = poc as u32;
        });
        assert_measured(&finding, 8, ..=7);
    });
}

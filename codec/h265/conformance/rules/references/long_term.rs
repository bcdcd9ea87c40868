//! How a slice header names a long-term reference picture (7.4.7.1).

use std::collections::BTreeMap;

use super::rps_entries;
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::index::Picture;
use crate::h265::syntax::SliceHeader;
use crate::ids::Poc;

/// `setOfPrevPocVals`: the POCs of the latest anchor picture, of its RPS, and of the pictures
/// since.
#[derive(Default)]
pub(super) struct RecentPocs {
    /// `None` where several POCs share an LSB.
    by_lsb: BTreeMap<u32, Option<Poc>>,
}

impl RecentPocs {
    fn is_ambiguous(&self, lsb: u32) -> bool {
        self.by_lsb.get(&lsb) == Some(&None)
    }

    fn add_picture(&mut self, picture: &Picture) {
        let max_lsb = 1 << picture.active.sets.sps.poc_lsb_bits();
        if !picture.header.is_discardable() {
            self.by_lsb.clear();
            for reference in rps_entries(picture) {
                if reference.picture.is_some() {
                    self.add(reference.poc, max_lsb);
                }
            }
        }
        self.add(picture.poc, max_lsb);
    }

    fn add(&mut self, poc: Poc, max_lsb: u32) {
        let known = self.by_lsb.entry(poc.0 as u32 % max_lsb).or_insert(Some(poc));
        if *known != Some(poc) {
            *known = None;
        }
    }
}

rule!(REFERENCE_LONG_TERM_MSB {
    id: "reference.long-term-msb",
    family: Reference,
    severity: Error,
    clause: "7.4.7.1",
    title: "A long-term picture is named with its POC MSB when its LSB alone is ambiguous",
    impact: "A player may predict from another picture with the same LSB.",
});

pub(super) fn check(
    cx: &mut RuleContext,
    recent: &mut RecentPocs,
    picture: &Picture,
    slice: &SliceHeader,
) {
    if picture.active.sets.sps.long_term_ref_pics.is_none() {
        return;
    }
    if picture.resets_poc {
        recent.by_lsb.clear();
    }
    for entry in &slice.long_term {
        let lsb = entry.poc_lsb_lt;
        if entry.delta_poc_msb_cycle_lt.is_none() && recent.is_ambiguous(lsb) {
            let message = format!(
                "A long-term picture is named by POC LSB {lsb} alone, which two recent pictures \
                 have."
            );
            let finding = cx.finding(REFERENCE_LONG_TERM_MSB, message);
            cx.add(finding.about("delta_poc_msb_present_flag"));
        }
    }
    recent.add_picture(picture);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(an_ambiguous_lsb_needs_its_msb, {
        borderline(REFERENCE_LONG_TERM_MSB, PLAIN, [Some(0), None], |draft, msb_cycles| {
            // POC 16 keeps POC 0, which has the same four low bits.
            draft.sps(|sps| sps.log2_max_pic_order_cnt_lsb_minus4 = 0);
            let pictures =
                [(1, 6, &[-6][..]), (2, 12, &[-6, -12]), (3, 16, &[-4, -16]), (4, 17, &[-5])];
            for (unit, poc, used) in pictures {
                draft.refer(unit, used, &[]).slice_pic_order_cnt_lsb = poc % 16;
            }
            draft.keep_long_term(4, 0, msb_cycles);
        });
    });
}

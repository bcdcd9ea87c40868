//! The size and the entries of a reference picture set (7.4.8, 8.3.1, 8.3.2, F.8.3).

use super::{ResolvedReference, rps_entries};
use crate::finding::Unit;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::conformance::rules::dpb::DPB_OVERFLOW;
use crate::h265::index::indexer::splices::{DISCONTINUITIES, REFERENCE_MISSING};
use crate::h265::index::{Picture, Usage};
use crate::h265::syntax::Sps;
use crate::ids::LayerId;
use crate::picture::ReferenceKind;

/// Checks the set as a whole, whether or not its pictures are there.
pub(super) fn check(cx: &mut RuleContext, picture: &Picture) {
    if picture.layer() == LayerId::BASE {
        check_size(cx, &picture.active.sets.sps, rps_entries(picture).count());
    }
    check_irap(cx, picture);
    check_duplicates(cx, picture);
}

/// Checks an entry whose picture is there.
pub(super) fn check_entry(cx: &mut RuleContext, entry: &ResolvedReference) {
    check_discardable(cx, entry);
    check_poc_distance(cx, entry);
}

rule!(REFERENCE_SET_SIZE {
    id: "reference.set-size",
    family: Reference,
    severity: Error,
    clause: "7.4.8",
    title: "A reference picture set has at most sps_max_dec_pic_buffering_minus1 pictures",
    impact: "A player may refuse the SPS or the slice.",
});

// A DPB that is too small for the pictures is too small for their set.
explains!(&[DPB_OVERFLOW], Reach::SamePicture, &[REFERENCE_SET_SIZE]);

/// Checks a set of `count` pictures, in the SPS or in a slice header.
pub(crate) fn check_size(cx: &mut RuleContext, sps: &Sps, count: usize) {
    let Some(highest) = sps.ordering.sub_layers.last() else { return };
    let max = highest.max_dec_pic_buffering_minus1 as usize;
    if count > max {
        let message = format!(
            "A reference picture set has {count} entries, and sps_max_dec_pic_buffering_minus1 is \
             {max}."
        );
        let finding =
            cx.finding(REFERENCE_SET_SIZE, message).about("sps_max_dec_pic_buffering_minus1");
        cx.add(finding.measured(count, ..=max, Unit::Pictures));
    }
}

rule!(REFERENCE_IRAP {
    id: "reference.irap",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "A CRA or BLA picture marks no picture of its layer as used by itself",
    impact: "A player that tunes in here misses a reference, and may drop the picture.",
});

// An IRAP picture that starts a sequence empties the DPB, so what it uses is missing.
explains!(&[REFERENCE_IRAP], Reach::SamePicture, &[REFERENCE_MISSING]);

fn check_irap(cx: &mut RuleContext, picture: &Picture) {
    let kind = picture.nal_type();
    if !kind.is_irap() {
        return;
    }
    for reference in rps_entries(picture) {
        if reference.usage == Usage::Current {
            let poc = reference.poc;
            let message = format!("A {kind} picture marks POC {poc} as used by itself.");
            cx.report(REFERENCE_IRAP, message);
        }
    }
}

rule!(REFERENCE_DUPLICATE {
    id: "reference.duplicate",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "A reference picture set names each picture once",
    impact: "Players disagree on whether the picture is a long-term one, or miss it.",
});

// A long-term entry takes the picture, which the short-term entry then misses.
explains!(&[REFERENCE_DUPLICATE], Reach::SamePicture, &[REFERENCE_MISSING]);

/// The syntax keeps short-term entries apart, so only a long-term entry can repeat another.
fn check_duplicates(cx: &mut RuleContext, picture: &Picture) {
    let mut reported = Vec::new();
    for reference in rps_entries(picture) {
        let poc = reference.poc;
        if reference.kind != ReferenceKind::LongTerm || reference.picture.is_none() {
            continue;
        }
        let count = rps_entries(picture).filter(|other| other.poc == poc).count();
        if count > 1 && !reported.contains(&poc) {
            reported.push(poc);
            let own = picture.poc;
            let message = format!("The RPS of the picture with POC {own} names POC {poc} twice.");
            cx.add(cx.finding(REFERENCE_DUPLICATE, message).about("poc_lsb_lt"));
        }
    }
}

rule!(REFERENCE_POC_DISTANCE {
    id: "reference.poc-distance",
    family: Reference,
    severity: Error,
    clause: "8.3.1",
    title: "The POCs of a picture and its references differ by less than 32768",
    impact: "A player that keeps the difference in 16 bits scales vectors wrongly.",
});

rule!(REFERENCE_DISCARDABLE {
    id: "reference.discardable",
    family: Reference,
    severity: Error,
    clause: "F.8.3",
    title: "A reference picture set holds no picture with discardable_flag",
    impact: "A gateway drops that picture, and those predicted from it are broken.",
});

// After a loss or a splice, an entry may name a picture that was never meant.
explains!(DISCONTINUITIES, Reach::NEARBY, &[REFERENCE_POC_DISTANCE, REFERENCE_DISCARDABLE]);

fn check_poc_distance(cx: &mut RuleContext, entry: &ResolvedReference) {
    const MAX_DISTANCE: u32 = (1 << 15) - 1;

    let distance = entry.picture.poc.0.abs_diff(entry.reference.poc.0);
    if distance > MAX_DISTANCE {
        let reason = format!("which is more than {MAX_DISTANCE} away");
        let finding = entry.finding(cx, REFERENCE_POC_DISTANCE, &reason);
        cx.add(finding.measured(distance, ..=MAX_DISTANCE, Unit::Number));
    }
}

fn check_discardable(cx: &mut RuleContext, entry: &ResolvedReference) {
    if entry.target.is_discardable && entry.picture.active.sets.vps_extension().is_some() {
        cx.add(entry.finding(cx, REFERENCE_DISCARDABLE, "which is discardable"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(a_set_fits_the_dpb, {
        let kept = [&[-9][..], &[-9, -10]];
        let finding = borderline(REFERENCE_SET_SIZE, PLAIN, kept, |draft, kept| {
            draft.refer(1, &[-1], kept);
        });
        assert_measured(&finding, 3, ..=2);
    });

    rule_test!(a_cra_picture_uses_no_picture, {
        borderline(REFERENCE_IRAP, OPEN_GOP, [&[][..], &[-8]], |draft, used| {
            draft.refer(9, used, &[]);
        });
    });

    rule_test!(a_long_term_entry_repeats_no_short_term_one, {
        borderline(REFERENCE_DUPLICATE, PLAIN, [1, 2], |draft, lsb| {
            draft.refer(3, &[-1], &[]);
            draft.keep_long_term(3, lsb, None);
        });
    });

    rule_test!(a_poc_difference_fits_16_bits, {
        let pocs: [i32; 2] = [32767, 32768];
        let finding = borderline(REFERENCE_POC_DISTANCE, PLAIN, pocs, |draft, poc| {
            draft.sps(|sps| sps.log2_max_pic_order_cnt_lsb_minus4 = 12);
            draft.refer(1, &[-poc], &[]).slice_pic_order_cnt_lsb = poc as u32;
        });
        assert_measured(&finding, 32768, ..=32767);
    });

    rule_test!(a_discardable_picture_is_in_no_set, {
        borderline(REFERENCE_DISCARDABLE, DISCARDABLE, [false, true], |draft, flag| {
            draft.slice(2).extra_flags[0] = flag;
        });
    });
}
